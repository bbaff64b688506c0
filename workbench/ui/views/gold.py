"""The Gold view: doubtful gold labels, and the corrections made."""

from collections.abc import Sequence

from rich.cells import cell_len
from rich.text import Text
from textual.app import ComposeResult

from ....engine.corpus import Corpus, Span
from ....grammar.support.wording import counted
from ...analysis.context import line_around, written
from ...analysis.doubts import Doubt, find_doubts
from ...evaluation.errors import OUTSIDE
from ...evaluation.results import Result
from ...project.corrections import displaced
from ..cells import aligned, fitted, plain, title
from ..dialogs import choose
from ..flows import flow, needed
from ..keys import command
from ..themes import LABEL, STRONG
from ..widgets.lines import TextPane
from .browser import Browser, with_bounds


def _proposed(doubt: Doubt) -> list[Span]:
    return [Span(doubt.start, doubt.end, doubt.label)] if doubt.label else []


def _displaced(corpus: Corpus, doubt: Doubt) -> list[Span]:
    return displaced(corpus, doubt.start, doubt.end, doubt.replacing)


def _moved(corpus: Corpus, doubt: Doubt) -> Sequence[Span]:
    """The gold spans that the doubt would replace, if it proposes other bounds."""
    gold = _displaced(corpus, doubt)
    return gold if doubt.label and any(span[:2] != (doubt.start, doubt.end) for span in gold) else ()


def proposal_name(corpus: Corpus, doubt: Doubt) -> str:
    """Such as `LOC→ORG?`, `add ORG?`, `drop ORG?` or `widen ORG?`."""
    if gold := _moved(corpus, doubt):
        grows = doubt.start < gold[0].start or gold[-1].end < doubt.end
        shrinks = gold[0].start < doubt.start or doubt.end < gold[-1].end
        verb = "join" if gold[1:] else "shift" if grows and shrinks else "widen" if grows else "narrow"
        return f"{verb} {'→'.join(dict.fromkeys([gold[0].label, str(doubt.label)]))}?"
    if doubt.label is None:
        return f"drop {doubt.gold_label}?"
    return f"add {doubt.label}?" if doubt.gold_label == OUTSIDE else f"{doubt.gold_label}→{doubt.label}?"


def _in_words(corpus: Corpus, doubt: Doubt) -> str:
    def said(spans: Sequence[Span]) -> str:
        return " and ".join(f"'{written(corpus, span.start, span.end)}' {span.label}" for span in spans) or "no entity"

    return f"y writes {said(_proposed(doubt))} in place of {said(_displaced(corpus, doubt))}"


class GoldView(Browser[Doubt]):
    HINT = "These labels may be wrong. y accepts a proposal; corpus files never change."
    MAIN_KEYS = ("Accept", "Correct", "Corrections")

    def compose(self) -> ComposeResult:
        super().compose()
        self._grounds, self._proposal_cells = TextPane("grounds"), 0
        self._grounds.border_title = title("Why it is in doubt")
        return [self.rows, self.passage, self._grounds]

    def row(self, item: Doubt, width: int) -> Text:
        assert self.result
        doubt, cells = item, min(self._proposal_cells, width // 3)
        corpus, gold = self.result.corpus, _moved(self.result.corpus, doubt)
        start, end = min([doubt.start, *(s.start for s in gold)]), max([doubt.end, *(s.end for s in gold)])
        left, middle, right = line_around(corpus, start, end)
        shown = with_bounds(corpus, start, end, gold, _proposed(doubt)) if gold else middle
        proposal = fitted(proposal_name(corpus, doubt), cells, LABEL)
        return Text.assemble(proposal, " ", aligned((left, shown, right), width - cells - 1))

    def show_passage(self, result: Result, start: int, end: int) -> None:
        doubt = self.rows.items[self.rows.cursor]
        self.passage.show_place(result, start, end, _proposed(doubt), _displaced(result.corpus, doubt))

    @flow
    async def fill(self) -> None:
        self.jobs.drop("doubts")
        self.result = result = self.session.listed
        self._show([], "Looking…" if result else self.waiting_note)
        if result:
            doubts = await self.jobs.run("doubts", lambda _: find_doubts(result), "Looking for doubtful labels")
            self._proposal_cells = max((cell_len(proposal_name(result.corpus, doubt)) for doubt in doubts), default=0)
            self._show(doubts, "No label here is in doubt.")

    def _show(self, doubts: list[Doubt], note: str) -> None:
        self.rows.show(doubts, note=note)
        corrections = len(self.bench.snapshot.corrections)
        heading = f"Likely errors in the gold labels {len(doubts):,}"
        self.rows.border_title = title(heading, corrections and counted(corrections, "correction"))
        if self.display:
            self.entered()

    def entered(self) -> None:
        super().entered()
        if self.result and (doubt := self.rows.selected):
            proposal = plain(_in_words(self.result.corpus, doubt), STRONG)
            self._grounds.show([proposal, *map(plain, doubt.reason.split("; "))])
        else:
            self._grounds.show([])

    @command("y", "Accept", "Correct the selected gold label as proposed")
    def action_accept(self) -> None:
        doubt = needed(self.rows.selected)
        self.session.need_training()
        self.session.correct(doubt.start, doubt.end, doubt.label, doubt.replacing)

    @command("U", "Corrections", "List the corrections, and take one back")
    async def action_choose_undo(self) -> None:
        numbered = list(enumerate(needed(self.bench.snapshot.corrections, "There are no corrections."), 1))
        options = {f"{number}. {each}   {each.sentence}": each for number, each in reversed(numbered)}
        self.session.undo_correction(await choose("Take back a correction", options))
