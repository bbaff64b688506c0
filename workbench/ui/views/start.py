"""The Start view: the steps from raw text to a model, and how much of the text the rules cover."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from rich.text import Text
from textual.app import ComposeResult

from ....grammar.support.wording import counted
from ...labelling.coverage import Coverage
from ...labelling.lists import ListFile
from ...project.label_map import checked_label
from ...session.round import Round
from ..adding_lists import add_list
from ..cells import figure, fitted, plain, title
from ..dialogs import prompt
from ..flows import flow
from ..keys import command
from ..themes import GOOD, KEY, LABEL, MUTED, NOTABLE, STRONG
from ..widgets.lines import TextPane
from ..widgets.row_list import RowList
from .view import View

_ORDER = "Name the labels. Then add a list, write a rule or label, in any order."
_NO_HITS = """A list or a "prefer" rule labels the text for you, and the model learns from its hits:

  Rule: Town prefer LOC { : "mayor of" < [cl=Capital]+ > }

There is no F1 until you have labelled some sentences yourself."""
_CONFLICTS_SHOWN = 200


class _Step(NamedTuple):
    """`state` says what has been done, and is empty if nothing has."""

    key: str
    text: str
    state: str
    run: Callable[[], object]


def _row(step: _Step, width: int) -> Text:
    return Text.assemble(fitted(step.key, 3, KEY), fitted(step.text, 36), fitted(step.state, width - 39, GOOD))


class StartView(View):
    HINT = "Press a step's key, or choose it with the arrows and Enter. 1 comes back here."

    def compose(self) -> ComposeResult:
        self.rows, self._report = RowList(_row, chosen=lambda step: step.run()), TextPane(hang=4)
        self._report.note(_NO_HITS)
        self._report.border_title = title("What the rules cover")
        return [self.rows, self._report]

    @flow
    async def fill(self) -> None:
        coverage = await self.session.ask("coverage", Round.coverage)
        self._report.show(_report(coverage)) if coverage.labels else self._report.note(_NO_HITS)

    def entered(self) -> None:
        def some(number: int, noun: str) -> str:
            return counted(number, noun) if number else ""

        main, rules, text = self.main, self.editing.own, self.bench.snapshot.text
        entries = sum(len(word_class.entries) for word_class in rules.word_classes.values())
        texts = "cannot be read" if text.raw_problem else some(text.sample.total if text.sample else 0, "token")
        sentences, labels = len(self.bench.labels.finished), self.bench.known_labels(rules)
        steps = [
            _Step("d", "Add texts", texts, self.action_add_texts),
            _Step("+", "Name the labels", " ".join(labels), self.action_name_labels),
            _Step("a", "Add a word list", some(entries, "term"), self.action_add_list),
            _Step("n", "Write a rule", some(len(rules.patterns), "pattern"), main.writing.new_rule),
            _Step("L", "Label sentences", some(sentences, "sentence"), partial(main.action_show, "label")),
            _Step("O", "See what else the model finds", "", partial(main.action_show, "found")),
            _Step("m", "Save the model", "", main.outputs.save_model),
            _Step("x", "Write an index or redacted copies", "", main.outputs.export),
        ]
        due = 0 if not text.sample else 1 if not labels else 4 if rules.patterns else 2
        self.rows.border_title = title("From raw text to a tagger")
        had_labels = self.rows.items and self.rows.items[1].state
        self.rows.show(steps, None if had_labels else due, preface=[plain(_ORDER, STRONG)])

    def on_hide(self) -> None:
        self.session.learn_new_labels()

    @command("+", "Labels", "Name the labels")
    async def action_name_labels(self) -> None:
        answer = await prompt("Name the labels, such as: Person, Ship, Port")
        names = answer.split(",") if "," in answer else answer.split()
        for label in [checked_label(name) for name in names if name.strip()]:
            self.bench.labels.add_name(label)
        self.entered()

    @command("a", "Add list", "Add a word list whose entries get a label")
    async def action_add_list(self) -> None:
        path = await self.session.ask_for_path("The list's file: a term a line, a table, or a vocabulary")
        await add_list(self.editing, ListFile(path))

    @command("r", "Relabel", "Rename, merge or drop labels, or undo that")
    async def action_relabel(self) -> None:
        await self.main.settings.relabel()

    @command("d", "Add texts", "Add a file or folder of unlabelled text", show=False)
    async def action_add_texts(self) -> None:
        await self.main.settings.add_raw()


def _report(coverage: Coverage) -> Iterator[Text]:
    tokens, cells = max(coverage.tokens, 1), min(32, max(map(len, coverage.labels)))
    for label, covered in sorted(coverage.labels.items()):
        share = plain(f" {covered.tokens:>9,} of {tokens:,} tokens", MUTED)
        yield fitted(label, cells, LABEL) + figure(counted(covered.hits, "hit"), 14) + share
    yield plain(f"{coverage.sentences_hit:,} of {counted(coverage.sentences, 'sentence')} have a hit.")
    times = sum(conflict.times for conflict in coverage.conflicts)
    yield plain(f"{counted(times, 'conflict')} between rules:", NOTABLE) if times else plain("No conflicts.", MUTED)
    for conflict in coverage.conflicts[:_CONFLICTS_SHOWN]:
        detail = plain(f" {conflict.outcome}") + plain(f" ({', '.join(conflict.rules)})", MUTED)
        yield plain(f"{conflict.times:>3} ") + plain(conflict.phrase, STRONG) + detail
