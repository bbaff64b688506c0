"""A place in its document, with the gold and the predicted spans."""

from collections import defaultdict
from dataclasses import replace
from pathlib import PurePath

from rich.style import Style
from rich.text import Text

from ...analysis.context import Passage, passage_around
from ...evaluation.errors import overlapping
from ...evaluation.results import Result
from ..cells import plain, title
from ..themes import GOLD, MUTED, PLAIN, PREDICTED
from .text_pane import ANCHOR, TextPane

_AGREED = Style(underline=True)
_SELECTED = Style(reverse=True, bold=True)


def marked_up(passage: Passage, start: int, end: int, token_labels: bool = False) -> list[Text]:
    """A paragraph for each sentence: `[gold]LABEL`, `{predicted}LABEL`, and `both/LABEL` where they agree."""
    opening: defaultdict[int, list[Text]] = defaultdict(list)
    closing: defaultdict[int, list[Text]] = defaultdict(list)
    agreed, underlined = set(passage.gold).intersection(passage.predicted), set[int]()
    for span in agreed:
        closing[span.end - 1].append(plain(f"/{span.label}", MUTED))
        underlined.update(() if token_labels else range(span.start, span.end))
    for spans, (left, right), style in ((passage.gold, "[]", GOLD), (passage.predicted, "{}", PREDICTED)):
        for span in spans:
            if span not in agreed:
                opening[span.start].insert(0, plain(left, style))
                closing[span.end - 1].append(plain(right + span.label, style))

    paragraphs, at = [Text()], 0
    for token, (first, last) in enumerate(passage.offsets, passage.start):
        style = _SELECTED if start <= token < end else _AGREED if token in underlined else PLAIN
        gap, word = passage.text[at:first], plain(passage.text[first:last], style)
        if token_labels and first:
            gap = gap or " "
        if token == start:
            word.stylize(ANCHOR)
        if gap == "\n":
            paragraphs.append(Text())
        else:
            inside = not opening[token] and not closing[token - 1] and token != start
            paragraphs[-1].append(gap, style if inside and (token - 1 in underlined or start < token < end) else None)
        for piece in (*opening[token], word, *closing[token]):
            paragraphs[-1].append_text(piece)
        at = last
    return paragraphs


class PassagePane(TextPane):
    def clear(self) -> None:
        self.border_title, self.border_subtitle = title("In context"), None
        self.show([])

    def show_place(self, result: Result, start: int, end: int) -> None:
        passage, legend = passage_around(result, start), "[gold]  {predicted}  agreed/LABEL"
        if result.part_at(start) is None:
            gold = overlapping(result.corpus.spans, passage.start, passage.end)
            passage, legend = replace(passage, gold=gold, predicted=gold), "training text: gold/LABEL"
        self.border_title = title("In context", PurePath(passage.document).name)
        self.border_subtitle = title(legend)
        self.show(marked_up(passage, start, end, result.corpus.token_labels))
