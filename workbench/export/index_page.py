"""The index of entities as one HTML page, with no scripts or outside files."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from html import escape
from typing import TYPE_CHECKING, NamedTuple

from ...engine.writers.escaping import printable
from ...engine.writers.page import head, hue

if TYPE_CHECKING:
    from .entity_index import IndexEntry

# A browser opens a page of this size in seconds. Past the second limit, a new spelling shows only its first mention.
MOST_LINES, MOST_LINES_IN_ALL = 200, 100_000
_STYLE = """\
body { max-width: 64rem; line-height: 1.5; }
h1 { font-size: 1.4rem; margin: 0; }
small, h2 { color: var(--faint); }
h2 { margin: .8rem 0 .2rem; }
nav { margin: 1rem 0; }
nav label { display: inline-block; margin: .2rem 1rem .2rem 0; cursor: pointer; }
details { border-top: 1px solid #8884; content-visibility: auto; contain-intrinsic-size: auto 2.2rem; }
summary, header { display: grid; grid-template-columns: 1rem 1fr 5.5rem 5.5rem; padding: .35rem 0; }
summary { cursor: pointer; overflow-wrap: anywhere; }
summary::before, header::before { content: ""; color: var(--faint); }
summary::before { content: "▸"; }
[open] > summary::before { content: "▾"; }
:is(summary, header) > :nth-child(n+2) { text-align: right; font-variant-numeric: tabular-nums; }
details > div { margin: 0 0 1rem 1rem; }
details p { margin: .25rem 0; }
summary mark, nav mark { font-size: .75rem; font-weight: 700; }
mark::after { content: none; }
"""


class IndexLine(NamedTuple):
    """A mention in context. It starts at character `start` of the document with this number."""

    document: int
    start: int
    text: str
    left: str
    right: str


def as_html(value: object) -> str:
    return escape(printable(str(value)))


def _entry(entry: IndexEntry, documents: Sequence[str], number: int) -> str:
    mark, lines = f'<mark style="--hue:{hue(number)}">', defaultdict(list)
    name, label, id_ = map(as_html, (entry.name, entry.label, entry.id))
    for line in entry.lines:
        shown = f"{as_html(line.left)}{mark}{as_html(line.text)}</mark>{as_html(line.right)}"
        lines[documents[line.document]].append(f'<p dir="auto">{shown}</p>\n')
    others = ", ".join(f"<bdi>{as_html(text)}</bdi> ({count:,})" for text, count in entry.variants.items())
    parts = [
        f'<details class="l{number}"><summary><span><bdi>{name}</bdi> {mark}{label}</mark> ',
        f"<small>{id_}</small></span><span>{entry.mentions:,}</span><span>{len(entry.documents):,}</span>",
        "</summary><div>" + f"<p>Written as {others}</p>" * (len(entry.variants) > 1),
    ]
    for document, count in entry.documents.items():
        rest = f", {count - len(lines[document]):,} not shown" * (count > len(lines[document]))
        parts += [f"<h2><bdi>{as_html(document)}</bdi> ({count:,}{rest})</h2>\n", *lines[document]]
    return "".join([*parts, "</div></details>\n"])


def page_parts(entries: Sequence[IndexEntry], documents: Sequence[str]) -> Iterator[str]:
    """Each entity opens to its mentions, by document. A box for each label hides its entities."""
    labels = Counter(entry.label for entry in entries)
    numbers = {label: number for number, (label, _) in enumerate(labels.most_common())}
    filters = "".join(f"body:has(#l{n}:not(:checked)) .l{n} {{ display: none; }}\n" for n in numbers.values())
    mentions = sum(entry.mentions for entry in entries)
    yield head("Entities", _STYLE + filters)
    yield "<h1>Entities</h1>\n"
    yield f"<small>entities: {len(entries):,} · mentions: {mentions:,} · documents: {len(documents):,}</small>\n<nav>"
    for label, number in numbers.items():
        mark = f'<mark style="--hue:{hue(number)}">{as_html(label)}</mark>'
        yield f'<label><input type="checkbox" id="l{number}" checked> {mark} {labels[label]:,}</label>\n'
    yield "</nav>\n<header><small>entity</small><small>mentions</small><small>documents</small></header>\n<main>\n"
    yield from (_entry(entry, documents, numbers[entry.label]) for entry in entries)
    yield "</main>\n</body>\n</html>\n"
