"""The feature extractor: the values of checks, and the blocks that templates and patterns make of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...grammar.syntax.names import FIRST_PASS
from ...grammar.syntax.nodes import Attribute, Check, Element, Equals, InClass, OneToken, Pattern, Reference, RuleSet
from .. import matching
from ..corpus import Column, Corpus, Indexes, Text, ranges, starts_of
from ..corpus.attributes import attribute_column, depends_on_token_alone, has_class, word_in_block
from ..corpus.columns import first_occurrences
from ..corpus.hashing import HISTORY_MASK, Keys, Vocabulary, extend_keys, hash_values
from ..corpus.tagset import places
from ..corpus.withholding import withheld_values
from ..support.keys import key_of
from ..support.memo import Memo
from ..support.simd import Floats, kernel
from .sources import Block, FeatureSource

if TYPE_CHECKING:
    from ..statistics import WordTable

Subject = Attribute | Reference | OneToken

PLACE_NAMES = ("alone", "first", "inside", "last")
_IN_ANY_PLACE = len(PLACE_NAMES)
# A Document template reads the first so many occurrences of a word, which keeps its size linear in the text.
MOST_OCCURRENCES = 8
# The value of a pattern's features. Someone had a reason to write it, so its prior is wider than a word's.
_PATTERN_VALUE = 2
_NO_FEATURES = Block(np.zeros(0, np.int32), np.zeros(0, np.uint64), np.zeros(0, np.float32))


@dataclass(frozen=True, eq=False)
class TrainingWords:
    """The tokens of the training data, as keys: those seen at all, and those seen more than once. None is withheld."""

    seen: Vocabulary
    repeated: Vocabulary

    @classmethod
    def of(cls, corpus: Corpus, min_documents: int = 1) -> "TrainingWords":
        every, numbers = Vocabulary.of(hash_values(corpus.tokens)[corpus.tokens.codes])
        kept = ~withheld_values(corpus, numbers, len(every), min_documents=min_documents)
        return cls(Vocabulary(every.keys[kept]), Vocabulary(every.keys[kept & (np.bincount(numbers) > 1)]))

    @cached_property
    def fingerprint(self) -> str:
        return key_of(self.repeated.keys)

    def knows(self, corpus: Text) -> NDArray[np.bool_]:
        """For each token, whether the training data has it."""
        return (self.seen.find(hash_values(corpus.tokens)) >= 0)[corpus.tokens.codes]

    def with_rare_as_oov(self, tokens: Column) -> Column:
        known = (self.repeated.find(hash_values(tokens)) >= 0).tolist()
        return Column([v if kept else "oov" for v, kept in zip(tokens.values, known, strict=True)], tokens.codes)


class Fingerprints(dict[tuple[int, bool], tuple[object, str]]):
    """Of sources, by identity: hashing a pattern costs more than is saved. Its origin is kept, to keep that its own."""

    def __reduce__(self) -> tuple[type, tuple[()]]:
        # Identities mean nothing in another process.
        return Fingerprints, ()


@dataclass(frozen=True, eq=False)
class Extractor:
    """Features of one corpus. Nothing here reads its labels. A model may lend the `fingerprints` that it has."""

    corpus: Text
    rules: RuleSet
    words: TrainingWords
    statistics: Mapping[str, "WordTable"] = field(default_factory=dict)
    document_tags: Column | None = None
    fingerprints: Fingerprints | None = None
    _names: dict[Subject, str] = field(default_factory=dict, init=False)
    # Each holds a number for every token, so they go when the extractor does.
    _hashed: Memo = field(default_factory=lambda: Memo(128), init=False)
    _fingerprints: Fingerprints = field(default_factory=Fingerprints, init=False)

    def fingerprint(self, source: FeatureSource) -> str:
        """Equal for two sources only if they give the same features."""
        known = self._fingerprints if self.fingerprints is None else self.fingerprints
        if (key := (id(source.origin), source.per_tag)) not in known:
            known[key] = source.origin, self._source_fingerprint(source)
        return known[key][1]

    def _source_fingerprint(self, source: FeatureSource) -> str:
        if isinstance(source.origin, Pattern):
            return self._meaning(source.origin.element) + "/" * source.per_tag
        checks = [(check.offset, self._subject_fingerprint(check.subject)) for check in source.checks]
        return key_of(source.origin.kind, source.per_tag, checks)

    def _meaning(self, element: Pattern | Element) -> str:
        """The element's fingerprint, with the labels of the first pass if it reads them."""
        name, column = matching.fingerprint(element, self.rules), self.corpus.columns.get(FIRST_PASS)
        if column is None or not matching.reads_first_pass(element, self.rules):
            return name
        return name + column.key

    def block(self, source: FeatureSource) -> Block:
        """The source's features. Where it looks at earlier tags, their bits in the keys are left at zero."""
        block = (
            self._pattern_block(source.origin) if isinstance(source.origin, Pattern) else self._template_block(source)
        )
        return block._replace(keys=block.keys & ~HISTORY_MASK) if source.history else block

    def only_offset(self, source: FeatureSource) -> int | None:
        """The offset of the one token whose spelling decides the source's feature, if there is such a token."""
        if source.history or source.kind != "binary" or len({check.offset for check in source.checks}) > 1:
            return None
        subjects = (check.subject for check in source.checks)
        if all(isinstance(each, Attribute) and depends_on_token_alone(each, self.rules.lexicons) for each in subjects):
            return source.checks[0].offset if source.checks else 0
        return None

    def type_keys(self, source: FeatureSource) -> Keys:
        """For a source with an `only_offset`: its key for each word type, and last for beyond the sentence."""
        subjects, tokens, memo = tuple(check.subject for check in source.checks), self.corpus.tokens, self.corpus.memo

        def compute() -> Keys:
            examples = memo.get("type examples", lambda: first_occurrences(tokens.codes, len(tokens.values) + 1))
            keys = np.zeros(len(examples), np.uint64)
            for subject in subjects:
                extend_keys(keys, *self._value_keys(subject), examples)
            return keys

        return self._hashed.get(subjects, compute)

    def _neighbours(self, offset: int) -> Indexes:
        """For each token, the one `offset` places away, or -1 if that is not in its sentence."""

        def compute() -> Indexes:
            others = np.arange(offset, len(self.corpus) + offset, dtype=np.int32)
            starts, ends = self.corpus.sentence_starts[:-1], self.corpus.sentence_starts[1:]
            others[ranges(starts, (starts - offset).clip(starts, ends))] = -1
            others[ranges((ends - offset).clip(starts, ends), ends)] = -1
            return others

        return self.corpus.memo.get(("neighbours", offset), compute)

    def amounts(self, check: Check) -> Floats | None:
        """For a check of an unbinned statistic, its value at each token: 0 outside the sentence."""
        subject = check.subject
        if (
            not isinstance(subject, Reference)
            or subject.kind != "statistic"
            or self.rules.statistics[subject.name].bins
        ):
            return None
        shares, codes = self._shares(subject.name)
        others = self._neighbours(check.offset)
        return shares[codes[others]] * (others >= 0)

    def _subject_fingerprint(self, subject: Subject) -> str:
        if subject not in self._names:
            self._names[subject] = key_of(*self._what_decides(subject))
        return self._names[subject]

    def _what_decides(self, subject: Subject) -> tuple[object, ...]:
        match subject:
            case Attribute(name="knowntoken"):
                return subject, self.words.fingerprint
            case Attribute(name="documenttag") if self.document_tags is not None:
                return subject, self.document_tags.values, self.document_tags.codes
            case Attribute():
                return "attribute", self._meaning(OneToken(Equals(subject, "")))
            case Reference(kind="rule"):
                patterns = self._enabled_patterns(subject.name)
                return tuple((p.number, self._meaning(p)) for p in patterns)
            case Reference(kind="statistic"):
                return self._shares(subject.name)[0], self.rules.statistics[subject.name].bins
            case Reference():
                return "class", self._meaning(OneToken(InClass(subject.name)))
            case OneToken():
                return "test", self._meaning(subject)

    def _enabled_patterns(self, rule: str) -> list[Pattern]:
        return [pattern for pattern in self.rules.rules[rule].patterns if pattern.enabled]

    def _shares(self, statistic: str) -> tuple[Floats, Indexes]:
        words, table = attribute_column(self.corpus, Attribute("word")), self.statistics[statistic]
        return table.of(words.values), words.codes

    def _value_keys(self, subject: Subject) -> tuple[Keys, Indexes]:
        """The column with its values hashed."""

        def compute() -> tuple[Keys, Indexes]:
            viewed = self.corpus.viewed
            corpus, tokens = (viewed.whole, viewed.tokens) if viewed else (self.corpus, slice(None))
            if isinstance(subject, Attribute) and subject.name in ("word", "prefix", "suffix"):
                words = attribute_column(corpus, Attribute("word"), None, self.rules.language)
                cut = {"last" if subject.name == "suffix" else "first": subject.length}
                return hash_values(words, **cut), words.codes[tokens]
            column = self.column(subject)
            return hash_values(column), column.codes

        return self._hashed.get(subject, compute)

    def column(self, subject: Subject) -> Column:
        """A check's value for each token."""
        corpus = self.corpus
        match subject:
            case Attribute(name="knowntoken"):
                return self.words.with_rare_as_oov(corpus.tokens)
            case Attribute(name="documenttag") if self.document_tags is not None:
                return self.document_tags
            case Attribute():
                return matching.column_of(corpus, subject, self.rules)
            case Reference(kind="rule"):
                codes = np.zeros(len(corpus), np.int32)
                for pattern in reversed(self._enabled_patterns(subject.name)):
                    codes[matching.marks(corpus, pattern, self.rules)] = pattern.number
                return Column([str(number) for number in range(codes.max(initial=0) + 1)], codes)
            case Reference(kind="statistic"):
                shares, codes = self._shares(subject.name)
                bins = self.rules.statistics[subject.name].bins or 1
                names = [f"{low / bins:.2f}-{(low + 1) / bins:.2f}" for low in range(bins)]
                return Column(names, np.clip(shares * bins, 0, bins - 1).astype(np.int32)[codes])
            case Reference():
                return self.column(OneToken(InClass(subject.name)))
            case OneToken():
                return Column(["no", "yes"], matching.truth(corpus, subject.test, self.rules).astype(np.int32))

    def _pattern_block(self, pattern: Pattern) -> Block:
        # In a short text most patterns have none.
        if not len(hits := matching.hits(self.corpus, pattern, self.rules)):
            return _NO_FEATURES
        tokens, place = places(hits[:, 0], hits[:, 1])
        items, keys, values = place_keys(place)
        return Block(tokens[items], keys, values)

    def _template_block(self, source: FeatureSource) -> Block:
        corpus = self.corpus
        capitals = corpus.memo.get("capitals", lambda: _Capitals.of(corpus)) if source.kind == "document" else None
        wanted = capitals.tokens if capitals else slice(None)
        tokens = self._neighbours(0)[wanted]
        keys = np.zeros(len(tokens), np.uint64)
        values = corpus.memo.get("ones", lambda: np.ones(len(corpus), np.float32))
        for check in source.text_checks:
            if (amounts := self.amounts(check)) is not None:
                values = values * amounts
            else:
                extend_keys(keys, *self._value_keys(check.subject), self._neighbours(check.offset)[wanted])
        if capitals is None:
            return Block(tokens, keys, values)
        size = MOST_OCCURRENCES * len(capitals.tokens)
        block = Block(np.empty(size, np.int32), np.empty(size, np.uint64), np.empty(size, np.float32))
        kept = _read_elsewhere(capitals, keys, block)
        return Block._make(part[:kept].copy() for part in block)


class _Capitals(NamedTuple):
    """The capitalised `tokens`. Those of one word in one block are items `firsts[i]` to `ends[i]` of `by_word`."""

    tokens: Indexes
    by_word: Indexes
    firsts: Indexes
    ends: Indexes

    @classmethod
    def of(cls, corpus: Text) -> "_Capitals":
        tokens = np.flatnonzero(has_class(corpus, "Capital")).astype(np.int32)
        words = word_in_block(corpus)[tokens]
        sizes = np.bincount(words)
        firsts = starts_of(sizes)[words]
        by_word = np.sort(words.astype(np.int64) << 32 | np.arange(len(words))).astype(np.int32)
        return cls(tokens, by_word, firsts, firsts + np.minimum(sizes[words], MOST_OCCURRENCES).astype(np.int32))


@kernel
def _read_elsewhere(capitals: _Capitals, keys: Keys, block: Block) -> int:
    """Give each the k distinct keys of its word's other occurrences, each with the value 1/√k. Returns the total."""
    kept = 0
    for item in range(len(keys)):
        first = kept
        for place in range(np.uint64(capitals.firsts[item]), np.uint64(capitals.ends[item])):
            other = np.uint32(capitals.by_word[place])
            key, is_new = keys[other], other != item
            for earlier in range(np.uint64(first), np.uint64(kept)):
                is_new &= block.keys[earlier] != key
            block.keys[np.uint64(kept)] = key
            kept += is_new
        for own in range(np.uint64(first), np.uint64(kept)):
            block.tokens[own], block.values[own] = capitals.tokens[item], 1 / np.sqrt(kept - first)
    return kept


def place_keys(place: Indexes) -> Block:
    """A pattern's features for items with these places in a hit: one for the place, and one for any place."""
    kinds = np.stack([place, np.full(len(place), _IN_ANY_PLACE)], axis=1).ravel().astype(np.uint64)
    values = np.full(len(kinds), _PATTERN_VALUE, np.float32)
    return Block(np.arange(len(place), dtype=np.int32).repeat(2), (kinds + np.uint64(1)) << np.uint64(32), values)


def other_occurrences(corpus: Text, token: int) -> list[int]:
    """Those that a Document template reads at this token."""
    is_capital, words = has_class(corpus, "Capital"), word_in_block(corpus)
    same = np.flatnonzero(is_capital & (words == words[token]))[:MOST_OCCURRENCES].tolist()
    return [other for other in same if other != token and is_capital[token]]
