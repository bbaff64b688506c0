"""The live preview: diagnostics and hits for the text under the editor's cursor, computed on a thread."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from rich.text import Text

from ...engine.corpus import Corpus
from ...engine.matching.checking import text_diagnostics
from ...engine.support.progress import Cancelled
from ...grammar.editor.edits import pattern_at
from ...grammar.loader.word_lists import entry_on
from ...grammar.parser.outline import outline
from ...grammar.parser.printer import label_to_text, quote
from ...grammar.support.errors import InputError
from ...grammar.syntax.diagnostics import RuleError
from ...grammar.syntax.names import FIRST_PASS
from ...grammar.syntax.nodes import Pattern
from ...grammar.syntax.traversal import attributes_used, rules_used
from ..analysis.concordance import Concordance
from ..analysis.context import written
from ..analysis.preferring import suggested_label, why_prefer
from ..project.rule_files import Rules
from ..session.workbench import Workbench
from ..support.rule_text import listed_names, listing
from .cells import plain
from .themes import GOOD, MUTED, NOTABLE, STRONG

_MOST_TOKENS_TRIED = 12


class Preview(NamedTuple):
    """The hits of what has this `name`, and `remarks` to stand above them."""

    rules: Rules
    name: str = ""
    concordance: Concordance | None = None
    remarks: Sequence[Text] = ()


def hits_to_show(bench: Workbench, sought: Pattern | str, rules: Rules, only_read: bool = False) -> Concordance:
    """A concordance with its figures computed, which is work for a thread."""
    concordance = bench.concordance(sought, rules, only_read)
    _ = concordance.summary, concordance.errors
    return concordance


def with_examples_run(bench: Workbench, rules: Rules) -> Rules:
    """The rules with warnings of failing examples, and of what can never match."""
    snapshot, tested = bench.snapshot, {attribute.name for attribute in attributes_used(rules.own)}

    def with_columns(corpus: Corpus) -> Corpus:
        # While the model is out of date, the examples that need it wait for the next one.
        with suppress(Cancelled):
            if model := bench.round.model():
                return model.with_columns(corpus)
        return corpus

    predicted = with_columns if tested & {FIRST_PASS, *snapshot.rule_files.columns} else None
    try:
        found = text_diagnostics(rules.own, rules.recipe.rules, snapshot.data.tokenizer, predicted, bench.corpus)
    except RuleError as error:
        found = error.diagnostics
    return replace(rules, diagnostics=(*rules.diagnostics, *found))


def _word_class_at(rules: Rules, text: str, line: int) -> str | None:
    for passage in outline(text).statements:
        if passage.kind in ("WORDCLASS", "LEXICON") and passage.head[0].line <= line + 1 <= passage.last.line:
            return passage.name if rules.own.word_class(passage.name) else None
    return None


def preview_entry(bench: Workbench, rules: Rules, path: Path, line: str) -> Preview:
    """The hits of the entry on a line of a word list."""
    try:
        entry = entry_on(path, line)
        return Preview(rules, entry, hits_to_show(bench, quote(entry), rules)) if entry else Preview(rules)
    except (InputError, RuleError):
        return Preview(rules)


def _advice(bench: Workbench, rules: Rules, pattern: Pattern, hits: Concordance) -> str:
    known = rules.recipe.rules
    if pattern.kind == "soft":
        # In raw text it learns from the hits of labelled rules; and a rule that others test is a part of those.
        is_taught = bench.snapshot.cv.dataset.raw is not None and any(each.given_label for each in known.patterns)
        if is_taught or pattern.rule not in known.rules or pattern.rule in rules_used(known):
            return ""
    if not (why := why_prefer(pattern, hits)):
        return ""
    label = suggested_label(pattern, hits)
    return f"{why} Ctrl+L makes it prefer {label_to_text(label) if label else 'a label'}."


def _on_selected(bench: Workbench, rules: Rules, pattern: Pattern, start: int, end: int) -> list[Text]:
    """Whether the pattern marks these tokens and, at the first that it does not, where it stopped."""
    misses = [bench.why_not(pattern, token, rules) for token in range(start, end)[:_MOST_TOKENS_TRIED]]
    phrase, mismatch = written(bench.corpus, start, end), next(filter(None, misses), None)
    if mismatch is None:
        return [plain(f"✓ Marks the selected '{phrase}'.", GOOD)]
    return [
        plain(f"{'Misses' if all(misses) else 'Marks only part of'} '{phrase}'. ", STRONG) + plain(mismatch.message),
        plain(" ".join(f"{name}={value}" for name, value in mismatch.attributes.items() if value), MUTED),
    ]


def preview_at(
    bench: Workbench, rules: Rules, path: Path, text: str, cursor: tuple[int, int], selected: tuple[int, int] | None
) -> Preview:
    """The hits of the pattern or word class at a file's cursor, and whether they take in the selected tokens."""
    pattern = pattern_at(text, *cursor, rules.recipe.rules, bench.snapshot.rule_files.columns)
    word_class = None if pattern else _word_class_at(rules, text, cursor[0])
    sought: Pattern | str = pattern or f"[wc={word_class}]"
    if not (pattern or word_class):
        return Preview(rules)
    try:
        concordance = hits_to_show(bench, sought, rules)
    except RuleError as error:
        # A regex that takes too long shows only when it is run. It is a fault in the text like any other.
        faults = (replace(fault, location=replace(fault.location, path=str(path))) for fault in error.diagnostics)
        return Preview(replace(rules, diagnostics=tuple(dict.fromkeys([*rules.diagnostics, *faults]))))
    if pattern is None:
        remarks = [plain(listing(str(word_class), rules.own), MUTED)] if word_class in listed_names(rules.own) else []
        return Preview(rules, str(sought), concordance, remarks)
    remarks = [plain(advice, NOTABLE)] if (advice := _advice(bench, rules, pattern, concordance)) else []
    remarks += _on_selected(bench, rules, pattern, *selected) if selected else []
    return Preview(rules, pattern.name, concordance, remarks)
