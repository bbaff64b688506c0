"""Workbooks, Parquet, DocBin, and lists in the cells of a CSV file."""

import json
import sys
from datetime import datetime
from decimal import Decimal

import pytest
from reading_cases import bracketed, read, written

from rulewright.engine.readers import ReadOptions, read_corpus, stream_inputs
from rulewright.grammar.support import packed
from rulewright.grammar.support.errors import InputError

STORY = "[PER Ada] left in [DATE 1984]"
WORDS, TAGS = ["Ada", "left", "in", "1984"], ["B-PER", "O", "O", "B-DATE"]


@pytest.mark.parametrize(
    "row",
    [
        f'"{WORDS}","{TAGS}"',
        f"7\t{json.dumps(TAGS)}\t{json.dumps(WORDS)}",
        f'Ada left in 1984;"{TAGS}"',
        "Ada left in 1984,\"[(0, 3, 'PER'), (12, 16, 'DATE')]\"",
        "Ada left in 1984\t{'entities': [[0, 3, 'PER'], [12, 16, 'DATE']]}",
    ],
)
def test_lists_in_cells_without_a_header(tmp_path, row):
    assert bracketed(read(tmp_path, f"{row}\n{row}\n").corpus).replace("//", "/") == f"{STORY} / {STORY}"


def test_lists_in_cells_under_headings_of_the_users_own(tmp_path):
    text = "Nr,Satz,Namen\n1,Es regnet hier,[]\n2,Ada left in 1984,\"[[0, 3, 'PER'], [12, 16, 'DATE']]\"\n"
    for options in ({}, {"token_column": "Satz", "label_column": 3}):
        assert bracketed(read(tmp_path, text, **options).corpus) == f"Es regnet hier // {STORY}"


def workbook(folder, **sheets):
    import openpyxl

    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "a.xlsx")
    return folder / "a.xlsx"


def test_a_workbook_with_a_token_a_row_and_a_sheet_of_guidelines(tmp_path):
    rows = [["Word", "Tag"], *zip([*WORDS[:3], 1984], TAGS, strict=True), [], ["So", "O"]]
    reading = read_corpus(workbook(tmp_path, Guide=[["Mark every name of a person."]], One=rows, Two=rows[:2]))
    assert bracketed(reading.corpus) == f"{STORY} / So // [PER Ada]"
    assert (reading.files[0].format, "'Guide' is skipped" in reading.notes[0].message) == ("xlsx", True)


def test_a_workbook_with_a_text_a_row(tmp_path):
    rows = [["text", "start", "end", "label"], *(["Ada left in 1984", *s] for s in ([0, 3, "PER"], [12, 16, "DATE"]))]
    assert bracketed(read_corpus(workbook(tmp_path, Spans=rows)).corpus) == STORY
    texts = ["Ada left in the spring.", "Nobody saw her go."]
    (batch,) = stream_inputs(workbook(tmp_path, Texts=[[text] for text in texts]))
    assert [document.text for document in batch.documents] == texts


def parquet(folder, columns, features=None):
    import pyarrow
    import pyarrow.parquet

    metadata = features and {"huggingface": json.dumps({"info": {"features": features}})}
    pyarrow.parquet.write_table(pyarrow.table(columns, metadata=metadata), folder / "a.parquet")
    return folder / "a.parquet"


NAMES = {"_type": "ClassLabel", "names": ["O", "B-PER", "B-DATE"]}


@pytest.mark.parametrize(
    "feature", [{"_type": "Sequence", "feature": NAMES}, {"_type": "List", "feature": NAMES}, [NAMES]]
)
def test_parquet_with_the_names_that_hugging_face_stores(tmp_path, feature):
    path = parquet(tmp_path, {"tokens": [WORDS], "ner_tags": [[1, 0, 0, 2]]}, {"ner_tags": feature})
    assert bracketed(read_corpus(path).corpus) == STORY
    assert read_corpus(path, ReadOptions(tag_names="O,B-A,B-B")).corpus.labels == ["A", "B"]


def test_parquet_from_data_frames(tmp_path):
    assert (
        bracketed(read_corpus(parquet(tmp_path, {"sentence_id": [1] * 4, "words": WORDS, "labels": TAGS})).corpus)
        == STORY
    )
    spans = [{"start": 0, "end": 3, "label": "PER"}, {"start": 12, "end": 16, "label": "DATE"}]
    assert bracketed(read_corpus(parquet(tmp_path, {"story": [" ".join(WORDS)], "found": [spans]})).corpus) == STORY
    with pytest.raises(InputError, match="--tag-names"):
        read_corpus(parquet(tmp_path, {"tokens": [WORDS], "ner_tags": [[1, 0, 0, 2]]}))


def docbin(folder, in_group=False):
    from spacy.tokens import Doc, DocBin, Span
    from spacy.vocab import Vocab

    doc = Doc(Vocab(), [*WORDS, "\n", "So"])
    spans = [Span(doc, 0, 1, "PER"), Span(doc, 3, 4, "DATE")]
    if in_group:
        doc.spans["sc"] = spans
    else:
        doc.set_ents(spans, missing=[doc[5:]])
    DocBin(docs=[doc]).to_disk(folder / "a.spacy")
    return folder / "a.spacy"


@pytest.mark.parametrize("in_group", [False, True])
def test_docbin(tmp_path, in_group):
    corpus = read_corpus(docbin(tmp_path, in_group)).corpus
    assert bracketed(corpus).replace(" /", "") == f"{STORY} So"
    assert corpus.known.tolist() == [True] * 4 + [in_group]


PACKED = {
    "xlsx": lambda folder: workbook(folder, One=[["word", "tag"], *[["Ada" * 20, "O"]] * 200]),
    "parquet": lambda folder: parquet(folder, {"text": ["Ada left " * 10] * 200}),
    "docbin": docbin,
}


@pytest.mark.parametrize("kind", PACKED)
def test_a_packed_file_that_is_damaged_or_too_large(tmp_path, monkeypatch, kind):
    data = PACKED[kind](tmp_path).read_bytes()
    with pytest.raises(InputError, match="damaged or cut short"):
        read(tmp_path, data[:-30])
    monkeypatch.setattr(packed, "MAX_BYTES", len(data))
    with pytest.raises(InputError, match="unpacked, this is larger than the limit"):
        read(tmp_path, data)


def test_a_missing_library_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="the extra 'sheets': pip install pyarrow"):
        read_corpus(written(tmp_path, b"PAR1\x15\0\0\0"))


def test_a_column_of_texts_can_be_named_or_numbered(tmp_path):
    text = "id,review\n1,Ada left the old town\n2,Bo came to the sea\n"
    for column in ("review", 2):
        texts = [document.text for document in read(tmp_path, text, "a.csv", token_column=column).corpus.documents]
        assert texts[-2:] == ["Ada left the old town", "Bo came to the sea"]


def test_a_damaged_list_among_sound_ones_is_refused(tmp_path):
    rows = ["Satz,Namen", "Ada left us,\"[[0, 3 'PER']]\"", *["Bo came home,\"[[0, 2, 'PER']]\""] * 3]
    with pytest.raises(InputError, match="corpus:2: the list in column 'namen'"):
        read(tmp_path, "\n".join(rows))


def test_a_row_whose_offsets_are_no_numbers_is_set_aside(tmp_path):
    rows = ["text,start,end,label", "Ada left in 1984,#REF!,3,PER", "Ada left in 1984,12,16,DATE", "So it is,,,"]
    reading = read(tmp_path, "\n".join(rows), "a.csv")
    assert (bracketed(reading.corpus), reading.mentions_set_aside) == ("Ada left in [DATE 1984] // So it is", 1)


def test_cells_are_read_as_excel_shows_them(tmp_path):
    rows = [["text", "start", "end", "label"], ["We saw_x000D_\nAda go", 8, 11, "PER"]]
    assert bracketed(read_corpus(workbook(tmp_path, One=rows)).corpus) == "We saw / [PER Ada] go"
    rows = [["word", "tag"], [True, "B-FILM"], ["ran", "O"]]
    assert bracketed(read_corpus(workbook(tmp_path, One=rows)).corpus) == "[FILM TRUE] ran"


def test_a_hidden_sheet_is_skipped_with_a_note(tmp_path):
    import openpyxl

    book = openpyxl.load_workbook(path := workbook(tmp_path, Old=[["Bo", "B-PER"]], New=[["Ada", "B-PER"]]))
    book["Old"].sheet_state = "hidden"
    book.save(path)
    reading = read_corpus(path)
    assert bracketed(reading.corpus) == "[PER Ada]" and "'Old' is skipped: it is hidden" in reading.notes[0].message


def test_parquet_in_several_groups_with_columns_of_every_kind(tmp_path):
    import pyarrow
    import pyarrow.parquet

    others = {
        "price": [Decimal("1.5"), None, None],
        "seen": [datetime(1984, 5, 1)] * 3,
        "note": pyarrow.array([None] * 3, pyarrow.large_string()),
        "rank": pyarrow.array([1, 2, 1]).dictionary_encode(),
        "more": pyarrow.array([[("by", "Bo")]] * 3, pyarrow.map_(pyarrow.string(), pyarrow.string())),
    }
    table = pyarrow.table({"tokens": [WORDS, [], WORDS], "ner_tags": [TAGS, [], TAGS], **others})
    pyarrow.parquet.write_table(table, tmp_path / "a.parquet", row_group_size=2, use_dictionary=False)
    assert bracketed(read_corpus(tmp_path / "a.parquet").corpus) == f"{STORY} / {STORY}"


def test_parquet_with_strings_as_bytes(tmp_path):
    path = parquet(tmp_path, {"tokens": [["Zoë".encode(), b"ran"]], "tags": [[b"B-PER", b"O"]], "scan": [b"\xff\xd8"]})
    reading = read_corpus(path)
    assert bracketed(reading.corpus) == "[PER Zoë] ran" and "--encoding" in reading.notes[0].message


def test_parquet_counts_the_categories_of_a_column_once(tmp_path, monkeypatch):
    import pyarrow

    words = pyarrow.array([f"word{number}" for number in range(5000)]).dictionary_encode()
    monkeypatch.setattr(packed, "MAX_BYTES", 500_000)
    assert len(read_corpus(parquet(tmp_path, {"word": words, "tag": ["B-X"] * 5000})).corpus.spans) == 5000


def test_a_row_that_opens_with_an_error_value_is_no_comment(tmp_path):
    (path := tmp_path / "a.csv").write_text("sentence,token,tag\n#N/A,Ada,B-PER\n1,saw,O\n1,Rome,B-LOC\n")
    corpus = read_corpus(path).corpus
    assert corpus.tokens.strings() == ["Ada", "saw", "Rome"]
    assert [span.label for span in corpus.spans] == ["PER", "LOC"]
