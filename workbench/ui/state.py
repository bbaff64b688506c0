"""State shared by the views: the workbench, its latest result, the filter and the selected place."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from rich.style import Style
from textual.app import App

from ...engine.corpus import Span
from ...engine.support.progress import Cancelled, Progress
from ...engine.writers.escaping import visible_lines
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import Location
from ..analysis.filters import ErrorFilter
from ..evaluation.results import Result
from ..labelling.estimate import Estimate
from ..project.corrections import Correction
from ..session.round import Round
from ..session.workbench import Workbench
from .cells import plain
from .dialogs import choose, prompt
from .jobs import Jobs
from .themes import BAD, PLAIN

if TYPE_CHECKING:
    from .main_screen import MainScreen

T = TypeVar("T")


class Session:
    """Tells the screen of every change, which it shows in its turn. `place` is where the user was when last here."""

    def __init__(self, bench: Workbench, jobs: Jobs, screen: MainScreen) -> None:
        self.bench, self.jobs, self._screen = bench, jobs, screen
        self.complain = jobs.complain
        self.place = bench.project.place()
        bench.all_folds = self.remembered("all folds", False) if "all folds" in self.place else None
        #: The latest retrain that has reached the screen.
        self.round: Round | None = None
        #: The result that was last in the headline, and that of the unread folds.
        self.judged: Result | None = None
        self.unread: Result | None = None
        #: Results of the same rules that the user asked for, by title.
        self.requested: dict[str, Result] = {}
        self.filter = ErrorFilter.from_json(self.place.get("filter"))
        #: The tokens that the user is looking at: first, and one past the last.
        self.selected: tuple[int, int] | None = None
        self.training = False
        #: The Label view's latest score, which is newer than the folds' while there are new labels.
        self.estimate: Estimate | None = None
        #: Whether encoding was stopped or has failed, and waits to be asked for again.
        self.encoding_paused = False
        #: Whether "Why this tag" speaks in rule syntax.
        self.in_syntax = self.remembered("syntax", False)

    @property
    def app(self) -> App[Any]:
        return self._screen.app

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

    def remembered(self, key: str, default: T) -> T:
        """A value of the place, if it is of the default's type."""
        value = self.place.get(key)
        return value if isinstance(value, type(default)) else default

    def remembered_among(self, key: str, values: Sequence[T]) -> T:
        """A value of the place, if it is one of these; else the first of them."""
        return next((value for value in values if value == self.place.get(key)), values[0])

    def say(self, message: str, style: Style = PLAIN) -> None:
        self._screen.call_later(self._screen.say, plain(message, style))

    def warn(self, message: str) -> None:
        self._screen.notify(visible_lines(message), severity="warning", timeout=10, markup=False)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Turn a refusal, such as a failed write, into a message."""
        try:
            yield
        except RulewrightError as error:
            self.complain(error)

    def go_to(self, target: str | Location) -> None:
        """The name of a view, "editor", or a place in a rule file."""
        self._screen.call_later(self._screen.go_to, target)

    def set_filter(self, wanted: ErrorFilter) -> None:
        self.filter = wanted
        self._screen.call_later(self._screen.outdate, "errors", "clues")

    def select(self, bounds: tuple[int, int] | None) -> None:
        if bounds != self.selected:
            self.selected = bounds
            self._screen.call_later(self._screen.panel.preview)

    def ask_for_path(self, heading: str, then: Callable[[Path], object]) -> None:
        """For a file or folder that exists, named from the project's folder or from the current one."""

        def typed(answer: str) -> None:
            with self.reporting():
                try:
                    given = Path(answer.strip("'\"")).expanduser()
                    path = next((path for path in (self.bench.project.folder / given, given) if path.exists()), None)
                except (OSError, RuntimeError, ValueError):
                    path = None
                if path is None:
                    raise RulewrightError(f"{answer}: there is no such file, in the project or in {Path.cwd()}")
                then(path.resolve())

        prompt(self.app, heading, typed)

    def pass_on_notices(self) -> None:
        for notice in self.bench.take_notices():
            self.warn(notice)

    def forget_result(self) -> None:
        """For when the fold or the corpus is another, and the result would mislead."""
        self.round = self.selected = self.judged = None
        self._screen.call_later(self._screen.show_result)

    def start_over(self, message: str) -> None:
        """For when the project has been read again. While its text is the same, the old errors stay on show."""
        if not (self.result and self.result.corpus.tokens is self.bench.cv.corpus.tokens):
            self.forget_result()
        self.say(message)
        self.retrain()

    def _train(self, train: Callable[[Progress], object], name: str, title: str) -> None:
        def work(progress: Progress) -> Round:
            train(progress)
            latest = self.bench.round
            # Found here, so that the screen need not.
            for result in filter(None, [latest.listed, latest.scored and (latest.scored.pooled or latest.scored)]):
                _ = result.errors_with_ids, result.accuracy, result.scores, result.change
            return latest

        self.jobs.start(name, work, self._retrained, title, self._not_retrained)
        self.scores_changed()

    def retrain(self) -> None:
        self.training, self.unread, self.estimate, self.requested = True, None, None, {}
        self.jobs.drop("unread", "pool")
        self._train(partial(self.bench.retrain, waits=False), "retrain", "Training")

    def learn_new_labels(self) -> None:
        """For when a view that changes labels is left: the others get them."""
        if self.has_new_labels and self.app.is_running:
            self.retrain()

    def _retrained(self, latest: Round) -> None:
        result, earlier = latest.scored, self.listed
        if not (self.result and result and self.result.corpus.tokens is result.corpus.tokens):
            self.selected = None
        self.round, self.training = latest, False
        if not latest.awaits_folds:
            self.judged = result and (result.pooled or result)
        # Until the screen has painted the result.
        self.jobs.hold()
        self._screen.call_later(self._screen.show_result)
        self.pass_on_notices()
        self.jobs.start("record", lambda _: self.bench.record(), self._recorded)
        if latest.problems:
            problem = latest.problems[0]
            self.say(f"Not retrained: {problem.message}. The last good model is kept.", BAD)
            if not problem.location.line:
                # The editor cannot show it, and the status line may be too short.
                self.warn(problem.message)
        elif change := not latest.awaits_folds and latest.listed and latest.listed.change:
            counts = f"{len(change.fixed)} fixed, {len(change.introduced)} introduced"
            moved = change.fixed or change.introduced or change.altered
            self.say(f"Retrained. Errors: {counts}. F4 shows them." if moved else "Retrained. No error changed.")
        if latest.awaits_folds:
            self._train(self.bench.pool, "pool", "Training the other folds")
        elif result:
            self.score_unread()
        elif self.has_errors:
            work = partial(Round.list_unscored, earlier=earlier)
            self.ask("unread", work, lambda _: self._screen.show_result(), "Finding the errors")
        self.encode()

    def _recorded(self, _: None) -> None:
        self.pass_on_notices()
        self._screen.outdate("history")

    def encode(self, resume: bool = False) -> None:
        """Encode the text if the project's encoder needs it, and then retrain. The plain model serves meanwhile."""

        def done(_: None) -> None:
            self.say("The text is encoded. From now on the model uses the encoder.")
            self.retrain()

        def failed(error: Exception) -> None:
            # Another encoder stops this one too, and must not be held up by that.
            if encoder == self.bench.project.config.encoder:
                self.encoding_paused = True
                self.say("Encoding has stopped, so the plain model stays. P goes on from there.")
                self.complain(error)
            else:
                self.encode()

        encoder, self.encoding_paused = self.bench.project.config.encoder, self.encoding_paused and not resume
        if self.bench.needs_encoding and not self.encoding_paused and not self.jobs.busy("encode"):
            self.jobs.start("encode", self.bench.encode, done, "Encoding", failed)

    def _not_retrained(self, error: Exception) -> None:
        self.training = False
        self._screen.call_later(self._screen.show_result)
        self.say(f"Training {'was stopped' if isinstance(error, Cancelled) else 'failed'}. Ctrl+S starts it again.")
        self.complain(error)

    def score_unread(self) -> None:
        def work(latest: Round, progress: Progress) -> Result | None:
            latest.warm_up(progress)
            unread = latest.score_unread(progress)
            _ = unread and unread.change
            return unread

        def done(unread: Result | None) -> None:
            self.unread = unread
            self.scores_changed()

        def failed(error: Exception) -> None:
            self.scores_changed()
            self.complain(error)

        if self.is_current and self.round and self.result and not self.round.awaits_folds:
            self.unread = None
            self.ask("unread", work, done, "Scoring the unread folds", failed)
            self.scores_changed()

    def scores_changed(self) -> None:
        self._screen.call_later(self._screen.outdate, "scores")

    def ask(
        self,
        name: str,
        work: Callable[[Round, Progress], T],
        done: Callable[[T], object],
        title: str = "",
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        """Start a job about the current result. Its answer is dropped if by then there is another."""
        latest = self.round
        if latest is None:
            return

        def answered(value: T) -> None:
            if latest.is_current and self.is_current:
                done(value)
            else:
                (failed or self.complain)(Cancelled())

        self.jobs.start(name, lambda progress: work(latest, progress), answered, title, failed)

    def request(self, name: str, work: Callable[[Round, Progress], T], done: Callable[[T], object], title: str) -> None:
        """Like `ask`, for what the user asked for, who must hear if it comes to nothing."""

        def failed(error: Exception) -> None:
            self.say(f"{title}: {'stopped' if isinstance(error, Cancelled) else 'failed'}.")
            self.complain(error)

        if self.ready():
            self.say("")
            self.ask(name, work, done, title, failed)

    def ready(self) -> bool:
        """Whether there is a current result. If not, the user is told."""
        if not self.is_current:
            self.say("Wait until the training is done." if self.training else "Train first, with Ctrl+S.")
        return self.is_current

    def has_scores(self) -> bool:
        """Whether the project can be scored. If not, the user is told."""
        if not self.scored:
            self.say("That needs scores, and too little is labelled for them. L labels sentences.")
        return self.scored

    def choose_fold(self) -> None:
        bench, unread = self.bench, self.bench.snapshot.read_folds.unread
        current = None if self.round and self.round.all_folds else bench.fold

        def chosen(fold: int | None) -> None:
            if fold != current:
                bench.all_folds = fold is None
                bench.switch_fold(bench.fold if fold is None else fold)
                self.forget_result()
                self.retrain()

        options: dict[str, int | None] = {
            f"{fold + 1}    {'unread: opening it makes it read' if fold in unread else 'read'}": fold
            for fold in range(len(bench.cv.folds))
        }
        if bench.cv.pools:
            options[f"all  {'then no unread score is left' if unread else 'read'}"] = None
        if self.has_scores():
            choose(self.app, "Show the errors of fold", options, chosen, current)

    def correct(self, start: int, end: int, label: str | None, replacing: Sequence[Span] = ()) -> None:
        with self.reporting():
            self.say(f"Corrected {self.bench.correct(start, end, label, replacing)}. u undoes it.")
            self.retrain()

    def undo_correction(self, correction: Correction | None = None) -> None:
        with self.reporting():
            self.say(f"Took back the correction {self.bench.undo_correction(correction)}.")
            self.retrain()
