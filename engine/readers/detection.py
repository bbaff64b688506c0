"""Format detection from the start of a file's text. Its name is only a hint.

Prose has no marks of its own, so it is what remains: every other format has to show positive evidence.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property

from ...grammar.support.decoding import suffix_of
from ...grammar.support.sheets import delimited_rows
from .documents.html import HTML_TAG
from .inline.brackets import has_bracketed_mentions
from .inline.muc import MUC_MENTION, NAMED_MENTION, is_running_text
from .inline.opennlp import OPENNLP_MENTION
from .inline.rasa import is_rasa
from .json.values import BETWEEN_RECORDS
from .lines import split_lines
from .report import NotACorpusError, Source
from .sheets.spreadsheet import delimiter_of, has_labelled_cells, holds_texts, text_header, unknown_sheet
from .standoff.pubtator import PUBTATOR_START
from .tables import evidence
from .tables.columns import column_grid, joiner_of, uses_tabs
from .tables.conllu import is_conllu
from .tables.evidence import Row, column_values, has_header, has_marks, has_tags, is_annotation, is_word, token_rows
from .tables.grid import STRUCTURE_LINE
from .tables.layout import role_of
from .tables.tags import is_tag
from .xml.i2b2 import I2B2
from .xml.tei import ROOTS
from .xml.tree import root_name

HEAD_CHARACTERS = 200_000

_JSON_START = re.compile(
    BETWEEN_RECORDS + r'(?:(?:\[\s*){0,3}\{\s*"[^"\n]*"\s*:|(?:\[\s*){1,4}"(?>[^"\\\n]|\\.)*+"\s*,\s*[\[{"])'
)
_WEBANNO_START = re.compile(r'^[ "]*(?:#FORMAT=WebAnno|# webanno\.custom|# de\.tudarmstadt)', re.MULTILINE)
_SGML_START = re.compile(r"\s*(?:<[^<>]*>\s*){0,5}<(?:doc|document|text)[\s>]", re.IGNORECASE)
_XML_FORMATS = {"xmi": "xmi", "gatedocument": "gate", **dict.fromkeys(ROOTS, "tei")}
_HTML_START = re.compile(r"(?>\s|<\?.*?\?>|<!--.*?-->)*+<(?:!doctype\s+html|html[\s>])", re.IGNORECASE | re.DOTALL)
_HTML_SUFFIXES = (".html", ".htm", ".xhtml")
_ELEMENT = re.compile(r"<([^\W\d][\w.:-]*)")
_TAG_LINE = re.compile(r"\s*<[^<>]+>\s*")
_CORPUS_MARK = re.compile(r"-DOCSTART-|#\s*(?:begin document|newdoc|sent_id|(?:global\.)?columns\s*=)")
# Square brackets are common in prose. They are markup where they open JSON, close a mention or have a label after them.
_MARKUP = re.compile(r'[<{|#_\t]|-DOCSTART-|^\W*\[[\s\[\]"]|\[/|\]\(')
_CELL = re.compile(r'[^\s,;"]+')
# A lone line with more is prose, though it may have a word like a tag, such as I.
_MOST_CELLS = 12
_TABLE_SUFFIXES = (".conll", ".iob", ".iob2", ".bio", ".bmes", ".bioes", ".conll03", ".conll2003")


class _Head:
    """The start of a file: its text, its lines, and their cells if it is columns of tokens or a sheet."""

    def __init__(self, text: str, source: Source) -> None:
        self.text, self.source, self.suffix = text[:HEAD_CHARACTERS], source, suffix_of(source.path)
        lines = split_lines(self.text)
        self.lines = lines[: min(len(lines) - (len(text) > HEAD_CHARACTERS and len(lines) > 1), 3000)]

    @cached_property
    def columns(self) -> tuple[list[Row], bool, list[Row]]:
        """The rows of tokens, whether tabs part their cells, and all rows that are more than a tag of markup."""
        lines = [line for line in self.lines if not _TAG_LINE.fullmatch(line)]
        rows = column_grid(lines, tabs := uses_tabs(lines)).rows_at(slice(None))
        return token_rows(rows), tabs, rows

    @cached_property
    def sheet(self) -> tuple[list[list[str]], str, float]:
        """The rows and their delimiter, if most have one width; and the share that do."""
        delimiter, share = delimiter_of(self.lines)
        rows = delimited_rows(self.lines, delimiter) if share > 0.5 else ()
        return [[cell.strip() for cell in row] for _, row in rows], delimiter, share


def detect_format(text: str, source: Source) -> str:
    if source.options.format is not None:
        return source.options.format
    refuse_unread_kinds(text, source)
    head = _Head(text, source)
    if head.suffix in ("", ".txt") and not source.options.describes_columns and _is_one_plain_line(head.lines):
        return "text"
    found = next((name for name, is_shown in _evidence(text, head) if is_shown), None) or _untagged_format(head)
    if source.keeps_unlabelled and found in ("conll", "csv", "slash") and _may_lose_text(found, head):
        source.assumed(None, f"read as raw text, though its lines are alike; for columns give --format {found}")
        return "text"
    return found


def _is_one_plain_line(lines: Sequence[str]) -> bool:
    """With no markup and no tag, one line is no corpus. Such files come by the thousand, so this is asked first."""
    filled = [line for line in lines if line.strip()]
    if len(filled) != 1 or _MARKUP.search(line := filled[0]):
        return False
    is_row = len(cells := _CELL.findall(line)) <= _MOST_CELLS and any(map(is_tag, cells))
    return not is_row and not ("/" in line and joiner_of(filled))


def refuse_unread_kinds(text: str, source: Source) -> None:
    if text.startswith("{\\rtf"):
        raise NotACorpusError(source.path, "this is RTF, which is not read; save it as .docx or as text")
    if suffix_of(source.path) == ".pdf" and "%PDF-" in text[:1024]:
        raise NotACorpusError(source.path, "this PDF has stray bytes before its header; open it and save a copy")


def is_page(text: str, source: Source) -> bool:
    """Whether it is HTML, and not a corpus that marks its mentions inline."""
    head, suffix = text[:HEAD_CHARACTERS], suffix_of(source.path)
    if not _HTML_START.match(head):
        if suffix not in _HTML_SUFFIXES or not HTML_TAG.search(head):
            return False
        is_other = root_name(head) in (*_XML_FORMATS, "collection") or I2B2.search(head) or _SGML_START.match(head)
        if is_other or _JSON_START.match(head) or _table_format(_Head(text, source)):
            return False
    is_marked = MUC_MENTION.search(text) or NAMED_MENTION.search(head) or OPENNLP_MENTION.search(head)
    return not (is_marked or has_bracketed_mentions(head))


def _may_lose_text(found: str, head: _Head) -> bool:
    """A table gives only one column to be tagged, so the others must be annotation beyond doubt."""
    lines, suffix = head.lines, head.suffix
    if suffix in _TABLE_SUFFIXES or head.source.options.describes_columns or any(map(_CORPUS_MARK.match, lines)):
        return False
    if found == "slash":
        joiner = joiner_of(lines)
        return not evidence.is_surely_tokens([word.rsplit(joiner) for line in lines for word in line.split()])
    rows = head.sheet[0] if found == "csv" else head.columns[2]
    if found == "csv" and (text_header(rows) is not None or has_labelled_cells(rows)):
        return False
    if all(len(" ".join(row).split()) <= 1 for row in rows):
        return False
    rows = token_rows(rows)
    is_headed = suffix in (".csv", ".tsv") and "token" in map(role_of, rows[0] if rows else ())
    return max(map(len, rows), default=0) < 2 or not (is_headed or evidence.is_surely_tokens(rows))


def _evidence(text: str, head: _Head) -> Iterator[tuple[str | None, object]]:
    """Each format with what shows it, the surest first. Later ones are not looked into once one is shown."""
    start, lines, source = head.text, head.lines, head.source
    yield "html", is_page(text, source)
    yield "webanno", _WEBANNO_START.search("\n".join(lines[:3]))
    yield "json", head.suffix in (".json", ".jsonl", ".ndjson") and start.lstrip()[:1] in "[{"
    yield "json", _JSON_START.match(start) or start.strip() == "[]"
    root = root_name(start) or ""
    yield _XML_FORMATS.get(root), root in _XML_FORMATS
    yield "bioc", root in ("collection", "document") and re.search(r"(?i)<passage[\s>]", start)
    yield "i2b2", root and I2B2.search(text)
    yield "pubtator", PUBTATOR_START.match(start)
    yield "conllu", is_conllu(lines)
    if re.match(r"T\d+\t\S+ \d+ \d+", start):
        raise source.error("these are brat annotations; name the file NAME.ann and put NAME.txt beside it", 1)
    yield (table := _vertical_format(head) or _table_format(head)), table
    is_sgml = NAMED_MENTION.search(start) or _SGML_START.match(start)
    yield "muc", MUC_MENTION.search(text) or (is_sgml and (not root or is_running_text(start)))
    if is_sgml:
        yield _not_understood(_unknown_xml(root, start), source), True
    yield "opennlp", OPENNLP_MENTION.search(text) and "<END>" in text
    yield "slash", joiner_of(lines)
    yield "brackets", has_bracketed_mentions(start)
    yield "rasa", is_rasa(lines, source)
    if root and _is_all_markup(root, start, text):
        yield _not_understood(_unknown_xml(root, start), source), True
    if head.suffix in (".yml", ".yaml") and start.strip():
        yield _not_understood("this is YAML, without the `nlu:` of Rasa's training data", source), True


def _is_all_markup(root: str, head: str, text: str) -> bool:
    is_closed = re.search(rf"</(?:[\w.-]+:)?{re.escape(root)}>\s*\Z", text[-200:], re.IGNORECASE) is not None
    return head.lstrip().startswith(("<?", "<!")) or (is_closed and head.count("</") + head.count("/>") > 2)


def _vertical_format(head: _Head) -> str | None:
    """CWB's and Sketch Engine's files have columns of tokens between lines of markup."""
    if not (ends := [line.strip() for line in head.lines if _TAG_LINE.fullmatch(line) and "</" in line]):
        return None
    rows, tabs, _ = head.columns
    columns = column_values([row for row in rows if row[0] and "</" not in "".join(row)], 0.9)
    if not columns or 2 * columns[0].total() < len(rows):
        return None
    if has_tags(rows, tabs):
        return "conll"
    if not ((tabs and all(map(is_word, columns[0]))) or any(is_annotation(each, False, False) for each in columns[1:])):
        return None
    if others := [tag for tag in ends if not STRUCTURE_LINE.fullmatch(tag)]:
        seen = f"these are columns of tokens within elements such as {others[0].replace('/', '')}, which are not read"
        return _not_understood(f"{seen} as mentions; --format conll reads the columns alone", head.source)
    return "conll"


def _unknown_xml(root: str, head: str) -> str:
    commonest = ", ".join(f"<{name}>" for name, _ in Counter(_ELEMENT.findall(head)).most_common(5))
    return (
        f"this is markup with the root <{root}> and mostly {commonest}, and not BioC, GATE, i2b2, TEI or XMI; "
        "if elements stand around its mentions, --format muc takes their names as labels"
    )


def _not_understood(seen: str, source: Source) -> str:
    """A file with a structure is no corpus of raw text. But what is to be tagged is never refused."""
    if not source.keeps_unlabelled:
        raise NotACorpusError(source.path, f"{seen}. To read it as raw text, give --format text")
    source.assumed(None, f"read as raw text, though {seen}")
    return "text"


def _table_format(head: _Head) -> str | None:
    """The format of a table that has tags or a header."""
    (sheet, delimiter, share), options = head.sheet, head.source.options
    if (place := text_header(sheet, options.token_column)) is not None:
        names_only = all(len(heading.split()) <= 2 for heading in sheet[place])
        if head.suffix in (".csv", ".tsv") or (share > 0.95 and names_only):
            return "csv"
    if has_labelled_cells(sheet):
        return "csv"
    rows, tabs, _ = head.columns
    sheet = token_rows(sheet) if delimiter != "\t" else []
    if sheet and (has_tags(sheet) or (share > 0.8 and has_header(sheet))):
        is_slashed = delimiter == "|" and len(sheet[0]) > 4 and joiner_of(head.lines) is not None
        if not is_slashed and not (has_tags(rows, tabs) and share < 1):
            return "csv"
    if has_tags(rows, tabs) or (column_values(rows, 0.9) and has_header(rows, not tabs)):
        return "conll"
    if any(value is not None for value in (options.token_column, options.columns, options.tag_names)):
        if share > 0.9 and isinstance(options.token_column, int) and holds_texts(rows):
            return "csv"
        return "csv" if sheet and share > 0.9 else "conll" if column_values(rows, 0.9) else None
    return None


def _untagged_format(head: _Head) -> str:
    """Tokens without entity tags, or prose. Where it could be either, the user is told."""
    (rows, tabs, _), (sheet, _, share), source = head.columns, head.sheet, head.source
    if head.suffix in _TABLE_SUFFIXES or any(line.startswith("-DOCSTART-") for line in head.lines):
        return "conll"
    if head.suffix == ".csv" and share > 0.9:
        if 10 * sum(" " in cell for row in sheet for cell in row) < len(sheet):
            return "csv"
        if len(sheet) > 2 and holds_texts(sheet):
            return _not_understood(unknown_sheet(sheet), source)
    if len(rows) >= 3 and sum(len(row) == 1 and is_word(row[0]) for row in rows) >= 0.97 * len(rows):
        words = Counter(row[0] for row in rows)
        if has_marks(words) or 20 <= len(words) <= 0.9 * len(rows):
            source.assumed(None, "there is one token a line; if this is raw text, give --format text")
            return "conll"
        source.assumed(None, "read as raw text, though it has one word a line; for tokens give --format conll")
    elif columns := column_values(rows, 0.9):
        single_words = all(sum(n for v, n in values.items() if " " in v) <= 0.1 * len(rows) for values in columns)
        marks = any(has_marks(values) for values in columns[:2])
        is_annotated = any(is_annotation(values, tabs, marks) for values in columns[1:])
        if single_words and (is_annotated or (evidence.is_numbered(rows) and (tabs or marks))):
            return "conll"
        if len(rows) >= 5 and (tabs or len(columns) <= 4):
            source.assumed(None, "read as raw text, though its lines are alike; for columns give --format conll")
    return "text"
