"""`line=` and `section=`, on texts, on selections of them and on their passages."""

import re
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from rulewright.engine.corpus import Column, Corpus, Document, concatenate
from rulewright.engine.features.extraction import Extractor, TrainingWords
from rulewright.engine.matching import column_of, fingerprint, hits, truth, why_not
from rulewright.engine.matching.examples import run_examples
from rulewright.engine.text import Tokenizer, passages
from rulewright.grammar import load_rules
from rulewright.grammar.loader.loading import parse_pattern
from rulewright.grammar.syntax.names import LINE, SECTION
from rulewright.grammar.syntax.nodes import Attribute

SECTIONS = """
Section: Plan { : [line=First & Word=plan] ":" }
Section: Past { : [line=First & Word=past] ":" }
"""
RULES = load_rules(text=SECTIONS)
NOTE = "Seen today.\nPlan: rest now. Eat well.\n\nPast: a cough, and a plan: none.\n"


def found(pattern, corpus, rules=RULES):
    corpus = Tokenizer().corpus([corpus]) if isinstance(corpus, str) else corpus
    return [corpus.phrase(*hit) for hit in hits(corpus, parse_pattern(pattern, rules, corpus.columns), rules)]


def random_note(random):
    words = ["rest", "Eat", "well.", "now.", "plan", "Plan:", "Past:", "12", "(so)"]
    gaps = [" "] * 8 + ["\n", "\r\n", "\n\n", "  \n\t", "\r", "\u2028"]
    return random.choice(["", " ", "\n"]) + "".join(random.choice(words) + random.choice(gaps) for _ in range(60))


def expected(text, start, end):
    """By plain string operations: whether first on its line, whether last, and the section."""
    before, after = (text[:start] + "|").splitlines()[-1][:-1], ("|" + text[end:]).splitlines()[0][1:]
    headings = re.finditer(r"(?:^|[\n\r\u2028])[ \t]*(Plan|Past):", text)
    section = ["None", *(heading[1] for heading in headings if heading.start(1) <= start)][-1]
    return not before.strip(), not after.strip(), section


def layout(corpus):
    ends = (truth(corpus, parse_pattern(f"line={end}", RULES).element.test, RULES) for end in ("first", "Last"))
    return list(
        zip(*(each.tolist() for each in ends), column_of(corpus, Attribute(SECTION), RULES).strings(), strict=True)
    )


@pytest.mark.parametrize("seed", range(20))
def test_layout_is_that_of_the_text_whatever_part_of_it_is_held(seed):
    random = Random(seed)
    texts = [random_note(random), "", random_note(random)]
    whole = Tokenizer().corpus(texts)
    wanted = [expected(texts[d], *place) for d, place in zip(whole.document_of, whole.offsets.tolist(), strict=True)]
    assert layout(whole) == wanted
    sentences = np.array(sorted(random.sample(range(whole.sentence_count), whole.sentence_count // 3)))
    of_the_part = [wanted[token] for token in whole.tokens_of(sentences)]
    for part in (whole.view(sentences), whole.select(sentences), replace(whole.select(sentences), origin=None)):
        assert layout(part) == of_the_part


@pytest.mark.parametrize("seed", range(20))
def test_the_passages_of_a_text_are_one_document(seed):
    text = random_note(Random(seed))
    parts = list(passages([text], 70))
    corpus = Tokenizer().corpus([part for _, part in parts])
    corpus = replace(corpus, documents=[Document("a", part, offset=offset) for offset, part in parts])
    places = corpus.offsets + np.array([offset for offset, _ in parts])[corpus.document_of, None]
    assert layout(concatenate([corpus, corpus])) == [expected(text, *place) for place in places.tolist()] * 2


def test_everywhere_reaches_all_passages_of_its_text_and_no_other_text():
    texts = ["Olm was there.", "He said Olm again.", "Then Olm left.", "Olm is new."]
    documents = [Document("a", texts[0]), Document("a", texts[1], offset=14), Document("a", texts[2], offset=32)]
    corpus = replace(Tokenizer().corpus(texts), documents=[*documents, Document("a", texts[3])])
    rules = load_rules(text='Rule: R everywhere { : "said" <> }')
    assert corpus.document_of[hits(corpus, rules.patterns[0], rules)[:, 0]].tolist() == [0, 1, 2]


def test_a_section_holds_its_heading_and_ends_with_its_document():
    corpus = Tokenizer().corpus([NOTE, "Later on."])
    assert found("[section=Plan & cl=Capital]", corpus) == ["Plan", "Eat"]
    assert found("[section=None & cl=Capital]", corpus) == ["Seen", "Later"]
    assert found("[section=/P.*/ & Word=/p.*/]", corpus) == ["Plan", "Past", "plan"]


def test_of_overlapping_headings_the_longest_wins_and_then_the_first_written():
    rules = load_rules(text='Section: A { : "history" } Section: B { : "family history" } Section: C { : "history" }')
    corpus = Tokenizer().corpus(["Family history none. History long."])
    assert "".join(column_of(corpus, Attribute(SECTION), rules).strings()) == "BBBBAAA"


def test_layout_holds_for_the_pieces_of_a_token():
    rules = load_rules(text=SECTIONS + 'Rule: R always X { : [section=Plan & line=First & cl=Number] "mg" }')
    corpus = Tokenizer().corpus(["10mg\nPlan: 20mg\n30mg 40mg"])
    assert [corpus.phrase(*hit) for hit in hits(corpus, rules.patterns[0], rules)] == ["30mg"]


def test_a_target_says_where_a_section_starts():
    rules = load_rules(text='Section: Plan { : ^ "plan" ":" <> }')
    assert found("[section=Plan & cl=Capital]", "Plan: Rest now.", rules) == ["Rest"]


def test_without_a_text_each_sentence_is_a_line_and_a_section_outlasts_its_block():
    corpus = Corpus.from_sentences([["Plan", ":"], *[["rest", "now"]] * 45, ["Past", ":", "ill"]])
    assert found("[section=Plan & line=Last]", corpus) == [":", *["now"] * 45]
    assert found("[section=Plan & line=First]", corpus.select(np.array([30, 46]))) == ["rest"]


def test_a_heading_may_test_a_column():
    corpus = Corpus.from_sentences([["a"], ["b"], ["c"]])
    corpus = replace(corpus, columns={"pos": Column.of(["N", "HEAD", "N"])})
    rules = load_rules(text="Rule: Head { : pos=HEAD } Section: S { : rule=Head }")
    assert found("section=S", corpus.view(np.array([0, 2])), rules) == ["c"]
    assert found("section=S", corpus.select(np.array([0, 1])), rules) == ["b"]


def test_a_column_or_a_lexicon_keeps_its_name():
    corpus = replace(Corpus.from_sentences([["a", "b"]]), columns={"line": Column.of(["7", "First"])})
    assert found("line=First", corpus) == ["b"]
    assert found("section=x", corpus, load_rules(text="Lexicon: Section { a = x }")) == ["a"]


def test_templates_check_the_line_and_the_section():
    rules = load_rules(text=SECTIONS + "FeatureTemplate: { Check: 0, line  Check: 0, Section }")
    corpus = Tokenizer().corpus(["Hello\nPlan: rest"])
    extractor = Extractor(corpus, rules, TrainingWords.of(corpus))
    columns = {check.subject.name: extractor.column(check.subject).strings() for check in rules.templates[0].checks}
    assert columns == {LINE: ["Both", "First", "None", "Last"], SECTION: ["None", "Plan", "Plan", "Plan"]}


def test_a_fingerprint_changes_with_any_section_that_could_end_this_one():
    def of(sections, pattern="[section=Plan]"):
        rules = load_rules(text=sections)
        return fingerprint(parse_pattern(pattern, rules), rules)

    listed = "Section: Plan { : wc=C } WordClass: C { %s }"
    others = [SECTIONS.replace("=past", "=former"), SECTIONS + 'Section: X { : "x" }', listed % "a", listed % "b"]
    assert len({of(SECTIONS), *map(of, others)}) == 5
    assert of(SECTIONS) == of("// moved\n" + SECTIONS)
    assert of(SECTIONS, '"a"') == of("", '"a"')


def test_an_example_has_a_string_for_each_line():
    rule = 'Rule: R { : [section=Plan & line=Last] Yes: "now" "Plan: <rest>" "Past: ill" No: "a Plan: rest" }'
    rules = load_rules(text=SECTIONS + rule)
    assert run_examples(rules, rules, Tokenizer()).passed == 2


def test_why_not_names_the_section():
    corpus = Tokenizer().corpus([NOTE])
    mismatch = why_not(corpus, parse_pattern("[section=Past]", RULES), RULES, corpus.tokens.strings().index("rest"))
    assert "its section is Plan" in mismatch.message
