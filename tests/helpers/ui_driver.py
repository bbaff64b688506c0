"""Drives the workbench's screen by keys, and waits on conditions, never on time."""

import asyncio
import time
from contextlib import asynccontextmanager

from textual import events
from textual.keys import _character_to_key

from rulewright.engine.support.progress import Cancelled
from rulewright.grammar.support.errors import RulewrightError
from rulewright.workbench.ui.app import WorkbenchApp
from rulewright.workbench.ui.flows import Refusal

# Only a hang gets this far: the first run compiles the learner, perhaps on a busy machine.
PATIENCE_SECONDS = 240
# The unread folds take long, and a look at the disk is always about to start.
_NOT_WAITED_FOR = {"unread", "watch", "encode"}


class Driver:
    def __init__(self, app, pilot):
        self.app, self.pilot = app, pilot

    @property
    def main(self):
        return self.app.main

    @property
    def session(self):
        return self.main.session

    @property
    def result(self):
        return self.session.result

    @property
    def view(self):
        return self.main.view

    @property
    def rows(self):
        """The items of the view's list."""
        return self.view.rows.items

    @property
    def editor(self):
        return self.main.panel.editor

    @property
    def lines(self):
        """The screen as the user sees it."""
        return [strip.text for strip in self.app.screen._compositor.render_strips()]

    @property
    def text(self):
        return "\n".join(self.lines)

    @property
    def notifications(self):
        return "\n".join(notification.message for notification in self.app._notifications)

    async def until(self, condition):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not condition():
            assert time.monotonic() < deadline, f"still waiting, at this screen:\n{self.text}"
            assert self.app.is_running, "the app has ended"
            await asyncio.sleep(0.01)

    async def sees(self, text):
        await self.until(lambda: text in self.text)

    def _idle(self):
        return not self.app.keys_pending and not {job.name for job in self.app.jobs.running} - _NOT_WAITED_FOR

    async def settle(self):
        """Wait until every job has ended, and every message that it led to has been handled."""
        calm = 0
        while calm < 2 and self.app.is_running:
            await self.until(self._idle)
            await self.pilot.pause(0)
            calm = calm + 1 if self._idle() else 0

    async def send(self, *keys):
        """Press the keys, without waiting for the work that they start."""
        for key in keys:
            name = _character_to_key(key) if len(key) == 1 else key
            self.app.post_message(events.Key(name, key if len(key) == 1 else None))
        await self.pilot.pause(0)
        await self.until(lambda: not self.app.keys_pending or not self.app.is_running)

    async def press(self, *keys):
        for key in keys:
            await self.send(key)
            await self.settle()

    async def type(self, text):
        for character in text:
            name = "enter" if character == "\n" else _character_to_key(character)
            self.app.post_message(events.Key(name, character))
        await self.settle()

    async def click(self, text, times=1):
        """Click where this text is on the screen."""
        y, line = next((y, line) for y, line in enumerate(self.lines) if text in line)
        await self.pilot.click(offset=(line.index(text), y), times=times)
        await self.settle()


@asynccontextmanager
async def workbench(folder, size=(120, 36), wait=True, expected=()):
    """The screen outlives a fault in a command, so the test fails at its end for any that is not `expected`."""
    app, complaints = WorkbenchApp(folder), []
    complain = app.complain
    app.complain = lambda error: complaints.append(error) or complain(error)
    try:
        async with app.run_test(size=size, notifications=True) as pilot:
            driver = Driver(app, pilot)
            if wait:
                await driver.until(lambda: app.failure or (app.main and app.main.session.round))
                await driver.settle()
            yield driver
    finally:
        app.close()
        for error in complaints:
            if not isinstance(error, (RulewrightError, Cancelled, Refusal, *expected)):
                raise error
