"""Turning the pattern at the editor's cursor into a `prefer` rule."""

from ...engine.support.progress import Progress
from ...grammar.editor.edits import pattern_at, set_preferred
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import Pattern
from ..analysis.preferring import suggested_label
from ..project.label_map import checked_label
from ..support.rule_text import label_to_text
from .dialogs import choose, prompt
from .editing import Editing


def prefer_at_cursor(editing: Editing) -> None:
    """With the label that its hits suggest, or else one that the user is asked for."""
    session, bench, panel, editor = editing.session, editing.session.bench, editing.panel, editing.editor
    session.go_to("editor")
    text, cursor, path, check = editor.text, editor.cursor_location, panel.current.path, panel.checker()

    def sought(_: Progress) -> tuple[Pattern, str | None]:
        rules = check()
        known = rules.recipe.rules
        pattern = pattern_at(text, *cursor, known, bench.snapshot.rule_files.columns) if editor.holds_rules else None
        if pattern is None or pattern.kind not in ("soft", "always"):
            raise RulewrightError("Put the cursor on a sound pattern of a soft or an always rule.")
        return pattern, suggested_label(pattern, bench.concordance(pattern, rules))

    def convert(pattern: Pattern, label: str) -> None:
        with session.reporting():
            if editor.text != text:
                raise RulewrightError("The text has changed meanwhile. Press Ctrl+L again.")
            written = label_to_text(checked_label(label))
            changed, place = set_preferred(text, pattern.location, written)
            if editing.edit(lambda _: changed, path=path):
                editor.go_to(place.line - 1, place.column - 1)
                session.say(f"Now prefer {written}. Ctrl+S saves; Ctrl+Z undoes.")

    def settle(found: tuple[Pattern, str | None]) -> None:
        (pattern, label), labels = found, sorted(editing.labels)
        question = f"Which label does {pattern.name} give?"

        def chosen(label: str | None) -> None:
            convert(pattern, label) if label else prompt(panel.app, question, chosen)

        if label or not labels:
            chosen(label)
        else:
            choose(panel.app, question, {**{each: each for each in labels}, "Another label…": None}, chosen)

    session.jobs.start("prefer", sought, settle, "Matching")
