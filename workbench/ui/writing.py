"""The commands that write rule text for the user. Each is one step of the editor's undo."""

from collections.abc import Sequence
from functools import partial, reduce
from pathlib import Path

from ...engine.corpus.phrases import written
from ...engine.support.progress import Progress
from ...grammar.editor.edits import add_example, add_to_word_class, pattern_at, set_preferred
from ...grammar.loader.includes import is_builtin
from ...grammar.parser.outline import outline
from ...grammar.parser.printer import label_to_text
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import Pattern
from ..analysis.preferring import suggested_label
from ..evaluation.errors import Error
from ..evaluation.results import Result
from ..project.label_map import checked_label
from ..suggestion.drafting import draft_rules
from ..suggestion.growing import new_entries
from .dialogs import Checklist, choose, prompt
from .editing import Editing
from .flows import needed
from .span_choice import SpanChoice


class Writing:
    def __init__(self, editing: Editing) -> None:
        self._editing, self._session, self._bench = editing, editing.session, editing.session.bench

    def new_rule(self) -> None:
        self._editing.edit(lambda text: text if text.endswith("\n\n") or not text else text.rstrip("\n") + "\n\n")
        self._session.screen.action_edit()
        self._editing.editor.action_jump(to_end=True)

    async def draft(self, result: Result, error: Error, choosing: bool) -> None:
        drafts = await self._session.jobs.run("draft", lambda _: draft_rules(result, error), "Drafting")
        options = {
            f"{d.errors:3} {d.hits:5,} {d.precision:3.0f}% of {d.scored_hits:<3,} {d.summary}": d for d in drafts
        }
        heading = "Drafts, the best first: errors touched, hits, precision"
        draft = await choose(heading, options) if choosing else drafts[0]
        self._editing.edit(draft.added_to)
        self._session.screen.action_edit()
        if (kind := draft.manner.partition(" ")[0]) in ("prefer", "never"):
            self._session.say(f"Drafted as {kind}: too few hits to learn from. Ctrl+S saves; Ctrl+Z undoes.")
        else:
            self._session.say("Drafted. Edit it as you watch its hits, then Ctrl+S. Ctrl+Z takes it out.")

    def _rule_at_cursor(self) -> str:
        editor = self._editing.editor
        statements, line = outline(editor.text).statements if editor.holds_rules else (), editor.cursor_location[0] + 1
        return next((raw.name for raw in reversed(statements) if raw.kind == "RULE" and raw.head[0].line <= line), "")

    async def add_example(self, error: Error) -> None:
        """The rule must hit the error's gold spans and nothing else of it. Its other hits in the sentence stay."""
        corpus, rules = self._bench.corpus, self._editing.panel.rules
        own = {name: rule for name, rule in self._editing.own.rules.items() if not is_builtin(rule.location.path)}
        rule, *others = needed(own, "An example belongs to a rule. Draft one with d, or write one with n.").values()
        if others:
            rule = await choose("Make the sentence an example of which rule?", own, own.get(self._rule_at_cursor()))
        first, last = corpus.sentence_bounds(error.start)

        def wanted_hits(_: Progress) -> list[tuple[int, int]]:
            found = (self._bench.concordance(pattern, rules).bounds for pattern in rule.patterns if pattern.enabled)
            here = (hit for hits in found for hit in hits[(hits[:, 0] >= first) & (hits[:, 0] < last)].tolist())
            kept = [(start, end) for start, end in here if end <= error.start or error.end <= start]
            # A `never` rule is right where it hits what the tagger should not have found.
            forbids = any(pattern.verdict and pattern.verdict.kind == "never" for pattern in rule.patterns)
            spans = [span[:2] for span in (error.predicted if forbids else error.gold) if span.end <= last]
            return [(start - first, end - first) for start, end in (*kept, *spans)]

        hits, path = await self._session.jobs.run("example", wanted_hits, "Matching"), Path(rule.location.path)
        words, attached = corpus.tokens.strings(first, last), corpus.attached[first:last].tolist()
        is_new = self._editing.edit(lambda text: add_example(text, rule.name, words, hits, attached), path=path)
        needed(is_new, f"{rule.name} has that example already.")
        self._session.screen.action_edit()
        self._session.say(f"Added an example to {rule.name}. It is marked for as long as it fails.")

    def _add_words(self, name: str, words: Sequence[str]) -> None:
        known = self._editing.own.word_classes.get(name)
        # An exact class respects case, and the lower case of other letters depends on the language.
        entries = [word.lower() if word.isascii() and not (known and known.exact) else word for word in words]
        is_new = self._editing.edit(lambda old: reduce(lambda text, e: add_to_word_class(text, name, e), entries, old))
        needed(is_new, f"Nothing new was added to {name}.")
        what = f"{len(words)} words" if words[1:] else f"'{words[0]}'"
        self._session.say(f"Added {what} to [wc={name}]. Ctrl+S retrains.")

    async def add_word(self, bounds: tuple[int, int]) -> None:
        corpus, names = self._bench.corpus, list(self._editing.own.word_classes)
        start, end, name = await SpanChoice("Add to a word class", corpus, bounds, names, "word class").ask_span()
        self._add_words(name, [written(corpus, start, end)])

    async def grow(self) -> None:
        """Offer the words that are used as the entries of a word class are."""
        names = needed(self._editing.own.word_classes, "Write a word class first.")
        name = await choose("Grow which word class?", {name: name for name in names})
        rules, encoder = needed(self._editing.panel.rules).recipe.rules, self._bench.project.config.encoder
        work = partial(new_entries, rules, name, self._bench.corpus, encoder)
        found = await self._session.jobs.run("similar words", work, "Finding similar words")
        needed(found, f"Nothing is like the entries of {name}. Add some that your text has.")
        self._add_words(name, await Checklist(f"Words like those of {name}", list(found), list(found.values())).ask())

    async def prefer(self) -> None:
        """Make the pattern at the cursor prefer the label that its hits suggest, or else one that the user names."""
        panel, editor, columns = self._editing.panel, self._editing.editor, self._bench.snapshot.rule_files.columns
        text, cursor, path, check = editor.text, editor.cursor_location, panel.current.path, panel.checker()
        self._session.screen.action_edit()

        def sought(_: Progress) -> tuple[Pattern, str | None]:
            rules = check()
            pattern = pattern_at(text, *cursor, rules.recipe.rules, columns) if editor.holds_rules else None
            if pattern is None or pattern.kind not in ("soft", "always"):
                raise RulewrightError("Put the cursor on a sound pattern of a soft or an always rule.")
            return pattern, suggested_label(pattern, self._bench.concordance(pattern, rules))

        pattern, label = await self._session.jobs.run("prefer", sought, "Matching")
        question, labels = f"Which label does {pattern.name} give?", sorted(self._bench.known_labels(self._editing.own))
        if labels and not label:
            label = await choose(question, {each: each for each in labels} | {"Another label…": ""})
        spelt = label_to_text(checked_label(label or await prompt(question)))
        if editor.text != text:
            raise RulewrightError("The text has changed meanwhile. Press Ctrl+L again.")
        changed, place = set_preferred(text, pattern.location, spelt)
        self._editing.edit(lambda _: changed, path=path)
        editor.go_to(place.line - 1, place.column - 1)
        self._session.say(f"Now prefer {spelt}. Ctrl+S saves; Ctrl+Z undoes.")
