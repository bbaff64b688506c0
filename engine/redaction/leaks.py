"""Leaks: labelled mentions of which a letter or a digit stays in sight, whatever label hides the rest."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..corpus import Corpus, Indexes, Spans, ranges
from ..model.model import Model
from ..model.promise import THRESHOLDS, LeakCounts
from ..model.scored_text import bare, on_one_line
from ..support.simd import Floats
from ..text import Tokenizer
from ..text.prose import with_text
from .forms import NAME
from .levels import Levels, levels_of
from .replacing import Replacer, joined
from .suspects import suspects


class Exposure(NamedTuple):
    """For each labelled mention, its document and the highest threshold that hides it all.

    For each token that is known to lie in none, its letters and its level.
    """

    documents: Indexes
    mention_levels: Floats
    letters: NDArray[np.integer]
    token_levels: Floats

    def leaks(self, threshold: float) -> NDArray[np.bool_]:
        return self.mention_levels < np.float32(threshold)

    def letters_kept(self, threshold: float) -> int:
        return int(self.letters[self.token_levels < np.float32(threshold)].sum())


def _places(text: Corpus) -> NDArray[np.int64]:
    assert text.offsets is not None
    return on_one_line(text.document_of, text.offsets)


def _exposure(levels: Levels, labelled: Corpus) -> Exposure:
    """`labelled` is the same text as it was read, which may be cut otherwise."""
    labelled, text = with_text(labelled), levels.text
    read, places = _places(labelled), _places(text)

    def carried(starts: NDArray[np.integer], ends: NDArray[np.integer]) -> tuple[Indexes, Indexes]:
        firsts = places[:, 1].searchsorted(read[starts, 0], "right").astype(np.int32)
        return firsts, np.maximum(firsts, places[:, 0].searchsorted(read[ends - 1, 1])).astype(np.int32)

    gold: Spans = labelled.spans
    firsts, lasts = carried(gold.starts, gold.ends)
    tokens, lowest = ranges(firsts, lasts), np.where(lasts > firsts, NAME, 0).astype(np.float32)
    owners = np.repeat(np.arange(len(gold)), lasts - firsts)
    np.minimum.at(lowest, owners, np.where(levels.has_words, levels.of_tokens, np.float32(NAME))[tokens])
    is_other, unknown = levels.has_words.copy(), np.flatnonzero(~labelled.known)
    is_other[tokens] = is_other[ranges(*carried(unknown, unknown + 1))] = False
    letters = np.array([sum(map(str.isalnum, value)) for value in text.tokens.values], np.int32)[text.tokens.codes]
    return Exposure(labelled.document_of[gold.starts], lowest, letters[is_other], levels.of_tokens[is_other])


def exposure_under(model: Model, labelled: Corpus, tokenizer: Tokenizer | None = None) -> Exposure:
    """For text that the model never saw, cut as if it had no labels."""
    text = bare(labelled, tokenizer or model.tokenizer, model.recipe.rules)
    suspected = text.with_labels(suspects(model, text, THRESHOLDS[-1]), None)
    return _exposure(levels_of(suspected, model.words), labelled)


def leak_counts(found: Sequence[Exposure]) -> tuple[LeakCounts, ...]:
    """For each threshold. The parts' documents must have numbers that no other part uses for another."""
    whole = Exposure(*map(np.concatenate, zip(*found, strict=True)))
    _, documents, sizes = np.unique(whole.documents, return_inverse=True, return_counts=True)

    def counts(threshold: float) -> LeakCounts:
        leaks = np.bincount(documents, whole.leaks(threshold))
        spread = float(((leaks - sizes * leaks.sum() / sizes.sum()) ** 2).sum())
        letters = int(whole.letters.sum()), whole.letters_kept(threshold)
        return LeakCounts(threshold, len(sizes), len(documents), int(leaks.sum()), round(spread, 2), *letters)

    return tuple(map(counts, THRESHOLDS))


class Leak(NamedTuple):
    """A labelled mention that is not wholly hidden, by character. `visible` has `*` for what is."""

    file: str
    document: str
    start: int
    end: int
    label: str
    text: str
    visible: str


@dataclass
class LeakReport:
    """`documents` counts those that have a labelled mention."""

    mentions: int = 0
    documents: int = 0
    leaking_documents: int = 0
    leaks: list[Leak] = field(default_factory=list)
    _letters: int = 0
    _letters_kept: int = 0
    # The latest document that was counted, and the latest that leaked: one may go on in the next batch.
    _counted: int = -1
    _leaked: int = -1

    @property
    def kept(self) -> float:
        """The percentage of the letters and digits outside the mentions that stay."""
        return 100 * self._letters_kept / self._letters if self._letters else 100.0

    def add(self, file: str, levels: Levels, threshold: float, labelled: Corpus, numbers: list[int]) -> None:
        """A batch as it was read, with the number that each of its documents has among all."""
        labelled = with_text(labelled)
        found, masked = _exposure(levels, labelled), ""
        self.mentions += len(labelled.spans)
        self._letters += int(found.letters.sum())
        self._letters_kept += found.letters_kept(threshold)
        rows, shown = zip(labelled.in_characters(labelled.spans), found.leaks(threshold).tolist(), strict=True), -1
        for (place, start, end, label), is_leak in rows:
            self.documents, self._counted = self.documents + (numbers[place] != self._counted), numbers[place]
            if not is_leak:
                continue
            self.leaking_documents += numbers[place] != self._leaked
            self._leaked, document = numbers[place], labelled.documents[place]
            if place != shown:
                masked, shown = joined(Replacer(mask=True).pieces(levels, place)), place
            edges, text = (document.offset + start, document.offset + end), document.text or ""
            self.leaks.append(Leak(file, document.name, *edges, label, text[start:end], masked[start:end]))
