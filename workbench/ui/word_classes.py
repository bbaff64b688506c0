"""Adding words to a word class: from the corpus, or because they are used as its entries are."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

from textual.app import App

from ...engine.packs import similar_words
from ...grammar.editor.edits import add_to_word_class
from .dialogs.checklist import Checklist
from .dialogs.choice import choose
from .dialogs.span_choice import choose_span
from .editing import Editing
from .state import Session


def _add(session: Session, editing: Editing, name: str, words: Sequence[str]) -> None:
    def added(text: str) -> str:
        return reduce(lambda text, word: add_to_word_class(text, name, word.lower()), words, text)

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

    def offer(name: str, words: list[str]) -> None:
        def ticked(chosen: list[str] | None) -> None:
            if chosen:
                _add(session, editing, name, chosen)

        if words:
            app.push_screen(Checklist(f"Words like those of {name}", words), ticked)
        else:
            session.say(f"The word clusters have nothing like the entries of {name}.")

    def look_up(name: str) -> None:
        session.jobs.start(
            "similar words",
            lambda _: similar_words(rules.recipe.rules, name, session.bench.corpus),
            lambda words: offer(name, words),
            "Finding similar words",
        )

    choose(app, "Grow which word class?", {name: name for name in _names(editing)}, look_up)
