"""Stanford RegexNER's mapping files: `regex<TAB>LABEL`, then perhaps labels to overwrite and a priority."""

import re
from collections.abc import Iterable, Sequence
from itertools import product
from math import prod
from pathlib import Path
from re import _parser  # pyright: ignore[reportAttributeAccessIssue]
from typing import Any

from ...syntax import limits
from ...syntax.diagnostics import Diagnostic
from ...syntax.nodes import Location
from .table import TermTable

_ROW = re.compile(r"[^\t]+\t+[^\W\d][\w,-]*(?:\t[A-Z_, -]*(\t *-?\d+\.\d+|\t *\d+)?(?:\t\d+)?)?\s*")
# Brackets, dots and question marks alone are also in plain terms.
_REGEX = re.compile(r"\([^()|]*\|[^()]*\)|\\[.dws()]|\[(?:[A-Z][a-z]|[a-z][A-Z]|0-9|a-z|A-Z)\]|^\( [/\[]|\)\?")
_HEADER = re.compile(r"pattern\tner\b")
_TOKENS_REGEX = re.compile(r"\( ((?:/[^/ ]+/ )+)\)")


class _NoFewPhrases(Exception):
    pass


def is_regexner(path: Path, lines: Sequence[str]) -> bool:
    """Whether the file is clearly RegexNER. In a table of terms and labels, a term's brackets are part of it."""
    rows = [_ROW.fullmatch(line) for line in lines if not line.startswith("#")]
    if sum(map(bool, rows)) < 0.8 * len(rows):
        return bool(_HEADER.match(lines[0]))
    has_priority = any(row and "." in (row[1] or "") for row in rows)
    return (
        "regexner" in path.name.lower() or has_priority or any(_REGEX.search(x.partition("\t")[0][:500]) for x in lines)
    )


def _joined(parts: Sequence[Sequence[str]], between: str = "") -> list[str]:
    if prod(map(len, parts)) > limits.REGEX_PHRASES:
        raise _NoFewPhrases
    return list(map(between.join, product(*parts)))


def _options(kind: str, argument: Any) -> list[str]:
    match kind:
        case "LITERAL":
            return [chr(argument)]
        case "ANY":
            # In a list of names, a bare dot is nearly always meant as one.
            return ["."]
        case "AT":
            return [""]
        case "RANGE" if argument[1] - argument[0] < limits.REGEX_PHRASES:
            return list(map(chr, range(argument[0], argument[1] + 1)))
        case "IN":
            return [option for inner, value in argument for option in _options(str(inner), value)]
        case "BRANCH":
            return [option for branch in argument[1] for option in _spellings(branch)]
        case "SUBPATTERN":
            return _spellings(argument[-1])
        case "MAX_REPEAT" | "MIN_REPEAT" if argument[1] <= 1:
            return [*_spellings(argument[2]), *[""] * (not argument[0])]
    raise _NoFewPhrases


def _spellings(parsed: Iterable[tuple[object, Any]]) -> list[str]:
    return _joined([_options(str(kind), argument) for kind, argument in parsed])


def _phrases(pattern: str) -> list[str]:
    """All that a pattern matches. Spaces part the regexes of its tokens."""
    if tokens := _TOKENS_REGEX.fullmatch(pattern):
        pattern = tokens[1].replace("/", "")
    try:
        words = pattern.split()
        return _joined([[word] if word.isalnum() else _spellings(_parser.parse(word)) for word in words], " ")
    except (re.error, RecursionError, OverflowError):
        raise _NoFewPhrases from None


def regexner_table(path: Path, lines: Iterable[tuple[int, str]]) -> TermTable:
    rows, warnings = [], []
    for number, line in lines:
        if line.strip() and not _HEADER.match(line):
            pattern, _, rest = line.strip().partition("\t")
            try:
                rows += [(phrase.strip(), rest.strip().partition("\t")[0]) for phrase in _phrases(pattern)]
            except _NoFewPhrases:
                message = f"this pattern is left out: it is no list of at most {limits.REGEX_PHRASES:,} phrases"
                warnings.append(Diagnostic(Location(str(path), number, 1), message, "write it as a rule", "warning"))
            if len(rows) > limits.TABLE_ROWS:
                break
    roles = {"term": 0, "label": 1}
    return TermTable(path, rows, 2, list(roles), roles, warnings=tuple(warnings[: limits.ERRORS]))
