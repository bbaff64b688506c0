"""The History view: a plot of every retrain's scores, diffs, and restoring."""

from typing import ClassVar

from rich.text import Text
from textual.binding import BindingType
from textual.containers import Horizontal
from textual_plotext import PlotextPlot

from ...project.history import Entry
from ..cells import counted, figure, fitted, plain, title
from ..jobs import describe
from ..keys import command
from ..themes import BAD, GOOD, KEY, LABEL, MUTED, NOTABLE, PLAIN, STRONG
from ..widgets.row_list import RowList
from ..widgets.text_pane import TextPane
from .view import View

_DIFF_STYLES = {"+": GOOD, "-": BAD, "@": LABEL}
_MOST_TICKS = 8


class HistoryView(View):
    HINT = "An entry is compared with the one before, or with one marked ◆ by Space."
    BINDINGS: ClassVar[list[BindingType]] = [
        command("space", "mark", "Compare with this", "Mark the selected entry as the one to compare others with"),
        command("r", "restore", "Restore", "Bring back the rules of the selected entry, and retrain"),
    ]

    def build(self) -> None:
        self.entries: tuple[Entry, ...] = ()
        self._marked: int | None = None
        self.rows, self.diff = RowList(self._row, self._heading), TextPane(hang=2)
        self._plot = PlotextPlot(classes="pane")
        self.panes = [Horizontal(self.rows, self._plot), self.diff]

    def _number(self, index: int) -> int:
        """The place among the entries of a row: the newest is at the top."""
        return len(self.entries) - 1 - index

    def _heading(self, width: int) -> Text:
        return plain("    #  when          fold     F1  change  patterns")

    def _row(self, index: int, width: int) -> Text:
        number = self._number(index)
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

    def fill(self) -> None:
        self.entries = self.bench.history.entries
        self.rows.border_title = title(f"History {len(self.entries):,}")
        self.rows.show(len(self.entries), 0, "Nothing has been trained yet.")

    def entered(self) -> None:
        if self.entries is not self.bench.history.entries:
            self.fill()
        self.on_row_list_moved()

    def on_row_list_moved(self) -> None:
        if self.entries:
            number = self._number(self.rows.cursor)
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

    def _compare(self, first: int, second: int) -> None:
        old, new = self.entries[first], self.entries[second]
        before, after = old.headline, new.headline
        gain = before and after and old.comparable(new) and f"F1 {after.f1 - before.f1:+.2f}"
        heading = title(f"From {first + 1} to {second + 1}", gain or "scores not comparable")
        self.diff.border_title = heading if first != second else title("Nothing to compare it with")

        def show(diff: str) -> None:
            lines = [line.expandtabs(2) for line in diff.splitlines() if not line.startswith("--- ")]
            self.diff.show(
                plain(line[4:].split()[0], KEY)
                if line.startswith("+++ ")
                else plain(line, _DIFF_STYLES.get(line[:1], PLAIN))
                for line in lines
            )
            if not lines:
                self.diff.note("The rules are the same.")

        self.session.jobs.start(
            "diff",
            lambda _: self.bench.history.diff(old, new),
            show,
            failed=lambda e: self.diff.note(describe(e)),
        )

    def action_mark(self) -> None:
        number = self._number(self.rows.cursor)
        self._marked = None if number == self._marked or not self.entries else number
        self.rows.refresh()
        self.on_row_list_moved()

    def action_restore(self) -> None:
        if self.entries:
            self.editing.restore(self.entries[self._number(self.rows.cursor)])
