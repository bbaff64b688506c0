"""The Find view: a concordance of any pattern."""

from textual.app import ComposeResult
from textual.widgets import Input

from ....engine.support.progress import Progress
from ....engine.writers.escaping import printable
from ....grammar.editor.edits import add_pattern
from ....grammar.syntax.diagnostics import RuleError
from ...analysis.concordance import HIT_ORDERS, Concordance, HitOrder
from ..cells import title
from ..dialogs import choose, prompt
from ..flows import flow, needed
from ..jobs import describe
from ..keys import command, key
from ..preview import hits_to_show
from ..widgets.hit_list import HitList
from ..widgets.span_pane import PassagePane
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

    def compose(self) -> ComposeResult:
        self._box = Input(printable(self.session.remembered("find", "")), classes="pane", select_on_focus=False)
        self._box.border_title = title("Pattern")
        self.hits, self.passage = HitList(self._show_passage), PassagePane()
        self._order: HitOrder = self.session.remembered("hit order", "position", HIT_ORDERS)
        self._only_read = False
        return [self._box, self.hits, self.passage]

    @flow
    async def entered(self) -> None:
        """It searches each time, since the word classes in the editor may have changed."""
        pattern, order, only_read, check = self._box.value, self._order, self._only_read, self.editing.panel.checker()
        self.session.place |= {"find": pattern, "hit order": order}

        def work(_: Progress) -> Concordance:
            concordance = hits_to_show(self.bench, pattern, check(), only_read)
            # The sorting too is work for this thread.
            concordance.lines(0, 1, order)
            return concordance

        self.jobs.drop("find")
        try:
            needed(pattern.strip(), _EXAMPLES)
            self.hits.show_hits(await self.jobs.run("find", work, "Matching"), "Read folds only" * only_read, order)
        except Exception as error:
            fault = error.diagnostics[0] if isinstance(error, RuleError) else None
            note = f"✗ column {fault.location.column}: {fault.message}. {fault.hint}" if fault else describe(error)
            self.hits.show_hits(None, "Concordance", note=note)
        self._show_passage()

    def on_input_changed(self) -> None:
        if self.display:
            self.entered()

    def on_input_submitted(self) -> None:
        self.action_browse()

    def _show_passage(self) -> None:
        if self.hits.concordance:
            (start, end, *_), result = self.hits.hit(self.hits.cursor), self.session.listed
            is_scored = result is not None and start < len(result.corpus) and result.part_at(start)
            self.passage.show_place(result if result and is_scored else self.hits.concordance.corpus, start, end)
        else:
            self.passage.clear()

    @command("/", "Pattern", "Type a pattern to find")
    def action_type(self) -> None:
        self.screen.set_focus(self._box)

    @key("escape,down")
    def action_browse(self) -> None:
        self.screen.set_focus(self.hits)

    @command("o", "Order", "Sort the concordance")
    async def action_choose_order(self) -> None:
        self._order = await choose("Sort the hits by", _ORDER_NAMES, self._order)
        self.entered()

    @command("d", "Add to rules", "Add the pattern of the concordance to a rule")
    async def action_keep(self) -> None:
        needed(self.hits.concordance is not None, "Type a pattern first.")
        rule = await prompt("Add the pattern to the rule named")
        if self.editing.edit(lambda text: add_pattern(text, rule, self._box.value)):
            self.main.action_edit()

    @command("r", "Read folds only", "Find in the folds you have read only, or in all")
    def action_toggle_read(self) -> None:
        self._only_read = not self._only_read
        self.entered()
