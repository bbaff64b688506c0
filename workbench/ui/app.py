"""The application: it opens the project behind a first screen, and closes it with nothing lost."""

from __future__ import annotations

import gc
import warnings
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from rich.text import Text
from textual.app import ComposeResult
from textual.widgets import Static

from ...engine.support.progress import Cancelled, Progress
from ...engine.writers.escaping import visible_lines
from ...grammar.support.errors import RulewrightError
from ..support.interpreter import lasting_objects
from . import themes
from .cells import plain
from .dialogs import confirm
from .flows import Refusal, flow
from .jobs import Jobs, describe
from .key_order import OrderedKeysApp
from .keys import Keyed, key
from .widgets.status_line import StatusLine

if TYPE_CHECKING:
    from ..project.project import Project
    from ..session.workbench import Workbench
    from .main_screen import MainScreen

_CANNOT_KEEP = "Your unsaved text cannot be written to disk"


class WorkbenchApp(Keyed, OrderedKeysApp):
    """Call `close` once it has run. `failure` then says why the project could not be opened, if it could not."""

    TITLE = "Rulewright"
    CSS_PATH = "app.tcss"
    ALLOW_SELECT = False
    # The main screen has its own binding for the palette.
    ENABLE_COMMAND_PALETTE = False

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder = folder
        self.jobs = Jobs(self)
        self.bench: Workbench | None = None
        self.main: MainScreen | None = None
        self.failure: RulewrightError | None = None
        self._earlier_showwarning = warnings.showwarning
        self.animation_level = "none"
        self.ansi_theme_dark, self.ansi_theme_light = themes.DARK_COLOURS, themes.LIGHT_COLOURS
        for theme in (themes.DARK, themes.LIGHT):
            self.register_theme(theme)
        self.theme = themes.DARK.name

    def compose(self) -> ComposeResult:
        """What shows while the learner is imported and the corpus is read."""
        yield Static(plain("Rulewright  ", themes.KEY) + plain(self._folder.resolve().name))
        yield StatusLine(self.jobs)

    def on_mount(self) -> None:
        # Standard error is hidden while the screen is up.
        warnings.showwarning = self._show_warning
        # The imports would hold up the first picture.
        self.call_after_refresh(self._open)

    def _find_project(self, _: Progress) -> Project:
        from ..project.project import Project

        return Project.open(self._folder)

    async def _load(self, project: Project, read_only: bool = False) -> Workbench:
        from ..project.project import ProjectLockedError

        def work(progress: Progress) -> Workbench:
            progress("loading the learner", None)
            with lasting_objects():
                from ..session.workbench import Workbench

                import_module(".main_screen", __package__)
                self.bench = Workbench(project, read_only=read_only, progress=progress)
            return self.bench

        try:
            return await self.jobs.run("open", work, "Opening")
        except ProjectLockedError:
            if await confirm("This project is open in another workbench", "Quit", "Look at it without saving"):
                return await self._load(project, read_only=True)
            raise

    @flow
    async def _open(self) -> None:
        try:
            project = await self.jobs.run("open", self._find_project, "Opening")
            if (theme := str(project.place().get("theme"))) in self.available_themes:
                self.theme = theme
            bench = await self._load(project)
        except Exception as error:
            self.failure = error if isinstance(error, RulewrightError) else RulewrightError(describe(error))
            self.exit()
        else:
            from .main_screen import MainScreen

            self.main = MainScreen(bench, self.jobs)
            # Each tick of its status line, though hidden, would have the whole of the main screen drawn again.
            self.screen_stack[0].remove_children()
            self.push_screen(self.main)

    def complain(self, error: Exception) -> None:
        """Every flow that ends in an exception ends here."""
        if isinstance(error, Refusal) and self.main:
            self.main.session.say(str(error))
        elif not isinstance(error, Cancelled):
            self.notify(visible_lines(describe(error)), severity="error", timeout=15, markup=False)

    def _show_warning(self, message: Warning | str, *where: object) -> None:
        self.notify(visible_lines(str(message)), severity="warning", timeout=15, markup=False)

    @key("ctrl+c")
    def action_interrupt(self) -> None:
        if self.main:
            self.main.session.stop()
        else:
            self.exit()

    async def action_quit(self) -> None:
        self._quit()

    @flow
    async def _quit(self) -> None:
        if self.main is None:
            self.exit()
            return
        # Until then the editors hold the old labels, and would be kept as unsaved text.
        await self.main.settings.relabelled.wait()
        editing, unwritten = self.main.editing, ", ".join(self.main.outputs.unwritten)
        if unwritten and not await confirm(f"Still writing {unwritten}", "Stay", "Quit all the same"):
            return
        if not editing.unsaved:
            self.exit()
        elif editing.keep_draft():
            self.exit(message=Text("Your unsaved rule text is kept, and will be back when you open the project."))
        elif await confirm(_CANNOT_KEEP, "Stay", "Quit, and print the text on the terminal"):
            texts = (f"==> {buffer.name} <==\n{buffer.editor.text}" for buffer in editing.unsaved)
            self.exit(message=Text(visible_lines("\n".join(texts))))

    def on_unmount(self) -> None:
        self.jobs.drop()

    def close(self) -> None:
        """Keep the draft and the place, however the app ended, and unlock the project."""
        self.jobs.drop()
        warnings.showwarning = self._earlier_showwarning
        if self.main:
            self.main.editing.keep_draft()
            self.main.session.keep_place(self.theme)
        if self.bench:
            self.bench.close()
        self.main = self.bench = None
        gc.unfreeze()
