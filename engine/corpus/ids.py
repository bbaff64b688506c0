"""The ids of mentions: how they are written, and how they are scored."""

import re
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from .columns import Indexes
from .scoring import Counts
from .spans import Span, Spans

ID = "id"
# PubTator joins the ids of a composite mention so. A URI is one id, whatever it holds.
_BETWEEN = re.compile(r"[|+;,]")
_NO_IDS = ("", "-", "-1", "nil", "none", "cui-less", "no_code")
_PREFIX = re.compile(r"^[A-Za-z][\w.]*:(?!//)")
_CODE = re.compile(r"[\w.:-]*\d[\w.:-]*")


def ids_in(value: str | None) -> list[str]:
    """Those of one mention: none, one, or several."""
    parts = [part.strip() for part in _BETWEEN.split(value or "")]
    parts = parts if all(map(_CODE.fullmatch, parts)) else [part.strip() for part in (value or "").split("|")]
    return [part for part in parts if without_prefix(part).lower() not in _NO_IDS]


def without_prefix(written: str) -> str:
    return _PREFIX.sub("", written)


class WrongId(NamedTuple):
    """A mention that was found, but not with the ids of the gold."""

    span: Span
    gold: str
    predicted: str


class IdScores(NamedTuple):
    """A `mention` is right if its span, label and ids are. `documents` compares each document's set of ids."""

    mentions: Counts
    documents: Counts
    wrong: list[WrongId]


def score_ids(gold: Spans, predicted: Spans, labels: Collection[str], documents: Indexes) -> IdScores | None:
    """For these labels, in the documents where the gold has ids. `documents` has each token's.

    A prefix such as `MESH:` counts only where it tells two ids apart.
    """

    def linked(spans: Spans) -> dict[Span, list[str]]:
        values = zip(spans, spans.values.get(ID, ()), strict=False)
        return {span: ids for span, value in values if span.label in labels and (ids := ids_in(value))}

    wanted, found, prefixed = linked(gold), linked(predicted), defaultdict(set)
    # Nothing is known of a mention that the gold has without an id.
    unknown = {*gold} - wanted.keys()
    has_ids = {documents[span.start] for span in wanted}
    found = {span: ids for span, ids in found.items() if documents[span.start] in has_ids and span not in unknown}
    for each in {each for side in (wanted, found) for ids in side.values() for each in ids}:
        prefixed[without_prefix(each)] |= {each.upper()} - {without_prefix(each).upper()}

    def compared(ids: list[str]) -> frozenset[str]:
        return frozenset(each if len(prefixed[bare := without_prefix(each)]) > 1 else bare for each in ids)

    right = {span for span, ids in wanted.items() if compared(ids) == compared(found.get(span, []))}
    wrong = sorted(({*predicted} & wanted.keys()) - right)
    sets = [
        {(documents[s.start], s.label, each) for s in side for each in compared(side[s])} for side in (wanted, found)
    ]
    scores = IdScores(
        Counts(len(right), len(found), len(wanted)),
        Counts(len(sets[0] & sets[1]), len(sets[1]), len(sets[0])),
        [WrongId(span, "|".join(wanted[span]), "|".join(found.get(span, []))) for span in wrong],
    )
    return scores if wanted else None
