"""A concordance: each hit in aligned context, with its gold label."""

from collections.abc import Callable, Sequence

from rich.text import Text

from ....engine.corpus.spans import values_to_text
from ....grammar.support.wording import counted
from ...analysis.concordance import UNKNOWN, Concordance, Hit, HitOrder
from ...evaluation.errors import OUTSIDE
from ...evaluation.short_labels import label_names
from ..cells import aligned, fitted, label_cells, plain, title
from ..themes import BAD, LABEL, MUTED, NOTABLE, STRONG
from .row_list import RowList

_AROUND_A_TITLE = 4


class HitList(RowList[int]):
    """A ✗ marks a hit on an error."""

    def __init__(self, moved: Callable[[], object] = lambda: None) -> None:
        super().__init__(self._hit_row, moved=moved)
        self.concordance: Concordance | None = None
        self._order: HitOrder = "position"
        self._labels: list[str] = []

    def show_hits(
        self,
        concordance: Concordance | None,
        name: str,
        order: HitOrder = "position",
        note: str = "",
        preface: Sequence[Text] = (),
    ) -> None:
        """`note` says why there is no concordance, if there is none."""
        self.concordance, self._order = concordance, order
        if concordance is None:
            self.border_title, self.border_subtitle = title(name), None
            self.show((), note=note, preface=preface)
            return
        self._labels = list(concordance.labels)
        self.border_title = heading = title(name, concordance.summary, f"by {order}" * (order != "position"))
        if heading.cell_length > (self.size.width or self.app.size.width) - _AROUND_A_TITLE:
            self.border_title, preface = title(name), [plain(concordance.summary, STRONG), *preface]
        errors = len(concordance.errors)
        self.border_subtitle = title(f"touches {counted(errors, 'error')} (✗)") if errors else None
        self.show(range(len(concordance)), 0, "No hits in the corpus.", preface)

    def hit(self, index: int) -> Hit:
        assert self.concordance is not None
        return self.concordance.lines(index, 1, self._order)[0]

    def _hit_row(self, index: int, width: int) -> Text:
        hit, names = self.hit(index), label_names(self._labels, width)
        cells = label_cells(names.values(), width)
        left, middle, right = hit.line
        shown = plain(middle, NOTABLE + STRONG) + plain(f" {values_to_text(hit.values)}".rstrip(), LABEL)
        return Text.assemble(
            fitted(names.get(hit.label, hit.label), cells, MUTED if hit.label in (OUTSIDE, UNKNOWN) else LABEL),
            plain("✗ " if hit.error else "  ", BAD),
            aligned((left, shown, right), width - cells - 2),
        )
