"""Running text with marks around its mentions: MUC's inline SGML, and `[PER Ada Lovelace]` for a terminal."""

from collections.abc import Iterable, Iterator
from html import escape

from ..corpus import Corpus
from ..corpus.spans import values_to_text
from .documents import WrittenMention, documents_of
from .escaping import UNSAFE, printable, visible_lines

_ELEMENTS = {
    **dict.fromkeys(("DATE", "TIME", "DURATION"), "TIMEX"),
    **dict.fromkeys(("MONEY", "PERCENT", "CARDINAL", "ORDINAL", "MEASURE", "QUANTITY"), "NUMEX"),
}
# Cyan, magenta, green, yellow, blue and red follow the terminal's own theme.
_COLOURS = (36, 35, 32, 33, 34, 31)
_UNNAMED = ("", "-", "<stdin>", "stdin")


def as_muc(batches: Iterable[Corpus]) -> Iterator[str]:
    for name, passages in documents_of(batches):
        yield f"<DOC>\n<DOCNO>{_escaped(name)}</DOCNO>\n<TEXT>\n"
        for passage in passages:
            yield passage.marked_up(_escaped, _element)
        yield "\n</TEXT>\n</DOC>\n"


def _escaped(text: str) -> str:
    return UNSAFE.sub(lambda found: found[0] if found[0] in "\t\r\n" else f"&#{ord(found[0])};", escape(text, False))


def _element(text: str, mention: WrittenMention) -> str:
    element = _ELEMENTS.get(mention.label.upper(), "ENAMEX")
    label = _escaped(mention.label).replace('"', "&quot;")
    return f'<{element} TYPE="{label}">{text}</{element}>'


def for_terminal(batches: Iterable[Corpus], colour: bool) -> Iterator[str]:
    colours: dict[str, int] = {}

    def bracketed(text: str, mention: WrittenMention) -> str:
        label = printable(mention.label)
        # A corpus's own ids would crowd its text.
        shown = mention.confidence is not None and mention.values
        values = f" | {printable(values_to_text(shown))}" if shown else ""
        if not colour:
            return f"[{label} {text}{values}]"
        code = colours.setdefault(label, _COLOURS[len(colours) % len(_COLOURS)])
        return f"\x1b[{code}m[{label} \x1b[1m{text}\x1b[22m{values}]\x1b[0m"

    for number, (name, passages) in enumerate(documents_of(batches)):
        yield "\n" * (number > 0) + ("" if name in _UNNAMED else f"==> {printable(name)} <==\n")
        shown = "\n"
        for passage in passages:
            yield (shown := passage.marked_up(visible_lines, bracketed))
        if not shown.endswith("\n"):
            yield "\n"
