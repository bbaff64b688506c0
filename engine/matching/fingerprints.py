"""Pattern fingerprints: digests that change exactly when a pattern's meaning may have changed."""

from hashlib import blake2b
from typing import NamedTuple

from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import Element, Lexicon, Pattern, RuleSet, Test, WordClass
from ...grammar.syntax.traversal import attributes_used, word_classes_used
from .identity_cache import once_per_object


class _Outline(NamedTuple):
    digest: str
    word_classes: tuple[str, ...]
    attributes: tuple[str, ...]


def _digest(*parts: str) -> str:
    return blake2b("\0".join(parts).encode("utf-8", "surrogatepass"), digest_size=16).hexdigest()


@once_per_object
def _outline(node: Element | Test) -> _Outline:
    attributes = {attribute.name for attribute in attributes_used(node)}
    return _Outline(_digest(ascii(node)), tuple(sorted(word_classes_used(node))), tuple(sorted(attributes)))


@once_per_object
def word_class_digest(word_class: WordClass) -> str:
    return _digest(str(len(word_class.entries)), *word_class.entries)


@once_per_object
def _lexicon_digest(lexicon: Lexicon) -> str:
    return _digest(str(len(lexicon.values)), *lexicon.values, *lexicon.values.values())


def word_class_named(name: str, rules: RuleSet) -> WordClass:
    if name not in rules.word_classes:
        raise RulewrightError(f"there is no word class '{name}'")
    return rules.word_classes[name]


def fingerprint(subject: Pattern | Element | Test, rules: RuleSet) -> str:
    """A digest of the element and of the word classes, lexicons and language that it uses.

    It is the same in every process, and ignores the pattern's rule, number and place in its file.
    """
    outline = _outline(subject.element if isinstance(subject, Pattern) else subject)
    used = [word_class_digest(word_class_named(name, rules)) for name in outline.word_classes]
    for name in outline.attributes:
        if name in rules.lexicons:
            used += name, _lexicon_digest(rules.lexicons[name])
        elif name == "stem":
            used.append(rules.language)
    return _digest(outline.digest, *used) if used else outline.digest
