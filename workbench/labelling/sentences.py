"""Sentences as plain text, independent of any file and tokenizer, and their way into and out of a corpus."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from ...engine.corpus import Corpus, Indexes, Span, Spans
from ...engine.corpus.attributes import attribute_column
from ...engine.corpus.layout import BOTH_ENDS
from ...engine.corpus.text import Excerpt, Excerpts
from ...engine.matching import fitted_to_rules
from ...engine.readers.alignment import aligned_corpus
from ...engine.readers.mentions import AnnotatedText, Mention
from ...engine.readers.options import ReadOptions
from ...engine.readers.report import Source
from ...engine.text import Tokenizer
from ...engine.text.prose import with_text
from ...grammar.syntax.names import LINE
from ...grammar.syntax.nodes import Attribute, RuleSet
from .passages import NO_PASSAGES, Passages, passage_name

CONTEXT_CHARACTERS = 400
# A blank line keeps the tokenizer from reading one sentence in the light of the next.
_BETWEEN = "\n\n"

Bounds = tuple[int, int]


def sentence_key(text: str) -> str:
    """What makes two sentences the same: all but their white space."""
    return unicodedata.normalize("NFC", "".join(text.split()))


@dataclass(frozen=True, slots=True)
class Sentence:
    """It begins at character `start` of the text whose digest is `passage`, in the file or record `document`.

    `tokens` is None unless the source gave them. `before` and `after` are context to show, and are not stored.
    """

    text: str
    document: str = ""
    passage: str = ""
    start: int = 0
    tokens: tuple[str, ...] | None = None
    before: str = field(default="", compare=False)
    after: str = field(default="", compare=False)
    starts_line: bool = field(default=True, compare=False)
    ends_line: bool = field(default=True, compare=False)

    @property
    def key(self) -> str:
        return sentence_key(self.text)

    def overlaps(self, other: "Sentence") -> bool:
        """For two of one passage."""
        return other.start < self.start + len(self.text) and self.start < other.start + len(other.text)

    def token_bounds(self) -> list[Bounds]:
        """The given tokens' places. Raises `ValueError` if they are not in the text."""
        bounds, end = [], 0
        for token in self.tokens or ():
            start = self.text.index(token, end)
            bounds.append((start, end := start + len(token)))
        return bounds


def fitted_sentence(sentence: Sentence, tokenizer: Tokenizer, rules: RuleSet) -> Sentence:
    """With as much of its context as the rules join to it, so that it ends inside none of their hits."""
    if sentence.tokens is not None:
        return sentence
    whole, start = sentence.before + sentence.text + sentence.after, len(sentence.before)
    end, cut = start + len(sentence.text), tokenizer.corpus([whole])
    plain, fitted = (SentenceReader(each).bounds for each in (cut, fitted_to_rules(cut, rules)))
    for first, last in set(fitted) - set(plain):
        if first < end and start < last:
            start, end = min(start, first), max(end, last)
    if end - start == len(sentence.text):
        return sentence
    before, after = whole[:start], whole[end:]
    edges = {
        "starts_line": not before or "\n" in before[len(before.rstrip()) :],
        "ends_line": not after or "\n" in after.removesuffix(after.lstrip()),
    }
    shifted = sentence.start + start - len(sentence.before)
    return replace(sentence, text=whole[start:end], start=shifted, before=before, after=after, **edges)


class SentenceReader:
    """The sentences of a corpus: the texts of all, which are cheap, and the whole `Sentence` of any."""

    def __init__(self, corpus: Corpus) -> None:
        self._given = [document.text is None for document in corpus.documents]
        self._as_read = corpus
        self._corpus = corpus = with_text(corpus)
        assert corpus.offsets is not None
        self.offsets = corpus.offsets
        firsts, lasts = corpus.sentence_starts[:-1], corpus.sentence_starts[1:] - 1
        self._documents: list[int] = corpus.document_of[firsts].tolist()
        starts, ends = self.offsets[firsts, 0].tolist(), self.offsets[lasts, 1].tolist()
        self.bounds: list[Bounds] = list(zip(starts, ends, strict=True))
        self._passages: dict[int, tuple[str, int, int]] = {}

    def passage(self, block: int) -> tuple[str, int, int]:
        """The name of the block's passage, and where that starts and ends in its document."""
        if block not in self._passages:
            opening, following = self._corpus.block_starts[block : block + 2].tolist()
            document = self._corpus.documents[self._documents[opening]]
            text = document.text or ""
            left, right = (
                (0, len(text)) if document.marked else (self.bounds[opening][0], self.bounds[following - 1][1])
            )
            self._passages[block] = passage_name(text[left:right]), left, right
        return self._passages[block]

    def texts(self) -> Iterator[str]:
        documents = self._corpus.documents
        for document, (start, end) in zip(self._documents, self.bounds, strict=True):
            yield (documents[document].text or "")[start:end]

    def __getitem__(self, number: int) -> Sentence:
        corpus, (start, end) = self._corpus, self.bounds[number]
        first, last = corpus.sentence_starts[number : number + 2].tolist()
        document = corpus.documents[self._documents[number]]
        text = document.text or ""
        passage, left, right = self.passage(int(corpus.block_of[first]))
        line = attribute_column(self._as_read, Attribute(LINE))
        return Sentence(
            text[start:end],
            document.name,
            passage,
            start - left,
            tuple(corpus.tokens.strings(first, last)) if self._given[self._documents[number]] else None,
            text[max(left, start - CONTEXT_CHARACTERS) : start],
            text[end : min(right, end + CONTEXT_CHARACTERS)],
            line[first] in ("First", BOTH_ENDS),
            line[last - 1] in ("Last", BOTH_ENDS),
        )


class CutSentences(NamedTuple):
    """Sentence i of `corpus` is item `numbers[i]` of those given, and begins at `shifts[i]` of its document."""

    corpus: Corpus
    numbers: Indexes
    shifts: Indexes
    warnings: list[str]

    def fitted(self, rules: RuleSet) -> "CutSentences":
        """With tokens split where the rules' spans need that. The sentences are given, and stay."""
        return self._replace(corpus=fitted_to_rules(self.corpus, rules, joins=False))

    def token_bounds(self, sentence: int) -> list[Bounds]:
        """The sentence's tokens, by character of its own text."""
        assert self.corpus.offsets is not None
        first, last = self.corpus.sentence_starts[sentence : sentence + 2]
        return [(start, end) for start, end in (self.corpus.offsets[first:last] - self.shifts[sentence]).tolist()]

    def by_character(self, spans: Spans) -> dict[int, list[Span]]:
        """Spans of the corpus under the numbers of their sentences as given, by character of those."""
        found, sentences = dict[int, list[Span]](), self.corpus.sentence_of[spans.starts]
        places = self.numbers[sentences].tolist(), self.shifts[sentences].tolist()
        in_documents = self.corpus.in_characters(spans) if spans else ()
        for (_, start, end, label), number, shift in zip(in_documents, *places, strict=True):
            found.setdefault(number, []).append(Span(start - shift, end - shift, label))
        return found


def cut_sentences(
    sentences: Sequence[Sentence],
    tokenizer: Tokenizer,
    mentions: Sequence[Sequence[Span]] | None = None,
    passages: Passages = NO_PASSAGES,
) -> CutSentences:
    """The sentences as a corpus, with a document for each passage. `mentions` count each one's characters."""

    def passage_of(number: int) -> tuple[str, str, bool]:
        return sentences[number].document, sentences[number].passage, sentences[number].tokens is not None

    documents: list[AnnotatedText] = []
    members: list[list[int]] = []
    order = sorted(range(len(sentences)), key=lambda number: (passage_of(number), sentences[number].start))
    for (name, _, given), group in groupby(order, passage_of):
        members.append(list(group))
        shift, breaks, tokens, marked = 0, [], [], []
        for number in members[-1]:
            breaks.append(shift)
            tokens += [(start + shift, end + shift) for start, end in sentences[number].token_bounds()]
            marked += [
                Mention(s + shift, e + shift, label, 0) for s, e, label in (mentions[number] if mentions else ())
            ]
            shift += len(sentences[number].text) + len(_BETWEEN)
        text = _BETWEEN.join(sentences[number].text for number in members[-1])
        documents.append(AnnotatedText(name, text, marked, tokens if given else None, breaks, sentences_given=True))

    def excerpts(own: list[int], breaks: Sequence[int]) -> Excerpts:
        parts = (
            Excerpt(start, start + len(each.text), each.start, each.starts_line, each.ends_line)
            for each, start in zip(map(sentences.__getitem__, own), breaks, strict=True)
        )
        return Excerpts(sentences[own[0]].passage, tuple(parts), passages)

    source = Source("labels", ReadOptions(), tokenizer)
    corpus = aligned_corpus(documents, source)
    rows = zip(corpus.documents, members, documents, strict=True)
    placed = [each._replace(excerpts=excerpts(own, written.breaks)) for each, own, written in rows]
    corpus = replace(corpus, documents=placed, token_labels=False)
    numbers, shifts = np.zeros((2, corpus.sentence_count), np.int32)
    for document, own, (first, last) in zip(documents, members, pairwise(corpus.document_starts), strict=True):
        assert corpus.offsets is not None
        # Sentences are matched up by offset, since a `Token =` may leave one with no token.
        places = np.searchsorted(document.breaks, corpus.offsets[corpus.sentence_starts[first:last], 0], "right") - 1
        numbers[first:last], shifts[first:last] = np.array(own)[places], np.array(document.breaks)[places]
    lost = [f"a label is kept but not used: {note.message}" for note in source.notes if note.kind == "set aside"]
    return CutSentences(corpus, numbers, shifts, lost)
