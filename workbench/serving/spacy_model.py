"""A trained model as a step of a spaCy pipeline: `nlp.add_pipe("rulewright", config={"model": path})`."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from spacy.tokens import Doc, SpanGroup

from ...engine.model.model_archive import model_content
from ...engine.model.model_file import content_of
from ...engine.tagger import Tagger, is_rule_file
from ...grammar.support.errors import InputError
from .spacy_step import Step, in_docs, texts_of


class ModelStep(Step[Tagger]):
    """Adds the model's entities to `doc.ents`.

    All that the model finds, clashing or not, is also in `doc.spans[name]`. Each has `span._.confidence`
    and `span._.values`, of which the `id` is its `kb_id_` too.
    The text is cut into tokens as the model's corpus was; an entity then grows to whole spaCy tokens.
    """

    file_name, kind, usage = "model", "model file", '"rulewright", config={"model": "news.model"}'

    def _read(self, path: str | Path, is_copy: bool = False) -> bytes:
        return content_of(Tagger.load(path)) if is_rule_file(path) else model_content(path)

    def _load(self, content: bytes) -> Tagger:
        name = self._path or f"the model of '{self.name}'"
        if (tagger := Tagger.from_content(content, name)).token_labels:
            raise InputError(name, "this model labels every token, and the component sets entities")
        return tagger

    @property
    def labels(self) -> tuple[str, ...]:
        return () if self._content is None else tuple(self._loaded.labels)

    def _annotate(self, docs: Sequence[Doc]) -> None:
        corpus = self._loaded.cut([*texts_of(docs)])
        for doc, found in zip(docs, in_docs(docs, corpus, self._loaded.predict(corpus).spans), strict=True):
            spans, scores = [each.span for each in found], [each.confidence for each in found]
            doc.spans[self.name] = SpanGroup(doc, name=self.name, attrs={"scores": scores}, spans=spans)
            # Of entities that nest, the outer one goes first. Of two that grew into one token of spaCy's, the surer.
            self._set_entities(doc, sorted(found, key=lambda each: (-len(each.span), -(each.confidence or 0))))

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        """In today's format. Older ones hold a sketch of the training text, and words in clear."""
        return content_of(self._loaded)
