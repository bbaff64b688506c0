"""brat's standoff format: a text file, and beside it an `.ann` file with a line for each annotation."""

import re
from collections import Counter

from ...corpus.brat_names import from_brat
from ..lines import split_lines
from ..mentions import AnnotatedText, Mention, add_fragments, id_values
from ..report import Source, shown

_TEXT_BOUND = re.compile(r"T\S*\s+([^\t]+?)[ \t]+(\d{1,10}[ \t]\d{1,10}(?: ?; ?\d{1,10} \d{1,10})*)(?:[\t ](.*))?")
# brat requires the name of a database, so an id that has none is written under `id`.
_LINK = re.compile(r"N\d+\s+\S+ (T\S*) (?:id:)?(\S+)")
_OTHER = re.compile(r"(?:[REAMN#]\d\S*|\*)\s")
_KINDS = {"R": "relations", "*": "relations", "E": "events", "A": "attributes", "M": "attributes", "N": "links"}


def read_brat(annotations: str, text: str, name: str, source: Source) -> list[AnnotatedText]:
    document = AnnotatedText(name, text, offsets_given=True)
    others: Counter[str] = Counter()
    lines = [line.strip() for line in split_lines(annotations)]
    links = {found[1]: found for line in reversed(lines) if (found := _LINK.match(line))}
    for number, line in enumerate(lines, 1):
        if found := _TEXT_BOUND.fullmatch(line):
            edges = list(map(int, re.findall(r"\d+", found[2])))
            ranges = sorted(zip(edges[::2], edges[1::2], strict=True))
            link = links.get(line.split()[0])
            label = from_brat(found[1])
            whole = Mention(ranges[0][0], ranges[-1][1], label, number, found[3], id_values(link and link[2]))
            add_fragments(whole, ranges, document, source)
        elif (link := _LINK.match(line)) and links[link[1]][0] == link[0]:
            continue  # a mention's first link is its id
        elif _OTHER.match(line):
            others[_KINDS.get(line[0], "notes")] += 1
        elif re.match(r"T\d+\s", line) or (line and not document.mentions):
            raise source.error(f"expected `T1<TAB>Label start end<TAB>text`, not {shown(line)}", number)
        elif line:
            source.repaired(number, f"{shown(line)} is no annotation, perhaps the rest of a quote; left out")
    if others:
        listed = ", ".join(f"{kind}: {count}" for kind, count in others.items())
        source.set_aside(None, f"annotations that are not mentions ({listed})", 0)
    return [document]
