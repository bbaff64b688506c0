"""Repeats: the other places in a document that spell a suspect, or a distinctive part of one.

Text is compared as words of letters or digits in their loose spelling, so case, accents, punctuation and line breaks
do not matter. Nor do the gaps between the words of a long name: `612 345 678` repeats `612345678`.
A name is also sought with other endings on its words, which needs no knowledge of the language.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..corpus import Column, Corpus, Document, Flags, Indexes, Spans, Text, owners, ranges, starts_of
from ..corpus.columns import spelt
from ..corpus.hashing import Keys, Vocabulary, hash_runs
from ..corpus.layout import continues
from ..matching.mending import mended
from ..text.vocabulary import OPENERS
from .forms import LONG, NAME, ROW, forms_of_name, forms_of_token, keyed, keys_of, rows_of, words_in
from .names import Names

# A part is an ordinary word if the document has it this many times as often in lower case as it is suspected.
_ORDINARY = 10
_SMALL_WORDS = {word.lower() for word in OPENERS}


def _split(text: Text) -> tuple[Column, Indexes]:
    """Its words, and the token of each."""
    return text.memo.get("loose words", lambda: text.tokens.split(words_in))


def _unbroken(text: Text) -> tuple[Text, Indexes, Flags] | None:
    """What `mended` gives, and which of its words a line's end or an invisible character had parted."""
    if (mending := mended(text)) is None:
        return None
    (part, bounds), offsets = mending, np.asarray(text.offsets)
    gaps = starts_of(offsets[1:, 0] > offsets[:-1, 1])
    is_broken = gaps[bounds[:, 1] - 1] > gaps[bounds[:, 0]]
    return (part, bounds, is_broken) if is_broken.any() else None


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
        self._sought = np.zeros(0, ROW)
        # How often a word is written in lower case, and the sum of the levels of the suspects that have it.
        self._in_lower_case, self._suspicion = _Sums(), _Sums()
        self.names = Names()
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
        lower = keys_of(words, documents[token_of])[is_plain[token_of]]
        self._in_lower_case.add(lower, np.ones(len(lower)))
        if spans := text.spans:
            if unbroken := _unbroken(text):
                part, bounds, is_broken = unbroken
                starts, ends = bounds[:, 1].searchsorted(spans.starts, "right"), bounds[:, 0].searchsorted(spans.ends)
                moved, lasts = replace(spans, starts=starts, ends=ends), bounds[:, 1] - 1
                self._add_suspects(part, moved.take(moved.touch(is_broken)), documents[lasts], is_new[lasts])
            self._add_suspects(text, spans, documents, is_new)
        return numbers

    def _add_suspects(self, text: Text, spans: Spans, documents: Indexes, is_new: Flags) -> None:
        names, tokens = spans.take(np.asarray(spans.scores == NAME)), ranges(spans.starts, spans.ends)
        of_names = list(map(forms_of_name, phrases := text.phrases(names.bounds)))
        for document, phrase, forms in zip(documents[names.starts].tolist(), phrases, of_names, strict=True):
            if forms:
                self.names.spelt.setdefault((document, forms[0].letters), phrase)
        of_tokens = list(map(forms_of_token, text.tokens.take(tokens).strings(), is_new[tokens].tolist()))
        parts = rows_of(of_tokens, documents[tokens], spans.take(owners(starts_of(spans.ends - spans.starts))))
        self._suspicion.add(parts["key"], parts["level"])
        rows = np.concatenate([self._sought, rows_of(of_names, documents[names.starts], names), parts])
        surest = np.argsort(-rows["level"], kind="stable")
        # The kind takes the place of a key's last two bits, and names come first.
        kinds = rows["key"] >> 2 << 2 | (2 * ~rows["is_name"] + rows["in_lower_case"]).astype(np.uint64)
        self._sought = rows[surest[np.unique(kinds[surest], return_index=True)[1]]]

    def find(self, text: Text, documents: Indexes) -> Spans:
        """The repeats. `documents` has the number of each token's.

        The scores are the levels, and the value `letters` is what each repeats.
        """
        found = self._as_cut(text, documents)
        if unbroken := _unbroken(text):
            part, bounds, is_broken = unbroken
            more = self._as_cut(part, documents[bounds[:, 0]])
            more = more.take(more.touch(is_broken) & (part.sentence_of[more.starts] == part.sentence_of[more.ends - 1]))
            found += replace(more, starts=bounds[more.starts, 0], ends=bounds[more.ends - 1, 1])
        return found

    def _as_cut(self, text: Text, documents: Indexes) -> Spans:
        words, token_of = _split(text)
        documents, passages = documents[token_of], text.document_of[token_of]
        opens = np.diff(text.sentence_of[token_of], prepend=-1) != 0
        has_capital = ~text.tokens.where(str.islower)[token_of]
        # A capital that opens a sentence says nothing if the word is in lower case more often than it is suspected.
        keys, may_name = keys_of(words, documents)[opens], ~words.take(opens).where(_SMALL_WORDS.__contains__)
        has_capital[opens] &= self._in_lower_case.of(keys) <= self._suspicion.of(keys) * may_name

        def found_in(view: Column) -> Spans:
            starts, ends, rows = self._places(view, documents, passages)
            in_lower_case, has_its_words = self._in_lower_case.of(rows["key"]), ends - starts == rows["words"]
            is_ordinary = ~rows["is_name"] & (in_lower_case > _ORDINARY * (1 + self._suspicion.of(rows["key"])))
            is_long, in_any_case = rows["size"] >= LONG, rows["in_lower_case"] & ~is_ordinary
            if view is words:
                fits = (is_long | has_its_words) & (has_capital[starts] | in_any_case)
            else:
                # Many words begin alike. So one alone needs a capital that says something, unless the name has none.
                is_telling = has_capital[starts] & (in_any_case | ~opens[starts] | (in_lower_case == 0))
                as_one_word = is_telling | (is_long & rows["is_lower_name"])
                changes = starts_of(view.codes != words.codes)
                fits = np.where(ends - starts > 1, rows["is_name"] & has_its_words, as_one_word)
                fits &= changes[ends] > changes[starts]
            return Spans(starts, ends, rows["label"], rows["level"], {"letters": rows["letters"]}).take(fits)

        found = found_in(words) + found_in(self.names.uninflected(words, documents))
        found = found.take(np.lexsort((-found.ends, found.starts)))
        return replace(found, starts=token_of[found.starts], ends=token_of[found.ends - 1] + 1)

    @cached_property
    def _beginnings(self) -> tuple[Vocabulary, Indexes]:
        """The keys of what is sought and of every beginning of that; and where the rows with each key start."""
        letters, starts = spelt(self._sought["letters"].tolist())
        row_of, ends = owners(starts), np.arange(1, len(letters) + 1, dtype=np.int32)
        keys = keyed(hash_runs(letters, starts[row_of], ends), self._sought["document"][row_of])
        beginnings, numbers = Vocabulary.of(np.append(self._sought["key"], keys))
        return beginnings, starts_of(np.bincount(numbers[: len(self._sought)], minlength=len(beginnings)))

    def _places(self, words: Column, documents: Indexes, passages: Indexes) -> tuple[Indexes, Indexes, np.ndarray]:
        """The start and end of each run of words that spells what is sought, once with each row that it spells."""
        (beginnings, firsts), (letters, bounds), codes = self._beginnings, words.spelt, words.codes
        letters, offsets = letters[ranges(bounds[codes], bounds[codes + 1])], starts_of(np.diff(bounds)[codes])
        starts, passages, found = np.arange(len(codes)), np.append(passages, -1), []
        ends, keys = starts + 1, keys_of(words, documents)
        # All runs grow by a word a round, for as long as they begin something.
        while len(starts) or not found:
            is_begun = (numbers := beginnings.find(keys)) >= 0
            found.append((starts[is_begun], ends[is_begun], numbers[is_begun]))
            goes_on = is_begun & (passages[ends] == passages[starts])
            starts, ends = starts[goes_on], ends[goes_on] + 1
            keys = keyed(hash_runs(letters, offsets[starts], offsets[ends]), documents[starts])
        starts, ends, numbers = map(np.concatenate, zip(*found, strict=True))
        counts = np.diff(firsts)[numbers]
        return starts.repeat(counts), ends.repeat(counts), self._sought[ranges(firsts[numbers], firsts[numbers + 1])]
