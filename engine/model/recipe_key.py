"""The cache key of a recipe: equal for recipes that must predict the same."""

from collections.abc import Callable
from dataclasses import fields
from functools import cache
from pathlib import Path

from ...grammar.support import errors
from ...grammar.syntax.nodes import Attribute, Check, Equals, InClass, OneToken, Pattern, Reference, RuleSet
from ...grammar.syntax.traversal import lexicons_read
from ..encoders import open_encoder
from ..matching import fingerprint
from ..support.keys import digest, files_digest, key_of
from .recipe import Recipe

# These fields of a rule set count only through the patterns and templates that use them. Any other counts whole.
_THROUGH_USE = frozenset(
    {"rules", "templates", "word_classes", "lexicons", "statistics", "macros", "sections", "lists", "files"}
)


@cache
def _code_key() -> str:
    """Another version of the grammar or of the engine may predict otherwise."""
    folders = (Path(file).parents[1] for file in (__file__, errors.__file__))
    paths = sorted(path for folder in folders for kind in ("*.py", "*.lark") for path in folder.rglob(kind))
    return digest(*(path.read_bytes() for path in paths))


def _class_key(name: str, rules: RuleSet) -> str:
    return fingerprint(InClass(name), rules)


def _check_key(check: Check, rules: RuleSet) -> str:
    """What the check's subject means, beyond its name."""
    match check.subject:
        case Attribute() as attribute:
            return fingerprint(Equals(attribute, ""), rules)
        case OneToken() as element:
            return fingerprint(element, rules)
        case Reference("wordclass", name):
            return _class_key(name, rules)
        case Reference("rule", name):
            return str([(p.number, fingerprint(p, rules)) for p in rules.rules[name].patterns if p.enabled])
        case Reference(_, name):
            statistic = rules.statistics[name]
            classes = [_class_key(t.argument.name, rules) for t in statistic.terms if isinstance(t.argument, InClass)]
            return str([files_digest([statistic.source]), statistic.terms, statistic.cap, statistic.bins, classes])


def _id_keys(rules: RuleSet) -> list[object]:
    """Ids are scored, so a stored prediction holds them. It holds no other value, and no other `Set:` counts."""
    keys: list[object] = [_check_key(Check(0, Attribute(each.lexicon.lower())), rules) for each in rules.links.values()]
    for pattern in rules.patterns:
        if own := [each for each in pattern.assignments if each.name == "id"]:
            read = [_check_key(Check(0, Attribute(name)), rules) for name in sorted(lexicons_read([pattern]))]
            keys += pattern.verdict, pattern.element, fingerprint(pattern, rules), own, read
    return keys


def recipe_key(recipe: Recipe, is_learned: Callable[[Pattern], bool] = lambda pattern: True) -> str:
    """From all its fields. Comments, layout, the order and names of rules, and unlearned patterns do not count."""
    rules = recipe.rules
    patterns = [f"{p.verdict} {fingerprint(p, rules)}" for p in rules.patterns if p.verdict or is_learned(p)]
    templates = [f"{t} {[_check_key(check, rules) for check in t.checks]}" for t in rules.templates]
    others = [getattr(rules, each.name) for each in fields(RuleSet) if each.name not in _THROUGH_USE]
    meant = {
        "rules": (sorted(templates), sorted(patterns), _id_keys(rules), others),
        "encoder": recipe.encoder and open_encoder(recipe.encoder).digest,
    }
    return key_of(_code_key(), *(meant.get(each.name, getattr(recipe, each.name)) for each in fields(Recipe)))
