"""A project and a model as format version 1 stored them. Every later release must open them whole.

The files in format-1/ are never made again: a change that breaks these tests needs a migration.
Their corpus is model-written and model-labelled.
"""

import json
import shutil
from pathlib import Path

import pytest

from rulewright.engine import Tagger
from rulewright.workbench import Project, Workbench

STORED = Path(__file__).parent / "format-1"
EXPECTED = json.loads((STORED / "expected.json").read_text(encoding="utf-8"))


def test_the_model_tags_as_it_did():
    entities = Tagger.load(STORED / "stories.model").tag(EXPECTED["text"])
    assert [list(entity[:3]) for entity in entities] == [entity[:3] for entity in EXPECTED["entities"]]
    assert [entity.confidence for entity in entities] == pytest.approx([e[3] for e in EXPECTED["entities"]], abs=1e-3)


def test_the_project_opens_with_its_rules_history_corrections_and_draft(tmp_path):
    folder = shutil.copytree(STORED / "project", tmp_path / "project")
    (folder / ".rulewright").mkdir()
    shutil.copy(STORED / "draft.json", folder / ".rulewright")
    with Workbench(Project.open(folder)) as bench:
        assert bench.take_notices() == []
        first, second = bench.history.entries
        assert [first.scores.f1, second.scores.f1] == EXPECTED["f1"]
        assert "+Rule: Firm always ORG" in bench.history.diff(first, second)
        assert list(bench.snapshot.read_folds.read) == [0]
        assert bench.file.draft().text.endswith("// not saved yet\n")
        assert ("Kandara", "LOC") in [(bench.corpus.phrase(*span[:2]), span.label) for span in bench.corpus.spans]

        result = bench.retrain()
        assert (result.problems, result.corrections) == ((), 1)
        assert [pattern.name for pattern in result.recipe.rules.patterns] == [
            "Days#1", "Known#1", "Worker#1", "Worker#2", "Firm#1",
        ]  # fmt: skip
        bench.restore(first)
        assert bench.file.text.endswith("Rule: Known { : [wc=Place] }\n")
