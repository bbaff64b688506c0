"""Editing included files and lists, moving among them, and find and replace."""

import gzip
import re
import shutil

import pytest
from small_project import make_project
from ui_driver import workbench

from rulewright.workbench.project.edited_file import EditedFile

MAIN = 'Include: "rules/cues.rules"\nWordClass: Office from "offices.txt"\nRule: Doctor { : [wc=Title] <[]> }\n'
CUES = 'WordClass: Title { dr }\nRule: Employer { : [wc=Office] "of" "the" "old" < [cl=Capital]+ > }\n'


@pytest.fixture
def spread(tmp_path):
    """A project whose rules lie in three files."""
    folder = make_project(tmp_path / "p", MAIN).folder
    (folder / "rules").mkdir()
    (folder / "rules" / "cues.rules").write_text(CUES)
    (folder / "offices.txt").write_bytes(b"nobody\r\n")
    return folder


def versions(user, name):
    history = user.app.bench.history
    return [history.files(entry)[name].decode() for entry in history.entries if name in entry.files]


async def test_a_list_is_reached_by_its_name_edited_saved_and_restored(spread):
    async with workbench(spread) as user:
        before = user.result.scores.f1
        await user.press("f6", "enter")
        assert "┏━ rules/cues.rules" in user.text and user.editor.cursor_location[0] == 1
        user.editor.move_cursor((1, CUES.splitlines()[1].index("Office") + 2))
        await user.press("ctrl+g", "ctrl+end")
        await user.type("director\nenvoy")
        assert "offices.txt · ● unsaved" in user.text and re.search(r"envoy · \d+ hits", user.text)
        await user.type(":kind=post")
        assert re.search(r"─ envoy · [1-9]\d* hits", user.text), "the entry is read as the loader reads it"
        await user.send(*["backspace"] * len(":kind=post"))

        await user.press("ctrl+t")
        assert "● offices.txt unsaved" in user.text
        assert user.main.panel.hits.concordance.labels["ORG"] > 50, "hits follow the unsaved list"
        await user.press("ctrl+s")
        assert (spread / "offices.txt").read_bytes() == b"nobody\r\ndirector\r\nenvoy"
        assert user.result.scores.f1 > before + 10 and (spread / "main.rules").read_text() == MAIN

        await user.press("ctrl+o", "o", "enter")
        await user.type(" half typed")
        await user.press("f10", "end", "r")
        assert user.editor.text == "nobody\n" and user.result.scores.f1 == before
        assert "nobody\ndirector\nenvoy half typed" in versions(user, "offices.txt")


async def test_unsaved_text_of_included_files_survives_a_crash_and_a_conflict(spread, tmp_path):
    moved = tmp_path / "moved"
    async with workbench(spread) as user:
        await user.press("ctrl+o", "r", "enter", "ctrl+end")
        await user.type("Rule: Mine { : [wc=Titel] }")
        assert "line 3: " in user.text and "Title?" in user.text
        file = user.main.panel.current.file
        await user.until(lambda: file.draft() and file.draft().text.endswith("] }"))
        shutil.copytree(spread, moved, ignore=shutil.ignore_patterns("cache", "lock", "*.tmp", "place.json"))
    cues = moved / "rules" / "cues.rules"
    async with workbench(moved) as user:
        assert "back in rules/cues.rules" in user.notifications and user.editor.text == MAIN
        await user.press("N")
        assert user.editor.text.endswith("[wc=Titel] }") and user.editor.cursor_location[0] == 2
        cues.write_text(CUES + "// theirs\n")
        await user.sees("unsaved, changed on disk")
        await user.press("ctrl+s")
        assert "Another program changed rules/cues.rules" in user.text and "theirs" in cues.read_text()
        await user.press("down", "enter")
        assert "Mine" in cues.read_text() and CUES + "// theirs\n" in versions(user, "rules/cues.rules")
        assert not list((moved / ".rulewright" / "drafts").glob("*.json"))
        cues.write_text(CUES)
        await user.until(lambda: user.editor.text == CUES)


async def test_built_in_files_are_shown_and_never_changed_and_the_cursor_stays_in_sight(tmp_path):
    project = make_project(tmp_path / "p", 'Include: "builtin:english-news.rules"')
    async with workbench(project.folder, size=(80, 24)) as user:
        await user.press("e", "ctrl+end", "left", "left", "ctrl+g")
        text = user.editor.text
        await user.press("ctrl+end", "x", "enter", "backspace", "ctrl+r", "e", "ctrl+a", "escape")
        assert user.editor.text == text and "read-only" in user.text and "cannot be changed" in user.text
        await user.press("ctrl+end", *["up"] * 12)
        for size in ((160, 45), (80, 24), (120, 30)):
            await user.pilot.resize_terminal(*size)
            await user.settle()
            await user.until(lambda: user.editor.content_region.contains_point(user.editor.cursor_screen_offset))
        await user.press("ctrl+t")
        assert user.editor.text.startswith("Include")


async def test_find_and_replace(tmp_path):
    text = "// old Old older\n// a.b old\n"
    async with workbench(make_project(tmp_path / "p", text).folder, size=(80, 24)) as user:
        await user.press("ctrl+f")
        await user.type("old\n")
        assert "2 of 4" in user.text and user.editor.selected_text == "Old"
        await user.press("up", "up")
        assert "4 of 4" in user.text
        await user.press("ctrl+w", "ctrl+r")
        await user.type("\\1 old\n")
        assert user.editor.text == "// old Old older\n// a.b \\1 old\n"
        await user.press("ctrl+a")
        assert user.editor.text == "// \\1 old \\1 old older\n// a.b \\1 \\1 old\n" and "Replaced 3" in user.text
        await user.press("ctrl+z", "ctrl+z")
        assert user.editor.text == text and user.editor.has_focus
        await user.press("ctrl+home", "ctrl+f")
        await user.type("O.d")
        assert "not found" in user.text


def test_a_packed_list_stays_packed(tmp_path):
    path = tmp_path / "names.txt.gz"
    path.write_bytes(gzip.compress(b"one\n"))
    file = EditedFile(path)
    file.save(file.text + "twó\n")
    assert gzip.decompress(path.read_bytes()).decode() == "one\ntwó\n"
