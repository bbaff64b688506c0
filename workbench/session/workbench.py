"""The `Workbench`: edit, retrain and judge, as a plain object with no user interface."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...engine.corpus import Span
from ...engine.matching import Mismatch
from ...engine.model.model import Model
from ...engine.model.recipe import Recipe
from ...engine.support.memo import Memo
from ...engine.support.progress import Progress, silent
from ...engine.training.learner import can_fit, fit
from ...grammar.loader.loading import parse_pattern
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import Pattern, RuleSet
from ..analysis.concordance import Concordance
from ..analysis.searched_text import Search
from ..export.rules import export_rules
from ..labelling.answers import Answer
from ..labelling.estimate import Estimate, estimates
from ..labelling.labeller import Labeller
from ..labelling.pool import Pool
from ..labelling.relabel import Relabeller
from ..project.corrections import Correction, make_correction, read_corrections, write_corrections
from ..project.edited_file import ChangedOnDiskError, EditedFile
from ..project.history import Entry
from ..project.label_map import LabelChanges
from ..project.project import Project
from ..project.relabellings import Relabelling
from ..project.rule_files import Rules
from .open_project import OpenProject
from .scheduler import Rank
from .snapshot import Snapshot


class Workbench(OpenProject):
    """An open project. Close it, or use it in a `with` block.

    Opening, `round`'s calls and all that take `progress` are slow, and belong on a worker thread;
    the rest take milliseconds. Any thread may call at any time. `save`, `retrain`, `switch_fold` and all else
    that changes the rules or labels make the slow calls then running raise `Cancelled`, so
    whatever returns is current. After such a change, call `retrain`.

    Opening raises `ProjectLockedError` if another workbench has the project; `read_only` opens it all the
    same, and writes nothing. A read-only folder opens that way by itself. Folds count from 0.
    """

    def __init__(self, project: Project, *, read_only: bool = False, progress: Progress = silent) -> None:
        super().__init__(project, read_only=read_only, progress=progress)
        self._corrected_answers: list[tuple[Correction, Answer, Answer]] = []
        self._labellers = Memo(1)

    # Editing

    def save(self, text: str, overwrite: bool = False, file: EditedFile | None = None) -> None:
        """Write `main.rules`, or another `file` of the rules, even if broken.

        Raises `ChangedOnDiskError` if another program changed the file; with `overwrite`, that version goes
        into the history. Raises `WriteError` or `ReadOnlyError` with the old file intact.
        """
        with self._changing():
            file, note = file or self.file, "changed by another program, then overwritten"
            if overwrite and file.changed_on_disk():
                self.snapshot.rule_files.keep_version(file, file.text_on_disk(), note, self.file)
            file.save(text, overwrite)

    def switch(self, pattern: Pattern, enabled: bool) -> None:
        """Switch a pattern off or on in its file. Save the editor's text first; take `file.text` after."""
        with self._changing():
            self.snapshot.rule_files.switch(pattern, enabled, self.file)

    def restore(self, entry: Entry, unsaved: str | None = None) -> None:
        """Bring back an entry of the history. What it replaces goes into the history, `unsaved` text too."""
        with self._changing():
            self._notices += self.snapshot.rule_files.restore(entry, self.file, unsaved)

    # Labelling

    def labeller(self, progress: Progress = silent) -> Labeller:
        """What offers sentences to label and stores the answers. The first call reads all of the raw text."""
        text, seed = self.snapshot.text, self.project.config.seed

        def make() -> Labeller:
            pool = Pool.read(text.raw_batches(), text.tokenizer, seed, text.corpus, progress)
            return Labeller(self.labels, replace(pool, passages=text.passages), self._model_of_answers, self._estimates)

        return self._labellers.get((text, self.labels.relabellings), make)

    def known_labels(self, rules: RuleSet | None = None) -> list[str]:
        """Those that the user has named, then those of the corpus and of the rules, by default the latest retrain's."""
        rules = rules or (self._round.recipe.rules if self._round else RuleSet())
        ruled = (pattern.verdict.label for pattern in rules.patterns if pattern.verdict)
        return list(dict.fromkeys([*self.labels.names, *self.snapshot.corrected.corpus.labels, *ruled]))

    def _sound_rules(self) -> tuple[Snapshot, RuleSet, Recipe]:
        """Those that a retrain would use, and their recipe."""
        snapshot, saved = self.snapshot, self.check(self.file.text)
        rules = self._last_sound(snapshot) if saved.problems else saved
        return snapshot, rules.own, self._recipe(snapshot, rules)

    def _model_of_answers(self, progress: Progress) -> Model | None:
        snapshot, rules, recipe = self._sound_rules()
        dataset = snapshot.data_for(rules, progress).dataset
        return fit(dataset, recipe, progress) if can_fit(dataset, recipe) else None

    def _estimates(self, progress: Progress, curve: bool) -> list[Estimate]:
        if self.labels.shortfall:
            return []
        snapshot, rules, recipe = self._sound_rules()
        snapshot = snapshot.current_for(rules, progress)
        cv, order = snapshot.cv, snapshot.data.labelled.numbers
        return estimates(cv, recipe, order, progress, curve) if cv.can_score else []

    def relabel(self, changes: LabelChanges) -> Relabelling:
        """Rename, merge and drop labels all through the project, but for its corpus files. Slow."""
        return self._relabel(lambda relabeller: relabeller.relabel(changes))

    def undo_relabel(self) -> Relabelling:
        """Take back the latest `relabel` that stands. Slow."""
        return self._relabel(Relabeller.undo)

    def _relabel(self, change: Callable[[Relabeller], Relabelling]) -> Relabelling:
        def search(rules: Rules) -> Search:
            return self.snapshot.data_for(rules.own, silent).search(rules.recipe)

        with self._changing():
            made = change(Relabeller(self.snapshot.rule_files, self.labels, search))
            self._round, self._corrected_answers = None, []
            self.file.reload()
            self.reload()
        return made

    # Gold labels

    def correct(self, start: int, end: int, label: str | None, replacing: Sequence[Span] = ()) -> Correction:
        """Make these tokens one gold span or, with None, no entity. Gold spans that they touch go.

        In a nested corpus, those that hold them or lie in them stay, but for those that it is `replacing`.
        """
        with self._changing():
            data, corpus = self.snapshot.data, self.snapshot.corrected.corpus
            if not len(corpus) <= start < len(self.corpus):
                correction = make_correction(corpus, start, end, label, replacing)
                self._set_corrections([*data.corrections, correction])
                self._corrected_answers.clear()
                return correction
            # A sentence that was labelled in the workbench has its stored answer changed.
            if start >= len(data.corpus):
                raise RulewrightError("this sentence has no labels to correct: label it in the Label view")
            if self.labels.revision != data.stored.revision:
                raise RulewrightError("sentences have been labelled since the last training: train again first")
            correction = make_correction(data.corpus, start, end, label, replacing)
            before, after = data.corrected_answer(Span(start, end, label or ""), correction, replacing)
            self._set_answer(after)
            self._corrected_answers.append((correction, before, after))
        return correction

    def undo_correction(self, correction: Correction | None = None) -> Correction:
        """Take back one of `snapshot.corrections`, by default the latest."""
        with self._changing():
            if self._corrected_answers and correction in (None, self._corrected_answers[-1][0]):
                undone, before, after = self._corrected_answers.pop()
                if self.labels.answers.get(after.sentence.key) != after:
                    raise RulewrightError(f"the sentence of {undone} has been labelled anew since, so it stays")
                self._set_answer(before)
                return undone
            kept = list(self.snapshot.corrections)
            places = [place for place, other in enumerate(kept) if correction in (None, other)]
            if not places:
                raise RulewrightError("there is no correction to undo")
            undone = kept.pop(places[-1])
            self._set_corrections(kept)
        return undone

    def _set_answer(self, answer: Answer) -> None:
        self.labels.put(answer)
        self.snapshot = self.snapshot.with_corrections(self.snapshot.corrections)

    def _set_corrections(self, corrections: list[Correction]) -> None:
        old, path = self.snapshot, self.project.corrections_path
        if read_corrections(path) != old.corrections:
            raise ChangedOnDiskError(f"{path} was changed by another program: reload the project first")
        new = old.with_corrections(corrections)
        write_corrections(path, corrections)
        self.snapshot = new
        self._notices += [warning for warning in new.corrected.warnings if warning not in old.corrected.warnings]

    # Exporting

    def export(
        self,
        only_helpful: bool = False,
        figures: bool = False,
        folder: Path | None = None,
        progress: Progress = silent,
    ) -> str:
        """The saved rules as one file's text: see `export_rules`. Raises `RuleError` if they are broken."""
        with self._state:
            generation, snapshot, text = self._scheduler.generation, self.snapshot, self.file.text
        rules = snapshot.rule_files.check(text).sound()
        base = snapshot.recipe(rules.base, self._round and self._round.recipe.encoder)
        config, heading = snapshot.project.config, snapshot.project.training_note
        if (only_helpful or figures) and config.encoder and not base.encoder:
            heading += "\nThe figures are those of a model without the encoder, since the text was not yet encoded."
        elif (only_helpful or figures) and config.distil:
            heading += "\nThe figures are those of the teacher, which has the encoder, and not of the distilled model."
        export = partial(export_rules, rules.own, base, snapshot.cv, heading=heading)

        def work(report: Progress) -> str:
            return export(only_helpful=only_helpful, figures=figures, folder=folder, progress=report)

        if only_helpful or figures:
            return self._scheduler.run(generation, Rank.BACKGROUND, work, progress)
        return work(progress)

    # Asking about patterns: these run the matcher, so call them from a worker thread

    def _sought(
        self, snapshot: Snapshot, pattern: Pattern | str, rules: Rules | None
    ) -> tuple[Search, Pattern, RuleSet]:
        latest = self._round
        known = (rules or (latest.rules if latest else self.check(self.file.text))).recipe.rules
        if isinstance(pattern, str):
            pattern = parse_pattern(pattern, known, snapshot.rule_files.columns)
        recipe = latest.recipe if latest else snapshot.rule_files.base
        return snapshot.data.searched.search(pattern, known, recipe), pattern, known

    def concordance(self, pattern: Pattern | str, rules: Rules | None = None, only_read: bool = False) -> Concordance:
        """The pattern's hits in all of `corpus`, or in the read folds. A bad pattern raises `RuleError`.

        `rules` gives the word classes, for a pattern in unsaved text: see `check`.
        """
        snapshot, result = self.snapshot, self._round and self._round.listed
        search, parsed, known = self._sought(snapshot, pattern, rules)
        if only_read:
            counted = np.zeros(search.corpus.sentence_count, bool)
            for fold in snapshot.read_folds.read:
                counted[snapshot.cv.folds[fold]] = True
            search = replace(search, counted=counted)
        return Concordance(search, parsed, known, result)

    def why_not(self, pattern: Pattern | str, token: int, rules: Rules | None = None) -> Mismatch | None:
        """Where the pattern stopped short of marking this token; None if it does mark it."""
        search, parsed, known = self._sought(self.snapshot, pattern, rules)
        if not 0 <= token < len(search.corpus):
            raise RulewrightError(f"there is no token {token}: the corpus has {len(search.corpus):,}")
        return search.why_not(parsed, known, token)
