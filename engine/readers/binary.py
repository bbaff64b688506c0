"""Files that are no text: Parquet, DocBin, Excel workbooks, and zip archives of XMI."""

from dataclasses import replace
from pathlib import Path, PurePosixPath
from zipfile import ZipFile, ZipInfo

from ...grammar.support.decoding import STANDARD_INPUT, BinaryFileError, decoded, read_bytes
from ..corpus import Corpus, concatenate
from .packed import inflated_start, opened_zip
from .report import Source
from .sheets.parquet import read_parquet
from .sheets.workbook import is_workbook, read_workbook
from .standoff.docbin import read_docbin
from .xml.xmi import read_xmi

BINARY_FORMATS = ("docbin", "parquet", "xlsx")
_PARQUET, _ZIP, _ZLIB = b"PAR1", b"PK\x03\x04", b"\x78\x9c"


def read_binary(refusal: BinaryFileError, source: Source) -> Corpus:
    """The corpus in a file that was refused as text. The refusal stands if it is of no known kind."""
    if source.path == STANDARD_INPUT or not Path(source.path).is_file():
        raise BinaryFileError(source.path, f"{refusal.cause}. Only text can be read from a pipe: name a file")
    data = read_bytes(source.path, (_PARQUET, _ZIP, _ZLIB)) or b""
    source.encoding = ""
    if data.startswith(_PARQUET):
        source.format = "parquet"
        return read_parquet(data, source)
    if data.startswith(_ZLIB) and b"attrs" in inflated_start(data, source):
        source.format = "docbin"
        return read_docbin(data, source)
    if data.startswith(_ZIP) and (b"xl/workbook.xml" in data or b".xmi" in data.lower()):
        archive = opened_zip(data, source)
        if is_workbook(archive):
            source.format = "xlsx"
            return read_workbook(data, archive, source)
        members = [member for member in archive.infolist() if _is_xmi(PurePosixPath(member.filename))]
        if members:
            source.format = "xmi"
            return concatenate([_read_member(archive, member, source) for member in members])
    raise refusal


def _is_xmi(member: PurePosixPath) -> bool:
    return member.suffix.lower() == ".xmi" and not member.name.startswith(".")


def _read_member(archive: ZipFile, member: ZipInfo, source: Source) -> Corpus:
    """INCEpTION exports a document as a zip of its XMI and a type system."""
    own = replace(source, path=f"{source.path}/{member.filename}")
    corpus = read_xmi(decoded(archive.read(member), own.path, source.options.encoding).text, own)
    source.label_column = own.label_column
    return corpus
