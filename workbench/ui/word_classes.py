"""Adding words to a word class: from the corpus, or because they are used as its entries are."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

from rich.cells import cell_len
from rich.text import Text
from textual.app import App, ComposeResult

from ...grammar.editor.edits import add_to_word_class
from ..suggestion.growing import new_entries
from .cells import fitted, plain
from .dialogs.checklist import Checklist
from .dialogs.choice import choose
from .dialogs.span_choice import choose_span
from .editing import Editing
from .state import Session
from .themes import MUTED

_WORD_CELLS = 24


class _InContext(Checklist):
    """A checklist that shows each entry beside one of its uses, if there are any."""

    def __init__(self, heading: str, words: Sequence[str], contexts: Sequence[str]) -> None:
        super().__init__(heading, words)
        self._contexts = contexts
        self._word_cells = min(_WORD_CELLS, max(map(cell_len, words)))

    def _row(self, index: int, width: int) -> Text:
        if not self._contexts:
            return super()._row(index, width)
        cells = max(self._word_cells, cell_len(self._words[index])) + len("[ ] ")
        return fitted(super()._row(index, cells) + plain(f"  {self._contexts[index]}", MUTED), width)


class Pruning(_InContext):
    """A checklist of entries, all ticked at first. It answers with those that stay ticked."""

    def compose(self) -> ComposeResult:
        self._ticked = set(range(len(self._words)))
        yield self.frame(self._heading, "Space drops or keeps · Enter is done", self._rows)


def _add(session: Session, editing: Editing, name: str, words: Sequence[str]) -> None:
    known = editing.rules.own.word_classes.get(name) if editing.rules else None
    # An exact class respects case, and the lower case of other letters depends on the language.
    entries = [word.lower() if word.isascii() and not (known and known.exact) else word for word in words]

    def added(text: str) -> str:
        return reduce(lambda text, entry: add_to_word_class(text, name, entry), entries, text)

    what = f"{len(words)} words" if words[1:] else f"'{words[0]}'"
    if editing.edit(added):
        session.say(f"Added {what} to [wc={name}]. Ctrl+S retrains.")
    else:
        session.say(f"Nothing new was added to {name}.")


def _names(editing: Editing) -> list[str]:
    return list(editing.rules.own.word_classes) if editing.rules else []


def add_from_sentence(app: App[Any], session: Session, editing: Editing, bounds: tuple[int, int]) -> None:
    corpus = session.bench.corpus

    def add(start: int, end: int, name: str) -> None:
        _add(session, editing, name, [corpus.phrase(start, end)])

    choose_span(app, "Add to a word class", corpus, bounds, _names(editing), "word class", add)


def grow(app: App[Any], session: Session, editing: Editing) -> None:
    rules = editing.rules
    if rules is None or not _names(editing):
        session.say("Write a word class first.")
        return

    def offer(name: str, found: dict[str, str]) -> None:
        def ticked(chosen: list[str] | None) -> None:
            if chosen:
                _add(session, editing, name, chosen)

        if found:
            app.push_screen(_InContext(f"Words like those of {name}", list(found), list(found.values())), ticked)
        else:
            session.say(f"Nothing is like the entries of {name}. Add some that your text has.")

    def look_up(name: str) -> None:
        bench = session.bench
        session.jobs.start(
            "similar words",
            lambda progress: new_entries(
                rules.recipe.rules, name, bench.corpus, bench.project.config.encoder, progress
            ),
            lambda found: offer(name, found),
            "Finding similar words",
        )

    choose(app, "Grow which word class?", {name: name for name in _names(editing)}, look_up)
