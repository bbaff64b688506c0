"""Merging of rule sets, and of blocks of one name."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from typing import Generic, TypeVar

from ..syntax.diagnostics import RuleError
from ..syntax.nodes import Lexicon, Macro, Pattern, Rule, RuleSet, Section, WordClass
from .linking import Linker

_Block = TypeVar("_Block")
_Patterns = TypeVar("_Patterns", Rule, Macro, Section)
_LARGE = 1_000


class _CacheKey(Generic[_Block]):
    """Blocks as a cache key. It keeps them alive, so their ids may be part of the key."""

    def __init__(self, blocks: Sequence[_Block], key: Hashable) -> None:
        self.blocks, self.key = blocks, key

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _CacheKey) and self.key == other.key


@lru_cache(maxsize=8)
def _joined_class(keyed: _CacheKey[WordClass]) -> WordClass:
    entries = dict.fromkeys(chain.from_iterable(block.entries for block in keyed.blocks))
    # An entry that is given twice matches as the less strict of the two does.
    loose = frozenset[str]().union(*(block.loose for block in keyed.blocks))
    stem = frozenset[str]().union(*(block.stem for block in keyed.blocks))
    exact = frozenset[str]().union(*(block.exact for block in keyed.blocks))
    if exact:
        exact -= {entry for block in keyed.blocks for entry in block.entries if entry not in block.exact}
    return replace(keyed.blocks[0], entries=tuple(entries), exact=exact, loose=loose, stem=stem)


@lru_cache(maxsize=8)
def _joined_lexicon(keyed: _CacheKey[Lexicon]) -> Lexicon:
    return replace(keyed.blocks[0], values=dict(chain.from_iterable(block.values.items() for block in keyed.blocks)))


def join_word_classes(blocks: Iterable[WordClass]) -> dict[str, WordClass]:
    """The same large lists give the very same object, so that what was computed from it stays valid."""

    def joined(group: list[WordClass]) -> WordClass:
        keyed = _CacheKey(group, tuple(id(block) if len(block.entries) > _LARGE else block for block in group))
        large = any(len(block.entries) > _LARGE for block in group)
        return _joined_class(keyed) if large else _joined_class.__wrapped__(keyed)

    groups = _by_name((block.name, block) for block in blocks)
    return {name: group[0] if len(group) == 1 else joined(group) for name, group in groups.items()}


def join_lexicons(blocks: Iterable[Lexicon]) -> dict[str, Lexicon]:
    """Where two blocks give a word a value, the later wins."""

    def joined(group: list[Lexicon]) -> Lexicon:
        key = (id(block) if len(block.values) > _LARGE else (block.name, *block.values.items()) for block in group)
        return _joined_lexicon(_CacheKey(group, tuple(key)))

    groups = _by_name((block.name.lower(), block) for block in blocks)
    return {name: group[0] if len(group) == 1 else joined(group) for name, group in groups.items()}


def join_rules(blocks: Iterable[_Patterns]) -> dict[str, _Patterns]:
    """Rules, macros or sections. Each block's patterns are numbered on from those of the block before."""

    def joined(group: list[_Patterns]) -> _Patterns:
        patterns: list[Pattern] = list(group[0].patterns)
        for block in group[1:]:
            shift = patterns[-1].number if patterns else 0
            patterns += [replace(pattern, number=pattern.number + shift) for pattern in block.patterns]
        whole = replace(group[0], patterns=tuple(patterns))
        examples = tuple(example for block in group if isinstance(block, Rule) for example in block.examples)
        return replace(whole, examples=examples) if examples else whole

    groups = _by_name((block.name, block) for block in blocks)
    return {name: group[0] if len(group) == 1 else joined(group) for name, group in groups.items()}


def _by_name(blocks: Iterable[tuple[str, _Block]]) -> dict[str, list[_Block]]:
    groups: dict[str, list[_Block]] = {}
    for name, block in blocks:
        groups.setdefault(name, []).append(block)
    return groups


def merge(*rule_sets: RuleSet) -> RuleSet:
    """Abbreviations, nestings and blocks of one name add up; equal templates count once; later settings win."""
    default = RuleSet().language
    languages = [rules.language for rules in rule_sets if rules.language_stated or rules.language != default]
    merged = RuleSet(
        rules=join_rules(rule for rules in rule_sets for rule in rules.rules.values()),
        word_classes=join_word_classes(block for rules in rule_sets for block in rules.word_classes.values()),
        templates=tuple(dict.fromkeys(template for rules in rule_sets for template in rules.templates)),
        lexicons=join_lexicons(lexicon for rules in rule_sets for lexicon in rules.lexicons.values()),
        statistics={name: statistic for rules in rule_sets for name, statistic in rules.statistics.items()},
        token_regex=next((rules.token_regex for rules in reversed(rule_sets) if rules.token_regex), None),
        language=languages[-1] if languages else default,
        files=tuple(dict.fromkeys(file for rules in rule_sets for file in rules.files)),
        language_stated=bool(languages),
        macros=join_rules(macro for rules in rule_sets for macro in rules.macros.values()),
        sections=join_rules(section for rules in rule_sets for section in rules.sections.values()),
        abbreviations=tuple(dict.fromkeys(entry for rules in rule_sets for entry in rules.abbreviations)),
        sentences=next((rules.sentences for rules in reversed(rule_sets) if rules.sentences), None),
        nesting=tuple(dict.fromkeys(nest for rules in rule_sets for nest in rules.nesting)),
        links={label: link for rules in rule_sets for label, link in rules.links.items()},
    )
    if len(merged.macros) == sum(len(rules.macros) for rules in rule_sets):
        return merged
    # A macro has grown, so its uses hold a body that is out of date.
    linker = Linker([merged])
    merged = linker.linked(merged)
    if linker.diagnostics:
        raise RuleError(linker.diagnostics)
    return merged
