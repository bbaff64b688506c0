"""`everywhere`: each occurrence of a hit's exact tokens in its block, found by Aho and Corasick's automaton."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from ..corpus import Indexes, Text, interned, ranges
from ..corpus.layout import whole_documents


class _PhraseAutomaton:
    """A trie of phrases, in which each state falls back to that of its longest proper suffix. State 0 is the root."""

    def __init__(self, phrases: Iterable[Sequence[int]]) -> None:
        self.edges: list[dict[int, int]] = [{}]
        ends = {self._added(phrase): (len(phrase),) for phrase in phrases}
        self.fallbacks = [0] * len(self.edges)
        # For each state, the lengths of the phrases that end in it.
        self.lengths: list[tuple[int, ...]] = [()] * len(self.edges)
        waiting = deque([0])
        while waiting:
            state = waiting.popleft()
            for symbol, child in self.edges[state].items():
                self.fallbacks[child] = self.step(self.fallbacks[state], symbol) if state else 0
                self.lengths[child] = ends.get(child, ()) + self.lengths[self.fallbacks[child]]
                waiting.append(child)

    def _added(self, phrase: Sequence[int]) -> int:
        state = 0
        for symbol in phrase:
            state = self.edges[state].setdefault(symbol, len(self.edges))
            if state == len(self.edges):
                self.edges.append({})
        return state

    def step(self, state: int, symbol: int) -> int:
        while state and symbol not in self.edges[state]:
            state = self.fallbacks[state]
        return self.edges[state].get(symbol, 0)


def _token_in_block(corpus: Text) -> Indexes:
    """A number below n for each token, shared by its exact occurrences in its block and by no others.

    The passages of one long text count as one block.
    """
    values, numbers = interned(corpus.tokens.values)
    pairs = whole_documents(corpus).astype(np.int64) * len(values) + numbers[corpus.tokens.codes]
    return np.unique(pairs, return_inverse=True)[1].astype(np.int32)


def _among(symbols: Indexes, tokens: Indexes) -> Indexes:
    """The tokens that have the symbol of one of these."""
    wanted = np.zeros(len(symbols), bool)
    wanted[symbols[tokens]] = True
    return np.flatnonzero(wanted[symbols]).astype(np.int32)


def originals(corpus: Text, hits: Indexes, found: Indexes) -> list[int]:
    """For each of the repeats, the number of the latest hit up to it that it repeats, or else of the first after it."""
    symbols, starts = corpus.memo.get("token in block", lambda: _token_in_block(corpus)), hits[:, 0].tolist()
    alike: dict[bytes, list[int]] = {}
    for number, (start, end) in enumerate(hits.tolist()):
        alike.setdefault(symbols[start:end].tobytes(), []).append(number)
    each = ((start, alike[symbols[start:end].tobytes()]) for start, end in found.tolist())
    return [own[max(bisect_right(own, start, key=starts.__getitem__) - 1, 0)] for start, own in each]


def repeats(corpus: Text, hits: Indexes) -> Indexes:
    """All the occurrences, the hits among them, as rows of (start, end). They may overlap."""
    symbols = corpus.memo.get("token in block", lambda: _token_in_block(corpus))
    is_single = hits[:, 1] - hits[:, 0] == 1
    singles, phrases = _among(symbols, hits[is_single, 0])[:, None] + np.arange(2, dtype=np.int32), hits[~is_single]
    if not len(phrases):
        return singles
    automaton = _PhraseAutomaton(symbols[start:end].tolist() for start, end in phrases.tolist())
    # Only the tokens that some phrase holds are read. A gap among them, or a sentence's end, starts afresh.
    tokens = _among(symbols, ranges(phrases[:, 0], phrases[:, 1]))
    follows = np.diff(tokens + corpus.sentence_of[tokens], prepend=-2) == 1
    state, found = 0, []
    for token, symbol, goes_on in zip(tokens.tolist(), symbols[tokens].tolist(), follows.tolist(), strict=True):
        state = automaton.step(state if goes_on else 0, symbol)
        found += [(token + 1 - length, token + 1) for length in automaton.lengths[state]]
    return np.concatenate([singles, np.array(found, np.int32)])
