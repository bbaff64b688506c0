"""The "Why this tag" pane, and its page."""

import time
from collections.abc import Iterator, Sequence

from rich.console import Console
from rich.text import Text

from ....engine.support.progress import Progress
from ...analysis.reasons import Push, Reasons
from ...evaluation.results import Result
from ...evaluation.short_labels import label_names
from ...session.round import Round
from ..cells import figure, fitted, joined, plain, title
from ..dialogs import Page
from ..flows import flow, needed
from ..jobs import describe
from ..keys import key
from ..state import Session
from ..themes import GOLD, KEY, LABEL, MUTED, NOTABLE, PLAIN, PREDICTED, STRONG
from .lines import TextPane

_MOST_PUSHES = 12
_MOST_SIMILAR_IN_BRIEF = 3
_LEAST_IN_BRIEF = 0.05
# With less room for a side, its pushes run on in a paragraph.
_LINES_FOR_A_COLUMN, _CELLS_FOR_A_COLUMN = 3, 40
_NOTHING = plain("nothing", MUTED)
_FOR_GOLD, _AGAINST = plain("for gold", GOLD), plain("against", PREDICTED)
_HANG, _ANY_WIDTH = 2, 1000
# While an arrow key is held down, nothing is explained.
_PAUSE_SECONDS = 0.05
_LEGEND = (
    "Figures are what a feature adds to the log-odds of one tag against the other. "
    "B, I and L mark the beginning, inside and last token of a span, U a span of one, O no span."
)


def _tag(reasons: Reasons, name: str, width: int = _ANY_WIDTH) -> Text:
    labels = {tag: tag[2:] if tag[1:2] == "-" else tag for tag in (name, reasons.gold, reasons.rival)}
    short = name.removesuffix(labels[name]) + label_names(labels.values(), width)[labels[name]]
    share = dict(reasons.probabilities).get(name, 0)
    role = " (gold)" if name == reasons.gold else " (chosen)" if name == reasons.predicted else ""
    style = GOLD if name == reasons.gold else PREDICTED if name == reasons.rival else MUTED
    return plain(f"{short} {share:.0%}{role}", style)


def _sides(reasons: Reasons) -> list[tuple[str, Sequence[Push]]]:
    return [(reasons.gold, reasons.for_gold), (reasons.rival, reasons.for_rival)]


def _said(push: Push, in_syntax: bool) -> Text:
    style = KEY if push.pattern else LABEL if push.from_encoder else PLAIN
    return plain(push.description if in_syntax else push.words, style)


def _shares(reasons: Reasons) -> Iterator[Text]:
    """With an encoder: which side it took, beside the rules and the other features."""
    if "encoder" in (shares := reasons.shares):
        yield joined(
            plain(f"{source} {abs(amount):.1f} ") + (_FOR_GOLD if amount > 0 else _AGAINST)
            for source, amount in shares.items()
        )


def in_brief(reasons: Reasons, in_syntax: bool, console: Console, width: int, height: int) -> list[Text]:
    """Each side's strongest pushes, in as many lines as the notes leave them, and at least one."""

    def lines(text: Text) -> int:
        return 1 if text.cell_len <= width else len(text.wrap(console, width - _HANG))

    similar = [plain(f"{m.phrase} ") + plain(m.label, LABEL) for m in reasons.similar[:_MOST_SIMILAR_IN_BRIEF]]
    rest = [*(plain(note, NOTABLE) for note in reasons.notes), *(fitted(line, width) for line in _shares(reasons))]
    rest += [fitted(plain("most like ", MUTED) + joined(similar), width)] if similar else []
    room, sides = max(1, (height - sum(map(lines, rest))) // 2), []
    margin = 1 + max(_tag(reasons, tag, width).cell_len for tag, _ in _sides(reasons))
    for tag, pushes in _sides(reasons):
        strongest = [push for push in pushes[:_MOST_PUSHES] if push.amount >= _LEAST_IN_BRIEF] or pushes[:1]
        said = [(plain(f"{push.amount:+.1f}", MUTED), _said(push, in_syntax)) for push in strongest]
        if room >= _LINES_FOR_A_COLUMN and width - margin >= _CELLS_FOR_A_COLUMN:
            column = [Text(" ").join(pair) for pair in said[:room]] or [_NOTHING]
            heads = [_tag(reasons, tag, width), *[""] * len(column)]
            sides += [fitted(fitted(head, margin) + line, width) for head, line in zip(heads, column, strict=False)]
            continue
        parts = [Text(" ").join(pair[::-1]) for pair in said] or [_NOTHING]
        fuller_first = (_tag(reasons, tag, width) + ": " + joined(parts[:n]) for n in range(len(parts), 0, -1))
        shortest = fitted(_tag(reasons, tag, width) + ": " + parts[0], width)
        sides.append(next((side for side in fuller_first if lines(side) <= room), shortest))
    # Where the tag is right, what is left to explain is in the notes, such as an id.
    return [*rest, *sides] if reasons.gold == reasons.predicted and height < 4 else [*sides, *rest]


def in_full(reasons: Reasons, in_syntax: bool) -> list[Text]:
    contest = plain(f"{reasons.word}: ", STRONG) + joined(_tag(reasons, tag) for tag, _ in reasons.probabilities[:8])
    lines = [contest, *(plain(note, NOTABLE) for note in reasons.notes), *_shares(reasons)]
    if reasons.similar:
        lines += [Text(), plain("The most similar mentions in training", STRONG)]
        lines += [
            figure(f"{m.similarity:.2f} ", 6, MUTED) + plain(f"{m.phrase} ") + plain(m.label, LABEL)
            for m in reasons.similar
        ]
    for (tag, pushes), style in zip(_sides(reasons), (GOLD, PREDICTED), strict=True):
        total = sum(push.amount for push in pushes)
        lines += [Text(), plain(f"for {tag}", style) + plain(f": {total:+.2f} in all", MUTED)]
        lines += [plain(f"{push.amount:+.2f} ", MUTED) + _said(push, in_syntax) for push in pushes]
    return [*lines, Text(), plain(_LEGEND + " Word[-1] is the word before." * in_syntax, MUTED)]


class ReasonsPane(TextPane):
    def __init__(self, session: Session) -> None:
        super().__init__(hang=_HANG)
        self._session = session
        self._reasons: Reasons | None = None
        self._explained: tuple[Result | None, tuple[int, int] | None] = None, None

    @property
    def in_syntax(self) -> bool:
        return self._session.remembered("syntax", False)

    @flow
    async def explain(self, bounds: tuple[int, int] | None) -> None:
        session = self._session
        is_known = self._reasons and self._explained == (session.listed, bounds)
        if not is_known:
            self._explained, self._reasons, self.paragraphs = (session.listed, bounds), None, []
            session.jobs.drop("why")
        self.on_resize()
        if is_known or bounds is None or not session.is_current:
            return

        def work(latest: Round, progress: Progress) -> Reasons:
            time.sleep(_PAUSE_SECONDS)
            progress("", None)
            return latest.explain(*bounds, progress)

        try:
            self._reasons = await session.ask("why", work, "Explaining")
            self.on_resize()
        except Exception as error:
            self.note(describe(error))

    def on_resize(self) -> None:
        reasons, width = self._reasons, self.line_width - 1
        keys = f"w all, p {'words' if self.in_syntax else 'syntax'}"
        self.border_title = title("Why this tag", *([f"'{reasons.word}'", keys] if reasons else []))
        if reasons and width > _HANG:
            self.paragraphs = in_brief(reasons, self.in_syntax, self.app.console, width, self.page)
        super().on_resize()

    def switch_syntax(self) -> None:
        self._session.place["syntax"] = not self.in_syntax
        self.on_resize()

    def open_page(self) -> None:
        self.app.push_screen(_ReasonsPage(needed(self._reasons), self))


class _ReasonsPage(Page):
    def __init__(self, reasons: Reasons, brief: ReasonsPane) -> None:
        keys = "↑ ↓ scroll · p words or rule syntax"
        super().__init__("Why this tag", in_full(reasons, brief.in_syntax), len("+0.00 "), keys)
        self._reasons, self._brief = reasons, brief

    @key("p")
    def action_switch_syntax(self) -> None:
        self._brief.switch_syntax()
        top = self.pane.top
        self.pane.show(in_full(self._reasons, self._brief.in_syntax))
        self.pane.scroll_top(top)
