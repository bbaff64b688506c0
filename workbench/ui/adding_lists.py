"""Adding a list: what was read and its commonest hits are shown before anything is written."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice

from rich.text import Text

from ...grammar.loader.tables.table import UnknownTermsError
from ...grammar.support.errors import RulewrightError
from ...grammar.support.wording import counted
from ...grammar.syntax.diagnostics import shortened
from ...grammar.syntax.nodes import RuleSet
from ..analysis.context import written
from ..labelling.lists import ListFile
from ..session.workbench import Workbench
from .cells import plain
from .dialogs import Menu, choose, decide, prompt
from .editing import Editing
from .themes import NOTABLE, STRONG

# Each remark has two lines of the dialog.
_LONGEST_REMARK = 125


def _remarks(bench: Workbench, listed: ListFile) -> Iterator[Text]:
    def remark(heading: str, items: Iterator[str]) -> Text:
        listing = shortened(" · ".join(islice(items, 40)), _LONGEST_REMARK - len(heading))
        return plain(f"{heading}: ", STRONG) + plain(listing)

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
        place = f"Line {line}: " if (line := warnings[0].location.line) else ""
        yield plain(place + warnings[0].message + " (and more)" * (len(warnings) > 1), NOTABLE)


async def add_list(editing: Editing, listed: ListFile) -> None:
    """Ask for the label of its terms. An answer that changes how the list is read starts this over."""
    bench, heading = editing.session.bench, f"The label of the terms in {listed.path.name}"

    async def add(label: str | None) -> None:
        if bench.read_only:
            raise RulewrightError("The project is open without saving, so no list can be added.")
        label = await prompt(heading) if label == "" else label
        if editing.edit(lambda text: listed.added_to(text, editing.own, bench.project.folder, label)):
            editing.save()

    async def choose_column() -> None:
        table = listed.read.content[0]
        columns = {table.described(number): number + 1 for number in range(table.width)}
        column = await choose(f"Which column of {listed.path.name} holds the terms?", columns)
        await add_list(editing, replace(listed, column=column))

    try:
        doing = f"Reading {listed.path.name}"
        remarks = await editing.session.jobs.run("list", lambda _: list(_remarks(bench, listed)), doing)
    except UnknownTermsError:
        return await choose_column()
    options: Menu = {f"As the file says: {', '.join(listed.labels)}": partial(add, None)} if listed.labels else {}
    options |= {label: partial(add, label) for label in bench.known_labels(editing.own)}
    options["A new label…"] = partial(add, "")
    if listed.read.content[0].width > 1:
        options["Take the terms from another column…"] = choose_column
    if not listed.any_case and any(map(str.isupper, chain.from_iterable(listed.terms.values()))):
        options["Match terms in capitals in any case…"] = partial(add_list, editing, replace(listed, any_case=True))
    return await decide(heading, options, remarks)
