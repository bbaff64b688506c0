"""Running text with `[PER]…[/PER]` around its mentions."""

import re

from ..lines import plain_lines
from ..mentions import AnnotatedText, OpenMentions
from ..report import Source

_LABEL = r"[^\W\d][\w.:-]{0,40}"
_MARK = re.compile(rf"\[(/?)({_LABEL})\]")
_PAIR = re.compile(rf"\[({_LABEL})\](?=[^\n]{{1,300}}?\[/\1\])", re.IGNORECASE)
# Forums and chat models mark up text in the same way.
_FORMATTING = frozenset({
    "b", "i", "u", "s", "url", "img", "quote", "code", "list", "center", "spoiler", "sub", "sup", "size", "color",
    "font", "email", "youtube", "video", "caption", "ref", "inst", "sys", "math", "tex",
})  # fmt: skip


def has_bracketed_mentions(head: str) -> bool:
    return "[/" in head and any(found[1].lower() not in _FORMATTING for found in _PAIR.finditer(head))


def read_brackets(text: str, source: Source) -> list[AnnotatedText]:
    """Only a name that is closed somewhere in the file is a mark, so `[sic]` stays text."""
    text = plain_lines(text)
    labels = {name.casefold() for slash, name in _MARK.findall(text) if slash}
    pieces, mentions = [], OpenMentions(source)
    position, length, line = 0, 0, 1
    for mark in (mark for mark in _MARK.finditer(text) if mark[2].casefold() in labels):
        pieces.append(text[position : mark.start()])
        position, length, line = mark.end(), length + len(pieces[-1]), line + pieces[-1].count("\n")
        if mark[1]:
            mentions.close(mark[2].casefold(), length, mark[0], line)
        else:
            mentions.open(mark[2].casefold(), length, mark[2], line)
    return [AnnotatedText(source.name, "".join(pieces) + text[position:], mentions.taken(), marked=False)]
