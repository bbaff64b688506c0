"""Claims: the spans of all the `always` and `prefer` rules, and what becomes of each.

The policy does not depend on the order of the rules: a `never` on any part of a span of its label cancels that span,
and the others are settled: `always` first, then by length and place. Spans of one kind with the same edges win or lose
together.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...grammar.syntax.nodes import Pattern, RuleSet
from ..corpus import Flags, Indexes, Spans, Text, starts_of
from ..corpus.columns import owners
from .marking import found_by, spans_of
from .pieces import Pieces, pieces_of, whole_tokens
from .settling import settle
from .token_sets import NO_RUNS


@dataclass(frozen=True, eq=False)
class Claims:
    """k spans, as `places` (k, 2) among the `pieces`. The other arrays (k,) hold numbers, or -1 for none.

    Of the `patterns`, `sources` has the one that gave each span and `bans` one that cancels it. `winners` has the span
    that holds its place. `preferred` flags those of `prefer` rules.
    """

    pieces: Pieces
    patterns: list[Pattern]
    places: Indexes
    sources: Indexes
    bans: Indexes
    winners: Indexes
    preferred: Flags

    @cached_property
    def spans(self) -> Spans:
        """Grown to whole tokens."""
        starts, ends = self.pieces.tokens_around(self.places).T
        labels = np.array([pattern.verdict and pattern.verdict.label for pattern in self.patterns], object)
        return Spans(starts, ends, labels[self.sources])

    @property
    def won(self) -> Flags:
        is_peer = self.preferred[self.winners] == self.preferred
        return (self.winners >= 0) & (self.places[self.winners] == self.places).all(axis=1) & is_peer


def claims(corpus: Text, rules: RuleSet, patterns: list[Pattern] | None = None) -> Claims:
    """The claims of these patterns, by default of all the rules."""
    labelled = [(each, each.verdict) for each in (rules.patterns if patterns is None else patterns) if each.verdict]
    pieces = pieces_of(corpus) if labelled else whole_tokens(corpus)
    found = [spans_of(corpus, each.element, rules) if each.given_label else NO_RUNS for each, _ in labelled]
    places, sources = np.concatenate([NO_RUNS, *found]), owners(starts_of([*map(len, found)]))
    labels = np.array([verdict.label for _, verdict in labelled], object)[sources]
    bans = np.full(len(places), -1, np.int32)
    for number, (pattern, verdict) in enumerate(labelled):
        if verdict.kind == "never":
            before, through = found_by(corpus, pattern.element, rules).marked.searchsorted(places.T)
            bans[(through > before) & (labels == verdict.label) & (bans < 0)] = number
    standing, winners = np.flatnonzero(bans < 0), np.full(len(places), -1, np.int32)
    patterns = [pattern for pattern, _ in labelled]
    preferred = np.array([pattern.kind == "prefer" for pattern in patterns], bool)[sources]
    lengths, ranks = pieces.lengths(places[standing]), preferred[standing].astype(np.int32)
    winners[standing] = standing[settle(places[standing], lengths, ranks, labels[standing], rules.nesting)]
    return Claims(pieces, patterns, places, sources, bans, winners, preferred)
