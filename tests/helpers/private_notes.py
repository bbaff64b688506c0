"""Invented notes with identifiers, and a search for them in saved files that shares no code with the product."""

import random
import zipfile

import numpy as np

_chance = random.Random(0)
_WORDS = ["".join(_chance.choices("abcdefghijklmnop", k=_chance.randint(3, 7))) for _ in range(150)]
_MASK = (1 << 64) - 1


def filler(seed, lines):
    chance = random.Random(seed)
    return [" ".join(chance.choices(_WORDS, k=10)) for _ in range(lines)]


def _mixed(key, value):
    key = ((key + 0x9E3779B97F4A7C15 & _MASK) ^ value) * 0xBF58476D1CE4E5B9 & _MASK
    key = (key ^ key >> 29) * 0x94D049BB133111EB & _MASK
    return key ^ key >> 32


def word_hash(word):
    key = 1
    for character in word:
        key = _mixed(key, ord(character))
    return key


def feature_key(*values):
    key = 0
    for value in values:
        key = _mixed(key, word_hash(value))
    return key


class Unpacked:
    """All the members of an archive."""

    def __init__(self, file):
        with zipfile.ZipFile(file) as archive:
            self.members = {name: archive.read(name) for name in archive.namelist()}
        whole = (np.frombuffer(each, "<u8") for each in self.members.values() if len(each) % 8 == 0)
        # Earlier tags may lie in a key's low 24 bits.
        self._keys = set((np.concatenate(list(whole)) >> np.uint64(24)).tolist())
        self._bytes = b"".join(self.members.values()).lower()

    def has_key(self, key):
        return key >> 24 in self._keys

    def spells(self, word):
        return word.lower().encode() in self._bytes

    def has_hash(self, word, beside=()):
        """Alone, or paired with one of the values `beside` it."""
        forms = {word, word.lower()}
        rows = [(form,) for form in forms] + [row for f in forms for b in beside for row in ((f, b), (b, f))]
        return any(map(self.has_key, [*map(word_hash, forms), *(feature_key(*row) for row in rows)]))
