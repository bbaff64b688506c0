"""Settings from the palette, encoding in the background, and projects that have no scores."""

import threading

from small_project import CUE_RULES, make_project
from ui_driver import workbench

from rulewright.workbench.project.config import Config
from rulewright.workbench.project.project import Project
from rulewright.workbench.session import encoding, open_project
from rulewright.workbench.ui.commands import VIEWS


async def from_the_palette(user, words):
    await user.press("ctrl+p")
    await user.type(words + "\n")


async def test_preset_and_raw_text_are_set_and_a_bad_value_changes_nothing(tmp_path):
    folder = make_project(tmp_path / "p", CUE_RULES).folder
    (folder / "more.txt").write_text("Then Dr Zuzu left. Nobody saw Dr Zuzu again.")
    settings = folder / "rulewright.toml"
    async with workbench(folder) as user:
        before = user.result.scores.f1
        await from_the_palette(user, "preset")
        await user.press("n", "enter")
        assert 'preset = "none"' in settings.read_text() and user.result.scores.f1 < before

        written = settings.read_text()
        await from_the_palette(user, "raw text")
        await user.type("absent.txt\n")
        assert "absent.txt" in user.notifications and settings.read_text() == written
        await user.press("P", "r", "enter")
        await user.type("more.txt\n")
        assert Project.open(folder).config.raw == (folder / "more.txt",)
        await user.press("f7")
        await user.type('"zuzu"\n')
        assert "2 hits" in user.text and "Nobody saw Dr Zuzu again." in user.text
        await user.press("P", "r", "enter", "down", "enter")
        assert settings.read_text() == written


class SlowEncoder:
    """Stands for a model: it reports progress until it is let go, and gives no vectors."""

    def __init__(self):
        self.go, self.starts = threading.Event(), 0

    def fetch(self, progress):
        pass

    def is_encoded(self, corpus):
        return False

    def encode(self, corpus, progress):
        self.starts += 1
        while not self.go.wait(0.01):
            progress("encoding the text", 0.5)
        raise OSError("out of cards")


async def test_the_loop_goes_on_during_encoding_which_can_be_stopped_and_resumed(tmp_path, monkeypatch):
    encoder = SlowEncoder()
    for module in (encoding, open_project):
        monkeypatch.setattr(module, "open_encoder", lambda name: encoder)
    async with workbench(make_project(tmp_path / "p").folder, size=(80, 24), expected=[OSError]) as user:
        before = user.result.scores.f1
        await from_the_palette(user, "encoder")
        await user.press("down", "enter")
        await user.sees("Encoding the text ━━━━──── Ctrl+C stops")
        user.main.editing.edit(lambda _: CUE_RULES)
        await user.press("s")
        assert user.result.scores.f1 > before and user.app.jobs.busy("encode") and encoder.starts == 1
        await user.press("ctrl+c")
        await user.sees("Encoding has stopped")
        await user.press("f", "2", "enter")
        assert not user.app.jobs.busy("encode")
        encoder.go.set()
        await user.press("P", "enter")
        await user.until(lambda: "out of cards" in user.notifications)
        assert encoder.starts == 2 and user.session.round.recipe.encoder is None


async def test_every_view_and_command_copes_with_a_project_that_has_no_scores(tmp_path):
    (tmp_path / "texts.txt").write_text("The ship left Oslo at dawn. It came to Bergen in May. We liked Oslo.")
    rules = 'Rule: Port always LOC { : "oslo" }\nRule: After { : "to" <[]> }\n'
    project = Project.create(tmp_path / "p", Config(raw=(tmp_path / "texts.txt",)), rules)
    async with workbench(project.folder, size=(100, 24)) as user:
        assert user.view.id == "start" and "Errors" not in user.lines[2] and "Rules" in user.lines[2]
        for tab in VIEWS:
            await user.press("escape", tab.keys[-1])
            assert "Not trained" not in user.text, tab.name
            assert tab.needs not in ("errors", "scores") or "no scores" in user.text, tab.name
        for keys in ("2dwacYg", "3g", "5gy", "8yU", "9v", "6w", "fu"):
            await user.press(*keys)
        await user.press("6")
        assert "always LOC" in user.text
        await user.press("t")
        await user.type("From Oslo")
        assert "LOC" in user.text and "100% Oslo" in user.text
        await user.press("escape", "m", "enter", "x", "enter", "enter")
        assert "unexpected" not in user.notifications
    assert (project.folder / "p.model").exists() and "Port" in (project.folder / "exported.rules").read_text()
