"""A script that takes a PDF on standard input, and a limit on its memory in bytes as its argument.

It prints JSON: the cause of a refusal, or for each page its text and whether that is all that the page shows.
"""

import json
import re
import sys
from contextlib import suppress
from typing import Any

import pypdfium2
from pypdfium2 import raw

# A picture that covers this share of a page is a scan, if the text is no more than a stamp or a running head.
_SCAN_SHARE, _STAMP_CHARACTERS = 0.4, 300
# Letters that were turned into outlines are many shapes. A blank page may have a rule or a frame.
_OUTLINED_SHAPES = 10
# These count in heights of a line.
_SPACE, _STRETCHED_SPACE = 0.8, 5  # the widest gaps between words
_EVEN = 0.2  # how much the gaps, or the ends, of justified lines differ
_BLOCK_STEP = 3  # a step down that is more than double spacing
_WORD = re.compile(r"[^ ]+")


def read(data: bytes) -> str | list[tuple[str, bool]]:
    try:
        document = pypdfium2.PdfDocument(data)
        if document.get_formtype() == raw.FORMTYPE_XFA_FULL:
            return "this PDF is an XFA form, whose pages do not hold its text; print it to a new PDF"
        document.init_forms()
        return [_page(document, number) for number in range(len(document))]
    except pypdfium2.PdfiumError as error:
        if error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
            return "this PDF is encrypted; save a copy without the password"
        return f"this PDF is damaged or cut short ({error})"


def _page(document: Any, number: int) -> tuple[str, bool]:
    page = document[number]
    # What was typed into a form becomes part of the page, once that is loaded again.
    if raw.FPDFPage_Flatten(page, raw.FLAT_NORMALDISPLAY) == raw.FLATTEN_SUCCESS:
        page.close()
        page = document[number]
    text = _text(page.get_textpage())
    # A font need not say which characters it draws.
    is_garbled = 5 * text.count("\ufffd") > len("".join(text.split()))
    is_scanned = len(text) < _STAMP_CHARACTERS and _shows_more(page, bool(text))
    page.close()
    return text, not (is_garbled or is_scanned)


def _shows_more(page: Any, has_text: bool) -> bool:
    objects = list(page.get_objects())
    if any(
        each.type == raw.FPDF_PAGEOBJ_TEXT
        and raw.FPDFTextObj_GetTextRenderMode(each) == raw.FPDF_TEXTRENDERMODE_INVISIBLE
        for each in objects
    ):
        return False  # OCR lays its text unseen over the scan
    area = 0.0
    for picture in (each for each in objects if each.type == raw.FPDF_PAGEOBJ_IMAGE):
        matrix, holder = picture.get_matrix(), picture
        while holder := holder.container:
            matrix = matrix.multiply(holder.get_matrix())
        area += abs(matrix.a * matrix.d - matrix.b * matrix.c)
    if has_text:
        return area > _SCAN_SHARE * page.get_width() * page.get_height()
    return area > 0 or len(objects) > _OUTLINED_SHAPES


def _text(layer: Any) -> str:
    """PDFium ends lines, but puts one space between pieces of a line however far apart they stand."""
    characters = "".join(_character(layer.raw, index) for index in range(layer.count_chars()))
    # PDFium joins a word that is hyphenated at a line's end, and puts U+0002 for the hyphen.
    lines = re.finditer(r"[^\r\n\x02]+\x02?|\x02", characters)
    text, last_bottom, last_right, was_row = [], 0.0, 0.0, False
    for words in filter(None, ([*_WORD.finditer(characters, *line.span())] for line in lines)):
        firsts = [layer.get_charbox(word.start(), loose=True) for word in words]
        lasts = [layer.get_charbox(word.end() - 1, loose=True) for word in words]
        (_, bottom, _, top), right = firsts[0], lasts[-1][2]
        height = max(top - bottom, 0.01)
        # Each box is left, bottom, right, top; and writing runs either way.
        gaps = [max(b[0] - a[2], a[0] - b[2]) / height for a, b in zip(lasts, firsts[1:], strict=False)]
        is_flush = abs(right - last_right) < _EVEN * height and not was_row
        parts = _parts_cells(gaps, is_flush)
        text.append("\n\n" if was_row or last_bottom - bottom > _BLOCK_STEP * height else "\n")
        text += [word[0] + ("\n\n" if is_end else " ") for word, is_end in zip(words, parts, strict=False)]
        text.append(words[-1][0].replace("\x02", "-"))
        last_bottom, last_right, was_row = bottom, right, any(parts) and not words[-1][0].endswith("\x02")
    return "".join(text).encode("utf-16", "surrogatepass").decode("utf-16", "replace").strip()


def _parts_cells(gaps: list[float], is_flush: bool) -> list[bool]:
    """Which gaps of a line part cells. A justified line has even gaps, or ends flush with the prose above it."""
    is_even = len(gaps) > 1 and max(gaps) - min(gaps) < _EVEN
    widest = _STRETCHED_SPACE if is_even or is_flush else _SPACE
    return [gap > widest for gap in gaps]


def _character(layer: Any, index: int) -> str:
    code = raw.FPDFText_GetUnicode(layer, index)
    is_known = 0 < code <= sys.maxunicode and (code == 32 or not raw.FPDFText_HasUnicodeMapError(layer, index))
    return chr(code) if is_known else "\ufffd"


if __name__ == "__main__":
    # Windows has no such limits, and a lower one may be in force.
    with suppress(ImportError, ValueError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (int(sys.argv[1]), int(sys.argv[1])))
    json.dump(read(sys.stdin.buffer.read()), sys.stdout)
