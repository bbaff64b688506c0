"""Excel workbooks. Each sheet is read as a CSV file of its cells would be."""

from dataclasses import replace
from zipfile import ZipFile

from ....grammar.support.sheets import workbook_sheets
from ...corpus import Corpus, concatenate
from ..report import NotACorpusError, Source, empty_corpus, shown
from .spreadsheet import sheet_corpus


def is_workbook(archive: ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def read_workbook(data: bytes, archive: ZipFile, source: Source) -> Corpus:
    """A sheet without labels is skipped if another has some, since it will hold notes or guidelines."""
    filled, hidden = workbook_sheets(data, archive, source.path)
    for title in hidden:
        source.assumed(None, f"the sheet {shown(title)} is skipped: it is hidden")
    sheets = {title: list(enumerate(rows, 1)) for title, rows in filled.items()}
    if len(sheets) == 1:
        return sheet_corpus(next(iter(sheets.values())), source)
    read, errors = [], []
    for title, rows in sheets.items():
        own = replace(source, path=f"{source.path}[{title}]", notes=[])
        try:
            read.append((title, own, sheet_corpus(rows, own)))
        except NotACorpusError as error:
            errors.append(error)
    labelled = [part for part in read if part[2].spans and not part[2].token_labels]
    kept = read if source.keeps_unlabelled else labelled or read
    if errors and not kept:
        raise errors[0]
    for title in sorted(sheets.keys() - {title for title, _, _ in kept}):
        source.assumed(None, f"the sheet {shown(title)} is skipped: it has no labels, unlike the others")
    for _, own, _ in reversed(kept):
        source.columns, source.scheme = own.columns, own.scheme
        source.token_column, source.label_column = own.token_column, own.label_column
        source.notes[:0] = own.notes
    return concatenate([corpus for _, _, corpus in kept] or [empty_corpus()])
