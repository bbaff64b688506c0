"""WebAnno TSV 3, as WebAnno and INCEpTION export it. The header declares the layers, and so the columns."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ..lines import split_lines
from ..mentions import AnnotatedText, Mention
from ..options import NO_LABELS
from ..report import Source, shown
from .layout import column_name

_POSITION = re.compile(r"(\d+)-\d+(\.\d+)?")
_OFFSETS = re.compile(r"(\d{1,10})-(\d{1,10})")
_STACKED = re.compile(r"(?:\\.|[^|\\])+")
_NUMBERED = re.compile(r"(.*?)(?<!\\)\[(\d+)\]")
_ATTRIBUTES = {("pos", "posvalue"): "pos", ("lemma", "value"): "lemma"}
_LABEL_FEATURES = ("value", "label", "type", "tag", "category")
_NOT_ENTITIES = frozenset({"pos", "lemma", "stem", "morphologicalfeatures", "surfaceform", "token", "sentence"})


class _Feature(NamedTuple):
    layer: str
    name: str
    of_spans: bool


class _Row(NamedTuple):
    line: int
    start: int
    end: int
    cells: list[str]


@dataclass
class _Text:
    """The document, rebuilt from its tokens. Their offsets give only the spacing, so their unit matters little."""

    pieces: list[str] = field(default_factory=list)
    tokens: list[tuple[int, int]] = field(default_factory=list)
    breaks: list[int] = field(default_factory=list)
    rows: list[_Row] = field(default_factory=list)
    token_rows: list[_Row] = field(default_factory=list)


def read_webanno(text: str, source: Source) -> list[AnnotatedText]:
    lines = split_lines(text)
    if lines and not any("#FORMAT=WebAnno TSV 3" in line for line in lines[:3]):
        raise source.error("only version 3 of WebAnno TSV is read; export the document again as TSV 3", 1)
    features = _features(lines)
    rebuilt = _rebuild(lines, len(features), source)
    document = AnnotatedText(source.name, "".join(rebuilt.pieces), [], rebuilt.tokens, rebuilt.breaks, True)
    names = [_ATTRIBUTES.get(f[:2]) or f"{f.layer}_{f.name}".strip("_") for f in features]
    source.columns, source.token_column = ("index", "offsets", "token", *names), "token"
    label = _label_feature(features, names, rebuilt.rows, source)
    if label is not None:
        source.label_column = names[label]
        document.mentions = _mentions(rebuilt.rows, label, features[label].layer)
    # A relation layer's last column has the other end of each relation. A parser's dependencies do not count.
    ends = [n for n, f in enumerate(features) if f.name.startswith("bt_") and f.layer != "dependency"]
    source.set_aside_relations(sum(len(_values(row.cells[n])) for n in ends for row in rebuilt.rows))
    document.columns = {
        name: [_values(row.cells[number])[0][0] if _values(row.cells[number]) else "_" for row in rebuilt.token_rows]
        for number, name in enumerate(names)
        if name in _ATTRIBUTES.values() and number != label
    }
    filled = [name for n, name in enumerate(names) if any(row.cells[n][:1] not in "_*" for row in rebuilt.rows)]
    source.unread |= set(filled) - {source.label_column, *document.columns}
    return [document]


def _features(lines: list[str]) -> list[_Feature]:
    features = []
    for line in lines:
        if line.startswith("#T_"):
            layer, *names = line[6:].strip().split("|")
            short = column_name(layer.rpartition(".")[2])
            for name in [name for name in names if name] or [""]:
                is_slot = name.startswith("ROLE_") or "." in name
                features.append(_Feature(short, column_name(name), line.startswith("#T_SP") and not is_slot))
    return features


def _unescaped(cell: str) -> str:
    return re.sub(r"\\(.)", lambda m: {"t": "\t", "n": "\n", "r": "\r"}.get(m[1], m[1]), cell)


def _rebuild(lines: list[str], width: int, source: Source) -> _Text:
    text = _Text()
    sentence, length, given_start, given_end = None, 0, 0, 0
    for number, line in enumerate(lines, 1):
        if not line.strip() or line.startswith(("#", "```")):
            continue
        cells = [cell.strip(" ") for cell in line.split("\t")]
        position, offsets = _POSITION.fullmatch(cells[0]), _OFFSETS.fullmatch(cells[1] if cells[1:] else "")
        has_all_cells = len(cells) >= 3 + width and all(cells[3 : 3 + width]) and not any(cells[3 + width :])
        if position is None or offsets is None or not has_all_cells:
            expected = f"a position, offsets, a token and {width} more cells"
            raise source.error(f"expected {expected}, as the header declares, not {shown(line)}", number)
        start, end = int(offsets[1]), int(offsets[2])
        # Some versions escape tokens and others do not.
        word = cells[2] if len(cells[2]) == end - start else _unescaped(cells[2])
        if position[2] and text.tokens:
            token = text.pieces[-1]
            before = token.encode("utf-16-le")[: 2 * max(start - given_start, 0)].decode("utf-16-le", "ignore")
            first = text.tokens[-1][0] + len(before)
            text.rows.append(_Row(number, first, min(first + len(word), length), cells[3:]))
            continue
        gap = min(max(start - given_end, 0), 100) if text.tokens else min(start, 100)
        is_first = position[1] != sentence
        text.pieces += [("\n" if is_first and gap > 1 else " ") * gap, word]
        row = _Row(number, length + gap, length + gap + len(word), cells[3:])
        sentence, length, given_start, given_end = position[1], row.end, start, end
        text.rows.append(row)
        if is_first:
            text.breaks.append(row.start)
        if word.strip():
            text.tokens.append((row.start, row.end))
            text.token_rows.append(row)
    return text


def _values(cell: str) -> list[tuple[str, str | None]]:
    """The labels stacked in a cell, each with the number that ties together a mention's tokens. * is no label."""
    if cell == "_":
        return []
    parts = [(m[1], m[2]) if (m := _NUMBERED.fullmatch(part)) else (part, None) for part in _STACKED.findall(cell)]
    return [("" if label == "*" else _unescaped(label), number) for label, number in parts]


def _label_feature(features: list[_Feature], names: list[str], rows: list[_Row], source: Source) -> int | None:
    asked = source.options.label_column
    if asked == NO_LABELS:
        return None
    spans = [number for number, feature in enumerate(features) if feature.of_spans]
    if asked is not None:
        name = column_name(str(asked))
        spans = [n for n in spans if n + 4 == asked or name in (names[n], features[n].layer, features[n].name)]
        if not spans:
            listed = ", ".join(f"{n + 4} {names[n]}" for n, feature in enumerate(features) if feature.of_spans)
            raise source.error(f"--label-column names no span layer: {shown(asked)}. There are {listed or 'none'}")
    else:
        spans = [number for number in spans if features[number].layer not in _NOT_ENTITIES]
    used = [n for n in spans if any(row.cells[n] != "_" for row in rows)]
    if not used:
        source.assumed(None, "no layer of entities has annotations; choose another with --label-column")
        return None

    def rank(number: int) -> tuple[bool, ...]:
        labelled = any(label for row in rows for label, _ in _values(row.cells[number]))
        feature = features[number]
        return not labelled, feature.layer != "namedentity", feature.name not in _LABEL_FEATURES

    best = min(used, key=rank)
    if asked is None and len(tied := [names[n] for n in used if rank(n) == rank(best) and not rank(n)[0]]) > 1:
        source.undecided(f"the labels could be those of {', '.join(tied)}; choose with --label-column")
    source.chose_labels(names[best], [names[n] for n in used if n != best and not rank(n)[0]])
    return best


def _mentions(rows: list[_Row], column: int, layer: str) -> list[Mention]:
    mentions: dict[object, Mention] = {}
    # A layer without any labels, as when it has no features, is named for itself.
    fallback = "" if any(label for row in rows for label, _ in _values(row.cells[column])) else layer
    for row in rows:
        for label, number in _values(row.cells[column]):
            key = number or object()
            known = mentions.get(key, Mention(row.start, row.end, label or fallback, row.line))
            mentions[key] = known._replace(start=min(known.start, row.start), end=max(known.end, row.end))
    return list(mentions.values())
