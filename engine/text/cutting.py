"""Cutting composed text into pieces: the tokens, except that an abbreviation's dot still stands apart."""

import numpy as np
import regex
from numpy.typing import NDArray

from ...grammar.support.errors import RulewrightError
from ..corpus import CodePoints, Column, Indexes, interned, ranges, starts_of
from ..corpus.columns import first_occurrences, text_of
from .characters import GROUPING_MARK, chunk_bounds
from .style import Style
from .token_pattern import cut_at_apostrophes, is_invisible, piece_pattern

# A `Token =` regex may take this long, and as long again for each 200,000 characters.
REGEX_SECONDS = 2.0
# Shorter texts are cut without numba, which takes longer to import than they take to cut.
_WORTH_COMPILED_CODE = 400_000
_PLAIN, _PUNCTUATED, _OTHER = range(3)
# For the Latin, Greek and Cyrillic scripts. The last entry stands for all higher code points.
_IS_NO_LETTER = np.array([*(not chr(code).isalpha() for code in range(0x530)), True])


def _spaced(points: CodePoints, starts: Indexes, ends: Indexes) -> CodePoints:
    """These stretches of the text, each with a space after it."""
    spelt = points.take(ranges(starts, ends + 1), mode="clip")
    spelt[np.cumsum(ends + 1 - starts) - 1] = ord(" ")
    return spelt


def _distinct(points: CodePoints, starts: Indexes, ends: Indexes, compiled: bool) -> tuple[Indexes, Indexes]:
    """The first occurrence of each distinct stretch, and each stretch's place among them."""
    if compiled:
        from ..corpus.hashing import Vocabulary, hash_runs

        # Hashing spares making a string for every stretch.
        distinct, codes = Vocabulary.of(hash_runs(points, starts, ends))
    else:
        distinct, codes = interned(text_of(_spaced(points, starts, ends)).split())
    return first_occurrences(codes, len(distinct)), codes


def _chunk_kinds(spelt: CodePoints, starts: Indexes, ends: Indexes, is_other: NDArray[np.bool_]) -> NDArray[np.int8]:
    """Plain chunks have no other character than letters, and punctuated ones have a comma or a stop after them."""
    others, last = np.add.reduceat(is_other, starts, dtype=np.int32) - 1, spelt[ends - 1]
    kinds = np.where(others, _OTHER, _PLAIN).astype(np.int8)
    kinds[(others == 1) & (ends - starts > 1) & ((last == ord(",")) | (last == ord(".")))] = _PUNCTUATED
    return kinds


def _are_numbers(spelt: CodePoints, starts: Indexes, style: Style) -> NDArray[np.bool_]:
    """For each chunk, whether it is one number in ASCII digits."""
    digits = spelt - ord("0") < 10
    fitting = digits | (spelt == ord(" "))
    if style.decimals:
        fitting[1:-1] |= ((spelt == ord(",")) | (spelt == ord(".")))[1:-1] & digits[:-2] & digits[2:]
    return np.logical_and.reduceat(fitting, starts)


def _piece_lengths(chunks: str, style: Style) -> Indexes:
    words = piece_pattern(style).findall(chunks, concurrent=False)
    pieces, done = [], 0
    for number in [number for number, word in enumerate(words) if "'" in word or "’" in word]:
        pieces += words[done:number]
        pieces += cut_at_apostrophes(words[number], style)
        done = number + 1
    pieces += words[done:]
    return np.fromiter(map(len, pieces), np.int32, len(pieces))


def _cut_chunks(spelt: CodePoints, starts: Indexes, ends: Indexes, style: Style) -> tuple[Indexes, Indexes, Indexes]:
    """Each piece's chunk, start and end. Words and numbers are most of any text, and need no regex."""
    kinds = ascii_kinds = _chunk_kinds(spelt, starts, ends, (spelt | 32) - ord("a") >= 26)
    if spelt.max(initial=0) > 127:
        kinds = _chunk_kinds(spelt, starts, ends, _IS_NO_LETTER.take(spelt, mode="clip"))
    is_hard = (kinds == _OTHER) & ~_are_numbers(spelt, starts, style)
    easy, hard, punctuated = (np.flatnonzero(flags) for flags in (~is_hard, is_hard, kinds == _PUNCTUATED))

    lengths = _piece_lengths(text_of(_spaced(spelt, starts[hard], ends[hard])), style)
    piece_places, chunk_places = starts_of(lengths)[:-1], starts_of(ends[hard] - starts[hard])
    within = np.searchsorted(chunk_places, piece_places, "right") - 1
    found = starts[hard[within]] + piece_places - chunk_places[within]

    chunks = np.concatenate([easy, punctuated, hard[within]])
    piece_starts = np.concatenate([starts[easy], ends[punctuated] - 1, found])
    piece_ends = np.concatenate([ends[easy] - (kinds[easy] == _PUNCTUATED), ends[punctuated], found + lengths])
    # The order of the pieces numbers the tokens, and stored digests depend on those numbers.
    order = np.argsort(ascii_kinds[chunks].astype(np.int64) * len(kinds) + chunks, kind="stable")
    return chunks[order].astype(np.int32), piece_starts[order], piece_ends[order]


def cut_by_style(points: CodePoints, style: Style) -> tuple[Column, Indexes]:
    """The pieces and their offsets. Each distinct chunk, or run of non-space characters, is cut only once."""
    compiled = len(points) >= _WORTH_COMPILED_CODE
    chunk_starts, chunk_ends = chunk_bounds(points)
    examples, chunk_codes = _distinct(points, chunk_starts, chunk_ends, compiled)
    spelt = _spaced(points, chunk_starts[examples], chunk_ends[examples])
    places = starts_of(chunk_ends[examples] + 1 - chunk_starts[examples])
    chunks, starts, ends = _cut_chunks(spelt, places[:-1], places[1:] - 1, style)

    single = np.flatnonzero(ends - starts == 1)
    characters = spelt[starts[single]]
    stray_mark = ord(GROUPING_MARK) if style.edition > 1 else None
    invisible = [code for code in np.unique(characters).tolist() if is_invisible(chr(code)) or code == stray_mark]
    if invisible:
        dropped = single[np.isin(characters, invisible)]
        chunks, starts, ends = (np.delete(own, dropped) for own in (chunks, starts, ends))
    spellings, codes = _distinct(spelt, starts, ends, compiled)
    values = text_of(_spaced(spelt, starts[spellings], ends[spellings])).split()

    # Each occurrence of a chunk gets the pieces of its example.
    firsts = np.zeros(len(examples), np.int32)
    opening = np.flatnonzero(np.diff(chunks, prepend=-1))
    firsts[chunks[opening]] = opening
    counts = np.bincount(chunks, minlength=len(examples)).take(chunk_codes)
    chunk_of = np.repeat(np.arange(len(counts)), counts)
    used = (firsts.take(chunk_codes) - np.cumsum(counts) + counts).take(chunk_of)
    used += np.arange(len(used))
    offsets = (np.stack([starts, ends], axis=1) - places[chunks, None]).take(used, axis=0)
    shifts = chunk_starts.take(chunk_of)
    for edges in offsets.T:
        edges += shifts
    return Column(values, codes.take(used)), offsets


def compile_token_regex(source: str) -> regex.Pattern[str]:
    try:
        return regex.compile(source)
    except (regex.error, RecursionError, OverflowError, ValueError) as error:
        raise RulewrightError(f"the Token regex is not valid: {error}") from error


def cut_by_regex(text: str, source: str) -> Indexes:
    """The offsets of the matches, without spaces at their edges."""
    found: list[tuple[int, int]] = []
    seconds = REGEX_SECONDS * (1 + len(text) / 200_000)
    try:
        for match in compile_token_regex(source).finditer(text, timeout=seconds):
            if token := match[0].strip():
                start = match.start() + match[0].index(token[0])
                found.append((start, start + len(token)))
    except (TimeoutError, MemoryError) as error:
        place = found[-1][1] if found else 0
        raise RulewrightError(
            f"the Token regex took too long on the text that starts {text[place : place + 30].strip()!r}; "
            "a repeat inside a repeat, as in (a+)+, is the usual cause"
        ) from error
    return np.array(sorted(found), np.int32).reshape(-1, 2)


def pieces_at(text: str, offsets: Indexes) -> Column:
    """The strings at these offsets, with any white space inside them as one space."""
    values, codes = interned([text[start:end] for start, end in offsets.tolist()])
    tidy = Column.of([" ".join(value.split()) for value in values])
    return Column(tidy.values, tidy.codes[codes])
