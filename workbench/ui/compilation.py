"""Detection of numba's first-run compilation, which takes many seconds."""

import time

from numba.core import event

# Kernels are compiled one after another, with short gaps.
_GAP_SECONDS = 0.5


class _Watcher(event.Listener):
    depth = 0
    ended = -_GAP_SECONDS

    def on_start(self, event: event.Event) -> None:
        self.depth += 1

    def on_end(self, event: event.Event) -> None:
        self.depth, self.ended = max(0, self.depth - 1), time.monotonic()


_watcher = _Watcher()
event.register("numba:compile", _watcher)


def is_compiling() -> bool:
    return _watcher.depth > 0 or time.monotonic() - _watcher.ended < _GAP_SECONDS
