"""First drafts of a rule for one error, for the user to edit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ..engine.attributes import attribute_column, has_class
from ..engine.corpus import Corpus
from ..engine.matching import hits, truth
from ..grammar.diagnostics import RuleError
from ..grammar.editing import add_pattern
from ..grammar.loading import parse_pattern
from ..grammar.syntax import Attribute, InClass, RuleSet
from ..grammar.writing import quote, test_to_text
from .concordance import errors_touched, hit_labels
from .context import line_around
from .errors import OUTSIDE, Error
from .results import Result

# A pattern needs about this many hits in the training text to get a weight that counts.
_ENOUGH_HITS = 5


@dataclass(frozen=True)
class RuleDraft:
    """`hits` counts those in the whole corpus, and `errors` the result's errors that they touch."""

    rule: str
    pattern: str
    comment: str
    hits: int
    errors: int

    def added_to(self, text: str) -> str:
        """The rule text with this pattern in it."""
        return add_pattern(text, self.rule, self.pattern, self.comment)


def _kind_of(corpus: Corpus, token: int) -> str:
    """A test for tokens like this one, where there is a useful one, or else the word itself."""
    name = next(
        (name for name in ("Capital", "YearFour", "Number", "Alphanumeric") if has_class(corpus, name)[token]),
        "",
    )
    return f"[cl={name}]" if name else quote(corpus.tokens[token].casefold())


def _generalised(corpus: Corpus, start: int, end: int) -> str:
    runs = [(kind, len(list(run))) for kind, run in groupby(_kind_of(corpus, token) for token in range(start, end))]
    return " ".join(kind + "+" * (length > 1 or kind == "[cl=Capital]") for kind, length in runs)


def _spellings(corpus: Corpus, token: int, rules: RuleSet) -> list[str]:
    """Ways to ask for this token: by its word classes, and by its word."""
    classes = [InClass(name) for name in rules.word_classes if truth(corpus, InClass(name), rules)[token]]
    return [*(f"[{test_to_text(test)}]" for test in classes[:2]), quote(corpus.tokens[token].casefold())]


def _candidates(corpus: Corpus, start: int, end: int, rules: RuleSet) -> Iterator[str]:
    first, last = corpus.sentence_bounds(start)
    target = f"< {_generalised(corpus, start, end)} >"
    before = _spellings(corpus, start - 1, rules) if start > first else ["^"]
    after = _spellings(corpus, end, rules) if end < last else ["$"]
    if end - start > 1:
        yield from (f"< {_generalised(corpus, start, end - 1)} {head} >" for head in _spellings(corpus, end - 1, rules))
        yield from (f"< {head} {_generalised(corpus, start + 1, end)} >" for head in _spellings(corpus, start, rules))
    yield from (f"{left} {target}" for left in before)
    yield from (f"{target} {right}" for right in after)
    if start - 1 > first:
        yield from (f"{left} {before[-1]} {target}" for left in _spellings(corpus, start - 2, rules))
    if end + 1 < last:
        yield from (f"{target} {after[-1]} {right}" for right in _spellings(corpus, end + 1, rules))
    yield f"{before[-1]} {target} {after[-1]}"
    if end - start == 1:
        yield from _spellings(corpus, start, rules)[:-1]
        if len(corpus.tokens[start]) > 5:
            yield f"[Suffix(3)={quote(attribute_column(corpus, Attribute('suffix', 3))[start])}]"
    yield " ".join(quote(word.casefold()) for word in corpus.tokens.strings(start, end))


def _rule_name(error: Error) -> str:
    name = "".join(map(str.capitalize, re.findall(r"[^\W_]+", (error.gold or error.predicted)[0].label)))
    return ("Not" if not error.gold else "" if name[:1].isalpha() else "Label") + name


def draft_rules(result: Result, error: Error) -> list[RuleDraft]:
    """Patterns that mark what was right at this error, the most promising first. There is always one.

    They are ranked by the labels of the result's own text, and by how often they occur in the rest: no label
    of another fold is looked at. It runs the matcher a dozen times, so use a worker thread.
    """
    corpus, rules = result.corpus, result.recipe.rules
    start, end, _ = (error.gold or error.predicted)[0]
    wanted = [*corpus.labels, OUTSIDE].index(error.gold_label)
    line = line_around(corpus, start, end, width=4)
    comment = f"{error.summary}: {' '.join(filter(None, [line.left, f'[{line.middle}]', line.right]))}"
    scored = np.zeros(len(corpus), bool)
    scored[result.tokens] = True
    ranked = []
    for text in dict.fromkeys(_candidates(corpus, start, end, rules)):
        try:
            bounds = hits(corpus, parse_pattern(text, rules), rules)
        except RuleError:
            continue
        if not errors_touched([error], bounds):
            continue
        here = bounds[scored[bounds[:, 0]]]
        agreeing = int((hit_labels(corpus, here) == wanted).sum())
        touched = errors_touched(result.errors, here)
        alike = sum(other.gold_label == error.gold_label for other in touched)
        learnable = min(1, (len(bounds) - len(here) + 0.1) / _ENOUGH_HITS)
        promise = (agreeing / (len(here) + 1)) ** 2 * alike**0.5 * learnable
        ranked.append((promise, RuleDraft(_rule_name(error), text, comment, len(bounds), len(touched))))
    literal = RuleDraft(_rule_name(error), quote(corpus.phrase(start, end)), comment, 0, 0)
    return [draft for _, draft in sorted(ranked, key=lambda pair: -pair[0])] or [literal]
