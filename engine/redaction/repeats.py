"""Repeats: the other places in a document that spell a suspect, or a distinctive part of one.

Text is compared as words of letters or digits in their loose spelling, so case, accents, punctuation and line breaks
do not matter. Nor do the gaps between the words of a long name: `612 345 678` repeats `612345678`.
A name is also sought with other endings on its words, which needs no knowledge of the language.
Many documents are searched at once, by keys that hash some letters with the number of their document.
"""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np
import regex

from ..corpus import Column, Corpus, Document, Flags, Indexes, Spans, Text, interned, owners, ranges, starts_of
from ..corpus.columns import spelt
from ..corpus.hashing import Keys, Vocabulary, hash_runs, hash_strings, hash_values
from ..corpus.layout import continues
from ..matching.inflection import SHORTEST_ROOT, roots, without_endings
from ..matching.spelling import Spelling, spelling

#: The level of a name: a mention that was tagged, or that a rule or a person gave. A lone token's is lower.
NAME = 1.0

# Korean particles are written on to a name, so each syllable is a word.
_WORD = regex.compile(r"\p{Hangul}|[\p{L}\p{N}][[\p{L}\p{M}\p{N}]--\p{Hangul}]*", regex.V1)
# Where no space parts a name: a word in katakana, the two ends of a name in Han, and a Korean given name.
_UNSPACED_PARTS = regex.compile(
    r"([\p{Katakana}ー]{3,})|(?<!\p{Han})(?=(\p{Han}{2}))\p{Han}{1,3}(\p{Han}{2})(?!\p{Han})|^\p{Hangul}(\p{Hangul}{2})$"
)
_FIRST_UNSPACED = "\u1100"
# So many letters are unlikely to spell something else by chance.
_LONG = 5
# A longer name is found by its parts.
_LONGEST = 120
# A part is an ordinary word if the document has it this many times as often in lower case as it is suspected.
_ORDINARY = 10


@lru_cache(1 << 17)
def words_in(token: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(spelling(token, Spelling.LOOSE), concurrent=False))


@lru_cache(1 << 16)
def _words_of(name: str) -> list[str]:
    return [*chain.from_iterable(map(words_in, name.split(" ")))]


def _split(text: Text) -> tuple[Column, Indexes]:
    """Its words, and the token of each."""
    return text.memo.get("loose words", lambda: text.tokens.split(words_in))


def _keyed(hashes: Keys, documents: Indexes) -> Keys:
    return hashes + documents.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)


def _keys(strings: Column, documents: Indexes, first: int | None = None) -> Keys:
    return _keyed(hash_values(strings, first)[strings.codes], documents)


class _Form(NamedTuple):
    """What is sought: the `letters` of so many `words`, which are a whole name or a part of a suspect."""

    letters: str
    words: int
    in_lower_case: bool
    is_name: bool = False
    is_lower_name: bool = False


_FORM = [*zip(_Form._fields, "Oi???", strict=True)]
_ROW = np.dtype([*_FORM, ("key", np.uint64), ("document", np.int32), ("level", np.float32), ("label", object)])


@lru_cache(1 << 16)
def _forms_of_token(token: str, is_new: bool) -> list[_Form]:
    """Its distinctive parts. A long number, and a long word that is new to the model, are sought in lower case too."""
    words, is_capital, found = words_in(token), token != token.lower(), []
    for part in [words, *([word] for word in words if len(words) > 1 and len(word) > 2)]:
        key = "".join(part)
        if len(key) >= _LONG and (is_new or key.isdigit()):
            found.append(_Form(key, len(part), True))
        elif key.isalpha() and not token.islower() and (len(key) > 1 if is_new else is_capital and len(key) > 2):
            found.append(_Form(key, len(part), False))
    return found


@lru_cache(1 << 16)
def _forms_of_name(name: str) -> list[_Form]:
    """Itself, and the parts that no space sets off. An initial or a small number alone names nobody."""
    key = "".join(words := _words_of(name))
    if len(key) <= (2 if key.isdigit() else key.lower() != key.upper()):
        return []
    whole, is_unspaced = _Form(key, len(words), True, True, name.islower()), max(name) >= _FIRST_UNSPACED
    parts = _UNSPACED_PARTS.findall(spelling(name, Spelling.LOOSE).replace(" ", "")) if is_unspaced else ()
    return [whole, *(_Form(part, len(part), True) for part in chain(*parts) if part)]


def _rows(forms: list[list[_Form]], documents: Indexes, spans: Spans) -> np.ndarray:
    """A `_ROW` for each form of each of the spans, but for those that are too long to seek."""
    own = np.array([*chain.from_iterable(forms)], _FORM)
    rows, span_of = np.zeros(len(own), _ROW), owners(starts_of([*map(len, forms)]))
    rows[[*_Form._fields]], rows["document"], rows["label"] = own, documents[span_of], spans.labels[span_of]
    rows["key"] = _keyed(hash_strings(own["letters"].tolist()), rows["document"])
    rows["level"] = np.asarray(spans.scores)[span_of]
    return rows[np.fromiter(map(len, own["letters"]), int) <= _LONGEST]


class _Sums:
    """A running sum for each key."""

    def __init__(self) -> None:
        self._keys, self._sums = Vocabulary(np.zeros(0, np.uint64)), np.zeros(0)

    def add(self, keys: Keys, amounts: np.ndarray) -> None:
        self._keys, numbers = Vocabulary.of(np.append(self._keys.keys, keys))
        self._sums = np.bincount(numbers, np.append(self._sums, amounts))

    def of(self, keys: Keys) -> np.ndarray:
        return np.append(self._sums, 0)[self._keys.find(keys)]


class Repeats:
    """What to seek in some documents. All their text is added before any is sought."""

    def __init__(self) -> None:
        # In the order of their keys: the surest form of each kind.
        self._sought = np.zeros(0, _ROW)
        # How often a word is written in lower case, and the sum of the levels of the suspects that have it.
        self._in_lower_case, self._suspicion = _Sums(), _Sums()
        # Each name as it is spelt, by its document and its letters.
        self._names: dict[tuple[int, str], str] = {}
        self._latest: tuple[Document | None, int] = None, 0

    def add(self, text: Corpus, is_new: Flags) -> Indexes:
        """The text's spans are the suspects, and the flagged tokens are new to the model.

        Returns the numbers of its documents. The passages of a long one have one number.
        """
        goes_on = np.fromiter(map(continues, [self._latest[0], *text.documents], text.documents), bool)
        numbers = self._latest[1] + np.cumsum(~goes_on, dtype=np.int32)
        self._latest = text.documents[-1], int(numbers[-1])
        documents, (words, token_of) = numbers[text.document_of], _split(text)
        # An address such as `ana.ruiz@x.org` does not show that `ana` is an ordinary word.
        is_plain = text.tokens.where(str.islower) & (np.bincount(token_of, minlength=len(text)) == 1)
        lower = _keys(words, documents[token_of])[is_plain[token_of]]
        self._in_lower_case.add(lower, np.ones(len(lower)))
        if text.spans:
            self._add_suspects(text, documents, is_new)
        return numbers

    def _add_suspects(self, text: Corpus, documents: Indexes, is_new: Flags) -> None:
        spans = text.spans
        names, tokens = spans.take(np.asarray(spans.scores == NAME)), ranges(spans.starts, spans.ends)
        of_names = list(map(_forms_of_name, phrases := text.phrases(names.bounds)))
        for document, phrase, forms in zip(documents[names.starts].tolist(), phrases, of_names, strict=True):
            if forms:
                self._names.setdefault((document, forms[0].letters), phrase)
        of_tokens = list(map(_forms_of_token, text.tokens.take(tokens).strings(), is_new[tokens].tolist()))
        parts = _rows(of_tokens, documents[tokens], spans.take(owners(starts_of(spans.ends - spans.starts))))
        self._suspicion.add(parts["key"], parts["level"])
        rows = np.concatenate([self._sought, _rows(of_names, documents[names.starts], names), parts])
        kinds = rows["in_lower_case"] + 2 * ~rows["is_name"]
        order = np.lexsort((-rows["level"], kinds, rows["key"]))
        is_first = np.diff(rows["key"][order], prepend=np.uint64(0)).astype(bool) | np.diff(
            kinds[order], prepend=-1
        ).astype(bool)
        self._sought = rows[order[is_first]]

    def find(self, text: Text, documents: Indexes) -> Spans:
        """The repeats, the longer first. `documents` has the number of each token's.

        The scores are the levels, and the value `letters` is what each repeats.
        """
        words, token_of = _split(text)
        documents, passages = documents[token_of], text.document_of[token_of]
        opens = np.diff(text.sentence_of[token_of], prepend=-1) != 0
        has_capital = ~text.tokens.where(str.islower)[token_of]
        # A capital that opens a sentence says nothing if the document has the word in lower case too.
        has_capital[opens] &= self._in_lower_case.of(_keys(words, documents)[opens]) == 0

        def found_in(view: Column) -> Spans:
            starts, ends, rows = self._places(view, documents, passages)
            in_lower_case, has_its_words = self._in_lower_case.of(rows["key"]), ends - starts == rows["words"]
            is_long = np.fromiter(map(len, rows["letters"]), int) >= _LONG
            if view is words:
                is_ordinary = ~rows["is_name"] & (in_lower_case > _ORDINARY * (1 + self._suspicion.of(rows["key"])))
                fits = (is_long | has_its_words) & (has_capital[starts] | (rows["in_lower_case"] & ~is_ordinary))
            else:
                # Many words begin alike. So one alone needs a capital that says something, unless the name has none.
                is_telling = has_capital[starts] & ~(opens[starts] & (in_lower_case > 0))
                alone, changes = is_telling | (is_long & rows["is_lower_name"]), starts_of(view.codes != words.codes)
                fits = np.where(ends - starts > 1, rows["is_name"] & has_its_words, alone) & (
                    changes[ends] > changes[starts]
                )
            return Spans(starts, ends, rows["label"], rows["level"], {"letters": rows["letters"]}).take(fits)

        found = found_in(words) + found_in(self._uninflected(words, documents))
        found = found.take(np.lexsort((-found.ends, found.starts)))
        return replace(found, starts=token_of[found.starts], ends=token_of[found.ends - 1] + 1)

    @cached_property
    def _beginnings(self) -> Vocabulary:
        """The keys of what is sought, and of every beginning of that."""
        letters, starts = spelt(self._sought["letters"].tolist())
        row_of, ends = owners(starts), np.arange(1, len(letters) + 1, dtype=np.int32)
        return Vocabulary.of(_keyed(hash_runs(letters, starts[row_of], ends), self._sought["document"][row_of]))[0]

    def _places(self, words: Column, documents: Indexes, passages: Indexes) -> tuple[Indexes, Indexes, np.ndarray]:
        """The start and end of each run of words that spells what is sought, once with each row that it spells."""
        (letters, bounds), codes = words.spelt, words.codes
        letters, offsets = letters[ranges(bounds[codes], bounds[codes + 1])], starts_of(np.diff(bounds)[codes])
        starts, passages, found = np.arange(len(codes)), np.append(passages, -1), []
        ends, keys = starts + 1, _keys(words, documents)
        # All runs grow by a word a round, for as long as they begin something.
        while len(starts) or not found:
            is_begun = self._beginnings.find(keys) >= 0
            found.append((starts[is_begun], ends[is_begun], keys[is_begun]))
            goes_on = is_begun & (passages[ends] == passages[starts])
            starts, ends = starts[goes_on], ends[goes_on] + 1
            keys = _keyed(hash_runs(letters, offsets[starts], offsets[ends]), documents[starts])
        starts, ends, keys = map(np.concatenate, zip(*found, strict=True))
        known, numbers = Vocabulary.of(self._sought["key"].copy())
        firsts, own = starts_of(np.bincount(numbers, minlength=len(known))), known.find(keys)
        counts = np.append(np.diff(firsts), 0)[own]
        return starts.repeat(counts), ends.repeat(counts), self._sought[ranges(firsts[own], firsts[own] + counts)]

    @cached_property
    def _roots(self) -> tuple[Vocabulary, Vocabulary, Column]:
        """Of the names' words: the keys of their first letters; those of their roots; and the word for each root."""
        words, name_of = Column(*interned(self._names.values())).split(
            lambda name: [*filter(str.isalpha, _words_of(name))]
        )
        documents, (own, word_of) = np.array([key[0] for key in self._names], np.int32)[name_of], words.split(roots)
        found, numbers = Vocabulary.of(_keys(own, documents[word_of]))
        codes = np.zeros(len(found) + 1, np.int32)
        codes[numbers] = words.codes[word_of]
        # A word of a name is no form of another.
        codes[found.find(_keys(words, documents))] = words.codes
        return Vocabulary.of(_keys(words, documents, SHORTEST_ROOT))[0], found, Column(words.values, codes)

    def _uninflected(self, words: Column, documents: Indexes) -> Column:
        """With the word of a name in place of each that may be a form of it. The others keep their codes."""
        beginnings, known, sources = self._roots
        alike = np.flatnonzero(
            (beginnings.find(_keys(words, documents, SHORTEST_ROOT)) >= 0) & words.where(str.isalpha)
        )
        own, word_of = words.take(alike).split(without_endings)
        numbers, codes = known.find(_keys(own, documents[alike[word_of]])), words.codes.copy()
        # The longest root goes last, and so wins.
        found = np.flatnonzero(numbers >= 0)[::-1]
        codes[alike[word_of[found]]] = len(words.values) + sources.codes[numbers[found]]
        return Column([*words.values, *sources.values], codes).distinct()

    @cached_property
    def _holders(self) -> dict[tuple[int, str], list[str]]:
        """The names that have each word, token or part."""
        holders = defaultdict[tuple[int, str], list[str]](list)
        for (document, _), name in self._names.items():
            words = [*_words_of(name), *("".join(words_in(token)) for token in name.split(" "))]
            for part in {word for word in words if len(word) > 2} | {form.letters for form in _forms_of_name(name)}:
                holders[document, part].append(name)
        return holders

    def original(self, document: int, hidden: str) -> str:
        """The name that some hidden text repeats, or of which alone it repeats a part. Else the text itself."""
        holders = self._holders.get(key := (document, "".join(words_in(hidden))), [])
        return self._names.get(key) or (holders[0] if len(holders) == 1 else hidden)
