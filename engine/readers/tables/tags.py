"""Tag parsing: a column of tags, in any scheme and spelling, as spans."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ....grammar.support.packed import MAX_DEPTH, check_count
from ...corpus import Column, Flags, Indexes, Span, schemes
from ...corpus.schemes import OUTSIDE, UNKNOWN, UNNAMED, Tag, has_prefix, parse_tag, spans_from_codes
from ..mentions import Mention, OpenMentions, token_spans
from ..options import BARE, PER_TOKEN
from ..report import Source, shown

BRACKETS = "brackets"
EMPTY_CELLS = frozenset({"", "_", "-", "--"})
OUTSIDE_TAGS = EMPTY_CELLS | {OUTSIDE, "o", "0", UNKNOWN}

_OUTSIDE_WORDS = frozenset({"other", "none", "out", "outside", "na", "n/a", "nan", "null"})
_BRACKET = re.compile(r"((?:\([^()*\s]+)*)\*?(\)*)")
_STACKED = re.compile(r"[|+,;# ](?=[BIESLU]-\S)")
_INTEGER = re.compile(r"-?[0-9]{1,9}")
_ENTITY_LABEL = re.compile(r"PER|LOC|ORG|MISC|GPE|DATE", re.IGNORECASE)


def tally(column: Column) -> Counter[str]:
    """How often each value occurs."""
    counts: Counter[str] = Counter()
    for value, count in zip(column.values, np.bincount(column.codes).tolist(), strict=False):
        if count:
            counts[value] += count
    return counts


def is_tag(value: str) -> bool:
    """Whether the value can hardly be anything but a tag: O, or a prefix and a label."""
    return value == OUTSIDE or (len(value) > 2 and parse_tag(value).prefix != "")


def is_integer(value: str) -> bool:
    return _INTEGER.fullmatch(value) is not None


def outside_word(counts: Counter[str]) -> str | None:
    """The word, such as OTHER, that stands in for O in a column that has none."""
    commonest = max(counts, key=counts.__getitem__, default="")
    return commonest if commonest.lower() in _OUTSIDE_WORDS and not counts[OUTSIDE] else None


def tag_style(counts: Counter[str]) -> str | None:
    """How a column with these values marks spans: "prefixed", BARE, BRACKETS, or None if it does not."""
    if word := outside_word(counts):
        counts = Counter({OUTSIDE if value == word else value: count for value, count in counts.items()})
    filled = {value: count for value, count in counts.items() if value not in OUTSIDE_TAGS}
    total, inside = counts.total(), sum(filled.values())
    if len(filled) > 100 and 4 * len(filled) > inside and 4 * counts[OUTSIDE] < total:
        return None
    if not filled:
        return "prefixed" if counts[OUTSIDE] or counts["o"] or counts[UNKNOWN] == total > 0 else None
    if all(value != "" and _BRACKET.fullmatch(value) for value in filled) and any("*" in v for v in filled):
        return BRACKETS
    letters = set(filled) <= set("BIESLUM") and ("B" in filled or counts[OUTSIDE] > 0)
    if letters or sum(count for value, count in filled.items() if is_tag(value)) > 0.6 * inside:
        return "prefixed"
    if all(map(is_integer, filled)):
        return None
    outside = counts[OUTSIDE] + counts["o"] + counts["0"]
    named = any(_ENTITY_LABEL.match(value) for value in filled if value.upper() not in ("PERIOD", "PERCENT"))
    if outside >= 0.25 * total or (named and len(filled) <= 30 and (inside < total or len(filled) <= 4)):
        return BARE
    return None


def labels_each_token(counts: Counter[str]) -> bool:
    """Whether a column with these values gives each token a label of its own, as parts of speech do."""
    return tag_style(counts) is None and 4 * sum(counts[value] for value in OUTSIDE_TAGS - {UNKNOWN}) < counts.total()


def _with_tag_names(column: Column, lines: Indexes, source: Source) -> Column:
    """The column with integer tags replaced by their names."""
    counts = tally(column)
    if not any(counts) or not all(is_integer(value) for value in counts if value):
        return column
    names = source.options.tag_names
    if names is None:
        if source.options.scheme in (BARE, PER_TOKEN):
            return column
        cause = "the tags are integers, and the file does not say what they stand for"
        advice = "give their names in order from 0, as in --tag-names O,B-PER,I-PER"
        raise source.error(f"{cause}; {advice}, or leave them out with --label-column none", int(lines[0]))
    for value in filter(None, counts):
        # -100 and -1 are what training libraries write for a token without a tag.
        if int(value) >= len(names) or (int(value) < 0 and int(value) not in (-1, -100)):
            line = int(lines[column.strings().index(value)])
            raise source.error(f"the tag {value} has no name: --tag-names lists 0 to {len(names) - 1}", line)
    return Column([names[int(v)] if v in counts and v.isdigit() else "" for v in column.values], column.codes)


def read_tags(columns: Sequence[Column], sentence_starts: Indexes, lines: Indexes, source: Source) -> list[Span]:
    """The spans that the first column marks, with those nested in them in the others. Sets `source.scheme`.

    `lines` holds each token's line.
    """
    spans = _marked_spans(columns[0], sentence_starts, lines, source)
    for inner in columns[1:]:
        spans += _marked_spans(inner, sentence_starts, lines, replace(source, scheme=None))
    if not source.options.labels and all(left.end <= right.start for left, right in pairwise(spans)):
        return spans
    return token_spans([Mention(*span, int(lines[span.start])) for span in spans], source)


def unknown_tags(column: Column, source: Source) -> Flags:
    """The tokens tagged `?`, or with spaCy's `-`. In a file without O and without BILOU, `-` stands for O."""
    marks = set() if source.scheme == PER_TOKEN else {UNKNOWN}
    counts = tally(column)
    if marks and counts["-"] and (counts[OUTSIDE] or source.scheme == "bilou"):
        source.assumed(None, "the tag '-' says that a token's label is unknown, as in spaCy")
        marks.add("-")
    return column.where(marks.__contains__)


def _marked_spans(column: Column, sentence_starts: Indexes, lines: Indexes, source: Source) -> list[Span]:
    column = _with_tag_names(column, lines, source)
    asked = source.options.scheme
    if asked != PER_TOKEN and (word := outside_word(tally(column))):
        source.assumed(None, f"{shown(word)} marks the tokens outside mentions")
        column = Column([OUTSIDE if value == word else value for value in column.values], column.codes)
    counts = tally(column)
    style = asked if asked in (BARE, PER_TOKEN) else tag_style(counts)
    if style is None:
        # An earlier part of a streamed file may have settled it.
        may_be_per_token = asked is None and source.scheme in (None, PER_TOKEN)
        style = PER_TOKEN if may_be_per_token and labels_each_token(counts) else BARE
    if style == PER_TOKEN and asked is None and source.scheme is None and any(v[:2] == "B-" for v in counts):
        commonest = shown(counts.most_common(1)[0][0])
        source.assumed(None, f"no tag is O, so each token has its own label, {commonest} too; else give --scheme")
    if style in (PER_TOKEN, BRACKETS):
        source.scheme = style
        if style == BRACKETS:
            return _bracketed_spans(column, sentence_starts, lines, source)
        return [Span(token, token + 1, value or "_") for token, value in enumerate(column.strings())]
    tags = [Tag(OUTSIDE, "") if value in OUTSIDE_TAGS else Tag("", value) for value in column.values]
    if style == BARE:
        if asked != BARE:
            tags = _with_known_prefixes(tags, counts)
        source.scheme = BARE
        return spans_from_codes(tags, column.codes, sentence_starts)
    tags = [parse_tag(_STACKED.split(tag.label)[0]) if tag.label else tag for tag in tags]
    spans = spans_from_codes(tags, column.codes, sentence_starts)
    # The first part of a streamed file settles the scheme, unless it has no B.
    if source.scheme not in schemes.SCHEMES or source.scheme == "io":
        source.scheme = asked or schemes.scheme_of(tags, column.codes, spans)
    if any(map(_STACKED.search, counts)):
        return _stacked_spans(column, sentence_starts, lines, source)
    _note_broken_sequences(tags, column, spans, lines, source)
    return spans


def _with_known_prefixes(tags: Sequence[Tag], counts: Counter[str]) -> list[Tag]:
    """Among bare labels, B-X and I-X are still prefixed tags, while E-MAIL is a label."""
    parsed = [parse_tag(tag.label) for tag in tags]
    return [
        new if is_tag(old.label) and (new.prefix in "BI" or new.label in counts) else old
        for old, new in zip(tags, parsed, strict=True)
    ]


def _stacked_spans(column: Column, sentence_starts: Indexes, lines: Indexes, source: Source) -> list[Span]:
    """In `I-ORG|B-LOC` a token has a tag for each mention. A tag continues the first open mention of its label."""
    stacks = [[parse_tag(tag) for tag in _STACKED.split(value) if tag not in OUTSIDE_TAGS] for value in column.values]
    check_count(max(map(len, stacks)), MAX_DEPTH, "tags for one token", source.path)
    spans: list[Span] = []
    codes = column.codes.tolist()
    for first, last in pairwise(sentence_starts.tolist()):
        opened: list[int] = []
        for token in range(first, last):
            earlier, opened = opened, []
            for prefix, label in stacks[codes[token]]:
                number = next((number for number in earlier if spans[number].label == label), None)
                if number is None or prefix in ("B", "S", "U"):
                    if prefix not in ("B", "S", "U") and source.scheme not in ("io", "iob1"):
                        message = f"{shown(column[token])} continues no mention; read as the start of one"
                        source.repaired(int(lines[token]), message)
                    number = len(spans)
                    spans.append(Span(token, token + 1, label))
                else:
                    earlier.remove(number)
                    spans[number] = spans[number]._replace(end=token + 1)
                if prefix not in ("E", "L", "S", "U"):
                    opened.append(number)
    return spans


def _note_broken_sequences(
    tags: Sequence[Tag], column: Column, spans: Sequence[Span], lines: Indexes, source: Source
) -> None:
    def note(tokens: np.ndarray, message: str) -> None:
        for token in tokens.tolist():
            source.repaired(int(lines[token]), f"{shown(column[token])} {message}")

    codes = column.codes
    named = any(tag.label not in ("", UNNAMED) for tag in tags)
    odd = np.array([tag.prefix == "" for tag in tags], bool)
    note(np.flatnonzero(odd[codes]), "has no prefix such as B- or I-; read as a label")
    unnamed = np.array([named and len(v) == 1 and v not in OUTSIDE_TAGS for v in column.values], bool) & ~odd
    note(np.flatnonzero(unnamed[codes]), f"has no label; read as {UNNAMED}")
    if source.scheme in ("io", "iob1"):
        return
    starts = np.array([span.start for span in spans], np.int32)
    note(starts[has_prefix(tags, "IMEL")[codes[starts]]], "continues no mention; read as the start of one")
    if source.scheme != "iob2":
        lasts = np.array([span.end - 1 for span in spans], np.int32)
        note(lasts[has_prefix(tags, "BIM")[codes[lasts]]], "leaves its mention open; read as the end of it")


def _bracketed_spans(column: Column, sentence_starts: Indexes, lines: Indexes, source: Source) -> list[Span]:
    """OntoNotes writes a mention as `(ORG*`, `*`, `*)`, or as `(ORG)`."""
    mentions, brackets = list[Mention](), OpenMentions(source)
    cells, codes = [_BRACKET.fullmatch(value) for value in column.values], column.codes.tolist()
    for first, last in pairwise(sentence_starts.tolist()):
        for token in range(first, last):
            if cell := cells[codes[token]]:
                for label in cell[1].split("(")[1:]:
                    brackets.open("", token, label, int(lines[token]))
                for bracket in cell[2]:
                    brackets.close("", token + 1, bracket, int(lines[token]))
        mentions += brackets.taken("is still open at its sentence's end")
    return [Span(*mention[:3]) for mention in mentions]
