"""What holds on every screen: sizes, hostile text, colour, and that each command can be found."""

import random
import re
from collections import Counter
from pathlib import Path

import pytest
from rich.cells import cell_len
from small_project import CUE_RULES, make_project, stories
from ui_driver import workbench

from rulewright.grammar.loader.loading import load_rules, parse_pattern
from rulewright.workbench.ui import help as help_page
from rulewright.workbench.ui.cells import aligned, fitted
from rulewright.workbench.ui.commands import VIEWS
from rulewright.workbench.ui.keys import commands_of, key_names
from rulewright.workbench.ui.main_screen import MainScreen
from rulewright.workbench.ui.widgets.editor_panel import EditorPanel
from rulewright.workbench.ui.widgets.find_bar import FindBar

OWNERS = (MainScreen, EditorPanel, *(tab.view for tab in VIEWS))


async def test_everything_is_reachable_on_a_small_screen(ruled):
    async with workbench(ruled, size=(80, 24)) as user:
        for tab in VIEWS:
            await user.press("escape", tab.keys[-1])
            assert user.view.id == tab.name and user.app.focused.region.height >= 3
            assert all(other.group in user.lines[2] for other in VIEWS) and tab.name.title() in user.lines[2]
            assert "F1 Help" in user.lines[-1] and len(user.view.HINT) <= 78
        await user.press("e")
        assert "main.rules" in user.text and "hits" in user.text
        await user.pilot.resize_terminal(200, 50)
        await user.press("f6")
        assert "main.rules ─" in user.text and "rule and pattern" in user.text


async def test_corpus_and_rule_text_is_never_markup_or_an_escape(tmp_path):
    hostile = "[bold]x[·]\x1b[2J"
    documents = [[sentence.replace("again", hostile) for sentence in story] for story in stories()]
    rules = '// [/red] \x1b]0;x\x07\nRule: R { : "old" <[]> | "[/b]" }\n'
    async with workbench(make_project(tmp_path / "[b]p", rules, documents).folder, size=(200, 50)) as user:
        assert "[bold]x[·]\\x1b[2J" in user.text and "// [/red]" in user.text and "[b]p" in user.lines[0]
        for key in ("c", "escape", "D", "escape", "w", "escape", "f3", "tab", "tab", "enter", "f6", "f8", "f10"):
            await user.press(key)
            assert not re.search("[\x00-\x09\x0b-\x1f]", user.text)
        assert not user.notifications


def test_wide_and_combining_characters_line_up():
    generator = random.Random(0)
    for _ in range(500):
        left, right = (
            "".join(generator.choices(["東", "京", "a", " ", "e\u0301", "한"], k=generator.randrange(40))) for _ in "lr"
        )
        width = generator.randrange(12, 70)
        row, plain_row = aligned((left, "X", right), width).plain, aligned(("", "X", ""), width).plain
        assert cell_len(row) == width
        assert cell_len(row.partition("X")[0]) == plain_row.index("X")
        assert {cell_len(fitted(left, 1, side=side).plain) for side in ("left", "right")} == {1}


async def test_without_colour_the_cursor_and_the_focus_still_show(folder, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    async with workbench(folder) as user:
        styles = [s.style for strip in user.app.screen._compositor.render_strips() for s in strip if s.style]
        colours = {colour.triplet for style in styles for colour in (style.color, style.bgcolor) if colour}
        assert colours and all(len(set(triplet)) == 1 for triplet in colours if triplet)
        assert "┏━ Errors" in user.text and "┃▸" in user.text
        await user.press("e")
        assert "┏━ main.rules" in user.text and "┏━ Errors" not in user.text


async def test_the_palette_runs_a_command_of_another_view_and_help_opens(tmp_path):
    async with workbench(make_project(tmp_path / "p", CUE_RULES).folder) as user:
        await user.press("ctrl+p", *"zz", "enter")
        assert "No command has these words" in user.text
        await user.press("escape")
        # Typed ahead, Enter runs the hit of all the words.
        await user.send("ctrl+p", *"cross-valid", "enter")
        await user.sees("All folds ·")
        await user.press("f1")
        assert "The rule language" in user.text
        await user.press("end")
        assert "Keys: history" in user.text


def passages_about(owner):
    """The parts of the manual that must name a class's own keys: elsewhere the same letter means something else."""
    pages = (Path(__file__).parents[3] / "docs" / name for name in ("workbench.md", "labelling.md"))
    workbench_page, labelling_page = (page.read_text(encoding="utf-8") for page in pages)
    if owner.__name__ in ("StartView", "LabelView", "FoundView"):
        return labelling_page
    sections = {section.partition("\n")[0]: section for section in workbench_page.split("\n## ")}
    everywhere = ["The screen", "Keys that work everywhere", "The editor"]
    shared = {"MainScreen": everywhere, "EditorPanel": everywhere, "FindBar": ["The editor"]}
    shared |= {"Browser": ["Errors"], "Filtering": ["Errors"]}
    return "".join(sections[name] for name in shared.get(owner.__name__) or [owner.__name__.removesuffix("View")])


@pytest.mark.parametrize("owner", [*OWNERS, FindBar])
def test_each_command_is_documented_where_it_belongs_and_the_help_has_all_its_keys(owner):
    shown = [" ".join(line.plain.split()) for line in help_page.help_page({"here": owner})]
    for binding in commands_of(owner):
        assert " ".join([*key_names(binding), binding.tooltip]) in shown
        passages = passages_about(next(base for base in owner.__mro__ if binding in vars(base).get("BINDINGS", ())))
        name = key_names(binding)[0].replace("^", "Ctrl+")
        assert f"`{name}`" in passages or (len(name) > 2 and re.search(rf"\b{re.escape(name)}\b", passages)), name


@pytest.mark.parametrize("owner", OWNERS)
def test_each_command_has_a_plain_key_of_its_own(owner):
    everywhere = [] if owner is MainScreen else list(commands_of(MainScreen))
    keys = Counter(key for binding in (*everywhere, *commands_of(owner)) for key in binding.key.split(","))
    has_own_undo = owner.__name__ in ("LabelView", "FoundView")
    assert [key for key, count in keys.items() if count > 1] == ["u"] * has_own_undo
    for binding in commands_of(owner):
        assert "u" not in binding.key.split(",") or "undo" in binding.action
        assert any(key == "+" or "+" not in key for key in binding.key.split(","))


def test_the_rule_language_card_is_sound():
    rules = load_rules(text=help_page.EXAMPLE)
    assert all(parse_pattern(pattern, rules) for pattern in help_page.ELEMENTS)


async def press_at_random(user, generator, count):
    """Any key but those that quit, leave the terminal or write files elsewhere, without waiting for the work."""
    keys = {key for owner in OWNERS for binding in commands_of(owner) for key in binding.key.split(",")}
    keys = sorted(keys - {"q", "ctrl+q", "E", "m", "x"})
    keys += ["enter", "escape", "down", "tab"] * 5 + ["up", "left", "right", "end", "pagedown", "ctrl+z"]
    for _ in range(count):
        await user.send(generator.choice(keys))
        if generator.random() < 0.03:
            await user.pilot.resize_terminal(*generator.choice([(30, 8), (80, 24), (120, 36), (200, 50)]))
    await user.settle()
    assert user.app.is_running and "unexpected" not in user.notifications


async def test_random_keys_during_training_break_nothing(ruled):
    async with workbench(ruled, size=(80, 24)) as user:
        await press_at_random(user, random.Random(1), 60)


async def test_training_that_stops_short_says_so(tmp_path):
    learner = {"recall_bias": 0, "trainer": "gis", "max_iterations": 2}
    async with workbench(make_project(tmp_path / "stories", learner=learner).folder) as user:
        assert "raise max_iterations" in user.notifications


async def test_long_labels_stay_whole_in_the_table_of_rules(tmp_path):
    documents = [[sentence.replace("/PER", "/ORGANIZATION") for sentence in story] for story in stories()]
    project = make_project(tmp_path / "p", 'Rule: Titled { : "dr" <[]> }', documents)
    async with workbench(project.folder, size=(80, 24)) as user:
        await user.press("f6")
        assert re.search(r"(\d+)/\1 ORGANIZATION \+\d", user.text)
