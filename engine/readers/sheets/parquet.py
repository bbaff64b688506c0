"""Parquet: a record a row. Hugging Face stores the names of integer tags in the file's metadata."""

import json
from contextlib import suppress
from typing import Any

from ...corpus import Corpus
from ...corpus.schemes import UNKNOWN
from ..json.records import records_corpus
from ..packed import check_size, explained, library
from ..report import Source
from ..tables.layout import role_of


def read_parquet(data: bytes, source: Source) -> Corpus:
    """A note's line is the number of its row."""
    arrow, parquet = (library(name, source) for name in ("pyarrow", "pyarrow.parquet"))
    rows, size = [], 0
    with explained("Parquet file", source):
        file = parquet.ParquetFile(arrow.BufferReader(data))
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        check_size(sum(group.total_byte_size for group in groups), source)
        # A value that repeats is stored once, so the rows may be far larger than the file says.
        for batch in file.iter_batches(256):
            size += batch.nbytes + 8 * batch.num_rows
            check_size(size, source)
            rows += batch.to_pylist()
        features = _features(file.schema_arrow.metadata or {})
    if source.options.tag_names is not None:
        features = {key: feature for key, feature in features.items() if role_of(key) != "label"}
    return records_corpus(((number, _named(row, features)) for number, row in enumerate(rows, 1)), source)


def _features(metadata: dict[bytes, bytes]) -> dict[str, Any]:
    with suppress(ValueError, KeyError, TypeError):
        return dict(json.loads(metadata[b"huggingface"])["info"]["features"])
    return {}


def _named(value: Any, feature: Any) -> Any:
    """The value with each integer of a `ClassLabel` replaced by its name, however deep in lists and objects."""
    if isinstance(feature, list) and feature:
        return _named(value, feature[0])
    if not isinstance(feature, dict):
        return value
    if isinstance(feature.get("_type"), str) and "feature" in feature:
        return _named(value, feature["feature"])
    if isinstance(value, list):
        return [_named(item, feature) for item in value]
    if isinstance(value, dict):
        return {key: _named(item, feature.get(key)) for key, item in value.items()}
    names = feature.get("names")
    if type(value) is int and isinstance(names, list):
        # -1 is a label that is withheld, as in the test sets of shared tasks.
        return names[value] if 0 <= value < len(names) else UNKNOWN if value == -1 else "" if value < 0 else value
    return value
