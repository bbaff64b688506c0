"""Choosing some tokens of a sentence, and something to do with them."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

from rich.style import Style
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType

from ...engine.corpus import Corpus
from ..analysis.context import line_around
from .cells import plain
from .dialogs import Dialog, Options, prompt
from .themes import KEY
from .widgets.text_pane import ANCHOR, TextPane

_CONTEXT_TOKENS = 30


class SpanDialog(Dialog[tuple[int, int, int]]):
    """Answers with the start, the end and the number of the option."""

    AUTO_FOCUS = "Options"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "move(-1)", priority=True),
        Binding("right", "move(1)", priority=True),
        Binding("minus,shift+left", "stretch(-1)", priority=True),
        Binding("plus,equals_sign,shift+right", "stretch(1)", priority=True),
    ]

    def __init__(self, heading: str, corpus: Corpus, bounds: tuple[int, int], options: Options) -> None:
        super().__init__()
        self._heading, self._corpus, self._bounds, self._options = heading, corpus, bounds, options
        self._sentence = TextPane("sentence", classes="")
        self._sentence.can_focus = False

    def compose(self) -> ComposeResult:
        keys = "← → move · + - longer, shorter · Enter chooses"
        yield self.frame(self._heading, keys, self._sentence, self._options)

    def on_mount(self) -> None:
        self._select(*self._bounds)

    def action_move(self, tokens: int) -> None:
        start = self._bounds[0] + tokens
        self._select(start, start + 1)

    def action_stretch(self, tokens: int) -> None:
        self._select(self._bounds[0], self._bounds[1] + tokens)

    def _select(self, start: int, end: int) -> None:
        first, last = self._corpus.sentence_bounds(self._bounds[0])
        start = min(max(first, start), last - 1)
        self._bounds = start, min(max(start + 1, end), last)
        left, middle, right = line_around(self._corpus, *self._bounds, _CONTEXT_TOKENS)
        chosen = plain(f"[{middle}]", KEY + Style(reverse=True))
        chosen.stylize(ANCHOR)
        self._sentence.show([plain(left) + chosen + plain(right)])

    def on_row_list_chosen(self) -> None:
        self.finish((*self._bounds, self._options.cursor))


def choose_span(
    app: App[Any],
    heading: str,
    corpus: Corpus,
    bounds: tuple[int, int],
    names: Sequence[str],
    noun: str,
    then: Callable[[int, int, str], object],
    current: str | None = None,
) -> None:
    """Hand `then` the tokens and one of the `names`, or a new name that is typed."""

    def chosen(answer: tuple[int, int, int]) -> None:
        start, end, index = answer
        if index < len(names):
            then(start, end, names[index])
        else:
            prompt(app, f"Name of the new {noun}", lambda name: then(start, end, name))

    options = Options([*names, f"new {noun}…"], names.index(current) if current in names else 0)
    SpanDialog(heading, corpus, bounds, options).ask(app, chosen)
