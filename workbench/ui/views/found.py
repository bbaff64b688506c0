"""The Found view: phrases that the model labels beyond the rules, each to be listed or rejected with one key."""

from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar

from rich.style import Style
from rich.text import Text
from textual.binding import BindingType

from ....engine.corpus import Corpus
from ....engine.support.progress import Progress
from ....grammar.support.errors import RulewrightError
from ....grammar.syntax.nodes import RuleSet
from ...analysis.context import line_around
from ...labelling.found import Found
from ...session.round import Round
from ..cells import aligned, figure, fitted, label_cells, title
from ..dialogs import choose
from ..editing import Editing
from ..keys import command
from ..labelling.check_dialog import ask_what_to_check
from ..state import Session
from ..themes import LABEL, MUTED, NOTABLE, PLAIN
from ..widgets.row_list import RowList
from .view import View

_NOTHING = "The model finds nothing beyond the rules yet. Add a list or label some sentences: 1 shows how."


class FoundView(View):
    HINT = "y lists the phrase for a rule to label. r rejects it. c checks precision."
    MAIN_KEYS = ("add", "reject", "check", "undo", "add_as")
    BINDINGS: ClassVar[list[BindingType]] = [
        command("y", "add", "Add to list", "Add the phrase to a list that gives its label"),
        command("r,delete", "reject", "Reject", "Say that the phrase never has this label, and hide it"),
        command("c", "check", "Check", "Check the precision of the model or a rule on a random sample of its hits"),
        command("=", "add_as", "Other label", "Add the phrase to the list of another label"),
        command("u", "undo", "Undo", "Take back the last phrase that was added or rejected"),
    ]

    def __init__(self, name: str, session: Session, editing: Editing) -> None:
        super().__init__(name, session, editing)
        self.rows, self._uses = RowList(self._row, self._heading), RowList(self._use)
        self._uses.styles.height = "3fr"
        self.found: list[Found] = []
        self._raw: Corpus | None = None
        self._labels: list[str] = []
        self._undo: list[tuple[int, Found, Callable[[], object]]] = []
        self._relabellings = self.bench.labels.relabellings
        self.panes = [self.rows, self._uses]

    @property
    def offered(self) -> bool:
        return bool(self.bench.project.config.raw)

    @property
    def selected(self) -> Found | None:
        return self.found[self.rows.cursor] if self.found else None

    def _label_cell(self, label: str, width: int, style: Style = PLAIN) -> Text:
        return fitted(label, label_cells(["label", *self._labels], width) + 2, style)

    def _heading(self, width: int) -> Text:
        return Text.assemble(" found     of  sure  ", self._label_cell("label", width), "phrase")

    def _row(self, index: int, width: int) -> Text:
        item = self.found[index]
        # A list labels every occurrence, also those that the model passed over.
        is_risky = not item.cased and item.occurrences > 2 * len(item.places)
        row = figure(f"{len(item.places):,}", 6) + figure(f"{item.occurrences:,}", 7, NOTABLE if is_risky else MUTED)
        row += figure(f"{item.confidence:.0%}  ", 8, MUTED) + self._label_cell(item.label, width, LABEL)
        return row + fitted(item.phrase, width - row.cell_len, PLAIN)

    def _use(self, index: int, width: int) -> Text:
        assert self._raw is not None and self.selected
        return aligned(line_around(self._raw, *self.selected.places[index][:2]), width)

    def fill(self) -> None:
        def work(latest: Round, progress: Progress) -> tuple[Corpus | None, list[Found]]:
            sample = latest.snapshot.text.sample
            return sample and sample.corpus, latest.found_phrases(progress)

        def show(answer: tuple[Corpus | None, list[Found]]) -> None:
            # The same phrase stays under the cursor, so that a key never falls on one that was not read.
            was, (self._raw, found), rejected = self.selected, answer, self.bench.labels.stored().rejected
            self.found = [item for item in found if item.rejection not in rejected]
            self._labels = sorted({item.label for item in self.found})
            same = (n for n, item in enumerate(self.found) if was and item.rejection == was.rejection)
            self._show(next(same, None), _NOTHING)

        if self._relabellings != self.bench.labels.relabellings:
            self._relabellings, self.found, self._undo = self.bench.labels.relabellings, [], []
        if not self.found:
            self._show(0, "Looking…" if self.session.is_current else self.waiting_note)
        self.session.ask("found", work, show, "Looking for phrases")

    def _show(self, cursor: int | None = None, note: str = "No phrase is left.") -> None:
        self.rows.show(len(self.found), cursor, note)
        self.rows.border_title = title(f"Found beyond the rules {len(self.found):,}")
        self.entered()

    def entered(self) -> None:
        self._uses.show(len(self.selected.places) if self.selected else 0, 0)
        self._uses.border_title = title("Where it was found")

    def on_row_list_moved(self, moved: RowList.Moved) -> None:
        if moved.rows is self.rows:
            self.entered()

    def on_hide(self) -> None:
        self.session.learn_new_labels()

    def _settled(self, item: Found, undo: Callable[[], object], message: str) -> None:
        if item in self.found:
            self._undo.append((self.found.index(item), item, undo))
            self.found.remove(item)
        self._show()
        self.session.say(message)

    def _add(self, item: Found, label: str) -> None:
        rules, texts = self.editing.rules.own if self.editing.rules else RuleSet(), []

        def added(text: str) -> str:
            texts.extend((text, replace(item, label=label).added_to(text, rules)))
            return texts[1]

        def restored(text: str) -> str:
            if text != texts[1]:
                raise RulewrightError(f"the rules have changed since: take '{item.phrase}' out in the editor")
            return texts[0]

        def undo() -> bool:
            return self.editing.edit(restored) and self.editing.save()

        if self.editing.edit(added) and self.editing.save():
            self._settled(item, undo, f"'{item.phrase}' is now listed as {label}. u undoes it.")

    def action_add(self) -> None:
        if item := self.selected:
            self._add(item, item.label)

    def action_add_as(self) -> None:
        if item := self.selected:
            options = {label: label for label in (*self.bench.labels.names, *self._labels)}
            choose(self.app, f"'{item.phrase}' is", options, lambda label: self._add(item, label), item.label)

    def action_reject(self) -> None:
        if item := self.selected:

            def undo() -> bool:
                self.bench.labels.reject(item.rejection, False)
                return True

            with self.session.reporting():
                self.bench.labels.reject(item.rejection)
                self._settled(item, undo, f"'{item.phrase}' is no {item.label}. u undoes it.")

    def action_check(self) -> None:
        if self.session.ready():
            ask_what_to_check(self.app, self.session, self._checked)

    def _checked(self, outcome: str) -> None:
        self.rows.border_subtitle = title(outcome)
        self.session.say(outcome)
        self.session.learn_new_labels()

    def action_undo(self) -> None:
        if not self._undo:
            self.session.say("There is nothing to undo here.")
            return
        place, item, undo = self._undo.pop()
        with self.session.reporting():
            if undo():
                self.found.insert(place, item)
                self._show(place)
                self.session.say(f"Took back '{item.phrase}'.")
