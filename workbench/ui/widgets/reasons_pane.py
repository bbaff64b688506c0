"""The "Why this tag" pane."""

import time
from collections.abc import Sequence
from itertools import zip_longest

from rich.text import Text

from ....engine.support.progress import Cancelled, Progress
from ...analysis.reasons import Push, Reasons
from ...evaluation.results import Result
from ...session.round import Round
from ..cells import figure, fit, joined, plain, title
from ..dialogs.page import Page
from ..jobs import describe
from ..state import Session
from ..themes import GOLD, KEY, MUTED, NOTABLE, PLAIN, PREDICTED, STRONG
from .text_pane import TextPane

_MOST_PUSHES = 8
# While an arrow key is held down, nothing is explained.
_PAUSE_SECONDS = 0.05


def _contest(reasons: Reasons, most: int) -> Text:
    def tag(name: str, share: float) -> Text:
        role = " (gold)" if name == reasons.gold else " (chosen)" if name == reasons.predicted else ""
        style = GOLD if name == reasons.gold else PREDICTED if name == reasons.predicted else MUTED
        return plain(f"{name} {share:.0%}{role}", style)

    wanted = (reasons.gold, reasons.predicted)
    shown = [pair for rank, pair in enumerate(reasons.probabilities) if rank < most or pair[0] in wanted]
    return plain(f"{reasons.word}: ", STRONG) + joined(tag(*pair) for pair in shown)


def _sides(reasons: Reasons) -> list[tuple[Text, Sequence[Push]]]:
    return [
        (plain(f"for {reasons.gold}", GOLD), reasons.for_gold),
        (plain(f"for {reasons.rival}", PREDICTED), reasons.for_rival),
    ]


def _push(push: Push, digits: int) -> Text:
    amount = figure(f"{push.amount:+.{digits}f} ", digits + 4 + (push.amount >= 10), MUTED)
    return amount + plain(push.description, KEY if push.pattern else PLAIN)


def in_brief(reasons: Reasons, width: int) -> list[Text]:
    """The two sides in two columns, the strongest pushes first."""
    columns = [[side, *(_push(push, 1) for push in pushes[:_MOST_PUSHES])] for side, pushes in _sides(reasons)]
    half = (width - 2) // 2
    rows = [Text("  ").join(fit(cell, half) for cell in row) for row in zip_longest(*columns, fillvalue="")]
    return [_contest(reasons, 2), *(plain(note, NOTABLE) for note in reasons.notes), *rows]


def in_full(reasons: Reasons) -> list[Text]:
    lines = [_contest(reasons, 8), *(plain(note, NOTABLE) for note in reasons.notes)]
    for side, pushes in _sides(reasons):
        lines += [Text(), side + plain(f": {sum(push.amount for push in pushes):+.2f} in all", MUTED)]
        lines += [_push(push, 2) for push in pushes]
    legend = (
        "Figures are what a feature adds to the log-odds of one tag against the other. Word[-1] is the word "
        "before. B, I and L mark the beginning, inside and last token of a span, U a span of one, O no span."
    )
    return [*lines, Text(), plain(legend, MUTED)]


class ReasonsPane(TextPane):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._reasons: Reasons | None = None
        self._explained: tuple[Result | None, tuple[int, int] | None] = None, None
        self.border_title = title("Why this tag")
        self.border_subtitle = title("w shows all")

    def explain(self, bounds: tuple[int, int] | None) -> None:
        session = self._session
        if self._reasons and self._explained == (session.result, bounds):
            return
        self._reasons, self._explained = None, (session.result, bounds)
        self.show([])
        if bounds is None or not session.is_current:
            session.jobs.drop("why")
            return

        def work(latest: Round, progress: Progress) -> Reasons:
            time.sleep(_PAUSE_SECONDS)
            progress("", None)
            return latest.explain(*bounds, progress)

        session.ask("why", work, self._show, "Explaining", self._fail)

    def _show(self, reasons: Reasons) -> None:
        self._reasons = reasons
        self.on_resize()

    def on_resize(self) -> None:
        if self._reasons:
            self.show(in_brief(self._reasons, self.size.width - 2))

    def _fail(self, error: Exception) -> None:
        self.note("" if isinstance(error, Cancelled) else describe(error))

    def open_page(self) -> None:
        if self._reasons:
            self.app.push_screen(Page("Why this tag", in_full(self._reasons), hang=0))
