"""A concordance: each hit in aligned context, with its gold label."""

from rich.text import Text

from ...concordance import Concordance, Hit, HitOrder
from ...errors import OUTSIDE
from ..cells import aligned, fit, plain
from ..themes import BAD, LABEL, MUTED, NOTABLE, STRONG
from .row_list import RowList

_WIDEST_LABEL = 12


class HitList(RowList):
    """A ✗ marks a hit on one of the fold's errors."""

    def __init__(self, id: str | None = None, classes: str = "pane") -> None:
        super().__init__(self._hit_row, id=id, classes=classes)
        self.concordance: Concordance | None = None
        self._order: HitOrder = "position"
        self._label_width = 0

    def show_hits(
        self, concordance: Concordance | None, order: HitOrder = "position", note: str = ""
    ) -> None:
        self.concordance, self._order = concordance, order
        self._label_width = min(_WIDEST_LABEL, max(map(len, concordance.labels))) if concordance else 0
        self.show(len(concordance or ()), 0, note if concordance is None else "No hits in the corpus.")

    def hit(self, index: int) -> Hit:
        assert self.concordance is not None
        return self.concordance.lines(index, 1, self._order)[0]

    def _hit_row(self, index: int, width: int) -> Text:
        hit = self.hit(index)
        return Text.assemble(
            fit(hit.label, self._label_width, MUTED if hit.label == OUTSIDE else LABEL),
            plain("✗ " if hit.error else "  ", BAD),
            aligned(hit.line, width - self._label_width - 2, NOTABLE + STRONG),
        )
