"""The steps that give a mention its id, and the ids that are learned from labelled mentions."""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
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

# The least score of the nearest term: its likeness, with more for an id that labelled mentions or the document have.
THRESHOLD, _FAMILIAR, _IN_DOCUMENT = 0.8, 0.1, 0.2
# A longer mention is looked up only as it is spelt.
_MOST_WORDS = 30
# Of several languages at once. A wrong cut does no harm, since all its parts must be terms.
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

    def _stems(self, phrase: str) -> list[str]:
        stems = stems_of(phrase, self._index.language)
        return stems if len(stems) <= _MOST_WORDS else []

    def varied(self, phrase: str) -> Linked | None:
        if not (stems := self._stems(phrase)):
            return None
        found = self._with_stems(stems, "which has the same stems") or next(self._with_a_change(stems), None)
        return found or self._coordinated(phrase)

    def _with_a_change(self, stems: list[str]) -> Iterator[Linked]:
        index, own = self._index, list(enumerate(stems))
        changes = [(-2.0, place, other, "a letter") for place, word in own for other in index.respellings(word)]
        for place, word in own if len(own) > 1 else ():
            changes += [(-share, place, other, "a synonym") for share, other in index.synonyms(word)]
        for _, place, other, what in sorted(changes):
            if found := self._with_stems([*stems[:place], other, *stems[place + 1 :]], f"which differs by {what}"):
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
            found = [self.exact(part) or self._with_stems(self._stems(part), "") for part in parts]
            if all(found):
                ids = dict.fromkeys(one for each in filter(None, found) for one in each.id.split("|"))
                return Linked("|".join(ids), f"its parts, {' and '.join(repr(part.strip()) for part in parts)}")
        return None

    def nearest(self, phrase: str, in_document: Container[str] = ()) -> Linked | None:
        """`in_document` are the ids that surer steps gave other mentions of its document."""
        stems, ids = self._stems(phrase), self._index.ids
        found = self._index.nearest(tuple(stems), THRESHOLD - _FAMILIAR - _IN_DOCUMENT) if stems else []
        scored = (
            (likeness + _FAMILIAR * (ids[term] in self._familiar) + _IN_DOCUMENT * (ids[term] in in_document), term)
            for likeness, term in found
        )
        score, term = max(scored, default=(0, 0))
        return self._term(term, f"the nearest term, '{{}}' (score {score:.2f})") if score >= THRESHOLD else None

    def surely(self, phrase: str, long_forms: Sequence[str]) -> Linked | None:
        """What a document says of an abbreviation outranks what it stands for elsewhere."""
        for step in (self.exact, self.varied, self.nearest):
            for form in long_forms:
                if found := step(form):
                    return _by_long_form(form, found)
        return self.exact(phrase) or (None if long_forms else self.varied(phrase))


def _by_long_form(form: str, found: Linked) -> Linked:
    return Linked(found.id, f"its long form '{form}', and for that {found.step}")


def _index_for(label: str, rules: RuleSet) -> TermIndex:
    return index_of(rules.lexicons[rules.links[label].lexicon.lower()], rules.language)


def _linker_for(label: str, rules: RuleSet, labelled: LabelledIds) -> _Linker:
    """Labels that are linked to one lexicon share their labelled mentions, but a label's own come first."""
    index = _index_for(label, rules)
    others = [other for other in rules.links if _index_for(other, rules) is index]
    return _Linker(index, {key: id_ for each in (*others, label) for key, id_ in labelled.get(each, {}).items()})


def links_of(text: Text, spans: Spans, rules: RuleSet, labelled: LabelledIds) -> list[Linked | None]:
    """For each span. None if its label is not linked, or nothing is near enough."""
    is_linked = [label in rules.links for label in spans.labels.tolist()]
    own, whole = spans.take(np.array(is_linked, bool)), whole_documents(text)
    labels, phrases, documents = own.labels.tolist(), text.phrases(own.bounds), whole[own.starts].tolist()
    linkers = {label: _linker_for(label, rules, labelled) for label in set(labels)}
    forms = list(map(tuple, long_forms(text, own, phrases, whole)))
    sure = list(map(cache(lambda label, *given: linkers[label].surely(*given)), labels, phrases, forms))
    in_document = defaultdict[int, set[str]](set)
    for document, linked in zip(documents, sure, strict=True):
        in_document[document].update(linked.id.split("|") if linked else ())

    @cache
    def nearest(label: str, phrase: str, forms: Sequence[str], document: int) -> Linked | None:
        found = linkers[label].nearest(forms[0] if forms else phrase, in_document[document])
        return _by_long_form(forms[0], found) if found and forms else found

    found = (linked or nearest(*given) for linked, *given in zip(sure, labels, phrases, forms, documents, strict=True))
    return [next(found) if each else None for each in is_linked]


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
    phrases, given = corpus.phrases(spans.bounds), spans.values[ID].tolist()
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
