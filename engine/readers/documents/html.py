"""The text of a web page, without its markup, scripts and styles."""

import re
from html.parser import HTMLParser

from ....grammar.support.packed import explained
from ..lines import with_plain_line_ends
from ..report import Source

_BLOCKS = """
    address article aside blockquote body button caption center dd details dialog dir div dl dt fieldset figcaption
    figure footer form frameset h1 h2 h3 h4 h5 h6 head header hgroup hr html legend li main menu meta nav noscript ol
    optgroup option p pre search section select summary svg table tbody td text textarea tfoot th thead title tr ul
"""
_BREAKS = {**dict.fromkeys(_BLOCKS.split(), "\n\n"), "br": "\n", "img": " ", "input": " "}
_UNSEEN = ("script", "style", "template", "iframe", "xml", "annotation", "del")
_PREFORMATTED = ("pre", "textarea")
_TYPED_INPUTS = (None, "text", "email", "tel", "date", "number", "url")
_SPACES = re.compile(r"[ \t\n\f]+")
HTML_TAG = re.compile(rf"</?(?:{'|'.join(_BREAKS)}|a|b|i|em|strong|span|font|script|style)[\s/>]", re.IGNORECASE)

_MARK = re.compile(r"[0-9][0-9,–-]*\s*")
_UNIT_OR_SPACE = re.compile(r"(?<![^\W\d])[^\W\d]{1,2}$|\s$|^$")
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def superscript(text: str, before: list[str]) -> str:
    """A footnote's number or a power is raised, so that it joins no word or number. Units stay as typed, as in `m2`."""
    is_mark = _MARK.fullmatch(text) and not _UNIT_OR_SPACE.search("".join(each[-3:] for each in before[-3:])[-3:])
    return text.translate(_RAISED) if is_mark else text


def html_text(markup: str, source: Source) -> str:
    markup = with_plain_line_ends(markup) + "\n"
    page = _Page()
    # `close` would take an unfinished tag for text, and some versions need quadratic time for it.
    with explained("page", source.path):
        page.feed(markup)
    if (line := page.getpos()[0]) <= markup.count("\n"):
        source.assumed(line, "a tag, comment or script is never closed, so the rest of the page is not read")
    elif unclosed := next(filter(page.depths.get, _UNSEEN), None):
        source.assumed(None, f"<{unclosed}> is never closed, so the rest of the page is not read")
    return "".join(page.pieces)


class _Page(HTMLParser):
    """Tags act one by one, so those that are left open or misnested lose no text."""

    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[str] = []
        self.depths = dict.fromkeys((*_UNSEEN, *_PREFORMATTED, "sup"), 0)
        # The reading of a ruby, such as furigana, would stand in the middle of a name.
        self.in_reading = False
        # The white space that the next text will follow.
        self.gap = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._tag(tag, 1)
        if tag == "input" and dict(attrs).get("type") in _TYPED_INPUTS:
            self.handle_data(f"{dict(attrs).get('value') or ''} ")

    def handle_endtag(self, tag: str) -> None:
        self._tag(tag, -1)

    def handle_startendtag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_starttag(tag, attrs)
        if tag not in _BREAKS or tag in self.depths:
            self.handle_endtag(tag)

    def _tag(self, tag: str, step: int) -> None:
        if tag in self.depths:
            self.depths[tag] = max(0, self.depths[tag] + step)
        if tag in ("rt", "rp", "rb", "ruby") or tag in _BREAKS:
            self.in_reading = tag in ("rt", "rp") and step > 0
        if tag in _BREAKS and not any(map(self.depths.get, _UNSEEN)):
            self.gap = "\n\n" if tag == "br" and "\n" in self.gap else _wider(self.gap, _BREAKS[tag])

    def handle_data(self, data: str) -> None:
        if self.in_reading or any(map(self.depths.get, _UNSEEN)):
            return
        if any(map(self.depths.get, _PREFORMATTED)):
            self._add(data.lstrip("\n") if "\n" in self.gap else data)
            return
        data = _SPACES.sub(" ", superscript(data, self.pieces) if self.depths["sup"] and not self.gap else data)
        self.gap = self.gap or " " * data.startswith(" ")
        self._add(data.strip(" "))
        self.gap = self.gap or " " * data.endswith(" ")

    def _add(self, text: str) -> None:
        if text:
            self.pieces.append(self.gap + text if self.pieces else text)
            self.gap = ""

    def parse_marked_section(self, i: int, report: bool = True) -> int:
        """`<![if …]>` is a comment to browsers. Older versions of the parser raise an error for some."""
        return self.parse_bogus_comment(i, report)


def _wider(gap: str, other: str) -> str:
    return max(gap, other, key=("", " ", "\n", "\n\n").index)
