"""`convert` keeps ids, meta and columns where the format can, and names what it loses."""

import json

import pytest
from command_line import cli, write

RECORD = {
    "text": "Ada Quill left Oslo.",
    "spans": [{"id": 7, "start": 0, "end": 9, "label": "PER", "kb_id": "Q1"}, {"start": 15, "end": 19, "label": "LOC"}],
    "meta": {"source": "letters", "page": 4, "hands": ["a", "b"]},
}
NAMES = {"jsonl": "b.jsonl", "docbin": "b.spacy", "pubtator": "b.pubtator", "brat": "b", "xmi": "b.xmi"}


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("concept", ["Q1", "MESH:D1"])
@pytest.mark.parametrize("format", NAMES)
def test_ids_come_back_and_meta_does_or_is_named(format, concept):
    write("a.jsonl", json.dumps(RECORD).replace("Q1", concept))
    said = cli("convert", "a.jsonl", "--to", format, "-o", NAMES[format]).err
    (back,) = cli("convert", NAMES[format], "--to", "jsonl").records
    assert [span.get("values") for span in back["spans"]] == [{"id": concept}, None]
    if format in ("jsonl", "docbin"):
        assert back["meta"] == RECORD["meta"] and "warning" not in said
    else:
        assert "cannot hold the meta of documents (1)" in said and "id of mentions" not in said


def test_spacy_finds_the_id_and_the_meta():
    spacy = pytest.importorskip("spacy")
    cli("convert", write("a.jsonl", json.dumps(RECORD)), "-o", "b.spacy")
    (doc,) = spacy.tokens.DocBin().from_disk("b.spacy").get_docs(spacy.blank("xx").vocab)
    assert [span.kb_id_ for span in doc.ents] == ["Q1", ""]
    assert json.dumps(doc.user_data["meta"]) == json.dumps(RECORD["meta"])


@pytest.mark.parametrize("format", ["conll", "muc", "text"])
def test_formats_without_ids_say_so(format):
    said = cli("convert", write("a.jsonl", json.dumps(RECORD)), "--to", format).err
    assert "the id of mentions (1)" in said and "the meta of documents (1)" in said


def test_columns_are_kept_or_named():
    write("a.conll", "Ada NNP B-NP B-PER\nleft VBD B-VP O\n")
    done = cli("convert", "a.conll", "--to", "jsonl")
    assert [(token["pos"], token["chunk"]) for token in done.records[0]["tokens"]] == [("NNP", "B-NP"), ("VBD", "B-VP")]
    assert done.err == cli("convert", "a.conll", "--to", "conll").err == ""
    assert "cannot hold the columns pos, chunk;" in cli("convert", "a.conll", "--to", "muc").err
    assert "cannot hold the column chunk;" in cli("convert", "a.conll", "-o", "b.spacy").err


@pytest.mark.parametrize(
    ("name", "content", "lost"),
    [
        ("a.jsonl", json.dumps(RECORD | {"title": "A", "cats": ["x"]}), "cats, title"),
        ("a.jsonl", json.dumps({"text": "Ada", "spans": [{"start": 0, "end": 3, "label": "P", "sure": 1}]}), "sure"),
        ("a.jsonl", json.dumps({"tokens": ["Ada"], "ner_tags": ["B-PER"], "meta": {"page": 4}}), "meta"),
        ("a.tsv", "word\tner\tlink\nAda\tB-PER\tQ1\nleft\tO\t_\n", "link"),
    ],
)
def test_what_is_not_read_is_named(name, content, lost):
    assert f"not read, and so not written: {lost}\n" in cli("convert", write(name, content), "--to", "jsonl").err
    assert cli("inspect", name, "--json").json["files"][0]["unread"] == lost.split(", ")


@pytest.mark.parametrize(
    "content",
    [
        '<TEI><text><p><persName ref="Q1">Ada</persName></p></text></TEI>',
        '<collection><document><passage><text>Ada</text><annotation><infon key="type">P</infon>'
        '<infon key="identifier">Q1</infon><location offset="0" length="3"/></annotation></passage></document>'
        "</collection>",
        '{"tokens": ["Ada"], "entities": [{"start": 0, "end": 1, "type": "P", "concept_id": "Q1"}]}',
    ],
)
def test_ids_of_other_formats(content):
    assert cli("convert", write("a", content), "--to", "jsonl").records[0]["spans"][0]["values"] == {"id": "Q1"}
