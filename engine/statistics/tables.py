"""The value of a `Statistic:` for each word."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import InClass, RuleSet, Statistic, Term
from ..corpus.attributes import fold
from ..corpus.hashing import Keys, Vocabulary, hash_strings
from ..support.memo import Memo
from ..support.simd import Floats
from ..text import Tokenizer
from .storage import WITHHELD, Counts, StatisticsReader, reading_statistics

# A share is estimated as if the word had been seen this many more times, behaving as the average word does.
PRIOR_WEIGHT = 1.0
# A table keeps this many of the most frequent words, which bounds the size of a saved model.
MOST_WORDS = 1_000_000

_tables = Memo(32)

# A term's kind, and its context words or its suffix.
_Resolved = tuple[str, tuple[str, ...]]


@dataclass(frozen=True, eq=False, repr=False)
class WordTable:
    """`values[i]` is the number of the case-folded word with the hash `words.keys[i]`, and `default` that of others.

    A word gets 1 more for each of the `suffixes` with which it is among the `words`. The sum is held to `cap`.
    """

    words: Vocabulary
    values: Floats
    default: float
    suffixes: tuple[str, ...] = ()
    cap: float | None = None

    def of(self, words: Sequence[str]) -> Floats:
        numbers = self.words.find(hash_strings(words))
        found = np.full(len(words), self.default, np.float32)
        found[numbers >= 0] = self.values[numbers[numbers >= 0]]
        for suffix in self.suffixes:
            found += self.words.find(hash_strings([word + suffix for word in words])) >= 0
        return found if self.cap is None else np.minimum(found, np.float32(self.cap))


def statistic_table(statistic: Statistic, rules: RuleSet) -> WordTable:
    """The sum of the statistic's terms, capped. Binning is left to the caller."""
    terms = tuple(_resolved(term, statistic, rules) for term in statistic.terms)

    def compute() -> WordTable:
        with reading_statistics(statistic.source) as reader:
            return _table(reader, terms, statistic.cap)

    try:
        state = Path(statistic.source).stat()
    except OSError:
        return compute()  # which says what is wrong
    identity = (Path(statistic.source).resolve(), state.st_ino, state.st_size, state.st_mtime_ns)
    return _tables.get((identity, terms, statistic.cap), compute)


def _resolved(term: Term, statistic: Statistic, rules: RuleSet) -> _Resolved:
    if term.argument is None:
        return term.kind, ()
    if isinstance(term.argument, InClass):
        name = term.argument.name
        if (word_class := rules.word_class(name)) is None:
            raise RulewrightError(f"statistic {statistic.name}: there is no word class '{name}'")
        entries, described = word_class.entries, f"no entry of the word class {name} is"
    else:
        entries, described = (term.argument,), f'"{term.argument}" is not'
    words = [fold(unicodedata.normalize("NFC", entry.strip())) for entry in entries if len(entry.split()) == 1]
    if entries and not words:
        raise RulewrightError(
            f"statistic {statistic.name}: {described} a single word, and only pairs of words are counted"
        )
    return term.kind, tuple(words)


def _neighbour_counts(reader: StatisticsReader, words: Keys, kind: str, entries: tuple[str, ...]) -> Counts:
    """How often each word stands after, or before, one of the entries."""
    style = Tokenizer.from_dict(reader.header["tokenizer"]).style
    wanted = set(entries) | {fold(form) for spelling, form in style.token_forms if spelling.split()[-1] in entries}
    for character, form in style.character_forms:
        wanted |= {entry.replace(character, form) for entry in entries}
    is_context = np.isin(words, hash_strings(list(wanted)))
    hits = np.zeros(len(words), np.int64)
    for left, right, counts in reader.pairs():
        context, word = (left, right) if kind == "after" else (right, left)
        found = is_context[context]
        np.add.at(hits, word[found], counts[found])
    return hits


def _table(reader: StatisticsReader, terms: tuple[_Resolved, ...], cap: float | None) -> WordTable:
    words, (occurrences, case_chosen, lower) = reader.words()
    sums, default, suffixes = np.zeros(len(words)), 0.0, []
    for kind, entries in terms:
        if kind == "withsuffix":
            suffixes.append(entries[0])
            continue
        hits = lower if kind == "lowercase" else _neighbour_counts(reader, words, kind, entries)
        totals = case_chosen if kind == "lowercase" else occurrences
        # The prior is the mean share over words, most of which are as rare as an unseen one.
        prior = float(np.mean(hits[totals > 0] / totals[totals > 0])) if totals.any() else 0.0
        sums, default = sums + (hits + PRIOR_WEIGHT * prior) / (totals + PRIOR_WEIGHT), default + prior
    sums, default = sums.round(5), round(default, 5)
    kept = np.argsort(-occurrences, kind="stable")[:MOST_WORDS]
    # A hash does not show how its word ends, so a suffix needs them all.
    kept = kept[(words[kept] != WITHHELD) & (bool(suffixes) | (sums[kept] != default))]
    return WordTable(Vocabulary(words[kept]), sums[kept].astype(np.float32), default, tuple(suffixes), cap)
