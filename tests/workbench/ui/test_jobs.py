"""Jobs on threads, and the flows that await them."""

import asyncio
import gc
import threading
import weakref

import numpy as np
import pytest
from textual.app import App

from rulewright.engine.support.progress import Cancelled
from rulewright.workbench.ui.flows import flow
from rulewright.workbench.ui.jobs import Jobs


async def test_a_stopped_job_holds_on_to_none_of_its_arrays():
    arrays = []

    def work(progress):
        weights = np.zeros(3)
        arrays.append(weakref.ref(weights))

        # A closure outlives the clearing of its frame.
        def solve():
            raise Cancelled(len(weights))

        solve()

    gc.disable()
    try:
        async with App().run_test() as pilot:
            with pytest.raises(Cancelled) as kept:
                await Jobs(pilot.app).run("fit", work)
        assert kept.value and arrays[0]() is None
    finally:
        gc.enable()


async def test_a_flow_starts_at_once_and_only_the_latest_question_is_answered():
    asked, worked, answered, go = [], [], [], threading.Event()

    @flow
    async def ask(number):
        asked.append(number)
        answered.append(await jobs.run("question", lambda _: go.wait(30) and (worked.append(number) or number)))

    async with App().run_test() as pilot, asyncio.timeout(60):
        jobs = Jobs(pilot.app)
        for number in range(4):
            ask(number)
        assert asked == [0, 1, 2, 3]
        go.set()
        while jobs.busy():
            await asyncio.sleep(0.01)
    assert (worked, answered) == ([0, 3], [3])
