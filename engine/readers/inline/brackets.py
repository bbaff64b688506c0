"""Running text with `[PER]…[/PER]` around its mentions."""

import re

from ..lines import plain_lines
from ..mentions import AnnotatedText, Mention
from ..report import Source, shown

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
    pieces, mentions = [], []
    opened: dict[str, list[Mention]] = {label: [] for label in labels}
    position, length, line = 0, 0, 1
    for mark in _MARK.finditer(text):
        if (own := opened.get(mark[2].casefold())) is None:
            continue
        pieces.append(text[position : mark.start()])
        position, length, line = mark.end(), length + len(pieces[-1]), line + pieces[-1].count("\n")
        if not mark[1]:
            own.append(Mention(length, length, mark[2], line))
        elif own:
            mentions.append(own.pop()._replace(end=length))
        else:
            source.repaired(line, f"{shown(mark[0])} closes no mention; left out")
    for mention in (mention for own in opened.values() for mention in own):
        source.set_aside(mention.line, f"a {shown(mention.label)} mention is never closed")
    # An outer mention closes after those inside it, but wins over one of the same extent.
    document = AnnotatedText(source.name, "".join(pieces) + text[position:], mentions[::-1], marked=False)
    return [document]
