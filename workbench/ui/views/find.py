"""The Find view: a concordance of any pattern."""

from typing import Any, ClassVar

from textual.binding import Binding, BindingType
from textual.widgets import Input

from ....engine.support.progress import Progress
from ....engine.writers.escaping import printable
from ....grammar.editor.edits import add_pattern
from ....grammar.syntax.diagnostics import RuleError
from ...analysis.concordance import HIT_ORDERS, Concordance, HitOrder
from ..cells import title
from ..dialogs import choose, prompt
from ..jobs import describe
from ..keys import command
from ..preview import hits_to_show
from ..widgets.hit_list import HitList
from ..widgets.passage_pane import PassagePane
from .view import View

_EXAMPLES = 'Type a pattern, such as "of" < [cl=Capital]+ > or [Suffix(3)=ton]. F1 has the rule language.'
_ORDER_NAMES: dict[str, HitOrder] = {
    "position in the corpus": "position",
    "left context": "left",
    "right context": "right",
    "text of the hit": "text",
    "gold label": "label",
}


class FindView(View):
    HINT = "Hits show as you type, and Enter goes to them. ✗ marks errors."
    BINDINGS: ClassVar[list[BindingType]] = [
        command("slash", "type", "Pattern", "Type a pattern to find"),
        command("o", "choose_order", "Order", "Sort the concordance"),
        command("d", "keep", "Add to rules", "Add the pattern of the concordance to a rule"),
        command("r", "toggle_read", "Read folds only", "Find in the folds you have read only, or in all"),
        Binding("escape,down", "browse"),
    ]

    def build(self) -> None:
        self._box = Input(printable(self.session.remembered("find", "")), classes="pane", select_on_focus=False)
        self._box.border_title = title("Pattern")
        self.hits, self.passage = HitList(), PassagePane()
        self._order: HitOrder = self.session.remembered_among("hit order", HIT_ORDERS)
        self._only_read = False
        self.panes = [self._box, self.hits, self.passage]

    def place(self) -> dict[str, Any]:
        return {"find": self._box.value, "hit order": self._order}

    def fill(self) -> None:
        pattern, order, only_read = self._box.value, self._order, self._only_read
        if not pattern.strip():
            self.session.jobs.drop("find")
            self._clear(_EXAMPLES)
            return
        check = self.editing.panel.checker()

        def work(progress: Progress) -> Concordance:
            concordance = hits_to_show(self.bench, pattern, check(), only_read)
            # The sorting too is work for this thread.
            concordance.lines(0, 1, order)
            return concordance

        self.session.jobs.start("find", work, self._show, "Matching", self._fail)

    def _clear(self, note: str) -> None:
        self.hits.show_hits(None, "Concordance", note=note)
        self.passage.clear()

    def _fail(self, error: Exception) -> None:
        fault = error.diagnostics[0] if isinstance(error, RuleError) else None
        self._clear(f"✗ column {fault.location.column}: {fault.message}. {fault.hint}" if fault else describe(error))

    def _show(self, concordance: Concordance) -> None:
        self.hits.show_hits(concordance, "Read folds only" * self._only_read, self._order)
        self.on_row_list_moved()

    def entered(self) -> None:
        # The word classes in the editor may have changed.
        self.fill()

    def on_input_changed(self) -> None:
        if self.display:
            self.fill()

    def on_input_submitted(self) -> None:
        self.action_browse()

    def on_row_list_moved(self) -> None:
        if self.hits.total:
            assert self.hits.concordance is not None
            (start, end, *_), result = self.hits.hit(self.hits.cursor), self.session.listed
            is_scored = result is not None and start < len(result.corpus) and result.part_at(start)
            self.passage.show_place(result if result and is_scored else self.hits.concordance.corpus, start, end)
        else:
            self.passage.clear()

    def action_type(self) -> None:
        self.screen.set_focus(self._box)

    def action_browse(self) -> None:
        self.screen.set_focus(self.hits)

    def action_choose_order(self) -> None:
        def chosen(order: HitOrder) -> None:
            self._order = order
            self.fill()

        choose(self.app, "Sort the hits by", _ORDER_NAMES, chosen, self._order)

    def action_toggle_read(self) -> None:
        self._only_read = not self._only_read
        self.fill()

    def action_keep(self) -> None:
        def named(rule: str) -> None:
            if self.editing.edit(lambda text: add_pattern(text, rule, self._box.value)):
                self.session.go_to("editor")

        if self.hits.concordance is None:
            self.session.say("Type a pattern first.")
        else:
            prompt(self.app, "Add the pattern to the rule named", named)
