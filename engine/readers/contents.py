"""What a file holds: the one way from a path, through its encoding and format, to a reader."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple, TypeVar
from zipfile import ZipFile, ZipInfo

from ...grammar.support.decoding import STANDARD_INPUT, BinaryFileError, TextStream, decoded, read_bytes, read_text
from ...grammar.support.errors import InputError
from ...grammar.support.packed import inflated_start, joined, opened_zip
from ..corpus import Corpus, concatenate
from .alignment import aligned_corpus
from .detection import HEAD_CHARACTERS, detect_format, is_page, refuse_unread_kinds
from .documents.docx import docx_text, is_docx
from .documents.html import html_text
from .documents.pdf import pdf_text
from .files import Input
from .inline.brackets import read_brackets
from .inline.muc import read_muc
from .inline.opennlp import read_opennlp
from .inline.rasa import read_rasa
from .json.records import read_json
from .mentions import AnnotatedText
from .options import RAW_FORMATS
from .report import NotACorpusError, Note, Source
from .sheets.parquet import read_parquet
from .sheets.spreadsheet import read_spreadsheet, read_workbook
from .standoff.brat import read_brat
from .standoff.docbin import read_docbin
from .standoff.pubtator import read_pubtator
from .tables.columns import read_columns, read_slashes
from .tables.conllu import read_conllu
from .tables.webanno import read_webanno
from .xml.bioc import read_bioc
from .xml.cas import CAS_JSON, read_cas_json, read_xmi
from .xml.gate import read_gate
from .xml.i2b2 import read_i2b2
from .xml.tei import read_tei

# A reader of tokens gives a corpus, and one of texts gives their mentions by character.
Content = Corpus | list[AnnotatedText]
Part = TypeVar("Part")

_PARQUET, _ZIP, _ZLIB, _PDF, _OLD_OFFICE = b"PAR1", b"PK\x03\x04", b"\x78\x9c", b"%PDF-", b"\xd0\xcf\x11\xe0"
_XMI = re.compile(r"(?:^|/)[^./][^/]*\.xmi$", re.IGNORECASE)
_READERS: dict[str, Callable[[str, Source], Content]] = {
    "conll": read_columns,
    "conllu": read_conllu,
    "csv": read_spreadsheet,
    "webanno": read_webanno,
    "muc": read_muc,
    "opennlp": read_opennlp,
    "slash": read_slashes,
    "pubtator": read_pubtator,
    "brackets": read_brackets,
    "rasa": read_rasa,
    "bioc": read_bioc,
    "xmi": read_xmi,
    "i2b2": read_i2b2,
    "gate": read_gate,
    "tei": read_tei,
    "json": read_json,
}


class OpenText(NamedTuple):
    """A file's text: the `head` that has been read, and chunks of the `rest`, unless the head is all."""

    head: str
    rest: Iterable[str] = ()

    def chunks(self) -> Iterator[str]:
        return chain([self.head], self.rest)


def read_each(
    inputs: Sequence[Input], read: Callable[[Input], Iterable[Part]], on_note: Callable[[Note], None]
) -> Iterator[Part]:
    """What `read` gives for each file. One in a folder that is no corpus is skipped, unless all are."""
    strays = 0
    for found in inputs:
        try:
            yield from read(found)
        except (BinaryFileError, NotACorpusError) as error:
            strays += 1
            if not found.in_folder or strays == len(inputs):
                raise
            on_note(Note(error.path, None, "assumed", f"skipped: {error.cause}"))


def opened(found: Input, source: Source, is_whole: bool = False) -> OpenText | Content:
    """The file's text, once its format is known; or the content of a brat pair or a corpus that is no text.

    The format is told from the head, which is all of a file that `is_whole`.
    """
    if found.annotations is not None:
        return _brat_pair(found.path, source)
    try:
        text = _open_text(source, is_whole)
    except BinaryFileError as refusal:
        data = _known_bytes(refusal, source)
        corpus = _binary_corpus(data, source)
        return OpenText(_document_text(data, refusal, source)) if corpus is None else corpus
    source.format = detect_format(text.head, source)
    if source.format == "html":
        return OpenText(html_text(joined(text.chunks(), source.path), source))
    if source.format == "brat":
        source.format = "text"
        source.assumed(None, "no .ann file stands beside it")
    if source.format != "text" and source.format not in _READERS:
        raise NotACorpusError(source.path, f"this is a text file, and so not {source.format}; leave out --format")
    return text


def content_of(held: OpenText | Content, source: Source) -> Content:
    """All of what was `opened`, through the reader of its format."""
    if not isinstance(held, OpenText):
        return held
    text = joined(held.chunks(), source.path)
    if source.format in RAW_FORMATS:
        return source.tokenizer.corpus([text], [source.name])
    # BioC and UIMA's CAS come as XML or as JSON.
    if source.format == "json" or (source.format in ("bioc", "xmi") and text.lstrip().startswith(("{", "["))):
        return (read_cas_json if CAS_JSON.search(text, 0, HEAD_CHARACTERS) else read_json)(text, source)
    return _READERS[source.format](text, source)


def as_corpus(content: Content, source: Source) -> Corpus:
    return content if isinstance(content, Corpus) else aligned_corpus(content, source)


def text_chunks(source: Source) -> Iterable[str]:
    """A file as raw text, with no search for labels or columns. A page, a Word document or a PDF gives its text."""
    try:
        text = _open_text(source, is_whole=False)
    except BinaryFileError as refusal:
        return [_document_text(_known_bytes(refusal, source), refusal, source)]
    refuse_unread_kinds(text.head, source)
    return [html_text(joined(text.chunks(), source.path), source)] if is_page(text.head, source) else text.chunks()


def _open_text(source: Source, is_whole: bool) -> OpenText:
    def chunks() -> Iterator[str]:
        stream = TextStream(source.path, source.options.encoding, is_whole)
        # A file with no text has an encoding too.
        for chunk in chain(stream, [""]):
            source.decoded_as(stream.encoding, stream.guessed, chunk)
            yield chunk

    if is_whole:
        return OpenText("".join(chunks()))
    head, rest = "", chunks()
    for chunk in rest:
        head += chunk
        if len(head) > HEAD_CHARACTERS:
            return OpenText(head, rest)
    return OpenText(head)


def _brat_pair(path: str, source: Source) -> Content:
    """`source` is the annotations' file, and `path` the text's."""
    text, annotations = (read_text(each, source.options.encoding) for each in (path, source.path))
    text_source = replace(source, path=path)  # shares the list of notes
    text_source.decoded_as(text.encoding, text.guessed, text.text)
    source.format, source.encoding = "brat", text.encoding
    if annotations.guessed and text.guessed:
        # The text is the better sample of the two.
        annotations = read_text(source.path, text.encoding)
    elif annotations.guessed:
        source.decoded_as(annotations.encoding, True, annotations.text)
    return read_brat(annotations.text, text.text, text_source.name, source)


def _known_bytes(refusal: BinaryFileError, source: Source) -> bytes:
    """The content of a file that was refused as text; nothing if it starts like no kind that is read."""
    if source.path == STANDARD_INPUT or not Path(source.path).is_file():
        raise BinaryFileError(source.path, f"{refusal.cause}. Only text can be read from a pipe: name a file")
    source.encoding = ""
    return read_bytes(source.path, (_PARQUET, _ZIP, _ZLIB, _PDF, _OLD_OFFICE)) or b""


def _binary_corpus(data: bytes, source: Source) -> Corpus | None:
    if data.startswith(_PARQUET):
        source.format = "parquet"
        return read_parquet(data, source)
    if data.startswith(_ZLIB) and b"attrs" in inflated_start(data, source.path):
        source.format = "docbin"
        return aligned_corpus(read_docbin(data, source), source)
    if data.startswith(_ZIP) and (b"xl/workbook.xml" in data or b".xmi" in data.lower()):
        archive = opened_zip(data, source.path)
        if "xl/workbook.xml" in archive.namelist():
            source.format = "xlsx"
            return read_workbook(data, archive, source)
        if members := [member for member in archive.infolist() if _XMI.search(member.filename)]:
            source.format = "xmi"
            return concatenate([_zipped_xmi(archive, member, source) for member in members])
    return None


def _zipped_xmi(archive: ZipFile, member: ZipInfo, source: Source) -> Corpus:
    """INCEpTION exports a document as a zip of its XMI and a type system."""
    own = replace(source, path=f"{source.path}/{member.filename}")
    corpus = aligned_corpus(read_xmi(decoded(archive.read(member), own.path, source.options.encoding).text, own), own)
    source.label_column = own.label_column
    return corpus


def _document_text(data: bytes, refusal: BinaryFileError, source: Source) -> str:
    """For an unknown kind, the refusal stands."""
    try:
        if data.startswith(_PDF):
            source.format = "pdf"
            return pdf_text(data, source)
        if data.startswith(_ZIP) and b"word/document" in data and is_docx(archive := opened_zip(data, source.path)):
            source.format = "docx"
            return docx_text(archive, source)
    except InputError as error:
        # One such file among thousands, or the guidelines beside a corpus, must not stop the rest.
        raise NotACorpusError(error.path, error.cause) from None
    if data.startswith(_OLD_OFFICE) or b"application/vnd.oasis.opendocument" in data[:100]:
        kind = "an old Office file, or one with a password" if data.startswith(_OLD_OFFICE) else "an OpenDocument file"
        raise NotACorpusError(source.path, f"this is {kind}, which is not read; save it as plain .docx or .xlsx")
    raise refusal
