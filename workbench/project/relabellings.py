"""The record of each relabelling in `history/relabellings/`, through which its files change all together.

The record names every file's old and new content, and is written first, as `.pending`. From then on the relabelling
holds: whoever opens the project after a kill writes the files that are still old.
"""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...engine.support.keys import digest
from ...engine.support.storage import WriteError
from ..support.records import next_record, numbered_records, parsing, write_bytes, write_record
from .history import HISTORY, keep_text, text_path
from .label_map import LabelMap

_FOLDER = f"{HISTORY}/relabellings"


class Relabelling(NamedTuple):
    """`labels` were applied, or if it `undoes` taken back, after the history's `entry`.

    `retired` are the `never` rules that it switched off, by name and label. `files` has, by each one's path from the
    project, the digests of its content before and after; the first is empty for a new file.
    """

    labels: LabelMap
    retired: Sequence[tuple[str, str]] = ()
    undoes: bool = False
    entry: str = ""
    files: Mapping[str, tuple[str, str]] = {}

    def __str__(self) -> str:
        if self.undoes:
            return f"Took back the relabelling {self.labels}."
        names = ", ".join(f"{rule} never {label}" for rule, label in self.retired)
        return f"Relabelled: {self.labels}." + f" Switched off, as it would bar merged mentions: {names}." * bool(names)


def is_inside(name: str, project: Path) -> bool:
    """Whether this path from a project's folder is one that it may write, also where a record asks for that."""
    is_hidden = any(part.startswith(".") for part in Path(name).parts)
    return not is_hidden and (project / name).resolve().is_relative_to(project)


def _read(path: Path, project: Path) -> Relabelling:
    with parsing(path, "it is no record of a relabelling of this project's files") as record:
        files = {name: (before, after) for name, (before, after) in record["files"].items()}
        retired = [(rule, label) for rule, label in record["retired"]]
        if not all(isinstance(each, str) for each in (*record["labels"].values(), record["entry"])):
            raise TypeError
        if not all(is_inside(name, project) and "".join(contents).isalnum() for name, contents in files.items()):
            raise ValueError
        return Relabelling(LabelMap(record["labels"]), retired, record["undoes"], record["entry"], files)


def relabellings_since(project: Path, entry: str = "") -> list[Relabelling]:
    """Those made after this entry of the history, oldest first, without any that was undone and its undoing."""
    standing: list[Relabelling] = []
    for each in (_read(path, project) for path in numbered_records(project / _FOLDER)):
        if each.entry >= entry and each.undoes and standing and not standing[-1].undoes:
            standing.pop()
        elif each.entry >= entry:
            standing.append(each)
    return standing


def _content(path: Path) -> bytes | None:
    return path.read_bytes() if path.is_file() else None


def _write_files(project: Path, files: Mapping[str, tuple[str, str]]) -> None:
    for name, (before, after) in files.items():
        present = "" if (data := _content(project / name)) is None else digest(data)
        if present == before and after:
            write_bytes(project / name, text_path(project / HISTORY, after, name).read_bytes(), edit=True)
        elif present == before:
            (project / name).unlink()
        elif present != after:
            warnings.warn(
                f"{project / name} was edited during a relabelling, and stays so: check its labels", stacklevel=1
            )


def finish_relabelling(project: Path) -> None:
    """Write what a killed process left unwritten. Several processes may do so at once."""
    for path in numbered_records(project / _FOLDER, ".pending"):
        _write_files(project, _read(path, project).files)
        with suppress(FileNotFoundError):
            path.rename(path.with_suffix(".json"))


def carry_out(project: Path, relabelling: Relabelling, contents: Mapping[str, bytes]) -> Relabelling:
    """Give the files these contents: all of them or, raising `WriteError`, none. The caller holds the lock."""
    history, files = project / HISTORY, {}
    for name, new in contents.items():
        if (old := _content(project / name)) != new:
            files[name] = "" if old is None else keep_text(history, old), keep_text(history, new)
    relabelling = relabelling._replace(files=files)
    path = next_record(project / _FOLDER).with_suffix(".pending")
    write_record(path, relabelling._asdict() | {"labels": relabelling.labels.names})
    try:
        finish_relabelling(project)
    except WriteError:
        _write_files(project, {name: (after, before) for name, (before, after) in files.items()})
        path.unlink()
        raise
    return relabelling
