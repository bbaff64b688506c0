"""Errors grouped by likely cause, so that the largest group says which rule to write next."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ...engine.corpus import Corpus, Flags, Indexes, Span, Spans, ranges
from ...engine.corpus.attributes import attribute_column, has_class
from ...engine.corpus.nesting import innermost
from ...engine.support.memo import Memo
from ...grammar.support.identity_cache import once_per_object
from ...grammar.syntax.nodes import Attribute
from ..evaluation.errors import OUTSIDE, Error
from ..evaluation.results import Result

T = TypeVar("T")
# Each cause by its key, with a title and what to do about it.
CAUSES = {
    "abbreviation": ("abbreviation defined in the text", 'Mark it with everywhere: [ent=…] "(" < … > ")".'),
    "repeat": ("right elsewhere in its document", "Spread the hits of a rule that finds it there, with everywhere."),
    "list": ("in a list with a mention that was found", 'Carry the label along the list: [ent=…] "," < … >.'),
    "disputed": ("labelled the other way in training", "Check both labels. If both are right, test the context."),
    "split": ("one mention cut in pieces", "Write a pattern for the whole, with the words that link its parts."),
    "merged": ("several mentions run together", "Write a pattern for the word that parts them."),
    "short-start": ("first words left out", "Gather the modifiers in a word class, and put it before [ent=…]+."),
    "short-end": ("last words left out", "Gather the heads in a word class, and put it after [ent=…]+."),
    "long-start": ("words before it taken in", "Gather the words that stand before a mention in a word class."),
    "long-end": ("words after it taken in", "Gather the words that follow a mention in a word class."),
    "unseen": ("missed, with a word that training lacks", "Add a word list, or a class of heads or suffixes."),
    "missed": ("missed, though its words are known", "Write a pattern for its head or its context."),
    "unseen-label": ("wrong label for a name that training lacks", "Add a word list, or a class of cue words."),
    "label": ("wrong label for a known name", "Write a pattern for the context that tells the labels apart."),
    "capital": ("capital that starts a sentence or is in a headline", "Mark such words with ^ or SentenceCase."),
    "spurious": ("looks like a mention, and is none", "Gather such words in a class; the learner weighs it for O."),
    "id": ("found, with a wrong id or none", "Add its spelling to the lexicon that Link: names."),
}  # fmt: skip

_LINKS = frozenset(",;/&、，،")
_OPENING, _CLOSING = frozenset("(（["), frozenset(")）];,")
_LONGEST_ABBREVIATION = 10
# Longer words link no list in any language that we know of.
_LONGEST_CONJUNCTION = 4


class ErrorGroup(NamedTuple):
    """`key` names the cause in `CAUSES`, `cause` is its title and `advice` a line on what to write."""

    key: str
    cause: str
    advice: str
    errors: tuple[Error, ...]


def list_links(corpus: Corpus, spans: Sequence[Span]) -> list[str]:
    """The usual comma, and the short words that most often end a list of mentions: the language's "and" and "or"."""
    words, commas, closers = attribute_column(corpus, Attribute("word")), Counter[str](), Counter[str]()
    spans = innermost(Spans.of(spans))
    for first, middle, last in zip(spans, spans[1:], spans[2:], strict=False):
        if middle.start - first.end == 1 and words[first.end] in _LINKS:
            commas[words[first.end]] += 1
            between = [word for word in words.strings(middle.end, last.start) if word not in _LINKS]
            if len(between) == 1 and middle.label == last.label and len(between[0]) <= _LONGEST_CONJUNCTION:
                closers.update(filter(str.isalpha, between))
    return [max(commas, key=commas.__getitem__, default=","), *(word for word, n in closers.most_common(2) if n > 1)]


class _Index(NamedTuple):
    """What all results on one labelled corpus share. `covered` flags the tokens of its spans.

    `facts` keeps what no prediction changes about a span, for each way to hold text out: most errors outlast a retrain.
    """

    by_word: Indexes
    sorted_words: Indexes
    links: set[str]
    covered: Flags
    facts: Memo


@once_per_object
def _index_of(corpus: Corpus) -> _Index:
    """The screen groups the errors after every retrain, and must not wait for this each time."""
    codes = attribute_column(corpus, Attribute("word")).codes
    by_word, links = np.argsort(codes, kind="stable").astype(np.int32), list_links(corpus, corpus.spans)
    return _Index(by_word, codes[by_word], {*_LINKS, *links}, corpus.spans.covered(len(corpus)), Memo(2))


class _Diagnosis:
    """Finds an error's likeliest cause. The training text of an error is all that lies outside its fold."""

    def __init__(self, result: Result) -> None:
        self._corpus = corpus = result.corpus
        self._words = attribute_column(corpus, Attribute("word"))
        self._missed = {span for error in result.errors for span in error.gold}
        self._part_of = np.full(len(corpus), -1)
        for number, part in enumerate(result.parts):
            self._part_of[corpus.tokens_of(part.sentences)] = number
        self._index = _index_of(corpus)
        self._facts = self._index.facts.get(tuple(part.sentences.tobytes() for part in result.parts), dict)

    def _fact(self, find: Callable[[Span], T], span: Span) -> T:
        if (key := (find.__name__, span)) not in self._facts:
            self._facts[key] = find(span)
        return self._facts[key]

    def _occurrences(self, start: int, end: int) -> Indexes:
        """Where the same words start, here too."""
        codes = self._words.codes
        first, last = np.searchsorted(self._index.sorted_words, np.array([0, 1], np.int32) + codes[start])
        starts = self._index.by_word[first:last]
        for step in range(1, end - start):
            starts = starts[codes.take(starts + step, mode="clip") == codes[start + step]]
        return starts[starts + end - start <= len(codes)]

    def _in_training(self, start: int, end: int) -> Indexes:
        starts = self._occurrences(start, end)
        return starts[(self._part_of[starts] != self._part_of[start]) & self._corpus.known[starts]]

    def _in_document(self, start: int, end: int) -> list[int]:
        starts = self._occurrences(start, end)
        return starts[self._corpus.block_of[starts] == self._corpus.block_of[start]].tolist()

    def _training_labels(self, span: Span) -> Counter[str]:
        """The labels of the same words in training, where they are a whole mention or in none."""
        length, starts = span.end - span.start, self._in_training(span.start, span.end)
        spans = self._corpus.spans
        numbers = ranges(spans.starts.searchsorted(starts), spans.starts.searchsorted(starts, "right"))
        labels = Counter(spans.labels[numbers[spans.ends[numbers] - spans.starts[numbers] == length]].tolist())
        is_outside = ~self._index.covered[starts[:, None] + np.arange(length)].any(axis=1)
        return labels + Counter({OUTSIDE: int(is_outside.sum())})

    def _is_abbreviation(self, span: Span) -> bool:
        tokens, length = self._corpus.tokens, span.end - span.start
        text = "".join(tokens.strings(span.start, span.end))
        if len(text) > _LONGEST_ABBREVIATION or 2 * sum(map(str.isupper, text)) < max(3, sum(map(str.isalpha, text))):
            return False
        inner = (at for at in self._in_document(span.start, span.end) if 0 < at < len(self._corpus) - length)
        return any(tokens[at - 1] in _OPENING and tokens[at + length] in _CLOSING for at in inner)

    def _has_known_words(self, span: Span) -> bool:
        return all(len(self._in_training(at, at + 1)) for at in range(span.start, span.end))

    def _repeats(self, span: Span) -> list[Span]:
        """The gold spans of its document with the same words and label."""
        repeats = (Span(at, at + span.end - span.start, span.label) for at in self._in_document(span.start, span.end))
        return [repeat for repeat in repeats if repeat in self._corpus.spans.overlapping(repeat.start, repeat.end)]

    def _listed_with(self, span: Span) -> list[Span]:
        """The gold spans with its label that only a comma or the like parts from it."""
        (first, last), listed = self._corpus.sentence_bounds(span.start), []
        for other in self._corpus.spans.overlapping(max(first, span.start - 3), min(last, span.end + 3)):
            between = self._words.strings(min(other.end, span.end), max(other.start, span.start))
            if other.label == span.label and between and self._index.links.issuperset(between):
                listed.append(other)
        return listed

    def _is_found(self, gold: Span) -> bool:
        return gold not in self._missed and self._part_of[gold.start] >= 0

    def _of_boundary(self, error: Error) -> str:
        gold, predicted = error.gold[0], error.predicted[0]
        if error.gold[1:] or error.predicted[1:]:
            return "split" if len(error.predicted) > len(error.gold) else "merged"
        if gold.start != predicted.start:
            return "short-start" if gold.start < predicted.start else "long-start"
        return "short-end" if gold.end > predicted.end else "long-end"

    def _of_spurious(self, span: Span) -> str:
        corpus = self._corpus
        in_headline = attribute_column(corpus, Attribute("sentencecase"))[span.start] != "Plain"
        opens = span.start == corpus.sentence_bounds(span.start)[0] and span.end - span.start == 1
        return "capital" if has_class(corpus, "Capital")[span.start] and (opens or in_headline) else "spurious"

    def cause(self, error: Error) -> str:
        if error.kind == "wrong boundary":
            return self._of_boundary(error)
        span = (error.gold or error.predicted)[0]
        if self._fact(self._is_abbreviation, span):
            return "abbreviation"
        seen = self._fact(self._training_labels, span)
        if seen[error.predicted_label] > seen[error.gold_label]:
            return "disputed"
        if not error.gold:
            return self._fact(self._of_spurious, span)
        if any(map(self._is_found, self._fact(self._repeats, span))):
            return "repeat"
        if any(map(self._is_found, self._fact(self._listed_with, span))):
            return "list"
        if error.predicted:
            return "label" if seen else "unseen-label"
        return "missed" if self._fact(self._has_known_words, span) else "unseen"


def group_errors(result: Result, errors: Iterable[Error] | None = None) -> Sequence[ErrorGroup]:
    """The result's errors, or these of them, each under one cause. The largest group is first; order within is kept."""
    diagnosis, groups = _Diagnosis(result), dict[str, list[Error]]()
    for error in result.errors if errors is None else errors:
        groups.setdefault("id" if error.ids else diagnosis.cause(error), []).append(error)
    keys = sorted((key for key in CAUSES if key in groups), key=lambda key: -len(groups[key]))
    return [ErrorGroup(key, *CAUSES[key], tuple(groups[key])) for key in keys]
