"""Macros, rules that build on rules, `everywhere`, strictness, comparisons and Turkish case."""

import json
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from brute_force_matcher import brute_force_marks, random_composition, random_documents
from shared_data import shared

from rulewright.engine.corpus import Column, Corpus, concatenate
from rulewright.engine.corpus.attributes import FIRST_PASS, uses_first_pass
from rulewright.engine.features.extraction import Extractor, TrainingWords
from rulewright.engine.features.sources import sources_of
from rulewright.engine.matching import fingerprint, hits, marks, why_not
from rulewright.grammar import RulewrightError, load_rules
from rulewright.grammar.loader.loading import check_rules, merge
from rulewright.grammar.parser.printer import rules_to_text
from rulewright.grammar.syntax import limits


def corpus_of(*documents):
    """Each document is a list of sentences, or one string in which `/` ends a sentence."""
    split = (document.split(" / ") if isinstance(document, str) else document for document in documents)
    return concatenate([Corpus.from_sentences(map(str.split, sentences)) for sentences in split])


def test_the_composition_cases_give_their_hits():
    cases = json.loads(shared("rule-cases-composition.json").read_text(encoding="utf-8"))
    assert cases
    for case in cases:
        rules, corpus = load_rules(text=case["rules"]), corpus_of(*case["documents"])
        result = [
            [pattern.rule, corpus.sentence_of[hit[0]], *(hit - corpus.sentence_bounds(hit[0])[0])]
            for pattern in rules.patterns
            for hit in hits(corpus, pattern, rules)
        ]
        assert sorted(result) == sorted(case["hits"]), case["name"]


def found(text, corpus, **options):
    """The hits of the rule R."""
    rules, corpus = load_rules(text=text, **options), corpus_of(corpus) if isinstance(corpus, str) else corpus
    return [corpus.phrase(*hit) for pattern in rules.rules["R"].patterns for hit in hits(corpus, pattern, rules)]


def with_column(corpus, name, values):
    return replace(corpus, columns={name: Column.of(values.split())})


def test_random_rule_files_agree_with_brute_force():
    telling = 0
    for seed in range(120):
        random = Random(seed)
        written, corpus, known = random_composition(random), random_documents(random), {}
        text = rules_to_text(written)
        rules, diagnostics = check_rules(text=text)
        # The generator also writes `{0}` and misplaces `<>`.
        if diagnostics:
            continue
        for pattern, twin in zip(rules.patterns, written.patterns, strict=True):
            expected, token = brute_force_marks(corpus, twin.element, written, known), random.randrange(len(corpus))
            assert marks(corpus, pattern, rules).tolist() == expected, f"{pattern.name} in {text}"
            assert (why_not(corpus, pattern, rules, token) is None) == (token in expected)
            telling += 0 < len(expected) < len(corpus)
    assert telling > 120


def test_a_view_that_cuts_documents_marks_what_brute_force_finds_in_its_own_text():
    telling = 0
    for seed in range(60):
        random = Random(seed)
        written, whole = random_composition(random), random_documents(random)
        rules, diagnostics = check_rules(text=rules_to_text(written))
        outer, inner = (np.array(sorted(random.sample(range(size), size - 2))) for size in (9, 7))
        view, known = whole.view(outer).select(inner), {}
        for pattern, twin in zip(rules.patterns, written.patterns, strict=True) if not diagnostics else ():
            expected = brute_force_marks(whole.select(outer[inner]), twin.element, written, known)
            assert marks(view, pattern, rules).tolist() == expected
            telling += 0 < len(expected) < len(view)
    assert telling > 50


def test_a_view_reads_the_case_of_a_word_from_its_own_part_of_the_document():
    whole = corpus_of("the Rose fell / a rose grew")
    for test in ("Rule: R { : [DocumentCase=Lower] }", "Rule: A { : [DocumentCase=Lower] } Rule: R { : [rule=A] }"):
        assert found(test, whole) == ["Rose"]
        assert found(test, whole.view(np.array([0]))) == []


def test_everywhere_agrees_with_brute_force_on_phrases_that_overlap():
    rules = load_rules(text='Rule: R everywhere { : "(" < [!"(" & !")"]+ > ")" }')
    for seed in range(15):
        random = Random(seed)
        corpus = corpus_of(*([" ".join(random.choices("aaaabbA()", k=14)) for _ in range(3)] for _ in range(2)))
        corpus, pattern = with_column(corpus, "pos", "N " * len(corpus)), rules.patterns[0]
        assert marks(corpus, pattern, rules).tolist() == brute_force_marks(corpus, pattern.element, rules)


def test_everywhere_copes_with_a_hit_as_long_as_its_text():
    assert [len(hit) for hit in found('Rule: R everywhere { : "a"+ }', "a " * 30_000)] == [59_999]


@pytest.mark.parametrize(
    ("rules", "text", "expected"),
    [
        ('Macro: M { : "of" < [] > } Rule: R { : "king" @M }', "king of Olm", ["Olm"]),
        ('Macro: M { : "a" } Rule: R { : @M } Macro: M { : "b" Off: "c" }', "a x b x c", ["a", "b"]),
        ('Macro: M { } Rule: R { : @M | "b" }', "a b", ["b"]),
        ('Rule: H never X { : "a" Off: "b" } Rule: R { : rule=H }', "a x b", ["a"]),
        ('Rule: R { : "a" Off: [rule=R] "b" }', "a b", ["a", "a b"]),
        ("WordClass: C exact { US } WordClass: C { uk } Rule: R { : wc=C }", "us , US , UK", ["US", "UK"]),
        ("WordClass: C exact { US } WordClass: C { US } Rule: R { : wc=C }", "us", ["us"]),
        ('WordClass: C exact { "U.S." } Rule: R { : wc=C }', "u . s . , U . S .", ["U . S ."]),
        ("WordClass: C loose { lodz diyarbakir } Rule: R { : wc=C }", "Łódź Diyarbakır", ["Łódź Diyarbakır"]),
        ("WordClass: C loose { שלום } Rule: R { : wc=C }", "שָׁלוֹם", ["שָׁלוֹם"]),
        ("WordClass: C loose { कम かき } Rule: R { : wc=C }", "कुम , かぎ", []),
        ('Language = "turkish" Rule: R { : Word=ırmak : Prefix(2)=İZ }', "IRMAK irmak izmir Izmir", ["IRMAK", "izmir"]),
        ('Language = "turkish" Lexicon: L { izmir = x Iğdır = x } Rule: R { : L=x }', "İZMİR ığdır", ["İZMİR ığdır"]),
        ('Rule: R { : "irmak" }', "IRMAK", ["IRMAK"]),
        ("Rule: R { : [Value<0] }", "-3 , −.5 , - , 3 , -x", ["-3", "−.5"]),
        ("Rule: R { : [Value=1,200.0] }", "1200 , 1,200.00 , 12,00 , ١٢٠٠", ["1200", "1,200.00", "١٢٠٠"]),
        ("Rule: R { : [Value>9007199254740992] }", "9007199254740993 nan inf 1e99", ["9007199254740993"]),
        ("Rule: R { : < [Length>2 & Length<=3] > }", "ab abc abcd", ["abc"]),
        ("Lexicon: Rank { a = 2 b = 10 c = x } Rule: R { : [Rank>=3] }", "a b c d", ["b"]),
    ],
)  # fmt: skip
def test_cases(rules, text, expected):
    assert found(rules, text) == expected


@pytest.mark.parametrize("name", ["rule", "ent", "Value", "Length"])
def test_a_column_a_lexicon_or_a_word_class_keeps_a_new_name(name):
    rule, corpus = f"Rule: R {{ : [{name}=R] }}", with_column(corpus_of("a b"), name.lower(), "x R")
    assert found(rule, corpus, columns=[name.lower()]) == ["b"]
    assert found(f"Lexicon: {name} {{ a = R }} {rule}", "a b") == ["a"]
    rules = load_rules(text=f"WordClass: {name} {{ a }} FeatureTemplate: {{ Check: 0, {name} }}")
    assert rules.templates[0].checks[0].subject.kind == "wordclass"
    assert not uses_first_pass(rules)


LAYERS = """
WordClass: C { a }  Macro: M { : "m" }
Rule: Low { : wc=C }  Rule: Middle { : rule=Low @M }  Rule: Top { : rule=Middle }  Rule: Apart { : "z" }
"""


@pytest.mark.parametrize(
    ("old", "new", "changed"),
    [
        ("{ a }", "{ b }", {"Low", "Middle", "Top"}),
        ("C { a }", "C exact { a }", {"Low", "Middle", "Top"}),
        (': "m"', ': "n"', {"Middle", "Top"}),
        ("Rule: Middle", "Rule: Middle everywhere", {"Middle", "Top"}),
        ("@M", '"m"', set()),
        (": wc=C", ': wc=C Off: "x" No: "y"', set()),
        ("Rule: Low", "Rule: Low never X", {"Low", "Middle", "Top"}),
        ("WordClass", 'Language = "turkish" WordClass', {"Low", "Middle", "Top", "Apart"}),
    ],
)
def test_an_edit_recomputes_just_what_depends_on_it(old, new, changed):
    corpus, before, after = corpus_of("a m z"), load_rules(text=LAYERS), load_rules(text=LAYERS.replace(old, new))
    pairs = list(zip(before.patterns, after.patterns, strict=True))
    assert {a.rule for a, b in pairs if fingerprint(a, before) != fingerprint(b, after)} == changed
    assert {a.rule for a, b in pairs if marks(corpus, a, before) is not marks(corpus, b, after)} == changed


def test_another_first_pass_gives_other_marks_and_features_from_one_memo():
    rules = load_rules(
        text="""Rule: A { : ent=X }  Rule: B { : rule=A }  Rule: Apart { : "a" }
        FeatureTemplate: { Check: 0, ent }  FeatureTemplate: { Check: 0, [rule=A] }  FeatureTemplate: { Check: 0, B }"""
    )
    text = corpus_of("a b")
    corpora = [with_column(text, FIRST_PASS, labels) for labels in ("X O", "O X")]
    assert [marks(corpus, rules.rules["B"].patterns[0], rules).tolist() for corpus in corpora] == [[0], [1]]
    first, second = (Extractor(corpus, rules, TrainingWords.of(text)) for corpus in corpora)
    for source in sources_of(rules)[:-1]:
        assert not source.is_general
        assert first.fingerprint(source) != second.fingerprint(source)
        assert repr(first.block(source)) != repr(second.block(source))
    assert first.fingerprint(sources_of(rules)[-1]) == second.fingerprint(sources_of(rules)[-1])
    with pytest.raises(RulewrightError, match="first pass"):
        marks(text, rules.patterns[0], rules)


def test_templates_see_turkish_case():
    corpus = corpus_of("İZMİR izmir")
    for language, distinct in ("english", 2), ("turkish", 1):
        rules = load_rules(text=f'Language = "{language}" FeatureTemplate: {{ Check: 0, Word }}')
        assert len({*Extractor(corpus, rules, TrainingWords.of(corpus)).block(sources_of(rules)[0]).keys}) == distinct


def test_the_longest_chain_of_rules_is_matched_though_each_uses_the_next_many_times():
    nested = "[" * 30 + "rule=R{0} & !(!rule=R{0})" + "]" * 30
    chain = [f"Rule: R{n or ''} {{ : {nested.format(n + 1)} : rule=R{n + 1} []? }}" for n in range(limits.USE_DEPTH)]
    assert found(" ".join(chain) + f'Rule: R{limits.USE_DEPTH} {{ : "a" }}', "x a b") == ["a b", "a b"]


def test_merging_extends_a_macro_and_refuses_a_cycle():
    base = load_rules(text='Macro: M { : "a" } Rule: R { : @M } Rule: S { : rule=R }')
    rules, corpus = merge(base, load_rules(text='Macro: M { : "b" }', base=base)), corpus_of("b")
    assert len(marks(corpus, rules.rules["S"].patterns[0], rules)) == 1
    rules = merge(base, load_rules(text="Rule: R { : rule=S } Rule: S { }"))
    with pytest.raises(RulewrightError, match="depends on itself"):
        marks(corpus, rules.rules["S"].patterns[0], rules)


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ('Macro: M { : "x" [cl=Upper] } Rule: R { : @M }', "[cl=Upper] in @M, which does not fit"),
        ("Rule: S { } Rule: R { : rule=S }", "the rule S does not mark it"),
        ("Rule: S { : [] } Rule: R { : [!rule=S] }", "the rule S marks it"),
        ("Rule: R { : [Value>3] }", "it has no Value"),
        ("Rule: R { : [Length>3] }", "its Length is 3"),
        ("WordClass: C exact { WHO } Rule: R { : wc=C }", "has another case"),
        ('Rule: R everywhere { : "a" }', 'Nor is "who" in a repeat of a hit'),
    ],
)
def test_why_not_speaks_of_the_new_constructs(rules, words):
    loaded = load_rules(text=rules)
    mismatch = why_not(corpus_of("x who"), loaded.rules["R"].patterns[0], loaded, 1)
    assert words in mismatch.message
    assert mismatch.element.location.column > rules.index("Rule: R")
