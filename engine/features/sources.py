"""Feature sources: templates and patterns, each of which gives a block of keyed values."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ...grammar.syntax.names import FIRST_PASS, LENGTH, LINE, SECTION
from ...grammar.syntax.nodes import Attribute, Check, OneToken, Pattern, Reference, RuleSet, Template
from ...grammar.syntax.traversal import attributes_used, rules_used, word_classes_used
from ..corpus import Indexes
from ..corpus.hashing import Keys
from ..support.simd import Floats

TAG = Attribute("tag")
# Any other attribute may repeat a token's letters or digits: so may a corpus's own column, such as a lemma.
_SPELL_NOTHING = frozenset(
    {"tag", "shape", "fullshape", "capitalization", "cl", "adj", "sentencecase", "documentcase", "documenttag"}
    | {FIRST_PASS, LENGTH, LINE, SECTION}
)


class Block(NamedTuple):
    """Entry j says that token `tokens[j]` has the feature `keys[j]` with value `values[j]`. Tokens ascend."""

    tokens: Indexes
    keys: Keys
    values: Floats


@dataclass(frozen=True)
class FeatureSource:
    """A template or a pattern. With `per_tag`, each of its features is split by the previous tag."""

    origin: Template | Pattern
    per_tag: bool = False

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        return self.origin.checks if isinstance(self.origin, Template) else ()

    @cached_property
    def text_checks(self) -> tuple[Check, ...]:
        return tuple(check for check in self.checks if check.subject != TAG)

    @cached_property
    def spelt_offsets(self) -> list[int]:
        """The offsets of the tokens whose spelling its keys may hold."""
        return [check.offset for check in self.checks if isinstance(check.subject, Attribute) and spells(check.subject)]

    @cached_property
    def history(self) -> frozenset[int]:
        """How far back the tags lie that it looks at."""
        distances = [-check.offset for check in self.checks if check.subject == TAG]
        return frozenset([*distances, 1] if self.per_tag else distances)

    @cached_property
    def kind(self) -> str:
        return self.origin.kind if isinstance(self.origin, Template) else "pattern"

    @cached_property
    def is_logprob(self) -> bool:
        return self.kind == "logprob"

    @cached_property
    def is_transition(self) -> bool:
        """Whether it looks at earlier tags and at nothing else."""
        return isinstance(self.origin, Template) and bool(self.history) and not self.text_checks

    @cached_property
    def is_general(self) -> bool:
        """Whether it depends on no rule, word class, section or first pass, and so stays the same as rules change."""
        return isinstance(self.origin, Template) and not any(map(_names_rule_or_class, self.checks))

    @cached_property
    def contexts(self) -> list["FeatureSource"]:
        """What a log-probability is conditioned on, from nothing to all its checks."""
        return [FeatureSource(Template(self.checks[:length])) for length in range(len(self.checks) + 1)]


def spells(attribute: Attribute) -> bool:
    """Whether its value may give away a token's spelling."""
    return attribute.name not in _SPELL_NOTHING


def _names_rule_or_class(check: Check) -> bool:
    if any(attribute.name in (FIRST_PASS, SECTION) for attribute in attributes_used(check)):
        return True
    if isinstance(check.subject, OneToken):
        return bool(word_classes_used(check.subject) or rules_used(check.subject))
    return isinstance(check.subject, Reference) and check.subject.kind != "statistic"


def sources_of(rules: RuleSet, labelled: Iterable[Pattern] = ()) -> list[FeatureSource]:
    """Rules with a label act in the decoder, and give no features but for the `labelled` patterns."""
    soft: Iterable[Pattern] = (pattern for pattern in rules.patterns if pattern.verdict is None)
    return [FeatureSource(origin) for origin in (*rules.templates, *soft, *labelled)]


def checks_attribute(sources: Iterable[FeatureSource], name: str) -> bool:
    subjects = (check.subject for source in sources for check in source.checks)
    return any(isinstance(subject, Attribute) and subject.name == name for subject in subjects)
