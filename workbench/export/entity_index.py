"""The index of entities: the mentions of tagged text, merged by what they name, and counted by document."""

from __future__ import annotations

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import numpy as np

from ...engine.corpus import Corpus
from ...engine.linking.abbreviations import long_forms
from ...engine.matching.inflection import Headwords
from ...engine.matching.spelling import Spelling, spelling
from ...engine.readers.overwriting import Inputs
from ...engine.support.suffixes import check_suffix, implied_format
from ...engine.writers.documents import Passage, passages_of
from ...engine.writers.escaping import json_line
from ...engine.writers.tables import Row
from ...engine.writers.writing import as_array, write_parts, write_table
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import RuleSet
from .index_page import MOST_LINES, MOST_LINES_IN_ALL, IndexLine, page_parts

INDEX_FORMATS = ("csv", "xlsx", "json", "jsonl", "html")
# Between runs of a spelling. `2.5` is not `25`, nor `.5` `5`, nor `-1` `1`.
_JOINS = re.compile(r"(?<=[^\W\d]) [-.](?! \d)|(?<=[^\W\d]) -|(?<=\d) [-.](?! \d)")
_SPACES = re.compile(r"(?<!\d) | (?!\d)")


def _loosely(text: str) -> str:
    """Without regard to case, accents, and the spaces, hyphens and dots that part no numbers."""
    return _SPACES.sub("", _JOINS.sub("", spelling(text, Spelling.LOOSE)))


class _Variant(NamedTuple):
    label: str
    id: str
    text: str


class _Key(NamedTuple):
    """An entity has an id, or else a folded spelling."""

    label: str
    id: str
    folded: str


@dataclass(frozen=True, eq=False)
class IndexEntry:
    """An entity. `variants` counts its spellings, commonest first, and `documents` its mentions in each document."""

    id: str
    label: str
    name: str
    variants: dict[str, int]
    documents: dict[str, int]
    lines: Sequence[IndexLine] = ()

    @property
    def mentions(self) -> int:
        return sum(self.variants.values())


class EntityIndex:
    """Reads tagged batches, and keeps a count for each spelling in each document. `contexts` serve the HTML page.

    Mentions of one label are merged by their id. One that has none goes by the long form that its document defines,
    else by its spelling's only id, else by the only long form that any document defines, else by its spelling.
    If the `rules` state a language, a spelling's inflected forms go with it, unless they have several ids.
    """

    def __init__(
        self, batches: Iterable[Corpus], rules: RuleSet, contexts: bool = True, inputs: Sequence[str | Path] = ()
    ) -> None:
        self._inputs, self._uninflected = inputs, Headwords(rules)
        self.documents: list[str] = []
        self._counts: defaultdict[_Variant, dict[int, int]] = defaultdict(dict)
        self._lines: defaultdict[_Variant, list[IndexLine]] = defaultdict(list)
        self._defined: dict[tuple[_Variant, int], Sequence[str]] = {}
        self._room, self._uses = MOST_LINES_IN_ALL if contexts else None, Counter[str]()
        for corpus, passages in groupby(passages_of(batches), lambda passage: passage.corpus):
            numbers, variants = [], []
            for passage in passages:
                variants += self._count(passage)
                numbers.append(len(self.documents) - 1)
            documents = np.array(numbers)[corpus.document_of]
            found = long_forms(corpus, corpus.spans, [variant.text for variant in variants], documents)
            for variant, document, forms in zip(variants, documents[corpus.spans.starts].tolist(), found, strict=True):
                if forms:
                    self._defined.setdefault((variant, document), forms)

    def _count(self, passage: Passage) -> list[_Variant]:
        if passage.lead is None:
            self._uses[passage.name] += 1
            uses = self._uses[passage.name]
            self.documents.append(passage.name + f" ({uses})" * (uses > 1))
        document, variants = len(self.documents) - 1, []
        for mention in passage.mentions:
            variant = _Variant(mention.label, mention.id, " ".join(passage.text[mention.start : mention.end].split()))
            variants.append(variant)
            counts = self._counts[variant]
            counts[document] = counts.get(document, 0) + 1
            if self._room is not None and len(lines := self._lines[variant]) < (MOST_LINES if self._room > 0 else 1):
                self._room -= 1
                lines.append(
                    IndexLine(document, passage.offset + mention.start, variant.text, *passage.context(mention))
                )
        return variants

    def _merged(self) -> Iterator[tuple[_Key, _Variant, dict[int, int]]]:
        """Each variant's counts, under the entities that they go to."""
        keys = {variant: _Key(variant.label, "", _loosely(variant.text)) for variant in self._counts}
        ids: dict[_Key, set[str]] = {key: set() for key in keys.values()}
        for variant, key in keys.items():
            ids[key].update(filter(None, [variant.id]))
        stated: defaultdict[_Key, dict[int, _Key]] = defaultdict(dict)
        unlinked = {key for key, own in ids.items() if not own}
        for (variant, document), forms in self._defined.items():
            # A long form that is no mention anywhere still keeps its document from taking another's.
            longs = (_Key(variant.label, "", _loosely(form)) for form in forms)
            long = stated[keys[variant]][document] = next(filter(ids.__contains__, longs), keys[variant])
            if variant.id and long in unlinked:
                ids[long].add(variant.id)
        heads, shared = dict[_Key, _Key](), defaultdict[_Key, set[str]](set)
        for variant in sorted(keys, key=lambda variant: (-sum(self._counts[variant].values()), variant)):
            head = heads.setdefault(keys[variant], _Key(variant.label, "", _loosely(self._uninflected(variant.text))))
            shared[head] |= ids[keys[variant]]

        def linked(key: _Key) -> _Key:
            own = ids[key] or shared[heads[key]]
            return _Key(key.label, min(own), "") if len(own) == 1 else key if own else heads[key]

        for variant, key in keys.items():
            meanings = {} if variant.id else {document: linked(long) for document, long in stated[key].items()}
            usual = _Key(key.label, variant.id, "") if variant.id else linked(key)
            if not usual.id and len(distinct := set(meanings.values())) == 1:
                usual = distinct.pop()
            parts: defaultdict[_Key, dict[int, int]] = defaultdict(dict)
            for document, count in self._counts[variant].items():
                parts[meanings.get(document, usual)][document] = count
            yield from ((entity, variant, counts) for entity, counts in parts.items())

    @cached_property
    def _by_entity(self) -> list[tuple[IndexEntry, list[tuple[_Variant, dict[int, int]]]]]:
        groups: defaultdict[_Key, list[tuple[_Variant, dict[int, int]]]] = defaultdict(list)
        for key, variant, counts in self._merged():
            groups[key].append((variant, counts))
        short, found = {variant.text for variant, _ in self._defined}, []
        for key, group in groups.items():
            spellings, documents = Counter[str](), Counter[int]()
            for variant, counts in group:
                spellings[variant.text] += sum(counts.values())
                documents.update(counts)
            variants = dict(spellings.most_common())
            lines = [
                line for variant, counts in group for line in self._lines.get(variant, ()) if line.document in counts
            ]
            named = {self.documents[number]: documents[number] for number in sorted(documents)}
            name = min(variants, key=short.__contains__)
            found.append((IndexEntry(key.id, key.label, name, variants, named, sorted(lines)[:MOST_LINES]), group))
        return sorted(found, key=lambda each: (-each[0].mentions, each[0].name, each[0].label, each[0].id))

    @property
    def entries(self) -> list[IndexEntry]:
        """Commonest first."""
        return [entry for entry, _ in self._by_entity]

    def table(self, by_document: bool = False) -> tuple[list[str], list[list[Any]]]:
        """The heading, and a row for each entity, or for each entity in each document. `variants` is a list."""
        heading = ["id", "label", "name", "variants", "mentions"]
        if not by_document:
            rows = [[e.id, e.label, e.name, list(e.variants), e.mentions, len(e.documents)] for e in self.entries]
            return [*heading, "documents"], rows
        rows = []
        for entry, group in self._by_entity:
            spellings: defaultdict[int, Counter[str]] = defaultdict(Counter)
            for variant, counts in group:
                for document, count in counts.items():
                    spellings[document][variant.text] += count
            for document, own in spellings.items():
                rows.append(
                    [document, entry.id, entry.label, entry.name, [text for text, _ in own.most_common()], own.total()]
                )
        rows.sort(key=lambda row: (row[0], -row[-1]))
        return ["document", *heading], [[self.documents[document], *cells] for document, *cells in rows]

    def write(
        self,
        output: str | Path | TextIO,
        to: str | None = None,
        by_document: bool = False,
        on_loss: Callable[[str], None] = warnings.warn,
    ) -> None:
        """In the format `to`, else in the one that the name suggests, else as CSV."""
        out = Path(output) if isinstance(output, str) else output
        to = to or (implied_format(out, INDEX_FORMATS) if isinstance(out, Path) else None) or "csv"
        if to not in INDEX_FORMATS:
            raise RulewrightError(f"an index cannot be written as {to}; the formats are {', '.join(INDEX_FORMATS)}")
        if isinstance(out, Path):
            check_suffix(out, to)
            Inputs(self._inputs).check_file(out)
        if to == "html":
            return write_parts(page_parts(self.entries, self.documents), out)
        heading, rows = self.table(by_document)
        if to in ("json", "jsonl"):
            lines = (json_line(dict(zip(heading, row, strict=True))) for row in rows)
            return write_parts(as_array(lines) if to == "json" else lines, out)
        cells: list[Row] = [[" | ".join(cell) if isinstance(cell, list) else cell for cell in row] for row in rows]
        return write_table("entities", heading, [cells], to, out, on_loss)
