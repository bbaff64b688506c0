"""Keyboard layouts of other scripts. A terminal reports the letter and not the key, so commands go by these."""

import unicodedata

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
