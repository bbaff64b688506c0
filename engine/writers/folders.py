"""Formats that keep a file for each document: the files' names, and a folder where nobody's work is replaced."""

import hashlib
import json
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile

from ..support.storage import WriteError, make_folder, replacing, write_text

# A name, perhaps in a folder, and its content in parts.
# Each file's parts are used up before the next file is asked for.
File = tuple[str, Iterable[str | bytes]]

RECORD = ".rulewright-written.json"
_VERSION = 1
_BLOCK = 1 << 20
_DEVICE = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)", re.IGNORECASE)
_LONGEST_NAME = 50


class FileNames:
    """Names that stay inside the folder and differ on every file system.

    `is_foreign` says that a stem belongs to a file that must not be replaced.
    """

    def __init__(self, is_foreign: Callable[[str], bool] = lambda stem: False) -> None:
        self.is_foreign = is_foreign
        self.taken: set[str] = set()
        self.tries: Counter[str] = Counter()

    def new(self, document_name: str) -> str:
        base = re.split(r"[/\\]", unicodedata.normalize("NFC", document_name))[-1]
        base = re.sub(r"(?:\.txt|\.ann|\.xmi)?(?:\.gz)?$", "", base, count=1, flags=re.IGNORECASE)
        base = re.sub(r"[^\w.-]+", "_", base)[-_LONGEST_NAME:].strip("._-") or "document"
        if _DEVICE.match(base):
            base = f"_{base}"
        while True:
            self.tries[base.casefold()] += 1
            tries = self.tries[base.casefold()]
            stem = base if tries == 1 else f"{base}-{tries}"
            if stem.casefold() not in self.taken and not self.is_foreign(stem):
                self.taken.add(stem.casefold())
                return stem


def write_folder(files: Iterable[File], folder: Path, force: bool = False) -> None:
    """Write all the files or none. Without `force`, only files that are as an earlier call left them are replaced."""
    record = _read_record(folder / RECORD, force)
    # Each file, its start and end in the stage, and the digest of the file that it replaces.
    staged: list[tuple[Path, int, int, str | None]] = []
    try:
        # A refusal may come at the last document, so until then the files wait in one that has no name.
        with TemporaryFile(dir=next(path for path in (folder, *folder.absolute().parents) if path.is_dir())) as stage:
            for name, parts in files:
                path, start, digest = folder / name, stage.tell(), hashlib.sha256()
                # One character for one, so that offsets hold.
                for data in (part.encode("utf-8", "replace") if isinstance(part, str) else part for part in parts):
                    stage.write(data)
                    digest.update(data)
                found, known = _digest(path), record.get(name, [])
                is_replaceable = found is None or found in known or force
                if path.is_dir() or not (is_replaceable or found == digest.hexdigest()):
                    raise _refusal(path, bool(known))
                if is_replaceable:
                    # The old digest stays, so that a file that a kill leaves unreplaced is still known as ours.
                    record[name] = sorted({digest.hexdigest(), *(each for each in known if each == found)})
                    staged.append((path, start, stage.tell(), found))
            # Tagging takes long enough for someone to have saved a file meanwhile.
            for path, _, _, found in () if force else staged:
                if _digest(path) != found:
                    raise _refusal(path, True)
            make_folder(folder)
            write_text(folder / RECORD, json.dumps({"version": _VERSION, "sha256": record}, indent=1) + "\n")
            for parent in {path.parent for path, *_ in staged}:
                make_folder(parent)
            for path, start, end, found in staged:
                stage.seek(start)
                # Waiting for the disk is most of the time for small files, and a new one has nothing to lose.
                with replacing(path, waits=found is not None) as file:
                    file.writelines(stage.read(min(_BLOCK, end - at)) for at in range(start, end, _BLOCK))
    except OSError as error:
        raise WriteError(f"{folder}: cannot write: {error.strerror or error}") from error


def _digest(path: Path) -> str | None:
    """None if nothing has this name, and empty if it is no file that can be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return "" if os.path.lexists(path) else None


def _refusal(path: Path, was_ours: bool) -> WriteError:
    if path.is_dir():
        return WriteError(f"{path} is a folder, so nothing was written: name another folder")
    cause = "has changed since Rulewright wrote it" if was_ours else "is not a file that Rulewright wrote"
    return WriteError(f"{path} {cause}, so nothing was written: name another folder, or give --force to replace it")


def _read_record(path: Path, force: bool) -> dict[str, list[str]]:
    """The digests that each file had when it was written. A damaged record vouches for no file."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        record = json.loads(path.read_bytes())
        if record["version"] <= _VERSION:
            return {name: [*map(str, digests)] for name, digests in record["sha256"].items()}
        if not force:
            raise WriteError(f"{path} has format version {record['version']}: upgrade Rulewright, or give --force")
    return {}
