import re
from collections import defaultdict
from importlib.resources import files
from pathlib import Path
from statistics import mean
from xml.etree import ElementTree

import pytest
from fitting import learner_of

from rulewright.engine import Tagger
from rulewright.engine.corpus import Span
from rulewright.engine.corpus.folds import make_folds, split
from rulewright.engine.corpus.scoring import score
from rulewright.engine.model.decoder.constraints import Constraints
from rulewright.engine.model.recipe import base_recipe
from rulewright.engine.readers import read_corpus
from rulewright.grammar.loader.loading import load_rules
from rulewright.workbench import Project

DEMO = Path(str(files("rulewright.samples"))) / "demo"

NEWCOMERS_RULES = """
WordClass: Country { argentina belgium ghana iceland ireland japan nepal romania sweden taiwan uganda uruguay }
WordClass: Firm { company firm group maker owner employer sponsor insurer publisher operator agency chain rival }
Rule: Business { : [wc=Firm] ","? < [cl=Capital]+ > }
Rule: Opponent { : ("win over" | "victory over" | "defeat by" | "draw with" | "lost to" | "beat") < [cl=Capital]+ > }
"""


@pytest.fixture(scope="module")
def reading():
    return read_corpus([DEMO / "news.sgml"])


@pytest.fixture(scope="module")
def markup():
    return ElementTree.fromstring(f"<corpus>{(DEMO / 'news.sgml').read_text(encoding='utf-8')}</corpus>")


def test_the_corpus_is_large_enough(reading):
    assert len(reading.corpus.documents) >= 70
    assert len(reading.corpus) >= 12_000
    assert sorted(reading.corpus.labels) == ["LOC", "ORG", "PER"]


def test_the_corpus_reads_without_repairs(reading):
    assert [note for note in reading.notes if note.kind != "assumed"] == []
    assert reading.mentions_set_aside == 0


def test_the_reader_finds_the_mentions_that_an_xml_parser_does(reading, markup):
    corpus = reading.corpus
    found = [(span.label, "".join(corpus.tokens.strings(span.start, span.end))) for span in corpus.spans]
    assert found == [(name.get("TYPE"), name.text.replace(" ", "")) for name in markup.iter("ENAMEX")]


def test_no_sentence_is_repeated(markup):
    text = "\n".join("".join(body.itertext()) for body in markup.iter("TEXT"))
    sentences = [sentence for sentence in re.split(r"(?<=[.?!])\s+|\n", text) if len(sentence.split()) > 4]
    assert len(sentences) == len(set(sentences))


def test_a_name_has_one_label_in_its_document(markup):
    for document in markup:
        labels = defaultdict(set)
        for name in document.iter("ENAMEX"):
            labels[name.text].add(name.get("TYPE"))
        assert {name for name in labels if len(labels[name]) > 1} == set()


def test_the_starter_rules_leave_errors_that_obvious_rules_fix(reading):
    starter = base_recipe().with_rule_file(DEMO / "main.rules")
    improved = starter.with_rules(load_rules(text=NEWCOMERS_RULES))
    gains = []
    for fold in make_folds(reading.corpus):
        train, validation = split(reading.corpus, fold)
        learner = learner_of(train)
        before, after = (
            score(validation.spans, learner.fit(recipe).predict(validation).spans).f1 for recipe in (starter, improved)
        )
        assert 60 < before < 95
        gains.append(after - before)
    assert mean(gains) > 1


def test_the_seed_rules_are_mostly_right_and_leave_most_names_to_be_found(reading):
    corpus = reading.corpus
    forced = Constraints.of(corpus, load_rules(DEMO / "raw.rules"), each_token=False).forced
    scores = score(corpus.spans, [Span(*place, labels[0]) for place, labels in forced.items()])
    assert all(counts.precision > 75 and counts.correct >= 10 for counts in scores.labels.values()), scores
    assert scores.recall < 50


def test_raw_text_more_than_doubles_what_the_few_rules_of_the_raw_demo_find(tmp_path):
    project = Project.create_demo(tmp_path, raw=True)
    gold = read_corpus(Project.create_demo(tmp_path / "labelled").config.corpus).corpus
    alone, taught = (Tagger.train(None, project.rules_path, raw=raw) for raw in (None, project.config.raw))
    assert taught.evaluate(gold).f1 > 2 * alone.evaluate(gold).f1 > 30
