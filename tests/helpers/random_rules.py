"""Seeded makers of syntax trees, of rule text in odd layouts, and of broken rule text."""

import unicodedata
from pathlib import Path

from rulewright.grammar.parser.lexer import scan
from rulewright.grammar.syntax import names
from rulewright.grammar.syntax import nodes as tree
from rulewright.grammar.syntax.traversal import captures_of

CLASSES = [
    "Place",
    "Word",
    "Rule",
    "शहर",
    "a-b",
    "Macro",
    "exact",
    "stem",
    "Section",
    "Abbreviations",
    "Sentences",
    "line",
]
_NUMERIC = [tree.Attribute(name) for name in (names.VALUE, names.LENGTH, "origin")]
_NUMBERS = ["0", "-3", "1200.5", "0.25"]
_NESTS = [tree.Nest(inner, outer) for inner in ("in", "*", 'a "b"') for outer in ("Rule", "*", "東")]
_MACRO = tree.Macro(
    "No", (tree.Pattern("No", 1, tree.Phrase("a")), tree.Pattern("No", 2, tree.Phrase("b"), None, False))
)
_PIECES = [
    *"aZ9 \"\\/'#:;,.|&!=$*+?^()[]{}<>-_éłß東…“’",
    "//", "/*", "Rule", "Off", "Check", "Token", "...", "://", "x", "word", "Macro", "Yes", "@", "Section",
    "Abbreviations",
]  # fmt: skip
_REGEXES = [r"[A-Z]{2}\d+", "a/b", "[/-]+", r"\\", '"+', r"(?i)é|\p{Lu}", r"\[", "[]a]", "a//b", r"\\/"]
_FRAGMENTS = [
    *_PIECES, *"\n\r\t\0\x1b\ufeff\u0301\u2028\ud800ſ", "Rule:", "WordClass:", "Lexicon:", "Statistic:",
    "FeatureTemplate:", "Include:", "Token =", "Language =", "Off:", "Check:", "from", "always", "wc=", "cl=",
    "{1,3}", "{99999999999}", "(3)", "-1", "1e999", "9" * 30, "<>", "[]", "Tag", "Cap:", "Bins:", "After:",
    "İnclude:", "Macro:", "@No", "@", "rule=", "rule=Place", "Yes:", "No:", "everywhere", "exact", "loose", ">=",
    "Value", "Section:", "Abbreviations {", "Sentences =", "section=", "line=", "stem", "/a/",
    "prefer", "Nesting =", " in ", "Link:", "to", "as", "Set:", "{x:02}", "{{", "column", "where", "and", "!=",
]  # fmt: skip


def string(random):
    text = unicodedata.normalize("NFC", "".join(random.choices(_PIECES, k=random.randint(1, 4))))
    return text if text.strip() else "a"


def _several(random, make, depth):
    return tuple(make(random, depth - 1) for _ in range(random.randint(2, 3)))


def _attribute(random):
    return tree.Attribute(
        *random.choice([("token",), ("word",), ("pos",), ("suffix", 30), ("origin",), ("origin", 40)])
    )


def token_test(random, depth):
    return random.choice(
        [
            lambda: tree.AnyToken(),
            lambda: tree.InPhrase(string(random)),
            lambda: tree.InClass(random.choice(CLASSES)),
            lambda: tree.Equals(_attribute(random), string(random)),
            lambda: tree.Equals(tree.Attribute("adj"), "Start-Sentence"),
            lambda: tree.Matches(_attribute(random), random.choice(_REGEXES)),
            lambda: tree.InRule("Yes"),
            lambda: tree.Equals(tree.Attribute(names.LINE), random.choice(["First", "Last"])),
            lambda: tree.Equals(tree.Attribute(names.SECTION), random.choice(["Place", "Section", "None"])),
            lambda: tree.Equals(tree.Attribute(names.FIRST_PASS), string(random)),
            lambda: tree.Compares(
                random.choice(_NUMERIC), random.choice(["<", "<=", ">", ">="]), random.choice(_NUMBERS)
            ),
            lambda: tree.Not(token_test(random, depth - 1)),
            lambda: tree.And(_several(random, token_test, depth)),
            lambda: tree.Or(_several(random, token_test, depth)),
        ][: 14 if depth > 0 else 11]
    )()


def element(random, depth, targets=True):
    def inner(random, depth):
        return element(random, depth, targets)

    counts = [(0, 1), (0, None), (1, None), (2, 2), (1, 3), (2, None), (0, 2), (1, 1)]
    leaves = [
        lambda: tree.OneToken(token_test(random, 2)),
        lambda: tree.Phrase(string(random)),
        lambda: tree.Regex(random.choice(_REGEXES)),
        lambda: tree.MacroUse("No", _MACRO.body),
        lambda: tree.Anchor(random.choice(["start", "end"])),
    ]
    branches = [
        lambda: tree.Sequence(_several(random, inner, depth)),
        lambda: tree.Choice(_several(random, inner, depth)),
        lambda: tree.Repeat(element(random, depth - 1, False), *random.choice(counts)),
        lambda: tree.Capture(element(random, depth - 1, False), random.choice(["as", "Set", "día", "no", "rule"])),
    ]
    marks = [lambda: tree.EmptyTarget(), lambda: tree.Target(element(random, depth - 1, False))]
    return random.choice(leaves + (branches * 2 if depth > 0 else []) + (marks if targets else []))()


def _rule(random, name):
    verdicts = [None, None, tree.Verdict("always", "B-X"), tree.Verdict("never", string(random))]
    verdicts += [tree.Verdict("never", "everywhere"), tree.Verdict("prefer", random.choice(["prefer", string(random)]))]

    def whole():
        return tree.Everywhere(element(random, 3)) if random.random() < 0.3 else element(random, 3)

    def example():
        before, hit = string(random) + "\n" * random.randint(0, 2), string(random)
        count = random.randint(0, 1)
        values = (("as", (string(random),)),) * random.randint(0, count)
        return tree.Example(before + hit, ((len(before), len(before + hit)),) * count, values)

    def assignments(element):
        width = random.choice([0, 2, 100])
        slots = [tree.Slot(own, random.choice(["", "Value", "Origin"]), width) for own in sorted(captures_of(element))]
        return (tree.Assignment("Set", (*slots, "}" + string(random))),)

    patterns = (
        tree.Pattern(name, number, own, random.choice(verdicts), random.random() < 0.8, assignments(own)[: number % 2])
        for number, own in enumerate([whole() for _ in range(random.randint(0, 3))], 1)
    )
    return tree.Rule(name, tuple(patterns), tuple(example() for _ in range(random.randint(0, 2))))


def _template(random):
    subjects = [
        _attribute(random),
        tree.Attribute(random.choice([names.LINE, names.SECTION])),
        tree.Reference("rule", "Place"),
        tree.Reference("wordclass", random.choice(CLASSES)),
        tree.Reference("statistic", "Place"),
        tree.OneToken(token_test(random, 1)),
    ]
    checks = tuple(tree.Check(random.randint(-3, 3), subject) for subject in random.sample(subjects, 2))
    return tree.Template(checks[: random.randint(0, 2)], random.choice(["binary", "logprob"]))


def rule_set(random):
    """Its names collide on purpose: with each other, with attributes and with keywords."""

    def strings():
        return dict.fromkeys(string(random) for _ in range(random.choice([0, 3, 3, 40])))

    def word_class(name):
        return tree.WordClass(name, tuple(strings())).with_strictness(
            random.choice(["plain", "exact", "loose", "stem"])
        )

    def section(name):
        headings = [tree.Phrase(string(random)), tree.Regex(random.choice(_REGEXES)), tree.MacroUse("No", _MACRO.body)]
        return tree.Section(name, (tree.Pattern(name, 1, random.choice(headings), None, random.random() < 0.8),))

    terms = (
        tree.Term("after", string(random)),
        tree.Term("before", tree.InClass("Place")),
        tree.Term("lowercase"),
    )
    return tree.RuleSet(
        rules={name: _rule(random, name) for name in ("Place", "Token")} | {"Yes": tree.Rule("Yes", ())},
        macros={"No": _MACRO},
        word_classes={name: word_class(name) for name in CLASSES},
        templates=tuple(dict.fromkeys(_template(random) for _ in range(3))),
        lexicons={"origin": tree.Lexicon("Origin", {word: string(random) for word in strings()})},
        statistics={
            "Place": tree.Statistic("Place", Path("a b/c.stats"), terms, random.choice([None, 1.0, 2e-7, 1e20]), 5)
        },
        token_regex=random.choice([None, *_REGEXES]),
        language=random.choice(["english", "spanish"]),
        sections={name: section(name) for name in ("Place", "Section")},
        abbreviations=tuple(dict.fromkeys(word.strip() + "." for word in strings())),
        sentences=random.choice([None, "lines", "prose"]),
        links={label: tree.Link(label, "Origin") for label in ("LANGUAGE", "Rule", "a b", "Link")},
        nesting=tuple(random.sample(_NESTS, random.randint(0, 3))),
    )


def meaning(rules):
    lexicons = {name: (lexicon.name, dict(lexicon.values)) for name, lexicon in rules.lexicons.items()}
    parts = (
        rules.rules,
        rules.macros,
        rules.links,
        {
            name: {kind: {*entries} for kind, entries in c.by_strictness().items()}
            for name, c in rules.word_classes.items()
        },
        rules.templates,
        rules.statistics,
        rules.token_regex,
        rules.language,
        rules.sections,
        rules.abbreviations,
        rules.sentences,
        rules.nesting,
    )
    return *parts, lexicons


def scattered(random, text):
    """The same lexemes, with other gaps between them and numbered comments in some of the gaps."""
    pieces = []
    for number, lexeme in enumerate(scan(text)):
        # A keyword is known by the colon on its line.
        gaps = [" "] if lexeme.kind in ("COLON", "EQUAL") else [" "] * 12 + ["\t ", "\n", "\r\n\r\n\n", "//", "\n//"]
        gap = random.choice(gaps)
        pieces += [gap.replace("//", f' // note {number} "{{ \n'), lexeme.text]
    return "".join(pieces)


def damaged(random, text):
    for _ in range(random.randint(1, 4)):
        at, other = random.randrange(len(text) + 1), random.randrange(len(text) + 1)
        text = random.choice(
            [
                text[:at] + random.choice(_FRAGMENTS) + text[at:],
                text[:at] + " " + random.choice(_FRAGMENTS) + " " + text[at:],
                text[:at] + text[at + random.randint(1, 6) :],
                text[:at] + text[other : other + 20] + text[at:],
            ]
        )
    return text[: random.randrange(len(text) + 1)] if random.random() < 0.2 else text
