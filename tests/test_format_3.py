"""A model of format version 3, the statistics file of version 2 that it was trained with, and a history of version 2.
Also a project with checks and relabellings, the last of which a kill left unfinished.

The files in format-3/ are never made again: a change that breaks these tests needs a migration.
Their text is model-written and model-labelled.
"""

import json
import shutil
from pathlib import Path

import pytest

from rulewright.engine import Tagger
from rulewright.engine.corpus.scoring import Counts
from rulewright.engine.statistics import statistic_table
from rulewright.grammar.syntax.nodes import RuleSet, Statistic, Term
from rulewright.workbench import Project, Workbench
from rulewright.workbench.project.history import History

STORED = Path(__file__).parent / "format-3"
EXPECTED = json.loads((STORED / "expected.json").read_text(encoding="utf-8"))


def test_the_model_tags_as_it_did():
    entities = Tagger.load(STORED / "stories.model").tag(EXPECTED["text"])
    assert [list(entity[:4]) for entity in entities] == [entity[:4] for entity in EXPECTED["entities"]]
    assert [entity.confidence for entity in entities] == pytest.approx([e[4] for e in EXPECTED["entities"]], abs=1e-3)


def test_the_statistics_are_read_from_the_file_and_from_the_model():
    """The text has 16 words. Three stand after "in" and nowhere else, Oslo twice; and it has "owners"."""
    statistic = Statistic("Cued", STORED / "raw.stats", (Term("after", "in"), Term("withsuffix", "s")), 0.9)
    prior = 3 / 16
    for table in (statistic_table(statistic, RuleSet()), Tagger.load(STORED / "stories.model").statistics["Cued"]):
        found = table.of(["oslo", "nepal", "owner", "unseen"])
        assert found == pytest.approx([(2 + prior) / 3, (1 + prior) / 2, 0.9, prior], abs=1e-5)


def test_the_history_entry_has_its_rules_and_its_pooled_scores():
    history = History(STORED / "history")
    (entry,) = history.entries
    assert (entry.fold, entry.scores.overall, entry.headline.overall) == (1, Counts(3, 4, 5), Counts(24, 28, 32))
    assert history.text(entry).startswith("Rule: Port") and not history.warnings


def test_the_relabellings_are_finished_and_can_be_undone_with_the_checks(tmp_path):
    def labels():
        raw, rule = bench.cv.dataset.raw, bench.check(bench.file.text).own.patterns[0]
        checked = [(raw.phrase(start, end), label) for start, end, label in (*raw.spans, *raw.excluded)]
        return [span.label for span in bench.corpus.spans[:4]], rule.given_label, checked

    with Workbench(Project.open(shutil.copytree(STORED / "relabelled", tmp_path / "project"))) as bench:
        for port, person in ("PER", "Port"), ("Port", "PER"), ("LOC", "PER"):
            assert labels() == ([port, port, port, person], port, [("Brayford", port), ("Tamu", port)])
            _ = port == "LOC" or bench.undo_relabel()
