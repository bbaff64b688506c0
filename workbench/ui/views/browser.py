"""Views that list places in the corpus, show the selected one in context, and act on it."""

from collections.abc import Sequence
from typing import Generic, TypeVar

from rich.style import Style
from rich.text import Text
from textual.app import ComposeResult

from ....engine.corpus import Corpus, Span
from ...analysis.context import LINE_BREAK, gaps_before, written
from ...analysis.doubts import Doubt
from ...evaluation.errors import OUTSIDE, Error, error_at
from ...evaluation.results import Result
from ...project.corrections import displaced
from ..cells import plain
from ..dialogs import choose
from ..flows import needed
from ..keys import command
from ..span_choice import SpanChoice
from ..themes import GOLD, PLAIN, PREDICTED, STRONG
from ..widgets.reasons_pane import ReasonsPane
from ..widgets.row_list import RowList
from ..widgets.span_pane import PassagePane
from .view import View

T = TypeVar("T", Error, Doubt)
_UNDERLINED = Style(underline=True)
_NO_ENTITY = "O (no entity)"


def with_bounds(corpus: Corpus, start: int, end: int, gold: Sequence[Span], other: Sequence[Span]) -> Text:
    """These tokens, with `[ ]` round the gold spans, and the other spans underlined."""
    text, gaps = Text(), gaps_before(corpus, start, end)
    for token, word in enumerate(corpus.tokens.strings(start, end), start):
        over = [each for each in other if each.start <= token < each.end]
        style = STRONG + PREDICTED + _UNDERLINED if over else STRONG
        text.append(gaps[token - start].replace("\n", LINE_BREAK), style if over and over[0].start < token else PLAIN)
        text += plain("[" * sum(span.start == token for span in gold), GOLD) + plain(word, style)
        text += plain("]" * sum(span.end == token + 1 for span in gold), GOLD)
    return text


class Browser(View, Generic[T]):
    """Subclasses give `row`. `result` is the one that the rows come from."""

    DEFAULT_CLASSES = "browser"
    BESIDE_EDITOR = True

    def compose(self) -> ComposeResult:
        self.rows = RowList[T](self.row, moved=self.moved, chosen=lambda _: self.action_why())
        self.passage, self.reasons = PassagePane(), ReasonsPane(self.session)
        self.result: Result | None = None
        return [self.rows, self.passage, self.reasons]

    def row(self, item: T, width: int) -> Text:
        raise NotImplementedError

    @property
    def selected(self) -> tuple[int, int] | None:
        return (item.start, item.end) if (item := self.rows.selected) else None

    def entered(self) -> None:
        bounds = self.selected
        if bounds and self.result:
            self.show_passage(self.result, *bounds)
        else:
            self.passage.clear()
        self.reasons.explain(bounds if bounds and self.result and self.result.part_at(bounds[0]) else None)
        self.session.select(bounds)

    def show_passage(self, result: Result, start: int, end: int) -> None:
        self.passage.show_place(result, start, end)

    def moved(self) -> None:
        self.entered()

    @property
    def _error(self) -> Error | None:
        return error_at(self.result.errors, *self.selected) if self.result and self.selected else None

    @command("d", "Draft rule", "Draft a rule from the selected error", False)
    @command("D", "Drafts", "Choose among several drafts for the selected error", True, show=False)
    async def action_draft(self, choosing: bool) -> None:
        error = needed(self._error, "Select an error to draft a rule from.")
        await self.main.writing.draft(needed(self.result), error, choosing)

    @command("Y", "Example", "Make the selected error's sentence an example of a rule")
    async def action_add_example(self) -> None:
        await self.main.writing.add_example(needed(self._error, "Select an error to make an example of."))

    @command("a", "Add word", "Add a word of the selected sentence to a word class")
    async def action_add_word(self) -> None:
        await self.main.writing.add_word(needed(self.selected))

    @command("w", "Why", "Show everything that pushed toward the gold and the predicted tag")
    def action_why(self) -> None:
        self.reasons.open_page()

    @command("p", "Syntax", "Say why in rule syntax, or in words again", show=False)
    def action_switch_syntax(self) -> None:
        self.reasons.switch_syntax()

    @command("c", "Correct", "Correct the gold label of a span in the selected sentence")
    async def action_correct(self) -> None:
        corpus, bounds, error = self.bench.corpus, needed(self.selected), self._error
        # Most corrections side with the tagger, so its answer is where the dialog starts.
        found = error.predicted if error else needed(self.result).predicted.overlapping(*bounds)
        start, end, label = next(iter(found), (*bounds, OUTSIDE))
        labels = [*corpus.labels, *([] if corpus.token_labels else [_NO_ENTITY])]
        current = label if label in labels else _NO_ENTITY
        choice = SpanChoice("Correct the gold label", corpus, (start, end), labels, "label", current)
        (start, end, label), replacing = await choice.ask_span(), ()
        if (nested := corpus.spans.overlapping(start, end)) and not displaced(corpus, start, end):
            options = {f"Replace '{written(corpus, *span[:2])}' {span.label}": (span,) for span in nested}
            keep = {} if label == _NO_ENTITY else {"Nest, and keep the others": ()}
            replacing = await choose("It nests with other gold spans", keep | options)
        shown, now = (each.tokens.strings(*corpus.sentence_bounds(start)) for each in (corpus, self.bench.corpus))
        needed(shown == now, "The text has changed meanwhile, so nothing was corrected.")
        self.session.correct(start, end, None if label == _NO_ENTITY else label, replacing)
