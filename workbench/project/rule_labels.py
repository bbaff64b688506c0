"""The labels in rule files: where they stand, and the same text under other labels.

It works on lexemes, so comments and layout stay, and broken text can be relabelled too. `where "label" =` tests a
table's own cells, which do not change, so it stays as well.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from difflib import SequenceMatcher
from pathlib import Path
from typing import NamedTuple

import regex

from ...engine.corpus.schemes import OUTSIDE
from ...grammar.editor.navigation import NameIndex
from ...grammar.parser.lexer import Lexeme, composed, unquoted
from ...grammar.parser.outline import RawStatement, uncached_outline
from ...grammar.parser.printer import label_to_text, quote
from ...grammar.parser.strings import read_nesting
from ...grammar.syntax.nodes import VERDICT_KINDS
from .label_map import LabelMap

_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
# The kinds of the lexemes of `ent=PER` or `ent(2)!=/P./`, after the name.
_COMPARISON = re.compile(r"(?P<prefix>LPAR NUMBER RPAR )?(?:UN)?EQUAL (?:VALUE|STRING|REGEX)")


class _Edit(NamedTuple):
    """`text` takes the place of the columns `start` to `end`, which is exclusive. All count from 1."""

    line: int
    start: int
    end: int
    text: str


def _replacing(lexeme: Lexeme, text: str) -> _Edit:
    return _Edit(lexeme.line, lexeme.column, lexeme.end_column, text)


def _meaning(lexeme: Lexeme) -> str:
    return composed(unquoted(lexeme.text))


def _passes(label: str, value: Lexeme) -> bool:
    if value.kind != "REGEX":
        return label == _meaning(value)
    body, _, flags = composed(value.text[1:]).rpartition("/")
    with suppress(regex.error, TimeoutError):
        return bool(regex.fullmatch(body, label, regex.IGNORECASE if flags else 0, timeout=1))
    return False


def _entity_test(test: list[Lexeme], labels: LabelMap) -> Iterator[_Edit]:
    """Edits after which an `ent` test holds for the new names of just the labels for which it held."""
    *_, value = test
    length = int(test[2].text) if test[2:-1] and test[2].text.isdecimal() else None
    wanted = {labels(old) for old in (*labels.names, OUTSIDE) if _passes(old[:length], value)} - {""}
    if wanted != {new for new in (*labels.names.values(), OUTSIDE) if new and _passes(new[:length], value)}:
        choices = "|".join(re.escape(label).replace("/", r"\/") for label in sorted(wanted)) or "(?!)"
        yield from (_replacing(lexeme, "") for lexeme in test[1:-2])
        yield _replacing(value, label_to_text(*wanted) if len(wanted) == 1 else f"/{choices}/")


class RuleLabels:
    """The rule files that `main` leads to. `texts` stand for the content of files, by their real paths."""

    def __init__(self, main: Path, texts: Mapping[Path, str], columns: Collection[str] = ()) -> None:
        index = NameIndex(main, texts, columns=columns)
        self.texts = {Path(path): text for path, text in index.texts.items()}
        self._tested = {name.text for name in index.names if name.kind == "RULE" and not name.defines}
        lexicons = [name.text for name in index.names if name.kind == "LEXICON"]
        self._has_own_ent = "ent" in map(str.lower, [*columns, *lexicons])

    def relabelled(self, text: str, labels: LabelMap, retired: Collection[tuple[str, str]] = ()) -> str:
        """Statements about a dropped label become comments, as do the `never` rules `retired`, by name and label.

        If other rules test such a rule, it stays, and names no label.
        """
        lines, edits, statements = _LINE.findall(text), list[_Edit](), uncached_outline(text).statements
        for raw, following in zip(statements, (*statements[1:], None), strict=False):
            if (own := self._in_head(raw, labels, retired)) is not None:
                edits += [*own, *self._in_body(raw, labels)]
                continue
            first, last = raw.head[0], raw.last
            edits.append(_Edit(first.line, first.column, first.column, "// "))
            edits += [_Edit(line + 1, 1, 1, "// ") for line in range(first.line, last.line)]
            if following and following.head[0].line == last.line:
                edits.append(_Edit(last.line, last.end_column, last.end_column, "\r\n" if "\r\n" in text else "\n"))
        for line, start, end, new in sorted(edits, reverse=True):
            lines[line - 1] = lines[line - 1][: start - 1] + new + lines[line - 1][end - 1 :]
        return "".join(lines)

    def _in_head(self, raw: RawStatement, labels: LabelMap, retired: Collection[tuple[str, str]]) -> list[_Edit] | None:
        """None if the statement must go."""
        if raw.kind == "NESTING" and raw.last.kind == "STRING":
            with suppress(ValueError):
                nests = read_nesting(_meaning(raw.last))
                if any(labels(label) != label for nest in nests for label in nest):
                    kept = dict.fromkeys(" in ".join(map(labels, nest)) for nest in nests if all(map(labels, nest)))
                    return [_replacing(raw.last, quote(", ".join(kept)))] if kept else None
        at = {"LINK": [1], "RULE": [n for n, x in enumerate(raw.head) if n > 2 and x.text.lower() in VERDICT_KINDS]}
        for place in at.get(raw.kind, [])[:1]:
            if len(pair := raw.head[place : place + 2]) < 2:
                break
            old, name = _meaning(pair[1]), composed(raw.name)
            if not labels(old) or (pair[0].text.lower() == "never" and (name, old) in retired):
                return [_replacing(x, "") for x in pair] if raw.kind == "RULE" and name in self._tested else None
            if labels(old) != old:
                return [_replacing(pair[1], label_to_text(labels(old)))]
        return []

    def _in_body(self, raw: RawStatement, labels: LabelMap) -> Iterator[_Edit]:
        for clause in () if self._has_own_ent else raw.clauses():
            for place, lexeme in enumerate(clause if raw.symbol_of(clause) in ("pattern", "check") else ()):
                kinds = (each.kind for each in clause[place + 1 : place + 6])
                if (
                    lexeme.kind == "NAME"
                    and lexeme.text.lower() == "ent"
                    and (found := _COMPARISON.match(" ".join(kinds)))
                ):
                    yield from _entity_test(list(clause[place : place + (6 if found["prefix"] else 3)]), labels)

    def taken_back(self, before: str, after: str, now: str, labels: LabelMap) -> str:
        """A text that `labels` made `after` from `before`, and that is `now`. Lines edited since get the inverse."""
        old, new, lines = map(_LINE.findall, (before, after, self.relabelled(now, labels.inverse)))
        if len(old) == len(new):
            for start, moved, size in SequenceMatcher(None, new, _LINE.findall(now)).get_matching_blocks():
                lines[moved : moved + size] = old[start : start + size]
        return "".join(lines)
