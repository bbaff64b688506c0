"""`inspect` and `convert`, on what the readers make of people's files."""

import json

import pytest
from command_line import cli, columns_text, refused, write
from shared_data import shared

REFUSED = (
    "labelstudio-text-is-upload-url.json", "naf-entities.xml", "folia-entities.xml", "cwb-vertical-ne-elements.vrt",
)  # fmt: skip


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_field_cases():
    folder = shared("field-cases")
    for case in json.loads((folder / "expected.json").read_text("utf-8")):
        path, flags = folder / case["file"], case.get("flags", [])
        if case["file"] in REFUSED:
            assert case["may_refuse"]
            assert case["file"] in refused("convert", path, "--to", "jsonl")
            continue
        records = cli("convert", path, "--to", "jsonl", *flags).records
        assert [[span["text"], span["label"]] for record in records for span in record["spans"]] == case["mentions"]
        assert len(records) == case.get("documents", len(records))
        assert "text" not in case or records[0]["text"] == case["text"]


def test_inspect_says_how_much_is_known():
    write("a.conll", "Ada B-PER\nleft O\n\nBo B-PER\nran ?\nfar ?\n")
    assert "known for 3 of 5 tokens (60%)" in cli("inspect", "a.conll").out
    facts = cli("inspect", "a.conll", "--partial", "--json").json
    assert (facts["tokens_known"], facts["sentences_complete"]) == (2, 0)
    assert "known" not in cli("inspect", write("b.conll", columns_text(2))).out


def test_inspect_reports_copies():
    write("a.conll", columns_text(1) + "\n" + columns_text(1))
    assert "copies: 1 of 2 documents repeats" in cli("inspect", "a.conll").out
    assert cli("inspect", "a.conll", "--json").json["copies"]["equal"] == 1


def test_repeated_notes_are_folded():
    records = [{"text": f"Ada{'h' * n} left", "label": [[0, 4 + n, "PER"]]} for n in range(9)]
    write("a.jsonl", "\n".join(map(json.dumps, records)))
    folded = cli("inspect", "a.jsonl").out
    assert folded.count("white space") == 1 and "a.jsonl:1: repaired" in folded and "and 8 more" in folded
    assert cli("inspect", "a.jsonl", "--all").out.count("white space") == 9
    assert len(cli("inspect", "a.jsonl", "--json").json["notes"]) == 9


def test_convert_warns_where_unknown_would_pass_for_outside():
    write("a.conll", "Ada B-PER\nleft O\n")
    assert "cannot say that a label is unknown" in cli("convert", "a.conll", "--partial", "--to", "muc").err
    assert cli("convert", "a.conll", "--partial", "--to", "conll")[1:] == ("Ada B-PER\nleft ?\n\n", "")


def test_the_outputs_name_gives_its_format():
    write("a.conll", columns_text(1))
    for name, format in (("b.pubtator", "pubtator"), ("b.xmi", "xmi")):
        cli("convert", "a.conll", "-o", name, "--labels", "PER=person,LOC=")
        facts = cli("inspect", name, "--json").json
        assert (facts["files"][0]["format"], facts["labels"]) == (format, {"person": 1})
    assert "name of a file" in refused("convert", "a.conll", "--to", "docbin", code=2)
    assert "among the inputs" in refused("convert", "b.xmi", "--to", "xmi", "-o", ".")


def test_a_project_keeps_the_choice_of_labels():
    cli("init", "p", write("a.conll", columns_text()), "--labels", "PER=person,*=", "--innermost")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir("p")
        assert cli("inspect", "--json").json["labels"] == {"person": 10}


def test_inspect_shows_names_as_they_are_written():
    record = {"text": "Из Нью-Йорка, с COVID-19.", "label": [[3, 12, "CITY"], [16, 24, "ILL"], [3, 6, "NEW"]]}
    shown = cli("inspect", write("a.jsonl", json.dumps(record))).out
    assert "Нью-Йорка" in shown and "COVID-19" in shown and " - " not in shown
