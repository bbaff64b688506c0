"""The base classes of all errors that a user can cause."""

from pathlib import Path


class RulewrightError(Exception):
    """A mistake in the user's input or request. Its message is fit to show as it is."""


class InputError(RulewrightError):
    """A file that cannot be read as what it should be."""

    def __init__(self, path: str | Path, cause: str, line: int | None = None) -> None:
        super().__init__(path, cause, line)
        self.path, self.cause, self.line = str(path), cause, line

    def __str__(self) -> str:
        place = self.path if self.line is None else f"{self.path}:{self.line}"
        return f"{place}: {self.cause}"
