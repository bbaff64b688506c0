"""Row classification: the header, tokens, comments and breaks of a column file or spreadsheet."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ....grammar.support.sheets import MAX_COLUMNS
from ...corpus import Column, Corpus, Indexes, interned
from ..lines import FENCE
from ..report import NotACorpusError, Source, empty_corpus, shown
from .evidence import Row, commented_header, header_place, title_count
from .layout import Layout, Table, decide_layout, role_of
from .table import table_corpus
from .tags import OUTSIDE_TAGS, is_integer, is_tag

_Line = TypeVar("_Line", bound=Hashable)

_TOKEN, _BLANK, _DOCUMENT, _COMMENT, _HASH = range(5)
_SAMPLE_LINES = 10_000
_NEW_DOCUMENT = re.compile(
    r"#\s*(?:newdoc\b(?:\s+id)?|(?:\w+:)?doc(?:ument)?[_ ]?id\b|begin document\b)\s*[=:]?\s*(.*)", re.DOTALL
)
_METADATA = re.compile(r"#+\s*[\w.:-]+(?: id)?\s*=(?:\s|$)")
# The vertical files of CWB and Sketch Engine have a line for each tag. A bare `<unk>` is a token.
STRUCTURE_LINE = re.compile(r"</?(?:s|p|doc|text|sentence|paragraph|corpus)(?:\s[^<>]*)?>", re.IGNORECASE)
_OTHER_MARKUP = re.compile(r"</\w[^<>]*>|<\w[^<>]*[=/][^<>]*>|<[?!][^<>]*>")
_RULED_LINE = re.compile(r"\|?:?-{3,}:?(?:\|:?-{3,}:?)+\|?")  # under the headings of a table in Markdown
_OFFSET_HEADINGS = re.compile(r"(?<![a-z])(?:start|begin|off0).* (?:\w+_)?(?:end|off1)", re.IGNORECASE)
# In the OntoNotes layout the entities are column 11, and a varying number of columns follows.
_ONTONOTES = ("document", "part", "index", "token", "pos", "parse", "lemma", "frameset", "sense", "speaker", "ner")


@dataclass(frozen=True)
class Grid:
    """Line `lines[i]` of the file holds `rows[codes[i]]`: equal lines are split and judged once."""

    rows: Sequence[Row]
    codes: Indexes
    lines: Indexes
    spaced: bool = False

    def rows_at(self, places: slice | NDArray[np.integer]) -> list[Row]:
        codes: list[int] = self.codes[places].tolist()
        return [self.rows[code] for code in codes]


class GridReader:
    """Reads one file, whole or in parts: what the first part shows about the columns holds for the rest."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.layout: Layout | None = None
        self.header: Row | None = None
        self.labels: set[str] = set()
        self.ragged = False
        self.marks_documents = False
        self.earlier_documents = 0

    def read(self, grid: Grid) -> tuple[Corpus, Indexes]:
        """The corpus, and each token's line."""
        kinds = np.array([_kind(row) for row in grid.rows], np.int8)
        if self.layout is None:
            grid = self._settle_layout(grid, kinds)
        if self.layout is None:
            return empty_corpus(), grid.lines[:0]
        table = self._table(grid, kinds, self.layout)
        corpus, rows = table_corpus(table, self.layout, self.source, self.earlier_documents)
        return corpus, np.take(table.lines, rows)

    def _settle_layout(self, grid: Grid, kinds: NDArray[np.int8]) -> Grid:
        """Decide the layout from the first rows, and return the grid without its header."""
        filled = np.flatnonzero(kinds[grid.codes] == _TOKEN)[:_SAMPLE_LINES]
        if len(filled) == 0:
            filled = np.flatnonzero(kinds[grid.codes] == _HASH)[:_SAMPLE_LINES]
        if len(filled) == 0:
            return grid
        rows = grid.rows_at(filled)
        width = _width(rows)
        if width > MAX_COLUMNS:
            raise self.source.error(f"{width} columns are more than the limit of {MAX_COLUMNS}")
        place = header_place(rows, width)
        self._refuse_bare_offsets(rows[place or 0 :][:50])
        titles = title_count(rows) if place is None else place
        for line, row in zip(grid.lines[filled[:titles]].tolist(), rows, strict=False):
            self.source.assumed(line, f"{shown(' '.join(row).strip())} is a title, and no token")
        if place is not None:
            self.header = rows[place]
            width = max(width, len(self.header))
            if not any(map(role_of, self.header)):
                line = int(grid.lines[filled[place]])
                self.source.assumed(line, f"{shown(' '.join(self.header))} is a header, since it has no tag")
        if skipped := titles + (place is not None):
            after = filled[skipped - 1] + 1
            grid = Grid(grid.rows, grid.codes[after:], grid.lines[after:], grid.spaced)
            rows = [row for row in rows[skipped:] if row != self.header]
        header = self.header or commented_header(grid.rows_at(slice(5)), width)
        if header is None and len(rows[0]) > len(_ONTONOTES) and all("*" in row[5] for row in rows[:20] if row[5:]):
            header, width, self.ragged = _ONTONOTES, len(_ONTONOTES), True
            rows = [row[:width] for row in rows]
        rows = [row[:width] if row[width:] and _stacked(row[width - 1 :]) else row for row in rows]
        regular = [row for row in rows if len(row) == width]
        if not grid.spaced or not regular:
            regular = [_padded(row, width) for row in rows if len(row) <= width]
        if regular:
            columns = [Column.of(cells) for cells in zip(*regular, strict=True)]
            self.layout = decide_layout(columns, header and _padded(header, width), self.source)
            self.labels = set() if self.layout.label is None else set(columns[self.layout.label].values)
        return grid

    def _refuse_bare_offsets(self, rows: Sequence[Row]) -> None:
        """A row for each mention, whose text is in another file, must not pass for a row for each token."""
        cells = [cell for row in rows[1:] for cell in row]
        has_offsets = (
            _OFFSET_HEADINGS.search(" ".join(rows[0])) and sum(map(is_integer, cells)) >= 2 * len(rows[1:]) > 0
        )
        has_tokens = "token" in map(role_of, rows[0]) or any(map(is_tag, cells))
        if has_offsets and not has_tokens and not self.source.options.describes_columns:
            cause = "these rows give mentions by their offsets, but no column holds the text"
            raise NotACorpusError(self.source.path, f"{cause}; add one headed text, or give --token-column")

    def _table(self, grid: Grid, kinds: NDArray[np.int8], layout: Layout) -> Table:
        width = len(layout.names)
        rows = [row[:width] for row in grid.rows] if self.ragged else list(grid.rows)
        for code in np.flatnonzero(kinds == _HASH).tolist():
            kinds[code] = _TOKEN if self._is_token(rows[code], layout) else _COMMENT
        if self.header is not None and self.header in rows:
            kinds[[row == self.header for row in rows]] = _BLANK
        used = (kinds == _TOKEN) & (np.bincount(grid.codes, minlength=len(rows)) > 0)
        self._mend(rows, used, grid, layout)
        line_kinds = kinds[grid.codes]
        is_token = line_kinds == _TOKEN
        codes = (np.cumsum(used) - 1)[grid.codes[is_token]]
        cells = [*zip(*(rows[code] for code in np.flatnonzero(used).tolist()), strict=True)] or [()] * width
        columns = [Column(distinct.values, distinct.codes[codes]) for distinct in map(Column.of, cells)]
        next_token = np.cumsum(is_token)
        documents: dict[int, str] = {}
        for place in np.flatnonzero(line_kinds == _DOCUMENT).tolist():
            row = int(next_token[place])
            documents[row] = document_name(grid.rows[int(grid.codes[place])]) or documents.get(row, "")
        self.marks_documents |= bool(documents)
        documents = {0: ""} | documents if self.marks_documents else {}
        return Table(columns, grid.lines[is_token], next_token[line_kinds == _BLANK], documents, may_lack_breaks=True)

    def _is_token(self, row: Row, layout: Layout) -> bool:
        """Whether a row that starts with # has the cells of a token."""
        width = len(layout.names)
        if layout.token != 0 and layout.label != 0:
            label = row[layout.label] if layout.label and len(row) == width else None
            return label is not None and layout.numbering.get("index") != 0 and (label in self.labels or is_tag(label))
        if layout.label == 0:
            return len(row) == width and (row[0] in self.labels or row[layout.token] in ("#", "£"))
        if layout.label is None:
            return len(row) == width and " " not in row[0]
        if len(row) == 1 and "" in self.labels:
            return " " not in row[0]
        if len(row) < width or (len(row) > width and _METADATA.match(" ".join(row))):
            return False
        label = row[layout.label - width]
        if len(row) > width:
            return is_tag(label) and (len(row) == width + 1 or not any(row[width:]))
        if is_tag(label) or label in self.labels:
            return True
        # A label that no other row has: the part of speech of # itself, or a rare bare label.
        return not _METADATA.match(" ".join(row)) and label == label.upper() and not is_integer(label)

    def _mend(self, rows: list[Row], used: NDArray[np.bool_], grid: Grid, layout: Layout) -> None:
        """Bring the token rows to one width."""
        width = len(layout.names)
        messages: dict[int, str] = {}
        for code in np.flatnonzero(used & (np.fromiter(map(len, rows), np.int32) != width)).tolist():
            mended = self._mended(rows[code], layout, grid.spaced)
            if mended is None:
                cause = f"this line has {len(rows[code])} columns where the others have {width}"
                advice = "If the file is not a table of tokens, give its --format"
                line = int(grid.lines[np.argmax(grid.codes == code)])
                raise self.source.error(f"{cause}: {shown(' '.join(rows[code]))}. {advice}", line)
            rows[code], message = mended
            if message:
                messages[code] = message
        for place in np.flatnonzero(np.isin(grid.codes, [*messages])).tolist():
            self.source.repaired(int(grid.lines[place]), messages[int(grid.codes[place])])

    def _mended(self, row: Row, layout: Layout, spaced: bool) -> tuple[Row, str] | None:
        width, token, label = len(layout.names), layout.token, layout.label

        def fits(cells: Row) -> bool:
            return label is None or cells[label] in self.labels or is_tag(cells[label])

        if len(row) > width:
            filled = [cell for cell in row if cell]
            if not any(row[width:]):
                return row[:width], ""
            if len(filled) == width and fits(filled):
                return filled, ""
            if label == width - 1 and (stack := _stacked(row[label:])):
                return [*row[:label], stack], ""
            is_tag_first = label == width - 1 and row[width - 1][:2] in ("B-", "I-")
            if label is not None and spaced and is_tag_first and not any(map(is_tag, row[width:])):
                tag = " ".join(row[label:])
                return [*row[:label], tag], f"more cells than columns; read {shown(tag)} as one tag"
            end = token + len(row) - width + 1
            word = " ".join(row[token:end]) if spaced else "," if not any(row[token:end]) else None
            cells = [*row[:token], word or "", *row[end:]]
            # A tag inside the token means that two lines ran together.
            if word is None or not fits(cells) or any(len(c) > 1 and is_tag(c) for c in row[token + 1 : end]):
                return None
            return cells, f"more cells than columns; read {shown(word)} as one token"
        if label is not None and label > token and len(row) > token:
            without_token = [*row[:token], "", *row[token:]]
            if spaced and len(row) == width - 1 and is_tag(without_token[label]):
                return without_token, ""
            if len(row) > token + 1 and len(row) <= label and is_tag(row[-1]):
                cells = _padded([*_padded(row[:-1], label), row[-1]], width)
                return cells, f"fewer cells than columns; read {shown(row[-1])} as the tag"
        untagged = label is not None and len(row) <= label and "" not in self.labels
        return _padded(row, width), "the token has no tag; read as outside any mention" if untagged else ""


def read_rows(rows: Sequence[_Line], lines: Sequence[int], cells: Callable[[_Line], Row], source: Source) -> Corpus:
    """The corpus of a whole table. `cells` takes a row apart, and is asked once for equal rows."""
    distinct, codes = interned(rows)
    return GridReader(source).read(Grid(list(map(cells, distinct)), codes, np.array(lines, np.int32)))[0]


def _kind(row: Row) -> int:
    if not any(row):
        return _BLANK
    first = row[0][:1]
    if not first and len(filled := [cell for cell in row if cell]) == 1 and filled[0].startswith("# "):
        # The comment's column was moved.
        return _DOCUMENT if _NEW_DOCUMENT.match(filled[0]) else _COMMENT
    if first == "#":
        return _DOCUMENT if _NEW_DOCUMENT.match(" ".join(row)) and not is_tag(row[-1]) else _HASH
    if "--" in "".join(row[:2]) and _RULED_LINE.fullmatch("|".join(row)):
        return _COMMENT
    if first == "`" and FENCE.fullmatch(" ".join(row).strip()):
        return _COMMENT
    if "-DOCSTART-" in row:
        return _DOCUMENT
    if first == "<" and STRUCTURE_LINE.fullmatch(" ".join(row).strip()):
        return _DOCUMENT if row[0].lower().startswith(("<doc", "<text")) else _BLANK
    if first == "<" and _OTHER_MARKUP.fullmatch(" ".join(row).strip()):
        return _COMMENT
    return _TOKEN


def document_name(row: Row) -> str | None:
    """The name, perhaps empty, in a comment or tag that starts a document."""
    line = " ".join(row).strip()
    found = _NEW_DOCUMENT.match(line) or re.match(r'<[^<>]*?\bid="([^"]*)"', line)
    return found[1].strip() if found else None


def _padded(row: Row, width: int) -> Row:
    return [*row, *[""] * (width - len(row))]


def _stacked(cells: Row) -> str | None:
    """One cell for these, if they are a tag for each of the mentions that a token is nested in."""
    tags = [cell for cell in cells if cell not in OUTSIDE_TAGS]
    return "|".join(tags) if tags[:1] == [*cells[:1]] and all(map(is_tag, tags)) else None


def _width(rows: Sequence[Row]) -> int:
    """The usual number of cells, or one more where only the tokens of mentions have a tag."""
    widths = Counter(map(len, rows))
    usual = max(widths, key=lambda width: (widths[width], -width))
    longer = [row for row in rows if len(row) == usual + 1]
    if longer and all(is_tag(row[-1]) for row in longer):
        tagged = sum(is_tag(row[-1]) for row in rows[:1000] if len(row) == usual)
        if 2 * tagged < min(widths[usual], 1000):
            return usual + 1
    # Where each nested tag takes one more cell, the shortest rows show the columns.
    least = min(widths)
    if 1 < least < usual and all(is_tag(cell) for row in rows for cell in row[least - 1 :]):
        return least if all(len(row) == least or _stacked(row[least - 1 :]) for row in rows) else usual
    return usual
