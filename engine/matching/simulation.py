"""Automaton simulation over sentences, in time linear in their length and their steps.

A piece is marked when a marked edge takes it, from a state that a match can reach to one from which a match
can end. A forward pass finds the first kind of state, and keeps one bit for each place and state. A backward
pass finds the second kind, and for each the farthest place at which a match from it ends in `<>`.

For spans, a second backward pass finds the farthest end of a target from each place. The longest is taken, and that
pass is run again on the few places before it, whose targets must now stop short. The result is that of `settle` on
all the targets, which are too many to list: `[]+` has one for each pair of places.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from ...grammar.syntax.limits import PIECES
from ..corpus import Flags, Indexes
from ..support.simd import kernel, subroutine
from .automaton import ACCEPTS, ALWAYS, AT_START, CLOSES, LOOPS, OPENS, POINTS, Automaton
from .pieces import EDGE, ENDING
from .steps import StepTable
from .token_sets import NO_RUNS, NO_TOKENS, Bits

# A state's prospect: no match ends from it; one does; or _ENDS + 1 + p, one ends in `<>` at place p.
_DEAD, _ENDS = 0, 1
_TAKEN = -1


class _Input(NamedTuple):
    """The arrays of an `Automaton`, a `StepTable` and its `Pieces`. A match ends at a place up to `last_kind`."""

    table: Indexes
    edge_starts: Indexes
    roles: Indexes
    tokens: Bits
    runs: Indexes
    openers: Bits
    starts: Indexes
    owners: Indexes
    kinds: NDArray[np.int8]
    last_kind: int


class _Memory(NamedTuple):
    """`reached`, `closed` and `farthest` have a row for each place of a sentence; `prospects` is a ring of rows.

    `closed` has the states just after a target from which a match can end.
    """

    reached: NDArray[np.int64]
    closed: NDArray[np.int64]
    farthest: Indexes
    prospects: Indexes
    states: Indexes
    marked: Flags
    pointed: Flags
    span_ends: Indexes


def _count_trailing_zeros(_context: Any, _word: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), generate


_lowest_bit: Any = intrinsic(_count_trailing_zeros)


@subroutine
def _first_run(runs: Indexes, place: int) -> int:
    """The first that starts at the place or later."""
    low, high = 0, len(runs)
    while low < high:
        middle = (low + high) >> 1
        if runs[middle, 0] < place:
            low = middle + 1
        else:
            high = middle
    return low


@subroutine
def _list_states(reached: NDArray[np.int64], row: int, states: Indexes) -> int:
    count = 0
    for word in range(reached.shape[1]):
        bits = reached[row, word]
        while bits:
            states[count] = 64 * word + _lowest_bit(bits)
            count += 1
            bits &= bits - 1
    return count


@subroutine
def _step_end(given: _Input, test: int, token: int, run: int, first_run: int) -> int:
    """Where the run ends or, for the number before `first_run`, the token. 0 if that is no step of the test."""
    if run >= first_run:
        return given.runs[run, 1] if given.runs[run, 2] == test else 0
    if token >= 0 and given.tokens[test, token >> 3] >> (token & 7) & 1:
        return given.starts[token + 1]
    return 0


@subroutine
def _forward(given: _Input, memory: _Memory, first: int, last: int) -> int:
    """Fill `reached`. Returns the last place at which a match ends, or -1."""
    table, runs, reached, states = given.table, given.runs, memory.reached, memory.states
    last_end, high = -1, _first_run(runs, first)
    for place in range(first, last + 1):
        row, low = place - first, high
        while place < last and high < len(runs) and runs[high, 0] == place:
            high += 1
        token = given.owners[place] if place < last and given.kinds[place] == EDGE else -1
        if token >= 0 and given.openers[token >> 3] >> (token & 7) & 1:
            reached[row, 0] |= 1
        count = _list_states(reached, row, states)
        while count:
            count -= 1
            state = states[count]
            if given.roles[state] & ACCEPTS:
                last_end = place
            for edge in range(given.edge_starts[state], given.edge_starts[state + 1]):
                target, condition = table[edge, 0], table[edge, 1]
                bit = 1 << (target & 63)
                if condition >= 0:
                    for run in range(low - 1, high):
                        end = _step_end(given, condition, token, run, low)
                        if end:
                            reached[end - first, target >> 6] |= bit
                elif not reached[row, target >> 6] & bit and (
                    condition <= ALWAYS or place == (first if condition == AT_START else last)
                ):
                    reached[row, target >> 6] |= bit
                    states[count] = target
                    count += 1
    return last_end


@kernel
def _backward(given: _Input, memory: _Memory, first: int, last: int, start: int, limit: int, for_spans: bool) -> None:
    """From `limit` back to `start`. It marks or, `for_spans`, fills `farthest`; a prospect is then a target's end."""
    table, runs, prospects, states = given.table, given.runs, memory.prospects, memory.states
    ring, low = len(prospects) - 1, _first_run(runs, limit)
    for place in range(limit, start - 1, -1):
        row, now, high = place - first, place & ring, low
        while low > 0 and runs[low - 1, 0] == place:
            low -= 1
        count = _list_states(memory.reached, row, states)
        token = given.owners[place] if place < limit and given.kinds[place] == EDGE else -1
        for number in range(count):
            prospects[now, states[number]] = _DEAD
        # Edges lead to higher states, so one sweep down settles all, except where a loop leads back.
        unsettled = count > 0
        while unsettled:
            unsettled = False
            for number in range(count - 1, -1, -1):
                state, best = states[number], _DEAD
                if given.roles[state] & ACCEPTS and not for_spans and given.kinds[place] <= given.last_kind:
                    best = _ENDS + 1 + place if given.roles[state] & POINTS and given.kinds[place] == EDGE else _ENDS
                for edge in range(given.edge_starts[state], given.edge_starts[state + 1]):
                    target, condition = table[edge, 0], table[edge, 1]
                    if condition >= 0:
                        for run in range(low - 1, high):
                            end = _step_end(given, condition, token, run, low)
                            if 0 < end <= limit and prospects[end & ring, target] != _DEAD:
                                best = max(best, prospects[end & ring, target])
                                if table[edge, 2] and not for_spans:
                                    for piece in range(place, end):
                                        memory.marked[piece] = True
                    elif for_spans and condition == CLOSES:
                        if memory.closed[row, target >> 6] >> (target & 63) & 1:
                            best = max(best, place)
                    elif for_spans and condition == OPENS:
                        if prospects[now, target] > place:
                            memory.farthest[row] = max(memory.farthest[row], prospects[now, target])
                    elif condition <= ALWAYS or place == (first if condition == AT_START else last):
                        best = max(best, prospects[now, target])
                        if condition == CLOSES and prospects[now, target] != _DEAD:
                            memory.closed[row, target >> 6] |= 1 << (target & 63)
                if best > prospects[now, state]:
                    prospects[now, state] = best
                    if given.roles[state] & LOOPS:
                        unsettled = True
        if for_spans:
            if token >= 0 and memory.pointed[place] and given.starts[token + 1] <= limit:
                memory.farthest[row] = max(memory.farthest[row], given.starts[token + 1])
        elif count and states[0] == 0 and _ENDS < prospects[now, 0] <= _ENDS + last:
            pointed = prospects[now, 0] - _ENDS - 1
            memory.pointed[pointed] = True
            for piece in range(pointed, given.starts[given.owners[pointed] + 1]):
                memory.marked[piece] = True


@subroutine
def _take_spans(given: _Input, memory: _Memory, first: int, last: int) -> None:
    """Each round takes those of one length. Spans of k lengths hold k * k / 2 tokens, so the rounds are few."""
    farthest, owners = memory.farthest, given.owners
    for row in range(last - first + 1):
        farthest[row] = 0
    _backward(given, memory, first, last, first, last, True)
    longest, length = 0, -1
    while length:
        for place in range(first, last):
            end = farthest[place - first]
            if end > 0 and owners[end - 1] + 1 - owners[place] != length:
                longest = max(longest, owners[end - 1] + 1 - owners[place])
            elif end > 0:
                memory.span_ends[place] = end
                start = place
                while (
                    start > first
                    and farthest[start - 1 - first] != _TAKEN
                    and owners[start - 1] > owners[place] - length
                ):
                    start -= 1
                    farthest[start - first] = 0
                _backward(given, memory, first, last, start, place, True)
                for piece in range(place, end):
                    farthest[piece - first] = _TAKEN
        longest, length = 0, longest


@kernel
def _run(given: _Input, memory: _Memory, firsts: Indexes, lasts: Indexes) -> None:
    for sentence in range(len(firsts)):
        first, last = np.int64(firsts[sentence]), np.int64(lasts[sentence])
        last_end = _forward(given, memory, first, last)
        if last_end >= 0:
            _backward(given, memory, first, last, first, last_end, False)
            if len(memory.span_ends):
                _take_spans(given, memory, first, last)
        for row in range(last - first + 1):
            for word in range(memory.reached.shape[1]):
                memory.reached[row, word] = 0
        for row in range(min(last - first + 1, len(memory.closed))):
            for word in range(memory.closed.shape[1]):
                memory.closed[row, word] = 0


def simulate(automaton: Automaton, steps: StepTable, gives_spans: bool) -> tuple[Indexes, Indexes]:
    """The pieces in the target of any match; and the spans, as rows of (start, end) in places, if it `gives_spans`."""
    if not len(steps.sentences):
        return NO_TOKENS, NO_RUNS
    pieces, runs, size = steps.pieces, steps.runs, len(steps.pieces.text)
    firsts, lasts = pieces.text.sentence_starts[steps.sentences], pieces.text.sentence_starts[steps.sentences + 1]
    state_count, rows = len(automaton.roles), int((lasts - firsts).max(initial=0)) + 1
    longest_step = int((runs[:, 1] - runs[:, 0]).max(initial=PIECES if size >= len(pieces.starts) else 1))
    words = (state_count + 63) // 64
    memory = _Memory(
        np.zeros((rows, words), np.int64),
        np.zeros((rows * gives_spans, words), np.int64),
        np.zeros(rows * gives_spans, np.int32),
        np.empty((1 << min(longest_step, rows).bit_length(), state_count), np.int32),
        np.empty(state_count, np.int32),
        np.zeros(size, bool),
        np.zeros(size, bool),
        np.zeros(size * gives_spans, np.int32),
    )
    machine = automaton.table, automaton.edge_starts, automaton.roles
    places = pieces.starts, pieces.owners, pieces.kinds, ENDING if gives_spans else EDGE
    _run(_Input(*machine, steps.tokens, runs, steps.openers, *places), memory, firsts, lasts)
    starts = np.flatnonzero(memory.span_ends).astype(np.int32)
    return np.flatnonzero(memory.marked).astype(np.int32), np.column_stack([starts, memory.span_ends[starts]])
