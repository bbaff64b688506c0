"""Relabelling from the screen: the dialogs, and the wait while the project changes."""

from collections.abc import Callable
from functools import partial
from typing import Any

from textual.app import App, ComposeResult
from textual.widgets import Static

from ...analysis.filters import ErrorFilter
from ...project.relabellings import Relabelling, relabellings_since
from ..dialogs import Dialog, decide, prompt
from ..editing import Editing
from ..state import Session


class _Waiting(Dialog[None]):
    """It takes every key, since whatever was typed or labelled meanwhile would have the old labels."""

    def compose(self) -> ComposeResult:
        frame = self.frame("Relabelling", "", Static("The labels, corrections, rules and settings are being changed."))
        frame.border_subtitle = ""
        yield frame

    def finish(self, answer: None) -> None:
        """Only the end of the work closes it."""


def ask_to_relabel(app: App[Any], session: Session, editing: Editing) -> None:
    bench = session.bench

    def run(work: Callable[[], Relabelling]) -> None:
        def done(made: Relabelling) -> None:
            waiting.dismiss()
            session.forget_result()
            session.set_filter(ErrorFilter())
            editing.take_files(*editing.panel.buffers)
            session.say(f"{made}{' The same command undoes it.' * (not made.undoes)}")
            if made.retired:
                session.warn(str(made))

        def failed(error: Exception) -> None:
            waiting.dismiss()
            session.complain(error)

        if not editing.unsaved or editing.save():
            app.push_screen(waiting := _Waiting())
            # A look at the disk that is under way would take our changes for another program's.
            session.jobs.drop("watch")
            session.jobs.start("reload", lambda _: work(), done, "Relabelling", failed)

    def rename(old: str) -> None:
        heading = "Its new name; another label's name to merge; - to drop it"
        prompt(app, heading, lambda new: run(partial(bench.relabel, {old: None if new == "-" else new})), old)

    def several() -> None:
        prompt(
            app, "All at once, such as: PER=Person, GPE=LOC, MISC=", lambda pairs: run(partial(bench.relabel, pairs))
        )

    with session.reporting():
        undoable = [each for each in relabellings_since(bench.project.folder) if not each.undoes][-1:]
        options = {label: partial(rename, label) for label in [*bench.labels.names, *bench.known_labels()]}
        others = {"Several, or a swap…": several} | {
            f"Undo {each.labels}": partial(run, bench.undo_relabel) for each in undoable
        }
        decide(app, "Rename, merge or drop which label?", others | options)
