"""The values that `Set:` gives to the hits of a pattern, and through them to mentions."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from ...grammar.support.identity_cache import once_per_object
from ...grammar.syntax.nodes import Assignment, Everywhere, Lexicon, Pattern, RuleSet, Slot
from ...grammar.syntax.numbers import GROUPING_SPACE, plain_number
from ..corpus import Indexes, Spans, Text
from ..corpus.attributes import looker_up
from ..corpus.phrases import written
from .captures import captures
from .marking import hits, spans_of
from .pieces import pieces_of, unsplit
from .spelling import HYPHENS, Spelling, spellings
from .spreading import originals
from .token_sets import run_codes

Values = Mapping[str, str]

_DIVIDED_WORD = re.compile(rf"[{HYPHENS}\xad][ \t]*[\r\n]\s*")
_SPACE_IN_NUMBER = re.compile(r"(?<=\d)\s(?=\d)|(\s)")


@once_per_object
def _by_spelling(lexicon: Lexicon, manner: Spelling) -> dict[str, str]:
    return dict(zip(spellings(lexicon.values, manner), lexicon.values.values(), strict=True))


def _looked_up(text: str, lexicon: Lexicon, language: str) -> str:
    """As a token is looked up, or else as `wc=` finds a key."""
    if value := looker_up(lexicon, language)(text):
        return value
    manner = Spelling.of(language)
    forms = spellings([text, _DIVIDED_WORD.sub("", text)], manner)
    return next(filter(None, map(_by_spelling(lexicon, manner).get, forms)), "")


def _slot_value(slot: Slot, text: str, rules: RuleSet) -> str:
    if lexicon := rules.lexicons.get(slot.function.lower()):
        text = _looked_up(text, lexicon, rules.language)
    elif slot.function:
        text = plain_number(_SPACE_IN_NUMBER.sub(lambda gap: "" if gap[1] else GROUPING_SPACE, text), rules.language)
    return text and text.zfill(slot.width)


def _filled(assignments: Iterable[Assignment], captured: Values, rules: RuleSet) -> Values:
    """For each name, the first of its assignments in which every slot has a value."""
    values: dict[str, str] = {}
    for each in assignments:
        if each.name not in values and each.captures <= captured.keys():
            parts = [p if isinstance(p, str) else _slot_value(p, captured[p.capture], rules) for p in each.parts]
            values |= {each.name: "".join(parts)} if all(parts) else {}
    return values


def _spelt(text: Text, start: int, end: int) -> str:
    """As in the user's text. Where the file has only tokens, their spacing is estimated."""
    source = text.documents[text.document_of[start]].text
    if source is not None and text.offsets is not None:
        return source[text.offsets[start, 0] : text.offsets[end - 1, 1]]
    return written(text, start, end)


def span_values(corpus: Text, pattern: Pattern, rules: RuleSet, spans: Indexes) -> list[Values]:
    """For each of these rows of `spans_of`. A repeat by `everywhere` has the values of the hit that it repeats."""
    if not len(spans) or not any(each.slots for each in pattern.assignments):
        return [_filled(pattern.assignments, {}, rules)] * len(spans)
    corpus, element = unsplit(corpus), pattern.element
    text = pieces_of(corpus).text
    if isinstance(element, Everywhere):
        own = spans_of(corpus, element.element, rules)
        values = span_values(corpus, replace(pattern, element=element.element), rules, own)
        return [values[number] for number in originals(text, own, spans)]
    fill = cache(lambda *captured: _filled(pattern.assignments, dict(captured), rules))
    found = captures(corpus, element, rules, spans)
    return [fill(*((name, _spelt(text, *at)) for name, at in each.items())) for each in found]


def hit_values(corpus: Text, pattern: Pattern, rules: RuleSet, bounds: Indexes) -> list[Values]:
    """For rows of (start, end) in tokens, the values that the pattern gives each: none unless it is a hit.

    A rule with no label is read as if it had one. A run of its marks that is no one match gets only the constants.
    """
    if not pattern.assignments:
        return [{}] * len(bounds)
    wanted, spans = run_codes(bounds), spans_of(corpus, pattern.element, rules)
    codes = run_codes(pieces_of(corpus).tokens_around(spans))
    chosen = np.isin(codes, wanted)
    found = dict.fromkeys(run_codes(hits(corpus, pattern, rules)).tolist(), _filled(pattern.assignments, {}, rules))
    found |= zip(codes[chosen].tolist(), span_values(corpus, pattern, rules, spans[chosen]), strict=True)
    return [found.get(code, {}) for code in wanted.tolist()]


def with_values(corpus: Text, spans: Spans, rules: RuleSet, patterns: Iterable[Pattern] | None = None) -> Spans:
    """The spans with the values of these patterns, by default all the rules', whatever found each span.

    Of several patterns that set one name, those that give the span's label go first, and then the first written.
    """
    setting = [pattern for pattern in (rules.patterns if patterns is None else patterns) if pattern.assignments]
    if not setting or not len(spans):
        return spans
    names = dict.fromkeys(each.name for pattern in setting for each in pattern.assignments)
    columns = {name: np.full(len(spans), None) for name in names}
    is_settled = {name: np.zeros(len(spans), bool) for name in names}
    for pattern in setting:
        for number, values in enumerate(hit_values(corpus, pattern, rules, spans.bounds)):
            for name, value in values.items():
                is_own = spans.labels[number] == pattern.given_label
                if columns[name][number] is None or (is_own and not is_settled[name][number]):
                    columns[name][number], is_settled[name][number] = value, is_own
    return replace(spans, values={**spans.values, **columns})
