import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from rulewright.engine.support.progress import Cancelled, silent
from rulewright.workbench.session.scheduler import Rank, Scheduler


class Job:
    """Reports progress until it is let go."""

    def __init__(self):
        self.starts, self.started, self.may_end = 0, threading.Event(), threading.Event()
        self.stopped = threading.Event()

    def __call__(self, report):
        self.starts += 1
        self.started.set()
        try:
            while not self.may_end.wait(0.001):
                report("working", None)
        finally:
            self.stopped.set()
        return "done"


@pytest.fixture
def running():
    scheduler, job = Scheduler(), Job()
    with ThreadPoolExecutor() as pool:
        future = pool.submit(scheduler.run, 0, Rank.IDLE, job, silent)
        assert job.started.wait(30)
        yield scheduler, job, future
        job.may_end.set()


@pytest.mark.parametrize("kind", [Rank.FOREGROUND, Rank.BACKGROUND])
def test_idle_work_steps_aside_and_starts_again(running, kind):
    scheduler, job, future = running
    assert scheduler.run(0, kind, lambda report: job.stopped.wait(30) and job.starts, silent) == 1
    job.may_end.set()
    assert (future.result(30), job.starts) == ("done", 2)


def test_short_questions_do_not_disturb_it(running):
    scheduler, job, future = running
    assert not scheduler.run(0, Rank.ALONGSIDE, lambda report: job.stopped.wait(0.05), silent)
    job.may_end.set()
    assert (future.result(30), job.starts) == ("done", 1)


def test_superseded_work_never_returns(running):
    scheduler, _, future = running
    with pytest.raises(Cancelled):
        scheduler.run(0, Rank.FOREGROUND, lambda report: scheduler.supersede(), silent)
    with pytest.raises(Cancelled):
        future.result(30)
    assert scheduler.wait_until_done(30)
