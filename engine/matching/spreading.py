"""`everywhere`: each occurrence of a hit's exact tokens in its block."""

from bisect import bisect_right

import numpy as np

from ..corpus import Indexes, Text, interned, ranges
from ..corpus.layout import whole_documents


def _token_in_block(corpus: Text) -> Indexes:
    """A number below n for each token, shared by its exact occurrences in its block and by no others.

    The passages of one long text count as one block.
    """
    values, numbers = interned(corpus.tokens.values)
    pairs = whole_documents(corpus).astype(np.int64) * len(values) + numbers[corpus.tokens.codes]
    return np.unique(pairs, return_inverse=True)[1].astype(np.int32)


def originals(corpus: Text, hits: Indexes, found: Indexes) -> list[int]:
    """For each of the repeats, the number of the latest hit up to it that it repeats, or else of the first after it."""
    symbols, starts = corpus.memo.get("token in block", lambda: _token_in_block(corpus)), hits[:, 0].tolist()
    alike: dict[bytes, list[int]] = {}
    for number, (start, end) in enumerate(hits.tolist()):
        alike.setdefault(symbols[start:end].tobytes(), []).append(number)
    each = ((start, alike[symbols[start:end].tobytes()]) for start, end in found.tolist())
    return [own[max(bisect_right(own, start, key=starts.__getitem__) - 1, 0)] for start, own in each]


def repeats(corpus: Text, hits: Indexes) -> Indexes:
    """All the occurrences, the hits among them, as rows of (start, end). They may overlap.

    As in Karp, Miller and Rosenberg's method, equal runs of 1, 2, 4, ... tokens get equal `names`. A run of any other
    length is known by the names of its start and its end.
    """
    symbols = corpus.memo.get("token in block", lambda: _token_in_block(corpus))
    # Only the tokens that some hit holds are read. A gap among them, or a sentence's end, breaks a run.
    tokens = np.flatnonzero(np.isin(symbols, symbols[ranges(hits[:, 0], hits[:, 1])], kind="table"))
    steps, lengths, firsts = tokens + corpus.sentence_of[tokens], np.diff(hits)[:, 0], tokens.searchsorted(hits[:, 0])
    names, width, found = symbols[tokens].astype(np.int64), 1, [hits[:0]]
    for length in sorted(set(lengths.tolist())):
        while 2 * width <= length:
            names, width = np.unique(names[:-width] << 32 | names[width:], return_inverse=True)[1], 2 * width
        starts = np.flatnonzero(steps[length - 1 :] - steps[: len(steps) - length + 1] == length - 1)
        runs, wanted = (names[at] << 32 | names[at + length - width] for at in (starts, firsts[lengths == length]))
        found.append((tokens[starts[np.isin(runs, wanted)], None] + [0, length]).astype(np.int32))
    return np.concatenate(found)
