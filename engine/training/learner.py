"""The learner: from a corpus and a recipe to a model, whatever share of the labels is known."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import Equals, Template
from ...grammar.syntax.traversal import attributes_used
from ..corpus import Corpus, Span, concatenate
from ..corpus.attributes import FIRST_PASS, uses_first_pass
from ..corpus.withholding import withheld_tokens
from ..matching import fingerprint
from ..model.limits import MOST_LABELS
from ..model.model import Model, fill_columns
from ..model.recipe import Recipe, base_recipe
from ..support.memo import Memo
from ..support.progress import Progress, silent
from ..text import Tokenizer
from .design_matrix import general_sources
from .fitter import Fitter
from .fitters import Fitters
from .hard_rules import always_labels, hard_rules_key, rules_only_model, seeded
from .unknown_labels import fill_in, with_guesses
from .word_breaks import learn_tokenizer

# Raw text beyond this adds little to what word lists teach, and makes each change to a list slow.
_MOST_SEEDED_TOKENS = 200_000


def uses_raw(recipe: Recipe) -> bool:
    """Whether a fit reads the raw text: to distil, or to take labels from `always` rules."""
    return recipe.raw is not None and (recipe.distil or bool(always_labels(recipe.rules)))


class Learner:
    """Keeps its work between fits, so that a fit after a small change is quick."""

    def __init__(self, corpus: Corpus) -> None:
        self._tokenizers, self._column_taggers, self._trees = Memo(2), Memo(8), Memo(2)
        self._texts, self._fitters = Memo(2), Fitters(corpus, self.tokenizer)
        # Beside text that is fully labelled, text with no label at all teaches nothing.
        self._is_partial = bool(corpus.excluded) or bool((corpus.known & ~corpus.complete[corpus.sentence_of]).any())

    @property
    def corpus(self) -> Corpus:
        return self._fitters.stated.corpus

    def release(self, keep_features: bool = False) -> None:
        """Drop what is large and can be computed again. The next fit still starts warm."""
        self._fitters.release(keep_features)
        if not keep_features:
            self._texts.clear()

    def save_state(self, path: str | Path) -> None:
        """Write the warm start of the completely labelled sentences, unless no fit has needed them."""
        if self._fitters.has_complete:
            self._fitters.complete.save_state(path)

    def load_state(self, path: str | Path) -> bool:
        """Start warm from a saved state, if it is sound and was saved for this corpus."""
        return self._fitters.complete.load_state(path)

    def fit(self, recipe: Recipe, progress: Progress = silent) -> Model:
        if recipe.distil:
            return self._distil(recipe, progress)
        if recipe.settings.active_learning:
            return self._fit_actively(recipe, progress)
        if recipe.settings.tree_leaves:
            recipe = self._with_tree(recipe, progress)
        fitter = self._fitter(recipe, progress)
        if not fitter.corpus.spans and (model := rules_only_model(recipe, self.tokenizer(recipe.rules.token_regex))):
            return model
        return self._finished(fitter.fit(recipe, progress))

    def with_first_pass(self, recipe: Recipe, progress: Progress = silent) -> Corpus:
        """The corpus with the column that `ent` reads, from models that did not see a token's own label."""
        if not uses_first_pass(recipe.rules):
            return self.corpus
        if not self.corpus.spans:
            return self.corpus.with_first_pass()
        # Where only mentions are known, the model needs the guesses to learn what O is.
        fitter = self._fitter(replace(recipe, raw=None), progress)
        fitter = fitter if len(fitter.corpus) == len(self.corpus) else self._fitters.stated
        return self.corpus.with_first_pass(fitter.first_pass_labels(recipe, progress))

    def _finished(self, model: Model) -> Model:
        return replace(model, column_taggers=self._column_taggers_for(model.recipe))

    def tokenizer(self, regex: str | None) -> Tokenizer:
        """How its models cut raw text, given a `Token =` regex."""
        return self._tokenizers.get(regex, lambda: learn_tokenizer(self.corpus, regex))

    def _raw(self, recipe: Recipe, raw: Corpus) -> Corpus:
        return fill_columns(
            raw.with_labels((), np.ones(len(raw), bool), raw.excluded), self._column_taggers_for(recipe)
        )

    def _fitter(self, recipe: Recipe, progress: Progress) -> Fitter:
        """For the corpus and, if `always` rules label some of it, the raw text, with the unknown labels guessed."""
        raw = recipe.raw if always_labels(recipe.rules) else None
        if (raw is None and not self._is_partial) or self.corpus.token_labels:
            return self._fitters.supervised

        def text() -> Corpus:
            if raw is None:
                return self.corpus
            sample = self._raw(recipe, _thinned(raw, _MOST_SEEDED_TOKENS))
            return concatenate([self.corpus, sample]) if len(self.corpus) else sample

        def supervised() -> Model:
            return self._fitters.complete.fit(general, progress)

        def filled() -> Corpus | None:
            whole = self._texts.get((raw, columns), text)
            return fill_in(*seeded(whole, recipe.rules), recipe, supervised, progress)

        # Joined with the raw text, the corpus keeps only the columns that were predicted for that.
        columns = () if raw is None else tuple(self._column_taggers_for(recipe))
        general_origins = {source.origin for source in general_sources(recipe.rules)}
        templates = tuple(template for template in recipe.rules.templates if template in general_origins)
        general = replace(recipe, rules=replace(recipe.rules, rules={}, templates=templates or (Template(()),)))
        # An attribute's meaning is its lexicon's, or the language's.
        meanings = frozenset(fingerprint(Equals(each, ""), recipe.rules) for each in attributes_used(general.rules))
        key = raw, columns, hard_rules_key(recipe.rules), templates, meanings, recipe.settings, recipe.encoder
        return self._fitters.filled(key, filled)

    def _distil(self, recipe: Recipe, progress: Progress) -> Model:
        """A plain model, trained on the corpus and on raw text as the model with the encoder labels it."""
        if not recipe.encoder or recipe.raw is None or not len(recipe.raw):
            raise RulewrightError(
                "distilling needs an encoder to teach and raw text to teach on: give --encoder and --raw"
            )
        teacher = self.fit(replace(recipe, distil=False), progress)
        if teacher.probe is None:
            return teacher
        parts = [_taught(teacher, self._raw(recipe, recipe.raw), progress)]
        if len(self.corpus):
            parts.insert(0, _taught(teacher, self.corpus, progress))
        student = Fitter(concatenate(parts), self.tokenizer)
        plain = Recipe(teacher.recipe.rules, teacher.recipe.settings)
        return self._finished(student.fit(plain, progress))

    def _fit_actively(self, recipe: Recipe, progress: Progress) -> Model:
        from .active_learning import learn_actively

        plain = replace(recipe, settings=replace(recipe.settings, active_learning=False))
        corpus = self._fitter(plain, progress).corpus
        model = learn_actively(
            corpus, lambda part: Learner(part).fit(replace(plain, raw=None), progress), plain.settings.seed
        ).tagger
        return self._finished(model)

    def _with_tree(self, recipe: Recipe, progress: Progress) -> Recipe:
        """The recipe with the rules of a tree grown on this corpus, in place of the setting that asks for one."""
        from .tree_features import grow_tree, unused_name

        progress("growing a decision tree", None)
        leaves, seed, least = recipe.settings.tree_leaves, recipe.settings.seed, recipe.settings.min_documents
        tree = self._trees.get((leaves, seed, least), lambda: grow_tree(self.corpus, leaves, None, seed, least))
        grown = recipe.with_rules(tree.rules(unused_name(recipe.rules)))
        return replace(grown, settings=replace(recipe.settings, tree_leaves=0))

    def _column_taggers_for(self, recipe: Recipe) -> Mapping[str, Callable[[], Model]]:
        rules, least = recipe.rules, recipe.settings.min_documents
        used = {attribute.name for attribute in attributes_used(rules)} - rules.lexicons.keys() - {FIRST_PASS}
        names = [
            name for name, column in self.corpus.columns.items() if name in used and len(column.values) <= MOST_LABELS
        ]
        return {
            name: partial(self._column_taggers.get, (name, least), partial(column_tagger, self.corpus, name, least))
            for name in names
        }


def column_tagger(corpus: Corpus, name: str, min_documents: int = 1) -> Model:
    # Its labels are saved in clear, and a column such as the lemma repeats the tokens.
    column = corpus.columns[name]
    values = zip(column.strings(), withheld_tokens(corpus, column, min_documents).tolist(), strict=True)
    spans = [Span(token, token + 1, "_" if withheld else value) for token, (value, withheld) in enumerate(values)]
    recipe = base_recipe("pos", settings={"min_documents": min_documents})
    return Learner(replace(corpus.with_labels(spans, None), token_labels=True)).fit(recipe)


def _thinned(corpus: Corpus, tokens: int) -> Corpus:
    """Blocks from all through the corpus, with about so many tokens in all."""
    if len(corpus) <= tokens:
        return corpus
    kept = np.diff(np.ceil(np.arange(len(corpus.block_starts)) * tokens / len(corpus))) > 0
    return corpus.select(np.flatnonzero(kept[corpus.block_of[corpus.sentence_starts[:-1]]]))


def _taught(teacher: Model, corpus: Corpus, progress: Progress) -> Corpus:
    """The corpus with its unknown labels as the teacher predicts them."""
    if corpus.known.all():
        return corpus
    assert teacher.probe
    teacher.probe.scores(corpus, progress)
    progress("labelling the raw text", None)
    return with_guesses(corpus, teacher.predict(corpus).spans)
