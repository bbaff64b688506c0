"""The list of rows, apart from any view."""

from rich.text import Text
from textual.app import App

from rulewright.workbench.ui.widgets.row_list import RowList


async def test_a_list_that_was_emptied_while_hidden_is_drawn_without_its_old_heading():
    names = ["Ada", "Bo"]
    rows = RowList(lambda name, _: Text(name), lambda _: Text(max(names)))
    rows.styles.height = 5
    async with App().run_test() as pilot:
        await pilot.app.mount(rows)
        await pilot.pause()
        rows.show(names, sections={0: Text("People")})
        assert [rows.line(y)[0].plain.strip(" ▸") for y in range(4)] == ["Bo", "People", "Ada", "Bo"]
        rows.display = False
        await pilot.pause()
        names.clear()
        rows.show(names)
        # The first paint can come before the list hears of its size.
        assert not any(rows.line(y)[0].plain.strip() for y in range(4))
