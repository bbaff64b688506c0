"""Turning the sentence of an error into a `Yes:` or `No:` example of a rule."""

from pathlib import Path

from ...grammar.editor.edits import add_example
from ...grammar.loader.includes import is_builtin
from ...grammar.parser.outline import outline
from ...grammar.syntax.nodes import Rule
from ..evaluation.errors import Error
from .dialogs import choose
from .editing import Editing


def _rule_at_cursor(editing: Editing) -> str:
    line = editing.editor.cursor_location[0] + 1
    statements = outline(editing.editor.text).statements if editing.editor.holds_rules else ()
    return next((raw.name for raw in reversed(statements) if raw.kind == "RULE" and raw.head[0].line <= line), "")


def add_from_error(editing: Editing, error: Error) -> None:
    """The rule must hit the error's gold spans and nothing else of it. Its other hits in the sentence stay."""
    session, bench, rules = editing.session, editing.session.bench, editing.rules
    own = {name: r for name, r in editing.own.rules.items() if not is_builtin(r.location.path)}
    corpus = bench.corpus
    first, last = corpus.sentence_bounds(error.start)

    def wanted_hits(rule: Rule) -> list[tuple[int, int]]:
        found = (bench.concordance(pattern, rules).bounds for pattern in rule.patterns if pattern.enabled)
        here = (hit for bounds in found for hit in bounds[(bounds[:, 0] >= first) & (bounds[:, 0] < last)].tolist())
        others = [(start, end) for start, end in here if end <= error.start or error.end <= start]
        # A `never` rule is right where it hits what the tagger should not have found.
        forbids = any(pattern.verdict and pattern.verdict.kind == "never" for pattern in rule.patterns)
        spans = [span[:2] for span in (error.predicted if forbids else error.gold) if span.end <= last]
        return [(start - first, end - first) for start, end in (*others, *spans)]

    def add(rule: Rule) -> None:
        def write(hits: list[tuple[int, int]]) -> None:
            words, attached = corpus.tokens.strings(first, last), corpus.attached[first:last].tolist()
            path = Path(rule.location.path)
            if editing.edit(lambda text: add_example(text, rule.name, words, hits, attached), path=path):
                session.go_to("editor")
                session.say(f"Added an example to {rule.name}. It is marked for as long as it fails.")
            else:
                session.say(f"{rule.name} has that example already.")

        session.jobs.start("example", lambda _: wanted_hits(rule), write, "Matching")

    if len(own) > 1:
        choose(session.app, "Make the sentence an example of which rule?", own, add, own.get(_rule_at_cursor(editing)))
    elif own:
        add(*own.values())
    else:
        session.say("An example belongs to a rule. Draft one with d, or write one with n.")
