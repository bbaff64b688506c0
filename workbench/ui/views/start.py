"""The Start view: the steps from raw text to a model, and how much of the text the rules cover."""

from collections.abc import Iterator
from typing import ClassVar, NamedTuple

from rich.text import Text
from textual.binding import BindingType

from ...labelling.coverage import Coverage
from ...labelling.lists import ListFile
from ...project.label_map import checked_label
from ..adding_lists import ListAdding
from ..cells import counted, figure, fitted, plain, title
from ..dialogs import prompt
from ..keys import command
from ..themes import GOOD, KEY, LABEL, MUTED, NOTABLE, STRONG
from ..widgets.row_list import RowList
from ..widgets.text_pane import TextPane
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
    action: str


class StartView(View):
    HINT = "Press a step's key, or choose it with the arrows and Enter. 1 comes back here."
    BINDINGS: ClassVar[list[BindingType]] = [
        command("+", "name_labels", "Labels", "Name the labels"),
        command("a", "add_list", "Add list", "Add a word list whose entries get a label"),
        command("r", "screen.relabel", "Relabel", "Rename, merge or drop labels, or undo that"),
        command("d", "screen.settings('add_raw')", "Add texts", "Add a file or folder of unlabelled text", show=False),
    ]

    def build(self) -> None:
        self.rows, self._report = RowList(self._row), TextPane(hang=4)
        self._steps: list[_Step] = []
        self._coverage: Coverage | None = None
        self.rows.styles.height = 11
        self._report.border_title = title("What the rules cover")
        self.panes = [self.rows, self._report]

    @property
    def offered(self) -> bool:
        return bool(self.bench.project.config.raw) or not self.session.scored

    def _row(self, index: int, width: int) -> Text:
        key, text, state, _ = self._steps[index]
        return Text.assemble(fitted(key, 3, KEY), fitted(text, 36), fitted(state, width - 39, GOOD))

    def fill(self) -> None:
        def show(coverage: Coverage) -> None:
            self._coverage = coverage
            self._report.show(_report(coverage)) if coverage.labels else self._report.note(_NO_HITS)

        if self._coverage is None:
            self._report.note(_NO_HITS)
        self.session.ask("coverage", lambda latest, progress: latest.coverage(progress), show)

    def entered(self) -> None:
        def some(number: int, noun: str) -> str:
            return counted(number, noun) if number else ""

        rules, text, was_first = self.editing.own, self.bench.snapshot.text, not self._steps or not self._steps[1].state
        entries = sum(len(word_class.entries) for word_class in rules.word_classes.values())
        texts = "cannot be read" if text.raw_problem else some(text.sample.total if text.sample else 0, "token")
        self._steps = [
            _Step("d", "Add texts", texts, "screen.settings('add_raw')"),
            _Step("+", "Name the labels", " ".join(self.editing.labels), "name_labels"),
            _Step("a", "Add a word list", some(entries, "term"), "add_list"),
            _Step("n", "Write a rule", some(len(rules.patterns), "pattern"), "screen.write"),
            _Step("L", "Label sentences", some(len(self.bench.labels.finished), "sentence"), "screen.show('label')"),
            _Step("O", "See what else the model finds", "", "screen.show('found')"),
            _Step("m", "Save the model", "", "screen.output('save_model')"),
            _Step("x", "Write an index or redacted copies", "", "screen.output('export')"),
        ]
        due = 0 if not text.sample else 1 if not self.editing.labels else 4 if rules.patterns else 2
        self.rows.border_title = title("From raw text to a tagger")
        self.rows.show(len(self._steps), due if was_first else None, preface=[plain(_ORDER, STRONG)])

    def on_hide(self) -> None:
        self.session.learn_new_labels()

    async def on_row_list_chosen(self) -> None:
        await self.app.run_action(self._steps[self.rows.cursor].action, self)

    def action_name_labels(self) -> None:
        def named(answer: str) -> None:
            with self.session.reporting():
                names = answer.split(",") if "," in answer else answer.split()
                for label in [checked_label(name) for name in names if name.strip()]:
                    self.bench.labels.add_name(label)
            self.entered()

        prompt(self.app, "Name the labels, such as: Person, Ship, Port", named)

    def action_add_list(self) -> None:
        question = "The list's file: a term a line, a table, or a vocabulary"
        self.session.ask_for_path(question, lambda path: ListAdding(self.editing).read(ListFile(path)))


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
