"""The fit: from a dataset and a recipe to a model, in stages."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.traversal import attributes_used
from ..corpus import Corpus, Indexes, Span, concatenate
from ..corpus.attributes import FIRST_PASS
from ..corpus.dataset import Dataset
from ..corpus.folds import deal
from ..corpus.withholding import withheld_tokens
from ..linking import labelled_ids
from ..model.limits import MOST_LABELS
from ..model.model import Model, fill_columns
from ..model.recipe import Recipe, base_recipe, given_labels
from ..model.rounding import stowed, unstowed
from ..support.memo import Memo
from ..support.progress import Progress, silent
from .filling import Filler
from .fitter import FirstPass, Fitter
from .hard_rules import unlearned_model
from .held_out import Trial
from .leak_counting import STAGE, count_leaks, has_enough_labels
from .raw_text import tokenizer_for
from .unknown_labels import with_guesses

# Raw text beyond this adds little to what word lists teach, and makes each change to a list slow.
MOST_SEEDED_TOKENS = 200_000
_REFITTED_FOLDS = 3


def can_fit(dataset: Dataset, recipe: Recipe) -> bool:
    return bool(dataset.corpus.spans or given_labels(recipe.rules))


def fit(dataset: Dataset, recipe: Recipe, progress: Progress = silent, to_keep: bool = False) -> Model:
    """A model of the whole dataset. To fit one dataset again and again, keep a `Learner`."""
    if not can_fit(dataset, recipe):
        lacking = "labelled spans: `rulewright inspect` shows how it was read" if len(dataset.corpus) else "text"
        raise RulewrightError(f"the training data holds no {lacking}")
    learner = Learner(dataset.without_needless_copies)
    return (learner.fit_to_keep if to_keep else learner.fit)(recipe, progress)


class Learner:
    """Fits models to one dataset. It keeps its work, so that a fit after a small change is quick."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.corpus = corpus = dataset.corpus
        self._column_taggers, self._trees, self._ids = Memo(8), Memo(2), Memo(1)
        # A fit that guesses no label learns from the complete sentences, if there are any.
        self._stated = self._supervised = Fitter(corpus, corpus)
        if corpus.complete.any() and not corpus.complete.all():
            self._supervised = Fitter(corpus.select(np.flatnonzero(corpus.complete)), corpus)
        # One is kept with raw text and one without, each with the key of its text.
        self._fillers: dict[bool, tuple[Hashable, Filler]] = {}
        # Beside text that is fully labelled, text with no label at all teaches nothing.
        self._is_partial = bool(corpus.excluded) or bool((corpus.known & ~corpus.complete[corpus.sentence_of]).any())

    def fit(self, recipe: Recipe, progress: Progress = silent) -> Model:
        """Each stage hands on what it was given, unless the dataset or the recipe has work for it."""
        fitter = self._chosen(self._settled(recipe, progress), recipe, progress)
        recipe = self._with_tree(fitter, recipe, progress)
        return self._linked(self._distilled(self._solved(fitter, recipe, progress), recipe, progress))

    def fit_to_keep(self, recipe: Recipe, progress: Progress = silent) -> Model:
        """The same model, but for rounding, with the counts that set redaction's threshold. They may take more fits."""
        settings, fitter = recipe.settings, self._stated
        # The classic trainers and active learning are too slow to run again.
        if settings.trainer != "sdca" or settings.active_learning or not has_enough_labels(self.dataset):
            return self.fit(recipe, progress)
        # With no patterns, the models that tuning trains will serve for the counts too.
        fitter.spare_models = None if recipe.rules.patterns else {}
        try:
            model = self.fit(recipe, progress)
            # Further fits need the memory that this one holds.
            fitter.release(keep_features=True)
            model = stowed(model)
            has_stages = model.first_pass or recipe.distil or settings.tree_leaves
            if has_stages or self._settled(recipe, progress) is not fitter:
                trials = self._whole_trials(recipe, progress)
            else:
                trials = fitter.trials_like(model, STAGE, progress)
        finally:
            fitter.spare_models = None
        counts = count_leaks(self.dataset, trials)
        return replace(unstowed(model), leak_counts=counts)

    def _whole_trials(self, recipe: Recipe, progress: Progress) -> list[Trial]:
        """In these every stage is run anew, since it may carry the fold's labels."""
        fold_of = deal(self.corpus, _REFITTED_FOLDS, recipe.settings.seed, self.dataset.scorable).fold_of
        everything = np.arange(len(fold_of), dtype=np.int32)

        def train(fold: Indexes) -> Model:
            rest = self.dataset.part(np.setdiff1d(everything, fold), self.corpus.text.view(fold))
            return Learner(rest).fit(recipe, lambda _, done: progress(STAGE, done))

        folds = (everything[fold_of == number] for number in range(_REFITTED_FOLDS))
        return [Trial(fold, partial(train, fold)) for fold in folds]

    def _settled(self, recipe: Recipe, progress: Progress, with_raw: bool = True) -> Fitter:
        """Settle the labels: add the raw text if rules or a person label some of it, and guess what is unknown."""
        text, raw = self.corpus, self.dataset.training_raw if with_raw else None
        tokens = MOST_SEEDED_TOKENS if given_labels(recipe.rules) else 0
        has_raw = raw is not None and bool(tokens or raw.spans)
        if not (has_raw or self._is_partial) or text.token_labels:
            return self._supervised
        # Joined with the raw text, the corpus keeps only the columns that were predicted for that.
        taggers = self._column_taggers_for(recipe) if has_raw else {}
        key = *taggers, recipe.settings.min_documents, tokens
        if has_raw not in self._fillers or self._fillers[has_raw][0] != key:
            if raw is not None and has_raw:
                sample = fill_columns(_thinned(raw, tokens), taggers)
                text = concatenate([text, sample]) if len(text) else sample
            self._fillers[has_raw] = key, Filler(text, self.corpus)
        return self._fillers[has_raw][1].fill(recipe, self._supervised, progress) or self._supervised

    def _chosen(self, fitter: Fitter, recipe: Recipe, progress: Progress) -> Fitter:
        """Active learning: keep only the sentences that it picks."""
        if not recipe.settings.active_learning:
            return fitter
        from .active_learning import last_to_improve, stages, validation_split

        plain = replace(recipe, settings=replace(recipe.settings, active_learning=False), distil=False)
        pool, validation = validation_split(fitter.corpus, plain.settings.seed)
        steps = stages(pool, lambda part: Learner(Dataset(part)).fit(plain, progress), plain.settings.seed)
        chosen = last_to_improve(steps, validation).corpus
        return Fitter(chosen, chosen)

    def _with_tree(self, fitter: Fitter, recipe: Recipe, progress: Progress) -> Recipe:
        """Grow a decision tree, whose rules take the place of the setting that asks for one."""
        if not (leaves := recipe.settings.tree_leaves):
            return recipe
        from .tree_features import grow_tree, unused_name

        progress("growing a decision tree", None)
        corpus = fitter.corpus if recipe.settings.active_learning else self.corpus
        given = corpus, leaves, None, recipe.settings.seed, recipe.settings.min_documents
        tree = self._trees.get(given, lambda: grow_tree(*given))
        grown = recipe.with_rules(tree.rules(unused_name(recipe.rules)))
        return replace(grown, settings=replace(recipe.settings, tree_leaves=0))

    def _solved(self, fitter: Fitter, recipe: Recipe, progress: Progress) -> Model:
        """Learn how text is cut, tune on held-out training text, and solve for the weights."""
        if not fitter.corpus.spans:
            return unlearned_model(recipe, tokenizer_for(self.corpus, recipe.rules.cutting), self.corpus)
        model = fitter.fit(replace(recipe, settings=replace(recipe.settings, active_learning=False)), progress)
        return replace(model, column_taggers=self._column_taggers_for(model.recipe))

    def _distilled(self, teacher: Model, recipe: Recipe, progress: Progress) -> Model:
        """Distil: train a plain model on the corpus, and on raw text as the model with the encoder labels it."""
        if not recipe.distil:
            return teacher
        if not recipe.encoder or not (raw := self.dataset.training_raw):
            raise RulewrightError(
                "distilling needs an encoder to teach and raw text to teach on: give --encoder and --raw"
            )
        if teacher.probe is None:
            return teacher
        texts = filter(len, [self.corpus, fill_columns(raw, self._column_taggers_for(recipe))])
        student = Fitter(concatenate([_taught(teacher, text, progress) for text in texts]), self.corpus)
        model = self._solved(student, Recipe(teacher.recipe.rules, teacher.recipe.settings), progress)
        return replace(model, trust=teacher.trust)

    def _linked(self, model: Model) -> Model:
        """Learn the ids of the labelled mentions."""
        rules, least = model.recipe.rules, model.recipe.settings.min_documents
        if not (tables := tuple((label, rules.lexicons[link.lexicon.lower()]) for label, link in rules.links.items())):
            return model
        ids = self._ids.get((tables, rules.language, least), lambda: labelled_ids(self.corpus, rules, least))
        return replace(model, labelled_ids=ids)

    def first_pass(self, recipe: Recipe, progress: Progress = silent) -> FirstPass | None:
        """What `ent` reads, whether or not a rule asks for it. None if the corpus has no label to learn."""
        if not self.corpus.spans:
            return None
        # Where only mentions are known, the model needs the guesses to learn what O is.
        fitter = self._settled(recipe, progress, with_raw=False)
        return (fitter if len(fitter.corpus) == len(self.corpus) else self._stated).first_pass(recipe, progress)

    def first_pass_model(self, recipe: Recipe, progress: Progress = silent) -> Model | None:
        """The model whose labels `ent` reads in other text. The raw text may have taught it too."""
        fitter = self._settled(recipe, progress)
        return fitter.first_pass(recipe, progress).model if fitter.corpus.spans else None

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

    def release(self, keep_features: bool = False) -> None:
        """Drop what is large and can be computed again. The next fit still starts warm."""
        for fitter in {self._stated, self._supervised, *(filler.fitter for _, filler in self._fillers.values())}:
            fitter.release(keep_features)

    def save_state(self, path: str | Path) -> None:
        """Write the warm start of the completely labelled sentences."""
        self._supervised.save_state(path)

    def load_state(self, path: str | Path) -> bool:
        """Start warm from a saved state, if it is sound and was saved for this corpus."""
        return self._supervised.load_state(path)


def column_tagger(corpus: Corpus, name: str, min_documents: int = 1) -> Model:
    # Its labels are saved in clear, and a column such as the lemma repeats the tokens.
    column = corpus.columns[name]
    values = zip(column.strings(), withheld_tokens(corpus, column, min_documents).tolist(), strict=True)
    spans = [Span(token, token + 1, "_" if withheld else value) for token, (value, withheld) in enumerate(values)]
    recipe = base_recipe("pos", settings={"min_documents": min_documents})
    return Learner(Dataset(replace(corpus.with_labels(spans, None), token_labels=True))).fit(recipe)


def _thinned(corpus: Corpus, tokens: int) -> Corpus:
    """Blocks from all through the corpus, with about so many tokens in all; and each sentence with a stated label."""
    if len(corpus) <= tokens:
        return corpus
    kept = np.diff(np.ceil(np.arange(len(corpus.block_starts)) * tokens / len(corpus))) > 0
    sentences = np.flatnonzero(kept[corpus.block_of[corpus.sentence_starts[:-1]]])
    return corpus.select(np.union1d(sentences, corpus.sentence_of[(corpus.spans + corpus.excluded).starts]))


def _taught(teacher: Model, corpus: Corpus, progress: Progress) -> Corpus:
    """The corpus with its unknown labels as the teacher predicts them."""
    if corpus.known.all():
        return corpus
    assert teacher.probe
    teacher.probe.scores(corpus, progress)
    progress("labelling the raw text", None)
    return with_guesses(corpus, teacher.predict(corpus).spans)
