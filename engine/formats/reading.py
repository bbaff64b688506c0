"""From paths to one corpus."""

from collections.abc import Iterable
from pathlib import Path

from ...grammar.decoding import read_text
from ..corpus import concatenate
from .columns import read_columns
from .options import ReadOptions
from .report import Reading, Source


def read_corpus(paths: str | Path | Iterable[str | Path], options: ReadOptions = ReadOptions()) -> Reading:  # noqa: B008
    """Read files and folders as one corpus, with what was decided and repaired on the way."""
    parts, sources = [], []
    for path in [paths] if isinstance(paths, str | Path) else paths:
        decoded = read_text(path, options.encoding)
        sources.append(Source(str(path), options, decoded.encoding, "conll"))
        parts.append(read_columns(decoded.text, sources[-1]))
    return Reading(concatenate(parts), [s.report() for s in sources], [n for s in sources for n in s.notes])
