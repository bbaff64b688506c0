"""Runs the `Yes:` and `No:` examples of rules."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ...grammar.loader.loading import examples_of
from ...grammar.parser.printer import quote
from ...grammar.parser.strings import example_to_text
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.diagnostics import Diagnostic, shortened
from ...grammar.syntax.nodes import Example, InRule, OneToken, Pattern, RuleSet
from ..corpus import Corpus, Indexes, Spans
from ..text import Tokenizer
from .fingerprints import patterns_of
from .fitting import fitted_to_rules
from .marking import hits, spans_of
from .mismatch import why_not
from .pieces import pieces_of, whole_tokens
from .settling import without_overlaps
from .token_sets import united
from .values import with_values

# The start and end of each hit, in characters.
_Hits = set[tuple[int, int]]


@dataclass
class ExampleReport:
    """`failures` are warnings, so that training goes on. `not_run` says why an example could not be tried."""

    passed: int = 0
    failures: list[Diagnostic] = field(default_factory=list)
    not_run: list[Diagnostic] = field(default_factory=list)


class _Trial:
    """One example, which is document `number` of the corpus."""

    def __init__(self, example: Example, rule: str, rules: RuleSet, corpus: Corpus, number: int) -> None:
        assert corpus.offsets is not None
        self.example, self.rule, self.rules, self.corpus, self.offsets = example, rule, rules, corpus, corpus.offsets
        self.tokens = range(*corpus.sentence_starts[corpus.document_starts[number : number + 2]])
        self.wanted: _Hits = {self._trimmed(*hit) for hit in example.hits}

    def _trimmed(self, start: int, end: int) -> tuple[int, int]:
        text = self.example.text[start:end]
        return end - len(text.lstrip()), start + len(text.rstrip())

    def _in_characters(self, places: Indexes) -> _Hits:
        pieces = pieces_of(self.corpus)
        assert pieces.text.offsets is not None
        starts, ends = places.T
        return set(zip(pieces.text.offsets[starts, 0].tolist(), pieces.text.offsets[ends - 1, 1].tolist(), strict=True))

    def _places(self, pattern: Pattern | OneToken) -> Indexes:
        """Its hits in this example."""
        starts = pieces_of(self.corpus).starts
        if isinstance(pattern, Pattern) and pattern.verdict:
            places = spans_of(self.corpus, pattern.element, self.rules)
        else:
            places = starts[hits(self.corpus, pattern, self.rules)]
        return places[slice(*places[:, 0].searchsorted(starts[[self.tokens.start, self.tokens.stop]]))]

    def _found(self, patterns: Iterable[Pattern | OneToken]) -> _Hits:
        return {hit for pattern in patterns for hit in self._in_characters(self._places(pattern))}

    def _together(self, patterns: Sequence[Pattern]) -> _Hits:
        """The spans that win, if the rule has a label; else the runs of its marks."""
        if not all(pattern.verdict for pattern in patterns):
            return self._found([OneToken(InRule(self.rule))])
        places = united([self._places(pattern) for pattern in patterns])
        return self._in_characters(without_overlaps(places, pieces_of(self.corpus).lengths(places)))

    def _shown(self, start: int, end: int) -> str:
        return f"<{shortened(self.example.text[start:end])}>"

    def failure(self) -> Diagnostic | None:
        """Where the hits of several patterns meet, all may be shown, or what the rule makes of them."""
        patterns = patterns_of(self.rule, self.rules)
        apart, joined = self._found(patterns), self._together(patterns)
        if self.wanted in (apart, joined):
            return next(self._wrong_values(patterns), None) if self.example.values else None
        found = min(apart, joined, key=lambda each: len(each ^ self.wanted))
        missing, extra = sorted(self.wanted - found), sorted(found - self.wanted)
        faults = [f"misses {self._shown(*hit)}" for hit in missing[:1]]
        faults += [f"marks {self._shown(*hit)}" for hit in extra[:1]]
        hint = self._why_missing(*missing[0], patterns) if missing else ""
        if not hint and extra:
            hint = self._why_marked(*extra[0], patterns)
        message = f"this example fails: {self.rule} {' and '.join(faults)}"
        return Diagnostic(self.example.location, message, hint, "warning")

    def _wrong_values(self, patterns: Sequence[Pattern]) -> Iterator[Diagnostic]:
        wanted = np.array(sorted(self.wanted))
        starts, ends = self.offsets[self.tokens].T
        firsts, lasts = ends.searchsorted(wanted[:, 0], "right"), starts.searchsorted(wanted[:, 1])
        spans = Spans(firsts, lasts, np.full(len(wanted), "", object)).shifted(self.tokens.start)
        spans = with_values(self.corpus, spans, self.rules, patterns)
        for name, values in self.example.values:
            for number, (hit, value) in enumerate(zip(wanted.tolist(), values, strict=True)):
                if quote(given := spans.values_of(number).get(name, "")) != quote(value):
                    told = f"{name} = {quote(shortened(given))}" if given else f"no {name}"
                    message = f"this example fails: {self.rule} gives {self._shown(*hit)} {told}"
                    yield Diagnostic(self.example.location, message, f"expected {quote(shortened(value))}", "warning")

    def _why_missing(self, start: int, end: int, patterns: Sequence[Pattern]) -> str:
        inside = [token for token in self.tokens if self.offsets[token, 0] < end and self.offsets[token, 1] > start]
        # A rule with a label may also start and end at a piece.
        edges = pieces_of(self.corpus) if any(p.verdict for p in patterns) else whole_tokens(self.corpus)
        assert edges.text.offsets is not None
        starts, ends = edges.text.offsets[edges.starts[self.tokens.start] : edges.starts[self.tokens.stop]].T
        if start not in starts or end not in ends:
            cut = shortened(self.corpus.phrase(self.tokens.start, self.tokens.stop), 200)
            return f"a hit is made of whole tokens, and these are: {cut}"
        for token in inside if patterns else ():
            misses = [why_not(self.corpus, pattern, self.rules, token) for pattern in patterns]
            if all(misses):
                told = (f"{p.name}: {miss.message}" for p, miss in zip(patterns[:3], misses, strict=False) if miss)
                return " ".join(told)
        return "" if patterns else "no pattern of the rule is switched on"

    def _why_marked(self, start: int, end: int, patterns: Sequence[Pattern]) -> str:
        culprit = next(p for p in patterns if any(a < end and b > start for a, b in self._found([p])))
        own = Example(self.example.text, tuple(sorted(self._found([culprit]))))
        return f"{culprit.name} gives {shortened(example_to_text(own).removeprefix('Yes: '), 200)}"


@lru_cache(maxsize=2)
def _cut(tokenizer: Tokenizer, *texts: str) -> Corpus:
    """Kept with its cache, so that an edit matches only the patterns that it changes."""
    return tokenizer.corpus(texts)


def run_examples(
    own: RuleSet,
    rules: RuleSet,
    tokenizer: Tokenizer,
    with_columns: Callable[[Corpus], Corpus] | None = None,
    built_in: bool = False,
) -> ExampleReport:
    """Runs the examples of `own`, which is part of `rules`. Each is a document of its own.

    `with_columns` is a model's, and adds what raw text lacks: the first pass, and columns such as `pos`.
    Those of built-in files, which a user cannot mend to suit a tokenizer, are left out unless `built_in`.
    """
    report, examples = ExampleReport(), examples_of(own, built_in)
    if not examples:
        return report
    corpus = _cut(tokenizer, *(example.text for _, example in examples))
    # A regex that takes too long is reported below, for the examples that need it.
    with suppress(RulewrightError):
        corpus = fitted_to_rules(corpus, rules)
    if with_columns:
        # Then only the examples that need a column are not run.
        with suppress(RulewrightError):
            corpus = with_columns(corpus)
    for number, (rule, example) in enumerate(examples):
        try:
            failure = _Trial(example, rule, rules, corpus, number).failure()
        except RulewrightError as error:
            cause = str(error).partition("\n")[0]
            report.not_run.append(Diagnostic(example.location, f"this example was not run: {cause}", "", "warning"))
        else:
            report.passed += failure is None
            report.failures += filter(None, [failure])
    return report
