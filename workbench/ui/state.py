"""State shared by the views: the workbench, its latest result, the filter and the selected place."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from rich.style import Style

from ...engine.corpus import Span
from ...engine.support.progress import Cancelled, Progress
from ...engine.writers.escaping import visible_lines
from ...grammar.support.errors import RulewrightError
from ..analysis.filters import ErrorFilter
from ..evaluation.results import Result
from ..labelling.estimate import Estimate
from ..project.corrections import Correction
from ..session.round import Round
from ..session.workbench import Workbench
from .cells import plain
from .dialogs import choose, prompt
from .flows import flow, needed, reporting
from .jobs import Jobs
from .themes import BAD, PLAIN

if TYPE_CHECKING:
    from .main_screen import MainScreen

T = TypeVar("T")


class Session:
    """Runs the loop of retraining and scoring, and tells the screen of every change."""

    def __init__(self, bench: Workbench, jobs: Jobs, screen: MainScreen) -> None:
        self.bench, self.jobs, self.screen = bench, jobs, screen
        #: What to come back to when the project is next opened, as far as it has changed.
        self.place: dict[str, Any] = {}
        self._kept_place = bench.project.place()
        bench.all_folds = self.remembered("all folds", False) if "all folds" in self._kept_place else None
        self._complaints: set[str] = set()
        #: The latest retrain that has reached the screen.
        self.round: Round | None = None
        #: The result that was last in the headline, and that of the unread folds.
        self.judged: Result | None = None
        self.unread: Result | None = None
        #: Results of the same rules that the user asked for, by title.
        self.requested: dict[str, Result] = {}
        self.filter = ErrorFilter.from_json(self._kept_place.get("filter"))
        #: The tokens that the user is looking at: first, and one past the last.
        self.selected: tuple[int, int] | None = None
        self.training = False
        #: The Label view's latest score, which is newer than the folds' while there are new labels.
        self.estimate: Estimate | None = None
        #: Whether encoding was stopped or has failed, and waits to be asked for again.
        self.encoding_paused = False

    @property
    def result(self) -> Result | None:
        return self.round and self.round.scored

    @property
    def listed(self) -> Result | None:
        """The result whose errors are shown."""
        return self.round and self.round.listed

    @property
    def scored(self) -> bool:
        """Whether the project has enough labelled text for scores."""
        return self.bench.can_score

    @property
    def has_errors(self) -> bool:
        """Whether it has enough for errors, which may come sooner."""
        return self.bench.cv.for_errors.can_score

    @property
    def is_current(self) -> bool:
        return self.round is not None and self.round.is_current and not self.training

    @property
    def has_new_labels(self) -> bool:
        """Whether sentences were labelled or phrases rejected since the latest retrain."""
        return self.bench.labels.revision != self.bench.snapshot.data.stored.revision

    def remembered(self, key: str, default: T, among: Sequence[T] = ()) -> T:
        """A value of the place, if it is of the default's type, and `among` any that are given."""
        value = self.place.get(key, self._kept_place.get(key))
        return value if isinstance(value, type(default)) and (value in among or not among) else default

    def keep_place(self, theme: str) -> None:
        panel = self.screen.panel
        line, column = panel.editor.cursor_location
        self.place |= {"theme": theme, "file": panel.current.file.name, "line": line, "column": column}
        if self._kept_place | self.place != self._kept_place and not self.bench.read_only:
            self._kept_place |= self.place
            with suppress(RulewrightError):
                self.bench.project.keep_place(self.place)

    # Telling the user

    def say(self, message: str, style: Style = PLAIN) -> None:
        """With no message, the hint of the view comes back."""
        self.screen.status.show(plain(message, style)) if message else self.screen.show_hint()

    def warn(self, message: str) -> None:
        self.screen.notify(visible_lines(message), severity="warning", timeout=10, markup=False)

    def pass_on_notices(self) -> None:
        for notice in self.bench.take_notices():
            self.warn(notice)

    @contextmanager
    def complaining_once(self) -> Iterator[None]:
        """For work that is tried again unasked. Its failure is news only once, until the project is read again."""
        try:
            yield
        except Exception as error:
            if str(error) not in self._complaints:
                self._complaints.add(str(error))
                raise

    async def ask_for_path(self, heading: str) -> Path:
        """For a file or folder that exists, named from the project's folder or from the current one."""
        answer = await prompt(heading)
        with suppress(OSError, RuntimeError, ValueError, StopIteration):
            given = Path(answer.strip("'\"")).expanduser()
            return next(filter(Path.exists, (self.bench.project.folder / given, given))).resolve()
        raise RulewrightError(f"{answer}: there is no such file, in the project or in {Path.cwd()}")

    # What is on show

    def set_filter(self, wanted: ErrorFilter) -> None:
        self.filter, self.place["filter"] = wanted, wanted.to_json()
        self.screen.outdate("errors", "clues")

    def select(self, bounds: tuple[int, int] | None) -> None:
        if bounds != self.selected:
            self.selected = bounds
            self.screen.panel.preview()

    def forget_result(self) -> None:
        """For when the fold or the corpus is another, and the result would mislead."""
        self.round = self.selected = self.judged = None
        self.screen.call_later(self.screen.show_result)

    def start_over(self, message: str) -> None:
        """For when the project has been read again. While its text is the same, the old errors stay on show."""
        if not (self.result and self.result.corpus.tokens is self.bench.cv.corpus.tokens):
            self.forget_result()
        self._complaints.clear()
        self.say(message)
        self.retrain()

    # Training

    @flow
    async def retrain(self) -> None:
        self.training, self.unread, self.estimate, self.requested = True, None, None, {}
        self.jobs.drop("unread", "pool")
        earlier = self.listed
        latest = await self._train("retrain", partial(self.bench.retrain, waits=False), "Training")
        if latest.awaits_folds:
            await self._train("pool", self.bench.pool, "Training the other folds")
        if self.result:
            self.score_unread()
        elif self.has_errors:
            await self.ask("unread", partial(Round.list_unscored, earlier=earlier), "Finding the errors")
            self._tell_change(latest)
            self.screen.show_result()

    async def _train(self, name: str, train: Callable[[Progress], object], title: str) -> Round:
        def work(progress: Progress) -> Round:
            train(progress)
            latest = self.bench.round
            # Found here, so that the screen need not.
            for result in filter(None, [latest.listed, latest.scored and (latest.scored.pooled or latest.scored)]):
                _ = result.errors_with_ids, result.accuracy, result.scores, result.change
            return latest

        self.screen.outdate("scores")
        try:
            latest = await self.jobs.run(name, work, title)
        except Exception as error:
            self.training = False
            self.screen.show_result()
            self.say(f"Training {'was stopped' if isinstance(error, Cancelled) else 'failed'}. Ctrl+S starts it again.")
            raise
        self._take(latest)
        return latest

    def _take(self, latest: Round) -> None:
        result = latest.scored
        if not (self.result and result and self.result.corpus.tokens is result.corpus.tokens):
            self.selected = None
        self.round, self.training = latest, False
        if not latest.awaits_folds:
            self.judged = result and (result.pooled or result)
        # Until the screen has painted the result.
        self.jobs.hold()
        self._record()
        self.pass_on_notices()
        if latest.problems:
            problem = latest.problems[0]
            self.say(f"Not retrained: {problem.message}. The last good model is kept.", BAD)
            if not problem.location.line:
                # The editor cannot show it, and the status line may be too short.
                self.warn(problem.message)
        self._tell_change(latest)
        self.encode()
        self.screen.show_result()

    def _tell_change(self, latest: Round) -> None:
        if not (latest.problems or latest.awaits_folds) and (change := latest.listed and latest.listed.change):
            counts = f"{len(change.fixed)} fixed, {len(change.introduced)} introduced"
            moved = change.fixed or change.introduced or change.altered
            self.say(f"Retrained. Errors: {counts}. F4 shows them." if moved else "Retrained. No error changed.")

    @flow
    async def _record(self) -> None:
        await self.jobs.run("record", lambda _: self.bench.record())
        self.pass_on_notices()
        self.screen.outdate("history")

    def learn_new_labels(self) -> None:
        """For when a view that changes labels is left: the others get them."""
        if self.has_new_labels and self.screen.app.is_running:
            self.retrain()

    @flow
    async def encode(self, resume: bool = False) -> None:
        """Encode the text if the project's encoder needs it, and then retrain. The plain model serves meanwhile."""
        encoder, self.encoding_paused = self.bench.project.config.encoder, self.encoding_paused and not resume
        if not self.bench.needs_encoding or self.encoding_paused or self.jobs.busy("encode"):
            return
        try:
            await self.jobs.run("encode", self.bench.encode, "Encoding")
        except Exception:
            if encoder == self.bench.project.config.encoder:
                self.encoding_paused = True
                self.say("Encoding has stopped, so the plain model stays. P goes on from there.")
                raise
            # Choosing another encoder stopped this one.
            self.encode()
        else:
            self.say("The text is encoded. From now on the model uses the encoder.")
            self.retrain()

    @flow
    async def score_unread(self) -> None:
        def work(latest: Round, progress: Progress) -> Result | None:
            latest.warm_up(progress)
            unread = latest.score_unread(progress)
            _ = unread and unread.change
            return unread

        if self.is_current and self.round and self.result and not self.round.awaits_folds:
            self.unread = None
            self.screen.outdate("scores")
            with reporting():
                self.unread = await self.ask("unread", work, "Scoring the unread folds")
            self.screen.outdate("scores")

    def stop(self) -> None:
        self.say("" if self.jobs.stop() else "Nothing is running. Ctrl+Q quits.")

    # Asking about the result

    async def ask(self, name: str, work: Callable[[Round, Progress], T], title: str = "") -> T:
        """Run a job about the current result. Raises `Cancelled` if there is none, or by its end another."""
        if latest := self.round:
            answer = await self.jobs.run(name, partial(work, latest), title)
            if latest.is_current and self.is_current:
                return answer
        raise Cancelled

    async def request(self, name: str, work: Callable[[Round, Progress], T], title: str) -> T:
        """Like `ask`, for what the user asked for, who must hear if it comes to nothing."""
        self.need_training()
        self.say("")
        try:
            return await self.ask(name, work, title)
        except Exception as error:
            self.say(f"{title}: {'stopped' if isinstance(error, Cancelled) else 'failed'}.")
            raise

    def need_training(self) -> None:
        needed(self.is_current, "Wait until the training is done." if self.training else "Train first, with Ctrl+S.")

    def need_scores(self) -> None:
        needed(self.scored, "That needs scores, and too little is labelled for them. L labels sentences.")

    async def choose_fold(self) -> None:
        self.need_scores()
        bench, unread = self.bench, self.bench.snapshot.read_folds.unread
        current = None if self.round and self.round.all_folds else bench.fold
        options: dict[str, int | None] = {
            f"{fold + 1}    {'unread: opening it makes it read' if fold in unread else 'read'}": fold
            for fold in range(len(bench.cv.folds))
        }
        if bench.cv.pools:
            options[f"all  {'then no unread score is left' if unread else 'read'}"] = None
        if (fold := await choose("Show the errors of fold", options, current)) != current:
            bench.all_folds = self.place["all folds"] = fold is None
            bench.switch_fold(bench.fold if fold is None else fold)
            self.forget_result()
            self.retrain()

    def correct(self, start: int, end: int, label: str | None, replacing: Sequence[Span] = ()) -> None:
        self.say(f"Corrected {self.bench.correct(start, end, label, replacing)}. u undoes it.")
        self.retrain()

    def undo_correction(self, correction: Correction | None = None) -> None:
        self.say(f"Took back the correction {self.bench.undo_correction(correction)}.")
        self.retrain()
