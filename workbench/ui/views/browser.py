"""Views that list places in the corpus, show the selected one in context, and act on it."""

from collections.abc import Sequence
from functools import partial
from typing import ClassVar

from rich.style import Style
from rich.text import Text
from textual.binding import BindingType

from ....engine.corpus import Corpus, Span
from ...analysis.context import LINE_BREAK, gaps_before, written
from ...evaluation.errors import OUTSIDE, Error, error_at, overlapping
from ...evaluation.results import Result
from ...project.corrections import displaced
from ...suggestion.drafting import RuleDraft, draft_rules
from ..cells import plain
from ..dialogs import choose
from ..examples import add_from_error
from ..keys import command
from ..span_choice import choose_span
from ..themes import GOLD, PLAIN, PREDICTED, STRONG
from ..widgets.passage_pane import PassagePane
from ..widgets.reasons_pane import ReasonsPane
from ..widgets.row_list import RowList
from ..word_classes import add_from_sentence
from .view import View

_UNDERLINED = Style(underline=True)
_NO_ENTITY = "O (no entity)"


def with_bounds(corpus: Corpus, start: int, end: int, gold: Sequence[Span], other: Sequence[Span]) -> Text:
    """These tokens, with `[ ]` round the gold spans, and the other spans underlined."""
    text, gaps = Text(), gaps_before(corpus, start, end)
    for token, word in enumerate(corpus.tokens.strings(start, end), start):
        over = overlapping(other, token, token + 1)
        style = STRONG + PREDICTED + _UNDERLINED if over else STRONG
        text.append(gaps[token - start].replace("\n", LINE_BREAK), style if over and over[0].start < token else PLAIN)
        text += plain("[" * sum(span.start == token for span in gold), GOLD) + plain(word, style)
        text += plain("]" * sum(span.end == token + 1 for span in gold), GOLD)
    return text


class Browser(View):
    """Subclasses give `row` and `bounds` for each index. `result` is the one that the rows come from."""

    BESIDE_EDITOR = True
    MAIN_KEYS: ClassVar[tuple[str, ...]] = ("draft", "why")
    BINDINGS: ClassVar[list[BindingType]] = [
        command("d", "draft", "Draft rule", "Draft a rule from the selected error"),
        command("D", "choose_draft", "Drafts", "Choose among several drafts for the selected error", show=False),
        command("Y", "add_example", "Example", "Make the selected error's sentence an example of a rule"),
        command("a", "add_word", "Add word", "Add a word of the selected sentence to a word class"),
        command("w", "why", "Why", "Show everything that pushed toward the gold and the predicted tag"),
        command("p", "switch_syntax", "Syntax", "Say why in rule syntax, or in words again", show=False),
        command("c", "correct", "Correct", "Correct the gold label of a span in the selected sentence"),
    ]

    def build(self) -> None:
        self.rows, self.passage, self.reasons = RowList(self.row), PassagePane(), ReasonsPane(self.session)
        self.result: Result | None = None
        self.add_class("browser")
        self.panes = [self.rows, self.passage, self.reasons]

    def row(self, index: int, width: int) -> Text:
        raise NotImplementedError

    def bounds(self, index: int) -> tuple[int, int]:
        raise NotImplementedError

    @property
    def selected(self) -> tuple[int, int] | None:
        return self.bounds(self.rows.cursor) if self.rows.total else None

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

    def on_row_list_moved(self) -> None:
        self.entered()

    def on_row_list_chosen(self) -> None:
        self.action_why()

    def action_why(self) -> None:
        self.reasons.open_page()

    def action_switch_syntax(self) -> None:
        self.reasons.switch_syntax()

    def _insert(self, draft: RuleDraft) -> None:
        self.editing.edit(draft.added_to)
        self.session.go_to("editor")
        if (kind := draft.manner.partition(" ")[0]) in ("prefer", "never"):
            self.session.say(f"Drafted as {kind}: too few hits to learn from. Ctrl+S saves; Ctrl+Z undoes.")
        else:
            self.session.say("Drafted. Edit it as you watch its hits, then Ctrl+S. Ctrl+Z takes it out.")

    @property
    def _error(self) -> Error | None:
        return error_at(self.result.errors, *self.selected) if self.result and self.selected else None

    def action_add_example(self) -> None:
        if error := self._error:
            add_from_error(self.editing, error)
        else:
            self.session.say("Select an error to make an example of.")

    def action_draft(self, first: bool = True) -> None:
        result, error = self.result, self._error
        if result is None or error is None:
            self.session.say("Select an error to draft a rule from.")
            return

        def offer(drafts: list[RuleDraft]) -> None:
            if first:
                self._insert(drafts[0])
            else:
                options = {
                    f"{d.errors:3} {d.hits:5,} {d.precision:3.0f}% of {d.scored_hits:<3,} {d.summary}": d
                    for d in drafts
                }
                choose(self.app, "Drafts, the best first: errors touched, hits, precision", options, self._insert)

        self.session.jobs.start("draft", lambda _: draft_rules(result, error), offer, "Drafting")

    def action_choose_draft(self) -> None:
        self.action_draft(first=False)

    def action_add_word(self) -> None:
        if self.selected:
            add_from_sentence(self.editing, self.selected)

    def action_correct(self) -> None:
        corpus, bounds = self.bench.corpus, self.selected
        if bounds is None or self.result is None:
            return

        def correct(start: int, end: int, label: str) -> None:
            write = partial(self.session.correct, start, end, None if label == _NO_ENTITY else label)
            going = displaced(corpus, start, end)
            nested = [span for span in corpus.spans.overlapping(start, end) if span not in going]
            if nested and not going:
                options = {f"Replace '{written(corpus, *span[:2])}' {span.label}": (span,) for span in nested}
                keep = {} if label == _NO_ENTITY else {"Nest, and keep the others": ()}
                choose(self.app, "It nests with other gold spans", keep | options, write)
            else:
                write()

        # Most corrections side with the tagger, so its answer is where the dialog starts.
        found = self._error.predicted if self._error else overlapping(self.result.predicted, *bounds)
        start, end, label = next(iter(found), (*bounds, OUTSIDE))
        labels = [*corpus.labels, *([] if corpus.token_labels else [_NO_ENTITY])]
        current = label if label in labels else _NO_ENTITY
        choose_span(self.app, "Correct the gold label", corpus, (start, end), labels, "label", correct, current)
