"""Coverage and conflicts: how much of a text the rules label, and where rules with labels disagree."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...engine import matching
from ...engine.corpus import Span, Text
from ...engine.model.decoder.constraints import Constraints
from ...engine.model.recipe import given_labels
from ...grammar.syntax.nodes import RuleSet
from ..analysis.context import written
from ..analysis.searched_text import Search


class Covered(NamedTuple):
    hits: int
    tokens: int


class Conflict(NamedTuple):
    """Two rules disagree on a phrase `times` times, first at tokens `start` to `end`. `outcome` is in words."""

    phrase: str
    rules: tuple[str, str]
    outcome: str
    times: int
    start: int
    end: int


@dataclass(frozen=True)
class Coverage:
    """Of `tokens` and `sentences` in all, `sentences_hit` hold a hit. A hit that two labels claim counts for both."""

    labels: dict[str, Covered]
    tokens: int
    sentences: int
    sentences_hit: int
    conflicts: list[Conflict]


def coverage(search: Search, rules: RuleSet, left_out: range = range(0)) -> Coverage:
    """Of all but the tokens `left_out`, which are whole sentences.

    The conflicts come commonest first. Hits of one label that overlap are no conflict.
    """
    corpus, left_out = search.text, range(search.in_text(left_out.start), search.in_text(left_out.stop))
    hits = Constraints.of(corpus, rules, each_token=False).forced
    forced = {bounds: claimed for bounds, claimed in hits.items() if bounds[0] not in left_out}
    lengths = {label: list[int]() for label in given_labels(rules)}
    for (start, end), claimed in forced.items():
        for label in claimed:
            lengths[label].append(end - start)
    labels = {label: Covered(len(own), sum(own)) for label, own in lengths.items()}
    places: defaultdict[tuple[str, tuple[str, str], str], list[Span]] = defaultdict(list)
    for hit, names, outcome in dict.fromkeys(_clashes(corpus, rules)):
        if hit.start not in left_out:
            places[corpus.phrase(hit.start, hit.end).casefold(), names, outcome].append(hit)

    def in_corpus(hit: Span) -> list[int]:
        return search.in_corpus(np.array([hit[:2]]))[0].tolist()

    conflicts = [
        Conflict(written(corpus, *min(hits)[:2]), names, outcome, len(hits), *in_corpus(min(hits)))
        for (_, names, outcome), hits in places.items()
    ]
    conflicts.sort(key=lambda conflict: (-conflict.times, conflict.start))
    sentences_hit = len(np.unique(corpus.sentence_of[[start for start, _ in forced]]))
    sentences = corpus.sentence_count - len(np.unique(corpus.sentence_of[left_out.start : left_out.stop]))
    return Coverage(labels, len(corpus) - len(left_out), sentences, sentences_hit, conflicts)


def _clashes(corpus: Text, rules: RuleSet) -> Iterator[tuple[Span, tuple[str, str], str]]:
    """Each claim that another rule cancels, shares or beats, with the two rules and the outcome."""
    claims = matching.claims(corpus, rules)
    names, spans = np.array([pattern.rule for pattern in claims.patterns], object)[claims.sources], claims.spans
    own = np.flatnonzero((claims.bans >= 0) | (spans.labels[claims.winners] != spans.labels))
    winners = claims.winners[own]
    outcomes = claims.bans[own].tolist(), claims.won[own].tolist(), spans.take(winners), names[winners]
    for hit, rule, ban, won, winner, winning_rule in zip(spans.take(own), names[own], *outcomes, strict=True):
        if ban >= 0:
            yield hit, (rule, claims.patterns[ban].rule), f"never {hit.label} cancels it"
        elif won:
            (first, first_rule), (second, second_rule) = sorted([(winner.label, winning_rule), (hit.label, rule)])
            yield hit, (first_rule, second_rule), f"both {first} and {second}: the model chooses"
        else:
            phrase = written(corpus, winner.start, winner.end).casefold()
            yield hit, (rule, winning_rule), f"{hit.label} loses to '{phrase}', {winner.label}"
