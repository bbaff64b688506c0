"""The commands that narrow the errors, shared by the views that show them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ...analysis.filters import ErrorFilter
from ...evaluation.errors import KINDS, Error
from ..dialogs import choose
from ..keys import command
from .view import View


class Filtering(View):
    def passing(self, wanted: ErrorFilter) -> Sequence[Error]:
        if (result := self.session.listed) is None:
            return []
        return wanted.apply(result.errors_with_ids, result.corpus) if str(wanted) else result.errors_with_ids

    async def _choose(self, field: str, counts: dict[str, int], total: int) -> None:
        session, width = self.session, max(map(len, ["all", *counts]))
        options: dict[str, str | None] = {f"{'all':{width}} {total:6,}": None}
        options |= {f"{name:{width}} {count:6,}": name for name, count in counts.items()}
        value = await choose(f"Errors by {field}", options, getattr(session.filter, field))
        session.set_filter(replace(session.filter, **{field: value}))

    @command("k", "Kind", "Filter the errors by kind")
    async def action_choose_kind(self) -> None:
        counts = Counter(error.kind for error in self.passing(replace(self.session.filter, kind=None)))
        kinds = (kind for kind in KINDS if counts[kind] or kind != "wrong id")
        await self._choose("kind", {kind: counts[kind] for kind in kinds}, counts.total())

    @command("l", "Label", "Filter the errors by label")
    async def action_choose_label(self) -> None:
        errors = self.passing(replace(self.session.filter, label=None))
        counts = Counter(label for e in errors for label in {span.label for span in e.gold + e.predicted})
        await self._choose("label", dict(sorted(counts.items())), len(errors))

    @command("escape", "Unfilter", "Clear the filter and the search", show=False)
    def action_clear_filter(self) -> None:
        self.session.set_filter(ErrorFilter())
