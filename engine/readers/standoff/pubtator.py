"""PubTator: `ID|t|title` and `ID|a|abstract` lines, then a tab-separated line for each mention or relation.

Offsets run through the passages, with one character between each two. Here that is a line end.
"""

import re
from collections import defaultdict
from itertools import accumulate

from ..lines import split_lines
from ..mentions import AnnotatedText, Mention, id_values
from ..report import Source, shown

# A title under a number, or under any name that the next line has too.
PUBTATOR_START = re.compile(r"(?i)\s*(?:\d+ ?\| ?t ?\||([^\s|]+) ?\| ?t ?\|[^\r\n]*\s+\1(?:\t| ?\| ?a ?\|))")
_PASSAGE = re.compile(r"([^\s|]+) ?\| ?([A-Za-z][\w ]{0,20}?) ?\|(.*)", re.DOTALL)
_MENTION = re.compile(r"([^\t]+)\t *(\d{1,10}) *\t *(\d{1,10}) *\t([^\t]*)\t([^\t]*)(?:\t([^\t]*).*)?", re.DOTALL)


def read_pubtator(text: str, source: Source) -> list[AnnotatedText]:
    documents: list[AnnotatedText] = []
    named: dict[str, AnnotatedText] = {}
    passages: defaultdict[int, list[str]] = defaultdict(list)
    relations = 0
    for number, line in enumerate(split_lines(text), 1):
        if passage := _PASSAGE.fullmatch(line.lstrip()):
            name, kind, words = passage.groups()
            if kind.lower() == "t" or name not in named:
                named[name] = AnnotatedText(name, words, offsets_given=True)
                documents.append(named[name])
            elif words or kind.lower() != "a":
                passages[id(named[name])].append(words)
        elif mention := _MENTION.fullmatch(line):
            name, start, end, quote, label, concept = mention.groups()
            if name.strip() not in named:
                raise source.error(f"no line `{name}|t|title` comes before this mention", number)
            named[name.strip()].mentions.append(Mention(int(start), int(end), label, number, quote, id_values(concept)))
        elif _is_relation(line.split("\t"), named):
            relations += 1
        elif line.strip():
            expected = "`ID|t|title`, `ID|a|abstract` or `ID<TAB>start<TAB>end<TAB>text<TAB>label`"
            raise source.error(f"expected {expected}, not {shown(line)}", number)
    for document in documents:
        own = [document.text, *passages[id(document)]]
        document.text, document.breaks = "\n".join(own), list(accumulate(len(words) + 1 for words in own[:-1]))
    source.set_aside_relations(relations)
    return documents


def _is_relation(cells: list[str], named: dict[str, AnnotatedText]) -> bool:
    return len(cells) >= 3 and cells[0] in named and not cells[1].strip().lstrip("-").isdigit()
