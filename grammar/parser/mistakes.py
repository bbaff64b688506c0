"""Common syntax mistakes, each with a bad example and its message. The tests run the same table."""

from dataclasses import dataclass

from .lexer import STATEMENT_KEYWORDS, TERM_KEYWORDS


@dataclass(frozen=True)
class Mistake:
    """`alike` names the facts of a `ParseFailure` that must equal an example's.

    In the message and hint, {0} is the lexeme at fault and {1} the one before it. If the lexeme is near
    one of `spellings`, that is offered in place of the hint.
    """

    message: str
    hint: str
    alike: str
    examples: tuple[str, ...]
    spellings: tuple[str, ...] = ()
    blames_previous: bool = False


def _patterns(*patterns: str) -> tuple[str, ...]:
    return tuple(f"Rule: R {{\n  : {pattern}\n}}" for pattern in patterns)


def _entries(*entries: str) -> tuple[str, ...]:
    return tuple(f"WordClass: C {{ {entry} }}" for entry in entries)


def _checks(*checks: str) -> tuple[str, ...]:
    return tuple(f"FeatureTemplate: {{ {check} }}" for check in checks)


_EXACTLY = "within before found in_test"

# The first that fits is taken, so the particular come before the general.
MISTAKES = (
    Mistake(
        "this string is not closed",
        'end it with " on the same line; write a quote inside it as \\"',
        "found",
        (*_patterns('"of'), 'Include: "a.rules'),
    ),
    Mistake(
        "this regex is not closed",
        'end it with / on the same line; for a slash itself, write "/"',
        "found",
        _patterns("[Token=/a+]", '"a" / "b"'),
    ),
    Mistake(
        "typographic quotes in {0}",
        'use straight quotes: "..."',
        "found",
        (*_patterns("“of”", "[Word=„von“]", "«de»", "‘of’"), *_entries("“vice president”")),
    ),
    Mistake(
        "single quotes in {0}",
        'use double quotes: "..."',
        "found",
        (*_patterns("'of'", "[Word='of']"), *_entries("'vice president'")),
    ),
    Mistake(
        "{0} is not part of the language",
        'write out what it stands for, or remove it; any tokens are []*, and the token itself is "{0}"',
        "found",
        (*_patterns('"a" ... "b"'), *_entries("spain …")),
    ),
    Mistake(
        "comments start with //",
        'write // before a comment, or quotes around a token: "#"',
        "found",
        ("# dates", "/* dates */", *_entries("a # more\n")),
    ),
    Mistake(
        "a version-control conflict is marked here",
        "keep one side, and delete the marker lines",
        "found",
        ("<<<<<<< HEAD",),
    ),
    Mistake(
        "this {0} is never closed",
        'add its closing bracket; for the token itself, write "{0}"',
        "found",
        _patterns('[cl=Capital "of"', '("a" | "b"', '< "a"', '( < "a" )'),
    ),
    Mistake(
        "this {0} closes nothing",
        'remove it or add its opening bracket; for the token itself, write "{0}"',
        "found",
        _patterns("cl=Capital]", '"a")', '"a" >'),
    ),
    # Patterns
    Mistake(
        "a pattern has no {0} part",
        "the tagger learns which label it speaks for; to name one: Rule: Name prefer LABEL {{",
        "found",
        _patterns('"a" -> PER', '"a" --> PER'),
    ),
    Mistake(
        "a colon cannot stand inside [ ]",
        'compare with =, as in [cl=Capital]; the token itself is ":"',
        "found in_test",
        _patterns("[cl:Capital]", "[pos=:]"),
    ),
    Mistake(
        "an example is a string, or one for each of its lines",
        'write Yes: "a sentence with its <hit>", perhaps with name = "value" after it, or No: "a sentence with none"',
        "within",
        ("Rule: R { Yes: a <b> }", 'Rule: R { No: "a" | "b" }', "Rule: R { Yes: }"),
    ),
    Mistake(
        "Set: takes a name, = and a string",
        'write Set: kind = "firm", or with a capture Set: dose = "{{dose}}"',
        "within",
        ("Rule: R { Set: a = b }", 'Rule: R { Set: "a" }', "Rule: R { Set: }", 'Rule: R { Set: a = "b" "c" }'),
    ),
    Mistake(
        "as stands between an element and a name",
        'write [cl=Number] as dose, outside the [ ]; the word itself is "as"',
        "found",
        _patterns("[cl=Number as n]", "as n", '"a" as b as c', "^ as n"),
    ),
    Mistake(
        "a capture's name is missing after {1}",
        'write [cl=Number] as dose, with no quotes; the word itself is "as"',
        "before",
        _patterns('"a" as', '"such" as "b"'),
        blames_previous=True,
    ),
    Mistake(
        "a macro cannot stand inside [ ]",
        "write {0} on its own; to test a token for being part of a match, make it a rule: [rule=Name]",
        "found in_test",
        _patterns("[@Title]", "[cl=Upper & !@Title]"),
    ),
    Mistake(
        "a regex needs an attribute inside [ ]",
        "write [Token={0}] to test one token, or {0} on its own to read the text",
        "found in_test",
        _patterns("[/a/]", "[cl=Upper & !/a/]"),
    ),
    Mistake(
        "a number is missing after {1}",
        "write [Value{1}100]",
        "before",
        _patterns("[Value>=]", '[Length<"3"]'),
    ),
    Mistake(
        "{0} compares only inside [ ]",
        "write [Value{0}100]",
        "found in_test",
        _patterns("Value>=100", "Length<3"),
    ),
    Mistake(
        "{0} cannot stand here inside [ ]",
        'a target goes outside; a comparison is [Value>=1 & Value<9]; the token itself is "{0}"',
        "found in_test",
        _patterns('[<"a">]', "[1<Value<9]"),
    ),
    Mistake("a pattern starts with ':'", "write : before it", "within before", ('Rule: R { "a" }',)),
    Mistake(
        "this pattern is empty",
        'write what to match after the colon, such as "of" [cl=Capital]',
        _EXACTLY,
        _patterns(""),
    ),
    Mistake(
        "missing | between {1} and {0}",
        "[ ] is one token: put | between alternatives, or give each token its [ ]",
        _EXACTLY,
        _patterns('["days"|"weeks""months"]', '[wc=C "a"]'),
    ),
    Mistake(
        "{0} is not an operator",
        "write & for and, | for or, and ! for not; [ ] is one token",
        _EXACTLY,
        _patterns("[cl=Upper, adj=True]", '["a", "b"]', "[cl=Upper; adj=True]"),
    ),
    Mistake(
        "missing & or | before {0}",
        "write & for and, | for or; a value with spaces or symbols needs quotes",
        _EXACTLY,
        _patterns(
            "[cl=Upper adj=True]",
            "[cl=Upper and adj=True]",
            '["a" cl=Upper]',
            '["a" !"b"]',
            '[cl=Upper !"b"]',
            "[Word=/a/ cl=Upper]",
        ),
    ),
    Mistake(
        "{1}{0} is written {0}",
        "use a single {0}",
        "before found",
        _patterns('["a" && "b"]', '["a" || "b"]', "[cl==Upper]"),
    ),
    Mistake(
        "{0} cannot stand inside [ ]",
        'to repeat the token, put it after the ]; for a wildcard, write pos=/NN.*/; for a symbol, "{0}"',
        _EXACTLY,
        _patterns("[cl=Upper+]", "[pos=NN*]", "[cl=Upper?]", "[cl=Upper{2}]", '["a"+]', '["a"*]', '["a"?]'),
    ),
    Mistake(
        "{0} is not a wildcard here",
        "[] is any token, and []* is any run of tokens",
        _EXACTLY,
        _patterns("[*]", "*", "[?]"),
    ),
    Mistake(
        "a value is missing after {1}",
        'write a word, a "string" or a /regex/; a symbol needs quotes: Token="+"',
        "within before",
        (*_patterns("[cl=]", "[Token=+]", "[Word!=]"), *_checks("Check: 0, [wc=]")),
    ),
    Mistake(
        "{0} cannot follow {1}",
        "there is no greedy or lazy, as all matches count; to repeat a repeat, use ( )",
        "before found",
        _patterns('"a"+?', '"a"*?', '"a"++', '"a"**', '"a"??', '"a"{2}+', '"a"{2}?', '"a"+{2}'),
    ),
    Mistake(
        "{0} works only inside [ ]",
        'write [!"the"] or [cl=Capital & wc=Name]',
        "within found in_test",
        _patterns('!"a"', "cl=Upper & adj=True"),
    ),
    Mistake(
        "{0} cannot stand inside [ ]",
        'put it outside; "not" is written !, and the token itself "{0}"',
        "found in_test",
        _patterns('[^"a"]', '["a" $]'),
    ),
    Mistake(
        "{1} is not a test",
        "every value needs its attribute and =, as in [wc={1}] or [pos=NN | pos=NNS]; not is !",
        "within before in_test",
        _patterns("[Capital]", "[pos=NN|NNP]", "[not cl=Upper]"),
        blames_previous=True,
    ),
    Mistake(
        "{1} is neither a string nor a test",
        'write "{1}" for the word, or wc={1} for a word class; or is written |',
        "within before",
        _patterns('of "the"', "president", '"a" OR "b"'),
        blames_previous=True,
    ),
    Mistake(
        "a number needs quotes",
        'write "{0}"; to repeat, write {{{0}}}',
        "within found",
        _patterns('"a" 1990'),
    ),
    Mistake(
        "something is missing after {1}",
        "an operator needs something on both sides; to make a part optional, use ?",
        "within before",
        _patterns('"a" |', '["a" &]', "[!]"),
    ),
    Mistake(
        "something is missing before {0}",
        "| needs something on both sides; to make a part optional, use ?",
        "within found",
        _patterns('| "a"'),
    ),
    Mistake(
        "these brackets are empty",
        'put something in them; the tokens themselves are "(" and ")"',
        "before found",
        _patterns("()"),
    ),
    Mistake(
        "this {0} starts no count",
        "a count is {{2}}, {{1,3}} or {{2,}}; a test stands in [ ], and a group in ( )",
        "within found",
        _patterns('"a"{1,3'),
    ),
    Mistake(
        "{0} has nothing to repeat",
        'it follows a string, a test or a group; the token itself is "{0}"',
        "within found",
        _patterns("<>+", "^*", "?", "{2}"),
    ),
    Mistake(
        "{0} cannot stand bare in a pattern",
        'only spaces separate elements, and nothing ends a pattern; the token itself is "{0}"',
        "within found",
        _patterns('"a", "b"', '"a";'),
    ),
    Mistake(
        "{0} cannot stand bare in a pattern",
        'the token itself is "{0}"; any token is []; a regex stands between slashes',
        "within found",
        _patterns('"a" . "b"', r"\d"),
    ),
    # Lists
    Mistake(
        "entries are separated by spaces, not by {0}",
        'remove it; an entry that holds one needs quotes: "a{0}"',
        "within found",
        _entries("a, b", '"a"; "b"', "a | b"),
    ),
    Mistake(
        "a list holds only words and strings",
        "quote an entry that holds symbols; to join classes, test [wc=A | wc=B]",
        "within",
        _entries("wc=Other", "[a]", "(a)"),
    ),
    Mistake(
        "expected word = value",
        'write each pair on one line, with spaces between pairs: paris = fr  "new york" = us',
        "within",
        ("Lexicon: L { paris }", "Lexicon: L { paris: fr }"),
    ),
    # Templates and statistics
    Mistake(
        "expected Check:, not {0}",
        "a template holds checks, such as Check: -1, Word",
        "within before",
        _checks("Chek: 0, Word", "0, Word"),
        ("Check",),
    ),
    Mistake(
        "a check is an offset, a comma and a name",
        "write Check: -1, Word; only spaces separate checks",
        "within",
        _checks("Check: Word", "Check: 0 Word", "Check 0, Word", "Check: 0,", "Check: 0, Word, Check: 1, Word"),
    ),
    Mistake(
        "expected a term of a statistic",
        'write After: "word", Before: wc=Name, LowerCase, WithSuffix: "s", Cap: 1 or Bins: 5',
        "within",
        tuple(f'Statistic: S from "s" {{ {term} }}' for term in ("Afer: x", "After: the", "Cap")),
        TERM_KEYWORDS,
    ),
    # Heads
    Mistake("this {0} closes nothing", "remove it, or look above for a missing {{", "within found", ("}",)),
    Mistake(
        "a pattern must be inside a rule",
        "write Rule: Name {{ : ... }}, or look above for a }} too many",
        "within found",
        (': "a"', '"a"', "[cl=Upper]"),
    ),
    Mistake(
        "expected a statement, not {0}",
        f"a statement starts with {', '.join(STATEMENT_KEYWORDS)}; a comment with //",
        "within",
        ("Rules: R { }", "Word Class: C { }"),
        STATEMENT_KEYWORDS,
    ),
    Mistake(
        "missing ':' after {1}",
        "write {1}: with a colon",
        "before",
        (
            "Rule R { }",
            "Macro M { }",
            "Section S { }",
            "WordClass C { }",
            "FeatureTemplate { }",
            'Include "a"',
            "Lexicon L { }",
            "Statistic S { }",
        ),
    ),
    Mistake(
        'expected Token = "regex"',
        'write, for instance, Token = "\\w+|\\S"',
        "within",
        ('Token: "a"', "Token = a"),
    ),
    Mistake(
        'expected Language = "name"',
        'write, for instance, Language = "spanish"',
        "within",
        ('Language: "spanish"',),
    ),
    Mistake(
        'expected Sentences = "lines"',
        'that makes each line one sentence; the default is "prose"',
        "within",
        ('Sentences: "lines"',),
    ),
    Mistake(
        'expected Nesting = "LOC in ORG"',
        "that lets a LOC span lie in an ORG span; commas part several pairs",
        "within",
        ('Nesting: "LOC in ORG"', "Nesting = LOC"),
    ),
    Mistake(
        "expected a heading or a cell in quotes, or a column's number",
        'after the file, write column "term", value "id", or where "label" = "Drug" and ...',
        "before expected",
        tuple(f'Lexicon: L from "a" {clause}' for clause in ("where 1 = b", "where 1 != b")),
    ),
    Mistake(
        "abbreviations have no name",
        'write Abbreviations {{ Dr. approx. }} or Abbreviations from "file"',
        "within",
        ("Abbreviations: Titles { Dr. }", "Abbreviations = Dr."),
    ),
    Mistake(
        "expected one file name in quotes",
        'write Include: "dates.rules"',
        "within",
        ("Include: dates.rules",),
    ),
    Mistake(
        "a name is missing",
        "a name is one word, without quotes",
        "within before",
        ('Rule: "R" { }', *map("{}: {{ }}".format, ["Rule", "WordClass", "Lexicon", "Statistic", "Macro", "Section"])),
    ),
    Mistake(
        "expected a one-word name and then {{",
        "write Rule: Name {{ : ... }}, or with a label Rule: Name prefer LABEL {{ : ... }}",
        "within",
        ('Rule: R : "a"', 'Rule: R "a" { }'),
    ),
    Mistake(
        "expected a one-word name and then {{",
        "write Macro: Name {{ : ... }}, and use it as @Name",
        "within",
        ('Macro: M : "a"', "Macro: M everywhere { }"),
    ),
    Mistake(
        "expected a one-word name and then {{",
        'write Section: Name {{ : "its heading" }}, and test it with [section=Name]',
        "within",
        ('Section: S : "a"', "Section: Past history { }"),
    ),
    Mistake(
        "expected a one-word name and then {{ or from",
        'write WordClass: Name {{ ... }} or WordClass: Name from "file"',
        "within",
        ("WordClass: C a b", "WordClass: C from list.txt", 'WordClass: C "list.txt"', "WordClass: C = { a }"),
    ),
    Mistake(
        "expected a one-word name and then {{ or from",
        'write Lexicon: Name {{ word = value }} or Lexicon: Name from "file"',
        "within",
        ("Lexicon: L",),
    ),
    Mistake(
        "expected a label, to and a lexicon's name",
        "write Link: Disease to Medic",
        "within",
        ("Link: Disease",),
    ),
    Mistake(
        "expected a name, a file and then {{",
        'write Statistic: Name from "file" {{ ... }}',
        "within",
        ("Statistic: S { LowerCase }",),
    ),
    Mistake(
        "expected {{",
        "write FeatureTemplate: {{ Check: 0, Word }}",
        "within",
        ("FeatureTemplate: Check: 0, Word",),
    ),
)
