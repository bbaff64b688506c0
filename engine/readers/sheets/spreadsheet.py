"""CSV, TSV and the sheets of a workbook, as spreadsheets and data frames save them: a token a row, or a text a row."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any
from zipfile import ZipFile

from ....grammar.support.packed import MAX_VALUES, check_count
from ....grammar.support.sheets import LIST_OF_STRINGS, STATED_DELIMITER, delimited_rows, workbook_sheets, written_value
from ...corpus import Corpus, concatenate
from ..json.finding import is_record, spelt_tags, words_to_fit
from ..json.members import TEXT_KEYS, TOKEN_KEYS
from ..json.records import records_corpus
from ..json.spans import SPAN_KEYS
from ..lines import FENCE, split_lines
from ..report import NotACorpusError, Source, empty_corpus, shown
from ..tables.evidence import Row, is_surely_tokens
from ..tables.grid import read_rows
from ..tables.layout import column_name, role_of
from ..tables.tags import is_tag

# With the line that it starts on.
NumberedRow = tuple[int, Row]

DELIMITERS = "\t,;|"

_HEADING = re.compile(r"\s*\w+(?:[ .-]\w+)?\s*")
_LIST_OF_INTEGERS = re.compile(r"\[[\s,\d-]*\]")
_LIST = re.compile(LIST_OF_STRINGS.pattern + r"""|[\[{]\s*(?:[\[({]\s*["'\d]|["']\w+["']\s*:).*[\]}]""", re.DOTALL)


def delimiter_of(lines: Sequence[str]) -> tuple[str, float]:
    """The delimiter that gives most rows one width of two or more, and the share of rows that have that width."""
    if lines and (stated := STATED_DELIMITER.fullmatch(lines[0])) and stated[1] in DELIMITERS:
        return stated[1], 1.0
    if _has_record_cells(row for _, row in delimited_rows(lines, "\t")):
        return "\t", 1.0
    head, shares, parted = "".join(lines[:500]), {DELIMITERS[0]: 0.0}, dict[str, list[Row]]()
    for delimiter in filter(head.__contains__, DELIMITERS):
        rows = parted[delimiter] = [row for _, row in delimited_rows(lines[:500], delimiter) if any(row)]
        shares[delimiter] = max(Counter(len(row) for row in rows if row[1:]).values(), default=0) / max(len(rows), 1)
    share = max(shares.values())
    tied = [delimiter for delimiter in shares if shares[delimiter] == share]
    # The commas inside lists may part every row alike too.
    return max(tied, key=lambda each: _has_list_cells(parted[each][:20])) if share and tied[1:] else tied[0], share


def text_header(rows: Sequence[Row], asked: object = None) -> int | None:
    """Which row is the header, if the rows below it hold whole texts or lists of tokens."""
    headings = (column_name(asked),) if isinstance(asked, str) else (*TEXT_KEYS, *TOKEN_KEYS)
    for place, row in enumerate(rows[:10]):
        for number, heading in enumerate(row):
            if column_name(heading) in headings:
                cells = [below[number].strip() for below in rows[place + 1 : place + 200] if len(below) == len(row)]
                cells = list(filter(None, cells))
                has_tokens = not asked and any(role_of(other) == "token" for other in row if other != heading)
                is_list = [cell[0] == "[" and len(cell) > 2 for cell in cells]
                is_text = [(" " in cell or len(cell) > 20) and not has_tokens for cell in cells]
                if 2 * sum(is_list) > len(cells) or (2 * sum(is_text) > len(cells) and len(row) > 1):
                    return place
    return None


def _filled(row: Row) -> list[str]:
    return [cell for cell in row if cell.strip()]


def _tagged_text_column(rows: Sequence[Row]) -> int | None:
    """Which column has sentences, if the next has a tag for each of their words and no header says so."""
    filled = list(filter(None, map(_filled, rows[:200])))
    for number in range(min(map(len, filled), default=0) - 1):
        pairs = [(row[number], spelt_tags(row[number + 1])) for row in filled]
        tagged = [(text, tags) for text, tags in pairs if len(tags) > 1 and all(map(is_tag, tags)) and " " in text]
        if 2 * sum(words_to_fit(text, len(tags)) is not None for text, tags in tagged) > len(pairs):
            return number
    return None


def _has_list_cells(rows: Sequence[Row]) -> bool:
    """Whether most rows have a cell with a list of strings, spans or objects, beside another cell."""
    filled = [row for row in map(_filled, rows[:200]) if row]
    listed = [[cell.strip() for cell in row if _LIST.fullmatch(cell.strip())] for row in filled if len(row) > 1]
    return 2 * sum(map(bool, listed)) >= len(filled) and any(len(cell) > 2 for row in listed for cell in row)


def _has_record_cells(rows: Iterable[Row]) -> bool:
    """Whether there is one column, with a whole record in each cell below any heading."""
    are_records = (is_record(value) for _, value in _record_cells(enumerate(islice(rows, 200))))
    return next(are_records, False) and all(are_records)


def _record_cells(rows: Iterable[NumberedRow]) -> Iterator[tuple[int, Any]]:
    cells = ((line, cell) for line, row in rows if (cell := "\t".join(_filled(row))) not in ("", "[]"))
    below = (each for number, each in enumerate(cells) if number or not _HEADING.fullmatch(each[1]))
    return ((line, written_value(cell) or cell) for line, cell in below)


def has_labelled_cells(rows: Sequence[Row]) -> bool:
    return _has_record_cells(rows) or _has_list_cells(rows) or _tagged_text_column(rows) is not None


def read_spreadsheet(text: str, source: Source) -> Corpus:
    lines = split_lines(text)
    check_count(text.count(delimiter := delimiter_of(lines)[0]), MAX_VALUES, "cells", source.path)
    return _sheet_corpus(list(delimited_rows(lines, delimiter)), source)


def read_workbook(data: bytes, archive: ZipFile, source: Source) -> Corpus:
    """A sheet without labels is skipped if another has some, since it will hold notes or guidelines."""
    filled, hidden = workbook_sheets(data, archive, source.path)
    for title in hidden:
        source.assumed(None, f"the sheet {shown(title)} is skipped: it is hidden")
    sheets = {title: list(enumerate(rows, 1)) for title, rows in filled.items()}
    if len(sheets) == 1:
        return _sheet_corpus(next(iter(sheets.values())), source)
    read, errors = [], []
    for title, rows in sheets.items():
        own = replace(source, path=f"{source.path}[{title}]", notes=[])
        try:
            read.append((title, own, _sheet_corpus(rows, own)))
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


def _sheet_corpus(rows: Sequence[NumberedRow], source: Source) -> Corpus:
    head, asked = [row for _, row in rows[:2000]], source.options.token_column
    if _has_record_cells(head):
        return records_corpus(_record_cells(rows), source)
    if (place := text_header(head, asked)) is not None:
        names = [column_name(heading) for heading in head[place]]
    elif _has_list_cells(head):
        first = next(number for number, row in enumerate(head) if any(cell.lstrip()[:1] in ("[", "{") for cell in row))
        place = max((number for number in range(first) if len(_filled(head[number])) > 1), default=-1)
        names = [column_name(heading) for heading in head[place]] if place >= 0 else [""] * max(map(len, head))
    elif (column := _tagged_text_column(head)) is not None:
        return records_corpus(_tagged_texts(rows, column, source), source)
    elif source.keeps_unlabelled and not source.options.describes_columns and _may_be_a_list(head):
        return records_corpus(((line, {"text": "\t".join(_filled(row))}) for line, row in rows if _filled(row)), source)
    elif not holds_texts(head):
        return read_rows([row for _, row in rows], [n for n, _ in rows], lambda row: [*map(str.strip, row)], source)
    elif isinstance(asked, int) or max(len(_filled(row)) for row in head) == 1:
        cells = ((line, row[asked - 1 : asked] if isinstance(asked, int) else row) for line, row in rows)
        source.options = replace(source.options, token_column=None)
        return records_corpus(((line, {"text": text}) for line, row in cells for text in _filled(row)), source)
    else:
        raise NotACorpusError(source.path, unknown_sheet(head), 1)
    source.columns = tuple(name or f"column{number}" for number, name in enumerate(names, 1))
    token, label = (_key_of(each, source.columns) for each in (asked, source.options.label_column))
    source.options = replace(source.options, token_column=token, label_column=label)
    return records_corpus(_records(rows[place + 1 :], source), source)


def _may_be_a_list(rows: Sequence[Row]) -> bool:
    """Whether short cells could all be text, so that to tag only one column would lose the others."""
    filled = [row for row in rows if _filled(row)]
    is_wide = any(len(_filled(row)) > 1 for row in filled) and not holds_texts(filled)
    return is_wide and not any("token" in map(role_of, row) for row in filled[:10]) and not is_surely_tokens(filled)


def holds_texts(rows: Sequence[Row]) -> bool:
    """Whether most rows have a cell of several words, and so are no tokens."""
    filled = [row for row in map(_filled, rows[:200]) if row]
    return 2 * sum(any(len(cell.split()) > 3 for cell in row) for row in filled) >= len(filled) > 0


def unknown_sheet(rows: Sequence[Row]) -> str:
    first = shown(", ".join(next(filter(None, map(_filled, rows)))), 80)
    return f"this table begins {first}, and no column of text was recognised; name it with --token-column"


def _key_of(asked: str | int | None, names: Sequence[str]) -> str | int | None:
    """A record's keys are the columns' names, however the user gave the columns."""
    if isinstance(asked, int):
        return names[asked - 1] if asked <= len(names) else asked
    return asked and column_name(asked)


def _tagged_texts(numbered: Sequence[NumberedRow], column: int, source: Source) -> Iterator[tuple[int, Any]]:
    rows = [(line, cells) for line, row in numbered if (cells := _filled(row))]
    if not any(map(is_tag, spelt_tags(" ".join(rows[0][1])))):
        source.assumed(rows.pop(0)[0], "this row has no tags, and is taken for a header")
    for line, row in rows:
        text, written, *_ = *row[column:], "", ""
        if not (tags := spelt_tags(written)) or (words := words_to_fit(text, len(tags))) is None:
            raise source.error(f"this row has {len(text.split())} tokens but {len(tags)} tags", line)
        yield line, {"tokens": words, "tags": tags}


def _records(rows: Sequence[NumberedRow], source: Source) -> Iterator[tuple[int, dict[str, Any]]]:
    names = source.columns
    sample = [row for _, row in rows[:200]]
    listed = {name for row in sample for name, cell in zip(names, row, strict=False) if _LIST.fullmatch(cell.strip())}
    for line, row in rows:
        if any(row[len(names) :]):
            raise source.error(f"this row has {len(row)} cells, but the header has {len(names)}", line)
        if _filled(row) and not FENCE.fullmatch("".join(row)):
            cells = zip(names, row, strict=False)
            yield line, {name: _value(name, cell, name in listed, line, source) for name, cell in cells}


def _value(name: str, cell: str, among_lists: bool, line: int, source: Source) -> Any:
    """A list that JSON, Python or numpy wrote into a cell; any other cell as it is."""
    written = cell.strip()
    if not (written.startswith(("[", "{")) and written.endswith(("]", "}"))):
        return cell.split() if name in ("tokens", "words") else cell
    if _LIST_OF_INTEGERS.fullmatch(written) and name not in TEXT_KEYS:
        return re.findall(r"-?\d+", written)
    if (value := written_value(written)) is not None:
        return value
    if name in TEXT_KEYS or not (among_lists or role_of(name) in ("label", "token") or name in SPAN_KEYS):
        return cell
    raise source.error(f"the list in column {shown(name)} cannot be read: {shown(cell)}", line)
