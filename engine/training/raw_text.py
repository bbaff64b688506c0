"""Raw text of any size: read as a stream, or as a seeded sample that fits in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ...grammar.support.errors import InputError
from ...grammar.syntax.nodes import NOTHING_STATED, Cutting
from ..corpus import Corpus, Text, concatenate
from ..readers import Note, ReadOptions, stream_inputs
from ..support.keys import digest
from ..support.memo import Memo
from ..support.progress import Progress, silent
from ..text import Tokenizer

SAMPLE_TOKENS = 500_000
# A longer document is drawn in stretches of about this size, so that a few books give a varied sample.
_STRETCH_TOKENS = 2_000
_NEVER = 2**60


class RawSample(NamedTuple):
    """`corpus` was drawn from `total` tokens."""

    corpus: Corpus
    total: int


_tokenizers: WeakKeyDictionary[Corpus, Memo] = WeakKeyDictionary()


def tokenizer_for(corpus: Corpus, cutting: Cutting = NOTHING_STATED) -> Tokenizer:
    """What cuts raw text as this corpus, which may be empty, was cut, and as the rules say."""
    if not len(corpus):
        return Tokenizer().under(cutting)
    from .word_breaks import learn_tokenizer

    return _tokenizers.setdefault(corpus, Memo(2)).get(cutting, lambda: learn_tokenizer(corpus, cutting))


def as_raw(corpus: Corpus) -> Corpus:
    return replace(corpus.unlabelled(), token_labels=False, origin=None)


def raw_batches(
    paths: Sequence[str | Path],
    options: ReadOptions | None = None,
    tokenizer: Tokenizer | None = None,
    on_note: Callable[[Note], None] = lambda note: None,
) -> Iterator[Corpus]:
    """The text in small corpora, with every label unknown. Labels in the files are dropped."""
    has_labels = False
    for batch in stream_inputs(paths, options, tokenizer, on_note):
        if batch.spans and not has_labels:
            has_labels, where = True, ", ".join(map(str, paths))
            on_note(Note(where, None, "assumed", "the labels here are not used, since it is given as raw text"))
        if len(batch):
            yield as_raw(batch)


class _Drawn(NamedTuple):
    """Sentences with a random rank each. The lowest ranks make the sample."""

    corpus: Corpus
    ranks: NDArray[np.int64]

    def below(self, cutoff: int) -> _Drawn:
        kept = np.flatnonzero(self.ranks < cutoff)
        if len(kept) == len(self.ranks):
            return self
        # Drop the origin, which would keep the whole batch in memory.
        return _Drawn(replace(self.corpus.select(kept), origin=None), self.ranks[kept])


def _ranks(batch: Text, seed: int, seen: set[int]) -> NDArray[np.int64]:
    """One rank for all sentences of a stretch. It depends on their content alone, and a copy is never drawn."""
    firsts = batch.sentence_starts[:-1]
    blocks = batch.block_of[firsts]
    stretches = (firsts - batch.sentence_starts[batch.block_starts[blocks]]) // _STRETCH_TOKENS
    bounds = [0, *(np.flatnonzero(np.diff(blocks) | np.diff(stretches)) + 1).tolist(), batch.sentence_count]
    words = np.array(batch.tokens.values, object)[batch.tokens.codes]
    ranks = np.empty(batch.sentence_count, np.int64)
    for first, last in pairwise(bounds):
        text = " ".join(words[batch.sentence_starts[first] : batch.sentence_starts[last]])
        rank = int(digest(str(seed), text)[:15], 16)
        ranks[first:last] = _NEVER if rank in seen else rank
        seen.add(rank)
    return ranks


def _cutoff(parts: Sequence[_Drawn], limit: int) -> int:
    """The lowest rank that no longer fits within the limit."""
    ranks = np.concatenate([part.ranks for part in parts])
    order = np.argsort(ranks)
    sizes = np.concatenate([np.diff(part.corpus.sentence_starts) for part in parts])[order]
    fitting = int(np.searchsorted(np.cumsum(sizes), limit, "right"))
    return _NEVER if fitting == len(ranks) else int(ranks[order[fitting]])


def _cut_down(parts: Sequence[_Drawn], cutoff: int) -> list[_Drawn]:
    return [part.below(cutoff) for part in parts if part.ranks.min() < cutoff]


def sample_raw(
    batches: Iterable[Corpus], name: str, seed: int = 0, limit: int = SAMPLE_TOKENS, progress: Progress = silent
) -> RawSample:
    """At most `limit` tokens of the text called `name`, in its order. About twice that is held while reading.

    The draw goes by content, so moving files keeps the sample, and adding some keeps most of it.
    """
    parts: list[_Drawn] = []
    seen: set[int] = set()
    cutoff, held, total = _NEVER, 0, 0
    progress("reading the raw text", None)
    for batch in batches:
        total += len(batch)
        progress(f"reading the raw text: {total:,} tokens", None)
        drawn = _cut_down([_Drawn(batch, _ranks(batch, seed, seen))], cutoff)
        parts += drawn
        held += sum(len(part.corpus) for part in drawn)
        if held > 2 * limit:
            cutoff = _cutoff(parts, limit)
            parts, seen = _cut_down(parts, cutoff), {rank for rank in seen if rank < cutoff}
            held = sum(len(part.corpus) for part in parts)
    if parts:
        parts = _cut_down(parts, _cutoff(parts, limit))
    if not parts:
        raise InputError(name, "the raw text has no sentence breaks" if total else "the raw text holds no tokens")
    return RawSample(concatenate([part.corpus for part in parts]), total)
