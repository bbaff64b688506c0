"""The pool: a seeded sample of the sentences that may be labelled, drawn in one pass over text of any size."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, compress

import numpy as np

from ...engine.corpus import Corpus
from ...engine.support.progress import Progress, silent
from ...engine.text import Tokenizer
from ...grammar.support.errors import RulewrightError
from .passages import NO_PASSAGES, Passages
from .sentences import Sentence, SentenceReader, sentence_key

POOL_SENTENCES = 20_000
_RANK_BYTES = 12
# Text without punctuation, or a table, can be one sentence of many pages.
MOST_TOKENS = 200


def _in_short_sentences(corpus: Corpus) -> Corpus:
    starts = corpus.sentence_starts
    if np.diff(starts).max() <= MOST_TOKENS:
        return corpus
    places = np.arange(len(corpus)) - starts[corpus.sentence_of]
    cuts = np.append(np.flatnonzero(places % MOST_TOKENS == 0), len(corpus)).astype(np.int32)
    documents = np.searchsorted(cuts, starts[corpus.document_starts]).astype(np.int32)
    return Corpus(corpus.tokens, cuts, documents, corpus.documents, offsets=corpus.offsets, unknown=corpus.unknown)


@dataclass(frozen=True, eq=False)
class Pool:
    """`sentences` are distinct and in random order, so any first few are a random sample of the whole text.

    The order is that of a seeded hash of each sentence. It stays as files are renamed, moved or added.
    `total_tokens` counts all that was read.
    """

    sentences: Sequence[Sentence]
    tokenizer: Tokenizer
    total_tokens: int
    passages: Passages = NO_PASSAGES

    @classmethod
    def read(
        cls,
        batches: Iterable[Corpus],
        tokenizer: Tokenizer,
        seed: int = 0,
        corpus: Corpus | None = None,
        progress: Progress = silent,
        size: int = POOL_SENTENCES,
    ) -> Pool:
        """Of a `corpus`, the sentences with unknown labels join the pool, and copies of the others stay out."""
        if corpus is not None and corpus.token_labels:
            raise RulewrightError("this corpus gives every token a label, and labelling here marks mentions only")
        salt = f"{seed} "

        def rank(text: str) -> bytes:
            data = (salt + sentence_key(text)).encode("utf-8", "surrogatepass")
            return hashlib.blake2b(data, digest_size=_RANK_BYTES).digest()

        labelled: set[bytes] = set()
        if corpus is not None and len(corpus):
            corpus = _in_short_sentences(corpus)
            labelled = set(map(rank, compress(SentenceReader(corpus).texts(), corpus.complete)))
            if not corpus.complete.all():
                batches = chain([corpus], batches)
        kept: dict[bytes, Sentence] = {}
        worst, tokens = b"\xff" * _RANK_BYTES, 0
        progress("sampling sentences", None)
        for batch in map(_in_short_sentences, filter(len, batches)):
            reader = SentenceReader(batch)
            for number, place in enumerate(map(rank, reader.texts())):
                if place <= worst and place not in kept and place not in labelled:
                    kept[place] = reader[number]
                    if len(kept) > size + size // 4:
                        kept = {best: kept[best] for best in sorted(kept)[:size]}
                        worst = max(kept)
            tokens += len(batch)
            progress(f"sampling sentences: {tokens:,} tokens", None)
        return cls([kept[key] for key in sorted(kept)[:size]], tokenizer, tokens)

    def __len__(self) -> int:
        return len(self.sentences)

    @cached_property
    def keys(self) -> list[str]:
        return [sentence.key for sentence in self.sentences]

    @cached_property
    def numbers(self) -> dict[str, int]:
        """Each key's place."""
        return {key: number for number, key in enumerate(self.keys)}
