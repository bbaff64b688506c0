"""A project and models as format version 2 stored them. Every later release must open them whole.

The files in format-2/ are never made again: a change that breaks these tests needs a migration.
Their text is model-written and model-labelled.
"""

import json
import shutil
import zipfile
from pathlib import Path

import pytest

from rulewright.engine import Tagger
from rulewright.workbench import Project, Workbench
from rulewright.workbench.project.history import History

STORED = Path(__file__).parent / "format-2"
EXPECTED = json.loads((STORED / "expected.json").read_text(encoding="utf-8"))


# An encoder's vectors differ a little from one processor to the next.
@pytest.mark.parametrize(
    ("name", "tolerance"), [("stories.model", 1e-3), pytest.param("encoder.model", 0.05, marks=pytest.mark.encoder)]
)
def test_a_model_tags_as_it_did(name, tolerance):
    tagger = Tagger.load(STORED / name)
    entities, expected = tagger.tag(EXPECTED["text"]), EXPECTED[name]
    assert [list(entity[:4]) for entity in entities] == [entity[:4] for entity in expected]
    assert [entity.confidence for entity in entities] == pytest.approx([e[4] for e in expected], abs=tolerance)


def test_the_project_opens_with_its_folds_history_and_labels(tmp_path):
    with Workbench(Project.open(shutil.copytree(STORED / "project", tmp_path / "project"))) as bench:
        assert bench.take_notices() == []
        assert [entry.scores.f1 for entry in bench.history.entries] == EXPECTED["f1"]
        assert [fold.tolist() for fold in bench.cv.folds] == EXPECTED["folds"]
        labelled = bench.labeller().labelled()
        assert [(labelled.phrase(*span[:2]), span.label) for span in labelled.spans] == [
            ("Tamu Resk", "PER"),
            ("Kandara", "LOC"),
        ]
        assert bench.retrain().problems == ()


def test_a_history_with_pooled_scores_keeps_both_figures():
    history = History(STORED / "pooled-history")
    assert history.warnings == []
    assert [(round(entry.scores.f1, 2), entry.headline.f1) for entry in history.entries] == [(30.77, 50)]


def test_a_first_version_model_in_turkish_keeps_its_case_folding(tmp_path):
    with zipfile.ZipFile(STORED.parent / "format-1" / "stories.model") as old:
        members = {name: old.read(name) for name in old.namelist()}
    header = json.loads(members["model.json"])
    header["tagger"]["rules"] += '\nLanguage = "turkish"\n'
    with zipfile.ZipFile(tmp_path / "model", "w") as new:
        for name, data in (members | {"model.json": json.dumps(header)}).items():
            new.writestr(name, data)
    assert Tagger.load(tmp_path / "model").recipe.rules.language == "turkish-stems"
