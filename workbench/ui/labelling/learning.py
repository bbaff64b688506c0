"""Background work behind the Label view: opening the pool, retraining after answers, and scoring."""

from collections.abc import Callable

from ...labelling.estimate import Estimate
from ...labelling.labeller import Labeller
from ..flows import flow, reporting
from ..state import Session

# Scoring costs five fits, so it waits until the answers have grown by this share.
_SCORE_GROWTH = 0.1


class LabellerJobs:
    """Calls `changed` whenever there is news. It is `ready` once the first guesses are there, or cannot be."""

    def __init__(self, session: Session, changed: Callable[[], object]) -> None:
        self._session, self._jobs, self._changed = session, session.jobs, changed
        self.labeller: Labeller | None = None
        self.ready = self.busy = False
        self._scored_at, self._outdated = 0, False

    @flow
    async def open(self) -> None:
        """Get the labeller, at first and whenever the rules or the project have changed."""
        if self.labeller and self.labeller.is_outdated:
            self.stop()
            self.labeller, self.ready = None, False
        if self._jobs.busy("texts"):
            return
        with reporting(), self._session.complaining_once():
            labeller = None
            while labeller is None or labeller.is_outdated:
                labeller = await self._jobs.run("texts", self._session.bench.labeller, "Opening the texts")
            if labeller is not self.labeller:
                self.labeller, self.ready, self._session.estimate = labeller, False, None
            self._outdated, self._scored_at = True, 0
            self.learn()
        self._changed()

    @flow
    async def learn(self) -> None:
        """Retrain while anything is new. If that fails, labelling goes on, and the next answer tries again."""
        labeller = self.labeller
        if labeller is None or self.busy:
            return
        if not (len(labeller.pool) and (self._outdated or labeller.unlearned)):
            self.ready = True
            return
        self._outdated, self.busy, learned = False, True, False
        with reporting(), self._session.complaining_once():
            await self._jobs.run("learn", labeller.learn, "" if self.ready else "Guessing")
            learned = True
        self.ready, self.busy = True, False
        if learned:
            self._rescore(labeller)
            self.learn()
        self._changed()

    @flow
    async def _rescore(self, labeller: Labeller) -> None:
        count = len(labeller.store.finished)
        is_due = self._session.estimate is None or abs(count - self._scored_at) > _SCORE_GROWTH * self._scored_at
        if is_due and not self._jobs.busy("random score", "curve"):
            self._scored_at = count
            with self._session.complaining_once():
                self._scored(await self._jobs.run("random score", labeller.score))

    def _scored(self, score: Estimate | None) -> None:
        self._session.estimate = score
        self._changed()

    async def curve(self) -> list[Estimate]:
        self._jobs.drop("random score")
        points = (
            await self._jobs.run("curve", self.labeller.curve, "Drawing the learning curve") if self.labeller else []
        )
        self._scored(points[-1] if points else None)
        return points

    def stop(self) -> None:
        """Leave the processor to the other views."""
        self._outdated, self.busy = self._outdated or self.busy, False
        self._scored_at = 0 if self._jobs.busy("random score") else self._scored_at
        self._jobs.drop("learn", "random score")
