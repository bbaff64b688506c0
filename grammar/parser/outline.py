"""The outline: lexemes grouped into statements, and these into clauses that are parsed one by one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

from ..syntax import limits
from ..syntax.nodes import VERDICT_KINDS, Location
from .lexer import MISQUOTED, STATEMENT_KINDS, TABLE_WORDS, TERM_KEYWORDS, Lexeme, scan

Clause = tuple[Lexeme, ...]

# For each kind of block: the grammar's symbol for one of its clauses, and the lexemes that start one.
_CLAUSES = {
    **dict.fromkeys(["RULE", "MACRO", "SECTION"], ("pattern", {"COLON", "OFF", "YES", "NO", "SET"})),
    "FEATURETEMPLATE": ("check", {"CHECK"}),
    "STATISTIC": ("term", {keyword.upper() for keyword in TERM_KEYWORDS}),
    **dict.fromkeys(["WORDCLASS", "ABBREVIATIONS"], ("entries", {"ENTRIES"})),
    "LEXICON": ("pairs", {"PAIRS"}),
}
_OTHER_CLAUSES = {"YES": "example", "NO": "example", "SET": "assignments"}
_DEPTHS = {"LSQB": 1, "LPAR": 1, "RSQB": -1, "RPAR": -1}
_ENDS_A_LINE = ("STRING", "REGEX", "VALUE", *MISQUOTED)


@dataclass
class RawStatement:
    """One statement's lexemes, without comments. The head runs up to and including its `{`, if it has one."""

    head: list[Lexeme]
    body: list[Lexeme] = field(default_factory=list)
    closer: Lexeme | None = None

    @property
    def kind(self) -> str:
        return self.head[0].kind

    @property
    def is_block(self) -> bool:
        return self.head[-1].kind == "LBRACE"

    @property
    def name(self) -> str:
        return next((lexeme.text for lexeme in self.head[1:3] if lexeme.kind == "NAME"), "")

    @property
    def last(self) -> Lexeme:
        return self.closer or (self.body or self.head)[-1]

    def location(self, path: str) -> Location:
        return Location(path, self.head[0].line, self.head[0].column, self.last.line, self.last.end_column)

    @property
    def symbol(self) -> str:
        """What the grammar calls a clause of this block; "" if the statement is of no known kind."""
        return _CLAUSES[self.kind][0] if self.kind in _CLAUSES else ""

    def symbol_of(self, clause: Clause) -> str:
        return _OTHER_CLAUSES.get(clause[0].kind, self.symbol)

    def clauses(self) -> Iterator[Clause]:
        if not self.symbol:
            return
        openers, start, depth = _CLAUSES[self.kind][1], 0, 0
        for index, (previous, lexeme) in enumerate(pairwise(self.body), 1):
            # A colon within a line's brackets, as in [cl:Capital], is a slip and starts no pattern.
            depth = max(0, depth + _DEPTHS.get(previous.kind, 0)) if lexeme.line == previous.line else 0
            continues = previous.kind in ("OFF", *_OTHER_CLAUSES) or (depth and lexeme.kind == "COLON")
            if (lexeme.kind in openers and not continues) or previous.kind in ("ENTRIES", "PAIRS"):
                yield tuple(self.body[start:index])
                start = index
        if self.body:
            yield tuple(self.body[start:])


@dataclass(frozen=True)
class Outline:
    """`unread` is the first lexeme that was left out, if the text passes a limit."""

    statements: tuple[RawStatement, ...]
    comments: tuple[Lexeme, ...]
    unread: Lexeme | None = None


def is_head_word(before: Sequence[Lexeme], lexeme: Lexeme) -> bool:
    """Whether a lexeme that follows these in a head stands where a word such as `from` does: it is no name or label."""
    if lexeme.text.isdigit() or (before[0].kind == "LINK" and len(before) != 3):
        return False
    if lexeme.kind != "NAME" or len(before) < {"ABBREVIATIONS": 1, "FEATURETEMPLATE": 2}.get(before[0].kind, 3):
        return False
    is_label = False
    for word in before[3:]:
        is_label = not is_label and word.text.lower() in VERDICT_KINDS
    return not is_label


def _starts_anew(raw: RawStatement, lexeme: Lexeme) -> bool:
    if raw.closer is not None or lexeme.kind in STATEMENT_KINDS:
        return True
    last = raw.head[-1]
    finished = last.kind in _ENDS_A_LINE and raw.kind not in ("RULE", "STATISTIC")
    return finished and lexeme.line > last.line and lexeme.text.lower() not in ("{", "=", "!=", "to", *TABLE_WORDS)


def uncached_outline(text: str) -> Outline:
    statements: list[RawStatement] = []
    comments: list[Lexeme] = []
    for count, lexeme in enumerate(scan(text)):
        if count >= limits.FILE_LEXEMES:
            # To parse so much would only delay the refusal.
            return Outline((), (), lexeme)
        if statements and len(statements[-1].head) > limits.HEAD_LEXEMES:
            return Outline(tuple(statements), tuple(comments), lexeme)
        if lexeme.kind == "COMMENT":
            comments.append(lexeme)
        elif not statements or _starts_anew(statements[-1], lexeme):
            statements.append(RawStatement([lexeme], closer=lexeme if lexeme.kind == "RBRACE" else None))
        elif lexeme.kind == "RBRACE":
            statements[-1].closer = lexeme
        elif statements[-1].is_block:
            statements[-1].body.append(lexeme)
        else:
            statements[-1].head.append(lexeme)
    return Outline(tuple(statements), tuple(comments))


# After a keystroke the parser, the completer and the preview all ask for the same few texts.
outline = lru_cache(maxsize=16)(uncached_outline)
