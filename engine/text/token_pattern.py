"""The regular expression that cuts a chunk of text in a style, and the cuts at apostrophes that follow it."""

from functools import lru_cache

import regex

from ...grammar.syntax.names import ELIDING, TURKISH
from .characters import FOOTNOTE_DIGITS, GROUPING_MARK
from .style import Style
from .vocabulary import CONSONANTS, ELISIONS, MORE_TITLES, TITLES

UNSPACED = r"\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\p{Tibetan}ーｰ〆"
_LETTER = rf"[[\p{{L}}\p{{N}}]--[{UNSPACED}]]"
# Soft hyphens, joiners and the middle dot of Catalan belong to the word around them.
_RUN = rf"{_LETTER}(?:{_LETTER}++|\p{{M}}++|[_\xad\u200c\u200d\u2060·](?={_LETTER}))*+"
# From the second edition on, so do all invisible characters, and a footnote mark does not, unless it is as in `km²`.
_FOOTNOTE = rf"[{FOOTNOTE_DIGITS}\u2460-\u2473]"
# The digits of every script make numbers, and `ㆍ` is Korean's middle dot.
_IN_WORD = rf"[[{_LETTER}\d]--[{_FOOTNOTE}ㆍ]]"
_LATER_RUN = (
    rf"{_IN_WORD}(?:{_IN_WORD}++|\p{{M}}++|[_{GROUPING_MARK}](?={_IN_WORD})|[٫٬·](?<=\d.)(?=\d)"
    r"|·(?=\p{Ll}|(?<=L.)L)|．(?<=[０-９].)(?=[０-９])|，(?<=[０-９].)(?=[０-９]{3}(?!\d))"
    rf"|\p{{Cf}}++(?={_IN_WORD})(?!(?<=\p{{Ll}}\u200b)\p{{Lu}})"
    r"|[²³](?<=(?<!\p{L})\p{Ll}{1,2}.))*+"
)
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
_GLUED_TITLE = "|".join(sorted(title for title in TITLES | MORE_TITLES if title.isalpha() and len(title) > 1))
# Nor `J.Lund` or `Dr.Bo`.
_LATER_INNER_DOTS = _JOINTS["inner_dots"] + rf"(?!\p{{Lu}}(?:\p{{Ll}}{{2}}|(?<=\b(?:{_GLUED_TITLE})\..)))"

_PLAIN_IN_URL = rf"[{_ADDRESS}--[()\[\]{FOOTNOTE_DIGITS}]]"
# Korean writes its particles straight onto an address.
_IN_MAIL = rf"[{_IN_WORD}\p{{M}}--\p{{Hangul}}]"
# URLs and e-mail addresses, by edition.
_ADDRESSES = {
    1: (
        rf"(?:https?://|ftp://|www\.){_ADDRESS}*[{_ADDRESS}--[.,;:!?'’)\]}}…]]",
        r"[A-Za-z0-9][A-Za-z0-9_.+\-]{0,63}+@[A-Za-z0-9\-]{1,63}+(?:\.[A-Za-z0-9\-]++)++",
    ),
    2: (
        rf"(?i:https?://|ftp://|www\.)(?:{_PLAIN_IN_URL}|\({_PLAIN_IN_URL}*+\)|\[{_PLAIN_IN_URL}*+\])+"
        r"(?<![.,;:!?'’}…])",
        r"(?=[^@ ]{1,64}+@)"
        rf"{_IN_MAIL}[{_IN_MAIL}_.+%'’\-]{{0,63}}+@[{_IN_MAIL}\-]{{1,63}}+(?:\.[{_IN_MAIL}\-]++)++",
    ),
}
_WHOLE = (
    rf"(?<![\p{{L}}\p{{N}}])(?:@_*+|#(?=\d*+\p{{L}})){_RUN}_*+",
    r"&(?:amp|lt|gt|quot|apos|nbsp|#\d{1,6});",
    r"-[LR][RSC]B-",
    r"(?<!\S)(?:[:;=][\-']?[()DPp/|]++|<3++)(?!\S)",
    r"\p{Lu}{1,3}\$",
    r"\p{Lu}(?:\+\+|#)(?!\w)",
)
is_invisible = regex.compile(_INVISIBLE).match


def _shortcuts(style: Style) -> list[str]:
    """Common pieces, which the rest of the pattern would cut in the same way, only more slowly."""
    words_and_marks = r'[A-Za-z]++(?=[ ,;)">?!]|\.[ "])|[,.;)">](?=[ "])|["(](?=[A-Za-z])'
    return [words_and_marks, r"[0-9]++(?:[.,][0-9]++)*+(?= |[,.] )"] if style.decimals else [words_and_marks]


@lru_cache(maxsize=2)
def _whole_piece(edition: int) -> regex.Pattern[str]:
    return regex.compile("|".join([*_ADDRESSES[edition], *_WHOLE]), regex.V1)


@lru_cache(maxsize=16)
def piece_pattern(style: Style) -> regex.Pattern[str]:
    is_later = style.edition > 1
    run, known = (_LATER_RUN, _JOINTS | {"inner_dots": _LATER_INNER_DOTS}) if is_later else (_RUN, _JOINTS)
    joints = "|".join(joint for name, joint in known.items() if getattr(style, name)) or "(?!)"
    word = rf"{run}(?:(?=[\-‐‑.,:&'’/\\])(?:{joints})(?![LR][RSC]B-){run})*+"
    # As in `(.5)`, and from the second edition on in `p<.05` and `$.99`.
    signs = r"\p{Sm}\p{Sc}\[" if is_later else ""
    before = [rf"(?<![^\s({signs}])\.(?=\d)"] if style.decimals else []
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
        *_ADDRESSES[style.edition],
        *_WHOLE,
        word,
        f"{_FOOTNOTE}++",
        rf"['’](?i:{endings or '(?!)'})(?![\p{{L}}\p{{N}}'’])",
        r"(?<!\S)['’]\d0s\b",
        r"[!?]{2,}+|\.{2,}+" if style.mark_runs else "(?!)",
        rf"\.{{3,}}+|-{{2,}}+|``|''|\*{{2,}}+|={{2,}}+|_{{2,}}+|{_INVISIBLE}",
        # One visible character: an emoji with all its parts, or a sign of a script without spaces.
        r"\p{RI}{2}|.(?:[\p{M}\p{Emoji_Modifier}\U000e0020-\U000e007f]|\u200d\p{Extended_Pictographic})*+",
    ]
    return regex.compile(f"({'|'.join(choices)}) ?", regex.V1)


def _is_elision(stem: str, rest: str, style: Style) -> bool:
    """Whether a word is cut after the apostrophe that stands between these two parts."""
    if style.language not in ELIDING or style.elided:
        return stem.lower() in style.elisions and rest[0].lower() not in CONSONANTS
    if rest[0].lower() in CONSONANTS and (f"'{rest}" in style.clitics or (stem in ("M", "N") and rest.istitle())):
        # As in `McDonald's` and `N'Diaye`.
        return False
    if style.language == "italian":
        return stem.isalpha() and stem != "O"
    return stem.lower() in style.elisions or stem.lower() in (*ELISIONS, "b", "quoiqu")


def cut_at_apostrophes(word: str, style: Style) -> list[str]:
    if len(word) > 100 or _whole_piece(style.edition).match(word):
        return [word]
    head, tail = [], []
    if style.language == TURKISH and not style.suffixes:
        stem, mark, rest = word.replace("’", "'").rpartition("'")
        if stem and (rest.islower() or (len(stem) > 1 and rest.isupper())):
            word, tail = word[: len(stem)], [word[len(stem) :]]
    stem, mark, rest = word.replace("’", "'").partition("'")
    if mark and rest and _is_elision(stem, rest, style):
        head, word = [word[: len(stem) + 1]], word[len(stem) + 1 :]
    while (place := word.replace("’", "'").rfind("'")) > 0:
        cuts = (cut for cut in (place - 1, place) if word[cut:].lower().replace("’", "'") in style.clitics)
        if not (cut := next(cuts, 0)):
            break
        word, tail = word[:cut], [word[cut:], *tail]
    return [*head, word, *tail]
