"""The main screen: the views beside the editor, and the events between them."""

from __future__ import annotations

from contextlib import suppress
from operator import attrgetter
from typing import Any, ClassVar, cast

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Container, Horizontal
from textual.screen import Screen

from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import Location
from ..session.workbench import Workbench
from . import outputs, themes, word_classes
from .cells import plain
from .commands import GLOBAL_COMMANDS, PALETTE_COMMANDS, VIEWS, Tab
from .compilation import is_compiling
from .dialogs import Page
from .editing import Editing
from .help import help_page
from .jobs import Jobs
from .keys import commands_of
from .labelling.relabelling import ask_to_relabel
from .navigation import Navigation
from .palette import Command, Palette
from .preferring import prefer_at_cursor
from .settings import SettingsMenu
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

# From these widths on, the editor is beside the views that want it, and beside all.
_WIDTH_FOR_TWO, _WIDTH_FOR_ALL = 104, 170
# Below this height, panes give up their lower frame, and the one in focus takes most of the room.
_HEIGHT_FOR_FRAMES = 32
_WATCH_SECONDS = 0.7
_EDITOR_HINT = "Write a pattern and watch its hits. Tab completes; F1 has the rule language."


class MainScreen(Screen[None]):
    AUTO_FOCUS = ""
    BINDINGS: ClassVar[list[BindingType]] = [*GLOBAL_COMMANDS]

    def __init__(self, bench: Workbench, jobs: Jobs) -> None:
        super().__init__()
        self.session = session = Session(bench, jobs, self)
        self.panel = EditorPanel(session)
        self.editing = Editing(session, self.panel)
        self.navigation, self._watcher = Navigation(self.editing), Watcher(self.editing)
        self.views: dict[str, View] = {tab.name: tab.view(tab.name, session, self.editing) for tab in VIEWS}
        offered = {tab.name: self.views[tab.name] for tab in VIEWS if self._is_offered(tab)}
        self.view = offered.get(session.remembered("view", ""), self.views["errors" if session.scored else "start"])
        self.score_bar, self.status = ScoreBar(session), StatusLine(jobs, is_compiling)
        self._tabs, self._keys = TabLine(), KeyLine(id="keys")
        self._stage = Container(*self.views.values(), id="stage")
        self._in_editor = self._zoomed = False
        self._kept_place: dict[str, Any] = {}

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
        self.set_interval(_WATCH_SECONDS, self._watcher.look)
        self.set_interval(4 * _WATCH_SECONDS, lambda: self.keep_place(self.app.theme))

    def keep_place(self, theme: str) -> None:
        line, column = self.panel.editor.cursor_location
        place = {"view": self.view.id, "theme": theme, "line": line, "column": column}
        place |= {"file": self.panel.current.file.name, "filter": self.session.filter.to_json()}
        place["syntax"] = self.session.in_syntax
        if self.session.bench.all_folds is not None:
            place["all folds"] = self.session.bench.all_folds
        for view in self.views.values():
            place |= view.place()
        if place != self._kept_place and not self.session.bench.read_only:
            self._kept_place = place
            with suppress(RulewrightError):
                self.session.bench.project.keep_place(place)

    # Layout

    def _is_offered(self, tab: Tab) -> bool:
        has = {"": True, "errors": self.session.has_errors, "scores": self.session.scored}
        return self.views[tab.name].offered and has[tab.needs]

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
        """The main keys of what has the focus. Those of the screen go by their labels."""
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

    def _hint(self) -> None:
        self.status.show(plain(_EDITOR_HINT if self._in_editor else self.view.HINT, themes.MUTED), is_hint=True)

    def _freshen(self) -> None:
        if self.view.outdated:
            self.view.outdated = False
            self.view.fill()
        self.view.entered()

    def on_resize(self) -> None:
        self._arrange()

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        in_editor = self.focused is not None and self.panel in self.focused.ancestors
        if in_editor != self._in_editor:
            self._in_editor = in_editor
            self._hint()
            self._arrange()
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

    def say(self, message: Text) -> None:
        self.status.show(message) if message else self._hint()

    def go_to(self, target: str | Location) -> None:
        if isinstance(target, str):
            self.action_edit() if target == "editor" else self.action_show(target)
        else:
            self.navigation.go_to(target)

    def on_text_area_changed(self) -> None:
        self.editing.text_changed()

    # Commands

    def action_do(self, method: str) -> None:
        """Call a method of one of the screen's parts, such as "navigation.go_back"."""
        attrgetter(method)(self)()

    def action_show(self, name: str) -> None:
        """The name of a view, or "changes"."""
        if name in ("errors", "changes"):
            cast(ErrorsView, self.views["errors"]).keep_to_changes(name == "changes")
        self.enter(self.views["errors" if name == "changes" else name])

    def enter(self, view: View) -> None:
        self.view, self._in_editor = view, False
        self._arrange()
        self._hint()
        self._freshen()
        self.view.take_focus()

    def action_edit(self) -> None:
        self._in_editor = True
        self._arrange()
        self._hint()
        self.set_focus(self.panel.editor)

    def action_write(self) -> None:
        self.editing.edit(lambda text: text if text.endswith("\n\n") or not text else text.rstrip("\n") + "\n\n")
        self.action_edit()
        self.panel.editor.action_jump(1)

    def action_leave_editor(self) -> None:
        self.enter(self.view)

    def action_settings(self, which: str) -> None:
        getattr(SettingsMenu(self.session), which)()

    def action_output(self, which: str, *details: str) -> None:
        if self.session.ready():
            getattr(outputs, which)(self.session, *details)

    def action_relabel(self) -> None:
        ask_to_relabel(self.app, self.session, self.editing)

    def action_zoom(self) -> None:
        self._zoomed = not self._zoomed
        self._arrange()

    def action_find(self, replacing: bool) -> None:
        if not self._in_editor:
            self.action_edit()
        self.panel.find_bar.open(self.panel.editor, replacing)

    def action_prefer(self) -> None:
        prefer_at_cursor(self.editing)

    def action_grow(self) -> None:
        word_classes.grow(self.editing)

    def action_edit_outside(self) -> None:
        self.editing.edit_outside()
        self._watcher.look()

    def action_tag(self) -> None:
        if self.session.ready():
            self.app.push_screen(Tagging(self.session))

    def action_stop(self) -> None:
        self.session.say("" if self.session.jobs.stop() else "Nothing is running. Ctrl+Q quits.")

    def action_switch_theme(self) -> None:
        self.app.theme = (themes.LIGHT if self.app.current_theme.dark else themes.DARK).name

    def action_palette(self) -> None:
        def perform(command: Command) -> None:
            owner, binding = command
            if isinstance(owner, View):
                self.enter(owner)
            self.app.call_later(self.app.run_action, binding.action, owner)

        Palette(
            (owner, binding)
            for owner in (self.view, self, self.panel, *self.views.values())
            for binding in (*commands_of(type(owner)), *PALETTE_COMMANDS * (owner is self))
        ).ask(self.app, perform)

    def action_help(self) -> None:
        owners = {"everywhere": MainScreen, "editor": EditorPanel, "find and replace": FindBar}
        owners |= {tab.name: tab.view for tab in VIEWS}
        self.app.push_screen(Page("Help", list(help_page(owners))))
