"""Diagnostics: errors and warnings about rule text, with their locations."""

import difflib
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from ..support.control_characters import UNSAFE
from ..support.errors import RulewrightError
from .nodes import Location

_SHOWN_COLUMNS = 100


def _masked(text: str) -> str:
    """The text with one harmless character for each that a terminal would act on, so that columns stay true."""
    return UNSAFE.sub(lambda found: " " if found[0].isspace() else "\ufffd", text)


def shortened(text: str, length: int = 40) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def _width(text: str) -> int:
    visible = (character for character in text if unicodedata.category(character) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in visible)


@dataclass(frozen=True)
class Diagnostic:
    """An error or a warning about rule text. `source` is the line that `location` starts on."""

    location: Location
    message: str
    hint: str = ""
    severity: Literal["error", "warning"] = "error"
    source: str = field(default="", compare=False, repr=False)

    def __str__(self) -> str:
        place = self.location.path or "<rules>"
        if self.location.line:
            place += f":{self.location.line}:{self.location.column}"
        return _masked(f"{place}: {'warning: ' if self.severity == 'warning' else ''}{self.message}")

    def render(self) -> str:
        """The message, the source line with a caret under the fault, and the hint."""
        lines = [str(self)]
        if self.source.strip():
            start = self.location.column - 1
            one_line = self.location.end_line == self.location.line
            end = self.location.end_column - 1 if one_line else len(self.source)
            left = max(0, start - _SHOWN_COLUMNS // 2) if len(self.source) > _SHOWN_COLUMNS else 0
            shown = _masked(self.source[left : left + _SHOWN_COLUMNS])
            carets = "^" * max(1, _width(shown[start - left : max(start, end) - left]))
            lines += [f"    {shown.rstrip()}", f"    {' ' * _width(shown[: start - left])}{carets}"]
        if self.hint:
            lines.append(f"  hint: {_masked(self.hint)}")
        return "\n".join(lines)


class RuleError(RulewrightError):
    """Rule text with errors. `diagnostics` holds them all."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(diagnostic.render() for diagnostic in self.diagnostics)


def refusal(part: Any, message: str, hint: str = "") -> RuleError:
    """An error at the `location` of a node, or of a leaf of the parser."""
    return RuleError([Diagnostic(part.location, message, hint)])


def errors_among(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    return [diagnostic for diagnostic in diagnostics if diagnostic.severity == "error"]


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A hint that offers the nearest known name, or "" if none is near."""
    spellings = {candidate.casefold(): candidate for candidate in known}
    folded = name.casefold()[:100]
    near = difflib.get_close_matches(folded, spellings, n=1, cutoff=0.65) or [
        candidate
        for candidate in spellings
        if min(len(candidate), len(folded)) >= 3 and (candidate.startswith(folded) or folded.startswith(candidate))
    ]
    return f"did you mean {spellings[near[0]]}?" if near else ""
