"""The design matrix: a training corpus's features, cached between fits, and the problems built on it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...grammar.syntax.nodes import Pattern, RuleSet, Template
from ..corpus import Corpus, Flags, Indexes, starts_of
from ..corpus.hashing import HISTORY_MASK, Keys, Vocabulary
from ..corpus.tagset import OUTSIDE, TagSet, earlier_tags
from ..corpus.withholding import withheld_values
from ..encoders import Encoder
from ..features.extraction import Extractor
from ..features.logprob import LeftOutLogprobs, estimate
from ..features.matrix import Entries, PlainRows, assemble, is_one_hot, plain_rows
from ..features.sources import FeatureSource, checks_attribute, sources_of
from ..model.maxent import Maxent, history_bits
from ..model.settings import Settings
from ..model.tables import WeightTable
from ..statistics import WordTable, statistic_table
from ..support.keys import key_of
from ..support.memo import Memo
from ..support.progress import Progress, silent
from ..support.simd import Floats, aligned_empty, padded
from .solvers.problem import Block, Problem, Solution

# Beside an encoder, the words themselves have less to add, and their prior variance is this share of the setting.
# That of the user's rules and lists stays as it is.
_BESIDE_ENCODER = 0.3


def general_sources(rules: RuleSet) -> list[FeatureSource]:
    """The templates that depend on no rule, no word class and no first pass."""
    return [each for each in sources_of(rules) if each.is_general and not checks_attribute([each], "documenttag")]


def statistic_tables(rules: RuleSet) -> dict[str, WordTable]:
    return {name: statistic_table(statistic, rules) for name, statistic in rules.statistics.items()}


class Numbered(NamedTuple):
    """A source's features in the training corpus. `content` is equal for two only if they train alike.

    The `withheld` features are numbered after the vocabulary's, and no table gets them. They are fitted like any rare
    word's, which keeps the block plain, and keeps what is peculiar to their tokens out of the other weights.
    """

    vocabulary: Vocabulary
    withheld: Keys
    entries: Entries
    content: str
    is_one_hot: bool

    @property
    def size(self) -> int:
        return len(self.vocabulary) + len(self.withheld)


class TrainingSet:
    """A corpus under one tag set, with each source's features numbered and cached.

    Those that do not depend on the tags lie in `features`, which other labellings of the text may share.
    """

    def __init__(self, corpus: Corpus, tagset: TagSet, min_documents: int = 1, features: Memo | None = None) -> None:
        self.corpus, self.tagset, self._min_documents = corpus, tagset, min_documents
        self.tags = tagset.encode(corpus.spans, len(corpus))
        kept = (features or Memo(1)).get(min_documents, lambda: (Memo(160), Memo(4096), Memo(1)))
        self._templates, self._patterns, self._plain = kept
        self._with_history, self._estimates = Memo(4096), Memo(1)

    def numbered(self, source: FeatureSource, extractor: Extractor) -> Numbered:
        name, is_pattern = extractor.fingerprint(source), isinstance(source.origin, Pattern)

        def compute() -> Numbered:
            tokens, keys, values = extractor.block(source)
            if source.history:
                earlier = (earlier_tags(self.corpus, self.tags, distance)[tokens] for distance in (1, 2))
                keys = keys | history_bits(source, *earlier)
            vocabulary, withheld, numbers = self._number(keys, source, extractor)
            entries = Entries(tokens, numbers, values)
            content = key_of(tokens, keys) if is_pattern else name + key_of(withheld)
            plain = not is_pattern and not source.history and is_one_hot(entries, len(self.corpus))
            if plain:
                # The matrix has them too, so these are kept in as few bytes as will do.
                entries = entries._replace(numbers=numbers.astype(np.min_scalar_type(len(vocabulary) + len(withheld))))
            return Numbered(vocabulary, withheld, entries, content, plain)

        known = self._with_history if source.history else self._patterns if is_pattern else self._templates
        return known.get(name, compute)

    def _number(self, keys: Keys, source: FeatureSource, extractor: Extractor) -> tuple[Vocabulary, Keys, Indexes]:
        """The keys that a model may keep, those that it may not, and each entry's place in the two together."""
        every, numbers = Vocabulary.of(keys, ordered=bool(source.history))
        if not source.spelt_offsets:
            return every, every.keys[:0], numbers
        if source.history or source.kind == "document":
            # Its keys are those of its checks of the text, with earlier tags added or moved to other tokens.
            withheld = self.numbered(FeatureSource(Template(source.text_checks)), extractor).withheld
            flags = Vocabulary.of(withheld & ~HISTORY_MASK)[0].find(every.keys & ~HISTORY_MASK) >= 0
        else:
            flags = withheld_values(self.corpus, numbers, len(every), source.spelt_offsets, self._min_documents)
        places = np.where(flags, np.count_nonzero(~flags) + np.cumsum(flags), np.cumsum(~flags)).astype(np.int32) - 1
        return Vocabulary(every.keys[~flags]), every.keys[flags], places.take(numbers)

    def plain(self, blocks: Sequence[Numbered]) -> PlainRows | None:
        numbers, sizes = [block.entries.numbers for block in blocks], [block.size for block in blocks]
        key = tuple(block.content for block in blocks)
        return self._plain.get(key, lambda: plain_rows(len(self.corpus), numbers, sizes)) if blocks else None

    def estimate(self, source: FeatureSource, extractor: Extractor, counted: Flags) -> LeftOutLogprobs:
        def compute() -> LeftOutLogprobs:
            levels = [self.numbered(context, extractor) for context in source.contexts]
            contexts = [level.entries.numbers.astype(np.int32) for level in levels]
            return estimate(contexts, [len(level.vocabulary) for level in levels], self.tags, len(self.tagset), counted)

        # Only the latest tokens' estimates are kept: those of an inner fold are large, and are not asked for again.
        estimates = self._estimates.get(key_of(np.packbits(counted)), lambda: Memo(24))
        return estimates.get(extractor.fingerprint(source), compute)


def prior_covariance(tagset: TagSet, settings: Settings) -> NDArray[np.float64]:
    """(K, K). What a feature learns about one tag carries over to tags of the same label, and of the same place."""
    inside = np.arange(len(tagset)) != OUTSIDE
    same_label = tagset.label_of[:, None] == tagset.label_of
    same_place = tagset.prefix_of[:, None] == tagset.prefix_of
    shared = (settings.label_sharing * same_label + settings.place_sharing * same_place) * np.outer(inside, inside)
    return settings.prior_variance * (np.eye(len(tagset)) + shared)


class _Part(NamedTuple):
    """A source's part of the matrix. Its values are multiplied by `scale`, which widens its prior."""

    source: FeatureSource
    features: Numbered
    scale: float

    @property
    def is_plain(self) -> bool:
        return self.features.is_one_hot and self.scale == 1

    @property
    def entries(self) -> Entries:
        tokens, numbers, values = own = self.features.entries
        return own if self.scale == 1 else Entries(tokens, numbers.astype(np.int32), values * np.float32(self.scale))


class _Layout:
    """One model's features: the `plain` parts, and then the `blocks`, last those that only the Markov model has."""

    def __init__(self, parts: Iterable[_Part], logprobs: Iterable[FeatureSource]) -> None:
        self.parts = sorted(parts, key=lambda part: (not part.is_plain, bool(part.source.history)))
        self.logprobs, self.plain = list(logprobs), [part for part in self.parts if part.is_plain]
        #: The number of each part's first feature, and the total.
        self.firsts = list(accumulate((part.features.size for part in self.parts), initial=0))
        placed = list(zip(self.parts, pairwise(self.firsts), strict=True))[len(self.plain) :]
        self.blocks = [Block(part.features.content, slice(*bounds), part.entries) for part, bounds in placed]


@dataclass(frozen=True, eq=False)
class DesignMatrix:
    """The features of one fit, in an order that does not depend on how the rules were written."""

    training: TrainingSet
    extractor: Extractor
    sources: Sequence[FeatureSource]
    settings: Settings
    progress: Progress = silent
    encoder: Encoder | None = None
    # It goes before the names of the problems.
    layer: str = ""

    def _part(self, source: FeatureSource) -> _Part:
        scale = _BESIDE_ENCODER**-0.5 if self.encoder and not source.is_general else 1.0
        return _Part(source, self.training.numbered(source, self.extractor), scale)

    @cached_property
    def _layouts(self) -> dict[str, _Layout]:
        """Of the "markov" and the "free" model, of those that are trained."""
        distinct = {self.extractor.fingerprint(source): source for source in self.sources}
        parts, logprobs = list[_Part](), list[FeatureSource]()
        for done, (_, source) in enumerate(sorted(distinct.items())):
            self.progress("computing features", done / len(distinct))
            if source.is_logprob:
                logprobs.append(source)
            elif len((part := self._part(source)).features.vocabulary):
                parts.append(part)
        parts.sort(key=lambda part: part.features.content)
        tag_free = (part for part in parts if not part.source.history)
        free = _Layout(tag_free, (source for source in logprobs if not source.history))
        if self.settings.model_per_tag:
            parts = [self._part(FeatureSource(part.source.origin, per_tag=True)) for part in parts]
        if not any(part.source.history for part in parts) and free.logprobs == logprobs:
            return {"free": free}
        has_free = (free.parts or free.logprobs) and self.settings.combination != "none"
        markov = {"markov": _Layout(parts, logprobs)}
        return markov | {"free": free} if has_free else markov

    def _key(self, parts: Iterable[_Part], logprobs: Iterable[FeatureSource]) -> str:
        names = [part.features.content for part in parts], [*map(self.extractor.fingerprint, logprobs)]
        return key_of(names, self.encoder and self.encoder.digest)

    @cached_property
    def content(self) -> str:
        """Equal for two designs only if they pose the same problems."""
        return key_of({model: self._key(own.parts, own.logprobs) for model, own in self._layouts.items()})

    @property
    def holds_out(self) -> bool:
        """Whether weights are fitted on one part of the text, and log-probabilities counted on the rest."""
        return self.settings.estimation == "held-out" and any(source.is_logprob for source in self.sources)

    def problems(self, counted: Flags, importance: Flags | Floats, offsets: Floats | None = None) -> dict[str, Problem]:
        """Log-probabilities are estimated from the `counted` tokens."""
        training, settings, problems = self.training, self.settings, {}
        placed = {model: [(b.entries, b.features.start) for b in own.blocks] for model, own in self._layouts.items()}
        free, markov = placed.get("free", []), placed.get("markov", [])
        # Unless there is a model for each tag, the Markov model's features begin with the free model's.
        common = 0 if settings.model_per_tag else len(free)
        rows, (start, border, end) = assemble(len(training.corpus), [free, markov[common:]])
        bounds = {"free": (start, border), "markov": (start if common else border, end)}
        for model, layout in self._layouts.items():
            problems[self.layer + model] = Problem(
                rows._replace(starts=bounds[model][0], ends=bounds[model][1]),
                layout.firsts[-1],
                *self._shared(layout, counted),
                training.tags,
                importance.astype(np.float32),
                prior_covariance(training.tagset, settings) * (_BESIDE_ENCODER if self.encoder else 1),
                settings.logprob_variance,
                offsets,
                training.plain([part.features for part in layout.plain]),
                key_of(self._key(layout.plain, layout.logprobs), settings, self.holds_out),
                layout.blocks,
            )
        return problems

    def _shared(self, layout: _Layout, counted: Flags) -> tuple[Floats, NDArray[np.uint32]]:
        estimates = [self.training.estimate(source, self.extractor, counted) for source in layout.logprobs]
        firsts = starts_of([len(found.values) for found in estimates])
        values = aligned_empty(firsts[-1], padded(len(self.training.tagset)))
        rows = np.empty((len(counted), len(estimates)), np.uint32)
        for column, (found, first) in enumerate(zip(estimates, firsts, strict=False)):
            values[first : first + len(found.values)], rows[:, column] = found.values, found.rows + first
        return values, rows

    def maxent(self, solutions: Mapping[str, Solution], counted: Flags) -> Maxent:
        """The solutions of `problems(counted, ...)` as tables."""
        tables: dict[str, list[WeightTable]] = {"markov": [], "free": []}
        for model, layout in self._layouts.items():
            solution, own = solutions[self.layer + model], tables[model]
            for (source, (vocabulary, *_), scale), first in zip(layout.parts, layout.firsts, strict=False):
                own.append(WeightTable(source, vocabulary, solution.weights[first : first + len(vocabulary)], scale))
            for source, weight in zip(layout.logprobs, solution.shared_weights.tolist(), strict=True):
                for level, step in enumerate(self.training.estimate(source, self.extractor, counted).steps):
                    if len(step):
                        vocabulary = self.training.numbered(source.contexts[level], self.extractor).vocabulary
                        own.append(WeightTable(source, vocabulary, step, weight, level))
        return Maxent(self.training.tagset, tables["markov"], tables["free"])
