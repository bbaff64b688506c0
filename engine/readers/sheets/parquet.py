"""Parquet: a record a row. Hugging Face stores the names of integer tags in the file's metadata."""

import json
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import Any

from ....grammar.support.packed import check_size, explained, library
from ...corpus import Corpus
from ...corpus.schemes import UNKNOWN
from ..json.records import records_corpus
from ..report import Source
from ..tables.layout import role_of


def read_parquet(data: bytes, source: Source) -> Corpus:
    """A note's line is the number of its row."""
    arrow, parquet = (library(name, source.path, "sheets") for name in ("pyarrow", "pyarrow.parquet"))
    rows, size = [], 0
    with explained("Parquet file", source.path):
        metadata = parquet.read_metadata(arrow.BufferReader(data))
        groups = [metadata.row_group(number) for number in range(metadata.num_row_groups)]
        columns = [group.column(number) for group in groups for number in range(group.num_columns)]
        check_size(sum(max(8 * column.num_values, column.total_uncompressed_size) for column in columns), source.path)
        # A string that repeats is stored once. It is kept so until the size of all its copies is known.
        strings = {column.path_in_schema for column in columns if column.physical_type == "BYTE_ARRAY"}
        file = parquet.ParquetFile(arrow.BufferReader(data), read_dictionary=list(strings))
        features = _features(file.schema_arrow.metadata or {})
        if source.options.tag_names is not None:
            features = {key: feature for key, feature in features.items() if role_of(key) != "label"}
        for table in map(file.read_row_group, range(len(groups))):
            size += sum(_size(chunk, arrow) for column in table.columns for chunk in column.chunks)
            check_size(size, source.path)
            rows += [_named(_decoded(row, source), features) for row in table.to_pylist()]
    return records_corpus(enumerate(rows, 1), source)


def _size(array: Any, arrow: ModuleType) -> int:
    """The bytes that an array's values take once each is written out."""
    if isinstance(array, arrow.DictionaryArray):
        lengths = import_module("pyarrow.compute").binary_length(array.dictionary)
        return lengths.take(array.indices).sum().as_py() or 0
    if isinstance(array, arrow.StructArray):
        return sum(_size(field, arrow) for field in array.flatten())
    return _size(array.values, arrow) if hasattr(array, "values") else array.nbytes


def _decoded(value: Any, source: Source) -> Any:
    """Some tools store strings as bare bytes. Those that are no text, such as a picture, are left out."""
    if isinstance(value, list):
        return [_decoded(item, source) for item in value]
    if isinstance(value, dict):
        return {key: _decoded(item, source) for key, item in value.items()}
    if not isinstance(value, bytes):
        return value
    try:
        return value.decode(source.options.encoding or "utf-8")
    except UnicodeDecodeError:
        source.assumed(None, "bytes that cannot be decoded are left out; if they are text, give their --encoding")
        return None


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
