"""Batches that hold whole documents, for `everywhere`, `section` and `Link`, which read all of one."""

from collections.abc import Callable, Iterable, Iterator

from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.names import SECTION
from ...grammar.syntax.nodes import RuleSet
from ...grammar.syntax.traversal import attributes_used
from ..corpus import Corpus, concatenate
from ..corpus.layout import continues
from ..readers.report import Note

MOST_TOKENS = 3_000_000


def _waits_for_more(batch: Corpus, rules: RuleSet) -> bool:
    """Where a file marks no documents, `everywhere` keeps to a block, and no batch cuts one."""
    has_sections = any(attribute.name == SECTION for attribute in attributes_used(rules))
    spreads = bool(rules.links) or any(pattern.everywhere for pattern in rules.patterns)
    return any(has_sections or (spreads and last.marked) for last in batch.documents[-1:])


def in_whole_documents(
    batches: Iterable[Corpus], rules_for: Callable[[Corpus], RuleSet], on_note: Callable[[Note], None]
) -> Iterator[Corpus]:
    """The batches, with those of one document joined if its rules need that, up to `MOST_TOKENS`."""
    held: list[Corpus] = []

    def released() -> Iterator[Corpus]:
        if held:
            whole = concatenate(held.copy())
            held.clear()
            yield whole

    try:
        for batch in batches:
            if not (held and continues(held[-1].documents[-1], batch.documents[0])):
                yield from released()
            elif sum(map(len, held)) + len(batch) > MOST_TOKENS:
                message = f"everywhere and sections start afresh every {MOST_TOKENS:,} tokens or so of this document"
                on_note(Note(batch.documents[0].name, None, "assumed", message))
                yield from released()
            waits = _waits_for_more(batch, rules_for(batch))
            held.append(batch)
            if not waits:
                yield from released()
    except RulewrightError:
        # What was read before the fault is still dealt with.
        yield from released()
        raise
    yield from released()
