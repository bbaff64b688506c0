"""Near-miss search: the attempt to mark a given token in which fewest elements fail.

A shortest-path search works outward from the token, left to the pattern's start and then right to its end.
An element that fails still takes a token, so that the elements beyond it are tried where they belong.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from ...grammar.syntax.nodes import Anchor, Element, RuleSet
from ..corpus import Text
from .automaton import ACCEPTS, ALWAYS, AT_START, POINTS, Edge, build_automaton
from .pieces import EDGE, ENDING
from .steps import other_sides, step_table

# Running off the sentence explains less than a token that is there and does not fit.
_WRONG_TOKEN, _NO_TOKEN = 2, 3
# Only a huge pattern in a huge sentence gets this far; the search then settles for the best so far.
_MAX_VISITS = 50_000
# A place and a state; and while the search is still going left, the place and the state right of the token.
_Attempt = tuple[int, int, tuple[int, int] | None]


class Miss(NamedTuple):
    """`element` is the leftmost that fails, if any. It does not fit `token`, which may be outside the sentence."""

    cost: int = 0
    failures: int = 0
    element: Element | None = None
    token: int = 0


class NearMisses:
    def __init__(self, corpus: Text, element: Element, rules: RuleSet, gives_spans: bool, token: int) -> None:
        self.automaton = build_automaton(element, gives_spans)
        steps = step_table(corpus, self.automaton, rules, gives_spans, int(corpus.sentence_of[token]))
        self.pieces, self.last_kind = steps.pieces, ENDING if gives_spans else EDGE
        self.token, self.tokens = token, range(*corpus.sentence_bounds(token))
        self.first, self.last = self.pieces.starts[[self.tokens.start, self.tokens.stop]].tolist()
        rows = steps.rows_in(np.array([[self.first, self.last]]))
        self.rows = rows[(self.first <= rows[:, 0]) & (rows[:, 0] < self.last)]
        self.sides = other_sides(self.rows)

    def _across(self, edge: Edge, place: int, rightward: bool) -> list[int]:
        """The places at the edge's other side."""
        if edge.condition >= 0:
            return self.sides[not rightward].get((place, edge.condition), [])
        side = self.first if edge.condition == AT_START else self.last
        return [place] if edge.condition <= ALWAYS or place == side else []

    def _markings(self) -> Iterator[tuple[_Attempt, Miss]]:
        """Each way to mark the token or a piece of it: by an edge that takes it, or by a final `<>`."""
        start, end = self.pieces.starts[self.token : self.token + 2].tolist()
        touching = self.rows[(self.rows[:, 0] < end) & (self.rows[:, 1] > start)].tolist()
        for edge in (edge for edge in self.automaton.edges if edge.marked):
            own = ((a, edge.source, (b, edge.target)) for a, b, test in touching if test == edge.condition)
            yield from ((attempt, Miss()) for attempt in own)
            if not any(other >= end for other in self._across(edge, start, rightward=True)):
                yield (start, edge.source, (end, edge.target)), Miss(_WRONG_TOKEN, 1, edge.element, self.token)
        for state in np.flatnonzero(self.automaton.roles & POINTS).tolist():
            yield (start, state, (start, state)), Miss()

    def _moves(self, attempt: _Attempt, miss: Miss) -> Iterator[tuple[_Attempt, Miss]]:
        place, state, resume = attempt
        rightward, is_edge = resume is None, self.pieces.kinds[place] == EDGE
        if resume is not None and state == 0 and is_edge:
            yield (*resume, None), miss
        for onward, edge in self.automaton.moves[not rightward][state]:
            others = self._across(edge, place, rightward)
            yield from (((other, onward, resume), miss) for other in others)
            # An element fails on whole tokens only, so one that fits just a piece fails too.
            if is_edge and edge.element and all(self.pieces.kinds[other] != EDGE for other in others):
                # An anchor takes no token. The one in its way comes before a `^`, or after a `$`.
                is_anchor = isinstance(edge.element, Anchor)
                token = int(self.pieces.owners[place]) - (edge.condition == AT_START if is_anchor else not rightward)
                other = int(self.pieces.starts[token + rightward]) if token in self.tokens and not is_anchor else place
                cost = miss.cost + (_WRONG_TOKEN if token in self.tokens else _NO_TOKEN)
                leftmost = (miss.element, miss.token) if rightward and miss.element else (edge.element, token)
                yield (other, onward, resume), Miss(cost, miss.failures + 1, *leftmost)

    def nearest(self) -> Miss | None:
        """The cheapest whole attempt; of equals, the one that gets farthest. None if the pattern can mark nothing."""
        order, seen, best, farthest = count(), set[_Attempt](), None, -1

        def queued(attempt: _Attempt, miss: Miss) -> tuple[int, int, int, _Attempt, Miss]:
            # Of equals, the nearest to the goal goes first, so a search cut short has something to show.
            _, state, resume = attempt
            return miss.cost, state if resume else -1 - state, next(order), attempt, miss

        waiting = sorted(queued(*marking) for marking in self._markings())
        while waiting:
            *_, attempt, miss = heappop(waiting)
            if best is not None and miss.cost > best.cost:
                break
            if len(seen) >= _MAX_VISITS:
                return best or next((later for *_, later in sorted(waiting) if later.failures), None)
            if attempt not in seen:
                seen.add(attempt)
                place, state, resume = attempt
                may_end = not resume and self.pieces.kinds[place] <= self.last_kind
                if may_end and self.automaton.roles[state] & ACCEPTS and place > farthest:
                    best, farthest = miss, place
                for move in self._moves(attempt, miss):
                    heappush(waiting, queued(*move))
        return best
