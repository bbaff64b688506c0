"""Choosing some tokens of a sentence, and a name to give them."""

from collections.abc import Sequence

from rich.style import Style

from ...engine.corpus import Corpus
from ..analysis.context import line_around
from .cells import plain
from .dialogs import Dialog, Options, prompt
from .keys import key
from .themes import KEY
from .widgets.lines import ANCHOR, TextPane

_CONTEXT_TOKENS = 30


class SpanChoice(Dialog[str]):
    """`noun` says what the `names` are. A new one can be typed."""

    AUTO_FOCUS = "Options"

    def __init__(
        self, heading: str, corpus: Corpus, bounds: tuple[int, int], names: Sequence[str], noun: str, current: str = ""
    ) -> None:
        self._corpus, self._bounds, self._names, self._noun = corpus, bounds, names, noun
        self._sentence = TextPane("sentence", classes="")
        self._sentence.can_focus = False
        self._select(*bounds)
        options = Options([*names, f"new {noun}…"], names.index(current) if current in names else 0, self.finish)
        super().__init__(heading, "← → move · + - longer, shorter · Enter chooses", self._sentence, options)

    async def ask_span(self) -> tuple[int, int, str]:
        name = await self.ask()
        return *self._bounds, name if name in self._names else await prompt(f"Name of the new {self._noun}")

    @key("left", -1, first=True)
    @key("right", 1, first=True)
    def action_move(self, tokens: int) -> None:
        start = self._bounds[0] + tokens
        self._select(start, start + 1)

    @key("minus,shift+left", -1, first=True)
    @key("plus,equals_sign,shift+right", 1, first=True)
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
