"""The steps that give a mention its id, and the ids that are learned from labelled mentions."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ...grammar.syntax.nodes import RuleSet
from ..corpus import Corpus, Spans, Text
from ..corpus.hashing import hash_strings
from ..corpus.identifiers import identifier_tokens, looks_like_identifier
from ..corpus.ids import ID, ids_in
from ..corpus.layout import whole_documents
from ..corpus.withholding import in_few_documents, withheld_tokens
from .abbreviations import long_forms
from .terms import TermIndex, index_of, spelling_keys, stems_key, stems_of

# The least cosine of the nearest term, and what is added to it for an id that labelled mentions have.
THRESHOLD, FAMILIAR = 0.8, 0.1
# A longer mention is looked up only as it is spelt.
_MOST_WORDS = 30
# In the rules' language or not: a wrong cut gives no id, unless all its parts are terms.
_CONJUNCTION = re.compile(r" (?:, )?(?:and / or|and/or|and|or|y|et|ou|und|oder|и|или|&|/) | , ")

#: By label, the id of each labelled mention under the hashes of its spelling and of its stems. It spells no text.
LabelledIds = Mapping[str, Mapping[int, str]]


class Linked(NamedTuple):
    """An id, and in words the step that gave it."""

    id: str
    step: str


def _spelling_hash(phrase: str) -> int:
    return int(hash_strings([f" {spelling_keys([phrase])[0]}"])[0])


class _Linker:
    """For the mentions of one label."""

    def __init__(self, index: TermIndex, labelled: Mapping[int, str]) -> None:
        self._index, self._labelled, self._familiar = index, labelled, set(labelled.values())

    def _term(self, number: int | None, step: str) -> Linked | None:
        return None if number is None else Linked(self._index.ids[number], step.format(self._index.terms[number]))

    def _with_stems(self, stems: Sequence[str], how: str) -> Linked | None:
        if found := self._labelled.get(key := stems_key(stems)):
            return Linked(found, f"a labelled mention {how}")
        return self._term(self._index.with_stems(key), "the term '{}', " + how)

    def exact(self, phrase: str) -> Linked | None:
        if self._labelled and (found := self._labelled.get(_spelling_hash(phrase))):
            return Linked(found, "a labelled mention that is spelt so")
        return self._term(self._index.spelt(phrase), "the table's term '{}'")

    def near(self, phrase: str) -> Linked | None:
        stems = stems_of(phrase, self._index.language)
        if not 0 < len(stems) <= _MOST_WORDS:
            return None
        found = self._with_stems(stems, "which has the same stems") or next(self._with_a_synonym(stems), None)
        return found or self._coordinated(phrase) or self._nearest(stems)

    def _with_a_synonym(self, stems: list[str]) -> Iterator[Linked]:
        own = enumerate(stems if len(stems) > 1 else ())
        changes = [(-share, place, other) for place, word in own for share, other in self._index.synonyms(word)]
        for _, place, other in sorted(changes):
            if found := self._with_stems([*stems[:place], other, *stems[place + 1 :]], "which differs by a synonym"):
                yield found

    def _coordinated(self, phrase: str) -> Linked | None:
        """`renal and hepatic failure` names two things."""
        *firsts, last = _CONJUNCTION.split(phrase)
        if not firsts:
            return None
        head, start = last.partition(" ")[2], firsts[0].rpartition(" ")[0]
        readings = (
            [*(f"{each} {head}" for each in firsts), last],
            [firsts[0], *(f"{start} {each}" for each in (*firsts[1:], last))],
            [*firsts, last],
        )
        for parts in readings:
            found = [self.exact(part) or self._with_stems(stems_of(part, self._index.language), "") for part in parts]
            if all(found):
                ids = dict.fromkeys(one for each in filter(None, found) for one in each.id.split("|"))
                return Linked("|".join(ids), f"its parts, {' and '.join(repr(part.strip()) for part in parts)}")
        return None

    def _nearest(self, stems: Sequence[str]) -> Linked | None:
        found = self._index.nearest(stems, THRESHOLD - FAMILIAR)
        scored = [
            (cosine + FAMILIAR * (self._index.ids[term] in self._familiar), cosine, term) for cosine, term in found
        ]
        score, cosine, term = max(scored, default=(0, 0, 0))
        return self._term(term, f"the nearest term, '{{}}' (cosine {cosine:.2f})") if score >= THRESHOLD else None

    def link(self, phrase: str, long_forms: Sequence[str]) -> Linked | None:
        """What a document says of an abbreviation outranks what it stands for elsewhere."""
        for step in (self.exact, self.near):
            for form in long_forms:
                if found := step(form):
                    return Linked(found.id, f"its long form '{form}', and for that {found.step}")
        return self.exact(phrase) or (None if long_forms else self.near(phrase))


def _index_for(label: str, rules: RuleSet) -> TermIndex:
    return index_of(rules.lexicons[rules.links[label].lexicon.lower()], rules.language)


def _phrases(text: Text, spans: Spans) -> list[str]:
    return list(map(text.phrase, spans.starts.tolist(), spans.ends.tolist()))


def links_of(text: Text, spans: Spans, rules: RuleSet, labelled: LabelledIds) -> list[Linked | None]:
    """For each span. None if its label is not linked, or nothing is near enough."""
    linked = [label in rules.links for label in spans.labels.tolist()]
    chosen = spans.take(np.array(linked, bool))
    phrases = _phrases(text, chosen)
    steps = {label: cache(_Linker(_index_for(label, rules), labelled.get(label, {})).link) for label in rules.links}
    forms = map(tuple, long_forms(text, chosen, phrases, whole_documents(text)))
    found = (steps[label](*given) for label, *given in zip(chosen.labels.tolist(), phrases, forms, strict=True))
    return [next(found) if is_linked else None for is_linked in linked]


def with_ids(text: Text, spans: Spans, rules: RuleSet, labelled: LabelledIds) -> Spans:
    """The spans with the value `id` where they are linked. One that a rule has set stays."""
    if not rules.links or not len(spans):
        return spans
    given = spans.values.get(ID, [None] * len(spans))
    ids = [own or (each and each.id) for own, each in zip(given, links_of(text, spans, rules, labelled), strict=True)]
    return replace(spans, values={**spans.values, ID: np.array(ids, object)})


def labelled_ids(corpus: Corpus, rules: RuleSet, min_documents: int = 1) -> LabelledIds:
    """The commonest id of each spelling, written as the lexicon writes it. What is withheld is left out."""
    if ID not in corpus.spans.values or not rules.links:
        return {}
    spans = corpus.spans.take(np.isin(corpus.spans.labels, list(rules.links)))
    phrases, given = _phrases(corpus, spans), spans.values[ID].tolist()
    withheld = spans.touch(withheld_tokens(corpus, min_documents=min_documents))
    withheld |= spans.touch(identifier_tokens(corpus)) & in_few_documents(corpus, spans.starts, phrases)
    rare = in_few_documents(corpus, spans.starts, given)
    seen = Counter(
        zip(*(np.array(each, object)[~withheld] for each in (spans.labels, phrases, given, rare)), strict=True)
    )
    counts: defaultdict[tuple[str, int], Counter[str]] = defaultdict(Counter)
    for (label, phrase, written, is_rare), count in seen.items():
        own = {each: _index_for(label, rules).own_id(each) for each in ids_in(written)}
        # Ids are stored in clear, and one that the lexicon lacks may be a person's number.
        if own and not (is_rare and any(looks_like_identifier(each) for each in own if not own[each])):
            for key in filter(None, (_spelling_hash(phrase), stems_key(stems_of(phrase, rules.language)))):
                counts[label, key]["|".join(own[each] or each for each in own)] += count
    learned: dict[str, dict[int, str]] = {}
    for (label, key), own in sorted(counts.items()):
        learned.setdefault(label, {})[key] = own.most_common(1)[0][0]
    return learned
