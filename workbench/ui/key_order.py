"""Key ordering: keys take effect in the order typed, however fast they come."""

import asyncio
import time
from contextlib import suppress
from typing import Any

from textual import events
from textual.app import App
from textual.dom import DOMNode

from .layouts import latin_key

# A widget that is removed may never answer.
_PATIENCE_SECONDS = 2
_SECONDS_UNDRAWN = 0.2


class OrderedKeysApp(App[None]):
    """Hands out a key only once the one before has been dealt with.

    Textual acts on a binding when its key has bubbled up to the app, and by then later keys are on their way
    to the widget that had the focus. Typed ahead, `e` and a rule would run the rule's letters as commands,
    and Ctrl+S could save before the last letters were in.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.keys_pending = 0
        self._typed: asyncio.Queue[events.Event] = asyncio.Queue()

    def on_mount(self) -> None:
        self.run_worker(self._hand_out_keys(), "keys")

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key | events.Paste) and not event.is_forwarded:
            self.keys_pending += 1
            self._typed.put_nowait(event)
        else:
            await super().on_event(event)

    def _focus_chain(self) -> list[DOMNode]:
        return (self.focused or self.screen).ancestors_with_self if self.screen_stack else []

    async def _hand_out_keys(self) -> None:
        while True:
            await self._hand_out(await self._typed.get())
            if not self._typed.empty():
                # Drawing the screen for each key of a burst would only let the next ones wait longer.
                until = time.monotonic() + _SECONDS_UNDRAWN
                with self.batch_update():
                    while not self._typed.empty() and time.monotonic() < until:
                        await self._hand_out(self._typed.get_nowait())
                # Textual leaves the screens asleep after a batch, with their layout and paint still to do.
                for screen in self.screen_stack:
                    screen.check_idle()

    async def _hand_out(self, event: events.Event) -> None:
        chain = self._focus_chain()
        if isinstance(event, events.Key) and not event.key.isascii() and chain:
            event = event if chain[0].check_consume_key(event.key, event.character) else self._as_command(event)
        await super().on_event(event)
        # Once for the key, and again for what it sets off, until the focus has come to rest.
        await self._drain(chain)
        await self._drain(chain)
        while chain != (chain := self._focus_chain()):
            await self._drain(chain)
        self.keys_pending -= 1

    def _as_command(self, event: events.Key) -> events.Key:
        """A letter of another layout counts as the Latin key in its place. A list still jumps by the letter."""
        key = latin_key(event.key)
        if not key.isascii() and not self.screen.is_modal:
            self.clear_notifications()
            self.notify(f"{key} is no command: switch to a Latin keyboard layout", markup=False)
        return events.Key(key, event.character)

    async def _drain(self, chain: list[DOMNode]) -> None:
        for node in chain:
            reached = asyncio.Event()
            if node.call_later(reached.set):
                with suppress(TimeoutError):
                    async with asyncio.timeout(_PATIENCE_SECONDS):
                        await reached.wait()
