"""Replays docs/tutorial.md: its keys, typed text and rules are taken from the page."""

import re
from pathlib import Path

from ui_driver import workbench

from rulewright.engine.tagger import Tagger
from rulewright.grammar.loader.loading import load_rules
from rulewright.workbench.project.project import Project

PAGE = (Path(__file__).parents[3] / "docs" / "tutorial.md").read_text(encoding="utf-8")
STEP = re.compile(r"<kbd>(?P<key>.+?)</kbd>|type\s`(?P<line>[^`]+)`|```rules\n(?P<rules>[^`]+)\n```")
KEYS = {"↓": "down", "↑": "up", "Esc": "escape"}


async def follow(user, section):
    """Do what the section says. Returns the screen after each key, by key, and after typing, as "typed"."""
    screens = {}
    for step in STEP.finditer(section):
        if key := step["key"]:
            await user.press(KEYS.get(key) or (key if len(key) == 1 else key.lower()))
        else:
            # The editor indents by itself.
            await user.type(re.sub(r"(?m)^ +", "", step["line"] or step["rules"]))
            assert (step["rules"] or "") in user.editor.text
        if user.app.is_running and not user.app._exit:
            screens[key or "typed"] = user.text
    return screens


async def unread_change(user):
    await user.until(lambda: user.session.unread)
    return user.session.unread.change.difference


async def test_the_tutorial_works_as_written(tmp_path):
    project = Project.create_demo(tmp_path / "rulewright-demo")
    read, teach, find, write, draft, library, finish = PAGE.split("\n## ")[1:8]
    async with workbench(project.folder) as user:
        first = user.result.scores.f1
        screens = await follow(user, read)
        assert "in all" in screens["w"]
        assert user.session.filter.label == "LOC"
        assert 0 < len(user.rows) < len(user.result.errors)

        screens = await follow(user, teach)
        assert user.result.scores.f1 > first
        assert "✓ fixed" in screens["F4"]
        assert (await unread_change(user)).f1 > 0

        await follow(user, find)
        labels = user.view.hits.concordance.labels
        assert labels["ORG"] >= 3 and labels["ORG"] > sum(labels.values()) / 2

        screens = await follow(user, write)
        assert re.search(r"Business#1 · \d+ hits, \d+/\d+ ORG", screens["↑"])
        assert (await unread_change(user)).f1 > 0

        saved = user.editor.text
        screens = await follow(user, draft)
        assert "unsaved" in screens["d"] and "Marks " in screens["d"]
        assert user.editor.text == saved

        screens = await follow(user, library)
        assert user.result.change.difference.verdict == "better"
        assert "weight" in screens["F6"] and "History 4" in screens["F10"]

        screens = await follow(user, finish)
        assert "{Belmora}ORG" in screens["typed"] and "{Uruguay}LOC" in screens["typed"]
        assert user.app.return_code == 0

    sentence, model = re.search(r'echo "(.+)" \| rulewright tag (\S+) -', finish).groups()
    assert [entity.label for entity in Tagger.load(tmp_path / model).tag(sentence)] == ["PER", "LOC"]
    assert "Business" in load_rules(project.folder / "exported.rules").rules


async def test_the_first_rule_of_the_readme_helps(tmp_path):
    readme = (Path(__file__).parents[3] / "README.md").read_text(encoding="utf-8")
    rule = re.search(r"```rules\n([^`]+)\n```", readme)[1]
    async with workbench(Project.create_demo(tmp_path / "demo").folder) as user:
        await user.press("n")
        await user.type(rule)
        await user.press("ctrl+s", "f4")
        change = user.result.change
        assert change.difference.f1 >= 0.5 and len(change.fixed) > len(change.introduced)
        assert "✓ fixed" in user.text
        people = [error.summary for error in change.fixed if error.summary.startswith("PER→")]
        assert len(people) >= 2 and "PER→ORG" in people
        assert (await unread_change(user)).within_noise
