"""Spans on lines of their own, read back from the bare characters as a person without colour would."""

import random
import re

from rich.cells import cell_len

from rulewright.engine.corpus import Span
from rulewright.workbench.ui.span_lines import DOUBLE, Underlining, span_lines


def drawn(words, gold, predicted, width=60, gaps=None):
    layers = [Underlining("gold", gold, stroke=DOUBLE), Underlining("pred", predicted)]
    return span_lines(words, gaps or [" "] * len(words), layers, width)


def test_a_name_that_was_split_can_be_read():
    words = ["Emerson", ",", "Lake", "&", "Palmer", "met", "U2", "in", "Oslo"]
    agreed = [Span(6, 7, "musicalartist"), Span(8, 9, "city")]
    lines = drawn(words, [Span(0, 5, "band"), *agreed], [Span(0, 1, "band"), Span(2, 5, "band"), *agreed], 46)
    assert [line.text.plain.rstrip() for line in lines] == [
        "     Emerson , Lake & Palmer met",
        "gold ╚═══════ band ════════╝",
        "pred └band─┘   └── band ───┘",
        "     U2 in           Oslo",
        "both └┘musicalartist └──┘city",
    ]


def random_spans(generator, count):
    spans, at = [], generator.randrange(3)
    while at < count:
        end = min(count, at + generator.choice([1, 1, 2, 3, 9]))
        spans.append(Span(at, end, generator.choice(["P", "ORG", "musicalwork", "地名"])))
        at = end + generator.randrange(4)
    return spans


def cells(text):
    """What each terminal cell shows. The second cell of a wide character is empty."""
    shown = []
    for character in text:
        if cell_len(character):
            shown += [character, *[""] * (cell_len(character) - 1)]
        else:
            shown[-1] += character
    return shown


def read_back(lines, name):
    """The phrase above each bar of a layer, and the bar's label."""
    found, phrase = [], ""
    for line in lines:
        shown = cells(line.text.plain)
        if line.text.plain[:4] == "    ":
            above = shown
        elif line.text.plain[:4] in (name, "both"):
            marks = "".join(cell[:1] or "_" for cell in shown)
            start = None
            for x, cell in enumerate(marks):
                if cell in "└╚┴╨" or (start is None and cell in "─═┘╝"):
                    start = x
                if cell in "┘╝┴╨":
                    label = re.sub("[└╚─═ _]", "", marks[start:x]) or re.match("[^ ]*", marks[x + 1 :])[0]
                    found.append(((phrase + "".join(above[start : x + 1])).replace(" ", ""), label.replace("_", "")))
                    start, phrase = None, ""
            if start is not None:
                phrase += "".join(above[start:])
    return found


def test_each_bar_lies_under_its_words_in_any_script():
    generator = random.Random(0)
    vocabulary = ["a", ",", "the", "東京", "한", "cafe\u0301", "Zimbabwe", "😀", "x" * 7]
    for _ in range(300):
        words = generator.choices(vocabulary, k=generator.randrange(1, 30))
        gaps = generator.choices([" ", " ", ""], k=len(words))
        gold, predicted = random_spans(generator, len(words)), random_spans(generator, len(words))
        width = generator.randrange(26, 80)
        lines = drawn(words, gold, predicted, width, gaps)
        assert all(line.text.cell_len <= width for line in lines)
        assert read_back(lines, "gold") == [("".join(words[s.start : s.end]), s.label) for s in gold]
        assert read_back(lines, "pred") == [("".join(words[s.start : s.end]), s.label) for s in predicted]


def test_a_word_wider_than_the_pane_is_shown_whole_and_can_be_pointed_at():
    lines = drawn(["see", "東" * 30, "\u200d"], [Span(1, 2, "URL")], [], width=25)
    assert "".join(line.text.plain for line in lines).count("東") == 30
    assert read_back(lines, "gold") == [("東" * 30, "URL")]
    assert [lines[0].token_at(cell) for cell in (4, 5, 7, 8)] == [None, 0, 0, None]
    assert lines[1].token_at(24) == 1 and lines[-1].tokens[-1][2] == 2
