"""Near-miss search: the attempt at a match over a given token in which fewest elements fail.

A shortest-path search works outward from the token, left to the pattern's start and then right to its end.
An element that fails still takes a token, so that the elements beyond it are tried where they belong.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from ...grammar.syntax.nodes import Anchor, OneToken, Phrase, RuleSet
from ..corpus import Text
from .automaton import ACCEPTS, ALWAYS, AT_START, POINTS, Automaton, Edge
from .marking import bits_of
from .phrases import string_occurrences
from .token_sets import unpack

# Running off the sentence explains less than a token that is there and does not fit.
_WRONG_TOKEN, _NO_TOKEN = 2, 3
# Only a huge pattern in a huge sentence gets this far; the search then settles for the best so far.
_MAX_VISITS = 50_000


class Failure(NamedTuple):
    """`place` is the token that the element does not fit, or is just outside the sentence."""

    element: OneToken | Phrase | Anchor
    place: int


class _Attempt(NamedTuple):
    """`resume` holds the place and state right of the token while the search is still going left."""

    place: int
    state: int
    resume: tuple[int, int] | None


class Outcome(NamedTuple):
    """`first` is the leftmost element that fails, and None if the attempt is a match."""

    cost: int = 0
    failures: int = 0
    first: Failure | None = None


class NearMisses:
    def __init__(self, corpus: Text, automaton: Automaton, rules: RuleSet, token: int) -> None:
        self.corpus, self.automaton, self.rules, self.token = corpus, automaton, rules, token
        self.first, self.last = corpus.sentence_bounds(token)
        self.leaving: list[list[Edge]] = [[] for _ in automaton.roles]
        self.entering: list[list[Edge]] = [[] for _ in automaton.roles]
        for edge in automaton.edges:
            self.leaving[edge.source].append(edge)
            self.entering[edge.target].append(edge)
        self._flags: dict[int, bytes] = {}
        self._strings: dict[int, tuple[dict[int, int], dict[int, int]]] = {}

    def as_target(self) -> Outcome | None:
        """None if the pattern can mark nothing."""
        roles = self.automaton.roles.tolist()
        pointers = [_Attempt(self.token, s, (self.token, s)) for s, role in enumerate(roles) if role & POINTS]
        return self._search([*self._taking(marked=True), *((attempt, Outcome()) for attempt in pointers)], True)

    def matches_as_context(self) -> bool:
        outcome = self._search(list(self._taking(marked=False)), may_fail=False)
        return outcome is not None and not outcome.failures

    def _across(self, edge: Edge, place: int, rightward: bool) -> int | None:
        """The place at the edge's other side, if the edge can be passed."""
        if edge.condition < 0:
            side = self.first if edge.condition == AT_START else self.last
            return place if edge.condition == ALWAYS or place == side else None
        if place == (self.last if rightward else self.first):
            return None
        test = self.automaton.tests[edge.condition]
        if isinstance(test, Phrase):
            if edge.condition not in self._strings:
                spans = string_occurrences(self.corpus, test.text, self.rules.language)
                spans = spans[(spans[:, 0] >= self.first) & (spans[:, 0] < self.last)]
                self._strings[edge.condition] = dict(spans[:, ::-1].tolist()), dict(spans.tolist())
            return self._strings[edge.condition][rightward].get(place)
        if edge.condition not in self._flags:
            flags = unpack(bits_of(self.corpus, test, self.rules), len(self.corpus))
            self._flags[edge.condition] = flags[self.first : self.last].tobytes()
        other = place + 1 if rightward else place - 1
        return other if self._flags[edge.condition][min(place, other) - self.first] else None

    def _taking(self, marked: bool) -> Iterator[tuple[_Attempt, Outcome]]:
        """Each way for an edge to take the token."""
        for edge in self.automaton.edges:
            if edge.element is None or edge.condition < 0 or edge.marked != marked:
                continue
            for start in range(max(self.first, self.token + 1 - edge.pieces), self.token + 1):
                end = self._across(edge, start, rightward=True)
                if end is not None and end > self.token:
                    yield _Attempt(start, edge.source, (end, edge.target)), Outcome()
            if marked and self._across(edge, self.token, rightward=True) is None:
                failed = Outcome(_WRONG_TOKEN, 1, Failure(edge.element, self.token))
                yield _Attempt(self.token, edge.source, (self.token + 1, edge.target)), failed

    def _moves(self, attempt: _Attempt, outcome: Outcome, may_fail: bool) -> Iterator[tuple[_Attempt, Outcome]]:
        place, state, resume = attempt
        rightward = resume is None
        if resume is not None and state == 0:
            yield _Attempt(*resume, None), outcome
        for edge in self.leaving[state] if rightward else self.entering[state]:
            onward = edge.target if rightward else edge.source
            other = self._across(edge, place, rightward)
            if other is not None:
                yield _Attempt(other, onward, resume), outcome
            elif may_fail and edge.element is not None:
                if isinstance(edge.element, Anchor):
                    # The token in the way: the one before a `^`, or after a `$`.
                    other, at = place, place - 1 if edge.condition == AT_START else place
                else:
                    at = place if rightward else place - 1
                    other = min(place + 1, self.last) if rightward else max(place - 1, self.first)
                cost = _WRONG_TOKEN if self.first <= at < self.last else _NO_TOKEN
                first = outcome.first if rightward and outcome.first else Failure(edge.element, at)
                yield (
                    _Attempt(other, onward, resume),
                    Outcome(outcome.cost + cost, outcome.failures + 1, first),
                )

    def _search(self, seeds: list[tuple[_Attempt, Outcome]], may_fail: bool) -> Outcome | None:
        """The cheapest whole attempt; of equals, the one that gets farthest."""
        order = count()

        def queued(attempt: _Attempt, outcome: Outcome) -> tuple[tuple[int, int, int], _Attempt, Outcome]:
            # Of equals, the nearest to the goal goes first, so a search cut short has something to show.
            remaining = -1 - attempt.state if attempt.resume is None else attempt.state
            return (outcome.cost, remaining, next(order)), attempt, outcome

        waiting = sorted(queued(*seed) for seed in seeds)
        seen: set[_Attempt] = set()
        best, farthest = None, -1
        while waiting:
            _, attempt, outcome = heappop(waiting)
            if best is not None and outcome.cost > best.cost:
                break
            if len(seen) >= _MAX_VISITS:
                return best or next((later for *_, later in sorted(waiting) if later.failures), None)
            if attempt in seen:
                continue
            seen.add(attempt)
            if attempt.resume is None and self.automaton.roles[attempt.state] & ACCEPTS and attempt.place > farthest:
                best, farthest = outcome, attempt.place
            for onward, later in self._moves(attempt, outcome, may_fail):
                if onward not in seen:
                    heappush(waiting, queued(onward, later))
        return best
