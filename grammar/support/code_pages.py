"""Guessing the legacy code page of text that is not UTF-8.

Every code page decodes nearly any bytes, so the guess is the one whose letters look most like one language's.
General detectors are weak on alphabets with a few accents, and on tables of tokens; they get the rest.
"""

import codecs
import re
from collections import Counter

# The letters beyond ASCII of each language, its three commonest first. The first of equally good pages wins.
_WESTERN = (
    "óíáéúñü", "éàèâçêëîïôùûœ", "üäößé", "àèùéìò", "ãçéáàâêíóôõú", "äöåé", "åøæé", "áíóðéúýþæö", "éàóçèíïòúü",
    "äõüöšž", "ëéïèö",
)  # fmt: skip
_CENTRAL = ("łęąćńóśźż", "íáěčďéňóřšťúůýž", "áíýäčďéľĺňóôŕšťúž", "éáöíóőúüű", "čšžćđ", "ăîţâş")
_LATIN_PAGES = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "iso8859-2": _CENTRAL,
    "cp1254": ("ıüşçğİöâ",),
    "cp1257": ("ėšųąčęįūž", "āīēčģķļņšūž"),
    "iso8859-15": _WESTERN,
    "mac-roman": _WESTERN,
    "cp850": _WESTERN,
}
# Here the language's commonest letters, which make up about three quarters of its text.
_RUSSIAN, _GREEK = "оеаинтсрвлкі", "αοιετσνηυρπκάέίό"
_ALPHABET_PAGES = {
    "cp1251": _RUSSIAN,
    "koi8-r": _RUSSIAN,
    "cp866": _RUSSIAN,
    "cp1253": _GREEK,
    "cp1255": "יוהלארתבמש",
    "cp1256": "اليمونرتبةعد",
    "iso8859-5": _RUSSIAN,
}
_OTHER_PAGES = ["gb18030", "big5", "cp932", "euc_jp", "cp949", "cp874", *_ALPHABET_PAGES, "cp1252"]
# Common syllables of Korean words and names. Chinese that is read as Korean seldom hits one.
_KOREAN = frozenset(
    "가각간감강같개거건것게결경계고공과관광교구국군권규그금기길김나난날남내년노는늘니다단당대더던데도동되된두드든들등"
    "라람래러런럽레로록료루르른를름리린립마만많말매면명모무문물미민바박반받발방배백버번법변보복본부북분비사산삼상새생"
    "서석선설성세소속수순스습시식신실심아안않알야약양어언없었에여역연영였예오온와외요용우운울원월위유윤으은을음의이인"
    "일임입있자작장재저적전점정제조종주준중지진집차천철청체최추출충치카코크타태터토통트파판평포표프하학한할함합해했행"
    "현호홍화환회후희히"
)
_INSIDE_WORDS = "’‘´–—…·\xad\xa0"
_BESIDE_WORDS = _INSIDE_WORDS + "“”„‚«»¿¡€£¥¢°ºª§©®™•±×÷½¼¾²³µ‰†‡‹›"

_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_SAMPLE_BYTES = 1 << 18


def guess_code_page(data: bytes) -> str | None:
    """A code page that decodes all of `data`, which may end inside a character."""
    lines = b"\n".join(line for line in data.splitlines() if not line.isascii())
    first = _HIGH_BYTE.search(lines)
    sample = lines[max(0, first.start() - 50) if first else 0 :][:_SAMPLE_BYTES]
    # A word counts a few times at most, so that one name does not decide.
    counts = Counter(word for word in _WORD.findall(sample) if not word.isascii())
    words = Counter({word: count.bit_length() for word, count in counts.items()})
    longer = b"".join(word for word in words if len(word) > 1)
    high = len(_HIGH_BYTE.findall(longer))
    is_latin = high < 4 or (high < 0.6 * len(longer) and not _is_shift_jis(sample))
    if is_latin:
        pages = [page for page in _LATIN_PAGES if _decodes(lines, page)]
        fits = {page: _latin_fit(words, page) for page in pages}
        # By far the commonest is cp1252, so the fewer the words, the clearer another page has to be.
        head_start = 0.03 + 0.4 / len(words)
        if max(fits.values()) >= 0.6:
            return max(fits, key=lambda page: fits[page] + head_start * (page == "cp1252"))
    else:
        fits = {page: _alphabet_fit(words, page) for page in _ALPHABET_PAGES if _decodes(lines, page)}
        if max(fits.values()) >= 0.6:
            return max(fits, key=fits.__getitem__)
        if (page := _double_byte_page(sample)) and _decodes(lines, page):
            return page
    if is_latin and high < 4 and _decodes(lines, "cp1252"):
        return "cp1252"
    return _detected(sample, lines)


def _decodes(data: bytes, page: str) -> bool:
    try:
        codecs.getincrementaldecoder(page)().decode(data)
    except UnicodeDecodeError:
        return False
    return True


def _latin_fit(words: Counter[bytes], page: str) -> float:
    """The share of characters beyond ASCII that suit one language and stand where they could."""
    letters: Counter[str] = Counter()
    signs = total = 0
    for raw, count in words.most_common(2000):
        word = raw.decode(page)
        for place, character in enumerate(word):
            if character.isascii():
                continue
            total += count
            before, after = word[place - 1 : place], word[place + 1 : place + 2]
            if not character.isalpha() or character in _BESIDE_WORDS:
                inside = before.isalpha() and after.isalpha()
                signs += count * (character in (_INSIDE_WORDS if inside else _BESIDE_WORDS))
            elif not (character.isupper() and before.islower()):
                letters[character if character == "İ" else character.lower()] += count
    likely = [a for a in _LATIN_PAGES[page] if letters.total() < 8 or any(letters[letter] for letter in a[:3])]
    native = max((sum(letters[letter] for letter in alphabet) for alphabet in likely), default=0)
    # Names bring in letters of other languages, in Western text above all.
    foreign = (letters.total() - native) * (0.6 if page == "cp1252" else 0.3)
    return (signs + native + foreign) / total


def _alphabet_fit(words: Counter[bytes], page: str) -> float:
    """Half for letters in words that are cased as words are, and half for the language's commonest ones."""
    points = total = 0
    for raw, count in words.most_common(2000):
        word = raw.decode(page).strip(_BESIDE_WORDS)
        if word.isalpha() and word[1:] == word[1:].lower() and (len(word) > 2 or word == word.lower()):
            points += count * sum(1 + (letter in _ALPHABET_PAGES[page]) for letter in word.lower())
        total += 0 if word.isascii() else 2 * count * len(raw)
    return points / max(total, 1)


def _is_shift_jis(sample: bytes) -> bool:
    """Second bytes of kana are often ASCII letters, which makes the text look Latin. First bytes tell."""
    kana = len(re.findall(rb"\x83[\x40-\x96]|\x82[\x9f-\xf1]", sample))
    return kana >= max(3, len(_HIGH_BYTE.findall(sample)) / 4)


def _double_byte_page(sample: bytes) -> str | None:
    """Korean syllables have the first bytes B0-C8, and the common Chinese characters B0-D7.

    A few Chinese characters may all lie in the Korean range, so there the syllables must be common ones too.
    """
    pairs = re.findall(rb"[\x80-\xff].", sample, re.DOTALL)
    firsts = [pair[0] for pair in pairs if pair[0] > 0xA3]
    if len(firsts) < 2 or 50 * sum(pair[1] < 0xA1 for pair in pairs) > len(pairs):
        return None
    if sum(0xB0 <= first <= 0xC8 for first in firsts) >= 0.95 * len(firsts):
        common = sum(pair.decode("cp949", "replace") in _KOREAN for pair in pairs)
        if len(firsts) >= 30 or 2 * common > len(firsts):
            return "cp949"
    return "gb18030" if sum(0xB0 <= first <= 0xD7 for first in firsts) >= 0.9 * len(firsts) else None


def _detected(sample: bytes, data: bytes) -> str | None:
    from charset_normalizer import from_bytes

    # Only the words: tags, numbers and padding mislead the detector.
    words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\x7e\x80-\xff]*", sample)[:-1]) or sample
    pages = [page for page in _OTHER_PAGES if _decodes(data, page)]
    for text in (words.replace(b" ", b""), words, sample):
        if pages and (best := from_bytes(text, cp_isolation=pages).best()):
            return codecs.lookup(best.encoding).name
    return None
