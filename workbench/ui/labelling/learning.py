"""Background work behind the Label view: opening the pool, retraining after answers, and scoring."""

from collections.abc import Callable

from ....engine.support.progress import Cancelled, Progress
from ...labelling.estimate import Estimate
from ...labelling.labeller import Labeller
from ..state import Session

# Scoring costs five fits, so it waits until the answers have grown by this share.
_SCORE_GROWTH = 0.1


class LabellerJobs:
    """Calls `changed` whenever there is news. It is `ready` once the first guesses are there, or cannot be."""

    def __init__(self, session: Session, changed: Callable[[], object]) -> None:
        self._session, self._jobs, self._changed = session, session.jobs, changed
        self.labeller: Labeller | None = None
        self.ready = self.busy = False
        self._scored_at, self._complaint, self._outdated = 0, "", False

    def open(self) -> None:
        """Get the labeller, at first and whenever the rules or the project have changed."""

        def opened(labeller: Labeller) -> None:
            if labeller.is_outdated:
                self.open()
                return
            if labeller is not self.labeller:
                self.labeller, self.ready, self._session.estimate = labeller, False, None
            self._outdated, self._scored_at = True, 0
            self.learn()
            self._changed()

        if not self._jobs.busy("pool"):
            self._jobs.start("pool", self._session.bench.labeller, opened, "Opening the texts", self._failed)
        if self.labeller and self.labeller.is_outdated:
            self.stop()
            self.labeller, self.ready = None, False

    def learn(self) -> None:
        """Retrain if anything is new. While one retrain runs, the next waits for it."""
        labeller = self.labeller
        if labeller is None or self.busy:
            return
        if len(labeller.pool) and (self._outdated or labeller.unlearned):
            self._outdated, self.busy = False, True
            self._jobs.start(
                "learn", labeller.learn, self._learned, "" if self.ready else "Guessing", self._not_learned
            )
        else:
            self.ready = True

    def _learned(self, _: None) -> None:
        self.ready, self.busy, self._complaint = True, False, ""
        self._rescore()
        self.learn()
        self._changed()

    def _not_learned(self, error: Exception) -> None:
        """Labelling goes on without fresh guesses, and the next answer tries again."""
        self.ready, self.busy = True, False
        self._failed(error)

    def _failed(self, error: Exception) -> None:
        if not isinstance(error, Cancelled) and str(error) != self._complaint:
            self._complaint = str(error)
            self._session.complain(error)
        self._changed()

    def _rescore(self) -> None:
        labeller = self.labeller
        if labeller is None or self._jobs.busy("random score", "curve"):
            return
        count = len(labeller.store.finished)
        if self._session.estimate is None or abs(count - self._scored_at) > _SCORE_GROWTH * self._scored_at:
            self._scored_at = count
            self._jobs.start("random score", labeller.score, self._scored, failed=self._failed)

    def _scored(self, score: Estimate | None) -> None:
        self._session.estimate = score
        self._changed()

    def curve(self, then: Callable[[list[Estimate]], object]) -> None:
        def work(progress: Progress) -> list[Estimate]:
            return self.labeller.curve(progress) if self.labeller else []

        def done(points: list[Estimate]) -> None:
            self._scored(points[-1] if points else None)
            then(points)

        self._jobs.drop("random score")
        self._jobs.start("curve", work, done, "Drawing the learning curve")

    def stop(self) -> None:
        """Leave the processor to the other views."""
        self._outdated, self.busy = self._outdated or self.busy, False
        self._scored_at = 0 if self._jobs.busy("random score") else self._scored_at
        self._jobs.drop("learn", "random score")
