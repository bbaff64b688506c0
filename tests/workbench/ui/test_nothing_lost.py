"""Unsaved text, other programs, failed writes and second workbenches."""

import shutil
import sys
from contextlib import nullcontext

from small_project import CUE_RULES, stories, write_conll
from ui_driver import workbench

from rulewright.engine.support.storage import WriteError
from rulewright.workbench.project import edited_file
from rulewright.workbench.project.project import Project, ProjectLockedError


def texts_in_history(user):
    history = user.app.bench.history
    return [history.text(entry) for entry in history.entries]


async def test_reopening_returns_to_the_place_and_the_unsaved_text(folder):
    async with workbench(folder) as user:
        await user.press("f", "3", "enter", "l", "o", "enter", "o", "t", "enter", "down", "down", "b", "e")
        await user.type("// one\n// two")
        selected = user.session.selected
        await user.press("ctrl+q")
    assert (folder / "main.rules").read_text() == ""
    async with workbench(folder) as user:
        assert user.editor.text == "// one\n// two" and user.editor.cursor_location == (1, 6)
        assert "unsaved text is back" in user.notifications
        assert "fold 3/3" in user.text and "ORG · by text" in user.text
        assert user.session.selected == selected
        assert not user.app.current_theme.dark


async def test_unsaved_text_comes_back_after_a_crash(folder, tmp_path):
    async with workbench(folder) as user:
        await user.press("e")
        await user.type("// not saved")
        file = user.app.bench.file
        await user.until(lambda: file.draft() and file.draft().text == "// not saved")
        # The folder as a killed process would leave it.
        shutil.copytree(folder, tmp_path / "crashed", ignore=shutil.ignore_patterns("cache", "lock", "*.tmp"))
    async with workbench(tmp_path / "crashed") as user:
        assert user.editor.text == "// not saved"
        await user.press("R")
        assert user.editor.text == "" and "// not saved" in texts_in_history(user)


async def test_a_change_on_disk_is_loaded_but_never_over_unsaved_text(folder):
    rules = folder / "main.rules"
    async with workbench(folder) as user:
        before = user.result.scores.f1
        rules.write_text(CUE_RULES)
        await user.until(lambda: user.result.scores.f1 > before)
        assert user.editor.text == CUE_RULES

        await user.press("n")
        await user.type("// mine")
        rules.write_text("// theirs\n")
        await user.sees("unsaved, changed on disk")
        await user.press("ctrl+s", "enter")
        assert rules.read_text() == "// theirs\n" and user.editor.text.endswith("// mine")
        await user.press("ctrl+s", "down", "enter")
        assert rules.read_text().endswith("// mine") and "// theirs\n" in texts_in_history(user)


async def test_changed_lists_and_corpora_are_read_again(folder):
    (folder / "words.txt").write_text("nothing\n")
    (folder / "main.rules").write_text('WordClass: W from "words.txt"\nRule: R { : [wc=W] [] [] [] <[]> }')
    async with workbench(folder) as user:
        before = user.result.scores.f1
        (folder / "words.txt").write_text("envoy\ndirector\n")
        await user.until(lambda: user.result.scores.f1 > before)
        write_conll(folder / "new.tmp", stories(count=12, seed=1)).replace(folder / "stories.conll")
        await user.until(lambda: user.result and len(user.result.corpus.documents) == 12)
        assert "corpus has changed" in user.notifications


async def test_a_failed_write_keeps_the_text_and_quitting_asks(ruled, monkeypatch):
    def full(path, *content, **options):
        raise WriteError(f"{path.name}: cannot write: No space left on device")

    async with workbench(ruled) as user:
        monkeypatch.setattr(edited_file, "write_text", full)
        monkeypatch.setattr(edited_file, "write_record", full)
        await user.press("n")
        await user.type("// precious")
        await user.press("ctrl+s")
        assert "Not saved: main.rules: cannot write: No space left" in user.notifications
        assert user.editor.text.endswith("// precious") and (ruled / "main.rules").read_text() == CUE_RULES
        await user.press("ctrl+q")
        assert "cannot be written to disk" in user.text
        await user.press("down", "enter")
        assert "// precious" in str(user.app._exit_renderables[0])


async def test_a_second_workbench_is_refused_or_only_looks(ruled):
    lock = Project.open(ruled).lock()
    async with workbench(ruled, wait=False) as user:
        await user.sees("open in another workbench")
        await user.send("enter")
        await user.until(lambda: user.app.failure)
    assert isinstance(user.app.failure, ProjectLockedError)

    async with workbench(ruled, wait=False) as user:
        await user.sees("open in another workbench")
        await user.send("down", "enter")
        await user.sees("read-only")
        await user.press("e", "x", "ctrl+s")
        assert "Not saved" in user.notifications
    assert (ruled / "main.rules").read_text() == CUE_RULES
    lock.release()


async def test_a_project_that_cannot_be_opened_says_why(folder):
    (folder / "stories.conll").unlink()
    async with workbench(folder) as user:
        assert "stories.conll" in str(user.app.failure)


async def test_the_users_own_editor(folder, tmp_path, monkeypatch):
    script = tmp_path / "my editor.py"
    script.write_text("import sys\nopen(sys.argv[1], 'a').write('// from outside')")
    monkeypatch.setenv("VISUAL", "no-such-editor")
    async with workbench(folder) as user:
        monkeypatch.setattr(user.app, "suspend", nullcontext)
        await user.press("E")
        assert "Cannot run 'no-such-editor'" in user.notifications
        monkeypatch.setenv("VISUAL", f'"{sys.executable}" "{script}"')
        await user.press("e", "/", "/", "enter", "escape", "E")
        await user.until(lambda: user.editor.text == "//\n// from outside")


async def test_exports_replace_no_file_unasked(ruled):
    (ruled / "rules.csv").write_text("mine")
    async with workbench(ruled) as user:
        await user.press("x", "enter")
        await user.type("main.rules\n")
        assert "project's own files" in user.notifications
        await user.press("x", "end", "enter")
        await user.type("rules.xlsx\n")
        assert "the name says .xlsx" in user.notifications and not (ruled / "rules.xlsx").exists()
        await user.press("x", "end", "enter", "enter", "enter")
        assert (ruled / "rules.csv").read_text() == "mine"
        await user.press("x", "end", "enter", "enter", "down", "enter")
        assert "Employer" in (ruled / "rules.csv").read_text()
    assert (ruled / "main.rules").read_text() == CUE_RULES
