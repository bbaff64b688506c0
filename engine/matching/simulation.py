"""Automaton simulation over sentences, in time linear in their length.

A token is marked when a marked edge takes it, from a state that a match can reach to one from which a match
can end. A forward pass finds the first kind of state, and keeps one bit for each place and state. A backward
pass finds the second kind, and for each the farthest place at which a match from it ends in `<>`.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from ..corpus import Flags, Indexes
from ..support.simd import kernel
from .automaton import ACCEPTS, ALWAYS, AT_START, LOOPS, POINTS, Automaton
from .token_sets import Bits

# A state's prospect: no match ends from it; one does; or _ENDS + 1 + p, one ends in `<>` at place p.
_DEAD, _ENDS = 0, 1


def _count_trailing_zeros(_context: Any, _word: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), generate


_lowest_bit: Any = intrinsic(_count_trailing_zeros)


@kernel
def _run(
    table: Indexes,
    edge_starts: Indexes,
    roles: Indexes,
    tests: Bits,
    openers: Bits,
    piece_counts: Indexes,
    firsts: Indexes,
    lasts: Indexes,
    reached: NDArray[np.int64],
    prospects: Indexes,
    states: Indexes,
    marked: Flags,
) -> None:
    ring = len(prospects) - 1
    for sentence in range(len(firsts)):
        first, last = firsts[sentence], lasts[sentence]
        last_end = -1

        for place in range(first, last + 1):
            row = place - first
            if place < last and openers[place >> 3] >> (place & 7) & 1:
                reached[row, 0] |= 1
            count = 0
            for word in range(reached.shape[1]):
                bits = reached[row, word]
                while bits:
                    states[count] = 64 * word + _lowest_bit(bits)
                    count += 1
                    bits &= bits - 1
            while count:
                count -= 1
                state = states[count]
                if roles[state] & ACCEPTS:
                    last_end = place
                for edge in range(edge_starts[state], edge_starts[state + 1]):
                    target, condition = table[edge, 0], table[edge, 1]
                    bit = 1 << (target & 63)
                    if condition >= 0:
                        if place < last and tests[condition, place >> 3] >> (place & 7) & 1:
                            end, pieces = place + 1, table[edge, 2]
                            while pieces > 1 and pieces > piece_counts[end - 1]:
                                pieces -= piece_counts[end - 1]
                                end += 1
                            reached[end - first, target >> 6] |= bit
                    elif not reached[row, target >> 6] & bit and (
                        condition == ALWAYS or place == (first if condition == AT_START else last)
                    ):
                        reached[row, target >> 6] |= bit
                        states[count] = target
                        count += 1

        for place in range(last, first - 1, -1):
            row, now = place - first, place & ring
            count = 0
            for word in range(reached.shape[1]):
                bits = reached[row, word]
                reached[row, word] = 0
                while bits and place <= last_end:
                    states[count] = 64 * word + _lowest_bit(bits)
                    prospects[now, states[count]] = _DEAD
                    count += 1
                    bits &= bits - 1
            # Edges lead to higher states, so one sweep down settles all, except where a loop leads back.
            unsettled = count > 0
            while unsettled:
                unsettled = False
                for number in range(count - 1, -1, -1):
                    state = states[number]
                    best = _ENDS + 1 + place if roles[state] & POINTS else roles[state] & ACCEPTS
                    for edge in range(edge_starts[state], edge_starts[state + 1]):
                        target, condition = table[edge, 0], table[edge, 1]
                        prospect = _DEAD
                        if condition >= 0:
                            if place < last_end and tests[condition, place >> 3] >> (place & 7) & 1:
                                end, pieces = place + 1, table[edge, 2]
                                while pieces > 1 and pieces > piece_counts[end - 1]:
                                    pieces -= piece_counts[end - 1]
                                    end += 1
                                if end <= last_end:
                                    prospect = prospects[end & ring, target]
                                if prospect != _DEAD and table[edge, 3]:
                                    for token in range(place, end):
                                        marked[token] = True
                        elif condition == ALWAYS or place == (first if condition == AT_START else last):
                            prospect = prospects[now, target]
                        if prospect > best:
                            best = prospect
                    if best > prospects[now, state]:
                        prospects[now, state] = best
                        if roles[state] & LOOPS:
                            unsettled = True
            if count and states[0] == 0 and _ENDS < prospects[now, 0] <= _ENDS + last:
                marked[prospects[now, 0] - _ENDS - 1] = True


def mark_sentences(
    automaton: Automaton,
    tests: Bits,
    openers: Bits,
    piece_counts: Indexes,
    firsts: Indexes,
    lasts: Indexes,
    marked: Flags,
) -> None:
    """Set `marked` for the sentences that run from `firsts` to `lasts` (exclusive).

    `tests` has a row of bits for each test, and `openers` the tokens at which a match may start.
    `piece_counts` is read only if the pattern has a bare string of several pieces.
    """
    state_count = len(automaton.roles)
    longest = int((lasts - firsts).max())
    reached = np.zeros((longest + 1, (state_count + 63) // 64), np.int64)
    # No edge takes more tokens than it has pieces, so a ring of rows holds all the prospects still needed.
    prospects = np.empty((1 << min(automaton.most_pieces, longest).bit_length(), state_count), np.int32)
    states = np.empty(state_count, np.int32)
    machine = automaton.table, automaton.edge_starts, automaton.roles
    _run(*machine, tests, openers, piece_counts, firsts, lasts, reached, prospects, states, marked)
