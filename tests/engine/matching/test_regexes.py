import random

import pytest
import regex

from rulewright.engine.corpus import Corpus
from rulewright.engine.matching import marks
from rulewright.engine.matching.regexes import matching_values
from rulewright.grammar.loader.loading import load_rules
from rulewright.grammar.syntax import limits
from rulewright.grammar.syntax.diagnostics import RuleError

PLAIN_ATOMS = [*"aabAsß1.é^$", "ss", "ab", r"\.", r"\d", r"\w", r"\S", "[ab]", "[A-Z]", r"\p{Lu}"]
LINE_CROSSING_ATOMS = ["[^a]", r"\s", r"\D", r"[\t-~]", "[[:space:]a]", "(?s:.)", "(?!.)", r"(?=\n)", r"\Z"]
QUANTIFIERS = ["", "", "", "", "?", "*", "+", "{2}", "{1,2}", "*?", "+?", "??", "?+", "++"]


def random_regex(generator, depth=2):
    def piece():
        if depth and generator.random() < 0.25:
            atom = f"({random_regex(generator, depth - 1)})"
        else:
            atom = generator.choice(LINE_CROSSING_ATOMS if generator.random() < 0.05 else PLAIN_ATOMS)
        return atom if atom in ("^", "$") else atom + generator.choice(QUANTIFIERS)

    branches = ("".join(piece() for _ in range(generator.randint(1, 3))) for _ in range(generator.randint(1, 2)))
    return "|".join(branches)


@pytest.mark.parametrize("characters", ["aabAsß1.é \r", "ab\n"])
def test_each_value_is_matched_as_if_alone(characters):
    generator, telling = random.Random(0), 0
    values = sorted({"".join(generator.choices(characters, k=generator.randint(0, 4))) for _ in range(300)})
    for _ in range(200):
        expression = generator.choice(["", "", "(?i)"]) + random_regex(generator)
        folded = generator.random() < 0.3
        alone = regex.compile(expression, regex.IGNORECASE | regex.FULLCASE if folded else 0)
        expected = list(filter(alone.fullmatch, values))
        assert matching_values(expression, values, folded) == expected, (expression, folded)
        telling += 0 < len(expected) < len(values)
    assert telling > 50


def test_a_regex_that_backtracks_badly_is_named_and_placed(monkeypatch):
    monkeypatch.setattr(limits, "REGEX_SECONDS", 0.05)
    corpus = Corpus.from_sentences([["a" * 60 + "!"]])
    for line in (1, 3):
        rules = load_rules(text="\n" * (line - 1) + "Rule: R { : [Token=/(a|aa)+/] }")
        with pytest.raises(RuleError, match=r"regex /\(a\|aa\)\+/ takes too long") as raised:
            marks(corpus, rules.patterns[0], rules)
        assert raised.value.diagnostics[0].location.line == line


def test_many_slightly_slow_values_use_up_the_budget(monkeypatch):
    monkeypatch.setattr(limits, "REGEX_SECONDS", 0.05)
    slow = "a" * 19 + "!"
    assert matching_values("(a|aa)+", [slow, "aa"], ignore_case=False) == ["aa"]
    with pytest.raises(TimeoutError):
        matching_values("(a|aa)+", [slow] * 2000, ignore_case=False)
