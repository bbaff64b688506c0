"""Projects that start from raw text, or take in labels made in the workbench."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from command_line import cli, refused
from small_project import CUE_RULES, configured, corpus_of, make_project, stories

from rulewright.engine import Tagger
from rulewright.engine.corpus.scoring import NothingToScoreError
from rulewright.engine.readers import ReadOptions
from rulewright.grammar.support.errors import RulewrightError
from rulewright.workbench.labelling.store import LabelStore
from rulewright.workbench.project.config import Config
from rulewright.workbench.project.project import Project
from rulewright.workbench.session.open_project import ReadOnlyError
from rulewright.workbench.session.workbench import Workbench

DOCTORS = 'Rule: Doctor always PER { : "Dr" < [cl=Capital] > }\n'
RAW = stories(30, seed=1)


def write_raw(folder, documents=RAW):
    folder.mkdir(parents=True)
    for number, document in enumerate(documents):
        (folder / f"{number}.txt").write_text("\n\n".join(re.sub(r"/\S+", "", sentence) for sentence in document))
    return folder


@pytest.fixture
def texts(tmp_path):
    return write_raw(tmp_path / "texts")


@pytest.fixture
def project(tmp_path, texts):
    return Project.create(tmp_path / "project", Config(raw=(texts,), folds=3, learner={"recall_bias": 0}), "")


def label(bench, count):
    """Answer as the generator of the stories would. Gives the offers."""
    labeller, offers = bench.labeller(), []
    for _ in range(count):
        offers.append(offer := labeller.next())
        person = re.search(r"Dr (\w+)", offer.text)
        place = re.search(r"(\w+) of the old (.*) again", offer.text)
        kind = "ORG" if place[1] in ("envoy", "director") else "LOC"
        labeller.accept(offer, [(*person.span(1), "PER"), (*place.span(2), kind)])
    return offers


def test_with_no_label_and_no_rule_the_text_can_be_searched_and_nothing_is_scored(project):
    with Workbench(project) as bench:
        assert (bench.retrain(), bench.result, bench.can_score, bench.round.model()) == (None, None, False, None)
        assert len(bench.concordance('"Dr" < [cl=Capital] >')) == 120
        assert bench.why_not('"Dr" < [cl=Capital] >', 0) and not bench.why_not('"Dr" < [cl=Capital] >', 2)
        for token in (-1, len(bench.corpus)):
            with pytest.raises(RulewrightError, match="there is no token"):
                bench.why_not('"Dr"', token)
        for call in (bench.round.train_all, lambda: bench.round.tag("Dr Ana")):
            with pytest.raises(RulewrightError, match="nothing to learn from yet"):
                call()
        for call in (bench.round.cross_validate, lambda: bench.round.explain(0), lambda: bench.switch_fold(0)):
            with pytest.raises(NothingToScoreError):
                call()
        with pytest.raises(RulewrightError, match="Label view"):
            bench.correct(2, 3, "PER")


def test_always_rules_give_a_model_and_a_history_that_outlasts_broken_rules(project, tmp_path):
    with Workbench(project) as bench:
        bench.save(DOCTORS)
        assert bench.retrain() is None
        assert bench.round.coverage().labels == {"PER": (120, 120)}
        assert [row.hits for row in bench.round.rule_table()] == [120]
        bench.round.train_all().save(tmp_path / "a.model")
        bench.retrain()
        assert [entry.scores for entry in bench.history.entries] == [None]
        bench.save("Rule: {")
    assert "Ana" in [entity.text for entity in Tagger.load(tmp_path / "a.model").tag("then Dr Ana saw it")]
    with Workbench(project) as bench:
        bench.retrain()
        assert bench.round.problems and bench.round.rules.text == DOCTORS


def test_a_labelled_sentence_counts_once_in_coverage_and_in_hits(project):
    with Workbench(project) as bench:
        bench.save(DOCTORS + 'Rule: Firm always ORG { : "Dr" < [cl=Capital] > }')
        bench.retrain()
        before = bench.round.coverage()
        label(bench, 5)
        bench.retrain()
        after = bench.round.coverage()
        assert replace(after, conflicts=[]) == replace(before, conflicts=[])
        assert after.sentences == after.sentences_hit == sum(conflict.times for conflict in after.conflicts) == 120
        assert bench.concordance('"Dr" < [cl=Capital] >').summary == "120 hits, 5/5 PER; 115 unlabelled"
        for rule in bench.round.rule_table():
            assert (rule.hits, rule.patterns[0].hits, rule.labels) == (120, 120, {"PER": 5})


def test_labels_are_taken_in_and_only_the_random_ones_are_scored(project):
    with Workbench(project) as bench:
        offers = label(bench, 8)
        assert bench.retrain() is None and len(bench.corpus.spans) == 16
        offers += label(bench, 14)
        bench.labeller().learn()
        offers += label(bench, 20)
        assert bench.retrain() and bench.can_score
        result = bench.round.cross_validate()
        starts = result.corpus.sentence_starts
        scored = {result.corpus.phrase(*starts[number : number + 2]) for number in result.sentences}
        assert scored == {offer.text for offer in offers if offer.random} and len(scored) < len(offers)
        assert len(bench.concordance('"Dr" < [cl=Capital] >')) >= 120
        assert not bench.snapshot.changed_files()


def test_the_first_scores_of_a_distilling_project_are_said_to_be_the_teachers(project):
    with Workbench(configured(project, encoder="./gone", distil=True)) as bench:
        assert not bench.take_notices()
        label(bench, 22)
        assert bench.retrain() and "a saved model is distilled" in bench.take_notices()[0]
        label(bench, 1)
        assert bench.retrain() and not any("distilled" in notice for notice in bench.take_notices())


def test_a_correction_of_a_labelled_sentence_changes_its_answer_and_can_be_undone(project):
    with Workbench(project) as bench:
        label(bench, 3)
        bench.retrain()
        before, (start, end, _) = bench.labels.finished, bench.corpus.spans[2]
        bench.correct(start - 1, end, "Title")
        bench.correct(*bench.corpus.spans[5][:2], None)
        assert bench.corpus.spans[2] == (start - 1, end, "Title") and len(bench.corpus.spans) == 5
        assert sum(len(answer.mentions) for answer in LabelStore(project.labels_folder).finished) == 5
        assert [bench.undo_correction().after for _ in range(2)] == [(), ((1, 3, "Title"),)]
        assert bench.labels.finished == before and not project.corrections_path.exists()


def test_a_saved_model_has_the_labels_made_since_the_last_retrain(project):
    with Workbench(project) as bench:
        bench.retrain()
        label(bench, 10)
        assert list(bench.round.train_all().labels) == ["LOC", "ORG", "PER"]


def test_commands_in_the_project_see_its_labels(project, monkeypatch):
    monkeypatch.chdir(project.folder)
    assert "no labelled text" in refused("cv")
    assert "`always` rule" in refused("train", "-o", "a.model")
    with Workbench(project) as bench:
        offers = label(bench, 25)
        bench.retrain()
        scores = bench.round.cross_validate().scores
    assert cli("cv", "--json").json["correct"] == scores.overall.correct
    records = cli("convert", "--to", "jsonl").records
    assert sum(len(record["spans"]) for record in records) == cli("inspect", "--json").json["mentions"] == 50
    assert all(any(offer.text in record["text"] for record in records) for offer in offers)
    assert "3 labels" in cli("train", "-o", "a.model").out
    journal = next(project.labels_folder.glob("*.jsonl"))
    assert "is an input" in refused("convert", "-o", journal)


def test_labels_add_to_a_corpus_whose_folds_and_corrections_stay(tmp_path, texts):
    project = make_project(tmp_path / "project", CUE_RULES, raw=(texts,))
    with Workbench(project) as bench:
        bench.correct(2, 3, "ORG")
        bench.retrain()
        before, size = [fold.tolist() for fold in bench.cv.folds], bench.cv.corpus.sentence_count
        label(bench, 6)
        result = bench.retrain()
        assert result.corrections == 1 and len(result.corpus.spans) == 2 * (size + 6)
        assert [[number for number in fold.tolist() if number < size] for fold in bench.cv.folds] == before
        assert bench.snapshot.read_folds.read == (0,)


def test_a_column_that_rules_use_is_predicted_for_labelled_and_raw_text(tmp_path, texts):
    corpus = corpus_of(*stories(12))
    tags = {span.start: f"B-{span.label}" for span in corpus.spans}
    words = corpus.tokens.strings()
    lines = [f"{w} {'NNP' if w.istitle() else 'X'} {tags.get(n, 'O')}" + "\n" * (w == ".") for n, w in enumerate(words)]
    (path := tmp_path / "a.conll").write_text("\n".join(lines))
    read = ReadOptions(columns="word,pos,ner")
    config = Config((path,), folds=2, raw=(texts,), read=read, learner={"recall_bias": 0})
    with Workbench(Project.create(tmp_path / "project", config, "")) as bench:
        label(bench, 3)
        bench.retrain()
        assert len(bench.concordance('"Dr" < [pos=NNP] >')) > 150
        bench.save('Rule: A { : "Dr" < [pos=NNP] > }')
        trained = bench.retrain().corpus
        pairs = set(zip(trained.tokens.strings(len(corpus)), trained.columns["pos"].strings(len(corpus)), strict=True))
        assert {("Dr", "NNP"), ("saw", "X")} <= pairs


def test_a_partial_corpus_is_learned_from_but_never_scored(tmp_path):
    documents = [[*story, "Oslo/LOC"] for story in stories(25)]
    with Workbench(make_project(tmp_path, documents=documents, read=ReadOptions(partial=True))) as bench:
        assert bench.retrain() is None and bench.round.model()
        size = len(bench.corpus.spans)
        while bench.labeller().next().text == "Oslo":
            bench.labeller().skip(bench.labeller().next())
        label(bench, 1)
        bench.retrain()
        assert len(bench.corpus.spans) == size


def test_a_moved_text_folder_loses_nothing_and_can_be_named_anew(project, texts):
    with Workbench(project) as bench:
        label(bench, 3)
    moved = shutil.move(texts, texts.with_name("moved"))
    with Workbench(project) as bench:
        assert "open without its raw text" in bench.take_notices()[0]
        assert len(bench.corpus.spans) == 6
        bench.configure(raw=["../moved"])
        assert bench.project.config.raw == (moved.resolve(),) == Project.open(project.folder).config.raw
        assert (len(bench.corpus.spans), len(bench.labeller().pool)) == (6, 120)
        assert not bench.snapshot.changed_files()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"preset": "defualt"}, "did you mean 'default'"),
        ({"preset": "basebin"}, "the corpus lacks: chunk, pos"),
        ({"pack": "tlh"}, "tlh"),
        ({"raw": ["gone"]}, "gone"),
        ({"raw": []}, "no corpus is named"),
        ({"raw": [".."]}, "own files"),
        ({"distil": True}, "needs both"),
        ({"encoder": "./gone"}, "gone|needs an extra"),
        ({"colour": 1}, "unknown setting"),
    ],
)
def test_a_setting_that_does_not_work_changes_nothing(project, changes, message):
    before = project.config_path.read_bytes()
    with Workbench(project) as bench:
        with pytest.raises(RulewrightError, match=message):
            bench.configure(**changes)
        assert (project.config_path.read_bytes(), bench.project.config) == (before, project.config)


def test_a_new_preset_is_trained_with_and_its_scores_are_kept_apart(tmp_path):
    project = make_project(tmp_path)
    with Workbench(project) as bench:
        bench.retrain()
        bench.configure(preset="none")
        bench.save(CUE_RULES)
        assert not bench.retrain().recipe.rules.templates
        assert len({entry.setup for entry in bench.history.entries}) == 2
        with Workbench(project, read_only=True) as other, pytest.raises(ReadOnlyError):
            other.configure(preset="default")


def test_the_first_pass_can_be_searched_before_any_rule_uses_it(tmp_path, texts):
    with Workbench(make_project(tmp_path / "project", raw=(texts,))) as bench:
        bench.retrain()
        found = bench.concordance("[ent=PER]")
        before = np.array(bench.corpus.tokens.strings())[found.bounds[:, 0] - 1]
        assert (before == "Dr").all() and len(found) > 0.9 * (180 + 120)
        assert bench.why_not("[ent=PER]", 0) and not bench.why_not("[ent=PER]", int(found.bounds[0, 0]))
        bench.save("Rule: A { : [ent=PER] }\nRule: B { : [rule=A] < [] > }")
        bench.retrain()
        assert [row.hits for row in bench.round.rule_table()] == [len(found)] * 2
