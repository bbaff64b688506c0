"""What a corpus holds beside its text and mentions, and an output format has no place for."""

from collections.abc import Iterator

from ..corpus import Corpus

_HOLD_ALL = ("jsonl", "json")
_HOLD_VALUES = ("docbin", "brat", "xmi", "html", "csv", "xlsx")
_DOCBIN_COLUMNS = ("pos", "lemma")


def losses(corpus: Corpus, format: str) -> Iterator[str]:
    """A message for each kind of thing that is not written."""
    if format in _HOLD_ALL:
        return
    held = corpus.columns if format == "conll" else _DOCBIN_COLUMNS if format == "docbin" else ()
    if columns := [name for name in corpus.columns if name not in held]:
        yield f"{format} cannot hold the column{'s' * (len(columns) > 1)} {', '.join(columns)}; jsonl and conll can"
    for name, values in corpus.spans.values.items():
        is_held = format in _HOLD_VALUES or (name, format) == ("id", "pubtator")
        if not is_held and (count := sum(value is not None for value in values)):
            yield f"{format} cannot hold the {name} of mentions ({count:,}); jsonl, docbin, brat and xmi can"
    if format != "docbin" and (count := sum(bool(document.meta) for document in corpus.documents)):
        yield f"{format} cannot hold the meta of documents ({count:,}); jsonl and docbin can"
