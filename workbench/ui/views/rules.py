"""The Rules view: each pattern's hits, labels and weight, and whether it helps."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from rich.cells import cell_len
from rich.text import Text
from textual.app import ComposeResult

from ....engine.support.progress import Progress, share_of
from ....grammar.support.wording import counted
from ....grammar.syntax.nodes import Pattern
from ...analysis.concordance import shares_of
from ...analysis.rule_table import PatternRow, RuleRow
from ...evaluation.results import Change
from ...evaluation.short_labels import label_names
from ...session.round import Round
from ..cells import figure, fitted, joined, plain, title
from ..flows import Refusal, flow, needed
from ..keys import command
from ..themes import BAD, KEY, LABEL, MUTED, NOTABLE, PLAIN
from ..widgets.lines import TextPane
from ..widgets.row_list import RowList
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


def _patterns_of(row: RuleRow | PatternRow | None) -> list[Pattern]:
    return [each.pattern for each in (row.patterns if isinstance(row, RuleRow) else [row] if row else [])]


def _tried_without(groups: Sequence[Sequence[Pattern]], latest: Round, progress: Progress) -> list[Change | None]:
    return [
        latest.try_without(group, share_of(progress, group[0].name, step, len(groups))).change
        for step, group in enumerate(groups)
    ]


class RulesView(View):
    HINT = "Does a pattern help? w measures F1 without it; Space switches it off or on."

    def compose(self) -> ComposeResult:
        self.rows = RowList(self._row, self._heading, self._describe, self._go_to)
        self.details, self.rows.cursor = TextPane("details"), 1
        self._names: Mapping[str, str] = {}
        self._hit_cells = self._effect_cells = 0
        self._measured = self._flagged = False
        return [self.rows, self.details]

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
        without = "adds" if self._on_encoder else "without"
        return self._laid_out(width, plain("rule and pattern"), "hits", _EFFECT, without, "flags")

    def _row(self, row: RuleRow | PatternRow, width: int) -> Text:
        hits, effect = f"{row.hits:,}", _effect(row, self._names)
        if isinstance(row, RuleRow):
            return self._laid_out(width, plain(row.name, KEY), hits, effect)
        pattern, flags = row.pattern, row.flags
        sign = plain("off ", MUTED) if not pattern.enabled else plain("! " * bool(flags), BAD)
        name = plain(f"{pattern.number:2} ", LABEL) + sign + plain(row.text, PLAIN if pattern.enabled else MUTED)
        without = f"{0 - row.without.f1 if self._on_encoder else row.without.f1:+.2f}" if row.without else ""
        return self._laid_out(width, name, hits, effect, without, "; ".join(flags))

    @flow
    async def fill(self) -> None:
        self.rows.border_title = title("Rules")
        self.rows.show((), note="" if self.session.is_current else self.waiting_note)
        self.details.show([])
        waiting = [[row.pattern] for row in await self._tabulate() if row.pattern.enabled and not row.without]
        if self._on_encoder and self.session.scored and 0 < len(waiting) <= _MOST_MEASURED_UNASKED:
            await self.session.ask("without", partial(_tried_without, waiting), "Measuring")
            await self._tabulate()

    async def _tabulate(self) -> list[PatternRow]:
        rules = await self.session.ask("rules", Round.rule_table, "Tabulating the rules")
        table = [row for rule in rules for row in (rule, *rule.patterns)]
        patterns = [row for rule in rules for row in rule.patterns]
        flagged = sum(bool(row.flags) and row.pattern.enabled for row in patterns)
        # The pattern is what is read, so each other column takes only the room that it needs.
        self._names = label_names(self.bench.corpus.labels, self.app.size.width)
        self._hit_cells = 1 + max(map(len, ["hits", *(f"{row.hits:,}" for row in table)]))
        self._effect_cells = max(map(cell_len, [_EFFECT, *(_effect(row, self._names) for row in table)]))
        self._measured, self._flagged = any(row.without for row in patterns), any(row.flags for row in patterns)
        counts = counted(len(rules), "rule"), counted(len(patterns), "pattern")
        notes = f"! {flagged} flagged" * bool(flagged), "on top of the encoder" * self._on_encoder
        self.rows.border_title = title(*counts, *notes)
        self.rows.show(table, note="No rules yet. Press n and write one.")
        self._describe()
        return patterns

    def _describe(self) -> None:
        if isinstance(row := self.rows.selected, RuleRow):
            self.details.border_title = title(row.name)
            counts = counted(len(row.patterns), "pattern"), counted(row.hits, "hit")
            self.details.show([joined([*counts, ", ".join(shares_of(row.labels, 8))])])
        elif row:
            place = row.pattern.location
            self.details.border_title = title(row.pattern.name, f"{Path(place.path).name}:{place.line}")
            self.details.show(_details(row, self.session.scored))

    async def _go_to(self, row: RuleRow | PatternRow) -> None:
        place = needed(_patterns_of(row))[0].location
        # While the saved rules are broken, the table may come from the history's copies, which are not to edit.
        is_own = Path(place.path).resolve() in self.editing.own.files
        needed(is_own, "That pattern is from an earlier version of the rules. N goes to the fault.")
        await self.main.navigation.go_to(place)

    @command("space", "Off/on", "Switch the selected pattern off or on, and retrain")
    def action_switch(self) -> None:
        if not isinstance(row := self.rows.selected, PatternRow):
            raise Refusal("Select a pattern to switch.")
        self.session.need_training()
        self.editing.switch(row.pattern)

    async def _measure(self, groups: Sequence[Sequence[Pattern]], name: str = "") -> None:
        self.session.need_scores()
        needed(any(groups), "There is no pattern here that is switched on.")
        change, *_ = await self.session.request("without", partial(_tried_without, groups), "Retraining without")
        self.session.say(f"Without {name}: {change.difference}" if name and change else "Measured each pattern.")
        await self._tabulate()

    @command("w", "F1 without", "Measure the change in F1 without the selected pattern or rule")
    async def action_measure(self) -> None:
        patterns = [pattern for pattern in _patterns_of(self.rows.selected) if pattern.enabled]
        await self._measure([patterns], "" if not patterns else patterns[0].rule if patterns[1:] else patterns[0].name)

    @command("W", "Each", "Measure the change in F1 without each pattern in turn")
    async def action_measure_all(self) -> None:
        rules = await self.session.request("without", Round.rule_table, "Tabulating the rules")
        await self._measure([[pattern] for rule in rules for pattern in _patterns_of(rule) if pattern.enabled])
