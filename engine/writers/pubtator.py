"""PubTator: a document's first line is its title and the rest its abstract, with a line for each mention."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from ..corpus import Corpus
from .documents import documents_of

# Each becomes one space, so that the offsets hold.
_BREAK = re.compile(r"[\t\n\r\v\f\x1c-\x1e\x85\u2028\u2029]")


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
                lines.append("\t".join(_BREAK.sub(" ", str(cell)) for cell in cells) + "\n")
            text += passage.text
        title, _, abstract = text.partition("\n")
        yield f"{identifier}|t|{_BREAK.sub(' ', title)}\n{identifier}|a|{_BREAK.sub(' ', abstract)}\n{''.join(lines)}\n"
