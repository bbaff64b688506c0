"""First drafts of a rule for one error, for the user to edit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ...engine.corpus import Corpus
from ...engine.corpus.attributes import attribute_column, has_class
from ...engine.matching import hits, truth
from ...grammar.editor.edits import add_pattern
from ...grammar.loader.loading import parse_pattern
from ...grammar.parser.printer import quote, test_to_text
from ...grammar.syntax.diagnostics import RuleError
from ...grammar.syntax.nodes import Attribute, InClass, RuleSet
from ..analysis.concordance import errors_touched, hit_labels
from ..analysis.context import line_around
from ..evaluation.errors import OUTSIDE, Error
from ..evaluation.results import Result

# A pattern needs about this many hits in the training text to get a weight that counts.
_ENOUGH_HITS = 5
# A word that passes both is taken for a function word.
_COMMON_SHARE, _COMMON_COUNT = 0.004, 20
# What is left of a pattern's promise if it rests on punctuation and function words alone; if it rests on a suffix;
# and for each further token that it spells out.
_VAGUE, _SUFFIX, _FARTHER = 0.02, 0.25, 0.6
_FARTHEST_CUE = 4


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


def _is_telling(corpus: Corpus, token: int, rules: RuleSet) -> bool:
    """Punctuation and the commonest words stand beside names of every kind, unless a word class has them."""
    codes = corpus.tokens.codes
    is_common = np.count_nonzero(codes == codes[token]) > max(_COMMON_SHARE * len(corpus), _COMMON_COUNT)
    is_word = any(map(str.isalnum, corpus.tokens[token]))
    return (is_word and not is_common) or len(_spellings(corpus, token, rules)) > 1


def _worth(telling: bool) -> float:
    return 1 if telling else _VAGUE


def _contexts(corpus: Corpus, tokens: range, edge: str, rules: RuleSet) -> Iterator[tuple[list[str], float]]:
    """Ever longer contexts, from the target outward, and the worth of each."""
    nearer, telling = list[str](), False
    if not tokens:
        yield [edge], _VAGUE
    for token in tokens[:_FARTHEST_CUE]:
        if telling and len(nearer) > 1:
            return
        spellings, telling = _spellings(corpus, token, rules), telling or _is_telling(corpus, token, rules)
        yield from (([*nearer, spelling], _worth(telling) * _FARTHER ** len(nearer)) for spelling in spellings)
        nearer.append(spellings[-1])


def _candidates(corpus: Corpus, start: int, end: int, rules: RuleSet) -> Iterator[tuple[str, float]]:
    """Patterns, each with the worth of its kind as a start for a rule."""
    first, last = corpus.sentence_bounds(start)
    target = f"< {_generalised(corpus, start, end)} >"
    before = list(_contexts(corpus, range(start - 1, first - 1, -1), "^", rules))
    after = list(_contexts(corpus, range(end, last), "$", rules))
    yield from ((" ".join([*reversed(left), target]), worth) for left, worth in before)
    if end - start > 1:
        for head in _spellings(corpus, end - 1, rules):
            yield f"< {_generalised(corpus, start, end - 1)} {head} >", _worth(_is_telling(corpus, end - 1, rules))
        for head in _spellings(corpus, start, rules):
            yield f"< {head} {_generalised(corpus, start + 1, end)} >", _worth(_is_telling(corpus, start, rules))
    yield from ((" ".join([target, *right]), worth) for right, worth in after)
    (left, left_worth), (right, right_worth) = before[0], after[0]
    yield " ".join([*left, target, *right]), max(left_worth, right_worth) * _FARTHER
    if end - start == 1:
        yield from ((test, 1) for test in _spellings(corpus, start, rules)[:-1])
        if len(corpus.tokens[start]) > 5:
            yield f"[Suffix(3)={quote(attribute_column(corpus, Attribute('suffix', 3))[start])}]", _SUFFIX
    yield " ".join(quote(word.casefold()) for word in corpus.tokens.strings(start, end)), _FARTHER


def _rule_name(error: Error) -> str:
    name = "".join(map(str.capitalize, re.findall(r"[^\W_]+", (error.gold or error.predicted)[0].label)))
    return ("Not" if not error.gold else "" if name[:1].isalpha() else "Label") + name


def draft_rules(result: Result, error: Error) -> list[RuleDraft]:
    """Patterns that mark what was right at this error, the most promising first. There is always one.

    They are ranked by the labels of the result's own text, and by how often they occur in the rest: no label
    of another fold is looked at. It runs the matcher a few dozen times at most, so use a worker thread.
    """
    corpus, rules = result.corpus, result.recipe.rules
    start, end, _ = (error.gold or error.predicted)[0]
    wanted = [*corpus.labels, OUTSIDE].index(error.gold_label)
    line = line_around(corpus, start, end, width=4)
    comment = f"{error.summary}: {' '.join(filter(None, [line.left, f'[{line.middle}]', line.right]))}"
    scored = np.zeros(len(corpus), bool)
    scored[result.tokens] = True
    ranked = []
    for text, worth in dict(_candidates(corpus, start, end, rules)).items():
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
        # A cue that is too rare to learn is still a start: the user can add more like it.
        learnable = min(1, (len(bounds) - len(here) + 2) / (_ENOUGH_HITS + 2))
        promise = (agreeing / (len(here) + 1)) ** 2 * alike**0.5 * learnable * worth
        ranked.append((promise, RuleDraft(_rule_name(error), text, comment, len(bounds), len(touched))))
    literal = RuleDraft(_rule_name(error), quote(corpus.phrase(start, end)), comment, 0, 0)
    return [draft for _, draft in sorted(ranked, key=lambda pair: -pair[0])] or [literal]
