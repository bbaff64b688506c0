"""A learner that threads share, and whose warm start outlives the process."""

import threading
import time
from pathlib import Path

from ...engine.corpus.dataset import Dataset
from ...engine.model.model import Model
from ...engine.model.recipe import Recipe
from ...engine.support.progress import Progress
from ...engine.training.learner import Learner
from .cache import Cache

# A warm start is big, and only saves time after a restart, so it is written no more often than this.
_SECONDS_BETWEEN_STATES = 120


class WarmLearner:
    """The learner of a dataset, made when first needed. Threads take turns at it."""

    def __init__(self, dataset: Dataset, cache: Cache) -> None:
        # The warm start is that of the corpus, whatever the raw text.
        self._dataset, self._cache, self._name = dataset, cache, dataset.corpus.key
        self._learner: Learner | None = None
        self._lock = threading.Lock()
        self._unsaved = False
        self._saved_at = -float("inf")

    def fit(self, recipe: Recipe, progress: Progress, to_keep: bool = False) -> Model:
        while not self._lock.acquire(timeout=0.02):
            progress("waiting for other work", None)
        try:
            progress("preparing to train", None)
            if self._learner is None:
                self._learner = Learner(self._dataset)
                if (path := self._cache.path(self._name, "state")) and path.exists():
                    self._learner.load_state(path)
            tagger = (self._learner.fit_to_keep if to_keep else self._learner.fit)(recipe, progress)
            self._unsaved = True
            return tagger
        finally:
            self._lock.release()

    def release(self, keep_features: bool) -> None:
        """Give back memory, and stay warm. A thread that is still training will do so when it stops."""
        if self._learner and self._lock.acquire(timeout=0.2):
            try:
                self._learner.release(keep_features)
            finally:
                self._lock.release()
            if not keep_features:
                # Once it is written, the warm start leaves memory too.
                self.keep_state(now=True)

    def keep_state(self, now: bool = False) -> None:
        """Have the warm start written in the background: `now`, or if it has not been for a while."""

        def write(path: Path) -> None:
            with self._lock:
                if self._learner and self._unsaved:
                    self._learner.save_state(path)
                    self._unsaved = False

        if self._unsaved and (now or time.monotonic() - self._saved_at > _SECONDS_BETWEEN_STATES):
            self._saved_at = time.monotonic()
            self._cache.write_later(self._name, "state", write)
