"""Definitions as one rule set, in which blocks of one name add up."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import chain
from typing import Any

from ..syntax import nodes as tree
from ..syntax.diagnostics import RuleError
from ..syntax.nodes import Lexicon, RuleSet, WordClass
from ..syntax.statements import Abbreviations, Definition, Nesting, Setting
from .linking import Linker

_LARGE = 1_000


@dataclass(frozen=True)
class _Lists:
    """Blocks as a cache key. It keeps them alive, so their ids may be part of the `key`."""

    key: Hashable
    blocks: list[Any] = field(compare=False)


@lru_cache(maxsize=32)
def _joined_lists(lists: _Lists) -> WordClass | Lexicon:
    """The same lists give the very same object, so that what was computed from it stays valid."""
    first, blocks = lists.blocks[0], lists.blocks
    if isinstance(first, Lexicon):
        return replace(first, values=dict(chain.from_iterable(block.values.items() for block in blocks)))
    loose, stem, exact = (frozenset().union(*(getattr(b, kind) for b in blocks)) for kind in ("loose", "stem", "exact"))
    if exact:
        # An entry that is given twice matches as the less strict of the two does.
        exact -= {entry for block in blocks for entry in block.entries if entry not in block.exact}
    entries = tuple(dict.fromkeys(chain.from_iterable(block.entries for block in blocks)))
    return replace(first, entries=entries, exact=exact, loose=loose, stem=stem)


def _joined(blocks: list[Any]) -> Any:
    """Each block's patterns are numbered on from those before it. Of two values for a word, the later wins."""
    if isinstance(first := blocks[0], tree.Block):
        patterns = list(first.patterns)
        for block in blocks[1:]:
            shift = patterns[-1].number if patterns else 0
            patterns += [replace(pattern, number=pattern.number + shift) for pattern in block.patterns]
        examples = tuple(example for block in blocks if isinstance(block, tree.Rule) for example in block.examples)
        return replace(first, patterns=tuple(patterns), **{"examples": examples} if examples else {})
    if isinstance(first, WordClass) and all(len(block.entries) <= _LARGE for block in blocks):
        return _joined_lists.__wrapped__(_Lists((), blocks))
    keys = (
        id(b) if len(b.entries) > _LARGE else (b.name, *b.values.items()) if isinstance(b, Lexicon) else b
        for b in blocks
    )
    return _joined_lists(_Lists(tuple(keys), blocks))


def _by_name(blocks: Iterable[Any]) -> dict[str, Any]:
    groups = defaultdict(list)
    for block in blocks:
        groups[block.name.lower() if isinstance(block, Lexicon) else block.name].append(block)
    return {name: group[0] if len(group) == 1 else _joined(group) for name, group in groups.items()}


def rule_set_of(definitions: Iterable[Definition], **others: Any) -> RuleSet:
    """Abbreviations, nestings and blocks of one name add up; equal templates count once; later settings win."""
    given = defaultdict(list)
    for definition in definitions:
        given[type(definition)].append(definition)
    settings = {setting.name: setting.value for setting in given[Setting]}
    abbreviations = (entry.strip().removesuffix(".") + "." for each in given[Abbreviations] for entry in each.entries)
    return RuleSet(
        rules=_by_name(given[tree.Rule]),
        macros=_by_name(given[tree.Macro]),
        sections=_by_name(given[tree.Section]),
        word_classes=_by_name(given[WordClass]),
        lexicons=_by_name(given[Lexicon]),
        templates=tuple(dict.fromkeys(given[tree.Template])),
        statistics={statistic.name: statistic for statistic in given[tree.Statistic]},
        links={link.label: link for link in given[tree.Link]},
        token_regex=settings.get("token"),
        language=settings.get("language", RuleSet.language),
        language_stated="language" in settings,
        sentences=settings.get("sentences"),
        abbreviations=tuple(dict.fromkeys(abbreviations)),
        nesting=tuple(dict.fromkeys(nest for each in given[Nesting] for nest in each.nests)),
        **others,
    )


def _definitions(rules: RuleSet) -> Iterator[Definition]:
    settings = {"token": rules.token_regex, "language": rules.stated_language, "sentences": rules.sentences}
    yield from (Setting(name, value) for name, value in settings.items() if value)
    yield from (block for blocks in rules.named.values() for block in blocks.values())
    yield from (*rules.templates, *rules.links.values(), Abbreviations(rules.abbreviations), Nesting(rules.nesting))


def merge(*rule_sets: RuleSet) -> RuleSet:
    """As if they stood in one file, in this order."""
    files = tuple(dict.fromkeys(file for rules in rule_sets for file in rules.files))
    merged = rule_set_of(chain.from_iterable(map(_definitions, rule_sets)), files=files)
    if len(merged.macros) == sum(len(rules.macros) for rules in rule_sets):
        return merged
    # A macro has grown, so its uses hold a body that is out of date.
    linker = Linker([merged])
    merged = linker.linked(merged)
    if linker.diagnostics:
        raise RuleError(linker.diagnostics)
    return merged
