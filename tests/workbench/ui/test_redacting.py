"""Leaks among the errors, and copies from the screen."""

import random

from small_project import make_project
from ui_driver import workbench

WORDS = ["we", "saw", "the", "old", "road", "near", "town", "and", "left", "early"]


def notes():
    """Names after `Dr` are easy. The rare code words look like any other word, and never recur."""
    chance = random.Random(0)

    def word(letters):
        return "".join(chance.choices(letters, k=6))

    def prose():
        return " ".join(chance.choice([chance.choice(WORDS), word("bdfklm")]) for _ in range(12))

    return [
        [f"then Dr {word('aeioubd').title()}/{chance.choice(['PER', 'DOC'])} came .", prose(), prose(), prose()]
        + [f"alias {prose()} {word('bdfklm')}/PER {prose()}"] * (number % 5 == 0)
        for number in range(45)
    ]


async def test_leaks_show_among_the_errors_and_a_rule_closes_them(tmp_path):
    async with workbench(make_project(tmp_path / "notes", documents=notes()).folder) as user:
        everything = list(user.rows)
        await user.press("v")
        assert f"Errors {len(user.rows)} of {len(everything)} · leaks" in user.text
        # A name under the wrong label is an error, but no leak.
        assert {error.kind for error in user.rows} == {"missed"} < {error.kind for error in everything}
        user.editor.text = 'Rule: Alias always PER { : "alias" []{12} < [] > }\n'
        await user.press("ctrl+s")
        await user.sees("Nothing leaks here")
        await user.press("v")
        assert user.rows


async def test_the_export_menu_redacts_a_folder_outside_the_project(folder, tmp_path):
    (notes := tmp_path / "new notes").mkdir()
    (notes / "a.txt").write_text("then Dr Kolo saw the hills of the old Bumi again.")
    async with workbench(folder, size=(80, 24)) as user:
        await user.click("x Export")
        await user.press("r", "enter", "a", "enter")
        await user.type(f"{notes}\n")
        await user.press("enter", "enter")
        await user.sees("Wrote 1 file to redacted")
    copy = (folder / "redacted" / "a.txt").read_text()
    assert "Dr [PER]" in copy and "Bumi" not in copy


async def test_the_palette_writes_copies(folder):
    async with workbench(folder) as user:
        await user.press("colon")
        await user.type("redact")
        await user.sees("write safe copies")
        await user.press("enter", "enter", "down", "enter", "enter")
        await user.sees("Wrote 1 file to redacted")
        assert "of mentions to leak" in user.text
    copy = (folder / "redacted" / "stories.conll.txt").read_text()
    assert copy.count("then Dr [PER-") == 180 and "[PER-100]" in copy
