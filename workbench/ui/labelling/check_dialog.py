"""The dialog of a check of precision: one hit at a time, right or wrong."""

from contextlib import suppress

from rich.text import Text
from textual.widgets import Static

from ....engine.support.progress import Cancelled
from ....grammar.support.wording import counted
from ...labelling.checking import Checker
from ..cells import plain
from ..dialogs import Dialog, choose
from ..flows import needed
from ..keys import key
from ..state import Session
from ..themes import MUTED, STRONG
from .marking import Marking
from .sentence_pane import SentencePane


class CheckDialog(Dialog[None]):
    def __init__(self, heading: str, checker: Checker) -> None:
        self._checker, self._tally, self._pane = checker, Static(), SentencePane(lambda: None, classes="")
        self._pane.can_focus = False
        super().__init__(heading, "y right · r wrong · u undoes", self._tally, self._pane, classes="tall")

    def on_mount(self) -> None:
        self._show()

    def _show(self) -> None:
        checker, hit = self._checker, self._checker.next()
        self._pane.display = hit is not None
        lines = [plain(f"Is just this a mention of {hit.mentions[0].label}?" if hit else "No hit is left to check.")]
        left = f" · {counted(len(checker) - checker.precision.checked, 'hit')} left"
        lines.append(plain(str(checker.precision).capitalize(), STRONG) + plain(left, MUTED))
        if (earlier := checker.earlier).checked:
            lines.append(plain(f"Checked before, and not counted: {earlier.right} of {earlier.checked} right", MUTED))
        self._tally.update(Text("\n").join(lines))
        if hit:
            self._pane.show_marking(Marking(hit))

    @key("y", True)
    @key("r,n", False)
    def action_answer(self, right: bool) -> None:
        self._checker.answer(right)
        self._show()

    @key("u")
    def action_undo(self) -> None:
        self._checker.undo()
        self._show()


async def check_precision(session: Session) -> str:
    """Ask what to check, and have its hits checked. Returns the outcome in words, if any hit was."""
    session.need_training()
    labels = {label: label for label in session.bench.known_labels()}
    options: dict[str, tuple[str | None, str | None]] = {"The model's mentions": (None, None)}
    options |= {f"The model's {label}": (None, label) for label in labels if len(labels) > 1}
    for pattern in session.bench.round.rules.own.patterns:
        if label := pattern.given_label:
            options[f"Rule {pattern.rule} ({label})"] = pattern.rule, label
        elif pattern.kind == "soft" and labels:
            options[f"Rule {pattern.rule}…"] = pattern.rule, None
    rule, label = await choose("Check the precision of", options)
    if rule and not label:
        label = await choose(f"The hits of {rule} should be", labels)
    checker = await session.request("check", lambda latest, report: latest.checker(rule, label, report), "Drawing hits")
    subject = f"{f'Rule {rule}' if rule else 'The model'}, {label or 'all labels'}"
    with suppress(Cancelled):
        await CheckDialog(subject, checker).ask()
    needed(checker.precision.checked)
    return f"{subject}: {checker.precision}"
