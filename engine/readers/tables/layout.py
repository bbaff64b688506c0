"""Column detection: which column of a table holds the tokens, and which the tags."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ....grammar.syntax.names import ATTRIBUTES, TEMPLATE_ATTRIBUTES
from ...corpus import Column, Indexes
from ...corpus.schemes import parse_tag
from ..mentions import Mention
from ..options import NO_LABELS
from ..report import Source, shown
from .tags import EMPTY_CELLS, OUTSIDE_TAGS, is_integer, tag_style, tally

_HEADINGS = {
    "token": "token tokens word words form wordform word_form text tok orth surface char character "
    "wort palabra mot parola palavra woord ord слово токен",
    "label": "ner ne tag tags label labels ner_tag ner_tags nertag ne_tag ner_label entity entities entity_tag "
    "entity_type named_entity namedentity bio iob iob2 bio_tag iob_tag class category type gold annotation "
    "ne_coarse_lit etiqueta etikett étiquette",
    "pos": "pos pos_tag pos_tags postag upos part_of_speech",
    "chunk": "chunk chunks chunk_tag chunk_tags",
    "lemma": "lemma lemmas",
    "sentence": "sentence sent sentence_id sent_id sentenceid sentence_idx sentence_no sentence_number "
    "sentence_num sentence_index sent_no sent_idx sent_num sid satz",
    "document": "document doc doc_id docid document_id file filename file_name article article_id text_id",
    "index": "id index idx no nr n token_id word_id token_index token_no word_idx position unnamed_0",
}
_ROLES = {heading: role for role, headings in _HEADINGS.items() for heading in headings.split()}
_CHUNK_LABELS = frozenset({
    "NP", "VP", "PP", "ADJP", "ADVP", "SBAR", "PRT", "CONJP", "INTJ", "LST", "UCP", "NC", "VC", "PC", "AP", "VGF",
})  # fmt: skip
_FLAGS = "--token-column, --label-column or --columns"
_NUMBERINGS = ("sentence", "document", "index")
_BUILT_IN = frozenset(name.lower() for name in (*ATTRIBUTES, *TEMPLATE_ATTRIBUTES))


class Table(NamedTuple):
    """A row for each token. A sentence starts at each row in `starts`, and a named document at each in `documents`."""

    columns: Sequence[Column]
    lines: Sequence[int] | Indexes
    starts: Sequence[int] | Indexes
    documents: dict[int, str]
    # Not every file of its format marks the sentences.
    may_lack_breaks: bool = False
    # Mentions that no column of tags marks, counted in rows.
    mentions: Sequence[Mention] = ()
    # The rows that are no tokens of their own, but parts of the one before.
    parts: Sequence[int] = ()


class Layout(NamedTuple):
    """Columns by their number from 0. `attributes` are those that rules can test. `inner` ones tag nested mentions."""

    names: tuple[str, ...]
    token: int
    label: int | None
    attributes: tuple[int, ...] = ()
    inner: tuple[int, ...] = ()
    # By role, those that number the sentences, documents and tokens.
    numbering: Mapping[str, int] = {}


@lru_cache(4096)
def column_name(heading: str) -> str:
    """A heading as a name that a rule can use."""
    return re.sub(r"[\W_]+", "_", heading.lower()).strip("_")


def role_of(heading: str) -> str | None:
    return _ROLES.get(column_name(heading))


def is_predicted(name: str) -> bool:
    """Whether the name says that a model gave these labels."""
    return re.search(r"(?i)suggest|predict|(?<![a-z])preds?(?![a-z])", name) is not None


def asked_column(asked: str | int, names: Sequence[str], flag: str, source: Source, roles: Sequence[str] = ()) -> int:
    """The column that an option gives by its number, by its name, or by any name for its role."""
    if isinstance(asked, int):
        if asked > len(names):
            raise source.error(f"there is no column {asked}: the file has {len(names)}; check {flag}")
        return asked - 1
    for wanted, among in ((column_name(asked), names), (role_of(asked), roles or [*map(role_of, names)])):
        if wanted and wanted in among:
            return among.index(wanted)
    listed = ", ".join(f"{number} {name}" for number, name in enumerate(names, 1))
    raise source.error(f"{flag} names no column: {shown(asked)}. The columns are {listed}")


def decide_layout(columns: Sequence[Column], header: Sequence[str] | None, source: Source) -> Layout:
    """The user's options come first, then the header, then what the values look like."""
    options = source.options
    if options.columns is not None and len(options.columns) != len(columns):
        raise source.error(f"--columns names {len(options.columns)} columns, but the file has {len(columns)}")
    given = [column_name(heading) for heading in options.columns or header or [""] * len(columns)]
    counts = [tally(column) for column in columns]
    styles = [tag_style(count) for count in counts]
    roles = ["unused" if options.columns and not name else _ROLES.get(name, "other" if name else "") for name in given]
    _find_numbering(columns, counts, roles)
    asked_token = _by_number_or_heading(options.token_column, given, "--token-column", source)
    asked_label = _by_number_or_heading(options.label_column, given, "--label-column", source)
    token = _token_column(counts, styles, roles, asked_label) if asked_token is None else asked_token
    for number, role in enumerate(roles):
        if number == token:
            roles[number] = "token"
        elif role == "label" and not styles[number] and _is_pos(counts[number]) and any(styles):
            roles[number] = "other"
        elif role in ("", "other", "token"):
            guess = _role_by_values(columns[number], counts[number], styles[number], columns[token])
            roles[number] = guess if not role or guess in ("label", "chunk", "unused") else "other"
    names = _names(given, roles)
    if isinstance(options.token_column, str) and asked_token is None:
        # A column can be chosen by name only once the columns have been named.
        number = 1 + asked_column(options.token_column, names, "--token-column", source, roles)
        return decide_layout(columns, header, replace(source, options=replace(options, token_column=number)))
    if options.label_column is None:
        label = _label_column(counts, roles, names, source)
    elif asked_label is None and options.label_column != NO_LABELS:
        label = asked_column(options.label_column, names, "--label-column", source, roles)
    else:
        label = asked_label
    if label == token:
        raise source.error(f"column {token + 1} cannot hold both the tokens and the labels; check {_FLAGS}")
    inner = ()
    if label is not None and options.label_column is None and roles[label] == "label":
        others = [n for n, role in enumerate(roles) if role == "label" and n != label and _tagged(counts[n]) > 0]
        inner = tuple(n for n in others if not options.outermost and _is_nested(columns[n], columns[label]))
        if unread := ", ".join(str(n + 1) for n in others if n not in inner):
            rest = f"the tags in column {unread} are not read as mentions; choose with --label-column"
            source.assumed(None, f"the labels are those of column {label + 1}, and {rest}")
    kept = ("pos", "chunk", "lemma", "other", *(["label"] if options.columns else []))
    free = {role: n for n, role in reversed([*enumerate(roles)]) if n != label and role in _NUMBERINGS}
    attributes = [n for n, role in enumerate(roles) if role in kept and n != label]
    if label is not None and not options.columns:
        for number in [n for n in attributes if _gives_away(columns[n], columns[label])]:
            attributes.remove(number)
            cause = f"column {number + 1} is filled only within mentions, so it is annotation"
            source.assumed(None, f"{cause} and rules cannot test it; to let them, name it with --columns")
    return Layout(names, token, label, tuple(attributes), inner, free)


def _by_number_or_heading(asked: str | int | None, headings: Sequence[str], flag: str, source: Source) -> int | None:
    is_known = isinstance(asked, int) or column_name(asked or "") in filter(None, headings)
    return asked_column(asked, headings, flag, source) if asked and is_known else None


def _tagged(count: Counter[str]) -> float:
    return 1 - sum(count[value] for value in OUTSIDE_TAGS) / count.total()


def _is_nested(column: Column, labels: Column) -> bool:
    """Whether the column tags some of the tokens in mentions with labels of the same kind, as in GermEval."""
    own, outer = ({parse_tag(value).label for value in c.values if value not in OUTSIDE_TAGS} for c in (column, labels))
    return bool(own & outer) and _gives_away(column, labels) and _tagged(tally(column)) < 0.8 * _tagged(tally(labels))


def _gives_away(column: Column, labels: Column) -> bool:
    """Whether the column says which tokens are in mentions, as links and annotators' names do."""
    filled, inside = (~each.where(OUTSIDE_TAGS.__contains__) for each in (column, labels))
    return bool(inside.mean() < 0.9 and (filled & inside).sum() > 0.98 * filled.sum())


def _find_numbering(columns: Sequence[Column], counts: Sequence[Counter[str]], roles: list[str]) -> None:
    """Give a role to the columns that count tokens, sentences or characters."""
    for number, (column, count) in enumerate(zip(columns, counts, strict=True)):
        if roles[number] not in ("", "other", "index") or len(columns) == 1:
            continue
        values = [value for value in count if value]
        if not values or not all(any(map(str.isdigit, value)) for value in values):
            continue
        codes = column.codes[column.where(bool)]
        changes = int(np.count_nonzero(np.diff(codes)))
        in_runs = changes == len(values) - 1 and 2 * max(len(values), 2 * count[""]) <= len(codes)
        on_first_rows = count[""] >= len(values) == count.total() - count[""] and column[0] != ""
        is_last = number == len(columns) - 1
        if (in_runs or on_first_rows) and not is_last:
            roles[number] = "sentence"
        elif all(map(is_integer, values)):
            steps = np.diff(np.array([int(v) if v in count and v else 0 for v in column.values])[column.codes])
            if not is_last and (len(steps) == 0 or np.mean(steps == 1) >= 0.5):
                roles[number] = "index"
            elif len(steps) and np.mean(steps > 0) >= 0.7:
                roles[number] = "unused"
        elif len(values) > 0.9 * count.total() and number == 0 and len(columns) > 2 and count.total() > 3:
            roles[number] = "unused"
    groups = [number for number, role in enumerate(roles) if role == "sentence"]
    for number in sorted(groups, key=lambda n: len(counts[n]))[:-1]:
        roles[number] = "document"


def _token_column(
    counts: Sequence[Counter[str]], styles: Sequence[str | None], roles: Sequence[str], label: int | None
) -> int:
    """The leftmost of the most varied columns."""
    numbers = [n for n in range(len(counts)) if n != label] or [0]
    if named := [n for n in numbers if roles[n] == "token"]:
        return max(named, key=lambda n: len(counts[n]))
    free = [n for n in numbers if roles[n] in ("", "other")]
    candidates = [n for n in free if not styles[n]] or free or numbers
    most = max(len(counts[n]) for n in candidates)
    return min(candidates, key=lambda n: (EMPTY_CELLS.issuperset(counts[n]), len(counts[n]) < 0.9 * most - 1))


def _is_pos(count: Counter[str]) -> bool:
    """A small set of short names, not all of them numbers."""
    short = sum(n for value, n in count.items() if 0 < len(value) <= 12 and "=" not in value)
    if 2 * sum(count[value] for value in EMPTY_CELLS) > count.total():
        return False
    closed = len(count) <= 30 + min(count.total() // 8, 1500)
    return closed and short >= 0.9 * count.total() and any(value[:1].isalpha() for value in count)


def _role_by_values(column: Column, count: Counter[str], style: str | None, tokens: Column) -> str:
    if EMPTY_CELLS.issuperset(count):
        return "unused"
    if style:
        labels = [(parse_tag(value).label, n) for value, n in count.items() if value not in OUTSIDE_TAGS]
        chunks = sum(n for label, n in labels if label in _CHUNK_LABELS)
        return "chunk" if 2 * chunks > sum(n for _, n in labels) else "label"
    pairs = [(a, b) for a, b in zip(column.strings(0, 500), tokens.strings(0, 500), strict=True) if b.isalpha()]
    if 2 * sum(a[:2].lower() == b[:2].lower() for a, b in pairs) > len(pairs):
        return "lemma"
    return "pos" if _is_pos(count) else "other"


def _names(given: Sequence[str], roles: Sequence[str]) -> tuple[str, ...]:
    names: list[str] = []
    for number, (name, role) in enumerate(zip(given, roles, strict=True), 1):
        is_attribute = role in ("pos", "chunk", "lemma") and role not in names
        if role not in given and (is_attribute or (not name and role not in ("other", "unused"))):
            name = role
        if not name or name in names or name[0].isdigit():
            name = f"column{number}"
        elif name in _BUILT_IN and role not in ("token", "label"):
            name += "_column"
        names.append(name)
    return tuple(names)


def _label_column(
    counts: Sequence[Counter[str]], roles: Sequence[str], names: Sequence[str], source: Source
) -> int | None:
    """Entity tags if there are any, else chunk tags, else the last column that could label each token."""
    entities = [n for n, role in enumerate(roles) if role == "label"]
    if entities:
        entities = [n for n in entities if not is_predicted(names[n])] or entities
        # A column that tags most tokens, beside one that does not, holds phrases.
        return min(entities, key=lambda n: (names[n] not in _ROLES, _tagged(counts[n]) == 0, _tagged(counts[n]) > 0.65))
    if "chunk" in roles:
        return roles.index("chunk")
    for number in reversed(range(len(roles))):
        if roles[number] == "other" and number == len(roles) - 1 and all(map(is_integer, counts[number])):
            return number
        if roles[number] == "pos" or (roles[number] == "other" and _is_pos(counts[number])):
            seen = f"no column holds entity tags, so column {number + 1} gives each token a label of its own"
            source.assumed(None, f"{seen}; choose another with --label-column, or none with --label-column none")
            return number
    source.assumed(None, "no column holds tags, so the tokens are unlabelled; name one with --label-column")
    return None
