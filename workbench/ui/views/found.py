"""The Found view: phrases that the model labels beyond the rules, each to be listed or rejected with one key."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from rich.style import Style
from rich.text import Text
from textual.app import ComposeResult

from ....engine.corpus import Corpus
from ....engine.support.progress import Progress
from ....grammar.support.errors import RulewrightError
from ...analysis.context import line_around
from ...labelling.found import Found
from ...session.round import Round
from ..cells import aligned, figure, fitted, label_cells, title
from ..dialogs import choose
from ..flows import flow, needed
from ..keys import command
from ..labelling.check_dialog import check_precision
from ..themes import LABEL, MUTED, NOTABLE, PLAIN
from ..widgets.row_list import RowList
from .view import View

_NOTHING = "The model finds nothing beyond the rules yet. Add a list or label some sentences: 1 shows how."


class FoundView(View):
    HINT = "y lists the phrase for a rule to label. r rejects it. c checks precision."
    MAIN_KEYS = ("Add to list", "Reject", "Check", "Undo", "Other label")

    def compose(self) -> ComposeResult:
        self.rows, self._uses = RowList(self._row, self._heading, self.entered), RowList(self._use)
        self.found: list[Found] = []
        self._raw: Corpus | None = None
        self._labels: list[str] = []
        self._undo: list[tuple[int, Found, Callable[[], object]]] = []
        self._relabellings = self.bench.labels.relabellings
        return [self.rows, self._uses]

    def _label_cell(self, label: str, width: int, style: Style = PLAIN) -> Text:
        return fitted(label, label_cells(["label", *self._labels], width) + 2, style)

    def _heading(self, width: int) -> Text:
        return Text.assemble(" found     of  sure  ", self._label_cell("label", width), "phrase")

    def _row(self, item: Found, width: int) -> Text:
        # A list labels every occurrence, also those that the model passed over.
        is_risky = not item.cased and item.occurrences > 2 * len(item.places)
        row = figure(f"{len(item.places):,}", 6) + figure(f"{item.occurrences:,}", 7, NOTABLE if is_risky else MUTED)
        row += figure(f"{item.confidence:.0%}  ", 8, MUTED) + self._label_cell(item.label, width, LABEL)
        return row + fitted(item.phrase, width - row.cell_len, PLAIN)

    def _use(self, place: Sequence[Any], width: int) -> Text:
        assert self._raw is not None
        return aligned(line_around(self._raw, *place[:2]), width)

    @flow
    async def fill(self) -> None:
        def work(latest: Round, progress: Progress) -> tuple[Corpus | None, list[Found]]:
            sample = latest.snapshot.text.sample
            return sample and sample.corpus, latest.found_phrases(progress)

        if self._relabellings != self.bench.labels.relabellings:
            self._relabellings, self.found, self._undo = self.bench.labels.relabellings, [], []
        if not self.found:
            self._show(0, "Looking…" if self.session.is_current else self.waiting_note)
        self._raw, found = await self.session.ask("found", work, "Looking for phrases")
        was, rejected = self.rows.selected, self.bench.labels.stored().rejected
        self.found = [item for item in found if item.rejection not in rejected]
        self._labels = sorted({item.label for item in self.found})
        # The same phrase stays under the cursor, so that a key never falls on one that was not read.
        same = (n for n, item in enumerate(self.found) if was and item.rejection == was.rejection)
        self._show(next(same, None), _NOTHING)

    def _show(self, cursor: int | None = None, note: str = "No phrase is left.") -> None:
        self.rows.show(self.found, cursor, note)
        self.rows.border_title = title(f"Found beyond the rules {len(self.found):,}")
        self.entered()

    def entered(self) -> None:
        self._uses.show(self.rows.selected.places if self.rows.selected else (), 0)
        self._uses.border_title = title("Where it was found")

    def on_hide(self) -> None:
        self.session.learn_new_labels()

    def _settled(self, item: Found, undo: Callable[[], object], message: str) -> None:
        if item in self.found:
            self._undo.append((self.found.index(item), item, undo))
            self.found.remove(item)
        self._show()
        self.session.say(f"'{item.phrase}' is {message}. u undoes it.")

    def _add(self, item: Found, label: str) -> None:
        editor = self.editing.panel.main.editor
        before, after = editor.text, replace(item, label=label).added_to(editor.text, self.editing.own)

        def undo() -> None:
            if editor.text != after:
                raise RulewrightError(f"the rules have changed since: take '{item.phrase}' out in the editor")
            self.editing.edit(lambda _: before)
            self.editing.save()

        if self.editing.edit(lambda _: after):
            self.editing.save()
            self._settled(item, undo, f"now listed as {label}")

    @command("y", "Add to list", "Add the phrase to a list that gives its label")
    def action_add(self) -> None:
        item = needed(self.rows.selected)
        self._add(item, item.label)

    @command("r,delete", "Reject", "Say that the phrase never has this label, and hide it")
    def action_reject(self) -> None:
        item = needed(self.rows.selected)
        self.bench.labels.reject(item.rejection)
        self._settled(item, lambda: self.bench.labels.reject(item.rejection, False), f"no {item.label}")

    @command("c", "Check", "Check the precision of the model or a rule on a random sample of its hits")
    async def action_check(self) -> None:
        outcome = await check_precision(self.session)
        self.rows.border_subtitle = title(outcome)
        self.session.say(outcome)
        self.session.learn_new_labels()

    @command("=", "Other label", "Add the phrase to the list of another label")
    async def action_add_as(self) -> None:
        item, labels = needed(self.rows.selected), (*self.bench.labels.names, *self._labels)
        self._add(item, await choose(f"'{item.phrase}' is", {label: label for label in labels}, item.label))

    @command("u", "Undo", "Take back the last phrase that was added or rejected")
    def action_undo(self) -> None:
        place, item, undo = needed(self._undo, "There is nothing to undo here.").pop()
        undo()
        self.found.insert(place, item)
        self._show(place)
        self.session.say(f"Took back '{item.phrase}'.")
