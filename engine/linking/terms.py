"""The index of a lexicon's terms: by spelling, by their stems in any order, and by a synonym for one word."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache

import numpy as np

from ...grammar.support.identity_cache import once_per_object
from ...grammar.syntax.nodes import Lexicon
from ..corpus import interned, ranges, starts_of
from ..corpus.attributes import stem
from ..corpus.hashing import Keys, hash_strings
from ..corpus.ids import without_prefix
from ..matching.spelling import Spelling, spelling
from .trigrams import TrigramIndex

# Two words are synonyms if, under so many ids, one stands for the other in terms that are otherwise alike.
_LEAST_IDS = 3
_MOST_SYNONYMS = 8
# Of a stem that is respelt, and of the alphabet for that.
_LEAST_LENGTH, _MOST_LETTERS = 6, 40
_WORD = re.compile(r"[\d.]+|[^\d ]+")
_BETWEEN_DIGITS = re.compile(r"(\d) +(?=\d)")
_MARKS = re.compile(r"[\d.]+|\w|[ivx]+")


class _Plain(dict[int, str]):
    """Each character without case and accents; a space for punctuation, but for that of `C++` and `C#`."""

    def __missing__(self, code: int) -> str:
        character = chr(code)
        is_kept = unicodedata.category(character).startswith(("L", "M", "N", "Cf")) or character in "+#"
        self[code] = spelling(character, Spelling.LOOSE) if is_kept else " "
        return self[code]


_PLAIN = _Plain({ord("\n"): "\n"})


def _plain(phrases: Sequence[str]) -> str:
    """A line for each, with a dot between two numbers. One long string is translated far faster than many short."""
    return _BETWEEN_DIGITS.sub(r"\1.", "\n".join(phrase.replace("\n", " ") for phrase in phrases).translate(_PLAIN))


def spelling_keys(phrases: Sequence[str]) -> list[str]:
    """Equal whatever the case, accents, punctuation and spaces, except those between two numbers."""
    return unicodedata.normalize("NFC", _plain(phrases).replace(" ", "")).split("\n")[: len(phrases)]


def stems_of(phrase: str, language: str) -> list[str]:
    return stem(_WORD.findall(_plain([phrase])), language)


def stems_key(stems: Sequence[str]) -> int:
    """Equal for the same stems in any order. Models store it."""
    return int(hash_strings(stems).sum(dtype=np.uint64))


class TermIndex:
    """Terms go by their number in the lexicon. Each part is built when it is first needed."""

    def __init__(self, values: Mapping[str, str], language: str) -> None:
        self.terms, self.language = [term for term, value in values.items() if value], language
        self.ids = [value for value in values.values() if value]
        self.synonyms, self.nearest = lru_cache(1 << 14)(self._synonyms), lru_cache(1 << 16)(self._nearest)

    @cached_property
    def _by_spelling(self) -> tuple[dict[str, int], dict[int, int]]:
        """The last term of each key, and for a term that shares its key the one before it."""
        last, earlier = dict[str, int](), dict[int, int]()
        for number, key in enumerate(spelling_keys(self.terms)):
            if key in last:
                earlier[number] = last[key]
            last[key] = number
        return last, earlier

    def spelt(self, phrase: str) -> int | None:
        """The term that is spelt so. Of several, that which has the phrase's own case and punctuation."""
        (last, earlier), [key] = self._by_spelling, spelling_keys([phrase])
        if not key or key not in last:
            return None
        found = [last[key]]
        while found[-1] in earlier:
            found.append(earlier[found[-1]])
        for manner in (Spelling.EXACT, Spelling.PLAIN) if len(found) > 1 else ():
            own = spelling(phrase, manner)
            if alike := [number for number in found if spelling(self.terms[number], manner) == own]:
                return alike[0]
        return found[0]

    @cached_property
    def _words(self) -> tuple[list[str], np.ndarray, np.ndarray]:
        """The distinct stems; those of all terms in a row, by number; and where each term starts among these."""
        chunks, codes = interned(_plain([*self.terms, ""]).replace("\n", " \0 ").split())
        parts = [[] if chunk == "\0" else _WORD.findall(chunk) for chunk in chunks]
        stems, numbers = interned(stem([word for own in parts for word in own], self.language))
        firsts, is_end = starts_of([*map(len, parts)]), np.array([not own for own in parts])[codes]
        ends = np.cumsum(np.diff(firsts)[codes])[is_end]
        return stems, numbers[ranges(firsts[codes], firsts[codes + 1])], np.append(0, ends).astype(np.int32)

    @cached_property
    def _keys(self) -> tuple[Keys, Keys]:
        """Of each stem, and each term's `stems_key`."""
        stems, words, starts = self._words
        keys = hash_strings(stems)
        return keys, np.diff(np.append(np.uint64(0), np.cumsum(keys[words]))[starts])

    @cached_property
    def _by_stems(self) -> dict[int, int]:
        return dict(zip(self._keys[1].tolist(), range(len(self.terms)), strict=True))

    def with_stems(self, key: int) -> int | None:
        return self._by_stems.get(key) if key else None

    @cached_property
    def _gaps(self) -> tuple[dict[str, int], Keys, np.ndarray, np.ndarray]:
        """Each stem's number. Then, for each word of a longer term: a key for the term's id and its other words,
        in ascending order, with the word and with the id's number."""
        (stems, words, starts), (keys, totals) = self._words, self._keys
        ids, owners = interned(self.ids)
        lengths = np.diff(starts)
        kept = np.repeat(lengths > 1, lengths)
        gaps = (np.repeat(totals + hash_strings(ids)[owners], lengths) - keys[words])[kept]
        order = np.argsort(gaps)
        numbers = dict(zip(stems, range(len(stems)), strict=True))
        return numbers, gaps[order], words[kept][order], np.repeat(owners, lengths)[kept][order]

    def _synonyms(self, word: str) -> list[tuple[float, str]]:
        """The stems that the lexicon's own terms put in this one's place, as `kidney` for `renal`, each with the
        share of the ids that have the word under which they do so."""
        numbers, gaps, words, owners = self._gaps
        if word not in numbers or _MARKS.fullmatch(word):
            return []
        places = np.flatnonzero(words == numbers[word])
        own = np.unique(gaps[places])
        alike = ranges(gaps.searchsorted(own), gaps.searchsorted(own, "right"))
        pairs = sorted({*zip(words[alike].tolist(), owners[alike].tolist(), strict=True)})
        common = Counter(other for other, _ in pairs if other != numbers[word]).most_common(_MOST_SYNONYMS)
        total = len(np.unique(owners[places]))
        return [(count / total, self._words[0][other]) for other, count in common if count >= _LEAST_IDS]

    @cached_property
    def _letters(self) -> list[str]:
        return ["", *(letter for letter, _ in Counter("".join(self._words[0][:10_000])).most_common(_MOST_LETTERS))]

    def respellings(self, word: str) -> list[str]:
        """For a long stem that no term has, those that differ by one letter, as `edema` does from `oedema`."""
        known = self._gaps[0]
        if word in known or not _LEAST_LENGTH <= len(word) <= _MOST_LETTERS or not word.isalpha():
            return []
        halves = [(word[:cut], word[cut + gap :]) for cut in range(len(word) + 1) for gap in (0, 1)]
        return sorted(known.keys() & {left + letter + right for left, right in halves for letter in self._letters})

    @cached_property
    def _trigrams(self) -> TrigramIndex:
        return TrigramIndex(*self._words)

    def _nearest(self, stems: tuple[str, ...], least: float) -> list[tuple[float, int]]:
        """The terms that are most like these stems, with their likeness. `type 1` is not like `type 2`."""
        (known, words, starts), own, found = self._words, {*filter(_MARKS.fullmatch, stems)}, []
        for likeness, term in self._trigrams.nearest(stems, least):
            other = {*filter(_MARKS.fullmatch, (known[word] for word in words[starts[term] : starts[term + 1]]))}
            found += [(likeness, term)] * (own <= other or other <= own)
        return found

    @cached_property
    def _own_ids(self) -> dict[str, str]:
        return {without_prefix(each): each for each in dict.fromkeys(self.ids)} | {each: each for each in self.ids}

    def own_id(self, given: str) -> str | None:
        """The id as the lexicon writes it, with a prefix such as `MESH:` or without, if it has it."""
        bare = without_prefix(given)
        return self._own_ids.get(given) or (bare if self._own_ids.get(bare) == bare else None)


@once_per_object
def index_of(lexicon: Lexicon, language: str) -> TermIndex:
    """It lasts as long as the lexicon, which is the same object until its file changes."""
    return TermIndex(lexicon.values, language)
