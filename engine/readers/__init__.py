"""Reading corpora: a module for each format, over shared paths for tables, tags and character spans."""

from .options import FORMATS, ReadOptions
from .reading import read_corpus
from .report import FileReport, Note, Reading
from .streaming import stream_inputs

__all__ = ["FORMATS", "FileReport", "Note", "ReadOptions", "Reading", "read_corpus", "stream_inputs"]
