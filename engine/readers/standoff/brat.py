"""brat's standoff format: a text file, and beside it an `.ann` file with a line for each annotation."""

import re
from collections import Counter

from ...corpus import Corpus
from ..alignment import aligned_corpus
from ..lines import split_lines
from ..mentions import AnnotatedText, Mention
from ..offsets import correct_offsets
from ..report import Source, shown

_TEXT_BOUND = re.compile(r"T\S*\s+([^\t]+?)[ \t]+(\d{1,10}[ \t]\d{1,10}(?: ?; ?\d{1,10} \d{1,10})*)(?:[\t ](.*))?")
_OTHER = re.compile(r"(?:[REAMN#]\d\S*|\*)\s")
_KINDS = {
    "R": "relations",
    "*": "relations",
    "E": "events",
    "A": "attributes",
    "M": "attributes",
    "N": "links",
}


def read_brat(annotations: str, text: str, name: str, source: Source) -> Corpus:
    """A discontinuous mention is joined if only white space parts its fragments, and else set aside."""
    document = AnnotatedText(name, text)
    others: Counter[str] = Counter()
    for number, line in enumerate(map(str.strip, split_lines(annotations)), 1):
        if found := _TEXT_BOUND.fullmatch(line):
            edges = sorted(map(int, re.findall(r"\d+", found[2])))
            if len(edges) == 2:
                start, end = map(int, found[2].split())
                document.mentions.append(Mention(start, end, found[1], number, found[3]))
            else:
                gaps = list(zip(edges[1:-1:2], edges[2::2], strict=True))
                whole = Mention(edges[0], edges[-1], found[1], number, found[3])
                _add_discontinuous(whole, gaps, document, source)
        elif _OTHER.match(line):
            others[_KINDS.get(line[0], "notes")] += 1
        elif re.match(r"T\d+\s", line) or (line and not document.mentions):
            raise source.error(f"expected `T1<TAB>Label start end<TAB>text`, not {shown(line)}", number)
        elif line:
            source.repaired(number, f"{shown(line)} is no annotation, perhaps the rest of a quote; left out")
    if others:
        listed = ", ".join(f"{kind}: {count}" for kind, count in others.items())
        source.set_aside(None, f"annotations that are not mentions ({listed})", 0)
    correct_offsets([document], source)
    return aligned_corpus([document], source)


def _add_discontinuous(whole: Mention, gaps: list[tuple[int, int]], document: AnnotatedText, source: Source) -> None:
    # brat itself cuts a mention at each line end. The offsets may yet be recounted, and then the quote decides.
    if all(not document.text[start:end].strip() or (whole.quote and end - start == 1) for start, end in gaps):
        source.repaired(whole.line, f"only white space parts the fragments of {document.describe(whole)}; joined")
        document.mentions.append(whole)
    else:
        source.set_aside(whole.line, f"{document.describe(whole)} is discontinuous")
