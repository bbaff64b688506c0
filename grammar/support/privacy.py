"""Who may read the output: nobody who could not read all of the input.

Whatever opens a user's file calls `note_input`, and whatever makes a file or folder asks `closed_bits`. The record is
the whole process's, because text reaches an output by too many ways to follow each. So it errs towards private.
"""

import os
import stat
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

_GROUP, _OTHERS = 0o070, 0o007


class Barrier(NamedTuple):
    """A file or folder that keeps some people out. `folder` is None for a file."""

    group: int
    admits_group: bool
    admits_others: bool
    folder: Path | None = None

    @classmethod
    def of(cls, status: os.stat_result, folder: Path | None = None) -> "Barrier":
        needed = 0o111 if folder else 0o444
        admitted = status.st_mode & needed
        return cls(status.st_gid, bool(admitted & _GROUP), bool(admitted & _OTHERS), folder)

    def closed_bits(self, group: int) -> int:
        """The permissions that a file of this group must lack to keep the same people out."""
        if group != self.group and not (self.admits_group and self.admits_others):
            return _GROUP | _OTHERS
        return _GROUP * (not self.admits_group) | _OTHERS * (not self.admits_others)


_barriers: set[Barrier] = set()
# The shipped rules are no secret, even if they were installed in a private folder.
_not_inputs = {Path(__file__).resolve().parents[2] / "samples"}


def note_input(path: str | Path) -> None:
    """Output from now on may be made from this file. A pipe says nothing of where its text came from."""
    with suppress(OSError, ValueError):
        # Files come by the thousand, so the path is resolved only if it leads through a link, or may.
        statuses, folders = ([], []) if ".." in str(path) else _way_to(os.path.abspath(path))  # noqa: PTH100
        if not statuses or any(stat.S_ISLNK(status.st_mode) for status in statuses):
            statuses, folders = _way_to(os.path.realpath(path))
        if stat.S_ISREG(statuses[0].st_mode) and _not_inputs.isdisjoint(folders):
            found = map(Barrier.of, statuses, [None, *folders])
            _barriers.update([each for each in found if not (each.admits_group and each.admits_others)])


def _way_to(file: str) -> tuple[list[os.stat_result], list[Path]]:
    """The status of the file and of each folder above it, and those folders."""
    folders = _with_parents(os.path.dirname(file))  # noqa: PTH120
    return [os.lstat(file), *map(os.lstat, folders)], folders


@lru_cache(16)
def _with_parents(folder: str) -> list[Path]:
    return [Path(folder), *Path(folder).parents]


def ignore_inputs_in(folder: Path) -> None:
    """For a scratch folder, which is private whatever it holds copies of."""
    _not_inputs.add(folder.resolve())


def forget_inputs() -> None:
    """For the start of a command, which keeps nothing of the one before."""
    _barriers.clear()


def closed_bits(output: Path, group: int) -> int:
    """The permissions that a file or folder of this group must lack. `output` is a path with no links."""
    bits = 0
    for barrier in _barriers.copy():
        # A private folder that holds the output too, such as a home folder, guards both alike.
        if barrier.folder is None or not output.is_relative_to(barrier.folder):
            bits |= barrier.closed_bits(group)
    return bits
