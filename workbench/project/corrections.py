"""Corrections to gold labels, kept apart from the corpus and tied to its text, not to positions."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.corpus import Corpus, Span, Spans
from ...engine.corpus.nesting import clashes
from ...engine.corpus.phrases import written
from ...engine.corpus.schemes import OUTSIDE
from ...engine.support.keys import digest
from ...grammar.support.errors import RulewrightError
from ..support.digests import block_names, once_a_text, sentence_texts, text_names
from ..support.records import parsing, record_bytes, write_bytes
from .label_map import LabelMap

_CUT_OTHERWISE = "its sentence is now tokenized differently"


@dataclass(frozen=True)
class Correction:
    """In `sentence`, the spans `before` give way to the spans `after`. Their tokens count from its start.

    The other fields find the sentence: it is number `place` of the document whose content has the name
    `document`. If that document changes, a sentence that was `unique` is still known by one of its
    `neighbours`. If it is cut anew, the spans are found by their `characters` in the document whose `text_names`
    is `text`. If it `nests`, the spans that hold it or lie in it stay.
    """

    phrase: str
    sentence: str
    before: tuple[Span, ...]
    after: tuple[Span, ...]
    length: int
    document: str
    place: int
    unique: bool
    neighbours: tuple[str, ...]
    text: str = field(default="", compare=False)
    characters: tuple[tuple[int, int], ...] = field(default=(), compare=False)
    nests: bool = field(default=False, compare=False)

    def __str__(self) -> str:
        was, now = (" ".join(span.label for span in spans) or OUTSIDE for spans in (self.before, self.after))
        return f"'{self.phrase}' {was}→{now}"

    def mapped(self, labels: LabelMap) -> Correction | None:
        """None if under the new labels it would change nothing."""
        before, after = (tuple(labels.applied(spans)) for spans in (self.before, self.after))
        characters = compress(self.characters, (labels(span.label) for span in self.before + self.after))
        return None if before == after else replace(self, before=before, after=after, characters=tuple(characters))


@dataclass(frozen=True, eq=False)
class Corrected:
    """A corpus under its corrections. Each that was `set_aside` comes with the reason.

    A correction that the corpus file itself has taken over is neither applied nor set aside.
    """

    corpus: Corpus
    applied: tuple[Correction, ...] = ()
    set_aside: tuple[tuple[Correction, str], ...] = ()
    restated: Mapping[int, Correction] = field(default_factory=dict)

    @property
    def warnings(self) -> list[str]:
        return [f"the correction {correction} is set aside: {reason}" for correction, reason in self.set_aside]


def _neighbours(texts: Sequence[str], sentence: int) -> tuple[str, ...]:
    return tuple(digest(texts[s])[:12] if 0 <= s < len(texts) else "" for s in (sentence - 1, sentence + 1))


def _shifted(spans: Sequence[Span], shift: int) -> tuple[Span, ...]:
    return tuple(Span(span.start + shift, span.end + shift, span.label) for span in spans)


def displaced(corpus: Corpus, start: int, end: int, replacing: Sequence[Span] = ()) -> list[Span]:
    """The gold spans that give way to a correction of these tokens: in a flat corpus, all that they touch."""
    touched = corpus.spans.overlapping(start, end)
    return [span for span in touched if corpus.spans.is_flat or span in replacing or clashes(span, (start, end))]


def make_correction(
    corpus: Corpus, start: int, end: int, label: str | None, replacing: Sequence[Span] = ()
) -> Correction:
    """Tokens `start` to `end` are one `label`, or with None no entity. The `displaced` spans go."""
    if not 0 <= start < end <= len(corpus):
        raise RulewrightError(f"tokens {start} to {end} are not a span of this corpus")
    first, last = corpus.sentence_bounds(start)
    if end > last:
        raise RulewrightError("a span must lie inside one sentence")
    if label is not None and (not label or label != label.strip() or not label.isprintable()):
        raise RulewrightError(f"{label!r} is not a label")
    if corpus.token_labels and (label is None or end - start != 1):
        raise RulewrightError("in this corpus each token has one label: give one token and its label")
    before = _shifted(displaced(corpus, start, end, replacing), -first)
    removes = label is None or (label == OUTSIDE and not corpus.token_labels)
    after = () if label is None or removes else (Span(start - first, end - first, label),)
    if before == after:
        raise RulewrightError(f"'{written(corpus, start, end)}' is labelled that way already")
    texts, sentence, block = sentence_texts(corpus), int(corpus.sentence_of[start]), corpus.block_of[start]
    correction = Correction(
        corpus.phrase(start, end),
        texts[sentence],
        before,
        after,
        last - first,
        block_names(corpus)[block],
        sentence - int(corpus.block_starts[block]),
        texts.count(texts[sentence]) == 1,
        _neighbours(texts, sentence),
        nests=not corpus.spans.is_flat,
    )
    return _with_characters(correction, corpus, first)


def _with_characters(correction: Correction, corpus: Corpus, first: int) -> Correction:
    """`first` is the token at which its sentence starts in this corpus."""
    if corpus.offsets is None or not (text := text_names(corpus)[corpus.document_of[first]]):
        return correction
    spans = _shifted(correction.before + correction.after, first)
    characters = tuple((int(corpus.offsets[start, 0]), int(corpus.offsets[end - 1, 1])) for start, end, _ in spans)
    return replace(correction, text=text, characters=characters)


@once_a_text
def _sentence_numbers(corpus: Corpus) -> Mapping[str, list[int]]:
    numbers = defaultdict[str, list[int]](list)
    for number, text in enumerate(sentence_texts(corpus)):
        numbers[text].append(number)
    return numbers


def _first_token(corpus: Corpus, correction: Correction) -> int | str:
    """That of its sentence, if the corpus has it in the same tokens. Or why it cannot be found."""
    candidates = _sentence_numbers(corpus).get(correction.sentence, ())
    for sentence in candidates:
        first, last = corpus.sentence_starts[sentence : sentence + 2].tolist()
        block = corpus.block_of[first]
        place = block_names(corpus)[block], sentence - corpus.block_starts[block]
        neighbours = zip(_neighbours(sentence_texts(corpus), sentence), correction.neighbours, strict=True)
        is_known = correction.unique and len(candidates) == 1 and any(now and now == then for now, then in neighbours)
        if is_known or place == (correction.document, correction.place):
            return first if last - first == correction.length else _CUT_OTHERWISE
    return "its document has changed" if candidates else "its sentence is not in the corpus"


def _at_characters(corpus: Corpus, correction: Correction, document: int) -> tuple[Span, ...] | None:
    """None unless each span has whole tokens of one sentence. A dot that its last word has gained goes with it."""
    assert corpus.offsets is not None
    first, last = corpus.sentence_starts[corpus.document_starts[document : document + 2]].tolist()
    (starts, ends), text = corpus.offsets[first:last].T, corpus.documents[document].text or ""
    found = []
    for (left, right), span in zip(correction.characters, correction.before + correction.after, strict=True):
        start, end = int(np.searchsorted(starts, left)), int(np.searchsorted(ends, right))
        if not start <= end < len(ends) or starts[start] != left or text[right : ends[end]] not in ("", "."):
            return None
        if corpus.sentence_of[first + start] != corpus.sentence_of[first + end]:
            return None
        found.append(Span(first + start, first + end + 1, span.label))
    return tuple(found)


def _locate(corpus: Corpus, correction: Correction, first_cut: Callable[[], Corpus] | None) -> tuple[Span, ...] | str:
    """Its spans, before and then after, in the corpus's tokens. Or why they cannot be found."""
    if isinstance(found := _first_token(corpus, correction), int):
        return _shifted(correction.before + correction.after, found)
    names, needs_first_cut = text_names(corpus), not correction.text and any(text_names(corpus))
    if first_cut and needs_first_cut and isinstance(first := _first_token(first_cut(), correction), int):
        correction = _with_characters(correction, first_cut(), first)
    if correction.text and correction.text in names:
        return _at_characters(corpus, correction, names.index(correction.text)) or _CUT_OTHERWISE
    return found


def apply_corrections(
    corpus: Corpus,
    corrections: Sequence[Correction],
    first_cut: Callable[[], Corpus] | None = None,
    seen_as: Callable[[str], str] = str,
) -> Corrected:
    """Apply the corrections in order. Any whose place or earlier labels are in doubt is set aside.

    `first_cut` gives the corpus as earlier releases cut it, whose corrections have no `characters`. A correction
    that was made while labels were merged or dropped, and so `seen_as` others, is `restated`, by its number.
    """
    if not corrections:
        return Corrected(corpus)
    spans, unknown = list(corpus.spans), ~corpus.known
    applied, set_aside, restated = [], [], {}
    for number, correction in enumerate(corrections):
        if isinstance(located := _locate(corpus, correction, first_cut), str):
            set_aside.append((correction, located))
            continue
        before, after = located[: len(correction.before)], located[len(correction.before) :]
        first, last = corpus.sentence_bounds(located[0].start) if located else (0, 0)
        nearby = Spans.of(spans[bisect_left(spans, (first,)) : bisect_left(spans, (last,))])
        present = {found for span in located for found in nearby.overlapping(span.start, span.end)}
        if correction.nests or not corpus.spans.is_flat:
            present = {found for found in present if found in before or any(clashes(found, span) for span in after)}
        seen = {span._replace(label=new) for span in present if (new := seen_as(span.label))}
        if seen == set(before) != present and last - first == correction.length:
            before = sorted(present)
            correction = restated[number] = _with_characters(
                replace(correction, before=_shifted(before, -first)), corpus, first
            )
        if present == set(before):
            for span in present:
                del spans[bisect_left(spans, span)]
            for span in after:
                insort(spans, span)
                unknown[span.start : span.end] = False
            applied.append(correction)
        elif present != set(after):
            set_aside.append((correction, "the labels there have changed"))
    if applied:
        # The spans that stay keep their values.
        now = Spans.of(spans)
        stated = corpus.spans.take(corpus.spans.among(now)) + now.take(~now.among(corpus.spans))
        corpus = corpus.with_labels(stated, None if corpus.unknown is None else unknown, corpus.excluded)
    return Corrected(corpus, tuple(applied), tuple(set_aside), restated)


def _span(item: Any, length: int) -> Span:
    start, end, label = item.split(" ", 2)
    if not 0 <= int(start) < int(end) <= length or not label:
        raise ValueError(item)
    return Span(int(start), int(end), label)


def _from_json(item: Any) -> Correction:
    before, after = (tuple(_span(span, item["length"]) for span in item[key]) for key in ("before", "after"))
    previous, following = item["neighbours"]
    characters = tuple((int(start), int(end)) for start, end in item.get("characters", ()))
    read = {"before": before, "after": after, "neighbours": (previous, following), "characters": characters}
    correction = Correction(**item | read)
    if len(characters) != (len(before + after) if correction.text else 0) or len(after) > 1:
        raise ValueError(item)
    if not isinstance(correction.sentence, str):
        raise TypeError(item)
    return correction


def read_corrections(path: Path) -> tuple[Correction, ...]:
    with parsing(path, "a correction is incomplete or out of range") as record:
        return tuple(map(_from_json, record.get("corrections", [])))


def corrections_file(corrections: Sequence[Correction]) -> bytes:
    def to_json(correction: Correction) -> dict[str, Any]:
        spans = {"before": correction.before, "after": correction.after}
        return asdict(correction) | {key: ["{} {} {}".format(*s) for s in spans[key]] for key in spans}

    return record_bytes({"corrections": [to_json(correction) for correction in corrections]})


def write_corrections(path: Path, corrections: Sequence[Correction]) -> None:
    write_bytes(path, corrections_file(corrections))
