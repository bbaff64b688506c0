"""Keys that come in a burst."""

import asyncio

from textual import events
from textual.widgets import Static

from rulewright.workbench.ui.key_order import OrderedKeysApp


class Shower(OrderedKeysApp):
    BINDINGS = (("s", "show"),)

    def compose(self):
        self.note = Static("here")
        self.note.display = False
        yield self.note

    async def action_show(self):
        self.note.display = True
        # The screen asks for its layout while drawing is held back.
        await asyncio.sleep(0.1)


async def test_the_screen_is_drawn_after_a_burst_with_no_further_key():
    async with (app := Shower()).run_test():
        for key in "as":
            app.post_message(events.Key(key, key))
        async with asyncio.timeout(30):
            while not app.note.size.height:
                await asyncio.sleep(0.01)
        assert app.screen._compositor.render_strips()[0].text.strip() == "here"
