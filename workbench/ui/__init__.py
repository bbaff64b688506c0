"""The workbench in a terminal: a thin Textual front over the session's `Workbench`."""

import sys
import threading
from pathlib import Path

from ...grammar.support.errors import RulewrightError


def run(project_folder: Path) -> None:
    """Show the project until the user quits. Raises `RulewrightError` if it cannot be opened."""
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise RulewrightError("the workbench needs a terminal; 'cv', 'errors' and 'match' work without one")
    from .app import WorkbenchApp

    app = WorkbenchApp(Path(project_folder))
    try:
        app.run()
    finally:
        note = threading.Timer(0.5, print, ["Closing the project…"], {"file": sys.stderr})
        note.start()
        try:
            app.close()
        finally:
            note.cancel()
    if app.failure:
        raise app.failure
    if app.return_code:
        raise SystemExit(app.return_code)
