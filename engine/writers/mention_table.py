"""The table of mentions: a row for each, with its context and its values."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

from ...grammar.support.errors import RulewrightError
from ..corpus import Corpus
from ..corpus.spans import MISCUT
from .documents import passages_of
from .tables import Row

_COLUMNS = ("document", "start", "end", "label", "text", "confidence", "left", "right")


def mention_table(batches: Iterator[Corpus], value_names: Iterable[str]) -> tuple[Row, Iterator[list[Row]]]:
    """The heading, and the rows of each passage. These values have columns, and so have those of the first batch."""
    first = list(islice(batches, 1))
    named = {*value_names, *(name for batch in first for name in batch.spans.values)} - {MISCUT}
    names = sorted(named, key=lambda name: (name != "id", name))

    def parts() -> Iterator[list[Row]]:
        for passage in passages_of(chain(first, batches)):
            rows: list[Row] = []
            for mention in passage.mentions:
                start, end, label, confidence, values = *mention[:4], mention.values or {}
                if not values.keys() <= named:
                    raise RulewrightError(f"the table has no column for the value {min(values.keys() - named)}")
                place = passage.name, passage.offset + start, passage.offset + end
                found = label, passage.text[start:end], confidence and round(confidence, 4)
                rows.append((*place, *found, *passage.context(mention), *map(values.get, names)))
            yield rows

    return [*_COLUMNS, *(f"value {name}" if name in _COLUMNS else name for name in names)], parts()
