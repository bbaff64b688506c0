"""WebAnno TSV 3, as WebAnno and INCEpTION export it. The header declares the layers, and so the columns."""

import re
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
    # Otherwise it is a part of a token, or white space.
    is_token: bool = False


def read_webanno(text: str, source: Source) -> list[AnnotatedText]:
    lines = split_lines(text)
    if lines and not any("#FORMAT=WebAnno TSV 3" in line for line in lines[:3]):
        raise source.error("only version 3 of WebAnno TSV is read; export the document again as TSV 3", 1)
    features = _features(lines)
    document, rows = _rebuilt(lines, len(features), source)
    names = [_ATTRIBUTES.get(f[:2]) or f"{f.layer}_{f.name}".strip("_") for f in features]
    source.columns, source.token_column = ("index", "offsets", "token", *names), "token"
    label = _label_feature(features, names, rows, source)
    if label is not None:
        source.label_column = names[label]
        document.mentions = _mentions(rows, label, features[label].layer)
    # A relation layer's last column has the other end of each relation. A parser's dependencies do not count.
    ends = [n for n, f in enumerate(features) if f.name.startswith("bt_") and f.layer != "dependency"]
    source.set_aside_relations(sum(len(_values(row.cells[n])) for n in ends for row in rows))
    for number, name in enumerate(names):
        if name in _ATTRIBUTES.values() and number != label:
            values = (_values(row.cells[number]) for row in rows if row.is_token)
            document.columns[name] = [own[0][0] if own else "_" for own in values]
    filled = [name for n, name in enumerate(names) if any(row.cells[n][:1] not in "_*" for row in rows)]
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


def _rebuilt(lines: list[str], width: int, source: Source) -> tuple[AnnotatedText, list[_Row]]:
    """The document, from its tokens. Their offsets give only the spacing, so their unit matters little."""
    pieces, breaks, rows = list[str](), list[int](), list[_Row]()
    sentence, length, given_start, given_end, last = None, 0, 0, 0, None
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
        if position[2] and last:
            before = pieces[-1].encode("utf-16-le")[: 2 * max(start - given_start, 0)].decode("utf-16-le", "ignore")
            first = last.start + len(before)
            rows.append(_Row(number, first, min(first + len(word), length), cells[3:]))
            continue
        gap, is_first = min(max(start - given_end, 0) if last else start, 100), position[1] != sentence
        pieces += [("\n" if is_first and gap > 1 else " ") * gap, word]
        rows.append(row := _Row(number, length + gap, length + gap + len(word), cells[3:], bool(word.strip())))
        breaks += [row.start] * is_first
        sentence, length, given_start, given_end, last = position[1], row.end, start, end, row if row.is_token else last
    tokens = [(row.start, row.end) for row in rows if row.is_token]
    return AnnotatedText(source.name, "".join(pieces), [], tokens, breaks, sentences_given=True), rows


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

    ranks = {
        n: (not _has_labels(rows, n), features[n].layer != "namedentity", features[n].name not in _LABEL_FEATURES)
        for n in used
    }
    best, labelled = min(used, key=ranks.__getitem__), [n for n in used if not ranks[n][0]]
    if asked is None and len(tied := [names[n] for n in labelled if ranks[n] == ranks[best]]) > 1:
        source.undecided(f"the labels could be those of {', '.join(tied)}; choose with --label-column")
    source.chose_labels(names[best], [names[n] for n in labelled if n != best])
    return best


def _has_labels(rows: list[_Row], column: int) -> bool:
    return any(label for row in rows for label, _ in _values(row.cells[column]))


def _mentions(rows: list[_Row], column: int, layer: str) -> list[Mention]:
    mentions: dict[object, Mention] = {}
    # A layer without any labels, as when it has no features, is named for itself.
    fallback = "" if _has_labels(rows, column) else layer
    for row in rows:
        for label, number in _values(row.cells[column]):
            key = number or object()
            known = mentions.get(key, Mention(row.start, row.end, label or fallback, row.line))
            mentions[key] = known._replace(start=min(known.start, row.start), end=max(known.end, row.end))
    return list(mentions.values())
