"""A suffix that names a format gets that format or a refusal, and a folder keeps what people put in it."""

import gzip
import json
from pathlib import Path
from xml.etree import ElementTree

import pytest
from command_line import QUICK, cli, refused, write

from rulewright.engine import Tagger
from rulewright.engine.support.storage import WriteError
from rulewright.engine.text import Tokenizer
from rulewright.engine.writers import folders, write_corpus
from rulewright.grammar.support.errors import RulewrightError


def contents(folder="."):
    return {str(path): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["x.xls", "X.ODS", "x.docx", "x.pdf", "x.parquet", "x.tsv", "x.pdf.gz", "x.tar.gz"])
def test_no_command_writes_under_the_name_of_another_format(corpus, model, name):
    rules = write("a.rules", 'Rule: A { : "to" }')
    before = contents()
    for words in (
        ["tag", model, corpus, "-o"],
        ["convert", corpus, "--to", "conll", "-o"],
        ["convert", corpus, "--to", "brat", "-o"],
        ["convert", corpus, "--to", "xmi", "-o"],
        ["train", corpus, "-o"],
        ["count", corpus, "-o"],
        ["export", rules, "-o"],
        ["suggest", corpus, "-o"],
        ["trees", corpus, "-o"],
        ["errors", corpus, "--html"],
    ):
        assert name in refused(*words, name, code=2), words
    assert contents() == before


@pytest.mark.parametrize(
    "words",
    [
        "convert small.conll -o x.csv --to xlsx",
        "convert small.conll -o x.xlsx --to csv",
        "convert small.conll -o x.xlsx.gz",
        "convert small.conll -o x.json --to doccano",
        "convert small.conll -o x.xml",
        "convert small.conll -o x.json --to jsonl",
        "convert small.conll -o x.jsonl --to conll",
        "convert small.conll -o x.xml --to muc",
        "convert small.conll -o x.txt --to docbin",
        "convert small.conll -o x.ann --to brat",
        "export a.rules -o x.json",
        "export a.rules -o x.spacy --to spacy",
        "export a.rules -o x.csv --to rules",
        "train small.conll -o x.json",
        "train small.conll -o x.model.gz",
        "count small.conll -o x.txt",
    ],
)
def test_a_name_that_contradicts_the_format_is_refused(corpus, words):
    write("a.rules", 'Rule: A { : "to" }')
    refused(*words.split(), code=2)
    assert not list(Path().glob("x*"))


def test_the_api_refuses_them_too(model):
    with pytest.raises(RulewrightError, match=r"the name says \.pkl"):
        Tagger.load(model).save("tagger.pkl")
    with pytest.raises(RulewrightError, match=r"the name says \.xlsx"):
        write_corpus([], "text", "index.xlsx")
    assert not contents()


def test_json_is_one_array_and_gz_is_gzip(corpus, model):
    records = cli("convert", corpus, "--to", "jsonl").records
    for name in ("a.json", "B.JSON", "c.json.gz", "d.jsonl.GZ"):
        cli("convert", corpus, "-o", name)
        assert cli("convert", name, "--to", "jsonl").records == records
    assert json.loads(Path("a.json").read_bytes()) == json.loads(Path("B.JSON").read_bytes()) == records
    assert json.loads(gzip.decompress(Path("c.json.gz").read_bytes())) == records
    assert [*map(json.loads, gzip.decompress(Path("d.jsonl.GZ").read_bytes()).splitlines())] == records
    assert not any(each["spans"] for each in cli("tag", model, "--to", "json", stdin="").json)
    cli("export", write("a.rules", 'Rule: A { : "to" }'), "-o", "table.csv.gz")
    assert gzip.decompress(Path("table.csv.gz").read_bytes()).startswith(b"rule,pattern")
    cli("tag", model, "--to", "xmi", "-o", "one.xml", stdin="It rained.")
    assert ElementTree.parse("one.xml").getroot().tag.endswith("XMI")


def test_a_name_that_says_nothing_takes_any_format(corpus):
    for name in ("eng.train", "train.txt", "corpus.v2", "plain"):
        cli("convert", corpus, "--to", "conll", "-o", name)
        assert Path(name).read_text("utf-8") == cli("convert", corpus, "--to", "conll").out
    cli("train", corpus, "-o", "tagger.bin", *QUICK)
    assert Tagger.load("tagger.bin").labels


@pytest.fixture
def texts():
    return [write(f"in/{name}.txt", f"Ana Bo flew to Oslo on {name}.") for name in ("monday", "tuesday")]


@pytest.mark.parametrize(("to", "theirs"), [("brat", "gold/tuesday.ann"), ("xmi", "gold/tuesday.xmi")])
def test_a_folder_keeps_what_a_person_wrote_or_changed(model, texts, to, theirs):
    tag = ("tag", model, *texts, "--to", to, "-o", "gold")
    write(theirs, "a week of work")
    assert "tuesday" in refused(*tag) and contents("gold") == {str(Path(theirs)): b"a week of work"}
    cli(*tag, "--force")
    assert Path(theirs).read_bytes() != b"a week of work"

    write(texts[0], "Another text, about Lima.")
    cli(*tag)
    assert any(b"Another text" in content for content in contents("gold").values())

    write(theirs, Path(theirs).read_bytes() + b"\n")
    write(texts[0], "A third text.")
    before = contents()
    assert "has changed since" in refused(*tag) and "--force" in refused("convert", *tag[2:])
    assert contents() == before


def test_a_file_that_needs_no_change_stays_the_person_s(model, texts):
    tag = ("tag", model, texts[0], "--to", "brat", "-o", "gold")
    write("gold/monday.txt", Path(texts[0]).read_bytes())
    cli("tag", model, texts[0], "--to", "brat", "-o", "other")
    write("gold/monday.ann", Path("other/monday.ann").read_bytes())
    write("gold/annotation.conf", "mine")
    cli(*tag)
    assert Path("gold/annotation.conf").read_text() == "mine"
    write(texts[0], "Another text.")
    assert "is not a file that Rulewright wrote" in refused(*tag)


@pytest.mark.parametrize("record", ["", "[]", '{"version": 1, "sha256": 3}', '{"version": 99}'])
def test_a_record_that_cannot_be_read_vouches_for_no_file(model, texts, record):
    tag = ("tag", model, *texts, "--to", "brat", "-o", "gold")
    cli(*tag)
    write(f"gold/{folders.RECORD}", record)
    write(texts[0], "Another text.")
    assert "--force" in refused(*tag)


def test_a_file_saved_during_the_run_is_kept():
    def batches():
        for name in ("a", "b", "c"):
            yield Tokenizer().corpus(["It rained."], [name])
        write("gold/a.ann", "just saved")

    with pytest.raises(WriteError, match=r"a\.ann"):
        write_corpus(batches(), "brat", "gold")
    assert list(contents().values()) == [b"just saved"]


def test_count_s_own_choice_of_name_replaces_only_counts(texts):
    cli("count", texts[0])
    cli("count", texts[0])
    write("tuesday.stats", "my own figures")
    assert "-o" in refused("count", texts[1])
    assert Path("tuesday.stats").read_text() == "my own figures"
