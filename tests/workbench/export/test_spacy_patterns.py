import json
import random
import re
import subprocess
import sys
from dataclasses import replace

import pytest
from brute_force_matcher import random_corpus, random_test

from rulewright.engine.corpus import Corpus
from rulewright.engine.matching import marks
from rulewright.grammar.loader.loading import load_rules, parse_pattern
from rulewright.grammar.parser.printer import element_to_text
from rulewright.grammar.syntax.names import CHARACTER_CLASSES
from rulewright.grammar.syntax.nodes import Anchor, Choice, OneToken, Pattern, Phrase, Repeat, Rule, Sequence
from rulewright.workbench.export.spacy_patterns import export_patterns

spacy = pytest.importorskip("spacy")

CLASSES = load_rules(
    text="""
    WordClass: Short { a B 1 }
    WordClass: Long { "a b" "b a" "a.b" ab "北京" "a’s" }
    WordClass: Dotted { a "a." "a 1" }
    WordClass: Closed { a b "a b" }
    WordClass: Empty { }
    WordClass: Cased exact { A Ab }
    WordClass: Cased { b }
    WordClass: Phrases exact { "a B" "a’s" }
    Macro: Pair { : "a" "b" : cl=Upper }
    Lexicon: Origin { lyon = fr }
    """
)
COLUMNS = {"pos": "TAG"}


@pytest.fixture(scope="module")
def vocab():
    return spacy.blank("en").vocab


def only(element):
    return replace(CLASSES, rules={"R": Rule("R", (Pattern("R", 1, element),))})


def element_of(text):
    return parse_pattern(text, CLASSES).element


def spacy_marks(vocab, corpus, patterns, wrapped=False):
    """In `wrapped` text every third space or so is a line break, which is a token to spaCy."""
    starts, generator, rows = set(corpus.sentence_starts.tolist()), random.Random(0), []
    for token, spaced in enumerate([*(~corpus.attached[1:]).tolist(), False]):
        breaks = wrapped and spaced and generator.random() < 0.3
        tag = corpus.columns["pos"][token] if corpus.columns else ""
        rows.append((token, corpus.tokens[token], spaced and (not breaks or token % 2 == 0), token in starts, tag))
        rows += [(None, generator.choice(["\n", "\r\n", "\n  ", " "]), False, False, "_SP")] * breaks
    numbers, words, spaces, sent_starts, tags = map(list, zip(*rows, strict=True))
    doc = spacy.tokens.Doc(vocab, words=words, spaces=spaces, sent_starts=sent_starts, tags=tags)
    matcher = spacy.matcher.Matcher(vocab, validate=True)
    matcher.add("R", [line["pattern"] for line in patterns])
    matches = [numbers[start:end] for _, start, end in matcher(doc)]
    assert not any(None in (match[0], match[-1]) for match in matches)
    return sorted({token for match in matches for token in match} - {None})


LEAVES = [
    element_of(text).test
    for text in (
        "[]", "wc=Short", "wc=Short", "Token=a", "Word=B", "pos=N", "pos=/N|X/", "cl=Capital", "cl=Lower",
        "cl=Upper", "cl=Punct", "adj=True", "adj=False", "adj=Start-Sentence", "Token=/a|.?b/", "Word=/A.*/",
        "Suffix(1)=b",
    )
]  # fmt: skip
# Only this cannot run over several line breaks.
SPACED_REPEAT = re.compile(r"adj=.*(?:[*+]|,\})")
WORDS = [*"aaabbbAB..,1北京", "ab", "Ab", "a.", ".b", "北京", "'", "s", "’s", "a’s"]


def random_element(generator, depth):
    def parts():
        return tuple(random_element(generator, depth - 1) for _ in range(generator.randint(2, 3)))

    match generator.choice(
        ["test"] * 6 + ["string"] * 3 + ["^"] + ["sequence", "choice", "repeat", "repeat"] * 3 * depth
    ):
        case "test":
            return OneToken(random_test(generator, leaves=LEAVES, strings=["a", "B", "."]))
        case "string":
            return Phrase(generator.choice(["a", "b", "a b", "a.b", "'s", "北京"]))
        case "^":
            return Anchor("start")
        case "sequence":
            return Sequence(parts())
        case "choice":
            return Choice(parts())
        case _:
            bounds = generator.choice([(0, 1), (0, None), (1, None), (2, None), (2, 2), (1, 2), (0, 2)])
            return Repeat(random_element(generator, depth - 1), *bounds)


@pytest.mark.parametrize("seed", range(4))
def test_spacy_covers_the_tokens_that_we_mark(vocab, seed):
    generator, telling = random.Random(seed), 0
    corpus = random_corpus(generator, 25, WORDS)
    for _ in range(100):
        element = random_element(generator, 2)
        export, expected = (
            export_patterns(only(element), columns=COLUMNS),
            marks(corpus, element, CLASSES).tolist(),
        )
        assert bool(export.patterns) != bool(export.omissions)
        if export.omissions:
            assert "no token" not in export.omissions[0].reason or not expected, element
        elif len(export.patterns) < 100:
            assert spacy_marks(vocab, corpus, export.patterns) == expected, element
            if not SPACED_REPEAT.search(element_to_text(element)):
                assert spacy_marks(vocab, corpus, export.patterns, wrapped=True) == expected, element
            telling += 0 < len(expected) < len(corpus)
    assert telling > 40


@pytest.mark.parametrize(
    "pattern",
    [
        "wc=Long",
        "[wc=Dotted & cl=Lower] []",
        '[cl=Capital & !wc=Dotted]+ "b"',
        "wc=Closed cl=Punct",
        "<> [wc=Long | cl=Upper]+",
        '[wc=Long] | "1" "a"',
        '^ < [cl=Capital | "a"]+ >',
        '<"a"> <"b">',
        '@Pair{1,2} "."',
        "wc=Cased [!wc=Cased]",
        "wc=Phrases",
        "[Length>1.5] [Length<=1] [Length!=2]",
        '"a" []{0,12} "b"',
        '("a" "b"?){1,3}',
        '"a" ["." & adj=True] []',
        "[]? cl=Lower+ [adj=True]+ [adj=False]*",
        r"[Token=/(.)\1?/ & !Word=/A/i]",
    ],
)
def test_these_are_expressed_exactly(vocab, pattern):
    corpus, element = random_corpus(random.Random(0), 150, WORDS), element_of(pattern)
    export = export_patterns(only(element))
    assert not export.omissions
    assert spacy_marks(vocab, corpus, export.patterns) == marks(corpus, element, CLASSES).tolist() != []
    if not SPACED_REPEAT.search(pattern):
        assert spacy_marks(vocab, corpus, export.patterns, wrapped=True) == marks(corpus, element, CLASSES).tolist()


def test_a_match_crosses_a_line_break_and_not_a_paragraph_s_end():
    rules = load_rules(text='WordClass: W { "harbour trust" } Rule: A { : wc=W } Rule: B { : "dr" cl=Capital+ }')
    nlp = spacy.blank("en")
    nlp.add_pipe("entity_ruler").add_patterns(export_patterns(rules).patterns)
    text = "the Harbour\nTrust met dr \r\nIda\nVan\n  Reyl\n\nThen the harbour\n\ntrust"
    assert [each.text for each in nlp(text).ents] == ["Harbour\nTrust", "dr \r\nIda\nVan\n  Reyl"]


ODD_WORDS = (
    "Łódź ǅep Ⅷ ⓐ NATO iPod McKay É É. e. 1,200.5 −3 .5 ١٩ 19 1984 3001 B52 x² ... $ ©+ ] ^ \\"
    " भारत 北京 Jean-Luc aaaa aaaaa aaa Straße STRASSE ΟΔΟΣ οδος Going ing in"
)


@pytest.mark.parametrize(
    "test",
    [
        *(f"cl={name}" for name in CHARACTER_CLASSES),
        *("shape=Xx", "shape=x", 'shape="Xx-Xx"', "FullShape=xxxx", "FullShape=xxx", "FullShape=Xdd"),
        *('"straße"', '"ΟΔΟΣ"', "Word=Straße", "Suffix(3)=ING", "Prefix(3)=in", "Word(2)=go", "Token(2)=Mc"),
    ],
)
def test_character_tests_mean_the_same_beyond_ascii(vocab, test):
    corpus = Corpus.from_sentences([ODD_WORDS.split()])
    # The last form forces the test into a regex.
    for pattern in (f"[{test}]", f"[!{test}]", f"[{test} | Token=/none/]{{1,2}}"):
        element = element_of(pattern)
        expected = marks(corpus, element, CLASSES).tolist()
        assert spacy_marks(vocab, corpus, export_patterns(only(element)).patterns) == expected != []


@pytest.mark.parametrize(
    ("pattern", "reason"),
    [
        ('"in" <cl=Capital>', "context outside its target"),
        ('"in" <>', "context outside its target"),
        ("Stem=visit", "no equivalent of Stem"),
        ("Suffix(3)=/i.g/", "no equivalent of Suffix(3)=/i.g/"),
        ("Origin=fr", "lexicon Origin"),
        ("pos=NNP", "column pos"),
        ('"a" $', "end of a sentence"),
        ('("a" "b")+', "repeat without limit"),
        ('[wc=Dotted & cl=Punct] "a"', '"a." in Dotted may span several tokens'),
        ('wc=Long "a"', '"a b" in Long may span several tokens'),
        ('("a" "b" | "b" "c" | "c" "d"){12}', "more than 10,000"),
        ('"a.b.c.d.e.f.g.h.i.j"', "more than 10,000"),
        (r"Token=/\p{Lu}+/", "syntax that spaCy's regexes lack"),
        ("Token=/[[:upper:]]+/", "syntax that spaCy's regexes lack"),
        ("Token=/(?:cat){e<=1}/", "syntax that spaCy's regexes lack"),
        (r"[Token=/(a).*/ & Token=/(.)\1/]", "refers to a group"),
        ("adj=True", "space before a match's first token"),
        ("wc=Empty", "no token"),
    ],
)
def test_what_spacy_cannot_express_is_listed_with_the_reason(pattern, reason):
    export = export_patterns(only(element_of(pattern)))
    assert export.patterns == []
    assert [str(omission)[:5] for omission in export.omissions] == ["R#1: "]
    assert reason in export.omissions[0].reason


RULES = """
WordClass: Town { Dornwick "Port Elder" "St. Aude" }
Rule: Towns { : wc=Town   Off: "ferry" }
Rule: Firms always ORG { : [cl=Capital]{1,2} ("ltd" | "inc") }
Rule: Days never PER { : "monday" }
Rule: Year { : cl=YearFour }
"""


@pytest.mark.parametrize("ruler", ["entity_ruler", "span_ruler"])
def test_the_lines_load_in_spacy_s_rulers(ruler, tmp_path):
    export = export_patterns(load_rules(text=RULES), labels={"Towns#1": "LOC"})
    assert [str(omission) for omission in export.omissions] == [
        "Days#1: spaCy's rulers can give a label, but not forbid one"
    ]
    nlp = spacy.blank("en")
    component = nlp.add_pipe(ruler, config={"validate": True})
    if ruler == "entity_ruler":
        (tmp_path / "patterns.jsonl").write_text(export.to_jsonl(), encoding="utf-8")
        component.from_disk(tmp_path / "patterns.jsonl")
    else:
        component.add_patterns([json.loads(line) for line in export.to_jsonl().splitlines()])
    doc = nlp("In 2031 the ferry of Ørn Ltd left St. Aude for Port Elder on Monday.")
    spans = doc.ents if ruler == "entity_ruler" else doc.spans["ruler"]
    assert sorted((span.text, span.label_, span.id_) for span in spans) == [
        ("2031", "Year", "Year#1"),
        ("Port Elder", "LOC", "Towns#1"),
        ("St. Aude", "LOC", "Towns#1"),
        ("Ørn Ltd", "ORG", "Firms#1"),
    ]


def test_a_word_class_is_one_list():
    assert export_patterns(only(element_of("wc=Short"))).patterns == [
        {"label": "R", "pattern": [{"LOWER": {"IN": ["1", "a", "b"]}}], "id": "R#1"}
    ]


def test_exporting_does_not_import_spacy():
    script = "import sys, rulewright.workbench.export.spacy_patterns; sys.exit('spacy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('Rule: R everywhere { : "a" }', "rest of its document"),
        ("Rule: R { : rule=S } Rule: S { }", "the rule S"),
        ("Rule: R { : ent=ORG }", "no equivalent of ent=ORG"),
        ("Rule: R { : [Value>1] }", "no equivalent of Value>1"),
        ("Rule: R { : wc=C } WordClass: C loose { a }", "ignore accents"),
        ("Rule: R { : wc=C } WordClass: C stem { a }", "compare stems"),
        ("Rule: R { : /a b/ }", "a bare regex reads the text"),
        ("Rule: R { : line=First }", "no equivalent of line=First"),
        ('Rule: R { : section=S } Section: S { : "a" }', "no equivalent of section=S"),
        ('Language = "turkish" Rule: R { : "izmir" }', "İ with i"),
    ],
)
def test_what_only_the_component_can_run_is_left_out_with_its_reason(text, reason):
    export = export_patterns(load_rules(text=text))
    assert export.patterns == []
    assert reason in str(*export.omissions)
