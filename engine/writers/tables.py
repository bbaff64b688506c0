"""Tables for spreadsheets, as CSV and as xlsx. Text stays text, and numbers are numbers."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import IO

from ..support.storage import replacing
from .escaping import csv_safe

Cell = str | int | float | None
Row = Sequence[Cell]

# Excel's limits, which LibreOffice shares. A cell's is in UTF-16 units.
MOST_ROWS, MOST_CHARACTERS = 1_048_576, 32_767
_ROWS_IN_ONE_PART = 2000
# What a terminal acts on or XML cannot hold, but tabs and line ends.
_UNSAFE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
# CSV has no types, and whatever would guard such a cell would change it for every other reader.
_TAKEN_FOR_A_NUMBER = re.compile(r'(?:^|[,\n])"([0+]\d+|\d{16,}|\d+[eE]\d+|\d+(?:[-/]\d+){1,2})"[,\n]')
# In xlsx, _x0041_ would be read as A.
_MARKUP = re.compile("[&<>\r]|_(?=x[0-9A-Fa-f]{1,4}_)")
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;", "_": "_x005F_"}

_OFFICE = "http://schemas.openxmlformats.org"
_MAIN, _LINKS = f'xmlns="{_OFFICE}/spreadsheetml/2006/main"', f"{_OFFICE}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-"
# Style 1 is text, which stays so when it is edited, and 2 is a heading.
_STYLES = (
    f'<styleSheet {_MAIN}><fonts><font><sz val="11"/></font><font><b/><sz val="11"/></font></fonts>'
    '<fills><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills><borders><border/></borders>'
    '<cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf/><xf numFmtId="49" applyNumberFormat="1"/>'
    '<xf fontId="1" applyFont="1"/></cellXfs><cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)


def _spelt_out(text: str) -> str:
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def csv_lines(heading: Row, parts: Iterable[list[Row]], marked: bool, on_loss: Callable[[str], None]) -> Iterator[str]:
    """Text is quoted and numbers are not. Without the byte-order mark of a `marked` file, Excel misreads UTF-8."""
    # Unquoted, since a reader that knows no mark would take the first quote for a letter.
    csv.writer(out := io.StringIO(), lineterminator="\n").writerow(map(csv_safe, heading))
    yield "\ufeff" * marked + _spelt_out(out.getvalue())
    count, altered = 1, None
    for part in parts:
        out, count = io.StringIO(), count + len(part)
        cells = ([csv_safe(cell) if isinstance(cell, str) else cell for cell in row] for row in part)
        csv.writer(out, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(cells)
        altered = altered or _TAKEN_FOR_A_NUMBER.search(out.getvalue())
        yield _spelt_out(out.getvalue())
    if altered and marked:
        on_loss(f"a spreadsheet may take text such as {altered[1]} for a number or a date; xlsx keeps it as text")
    if count > MOST_ROWS:
        on_loss(f"a spreadsheet opens only {MOST_ROWS:,} of these {count:,} rows; xlsx goes on in further sheets")


class _Sheets:
    """`shortened` counts the cells that were too long."""

    def __init__(self, heading: Row) -> None:
        self.heading, self.shortened = heading, 0

    def _cell(self, cell: Cell, style: int) -> str:
        if not isinstance(cell, str):
            return "<c/>" if cell is None else f"<c><v>{cell}</v></c>"
        text = _spelt_out(cell)
        if 2 * len(text) > MOST_CHARACTERS and len(units := text.encode("utf-16-le")) > 2 * MOST_CHARACTERS:
            text = units[: 2 * MOST_CHARACTERS - 2].decode("utf-16-le", "ignore") + "…"
            self.shortened += 1
        text = _MARKUP.sub(lambda found: _ESCAPES[found[0]], text)
        return f'<c s="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'

    def _rows(self, rows: Iterable[Row], style: int = 1) -> str:
        return "".join(f"<row>{''.join([self._cell(cell, style) for cell in row])}</row>" for row in rows)

    def write(self, file: IO[bytes], rows: Iterator[Row]) -> None:
        """The heading stays in view, and the first rows set each column's width."""
        parts = iter(lambda: list(islice(rows, _ROWS_IN_ONE_PART)), [])
        first = next(parts, [])
        widths = (
            min(max(len(str(cell or "")) for cell in each), 50) + 3 for each in zip(self.heading, *first, strict=True)
        )
        columns = "".join(f'<col min="{n}" max="{n}" width="{w}" customWidth="1"/>' for n, w in enumerate(widths, 1))
        file.write(
            f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" '
            f'activePane="bottomLeft" state="frozen"/></sheetView></sheetViews><cols>{columns}</cols>'
            f"<sheetData>{self._rows([self.heading], 2)}".encode()
        )
        file.writelines(self._rows(part).encode() for part in chain([first], parts))
        file.write(b"</sheetData></worksheet>")


def _relationships(targets: Iterable[tuple[str, str]]) -> str:
    links = (f'<Relationship Id="r{n}" Type="{_LINKS}/{kind}" Target="{to}"/>' for n, (kind, to) in enumerate(targets))
    return f'<Relationships xmlns="{_OFFICE}/package/2006/relationships">{"".join(links)}</Relationships>'


def _package(sheets: Sequence[str], title: str) -> dict[str, str]:
    """The files that make the sheets a workbook."""
    parts = [*(("worksheet", name) for name in sheets), ("styles", "styles.xml")]
    titles = [title, *(f"{title} {number + 1}" for number in range(1, len(sheets)))]
    names = (f'<sheet name="{name}" sheetId="{n + 1}" r:id="r{n}"/>' for n, name in enumerate(titles))
    types = "".join(
        f'<Override PartName="/xl/{name}" ContentType="{_TYPE}officedocument.spreadsheetml.{kind}+xml"/>'
        for kind, name in [("sheet.main", "workbook.xml"), *parts]
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_OFFICE}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_TYPE}package.relationships+xml"/>{types}</Types>',
        "_rels/.rels": _relationships([("officeDocument", "xl/workbook.xml")]),
        "xl/_rels/workbook.xml.rels": _relationships(parts),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_LINKS}"><sheets>{"".join(names)}</sheets></workbook>',
        "xl/styles.xml": _STYLES,
    }


def write_xlsx(path: Path, title: str, heading: Row, rows: Iterable[Row], on_loss: Callable[[str], None]) -> None:
    """Rows past a sheet's limit go on in further sheets, each named after the `title`."""
    remaining, sheets, names = iter(rows), _Sheets(heading), list[str]()
    with replacing(path) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        while (first := list(islice(remaining, 1))) or not names:
            names.append(f"worksheets/sheet{len(names) + 1}.xml")
            with archive.open(f"xl/{names[-1]}", "w") as member:
                sheets.write(member, chain(first, islice(remaining, MOST_ROWS - 2)))
        for name, content in _package(names, title).items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    if len(names) > 1:
        on_loss(f"a sheet holds {MOST_ROWS:,} rows, so {path} has {len(names)} sheets")
    if sheets.shortened:
        on_loss(f"a cell holds {MOST_CHARACTERS:,} characters, so longer ones ({sheets.shortened:,}) end in …")
