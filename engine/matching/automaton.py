"""A pattern as a nondeterministic automaton, about as large as the pattern with its repeats written out."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...grammar.support.errors import RulewrightError
from ...grammar.support.identity_cache import once_per_object
from ...grammar.syntax import nodes as tree
from ...grammar.syntax.nodes import Capture, Element, Repeat, Target, Test
from ...grammar.syntax.traversal import inlined, rewritten, walk
from ..corpus import Indexes

# The conditions of edges that take no token. All others are numbers of tests. A span opens and closes at the last two.
AT_START, AT_END, ALWAYS, OPENS, CLOSES = -1, -2, -3, -4, -5
# Those of a capture, which only `captures` builds.
BEGINS, ENDS = -6, -7
# The bits of a state's role: a match ends here; it ends in `<>`; an edge that takes no token leads back here.
ACCEPTS, POINTS, LOOPS = 1, 2, 4

# Above anything that the parser lets through; it stops trees made by a program.
MAX_STEPS = 200_000
_MAX_REQUIREMENTS = 8


Taker = tree.OneToken | tree.Phrase | tree.Regex
Condition = Test | tree.Phrase | tree.Regex


class Edge(NamedTuple):
    source: int
    target: int
    condition: int
    marked: bool = False
    element: Taker | tree.Anchor | Capture | None = None


@dataclass(frozen=True, eq=False)
class Automaton:
    """State 0 is the start. The edges of state s are `edge_starts[s]` to `edge_starts[s + 1]`.

    `table` has a row of (target, condition, marked) for each edge. Every match passes a test from
    each of the `requirements`.
    """

    tests: list[Condition]
    edges: list[Edge]
    table: Indexes
    edge_starts: Indexes
    roles: Indexes
    requirements: list[list[int]]

    @cached_property
    def moves(self) -> list[list[list[tuple[int, Edge]]]]:
        """`moves[backwards][state]` has each edge that leaves the state, or enters it, after the edge's other state."""
        moves = [[list[tuple[int, Edge]]() for _ in self.roles] for _ in range(2)]
        for edge in self.edges:
            moves[False][edge.source].append((edge.target, edge))
            moves[True][edge.target].append((edge.source, edge))
        return moves

    def next_conditions(self, states: Iterable[int]) -> tuple[set[int], bool]:
        """The conditions of the first edges that a match can meet from these states, and whether it can end first."""
        conditions, seen = set[int](), set(states)
        waiting = list(seen)
        while waiting:
            state = waiting.pop()
            for edge in self.edges[self.edge_starts[state] : self.edge_starts[state + 1]]:
                conditions.add(edge.condition)
                if edge.condition < 0 and edge.target not in seen:
                    seen.add(edge.target)
                    waiting.append(edge.target)
        return conditions, any(self.roles[state] & ACCEPTS for state in seen)

    @cached_property
    def openers(self) -> list[int] | None:
        """Every match starts with one of these tests. None if a match may be empty."""
        conditions, may_end = self.next_conditions([0])
        return None if may_end else sorted(number for number in conditions if number >= 0)


class _Mode(Enum):
    """What the match has passed: no `<>`, one that marks the rest, or one at the pattern's end."""

    PLAIN = auto()
    OPENED = auto()
    POINTING = auto()


_Exits = dict[_Mode, int]


class _Builder:
    """Thompson's construction. What follows an optional `<>` is built twice, once marked and once not."""

    def __init__(self, gives_spans: bool) -> None:
        self.gives_spans = gives_spans
        self.edges: list[Edge] = []
        self.tests: dict[Condition, int] = {}
        self.state_count = 1
        self.steps = 0

    def test_number(self, element: Taker) -> int:
        return self.tests.setdefault(element.test if isinstance(element, tree.OneToken) else element, len(self.tests))

    def new_state(self) -> int:
        self.state_count += 1
        return self.state_count - 1

    def take(self, element: Taker, source: int, target: int, marked: bool) -> int:
        self.edges.append(Edge(source, target, self.test_number(element), marked, element))
        return target

    def span_edge(self, source: int, condition: int, capture: Capture | None = None) -> int:
        if not self.gives_spans:
            return source
        self.edges.append(Edge(source, self.new_state(), condition, element=capture))
        return self.edges[-1].target

    def joined(self, states: list[int]) -> int:
        if len(set(states)) == 1:
            return states[0]
        join = self.new_state()
        self.edges += [Edge(state, join, ALWAYS) for state in dict.fromkeys(states)]
        return join

    def merged(self, ways: list[_Exits]) -> _Exits:
        modes = dict.fromkeys(mode for exits in ways for mode in exits)
        return {mode: self.joined([exits[mode] for exits in ways if mode in exits]) for mode in modes}

    def add(self, element: Element, entry: int, mode: _Mode, marked: bool, last: bool) -> _Exits:
        """Lead from `entry` through the element. `last` says that no element to its right takes a token."""
        self.steps += 1
        if self.steps > MAX_STEPS:
            raise RulewrightError("the pattern is too large once its repeats are written out")
        match element:
            case _ if isinstance(element, Taker):
                return {mode: self.take(element, entry, self.new_state(), marked or mode is _Mode.OPENED)}
            case tree.Anchor(side):
                edge = Edge(entry, self.new_state(), AT_START if side == "start" else AT_END, element=element)
                self.edges.append(edge)
                return {mode: edge.target}
            case tree.EmptyTarget() if last:
                return {_Mode.POINTING: self.span_edge(entry, CLOSES) if mode is _Mode.OPENED else entry}
            case tree.EmptyTarget():
                return {_Mode.OPENED: entry if mode is _Mode.OPENED else self.span_edge(entry, OPENS)}
            case Target(inner) if mode is _Mode.OPENED:
                return self.add(inner, entry, mode, True, last)
            case Target(inner):
                exits = self.add(inner, self.span_edge(entry, OPENS), mode, True, last)
                return {now: self.span_edge(state, CLOSES) for now, state in exits.items()}
            case Capture(inner):
                exits = self.add(inner, self.span_edge(entry, BEGINS, element), mode, marked, last)
                return {now: self.span_edge(state, ENDS, element) for now, state in exits.items()}
            case Repeat(Target(inner)):
                # A repeat joins what it repeats into one span.
                return self.add(Target(replace(element, element=inner)), entry, mode, marked, last)
            case tree.Choice(branches):
                return self.merged([self.add(branch, entry, mode, marked, last) for branch in branches])
            case tree.Sequence(parts):
                takes = [any(isinstance(node, Taker) for node in walk(part)) for part in parts]
                final = max(compress(range(len(parts)), takes), default=0)
                exits = {mode: entry}
                for place, part in enumerate(parts):
                    ends = last and place >= final
                    exits = self.merged([self.add(part, state, now, marked, ends) for now, state in exits.items()])
                return exits
            case Repeat():
                return self.add_repeat(element, entry, mode, marked, last)
            case _:
                raise TypeError(f"an automaton cannot hold {type(element).__name__}")

    def add_repeat(self, repeat: Repeat, entry: int, mode: _Mode, marked: bool, last: bool) -> _Exits:
        """Each round starts in the first one's mode: a `<>` never marks what stands to its left."""
        if repeat.most is None and repeat.least <= 1 and isinstance(repeat.element, Taker):
            # The commonest repeat gets a single state, which the matcher settles in one sweep.
            state, marked = self.new_state(), marked or mode is _Mode.OPENED
            if repeat.least:
                self.take(repeat.element, entry, state, marked)
            else:
                self.edges.append(Edge(entry, state, ALWAYS))
            return {mode: self.take(repeat.element, state, state, marked)}
        rounds = max(repeat.least, 1) if repeat.most is None else repeat.most
        ways = [{mode: entry}] if repeat.least == 0 else []
        for number in range(1, rounds + 1):
            loops = repeat.most is None and number == rounds
            if loops:
                self.edges.append(Edge(entry, head := self.new_state(), ALWAYS))
                entry = head
            exits = self.add(repeat.element, entry, mode, marked, last)
            if loops:
                self.edges += [Edge(state, entry, ALWAYS) for state in exits.values() if state != entry]
            if number >= repeat.least:
                ways.append(exits)
            if number < rounds:
                entry = self.joined(list(exits.values()))
        return self.merged(ways)

    def requirements(self, element: Element) -> list[frozenset[int]]:
        match element:
            case _ if isinstance(element, Taker):
                return [frozenset([self.test_number(element)])]
            case Target(inner) | Capture(inner):
                return self.requirements(inner)
            case Repeat(inner, least) if least > 0:
                return self.requirements(inner)
            case tree.Sequence(parts):
                return list(dict.fromkeys(tests for part in parts for tests in self.requirements(part)))
            case tree.Choice(branches):
                # One requirement from each branch makes one of the whole; a few of the combinations will do.
                each = [self.requirements(branch) for branch in branches]
                count = min(max(map(len, each)), _MAX_REQUIREMENTS) if all(each) else 0
                return [frozenset().union(*(own[n % len(own)] for own in each)) for n in range(count)]
            case _:
                return []


def has_target(element: Element) -> bool:
    return any(isinstance(node, Target | tree.EmptyTarget) for node in walk(element))


def without_targets(element: Element, *dropped: type) -> Element:
    """With all that it matches as its target, and with no elements of the `dropped` kinds."""

    def plain(node: tree.Node) -> tree.Node:
        if isinstance(node, Target | tree.Everywhere):
            return node.element
        return tree.Sequence(()) if isinstance(node, (tree.EmptyTarget, *dropped)) else node

    return rewritten(inlined(element), plain)


def with_explicit_targets(element: Element) -> Element:
    """Put `< >` around a pattern that has none, and around each branch that has none where another has.

    Such a branch stays context if a target stands beside its group, as in `<"a"> (<"b"> | "c")`.
    """
    if not has_target(element):
        return Target(element)
    match element:
        case tree.Choice(branches):
            return replace(element, branches=tuple(map(with_explicit_targets, branches)))
        case Repeat(inner) | Capture(inner):
            return replace(element, element=with_explicit_targets(inner))
        case tree.Sequence(parts) if sum(map(has_target, parts)) == 1:
            parts = tuple(with_explicit_targets(part) if has_target(part) else part for part in parts)
            return replace(element, elements=parts)
        case _:
            return element


@once_per_object
def build_automaton(element: Element, gives_spans: bool = False) -> Automaton:
    # Built from a copy, so that a cache of automata does not keep their elements alive.
    return automaton_for(with_explicit_targets(inlined(replace(element))), gives_spans)


def automaton_for(explicit: Element, gives_spans: bool) -> Automaton:
    """Of an element that has no macros, and whose targets are all written."""
    builder = _Builder(gives_spans)
    exits = builder.add(explicit, 0, _Mode.PLAIN, marked=False, last=True)
    if _Mode.OPENED in exits:
        exits[_Mode.OPENED] = builder.span_edge(exits[_Mode.OPENED], CLOSES)
    edges = sorted(builder.edges, key=lambda edge: edge.source)
    edge_starts = np.searchsorted([edge.source for edge in edges], range(builder.state_count + 1)).astype(np.int32)
    roles = np.zeros(builder.state_count, np.int32)
    roles[[edge.target for edge in edges if edge.target < edge.source]] = LOOPS
    for mode, state in exits.items():
        roles[state] |= ACCEPTS | POINTS if mode is _Mode.POINTING else ACCEPTS
    requirements = [sorted(tests) for tests in builder.requirements(explicit)]
    table = np.array([edge[1:4] for edge in edges], np.int32).reshape(-1, 3)
    return Automaton(list(builder.tests), edges, table, edge_starts, roles, requirements)
