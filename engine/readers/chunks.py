"""A file as raw text, with no search for labels or columns."""

from collections.abc import Iterator
from itertools import chain

from ...grammar.support.decoding import BinaryFileError, TextStream
from ...grammar.support.packed import joined
from .binary import document_text, known_bytes
from .detection import is_page, refuse_unread_kinds
from .documents.html import html_text
from .report import Source


def text_chunks(source: Source) -> Iterator[str]:
    """The file's characters as they come, or the text of a page, a Word document or a PDF."""
    stream = TextStream(source.path, source.options.encoding)
    chunks = iter(stream)
    try:
        head = next(chunks, "")
    except BinaryFileError as refusal:
        yield document_text(known_bytes(refusal, source), refusal, source)
        return
    refuse_unread_kinds(head, source)
    if is_page(head, source):
        yield html_text(joined(chain([head], chunks), source.path), source)
    else:
        yield from chain([head], chunks)
    source.decoded_as(stream.encoding, stream.guessed)
