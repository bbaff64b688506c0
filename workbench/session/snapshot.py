"""A snapshot of a project: its settings, text, labels and folds, as last read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from ...engine.corpus import Corpus
from ...engine.model.recipe import Recipe
from ...engine.readers import Reading, ReadOptions
from ...engine.support.memo import Memo
from ...engine.support.progress import Progress
from ...engine.text import Tokenizer
from ...engine.training.hard_rules import always_labels
from ...grammar.loader.loading import check_rules
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import RuleSet
from ..evaluation.cache import Cache
from ..evaluation.cross_validation import CrossValidation
from ..evaluation.results import Result
from ..labelling.store import LabelStore
from ..project.corrections import Corrected, Correction, read_corrections
from ..project.history import History, digests_of
from ..project.project import Project
from ..project.read_folds import ReadFolds
from ..project.rule_files import RuleFiles
from ..support.digests import corpus_digest, digest, text_digest
from ..support.file_stamps import Stamps, stamps_of
from .project_labels import ProjectLabels
from .project_text import ProjectText
from .searched_text import SearchedText
from .training_text import columns_used


def source_stamps(project: Project) -> Stamps:
    config = project.config
    # A brat text's labels lie in the file beside it, and the other way round.
    beside = [path.with_suffix(suffix) for path in config.corpus if path.suffix for suffix in (".ann", ".txt")]
    return stamps_of([project.config_path, project.corrections_path, *config.corpus, *beside, *config.raw])


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Replaced as a whole when a file or a label changes, so running work sees one state."""

    project: Project
    text: ProjectText
    labels: ProjectLabels
    rule_files: RuleFiles
    stamps: Stamps
    store: LabelStore
    _cache: Cache
    _recipes: Memo = field(default_factory=lambda: Memo(8))

    @classmethod
    def load(
        cls,
        project: Project,
        cache: Cache,
        history: History,
        store: LabelStore,
        progress: Progress,
        text: ProjectText | None = None,
    ) -> Snapshot:
        """`text` spares reading it again."""
        store.refresh()
        stamps, rules = source_stamps(project), check_rules(project.rules_path)[0]
        progress("loading the preset", None)
        base = replace(project.base_recipe(), encoder=None)

        def read(rules: RuleSet) -> tuple[ProjectText, ProjectLabels]:
            own = text or ProjectText.read(project, rules, progress)
            corrections = read_corrections(project.corrections_path)
            wanted = columns_used(own.reading.corpus, base.rules, rules)
            return own, ProjectLabels.of(project, own, corrections, store, wanted, cache)

        try:
            own, labels = read(rules)
        except RulewrightError:
            if not rules.token_regex:
                raise
            # A bad `Token =` must not lock the user out of the editor. The retrain will report it.
            own, labels = read(RuleSet())
        rule_files = RuleFiles(project, base, list(own.reading.corpus.columns), history)
        return cls(project, own, labels, rule_files, stamps, store, cache)

    @property
    def options(self) -> ReadOptions:
        return self.text.options

    @property
    def reading(self) -> Reading:
        return self.text.reading

    @property
    def tokenizer(self) -> Tokenizer:
        return self.text.tokenizer

    @property
    def corrections(self) -> tuple[Correction, ...]:
        return self.labels.corrections

    @property
    def corrected(self) -> Corrected:
        return self.labels.corrected

    @property
    def raw(self) -> Corpus | None:
        """The sample of the raw text, with the phrases that the user rejected."""
        return self.labels.raw

    @property
    def can_score(self) -> bool:
        return self.cv.can_score

    @property
    def cv(self) -> CrossValidation:
        return self.labels.cv

    @property
    def read_folds(self) -> ReadFolds:
        return self.labels.read_folds

    @cached_property
    def searched(self) -> SearchedText:
        return SearchedText(self.cv.corpus, self.raw, self.labels.labelled.corpus)

    def recipe(self, plain: Recipe, encoder: str | None = None) -> Recipe:
        """The recipe with the raw text and this encoder. Models are kept by recipe, so it is the same object again."""
        if self.raw is None and encoder is None:
            return plain
        return self._recipes.get((plain, self.raw, encoder), lambda: replace(plain, raw=self.raw, encoder=encoder))

    def can_train(self, recipe: Recipe) -> bool:
        return bool(self.cv.corpus.spans or always_labels(recipe.rules))

    def to_encode(self, recipe: Recipe) -> list[Corpus]:
        """The long texts whose vectors the recipe needs. Sentences labelled since are encoded as they come."""
        raw = [self.raw] if self.raw is not None and always_labels(recipe.rules) else []
        return [self.reading.corpus, *raw]

    def current_for(self, rules: RuleSet, progress: Progress) -> Snapshot:
        """This snapshot, with the labels made since, and read again if the rules have another `Token =`."""
        text, labels, store = self.text, self.labels, self.store
        store.refresh()
        if (options := self.project.read_options(rules)) != text.options:
            text = ProjectText.read(self.project, rules, progress)
            if not text.sample and not store.finished and corpus_digest(text.reading.corpus) == self.corpus_name:
                # The files give the tokens, so the learners can stay warm.
                text = replace(self.text, options=options)
        wanted = labels.wanted | columns_used(text.reading.corpus, rules)
        earlier = labels if text.reading is self.reading else None
        if earlier and earlier.is_current(store, wanted):
            return self if text is self.text else replace(self, text=text)
        labels = ProjectLabels.of(self.project, text, labels.corrections, store, wanted, self._cache, earlier)
        return replace(self, text=text, labels=labels)

    def with_corrections(self, corrections: Sequence[Correction]) -> Snapshot:
        old = self.labels
        new = ProjectLabels.of(self.project, self.text, corrections, self.store, old.wanted, self._cache, old)
        return replace(self, labels=new)

    def warnings(self, is_new: bool) -> list[str]:
        count = self.reading.mentions_set_aside if is_new else 0
        aside = f"{count} mention{'s' * (count != 1)} set aside in reading: 'rulewright inspect' says why"
        raw = f"{self.text.raw_problem}; the project is open without its raw text"
        said = {aside: count, raw: self.text.raw_problem}
        return [warning for warning, applies in said.items() if applies] + self.score_warnings

    @property
    def score_warnings(self) -> list[str]:
        """Those that may come and go as sentences are labelled."""
        taught = "the folds' scores are the encoder's; a saved model is distilled, and 'rulewright cv' scores that"
        return [taught] * (self.project.config.distil and self.can_score) + self.labels.warnings

    def changed_files(self) -> list[Path]:
        """The settings, corpus, raw text and correction files that are no longer as they were read."""
        now = source_stamps(self.project)
        changed = {path for path in now.keys() | self.stamps.keys() if now.get(path) != self.stamps.get(path)}
        path = self.project.corrections_path
        if path in changed:
            with suppress(RulewrightError):
                changed -= {path} if read_corrections(path) == self.corrections else set()
        return sorted(changed)

    def record(self, files: Mapping[str, bytes], recipe: Recipe, result: Result | None, patterns: int) -> None:
        """Add a retrain to the history, unless it only repeats the latest entry."""
        history, fold = self.rule_files.history, result.folds[0] if result else None
        setup = digest(self.setup_name, recipe.encoder) if recipe.encoder else self.setup_name
        digests = digests_of(files)
        # Without scores, more labels alone are no news.
        if any((e.fold, e.files) == (fold, digests) and (e.setup == setup or not result) for e in history.entries[-1:]):
            return
        facts = {"setup": setup, "corpus": self.corpus_name, "corrections": len(self.corrected.applied)}
        note = "" if result else "nothing to score yet"
        pooled = result and result.pooled and result.pooled.scores
        history.add(files, result and result.scores, fold=fold, patterns=patterns, note=note, pooled=pooled, **facts)

    @cached_property
    def corpus_name(self) -> str:
        return corpus_digest(self.reading.corpus)

    @cached_property
    def setup_name(self) -> str:
        """Stands for all that a plain model's score depends on, beside the user's rules and the fold."""
        config, training = self.project.config, self.labels.training
        settings = [config.folds, config.seed, config.preset, config.pack, sorted(config.learner.items())]
        # Only where they apply, so that the names in existing histories stay valid.
        more = [] if training.corpus.known.all() else [training.corpus.known.tobytes()]
        more += [] if training.scored is None else [training.scored.tobytes()]
        more += [self.cv.dealing_name] if self.cv.dealing_name else []
        if any(document.layout for document in training.corpus.documents) and self.tokenizer.breaks:
            # Earlier releases scored such text with its words cut at the gold mentions, and so far too high.
            more.append("bare text")
        more += [] if self.raw is None else [text_digest(self.raw), str(self.raw.excluded)]
        return digest(corpus_digest(training.corpus), str(settings), *more)
