"""Every command and view that scores text with character offsets gives the score of `tag` on the bare text."""

import random

import pytest
from command_line import QUICK, cli
from text_samples import agglutinating_records, read_records, tagged_f1, telltale_records

from rulewright.engine import Tagger, score
from rulewright.workbench import Project, Workbench


@pytest.fixture
def corpora(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    chance = random.Random(1)
    # Only a third of the mentions can be found in bare text.
    return [
        read_records(tmp_path, agglutinating_records(chance, 40) + telltale_records(chance, 80), f"{name}.jsonl")
        for name in ("train", "test")
    ]


def test_eval_equals_tag_whether_or_not_the_file_has_labels(corpora):
    cli("train", "train.jsonl", "-o", "model", *QUICK)
    tagger, test = Tagger.load("model"), corpora[1]
    expected = tagged_f1(tagger, test)
    assert 20 < expected < 60 < 75 < score(test.spans, tagger.predict(test).spans).f1
    assert cli("eval", "model", "test.jsonl", "--json").json["f1"] == pytest.approx(expected, abs=0.01)
    tagged = cli("tag", "model", "test.jsonl", "--to", "jsonl").records
    found = [[(span["start"], span["end"]) for span in record["spans"]] for record in tagged]
    assert found == [[entity[:2] for entity in tagger.tag(document.text)] for document in test.documents]


def test_folds_and_the_test_set_score_bare_text_also_from_the_cache(corpora):
    cli("init", "project", "train.jsonl", "--test", "test.jsonl", *QUICK)
    for _ in range(2):
        with Workbench(Project.open("project")) as bench:
            result = bench.retrain()
            for part in result.parts:
                tagger = bench.round.cv.fitted(result.recipe, part.fold).tagger
                assert part.scores.f1 == pytest.approx(tagged_f1(tagger, result.corpus.select(part.sentences)))
            assert result.scores.overall.predicted > 0
            assert bench.round.score_test().scores.f1 == pytest.approx(tagged_f1(bench.round.train_all(), corpora[1]))
    assert cli("cv", "train.jsonl", "--no-project", "--json", *QUICK).json["f1"] < 60
