"""Output for spreadsheets and annotation tools, read as those tools read it."""

import csv
import io
import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from rulewright.engine.corpus import Document, Span, Spans
from rulewright.engine.readers import read_corpus
from rulewright.engine.text import Tokenizer
from rulewright.engine.writers import tables, write_corpus
from rulewright.engine.writers.writing import write_table
from rulewright.grammar.support.errors import RulewrightError

HEADING = ["document", "start", "end", "label", "text", "confidence", "left", "right"]


def marked(text, *mentions, name="a.txt"):
    """Each mention is its text, its label and perhaps its values."""
    corpus = Tokenizer().corpus([text], [name])
    starts, ends = corpus.offsets.T.tolist()
    spans = [
        Span(starts.index(at := text.index(own)), ends.index(at + len(own)) + 1, label) for own, label, *_ in mentions
    ]
    return corpus.with_spans(Spans.of(spans, [dict(*more) for _, _, *more in mentions]))


def mentions_in(path):
    corpus = read_corpus(path).corpus
    return [(int(corpus.offsets[s, 0]), int(corpus.offsets[e - 1, 1]), label) for s, e, label in corpus.spans]


def sheets(path):
    book = pytest.importorskip("openpyxl").load_workbook(path)
    return {sheet.title: list(sheet.iter_rows()) for sheet in book}


def test_a_table_has_a_row_for_each_mention_and_a_column_for_each_value(tmp_path):
    first = marked("Zoë Łoś met\r\nthe\n王 family.", ("Zoë Łoś", "PER"), ("the\n王", "X", {"text": "t"}))
    first = first.with_spans(replace(first.spans, scores=np.array([0.25, 1], np.float32)))
    later = marked("Then Oslo.", ("Oslo", "LOC", {"id": "Q1"}))
    later = replace(later, documents=[Document("a.txt", "Then Oslo.", offset=27)])
    write_corpus([first, later], "csv", path := tmp_path / "m.csv", value_names=["id"])
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    with path.open(encoding="utf-8-sig", newline="") as file:
        assert next(csv.reader(file)) == [*HEADING, "id", "value text"]
        assert list(csv.reader(file, quoting=csv.QUOTE_NONNUMERIC)) == [
            ["a.txt", 0, 7, "PER", "Zoë Łoś", 0.25, "", " met the 王 family.", "", ""],
            ["a.txt", 13, 18, "X", "the\n王", 1, "Zoë Łoś met ", " family.", "", "t"],
            ["a.txt", 32, 36, "LOC", "Oslo", "", "Then ", ".", "Q1", ""],
        ]
    with pytest.raises(RulewrightError, match="no column for the value id"):
        write_corpus([first, later], "csv", path)


def test_text_stays_text_in_a_workbook(tmp_path):
    cells = ["=1+1", "007", "3/4", "1e5", "TRUE", "#N/A", " a ", "<b>&amp;", "a\r\nb\tc", "עברית 😀", "+34 600"]
    tables.write_xlsx(path := tmp_path / "t.xlsx", "t", ["a"], [], print)
    assert [[cell.value for cell in row] for row in sheets(path)["t"]] == [["a"]]
    tables.write_xlsx(path, "t", "abcd", [[cell, None, 7, 0.5] for cell in [*cells, "\x1b\0\ud800\uffff"]], print)
    rows = sheets(path)["t"][1:]
    assert [row[0].value for row in rows] == [*cells, r"\x1b\x00\ud800\uffff"]
    assert {(row[0].data_type, *(cell.value for cell in row[1:])) for row in rows} == {("s", None, 7, 0.5)}


def test_no_cell_of_a_csv_file_is_a_formula():
    out = io.StringIO()
    write_corpus([marked("@Ana = 4\x1b", ("@Ana", "=PER"), name="-a.txt")], "csv", out)
    assert out.getvalue().splitlines()[1] == """"'-a.txt",0,4,"'=PER","'@Ana","","","' = 4\\x1b\""""


def test_csv_keeps_digits_as_they_are_and_warns_of_spreadsheets(tmp_path):
    said = []
    for number in "1984", "007":
        write_corpus([marked(f"See {number}", (number, "N"))], "csv", tmp_path / "a.csv", on_loss=said.append)
        assert f'"{number}"' in (tmp_path / "a.csv").read_text("utf-8")
    assert len(said) == 1 and "such as 007" in said[0]
    write_table("ids", ["id", "name"], [[["012", "a"]]], "csv", tmp_path / "b.csv", said.append)
    assert "such as 012" in said[1]


def test_the_limits_of_a_sheet_lose_nothing_in_silence(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "MOST_ROWS", 3)
    said, path = [], tmp_path / "t.xlsx"
    tables.write_xlsx(path, "t", ["n"], [[1], [2], [3], ["😀" * 20_000]], said.append)
    values = {title: [row[0].value for row in rows] for title, rows in sheets(path).items()}
    assert values == {"t": ["n", 1, 2], "t 2": ["n", 3, "😀" * 16_383 + "…"]}
    assert "has 2 sheets" in said[0] and "longer ones (1)" in said[1]
    assert len("".join(tables.csv_lines(["n"], [[[1], [2], [3]]], False, said.append)).split()) == 4
    assert "only 3 of these 4 rows" in said[2]


@pytest.mark.parametrize("format", ["csv", "doccano", "label-studio"])
def test_nested_mentions_are_all_written(format):
    out = io.StringIO()
    write_corpus([marked("The Bank of Oslo.", ("Bank of Oslo", "ORG"), ("Oslo", "LOC"))], format, out)
    assert re.findall("ORG|LOC", out.getvalue()) == ["ORG", "LOC"]


# Without spaces, nothing but the stated unit says where the name lies.
WIDE = marked("😀😀𠮷\r\n東京都庁へ行く", ("東京", "GPE.city"))


def test_doccano_gets_triples_in_utf16_units(tmp_path):
    write_corpus([WIDE, marked("")], "doccano", path := tmp_path / "d.jsonl")
    (record,) = map(json.loads, path.read_bytes().splitlines())
    ((start, end, label),) = record["label"]
    assert (record["text"].encode("utf-16-le")[2 * start : 2 * end].decode("utf-16-le"), label) == ("東京", "GPE.city")
    assert mentions_in(path) == [(5, 7, "GPE.city")]


def test_label_studio_gets_predictions_that_fit_the_configuration(tmp_path):
    path, beside, said = tmp_path / "tasks.json", tmp_path / "tasks.labelling.xml", []
    for labels in ["old"], ['a"<b']:
        write_corpus([WIDE], "label-studio", path, labels=labels)
    (task,) = json.loads(path.read_bytes())
    (region,) = task["predictions"][0]["result"]
    tags, text = ElementTree.parse(beside).getroot()
    assert [tag.get("value") for tag in tags] == ["GPE.city", 'a"<b']
    assert (region["from_name"], region["to_name"], region["type"]) == (tags.get("name"), text.get("name"), "labels")
    assert task["data"][text.get("value")[1:]][region["value"]["start"] : region["value"]["end"]] == "東京"
    assert mentions_in(path) == [(5, 7, "GPE.city")]
    beside.write_text(edited := beside.read_text().replace('city"', 'city" hotkey="c"'))
    write_corpus([WIDE], "label-studio", path, on_loss=said.append)
    assert beside.read_text() == edited and "so it stays" in said[0]


@pytest.mark.parametrize("title", ["Title\r\n", "Title \t\n", "\n\nTitle\r", "t|a|t| x\n", "Title\nt|x\n", ""])
def test_pubtator_offsets_hold_in_a_reader_that_trims_lines_and_seeks_marks(title, tmp_path):
    text = f"{title}A |t| B|a|C saw Oslo. "
    write_corpus([marked(text, ("B|a|C", "X"), ("Oslo", "LOC"))], "pubtator", path := tmp_path / "p.txt")
    first, second, *rows = (line.strip() for line in path.read_text("utf-8").strip().splitlines())
    assert [len(re.findall(r"(?=\|[ta]\|)", line)) for line in (first, second, *rows)] == [1, 1, 0, 0]
    whole = first.partition("|t|")[2] + " " + second.partition("|a|")[2]
    for _, start, end, quote, *_ in (row.split("\t") for row in rows):
        assert whole[int(start) : int(end)] == quote
    assert mentions_in(path) == [(len(title) + 6, len(title) + 11, "X"), (len(title) + 16, len(title) + 20, "LOC")]


def test_brat_gets_types_that_it_takes_and_shows_the_labels(tmp_path):
    labels = ["GPE.city", "GPE_city", "Имя", "a_x0041_", "𠮷", "_x0041."]
    corpus = marked("a b c d e f", *zip("abcdef", labels, strict=True))
    write_corpus([corpus], "brat", tmp_path)
    types = [line.split()[1] for line in (tmp_path / "a.ann").read_text("utf-8").splitlines()]
    assert all(re.fullmatch("[a-zA-Z0-9_-]+", each) for each in types)
    assert set(types) < set((tmp_path / "annotation.conf").read_text("utf-8").split())
    assert f"{types[0]} | GPE.city\n" in (tmp_path / "visual.conf").read_text("utf-8")
    assert [label for *_, label in mentions_in(tmp_path)] == labels
