"""CoNLL-U, with entities in MISC as tags or as CorefUD's brackets; and CoNLL-U Plus, which names its columns."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from unicodedata import normalize

import numpy as np

from ...corpus import Column, Corpus, Indexes, Span, interned
from ...corpus.nesting import MOST_LAYERS
from ...corpus.schemes import OUTSIDE, UNNAMED
from ...text.prose import with_spacing
from ..alignment import with_unknown
from ..lines import split_lines
from ..mentions import Mention, OpenMentions, token_spans
from ..options import NO_LABELS
from ..report import Source, empty_corpus, shown
from .evidence import header_place
from .grid import document_name
from .layout import Layout, column_name, role_of
from .table import Table, table_corpus, with_only
from .tags import BRACKETS, EMPTY_CELLS, is_integer, is_tag, tag_style, tally

_ID = re.compile(r"\d{1,9}(?:([-.])(\d{1,9}))?")
_GLOBAL_COLUMNS = re.compile(r"#\s*global\.columns\s*=(.*)")

_STANDARD = ("id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc")
_RENAMED = {"id": "index", "form": "token", "upos": "pos"}
_ATTRIBUTES = ("lemma", "pos", "xpos", "feats", "deprel")
_ENTITY_KEYS = ("ner", "ne", "name", "entity", "namedentity", "named_entity", "label")
_ENTITY_FIELDS = re.compile(r"#\s*global\.Entity\s*=\s*(\S+)", re.IGNORECASE)
_ENTITY_CELL = re.compile(r"(?:^|[\s|])Entity=([^\s|]+)", re.IGNORECASE)
_CHUNK = re.compile(r"(\(?)([^()]+)(\)?)")
_PART = re.compile(r"\[(\d+)/\d+\]$")
_NUMBERED = re.compile(r"(?:\w+\.)?[a-z]?\d+(?:\[\d+/\d+\])?")


def is_conllu(lines: Sequence[str]) -> bool:
    declared = next(filter(None, map(_GLOBAL_COLUMNS.match, lines[:20])), None)
    if declared and declared[1].split()[:2] == ["ID", "FORM"]:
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
    declared = next(filter(None, map(_GLOBAL_COLUMNS.match, lines[:20])), None)
    given = source.options.columns or (declared[1].split() if declared else _STANDARD)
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
    names = list(columns)
    label = _label_column(columns, source)
    token = _asked_column(source.options.token_column or "token", names, "--token-column", source)
    attributes = [n for n, name in enumerate(names) if name in _ATTRIBUTES and n != label]
    has_brackets = label is not None and names[label] == "entity" and _has_brackets(columns["entity"])
    layout = Layout(tuple(names), token, None if has_brackets else label, tuple(attributes))
    corpus, rows = table_corpus(replace(table, columns=list(columns.values())), layout, source)
    source.unread -= {"index", "misc", *(["entity"] if has_brackets else [])}
    corpus = replace(corpus, columns={k: c for k, c in corpus.columns.items() if set(c.values) != {"_"}})
    if has_brackets:
        source.label_column, source.scheme = "entity", BRACKETS
        corpus = corpus.with_spans(token_spans(_in_tokens(_bracketed_mentions(lines, source), rows), source))
    multiwords = _in_tokens(multiwords, rows) if names[token] == "token" else []
    joined, rewritten = np.zeros(len(corpus), bool), []
    for multiword in (each for each in multiwords if each.start < each.end):
        if "".join(corpus.tokens.strings(multiword.start, multiword.end)) == normalize("NFC", multiword.label):
            joined[multiword.start : multiword.end - 1] = True
        else:
            rewritten.append(multiword)
    if rewritten:
        corpus, lasts = _with_multiwords(corpus, rewritten, source)
        rows, joined = rows[lasts], joined[lasts]
    if spacing is not None:
        attached = spacing.where(lambda cell: cell == "No")[rows]
        return with_spacing(corpus, (attached | joined).tolist())
    return with_spacing(corpus, (np.roll(corpus.attached, -1) | joined).tolist()) if joined.any() else corpus


def _in_tokens(stretches: Sequence[Mention], rows: Indexes) -> list[Mention]:
    """Count in tokens, which leave out the rows whose word is white space."""
    edges = np.searchsorted(rows, np.array([stretch[:2] for stretch in stretches], np.int32).reshape(-1, 2)).tolist()
    return [old._replace(start=a, end=b) for old, (a, b) in zip(stretches, edges, strict=True)]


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
    breaks = np.zeros(len(rows) + 1, bool)
    breaks[starts[:-1]] = True
    documents.pop(len(rows), None)
    columns = [Column.of(cells) for cells in zip(*rows, strict=True)]
    return Table(columns, np.array(numbers, np.int32), breaks[:-1], documents), multiwords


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


def _asked_column(asked: str | int, names: Sequence[str], flag: str, source: Source) -> int:
    name = column_name(str(asked))
    if isinstance(asked, int) and asked <= len(names):
        return asked - 1
    if _RENAMED.get(name, name) not in names:
        raise source.error(f"{flag} names no column: {shown(asked)}. There are {', '.join(names)}")
    return names.index(_RENAMED.get(name, name))


def _has_brackets(column: Column) -> bool:
    return any("(" in value for value in column.values)


def _is_entity_tags(column: Column) -> bool:
    """Scripts put tags into whichever column is free."""
    return OUTSIDE in column.values and all(is_tag(value) or value in EMPTY_CELLS for value in column.values)


def _label_column(columns: dict[str, Column], source: Source) -> int | None:
    names, asked = list(columns), source.options.label_column
    if asked is not None:
        return None if asked == NO_LABELS else _asked_column(asked, names, "--label-column", source)
    styles = {
        name: BRACKETS if name == "entity" and _has_brackets(column) else tag_style(tally(column))
        for name, column in columns.items()
        if name not in ("index", "token", "misc", "head", "deps", *_ATTRIBUTES) or _is_entity_tags(column)
    }
    named = [name for name in styles if name.rpartition("_")[2] in _ENTITY_KEYS or role_of(name) == "label"]
    tagged = [name for name in named if styles[name] or name in _ENTITY_KEYS]
    tagged += [name for name in styles if styles[name] == "prefixed" and name not in tagged]
    if not tagged:
        source.assumed(None, "no entities were found; to learn parts of speech, give --label-column pos")
        return None
    source.chose_labels(tagged[0], tagged[1:])
    return names.index(tagged[0])


def _with_multiwords(corpus: Corpus, multiwords: Sequence[Mention], source: Source) -> tuple[Corpus, Indexes]:
    """Make one token of the words that the text does not spell apart, such as `de el` for `del`.

    Also gives each token's last word.
    """
    is_first = np.ones(len(corpus), bool)
    forms, columns = corpus.tokens.strings(), {name: column.strings() for name, column in corpus.columns.items()}
    lines = {}
    for first, last, form, line, *_ in multiwords:
        is_first[first + 1 : last], forms[first] = False, form
        lines |= dict.fromkeys(range(first, last), line)
        for values in columns.values():
            values[first] = "+".join(values[first:last])
    firsts, token_of = np.flatnonzero(is_first).astype(np.int32), (np.cumsum(is_first) - 1).tolist()
    spans, earlier_end = list[Span](), 0
    for start, end, label in corpus.spans:
        span, mention = Span(token_of[start], token_of[end - 1] + 1, label), f"a {shown(label)} mention"
        is_shared = spans and spans[-1].end > span.start and (earlier_end <= start or span in spans[-MOST_LAYERS:])
        if is_shared and corpus.token_labels:
            spans[-1] = span._replace(label=f"{spans[-1].label}+{label}")
        elif is_shared:
            source.set_aside(lines.get(start, lines.get(end - 1)), f"{mention} shares a multiword token with another")
        else:
            for edge in () if corpus.token_labels else (start, end):
                if edge < len(corpus) and not is_first[edge]:
                    word = shown(forms[firsts[token_of[edge]]])
                    source.repaired(lines[edge], f"{mention} holds a part of {word}; given all of it")
            spans.append(span)
            earlier_end = end
    written = replace(corpus, tokens=Column.of(forms), columns={name: Column.of(own) for name, own in columns.items()})
    merged = with_unknown(with_only(written, firsts, sorted(spans)), ~corpus.known[firsts])
    return merged, np.append(firsts[1:], len(corpus)).astype(np.int32) - 1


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
