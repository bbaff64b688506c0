"""The Errors view: errors in aligned context; all of them, or those that the last retrain changed."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Literal

from rich.cells import cell_len
from rich.text import Text
from textual.app import ComposeResult
from textual.widgets import Input

from ....grammar.support.wording import named_folds
from ...analysis.causes import group_errors
from ...analysis.context import line_around
from ...evaluation.errors import Error, Order, sort_errors
from ...evaluation.results import Result
from ...evaluation.short_labels import label_names
from ...session.redacting import FoldLeaks, fold_leaks
from ..cells import aligned, fitted, plain, title
from ..dialogs import choose
from ..flows import flow, needed
from ..keys import command
from ..themes import BAD, GOLD, GOOD, LABEL, MUTED, NOTABLE, PREDICTED, STRONG
from .browser import Browser, with_bounds
from .filtering import Filtering

_KIND_STYLES = {"missed": GOLD, "spurious": PREDICTED}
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
_CHANGES = {"fixed": ("✓ fixed", GOOD), "introduced": ("✗ new", BAD), "altered": ("~ wrong in another way", NOTABLE)}


class ErrorsView(Filtering, Browser[Error]):
    HINT = "Pick an error with ↑ ↓. Press d to draft a rule for it, or n to write one."
    MAIN_KEYS = ("Draft rule", "Why", "Export", "Search", "Causes", "Kind", "Label", "Changes")

    def compose(self) -> ComposeResult:
        #: The title of each group, by its first row.
        self._titles: dict[int, Text] = {}
        self._changes = False
        self._order: _Order = self.session.remembered("order", "cause", list(_ORDER_NAMES.values()))
        #: Where the cursor should be: at the first of these tokens at which an error starts.
        self._sought = [self.session.remembered("token", -1)]
        self._summary_cells: dict[int, int] = {}
        # While only leaks are shown: the latest that were found, and of which result.
        self._leaks: FoldLeaks | None = None
        self._leaks_of: Result | None = None
        hint = "Whole words; * for any letters. Enter keeps, Esc clears"
        self._search = Input(placeholder=hint, compact=True, id="search")
        return [self._search, *super().compose()]

    def take_focus(self) -> None:
        self.screen.set_focus(self.rows)

    def row(self, item: Error, width: int) -> Text:
        assert self.result
        error, corpus, names = item, self.result.corpus, label_names(self.result.scores.labels, width)
        if width not in self._summary_cells:
            summaries = {each.summary_with(names) for each in self.rows.items}
            self._summary_cells[width] = min(width // 3, max(map(cell_len, summaries)))
        cells = self._summary_cells[width]
        left, middle, right = line_around(corpus, error.start, error.end)
        if error.kind == "wrong boundary":
            middle = with_bounds(corpus, error.start, error.end, error.gold, error.predicted)
        summary = fitted(error.summary_with(names), cells, _KIND_STYLES.get(error.kind, LABEL))
        return Text.assemble(summary, " ", aligned((left, middle, right), width - cells - 1))

    def _groups(self, result: Result) -> list[tuple[Text, Sequence[Error]]]:
        """The errors that pass the filter, in order, under their titles."""
        wanted = self.session.filter
        if self._changes:
            return [
                (plain(f"{sign}: {len(errors):,}", style + STRONG), errors)
                for kind, (sign, style) in _CHANGES.items()
                if (errors := wanted.apply(getattr(result.change, kind, ()), result.corpus))
            ]
        errors = [error for error in self.passing(wanted) if not self._leaks or error.start in self._leaks.starts]
        if self._order != "cause":
            return [(Text(), sort_errors(errors, result.corpus, self._order))]
        return [
            (plain(f"{len(group.errors):,} × {group.cause}", STRONG) + plain(f"  {group.advice}", MUTED), group.errors)
            for group in group_errors(result, errors)
        ]

    def _heading(self, result: Result, shown: int) -> tuple[list[str], str]:
        """The parts of the title, and what to say if there is no row."""
        wanted, latest = str(self.session.filter), self.session.round
        where = named_folds(result.folds) + ", more to come" * bool(latest and latest.all_folds)
        where = "all folds" if result.parts[1:] else where
        if self._changes:
            counts = {kind: len(getattr(result.change, kind, ())) for kind in _CHANGES}
            parts = ["Changes", *(f"{count} {kind}" for kind, count in counts.items() if count), wanted]
            note = "The last retrain changed no error." if result.change else "Save an edit to see what it changes."
        else:
            share = f"{shown:,} of " * bool(wanted or self._leaks)
            parts = [f"Errors {share}{len(result.errors_with_ids):,}", "leaks" * bool(self._leaks), wanted]
            parts += [f"by {self._order}"] * (self._order != "cause")
            note = "No errors here. f switches fold."
            if self._leaks:
                note = "Nothing leaks here. v shows all errors." if self._leaks_of is result else "Seeking leaks…"
        parts += [where, "Esc clears" * bool(wanted or self._changes)]
        return parts, "No error passes the filter. Esc clears it." if wanted else note

    def fill(self) -> None:
        self.result = result = self.session.listed
        if self._leaks and self._leaks_of is not result:
            self._seek_leaks(self._leaks.threshold)
        self.session.place["order"] = self._order
        groups = self._groups(result) if result else []
        errors = [error for _, errors in groups for error in errors]
        self._summary_cells = {}
        firsts = accumulate((len(errors) for _, errors in groups), initial=0)
        self._titles = {first: heading for first, (heading, _) in zip(firsts, groups, strict=False) if heading}
        places = {error.start: index for index, error in enumerate(errors)}
        cursor = next((places[token] for token in self._sought if token in places and not self._changes), 0)
        parts, note = self._heading(result, len(errors)) if result else (["Errors"], self.waiting_note)
        self.rows.show(errors, cursor, note, sections=self._titles)
        self.rows.border_title = title(*parts)
        if not (self.session.round and self.session.round.awaits_folds):
            self._keep_place()

    def _keep_place(self) -> None:
        # If the selected error is gone after a retrain, the next one that is left takes its place.
        if self.rows.items and not self._changes:
            self._sought = [error.start for error in self.rows.items[self.rows.cursor :]]
            self.session.place["token"] = self._sought[0]

    def keep_to_changes(self, changes: bool) -> None:
        self.outdated |= changes != self._changes
        self._changes = changes

    def moved(self) -> None:
        self._keep_place()
        # A row may have only short names for the labels.
        if self.result and (error := self.rows.selected):
            names = label_names(self.result.scores.labels, self.rows.line_width)
            self.session.say(error.summary * (error.summary != error.summary_with(names)))
        self.entered()

    @command("/", "Search", "Search the errors and their context for whole words")
    def action_search(self) -> None:
        self._search.value, self._search.display = self.session.filter.search, True
        self.screen.set_focus(self._search)

    @command("g", "Causes", "List the likely causes of the errors, and go to one")
    async def action_choose_cause(self) -> None:
        self._order, self._changes = "cause", False
        self.main.outdate("errors")
        options = {heading.plain.partition("  ")[0]: first for first, heading in needed(self._titles).items()}
        here = max(first for first in self._titles if first <= self.rows.cursor)
        self.rows.move(await choose("Errors by likely cause", options, here), to_top=True)

    @command("o", "Order", "Sort the errors")
    async def action_choose_order(self) -> None:
        self._order = await choose("Sort the errors by", _ORDER_NAMES, self._order)
        self._changes, self._sought = False, [-1]
        self.main.outdate("errors")

    @command("v", "Leaks", "Show only what redaction would leak, or all errors again")
    def action_switch_leaks(self) -> None:
        self._leaks, self._leaks_of, self._changes = None if self._leaks else FoldLeaks(), None, False
        self.main.outdate("errors")

    @flow
    async def _seek_leaks(self, threshold: float | None) -> None:
        """The first threshold is kept, so that a rule that closes a leak shortens the list."""
        leaks = await self.session.ask("leaks", lambda latest, report: fold_leaks(latest, threshold, report), "Leaks")
        if self._leaks:
            self._leaks, self._leaks_of = leaks, self.session.listed
            self.main.outdate("errors")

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
            self._changes = False
            super().action_clear_filter()
