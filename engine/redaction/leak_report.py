"""What leaks from labelled text: counts, and the mentions themselves."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..corpus import Corpus
from ..text.prose import with_text
from .leaks import exposure
from .levels import Levels
from .replacing import Replacer, joined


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
        found, offsets, masked = exposure(levels, labelled), labelled.offsets, ""
        assert offsets is not None
        self.mentions += len(labelled.spans)
        self._letters += int(found.letters.sum())
        self._letters_kept += found.letters_kept(threshold)
        rows, shown = zip(labelled.spans, found.documents.tolist(), found.leaks(threshold).tolist(), strict=True), -1
        for (first, last, label), place, is_leak in rows:
            self.documents, self._counted = self.documents + (numbers[place] != self._counted), numbers[place]
            if not is_leak:
                continue
            self.leaking_documents += numbers[place] != self._leaked
            self._leaked, document = numbers[place], labelled.documents[place]
            text, start, end = document.text or "", int(offsets[first, 0]), int(offsets[last - 1, 1])
            if place != shown:
                masked, shown = joined(Replacer(mask=True).pieces(text, levels.stretches[place])), place
            edges = document.offset + start, document.offset + end
            self.leaks.append(Leak(file, document.name, *edges, label, text[start:end], masked[start:end]))
