import gzip
import io
import sys

import pytest
from reading_cases import written

from rulewright.grammar.support import decoding
from rulewright.grammar.support.decoding import TextStream, read_text
from rulewright.grammar.support.errors import InputError


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("text", ["Zoë O\r\n😀 O\n", "北京的冬天很冷。\n", "Она живёт в Омске.\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_unicode_with_or_without_a_mark(tmp_path, encoding, text, mark, pack):
    path = written(tmp_path, pack((mark + text).encode(encoding)))
    assert read_text(path) == decoding.Decoded(text, encoding[:6] if mark else encoding, False)


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", "El niño llegó a Logroño. ¿Qué pasó?"),
        ("cp1252", "Ça coûte 5 € à Orléans, où l’été s’achève."),
        ("cp1252", "Größere Städte wie Köln"),
        ("cp1252", "A ação começou em São João"),
        ("cp1252", "Søren Kierkegaard lived in København"),
        ("cp932", "アイスコーヒーとケーキ"),
        ("cp1252", "Zoë left Málaga"),
        ("cp1252", "Er sagte, daß"),
        ("cp1252", "Las Breñas"),
        ("cp1251", "Зуза Жукова"),
        ("cp1255", "היא גרה בירושלים ועובדת בבית הספר"),
        ("cp1256", "هي تسكن في المدينة وتعمل في الجامعة"),
        ("big5", "我們明天上午在台北的大學開會，然後一起去參觀新的工廠。"),
        ("cp1250", "Zażółć gęślą jaźń w Łodzi"),
        ("iso8859-2", "Książę śpi w Gdańsku, mówią"),
        ("cp1250", "Dvořák měl v Plzni věrného přítele"),
        ("cp1254", "Şişli'de yağmur yağıyor ve sıcaklık düşüyor"),
        ("mac-roman", "Größere Städte wie Köln und München"),
        ("cp850", "El niño llegó a Logroño después"),
        ("cp1251", "Она давно живёт в Омске и работает на заводе"),
        ("koi8-r", "Она давно живёт в Омске и работает на заводе"),
        ("cp1253", "Η Μαρία μένει στην Αθήνα και εργάζεται στο λιμάνι"),
        ("gb18030", "我们明天上午在北京大学开会，然后一起去上海参观新的工厂。"),
        ("cp932", "私たちは明日の朝、東京の大学で会議をしてから大阪へ行きます。"),
        ("cp949", "우리는 내일 아침 서울에서 회의를 하고 부산으로 갑니다."),
    ],
)
def test_code_pages_are_guessed_in_prose_and_in_columns(tmp_path, encoding, text):
    columns = "".join(f"{word}\tO\n" for word in (text.split() if " " in text else text))
    for content in (text, columns):
        decoded = read_text(written(tmp_path, content.encode(encoding)))
        assert (decoded.text, decoded.guessed) == (content, True)


def test_a_stated_encoding_is_no_guess(tmp_path):
    assert read_text(written(tmp_path, b"\xe8"), "cp1250") == decoding.Decoded("č", "cp1250", False)
    declared = b'<?xml version="1.0" encoding="ISO-8859-2"?>\xe8'
    assert read_text(written(tmp_path, declared)).text.endswith("č")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (bytes(range(256)) * 4, "binary"),
        (b"\0" * 100, "binary"),
        (b"PK\x03\x04abc", "zip"),
        (gzip.compress(b"word O\n" * 999, mtime=0)[:-12], "cut short"),
        ("a\nb".encode("utf-16")[:-1], "corpus:2: .*utf-16"),
    ],
    ids=range(5),
)
def test_what_is_not_text_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_text(written(tmp_path, content))


def test_text_with_control_characters_is_text(tmp_path):
    text = "\x1b[31mAda\x1b[0m left\x1a"
    path = written(tmp_path, text.encode())
    assert read_text(path).text == read_text(path, "utf-8").text == text
    with pytest.raises(decoding.BinaryFileError):
        read_text(written(tmp_path, bytes(range(256))), "utf-8")


def test_decoding_is_strict(tmp_path):
    with pytest.raises(InputError, match=r"corpus:4: the byte 0xE9.*--encoding"):
        read_text(written(tmp_path, "é\nü\nñ\n".encode() + b"\xe9\n"), "utf-8")
    with pytest.raises(InputError, match=r"corpus:30001: the byte 0xE9 is not valid utf-8"):
        read_text(written(tmp_path, "Zoë\n".encode() * 30_000 + b"caf\xe9\n"))


@pytest.mark.parametrize("lines", [200, 3000, 20_000])
@pytest.mark.parametrize(
    ("encoding", "end"),
    [
        ("utf-8", "Zoë"),
        ("cp1252", "El niño llegó a Logroño después."),
        ("cp1251", "Она давно живёт в Омске и работает на заводе."),
    ],
)
def test_a_long_start_in_ascii_decides_nothing(tmp_path, lines, encoding, end):
    text = "These are plain words.\n" * lines + f"{end}\n" * 9
    path = written(tmp_path, text.encode(encoding))
    assert read_text(path) == decoding.Decoded(text, encoding, encoding != "utf-8")
    assert "".join(TextStream(path)) == text


@pytest.mark.parametrize("text", ["", "plain", "a +AGE-b +AOk- c", "x ~{<:Ky2;S{#,~} y", "PAR1 B-GENE\n"])
def test_ascii_is_itself(tmp_path, text):
    assert read_text(written(tmp_path, text.encode())) == decoding.Decoded(text, "utf-8", False)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_mark_outranks_the_named_encoding(tmp_path, encoding):
    assert read_text(written(tmp_path, "Zoë".encode(encoding)), "cp1250").text == "Zoë"


def test_the_unpacked_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(decoding, "MAX_BYTES", 1 << 20)
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_text(written(tmp_path, gzip.compress(b"a" * (2 << 20))))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_stream_gives_the_same_text_wherever_it_is_cut(tmp_path, monkeypatch, encoding):
    text = "plain words " * 9 + "and a café in Logroño é"
    path = written(tmp_path, text.encode(encoding))
    for size in range(5, 40):
        monkeypatch.setattr(decoding, "_CHUNK_BYTES", size)
        stream = TextStream(path)
        assert ("".join(stream), stream.guessed) == (text, encoding == "cp1252")


def test_packed_standard_input(monkeypatch):
    monkeypatch.setattr(decoding, "_CHUNK_BYTES", 16)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress("Zoë left\n".encode() * 50))))
    assert "".join(TextStream("-")) == "Zoë left\n" * 50


@pytest.mark.parametrize(("encoding", "name"), [("gb18030", "广东大连"), ("cp949", "김민수"), ("cp949", "부산")])
def test_one_name_tells_chinese_from_korean(tmp_path, encoding, name):
    text = f"The card says {name} on the back.\n"
    assert read_text(written(tmp_path, text.encode(encoding))).text == text
