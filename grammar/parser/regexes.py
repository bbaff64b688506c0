"""Regex validation, before a user's regular expression is run."""

import re
import warnings
from functools import lru_cache

import regex

from ..syntax import limits

PIECE = re.compile(
    r"(?:\\[pPN]\{[\w =:^&.-]*\}|\\.|\[\^?\]?(?>\[:\^?\w+:\]|\\.|[^\]\\])*+\])"
    r"|\{(?P<least>[0-9]*),?(?P<most>[0-9]*)\}|.",
    re.DOTALL,
)
# Under these, brackets and counts do not mean what they seem to: verbose mode, nested sets, comments.
_OTHER_SYNTAX = re.compile(r"\(\?(?:#|[a-zA-Z0-9-]*(?:x|V1))")
_GROUP_PLUS = re.compile(r"\)(?>\s|#.*|\(\?#[^)]*\))*+\+")
# When case is ignored, a set is compiled as a choice among all the letters in it that fold to several.
_SET_WEIGHT = 20


def _positions_at_worst(source: str) -> int:
    """A bound that needs no parsing: it takes every repeat to hold the whole regex."""
    size = len(source) + _SET_WEIGHT * source.count("[")
    for count in re.findall(r"\{[^{}]*", source):
        least = re.sub("[^0-9]", "", count.partition(",")[0]) if "#" not in count else "9" * 9
        size *= int(least[:12] or 0) + 1
    return size << len(_GROUP_PLUS.findall(source))


def _positions(source: str) -> int:
    """The regex's size when compiled, which writes out a repeat's least count and one round more."""
    groups, last = [0], 0
    for piece in PIECE.finditer(source):
        if piece[0] == "(":
            groups.append(0)
            if len(groups) > limits.NESTING + 1:
                raise RecursionError
            continue
        if piece[0] == ")" and len(groups) > 1:
            last = groups.pop() + 1
        elif piece["least"] is not None:
            last *= int(piece["least"][:12] or 0)
        elif piece[0] != "+":
            last = _SET_WEIGHT if piece[0][0] == "[" else 1
        groups[-1] += last
    return sum(groups)


@lru_cache(maxsize=4096)
def regex_error(source: str) -> tuple[str, str] | None:
    """A message and a hint, if the regex cannot be used."""
    if not 0 < len(source) <= limits.REGEX_LENGTH:
        return f"bad regex: it {f'has more than {limits.REGEX_LENGTH:,} characters' if source else 'is empty'}", ""
    try:
        measure = _positions_at_worst if _OTHER_SYNTAX.search(source) else _positions
        if measure(source) > limits.REGEX_POSITIONS:
            message = f"bad regex: its counts multiply to more than {limits.REGEX_POSITIONS:,} characters"
            return message, "use + or * for a long repeat"
        with warnings.catch_warnings(action="ignore"):
            regex.compile(source)
    except RecursionError:
        return f"bad regex: its brackets are nested more than {limits.NESTING} deep", ""
    except regex.error as error:
        cause = str(error).partition(" at position ")[0]
        return f"bad regex: {cause}", r"write \ before a symbol that means itself"
    except Exception:  # On odd input the library also raises KeyError, ValueError and others.
        return "bad regex: it cannot be compiled", ""
    return None
