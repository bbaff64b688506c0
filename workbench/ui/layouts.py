"""Keyboard layouts of other scripts. A terminal reports the letter and not the key, so commands go by these."""

import unicodedata
from collections.abc import Iterable, Sequence
from string import ascii_letters, ascii_lowercase

_KEYS = "qwertyuiop[]asdfghjkl;'zxcvbnm,./"
_SHIFTED = 'QWERTYUIOP{}ASDFGHJKL:"ZXCVBNM<>?'
# What those keys give in Russian, Ukrainian, Greek, Hebrew, Arabic and Korean. A space stands for no letter.
_LAYOUTS = (
    "йцукенгшщзхъфывапролджэячсмитьбю ",
    "йцукенгшщзхїфівапролджєячсмитьбю ",
    " ςερτυθιοπ  ασδφγηξκλ  ζχψωβνμ   ",
    "  קראטוןםפ  שדגכעיחלךף זסבהנמצתץ ",
    "ضصثقفغعهخحجدشسيبلاتنمكطئءؤر ىةوزظ",
    "ㅂㅈㄷㄱㅅㅛㅕㅑㅐㅔ  ㅁㄴㅇㄹㅎㅗㅓㅏㅣ  ㅋㅌㅊㅍㅠㅜㅡ   ",
)
_LATIN = {
    ord(letter): key
    for layout in _LAYOUTS
    for letter, key in (*zip(layout.upper(), _SHIFTED, strict=True), *zip(layout, _KEYS, strict=True))
    if letter != " "
}


def in_latin(text: str) -> str:
    """What the same keys give in the US layout."""
    return text.translate(_LATIN)


def latin_key(key: str) -> str:
    """The same for a key as Textual names it, such as `ctrl+ы`."""
    *held, last = in_latin(key).split("+")
    if last in _KEYS + _SHIFTED and not last.isalpha():
        last = unicodedata.name(last).lower().replace("solidus", "slash").replace("-", "_").replace(" ", "_")
    return "+".join([*held, last])


def label_keys(labels: Sequence[str], taken: Iterable[str]) -> dict[str, str]:
    """A free letter for each label while they last: its own if it can, capitals last. Earlier labels keep theirs."""
    free, keys = set(ascii_letters) - set(taken), {}
    for label in labels[: len(free)]:
        wanted = in_latin(label.lower()) + ascii_lowercase[::-1] + in_latin(label.upper()) + ascii_letters
        keys[next(letter for letter in wanted if letter in free - keys.keys())] = label
    return keys


def own_letter(key: str, label: str) -> str:
    """The key as the label's script has it, if that letter is in the label."""
    return next((letter for letter in label.lower() + label.upper() if in_latin(letter) == key), key)
