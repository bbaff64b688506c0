"""Format detection from the start of a file's text. Its name is only a hint.

Prose has no marks of its own, so it is what remains: every other format has to show positive evidence.
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import PurePath

from ..corpus.schemes import OUTSIDE, parse_tag
from .inline.muc import MUC_MENTION, NAMED_MENTION
from .inline.opennlp import OPENNLP_MENTION
from .json.values import BETWEEN_RECORDS
from .lines import split_lines
from .report import Source
from .sheets.spreadsheet import delimiter_of, sheet_rows, tagged_text_column, text_header
from .standoff.pubtator import is_pubtator
from .tables.columns import column_grid, uses_tabs
from .tables.conllu import CONLLU_ID, GLOBAL_COLUMNS
from .tables.headers import Row, header_place
from .tables.layout import role_of
from .tables.slashes import joiner_of
from .tables.tags import OUTSIDE_TAGS, is_integer, is_tag, outside_word, tag_style

HEAD_CHARACTERS = 200_000

_JSON_START = re.compile(
    BETWEEN_RECORDS + r'(?:(?:\[\s*){0,3}\{\s*"[^"\n]*"\s*:|(?:\[\s*){1,4}"(?:[^"\\\n]|\\.)*+"\s*,\s*[\[{"])'
)
_SGML_START = re.compile(r"\s*(?:<[^<>]*>\s*){0,5}<(?:doc|document|text)[\s>]", re.IGNORECASE)
_COMMON_POS = re.compile(
    r"NN\w?\w?|VB\w?|JJ\w?|RB\w?|PRP\$?|W(?:DT|P|RB)|DT|IN|CC|CD|MD|TO"
    r"|NOUN|PROPN|VERB|AUX|ADJ|ADV|ADP|DET|PRON|NUM|PART|PUNCT|[CS]?CONJ"
)
_USUAL_LABEL = re.compile(r"PERS?|PERSON|LOC|LOCATION|ORG|ORGANI[SZ]ATION|MISC|GPE|DATE|NP|VP", re.IGNORECASE)
# A cell that is no word: a number, a mark, or a name in capitals such as a part of speech.
_CODE = re.compile(r"[\W\d_A-Z]+")
_MANY_ROWS = 8
_TABLE_SUFFIXES = (".conll", ".iob", ".iob2", ".bio", ".bmes", ".bioes", ".conll03", ".conll2003")


def suffix_of(path: str | PurePath) -> str:
    return PurePath(str(path).lower().removesuffix(".gz")).suffix


def detect_format(text: str, source: Source) -> str:
    if source.options.format is not None:
        return source.options.format
    head, suffix = text[:HEAD_CHARACTERS], suffix_of(source.path)
    lines = split_lines(head)
    lines = lines[: min(len(lines) - (len(text) > len(head) and len(lines) > 1), 3000)]
    if re.search(r'^[ "]*(?:#FORMAT=WebAnno|# webanno\.custom|# de\.tudarmstadt)', "\n".join(lines[:3]), re.MULTILINE):
        return "webanno"
    if (
        _JSON_START.match(head)
        or head.strip() == "[]"
        or (suffix in (".json", ".jsonl", ".ndjson") and head.lstrip()[:1] in "[{")
    ):
        return "json"
    if is_pubtator(head):
        return "pubtator"
    if _is_conllu(lines):
        return "conllu"
    if re.match(r"(?:T\d+\t\S+ \d+ \d+[^\n]*\n?){1,2}", head):
        raise source.error("these are brat annotations; name the file NAME.ann and put NAME.txt beside it", 1)
    table = _table_format(lines, suffix, source)
    if table is not None:
        return table
    if MUC_MENTION.search(text) or NAMED_MENTION.search(head) or _SGML_START.match(head):
        return "muc"
    if OPENNLP_MENTION.search(text) and "<END>" in text:
        return "opennlp"
    if joiner_of(lines):
        return "slash"
    return _untagged_format(lines, suffix, source)


def _is_conllu(lines: Sequence[str]) -> bool:
    declared = next(filter(None, map(GLOBAL_COLUMNS.match, lines[:20])), None)
    if declared and declared[1].split()[:2] == ["ID", "FORM"]:
        return True
    rows = [line.rstrip().split("\t" if "\t" in line else None) for line in lines if line.strip() and line[0] != "#"]
    fitting = [
        row
        for row in rows[:100]
        if len(row) == 10 and CONLLU_ID.fullmatch(row[0].strip()) and (row[6] == "_" or is_integer(row[6].strip()))
    ]
    is_sure = len(fitting) > 2 or any("_" in row for row in fitting)
    has_tags = any(is_tag(cell) for row in fitting for cell in row[7:9])
    return is_sure and 2 * len(fitting) > len(rows[:100]) and not has_tags


def _token_rows(rows: Sequence[Row]) -> list[Row]:
    filled = [row for row in rows if any(row) and not row[0].startswith("-DOCSTART-")]
    return [row for row in filled if not row[0].startswith("#") or (len(row) == 2 and is_tag(row[1]))]


def _columns(rows: Sequence[Row], share: float) -> list[Counter[str]]:
    """The values of each column, if this share of the rows have one width."""
    widths = Counter(map(len, rows))
    width = max(widths, key=widths.__getitem__, default=0)
    if width < 2 or widths[width] < share * len(rows):
        return []
    return [Counter(cells) for cells in zip(*(row for row in rows if len(row) == width), strict=True)]


def _has_tags(rows: Sequence[Row], tabs: bool = False) -> bool:
    """Whether these are tokens with a column of tags."""
    if len(rows) > 2 and all(len(row) > 11 and "*" in row[5] and re.search(r"[*(]", row[10]) for row in rows):
        return True
    last = Counter(row[-1] for row in rows if 1 < len(row) <= 12)
    candidates = [last] if 2 * last.total() > len(rows) else []
    # A line of verse may begin with O.
    candidates += [values for n, values in enumerate(_columns(rows, 0.7)) if n or set(values) != {OUTSIDE}]
    candidates.append(_sparse_tags(rows))
    return any(_are_tags(values) and _is_beyond_chance(values, rows, tabs) for values in candidates if values)


def _is_beyond_chance(values: Counter[str], rows: Sequence[Row], tabs: bool) -> bool:
    """Whether prose could not put these tags one under another: a few lines of it may, with B-cell or group O."""
    tags = Counter({parse_tag(value): count for value, count in values.items() if is_tag(value)})
    outside = sum(count for value, count in values.items() if value in OUTSIDE_TAGS or "*" in value)
    outside += values[outside_word(values) or ""]
    begun, continued = ({tag.label for tag in tags if tag.prefix in prefixes} for prefixes in ("B", "IEL"))
    kinds = sum(map(bool, (outside, any(tag.label for tag in tags), begun & continued)))
    is_regular = len(rows) > 2 and _columns(rows, 0.8) and tags.total() >= 0.8 * len(rows)
    if outside >= _MANY_ROWS or (kinds > 1 and is_regular):
        return True
    # Little evidence will do where a row holds one word, and so no other words would be lost.
    words = (sum(not is_tag(word) and not _CODE.fullmatch(word) for word in " ".join(row).split()) for row in rows)
    is_usual = any(_USUAL_LABEL.fullmatch(parse_tag(value).label) for value in values)
    is_terse = 3 * sum(count <= 1 + tabs for count in words) >= 2 * len(rows)
    return is_terse and (tabs or is_usual or kinds > 1 or outside > 1 or tags.total() >= _MANY_ROWS)


def _are_tags(values: Counter[str]) -> bool:
    """Stricter than `tag_style`, since B-52, E-mail and Plan B occur in prose."""
    style, total = tag_style(values), values.total()
    outside = sum(values[value] for value in (OUTSIDE, "o", "*"))
    if (word := outside_word(values)) and (word.isupper() or style == "prefixed"):
        outside += values[word]
    if style != "prefixed":
        return style is not None and outside >= 0.2 * total
    clear = [value for value in values if is_tag(value) and re.search(r"[^\W\d_]", value[1:])]
    telling = outside or any(value.isupper() for value in clear) or len({value[0] for value in clear} & {*"BI"}) == 2
    letters = sum(values[letter] for letter in "BIES") if outside else 0
    return bool(telling) and 2 * (outside + letters + sum(values[value] for value in clear)) > total


def _sparse_tags(rows: Sequence[Row]) -> Counter[str]:
    """The tags, where a token outside mentions has an empty cell, a dash or a zero, or no cell at all."""
    filled = Counter(row[-1] for row in rows if len(row) > 1 and row[-1] not in OUTSIDE_TAGS)
    short = sum(len(" ".join(row).split()) <= 6 for row in rows) >= 0.95 * len(rows)
    return filled if short and all(map(is_tag, filled)) else Counter()


def _has_header(rows: Sequence[Row], spaced: bool = False) -> bool:
    """Whether headings stand above rows of single words. Prose has `no word` and `type, class` too."""
    place = header_place(rows, len(rows[-1]))
    below = [] if place is None else rows[place + 1 :]
    if not below or 4 * sum(" " in cell for row in below for cell in row) > sum(map(len, below)):
        return False
    roles = set(map(role_of, rows[0]))
    return not spaced or len(below) >= _MANY_ROWS or (len(below) > 1 and roles >= {"token", "label"})


def _table_format(lines: Sequence[str], suffix: str, source: Source) -> str | None:
    """The format of a table that has tags or a header."""
    delimiter, share = delimiter_of(lines)
    sheet = [[cell.strip() for cell in row] for _, row in sheet_rows(lines, delimiter)] if share > 0.5 else []
    if (place := text_header(sheet)) is not None:
        names_only = all(len(heading.split()) <= 2 for heading in sheet[place])
        if suffix in (".csv", ".tsv") or (share > 0.95 and names_only):
            return "csv"
    if tagged_text_column(sheet) is not None:
        return "csv"
    tabs = uses_tabs(lines)
    grid = column_grid(lines, tabs)
    rows = _token_rows(grid.rows_at(slice(None)))
    sheet = _token_rows(sheet) if delimiter != "\t" else []
    if sheet and (_has_tags(sheet) or (share > 0.8 and _has_header(sheet))):
        is_slashed = delimiter == "|" and len(sheet[0]) > 4 and joiner_of(lines) is not None
        if not is_slashed and not (_has_tags(rows, tabs) and share < 1):
            return "csv"
    if _has_tags(rows, tabs) or (_columns(rows, 0.9) and _has_header(rows, not tabs)):
        return "conll"
    options = source.options
    if any(value is not None for value in (options.token_column, options.columns, options.tag_names)):
        return "csv" if sheet and share > 0.9 else "conll" if _columns(rows, 0.9) else None
    return None


def _untagged_format(lines: Sequence[str], suffix: str, source: Source) -> str:
    """Tokens without entity tags, or prose. Where it could be either, the user is told."""
    tabs = uses_tabs(lines)
    grid = column_grid(lines, tabs)
    rows = _token_rows(grid.rows_at(slice(None)))
    if suffix in _TABLE_SUFFIXES or any(line.startswith("-DOCSTART-") for line in lines):
        return "conll"
    if suffix == ".csv" and delimiter_of(lines)[1] > 0.9:
        sheet = [row for _, row in sheet_rows(lines, delimiter_of(lines)[0])]
        if 10 * sum(" " in cell.strip() for row in sheet for cell in row) < len(sheet):
            return "csv"
    if len(rows) >= 3 and sum(len(row) == 1 and _is_word(row[0]) for row in rows) >= 0.97 * len(rows):
        words = Counter(row[0] for row in rows)
        if _has_marks(words) or 20 <= len(words) <= 0.9 * len(rows):
            source.assumed(None, "there is one token a line; if this is raw text, give --format text")
            return "conll"
        source.assumed(None, "read as raw text, though it has one word a line; for tokens give --format conll")
    elif columns := _columns(rows, 0.9):
        single_words = all(sum(n for v, n in values.items() if " " in v) <= 0.1 * len(rows) for values in columns)
        has_marks = any(_has_marks(values) for values in columns[:2])
        is_annotated = any(_is_annotation(values, tabs, has_marks) for values in columns[1:])
        if single_words and (is_annotated or (_is_numbered(rows) and (tabs or has_marks))):
            return "conll"
        if len(rows) >= 5 and (tabs or len(columns) <= 4):
            source.assumed(None, "read as raw text, though its lines are alike; for columns give --format conll")
    return "text"


def _is_word(cell: str) -> bool:
    """Lines of a script without spaces are single cells too."""
    return " " not in cell and (len(cell) == 1 or not re.search("[，。、！？]", cell)) and len(cell) <= 40


def _has_marks(values: Counter[str]) -> bool:
    """Whether punctuation stands alone among the words, as it does among tokens."""
    marks = sum(count for value, count in values.items() if not any(map(str.isalnum, value)))
    return 0.02 <= marks / values.total() <= 0.5


def _is_numbered(rows: Sequence[Row]) -> bool:
    numbers = [int(row[0]) for row in rows if is_integer(row[0])]
    steps = pairwise(numbers)
    return len(numbers) == len(rows) > 2 and all(b == a + 1 or b <= 1 for a, b in steps) and max(numbers) > 1


def _is_annotation(values: Counter[str], tabs: bool, has_marks: bool) -> bool:
    """Whether the column looks like parts of speech or integer tags."""
    total = values.total()
    known = sum(count for value, count in values.items() if _COMMON_POS.fullmatch(value))
    if total >= 2 and known >= 0.6 * total:
        return True
    if total >= 3 and all(map(is_integer, values)) and values["0"] >= 0.4 * total and len(values) > 1:
        return tabs or has_marks
    is_closed = 3 <= len(values) <= (0.7 * total if tabs else 5 + total // 4)
    return total >= 8 and is_closed and (tabs or has_marks)
