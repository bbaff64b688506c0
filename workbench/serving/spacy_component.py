"""A trained model as a step of a spaCy pipeline: `nlp.add_pipe("rulewright", config={"model": path})`.

spaCy imports this file for every pipeline on the machine, so the engine is imported only on first use.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from spacy.language import Language
from spacy.scorer import get_ner_prf
from spacy.tokens import Doc, Span, SpanGroup
from spacy.training import Example
from spacy.util import minibatch, raise_error

from ...grammar.support.errors import InputError, RulewrightError
from .portable_model import PortableModel

if TYPE_CHECKING:
    from ...engine.tagger import Tagger

_FILE_NAME = "model"

_Found = tuple[Span, float, dict[str, str]]
ErrorHandler = Callable[[str, Any, list[Doc], Exception], Any]


class RulewrightComponent:
    """Adds the model's entities to `doc.ents`. Entities that are there already stay, unless `overwrite`.

    All that the model finds, clashing or not, is also in `doc.spans[name]`. Each has `span._.confidence`
    and `span._.values`, of which the `id` is its `kb_id_` too.
    The text is cut into tokens as the model's corpus was; an entity then grows to whole spaCy tokens.
    """

    def __init__(self, name: str, model: str | None, overwrite: bool) -> None:
        self.name, self.overwrite, self._path = name, overwrite, model
        # A saved pipeline still names the file that it was made from, and has a copy of its own.
        self._model = PortableModel.read(model) if model and Path(model).is_file() else None
        self._error_handler: ErrorHandler = raise_error
        declare_extensions()

    def set_error_handler(self, error_handler: ErrorHandler) -> None:
        self._error_handler = error_handler

    def get_error_handler(self) -> ErrorHandler:
        return self._error_handler

    @property
    def _loaded(self) -> PortableModel:
        if self._model is not None:
            return self._model
        if self._path:
            raise InputError(self._path, "there is no such model file")
        raise RulewrightError('name a model: nlp.add_pipe("rulewright", config={"model": "news.model"})')

    @property
    def _tagger(self) -> "Tagger":
        if (tagger := self._loaded.tagger).token_labels:
            raise InputError(self._loaded.name, "this model labels every token, and the component sets entities")
        return tagger

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(self._tagger.labels) if self._model else ()

    def __call__(self, doc: Doc) -> Doc:
        self._annotate([doc])
        return doc

    def pipe(self, docs: Iterable[Doc], batch_size: int = 256) -> Iterator[Doc]:
        for batch in minibatch(docs, batch_size):
            try:
                self._annotate(batch)
            except Exception:
                yield from self._one_by_one(batch)
            else:
                yield from batch

    def _one_by_one(self, docs: Iterable[Doc]) -> Iterator[Doc]:
        """As in spaCy's own components, a document that fails goes to the error handler, and is left out."""
        for doc in docs:
            try:
                self._annotate([doc])
            except Exception as error:
                self._error_handler(self.name, self, [doc], error)
            else:
                yield doc

    def _annotate(self, docs: Sequence[Doc]) -> None:
        declare_extensions()
        corpus = self._tagger.cut([doc.text for doc in docs])
        prediction, found = self._tagger.predict(corpus), [list[_Found]() for _ in docs]
        assert corpus.offsets is not None
        for index, (start, end, label) in enumerate(prediction.spans):
            number, values = corpus.document_of[start], prediction.spans.values_of(index)
            first, last = int(corpus.offsets[start, 0]), int(corpus.offsets[end - 1, 1])
            if span := docs[number].char_span(first, last, label, values.get("id", ""), alignment_mode="expand"):
                found[number].append((span, float(prediction.confidences[index]), values))
        for doc, spans in zip(docs, found, strict=True):
            self._set_entities(doc, spans)

    def _set_entities(self, doc: Doc, found: Sequence[_Found]) -> None:
        scores = [confidence for _, confidence, _ in found]
        doc.spans[self.name] = SpanGroup(doc, name=self.name, attrs={"scores": scores}, spans=[s for s, *_ in found])
        taken = set() if self.overwrite else {i for old in doc.ents for i in range(old.start, old.end)}
        new, covered = [], set()
        # spaCy keeps one confidence for a stretch of text, whatever its label. An entity that stays keeps its own.
        rated = set() if self.overwrite else {(old.start, old.end) for old in doc.ents}
        unrated = {(old.start, old.end, old.label) for old in doc.ents if old._.confidence is None}
        # Two entities inside one spaCy token have grown into each other: the surer one stays.
        # Of those that nest, `doc.ents` gets the outer one.
        for span, confidence, values in sorted(found, key=lambda each: (-len(each[0]), -each[1])):
            if (span.start, span.end) not in rated or (span.start, span.end, span.label) in unrated:
                span._.confidence = confidence
                set_values(span, values)
                rated.add((span.start, span.end))
                unrated.discard((span.start, span.end, span.label))
            if taken.isdisjoint(tokens := range(span.start, span.end)) and covered.isdisjoint(tokens):
                new.append(span)
                covered.update(tokens)
        # Other tokens are left undecided, so that a later `ner` may still label them.
        if replaced := [old for old in doc.ents if not covered.isdisjoint(range(old.start, old.end))]:
            doc.set_ents([], missing=replaced, default="unmodified")
        doc.set_ents(new, default="unmodified")

    def score(self, examples: Iterable[Example], **settings: Any) -> dict[str, Any]:
        return get_ner_prf(examples)

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        return self._loaded.content_to_keep()

    def from_bytes(self, content: bytes, *, exclude: Iterable[str] = ()) -> Self:
        self._model = PortableModel(content, f"the model of '{self.name}'")
        return self

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        from ...engine.support.storage import make_folder, replacing

        make_folder(Path(path))
        with replacing(Path(path) / _FILE_NAME) as file:
            file.write(self.to_bytes())

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> Self:
        self._model = PortableModel.read(Path(path) / _FILE_NAME)
        return self


def declare_extensions() -> None:
    """Extensions are global, and a process that was sent a pipeline has not declared them."""
    for name, default in ("confidence", None), ("values", {}):
        if not Span.has_extension(name):
            Span.set_extension(name, default=default)


def set_values(span: Span, values: dict[str, str]) -> None:
    """spaCy keeps one set for a stretch of text. None is stored where there are none, since it takes room."""
    if values or ("._.", "values", span.start_char, span.end_char) in span.doc.user_data:
        span._.values = values


@Language.factory(
    "rulewright",
    default_config={"model": None, "overwrite": False},
    assigns=["doc.ents", "doc.spans", "token.ent_type", "token.ent_iob"],
    default_score_weights={"ents_f": 1.0, "ents_p": 0.0, "ents_r": 0.0, "ents_per_type": None},
)
def make_component(nlp: Language, name: str, model: str | None, overwrite: bool) -> RulewrightComponent:
    component = RulewrightComponent(name, model, overwrite)
    component.set_error_handler(nlp.default_error_handler)
    return component
