import gc
import queue
import weakref
from types import SimpleNamespace

import numpy as np

from rulewright.engine.support.progress import Cancelled
from rulewright.workbench.ui.jobs import Jobs


def test_a_stopped_job_holds_on_to_none_of_its_arrays():
    ended, arrays = queue.Queue(), []

    def work(progress):
        weights = np.zeros(3)
        arrays.append(weakref.ref(weights))
        raise Cancelled

    gc.disable()
    try:
        Jobs(SimpleNamespace(call_later=lambda *given: ended.put(given[-1])), print).start("fit", work, print)
        error = ended.get(timeout=30)
        assert isinstance(error, Cancelled)
        assert arrays[0]() is None
    finally:
        gc.enable()
