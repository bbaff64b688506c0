"""Syntax error messages: why a clause could not be parsed, in a user's words."""

from collections.abc import Iterable, Sequence

from ..syntax.diagnostics import Diagnostic, did_you_mean, shortened
from .lexer import STATEMENT_KEYWORDS, SYMBOLS, TERM_KEYWORDS, Lexeme

_TEST, _PATTERN = "pattern-test check-test", "pattern pattern-test"
_OPERAND, _REPEAT, _EQUALS = "STRING VALUE REGEX", "STAR PLUS QMARK COUNT", "EQUAL UNEQUAL"
_NAMED = "expected a one-word name and then {{"

# Each row has a place, the kind of the lexeme before, the kind of the one at fault, a message and a hint. The first
# three list what fits, and are empty if anything does. The first row that fits is taken.
# A place is the grammar's symbol for a clause, with `-test` inside [ ]; for a head it is its keyword, or `top`.
# In the last two, {0} is the lexeme at fault and {1} the one before it.
_ADVICE = [
    # What is wrong wherever it stands
    ("", "", "OPEN_STRING", "this string is not closed",
        'end it with " on the same line; write a quote inside it as \\"'),
    ("", "", "OPEN_REGEX", "this regex is not closed", 'end it with / on the same line; for a slash itself, write "/"'),
    ("", "", "CURLY_QUOTED", "typographic quotes in {0}", 'use straight quotes: "..."'),
    ("", "", "SINGLE_QUOTED", "single quotes in {0}", 'use double quotes: "..."'),
    ("", "", "ELLIPSIS", "{0} is not part of the language",
        'write out what it stands for, or remove it; any tokens are []*, and the token itself is "{0}"'),
    ("", "", "FOREIGN_COMMENT", "comments start with //", 'write // before a comment, or quotes around a token: "#"'),
    ("", "", "CONFLICT", "a version-control conflict is marked here", "keep one side, and delete the marker lines"),
    ("", "", "ARROW", "a pattern has no {0} part",
        "the tagger learns which label it speaks for; to name one: Rule: Name prefer LABEL {{"),
    ("", "", "UNCLOSED", "this {0} is never closed", 'add its closing bracket; for the token itself, write "{0}"'),
    ("", "", "UNOPENED", "this {0} closes nothing",
        'remove it or add its opening bracket; for the token itself, write "{0}"'),
    # Examples, values and captures
    ("example", "", "", "an example is a string, or one for each of its lines",
        'write Yes: "a sentence with its <hit>", perhaps with name = "value" after it, or No: "a sentence with none"'),
    ("assignments", "", "", "Set: takes a name, = and a string",
        'write Set: kind = "firm", or with a capture Set: dose = "{{dose}}"'),
    ("", "", "AS", "as stands between an element and a name",
        'write [cl=Number] as dose, outside the [ ]; the word itself is "as"'),
    ("", "AS", "", "a capture's name is missing after {1}",
        'write [cl=Number] as dose, with no quotes; the word itself is "as"'),
    # Tests
    (_TEST, "", "COLON", "a colon cannot stand inside [ ]",
        'compare with =, as in [cl=Capital]; the token itself is ":"'),
    (_TEST, "", "MACRO_USE", "a macro cannot stand inside [ ]",
        "write {0} on its own; to test a token for being part of a match, make it a rule: [rule=Name]"),
    (_TEST, "", "REGEX", "a regex needs an attribute inside [ ]",
        "write [Token={0}] to test one token, or {0} on its own to read the text"),
    (_TEST, "COMPARE", "", "a number is missing after {1}", "write [Value{1}100]"),
    (_TEST, "", "COMPARE NUMBER", "{0} cannot stand here inside [ ]",
        'a target goes outside; a comparison is [Value>=1 & Value<9]; the token itself is "{0}"'),
    (_TEST, _OPERAND, "STRING", "missing | between {1} and {0}",
        "[ ] is one token: put | between alternatives, or give each token its [ ]"),
    (_TEST, _OPERAND, "COMMA SEMICOLON", "{0} is not an operator",
        "write & for and, | for or, and ! for not; [ ] is one token"),
    (_TEST, _OPERAND, "NAME BANG", "missing & or | before {0}",
        "write & for and, | for or; a value with spaces or symbols needs quotes"),
    (_TEST, _OPERAND, _REPEAT, "{0} cannot stand inside [ ]",
        'to repeat the token, put it after the ]; for a wildcard, write pos=/NN.*/; for a symbol, "{0}"'),
    ("", "", "COMPARE", "{0} compares only inside [ ]", "write [Value{0}100]"),
    *(("", kind, kind, "{1}{0} is written {0}", "use a single {0}") for kind in ("AMPERSAND", "VBAR", "EQUAL")),
    (f"pattern check {_TEST}", _EQUALS, "", "a value is missing after {1}",
        'write a word, a "string" or a /regex/; a symbol needs quotes: Token="+"'),
    (_TEST, "", "CIRCUMFLEX DOLLAR", "{0} cannot stand inside [ ]",
        'put it outside; "not" is written !, and the token itself "{0}"'),
    (_TEST, "NAME", "", "{1} is not a test",
        "every value needs its attribute and =, as in [wc={1}] or [pos=NN | pos=NNS]; not is !"),
    # Patterns
    (_PATTERN, "START", "", "a pattern starts with ':'", "write : before it"),
    (_PATTERN, "COLON", "END", "this pattern is empty",
        'write what to match after the colon, such as "of" [cl=Capital]'),
    *((_PATTERN, before, found, "{0} is not a wildcard here", "[] is any token, and []* is any run of tokens")
        for before, found in (("LSQB", "STAR QMARK"), ("COLON", "STAR"))),
    (_PATTERN, _REPEAT, _REPEAT, "{0} cannot follow {1}",
        "there is no greedy or lazy, as all matches count; to repeat a repeat, use ( )"),
    ("pattern", "", "BANG AMPERSAND", "{0} works only inside [ ]", 'write [!"the"] or [cl=Capital & wc=Name]'),
    (_PATTERN, "NAME", "", "{1} is neither a string nor a test",
        'write "{1}" for the word, or wc={1} for a word class; or is written |'),
    (_PATTERN, "", "NUMBER", "a number needs quotes", 'write "{0}"; to repeat, write {{{0}}}'),
    (_PATTERN, "VBAR AMPERSAND BANG", "", "something is missing after {1}",
        "an operator needs something on both sides; to make a part optional, use ?"),
    (_PATTERN, "", "VBAR", "something is missing before {0}",
        "| needs something on both sides; to make a part optional, use ?"),
    (_PATTERN, "LPAR", "RPAR", "these brackets are empty",
        'put something in them; the tokens themselves are "(" and ")"'),
    (_PATTERN, "", "LBRACE", "this {0} starts no count",
        "a count is {{2}}, {{1,3}} or {{2,}}; a test stands in [ ], and a group in ( )"),
    (_PATTERN, "", _REPEAT, "{0} has nothing to repeat",
        'it follows a string, a test or a group; the token itself is "{0}"'),
    (_PATTERN, "", "COMMA SEMICOLON", "{0} cannot stand bare in a pattern",
        'only spaces separate elements, and nothing ends a pattern; the token itself is "{0}"'),
    (_PATTERN, "", "STRAY", "{0} cannot stand bare in a pattern",
        'the token itself is "{0}"; any token is []; a regex stands between slashes'),
    # Other clauses
    ("entries", "", "COMMA SEMICOLON VBAR", "entries are separated by spaces, not by {0}",
        'remove it; an entry that holds one needs quotes: "a{0}"'),
    ("entries", "", "", "a list holds only words and strings",
        "quote an entry that holds symbols; to join classes, test [wc=A | wc=B]"),
    ("pairs", "", "", "expected word = value",
        'write each pair on one line, with spaces between pairs: paris = fr  "new york" = us'),
    ("check", "START", "", "expected Check:, not {0}", "a template holds checks, such as Check: -1, Word"),
    ("check check-test", "", "", "a check is an offset, a comma and a name",
        "write Check: -1, Word; only spaces separate checks"),
    ("term", "", "", "expected a term of a statistic",
        'write After: "word", Before: wc=Name, LowerCase, WithSuffix: "s", Cap: 1 or Bins: 5'),
    # Heads
    ("top", "", "RBRACE", "this {0} closes nothing", "remove it, or look above for a missing {{"),
    ("top", "", "COLON STRING LSQB", "a pattern must be inside a rule",
        "write Rule: Name {{ : ... }}, or look above for a }} too many"),
    ("top", "", "", "expected a statement, not {0}",
        f"a statement starts with {', '.join(STATEMENT_KEYWORDS)}; a comment with //"),
    ("", "RULE MACRO SECTION WORDCLASS LEXICON STATISTIC FEATURETEMPLATE INCLUDE LINK", "", "missing ':' after {1}",
        "write {1}: with a colon"),
    ("WORDCLASS LEXICON ABBREVIATIONS", _EQUALS, "", "expected a heading or a cell in quotes, or a column's number",
        'after the file, write column "term", value "id", or where "label" = "Drug" and ...'),
    ("RULE MACRO SECTION WORDCLASS LEXICON STATISTIC", "COLON", "", "a name is missing",
        "a name is one word, without quotes"),
    ("TOKEN", "", "", 'expected Token = "regex"', 'write, for instance, Token = "\\w+|\\S"'),
    ("LANGUAGE", "", "", 'expected Language = "name"', 'write, for instance, Language = "spanish"'),
    ("SENTENCES", "", "", 'expected Sentences = "lines"', 'that makes each line one sentence; the default is "prose"'),
    ("NESTING", "", "", 'expected Nesting = "LOC in ORG"',
        "that lets a LOC span lie in an ORG span; commas part several pairs"),
    ("ABBREVIATIONS", "", "", "abbreviations have no name",
        'write Abbreviations {{ Dr. approx. }} or Abbreviations from "file"'),
    ("INCLUDE", "", "", "expected one file name in quotes", 'write Include: "dates.rules"'),
    ("RULE", "", "", _NAMED, "write Rule: Name {{ : ... }}, or with a label Rule: Name prefer LABEL {{ : ... }}"),
    ("MACRO", "", "", _NAMED, "write Macro: Name {{ : ... }}, and use it as @Name"),
    ("SECTION", "", "", _NAMED, 'write Section: Name {{ : "its heading" }}, and test it with [section=Name]'),
    ("WORDCLASS", "", "", f"{_NAMED} or from", 'write WordClass: Name {{ ... }} or WordClass: Name from "file"'),
    ("LEXICON", "", "", f"{_NAMED} or from", 'write Lexicon: Name {{ word = value }} or Lexicon: Name from "file"'),
    ("LINK", "", "", "expected a label, to and a lexicon's name", "write Link: Disease to Medic"),
    ("STATISTIC", "", "", "expected a name, a file and then {{", 'write Statistic: Name from "file" {{ ... }}'),
    ("FEATURETEMPLATE", "", "", "expected {{", "write FeatureTemplate: {{ Check: 0, Word }}"),
    # Any other. {2} lists what the parser expects.
    ("", "", "END", "something is missing after {0}", "expected one of:  {2}"),
    ("", "", "", "unexpected {0}", "expected one of:  {2}"),
]  # fmt: skip
# What an unknown word may be a slip for.
_KEYWORDS = {"top": STATEMENT_KEYWORDS, "check": ("Check",), "term": TERM_KEYWORDS}
_SYMBOLS = {kind: symbol for symbol, kind in SYMBOLS.items()} | {"$END": "nothing more"}


def _fits(wanted: str, kind: str) -> bool:
    return not wanted or kind in wanted.split()


def explain(
    lexeme: Lexeme, found: str, path: str, symbol: str = "", read: Sequence[Lexeme] = (), expected: Iterable[str] = ()
) -> Diagnostic:
    """Of a clause that stops making sense at the lexeme. `found` is that one's kind, or END, UNCLOSED or UNOPENED."""
    kinds, previous = [each.kind for each in read], read[-1] if read else lexeme
    place = symbol if symbol != "head" else kinds[0] if kinds else "top"
    place, before = place + "-test" * (kinds.count("LSQB") > kinds.count("RSQB")), kinds[-1] if kinds else "START"
    message, hint = next(row[3:] for row in _ADVICE if all(map(_fits, row, (place, before, found))))
    wanted = "  ".join(sorted(_SYMBOLS.get(kind, f"a {kind.lower()}") for kind in expected))
    words, keywords = (shortened(lexeme.text), shortened(previous.text), wanted), _KEYWORDS.get(place, ())
    is_slip = found == "NAME" and (not read or place == "term") and lexeme.text not in keywords
    # A name is known to be out of place only by what follows it.
    culprit = previous if before in ("NAME", "AS") and "{1}" in message else lexeme
    hint = (is_slip and did_you_mean(words[0], keywords)) or hint.format(*words)
    return Diagnostic(culprit.location(path), message.format(*words), hint)
