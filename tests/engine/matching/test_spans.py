"""Rules that name a label: their spans, whole occurrences, pieces and bare regexes."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from brute_force_spans import brute_force_matches, random_labelled, random_text, settled
from tagging_by_rules import tagged

from rulewright.engine.corpus import Corpus, Span, Spans
from rulewright.engine.corpus.tagset import TagSet
from rulewright.engine.matching import column_of, hits, marks, settle, why_not
from rulewright.engine.matching.examples import run_examples
from rulewright.engine.matching.marking import spans_of
from rulewright.engine.model.consistency import label_column
from rulewright.engine.text import Tokenizer
from rulewright.grammar import RulewrightError, load_rules
from rulewright.grammar.syntax import limits
from rulewright.grammar.syntax.nodes import Attribute

LISTS = """
WordClass: Land { "isle of olm" tarvia "new tarvia" }  WordClass: Unit { mg kg }  WordClass: Title { "Dr." }
Lexicon: Code { "olm bay" = B1  bay = B0  "QX-4" = Q }
"""


@pytest.mark.parametrize("seed", range(6))
def test_spans_and_marks_agree_with_brute_force(seed):
    random, telling = Random(seed), 0
    for _ in range(70):
        corpus, rules = random_text(random, 4), random_labelled(random)
        labelled = rules.rules["R"].patterns[0]
        for pattern in (replace(labelled, verdict=None), labelled):
            marked, spans = brute_force_matches(corpus, pattern, rules)
            assert marks(corpus, pattern, rules).tolist() == marked, (pattern, corpus.documents)
            token, found = random.randrange(len(corpus)), hits(corpus, pattern, rules).tolist()
            assert (why_not(corpus, pattern, rules, token) is None) == any(a <= token < b for a, b in found)
        assert spans_of(corpus, labelled.element, rules).tolist() == spans, (labelled, corpus.documents)
        telling += 0 < len(marked) < len(corpus)
    assert telling > 20


def test_a_view_has_the_spans_of_its_own_text():
    random, found = Random(0), 0
    for _ in range(60):
        whole, rules = random_text(random, 5), random_labelled(random)
        element, sentences = rules.rules["R"].patterns[0].element, np.array(sorted(random.sample(range(5), 3)))
        expected = spans_of(whole.select(sentences), element, rules).tolist()
        assert spans_of(whole.view(sentences), element, rules).tolist() == expected
        found += len(expected)
    assert found > 60


def test_settling_agrees_with_brute_force():
    random = Random(0)
    for _ in range(200):
        spans = [(start := random.randrange(12), start + random.randint(1, 4)) for _ in range(random.randrange(8))]
        winners = settle(np.array(spans, np.int32).reshape(-1, 2)).tolist()
        assert sorted(spans[number] for number in {*winners}) == settled(spans)
        assert all(spans[w][0] < end and start < spans[w][1] for w, (start, end) in zip(winners, spans, strict=True))


@pytest.mark.parametrize(
    ("pattern", "text", "expected"),
    [
        ("[cl=Number]{1,2}", "1 2 3 4 5", ["1 2", "3 4", "5"]),
        ("<[cl=Number]>+", "1 2 3", ["1 2 3"]),
        ('"x"+ | "x" "y"{4}', "x x x y y y y", ["x x", "x y y y y"]),
        ("[wc=Land & cl=Capital]", "to Isle of Olm New Tarvia tarvia", ["Isle of Olm", "New Tarvia"]),
        ('[wc=Land] "-" < [wc=Land] >', "New Tarvia-Isle of Olm", ["Isle of Olm"]),
        ("[Code=/B./]", "Olm Bay bay Olm", ["Olm Bay", "bay"]),
        ("[Code=Q]", "a QX-4 and a QX", ["QX-4"]),
        ("< [cl=Number] > [wc=Unit]", "take 1,200.5mg or 3 kg, not A4kg", ["1,200.5", "3"]),
        ("< [cl=Number] > < [wc=Unit] >", "take 40mg now", ["40", "mg"]),
        ("[Value<0]", "at -3, (−2.5) or -4mg, not COVID-19, 2-3, +/-1, 7 - 8", ["-3", "−2.5"]),
        ("[Value>0]", "-3 or 4 or 1 - 2", ["4", "1", "2"]),
        ('"by" < [Value<0 & Value>-9] > "mg"', "by -4mg, by -5 mg, by 6 mg, by -10 mg", ["-4", "-5"]),
        ('"서울" | "김고은" | "KBS"', "서울에서는 김고은이 KBS와 서울대에 갔다", ["서울", "김고은", "KBS"]),
        ('"김고" | "상하" | "3"', "김고은 상하이 3도", []),
        ('"서울" | "부산" | "KT"', "서울·부산ㆍ서울 KT·SK 부산으로부터", ["서울", "부산", "서울", "KT", "부산"]),
        (r"/\d{3}-\d{4}/", "번호는 555-0199로, 555-0198입니다", ["555-0199", "555-0198"]),
        ('[cl=Number] ("円" | "บาท")', "１，２００円と１，２円 ราคา๑๐๐บาท", ["１，２００円", "２円", "๑๐๐บาท"]),
        ("[Value<1]", "p<.05, p=.1 or $.99, not Fig.2", [".05", ".1", ".99"]),
        ('".NET"', "It fell. Net income rose with .NET", [".NET"]),
        ('< [Value<0] > "도"', "기온이 -3도에 그쳤다", ["-3"]),
        ("[Value=-3]", "気温は-3度, 3", ["-3"]),
        ('[Value<24] ":" < [Value<60] >', "at 14:30, not 25:10", ["30"]),
        ('[cl=Number] "." [cl=Number]', "2.5 or 1.2.3", []),
        ('"#" []', "see #olm_bay2 now", ["#olm_bay2"]),
        ('"a" < [] [] > "b"', "a 40mg b", []),
        ("[!wc=Title & !cl=Lower]+", "so Dr. Gil", ["Gil"]),
        ('< [cl=Capital] > "inc"', "so Norvik Inc. fell", ["Norvik"]),
        ("< [cl=Number] > [cl=Lower]", "nur 40e\u0301tages", ["40"]),
        (r"/[A-Z]\d-\d+/", "A1-20, A1-20b, xA1-2 and A1 - 2", ["A1-20"]),
        (r"/\d+|\d+mg/", "take 40mg", ["40mg"]),
        (r'/\(.*?\)/', "so (a) and then (b)", ["(a)", "(b)"]),
        (r'"from" < /.+/ > "on"', "from this day on", ["this day"]),
        (r'< /\d+/ > "mg"', "take 40mg", ["40"]),
        (r"/\d+ \w+(?! ago)\b/", "3 long days, 4 days ago", ["3 long"]),
        ("/café \\d/", "le cafe\u0301 5", ["cafe\u0301 5"]),
    ],
)  # fmt: skip
def test_spans(pattern, text, expected):
    assert tagged(f"{LISTS} Rule: R always L {{ : {pattern} }}", text) == expected


@pytest.mark.parametrize(
    ("rules", "text", "expected"),
    [
        ("Rule: A { : [wc=Land] } Rule: R always L { : [rule=A] }", "New Tarvia Tarvia", ["New Tarvia", "Tarvia"]),
        ('Rule: R everywhere always L { : "the" < [wc=Land] > }', "the Tarvia, Tarvia Tarvia", ["Tarvia"] * 3),
        ('Rule: R everywhere always L { : "type" < "a b" > }', "so type a B, and a B. Yes", ["a B", "a B"]),
        ('Rule: R always L { : <[cl=Number]> <"mg"> } Rule: N never L { : [] <"mg"> }', "take 4mg", ["4"]),
        ('Rule: R always L { : <[cl=Number]> "mg" } Rule: S always M { : [cl=Alphanumeric] }', "so 4mg", ["4mg"]),
    ],
)
def test_spans_of_several_rules(rules, text, expected):
    assert tagged(LISTS + rules, text) == expected


def test_entities_of_the_first_pass_that_touch_stay_apart():
    tagset, spans = TagSet(("PER",), "bilou"), Spans.of([Span(0, 2, "PER"), Span(2, 3, "PER"), Span(3, 5, "PER")])
    corpus = Corpus.from_sentences([[*"abcdef"]]).with_first_pass(label_column(tagset, spans, 6))
    rules = load_rules(text="Rule: R always L { : [ent=PER] : [ent!=O] }")
    assert [hits(corpus, pattern, rules).tolist() for pattern in rules.patterns] == [spans.bounds.tolist()] * 2


def test_a_soft_rule_reads_pieces_in_raw_text_and_takes_given_tokens_whole():
    soft, hard = (load_rules(text=f'Rule: R {kind} {{ : [cl=Number] "mg" }}') for kind in ("", "always L"))
    raw, given = Tokenizer().corpus(["take 40mg"]), Corpus.from_sentences([["take", "40mg"]])
    found = [marks(text, rules.patterns[0], rules).tolist() for rules in (soft, hard) for text in (raw, given)]
    assert found == [[1], [], [1], [1]]


def test_a_regex_reads_given_tokens_as_they_were_probably_spaced():
    rules, corpus = load_rules(text=r"Rule: R { : /\(\d+-\d+\)/ }"), Corpus.from_sentences([[*"a(1-2)b"]])
    assert hits(corpus, rules.patterns[0], rules).tolist() == [[1, 6]]


def test_a_slow_bare_regex_is_refused_with_its_place(monkeypatch):
    monkeypatch.setattr(limits, "REGEX_SECONDS", 0.05)
    with pytest.raises(RulewrightError, match="takes too long"):
        tagged("Rule: R always L { : /(a|aa)+$/ }", "a" * 60 + "b")


def test_a_template_sees_the_value_of_a_phrase():
    column = column_of(Tokenizer().corpus(["Olm Bay or a bay"]), Attribute("code"), load_rules(text=LISTS))
    assert column.strings() == ["B1", "B1", "", "", "B0"]


@pytest.mark.parametrize("pattern", ["[]+", "[]{2}", '"x"{1,7} | "x"+ "y"'])
def test_a_huge_sentence_is_settled_without_listing_its_matches(pattern):
    rules, corpus = load_rules(text=f"Rule: R always L {{ : {pattern} }}"), Corpus.from_sentences([["x"] * 210_000])
    found = hits(corpus, rules.patterns[0], rules)
    assert len(found) == {"[]+": 1, "[]{2}": 105_000}.get(pattern, 30_000) and found[-1, 1] == len(corpus)


@pytest.mark.parametrize(
    ("pattern", "text", "words"),
    [
        ("[cl=Number]{2}", "1 2 3", 'loses to "1 2"'),
        ("[wc=Land & cl=Capital]", "new Tarvia or isle of Olm", "whole occurrence"),
        ("[cl=Number]", "an A320", "its cl is"),
        (r"/\d{3}/", "a 1234", "from one token's edge"),
        ('[cl=Number] "mg" "daily"', "40mg weekly", 'Stopped at "daily"'),
    ],
)
def test_why_not_speaks_of_spans(pattern, text, words):
    rules, corpus = load_rules(text=f"{LISTS} Rule: R always L {{ : {pattern} }}"), Tokenizer().corpus([text])
    assert words in why_not(corpus, rules.patterns[0], rules, len(corpus) - 1 - ("weekly" in text)).message


@pytest.mark.parametrize(
    ("example", "passes"),
    [("<4>mg <5> kg", True), ("<4mg>", False), ("<Xyz. Olm> <Xyz. Olm>", True), ("<Xyz. Olm Xyz. Olm>", False)],
)
def test_examples_show_spans(example, passes):
    rules = load_rules(
        text=f'{LISTS} Rule: R always L {{ : <[cl=Number]> [wc=Unit] : "xyz. olm" Yes: "so {example}" }}'
    )
    report = run_examples(rules, rules, Tokenizer())
    assert (report.passed, len(report.failures)) == (passes, not passes)
