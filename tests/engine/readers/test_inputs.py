import gzip
import io
import os
import random
import sys
from pathlib import Path

import pytest
from reading_cases import assert_sound, bracketed, json_lines, mentions, read, written

from rulewright.engine.corpus import concatenate
from rulewright.engine.readers import read_corpus, stream_inputs, streaming
from rulewright.grammar.support import decoding
from rulewright.grammar.support.errors import InputError
from rulewright.workbench.support.file_stamps import stamps_of

PROSE = [
    "Hello",
    "Hello world\n",
    "Ada left.\nBo stayed.\nCy slept.\n",
    "Well, it rained.\nStill, we went.\nLater, it cleared.\n",
    "First; then this\nSecond; then that\n",
    "O Captain\nO Romeo\n",
    "Plan B\nVitamin E\nHenry I\n",
    "They flew a B-52\n",
    "I like the U-boat\nHe sent an E-mail\n",
    "FERRY STOPS\nPRICES RISE\nMAYOR QUITS\n",
    "Ada joined NATO\nBo joined IBM\nCy joined UNESCO\n",
    "Name, word, class and type are all nouns.\nSo is text, I think.\n",
    "text, label and more\nwere here, they said\n",
    "1\tThe ferry stopped running in May.\n2\tNobody on the island was told.\n",
    "[1] See the note.\n{Braces} too.",
    "[[Oslo]] is a city.",
    "# A heading\n\nSome text and/or more.\n",
    "Write to <ada@example.org> or <b>call</b>.",
    "我们明天在北京开会。\n他们不来。\n天气很好。\n",
    "Oslo\nBergen\nTromsø\n",
    "She made the B-list\n",
    "Ada Quill visited Oslo in May.\n" * 99,
    "".join(f"{who} joined {what} .\n" for who in ("Ada", "Bo", "Cy") for what in ("NATO", "IBM", "BP")) * 9,
]


@pytest.mark.parametrize("text", PROSE, ids=range(len(PROSE)))
def test_prose_is_never_taken_for_a_table(tmp_path, text):
    (batch,) = stream_inputs(written(tmp_path, text, "a.txt"))
    assert batch.documents[0].text == text and not batch.spans
    reading = read(tmp_path, text)
    assert not reading.corpus.spans and "raw text" in reading.notes[-1].message


@pytest.mark.parametrize(
    "text",
    [
        "Ada\nleft\n.\n\nWhy\n?\n",
        "Ada\tNNP\nleft\tVBD\n.\t.\n\nWhy\tWRB\n?\t.\n",
        "Ada NNP\nleft VBD\n. .\n\nWhy WRB\n? .\n",
        "1\tAda\n2\tleft\n3\t.\n\n1\tWhy\n2\t?\n",
    ],
)
def test_tokens_without_entity_tags_are_not_taken_for_prose(tmp_path, text):
    notes = []
    (batch,) = stream_inputs(written(tmp_path, text), on_note=notes.append)
    assert bracketed(batch.with_spans([])) == "Ada left . / Why ?"
    assert notes


def test_doubt_about_a_list_of_words_is_reported(tmp_path):
    notes = []
    list(stream_inputs(written(tmp_path, "Oslo\nBergen\nTromsø\n"), on_note=notes.append))
    assert "--format conll" in notes[0].message


def test_a_folder_with_stray_files(tmp_path):
    files = {
        "part10.conll.gz": gzip.compress(b"Cy B-PER\n"),
        "part2.conll": "Ada B-PER\n",
        "more/a.jsonl": json_lines({"text": "Bo", "label": [[0, 2, "PER"]]}),
        "README": "Dee B-PER\n",
        "server.conf": "[entities]\nPER\n",
        ".DS_Store": b"\0\0\0\1Bud1",
        "logo.png": b"\x89PNG\0\0\0\1",
        "info.json": '{"version": 1}',
        "notes.txt": "Remember to label Dee.",
    }
    for name, content in files.items():
        written(tmp_path, content, name)
    reading = read_corpus(tmp_path)
    assert [phrase for phrase, _ in mentions(reading.corpus)] == ["Bo", "Ada", "Cy"]
    assert sum("skipped" in note.message for note in reading.notes) == 5


def test_the_settings_of_brat_and_uima_are_passed_over_in_silence(tmp_path):
    files = {"a.conll": "Ada B-PER\n", "annotation.conf": "[entities]", "TypeSystem.xml": "<typeSystemDescription/>"}
    for name, content in files.items():
        written(tmp_path, content, name)
    for paths in (tmp_path, [tmp_path / name for name in files]):
        reading = read_corpus(paths)
        assert mentions(reading.corpus) == [("Ada", "PER")] and not reading.notes


def test_nothing_to_read(tmp_path):
    for path, message in [(tmp_path, "no corpus files"), (tmp_path / "gone", "no such file")]:
        with pytest.raises(InputError, match=message):
            read_corpus(path)
    reading = read(tmp_path, " \n")
    assert len(reading.corpus) == 0 and "no tokens" in reading.notes[0].message


def test_files_must_have_one_kind_of_labels(tmp_path):
    written(tmp_path, "Ada\tB-PER\n", "a")
    written(tmp_path, "Ada\tNNP\nleft\tVBD\n.\t.\n", "b")
    with pytest.raises(InputError, match="--label-column"):
        read_corpus(tmp_path)


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(decoding, "_CHUNK_BYTES", 257)
    monkeypatch.setattr(decoding, "_SAMPLE_BYTES", 256)
    monkeypatch.setattr("rulewright.engine.readers.contents.HEAD_CHARACTERS", 500)
    monkeypatch.setattr(streaming, "BATCH_TOKENS", 200)
    monkeypatch.setattr("rulewright.engine.text.batches.BATCH_CHARACTERS", 1000)


def random_file(kind):
    rng = random.Random(0)
    text = {"header": "word\tpos\ttag\r\n", "csv": "word,pos,tag\n"}.get(kind, "")
    for number in range(300):
        words = [*rng.choices(["Ada", "Bo", "Zoë", "Ran"], k=rng.randint(1, 6)), "."]
        tags = [*rng.choices(["O", "O", "B-X", "B-X", "B-Y", "I-Y"], k=len(words) - 1), "O"]
        if kind == "json":
            text += json_lines({"text": " ".join(words).replace("ë", "e"), "label": [[0, len(words[0]) + 1, "X"]]})
            continue
        if kind == "documents" and number % 7 == 0:
            text += rng.choice(["-DOCSTART-\t-X-\tO\n\n", f"# newdoc id = d{number}\n"])
        text += "".join(f"{w}\t{rng.choice('NV')}P\t{t}\r\n" for w, t in zip(words, tags, strict=True))
        text += "" if kind == "unbroken" else "\r\n"
    return text.replace("\t", ",") if kind == "csv" else text


@pytest.mark.parametrize("kind", ["plain", "header", "documents", "unbroken", "csv", "json"])
def test_a_stream_gives_what_reading_whole_gives(tmp_path, small_batches, kind):
    path, notes = written(tmp_path, random_file(kind)), []
    reading, batches = read_corpus(path), list(stream_inputs(path, on_note=notes.append))
    whole, joined = reading.corpus, concatenate(batches)
    assert len(batches) > 3
    for batch in batches:
        assert_sound(batch)
    assert (joined.tokens.strings(), joined.spans) == (whole.tokens.strings(), whole.spans)
    assert joined.sentence_starts.tolist() == whole.sentence_starts.tolist()
    assert joined.block_starts.tolist() == whole.block_starts.tolist()
    assert {document.name for document in joined.documents} == {document.name for document in whole.documents}
    assert {k: c.strings() for k, c in joined.columns.items()} == {k: c.strings() for k, c in whole.columns.items()}
    assert sorted(notes, key=lambda note: note.line or 0) == reading.notes


def test_raw_text_streams_from_standard_input_with_its_offsets(monkeypatch, small_batches):
    text = "Zoë left Oslo at noon. Nobody saw her go.\r\n\r\n" * 5000
    stdin = io.BytesIO(text.encode())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(stdin))
    batches = stream_inputs("-")
    documents = list(next(batches).documents)
    assert stdin.tell() < len(text) / 2
    documents += [document for batch in batches for document in batch.documents]
    assert "".join(document.text for document in documents) == text
    assert all(text.startswith(document.text, document.offset) for document in documents)


def test_text_to_be_tagged_is_never_left_out(tmp_path):
    path = written(tmp_path, json_lines({"text": "Ada left", "answer": "ignore"}))
    assert [bracketed(batch) for batch in stream_inputs(path)] == ["Ada left"]


def test_documents_are_not_taken_for_readmes(tmp_path):
    documents = ["notice_001.txt", "Citation-17.txt", "licence.2021.txt", "notice.txt", "notice_of_appeal.txt"]
    documents += ["readme_001.txt", "NOTICE-7.TXT", "license-mit-002.txt", "copying_machines.txt", "changelog-2021.txt"]
    about = ["README", "readme.txt", "README.de.txt", "LICENSE-APACHE-2.0.txt", "Licence.txt", "NOTICE", "CITATION.cff"]
    for name in documents + about:
        written(tmp_path, f"This is about {name}, and no more than that.", name)
    assert {document.name for document in read_corpus(tmp_path).corpus.documents} == set(documents)
    written(tmp_path, "T1\tPER 0 4\tThis\n", "Licence.ann")
    written(tmp_path, "Ada B-PER\n", "readme.conll")
    assert sorted(phrase for phrase, _ in mentions(read_corpus(tmp_path).corpus)) == ["Ada", "This"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have shorter paths")
@pytest.mark.parametrize("depth", [1200, 2200])
def test_a_very_deep_folder_is_read_or_refused_in_words(tmp_path, monkeypatch, depth):
    monkeypatch.chdir(tmp_path)
    for _ in range(depth):
        Path("d").mkdir()
        os.chdir("d")
    Path("a.conll").write_text("Ada B-PER\n")
    try:
        if depth < 2000:
            assert mentions(read_corpus(tmp_path).corpus) == [("Ada", "PER")]
            assert [path.name for path in stamps_of([tmp_path])] == ["a.conll"]
        else:
            with pytest.raises(InputError, match="nested too deeply"):
                read_corpus(tmp_path)
    finally:
        # pytest's own cleaning recurses.
        Path("a.conll").unlink()
        for _ in range(depth):
            os.chdir("..")
            Path("d").rmdir()


def test_files_that_are_aligned_together_keep_their_own_notes(tmp_path):
    for name, line in {"a": "PER 0 3\tAda", "b": "PER 0 2\tAd", "c": "Per 0 3\tAda", "d": "PER 0 3\tAda"}.items():
        written(tmp_path, "Ada left.", f"{name}.txt")
        written(tmp_path, f"T1\t{line}\n", f"{name}.ann")
    reading = read_corpus(tmp_path)
    assert bracketed(reading.corpus).split(" left .")[:4] == [
        "[PER Ada]",
        " // [PER Ad] a",
        " // [Per Ada]",
        " // [PER Ada]",
    ]
    assert [(note.path[-5:], note.kind) for note in reading.notes] == [("b.ann", "repaired"), ("c.ann", "assumed")]
    assert [file.path[-5:] for file in reading.files] == ["a.ann", "b.ann", "c.ann", "d.ann"]
