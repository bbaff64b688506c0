"""Sentences labelled in the workbench keep the lines and sections of the text that they were drawn from."""

import pickle
import shutil

import pytest

from rulewright.engine.matching import hits
from rulewright.grammar import load_rules
from rulewright.workbench.project.config import Config
from rulewright.workbench.project.project import Project
from rulewright.workbench.session.workbench import Workbench

RULES = """
Section: Drugs { : [line=First & Word=medication] ":" }
Section: Other { : [line=First & Word=allergies] ":" }
Rule: Drug always DRUG { : [section=Drugs & Word=/.+in/] }
Rule: Opens { : [line=First] }
Rule: Closes { : [] < [line=Last] > }
"""
NOTE = "Medication:\n\nShe takes aspirin. He takes heparin.\n\nAllergies:\n\nShe fears penicillin.\n"
LABELLED = ["She takes aspirin.", "He takes heparin.", "She fears penicillin."]


@pytest.fixture
def project(tmp_path):
    """With all but the headings labelled, each as the model guessed."""
    (tmp_path / "texts").mkdir()
    (tmp_path / "texts" / "note.txt").write_text(NOTE)
    config = Config(raw=(tmp_path / "texts",), folds=3, learner={"recall_bias": 0})
    project = Project.create(tmp_path / "project", config, RULES)
    with Workbench(project) as bench:
        bench.retrain()
        labeller = bench.labeller()
        labeller.learn()
        while offer := labeller.next():
            labeller.accept(offer) if offer.text in LABELLED else labeller.skip(offer)
    return project


def found(corpus):
    rules = load_rules(text=RULES)
    return [[start for start, _ in hits(corpus, pattern, rules).tolist()] for pattern in rules.patterns]


def test_guesses_and_labelled_sentences_lie_in_the_sections_of_headings_that_nobody_labelled(project):
    with Workbench(project) as bench:
        corpus = bench.snapshot.data.dataset.corpus
        assert [corpus.phrase(start, end) for start, end, _ in corpus.spans] == ["aspirin", "heparin"]
        assert found(pickle.loads(pickle.dumps(corpus))) == found(corpus) == [[2, 6], [0, 8], [7, 11]]


def test_lines_are_still_known_once_the_raw_text_is_gone(project, tmp_path):
    shutil.rmtree(tmp_path / "texts")
    with Workbench(project) as bench:
        assert found(bench.snapshot.data.dataset.corpus) == [[], [0, 8], [7, 11]]
