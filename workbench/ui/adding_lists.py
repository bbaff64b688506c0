"""Adding a list: what was read and its commonest hits are shown before anything is written."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice

from rich.text import Text

from ...grammar.loader.tables.table import UnknownTermsError
from ...grammar.syntax.diagnostics import shortened
from ...grammar.syntax.nodes import RuleSet
from ..analysis.context import written
from ..labelling.lists import ListFile
from ..session.workbench import Workbench
from .cells import counted, plain
from .dialogs import decide, prompt
from .editing import Editing
from .themes import NOTABLE, STRONG

# Each remark has two lines of the dialog.
_LONGEST_REMARK = 125


def _remarks(bench: Workbench, listed: ListFile) -> Iterator[Text]:
    def remark(heading: str, items: Iterator[str]) -> Text:
        return plain(f"{heading}: ", STRONG) + plain(
            shortened(" · ".join(islice(items, 40)), _LONGEST_REMARK - len(heading))
        )

    terms = dict.fromkeys(chain.from_iterable(listed.terms.values()))
    yield remark(counted(len(terms), "term"), iter(terms))
    if not listed.any_case and (capitals := list(filter(str.isupper, terms))):
        yield remark(f"{len(capitals):,} in capitals, matched only so", iter(capitals[:3]))
    if listed.labels and "" in listed.terms:
        yield remark(f"{len(listed.terms['']):,} with no label in the file", iter(listed.terms[""][:3]))
    rules = bench.snapshot.rule_files.check(listed.added_to("", RuleSet(), bench.project.folder, "Listed")).sound()
    found = bench.concordance(rules.own.patterns[0], rules)
    hits = Counter(written(found.corpus, start, end) for start, end in found.bounds.tolist())
    common = (f"{phrase} {count:,}" for phrase, count in hits.most_common())
    yield remark(counted(len(found), "hit"), common) if hits else plain("No hits in your text.", NOTABLE)
    if warnings := listed.read.warnings:
        first = warnings[0].location.line
        yield plain(
            f"{f'Line {first}: ' * bool(first)}{warnings[0].message}{' (and more)' * (len(warnings) > 1)}", NOTABLE
        )


class ListAdding:
    """The dialogs for one list."""

    def __init__(self, editing: Editing) -> None:
        self._app, self._session, self._editing = editing.session.app, editing.session, editing

    def read(self, listed: ListFile) -> None:
        def work(_progress: object) -> Callable[[], None]:
            try:
                return partial(self._ask_for_label, listed, list(_remarks(self._session.bench, listed)))
            except UnknownTermsError:
                return partial(self._ask_for_column, listed)

        self._session.jobs.start("list", work, lambda ask: ask(), f"Reading {listed.path.name}")

    def _ask_for_column(self, listed: ListFile) -> None:
        table = listed.read.content[0]
        options = {table.described(n): partial(self.read, replace(listed, column=n + 1)) for n in range(table.width)}
        decide(self._app, f"Which column of {listed.path.name} holds the terms?", options)

    def _ask_for_label(self, listed: ListFile, remarks: Sequence[Text]) -> None:
        heading, add = f"The label of the terms in {listed.path.name}", partial(self._add, listed)
        options = {f"As the file says: {', '.join(listed.labels)}": partial(add, None)} if listed.labels else {}
        options |= {label: partial(add, label) for label in self._editing.labels}
        options["A new label…"] = partial(prompt, self._app, heading, add)
        if listed.read.content[0].width > 1:
            options["Take the terms from another column…"] = partial(self._ask_for_column, listed)
        if not listed.any_case and any(map(str.isupper, chain.from_iterable(listed.terms.values()))):
            options["Match terms in capitals in any case…"] = partial(self.read, replace(listed, any_case=True))
        decide(self._app, heading, options, remarks=remarks)

    def _add(self, listed: ListFile, label: str | None) -> None:
        bench, editing = self._session.bench, self._editing
        if bench.read_only:
            self._session.warn("The project is open without saving, so no list can be added.")
        elif editing.edit(lambda text: listed.added_to(text, editing.own, bench.project.folder, label)):
            editing.save()
