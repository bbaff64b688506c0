"""Where hits are sought: a dataset's text, cut as its model cuts text, with the columns that a pattern tests."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from ...engine import matching
from ...engine.corpus import Column, Corpus, Flags, Indexes, Text, TextLayout, concatenate
from ...engine.corpus.attributes import FIRST_PASS
from ...engine.corpus.dataset import Dataset
from ...engine.corpus.nesting import LayeredColumn
from ...engine.features.extraction import TrainingWords
from ...engine.model.limits import MOST_LABELS
from ...engine.model.model import first_pass_labels
from ...engine.model.recipe import Recipe
from ...engine.model.scored_text import Recut, recut
from ...engine.support.memo import Memo
from ...engine.support.progress import Progress, silent
from ...engine.text import Tokenizer
from ...engine.training.learner import Learner, column_tagger
from ...engine.training.raw_text import tokenizer_for
from ...engine.training.word_breaks import without_other_words
from ...grammar.syntax.nodes import Element, Node, Pattern, RuleSet
from ...grammar.syntax.traversal import attributes_used, rules_used

_NO_VALUE = "_"


def columns_used(corpus: Text, *rules: RuleSet | Node) -> frozenset[str]:
    """Those of the corpus's extra columns that the rules test."""
    return frozenset(corpus.columns).intersection(used.name for each in rules for used in attributes_used(each))


def followed_by(corpus: Corpus, other: Corpus, predicted: Collection[str] = ()) -> Corpus:
    """The two as one, in which the corpus's token numbers still hold.

    Of the extra columns that the other lacks, those `predicted` come from a tagger, as when a model tags raw text.
    """
    if not len(corpus) or not len(other):
        return other if len(other) else corpus

    def column(name: str) -> Column:
        if name in other.columns:
            return other.columns[name]
        if name not in predicted or len(corpus.columns[name].values) > MOST_LABELS:
            return Column([_NO_VALUE], np.zeros(len(other), np.int32))
        tagger = corpus.memo.get(("column tagger", name), partial(column_tagger, corpus, name))
        return Column.of(tagger.predict(other).spans.labels.tolist())

    other = other.with_columns({name: column(name) for name in corpus.columns})
    return concatenate([corpus, replace(other, token_labels=corpus.token_labels)])


def model_tokenizer(dataset: Dataset, learned: Callable[[], Tokenizer], min_documents: int) -> Tokenizer:
    """A model that leaves out rare words also forgets how they were cut."""
    corpus = dataset.without_needless_copies.corpus if min_documents > 1 else None
    return without_other_words(learned(), TrainingWords.of(corpus, min_documents)) if corpus else learned()


@dataclass(frozen=True, eq=False)
class Search:
    """Patterns run on the `corpus` as the `tokenizer` cuts it, and are answered in the corpus's own tokens.

    `counted` flags the sentences whose hits count; None flags all. The text is fitted to the `rules` and the `typed`
    patterns, as a model with them would fit it.
    """

    corpus: Corpus
    tokenizer: Callable[[], Tokenizer] = Tokenizer
    counted: Flags | None = None
    rules: RuleSet | None = None
    typed: tuple[Pattern, ...] = ()

    @cached_property
    def _cut(self) -> Recut | None:
        # A tokenizer is slow to learn, and tokens that a file gave need none.
        is_cut = any(document.layout for document in self.corpus.documents)
        cut = recut(self.corpus, self.tokenizer() if is_cut else Tokenizer(), self.rules, self.typed)
        return cut if cut and len(cut.bare) else None

    @cached_property
    def text(self) -> Text:
        """What the patterns run on."""
        if self._cut is None:
            return self.corpus
        labels, text = self.corpus.columns.get(FIRST_PASS), self._cut.bare
        if labels is None:
            return text
        return text.with_first_pass(text.memo.get(("carried", labels), partial(labels.take, self._cut.read_tokens)))

    def in_text(self, token: int) -> int:
        """The number in `text` of a token of the corpus, or of its end."""
        if token == len(self.corpus):
            return len(self.text)
        return token if self._cut is None else int(self._cut.bare_tokens[token])

    def in_corpus(self, bounds: Indexes) -> Indexes:
        """Rows of (start, end) in `text`, as the corpus's tokens that they touch."""
        return bounds if self._cut is None else self._cut.bounds_as_read(bounds)

    def hits(self, pattern: Pattern | Element, rules: RuleSet) -> Indexes:
        bounds = self.in_corpus(matching.hits(self.text, pattern, rules))
        return bounds if self.counted is None else bounds[self.counted[self.corpus.sentence_of[bounds[:, 0]]]]

    def values(self, pattern: Pattern, rules: RuleSet) -> dict[tuple[int, ...], Mapping[str, str]]:
        """What the pattern sets, by the start and end of each hit."""
        bounds = matching.hits(self.text, pattern, rules)
        values = matching.hit_values(self.text, pattern, rules, bounds)
        return dict(zip(map(tuple, self.in_corpus(bounds).tolist()), values, strict=True))

    def why_not(self, pattern: Pattern | Element, rules: RuleSet, token: int) -> matching.Mismatch | None:
        found = matching.why_not(self.text, pattern, rules, self.in_text(token))
        return found and replace(found, token=int(self.in_corpus(np.array([[found.token, found.token + 1]]))[0, 0]))


class SearchedText:
    """The dataset's corpus, whose token numbers hold, and then its raw text, which `raw_tokenizer` cut.

    `tokenizer` gives that of the dataset's model. Both are slow to learn, and are asked for only if need be.
    """

    def __init__(
        self,
        dataset: Dataset,
        tokenizer: Callable[[], Tokenizer],
        raw_tokenizer: Callable[[], Tokenizer] | None = None,
        uncounted: Callable[[Corpus], Flags] | None = None,
    ) -> None:
        self._dataset, self._tokenizer = dataset, tokenizer
        self._raw_tokenizer, self._uncounted = raw_tokenizer, uncounted
        self._joined, self._searches, self._first_passes = Memo(2), Memo(3), Memo(1)

    @property
    def corpus(self) -> Corpus:
        return self._with_columns(frozenset())

    def _with_columns(self, names: frozenset[str]) -> Corpus:
        corpus, raw = self._dataset.corpus, self._dataset.raw
        # Of checked hits only the right ones are spans, so shares that counted them would be too high.
        return corpus if raw is None else self._joined.get(names, lambda: followed_by(corpus, raw.unlabelled(), names))

    def search(self, sought: Pattern | RuleSet, rules: RuleSet, recipe: Recipe, progress: Progress = silent) -> Search:
        """With what must be predicted before `sought` can be matched. `recipe` is the one in use."""
        used = [sought, rules] if rules_used(sought) else [sought]
        names, labels = columns_used(self._dataset.corpus, *used), None
        if any(attribute.name == FIRST_PASS for each in used for attribute in attributes_used(each)):
            labels = self._first_passes.get(recipe, lambda: self._first_pass(recipe, progress))
        least = recipe.settings.min_documents
        search = self._searches.get((names, labels, least), lambda: self._search(names, labels, least))
        return replace(search, rules=rules, typed=(sought,) if isinstance(sought, Pattern) else ())

    def _search(self, columns: frozenset[str], first_pass: Column | None, min_documents: int) -> Search:
        corpus = self._with_columns(columns)
        tokenizer = cache(partial(model_tokenizer, self._dataset, self._tokenizer, min_documents))
        counted, raw = self._uncounted and ~self._uncounted(self.corpus), self._dataset.raw
        if raw is not None and self._raw_tokenizer and self._raw_tokenizer() != tokenizer():
            # The model cuts otherwise than the raw sample was cut, since the workbench's labels taught it too.
            first, anew = len(corpus.documents) - len(raw.documents), TextLayout()
            cut_anew = [each if each.text is None else each._replace(layout=anew) for each in raw.documents]
            corpus = replace(corpus, documents=[*corpus.documents[:first], *cut_anew])
        return Search(corpus.with_first_pass(first_pass) if first_pass else corpus, tokenizer, counted)

    @cached_property
    def _learner(self) -> Learner:
        return Learner(self._dataset.part(np.arange(self._dataset.corpus.sentence_count, dtype=np.int32)))

    def _first_pass(self, recipe: Recipe, progress: Progress) -> Column:
        """Out of fold on the corpus, so that it errs there as it does on new text."""
        found, raw = self._learner.first_pass(recipe, progress), self._dataset.raw
        parts = [found.labels if found else first_pass_labels(None, self._dataset.corpus)]
        if raw is not None:
            model = self._learner.first_pass_model(recipe, progress)
            in_raw = self._with_columns(columns_used(self._dataset.corpus, recipe.rules))
            in_raw = in_raw.view(np.arange(self._dataset.corpus.sentence_count, in_raw.sentence_count))
            parts.append(first_pass_labels(model, in_raw))
        self._learner.release()
        return LayeredColumn.joined(parts)


def search_of(dataset: Dataset, recipe: Recipe, progress: Progress = silent) -> Search:
    """The dataset's corpus alone, ready for all of the recipe's rules."""
    tokenizer = partial(tokenizer_for, dataset.without_needless_copies.corpus, recipe.rules.cutting)
    searched = SearchedText(replace(dataset, raw=None), tokenizer)
    return searched.search(recipe.rules, recipe.rules, recipe, progress)
