"""A label map: the new name of each of a project's labels, as a relabelling gives it."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from ...engine.corpus.schemes import OUTSIDE
from ...engine.readers import ReadOptions
from ...engine.readers.options import renamed_by
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.diagnostics import did_you_mean, shortened
from ...grammar.syntax.nodes import ANY_LABEL

T = TypeVar("T")
#: As `--labels` takes them: `"a=B,c="`, a list of such pairs, or a mapping.
LabelChanges = str | Sequence[str] | Mapping[str, str | None]
_LONGEST_NAME = 100


def checked_label(name: str) -> str:
    label = unicodedata.normalize("NFC", name.strip()) if isinstance(name, str) else ""
    if not label or not label.isprintable() or "  " in label:
        raise RulewrightError(f"{name!r} cannot be a label: give a name such as PER or Disease")
    if label == OUTSIDE:
        raise RulewrightError("'O' cannot be a label: it stands for no label")
    return label


def renamed(item: Any, labels: LabelMap) -> Any:
    """A named tuple under its new `label`, or None if that is dropped."""
    return item._replace(label=new) if (new := labels(item.label)) else None


@dataclass(frozen=True)
class LabelMap:
    """`names` has every label, changed or not, with "" for one that is dropped. All change at once, so two can swap."""

    names: Mapping[str, str]

    @classmethod
    def of(cls, changes: LabelChanges, labels: Collection[str]) -> LabelMap:
        """Raises `RulewrightError` unless the changes are to these labels, and change one."""
        try:
            asked = ReadOptions(labels=changes).renaming()
        except RulewrightError as error:
            raise RulewrightError(str(error).replace("--labels", "relabel")) from None
        for old in asked.keys() - {*labels, ANY_LABEL}:
            hint = did_you_mean(old, labels) or f"it has {shortened(', '.join(labels), 300) or 'none'}"
            raise RulewrightError(f"the project has no label {shortened(old)!r}: {hint}")
        made = cls({label: renamed_by(asked, label) for label in labels})
        for new in filter(None, made.changes.values()):
            # Settings and `Nesting =` could not spell these.
            if checked_label(new) == ANY_LABEL or "," in new or "=" in new or len(new) > _LONGEST_NAME:
                cause = f"is not *, has no comma or =, and has at most {_LONGEST_NAME} characters"
                raise RulewrightError(f"{shortened(new)!r} cannot be a label: a new name {cause}")
            for other in made.names.values():
                if other != new and other.casefold() == new.casefold():
                    raise RulewrightError(f"{new} and {other} would differ only in case: to merge, spell them alike")
        if not made.changes:
            raise RulewrightError("no label would change: write OLD=NEW to rename or merge, and OLD= to drop")
        return made

    def __call__(self, label: str) -> str:
        return self.names.get(label, label)

    def __str__(self) -> str:
        return ", ".join(f"{old}→{new}" if new else f"{old} dropped" for old, new in self.changes.items())

    @property
    def changes(self) -> dict[str, str]:
        return {old: new for old, new in self.names.items() if old != new}

    @cached_property
    def merged(self) -> frozenset[str]:
        """The old labels that share their new name."""
        times = Counter(filter(None, self.names.values()))
        return frozenset(old for old, new in self.names.items() if times[new] > 1)

    @cached_property
    def inverse(self) -> LabelMap:
        """For what was written since. Merged labels cannot be told apart again, and keep their shared name."""
        return LabelMap({new: new if old in self.merged else old for old, new in self.names.items() if new})

    def applied(self, items: Iterable[T], mapped: Callable[[T, LabelMap], T | None] = renamed) -> list[T]:
        """The items as `mapped` gives each, which is None for one that goes."""
        return [new for item in items if (new := mapped(item, self))]

    def undone(self, before: Iterable[T], now: Collection[T], mapped: Callable[[T, LabelMap], T | None]) -> list[T]:
        """Of the items that there were `before` this map, all but those removed since; then those added since."""
        pairs, present = [(item, mapped(item, self)) for item in before], set(now)
        earlier = {new for _, new in pairs}
        kept = [item for item, new in pairs if not new or new in present]
        return kept + self.inverse.applied((item for item in now if item not in earlier), mapped)
