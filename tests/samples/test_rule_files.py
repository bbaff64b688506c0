from importlib.resources import files
from pathlib import Path

import pytest
from fitting import learner_of
from shared_data import shared

from rulewright.engine.corpus.scoring import score
from rulewright.engine.matching import hits
from rulewright.engine.matching.examples import run_examples
from rulewright.engine.model.recipe import base_recipe
from rulewright.engine.readers import read_corpus
from rulewright.engine.text import Tokenizer
from rulewright.grammar.loader.loading import check_rules, load_rules
from rulewright.grammar.syntax.traversal import attributes_used

SAMPLES = Path(str(files("rulewright.samples")))
GENERAL = sorted(f"general/{path.name}" for path in (SAMPLES / "general").glob("*.rules"))
INCLUDE_GENERAL = 'Include: "builtin:general/all.rules"\n'
INCLUDE_VALUES = 'Include: "builtin:english-values.rules"\n'
INCLUDE_LIBRARY = 'Include: "builtin:english-news.rules"\n'


@pytest.fixture(scope="module")
def library():
    return load_rules(text=INCLUDE_LIBRARY, columns=[])


@pytest.mark.parametrize("name", ["english-news.rules", "english-values.rules", "demo/main.rules", *GENERAL])
def test_a_shipped_file_loads_without_diagnostics(name):
    rules, diagnostics = check_rules(SAMPLES / name, columns=[], base=base_recipe().rules)
    assert diagnostics == []
    assert rules.patterns or rules.templates


def test_the_demo_can_include_the_library():
    text = INCLUDE_LIBRARY + (SAMPLES / "demo" / "main.rules").read_text(encoding="utf-8")
    assert check_rules(text=text, columns=[])[1] == []


def test_the_library_is_broad_and_needs_only_text(library):
    assert len({pattern.element for pattern in library.patterns}) == len(library.patterns) > 100
    assert "pos" not in {attribute.name for attribute in attributes_used(library)}


def test_the_library_uses_every_list(library):
    assert {path.resolve() for path in (SAMPLES / "lists").glob("*.txt")} <= {path.resolve() for path in library.files}


@pytest.mark.parametrize(
    ("rule", "sentence", "phrase"),
    [
        ("Person", "They met Maria Okonedo there.", "Maria Okonedo"),
        ("Person", "They met T. Okonedo there.", "T. Okonedo"),
        ("PersonByContext", "They met Dr. Okonedo there.", "Okonedo"),
        ("PersonByContext", "It fell to striker Tunde Okonedo.", "Tunde Okonedo"),
        ("Organization", "It sued Halden Marine Holdings again.", "Halden Marine Holdings"),
        ("Organization", "She left the Institute for Marine Research.", "Institute for Marine Research"),
        ("OrganizationByContext", "She is vice president of Halden now.", "Halden"),
        ("Place", "They crossed Otter Creek twice.", "Otter Creek"),
        ("Place", "They left the U.S. by sea.", "U.S."),
        ("PlaceByContext", "It hit the town of Eisenau hard.", "Eisenau"),
        ("Dateline", "EISENAU, March 3 - The works closed.", "EISENAU"),
        ("Dateline", "EISENAU - The works closed.", "EISENAU"),
        ("Nationality", "Two Sri Lankans won.", "Sri Lankans"),
        ("Team", "It was a win over Brayford at last.", "Brayford"),
        ("ResultTable", "Brayford 2 Oxenby 1", "Oxenby"),
        ("Event", "She won the Harbour Cup twice.", "Harbour Cup"),
        ("Date", "It opened on March 3, 2024 at last.", "March 3, 2024"),
        ("Date", "It shut three years ago.", "three years ago"),
        ("Time", "It shut at 9:30 p.m. sharp.", "9:30 p.m."),
        ("Duration", "It took a few days.", "a few days"),
        ("Money", "It cost $3.5 million in all.", "$3.5 million"),
        ("Money", "It cost 40 million Swiss francs.", "40 million Swiss francs"),
        ("Amount", "It rose 4.5 per cent.", "4.5 per cent"),
        ("Amount", "It covers ten square miles.", "ten square miles"),
        ("NotAName", "Meanwhile it rained.", "Meanwhile"),
    ],
)
def test_a_rule_marks_what_it_is_named_for(library, rule, sentence, phrase):
    corpus = Tokenizer().corpus([sentence])
    found = [hit for pattern in library.rules[rule].patterns for hit in hits(corpus, pattern, library)]
    assert phrase.replace(" ", "") in {"".join(corpus.tokens.strings(start, end)) for start, end in found}


def test_the_library_helps_a_small_corpus(library):
    corpus = read_corpus([shared("corpora/conll2003/eng.train")]).corpus
    learner, later = learner_of(corpus.select_documents(0, 100)), corpus.select_documents(100, 300)
    plain, helped = (
        score(later.spans, learner.fit(recipe).predict(later).spans).f1
        for recipe in (base_recipe(), base_recipe().with_rules(library))
    )
    assert helped - plain >= 4.9


def test_the_general_files_share_no_name_with_the_library(library):
    general = load_rules(text=INCLUDE_GENERAL, columns=[])
    ours, theirs = ({*rules.rules, *rules.macros, *rules.word_classes} for rules in (general, library))
    assert not ours & theirs
    assert len(general.files) == len(GENERAL)


def test_the_general_files_pass_their_examples_which_a_user_does_not_run():
    general = load_rules(text=INCLUDE_GENERAL)
    report = run_examples(general, general, Tokenizer(), built_in=True)
    assert (report.failures, report.not_run) == ([], [])
    assert report.passed > 5
    assert run_examples(general, general, Tokenizer()).passed == 0


def test_the_general_files_help_on_a_few_abstracts():
    corpus, later = (read_corpus([shared(f"corpora/bc5cdr/{part}.pubtator")]).corpus for part in ("train", "dev"))
    learner = learner_of(corpus.select_documents(0, 50))
    plain, helped = (
        score(later.spans, learner.fit(recipe).predict(later).spans).f1
        for recipe in (base_recipe(), base_recipe().with_rules(load_rules(text=INCLUDE_GENERAL)))
    )
    assert helped - plain >= 2


def test_the_dates_and_amounts_pass_their_examples_beside_the_other_files():
    own = load_rules(text=INCLUDE_VALUES)
    rules = load_rules(text=INCLUDE_VALUES + INCLUDE_LIBRARY + INCLUDE_GENERAL)
    report = run_examples(own, rules, Tokenizer(), built_in=True)
    assert (report.failures, report.not_run) == ([], [])
    assert report.passed == sum(len(rule.examples) for rule in own.rules.values())
    assert all(any(example.values for example in rule.examples) for rule in own.rules.values())
    others = load_rules(text=INCLUDE_LIBRARY + INCLUDE_GENERAL)
    for kind in ("rules", "macros", "word_classes", "lexicons"):
        assert getattr(own, kind).keys().isdisjoint(getattr(others, kind))
