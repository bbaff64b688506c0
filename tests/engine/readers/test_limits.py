"""A small file that would unfold without end is refused, and one that is only odd is read in linear time."""

import json

import pytest
from document_files import docx
from reading_cases import mentions, read, written

from rulewright.engine.readers.json import names
from rulewright.engine.readers.xml import tree
from rulewright.grammar.loader.word_lists import read_word_class
from rulewright.grammar.support import packed, sheets
from rulewright.grammar.support.errors import InputError
from rulewright.grammar.syntax import limits

SKOS = "http://www.w3.org/2004/02/skos/core#"
LABELS = "@prefix x: <http://www.w3.org/2008/05/skos-xl#> .\n"
RDF = '<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.conll", "a O\n" * 9 + "a" + " B-X" * 201, "200 tags for one token"),
        ("a.json", json.dumps({"text": "a b", "entities": ["a"] * (names.MAX_NAMES + 1)}), "10,000 names"),
        ("a.json", json.dumps({"text": "a b", "more": [[]] * 20_000}), "20,000 values"),
        ("a.xmi", f"<XMI>{'<a/>' * 100}</XMI>", "100 XML elements"),
        ("a.docx", docx("<w:p>" * 300), "200 deep"),
    ],
    ids=range(5),
)
def test_a_corpus_past_a_limit_is_refused(tmp_path, monkeypatch, name, content, cause):
    monkeypatch.setattr(packed, "MAX_VALUES", 20_000)
    monkeypatch.setattr(tree, "MAX_ELEMENTS", 100)
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content, name)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", "term,synonyms\na," + "b|" * 200, "100 synonyms"),
        ("a.json", json.dumps([[]] * 20_000), "20,000 values"),
        ("a.obo", "[Term]\nid: A:1\nname: " + "a" * limits.LINE_LENGTH, "a.obo:3: .* characters"),
        ("a.rdf", RDF + "<r:Description><r:value>" * 150, "200 elements within"),
        ("a.rdf", f'<!DOCTYPE r [<!ENTITY a "{"x" * 99_999}">]>{RDF}{"&a;" * 9999}', "512 MB"),
        ("a.ttl", f'<{"x" * 3000}> <{SKOS}prefLabel> "a" .', "2,000 characters in an id"),
        ("a.ttl", LABELS + "".join(f'<c{n}> x:prefLabel <l>. <l> x:literalForm "{n}".' for n in range(11)), "100 rows"),
    ],
    ids=range(7),
)
def test_a_term_table_past_a_limit_is_refused(tmp_path, monkeypatch, name, content, cause):
    monkeypatch.setattr(packed, "MAX_VALUES", 20_000)
    monkeypatch.setattr(limits, "TABLE_ROWS", 100)
    with pytest.raises(InputError, match=cause):
        read_word_class("A", written(tmp_path, content, name))


def test_a_workbook_is_counted_before_it_is_read(tmp_path, monkeypatch):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["a"] * 900)
    book.save(tmp_path / "a.xlsx")
    monkeypatch.setattr(sheets, "MAX_ELEMENTS", 1000)
    with pytest.raises(InputError, match="1,000 XML elements"):
        read_word_class("A", tmp_path / "a.xlsx")


def test_quotes_that_never_close_do_not_each_search_the_file():
    class Counted(list):
        looks = 0

        def __getitem__(self, place):
            self.looks += 1
            return super().__getitem__(place)

    lines = Counted(['x","a,1'] * 5000)
    assert len(list(sheets.delimited_rows(lines, ","))) == 5000
    assert lines.looks < 50 * 5000


def test_the_tags_of_a_long_i2b2_note_are_found(tmp_path):
    tags = '<TAGS><NAME start="0" end="3" text="Ada"/></TAGS>'
    assert mentions(read(tmp_path, f"<r><TEXT>{'Ada left. ' * 21_000}</TEXT>{tags}</r>").corpus) == [("Ada", "NAME")]
