"""A model that can travel: to another process or machine, or into a saved spaCy pipeline."""

from __future__ import annotations

import threading
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ...engine.tagger import Tagger


class PortableModel:
    """The content of a model file, or a tagger that is saved when its content is needed. `name` is for messages.

    Only the content and the name are sent to other processes. `files` are those that it was read from.
    """

    def __init__(self, source: bytes | Tagger, name: str) -> None:
        self._content, self._tagger = (source, None) if isinstance(source, bytes) else (None, source)
        self.name, self.files = name, [name, *(self._tagger.recipe.rules.files if self._tagger else ())]
        self._loading = threading.Lock()

    @classmethod
    def read(cls, path: str | Path, preset: str | None = None, pack: str | None = None) -> PortableModel:
        """A model file or a rule file, as `Tagger.load` takes them."""
        from ...engine.model.model_archive import model_content
        from ...engine.tagger import DEFAULT_PRESET, Tagger, is_rule_file

        if is_rule_file(path):
            return cls(Tagger.load(path, preset=preset or DEFAULT_PRESET, pack=pack), str(path))
        return cls(model_content(path), str(path))

    def __reduce__(self) -> tuple[type[PortableModel], tuple[bytes, str]]:
        return PortableModel, (self.content(), self.name)

    @property
    def tagger(self) -> Tagger:
        """Loaded once, when first asked for."""
        from ...engine.model.model_file import read_model
        from ...engine.tagger import Tagger

        with self._loading:
            self._tagger = self._tagger or Tagger.with_fields(read_model(self.name, self._content))
            return self._tagger

    def content(self) -> bytes:
        """In today's format. Older ones hold a sketch of the training text, and words in clear."""
        from ...engine.model.model_archive import VERSION, open_archive
        from ...engine.model.model_file import content_of

        if self._content is not None:
            with open_archive(self._content, self.name) as archive:
                if archive.header["version"] == VERSION:
                    return self._content
        return content_of(self.tagger)
