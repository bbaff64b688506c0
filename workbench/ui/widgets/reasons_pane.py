"""Why the tagger chose what it did at one place."""

from collections.abc import Sequence

from rich.text import Text

from ....engine.progress import Cancelled
from ...reasons import Push, Reasons
from ..cells import figure, joined, plain, title
from ..dialogs.page import Page
from ..jobs import describe
from ..session import Session
from ..themes import GOLD, KEY, MUTED, NOTABLE, PLAIN, PREDICTED, STRONG
from .text_pane import TextPane

_MOST_PUSHES = 3
_LONGEST_DESCRIPTION = 44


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


def _brief(push: Push) -> Text:
    name = plain(push.description, KEY if push.pattern else PLAIN)
    name.truncate(_LONGEST_DESCRIPTION, overflow="ellipsis")
    return name + plain(f" {push.amount:+.1f}", MUTED)


def in_brief(reasons: Reasons) -> list[Text]:
    sides = [
        side + ": " + joined(map(_brief, pushes[:_MOST_PUSHES])) for side, pushes in _sides(reasons) if pushes
    ]
    return [_contest(reasons, 2), *(plain(note, NOTABLE) for note in reasons.notes), *sides]


def in_full(reasons: Reasons) -> list[Text]:
    lines = [_contest(reasons, 8), *(plain(note, NOTABLE) for note in reasons.notes)]
    for side, pushes in _sides(reasons):
        lines += [Text(), side + plain(f": {sum(push.amount for push in pushes):+.2f} in all", MUTED)]
        for push in pushes:
            name = plain(push.description, KEY if push.pattern else PLAIN)
            lines.append(Text("  ").join([figure(f"{push.amount:+.2f}", 7), name]))
    legend = (
        "Figures are what a feature adds to the log-odds of one tag against the other. Word[-1] is the word "
        "before. B, I and L mark the beginning, inside and last token of a span, U a span of one, O no span."
    )
    return [*lines, Text(), plain(legend, MUTED)]


class ReasonsPane(TextPane):
    def __init__(self, session: Session) -> None:
        super().__init__(hang=2)
        self._session = session
        self._reasons: Reasons | None = None
        self.border_title = title("Why this tag")

    def explain(self, bounds: tuple[int, int] | None) -> None:
        session, self._reasons = self._session, None
        self.show([])
        if bounds is None or not session.is_current:
            session.jobs.drop("why")
            return
        session.ask(
            "why",
            lambda latest, progress: latest.explain(*bounds, progress),
            self._show,
            "Explaining",
            self._fail,
        )

    def _show(self, reasons: Reasons) -> None:
        self._reasons = reasons
        self.show(in_brief(reasons))

    def _fail(self, error: Exception) -> None:
        self.note("" if isinstance(error, Cancelled) else describe(error))

    def open_page(self) -> None:
        if self._reasons:
            self.app.push_screen(Page("Why this tag", in_full(self._reasons), hang=0))
