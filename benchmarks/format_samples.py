"""Writes labelled texts in the formats that Rulewright only reads, so that their readers can be timed."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape

from rulewright.engine import Corpus


class Text(NamedTuple):
    """`mentions` are (start, end, label) by character."""

    text: str
    mentions: list[tuple[int, int, str]]


def texts_of(corpus: Corpus) -> list[Text]:
    """Square brackets, which some formats use as markup, become round ones."""
    plain = str.maketrans("[]\n", "() ")
    texts = [Text(document.text.translate(plain), []) for document in corpus.documents]
    for start, end, label in corpus.spans:
        mention = int(corpus.offsets[start, 0]), int(corpus.offsets[end - 1, 1]), label
        texts[corpus.document_of[start]].mentions.append(mention)
    return texts


def _inline(each: Text, markup: str, escaped: Callable[[str], str] = str) -> str:
    parts, position = [], 0
    for start, end, label in each.mentions:
        parts += escaped(each.text[position:start]), markup.format(text=escaped(each.text[start:end]), label=label)
        position = end
    return "".join(parts) + escaped(each.text[position:])


def _brackets(texts: Sequence[Text], path: Path) -> None:
    path.write_text("".join(_inline(each, "[{label}]{text}[/{label}]") + "\n" for each in texts), "utf-8")


def _rasa(texts: Sequence[Text], path: Path) -> None:
    examples = "".join(f"    - {_inline(each, '[{text}]({label})')}\n" for each in texts)
    path.write_text(f"nlu:\n- intent: inform\n  examples: |\n{examples}", "utf-8")


def _tei(texts: Sequence[Text], path: Path) -> None:
    body = "".join("<p>" + _inline(each, '<name type="{label}">{text}</name>', escape) + "</p>\n" for each in texts)
    path.write_text(f"<TEI><text><body>{body}</body></text></TEI>", "utf-8")


def _bioc(texts: Sequence[Text], path: Path) -> None:
    def document(number: int, each: Text) -> str:
        annotations = "".join(
            f'<annotation><infon key="type">{label}</infon><location offset="{start}" length="{end - start}"/>'
            f"<text>{escape(each.text[start:end])}</text></annotation>"
            for start, end, label in each.mentions
        )
        passage = f"<passage><offset>0</offset><text>{escape(each.text)}</text>{annotations}</passage>"
        return f"<document><id>{number}</id>{passage}</document>\n"

    path.write_text(f"<collection>{''.join(document(*pair) for pair in enumerate(texts))}</collection>", "utf-8")


def _gate(texts: Sequence[Text], path: Path) -> None:
    parts, annotations = [], []
    for each in texts:
        position = 0
        for start, end, label in each.mentions:
            node = 2 * len(annotations)
            annotations.append(f'<Annotation Id="{node}" Type="{label}" StartNode="{node}" EndNode="{node + 1}"/>\n')
            before, mention = escape(each.text[position:start]), escape(each.text[start:end])
            parts.append(f'{before}<Node id="{node}"/>{mention}<Node id="{node + 1}"/>')
            position = end
        parts.append(escape(each.text[position:]) + "\n\n")
    content = f"<TextWithNodes>{''.join(parts)}</TextWithNodes><AnnotationSet>{''.join(annotations)}</AnnotationSet>"
    path.write_text(f"<GateDocument>{content}</GateDocument>", "utf-8")


def _spans(each: Text) -> list[dict[str, object]]:
    return [dict(zip(("start", "end", "label"), mention, strict=True)) for mention in each.mentions]


def _parquet(texts: Sequence[Text], path: Path) -> None:
    from pyarrow import Table, parquet

    parquet.write_table(Table.from_pylist([{"text": each.text, "spans": _spans(each)} for each in texts]), path)


def _xlsx(texts: Sequence[Text], path: Path) -> None:
    from openpyxl import Workbook

    book = Workbook()
    for row in [("text", "spans"), *((each.text, json.dumps(_spans(each))) for each in texts)]:
        book.active.append(row)
    book.save(path)


# Each format's file name and writer.
WRITERS = {
    "brackets": ("brackets.txt", _brackets),
    "Rasa": ("rasa.yml", _rasa),
    "TEI": ("tei.xml", _tei),
    "BioC": ("bioc.xml", _bioc),
    "GATE": ("gate.xml", _gate),
    "Parquet": ("records.parquet", _parquet),
    "Excel": ("records.xlsx", _xlsx),
}
