"""Ten documents, or a hundred labelled sentences: the errors of all folds, under one headline."""

import json
import re
import threading

import pytest
from command_line import cli
from small_project import CUE_RULES, make_project, stories
from ui_driver import workbench

from rulewright.workbench import Config, Project, Workbench
from rulewright.workbench.analysis.causes import CAUSES
from rulewright.workbench.evaluation.cross_validation import CrossValidation

TITLED = 'Rule: Titled always PER { : "dr" < [] > }'
LONG = "NOMBRE_PERSONAL_SANITARIO"


def bare(story):
    return re.sub(r"/\S+", "", " ".join(story))


def write_texts(folder, documents):
    folder.mkdir()
    for number, story in enumerate(documents):
        (folder / f"{number}.txt").write_text(bare(story))
    return folder


async def test_the_errors_of_all_folds_are_shown_and_explained_and_none_is_left_unread(tmp_path):
    folder = make_project(tmp_path / "p", documents=stories(10)).folder
    async with workbench(folder, size=(80, 24)) as user:
        pooled = user.result.pooled
        assert set(user.rows) == set(pooled.errors) > set(user.result.errors)
        assert f"Errors {len(pooled.errors)} · all folds" in user.text and "on 80 mentions" in user.lines[0]
        assert "no unread score" in user.lines[1] and "flatter" in user.lines[1]
        assert user.app.bench.snapshot.read_folds.unread == ()
        await user.press("o", "p", "enter")
        while user.result.part_at(user.session.selected[0]):
            await user.press("down")
        assert "(gold)" in user.text

        await user.press("n")
        await user.type(CUE_RULES.strip())
        await user.press("ctrl+s", "f4")
        assert f"✓ fixed: {len(user.result.pooled.change.fixed)}" in user.text
        await user.press("escape")
        assert set(user.rows) == set(user.result.pooled.errors)
        await user.press("f", "2", "enter")
        assert set(user.rows) == set(user.result.errors) and user.result.folds == (1,)
    async with workbench(folder) as user:
        assert "· fold 2" in user.lines[3]
        await user.press("f", "a", "enter")
        assert "all folds" in user.lines[3]


async def test_opening_a_small_project_reads_no_fold_that_was_being_spared(tmp_path):
    project = make_project(tmp_path / "p", documents=stories(10))
    with Workbench(project) as bench:
        bench.retrain()
    async with workbench(project.folder) as user:
        assert user.app.bench.snapshot.read_folds.unread == (1, 2) and set(user.rows) == set(user.result.errors)


async def test_a_rule_that_makes_folds_slow_shows_the_open_one_first_and_keeps_the_headline(tmp_path, monkeypatch):
    raw = write_texts(tmp_path / "raw", stories(10, seed=1))
    monkeypatch.setattr(CrossValidation, "is_quick", lambda _, recipe: not recipe.uses_raw)
    release, pool = threading.Event(), Workbench.pool
    monkeypatch.setattr(Workbench, "pool", lambda *given: release.wait(60) and pool(*given))
    async with workbench(make_project(tmp_path / "p", documents=stories(10), raw=(raw,)).folder) as user:
        before = user.result.pooled.scores.f1
        await user.send("n", *TITLED, "ctrl+s")
        await user.sees("fold 1, more to come")
        assert f"all folds  training…  before: F1 {before:.2f}" in user.lines[0]
        await user.send("escape", "L")
        await user.until(lambda: user.view.learning.labeller)
        assert user.session.round.awaits_folds, "the texts to label do not wait for the other folds"
        await user.send("2")
        release.set()
        await user.settle()
        after = user.result.pooled
        assert f"F1 {after.scores.f1:.2f}" in user.lines[0] and after.change.before.f1 == before
        assert [entry.headline.f1 for entry in user.app.bench.history.entries] == [before, after.scores.f1]


@pytest.fixture
def labelled(tmp_path, request):
    """A raw project with 70 answers, or as many as are asked for, and how many of them were drawn at random."""
    documents = stories(60)
    labels = dict(item.split("/") for story in documents for item in " ".join(story).split() if "/" in item)
    config = Config(raw=(write_texts(tmp_path / "raw", documents),), folds=3, learner={"recall_bias": 0})
    with Workbench(Project.create(tmp_path / "p", config)) as bench:
        labeller = bench.labeller()
        for number in range(getattr(request, "param", 70)):
            if number == 5:
                labeller.learn()
            offer = labeller.next()
            found = [(start, end, labels.get(offer.text[start:end], "+")) for start, end in offer.tokens]
            labeller.accept(offer, [mention for mention in found if mention[2] != "+"])
        return bench.project.folder, sum(answer.random for answer in bench.labels.finished)


async def test_every_labelled_sentence_has_its_errors_and_only_random_ones_are_scored(labelled, monkeypatch):
    folder, drawn = labelled
    async with workbench(folder) as user:
        listed, pooled, cv = user.session.listed, user.result.pooled, user.app.bench.cv
        assert (len(listed.sentences), len(pooled.sentences)) == (70, drawn) and drawn < 30
        assert len(user.rows) == len(listed.errors) > len(pooled.errors)
        assert f"F1 {pooled.scores.f1:.2f}  on {2 * drawn} mentions of random sentences" in user.lines[0]
        for part in listed.parts:
            documents = cv.corpus.document_of
            trained = documents[cv.fold(part.fold).in_training]
            assert set(documents[cv.corpus.tokens_of(part.sentences)]).isdisjoint(trained)
    monkeypatch.chdir(folder)
    assert len(cli("errors", "--fold", "all", "--json").out.splitlines()) == len(listed.errors)
    assert f"F1 {pooled.scores.f1:.2f} on {drawn} of the 70 sentences" in cli("errors", "--fold", "all").err
    assert "--fold all shows" in cli("errors").err
    assert json.loads(cli("cv", "--json").out)["gold"] == 2 * drawn


@pytest.mark.parametrize("labelled", [15], indirect=True)
async def test_errors_are_shown_before_there_is_a_score(labelled, monkeypatch):
    folder, drawn = labelled
    async with workbench(folder) as user:
        await user.press("2")
        await user.until(lambda: user.rows and "(gold)" in user.text)
        listed, cv = user.session.listed, user.app.bench.cv.for_errors
        assert drawn < 10 and user.session.result is None and "no score yet" in user.text and "F1 " not in user.lines[0]
        assert len(listed.sentences) == 15 and len(user.rows) == len(listed.errors)
        assert not any(
            cv.fold(part.fold).in_training[cv.corpus.tokens_of(part.sentences)].any() for part in listed.parts
        )
        await user.press("n")
        await user.type('Rule: Wrong always PER { : "." }')
        await user.press("ctrl+s")
        await user.sees("15 introduced. F4 shows them")
        await user.press("f4")
        assert "✗ new: 15" in user.text
        listed = user.session.listed
    monkeypatch.chdir(folder)
    assert len(cli("errors", "--fold", "all", "--json").out.splitlines()) == len(listed.errors)
    assert "more answers" in (said := cli("errors").err) and "F1" not in said
    assert "more answers" in cli("cv", code=1).err


@pytest.mark.parametrize("size", [(80, 24), (120, 36)])
async def test_long_labels_leave_room_for_the_context_and_advice_is_whole(tmp_path, size):
    documents = [[sentence.replace("/ORG", f"/{LONG}") for sentence in story] for story in stories(10)]
    async with workbench(make_project(tmp_path / "p", documents=documents).folder, size=size) as user:
        pane = " ".join(line[1 : user.view.rows.line_width + 1].strip() for line in user.lines[4:8])
        assert any(f"{cause}  {advice}" in pane for cause, advice in CAUSES.values())
        assert re.search(r"NomPerSan.* of the old \w+", user.text) and LONG not in user.text
        await user.press("down")
        assert LONG in user.lines[-2]
        user.session.say(advice := "Long advice. " * 12 + "The end.")
        await user.sees("The end.")
        assert advice in " ".join(line.strip() for line in user.lines)
