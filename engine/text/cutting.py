"""Cutting composed text into pieces: the tokens, except that an abbreviation's dot still stands apart."""

from functools import lru_cache
from itertools import compress

import numpy as np
import regex
from numpy.typing import NDArray

from ...grammar.support.errors import RulewrightError
from ..corpus import Column, Indexes, interned, ranges, starts_of
from .characters import CodePoints, chunk_bounds
from .style import Style

# A `Token =` regex may take this long, and as long again for each 200,000 characters.
REGEX_SECONDS = 2.0
# Shorter texts are cut without numba, which takes longer to import than they take to cut.
_WORTH_COMPILED_CODE = 400_000
_PLAIN, _PUNCTUATED, _OTHER = range(3)

UNSPACED = r"\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\p{Tibetan}ーｰ〆"
_LETTER = rf"[[\p{{L}}\p{{N}}]--[{UNSPACED}]]"
# Soft hyphens, joiners and the middle dot of Catalan belong to the word around them.
_RUN = rf"{_LETTER}(?:{_LETTER}++|\p{{M}}++|[_\xad\u200c\u200d\u2060·](?={_LETTER}))*+"
_INVISIBLE = r"[\s\p{Cc}\p{Cf}]"
_ADDRESS = rf"[^\s\p{{Cc}}\p{{Cf}}<>\"“”«»\u3000-\u303f\uff00-\uffef{UNSPACED}]"
_HYPHEN = r"[\-‐‑]"

# Each setting of a style, and what it lets stand between two runs of letters or digits.
_JOINTS = {
    "word_hyphens": rf"(?<!\d)\.?{_HYPHEN}|{_HYPHEN}(?!\d)",
    "number_hyphens": rf"(?<=\d){_HYPHEN}(?=\d)",
    "word_slashes": r"(?<!\d)\\?/|\\?/(?!\d)",
    "number_slashes": r"(?<=\d)\\?/(?=\d)",
    "decimals": r"(?<=\d)[.,](?=\d)",
    "times": r"(?<=\d):(?=\d)",
    # Not `ended.Then`, where a space was forgotten.
    "inner_dots": r"(?<=\p{L})\.(?=\p{L})(?!(?<=\p{Ll}{2}\.)\p{Lu}(?:\p{Ll}|\b))",
    "ampersands": r"(?<=\p{Lu})&(?=\p{Lu})",
    "apostrophes": r"['’]",
}
_WHOLE = (
    rf"(?:https?://|ftp://|www\.){_ADDRESS}*[{_ADDRESS}--[.,;:!?'’)\]}}…]]",
    r"[A-Za-z0-9][A-Za-z0-9_.+\-]{0,63}+@[A-Za-z0-9\-]{1,63}+(?:\.[A-Za-z0-9\-]++)++",
    rf"(?<![\p{{L}}\p{{N}}])(?:@_*+|#(?=\d*+\p{{L}})){_RUN}_*+",
    r"&(?:amp|lt|gt|quot|apos|nbsp|#\d{1,6});",
    r"-[LR][RSC]B-",
    r"(?<!\S)(?:[:;=][\-']?[()DPp/|]++|<3++)(?!\S)",
    r"\p{Lu}{1,3}\$",
    r"\p{Lu}(?:\+\+|#)(?!\w)",
)
_WHOLE_PIECE = regex.compile("|".join(_WHOLE), regex.V1)
_is_invisible = regex.compile(_INVISIBLE).match


def _shortcuts(style: Style) -> list[str]:
    """Common pieces, which the rest of the pattern would cut in the same way, only more slowly."""
    words_and_marks = r'[A-Za-z]++(?=[ ,;)">?!]|\.[ "])|[,.;)">](?=[ "])|["(](?=[A-Za-z])'
    return [words_and_marks, r"[0-9]++(?:[.,][0-9]++)*+(?= |[,.] )"] if style.decimals else [words_and_marks]


@lru_cache(maxsize=16)
def _piece_pattern(style: Style) -> regex.Pattern[str]:
    joints = "|".join(joint for name, joint in _JOINTS.items() if getattr(style, name)) or "(?!)"
    word = rf"{_RUN}(?:(?=[\-‐‑.,:&'’/\\])(?:{joints})(?![LR][RSC]B-){_RUN})*+"
    before = [r"(?<![^\s(])\.(?=\d)"] if style.decimals else []
    if style.signs:
        before.append(r"(?<![^\s(])[\-+−](?=\d)")
    if style.currencies:
        before.append(r"\p{Sc}(?=\d)")
    if before:
        word = f"(?:{'|'.join(before)})?{word}"
    if style.percents:
        word += r"(?:(?<=\d)%)?"
    endings = "|".join(regex.escape(clitic[1:]) for clitic in sorted(style.clitics) if clitic[0] == "'")
    choices = [
        *_shortcuts(style),
        *_WHOLE,
        word,
        rf"['’](?i:{endings or '(?!)'})(?![\p{{L}}\p{{N}}'’])",
        r"(?<!\S)['’]\d0s\b",
        r"[!?]{2,}+|\.{2,}+" if style.mark_runs else "(?!)",
        rf"\.{{3,}}+|-{{2,}}+|``|''|\*{{2,}}+|={{2,}}+|_{{2,}}+|{_INVISIBLE}",
        # One visible character: an emoji with all its parts, or a sign of a script without spaces.
        r"\p{RI}{2}|.(?:[\p{M}\p{Emoji_Modifier}\U000e0020-\U000e007f]|\u200d\p{Extended_Pictographic})*+",
    ]
    return regex.compile(f"({'|'.join(choices)}) ?", regex.V1)


def _cut_at_apostrophes(word: str, style: Style) -> list[str]:
    if len(word) > 100 or _WHOLE_PIECE.match(word):
        return [word]
    head, tail = [], []
    stem, mark, rest = word.replace("’", "'").partition("'")
    if mark and rest and stem.lower() in style.elisions and rest[0].lower() not in "bcdfgjklmnpqrstvwxz":
        head, word = [word[: len(stem) + 1]], word[len(stem) + 1 :]
    while (place := word.replace("’", "'").rfind("'")) > 0:
        cuts = (cut for cut in (place - 1, place) if word[cut:].lower().replace("’", "'") in style.clitics)
        if not (cut := next(cuts, 0)):
            break
        word, tail = word[:cut], [word[cut:], *tail]
    return [*head, word, *tail]


def _lengths(strings: list[str]) -> Indexes:
    return np.fromiter(map(len, strings), np.int32, len(strings))


def _distinct_chunks(text: str, points: CodePoints, starts: Indexes, ends: Indexes) -> tuple[Indexes, Indexes]:
    """One occurrence of each distinct chunk, and each chunk's place among them."""
    if len(text) < _WORTH_COMPILED_CODE:
        distinct, codes = interned(text.split())
    else:
        from ..corpus.hashing import Vocabulary, hash_runs

        # Hashing spares making a string for every chunk.
        distinct, codes = Vocabulary.of(hash_runs(points, starts, ends))
    examples = np.empty(len(distinct), np.int32)
    examples[codes] = np.arange(len(codes))
    return examples, codes


def _chunk_kinds(points: CodePoints, starts: Indexes, ends: Indexes) -> NDArray[np.int8]:
    small, last = points[ranges(starts, ends)] | 32, points[ends - 1]
    marks = np.diff(starts_of((small < ord("a")) | (small > ord("z")))[starts_of(ends - starts)])
    kinds = np.where(marks, _OTHER, _PLAIN).astype(np.int8)
    kinds[(marks == 1) & (ends - starts > 1) & ((last == ord(",")) | (last == ord(".")))] = _PUNCTUATED
    return kinds


def _spaced(points: CodePoints, starts: Indexes, ends: Indexes) -> str:
    """These stretches of the text, each with a space after it."""
    spelt = points.take(ranges(starts, ends + 1), mode="clip")
    spelt[starts_of(ends + 1 - starts)[1:] - 1] = ord(" ")
    return spelt.tobytes().decode("utf-32-le", "surrogatepass")


def _pieces(points: CodePoints, starts: Indexes, ends: Indexes, kinds: NDArray[np.int8], style: Style) -> list[str]:
    """The pieces of chunks that are sorted by kind."""
    plain, simple = np.searchsorted(kinds, [_PUNCTUATED, _OTHER]).tolist()
    cuts = np.stack([starts[plain:simple], ends[plain:simple] - 1, ends[plain:simple]], axis=1)
    pieces = _spaced(points, np.append(starts[:plain], cuts[:, :2]), np.append(ends[:plain], cuts[:, 1:])).split()
    words = _piece_pattern(style).findall(_spaced(points, starts[simple:], ends[simple:]))
    done = 0
    for number in [number for number, word in enumerate(words) if "'" in word or "’" in word]:
        pieces += words[done:number]
        pieces += _cut_at_apostrophes(words[number], style)
        done = number + 1
    pieces += words[done:]
    return pieces


def cut_by_style(text: str, points: CodePoints, style: Style) -> tuple[Column, Indexes]:
    """The pieces and their offsets. Each distinct run of non-space characters is cut only once."""
    chunk_starts, chunk_ends = chunk_bounds(points)
    examples, chunk_codes = _distinct_chunks(text, points, chunk_starts, chunk_ends)
    # Plain words, with or without a comma or a stop, are most of any text and need no regex. They are put first.
    kinds = _chunk_kinds(points, chunk_starts[examples], chunk_ends[examples])
    order = np.argsort(kinds, kind="stable")
    examples, chunk_codes = examples[order], np.argsort(order)[chunk_codes]
    pieces = _pieces(points, chunk_starts[examples], chunk_ends[examples], kinds[order], style)
    values, codes = interned(pieces)
    lengths = _lengths(values)
    visible = np.ones(len(values), bool)
    for code in np.flatnonzero(lengths == 1).tolist():
        visible[code] = not _is_invisible(values[code])
    places = starts_of(lengths[codes])[:-1][visible[codes]]
    codes = (np.cumsum(visible, dtype=np.int32) - 1)[codes[visible[codes]]]
    values = list(compress(values, visible.tolist()))

    chunk_places = starts_of(chunk_ends[examples] - chunk_starts[examples])
    first_pieces = np.searchsorted(places, chunk_places).astype(np.int32)
    firsts, lasts = first_pieces[chunk_codes], first_pieces[chunk_codes + 1]
    used = ranges(firsts, lasts)
    starts = places[used] + np.repeat(chunk_starts - chunk_places[chunk_codes], lasts - firsts)
    codes = codes[used]
    return Column(values, codes), np.stack([starts, starts + lengths[visible][codes]], axis=1)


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
