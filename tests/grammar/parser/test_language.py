import json
import re
import unicodedata
from pathlib import Path

import pytest
from random_rules import meaning
from shared_data import shared

from rulewright.engine.corpus import Corpus
from rulewright.engine.matching import hits
from rulewright.grammar import RuleError, RuleSet, load_rules
from rulewright.grammar.loader.loading import check_rules, merge, parse_pattern
from rulewright.grammar.parser.parsing import parse
from rulewright.grammar.parser.printer import rules_to_text
from rulewright.grammar.syntax import nodes as tree
from rulewright.grammar.syntax.nodes import And, Attribute, Equals, InPhrase, Not, OneToken, Or, Phrase, Repeat
from rulewright.grammar.syntax.traversal import attributes_used, walk, word_classes_used

A, B, C = map(Phrase, "abc")
CAPITAL = Equals(Attribute("cl"), "Capital")
ROOT = Path(__file__).parents[3]


def one(name, value, length=None):
    return OneToken(Equals(Attribute(name, length), value))


@pytest.mark.parametrize(
    ("text", "element"),
    [
        ('"a" "b" | "c"', tree.Choice((tree.Sequence((A, B)), C))),
        ('"a" ("b" | "c")?', tree.Sequence((A, Repeat(tree.Choice((B, C)), 0, 1)))),
        ('"a"* "b"+', tree.Sequence((Repeat(A, 0, None), Repeat(B, 1, None)))),
        (
            '"a"{2} "b"{2,} "c"{ 1 , 3 }',
            tree.Sequence((Repeat(A, 2, 2), Repeat(B, 2, None), Repeat(C, 1, 3))),
        ),
        ('"a"{,3}', Repeat(A, 0, 3)),
        ('^ <"a"> $', tree.Sequence((tree.Anchor("start"), tree.Target(A), tree.Anchor("end")))),
        ('"a" < >', tree.Sequence((A, tree.EmptyTarget()))),
        ("[ ]", OneToken(tree.AnyToken())),
        ('["a" | cl=Capital & !"b"]', OneToken(Or((InPhrase("a"), And((CAPITAL, Not(InPhrase("b")))))))),
        ('[["a" | "b"] & (cl=Capital)]', OneToken(And((Or((InPhrase("a"), InPhrase("b"))), CAPITAL)))),
        ("CL != capital", OneToken(Not(CAPITAL))),
        ("cl=Capital+", Repeat(OneToken(CAPITAL), 1, None)),
        ("cl=Capital$", tree.Sequence((OneToken(CAPITAL), tree.Anchor("end")))),
        ("<chunk=B-NP>", tree.Target(one("chunk", "B-NP"))),
        ("adj=start-sentence", one("adj", "Start-Sentence")),
        ("[pos=PRP$]", one("pos", "PRP$")),
        ("[dep=nmod:poss]", one("dep", "nmod:poss")),
        ("[Token=U.S.]", one("token", "U.S.")),
        ("[Word='s]", one("word", "'s")),
        ("Word=łódź// a comment", one("word", "łódź")),
        ("[Suffix(3)=ing]", one("suffix", "ing", 3)),
        (r'"a\"b\\c\d"', Phrase(r'a"b\c\d')),
        ('"http://a"', Phrase("http://a")),
        (r"[Token=/\d+[/-]a\/b{2}/]", OneToken(tree.Matches(Attribute("token"), r"\d+[/-]a/b{2}"))),
        ("[Token=/a/i]", OneToken(tree.Matches(Attribute("token"), "(?i)a"))),
        (': "a"\n   "b"', tree.Sequence((A, B))),
    ],
)
def test_patterns(text, element):
    assert parse_pattern(text, RuleSet()).element == element


def test_bare_entries_in_any_script():
    words = "łódź 05 o'clock U.S. AT&T 1,000 12:30 km/h http://a.b/c #tag 東京 दिल्ली rule 's d’or"
    rules = load_rules(text=f'WordClass: C {{ {words} "two words"// no\n}}')
    assert rules.word_classes["C"].entries == (*words.split(), "two words")


def test_the_token_regex_keeps_its_backslashes():
    assert load_rules(text=r'Token = "\w+|\\|\"|\S"').token_regex == r'\w+|\\|"|\S'


def test_blocks_add_up_and_switched_off_patterns_keep_their_numbers():
    rules = load_rules(text='Rule: R { : "a" OFF: "b" } rule: R NEVER I-PER { : "c" }')
    assert rules.patterns == (
        tree.Pattern("R", 1, A),
        tree.Pattern("R", 3, C, tree.Verdict("never", "I-PER")),
    )
    assert rules.rules["R"].patterns[1] == tree.Pattern("R", 2, B, enabled=False)


def test_templates_lexicons_and_statistics():
    text = """
        Lexicon: Origin { paris = fr  "são paulo"=br }
        Rule: Word { }  WordClass: C { a }
        Statistic: S from "x.stats" { After: "a"  Before: wc=C  LowerCase
                                      WithSuffix: "s"  Cap: 0.5  Bins: 4 }
        FeatureTemplate: logprob { Check: -1, Tag  Check: +1, Word
                                   Check: 0, WORD  Check: 0, ORIGIN(1) }
        FeatureTemplate: { Check: 0, C  Check: 0, S  Check: 2, cl=Capital }
        FeatureTemplate: { }  FeatureTemplate: { }
    """
    rules = load_rules(text=text, read_files=False)
    assert [[(check.offset, check.subject) for check in template.checks] for template in rules.templates] == [
        [
            (-1, Attribute("tag")),
            (1, tree.Reference("rule", "Word")),
            (0, Attribute("word")),
            (0, Attribute("origin", 1)),
        ],
        [
            (0, tree.Reference("wordclass", "C")),
            (0, tree.Reference("statistic", "S")),
            (2, OneToken(CAPITAL)),
        ],
        [],
    ]
    assert [template.kind for template in rules.templates] == ["logprob", "binary", "binary"]
    assert rules.lexicons["origin"].values == {"paris": "fr", "são paulo": "br"}
    terms = [("after", "a"), ("before", tree.InClass("C")), ("lowercase",), ("withsuffix", "s")]
    assert rules.statistics["S"] == tree.Statistic("S", Path("x.stats"), tuple(tree.Term(*t) for t in terms), 0.5, 4)
    assert word_classes_used(rules) == {"C"}
    assert {attribute.name for attribute in attributes_used(rules)} == {"tag", "word", "origin", "cl"}


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_line_ends_and_decomposed_letters_change_nothing(line_end):
    text = 'Rule: É { // é\n : "são" wc=Ñ\n}\nWordClass: Ñ { año }\n'
    changed = load_rules(text="\ufeff" + unicodedata.normalize("NFD", text).replace("\n", line_end))
    assert meaning(changed) == meaning(load_rules(text=text))
    assert changed.patterns[0].location == tree.Location("", 2, 2, 2, 14)


def test_walk_follows_the_order_of_writing():
    pattern = parse_pattern('"a" ("b" | "c")+ "d"', RuleSet())
    assert [node.text for node in walk(pattern) if isinstance(node, Phrase)] == list("abcd")


def test_a_file_may_use_its_base_without_containing_it():
    base = load_rules(text='Language = "spanish" WordClass: C { a } Lexicon: L { a = b } Rule: R { : "a" }')
    own = load_rules(text="Rule: R { : wc=C [L=b] } FeatureTemplate: { Check: 0, C }", base=base)
    assert not own.word_classes and not own.lexicons
    both = merge(base, own)
    assert [pattern.name for pattern in both.patterns] == ["R#1", "R#2"]
    assert both.language == "spanish"
    assert merge(base, load_rules(text="Language = english")).language == "english"


def test_merging_adds_up():
    first = load_rules(text='Token = "a" WordClass: C { a b } Lexicon: L { a = 1  b = 1 } FeatureTemplate: { }')
    second = load_rules(text='Token = "b" WordClass: C { b c } Lexicon: l { b = 2 } FeatureTemplate: { }')
    both = merge(first, second, RuleSet())
    assert both.word_classes["C"].entries == ("a", "b", "c")
    assert both.lexicons["l"].values == {"a": "1", "b": "2"}
    assert (both.token_regex, len(both.templates)) == ("b", 1)


def test_a_later_rule_does_not_take_over_a_check_when_written_out():
    base = load_rules(text="WordClass: C { a } FeatureTemplate: { Check: 0, C  Check: 0, Word }")
    both = merge(base, load_rules(text='Rule: C { : "a" } Rule: Word { : "b" }'))
    assert load_rules(text=rules_to_text(both)).templates == base.templates


def test_an_ad_hoc_pattern_is_checked_in_its_own_columns():
    with pytest.raises(RuleError, match="<pattern>:1:9: unknown word class 'Nope'"):
        parse_pattern('"a" [wc=Nope]', RuleSet())


def test_the_shared_cases_load():
    for case in json.loads(shared("rule-cases.json").read_text(encoding="utf-8")):
        rules, diagnostics = check_rules(text=case["rules"])
        assert rules.patterns and not diagnostics


def test_the_examples_of_the_merge_paper_parse():
    paper = shared("papers/merge.txt").read_text(encoding="utf-8").replace("…", "")
    block = r"(?:Rule|WordClass|FeatureTemplate) ?:\s*\w*\s*\{(?:[^{}]|\{[\d,]+\})*\}"
    examples = re.findall(rf'Token = ".*"|{block}', paper)
    assert len(examples) == 11
    faults = [diagnostic.message for example in examples for diagnostic in parse(example).diagnostics]
    assert faults == ['missing | between "weeks" and "months"']
    mended = "\n".join(examples).replace('s""m', 's"|"m')
    classes = "".join(f" WordClass: {name} {{ }}" for name in re.findall(r"wc=(\w+)", mended))
    assert len(load_rules(text=mended + classes).patterns) == 8


def test_the_hits_in_the_reference_are_right():
    section = (ROOT / "docs/rules.md").read_text(encoding="utf-8").split("| Pattern | Hit in `")[1].split("\n\n")[0]
    corpus = Corpus.from_sentences([section.split("`")[0].split()])
    rows = re.findall(r"^\| `(.*)` \| `(.*)` \|$", section, re.MULTILINE)
    assert rows
    for pattern, hit in rows:
        ((start, end),) = hits(corpus, parse_pattern(pattern, RuleSet()), RuleSet())
        assert corpus.phrase(start, end) == hit


def test_the_examples_of_the_reference_load(tmp_path):
    examples = re.findall(r"```rules\n(.*?)```", (ROOT / "docs/rules.md").read_text(encoding="utf-8"), re.DOTALL)
    assert len(examples) > 3
    for example in examples:
        assert check_rules(tmp_path / "main.rules", text=example)[1] == []
