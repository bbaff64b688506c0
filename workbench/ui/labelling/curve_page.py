"""The learning curve, as a page of text."""

from collections.abc import Sequence

from rich.text import Text

from ...labelling.estimate import Estimate, advice
from ..cells import plain
from ..themes import KEY, MUTED, STRONG

_CELLS = 40


def _bar(point: Estimate) -> Text:
    low, middle, high = (round(value * _CELLS / 100) for value in (point.low, point.f1, point.high))
    drawn = "─" * (middle - low) + "●" + "─" * (high - middle)
    return plain("·" * min(low, middle), MUTED) + plain(drawn, KEY) + plain("·" * (_CELLS - max(high, middle)), MUTED)


def curve_page(points: Sequence[Estimate], skipped: int) -> list[Text]:
    """`skipped` counts the random sentences that the user did not label."""
    last = points[-1]
    rows = [plain(f"{p.sentences:>9,} {p.f1:>5.1f} {p.low:>6.0f} to {p.high:<4.0f}") + _bar(p) for p in points]
    drawn = "were drawn at random" if last.is_sample else "are the corpus's or were drawn at random,"
    method = (
        f"Each point is scored on the same {last.scored:,} sentences, which {drawn} and hold "
        f"{last.counts.gold:,} mentions, by models that did not see them. "
        "A wrong guess that you accepted counts as right."
    )
    lost = f"{skipped:,} random sentences were skipped. If they were hard ones, the score is too high."
    return [
        plain(f"{'sentences':>9} {'F1':>5} {'95% interval':>13} {'0':<{_CELLS - 2}}100", MUTED),
        *rows,
        Text(),
        plain(f"Now: precision {last.counts.precision:.1f}, recall {last.counts.recall:.1f}."),
        plain(advice(points), STRONG),
        Text(),
        plain(method, MUTED),
        *([plain(lost, MUTED)] if skipped else []),
    ]
