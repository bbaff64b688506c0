"""Corpora as scripts and data frames save them: lists in strings, a record in a cell, predictions beside the gold."""

import csv
import io
import json

import pytest
from reading_cases import bracketed, json_lines, mentions, read, written

from rulewright.engine.readers import stream_inputs
from rulewright.grammar.support.errors import InputError

TEXT, WORDS, TAGS = "Ada Quill left Oslo", ["Ada", "Quill", "left", "Oslo"], ["B-PER", "I-PER", "O", "B-LOC"]
PLACES, PAIRS = [(0, 9, "PER"), (15, 19, "LOC")], list(zip(WORDS, TAGS, strict=True))
OBJECTS = [{"token": word, "label": tag} for word, tag in PAIRS]
WRONG = ["B-ORG", "O", "O", "O"]
STORY = "[PER Ada Quill] left [LOC Oslo]"


def sheet(*rows):
    csv.writer(out := io.StringIO()).writerows(rows)
    return out.getvalue()


@pytest.mark.parametrize("heading", [[], [[" Tagged words "]], [["tokens"]]], ids=str)
@pytest.mark.parametrize("spelling", [repr, json.dumps])
@pytest.mark.parametrize("record", [OBJECTS, PAIRS, (TEXT, {"entities": PLACES}), {"text": TEXT, "label": PLACES}])
def test_one_column_with_a_record_in_each_cell(tmp_path, heading, spelling, record):
    corpus = read(tmp_path, sheet(*heading, *[[spelling(record)]] * 2), "a.csv").corpus
    assert bracketed(corpus).replace("//", "/") == f"{STORY} / {STORY}"


def test_prose_around_a_record_is_kept(tmp_path):
    text = f"Seen by Bo Lund\n{ {'text': TEXT}!r}\n"
    (part,) = stream_inputs(written(tmp_path, text, "a.txt"))
    assert part.documents[0].text == text


SAVED = {
    "token objects": sheet(["id", "annotations"], [1, json.dumps(OBJECTS)]),
    "pairs beside their text": sheet(["text", "tagged"], [TEXT, repr(PAIRS)]),
    "spans in a string": json_lines({"text": TEXT, "entities": repr(PLACES)}),
    "tokens in a string": json_lines({"tokens": repr(WORDS), "ner_tags": json.dumps(TAGS)}),
    "names in a string": json_lines(
        {"text": TEXT, "entities": repr([{"entity": TEXT[a:b], "types": [label]} for a, b, label in PLACES])}
    ),
    "spans and tags of word pieces": json_lines({"text": TEXT, "spans": PLACES, "bert_labels": ["B-PER"] + ["O"] * 40}),
    "Stanza": json.dumps([[{"text": w, "start_char": 0, "end_char": 1, "ner": t, "multi_ner": [t]} for w, t in PAIRS]]),
    "offsets below one text": sheet(["text", "start", "end", "label"], [TEXT, *PLACES[0]], ["", *PLACES[1]]),
    "names below one text": sheet(["sentence", "entity", "type"], [TEXT, "Ada Quill", "PER"], [" ", "Oslo", "LOC"]),
    "predicted lists": json_lines({"tokens": WORDS, "pred_tags": WRONG, "true_tags": TAGS}),
    "predicted column": sheet(["word", "prediction", "truth"], *zip(WORDS, WRONG, TAGS, strict=True)),
    "Markdown": "| token | tag |\n|:---|---|\n" + "".join(f"| {word} | {tag} |\n" for word, tag in PAIRS),
}


@pytest.mark.parametrize("name", SAVED)
def test_the_story_however_it_was_saved(tmp_path, name):
    assert bracketed(read(tmp_path, SAVED[name]).corpus) == STORY


@pytest.mark.parametrize("key", ["text", "input"])
def test_tagged_names_do_not_replace_their_text(tmp_path, key):
    corpus = read(tmp_path, json_lines({key: TEXT, "entities": [PAIRS[0], PAIRS[1], PAIRS[3]]})).corpus
    assert corpus.tokens.strings() == WORDS


@pytest.mark.parametrize("last", [0, 1])
def test_a_mention_s_words_under_any_usual_key_show_whether_its_end_is_inclusive(tmp_path, last):
    spans = [{"start_idx": 2, "end_idx": 3 + last, "type": "sign", "entity": "头痛"}]
    assert mentions(read(tmp_path, json_lines({"text": "患者头痛两天", "entities": spans})).corpus) == [
        ("头 痛", "sign")
    ]


@pytest.mark.parametrize("header", ["File,Begin Offset,End Offset,Type", "note_id,start,end,concept_id"])
def test_offsets_without_their_text_are_refused(tmp_path, header):
    with pytest.raises(InputError, match="no column holds the text"):
        read(tmp_path, f"{header}\na.txt,0,9,PER\na.txt,15,19,LOC\nb.txt,4,8,PER\n", "a.csv")


def test_a_guessed_encoding_is_shown_with_its_words(tmp_path):
    reading = read(tmp_path, ("una casa " * 5000 + "El niño llegó a Logroño. ¿Qué pasó?").encode("cp1252"))
    assert "looks like cp1252, as in 'niño', 'llegó', 'Logroño'" in reading.notes[0].message


def test_a_tool_s_tokens_may_leave_out_marks_of_direction(tmp_path):
    cas = pytest.importorskip("cassis").Cas(types := pytest.importorskip("cassis").load_dkpro_core_typesystem())
    cas.sofa_string = "Tel-Aviv\u200f is\u200e"
    for begin, end in (0, 8), (10, 12):
        cas.add(types.get_type("de.tudarmstadt.ukp.dkpro.core.api.segmentation.type.Token")(begin=begin, end=end))
    assert read(tmp_path, cas.to_xmi()).corpus.tokens.strings() == ["Tel-Aviv", "is"]
