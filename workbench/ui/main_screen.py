"""The main screen: the views beside the editor, and the events between them."""

from contextlib import suppress
from operator import attrgetter
from typing import cast

from textual.app import ComposeResult
from textual.containers import Container, Horizontal
from textual.screen import Screen

from ...grammar.support.errors import RulewrightError
from ..session.workbench import Workbench
from . import themes
from .cells import plain
from .commands import GLOBAL_COMMANDS, PALETTE_COMMANDS, VIEWS, Tab
from .compilation import is_compiling
from .dialogs import Page
from .editing import Editing
from .flows import flow
from .help import help_page
from .jobs import Jobs
from .keys import Keyed, commands_of
from .navigation import Navigation
from .outputs import Outputs
from .palette import Palette
from .settings import Settings
from .state import Session
from .tagging import Tagging
from .views.errors import ErrorsView
from .views.view import View
from .watcher import Watcher
from .widgets.editor_panel import EditorPanel
from .widgets.find_bar import FindBar
from .widgets.key_line import KeyLine, keys_of
from .widgets.score_bar import ScoreBar
from .widgets.status_line import StatusLine
from .widgets.tab_line import TabLine
from .writing import Writing

# From these widths on, the editor is beside the views that want it, and beside all.
_WIDTH_FOR_TWO, _WIDTH_FOR_ALL = 104, 170
# Below this height, panes give up their lower frame, and the one in focus takes most of the room.
_HEIGHT_FOR_FRAMES = 32
_WATCH_SECONDS = 0.7
_EDITOR_HINT = "Write a pattern and watch its hits. Tab completes; F1 has the rule language."


class MainScreen(Keyed, Screen[None]):
    AUTO_FOCUS = ""
    BINDINGS = GLOBAL_COMMANDS

    def __init__(self, bench: Workbench, jobs: Jobs) -> None:
        super().__init__()
        self.session = session = Session(bench, jobs, self)
        self.panel = EditorPanel(session)
        self.editing = editing = Editing(session, self.panel)
        self.navigation, self.writing, self.settings = Navigation(editing), Writing(editing), Settings(editing)
        self.outputs, self.watcher = Outputs(session), Watcher(editing)
        self.views: dict[str, View] = {tab.name: tab.view(tab.name, session) for tab in VIEWS}
        offered = [tab.name for tab in VIEWS if self._is_offered(tab)]
        self.view = self.views[session.remembered("view", "errors" if session.scored else "start", offered)]
        self.score_bar, self.status = ScoreBar(session), StatusLine(jobs, is_compiling)
        self._tabs, self._keys = TabLine(), KeyLine(id="keys")
        self._stage = Container(*self.views.values(), id="stage")
        self._in_editor = self._zoomed = False

    def compose(self) -> ComposeResult:
        body = Horizontal(self._stage, self.panel, id="body")
        yield from (self.score_bar, self._tabs, body, self.status, self._keys)

    def on_mount(self) -> None:
        session, panel = self.session, self.panel
        self.editing.recover_drafts()
        if (file := session.bench.project.folder / session.remembered("file", "")).is_file():
            with suppress(RulewrightError):
                panel.show(panel.open(file))
        editor = panel.editor
        # The first time, on a pattern, so that there are hits to see.
        first = next((n for n, line in enumerate(editor.document.lines) if line.lstrip().startswith(":")), 0)
        editor.go_to(session.remembered("line", first), session.remembered("column", 0))
        session.pass_on_notices()
        session.retrain()
        self.enter(self.view)
        self.set_interval(_WATCH_SECONDS, self.watcher.look)
        self.set_interval(4 * _WATCH_SECONDS, lambda: session.keep_place(self.app.theme))

    # Layout

    def _is_offered(self, tab: Tab) -> bool:
        raw, scored = bool(self.session.bench.project.config.raw), self.session.scored
        has = {"": True, "errors": self.session.has_errors, "scores": scored, "raw": raw, "start": raw or not scored}
        return has[tab.needs]

    def _arrange(self) -> None:
        width = self.app.size.width
        both = not self._zoomed and width >= (_WIDTH_FOR_TWO if self.view.BESIDE_EDITOR else _WIDTH_FOR_ALL)
        self._stage.display, self.panel.display = both or not self._in_editor, both or self._in_editor
        self.panel.set_class(both, "beside")
        self.set_class(self.app.size.height < _HEIGHT_FOR_FRAMES, "low")
        for view in self.views.values():
            view.display = view is self.view
        offered = [tab for tab in VIEWS if self._is_offered(tab) or tab.name == self.view.id]
        self._tabs.show(offered, self.view.id or "", self._stage.display)
        self._show_keys()

    def _show_keys(self) -> None:
        """The main keys of what has the focus."""
        panel, view = self.panel, self.view
        if not self._in_editor:
            general = ["Export", *["Changes", "Fold"] * self.session.scored, "Tag", "Model"]
            keys = [*keys_of([self, view], "Edit", *view.MAIN_KEYS), *keys_of([view]), *keys_of([self], *general)]
        elif panel.find_bar.has_focus_within:
            keys = keys_of([panel.find_bar])
        else:
            jumps = ["Back"] * (panel.current is not panel.main) + ["Find", "Open", "Definition", "Replace"]
            keys = keys_of([self, panel], "Save", "Leave", *jumps)
        self._keys.show(list(dict.fromkeys(keys)), keys_of([self], "Commands", "Help", "Quit"))

    def show_hint(self) -> None:
        self.status.show(plain(_EDITOR_HINT if self._in_editor else self.view.HINT, themes.MUTED), is_hint=True)

    def _work_in(self, editor: bool) -> None:
        self._in_editor = editor
        self._arrange()
        self.show_hint()

    def _freshen(self) -> None:
        if self.view.outdated:
            self.view.outdated = False
            self.view.fill()
        self.view.entered()

    def on_resize(self) -> None:
        self._arrange()

    def on_descendant_focus(self) -> None:
        in_editor = self.focused is not None and self.panel in self.focused.ancestors
        if in_editor != self._in_editor:
            self._work_in(in_editor)
        if not self.panel.find_bar.has_focus_within:
            self.panel.find_bar.close()
        self._show_keys()

    # News

    def show_result(self) -> None:
        """There is a new result, or the old one no longer holds."""
        self._arrange()
        self.outdate(*self.views)
        self.panel.preview(recheck=True)
        # Asked of the bar, since the screen would call back before it has heard that the bar needs painting.
        self.score_bar.call_after_refresh(self.session.jobs.release)

    def outdate(self, *names: str) -> None:
        """These views and the scores must be drawn again."""
        self.score_bar.refresh()
        for name in names:
            self.views[name].outdated = True
        if self.view.outdated:
            self._freshen()

    # Commands

    @flow
    def action_do(self, method: str, *arguments: object) -> object:
        """Call a method of one of the screen's parts, such as "navigation.go_back"."""
        return attrgetter(method)(self)(*arguments)

    async def action_run_in(self, owner: str | None, action: str) -> None:
        await self.app.run_action(action, self.get_widget_by_id(owner) if owner else self)

    def action_show(self, name: str) -> None:
        """The name of a view, or "changes"."""
        if name in ("errors", "changes"):
            cast(ErrorsView, self.views["errors"]).keep_to_changes(name == "changes")
        self.enter(self.views["errors" if name == "changes" else name])

    def enter(self, view: View) -> None:
        self.view, self.session.place["view"] = view, view.id
        self._work_in(editor=False)
        self._freshen()
        self.view.take_focus()

    def action_edit(self) -> None:
        self._work_in(editor=True)
        self.set_focus(self.panel.editor)

    def action_zoom(self) -> None:
        self._zoomed = not self._zoomed
        self._arrange()

    def action_find(self, replacing: bool) -> None:
        if not self._in_editor:
            self.action_edit()
        self.panel.find_bar.open(self.panel.editor, replacing)

    @flow
    def action_tag(self) -> None:
        self.session.need_training()
        self.app.push_screen(Tagging(self.session))

    def action_switch_theme(self) -> None:
        self.app.theme = (themes.LIGHT if self.app.current_theme.dark else themes.DARK).name

    @flow
    async def action_palette(self) -> None:
        owner, binding = await Palette(
            (owner, binding)
            for owner in (self.view, self, self.panel, *self.views.values())
            for binding in (*commands_of(type(owner)), *PALETTE_COMMANDS * (owner is self))
        ).ask()
        if isinstance(owner, View):
            self.enter(owner)
        self.app.call_later(self.app.run_action, binding.action, owner)

    def action_help(self) -> None:
        owners = {"everywhere": MainScreen, "editor": EditorPanel, "find and replace": FindBar}
        owners |= {tab.name: tab.view for tab in VIEWS}
        self.app.push_screen(Page("Help", help_page(owners)))
