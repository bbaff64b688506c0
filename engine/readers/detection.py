"""Format detection from the start of a file's text. Its name is only a hint.

Prose has no marks of its own, so it is what remains: every other format has to show positive evidence.
"""

import re
from collections import Counter
from collections.abc import Sequence

from ...grammar.support.decoding import suffix_of
from .documents.html import HTML_TAG
from .inline.brackets import has_bracketed_mentions
from .inline.muc import MUC_MENTION, NAMED_MENTION, is_running_text
from .inline.opennlp import OPENNLP_MENTION
from .inline.rasa import is_rasa
from .json.values import BETWEEN_RECORDS
from .lines import split_lines
from .report import NotACorpusError, Source
from .sheets.spreadsheet import (
    delimiter_of,
    has_list_cells,
    holds_texts,
    sheet_rows,
    tagged_text_column,
    text_header,
    unknown_sheet,
)
from .standoff.pubtator import is_pubtator
from .tables.columns import column_grid, uses_tabs
from .tables.evidence import (
    column_values,
    has_header,
    has_marks,
    has_tags,
    is_annotation,
    is_conllu,
    is_numbered,
    is_surely_tokens,
    is_word,
    token_rows,
)
from .tables.grid import STRUCTURE_LINE
from .tables.layout import role_of
from .tables.slashes import joiner_of
from .tables.tags import is_tag
from .xml.i2b2 import I2B2
from .xml.tei import ROOTS
from .xml.tree import root_name

HEAD_CHARACTERS = 200_000

_JSON_START = re.compile(
    BETWEEN_RECORDS + r'(?:(?:\[\s*){0,3}\{\s*"[^"\n]*"\s*:|(?:\[\s*){1,4}"(?:[^"\\\n]|\\.)*+"\s*,\s*[\[{"])'
)
_SGML_START = re.compile(r"\s*(?:<[^<>]*>\s*){0,5}<(?:doc|document|text)[\s>]", re.IGNORECASE)
_XML_FORMATS = {"xmi": "xmi", "gatedocument": "gate", **dict.fromkeys(ROOTS, "tei")}
_HTML_START = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->)*+<(?:!doctype\s+html|html[\s>])", re.IGNORECASE | re.DOTALL)
_HTML_SUFFIXES = (".html", ".htm", ".xhtml")
_ELEMENT = re.compile(r"<([^\W\d][\w.:-]*)")
_TAG_LINE = re.compile(r"\s*<[^<>]+>\s*")
_CORPUS_MARK = re.compile(r"-DOCSTART-|#\s*(?:begin document|newdoc|sent_id|(?:global\.)?columns\s*=)")
_MARKUP = re.compile(r"[<\[{|#_\t]|-DOCSTART-")
_CELL = re.compile(r'[^\s,;"]+')
_TABLE_SUFFIXES = (".conll", ".iob", ".iob2", ".bio", ".bmes", ".bioes", ".conll03", ".conll2003")


def detect_format(text: str, source: Source) -> str:
    if source.options.format is not None:
        return source.options.format
    refuse_unread_kinds(text, source)
    lines, suffix = _first_lines(text), suffix_of(source.path)
    if suffix in ("", ".txt") and not source.options.describes_columns and _is_one_plain_line(lines):
        return "text"
    found = "html" if is_page(text, source) else _likeliest_format(text, lines, suffix, source)
    if source.keeps_unlabelled and found in ("conll", "csv", "slash") and _may_lose_text(found, lines, suffix, source):
        source.assumed(None, f"read as raw text, though its lines are alike; for columns give --format {found}")
        return "text"
    return found


def _first_lines(text: str) -> list[str]:
    lines = split_lines(text[:HEAD_CHARACTERS])
    return lines[: min(len(lines) - (len(text) > HEAD_CHARACTERS and len(lines) > 1), 3000)]


def _is_one_plain_line(lines: Sequence[str]) -> bool:
    """With no markup and no tag, one line is no corpus. Such files come by the thousand, so this is asked first."""
    filled = [line for line in lines if line.strip()]
    if len(filled) != 1 or _MARKUP.search(line := filled[0]):
        return False
    marked = [cell for cell in _CELL.findall(line) if len(cell) == 1 or not cell.isalpha()]
    return not any(map(is_tag, marked)) and not ("/" in line and joiner_of(filled))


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
        if is_other or _JSON_START.match(head) or _table_format(_first_lines(text), suffix, source):
            return False
    is_marked = MUC_MENTION.search(text) or NAMED_MENTION.search(head) or OPENNLP_MENTION.search(head)
    return not (is_marked or has_bracketed_mentions(head))


def _may_lose_text(found: str, lines: Sequence[str], suffix: str, source: Source) -> bool:
    """A table gives only one column to be tagged, so the others must be annotation beyond doubt."""
    if suffix in _TABLE_SUFFIXES or source.options.describes_columns or any(map(_CORPUS_MARK.match, lines)):
        return False
    if found == "slash":
        return not is_surely_tokens([word.rsplit(joiner_of(lines)) for line in lines for word in line.split()])
    if found == "csv":
        rows = [[cell.strip() for cell in row] for _, row in sheet_rows(lines, delimiter_of(lines)[0])]
        if text_header(rows) is not None or has_list_cells(rows) or tagged_text_column(rows) is not None:
            return False
    else:
        rows = column_grid([line for line in lines if not _TAG_LINE.fullmatch(line)], uses_tabs(lines)).rows_at(
            slice(None)
        )
    if all(len(" ".join(row).split()) <= 1 for row in rows):
        return False
    rows = token_rows(rows)
    is_headed = suffix in (".csv", ".tsv") and "token" in map(role_of, rows[0] if rows else ())
    return max(map(len, rows), default=0) < 2 or not (is_headed or is_surely_tokens(rows))


def _likeliest_format(text: str, lines: Sequence[str], suffix: str, source: Source) -> str:
    head = text[:HEAD_CHARACTERS]
    if re.search(r'^[ "]*(?:#FORMAT=WebAnno|# webanno\.custom|# de\.tudarmstadt)', "\n".join(lines[:3]), re.MULTILINE):
        return "webanno"
    if (
        _JSON_START.match(head)
        or head.strip() == "[]"
        or (suffix in (".json", ".jsonl", ".ndjson") and head.lstrip()[:1] in "[{")
    ):
        return "json"
    root = root_name(head)
    if root in _XML_FORMATS or (
        root in ("collection", "document") and re.search(r"<passage[\s>]", head, re.IGNORECASE)
    ):
        return _XML_FORMATS.get(root, "bioc")
    if root and I2B2.search(head):
        return "i2b2"
    if is_pubtator(head):
        return "pubtator"
    if is_conllu(lines):
        return "conllu"
    if re.match(r"(?:T\d+\t\S+ \d+ \d+[^\n]*\n?){1,2}", head):
        raise source.error("these are brat annotations; name the file NAME.ann and put NAME.txt beside it", 1)
    table = _vertical_format(lines, source) or _table_format(lines, suffix, source)
    if table is not None:
        return table
    if MUC_MENTION.search(text):
        return "muc"
    if NAMED_MENTION.search(head) or _SGML_START.match(head):
        is_inline = not root or is_running_text(head)
        return "muc" if is_inline else _not_understood(_unknown_xml(root or "", head), source)
    if OPENNLP_MENTION.search(text) and "<END>" in text:
        return "opennlp"
    if joiner_of(lines):
        return "slash"
    if has_bracketed_mentions(head):
        return "brackets"
    if is_rasa(lines, source):
        return "rasa"
    if root and _is_all_markup(root, head, text):
        return _not_understood(_unknown_xml(root, head), source)
    if suffix in (".yml", ".yaml") and head.strip():
        return _not_understood("this is YAML, without the `nlu:` of Rasa's training data", source)
    return _untagged_format(lines, suffix, source)


def _is_all_markup(root: str, head: str, text: str) -> bool:
    is_closed = re.search(rf"</(?:[\w.-]+:)?{re.escape(root)}>\s*\Z", text[-200:], re.IGNORECASE) is not None
    return head.lstrip().startswith(("<?", "<!")) or (is_closed and head.count("</") + head.count("/>") > 2)


def _vertical_format(lines: Sequence[str], source: Source) -> str | None:
    """CWB's and Sketch Engine's files have columns of tokens between lines of markup."""
    markup = [line.strip() for line in lines if _TAG_LINE.fullmatch(line)]
    if not markup:
        return None
    bare = [line for line in lines if not _TAG_LINE.fullmatch(line)]
    tabs = uses_tabs(bare)
    rows = token_rows(column_grid(bare, tabs).rows_at(slice(None)))
    columns = column_values([row for row in rows if row[0] and "</" not in "".join(row)], 0.9) if rows else []
    if not columns or 2 * columns[0].total() < len(rows) or not any(tag.startswith("</") for tag in markup):
        return None
    if has_tags(rows, tabs):
        return "conll"
    if not ((tabs and all(map(is_word, columns[0]))) or any(is_annotation(each, False, False) for each in columns[1:])):
        return None
    if others := [tag for tag in markup if tag.startswith("</") and not STRUCTURE_LINE.fullmatch(tag)]:
        seen = f"these are columns of tokens within elements such as {others[0].replace('/', '')}, which are not read"
        return _not_understood(f"{seen} as mentions; --format conll reads the columns alone", source)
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


def _table_format(lines: Sequence[str], suffix: str, source: Source) -> str | None:
    """The format of a table that has tags or a header."""
    delimiter, share = delimiter_of(lines)
    sheet = [[cell.strip() for cell in row] for _, row in sheet_rows(lines, delimiter)] if share > 0.5 else []
    if (place := text_header(sheet, source.options.token_column)) is not None:
        names_only = all(len(heading.split()) <= 2 for heading in sheet[place])
        if suffix in (".csv", ".tsv") or (share > 0.95 and names_only):
            return "csv"
    if has_list_cells(sheet) or tagged_text_column(sheet) is not None:
        return "csv"
    tabs = uses_tabs(lines)
    grid = column_grid(lines, tabs)
    rows = token_rows(grid.rows_at(slice(None)))
    sheet = token_rows(sheet) if delimiter != "\t" else []
    if sheet and (has_tags(sheet) or (share > 0.8 and has_header(sheet))):
        is_slashed = delimiter == "|" and len(sheet[0]) > 4 and joiner_of(lines) is not None
        if not is_slashed and not (has_tags(rows, tabs) and share < 1):
            return "csv"
    if has_tags(rows, tabs) or (column_values(rows, 0.9) and has_header(rows, not tabs)):
        return "conll"
    options = source.options
    if any(value is not None for value in (options.token_column, options.columns, options.tag_names)):
        if share > 0.9 and isinstance(options.token_column, int) and holds_texts(rows):
            return "csv"
        return "csv" if sheet and share > 0.9 else "conll" if column_values(rows, 0.9) else None
    return None


def _untagged_format(lines: Sequence[str], suffix: str, source: Source) -> str:
    """Tokens without entity tags, or prose. Where it could be either, the user is told."""
    tabs = uses_tabs(lines)
    grid = column_grid(lines, tabs)
    rows = token_rows(grid.rows_at(slice(None)))
    if suffix in _TABLE_SUFFIXES or any(line.startswith("-DOCSTART-") for line in lines):
        return "conll"
    if suffix == ".csv" and delimiter_of(lines)[1] > 0.9:
        sheet = [row for _, row in sheet_rows(lines, delimiter_of(lines)[0])]
        if 10 * sum(" " in cell.strip() for row in sheet for cell in row) < len(sheet):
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
        if single_words and (is_annotated or (is_numbered(rows) and (tabs or marks))):
            return "conll"
        if len(rows) >= 5 and (tabs or len(columns) <= 4):
            source.assumed(None, "read as raw text, though its lines are alike; for columns give --format conll")
    return "text"
