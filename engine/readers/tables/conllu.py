"""CoNLL-U, with entities in MISC as tags or as CorefUD's brackets; and CoNLL-U Plus, which names its columns."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from unicodedata import normalize

import numpy as np

from ...corpus import Column, Corpus, interned
from ...corpus.schemes import OUTSIDE, UNNAMED
from ...text.prose import with_spacing
from ..lines import split_lines
from ..mentions import Mention, OpenMentions
from ..options import NO_LABELS
from ..report import Source, empty_corpus, shown
from .evidence import header_place
from .grid import document_name
from .layout import Layout, Table, asked_column, column_name, role_of
from .table import table_corpus
from .tags import BRACKETS, EMPTY_CELLS, is_integer, is_tag, labels_each_token, tag_style, tally

_ID = re.compile(r"\d{1,9}(?:([-.])(\d{1,9}))?")
_GLOBAL_COLUMNS = re.compile(r"#\s*global\.columns\s*=(.*)")

_STANDARD = ("id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc")
_RENAMED = {"id": "index", "form": "token", "upos": "pos"}
_ATTRIBUTES = ("lemma", "pos", "xpos", "feats", "deprel")
_ENTITY_KEYS = ("ner", "ne", "name", "entity", "namedentity", "named_entity", "label")
_COREFUD = "CorefUD's brackets"
_ENTITY_FIELDS = re.compile(r"#\s*global\.Entity\s*=\s*(\S+)", re.IGNORECASE)
_ENTITY_CELL = re.compile(r"(?:^|[\s|])Entity=([^\s|]+)", re.IGNORECASE)
_CHUNK = re.compile(r"(\(?)([^()]+)(\)?)")
_PART = re.compile(r"\[(\d+)/\d+\]$")
_NUMBERED = re.compile(r"(?:\w+\.)?[a-z]?\d+(?:\[\d+/\d+\])?")


def _declared_columns(lines: Sequence[str]) -> list[str]:
    return next((found[1].split() for found in map(_GLOBAL_COLUMNS.match, lines[:20]) if found), [])


def is_conllu(lines: Sequence[str]) -> bool:
    if _declared_columns(lines)[:2] == ["ID", "FORM"]:
        return True
    rows = [line.rstrip().split("\t" if "\t" in line else None) for line in lines if line.strip() and line[0] != "#"]
    fitting = [
        row
        for row in rows[:100]
        if len(row) == 10 and _ID.fullmatch(row[0].strip()) and (row[6] == "_" or is_integer(row[6].strip()))
    ]
    is_sure = any("_" in row for row in fitting)
    # Other tables have a header, or tags and numbers where the name of a relation belongs.
    is_other = any(is_tag(row[7]) or is_tag(row[8]) or re.fullmatch(r"[\d.,]+", row[7]) for row in fitting)
    return is_sure and 2 * len(fitting) > len(rows[:100]) and not is_other and header_place(rows, 10) is None


def read_conllu(text: str, source: Source) -> Corpus:
    """The tokens are the syntactic words, as far as the text spells them out. Empty nodes are left out."""
    lines = split_lines(text)
    given = source.options.columns or _declared_columns(lines) or _STANDARD
    names = [_RENAMED.get(name, name) for name in map(column_name, given)]
    if "token" not in names:
        raise source.error("no column is named FORM; name the columns with --columns")
    table, multiwords = _table(lines, names, source)
    if len(table.lines) == 0:
        return empty_corpus()
    columns = dict(zip(names, table.columns, strict=True))
    misc = _misc_columns(columns["misc"]) if "misc" in columns else {}
    spacing = misc.pop("spaceafter", None)
    columns |= {key if key not in columns else f"misc_{key}": column for key, column in misc.items()}
    names, label = list(columns), _label_column(columns, source)
    token = asked_column(source.options.token_column or "token", names, "--token-column", source)
    if label is not None and _style(names[label], columns[names[label]]) == _COREFUD:
        source.label_column, source.scheme = "entity", BRACKETS
        table, label = table._replace(mentions=_bracketed_mentions(lines, source)), None
    filled = (n for n, name in enumerate(names) if name in _ATTRIBUTES and set(columns[name].values) != {"_"})
    layout = Layout(tuple(names), token, label, tuple(n for n in filled if n != label))
    table = table._replace(columns=list(columns.values()))
    table, spelt_apart = _with_multiwords(table, layout, multiwords if names[token] == "token" else [])
    corpus, rows = table_corpus(table, layout, source)
    source.unread -= {"index", "misc", source.label_column}
    if spacing is None and not spelt_apart:
        return corpus
    # A token is spaced as its last word is.
    words = np.setdiff1d(np.arange(len(table.lines) + 1), table.parts)
    lasts = words[np.searchsorted(words, rows, "right")] - 1
    attached = np.roll(corpus.attached, -1) if spacing is None else spacing.where("No".__eq__)[lasts]
    return with_spacing(corpus, (attached | np.isin(rows, spelt_apart)).tolist())


def _table(lines: Sequence[str], names: Sequence[str], source: Source) -> tuple[Table, list[Mention]]:
    """The words, and the multiword tokens: each is a stretch of words, with its written form for a label."""
    rows: list[list[str]] = []
    numbers, starts = [], []
    documents: dict[int, str] = {}
    ranges: list[tuple[int, int, list[str], int]] = []
    for number, line in enumerate(lines, 1):
        if not line.strip():
            starts.append(len(rows))
        elif line[0] == "#" and (names[0] == "index" or line[1:2] == " " or "\t" not in line):
            if (name := document_name([line])) is not None:
                documents[len(rows)] = name
        else:
            cells = [cell.strip() for cell in line.rstrip().split("\t")] if "\t" in line else line.split()
            found = _ID.fullmatch(cells[0] if names[0] == "index" else "1")
            if len(cells) != len(names) or found is None:
                cause = f"expected a word's number and {len(names)} columns in all, not {shown(line)}"
                raise source.error(f"{cause}. For other tables give --format conll", number)
            if found[1] is None:
                rows.append(cells)
                numbers.append(number)
            elif found[1] == "-":
                size = int(found[2]) - int(cells[0].partition("-")[0]) + 1
                ranges.append((len(rows), size, cells, number))
            elif re.search(r"[=\t][BSU]-\w", line):
                source.set_aside(number, "a mention starts on an empty node, which is not in the text")
    token, starts = names.index("token"), sorted([*starts, *documents, len(rows) + 1])
    multiwords = []
    for first, size, cells, number in ranges:
        words = rows[first : min(first + max(size, 0), starts[bisect_right(starts, first)])]
        if len(words) > 1 and cells[token].strip("_") and not (multiwords and multiwords[-1].end > first):
            multiwords.append(Mention(first, first + len(words), cells[token], number))
        if words and "misc" in names:
            _hand_down(cells[names.index("misc")], words, names.index("misc"), number, source)
    return Table([Column.of(cells) for cells in zip(*rows, strict=True)], numbers, starts, documents), multiwords


def _hand_down(misc: str, words: Sequence[list[str]], column: int, line: int, source: Source) -> None:
    """Give a multiword token's spacing and tags to its words, where they have none."""
    for item in misc.split("|"):
        key, _, value = item.partition("=")
        if item == "SpaceAfter=No":
            words[-1][column] += f"|{item}"
        elif re.match(r"[BI]-\w", value) and not any(f"{key}=" in word[column] for word in words):
            source.repaired(line, f"{shown(item)} stands on a multiword token; given to its words")
            for place, word in enumerate(words):
                word[column] += f"|{key}={'I' if place else value[0]}{value[1:]}"


def _misc_columns(misc: Column) -> dict[str, Column]:
    """A column for each common key. An item without a key is under `tag`."""
    parsed = [
        {column_name(key) or "tag": value for key, _, value in (item.rpartition("=") for item in cell.split("|"))}
        for cell in misc.values
    ]
    keys = Counter(key for items in parsed for key in items)
    columns = {}
    for key in [key for rank, (key, _) in enumerate(keys.most_common()) if rank < 30 or key in _ENTITY_KEYS]:
        values, codes = interned(items.get(key, "_") for items in parsed)
        if not set(values) <= EMPTY_CELLS:
            columns[key] = Column(values, codes[misc.codes])
    return columns


def _style(name: str, column: Column) -> str | None:
    return _COREFUD if name == "entity" and any("(" in value for value in column.values) else tag_style(tally(column))


def _label_column(columns: dict[str, Column], source: Source) -> int | None:
    names, asked = list(columns), source.options.label_column
    if asked is not None:
        return None if asked == NO_LABELS else asked_column(asked, names, "--label-column", source)
    styles = {
        name: _style(name, column)
        for name, column in columns.items()
        if name not in ("index", "token", "misc", "head", "deps", *_ATTRIBUTES)
        # Scripts put tags into whichever column is free.
        or (OUTSIDE in column.values and all(is_tag(value) or value in EMPTY_CELLS for value in column.values))
    }
    named = [name for name in styles if name.rpartition("_")[2] in _ENTITY_KEYS or role_of(name) == "label"]
    tagged = [name for name in named if styles[name] or name in _ENTITY_KEYS]
    tagged += [name for name in styles if styles[name] == "prefixed" and name not in tagged]
    if not tagged:
        source.assumed(None, "no entities were found; to learn parts of speech, give --label-column pos")
        return None
    source.chose_labels(tagged[0], tagged[1:])
    return names.index(tagged[0])


def _with_multiwords(table: Table, layout: Layout, multiwords: Sequence[Mention]) -> tuple[Table, list[int]]:
    """Make one token of the words that the text does not spell apart, such as `de el` for `del`.

    Of the words that it does spell apart, also gives those that no space follows.
    """
    if not multiwords:
        return table, []
    joined = [layout.token, *layout.attributes]
    if layout.label is not None and labels_each_token(tally(table.columns[layout.label])):
        joined.append(layout.label)
    cells, lines, parts, spelt_apart = {n: table.columns[n].strings() for n in joined}, list(table.lines), [], []
    for first, last, form, line, *_ in multiwords:
        if "".join(cells[layout.token][first:last]) == normalize("NFC", form):
            spelt_apart += range(first, last - 1)
            continue
        parts += range(first + 1, last)
        lines[first:last] = [line] * (last - first)
        for number, own in cells.items():
            own[first] = form if number == layout.token else "+".join(own[first:last])
    columns = [Column.of(cells[n]) if n in cells else column for n, column in enumerate(table.columns)]
    return table._replace(columns=columns, lines=lines, parts=parts), spelt_apart


def _bracketed_mentions(lines: Sequence[str], source: Source) -> list[Mention]:
    """CorefUD's, counted in words: `Entity=(e1-person-1` opens one, and `e1)` closes it. They may cross."""
    mentions, brackets, fields, words = list[Mention](), OpenMentions(source), list[str](), 0
    for number, line in enumerate([*lines, ""], 1):
        if declared := _ENTITY_FIELDS.match(line):
            fields = declared[1].lower().split("-")
        if not line.strip():
            mentions += brackets.taken("is still open at its sentence's end")
        elif line[0] != "#":
            first, words = words, words + (not re.match(r"\s*\d+[-.]\d", line))
            for opening, content, closing in _CHUNK.findall(cell[1]) if (cell := _ENTITY_CELL.search(line)) else ():
                entity, label = _entity_and_type(content, fields, bool(opening))
                if part := _PART.search(entity):
                    if opening:
                        source.set_aside(number, f"a {shown(label)} mention is discontinuous", int(part[1] == "1"))
                    continue
                if opening:
                    brackets.open(entity, first, label, number)
                if closing:
                    brackets.close(entity, words, content + closing, number)
    return mentions


def _entity_and_type(content: str, fields: list[str], opens: bool) -> tuple[str, str]:
    """Without a `# global.Entity` line the entity comes first, or as in GUM's earlier releases the type does."""
    values = content.split("-")
    is_bare = not opens and len(values) == 1
    if not fields or is_bare:
        fields = ["eid", "etype"] if _NUMBERED.fullmatch(values[0]) or is_bare else ["etype", "eid"]
    named = dict(zip(fields, values, strict=False))
    label = named.get("etype") or named.get("entity") or UNNAMED
    return named.get("eid") or named.get("grp") or label, label
