"""The Rules view: each pattern's hits, labels and weight, and whether it helps."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import ClassVar

from rich.cells import cell_len
from rich.text import Text
from textual.binding import BindingType

from ....engine.support.progress import Progress, share_of
from ....grammar.syntax.nodes import Pattern
from ...analysis.concordance import shares_of
from ...analysis.rule_table import PatternRow, RuleRow
from ...evaluation.results import Change
from ...evaluation.short_labels import label_names
from ...session.round import Round
from ..cells import counted, figure, fitted, joined, plain, title
from ..keys import command
from ..themes import BAD, KEY, LABEL, MUTED, NOTABLE, PLAIN
from ..widgets.row_list import RowList
from ..widgets.text_pane import TextPane
from .view import View

_FLAG_CELLS = 27
# Flags are spelt out only where they leave the pattern this much.
_PATTERN_CELLS = 50
_MOST_MEASURED_UNASKED = 20
_EFFECT = "label, weight"


def _effect(row: RuleRow | PatternRow, names: Mapping[str, str]) -> str:
    """The commonest label of the hits and what the pattern does, such as `8/10 ORG +1.2` or `7/10 O, LOC +0.4`."""
    share = "".join(shares_of({names.get(label, label): count for label, count in row.labels.items()}, 1))
    if isinstance(row, RuleRow):
        return share
    if verdict := row.pattern.verdict:
        right, judged = (row.claims.right, sum(row.claims)) if row.claims else (0, 0)
        return f"{right:,}/{judged:,} " * bool(judged) + f"{verdict.kind} {names.get(verdict.label, verdict.label)}"
    if not row.weight:
        return share
    label, weight = row.weight
    parts = [share] if label == next(iter(row.labels), "") else filter(None, [share, names.get(label, label)])
    return f"{', '.join(parts)} {weight:+.1f}"


def _details(row: PatternRow, scored: bool) -> list[Text]:
    verdict = row.pattern.verdict
    weights = sorted(row.weights.items(), key=lambda item: -item[1])[:8]
    hits = counted(row.hits, "hit") + f", {row.training_hits:,} in training" * scored
    lines = [
        plain(row.text),
        joined([hits, ", ".join(shares_of(row.labels, 8)), f"touches {counted(row.errors, 'error')}" * scored]),
    ]
    if verdict:
        judged = f"{row.claims} labelled hits are right" if row.claims and sum(row.claims) else ""
        said = f"{'A hard rule: ' * (verdict.kind != 'prefer')}{verdict.kind} {verdict.label}"
        lines.insert(1, joined([said, row.trust or judged]))
    if weights:
        lines.append(plain("Learned weights: ", MUTED) + joined(f"{label} {w:+.1f}" for label, w in weights))
    if row.without:
        lines.append(plain("Without it: ", MUTED) + plain(row.without))
    # The flags come second, since a low pane shows only three lines.
    return [lines[0], *([plain("; ".join(row.flags), NOTABLE)] if row.flags else []), *lines[1:]]


def _tried_without(groups: Sequence[Sequence[Pattern]], latest: Round, progress: Progress) -> list[Change | None]:
    return [
        latest.try_without(group, share_of(progress, group[0].name, step, len(groups))).change
        for step, group in enumerate(groups)
    ]


class RulesView(View):
    HINT = "Does a pattern help? w measures F1 without it; Space switches it off or on."
    BINDINGS: ClassVar[list[BindingType]] = [
        command("space", "switch", "Off/on", "Switch the selected pattern off or on, and retrain"),
        command("w", "measure", "F1 without", "Measure the change in F1 without the selected pattern or rule"),
        command("W", "measure_all", "Each", "Measure the change in F1 without each pattern in turn"),
    ]

    def build(self) -> None:
        self.table: list[RuleRow | PatternRow] = []
        self.rows, self.details = RowList(self._row, self._heading), TextPane("details")
        self._cursor, self._effects = 1, list[str]()
        self._hit_cells = self._effect_cells = 0
        self._measured = self._flagged = self._unasked = False
        self.panes = [self.rows, self.details]

    @property
    def _on_encoder(self) -> bool:
        """With an encoder, the question is what a pattern adds to it."""
        return bool(self.session.round and self.session.round.recipe.encoder)

    def _laid_out(self, width: int, name: Text, hits: str, effect: str, without: str = "", flags: str = "") -> Text:
        effect_cells = min(self._effect_cells, width // 3)
        figures = Text.assemble(figure(hits, self._hit_cells), "  ", fitted(effect, effect_cells))
        figures += figure(without, 8 * self._measured)
        if self._flagged and width - figures.cell_len - _FLAG_CELLS >= _PATTERN_CELLS:
            figures += fitted("  " + flags, _FLAG_CELLS, MUTED if flags in ("flags", "off") else NOTABLE)
        return fitted(name, width - figures.cell_len) + figures

    def _heading(self, width: int) -> Text:
        return self._laid_out(
            width, plain("rule and pattern"), "hits", _EFFECT, "adds" if self._on_encoder else "without", "flags"
        )

    def _row(self, index: int, width: int) -> Text:
        row = self.table[index]
        if isinstance(row, RuleRow):
            return self._laid_out(width, plain(row.name, KEY), f"{row.hits:,}", self._effects[index])
        pattern, flags = row.pattern, row.flags
        sign = plain("off ", MUTED) if not pattern.enabled else plain("! " * bool(flags), BAD)
        name = plain(f"{pattern.number:2} ", LABEL) + sign + plain(row.text, PLAIN if pattern.enabled else MUTED)
        without = f"{0 - row.without.f1 if self._on_encoder else row.without.f1:+.2f}" if row.without else ""
        return self._laid_out(width, name, f"{row.hits:,}", self._effects[index], without, "; ".join(flags))

    def fill(self) -> None:
        self.table, self._unasked = [], True
        self.rows.border_title = title("Rules")
        self.rows.show(0, note="" if self.session.is_current else self.waiting_note)
        self.details.show([])
        self._tabulate()

    def _tabulate(self) -> None:
        self.session.ask("rules", Round.rule_table, self._show, "Tabulating the rules")

    def _show(self, rules: Sequence[RuleRow]) -> None:
        self.table = [row for rule in rules for row in (rule, *rule.patterns)]
        patterns = [row for rule in rules for row in rule.patterns]
        flagged = sum(bool(row.flags) and row.pattern.enabled for row in patterns)
        # The pattern is what is read, so each other column takes only the room that it needs.
        self._hit_cells = 1 + max(len("hits"), len(f"{max((row.hits for row in self.table), default=0):,}"))
        names = label_names(self.bench.corpus.labels, self.app.size.width)
        self._effects = [_effect(row, names) for row in self.table]
        self._effect_cells = max(map(cell_len, [_EFFECT, *self._effects]))
        self._measured, self._flagged = any(row.without for row in patterns), any(row.flags for row in patterns)
        counts = counted(len(rules), "rule"), counted(len(patterns), "pattern")
        notes = f"! {flagged} flagged" * bool(flagged), "on top of the encoder" * self._on_encoder
        self.rows.border_title = title(*counts, *notes)
        self.rows.show(len(self.table), self._cursor, "No rules yet. Press n and write one.")
        self.on_row_list_moved()
        waiting = [[row.pattern] for row in patterns if row.pattern.enabled and not row.without]
        if self._on_encoder and self.session.scored and self._unasked and 0 < len(waiting) <= _MOST_MEASURED_UNASKED:
            self._unasked = False
            self.session.ask("without", partial(_tried_without, waiting), lambda _: self._tabulate(), "Measuring")

    @property
    def _selected(self) -> list[Pattern]:
        row = self.table[self.rows.cursor] if self.table else None
        return [row.pattern for row in (row.patterns if isinstance(row, RuleRow) else [row] if row else [])]

    def on_row_list_moved(self) -> None:
        if not self.table:
            return
        self._cursor = self.rows.cursor
        row = self.table[self._cursor]
        if isinstance(row, RuleRow):
            self.details.border_title = title(row.name)
            counts = counted(len(row.patterns), "pattern"), counted(row.hits, "hit")
            self.details.show([joined([*counts, ", ".join(shares_of(row.labels, 8))])])
        else:
            place = row.pattern.location
            self.details.border_title = title(row.pattern.name, f"{Path(place.path).name}:{place.line}")
            self.details.show(_details(row, self.session.scored))

    def on_row_list_chosen(self) -> None:
        for pattern in self._selected[:1]:
            # While the saved rules are broken, the table may come from the history's copies, which are not to edit.
            if Path(pattern.location.path).resolve() in self.editing.own.files:
                self.session.go_to(pattern.location)
            else:
                self.session.say("That pattern is from an earlier version of the rules. N goes to the fault.")

    def action_switch(self) -> None:
        if self.table and isinstance(row := self.table[self.rows.cursor], PatternRow):
            if self.session.ready():
                self.editing.switch(row.pattern)
        else:
            self.session.say("Select a pattern to switch.")

    def _measure(self, groups: Sequence[Sequence[Pattern]], name: str) -> None:
        def work(latest: Round, progress: Progress) -> str:
            changes = _tried_without(groups, latest, progress)
            return f"Without {name}: {changes[0].difference}" if name and changes[0] else "Measured each pattern."

        def done(message: str) -> None:
            self.session.say(message)
            self._tabulate()

        if not self.session.has_scores():
            return
        if groups and groups[0]:
            self.session.request("without", work, done, "Retraining without")
        else:
            self.session.say("There is no pattern here that is switched on.")

    def action_measure(self) -> None:
        patterns = [pattern for pattern in self._selected if pattern.enabled]
        self._measure([patterns], "" if not patterns else patterns[0].rule if patterns[1:] else patterns[0].name)

    def action_measure_all(self) -> None:
        def tabulated(rules: Sequence[RuleRow]) -> None:
            self._measure([[row.pattern] for rule in rules for row in rule.patterns if row.pattern.enabled], "")

        self.session.request("without", Round.rule_table, tabulated, "Tabulating the rules")
