"""Sample strings that a regex matches, drawn piece by piece."""

import re
import string
import warnings
from functools import lru_cache
from random import Random
from typing import NamedTuple

import regex

from .regexes import PIECE
from .strings import read_count

_SAMPLES = 40
_LONGEST = 200
_ALPHABET = string.ascii_letters + string.digits + string.punctuation + " éÉжЖ東"
_GROUP_START = re.compile(r"\((?:\?(?:[a-z-]*:|P?<\w+>|>)|(?![?*]))")
_QUANTIFIER = re.compile(r"([*+?]|\{(?=,?[0-9])[0-9]*,?[0-9]*\})[+?]?")


class _Item(NamedTuple):
    """A repeated part of a regex: a choice among characters, or a group with its branches."""

    options: "str | list[list[_Item]]"
    least: int
    most: int


def _characters(atom: str) -> str:
    with warnings.catch_warnings(action="ignore"):
        fits = regex.compile(atom).fullmatch
    if not (found := "".join(filter(fits, dict.fromkeys(_ALPHABET + atom)))):
        raise regex.error("it is not sampled, as a lookahead is not")
    return found


def _branches(source: str, place: int) -> tuple[list[list[_Item]], int]:
    """Reads up to the end of the group or of the regex. Returns the place after that, too."""
    branches: list[list[_Item]] = [[]]
    while (piece := PIECE.match(source, place)) and piece[0] != ")":
        start, place = piece.span()
        if piece[0] == "|":
            branches.append([])
        elif piece[0] not in ("^", "$"):
            if group := _GROUP_START.match(source, start):
                options, place = _branches(source, group.end())
            else:
                options = _characters(piece[0])
            count = _QUANTIFIER.match(source, place)
            place = count.end() if count else place
            least, most = (count and read_count(count[1])) or (1, 1)
            branches[-1].append(_Item(options, least, max(least, 1) + 3 if most is None else most))
    return branches, place + 1


def _drawn(item: _Item, random: Random, plain: bool) -> str:
    """A `plain` draw takes letters and digits where it can, and seldom more repeats than it must."""
    text = ""
    for _ in range(item.least if plain and random.random() < 0.7 else random.randint(item.least, item.most)):
        if isinstance(item.options, str):
            text += random.choice((plain and [c for c in item.options if c.isalnum()]) or item.options)
        else:
            text += "".join(_drawn(inner, random, plain) for inner in random.choice(item.options))
        if len(text) > _LONGEST:
            raise regex.error("its sample is too long")
    return text


@lru_cache(maxsize=1024)
def samples_of(source: str) -> tuple[str, ...]:
    """Some matches of each branch of a sound regex, always the same ones. None at all if it is too intricate."""
    random = Random(0)
    try:
        branches, _ = _branches(source.removeprefix("(?i)"), 0)
        drawn = [
            "".join(_drawn(item, random, plain=number < _SAMPLES // 2) for item in branch)
            for number in range(_SAMPLES)
            for branch in branches
        ]
    except regex.error:
        return ()
    return tuple(filter(None, dict.fromkeys(drawn)))
