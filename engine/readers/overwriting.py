"""The guard that keeps an output off the inputs."""

import os
from collections.abc import Iterable
from functools import cached_property, lru_cache
from pathlib import Path

from ...grammar.support.decoding import STANDARD_INPUT
from ..support.storage import WriteError
from .files import FileIdentity, brat_files, file_identity, files_under


def is_archive(path: Path) -> bool:
    """As models and statistics files are."""
    with path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04" and path.suffix.lower() not in (".xlsx", ".zip")


class Inputs:
    """The files and folders that are read, under every spelling and link."""

    def __init__(self, paths: Iterable[str | Path]) -> None:
        self._paths = [str(path) for path in paths if path != STANDARD_INPUT]
        self._named = set(map(file_identity, self._paths))
        self._lies_among = lru_cache(16)(self._lies_in_named)

    @cached_property
    def _files(self) -> set[FileIdentity]:
        # A folder's files may be links to files outside it.
        held = (file for path in self._paths for file in (*files_under(Path(path), lambda *_: None), *brat_files(path)))
        return {file_identity(str(file)) for file in held}

    def _lies_in_named(self, path: Path) -> bool:
        real = Path(os.path.realpath(path))
        return not self._named.isdisjoint(file_identity(str(each)) for each in (real, *real.parents))

    def check(self, output: Path) -> None:
        """Refuse an input, and any place in a folder of inputs."""
        # What is not there yet can only lie among the inputs, and one look at its folder tells for all.
        is_there = os.path.lexists(output) or output.name == ".."
        is_input = is_there and file_identity(str(output)) in self._files
        if is_input or self._lies_among(output if is_there else output.parent):
            cause = "is an input or lies among the inputs, and could be overwritten"
            raise WriteError(f"{output} {cause}, so nothing was written: name another")

    def check_file(self, output: Path) -> None:
        """As `check`, but a folder of inputs may get a new file, and keep models and counts, which are not read."""
        if output.is_file() and (file_identity(str(output)) in self._named or not is_archive(output)):
            self.check(output)

    def check_folder(self, folder: Path, format: str) -> None:
        """For the files of brat or xmi, whose names are not known yet."""
        suffixes = (".txt", ".ann") if format == "brat" else (".xmi",)
        for output in (folder, *(file for file in folder.glob("*") if file.suffix in suffixes)):
            self.check(output)
