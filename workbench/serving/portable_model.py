"""A model that can travel: to another process or machine, or into a saved spaCy pipeline."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ...engine.support.storage import scratch_folder
from ...grammar.support.errors import InputError
from ...grammar.support.privacy import note_input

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
        from ...engine.tagger import DEFAULT_PRESET, Tagger, is_rule_file

        if is_rule_file(path):
            return cls(Tagger.load(path, preset=preset or DEFAULT_PRESET, pack=pack), str(path))
        note_input(path)
        try:
            return cls(Path(path).read_bytes(), str(path))
        except OSError as error:
            raise InputError(path, f"cannot read the model: {error.strerror}") from error

    @property
    def content(self) -> bytes:
        if self._content is None:
            with scratch_folder() as folder:
                self.tagger.save(path := Path(folder) / "model")
                self._content = path.read_bytes()
        return self._content

    def __reduce__(self) -> tuple[type[PortableModel], tuple[bytes, str]]:
        return PortableModel, (self.content, self.name)

    @property
    def tagger(self) -> Tagger:
        """Loaded once, when first asked for."""
        with self._loading:
            self._tagger = self._tagger or self._load()
            return self._tagger

    def _load(self) -> Tagger:
        from ...engine.tagger import Tagger

        with self._as_file() as path:
            return Tagger.load(path)

    def content_to_keep(self) -> bytes:
        """The content in today's format. Older ones hold a sketch of the training text, and words in clear."""
        from ...engine.model.model_archive import VERSION, open_archive

        with self._as_file() as path:
            with open_archive(path) as archive:
                is_old = archive.header["version"] < VERSION
            if is_old:
                self.tagger.save(path)
            return path.read_bytes()

    @contextmanager
    def _as_file(self) -> Iterator[Path]:
        with scratch_folder() as folder:
            path = Path(folder) / "model"
            path.write_bytes(self.content)
            try:
                yield path
            except InputError as error:
                raise InputError(self.name, error.cause) from error
