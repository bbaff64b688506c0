"""Pattern fingerprints: digests that change exactly when a pattern's meaning may have changed."""

from collections.abc import Callable, Hashable
from functools import partial, wraps
from hashlib import blake2b
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

from ...grammar.support.errors import RulewrightError
from ...grammar.support.identity_cache import once_per_object
from ...grammar.syntax.limits import USE_DEPTH
from ...grammar.syntax.names import FIRST_PASS, SECTION, SPELLINGS, TURKISH, VALUE
from ...grammar.syntax.nodes import Element, Everywhere, Lexicon, Pattern, RuleSet, Test, WordClass
from ...grammar.syntax.traversal import attributes_used, inlined, rules_used, word_classes_used
from ..corpus import Text
from ..corpus.attributes import BEYOND_THE_SENTENCE

Subject = Pattern | Element | Test
_Subject = TypeVar("_Subject", bound=Subject)
_Found = TypeVar("_Found")


class _Meaning(NamedTuple):
    digest: str
    columns: frozenset[str]
    is_local: bool


def _digest(*parts: str) -> str:
    return blake2b("\0".join(parts).encode("utf-8", "surrogatepass"), digest_size=16).hexdigest()


@once_per_object
def _own_digest(node: Element | Test) -> str:
    return _digest(ascii(inlined(node)))


@once_per_object
def word_class_digest(word_class: WordClass) -> str:
    groups = word_class.by_strictness().items()
    return _digest(*(_digest(strictness, str(len(entries)), *entries) for strictness, entries in groups))


@once_per_object
def _lexicon_digest(lexicon: Lexicon) -> str:
    return _digest(str(len(lexicon.values)), *lexicon.values, *lexicon.values.values())


def word_class_named(name: str, rules: RuleSet) -> WordClass:
    if (word_class := rules.word_class(name)) is None:
        raise RulewrightError(f"there is no word class '{name}'")
    return word_class


def patterns_of(name: str, rules: RuleSet) -> list[Pattern]:
    """The patterns of a rule that are switched on."""
    if name not in rules.rules:
        raise RulewrightError(f"there is no rule '{name}'")
    return [pattern for pattern in rules.rules[name].patterns if pattern.enabled]


def names_label(subject: Subject) -> bool:
    """Whether it is the pattern of a rule with a label, and so gives spans."""
    return isinstance(subject, Pattern) and subject.verdict is not None


@once_per_object
def _rule_meanings(_rules: RuleSet) -> dict[str, _Meaning]:
    """Filled on demand, so that a rule which many build on is read once."""
    return {}


def _rule_meaning(name: str, rules: RuleSet, depth: int) -> _Meaning:
    """Of a rule or, for the name `SECTION`, of all the sections together."""
    known = _rule_meanings(rules)
    if name not in known:
        if depth > USE_DEPTH:
            # Loading refuses this, but two rule sets that were loaded apart can close a cycle when merged.
            raise RulewrightError(f"the rule {name} depends on itself, or on a chain of over {USE_DEPTH} rules")
        patterns = rules.headings if name == SECTION else patterns_of(name, rules)
        parts = [_meaning(pattern, rules, depth + 1) for pattern in patterns]
        if name == SECTION:
            names = (*rules.sections, *(pattern.rule for pattern in patterns))
            digest = _digest(*names, *(part.digest for part in parts))
        else:
            digest = _digest(*sorted({part.digest for part in parts}))
        known[name] = _Meaning(digest, frozenset().union(*(p.columns for p in parts)), all(p.is_local for p in parts))
    return known[name]


@once_per_object
def _meanings(_subject: Subject) -> WeakKeyDictionary[RuleSet, _Meaning]:
    """Every look into a cache asks for one."""
    return WeakKeyDictionary()


def _meaning(subject: Subject, rules: RuleSet, depth: int = 0) -> _Meaning:
    node = subject.element if isinstance(subject, Pattern) else subject
    # A soft pattern means what its element does, and each save asks for both.
    subject = subject if names_label(subject) else node
    if known := _meanings(subject).get(rules):
        return known
    attributes = sorted({attribute.name for attribute in attributes_used(node)})
    below = [_rule_meaning(name, rules, depth) for name in (*sorted(rules_used(node)), *{SECTION} & {*attributes})]
    classes = [word_class_named(name, rules) for name in sorted(word_classes_used(node))]
    used = [*map(word_class_digest, classes), *(rule.digest for rule in below), *["spans"] * names_label(subject)]
    for name in attributes:
        if name in rules.lexicons:
            used += name, _lexicon_digest(rules.lexicons[name])
    if rules.language == TURKISH or {"stem", VALUE} & {*attributes} or any(each.stem for each in classes):
        used.append(rules.language)
    used += ["whole tokens"] * (not rules.soft_pieces)
    own = (name for name in attributes if name not in rules.lexicons)
    columns = frozenset(name for name in own if name == FIRST_PASS or name not in SPELLINGS)
    columns = columns.union(*(rule.columns for rule in below))
    is_local = not isinstance(node, Everywhere) and BEYOND_THE_SENTENCE.isdisjoint(attributes)
    digest = _digest(_own_digest(node), *used) if used else _own_digest(node)
    meaning = _Meaning(digest, columns, is_local and all(rule.is_local for rule in below))
    return _meanings(subject).setdefault(rules, meaning)


def fingerprint(subject: Subject, rules: RuleSet) -> str:
    """A digest of the element and of the macros, rules, sections, word classes, lexicons and language that it uses.

    It is the same in every process, and ignores the pattern's rule, number, place in its file, and which label it has.
    """
    return _meaning(subject, rules).digest


def columns_read(subject: Subject, rules: RuleSet) -> frozenset[str]:
    """The extra columns that it tests, itself or through a rule. The first pass is one."""
    return _meaning(subject, rules).columns


def reads_first_pass(subject: Subject, rules: RuleSet) -> bool:
    """Whether it tests `ent`, itself or through a rule. Its fingerprint does not cover that column's labels."""
    return FIRST_PASS in columns_read(subject, rules)


def is_local(subject: Subject, rules: RuleSet) -> bool:
    """Whether it marks the same in a sentence whatever other sentences a selection has."""
    return _meaning(subject, rules).is_local


def memo_key(corpus: Text, subject: Subject, rules: RuleSet) -> Hashable:
    """The fingerprint, made fit for a memo that is shared by corpora which differ in their first pass."""
    meaning = _meaning(subject, rules)
    return (meaning.digest, corpus.columns.get(FIRST_PASS)) if FIRST_PASS in meaning.columns else meaning.digest


def remembered(find: Callable[[Text, _Subject, RuleSet], _Found]) -> Callable[[Text, _Subject, RuleSet], _Found]:
    """Keeps what the function finds in the text's memo, under the subject's meaning. Do not change what it returns."""

    @wraps(find)
    def found(corpus: Text, subject: _Subject, rules: RuleSet) -> _Found:
        return corpus.memo.get((find, memo_key(corpus, subject, rules)), partial(find, corpus, subject, rules))

    return found
