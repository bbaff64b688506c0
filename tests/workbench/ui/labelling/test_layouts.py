"""Commands and labels with a keyboard layout of another script."""

from ui_driver import workbench

from rulewright.workbench.labelling.store import LabelStore
from rulewright.workbench.project.config import Config
from rulewright.workbench.project.project import Project
from rulewright.workbench.ui.layouts import latin_key


def test_a_letter_stands_for_the_key_in_its_place():
    keys = {"н": "y", "Д": "L", "ctrl+ы": "ctrl+s", "Ю": "greater_than_sign", "σ": "s", "ש": "a", "ظ": "slash"}
    assert {key: latin_key(key) for key in keys} == keys


async def test_a_sentence_is_labelled_without_leaving_the_russian_layout(tmp_path):
    (tmp_path / "a.txt").write_text("Анна Сомова уехала домой.", encoding="utf-8")
    project = Project.create(tmp_path / "project", Config(raw=(tmp_path / "a.txt",)), "")
    async with workbench(project.folder, (80, 24), wait=False) as ui:
        await ui.sees("Name the labels")
        await ui.press("Д")
        await ui.until(lambda: ui.view.marking)
        await ui.press("+")
        await ui.type("ЛИЦО\n")
        await ui.press("г", "ъ", "л")
        assert "л ЛИЦО" in ui.text
        await ui.press("ა")
        assert "switch to a Latin keyboard layout" in ui.notifications
        await ui.press("enter")
    [answer] = LabelStore(project.labels_folder).finished
    assert [*answer.mentions] == [(0, 11, "ЛИЦО")]
