"""Captures: for each span of a pattern, what its `as` names took in the best match that has that span as a target.

Matches are ranked by a sum over their steps, so the best is found as in Viterbi's algorithm: one sweep from the left
to the spans, one through each span, and one from the right. In order, the best match has

1. if the pattern has a gap, the most captures, and then the fewest pieces in gaps;
2. the most pieces;
3. the most pieces in its first element, then in its second, and so on.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...grammar.support.identity_cache import once_per_object
from ...grammar.syntax import limits
from ...grammar.syntax import nodes as tree
from ...grammar.syntax.diagnostics import refusal
from ...grammar.syntax.nodes import Capture, Element, Node, Repeat, RuleSet, Target
from ...grammar.syntax.traversal import captures_of, children, inlined, rewritten, walk
from ..corpus import Indexes, Text
from . import automaton as nfa
from .automaton import CLOSES, automaton_for, has_target, with_explicit_targets
from .pieces import EDGE, INSIDE
from .steps import other_sides, step_table

# By name, the start and end in places.
Captured = Mapping[str, tuple[int, int]]

# A score is one integer, with this many bits for each criterion.
_BITS = 32
# The name of a capture that surrounds a round of a repeated target. What other rounds captured is not its hit's.
_ROUND = ""


class _Way(NamedTuple):
    """Part of a match. `begun` has the captures that it is inside, each with the place at which it entered."""

    score: int
    begun: tuple[tuple[str, int], ...]
    captured: Captured


# At one place, the best way for each state and each number of captures that are empty so far.
_Ways = dict[tuple[int, int], _Way]


def _prepared(node: Node) -> Node:
    match node:
        case Capture(Target(inner)):
            # So that a repeat still joins the targets that it repeats.
            return Target(replace(node, element=inner))
        case Repeat(inner) if has_target(inner) and not isinstance(inner, Target):
            return replace(node, element=Capture(inner, _ROUND))
    # A copy, since elements are told apart by identity.
    return replace(node)


def _is_open(test: tree.Test) -> bool:
    return all(map(_is_open, test.tests)) if isinstance(test, tree.And) else isinstance(test, tree.AnyToken | tree.Not)


def _gaps(node: Node) -> Iterator[Node]:
    """Each `[]` or `[!...]` that is repeated and not captured."""
    match node:
        case Repeat(tree.OneToken(test), least, most) if least != most and _is_open(test):
            yield node.element
        case Capture(_, name) if name != _ROUND:
            return
        case _:
            for child in children(node):
                yield from _gaps(child)


class _Machine:
    """A pattern's automaton with edges for its captures. `weights` has, by a taker's id, its score for a piece."""

    def __init__(self, element: Element) -> None:
        explicit = with_explicit_targets(rewritten(inlined(element, captures=True), _prepared))
        self.automaton, self.has_context = automaton_for(explicit, True), not isinstance(explicit, Target)
        takers, gaps = [id(part) for part in walk(explicit) if isinstance(part, nfa.Taker)], {*map(id, _gaps(explicit))}
        length = 1 << _BITS * len(takers)
        self.weights = {
            taker: (length >> _BITS * number) + length - (length << _BITS) * (taker in gaps)
            for number, taker in enumerate(takers, 1)
        }
        self.reward, self.location = (length << 2 * _BITS) * bool(gaps), element.location
        edges, roles = self.automaton.edges, self.automaton.roles
        self.opening, self.closing = ([e for e in edges if e.condition == wanted] for wanted in (nfa.OPENS, CLOSES))
        self.accepting, self.pointing = (np.flatnonzero(roles & role).tolist() for role in (nfa.ACCEPTS, nfa.POINTS))


_machine_of = once_per_object(_Machine)


def _offer(ways: _Ways, key: tuple[int, int], way: _Way) -> bool:
    if key in ways and ways[key].score >= way.score:
        return False
    ways[key] = way
    return True


def _in_state(ways: Mapping[int, _Ways], place: int, state: int) -> list[tuple[int, _Way]]:
    return [(empty, way) for (own, empty), way in ways.get(place, {}).items() if own == state]


class _Window:
    """A stretch of one sentence, whose places count from 0. `anchors` are where the sentence starts and ends."""

    def __init__(self, machine: _Machine, steps: Indexes, kinds: list[int], anchors: tuple[int, int]) -> None:
        self.machine, self.kinds, self.steps = machine, kinds, other_sides(steps)
        # Scores, and so the cost of each way, grow with the pattern.
        cost = 1 + len(machine.weights) // 64
        self.ways_left = (limits.CAPTURE_WAYS + limits.CAPTURE_WAYS_PER_PIECE * len(kinds)) // cost
        self.anchors = dict[int, int](zip((nfa.AT_START, nfa.AT_END), anchors, strict=True))

    def _across(self, capture: Capture, way: _Way, empty: int, place: int, enters: bool) -> tuple[int, _Way]:
        score, begun, captured = way
        if enters:
            if capture.name == _ROUND:
                captured = {name: at for name, at in captured.items() if name not in captures_of(capture)}
            return empty + 1, _Way(score, (*begun, (capture.name, place)), captured)
        if empty or capture.name == _ROUND:
            return max(empty - 1, 0), _Way(score, begun[:-1], captured)
        start, end = sorted((begun[-1][1], place))
        return 0, _Way(score + self.machine.reward, begun[:-1], {**captured, capture.name: (start, end)})

    def _sweep(self, ways: dict[int, _Ways], places: range, barred: int | None = None) -> dict[int, _Ways]:
        """Leads the ways on through these places, by any edges but those of the `barred` condition."""
        backwards, weights = places.step < 0, self.machine.weights
        moves, steps = self.machine.automaton.moves[backwards], self.steps[backwards]
        for place in filter(ways.__contains__, places):
            here = ways[place]
            waiting = list(here)
            for key in waiting:
                way = here[key]
                for state, edge in moves[key[0]]:
                    if (condition := edge.condition) >= 0:
                        for end in steps.get((place, condition), ()):
                            onward = _Way(way.score + weights[id(edge.element)] * abs(end - place), *way[1:])
                            _offer(ways.setdefault(end, {}), (state, 0), onward)
                    elif condition != barred and self.anchors.get(condition, place) == place:
                        empty, onward = key[1], way
                        if isinstance(edge.element, Capture):
                            enters = condition == (nfa.ENDS if backwards else nfa.BEGINS)
                            empty, onward = self._across(edge.element, way, empty, place, enters)
                        if _offer(here, (state, empty), onward):
                            waiting.append((state, empty))
            self.ways_left -= len(waiting)
            if self.ways_left < 0:
                message = "this pattern matches one sentence in too many ways to choose its captures"
                raise refusal(self.machine, message, "give it fewer optional parts")
        return ways

    def _matches(
        self, start: int, end: int, left: dict[int, _Ways], right: dict[int, _Ways]
    ) -> Iterator[tuple[int, Captured]]:
        """Of one name's captures, the last in the span is taken, or else the nearest to it."""
        machine = self.machine
        if self.kinds[start] == self.kinds[end] == EDGE and EDGE not in self.kinds[start + 1 : end]:
            pointing = (way for state in machine.pointing for _, way in _in_state(left, start, state))
            yield from ((way.score, way.captured) for way in pointing)
        opened = {(e.target, empty): way for e in machine.opening for empty, way in _in_state(left, start, e.source)}
        inside = self._sweep({start: opened}, range(start, end + 1), barred=CLOSES)
        for edge in machine.closing:
            for _, way in _in_state(inside, end, edge.source):
                for _, rest in _in_state(right, end, edge.target):
                    after = {
                        name: at
                        for name, at in rest.captured.items()
                        if name not in way.captured or at[0] - end <= start - way.captured[name][1]
                    }
                    around = {name: (a, b) for (name, a), (_, b) in zip(way.begun, rest.begun, strict=True) if name}
                    reward = machine.reward * sum(name != _ROUND for name, _ in way.begun)
                    yield way.score + rest.score + reward, {**way.captured, **after, **around}

    def captures(self, spans: list[list[int]]) -> list[Captured]:
        last, kinds = len(self.kinds) - 1, self.kinds
        starts = {place: {(0, 0): _Way(0, (), {})} for place in range(last) if kinds[place] == EDGE}
        ends = [place for place in range(last + 1) if kinds[place] != INSIDE]
        left = self._sweep(starts, range(spans[-1][0] + 1))
        accepted = {place: {(state, 0): _Way(0, (), {}) for state in self.machine.accepting} for place in ends}
        right = self._sweep(accepted, range(last, spans[0][1] - 1, -1))
        return [max(self._matches(a, b, left, right), key=lambda match: match[0])[1] for a, b in spans]


def captures(corpus: Text, element: Element, rules: RuleSet, spans: Indexes) -> Iterable[Captured]:
    """For each of the spans, which are some of `spans_of(corpus, element, rules)`, in their order."""
    machine = _machine_of(element)
    table = step_table(corpus, machine.automaton, rules, True)
    text, kinds = table.pieces.text, table.pieces.kinds
    sentences = text.sentence_of[spans[:, 0]]
    firsts = np.flatnonzero(np.diff(sentences, prepend=-1)) if machine.has_context else np.arange(len(spans))
    anchors = text.sentence_starts[sentences[firsts, None] + np.arange(2)]
    windows = anchors if machine.has_context else spans
    rows = table.rows_in(windows)
    # Most windows are of a few shapes, as dates are.
    known: dict[tuple[object, ...], list[Captured]] = {}
    bounds = np.column_stack([windows, anchors, rows[:, 0].searchsorted(windows)]).tolist()
    for (start, end, first, last, low, high), own in zip(bounds, pairwise([*firsts, len(spans)]), strict=True):
        steps, within, shape = rows[low:high] - (start, start, 0), spans[slice(*own)] - start, kinds[start : end + 1]
        edges = max(first - start, -1), min(last, end + 1) - start
        if (key := (steps.tobytes(), within.tobytes(), shape.tobytes(), edges)) not in known:
            known[key] = _Window(machine, steps, shape.tolist(), edges).captures(within.tolist())
        yield from ({name: (start + a, start + b) for name, (a, b) in each.items()} for each in known[key])
