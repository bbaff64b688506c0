"""Files that are no text: Parquet, DocBin, Excel workbooks, zip archives of XMI, Word documents and PDFs."""

import re
from dataclasses import replace
from pathlib import Path
from zipfile import ZipFile, ZipInfo

from ...grammar.support.decoding import STANDARD_INPUT, BinaryFileError, decoded, read_bytes
from ...grammar.support.errors import InputError
from ...grammar.support.packed import inflated_start, opened_zip
from ..corpus import Corpus, concatenate
from .alignment import aligned_corpus
from .documents.docx import docx_text, is_docx
from .documents.pdf import pdf_text
from .report import NotACorpusError, Source
from .sheets.parquet import read_parquet
from .sheets.spreadsheet import read_workbook
from .standoff.docbin import read_docbin
from .xml.cas import read_xmi

BINARY_FORMATS = ("docbin", "parquet", "xlsx", "docx", "pdf")
_PARQUET, _ZIP, _ZLIB, _PDF, _OLD_OFFICE = b"PAR1", b"PK\x03\x04", b"\x78\x9c", b"%PDF-", b"\xd0\xcf\x11\xe0"
_XMI = re.compile(r"(?:^|/)[^./][^/]*\.xmi$", re.IGNORECASE)


def read_binary(refusal: BinaryFileError, source: Source) -> Corpus | str:
    """The corpus or document's text in a file that was refused as text. For an unknown kind, the refusal stands."""
    data = known_bytes(refusal, source)
    source.encoding = ""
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
            return concatenate([_read_member(archive, member, source) for member in members])
    return document_text(data, refusal, source)


def known_bytes(refusal: BinaryFileError, source: Source) -> bytes:
    """The file's content; nothing if it starts like no kind that is read."""
    if source.path == STANDARD_INPUT or not Path(source.path).is_file():
        raise BinaryFileError(source.path, f"{refusal.cause}. Only text can be read from a pipe: name a file")
    return read_bytes(source.path, (_PARQUET, _ZIP, _ZLIB, _PDF, _OLD_OFFICE)) or b""


def document_text(data: bytes, refusal: BinaryFileError, source: Source) -> str:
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


def _read_member(archive: ZipFile, member: ZipInfo, source: Source) -> Corpus:
    """INCEpTION exports a document as a zip of its XMI and a type system."""
    own = replace(source, path=f"{source.path}/{member.filename}")
    corpus = aligned_corpus(read_xmi(decoded(archive.read(member), own.path, source.options.encoding).text, own), own)
    source.label_column = own.label_column
    return corpus
