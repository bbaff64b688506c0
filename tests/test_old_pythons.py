"""Before 3.11.5, as on Debian 12, `re` keeps what the failed last turn of `(?:...)*+` took. `(?>...)*+` is sound."""

import importlib
import pkgutil
import re
from re import _constants, _parser

from rulewright import engine, grammar, workbench
from rulewright.grammar.parser import lexer

SOUND = {"ATOMIC_GROUP", "LITERAL", "NOT_LITERAL", "IN", "ANY"}


def has_unsound_repeat(node):
    if isinstance(node, tuple) and node and node[0] is _constants.POSSESSIVE_REPEAT:
        (first, _), *others = node[1][2]
        if others or str(first) not in SOUND:
            return True
    return isinstance(node, tuple | list | _parser.SubPattern) and any(map(has_unsound_repeat, node))


def test_no_regex_repeats_a_plain_group_possessively():
    assert has_unsound_repeat(_parser.parse("x(y|(?:a|/(?!/))++)"))
    patterns = [make() for make in lexer._PLACES.values()]
    for package in (grammar, engine, workbench):
        for _, name, _ in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            # One needs torch, and the other runs the program.
            if not name.endswith((".network", ".__main__")):
                patterns += [each for each in vars(importlib.import_module(name)).values() if type(each) is re.Pattern]
    assert len(patterns) > 100
    assert [each.pattern for each in patterns if has_unsound_repeat(_parser.parse(each.pattern, each.flags))] == []
