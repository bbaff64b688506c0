"""What release 0.2 stores: models of version 3, statistics, a history and a label store of version 2, settings of
version 3, and the first version of a relabelling, of a folder's record and of the key to pseudonyms.
A kill left the last relabelling in relabelled/ unfinished.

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
NESTED = json.loads((STORED / "nested.json").read_text(encoding="utf-8"))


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


def test_a_model_of_nested_mentions_keeps_its_values_its_ids_and_its_promise():
    tagger = Tagger.load(STORED / "nested.model")
    entities, expected = tagger.tag(NESTED["text"]), NESTED["entities"]
    assert [[*entity[:4], entity.values] for entity in entities] == [[*each[:4], each[5]] for each in expected]
    assert [entity.confidence for entity in entities] == pytest.approx([each[4] for each in expected], abs=1e-3)
    assert list(tagger.promise(90)) == pytest.approx(NESTED["promise"])


def test_the_project_opens_with_its_nested_mentions_labels_checks_and_relabelling(tmp_path):
    with Workbench(Project.open(shutil.copytree(STORED / "project", tmp_path / "project"))) as bench:
        assert bench.take_notices() == []
        assert [entry.scores.f1 for entry in bench.history.entries] == NESTED["f1"]
        assert [fold.tolist() for fold in bench.cv.folds] == NESTED["folds"]
        mentions = [(bench.corpus.phrase(*span[:2]), span.label) for span in bench.corpus.spans]
        # The first was corrected.
        assert {("Per Ulm", "ORG"), ("Bank of Olmby", "ORG"), ("Olmby", "LOC")} == set(mentions[:3])
        assert mentions[3][1] == "PER"
        labelled = bench.labeller().labelled()
        assert ("Ludra", "LOC") in [(labelled.phrase(*span[:2]), span.label) for span in labelled.spans]
        assert bench.retrain().problems == ()
        assert tuple(bench.round.checker("Town").earlier) == (1, 1)
        bench.undo_relabel()
        assert "WHO" in bench.corpus.labels and "PER" not in bench.corpus.labels


def test_copies_that_were_written_are_known_as_ours_and_the_key_keeps_its_form(tmp_path):
    tagger, safe = Tagger.load(STORED / "nested.model"), shutil.copytree(STORED / "safe", tmp_path / "safe")
    (note := tmp_path / "note.txt").write_text(NESTED["text"])
    tagger.redact_files(note, safe, mask=True)
    assert (safe / "note.txt").read_text().startswith("******** joined")
    tagger.redact_files(note, safe, pseudonyms=True, key=tmp_path / "key.json")
    assert json.loads((tmp_path / "key.json").read_bytes()) == json.loads((STORED / "key.json").read_bytes())
