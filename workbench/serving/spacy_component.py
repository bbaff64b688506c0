"""A trained model as a step of a spaCy pipeline: `nlp.add_pipe("rulewright", config={"model": path})`."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Self

from spacy.language import Language
from spacy.tokens import Doc, SpanGroup

from ...grammar.support.errors import InputError, RulewrightError
from .portable_model import PortableModel
from .spacy_step import FACTORY_SETTINGS, Step, in_docs, text_of

if TYPE_CHECKING:
    from ...engine.tagger import Tagger


class RulewrightComponent(Step):
    """Adds the model's entities to `doc.ents`.

    All that the model finds, clashing or not, is also in `doc.spans[name]`. Each has `span._.confidence`
    and `span._.values`, of which the `id` is its `kb_id_` too.
    The text is cut into tokens as the model's corpus was; an entity then grows to whole spaCy tokens.
    """

    file_name = "model"

    def __init__(self, nlp: Language, name: str, model: str | None, overwrite: bool) -> None:
        super().__init__(name, overwrite, nlp.default_error_handler)
        # A saved pipeline still names the file that it was made from, which may be gone.
        self._path, self._model = model, PortableModel.read(model) if model and Path(model).is_file() else None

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

    def _annotate(self, docs: Sequence[Doc]) -> None:
        corpus = self._tagger.cut([*map(text_of, docs)])
        for doc, found in zip(docs, in_docs(docs, corpus, self._tagger.predict(corpus).spans), strict=True):
            spans, scores = [each.span for each in found], [each.confidence for each in found]
            doc.spans[self.name] = SpanGroup(doc, name=self.name, attrs={"scores": scores}, spans=spans)
            # Of entities that nest, the outer one goes first. Of two that grew into one token of spaCy's, the surer.
            self._set_entities(doc, sorted(found, key=lambda each: (-len(each.span), -(each.confidence or 0))))

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        return self._loaded.content()

    def from_bytes(self, content: bytes, *, exclude: Iterable[str] = ()) -> Self:
        self._model = PortableModel(content, f"the model of '{self.name}'")
        return self

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> Self:
        self._model = PortableModel.read(Path(path) / self.file_name)
        return self


@Language.factory("rulewright", default_config={"model": None, "overwrite": False}, **FACTORY_SETTINGS)
def make_component(nlp: Language, name: str, model: str | None, overwrite: bool) -> RulewrightComponent:
    return RulewrightComponent(nlp, name, model, overwrite)
