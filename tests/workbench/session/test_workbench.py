import errno
import json
import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from small_project import CUE_RULES, configured, make_project, stories, write_conll

from rulewright.engine.readers import ReadOptions
from rulewright.engine.statistics import count_text
from rulewright.engine.support.progress import Cancelled
from rulewright.engine.support.storage import WriteError
from rulewright.engine.training.learner import Learner
from rulewright.grammar.support.errors import RulewrightError
from rulewright.grammar.syntax.diagnostics import RuleError
from rulewright.workbench.evaluation.cross_validation import CrossValidation
from rulewright.workbench.project.config import Config
from rulewright.workbench.project.corrections import apply_corrections, read_corrections
from rulewright.workbench.project.edited_file import ChangedOnDiskError
from rulewright.workbench.project.history import History
from rulewright.workbench.project.project import Project, ProjectLockedError, read_files
from rulewright.workbench.session.open_project import ReadOnlyError
from rulewright.workbench.session.workbench import Workbench

INCLUDING = 'Include: "more/cues.rules"\n'
INCLUDED = CUE_RULES.replace("{ envoy director }", 'from "offices.txt"')


@pytest.fixture
def project(tmp_path):
    return make_project(tmp_path / "project")


@pytest.fixture
def bench(project):
    with Workbench(project) as bench:
        yield bench


@pytest.fixture
def fits(monkeypatch):
    """The size of the training corpus of each fit so far. Only the open fold is trained, as on a large corpus."""
    monkeypatch.setattr(CrossValidation, "pools", False)
    sizes, fit = [], Learner.fit
    monkeypatch.setattr(Learner, "fit", lambda self, *args: sizes.append(len(self.corpus)) or fit(self, *args))
    return sizes


def turn(bench, text):
    bench.save(text)
    return bench.retrain()


def include_rules(folder):
    (folder / "more").mkdir()
    (folder / "more" / "cues.rules").write_text(INCLUDED)
    (folder / "more" / "offices.txt").write_text("envoy\ndirector\n")


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name != "lock"}


def test_a_good_rule_fixes_errors_here_and_in_unread_folds(bench):
    first = bench.retrain()
    second = turn(bench, CUE_RULES)
    assert first.change is None
    assert second.change.difference.verdict == "better"
    assert len(second.errors) == len(first.errors) - len(second.change.fixed) + len(second.change.introduced)
    unread = bench.round.score_unread()
    assert (unread.folds, unread.change.difference.verdict) == ((1, 2), "better")
    assert bench.round.cross_validate().scores == second.scores + unread.scores
    assert [entry.scores for entry in bench.history.entries] == [first.scores, second.scores]
    assert bench.take_notices() == []


def test_the_history_keeps_the_pooled_headline_beside_the_folds_scores(bench):
    results, folder = [bench.retrain()], bench.project.history_folder
    bench.switch_fold(1)
    results.append(turn(bench, CUE_RULES))
    first, second = History(folder).entries
    assert [first.headline, second.headline] == [result.pooled.scores for result in results]
    assert second.scores == results[1].scores != second.headline and first.comparable(second)
    # An entry of version 1 has its pooled scores in a file of their own.
    path = folder / "entries" / f"{first.name}.json"
    record = json.loads(path.read_text()) | {"version": 1}
    (folder / "pooled").mkdir()
    (folder / "pooled" / path.name).write_text(json.dumps({"version": 1, "scores": record.pop("pooled")}))
    path.write_text(json.dumps(record))
    assert History(folder).entries == (first, second)
    for damage in ("{", '{"version": 1, "scores": {"PER": "x"}}'):
        (folder / "pooled" / f"{first.name}.json").write_text(damage)
        history = History(folder)
        assert history.entries[0].headline == first.scores and not history.entries[0].comparable(second)
        assert len(history.entries) == 2 and "is damaged" in history.warnings[0]


def test_undo_and_idle_edits_give_the_same_predictions_without_training(project, fits):
    with Workbench(project) as bench:
        first = bench.retrain()
        for word in ("saw", "old", "Dr"):
            turn(bench, f'Rule: R {{ : "{word}" <[]> }}')
    fits.clear()
    with Workbench(project) as bench:
        bench.retrain()
        for text in ("", "// a comment", 'Rule: Idle { : "unheard" }', 'Rule: R { Off: "saw" }'):
            result = turn(bench, text)
            assert (result.predicted, result.errors) == (first.predicted, first.errors)
    assert fits == []


def test_reopening_matches_no_pattern(project, monkeypatch):
    with Workbench(project) as bench:
        first = turn(bench, CUE_RULES + 'Rule: Idle { : "unheard" }')
    monkeypatch.delattr("rulewright.workbench.evaluation.fold.marks")
    with Workbench(project) as bench:
        assert bench.retrain().errors == first.errors


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.replace("envoy director", "envoy"),
        lambda text: text.replace("Place {", "Place always PER {"),
        lambda text: text + "FeatureTemplate: { Check: -4, Office }",
    ],
)
def test_an_edit_that_matters_is_trained(bench, fits, edit):
    turn(bench, CUE_RULES)
    turn(bench, edit(CUE_RULES))
    assert len(fits) == 2


def test_broken_rules_are_saved_and_keep_the_last_good_model_even_after_a_restart(project):
    include_rules(project.folder)
    with Workbench(project) as bench:
        good = turn(bench, INCLUDING)
        broken = turn(bench, INCLUDING + "Rule: {")
        assert broken.problems[0].location.line == 2
        assert broken.predicted == good.predicted
        assert project.rules_path.read_text() == INCLUDING + "Rule: {"
        with pytest.raises(RuleError):
            bench.round.train_all()
    shutil.rmtree(project.folder / "more")
    shutil.rmtree(project.cache_folder)
    with Workbench(project) as bench:
        result = bench.retrain()
        assert result.problems
        assert result.scores == good.scores
        assert [pattern.name for pattern in bench.round.rules.own.patterns] == ["Employer#1", "Place#1"]


def test_a_statistics_file_counts_by_its_content_and_stays_out_of_the_history(project, fits):
    def count(text):
        (project.folder / "raw.txt").write_text(text)
        count_text([project.folder / "raw.txt"], project.folder / "raw.stats")

    include_rules(project.folder)
    rules = 'Statistic: Noun from "raw.stats" { After: "the" }\nFeatureTemplate: { Check: 0, Noun }\n'
    count("We saw the envoy.")
    with Workbench(project) as bench:
        turn(bench, INCLUDING + rules)
        count("We saw the hills, and the old shores again.")
        good = bench.retrain()
        assert len(fits) == 2
        assert "raw.stats" not in bench.history.entries[-1].files
        assert '"../raw.stats"' in bench.export(folder=project.folder / "more")
    (project.folder / "more" / "cues.rules").write_text("Rule: {")
    with Workbench(project) as bench:
        assert bench.retrain().problems
        assert (bench.result.predicted, len(fits)) == (good.predicted, 2)


def test_the_last_sound_rules_come_back_when_the_broken_file_declared_a_statistic(project):
    (project.folder / "raw.txt").write_text("We saw the envoy.")
    count_text([project.folder / "raw.txt"], project.folder / "raw.stats")
    include_rules(project.folder)
    included = project.folder / "more" / "cues.rules"
    included.write_text(INCLUDED + 'Statistic: Noun from "../raw.stats" { After: "the" }\n')
    with Workbench(project) as bench:
        good = turn(bench, INCLUDING + "FeatureTemplate: { Check: 0, Noun }\n")
    included.write_text("Rule: {")
    with Workbench(project) as bench:
        assert bench.retrain().problems
        assert list(bench.round.rules.own.statistics) == ["Noun"]
        assert bench.result.predicted == good.predicted


def test_raw_text_is_cut_as_the_rules_say_and_else_as_the_settings_do(tmp_path):
    story = '<DOC><TEXT>We met <ENAMEX TYPE="PER">Ana</ENAMEX> at gate {}, today.</TEXT></DOC>\n'
    (tmp_path / "news.sgml").write_text("".join(map(story.format, range(12))))
    config = Config((tmp_path / "news.sgml",), folds=3, read=ReadOptions(token_regex=r"\S+"))
    project = Project.create(tmp_path / "project", config)
    with Workbench(project) as bench:
        bench.retrain()
        assert "today." in bench.corpus.tokens.values
        assert bench.round.train_all().tokenizer.regex == r"\S+"
        bench.switch_fold(1)
        result = turn(bench, 'Token = "[A-Za-z]+|[^ ]"')
        assert result.corpus is bench.corpus and "today" in bench.corpus.tokens.values
        assert bench.round.train_all().tokenizer.regex == "[A-Za-z]+|[^ ]"
        assert bench.snapshot.read_folds.unread == (2,)
        assert (
            read_files(project.config.corpus, project.read_options()).corpus.tokens.strings()
            == bench.corpus.tokens.strings()
        )
        bench.save("Rule: {")
    with Workbench(project) as bench:
        assert bench.retrain().problems
        assert "today" in bench.corpus.tokens.values


def test_a_newer_retrain_cancels_an_older_one(bench):
    bench.retrain()
    old_round, started, go_on = bench.round, threading.Event(), threading.Event()
    bench.save('Rule: R { : "saw" <[]> }')
    with ThreadPoolExecutor() as pool:
        older = pool.submit(bench.retrain, lambda *_: (started.set(), go_on.wait(30)))
        assert started.wait(30)
        bench.save(CUE_RULES)
        go_on.set()
        newer = bench.retrain()
        with pytest.raises(Cancelled):
            older.result()
    assert bench.result is newer
    assert (bench.round.is_current, old_round.is_current, len(bench.history.entries)) == (True, False, 2)
    with pytest.raises(Cancelled):
        old_round.score_unread()


def test_trying_a_text_changes_nothing(bench):
    first = bench.retrain()
    tried = bench.round.try_text(CUE_RULES)
    assert (bench.result, bench.file.text, len(bench.history.entries)) == (first, "", 1)
    assert turn(bench, CUE_RULES).change.difference == tried.change.difference
    with pytest.raises(RuleError):
        bench.round.try_text("Rule: {")


def test_read_folds_and_the_fold_are_remembered_and_reseeding_does_not_help(project):
    with Workbench(project) as bench:
        bench.retrain()
        bench.switch_fold(2)
        assert bench.retrain().change is None
        with pytest.raises(RulewrightError, match="no fold 4"):
            bench.switch_fold(3)
    with Workbench(project) as bench:
        assert (bench.fold, bench.snapshot.read_folds.unread) == (2, (1,))
        everywhere, read = (bench.concordance('"saw"', only_read=only) for only in (False, True))
        assert (len(everywhere), len(read)) == (180, 120)
        bench.retrain()
        # As the `suggest` command would, beside the open workbench.
        project.read_folds(bench.cv).mark([1])
        assert bench.round.score_unread() is None
    for path in sorted((project.history_folder / "read").iterdir())[1:]:
        path.unlink()
    with Workbench(configured(project, seed=1)) as bench:
        assert bench.snapshot.read_folds.unread == ()


def test_the_test_set_is_read_only_on_request(tmp_path):
    test = write_conll(tmp_path / "test.conll", stories(5, seed=1))
    project = make_project(tmp_path / "project", CUE_RULES, test=(test,))
    content = test.read_bytes()
    test.unlink()
    with Workbench(project) as bench:
        bench.retrain()
        test.write_bytes(content)
        result = bench.round.score_test()
        assert result.scores == bench.round.train_all().evaluate(project.read_test().corpus)
        assert (result.scores.overall.gold, result.folds) == (40, ())
        entities = bench.round.tag("then Dr Zoravi saw the envoy of the old Mikola again.")
        assert [(entity.text, entity.label) for entity in entities] == [("Zoravi", "PER"), ("Mikola", "ORG")]


def test_a_correction_changes_the_score_says_so_and_can_be_undone(project, fits):
    corpus_bytes = project.config.corpus[0].read_bytes()
    with Workbench(project) as bench:
        first = bench.retrain()
        error = next(error for error in first.errors if error.kind == "wrong label")
        bench.correct(*error.predicted[0])
        corrected = bench.retrain()
        assert (corrected.corrections, corrected.change, len(corrected.errors)) == (
            1,
            None,
            len(first.errors) - 1,
        )
        assert len(fits) == 1
        assert bench.snapshot.changed_files() == []
    assert (
        error.predicted[0]
        in apply_corrections(
            read_files(project.config.corpus, project.read_options()).corpus, read_corrections(project.corrections_path)
        ).corpus.spans
    )
    with Workbench(project) as bench:
        assert bench.retrain().scores == corrected.scores
        bench.undo_correction()
        assert (bench.retrain().scores, bench.result.corrections) == (first.scores, 0)
        with pytest.raises(RulewrightError, match="no correction"):
            bench.undo_correction()
    assert project.config.corpus[0].read_bytes() == corpus_bytes


def test_a_changed_corpus_is_noticed(bench):
    bench.retrain()
    bench.correct(2, 3, "ORG")
    path = write_conll(bench.project.config.corpus[0], stories()[3:])
    assert bench.snapshot.changed_files() == [path]
    bench.reload()
    assert [notice[:26] for notice in bench.take_notices()] == [
        "the corpus has changed, or",
        "the correction '" + stories()[0][0][8:14] + "' PE",
    ]
    result = bench.retrain()
    assert (result.change, result.corrections, result.pooled.scores.overall.gold) == (None, 0, 42 * 8)
    assert len(bench.snapshot.corrections) == 1


def test_a_changed_setting_is_judged_like_a_rule(bench):
    first = bench.retrain()
    configured(bench.project, learner={"recall_bias": -15})
    assert bench.snapshot.changed_files() == [bench.project.config_path]
    bench.reload()
    change = bench.retrain().change
    assert (change.before, change.difference.verdict) == (first.scores, "worse")
    configured(bench.project, seed=1)
    bench.reload()
    assert bench.retrain().change is None


def test_a_rule_that_fails_only_in_training_is_a_problem_too(bench, monkeypatch):
    def refuse(*args):
        raise RulewrightError("this regex takes too long")

    good = bench.retrain()
    monkeypatch.setattr(Learner, "fit", refuse)
    result = turn(bench, CUE_RULES)
    assert [problem.message for problem in result.problems] == ["this regex takes too long"]
    assert (result.predicted, len(bench.history.entries)) == (good.predicted, 1)


def test_a_damaged_cache_is_rebuilt(project, fits):
    with Workbench(project) as bench:
        first = bench.retrain()
    files = [path for path in project.cache_folder.iterdir() if path.name != ".gitignore"]
    assert {path.suffix for path in files} == {".guess", ".state"}
    for damage in (
        lambda data: data[: len(data) // 2],
        lambda data: data[:200] + bytes(50) + data[250:],
        lambda data: b"",
    ):
        for path in files:
            path.write_bytes(damage(path.read_bytes()))
        with Workbench(project) as bench:
            assert bench.retrain().scores == first.scores
    assert len(fits) == 4


def test_history_diffs_and_restores_included_files_losing_nothing(project):
    include_rules(project.folder)
    offices = project.folder / "more" / "offices.txt"
    with Workbench(project) as bench:
        first = turn(bench, INCLUDING)
        offices.write_text("envoy\n")
        assert bench.changed_rule_files() == [offices]
        turn(bench, INCLUDING + "// shorter\n")
    with Workbench(project) as bench:
        old, new = bench.history.entries
        changes = [
            line for line in bench.history.diff(old, new).splitlines() if line[0] in "+-" and line[1] not in "+-"
        ]
        assert changes == ["+// shorter", "-director"]
        assert len(list((project.history_folder / "texts").iterdir())) == 5
        bench.save("broken {")
        offices.write_text("never trained\n")
        bench.restore(old, unsaved="half typed")
        assert (bench.file.text, offices.read_text()) == (INCLUDING, "envoy\ndirector\n")
        assert bench.retrain().predicted == first.predicted
        kept = {data for entry in bench.history.entries for data in bench.history.files(entry).values()}
        assert kept >= {b"broken {", b"never trained\n", b"half typed"}


def test_a_damaged_history_entry_is_reported_and_left_alone(project):
    with Workbench(project) as bench:
        bench.retrain()
    (entry,) = (project.history_folder / "entries").iterdir()
    entry.write_text('{"version": 1}')
    with Workbench(project) as bench:
        assert "is damaged" in bench.take_notices()[0]
        bench.retrain()
    assert entry.read_text() == '{"version": 1}'


def test_overwriting_another_programs_text_keeps_it_in_the_history(bench):
    bench.project.rules_path.write_text("// theirs")
    with pytest.raises(ChangedOnDiskError):
        bench.save("// mine")
    bench.save("// mine", overwrite=True)
    assert bench.history.text(bench.history.entries[-1]) == "// theirs"


def test_a_second_workbench_can_look_but_not_write(bench):
    with pytest.raises(ProjectLockedError):
        Workbench(bench.project)
    before = snapshot(bench.project.folder)
    with Workbench(bench.project, read_only=True) as second:
        second.switch_fold(1)
        second.retrain()
        second.file.keep_draft("text")
        assert second.round.try_text(CUE_RULES).change.fixed
        for change in (lambda: second.save("x"), lambda: second.correct(0, 1, "PER")):
            with pytest.raises(ReadOnlyError):
                change()
    assert snapshot(bench.project.folder) == before


def test_a_read_only_folder_opens_without_saving(project, monkeypatch):
    def refuse(*args, **kwargs):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(Path, "mkdir", refuse)
    with Workbench(project) as bench:
        assert bench.read_only
        assert "Read-only file system; the project is open without saving" in bench.take_notices()[0]
        assert bench.retrain().errors


def test_a_full_disk_keeps_the_old_files_and_the_result(bench, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    bench.save(CUE_RULES)
    before = snapshot(bench.project.folder)
    monkeypatch.setattr(os, "fsync", full)
    result = bench.retrain()
    assert "No space left" in bench.take_notices()[-1]
    for change in (
        lambda: bench.save("new"),
        lambda: bench.correct(0, 1, "PER"),
        lambda: bench.file.keep_draft("x"),
    ):
        with pytest.raises(WriteError, match="No space left"):
            change()
    assert (bench.file.text, bench.snapshot.corrections, bench.round.is_current) == (CUE_RULES, (), True)
    assert bench.retrain().predicted == result.predicted
    bench.close()
    assert snapshot(bench.project.folder) == before


def test_a_failed_opening_leaves_the_project_unlocked(tmp_path):
    project = make_project(tmp_path, documents=[["no names here"] * 5])
    with pytest.raises(RulewrightError, match="no labelled spans"):
        Workbench(project)
    Project.open(tmp_path).lock().release()


@pytest.mark.parametrize(
    ("during", "rounds"), [("editing", 2), ("labelling", 1), pytest.param("encoding", 1, marks=pytest.mark.encoder)]
)
def test_the_project_opens_whole_after_a_kill(during, rounds):
    script = Path(__file__).parents[3] / "benchmarks" / "crash_safety.py"
    command = [sys.executable, script, "--during", during, "--rounds", str(rounds)]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    assert f"{rounds} of {rounds}" in run.stdout


def test_a_checked_text_is_reused_only_while_its_files_are_sure_to_be_the_same(tmp_path):
    text, included = 'Include: "more.rules"', tmp_path / "more.rules"

    def names():
        return list(bench.check(text).own.rules)

    with Workbench(make_project(tmp_path)) as bench:
        assert bench.check(text).problems
        included.write_text('Rule: A { : "a" }')
        written = included.stat().st_mtime_ns
        assert names() == ["A"]
        # The same size, within one tick of the file system's clock.
        included.write_text('Rule: B { : "a" }')
        os.utime(included, ns=(written, written))
        assert names() == ["B"]
        os.utime(included, (1, 1))
        assert bench.check(text) is bench.check(text)
        included.write_text('Rule: C { : "a" }')
        assert names() == ["C"]
