"""Syntax highlighting: the kind of each stretch of rule text."""

from ..parser.lexer import FLAWS, KEYWORDS, STATEMENT_KINDS, Lexeme, scan
from ..parser.outline import is_head_word

_KINDS_OF_LEXEMES = {
    "comment": ("COMMENT",),
    "keyword": tuple(KEYWORDS),
    "string": ("STRING", "OPEN_STRING", "ENTRIES", "PAIRS"),
    "regex": ("REGEX", "OPEN_REGEX"),
    "value": ("VALUE",),
    "name": ("MACRO_USE",),
    "number": ("NUMBER",),
    "target": ("LESSTHAN", "MORETHAN"),
    "bracket": ("LSQB", "RSQB", "LPAR", "RPAR", "LBRACE", "RBRACE"),
    "error": (*(FLAWS - {"OPEN_STRING", "OPEN_REGEX"}), "STRAY"),
}
_KIND_OF = {lexeme: kind for kind, lexemes in _KINDS_OF_LEXEMES.items() for lexeme in lexemes}
KINDS = (*_KINDS_OF_LEXEMES, "attribute", "operator")


def highlight(text: str) -> list[tuple[int, int, int, str]]:
    """The line, start column, end column and kind (one of KINDS) of each stretch, counted from 0.

    Any text will do, however broken. A pattern that is switched off is shown as a comment.
    """
    stretches: list[tuple[int, int, int, str]] = []
    head: list[Lexeme] | None = None
    switched_off, previous = False, ""
    for lexeme in scan(text):
        code = lexeme.kind
        if code in STATEMENT_KINDS:
            head, switched_off = [], False
        elif code in ("LBRACE", "RBRACE"):
            head, switched_off = None, False
        elif code in ("OFF", "YES", "NO", "SET") or (code == "COLON" and previous != "OFF"):
            switched_off = code == "OFF"
        if switched_off and code != "OFF":
            kind = "comment"
        elif code == "VALUE" and previous == "AS":
            kind = "name"
        elif code == "NAME":
            kind = "attribute" if head is None else "keyword" if is_head_word(head, lexeme) else "name"
        else:
            kind = _KIND_OF.get(code, "operator")
        stretches.append((lexeme.line - 1, lexeme.column - 1, lexeme.end_column - 1, kind))
        if code != "COMMENT":
            previous = code
            if head is not None:
                head.append(lexeme)
    return stretches
