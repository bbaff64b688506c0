"""A fold: text that is held out, and the dataset that its model may learn from."""

from functools import cached_property, partial

import numpy as np

from ...engine.corpus import Corpus, Flags, Indexes, Spans, Text
from ...engine.corpus.attributes import uses_first_pass
from ...engine.corpus.dataset import Dataset
from ...engine.matching import is_local, marks, may_join
from ...engine.model.recipe import Recipe
from ...engine.model.recipe_key import recipe_key
from ...engine.support.keys import key_of
from ...engine.support.memo import Memo
from ...grammar.syntax.nodes import Pattern
from .results import Part, StoredPrediction


class Fold:
    """The `sentences` of `corpus` are tagged: that is the dataset's own, or a `test` set.

    The rest of the dataset is trained on, but for the sentences that are flagged as `withheld`.
    The folds of a cross-validation have a `number`, from 0.
    """

    def __init__(
        self,
        dataset: Dataset,
        sentences: Indexes,
        withheld: Flags,
        number: int | None = None,
        test: Corpus | None = None,
    ) -> None:
        self._dataset, self.sentences, self.number, self._is_test = dataset, sentences, number, test is not None
        self.corpus = dataset.corpus if test is None else test
        #: The tokens to tag. A test set is tagged whole, as in `eval`.
        self.tokens = self.corpus.tokens_of(sentences) if test is None else np.arange(len(test), dtype=np.int32)
        self.in_training = ~withheld[dataset.corpus.sentence_of]
        if test is None:
            self.in_training[self.tokens] = False
        self._keys = Memo(1)

    @cached_property
    def validation(self) -> Text:
        return self.corpus.text if self._is_test else self.corpus.text.view(self.sentences)

    @cached_property
    def gold(self) -> Spans:
        return self.corpus.spans_in(self.sentences)

    @cached_property
    def training(self) -> Dataset:
        sentences = np.flatnonzero(self.in_training[self._dataset.corpus.sentence_starts[:-1]]).astype(np.int32)
        return self._dataset.part(sentences, self.validation)

    @cached_property
    def has_training_spans(self) -> bool:
        return bool(self.in_training[self._dataset.corpus.spans.starts].any())

    @cached_property
    def _cuts_documents(self) -> bool:
        block_of = self._dataset.corpus.block_of
        return bool(np.isin(block_of[self.in_training], block_of[~self.in_training]).any())

    def literal_key(self, recipe: Recipe) -> str:
        """Like `key`, but every pattern counts, so none has to be matched."""
        return key_of(self.training.key, self.validation.key, recipe_key(recipe))

    def key(self, recipe: Recipe) -> str:
        """Equal for recipes that must predict the same here: a pattern needs training hits to count."""
        # Remembered, since the editor asks for it before the rules are saved.
        return self._keys.get(recipe, partial(self._key, recipe))

    def _key(self, recipe: Recipe) -> str:
        if (recipe.uses_raw and self._dataset.raw is not None) or uses_first_pass(recipe.rules):
            # The corpus alone does not show what the patterns hit.
            return self.literal_key(recipe)

        def is_learned(pattern: Pattern) -> bool:
            if may_join(self.validation, pattern, recipe.rules):
                return True
            if not self._cuts_documents or is_local(pattern, recipe.rules):
                return bool(self.in_training[marks(self._dataset.corpus, pattern, recipe.rules)].any())
            # In a part of a document, a test of the whole document may come out otherwise than in the corpus.
            return len(marks(self.training.corpus, pattern, recipe.rules)) > 0

        return key_of(self.training.key, self.validation.key, recipe_key(recipe, is_learned))

    def part(self, guess: StoredPrediction) -> Part:
        """The fold's share of a result, given the prediction for its `validation` text."""
        corpus, spans, known = self.corpus, guess.spans, None
        if corpus.token_labels:
            trained_on = self.training.corpus.tokens
            known = corpus.tokens.where(set(trained_on.take(np.arange(len(trained_on.codes))).values).__contains__)
        certainty = np.zeros(len(corpus), np.float16)
        certainty[self.tokens] = guess.certainty
        spans = corpus.spans_in(self.sentences, spans.shifted(self.tokens[spans.starts] - spans.starts))
        return Part(self.number, self.sentences, self.gold, StoredPrediction(spans, certainty), known)
