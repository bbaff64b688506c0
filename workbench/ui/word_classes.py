"""Adding words to a word class: from the corpus, or because they are used as its entries are."""

from collections.abc import Sequence
from functools import partial, reduce

from ...engine.corpus.phrases import written
from ...grammar.editor.edits import add_to_word_class
from ..suggestion.growing import new_entries
from .dialogs import Checklist, choose
from .editing import Editing
from .span_choice import choose_span


def _add(editing: Editing, name: str, words: Sequence[str]) -> None:
    known = editing.own.word_classes.get(name)
    # An exact class respects case, and the lower case of other letters depends on the language.
    entries = [word.lower() if word.isascii() and not (known and known.exact) else word for word in words]

    def added(text: str) -> str:
        return reduce(lambda text, entry: add_to_word_class(text, name, entry), entries, text)

    what = f"{len(words)} words" if words[1:] else f"'{words[0]}'"
    if editing.edit(added):
        editing.session.say(f"Added {what} to [wc={name}]. Ctrl+S retrains.")
    else:
        editing.session.say(f"Nothing new was added to {name}.")


def add_from_sentence(editing: Editing, bounds: tuple[int, int]) -> None:
    corpus, names = editing.session.bench.corpus, list(editing.own.word_classes)

    def add(start: int, end: int, name: str) -> None:
        _add(editing, name, [written(corpus, start, end)])

    choose_span(editing.session.app, "Add to a word class", corpus, bounds, names, "word class", add)


def grow(editing: Editing) -> None:
    session, bench, rules = editing.session, editing.session.bench, editing.rules
    if rules is None or not rules.own.word_classes:
        session.say("Write a word class first.")
        return

    def offer(name: str, found: dict[str, str]) -> None:
        if found:
            checklist = Checklist(f"Words like those of {name}", list(found), list(found.values()))
            checklist.ask(session.app, partial(_add, editing, name))
        else:
            session.say(f"Nothing is like the entries of {name}. Add some that your text has.")

    def look_up(name: str) -> None:
        work = partial(new_entries, rules.recipe.rules, name, bench.corpus, bench.project.config.encoder)
        session.jobs.start("similar words", work, partial(offer, name), "Finding similar words")

    choose(session.app, "Grow which word class?", {name: name for name in rules.own.word_classes}, look_up)
