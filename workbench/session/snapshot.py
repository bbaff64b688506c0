"""A snapshot of a project: its settings, text, labels and folds, as last read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from ...engine.corpus import Corpus
from ...engine.model.recipe import Recipe
from ...engine.readers import ReadOptions
from ...engine.support.keys import digest
from ...engine.support.memo import Memo
from ...engine.support.progress import Progress
from ...engine.support.storage import WriteError
from ...grammar.loader.loading import check_rules
from ...grammar.support.errors import RulewrightError
from ...grammar.support.wording import counted
from ...grammar.syntax.nodes import RuleSet
from ..analysis.searched_text import columns_used
from ..evaluation.cache import Cache
from ..evaluation.cross_validation import CrossValidation
from ..evaluation.results import Result
from ..labelling.overlap import exported_blocks
from ..labelling.store import LabelStore, StoredLabels
from ..project.corrections import Corrected, Correction, read_corrections
from ..project.dealt_folds import dealing_digest, keep_folds, kept_splits
from ..project.history import History, digests_of
from ..project.project import Project, read_files
from ..project.read_folds import ReadFolds
from ..project.rule_files import RuleFiles
from ..support.digests import corpus_digest, text_digest
from ..support.file_stamps import Stamps, changed_since, stamps_of
from .project_data import ProjectData
from .project_text import ProjectText


def _sources(project: Project) -> list[Path]:
    config = project.config
    # A brat text's labels lie in the file beside it, and the other way round.
    beside = [path.with_suffix(suffix) for path in config.corpus if path.suffix for suffix in (".ann", ".txt")]
    return [project.config_path, project.corrections_path, *config.corpus, *beside, *config.raw]


def _text_for(
    project: Project, options: ReadOptions, stored: StoredLabels, earlier: ProjectText | None, progress: Progress
) -> ProjectText:
    """The `earlier` text, or as much of it as still holds."""
    progress("reading the corpus", None)
    reading = earlier.reading if earlier and earlier.options == options else read_files(project.config.corpus, options)
    if earlier and reading is not earlier.reading and reading.corpus.key == earlier.reading.corpus.key:
        reading = earlier.reading
    exported = exported_blocks(reading.corpus, stored.finished)
    if earlier and (earlier.options, earlier.exported) == (options, exported):
        return earlier
    text = ProjectText(project.config, options, reading, exported)
    text.read_raw(progress)
    return text


def _dealt(
    project: Project, data: ProjectData, cache: Cache, earlier: CrossValidation | None = None
) -> CrossValidation:
    config, dataset = project.config, data.dataset
    splits = kept_splits(project.history_folder, dataset, config.folds, config.seed, lambda: data.text.first_cut)
    if splits.why_unscored and not config.raw and dataset.scored is None and dataset.corpus.known.all():
        # There is no text to label, so this could never change.
        raise RulewrightError(splits.why_unscored)
    return CrossValidation(splits, len(data.corrected.applied), cache, earlier)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Replaced as a whole when a file or a label changes, so running work sees one state."""

    project: Project
    data: ProjectData
    cv: CrossValidation
    read_folds: ReadFolds
    rule_files: RuleFiles
    stamps: Stamps
    store: LabelStore
    _cache: Cache
    _recipes: Memo = field(default_factory=lambda: Memo(8))
    # What follows this snapshot is made once, so that a trial, the labeller and the next retrain share their work.
    _next_data: Memo = field(default_factory=lambda: Memo(1), init=False)
    _next: Memo = field(default_factory=lambda: Memo(1), init=False)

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
        stored, stamps, rules = store.stored(), stamps_of(_sources(project)), check_rules(project.rules_path)[0]
        progress("loading the preset", None)
        base = replace(project.base_recipe(), encoder=None)

        def read(rules: RuleSet) -> tuple[ProjectData, CrossValidation]:
            own = _text_for(project, project.read_options(rules), stored, text, progress)
            columns = columns_used(own.corpus, base.rules, rules)
            data = ProjectData(own, read_corrections(project.corrections_path), stored, columns)
            return data, _dealt(project, data, cache)

        try:
            data, cv = read(rules)
        except RulewrightError:
            if not rules.token_regex:
                raise
            # A bad `Token =` must not lock the user out of the editor. The retrain will report it.
            data, cv = read(RuleSet())
        rule_files = RuleFiles(project, base, list(data.text.corpus.columns), history)
        return cls(project, data, cv, project.read_folds(cv), rule_files, stamps, store, cache)

    @property
    def text(self) -> ProjectText:
        return self.data.text

    @property
    def corrections(self) -> tuple[Correction, ...]:
        return self.data.corrections

    @property
    def corrected(self) -> Corrected:
        return self.data.corrected

    def recipe(self, plain: Recipe, encoder: str | None) -> Recipe:
        """The recipe with this encoder. Models are kept by recipe, so it is the same object again."""
        return self._recipes.get((plain, encoder), lambda: replace(plain, encoder=encoder)) if encoder else plain

    def to_encode(self, recipe: Recipe) -> list[Corpus]:
        """The long texts whose vectors the recipe needs. Sentences labelled since are encoded as they come."""
        raw = self.data.dataset.raw
        return [self.text.corpus, raw] if raw is not None and recipe.uses_raw else [self.text.corpus]

    def data_for(self, rules: RuleSet, progress: Progress) -> ProjectData:
        """The data with the labels made since, and read again if the rules cut text otherwise."""
        data, stored, options = self.data, self.store.stored(), self.project.read_options(rules)
        columns = data.columns | columns_used(data.text.corpus, rules) if stored.finished else data.columns
        if (key := (stored.revision, options, columns)) == (data.stored.revision, data.text.options, data.columns):
            return data

        def made() -> ProjectData:
            text = _text_for(self.project, options, stored, data.text, progress)
            return ProjectData(text, data.corrections, stored, columns)

        return self._next_data.get(key, made)

    def current_for(self, rules: RuleSet, progress: Progress) -> Snapshot:
        data = self.data_for(rules, progress)
        return self if data is self.data else self._next.get(data, lambda: self._with(data))

    def with_corrections(self, corrections: Sequence[Correction]) -> Snapshot:
        return self._with(replace(self.data, corrections=tuple(corrections), stored=self.store.stored()))

    def _with(self, data: ProjectData) -> Snapshot:
        cv = _dealt(self.project, data, self._cache, self.cv)
        return replace(self, data=data, cv=cv, read_folds=self.project.read_folds(cv))

    def keep_folds(self) -> None:
        """Store what older releases left unsaid about the folds too, before the text is edited or cut otherwise."""
        keep_folds(self.project.history_folder, self.cv.splits)
        with suppress(WriteError):
            self.read_folds.mark(())

    def warnings(self, is_new: bool) -> list[str]:
        """Mentions that were set aside are news only if the corpus `is_new`."""
        warnings, count = [], self.text.reading.mentions_set_aside
        if count and is_new:
            warnings.append(f"{counted(count, 'mention')} set aside in reading: 'rulewright inspect' says why")
        if self.text.raw_problem:
            warnings.append(f"{self.text.raw_problem}; the project is open without its raw text")
        return warnings + self.score_warnings

    @cached_property
    def score_warnings(self) -> list[str]:
        """The warnings that may come and go as sentences are labelled."""
        taught = "the folds' scores are the encoder's; a saved model is distilled, and 'rulewright cv' scores that"
        is_taught = self.project.config.distil and self.cv.can_score
        return [taught] * is_taught + self.data.warnings + self.cv.splits.warnings

    def changed_files(self) -> list[Path]:
        """The settings, corpus, raw text and correction files that are no longer as they were read."""
        changed, path = changed_since(self.stamps, _sources(self.project)), self.project.corrections_path
        with suppress(RulewrightError):
            if path in changed and read_corrections(path) == self.corrections:
                changed.remove(path)
        return changed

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
        scores, pooled = result and result.scores, result and result.pooled and result.pooled.scores
        history.add(files, scores=scores, pooled=pooled, fold=fold, patterns=patterns, note=note, **facts)

    @cached_property
    def corpus_name(self) -> str:
        return corpus_digest(self.text.reading.corpus)

    @cached_property
    def setup_name(self) -> str:
        """Stands for all that a plain model's score depends on, beside the user's rules and the fold.

        Histories store it, so each part is added only where it applies: the names of other projects stay as they are.
        """
        config, dataset = self.project.config, self.data.dataset
        corpus, raw = dataset.corpus, dataset.raw
        settings = [config.folds, config.seed, config.preset, config.pack, sorted(config.learner.items())]
        more: list[str | bytes] = [] if corpus.known.all() else [corpus.known.tobytes()]
        more += [] if dataset.scored is None else [dataset.scored.tobytes()]
        more += filter(None, [dealing_digest(self.cv.splits)])
        if any(document.layout for document in corpus.documents) and self.text.tokenizer.breaks:
            more.append("bare text")
        more += [] if raw is None else [text_digest(raw), str(raw.excluded or ())]
        more += [str(raw.spans)] if raw and raw.spans else []
        return digest(corpus_digest(corpus), str(settings), *more)
