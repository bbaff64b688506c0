"""Near-miss search: the attempt at a match over a given token in which fewest elements fail.

A shortest-path search works outward from the token, left to the pattern's start and then right to its end.
An element that fails still takes a token, so that the elements beyond it are tried where they belong.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from ...grammar.syntax.nodes import Anchor, Capture
from ..corpus import Text
from .automaton import ACCEPTS, ALWAYS, AT_START, POINTS, Automaton, Edge, Taker
from .pieces import EDGE
from .steps import StepTable, other_sides

# Running off the sentence explains less than a token that is there and does not fit.
_WRONG_TOKEN, _NO_TOKEN = 2, 3
# Only a huge pattern in a huge sentence gets this far; the search then settles for the best so far.
_MAX_VISITS = 50_000


class Failure(NamedTuple):
    """`place` is the token that the element does not fit, or is just outside the sentence."""

    element: Taker | Anchor | Capture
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
    """`steps` are those of the token's sentence. A match ends at a place whose kind is at most `last_kind`."""

    def __init__(self, corpus: Text, automaton: Automaton, steps: StepTable, token: int, last_kind: int) -> None:
        self.automaton, self.pieces, self.last_kind = automaton, steps.pieces, last_kind
        self.token, self.tokens = token, range(*corpus.sentence_bounds(token))
        self.first, self.last, self.start, self.end = (
            int(self.pieces.starts[each]) for each in (self.tokens.start, self.tokens.stop, token, token + 1)
        )
        rows = steps.rows_in(np.array([[self.first, self.last]]))
        self.rows = rows[(self.first <= rows[:, 0]) & (rows[:, 0] < self.last)]
        self.sides = other_sides(self.rows)

    def as_target(self) -> Outcome | None:
        """None if the pattern can mark nothing."""
        roles = self.automaton.roles.tolist()
        pointers = [_Attempt(self.start, s, (self.start, s)) for s, role in enumerate(roles) if role & POINTS]
        return self._search([*self._taking(marked=True), *((attempt, Outcome()) for attempt in pointers)], True)

    def matches_as_context(self) -> bool:
        outcome = self._search(list(self._taking(marked=False)), may_fail=False)
        return outcome is not None and not outcome.failures

    def _across(self, edge: Edge, place: int, rightward: bool) -> list[int]:
        """The places at the edge's other side."""
        if edge.condition >= 0:
            return self.sides[not rightward].get((place, edge.condition), [])
        side = self.first if edge.condition == AT_START else self.last
        return [place] if edge.condition <= ALWAYS or place == side else []

    def _taking(self, marked: bool) -> Iterator[tuple[_Attempt, Outcome]]:
        """Each way for an edge to take the token, or a piece of it."""
        touching = self.rows[(self.rows[:, 0] < self.end) & (self.rows[:, 1] > self.start)].tolist()
        for edge in self.automaton.edges:
            if edge.element is None or edge.condition < 0 or edge.marked != marked:
                continue
            own = (_Attempt(a, edge.source, (b, edge.target)) for a, b, test in touching if test == edge.condition)
            yield from ((attempt, Outcome()) for attempt in own)
            if marked and not any(end >= self.end for end in self._across(edge, self.start, rightward=True)):
                failed = Outcome(_WRONG_TOKEN, 1, Failure(edge.element, self.token))
                yield _Attempt(self.start, edge.source, (self.end, edge.target)), failed

    def _moves(self, attempt: _Attempt, outcome: Outcome, may_fail: bool) -> Iterator[tuple[_Attempt, Outcome]]:
        place, state, resume = attempt
        rightward, is_edge = resume is None, self.pieces.kinds[place] == EDGE
        if resume is not None and state == 0 and is_edge:
            yield _Attempt(*resume, None), outcome
        for onward, edge in self.automaton.moves[not rightward][state]:
            others = self._across(edge, place, rightward)
            yield from ((_Attempt(other, onward, resume), outcome) for other in others)
            # An element fails on whole tokens only, so one that fits just a piece fails too.
            if may_fail and is_edge and edge.element and all(self.pieces.kinds[other] != EDGE for other in others):
                token = int(self.pieces.owners[place])
                if isinstance(edge.element, Anchor):
                    # The token in the way: the one before a `^`, or after a `$`.
                    other, at = place, token - 1 if edge.condition == AT_START else token
                else:
                    at = token if rightward else token - 1
                    other = int(self.pieces.starts[at + rightward]) if at in self.tokens else place
                cost = _WRONG_TOKEN if at in self.tokens else _NO_TOKEN
                first = outcome.first if rightward and outcome.first else Failure(edge.element, at)
                yield _Attempt(other, onward, resume), Outcome(outcome.cost + cost, outcome.failures + 1, first)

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
            may_end = attempt.resume is None and self.pieces.kinds[attempt.place] <= self.last_kind
            if may_end and self.automaton.roles[attempt.state] & ACCEPTS and attempt.place > farthest:
                best, farthest = outcome, attempt.place
            for onward, later in self._moves(attempt, outcome, may_fail):
                if onward not in seen:
                    heappush(waiting, queued(onward, later))
        return best
