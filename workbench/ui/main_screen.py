"""The main screen: the views beside the editor, and the events between them."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, ClassVar, cast

from textual import events
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Container, Horizontal
from textual.screen import Screen
from textual.widget import Widget

from ...grammar.editor.formatting import format_rules
from ...grammar.support.errors import RulewrightError
from ..session.workbench import Workbench
from . import outputs, themes, word_classes
from .cells import plain
from .commands import GLOBAL_COMMANDS, PALETTE_COMMANDS, VIEWS, Tab
from .compilation import is_compiling
from .dialogs.choice import choose
from .dialogs.page import Page
from .dialogs.tagging import Tagging
from .editing import Editing
from .help import help_page
from .jobs import Jobs
from .labelling.relabelling import ask_to_relabel
from .navigation import Navigation
from .palette import Palette
from .preferring import prefer_at_cursor
from .settings import SettingsMenu
from .state import Said, Session, ViewRequested
from .views.errors import ErrorsView
from .views.view import View
from .watcher import Watcher
from .widgets.editor_panel import EditorPanel
from .widgets.find_bar import FindBar
from .widgets.footer import Footer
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
    PALETTE = PALETTE_COMMANDS

    def __init__(self, bench: Workbench, jobs: Jobs) -> None:
        super().__init__()
        self.session = session = Session(bench, jobs, self)
        self.panel = EditorPanel(session)
        self.editing = Editing(session, self.panel)
        self.navigation, self._watcher = Navigation(session, self.editing), Watcher(session, self.editing)
        self.views: dict[str, View] = {tab.name: tab.view(tab.name, session, self.editing) for tab in VIEWS}
        offered = {tab.name: self.views[tab.name] for tab in VIEWS if self._is_offered(tab)}
        self.view = offered.get(session.remembered("view", ""), self.views["errors" if session.scored else "start"])
        self.score_bar, self.status = ScoreBar(session), StatusLine(jobs, is_compiling)
        self._tabs, self._keys = TabLine(), Footer("keys")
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
        self._enter(self.view)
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
        return self.views[tab.name].offered and (self.session.scored or not tab.needs_scores)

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
        self._keys.show_for(self.panel if self._in_editor else self.view)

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

    def on_result_changed(self) -> None:
        for view in self.views.values():
            view.outdated = True
        self._arrange()
        self._freshen()
        self.score_bar.refresh()
        self.panel.preview(recheck=True)
        # Asked of the bar, since the screen would call back before it has heard that the bar needs painting.
        self.score_bar.call_after_refresh(self.session.jobs.release)

    def on_scores_changed(self) -> None:
        self.score_bar.refresh()
        self._outdate("scores")

    def on_filter_changed(self) -> None:
        self._outdate("errors", "clues")

    def _outdate(self, *names: str) -> None:
        for name in names:
            self.views[name].outdated = True
        if self.view.outdated:
            self._freshen()

    def on_selection_changed(self) -> None:
        self.panel.preview()

    def on_said(self, message: Said) -> None:
        self.status.show(message.text) if message.text else self._hint()

    def on_view_requested(self, message: ViewRequested) -> None:
        if isinstance(message.target, str):
            self.action_edit() if message.target == "editor" else self.action_show(message.target)
        else:
            self.navigation.go_to(message.target)

    def on_text_area_changed(self) -> None:
        self.editing.text_changed()

    # Commands

    def command_owners(self) -> list[Widget]:
        """The view in sight comes first, and stands for the others where they share a command."""
        return [self.view, self, self.panel, *self.views.values()]

    async def perform(self, owner: Widget, action: str) -> None:
        """Run a command of the palette, in its own view."""
        if isinstance(owner, View):
            self._enter(owner)
        await self.app.run_action(action, owner)

    def action_show(self, name: str) -> None:
        """The name of a view, or "changes"."""
        if name in ("errors", "changes"):
            cast(ErrorsView, self.views["errors"]).keep_to_changes(name == "changes")
        self._enter(self.views["errors" if name == "changes" else name])

    def _enter(self, view: View) -> None:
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
        self._enter(self.view)

    def action_save(self) -> None:
        session = self.session
        was_stopped = session.round and session.round.awaits_folds and not session.jobs.busy("pool")
        if self.editing.unsaved or was_stopped or not session.is_current or not session.bench.file.path.exists():
            self.editing.save()
        else:
            # A retrain would only replace the last change with "no change".
            self.session.say("The rules are saved and trained already.")

    def action_settings(self, which: str) -> None:
        getattr(SettingsMenu(self.app, self.session), which)()

    def action_relabel(self) -> None:
        ask_to_relabel(self.app, self.session, self.editing)

    def action_zoom(self) -> None:
        self._zoomed = not self._zoomed
        self._arrange()

    def action_next_fault(self) -> None:
        self.navigation.go_to_fault()

    def action_open_file(self) -> None:
        self.navigation.choose_file()

    def action_definition(self) -> None:
        self.navigation.go_to_definition()

    def action_go_back(self) -> None:
        self.navigation.go_back()

    def action_find(self, replacing: bool) -> None:
        if not self._in_editor:
            self.action_edit()
        self.panel.find_bar.open(self.panel.editor, replacing)

    def action_format(self) -> None:
        if self.panel.editor.holds_rules:
            self.editing.edit(format_rules, follow=False, path=self.panel.current.path)
        else:
            self.session.say("A word list has no layout to tidy.")

    def action_prefer(self) -> None:
        self.action_edit()
        prefer_at_cursor(self.session, self.editing)

    def action_reload(self) -> None:
        self.editing.reload()

    def action_edit_outside(self) -> None:
        self.editing.edit_outside()
        self._watcher.look()

    def action_grow(self) -> None:
        word_classes.grow(self.app, self.session, self.editing)

    def action_undo_correction(self) -> None:
        self.session.undo_correction()

    def action_switch_fold(self) -> None:
        if not self.session.has_scores():
            return
        bench, latest = self.session.bench, self.session.round
        unread = bench.snapshot.read_folds.unread
        options: dict[str, int | None] = {
            f"{fold + 1}    {'unread: opening it makes it read' if fold in unread else 'read'}": fold
            for fold in range(len(bench.cv.folds))
        }
        if bench.cv.pools:
            options[f"all  {'then no unread score is left' if unread else 'read'}"] = None
        current = None if latest and latest.all_folds else bench.fold
        choose(self.app, "Show the errors of fold", options, self.session.switch_fold, current)

    def action_tag(self) -> None:
        if self.session.ready():
            self.app.push_screen(Tagging(self.session))

    def action_save_model(self) -> None:
        if self.session.ready():
            outputs.save_model(self.app, self.session)

    def action_redact(self) -> None:
        if self.session.ready():
            outputs.redact(self.app, self.session)

    def action_export(self) -> None:
        if self.session.ready():
            outputs.export(self.app, self.session)

    def action_results(self, kind: str) -> None:
        if self.session.ready():
            outputs.write_results(self.app, self.session, kind)

    def action_stop(self) -> None:
        self.session.say("" if self.session.jobs.stop() else "Nothing is running. Ctrl+Q quits.")

    def action_switch_theme(self) -> None:
        self.app.theme = (themes.LIGHT if self.app.current_theme.dark else themes.DARK).name

    def action_palette(self) -> None:
        self.app.push_screen(Palette())

    def action_help(self) -> None:
        owners = {"everywhere": MainScreen, "editor": EditorPanel, "find and replace": FindBar}
        owners |= {tab.name: tab.view for tab in VIEWS}
        self.app.push_screen(Page("Help", list(help_page(owners))))
