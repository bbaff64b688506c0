"""The formatter: the canonical layout of rule text.

Spacing, indentation and the case of keywords are set. Comments, the spelling of each lexeme, single blank
lines and the author's line breaks within a pattern or a list are kept.
"""

from collections import deque
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise, zip_longest
from pathlib import Path

from ..parser.lexer import ENTRY, HEAD_WORDS, KEYWORDS, LIST_KINDS, SETTING_KEYWORDS, Lexeme, composed
from ..parser.outline import RawStatement, is_head_word, outline
from ..parser.parsing import parse
from ..parser.printer import INDENT, WIDTH, wrapped
from ..syntax.diagnostics import RuleError, errors_among

_HEAD_WORDS = {word.lower(): word for word in HEAD_WORDS}
_SIGNS = ("EQUAL", "UNEQUAL", "COMPARE")
_TIGHT_AFTER = frozenset({"LSQB", "LPAR", "BANG", *_SIGNS})
_TIGHT_BEFORE = frozenset({"RSQB", "RPAR", "STAR", "PLUS", "QMARK", "COUNT", *_SIGNS, "COMMA", "COLON"})


@dataclass
class _Row:
    """A line of output, and the lines of input that it comes from."""

    text: str
    first: int
    last: int
    inside_block: bool = False


def _spelt(lexeme: Lexeme) -> str:
    if lexeme.kind == "COUNT":
        return "".join(lexeme.text.split())
    return KEYWORDS.get(lexeme.kind, lexeme.text)


def _joined(lexemes: Sequence[Lexeme], has_tests: bool = True) -> str:
    pieces = [_spelt(lexemes[0])]
    for left, right in pairwise(lexemes):
        paired = (left.kind, right.kind) in (("LESSTHAN", "MORETHAN"), ("NAME", "LPAR"))
        tight = paired or left.kind in _TIGHT_AFTER or right.kind in _TIGHT_BEFORE
        tight &= has_tests or "EQUAL" not in (left.kind, right.kind)
        pieces.append(_spelt(right) if tight else " " + _spelt(right))
    return "".join(pieces)


def _head(raw: RawStatement) -> str:
    words = [_spelt(lexeme) for lexeme in raw.head]
    if words[0] in SETTING_KEYWORDS:
        return " ".join(words)
    for place, lexeme in enumerate(raw.head[1:], 1):
        if is_head_word(raw.head[:place], lexeme):
            words[place] = _HEAD_WORDS[lexeme.text.lower()]
    if raw.kind == "ABBREVIATIONS":
        return " ".join(word for word in words if word != ":")
    return " ".join([words[0] + ":", *words[2:]])


def _list_rows(runs: Sequence[Lexeme], commented: Container[int]) -> Iterator[_Row]:
    """What does not fit on a line moves to the next, unless a comment or a blank line parts the two."""
    items: list[str] = []
    for run, following in zip_longest(runs, runs[1:]):
        words = ENTRY.findall(run.text)
        is_pairs = run.kind == "PAIRS"
        items += map("{} = {}".format, words[::2], words[1::2]) if is_pairs else words
        lines = list(wrapped(items, "  " if is_pairs else " "))
        flows_on = following is not None and following.line == run.line + 1 and run.line not in commented
        # An apostrophe that met another on its new line would be taken for a quote.
        carried = len(lines) > 1 and flows_on and " '" not in lines[-1]
        spill = ENTRY.findall(lines.pop()) if carried else []
        items = items[len(items) - len(spill) // (1 + is_pairs) :]
        yield from (_Row(line, run.line, run.line, True) for line in lines)


def _body(raw: RawStatement, commented: Container[int]) -> Iterator[_Row]:
    if raw.kind in LIST_KINDS:
        yield from _list_rows(raw.body, commented)
        return
    for clause in raw.clauses():
        first = clause[0].line
        if raw.symbol == "pattern":
            for line, lexemes in groupby(clause, lambda lexeme: lexeme.line):
                text = _joined(list(lexemes), raw.symbol_of(clause) == "pattern")
                yield _Row(INDENT * (1 if line == first else 2) + text, line, line, True)
        else:
            yield _Row(INDENT + _joined(clause), first, clause[-1].line, True)


def _rows(raw: RawStatement, commented: Container[int]) -> list[_Row]:
    head = _Row(_head(raw), raw.head[0].line, raw.head[-1].line)
    if raw.closer is None:
        return [head]
    body, end = list(_body(raw, commented)), raw.closer.line
    if end == head.last and not (raw.symbol == "pattern" and body):
        inside = "  ".join(row.text.removeprefix(INDENT) for row in body)
        one_line = " ".join(filter(None, [head.text, inside, "}"]))
        if len(one_line) <= WIDTH or not body:
            return [_Row(one_line, head.first, end)]
    return [head, *body, _Row("}", end, end, True)]


def _with_comments(rows: list[_Row], comments: Sequence[Lexeme]) -> Iterator[_Row]:
    waiting = deque(comments)
    for row, following in zip_longest(rows, rows[1:]):
        indent = row.text[: len(row.text) - len(row.text.lstrip(" "))] or (INDENT if row.inside_block else "")
        while waiting and waiting[0].line < row.last:
            comment = waiting.popleft()
            line = min(comment.line, row.first)
            yield _Row(indent + comment.text.rstrip(), line, line, row.inside_block)
        ends_its_line = following is None or following.first > row.last
        if waiting and waiting[0].line == row.last and ends_its_line:
            yield _Row(f"{row.text}  {waiting.popleft().text.rstrip()}", row.first, row.last, row.inside_block)
        else:
            yield row
    for comment in waiting:
        yield _Row(comment.text.rstrip(), comment.line, comment.line)


def format_rules(text: str, path: str | Path = "") -> str:
    """The text in the canonical layout. Raises `RuleError`, naming `path`, if its syntax is not sound."""
    if errors := errors_among(parse(text, str(path)).diagnostics):
        raise RuleError(errors)
    found = outline(composed(text))
    commented = {comment.line for comment in found.comments}
    code = [row for raw in found.statements for row in _rows(raw, commented)]
    rows = list(_with_comments(code, found.comments))
    lines = [row.text for row in rows[:1]]
    for above, row in pairwise(rows):
        opens = row.inside_block and not above.inside_block
        closed = above.inside_block and not row.inside_block
        if closed or (row.first > above.last + 1 and not opens and not row.text.startswith("}")):
            lines.append("")
        lines.append(row.text)
    return "".join(line + "\n" for line in lines)
