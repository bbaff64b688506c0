"""The History view: a plot of every retrain's scores, diffs, and restoring."""

from collections.abc import Iterator

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal
from textual_plotext import PlotextPlot

from ....grammar.support.wording import counted
from ...project.history import Entry
from ..cells import figure, fitted, plain, title
from ..flows import flow, needed
from ..jobs import describe
from ..keys import command
from ..themes import BAD, GOOD, KEY, LABEL, MUTED, NOTABLE, PLAIN, STRONG
from ..widgets.lines import TextPane
from ..widgets.row_list import RowList
from .view import View

_DIFF_STYLES = {"+": GOOD, "-": BAD, "@": LABEL}
_MOST_TICKS = 8
_HEADING = "    #  when          fold     F1  change  patterns"


def _coloured_diff(diff: str) -> Iterator[Text]:
    for line in diff.expandtabs(2).splitlines():
        if line.startswith("+++ "):
            yield plain(line[4:].split()[0], KEY)
        elif not line.startswith("--- "):
            yield plain(line, _DIFF_STYLES.get(line[:1], PLAIN))


class HistoryView(View):
    HINT = "An entry is compared with the one before, or with one marked ◆ by Space."

    def compose(self) -> ComposeResult:
        self.entries: tuple[Entry, ...] = ()
        self._marked: int | None = None
        self.rows, self.diff = RowList(self._row, lambda _: plain(_HEADING), self._show_selected), TextPane(hang=2)
        self._plot = PlotextPlot(classes="pane")
        return [Horizontal(self.rows, self._plot), self.diff]

    def _row(self, number: int, width: int) -> Text:
        entry = self.entries[number]
        row = plain("◆" if number == self._marked else " ", KEY) + plain(f"{number + 1:4}  ")
        row += fitted(entry.time.astimezone().strftime("%d %b %H:%M"), 13, MUTED)
        if (scores := entry.headline) is None:
            unscored = f"no scores yet, {counted(entry.patterns, 'pattern')}"
            return fitted(row + plain(f" {entry.note or unscored}", NOTABLE if entry.note else MUTED), width)
        before = next((e.headline for e in reversed(self.entries[:number]) if e.comparable(entry)), None)
        gain = scores.f1 - before.f1 if before else 0
        fold = "all" if entry.pooled else (entry.fold or 0) + 1
        row += plain(f"{fold:>5}") + plain(f"{scores.f1:7.2f}", STRONG)
        row += figure(f"{gain:+.2f}" if before else "", 8, GOOD if gain > 0 else BAD if gain < 0 else MUTED)
        corrections = f"  {counted(entry.corrections, 'correction')}" * bool(entry.corrections)
        return row + plain(f"{entry.patterns:10}") + plain(corrections, MUTED)

    def entered(self) -> None:
        if self.entries is not self.bench.history.entries or not self.entries:
            self.entries = self.bench.history.entries
            self.rows.border_title = title(f"History {len(self.entries):,}")
            self.rows.show(range(len(self.entries))[::-1], 0, "Nothing has been trained yet.")
        self._show_selected()

    def _show_selected(self) -> None:
        if (number := self.rows.selected) is not None:
            self._draw(number)
            self._compare(max(0, number - 1) if self._marked is None else self._marked, number)

    def _draw(self, selected: int) -> None:
        entry, plot = self.entries[selected], self._plot.plt
        points = {n + 1: e.headline.f1 for n, e in enumerate(self.entries) if e.headline and e.comparable(entry)}
        plot.clear_figure()
        plot.frame(False)
        folds = "all folds" if entry.pooled else f"fold {(entry.fold or 0) + 1}"
        self._plot.border_title = title(f"F1 on {folds}" if points else "No scores")
        if points:
            numbers, scores = list(points), list(points.values())
            low, high = min(scores) - 0.05, max(scores) + 0.05
            plot.plot(numbers, scores, marker="·", color="gray")
            plot.scatter(numbers, scores, marker="•", color="default")
            plot.scatter([selected + 1], [points[selected + 1]], marker="●", color="default")
            ticks = numbers[:: -(-len(numbers) // _MOST_TICKS)]
            plot.xticks([*map(float, ticks)], [str(tick) for tick in ticks])
            plot.ylim(low, high)
            levels = sorted({min(scores), max(scores)})
            plot.yticks(levels, [f"{level:.2f} " for level in levels])
        self._plot.refresh()

    @flow
    async def _compare(self, first: int, second: int) -> None:
        old, new = self.entries[first], self.entries[second]
        before, after = old.headline, new.headline
        gain = before and after and old.comparable(new) and f"F1 {after.f1 - before.f1:+.2f}"
        heading = title(f"From {first + 1} to {second + 1}", gain or "scores not comparable")
        self.diff.border_title = heading if first != second else title("Nothing to compare it with")
        try:
            diff = await self.jobs.run("diff", lambda _: self.bench.history.diff(old, new))
            self.diff.show(_coloured_diff(needed(diff, "The rules are the same.")))
        except Exception as error:
            self.diff.note(describe(error))

    @command("space", "Compare with this", "Mark the selected entry as the one to compare others with")
    def action_mark(self) -> None:
        self._marked = None if self.rows.selected == self._marked else self.rows.selected
        self.rows.refresh()
        self._show_selected()

    @command("r", "Restore", "Bring back the rules of the selected entry, and retrain")
    def action_restore(self) -> None:
        if (number := self.rows.selected) is not None:
            self.editing.restore(self.entries[number])
