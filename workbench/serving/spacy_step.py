"""What the two spaCy components share: batches, failing documents, entities and saving."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any, Generic, NamedTuple, Self, TypeVar

from spacy.language import Language
from spacy.scorer import get_ner_prf
from spacy.tokens import Doc, Span
from spacy.training import Example
from spacy.util import minibatch

from ...engine.corpus import Spans, Text
from ...engine.support.storage import make_folder, replacing
from ...grammar.support.errors import InputError, RulewrightError

Loaded = TypeVar("Loaded")
ErrorHandler = Callable[[str, Any, list[Doc], Exception], Any]
# A batch costs much whatever its size, so spaCy's batches are joined up to about this size.
_BATCH_TOKENS, _MOST_JOINED = 150_000, 10
# Who asks for smaller batches than this may be waiting for each.
_LEAST_TO_JOIN = 100

for _name, _default in ("confidence", None), ("values", {}):
    if not Span.has_extension(_name):
        Span.set_extension(_name, default=_default)


class Found(NamedTuple):
    """One of our spans, by its `number`, grown to whole tokens of spaCy's."""

    number: int
    span: Span
    confidence: float | None
    values: dict[str, str]


def texts_of(docs: Iterable[Doc]) -> Iterator[str]:
    """Each `doc.text`, which takes several times as long, as it makes an object of each token."""
    spelt: dict[Any, str] = {}
    for doc in docs:
        words, spaces = doc.to_array(["ORTH", "SPACY"]).reshape(-1, 2).T.tolist()
        spelt.update((word, doc.vocab.strings[int(word)]) for word in set(words).difference(spelt))
        yield "".join([spelt[word] + " " if space else spelt[word] for word, space in zip(words, spaces, strict=True)])


def in_docs(docs: Sequence[Doc], text: Text, spans: Spans, ids: Sequence[str] = ()) -> list[list[Found]]:
    """The spans of each of the text's documents, with these `ids` if any."""
    found = [list[Found]() for _ in docs]
    scores = [None] * len(spans) if spans.scores is None else spans.scores.tolist()
    for number, (document, start, end, label) in enumerate(text.in_characters(spans)):
        values = spans.values_of(number)
        named = {"kb_id": values.get("id", ""), "span_id": ids[number] if ids else 0}
        if span := docs[document].char_span(start, end, label, alignment_mode="expand", **named):
            found[document].append(Found(number, span, scores[number], values))
    return found


class Step(ABC, Generic[Loaded]):
    """Entities that are there already stay, unless `overwrite`.

    A step has the content of one file, which it loads on first use, and a saved pipeline has a copy as `file_name`.
    `kind` says what file that is, and `usage` how to name one.
    """

    file_name: str
    kind: str
    usage: str

    def __init__(self, nlp: Language, name: str, path: str | None, overwrite: bool) -> None:
        self.name, self.overwrite, self._error_handler = name, overwrite, nlp.default_error_handler
        # A saved pipeline still names the file that it was made from, which may be gone.
        self._path, self._content = path, self._read(path) if path and Path(path).is_file() else None

    @abstractmethod
    def _read(self, path: str | Path, is_copy: bool = False) -> bytes: ...

    @abstractmethod
    def _load(self, content: bytes) -> Loaded: ...

    @abstractmethod
    def _annotate(self, docs: Sequence[Doc]) -> None: ...

    def _stored(self) -> bytes:
        if self._content is not None:
            return self._content
        if self._path:
            raise InputError(self._path, f"there is no such {self.kind}")
        raise RulewrightError(f"name a {self.kind}: nlp.add_pipe({self.usage})")

    @cached_property
    def _loaded(self) -> Loaded:
        return self._load(self._stored())

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if name != "_loaded"}
        return state | {"_content": self._content and self.to_bytes()}

    def set_error_handler(self, error_handler: ErrorHandler) -> None:
        self._error_handler = error_handler

    def get_error_handler(self) -> ErrorHandler:
        return self._error_handler

    def __call__(self, doc: Doc) -> Doc:
        self._annotate([doc])
        return doc

    def pipe(self, docs: Iterable[Doc], batch_size: int = 1000) -> Iterator[Doc]:
        most, joined = batch_size * (_MOST_JOINED if batch_size >= _LEAST_TO_JOIN else 1), list[Doc]()
        for batch in minibatch(docs, batch_size):
            joined += batch
            if len(joined) >= most or sum(map(len, joined)) >= _BATCH_TOKENS:
                yield from self._annotated(joined)
                joined = []
        yield from self._annotated(joined) if joined else ()

    def _annotated(self, docs: list[Doc]) -> Iterator[Doc]:
        """As in spaCy's own components, a document that fails goes to the error handler, and is left out."""
        try:
            self._annotate(docs)
        except Exception as error:
            failure = error
        else:
            yield from docs
            return
        if half := len(docs) // 2:
            yield from chain(self._annotated(docs[:half]), self._annotated(docs[half:]))
        else:
            self._error_handler(self.name, self, docs, failure)

    def _set_entities(self, doc: Doc, found: Sequence[Found]) -> None:
        """Of spans that overlap, the first in `found` becomes an entity."""
        if not found:
            return
        earlier, new = doc.ents, []
        staying = () if self.overwrite else earlier
        taken = {token for old in staying for token in range(old.start, old.end)}
        # spaCy keeps one confidence and one set of values for a stretch of text. An entity that stays keeps its own.
        described = {(old.start, old.end) for old in staying}
        unrated = {(old.start, old.end, old.label) for old in staying if old._.confidence is None}
        for _, span, confidence, values in found:
            start, end = span.start, span.end
            if (start, end) not in described or (confidence is not None and (start, end, span.label) in unrated):
                _describe(span, confidence, values)
                described.add((start, end))
                unrated.discard((start, end, span.label))
            if taken.isdisjoint(range(start, end)):
                new.append(span)
                taken.update(range(start, end))
        if self.overwrite and (replaced := [old for old in earlier if not taken.isdisjoint(range(old.start, old.end))]):
            doc.set_ents([], missing=replaced, default="unmodified")
        # Other tokens are left undecided, so that a later `ner` may still label them.
        doc.set_ents(new, default="unmodified")

    def score(self, examples: Iterable[Example], **settings: Any) -> dict[str, Any]:
        return get_ner_prf(examples)

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        return self._stored()

    def from_bytes(self, content: bytes, *, exclude: Iterable[str] = ()) -> Self:
        self._path, self._content = None, content
        vars(self).pop("_loaded", None)
        return self

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> Self:
        return self.from_bytes(self._read(Path(path) / self.file_name, is_copy=True))

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        make_folder(Path(path))
        with replacing(Path(path) / self.file_name) as file:
            file.write(self.to_bytes())


def _describe(span: Span, confidence: float | None, values: dict[str, str]) -> None:
    """What a span lacks is not stored, since it takes room."""
    if confidence is not None:
        span._.confidence = confidence
    if values or ("._.", "values", span.start_char, span.end_char) in span.doc.user_data:
        span._.values = values
