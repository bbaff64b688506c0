"""Joining corpora into one."""

from collections.abc import Iterable, Sequence

import numpy as np

from .columns import Column, starts_of
from .corpus import Corpus
from .spans import Spans


def concatenate(parts: Sequence[Corpus]) -> Corpus:
    """The corpora one after another, with the extra columns that all of them have."""
    if len(parts) == 1:
        return parts[0]

    def joined(columns: Sequence[Column]) -> Column:
        values = Column.of([value for column in columns for value in column.values])
        shifts = starts_of([len(column.values) for column in columns])
        codes = np.concatenate([c.codes + shift for c, shift in zip(columns, shifts, strict=False)])
        return Column(values.values, values.codes[codes])

    shifts = starts_of([len(part) for part in parts]).tolist()

    def shifted(spans: Iterable[Spans]) -> Spans:
        return Spans.joined([own.shifted(shift) for own, shift in zip(spans, shifts, strict=False)])

    any_unknown = any(part.unknown is not None for part in parts)
    offsets = [np.zeros((len(part), 2), np.int32) if part.offsets is None else part.offsets for part in parts]
    return Corpus(
        joined([part.tokens for part in parts]),
        starts_of(np.concatenate([np.diff(part.sentence_starts) for part in parts])),
        starts_of(np.concatenate([np.diff(part.document_starts) for part in parts])),
        [document for part in parts for document in part.documents],
        spans=shifted(part.spans for part in parts),
        columns={
            name: joined([part.columns[name] for part in parts])
            for name in parts[0].columns
            if all(name in part.columns for part in parts)
        },
        offsets=np.concatenate(offsets) if any(part.offsets is not None for part in parts) else None,
        token_labels=all(part.token_labels for part in parts),
        unknown=np.concatenate([~part.known for part in parts]) if any_unknown else None,
        excluded=shifted(part.excluded for part in parts),
        flat=parts[0].flat,
    )
