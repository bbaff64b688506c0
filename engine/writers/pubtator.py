"""PubTator: a document's first line is its title and the rest its abstract, with a line for each mention."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from ..corpus import Corpus
from .documents import documents_of

# Each becomes one space, so that the offsets hold.
_BREAK = re.compile(r"[\t\n\r\v\f\x1c-\x1e\x85\u2028\u2029]")
# Readers take any line that has |t| for a title, and likewise |a|.
_FALSE_MARK = re.compile(r"(?:(?<=\|[ta])|(?<=^[ta]))\|")
_FIRST_LINE = re.compile(r"\s*\S[^\r\n]*")


def _cell(text: str) -> str:
    return _FALSE_MARK.sub("¦", _BREAK.sub(" ", text))


def render(batches: Iterable[Corpus]) -> Iterator[str]:
    uses: Counter[str] = Counter()
    for name, passages in documents_of(batches):
        identifier = re.sub(r"[\s|]", "_", name) or "document"
        uses[identifier] += 1
        identifier += f"-{uses[identifier]}" * (uses[identifier] > 1)
        text, lines = "", []
        for passage in passages:
            text += passage.lead or ""
            for mention in passage.mentions:
                start, end, label, concept = *mention[:3], mention.id or "-"
                cells = (identifier, len(text) + start, len(text) + end, passage.text[start:end], label, concept)
                lines.append("\t".join(_cell(str(cell)) for cell in cells) + "\n")
            text += passage.text
        # Readers trim each line, so the title ends at its last letter. One character parts it from the abstract.
        line = _FIRST_LINE.match(text)
        title = line[0].rstrip() if line else ""
        title, abstract = _cell(title), _cell(text[len(title) + 1 :])
        yield f"{identifier}|t|{title}\n{identifier}|a|{abstract}\n{''.join(lines)}\n"
