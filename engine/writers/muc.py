"""MUC's inline SGML: ENAMEX, TIMEX and NUMEX."""

from collections.abc import Iterable, Iterator
from html import escape

from ..corpus import Corpus
from .documents import WrittenMention, documents_of
from .escaping import UNSAFE

_ELEMENTS = {
    **dict.fromkeys(("DATE", "TIME", "DURATION"), "TIMEX"),
    **dict.fromkeys(("MONEY", "PERCENT", "CARDINAL", "ORDINAL", "MEASURE", "QUANTITY"), "NUMEX"),
}


def render(batches: Iterable[Corpus]) -> Iterator[str]:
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
