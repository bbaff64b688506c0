"""Makes docs/screenshot.svg: the demo, just after a rule was written and saved.

python benchmarks/screenshot.py [OUTPUT]
"""

import asyncio
import re
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from rulewright.workbench.project.project import Project
from rulewright.workbench.ui.app import WorkbenchApp
from rulewright.workbench.ui.views.errors import ErrorsView

RULES = """
WordClass: Country {
  argentina belgium ghana iceland ireland
  japan nepal romania sweden taiwan uganda
}

WordClass: Job {
  boatman captain coach fullback novelist
}

Rule: Person {
  // fullback Gethin Prosser
  : [wc=Job] < [cl=Capital]+ >
}

Rule: Employer {
  : "officer" "of" "the"? < [cl=Capital]+ >
}"""


async def until(condition: Callable[[], object]) -> None:
    async with asyncio.timeout(600):
        while not condition():
            await asyncio.sleep(0.05)


async def screenshot(folder: Path) -> str:
    app = WorkbenchApp(Project.create_demo(folder).folder)
    try:
        async with app.run_test(size=(120, 36)) as pilot:
            await until(lambda: app.main and app.main.session.unread)
            assert app.main
            session, editor = app.main.session, app.main.panel.editor
            app.main.editing.edit(lambda text: text + RULES)
            await pilot.press("e", "ctrl+s")
            await until(lambda: session.unread and session.unread.change)
            await pilot.press("ctrl+end")
            editor.move_cursor((editor.document.line_count - 6, 80))
            errors = app.main.views["errors"]
            assert isinstance(errors, ErrorsView)
            errors.rows.move(next((n for n, e in enumerate(errors.rows.items) if e.gold_label == "PER"), 0))
            await pilot.pause(0.5)
            await until(lambda: not app.jobs.shown)
            await pilot.pause(0.5)
            svg = app.export_screenshot(title="Rulewright")
    finally:
        app.close()
    # The picture must fetch nothing, so it uses the reader's own monospace font.
    svg = re.sub(r"\s*(@font-face \{.*?\}|<!--.*?-->)", "", svg, flags=re.DOTALL)
    svg = svg.replace("<text ", '<text xml:space="preserve" ')
    return svg.replace("Fira Code, monospace", '"DejaVu Sans Mono", Menlo, Consolas, monospace')


if __name__ == "__main__":
    output = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "docs" / "screenshot.svg"
    with TemporaryDirectory() as scratch:
        output.write_text(asyncio.run(screenshot(Path(scratch) / "demo")), encoding="utf-8")
