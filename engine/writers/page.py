"""A self-contained HTML page, with no scripts."""

from collections import Counter
from collections.abc import Iterable, Iterator
from html import escape

from ..corpus import Corpus
from ..corpus.spans import values_to_text
from .documents import WrittenMention, documents_of
from .escaping import printable, visible_lines

_HEAD = """\
<!DOCTYPE html>
<html>
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>TITLE</title>
<style>
:root { color-scheme: light dark; --paper: #fff; --ink: #1c1e21; --faint: #5d636b; --tint: 86%; }
@media (prefers-color-scheme: dark) {
  :root { --paper: #16181b; --ink: #e6e8ea; --faint: #a3a9b1; --tint: 24%; }
}
body { display: flex; flex-direction: column; max-width: 48rem; margin: 2rem auto; padding: 0 1rem;
  background: var(--paper); color: var(--ink); font: 1rem/1.9 system-ui, sans-serif; }
aside { order: -1; }
article { border-top: 1px solid var(--faint); margin-top: 1.5rem; }
h2 { color: var(--faint); font-size: .85rem; overflow-wrap: anywhere; }
p { white-space: pre-wrap; overflow-wrap: anywhere; }
mark { padding: .1em .3em; border-radius: .3em; background: hsl(var(--hue) 65% var(--tint)); color: inherit;
  -webkit-box-decoration-break: clone; box-decoration-break: clone; }
mark[data-values]::after { content: attr(data-label) " " attr(data-values); }
mark::after { content: attr(data-label); margin-inline-start: .4em; font-size: .7em; font-weight: 700; }
STYLE</style>
</head>
<body>
"""


def head(title: str, style: str = "") -> str:
    """A page up to its content, with this `style` after the usual."""
    return _HEAD.replace("STYLE", style).replace("TITLE", title)


def hue(number: int) -> int:
    """Steps of the golden angle keep any number of hues apart."""
    return (200 + 137 * number) % 360


def render(batches: Iterable[Corpus]) -> Iterator[str]:
    hues: dict[str, int] = {}
    counts: Counter[str] = Counter()

    def mark(text: str, label: str, title: str, values: str = "") -> str:
        own = hues.setdefault(label, hue(len(hues)))
        label, title = escape(printable(label)), escape(printable(title))
        more = f' data-values="{escape(printable(values))}"' * bool(values)
        return f'<mark style="--hue:{own}" data-label="{label}" title="{title}"{more}>{text}</mark>'

    def marked(text: str, mention: WrittenMention) -> str:
        counts[mention.label] += 1
        confidence = "" if mention.confidence is None else f", confidence {mention.confidence:.2f}"
        return mark(text, mention.label, mention.label + confidence, values_to_text(mention.values or {}))

    yield head("Tagged text")
    for name, passages in documents_of(batches):
        heading = f"<h2>{escape(printable(name))}</h2>\n" if name else ""
        yield f'<article>\n{heading}<p dir="auto">'
        for passage in passages:
            yield passage.marked_up(lambda text: escape(visible_lines(text)), marked)
        yield "</p>\n</article>\n"
    # The totals are known only now; the style sheet moves them to the top.
    totals = " ".join(mark(f"{count:,}", label, label) for label, count in counts.most_common())
    yield f"<aside>{totals or 'No mentions.'}</aside>\n</body>\n</html>\n"
