"""Making files and folders: a reader never finds half a file, and private text stays private."""

import glob
import gzip
import os
import stat
import sys
import threading
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

from platformdirs import user_cache_path

from ...grammar.support.errors import RulewrightError
from ...grammar.support.privacy import Barrier, closed_bits, ignore_inputs_in

_OPEN_FILES = Path("/proc/self/fd")
# Seconds between tries to replace a file.
_PAUSES = 0.01, 0.04, 0.15, 0.3, 0.5, 1.0
_reading_umask = threading.Lock()


class WriteError(RulewrightError):
    """A file could not be written. What it held before is unchanged."""


def make_folder(folder: Path, private: bool = False) -> None:
    """Make it and its parents, closed to those who may not read the input. `private` closes it to all but its owner."""
    try:
        real = Path(os.path.realpath(folder))
        # In a loop, because `parents=True` recurses once for each level.
        for new in reversed(list(takewhile(lambda path: not path.is_dir(), (real, *real.parents)))):
            new.mkdir(exist_ok=True)
            keep_private(new)
        if private:
            _close(real, 0o077)
    except OSError as error:
        raise WriteError(f"{folder}: cannot make the folder: {error.strerror or error}") from error


def keep_private(path: Path) -> None:
    """Close a file or folder to those who may not read the input."""
    _close(path, closed_bits(path.resolve(), path.stat().st_gid))


def _close(path: Path, bits: int) -> None:
    mode = stat.S_IMODE(path.stat().st_mode)
    if mode & bits:
        # Some file systems have no permissions, and the path may be another user's.
        with suppress(OSError):
            path.chmod(mode & ~bits)


def cache_folder(name: str) -> Path:
    """A folder in the user's private cache, for what can be made again. It may not exist yet."""
    root = user_cache_path("rulewright", appauthor=False)
    with suppress(WriteError):
        make_folder(root, private=True)
    return root / name


def scratch_folder() -> TemporaryDirectory[str]:
    """A private folder for copies of files that were read already."""
    scratch = TemporaryDirectory(prefix="rulewright-", ignore_cleanup_errors=True)
    ignore_inputs_in(Path(scratch.name))
    return scratch


@contextmanager
def replacing(path: str | Path, edit: bool = False, waits: bool = True) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` once the block ends without an error.

    It is no more readable than the file that it replaces, nor than the input. An `edit` of the user's own file keeps
    that file's permissions, whatever else was read. It `waits` for the disk, lest a power cut lose both contents.
    """
    # Following links keeps a linked rule file linked.
    target = Path(os.path.realpath(path))
    # Cut, so that the name stays within the file system's limit.
    prefix = f".{target.name[:50]}."
    draft = target.with_name(f"{prefix}{uuid.uuid4().hex[:8]}.tmp")
    try:
        if Path(path).exists() and not target.is_file() and not target.is_dir():
            # A pipe or a device cannot be replaced, only written to.
            with Path(path).open("wb") as file:
                yield file
            return
        nameless = _nameless_file(target.parent)
        with nameless or _named_draft(draft, prefix) as file:
            yield file
            file.flush()
            # Permissions are set last, because a stream's input is opened after its output.
            _set_permissions(file.fileno(), target, edit)
            if waits:
                os.fsync(file.fileno())
            if nameless:
                # Giving a folder, even one that goes unused, makes Python follow the link.
                os.link(_OPEN_FILES / str(file.fileno()), draft, src_dir_fd=file.fileno())
        _replace(draft, target)
    except OSError as error:
        raise WriteError(f"{path}: cannot write: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _replace(draft: Path, target: Path) -> None:
    # On Windows a file cannot be replaced while a virus scanner, an indexer or an editor has it open.
    for pause in _PAUSES if sys.platform == "win32" else ():
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(pause)
    draft.replace(target)


def _nameless_file(folder: Path) -> BinaryIO | None:
    """A file that a kill leaves nothing of. Only Linux has them, and not on every file system."""
    if sys.platform == "linux" and _OPEN_FILES.is_dir():
        with suppress(OSError):
            return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o600), "wb")
    return None


def _named_draft(draft: Path, prefix: str) -> BinaryIO:
    """A private file, locked while it is open. Drafts of the same file that a kill left behind are removed."""
    for old in draft.parent.glob(f"{glob.escape(prefix)}{'[0-9a-f]' * 8}.tmp"):
        with suppress(OSError):
            # A new one may be just about to be locked, or renamed.
            if time.time() - old.stat().st_mtime > 60:
                with old.open("r+b") as file:
                    _lock(file)
                old.unlink()
    file = open(draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600))  # noqa: SIM115
    with suppress(OSError):
        _lock(file)
    return file


def _lock(file: BinaryIO) -> None:
    # Windows needs none: it lets no open file be removed.
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _set_permissions(descriptor: int, target: Path, edit: bool) -> None:
    if sys.platform == "win32":
        return
    old = target.stat() if target.exists() else None
    if old:
        with suppress(OSError):
            os.fchown(descriptor, -1, old.st_gid)
    group = os.fstat(descriptor).st_gid
    mode = stat.S_IMODE(old.st_mode) & ~Barrier.of(old).closed_bits(group) if old else 0o666 & ~_umask()
    # Some file systems have no permissions.
    with suppress(OSError):
        os.fchmod(descriptor, mode if old and edit else mode & ~closed_bits(target, group))


def _umask() -> int:
    """The process's umask, which can be read only by setting it."""
    with _reading_umask:
        mask = os.umask(0o077)
        os.umask(mask)
    return mask


def write_text(path: str | Path, text: str | Iterable[str], edit: bool = False) -> None:
    """Write a text, or its parts as they come, as UTF-8. What UTF-8 cannot hold in a part becomes one `?`."""
    with packing(path, edit) as file:
        if isinstance(text, str):
            file.write(text.encode("utf-8"))
        else:
            file.writelines(part.encode("utf-8", "replace") for part in text)


@contextmanager
def packing(path: str | Path, edit: bool = False) -> Iterator[BinaryIO | gzip.GzipFile]:
    """`replacing`, through gzip if the name ends in .gz."""
    with ExitStack() as stack:
        file = stack.enter_context(replacing(path, edit))
        is_packed = Path(path).name.lower().endswith(".gz")
        yield stack.enter_context(gzip.GzipFile("", "wb", 6, file, mtime=0)) if is_packed else file
