"""The dialog of a check of precision: one hit at a time, right or wrong."""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

from rich.text import Text
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Static

from ...labelling.checking import Checker
from ..cells import counted, plain
from ..dialogs import Dialog, choose, decide
from ..state import Session
from ..themes import MUTED, STRONG
from .marking import Marking
from .sentence_pane import SentencePane


class CheckDialog(Dialog[None]):
    DEFAULT_CSS = "CheckDialog SentencePane { height: 1fr; margin-top: 1; }"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("y", "answer(True)"),
        Binding("r,n", "answer(False)"),
        Binding("u", "undo"),
    ]

    def __init__(self, session: Session, heading: str, checker: Checker) -> None:
        super().__init__(classes="tall")
        self._session, self._heading, self._checker = session, heading, checker
        self._tally, self._pane = Static(), SentencePane(lambda: None)
        self._pane.can_focus = False
        self._pane.remove_class("pane")

    def compose(self) -> ComposeResult:
        yield self.frame(self._heading, "y right · r wrong · u undoes", self._tally, self._pane)

    def on_mount(self) -> None:
        self._show()

    def _show(self) -> None:
        checker, hit = self._checker, self._checker.next()
        self._pane.display = hit is not None
        lines = [plain(f"Is just this a mention of {hit.mentions[0].label}?" if hit else "No hit is left to check.")]
        left = f" · {counted(len(checker) - checker.precision.checked, 'hit')} left"
        lines.append(plain(str(checker.precision).capitalize(), STRONG) + plain(left, MUTED))
        if checker.earlier.checked:
            lines.append(
                plain(
                    f"Checked before, and not counted: {checker.earlier.right} of {checker.earlier.checked} right",
                    MUTED,
                )
            )
        self._tally.update(Text("\n").join(lines))
        if hit:
            self._pane.show_marking(Marking(hit))

    def action_answer(self, right: bool) -> None:
        with self._session.reporting():
            self._checker.answer(right)
        self._show()

    def action_undo(self) -> None:
        with self._session.reporting():
            self._checker.undo()
        self._show()


def ask_what_to_check(app: App[Any], session: Session, then: Callable[[str], object]) -> None:
    """`then` is given the outcome in words, if any hit was checked."""
    assert session.round
    labels = session.bench.known_labels()

    def check(rule: str | None, label: str | None) -> None:
        subject = f"{f'Rule {rule}' if rule else 'The model'}, {label or 'all labels'}"

        def show(checker: Checker) -> None:
            def closed(_: None) -> None:
                if checker.precision.checked:
                    then(f"{subject}: {checker.precision}")

            app.push_screen(CheckDialog(session, subject, checker), closed)

        session.request("check", lambda latest, report: latest.checker(rule, label, report), show, "Drawing hits")

    options = {"The model's mentions": partial(check, None, None)}
    options |= {f"The model's {label}": partial(check, None, label) for label in labels if len(labels) > 1}
    for pattern in session.round.rules.own.patterns:
        if label := pattern.given_label:
            options[f"Rule {pattern.rule} ({label})"] = partial(check, pattern.rule, label)
        elif pattern.kind == "soft" and labels:
            heading, named = f"The hits of {pattern.rule} should be", dict(zip(labels, labels, strict=True))
            options[f"Rule {pattern.rule}…"] = partial(choose, app, heading, named, partial(check, pattern.rule))
    decide(app, "Check the precision of", options)
