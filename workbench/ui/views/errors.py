"""The Errors view: the fold's errors in aligned context."""

from dataclasses import replace
from itertools import accumulate
from typing import Any, ClassVar, Literal

from rich.text import Text
from textual.binding import BindingType
from textual.widgets import Input

from ...analysis.causes import ErrorGroup, group_errors
from ...evaluation.errors import Error, Order, sort_errors
from ...evaluation.results import Result
from ...session.redacting import FoldLeaks, fold_leaks
from ..cells import plain, title
from ..dialogs.choice import choose
from ..editing import Editing
from ..keys import command
from ..state import Session
from ..themes import MUTED, STRONG
from .browser import Browser, error_row, summary_width
from .filtering import Filtering

_Order = Order | Literal["cause"]
_ORDER_NAMES: dict[str, _Order] = {
    "cause, the largest group first": "cause",
    "position in the corpus": "position",
    "confidence, surest first": "confidence",
    "frequency of the phrase": "frequency",
    "text": "text",
    "left context": "left",
    "right context": "right",
    "kind": "kind",
    "label": "label",
}


class ErrorsView(Filtering, Browser):
    HINT = "Pick an error with ↑ ↓. Press d to draft a rule for it, or n to write one."
    MAIN_KEYS = ("draft", "why", "search", "choose_cause", "choose_kind", "choose_label")
    BINDINGS: ClassVar[list[BindingType]] = [
        command("slash", "search", "Search", "Search the errors and their context for whole words"),
        command("g", "choose_cause", "Causes", "List the likely causes of the errors, and go to one"),
        command("o", "choose_order", "Order", "Sort the errors"),
        command("v", "switch_leaks", "Leaks", "Show only what redaction would leak, or all errors again"),
    ]

    def __init__(self, name: str, session: Session, editing: Editing) -> None:
        super().__init__(name, session, editing)
        self.errors: list[Error] = []
        self.groups: dict[int, ErrorGroup] = {}
        self._order: _Order = session.remembered_among("order", list(_ORDER_NAMES.values()))
        self._token = session.remembered("token", -1)
        self._summary_cells, self._advised = 0, ""
        # While only leaks are shown: the latest that were found, and of which result.
        self._leaks: FoldLeaks | None = None
        self._leaks_of: Result | None = None
        self._search = Input(
            placeholder="Whole words; * for any letters. Enter keeps, Esc clears", compact=True, id="search"
        )
        self.panes = [self._search, *self.panes]

    def take_focus(self) -> None:
        self.screen.set_focus(self.rows)

    def place(self) -> dict[str, Any]:
        return {"order": self._order, "token": self._token}

    def row(self, index: int, width: int) -> Text:
        assert self.result
        return error_row(self.result, self.errors[index], self._summary_cells, width)

    def bounds(self, index: int) -> tuple[int, int]:
        return self.errors[index].start, self.errors[index].end

    def _arrange(self, result: Result | None) -> None:
        """Put the errors that pass the filter in order. Each group is known by its first row."""
        errors, self.groups = self.passing(self.session.filter), {}
        if self._leaks:
            errors = [error for error in errors if error.start in self._leaks.starts]
        if result and self._order == "cause":
            groups = group_errors(result, errors)
            errors = [error for group in groups for error in group.errors]
            self.groups = dict(zip(accumulate((len(g.errors) for g in groups), initial=0), groups, strict=False))
        elif result and self._order != "cause":
            errors = sort_errors(errors, result.corpus, self._order)
        self.errors = errors

    def fill(self) -> None:
        retrained = self.result is not None and self.result is not self.session.result
        result, wanted = self.session.result, self.session.filter
        # If the selected error is gone after a retrain, the next one that is left takes its place.
        sought = [error.start for error in self.errors[self.rows.cursor :]] if retrained else [self._token]
        self.result = result
        if self._leaks and self._leaks_of is not result:
            self._seek_leaks(self._leaks.threshold)
        self._arrange(result)
        self._summary_cells = summary_width(self.errors)
        places = {error.start: index for index, error in enumerate(self.errors)}
        note = "No error passes the filter. Esc clears it." if str(wanted) else "No errors here. f switches fold."
        if self._leaks and not str(wanted):
            note = "Nothing leaks here. v shows all errors." if self._leaks_of is result else "Seeking leaks…"
        cursor = next((places[token] for token in sought if token in places), 0)
        sections = {
            first: plain(f"{len(group.errors):,} × {group.cause}", STRONG) + plain(f"  {group.advice}", MUTED)
            for first, group in self.groups.items()
        }
        self.rows.show(len(self.errors), cursor, note if result else self.waiting_note, sections=sections)
        share = f"{len(self.errors):,} of " * bool(str(wanted) or self._leaks)
        heading = f"Errors {share}{len(result.errors_with_ids):,}" if result else "Errors"
        self.rows.border_title = title(
            heading, "leaks" * bool(self._leaks), wanted, f"by {self._order}", "Esc clears" * bool(str(wanted))
        )

    def _seek_leaks(self, threshold: float | None) -> None:
        """The first threshold is kept, so that a rule that closes a leak shortens the list."""

        def found(leaks: FoldLeaks) -> None:
            if self._leaks:
                self._leaks, self._leaks_of = leaks, self.session.result
                self.fill()
                self.entered()

        self.session.ask("leaks", lambda latest, progress: fold_leaks(latest, threshold, progress), found, "Leaks")

    def action_switch_leaks(self) -> None:
        self._leaks, self._leaks_of = None if self._leaks else FoldLeaks(), None
        self.fill()
        self.entered()

    def entered(self) -> None:
        super().entered()
        if self.selected:
            self._token = self.selected[0]

    @property
    def _group_start(self) -> int | None:
        return max((first for first in self.groups if first <= self.rows.cursor), default=None)

    def on_row_list_moved(self) -> None:
        # The list seldom has room for all of a group's advice.
        if (first := self._group_start) is not None and self.groups[first].key != self._advised:
            self._advised = self.groups[first].key
            self.session.say(self.groups[first].advice)

    def action_choose_order(self) -> None:
        def chosen(order: _Order) -> None:
            self._order, self._token = order, -1
            self.fill()
            self.entered()

        choose(self.app, "Sort the errors by", _ORDER_NAMES, chosen, self._order)

    def action_choose_cause(self) -> None:
        def chosen(first: int) -> None:
            # A retrain may have ended while the list was open.
            if first in self.groups:
                self.rows.move(first, to_top=True)
                self.session.say(self.groups[first].advice)

        if self._order != "cause":
            self._order = "cause"
            self.fill()
        options = {f"{len(group.errors):5,}  {group.cause}": first for first, group in self.groups.items()}
        if options:
            choose(self.app, "Errors by likely cause", options, chosen, self._group_start)

    def action_search(self) -> None:
        self._search.value, self._search.display = self.session.filter.search, True
        self.screen.set_focus(self._search)

    def on_input_changed(self, event: Input.Changed) -> None:
        if self._search.display:
            self.session.set_filter(replace(self.session.filter, search=event.value))

    def on_input_submitted(self) -> None:
        self.take_focus()

    def on_input_blurred(self) -> None:
        self._search.display = False

    def action_clear_filter(self) -> None:
        if self._search.has_focus:
            self.session.set_filter(replace(self.session.filter, search=""))
            self.take_focus()
        else:
            super().action_clear_filter()
