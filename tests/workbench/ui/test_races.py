"""Keys, saves and changes on disk that come while a job or a dialog is awaited."""

import threading

from small_project import stories, write_conll
from ui_driver import workbench

from rulewright.workbench.session.results import TaggedFiles
from rulewright.workbench.session.round import Round
from rulewright.workbench.session.workbench import Workbench
from rulewright.workbench.ui.dialogs import Page


def held_up(monkeypatch, owner, name):
    """The method waits for the second event, and sets the first once it has been called."""
    reached, release, method = threading.Event(), threading.Event(), getattr(owner, name)

    def held(*arguments, **options):
        reached.set()
        assert release.wait(60)
        return method(*arguments, **options)

    monkeypatch.setattr(owner, name, held)
    return reached, release


async def test_an_export_outlives_a_second_one_and_a_save(ruled, monkeypatch):
    async with workbench(ruled) as user:
        reached, release = held_up(monkeypatch, TaggedFiles, "bare")
        await user.send("ctrl+p", *"as a table", "enter", "ctrl+u", *"m.csv", "enter")
        await user.until(reached.is_set)
        reached.clear()
        await user.send("ctrl+p", *"index of", "enter", "ctrl+u", *"e.json", "enter")
        await user.until(lambda: len(user.main.outputs.unwritten) == 2 and reached.is_set())
        await user.send("e", *"// more", "enter", "ctrl+s")
        await user.until(lambda: user.session.is_current)
        release.set()
        await user.settle()
        assert "Wrote " in user.text and not user.notifications
    assert "PER" in (ruled / "m.csv").read_text() and "PER" in (ruled / "e.json").read_text()


async def test_a_model_that_is_not_written_yet_is_not_given_up_in_silence(ruled, monkeypatch):
    async with workbench(ruled) as user:
        reached, release = held_up(monkeypatch, Round, "train_all")
        await user.send("m", "enter")
        await user.until(reached.is_set)
        await user.send("ctrl+q")
        await user.sees("Still writing stories.model")
        await user.send("enter", "e", *"// more", "enter", "ctrl+s")
        release.set()
        await user.settle()
        assert "stories.model was not written" in user.notifications and not (ruled / "stories.model").exists()
        await user.press("ctrl+q")
        assert not user.app.is_running


async def test_a_second_setting_does_not_drop_the_one_under_way(folder, monkeypatch):
    (folder.parent / "notes.txt").write_text("then Dr Kolo saw the hills again.")
    async with workbench(folder) as user:
        reached, release = held_up(monkeypatch, Workbench, "configure")
        await user.send("P", "r", "enter", *"../notes.txt", "enter")
        await user.until(reached.is_set)
        await user.send("ctrl+p", *"preset", "enter", "n", "enter")
        assert "Not changed" in user.main.status.message.plain
        release.set()
        await user.settle()
        config = user.app.bench.project.config
        assert [path.name for path in config.raw] == ["notes.txt"] and config.preset == "default"
        assert user.session.is_current


async def relabel_slowly(user, monkeypatch):
    reached, release = held_up(monkeypatch, Workbench, "reload")
    await user.send("ctrl+p", *"relabel", "enter", "enter", *"LOC=Place", "enter")
    await user.until(reached.is_set)
    return release


async def test_quitting_during_a_relabelling_keeps_no_draft_with_the_old_labels(folder, monkeypatch):
    (folder / "main.rules").write_text('Rule: Hill prefer LOC { : "hills" "of" "the" "old" < [] > }\n')
    async with workbench(folder) as user:
        release = await relabel_slowly(user, monkeypatch)
        await user.send("ctrl+q")
        release.set()
        await user.until(lambda: not user.app.is_running)
    async with workbench(folder) as user:
        assert "prefer Place" in user.editor.text and not user.main.editing.unsaved


async def test_a_relabelling_that_ends_under_another_page_leaves_that_page(folder, monkeypatch):
    async with workbench(folder) as user:
        release = await relabel_slowly(user, monkeypatch)
        user.app.push_screen(page := Page("Redacted copies", []))
        release.set()
        await user.settle()
        assert user.app.screen is page
        await user.press("escape")
        await user.until(lambda: user.app.screen is user.main)


async def test_a_correction_does_not_fall_on_a_corpus_that_changed_under_its_dialog(folder):
    async with workbench(folder) as user:
        await user.press("c")
        before = user.session.round
        write_conll(folder / "stories.conll", stories(seed=1))
        await user.until(lambda: user.session.round not in (None, before))
        await user.press("down", "enter")
        assert "nothing was corrected" in user.text and not (folder / "corrections.json").exists()
