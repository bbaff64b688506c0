"""The lexer: cuts rule text into lexemes, even where it is broken.

The parser, formatter, highlighter and completer all read these. What a character means depends on the
block it stands in, and a statement's keyword ends any block, so one mistake spoils little.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import Literal, NamedTuple

from ..syntax.nodes import VERDICT_KINDS, Location


class Lexeme(NamedTuple):
    """`kind` is a terminal of rules.lark, COMMENT, STRAY or one of FLAWS. Lines and columns count from 1."""

    kind: str
    text: str
    line: int
    column: int

    @property
    def end_column(self) -> int:
        return self.column + len(self.text)

    def location(self, path: str) -> Location:
        return Location(path, self.line, self.column, self.line, self.end_column)


BLOCK_KEYWORDS = ("Rule", "WordClass", "FeatureTemplate", "Lexicon", "Statistic")
SETTING_KEYWORDS = ("Token", "Language", "Sentences", "Nesting")
STATEMENT_KEYWORDS = (*BLOCK_KEYWORDS, "Macro", "Section", "Abbreviations", "Include", "Link", *SETTING_KEYWORDS)
# These follow the name of a list's file.
TABLE_WORDS = ("column", "value", "where", "and")
# Keywords that are lexed as names, because they stand only in a statement's head.
HEAD_WORDS = ("from", "to", "everywhere", "exact", "loose", "stem", "LogProb", "Document", *VERDICT_KINDS, *TABLE_WORDS)
TERM_KEYWORDS = ("After", "Before", "LowerCase", "WithSuffix", "Cap", "Bins")
# Each keyword's usual spelling, by its kind.
KEYWORDS = {w.upper(): w for w in (*STATEMENT_KEYWORDS, *TERM_KEYWORDS, "Check", "Off", "Yes", "No", "Set", "as")}
STATEMENT_KINDS = frozenset(keyword.upper() for keyword in STATEMENT_KEYWORDS)
# What messages call each kind of block that has a name.
KIND_WORDS = {kind: kind.lower() for kind in ("RULE", "MACRO", "SECTION", "WORDCLASS", "STATISTIC", "LEXICON")}
KIND_WORDS["WORDCLASS"] = "word class"
# The blocks that hold entries or pairs.
LIST_KINDS = ("WORDCLASS", "LEXICON", "ABBREVIATIONS")
# Lexemes that are wrong wherever they stand.
MISQUOTED = ("OPEN_STRING", "CURLY_QUOTED", "SINGLE_QUOTED")
FLAWS = frozenset({*MISQUOTED, "OPEN_REGEX", "ELLIPSIS", "FOREIGN_COMMENT", "CONFLICT", "ARROW"})
SYMBOLS = {
    "[": "LSQB", "]": "RSQB", "(": "LPAR", ")": "RPAR", "<": "LESSTHAN", ">": "MORETHAN", "{": "LBRACE",
    "}": "RBRACE", "|": "VBAR", "&": "AMPERSAND", "!": "BANG", "=": "EQUAL", "!=": "UNEQUAL", "*": "STAR",
    "+": "PLUS", "?": "QMARK", "^": "CIRCUMFLEX", "$": "DOLLAR", ":": "COLON", ",": "COMMA", ";": "SEMICOLON",
}  # fmt: skip

_SPACE = r"\s\u200b\ufeff"
_NEVER_BARE = rf"{_SPACE}\x00-\x1f\x7f\"“”„«»…(){{}}\[\]<>|=/:"
# Not \w, which leaves out the vowel signs of Indic scripts.
_NAME_PART = rf"[^{_NEVER_BARE}!#$%&'*+,.;?@\\^`~‘’]"
NAME = rf"\w{_NAME_PART}*+"
_STRING = r'"(?>[^"\\]++|\\.)*+"'
_SINGLE_QUOTED = r"'[^'\s\"\]](?:[^'\"\]]{0,200}[^'\s\"\]])?'(?!\w)"
_FOREIGN_COMMENT = r"/\*.*?(?:\*/|$)|\#(?:[\s\#].*|$)"
_OPTION = r"(?i:everywhere|exact|loose|stem)\s*+\{"
# Inside a block only the whole head of a macro or a section counts, so that `macro:economics` stays an entry.
_STATEMENT = (
    rf"(?:(?i:{'|'.join(BLOCK_KEYWORDS)}|Include)(?=\s*+:|\s++(?!{_OPTION}){NAME}\s*+\{{)"
    rf"|(?i:Macro|Section)(?=\s*+:\s*+{NAME}\s*+\{{)|(?i:Link)(?=\s*+:\s*+(?:{NAME}|{_STRING})\s++(?i:to)\s))"
)
# In a head this is a name, as in `WordClass: Abbreviations {`.
_ENDS_A_BLOCK = rf"(?:{_STATEMENT}|(?i:Abbreviations)(?=\s*+:?\s*+\{{))"
BARE_ENTRY = (
    rf"(?![‘,;:]|\.\.\.|{_SINGLE_QUOTED}|{_FOREIGN_COMMENT}|{_ENDS_A_BLOCK})"
    rf"(?>[^{_NEVER_BARE},;]++|://|/(?!/)|[,;:](?=\w))++"
)
BARE_VALUE = rf"(?![/‘]|{_SINGLE_QUOTED})(?>[^{_NEVER_BARE}&!*+?^]++|/(?!/)|:(?=\w++(?!\s*[=(!])))++"
ENTRY = re.compile(rf"{_STRING}|{BARE_ENTRY}")
_WHOLE_ENTRY = rf"(?:{_STRING}|{BARE_ENTRY}(?=[{_SPACE}}},;|]|//|$))"
_PAIR = rf"(?:{ENTRY.pattern})\s*+=\s*+{_WHOLE_ENTRY}"
_REGEX = r"/(?:(?>[^/\\\[]|\\.|\[(?>[^\]\\]|\\.){0,200}+\])++/|(?>[^/\\]|\\.)++/)[a-zA-Z]*"


def _table(**kinds: str) -> re.Pattern[str]:
    """Matches the next lexeme: one of `kinds`, tried in order, or else one that any place may hold."""
    fallbacks = {
        "STRING": _STRING,
        "OPEN_STRING": r'".*',
        "CURLY_QUOTED": r"[“”„«»][^“”„«»\"]{0,200}[“”«»\"]|‘[^‘’]{0,200}’|[“”„«»‘]",
        "SINGLE_QUOTED": _SINGLE_QUOTED,
        "ELLIPSIS": r"…|\.\.\.",
        "FOREIGN_COMMENT": _FOREIGN_COMMENT,
        "NAME": NAME,
        "SYMBOL": r"!=|[][()<>{}|&!=*+?^$:,;]",
        "STRAY": rf"[^{_SPACE}]",
    }
    ordered = {"COMMENT": "//.*", "CONFLICT": r"^(?:<{7} |>{7} |={7}$).*", **kinds}
    ordered |= {kind: regex for kind, regex in fallbacks.items() if kind not in ordered}
    return re.compile(f"[{_SPACE}]*+(?:{'|'.join(f'(?P<{kind}>{regex})' for kind, regex in ordered.items())})")


def _words(*words: str) -> str:
    return rf"(?i:{'|'.join(words)})(?!{_NAME_PART})"


def _list_table(kind: str, item: str) -> re.Pattern[str]:
    # A line's sound entries are one lexeme, which keeps a list of a million entries quick.
    return _table(
        KEYWORD=_ENDS_A_BLOCK,
        **{kind: rf"{item}(?>[{_SPACE}]*+{item})*+"},
        SINGLE_QUOTED=_SINGLE_QUOTED,
        FOREIGN_COMMENT=_FOREIGN_COMMENT,
        ELLIPSIS=r"…|\.\.\.",
        NAME=rf"(?:{BARE_ENTRY})",
    )


_NUMBER = rf"[-+−–]?[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?(?!{_NAME_PART})"
# These can be no target's brackets. Inside [ ], every < and > compares.
_COMPARE = rf"[<>]=|(?<=\w)[<>](?={_NUMBER})"
_SETTING = rf"(?i:{'|'.join(SETTING_KEYWORDS)})(?=\s*[=:])"
# What each kind of place may hold. Compiled on first use.
_PLACES = {
    "top": lambda: _table(KEYWORD=_words(*STATEMENT_KEYWORDS), FOREIGN_COMMENT=rf"{_FOREIGN_COMMENT}|\#.*"),
    "head": lambda: _table(KEYWORD=f"{_STATEMENT}|{_SETTING}"),
    "value": lambda: _table(
        REGEX=_REGEX, OPEN_REGEX="/.*", KEYWORD=rf"(?<![=\S]){_STATEMENT}", ELLIPSIS="…", VALUE=BARE_VALUE
    ),
    "name": lambda: _table(REGEX=_REGEX, KEYWORD=rf"(?<![=\S]){_STATEMENT}", VALUE=NAME),
    "RULE": lambda: _table(
        KEYWORD=rf"{_ENDS_A_BLOCK}|(?i:Off|Yes|No|Set)(?=\s*:)|{_words('as')}(?!\s*[=!(<>])",
        FOREIGN_COMMENT=_FOREIGN_COMMENT,
        REGEX=_REGEX,
        OPEN_REGEX="/.*",
        ARROW="--?>|=>|→",
        MACRO_USE=f"@{NAME}",
        COMPARE=_COMPARE,
        COUNT=r'\{[^{}"\[\]:/]{0,40}\}',
        NUMBER=_NUMBER,
    ),
    "MACRO": lambda: _compiled("RULE"),
    "SECTION": lambda: _compiled("RULE"),
    "FEATURETEMPLATE": lambda: _table(
        KEYWORD=f"{_STATEMENT}|{_words('Check')}(?=\\s*[-+:0-9])", COMPARE=_COMPARE, NUMBER=_NUMBER
    ),
    "STATISTIC": lambda: _table(KEYWORD=f"{_STATEMENT}|{_words(*TERM_KEYWORDS)}", NUMBER=_NUMBER),
    "WORDCLASS": lambda: _list_table("ENTRIES", _WHOLE_ENTRY),
    "ABBREVIATIONS": lambda: _compiled("WORDCLASS"),
    "LEXICON": lambda: _list_table("PAIRS", _PAIR),
}


@lru_cache
def _compiled(place: str) -> re.Pattern[str]:
    return _PLACES[place]()


class ScannerState(NamedTuple):
    """Where the scanner stands: in which statement, in which part of it, whether after an `=`, in how many `[`."""

    statement: str = ""
    part: Literal["top", "head", "body"] = "top"
    after_equals: Literal["", "value", "name"] = ""
    open_tests: int = 0


_AT_THE_TOP = ScannerState()
_HOLD_TESTS = ("RULE", "MACRO", "SECTION", "FEATURETEMPLATE")


def _after(state: ScannerState, lexeme: Lexeme, previous: str) -> ScannerState:
    statement, part, kind = state.statement, state.part, lexeme.kind
    if kind in STATEMENT_KINDS:
        return ScannerState(kind, "head")
    if kind == "RBRACE":
        return _AT_THE_TOP
    if kind == "LBRACE" and part != "body":
        # The block of an unknown statement is skipped best as a rule's.
        return ScannerState(statement if statement in _PLACES else "RULE", "body")
    if kind in ("EQUAL", "UNEQUAL", "COMPARE") and part != "top" and statement not in LIST_KINDS:
        # The values of these are names, so in `cl=Number$` the `$` is the sentence's end.
        return state._replace(after_equals="name" if previous.lower() in ("cl", "wc", "adj") else "value")
    if kind == "AS":
        return state._replace(after_equals="name")
    if part == "head" and statement == "LINK" and kind != "VALUE":
        return state._replace(after_equals="name" if lexeme.text.lower() == "to" and previous != ":" else "")
    if part == "head" and kind in ("STRING", "REGEX", "VALUE") and statement not in ("RULE", "STATISTIC"):
        return ScannerState(statement)
    if kind in ("LSQB", "RSQB", "COLON") and part == "body" and statement in _HOLD_TESTS:
        # A colon starts a clause, so a [ that was left open spoils no other.
        depth = 0 if kind == "COLON" else state.open_tests + (1 if kind == "LSQB" else -1)
        return ScannerState(statement, part, open_tests=max(depth, 0))
    return state._replace(after_equals="") if state.after_equals else state


@lru_cache(maxsize=16384)
def _scan_line(text: str, line: int, state: ScannerState) -> tuple[tuple[Lexeme, ...], ScannerState]:
    lexemes: list[Lexeme] = []
    position, previous = 0, ""
    while True:
        place = state.after_equals or (state.statement if state.part == "body" else state.part)
        found = _compiled(place).match(text, position)
        if found is None:
            return tuple(lexemes), state
        kind = found.lastgroup or ""
        written, start, position = found[kind], found.start(kind), found.end()
        if kind == "KEYWORD":
            # Case-insensitive matching also takes İ for I, which is no keyword's letter.
            kind = written.upper() if written.isascii() else "NAME"
        elif kind == "SYMBOL":
            kind = "COMPARE" if state.open_tests and written in "<>" else SYMBOLS[written]
        lexemes.append(Lexeme(kind, written, line, start + 1))
        if kind != "COMMENT":
            state, previous = _after(state, lexemes[-1], previous), written


def editor_lines(text: str) -> list[str]:
    """Unlike `str.splitlines`, ends a line only where an editor does."""
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def scan(text: str, state: ScannerState = _AT_THE_TOP) -> Iterator[Lexeme]:
    for number, line in enumerate(editor_lines(text), 1):
        lexemes, state = _scan_line(line, number, state)
        yield from lexemes


_ESCAPE = re.compile(r"\\(.)", re.DOTALL)


def unescaped(text: str, characters: str) -> str:
    """The text without the backslash before any of `characters`. Other backslashes stay."""
    return _ESCAPE.sub(lambda pair: pair[1] if pair[1] in characters else pair[0], text)


def unquoted(written: str) -> str:
    """What a string or a bare word stands for."""
    if written[0] != '"':
        return written
    return unescaped(written[1:-1], '"\\') if "\\" in written else written[1:-1]
