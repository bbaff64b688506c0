import gc
import json
import random
import subprocess
import sys
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from brute_force_matcher import RULES, Sentence, brute_force_marks, random_corpus, random_element, random_test
from shared_data import shared

from rulewright.engine.corpus import Column, Corpus
from rulewright.engine.matching import fingerprint, hits, marks, occurrences, phrases, truth
from rulewright.grammar.loader.loading import load_rules, parse_pattern
from rulewright.grammar.support.errors import RulewrightError
from rulewright.grammar.syntax.limits import PATTERN_POSITIONS
from rulewright.grammar.syntax.nodes import InClass, OneToken, Phrase, Repeat, RuleSet, WordClass

CLASSES = load_rules(
    text="""
    WordClass: Job { clerk "chief clerk" "clerk of works" }
    Lexicon: Origin { lyon = fr  porto = pt }
    """
)


def corpus_of(text):
    """`/` ends a sentence, and `_` is a space inside a token."""
    sentences = (sentence.split() for sentence in text.split(" / "))
    return Corpus.from_sentences([word.replace("_", " ") for word in words] for words in sentences)


def found(pattern, text, rules=CLASSES):
    corpus = corpus_of(text)
    return [corpus.phrase(*hit) for hit in hits(corpus, parse_pattern(pattern, rules), rules).tolist()]


def index_of(word_class):
    return phrases.word_class_indexes(word_class, "english")[0]


def test_the_rule_cases_give_their_hits():
    cases = json.loads(shared("rule-cases.json").read_text(encoding="utf-8"))
    assert cases
    for case in cases:
        rules, corpus = load_rules(text=case["rules"]), Corpus.from_sentences([case["sentence"].split()])
        result = [[p.number, *hit] for p in rules.patterns for hit in hits(corpus, p, rules).tolist()]
        assert sorted(result) == sorted(case["hits"]), case["name"]


@pytest.mark.parametrize(
    ("pattern", "text", "expected"),
    [
        ('"a" "b"', "a / b a b", ["a b"]),
        ('"a"', "a a / a", ["a a", "a"]),
        ('("," <cl=Capital>)+ "."', "x , A , B . , C", ["A", "B"]),
        ('"a" (<"b">)? "c"', "a c a b c", ["b"]),
        ('"a" <"b"> | "c" "d"', "a b x c d", ["b", "c d"]),
        ('"x" ("a" <"b"> | "c") "y"', "x a b y x c y", ["b", "c"]),
        ('<"x"> ("a" <"b"> | "c")', "x c", ["x"]),
        ('"a" <> "b" "c"', "a b c", ["b c"]),
        ('"a" <> "b"?', "a x a b", ["b"]),
        ('("a" <> | "b" "c" <>) "d"', "a d b c d", ["d", "d"]),
        ('("a" <>)? "b"', "b x a b", ["b"]),
        ('"of" <> | "of" "the" <>', "of the X of Y", ["X", "Y"]),
        ('"a" <> | "a" <"b"> "c"', "a b c d", ["b"]),
        ('"of" "the"? <>', "of the / X", []),
        ('"a"+ <>', "a a a b", ["b"]),
        ('"a" []{0,2} <>', "a b a c d e", ["c", "e"]),
        ('"U.S." "army"? <>', "U . S . army x U.S. y", ["x", "y"]),
        ("^ <>", "a b / c", ["a", "c"]),
        ('"z"*', "a b", []),
        ('(^ | ",") <cl=Capital> ("," | $)', "A , B C , D", ["A", "D"]),
        ('"a" ^ "b"', "a / b", []),
        ('("a"* "b"*)* "c"', "x b a b c", ["b a b c"]),
    ],
)
def test_targets_anchors_and_repeats(pattern, text, expected):
    assert found(pattern, text) == expected


@pytest.mark.parametrize(
    ("string", "text", "matches"),
    [
        ("St. Ives", "st . IVES", True),
        ("St. Ives", "St.Ives", True),
        ("new town", "New_Town", True),
        ("new  town hall", "new_town hall", True),
        ("new town", "newtown", False),
        ("town", "new_town", False),
        ("newtown", "new_town", False),
        ("O'Hara", "O ’ Hara", True),
        ("l’eau", "l' eau", True),
        ("don't", "don ' t", True),
        ("don't", "do n't", False),
        ("B52", "B 52", True),
        ("22", "2 2", False),
        ("2 2", "22", False),
        ("3.5", "3 . 5", True),
        ("Straße", "STRASSE", True),
        ("café", "CAFE\u0301", True),
        ("москва", "моск ва", False),
        ("भारत", "भा रत", False),
        ("北京大学", "北 京 大学", True),
        ("コーヒー", "コ ー ヒ ー", True),
        ("１９年", "１ ９ 年", True),
        ("กรุงเทพ", "กรุง เทพ", True),
        ("北京", "北京大学", False),
    ],
)
def test_strings_and_entries_survive_tokenization(string, text, matches):
    corpus, rules = corpus_of(text), RuleSet(word_classes={"C": WordClass("C", (string,))})
    expected = list(range(len(corpus))) if matches else []
    assert marks(corpus, Phrase(string), rules).tolist() == expected
    assert marks(corpus, OneToken(InClass("C")), rules).tolist() == expected


@pytest.mark.parametrize(
    ("pattern", "text", "expected"),
    [
        ('["chief clerk"] "x"', "chief clerk x", ["clerk x"]),
        ('"a a" "b"', "a a a b", ["a a b"]),
        ("Word=STRASSE", "Straße x", ["Straße"]),
        ("Stem=Visited", "visits x visiting x visitor", ["visits", "visiting"]),
        ("Stem=agre", "agreed", ["agreed"]),
        ("Suffix(3)=ING", "Going x king x in", ["Going", "king"]),
        ("Word=/Mrs?/", "MR x mrs x mrsa", ["MR", "mrs"]),
        ("Token=/a|ab/", "ab x abc x A", ["ab"]),
        ("Origin=fr", "Lyon Porto", ["Lyon"]),
        ("[cl=Capital & cl=Upper]", "NFL Nfl", ["NFL"]),
        ("adj=True", "a , b", [","]),
        ("[!wc=Job]", "clerk of works of", ["of"]),
    ],
)
def test_token_tests(pattern, text, expected):
    assert found(pattern, text) == expected


def test_stems_follow_the_language():
    spanish = load_rules(text='Language = "spanish"')
    corpus, pattern = corpus_of("cantaron"), parse_pattern("Stem=cantar", spanish)
    assert marks(corpus, pattern, RuleSet()).tolist() == []
    assert marks(corpus, pattern, spanish).tolist() == [0]


def test_occurrences_are_whole_and_may_overlap():
    corpus = corpus_of("chief clerk of works chief / clerk of")
    assert occurrences(corpus, "Job", CLASSES).tolist() == [[0, 2], [1, 2], [1, 4], [5, 6]]


@pytest.mark.parametrize("seed", range(8))
def test_marks_agree_with_brute_force(seed):
    generator, telling = random.Random(seed), 0
    for _ in range(15):
        corpus = random_corpus(generator, 6)
        for _ in range(10):
            element = random_element(generator)
            expected = brute_force_marks(corpus, element, RULES)
            assert marks(corpus, element, RULES).tolist() == expected, element
            runs = hits(corpus, element, RULES).tolist()
            assert [token for start, end in runs for token in range(start, end)] == expected
            assert all(end <= corpus.sentence_bounds(start)[1] for start, end in runs)
            telling += 0 < len(expected) < len(corpus)
    assert telling > 30


def test_truth_agrees_with_brute_force():
    generator = random.Random(0)
    for _ in range(200):
        corpus, test = random_corpus(generator, 1), random_test(generator, depth=3)
        sentence = Sentence(corpus.tokens.strings(), corpus.columns["pos"].strings(), RULES)
        assert truth(corpus, test, RULES).tolist() == [sentence.holds(test, n) for n in range(len(corpus))]


def test_an_empty_corpus_has_no_hits():
    corpus = Corpus.from_sentences([])
    for text in ("[]*", '"a b" <>', "[wc=Job & !cl=Lower | Token=/a/]"):
        result = hits(corpus, parse_pattern(text, CLASSES), CLASSES)
        assert (result.shape, result.dtype) == ((0, 2), "int32")


def test_threads_get_the_same_marks():
    generator = random.Random(1)
    corpus = random_corpus(generator, 300)
    elements = [random_element(generator) for _ in range(40)] * 3
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda element: marks(corpus, element, RULES).tolist(), elements))
    fresh = corpus.select_documents(0, 1)
    assert together == [marks(fresh, element, RULES).tolist() for element in elements]


def test_a_fingerprint_changes_only_with_the_meaning():
    def of(text):
        rules = load_rules(text=text)
        return fingerprint(rules.patterns[-1], rules)

    text = "WordClass: C { a } WordClass: D { d } Lexicon: L { a = x } Rule: R { : wc=C L=x Stem=b }"
    same = [("Rule: R {", '\n\nRule: S { : "z"'), ("{ d }", "{ e }"), ("wc=C", "[wc = C]")]
    other = [
        ("{ a }", "{ a b }"),
        ("a = x", "a = y"),
        ("Stem=b", "Stem=b?"),
        ("Rule", 'Language = "dutch" Rule'),
    ]
    assert {of(text.replace(*edit)) for edit in same} == {of(text)}
    assert len({of(text), *(of(text.replace(*edit)) for edit in other)}) == 1 + len(other)


def test_a_fingerprint_is_the_same_in_another_process():
    text = "WordClass: A { a } WordClass: B { b } WordClass: C { c } Rule: R { : wc=A wc=B wc=C }"
    script = (
        "import sys; from rulewright.grammar import load_rules;"
        "from rulewright.engine.matching import fingerprint;"
        "rules = load_rules(text=sys.argv[1]); print(fingerprint(rules.patterns[0], rules))"
    )
    printed = subprocess.run([sys.executable, "-c", script, text], capture_output=True, text=True, check=True)
    rules = load_rules(text=text)
    assert printed.stdout.strip() == fingerprint(rules.patterns[0], rules)


def test_marks_and_indexes_outlive_a_reload_but_not_an_edit():
    text, corpus = "WordClass: C { a } Rule: R { : wc=C }", corpus_of("a b")
    first, again, edited = (load_rules(text=each) for each in (text, text, text.replace("{ a }", "{ b }")))
    assert marks(corpus, first.patterns[0], first) is marks(corpus, again.patterns[0], again)
    assert index_of(first.word_classes["C"]) is index_of(again.word_classes["C"])
    assert marks(corpus, first.patterns[0], edited).tolist() == [1]


def test_the_caches_keep_no_word_class_or_pattern_alive():
    corpus, element = corpus_of("a b"), OneToken(InClass("C"))
    word_class = WordClass("C", ("a b", "only here"))
    assert len(marks(corpus, element, RuleSet(word_classes={"C": word_class}))) == 2
    watched = [weakref.ref(each) for each in (element, word_class, index_of(word_class))]
    del element, word_class
    gc.collect()
    assert [reference() for reference in watched] == [None] * 3


def test_a_huge_sentence_and_the_largest_pattern_take_little_memory():
    corpus = Corpus.from_sentences([["go", *["x"] * 49_997, "stop", "here"]])
    gap = PATTERN_POSITIONS - 10
    wide = parse_pattern(f'"go" ([]* cl=Lower*)* < "stop" "x"{{0,{gap}}} []> $', CLASSES)
    longest = parse_pattern('("x" | "x x")+ "stop"? <>', CLASSES)
    assert hits(corpus, longest, CLASSES).tolist() == [[49_999, 50_000]]
    tracemalloc.start()
    result = hits(corpus, wide, CLASSES).tolist()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result == [[49_998, 50_000]]
    assert peak < 32 << 20


def test_a_large_word_class():
    entries = tuple(f"item {number} b" for number in range(50_000))
    rules = RuleSet(word_classes={"C": WordClass("C", entries)})
    assert found("wc=C", "item 7 b x item 50000 b item 7 x item49999b", rules) == ["item 7 b", "item49999b"]


def test_a_tree_too_large_to_write_out_is_refused():
    with pytest.raises(RulewrightError, match="too large"):
        marks(corpus_of("a"), Repeat(Repeat(Phrase("a"), 10**6, 10**6), 10**6, None), RuleSet())


def test_a_missing_column_or_word_class_is_an_error():
    corpus, pattern = corpus_of("a"), parse_pattern("pos=N", RuleSet())
    with pytest.raises(RulewrightError, match="column 'pos'"):
        marks(corpus, pattern, RuleSet())
    assert len(marks(replace(corpus, columns={"pos": Column.of(["N"])}), pattern, RuleSet())) == 1
    with pytest.raises(RulewrightError, match="word class 'Job'"):
        marks(corpus, parse_pattern("wc=Job", CLASSES), RuleSet())
