"""Found phrases: what the model labels in raw text beyond the rules, to be listed or rejected."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...engine.corpus import Corpus, Flags, Span, Spans, Text
from ...engine.corpus.dataset import Dataset
from ...engine.corpus.phrases import written
from ...engine.matching import occurrences
from ...engine.matching.spelling import spelling
from ...engine.model.decoder.constraints import Constraints
from ...engine.model.model import Model
from ...engine.support.progress import Progress, silent
from ...grammar.syntax.nodes import RuleSet, WordClass
from ..analysis.searched_text import Search
from .answers import Rejection
from .lists import with_phrase


@dataclass(frozen=True)
class Found:
    """The model gave `label` to the phrase at `places`, with this mean `confidence`.

    `occurrences` counts the phrase in all the text. `cased` says that it also occurs, unlabelled, in lower case.
    """

    phrase: str
    label: str
    places: Sequence[Span]
    confidence: float
    occurrences: int
    cased: bool

    @property
    def rejection(self) -> Rejection:
        return Rejection(self.phrase, self.label)

    def added_to(self, text: str, rules: RuleSet) -> str:
        """A text of `main.rules`, whose `rules` these are, with the phrase in a list that gives its label."""
        return with_phrase(text, rules, self.phrase, self.label, self.cased)


def _occurrences(corpus: Text, phrases: Iterable[str]) -> dict[str, list[tuple[int, int]]]:
    """The places of the phrases, under their spellings, as a word class would match them."""
    places, rules = defaultdict(list), RuleSet(word_classes={"found": WordClass("found", tuple(phrases))})
    bounds = occurrences(corpus, "found", rules)
    for spelled, start, end in zip(map(cache(spelling), corpus.phrases(bounds)), *bounds.T.tolist(), strict=True):
        places[spelled].append((start, end))
    return places


_Findings = dict[tuple[str, str], dict[Span, float]]


def _findings(model: Model, text: Text, is_counted: Flags, wrong: Collection[tuple[int, int, str]]) -> _Findings:
    """Under each spelling and label, the places on the flagged tokens that no rule forced, with their confidences."""
    prediction = model.predict(text, needs_values=False)
    forced = Constraints.of(model.with_columns(text), model.recipe.rules, model.token_labels).forced
    found: _Findings = defaultdict(dict)
    is_free = np.array([place not in forced for place in zip(*prediction.spans.bounds.T.tolist(), strict=True)], bool)
    kept = is_free & is_counted[prediction.spans.starts]
    spans, confidences = prediction.spans.take(kept), prediction.confidences[kept].tolist()
    spellings = map(cache(spelling), text.phrases(spans.bounds))
    for span, spelled, confidence in zip(spans, spellings, confidences, strict=True):
        if span not in wrong:
            found[spelled, span.label][span] = confidence
    return found


def found_phrases(
    models: Iterable[tuple[Model, Dataset]],
    search: Search,
    rejected: Collection[Rejection],
    progress: Progress = silent,
) -> list[Found]:
    """The phrases that every model finds in its own dataset's raw text: commonest first, none rejected.

    The `search` is of that text, as `tag` would cut it.

    Each scored sentence must be held out of one dataset. A phrase has the places that a model found which held it
    out: one that learned it from a scored sentence finds it everywhere, and would put it first.
    """
    findings, held_out, text = [], [], search.text
    tokens = np.arange(len(text), dtype=np.int32)
    raw, in_raw = search.corpus, search.in_corpus(np.column_stack([tokens, tokens + 1]))[:, 0]
    wrong = {(search.in_text(start), search.in_text(end), label) for start, end, label in raw.excluded}
    for model, dataset in models:
        progress("tagging the raw text", None)
        findings.append(own := _findings(model, text, dataset.unseen_raw[raw.sentence_of[in_raw]], wrong))
        held_out.append(_occurrences(dataset.held_out, (key[0] for key in own)) if dataset.held_out else ())
    refused, groups = {(spelling(phrase), label) for phrase, label in rejected}, {}
    for key, first in findings[0].items():
        if key[0] and key not in refused and all(key in each for each in findings):
            blind = [each[key] for each, phrases in zip(findings, held_out, strict=True) if key[0] in phrases]
            groups[key] = sorted(min(blind, key=len, default=first).items())

    progress("counting phrases", None)
    everywhere, found = _occurrences(text, (spelled for spelled, _ in groups)), []
    for (spelled, label), members in groups.items():
        places = [span for span, _ in members]
        forms = Counter(written(text, start, end) for start, end, _ in places)
        others = set(everywhere.get(spelled, ())) - {span[:2] for span in places}
        cased = not any(map(str.islower, forms)) and any(text.phrase(*place).islower() for place in others)
        confidence = sum(confidence for _, confidence in members) / len(members)
        places = [Span(start, end, label) for start, end in search.in_corpus(Spans.of(places).bounds).tolist()]
        found.append(Found(forms.most_common(1)[0][0], label, places, confidence, len(places) + len(others), cased))
    return sorted(found, key=lambda item: (-len(item.places), -item.confidence, item.phrase))


def with_rejections(raw: Corpus, rejected: Collection[Rejection]) -> Corpus:
    """The text with each occurrence of a rejected phrase known to be no mention of its label."""
    if not rejected or not len(raw):
        return raw
    places = _occurrences(raw, (phrase for phrase, _ in rejected))
    excluded = {Span(*place, label) for phrase, label in rejected for place in places.get(spelling(phrase), ())}
    return raw.with_labels(raw.spans, raw.unknown, excluded.union(raw.excluded))
