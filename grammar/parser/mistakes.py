"""Syntax error messages: why a clause could not be parsed, in a user's words."""

from dataclasses import dataclass

from ..syntax.diagnostics import Diagnostic, did_you_mean, shortened
from .lexer import STATEMENT_KEYWORDS, SYMBOLS, TERM_KEYWORDS, Lexeme

# A message and a hint. In both, {0} is the lexeme at fault and {1} the one before it.
_Advice = tuple[str, str]


@dataclass(frozen=True)
class Stumble:
    """Where a clause stops making sense.

    `found` is the lexeme's kind, or END, UNCLOSED or UNOPENED, and `before` the previous one's, or START. `within` is
    the grammar's symbol for a clause, or the first lexeme's kind for a head. `in_test` says whether a `[` is open.
    """

    lexeme: Lexeme
    found: str
    within: str = ""
    before: str = ""
    in_test: bool = False
    previous: Lexeme | None = None
    expected: frozenset[str] = frozenset()


# What is wrong wherever it stands, by its kind.
_FLAWS: dict[str, _Advice] = {
    "OPEN_STRING": ("this string is not closed", 'end it with " on the same line; write a quote inside it as \\"'),
    "OPEN_REGEX": ("this regex is not closed", 'end it with / on the same line; for a slash itself, write "/"'),
    "CURLY_QUOTED": ("typographic quotes in {0}", 'use straight quotes: "..."'),
    "SINGLE_QUOTED": ("single quotes in {0}", 'use double quotes: "..."'),
    "ELLIPSIS": (
        "{0} is not part of the language",
        'write out what it stands for, or remove it; any tokens are []*, and the token itself is "{0}"',
    ),
    "FOREIGN_COMMENT": ("comments start with //", 'write // before a comment, or quotes around a token: "#"'),
    "CONFLICT": ("a version-control conflict is marked here", "keep one side, and delete the marker lines"),
    "ARROW": (
        "a pattern has no {0} part",
        "the tagger learns which label it speaks for; to name one: Rule: Name prefer LABEL {{",
    ),
    "UNCLOSED": ("this {0} is never closed", 'add its closing bracket; for the token itself, write "{0}"'),
    "UNOPENED": ("this {0} closes nothing", 'remove it or add its opening bracket; for the token itself, write "{0}"'),
}

# The right form of each clause and head, for a mistake that has no advice of its own.
_NAMED = "expected a one-word name and then {{"
_FORMS: dict[str, _Advice] = {
    "example": (
        "an example is a string, or one for each of its lines",
        'write Yes: "a sentence with its <hit>", perhaps with name = "value" after it, or No: "a sentence with none"',
    ),
    "assignments": (
        "Set: takes a name, = and a string",
        'write Set: kind = "firm", or with a capture Set: dose = "{{dose}}"',
    ),
    "entries": (
        "a list holds only words and strings",
        "quote an entry that holds symbols; to join classes, test [wc=A | wc=B]",
    ),
    "pairs": (
        "expected word = value",
        'write each pair on one line, with spaces between pairs: paris = fr  "new york" = us',
    ),
    "check": ("a check is an offset, a comma and a name", "write Check: -1, Word; only spaces separate checks"),
    "term": (
        "expected a term of a statistic",
        'write After: "word", Before: wc=Name, LowerCase, WithSuffix: "s", Cap: 1 or Bins: 5',
    ),
    "top": (
        "expected a statement, not {0}",
        f"a statement starts with {', '.join(STATEMENT_KEYWORDS)}; a comment with //",
    ),
    "TOKEN": ('expected Token = "regex"', 'write, for instance, Token = "\\w+|\\S"'),
    "LANGUAGE": ('expected Language = "name"', 'write, for instance, Language = "spanish"'),
    "SENTENCES": ('expected Sentences = "lines"', 'that makes each line one sentence; the default is "prose"'),
    "NESTING": (
        'expected Nesting = "LOC in ORG"',
        "that lets a LOC span lie in an ORG span; commas part several pairs",
    ),
    "ABBREVIATIONS": (
        "abbreviations have no name",
        'write Abbreviations {{ Dr. approx. }} or Abbreviations from "file"',
    ),
    "INCLUDE": ("expected one file name in quotes", 'write Include: "dates.rules"'),
    "RULE": (_NAMED, "write Rule: Name {{ : ... }}, or with a label Rule: Name prefer LABEL {{ : ... }}"),
    "MACRO": (_NAMED, "write Macro: Name {{ : ... }}, and use it as @Name"),
    "SECTION": (_NAMED, 'write Section: Name {{ : "its heading" }}, and test it with [section=Name]'),
    "WORDCLASS": (f"{_NAMED} or from", 'write WordClass: Name {{ ... }} or WordClass: Name from "file"'),
    "LEXICON": (f"{_NAMED} or from", 'write Lexicon: Name {{ word = value }} or Lexicon: Name from "file"'),
    "LINK": ("expected a label, to and a lexicon's name", "write Link: Disease to Medic"),
    "STATISTIC": ("expected a name, a file and then {{", 'write Statistic: Name from "file" {{ ... }}'),
    "FEATURETEMPLATE": ("expected {{", "write FeatureTemplate: {{ Check: 0, Word }}"),
}
# What an unknown word may be a slip for.
_KEYWORDS = {"top": STATEMENT_KEYWORDS, "check": ("Check",), "term": TERM_KEYWORDS}
_REPEATS = ("STAR", "PLUS", "QMARK", "COUNT")


def _in_test(before: str, found: str) -> _Advice | None:
    match before, found:
        case _, "COLON":
            return "a colon cannot stand inside [ ]", 'compare with =, as in [cl=Capital]; the token itself is ":"'
        case _, "MACRO_USE":
            hint = "write {0} on its own; to test a token for being part of a match, make it a rule: [rule=Name]"
            return "a macro cannot stand inside [ ]", hint
        case _, "REGEX":
            hint = "write [Token={0}] to test one token, or {0} on its own to read the text"
            return "a regex needs an attribute inside [ ]", hint
        case "COMPARE", _:
            return "a number is missing after {1}", "write [Value{1}100]"
        case _, "COMPARE" | "NUMBER":
            hint = 'a target goes outside; a comparison is [Value>=1 & Value<9]; the token itself is "{0}"'
            return "{0} cannot stand here inside [ ]", hint
        case "STRING" | "VALUE" | "REGEX", "STRING":
            hint = "[ ] is one token: put | between alternatives, or give each token its [ ]"
            return "missing | between {1} and {0}", hint
        case "STRING" | "VALUE" | "REGEX", "COMMA" | "SEMICOLON":
            return "{0} is not an operator", "write & for and, | for or, and ! for not; [ ] is one token"
        case "STRING" | "VALUE" | "REGEX", "NAME" | "BANG":
            return "missing & or | before {0}", "write & for and, | for or; a value with spaces or symbols needs quotes"
        case "STRING" | "VALUE" | "REGEX", _ if found in _REPEATS:
            hint = 'to repeat the token, put it after the ]; for a wildcard, write pos=/NN.*/; for a symbol, "{0}"'
            return "{0} cannot stand inside [ ]", hint
        case _, "CIRCUMFLEX" | "DOLLAR" if before not in ("EQUAL", "UNEQUAL"):
            return "{0} cannot stand inside [ ]", 'put it outside; "not" is written !, and the token itself "{0}"'
        case "NAME", _:
            hint = "every value needs its attribute and =, as in [wc={1}] or [pos=NN | pos=NNS]; not is !"
            return "{1} is not a test", hint
    return None


def _in_pattern(before: str, found: str, in_test: bool) -> _Advice | None:
    match before, found:
        case "START", _:
            return "a pattern starts with ':'", "write : before it"
        case "COLON", "END":
            return "this pattern is empty", 'write what to match after the colon, such as "of" [cl=Capital]'
        case ("LSQB", "STAR" | "QMARK") | ("COLON", "STAR"):
            return "{0} is not a wildcard here", "[] is any token, and []* is any run of tokens"
        case _ if before in _REPEATS and found in _REPEATS:
            hint = "there is no greedy or lazy, as all matches count; to repeat a repeat, use ( )"
            return "{0} cannot follow {1}", hint
        case _, "BANG" | "AMPERSAND" if not in_test:
            return "{0} works only inside [ ]", 'write [!"the"] or [cl=Capital & wc=Name]'
        case "NAME", _:
            hint = 'write "{1}" for the word, or wc={1} for a word class; or is written |'
            return "{1} is neither a string nor a test", hint
        case _, "NUMBER":
            return "a number needs quotes", 'write "{0}"; to repeat, write {{{0}}}'
        case "VBAR" | "AMPERSAND" | "BANG", _:
            hint = "an operator needs something on both sides; to make a part optional, use ?"
            return "something is missing after {1}", hint
        case _, "VBAR":
            return "something is missing before {0}", "| needs something on both sides; to make a part optional, use ?"
        case "LPAR", "RPAR":
            return "these brackets are empty", 'put something in them; the tokens themselves are "(" and ")"'
        case _, "LBRACE":
            hint = "a count is {{2}}, {{1,3}} or {{2,}}; a test stands in [ ], and a group in ( )"
            return "this {0} starts no count", hint
        case _ if found in _REPEATS:
            return "{0} has nothing to repeat", 'it follows a string, a test or a group; the token itself is "{0}"'
        case _, "COMMA" | "SEMICOLON":
            hint = 'only spaces separate elements, and nothing ends a pattern; the token itself is "{0}"'
            return "{0} cannot stand bare in a pattern", hint
        case _, "STRAY":
            hint = 'the token itself is "{0}"; any token is []; a regex stands between slashes'
            return "{0} cannot stand bare in a pattern", hint
    return None


def _advice(stumble: Stumble) -> _Advice | None:
    """The first case that fits is taken, so the particular come before the general."""
    within, before, found = stumble.within, stumble.before, stumble.found
    match within, before, found:
        case _ if found in _FLAWS:
            return _FLAWS[found]
        case "example" | "assignments", _, _:
            return _FORMS[within]
        case _, _, "AS":
            hint = 'write [cl=Number] as dose, outside the [ ]; the word itself is "as"'
            return "as stands between an element and a name", hint
        case _, "AS", _:
            hint = 'write [cl=Number] as dose, with no quotes; the word itself is "as"'
            return "a capture's name is missing after {1}", hint
        case _ if stumble.in_test and (advice := _in_test(before, found)):
            return advice
        case _, _, "COMPARE":
            return "{0} compares only inside [ ]", "write [Value{0}100]"
        case _, "AMPERSAND" | "VBAR" | "EQUAL", _ if found == before:
            return "{1}{0} is written {0}", "use a single {0}"
        case "pattern" | "check", "EQUAL" | "UNEQUAL", _:
            hint = 'write a word, a "string" or a /regex/; a symbol needs quotes: Token="+"'
            return "a value is missing after {1}", hint
        case "pattern", _, _:
            return _in_pattern(before, found, stumble.in_test)
        case "entries", _, "COMMA" | "SEMICOLON" | "VBAR":
            hint = 'remove it; an entry that holds one needs quotes: "a{0}"'
            return "entries are separated by spaces, not by {0}", hint
        case "check", "START", _:
            return "expected Check:, not {0}", "a template holds checks, such as Check: -1, Word"
        case "top", _, "RBRACE":
            return "this {0} closes nothing", "remove it, or look above for a missing {{"
        case "top", _, "COLON" | "STRING" | "LSQB":
            return "a pattern must be inside a rule", "write Rule: Name {{ : ... }}, or look above for a }} too many"
        case _ if before == within and stumble.expected == {"COLON"}:
            return "missing ':' after {1}", "write {1}: with a colon"
        case "WORDCLASS" | "LEXICON" | "ABBREVIATIONS", "EQUAL" | "UNEQUAL", _:
            hint = 'after the file, write column "term", value "id", or where "label" = "Drug" and ...'
            return "expected a heading or a cell in quotes, or a column's number", hint
        case _, "COLON", _ if stumble.expected == {"NAME"}:
            return "a name is missing", "a name is one word, without quotes"
    return _FORMS.get(within)


def explain(stumble: Stumble, path: str) -> Diagnostic:
    previous, place = stumble.previous or stumble.lexeme, stumble.lexeme.location(path)
    word, keywords = shortened(stumble.lexeme.text), _KEYWORDS.get(stumble.within, ())
    if advice := _advice(stumble):
        message, hint = (each.format(word, shortened(previous.text)) for each in advice)
        if stumble.before in ("NAME", "AS") and "{1}" in advice[0]:
            # A name is known to be out of place only by what follows it.
            place = previous.location(path)
        is_slip = stumble.found == "NAME" and (stumble.before == "START" or stumble.within == "term")
        return Diagnostic(place, message, (is_slip and word not in keywords and did_you_mean(word, keywords)) or hint)
    symbols = {kind: symbol for symbol, kind in SYMBOLS.items()} | {"$END": "nothing more"}
    expected = sorted(symbols.get(kind, f"a {kind.lower()}") for kind in stumble.expected)
    message = f"something is missing after {word}" if stumble.found == "END" else f"unexpected {word}"
    return Diagnostic(place, message, f"expected one of:  {'  '.join(expected)}")
