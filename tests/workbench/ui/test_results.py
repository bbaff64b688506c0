"""Tables and indexes, written from the screen."""

import json

from ui_driver import workbench

from rulewright.workbench import Config, Project

RULES = 'Rule: Town always LOC { : "Oslo" | "Lima" }\n'


async def test_the_palette_and_the_export_menu_write_what_the_rules_find(tmp_path):
    (text := tmp_path / "trip.txt").write_text("We saw Oslo. We left Lima. We missed OSLO.")
    project = Project.create(folder := tmp_path / "project", Config((), raw=(text,)))
    project.rules_path.write_text(RULES)
    async with workbench(folder) as user:
        await user.press("ctrl+p", *"index of", "enter", "ctrl+u", *"e.json", "enter")
        await user.sees("Wrote e.json")
        await user.press("x", "end", "up", "up", "enter", "enter")
        await user.sees("Wrote doccano.jsonl")
        await user.press("ctrl+p", *"as a table", "enter", "ctrl+u", *"m.pdf", "enter")
        await user.sees("cannot be written as .pdf")
    assert {row["name"]: row["mentions"] for row in json.loads((folder / "e.json").read_bytes())}["Oslo"] == 2
    assert [7, 11, "LOC"] in json.loads((folder / "doccano.jsonl").read_bytes())["label"]
