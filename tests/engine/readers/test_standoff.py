import json
import random
import unicodedata

import pytest
from reading_cases import bracketed, changes, json_lines, mentions, read, written

from rulewright.engine.readers import read_corpus, stream_inputs
from rulewright.grammar.support.errors import InputError

TEXT = "Ada Quill left Oslo."
WORDS = ["Ada", "Quill", "left", "Oslo", "."]
TAGS = ["B-PER", "I-PER", "O", "B-LOC", "O"]
SPANS = [[0, 9, "PER"], [15, 19, "LOC"]]
TOKENS = [{"text": word, "start": TEXT.index(word), "end": TEXT.index(word) + len(word)} for word in WORDS]


def objects(start="start", end="end", label="label", **more):
    return [{start: a, end: b, label: name, **more} for a, b, name in SPANS]


def regions(spans=SPANS, text=TEXT):
    return [
        {
            "type": "labels",
            "to_name": "t",
            "value": {"start": a, "end": b, "text": text[a:b], "labels": [name]},
        }
        for a, b, name in spans
    ]


RECORDS = {
    "doccano": {"id": 1, "text": TEXT, "label": SPANS, "Comments": []},
    "doccano 1.0": {"id": 1, "text": TEXT, "meta": {}, "annotation_approver": None, "labels": SPANS},
    "doccano 1.4": {"id": 1, "data": TEXT, "label": SPANS},
    "doccano with relations": {
        "text": TEXT, "entities": objects("start_offset", "end_offset", id=4),
        "relations": [{"from_id": 4, "to_id": 4, "type": "x"}],
    },
    "doccano with categories": {"text": TEXT, "cats": ["news"], "label": ["travel"], "entities": SPANS},
    "label studio": {
        "id": 1, "data": {"url": "x" * 99, "story": TEXT}, "predictions": [{"result": regions([[0, 3, "X"]])}],
        "annotations": [{"result": [*regions(), {"value": {"choices": ["a"]}}, {"type": "relation"}]}],
    },
    "label studio 0": {"data": {"text": TEXT}, "completions": [{"result": regions()}]},
    "label studio predictions": {"data": {"text": TEXT}, "predictions": [{"result": regions()}]},
    "label studio min": {"story": TEXT, "id": 1, "annotation_id": 3, "found": [r["value"] for r in regions()]},
    "prodigy": {"text": TEXT, "tokens": TOKENS, "spans": objects(token_start=0), "answer": "accept"},
    "spacy pair": [TEXT, {"entities": SPANS}],
    "spacy doc": {
        "text": TEXT, "ents": objects(), "sents": [{"start": 0, "end": 20}],
        "tokens": [{"id": 0, "start": t["start"], "end": t["end"]} for t in TOKENS],
    },
    "spacy span groups": {"text": TEXT, "spans": {"sc": objects()}},
    "spacy example": [TEXT, {"words": WORDS, "entities": ["B-PER", "L-PER", "O", "U-LOC", "O"]}],
    "spacy 2": {"id": 0, "paragraphs": [{"raw": TEXT, "sentences": [
        {"tokens": [{"orth": word, "ner": tag} for word, tag in zip(WORDS, TAGS, strict=True)]}
    ]}]},
    "hugging face": {"id": "0", "tokens": WORDS, "pos_tags": [1, 1, 2, 1, 3], "ner_tags": TAGS},
    "wikiann": {"tokens": WORDS, "ner_tags": TAGS, "langs": ["en"] * 5, "spans": ["PER: Ada Quill", "LOC: Oslo"]},
    "words and labels": {"words": WORDS, "labels": TAGS},
    "text as a list": {"text": WORDS, "label": TAGS},
    "pair of lists": [WORDS, TAGS],
    "token objects": {"tokens": [{"text": word, "tag": tag} for word, tag in zip(WORDS, TAGS, strict=True)]},
    "spans of tokens": {"tokens": WORDS, "entities": [
        {"type": "PER", "start": 0, "end": 2}, {"type": "LOC", "start": 3, "end": 4}
    ]},
    "inclusive spans of tokens": {"tokens": WORDS, "ner": [[0, 1, "PER"], [3, 3, "LOC"]]},
    "spans of tokens beside a text": {"sentence": TEXT, "tokens": WORDS, "entity_mentions": [
        {"entity_type": "PER", "start": 0, "end": 2, "text": "Ada Quill"},
        {"entity_type": "LOC", "start": 3, "end": 4, "text": "Oslo"},
    ]},
    "gliner": {"tokenized_text": WORDS, "ner": [[0, 1, "PER"], [3, 3, "LOC"]]},
    "dygie": {"doc_key": "d", "sentences": [WORDS], "ner": [[[0, 1, "PER"], [3, 3, "LOC"]]]},
    "dataturks": {"content": TEXT, "annotation": [
        {"label": [name], "points": [{"start": a, "end": b - 1, "text": TEXT[a:b]}]} for a, b, name in SPANS
    ]},
    "by label and text": {"text": TEXT, "label": {"PER": {"Ada Quill": [[0, 8]]}, "LOC": {"Oslo": [[15, 18]]}}},
    "rasa": {"text": TEXT, "entities": objects(label="entity", value="normalized")},
    "offsets as strings": {"text": TEXT, "label": [["0", "9", "PER"], [15.0, 19.0, "LOC"]]},
    "label first": {"text": TEXT, "entities": [[name, a, b] for a, b, name in SPANS]},
    "sagemaker": {
        "source": TEXT, "job": {"annotations": {"entities": objects("startOffset", "endOffset"), "labels": [{}]}},
        "job-metadata": {"entities": [{"confidence": 0.9}], "job-name": "labeling-job/the-names-of-people-and-places"},
    },
    "comprehend": {"Text": TEXT, "Entities": objects("BeginOffset", "EndOffset", "Type", Score=0.9)},
    "other keys": {"title": "A far longer title than the text is", "story": TEXT, "found": [
        {"from": a, "to": b, "class": name, "text": TEXT[a:b]} for a, b, name in SPANS
    ]},
    "text one level down": {"doc": {"id": "x", "text": TEXT}, "annotations": objects()},
    "text under data": {"data": {"text": TEXT}, "entities": SPANS},
    "position in an object": {"text": TEXT, "entities": [
        {"type": name, "position": {"start": a, "end": b}} for a, b, name in SPANS
    ]},
    "tags under other keys": {"x": WORDS, "y": TAGS},
    "tags one level down": {"tokens": WORDS, "gold": {"names": TAGS}},
    "text beside its tags": [TEXT, TAGS],
    "text and tags under other keys": {"input": TEXT, "output": TAGS},
    "tokens under other keys": [{"Token": word, "NER": tag} for word, tag in zip(WORDS, TAGS, strict=True)],
    "names by label": {"input": TEXT, "output": {"entities": {"PER": ["Ada Quill"], "LOC": ["Oslo"], "ORG": []}}},
    "names in objects": {"text": TEXT, "entities": [
        {"entity": "Oslo", "type": "LOC"}, {"name": "Ada Quill", "entity": "PER"}
    ]},
    "names under their labels": {"text": TEXT, "PER": ["Ada Quill"], "LOC": ["Oslo"], "keywords": ["left"]},
    "pubannotation": {"text": TEXT, "denotations": [
        {"id": "T1", "span": {"begin": a, "end": b}, "obj": name} for a, b, name in SPANS
    ]},
    "names in pairs": {"sentence": TEXT, "labels": [["Ada Quill", "PER"], ["LOC", "Oslo"]]},
    "names in a string": {"input": TEXT, "output": json.dumps({"PER": ["Ada Quill"], "LOC": ["Oslo"]})},
}  # fmt: skip


@pytest.mark.parametrize("name", RECORDS)
def test_every_shape_of_record_in_every_container(tmp_path, name):
    first = RECORDS[name]
    second = {**first, "id": 2} if isinstance(first, dict) else first
    for text in (
        json_lines(first, second),
        "// exported in May\n" + json_lines(first, second),
        json.dumps([first, second], indent=1),
        json.dumps({"classes": ["PER", "LOC"], "annotations": [first, None, second]}),
    ):
        reading = read(tmp_path, text)
        assert bracketed(reading.corpus).replace("//", "/") == " / ".join(["[PER Ada Quill] left [LOC Oslo] ."] * 2)
        assert reading.mentions_set_aside == 0


def test_records_stored_by_column_or_in_a_spreadsheet(tmp_path):
    expected = [("Ada Quill", "PER"), ("Oslo", "LOC")]
    assert mentions(read(tmp_path, json.dumps({"tokens": [WORDS], "tags": [TAGS]})).corpus) == expected
    assert mentions(read(tmp_path, json.dumps({"text": {"0": TEXT}, "label": {"0": SPANS}})).corpus) == expected
    assert mentions(read(tmp_path, f'id,text,label\n1,{TEXT},"{[*map(tuple, SPANS)]}"\n').corpus) == expected


def test_a_row_for_each_span(tmp_path):
    rows = "text,start,end,label\n" + "".join(f"{TEXT},{a},{b},{label}\n" for a, b, label in SPANS)
    names = "text,entity,label\n" + "".join(f"{TEXT},{TEXT[a:b]},{label}\n" for a, b, label in SPANS)
    for content in (rows, names):
        assert bracketed(read(tmp_path, content).corpus) == "[PER Ada Quill] left [LOC Oslo] ."


def test_given_tokens_and_sentences_are_kept(tmp_path):
    tokens = [{"text": "Ada Quill", "start": 0, "end": 9}, *TOKENS[2:]]
    record = {
        "name": "a",
        "text": TEXT,
        "spans": objects(),
        "tokens": tokens,
        "sentences": [[0, 14], [15, 20]],
    }
    corpus = read(tmp_path, json_lines(record)).corpus
    assert corpus.tokens.strings() == ["Ada Quill", "left", "Oslo", "."]
    assert (corpus.sentence_starts.tolist(), corpus.documents[0].name) == ([0, 2, 4], "a")


def test_integer_tags_need_names(tmp_path):
    text = json_lines({"tokens": WORDS, "ner_tags": [1, 2, 0, 3, 0]})
    with pytest.raises(InputError, match="--tag-names"):
        read(tmp_path, text)
    assert read(tmp_path, text, tag_names=["O", "B-PER", "I-PER", "B-LOC"]).corpus.labels == ["LOC", "PER"]


def test_of_several_annotators_one_is_used_and_the_rest_is_counted(tmp_path):
    versions = [
        {"id": 1, "result": regions([[0, 3, "A"]]), "ground_truth": True},
        {"id": 2, "result": regions()},
        {"id": 3, "result": regions([[4, 9, "C"]]), "was_cancelled": True},
    ]
    tasks = [
        {"id": 1, "data": {"text": TEXT}, "annotations": versions},
        {"id": 2, "data": {"text": "Not yet"}},
    ]
    reading = read(tmp_path, json.dumps(tasks))
    assert (bracketed(reading.corpus), reading.mentions_set_aside) == ("[A Ada] Quill left Oslo . // Not yet", 3)
    assert reading.corpus.complete.tolist() == [True, False]
    rows = [{"id": 1, "annotation_id": n, "text": TEXT, "label": objects()[n:]} for n in (0, 1)]
    reading = read(tmp_path, json.dumps(rows))
    assert (mentions(reading.corpus), reading.mentions_set_aside) == ([("Oslo", "LOC")], 2)


def test_rejected_records_are_counted(tmp_path):
    records = [{"text": TEXT, "spans": objects(), "answer": answer} for answer in ("accept", "reject", "ignore")]
    reading = read(tmp_path, json_lines(*records))
    assert (len(reading.corpus.documents), reading.mentions_set_aside) == (1, 4)


def test_each_repair_has_the_line_of_its_record(tmp_path):
    faults = [[9, 15, "A"], [0, 2, "A"], [3, 4, "A"], [15, 99, "A"], [9, 0, "A"], [0, 3, ""]]
    text = "[\n" + ",\n".join(json.dumps({"text": TEXT, "label": [fault]}) for fault in faults) + "]"
    reading = read(tmp_path, text)
    assert mentions(reading.corpus) == [("left", "A"), ("Ad", "A")]
    assert changes(reading) == [
        (2, "repaired"),
        (3, "repaired"),
        *[(line, "set aside") for line in (4, 5, 6, 7)],
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"text": "a"}\n{"text": "b\n', "corpus:2: this is not valid JSON"),
        ('{"text": "a"}\n{"txet": "b"}\n', "corpus:2: .*--token-column"),
        ('{"tokens": ["a", "b"], "ner_tags": ["O"]}', "2 tokens but 1"),
        ('{"label": "GPE", "pattern": "Oslo"}', "word list"),
        ('{"text": ' + "[" * 100_000, "nested too deeply"),
    ],
    ids=range(5),
)
def test_bad_json_is_explained(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_keys_can_be_named(tmp_path):
    text = json_lines({"story": TEXT, "gold": SPANS, "guess": SPANS[:1]})
    assert len(read(tmp_path, text, token_column="story", label_column="guess").corpus.spans) == 1


COUNTINGS = {
    "characters": len,
    "utf-16": lambda text: len(text.encode("utf-16-le")) // 2,
    "utf-8": lambda text: len(text.encode()),
    "crlf as one": lambda text: len(text.replace("\r\n", "\n")),
    "both": lambda text: len(text.replace("\r\n", "\n").encode("utf-16-le")) // 2,
    "composed": lambda text: len(unicodedata.normalize("NFC", text)),
}


@pytest.mark.parametrize("name", COUNTINGS)
def test_offsets_in_other_units_are_recognised(tmp_path, name):
    text = "Hi 😀😀 Zoe\u0308lle met\r\nAda and\r\nJose\u0301 near 🎉 Oslo today"
    names = ["Zoe\u0308lle", "Ada", "Jose\u0301", "Oslo"]
    count = COUNTINGS[name]
    spans = [[count(text[: text.index(n)]), count(text[: text.index(n) + len(n)]), "X"] for n in names]
    written(tmp_path, "".join(f"T1\tX {a} {b}\t{n}\n" for (a, b, _), n in zip(spans, names, strict=True)), "a.ann")
    for reading in (
        read(tmp_path, json_lines({"text": text, "label": spans})),
        read(tmp_path, text, "a.txt"),
    ):
        assert [phrase for phrase, _ in mentions(reading.corpus)] == ["Zoëlle", "Ada", "José", "Oslo"]
        assert len(changes(reading)) == (name != "characters")


def test_offsets_that_cannot_be_told_apart_are_reported(tmp_path):
    text = json_lines({"text": "😀我在北京工作", "label": [[4, 6, "LOC"]]})
    assert "--offsets utf-16" in read(tmp_path, text).notes[0].message
    assert mentions(read(tmp_path, text, offsets="utf-16").corpus) == [("北 京", "LOC")]


def test_brat(tmp_path):
    annotations = (
        "T1\tPER 0 3;4 9\tAda Quill\nT2\tPER 0 3;15 19\tAda Oslo\nR1\tIn Arg1:T1 Arg2:T3\n"
        "T3\tLOC 13 17\tOslo\nT4\tLOC 10 14\tBergen\n#1\tAnnotatorNotes T1\twho?\n"
    )
    written(tmp_path, annotations, "a.ann")
    written(tmp_path, TEXT, "a.txt")
    for paths in (tmp_path, tmp_path / "a.ann", tmp_path / "a.txt", sorted(tmp_path.iterdir())):
        reading = read_corpus(paths)
        assert bracketed(reading.corpus) == "[PER Ada Quill] left [LOC Oslo] ."
        assert changes(reading)[1:] == [(1, "repaired"), (2, "set aside"), (4, "repaired"), (5, "set aside")]
    (tmp_path / "a.txt").unlink()
    with pytest.raises(InputError, match=r"a\.txt"):
        read_corpus(tmp_path)


@pytest.mark.parametrize("outermost", [True, False])
def test_random_spans_agree_with_a_plain_selection(tmp_path, outermost):
    rng = random.Random(0)
    records, expected, total = [], [], 0
    for _ in range(300):
        text = "".join(rng.choices(["ab", "Cd", " ", " ", ". ", "\n\n", "é", "-"], k=12))
        spans = [[*sorted(rng.sample(range(len(text) + 1), 2)), f"L{n}"] for n in range(rng.randrange(5))]
        records.append({"text": text, "label": spans})
        total += len(spans)
        trimmed = [(b - len(text[a:b].lstrip()), a + len(text[a:b].rstrip()), label) for a, b, label in spans]
        kept = []
        for a, b, label in sorted(trimmed, key=lambda span: (span[0] - span[1], span[0])):
            if a < b and (not outermost or all(b <= c or d <= a for c, d, _ in kept)):
                kept.append((a, b, label))
        expected += sorted(kept)
    reading = read(tmp_path, json_lines(*records), outermost=outermost)
    offsets = reading.corpus.offsets
    assert [(offsets[a, 0], offsets[b - 1, 1], label) for a, b, label in reading.corpus.spans] == expected
    assert len(expected) + reading.mentions_set_aside == total


@pytest.mark.parametrize("key", ["word", "text"])
def test_an_object_for_each_token(tmp_path, key):
    tags = ["B-PER", "I-PER", "O", "B-LOC", "O"]
    sentence = [{key: word, "label": tag} for word, tag in zip(WORDS, tags, strict=True)]
    flat = [{"sentence_id": number, **token} for number in (1, 2) for token in sentence]
    for content in (json.dumps([sentence] * 2), json_lines(sentence, sentence), json.dumps(flat)):
        assert bracketed(read(tmp_path, content).corpus) == " / ".join(["[PER Ada Quill] left [LOC Oslo] ."] * 2)


def test_a_record_for_each_token(tmp_path):
    rows = [
        {"Sentence #": None if place else f"Sentence: {number}", "Word": word, "POS": "X", "Tag": tag}
        for number in (1, 2)
        for place, (word, tag) in enumerate(zip(WORDS[:4], TAGS, strict=False))
    ]
    by_column = {key: {str(n): row[key] for n, row in enumerate(rows)} for key in rows[0]}
    for content in (json_lines(*rows), json.dumps(rows), json.dumps({"rows": rows}), json.dumps(by_column)):
        (batch,) = stream_inputs(written(tmp_path, content))
        assert bracketed(batch) == " / ".join(["[PER Ada Quill] left [LOC Oslo]"] * 2)
        assert list(batch.columns) == ["pos"]


def test_a_record_without_mentions_has_its_text_where_the_others_do(tmp_path):
    records = [{"by": "Someone Else", "story": "Calm", "found": []}, {"by": "Bo", "story": TEXT, "found": SPANS}]
    for content in (json_lines(*records), json.dumps(records), json.dumps(dict(zip("ab", records[::-1], strict=True)))):
        assert sorted(bracketed(read(tmp_path, content).corpus).split(" // ")) == [
            "Calm",
            "[PER Ada Quill] left [LOC Oslo] .",
        ]


def test_a_name_marks_each_whole_occurrence(tmp_path):
    text = "Ada met Adam, and ADA met Ada in 北京市."
    reading = read(tmp_path, json_lines({"text": text, "entities": {"PER": ["Ada", "Bo"], "LOC": ["北京"]}}))
    assert bracketed(reading.corpus) == "[PER Ada] met Adam , and ADA met [PER Ada] in [LOC 北 京] 市 ."
    assert reading.mentions_set_aside == 1
    record = {"text": "Paris left Paris", "entities": [["Paris", "PER"], ["Paris", "LOC"]], "labels": ["left"]}
    assert bracketed(read(tmp_path, json_lines(record)).corpus) == "[PER Paris] left [LOC Paris]"


def test_tags_that_fit_no_cutting_of_their_text_are_not_guessed(tmp_path):
    reading = read(
        tmp_path, json_lines(["Dr. Ada left, sadly.", ["O", "U-PER", *"OOOO"]], ["Bo ran far", ["U-PER", "O"]])
    )
    assert bracketed(reading.corpus) == "Dr. [PER Ada] left , sadly . / Bo ran far"
    assert (reading.corpus.complete.tolist(), reading.mentions_set_aside) == ([True, False], 1)


def test_label_studio_offsets_outrank_a_partial_quote(tmp_path):
    region = regions()[0]
    region["value"]["text"] = "da Qu"
    task = {"data": {"text": TEXT}, "annotations": [{"result": [region]}]}
    assert mentions(read(tmp_path, json.dumps([task])).corpus) == [("Ada Quill", "PER")]


@pytest.mark.parametrize("address", ["/data/upload/3/0a1b-the_letters.txt", "s3://bucket/the_letters.txt"])
def test_label_studio_without_its_texts_is_refused(tmp_path, address):
    values = [{"start": 0, "end": 9, "labels": ["PER"]}]
    task = {"data": {"text": address}, "annotations": [{"result": [{"value": value} for value in values]}]}
    for record in (task, {"id": 1, "annotation_id": 1, "text": address, "label": values}):
        with pytest.raises(InputError, match="not in the export"):
            read(tmp_path, json.dumps([record]))


def test_label_studio_with_two_labelled_fields(tmp_path):
    data = {"head": "Bo wins", "story": TEXT, "source": "The Harbour Gazette"}
    head = [region | {"to_name": "h"} for region in regions([[0, 2, "PER"]], data["head"])]
    second = {"head": "Rain", "story": "Oslo"}
    tasks = [
        {"data": data, "annotations": [{"result": head + regions()}]},
        {"data": second, "annotations": [{"result": regions([[0, 4, "LOC"]], "Oslo")}]},
    ]
    expected = "[PER Bo] wins // [PER Ada Quill] left [LOC Oslo] ."
    assert bracketed(read(tmp_path, json.dumps(tasks)).corpus) == f"{expected} // Rain // [LOC Oslo]"
    short = {"annotation_id": 1, **data, "a": [r["value"] for r in head], "b": [r["value"] for r in regions()]}
    assert bracketed(read(tmp_path, json.dumps([short])).corpus) == expected


def test_pubtator(tmp_path):
    text = (
        "7|t|Zolvex | a trial\n7|a|no liver failure\n7\t0\t6\tZolvex\tDrug\n7\t20\t33\tliver failure\tIll\tD1\tx\n"
        "7\tCID\tD1\tD2\n\n8|t|Only a title\n8|a|\n"
    )
    for content in (text, text.replace("\n", "\r\n").replace("|t|", "|T|")):
        corpus = read(tmp_path, content).corpus
        assert bracketed(corpus) == "[Drug Zolvex] | a trial / no [Ill liver failure] // Only a title"
        assert [document.name for document in corpus.documents] == ["7", "8"]
    for line, message in (("9\t0\t4\tOnly\tX\n", "no line `9"), ("8\t0\tOnly\n", "expected")):
        with pytest.raises(InputError, match=f"corpus:9: {message}"):
            read(tmp_path, text + line)


@pytest.mark.parametrize(
    "record",
    [
        RECORDS["doccano with relations"],
        RECORDS["label studio"],
        {**RECORDS["dygie"], "relations": [[[0, 1, 3, 3, "LEFT"]], []]},
    ],
    ids=["doccano", "label studio", "dygie"],
)
def test_relations_in_records_are_counted(tmp_path, record):
    (note,) = (note for note in read(tmp_path, json_lines(record, record)).notes if note.kind == "set aside")
    assert note.mentions == 0 and "relations: 2" in note.message


def test_tags_beside_a_text_and_tokens_are_never_lost_in_silence(tmp_path):
    spelt = {"text": TEXT, "tokens": WORDS, "labels": " ".join(TAGS)}
    reading = read(tmp_path, json_lines(spelt, spelt | {"labels": TAGS[:2]}))
    assert bracketed(reading.corpus) == "[PER Ada Quill] left [LOC Oslo] . / Ada Quill left Oslo."
    assert (reading.corpus.complete.tolist(), changes(reading)) == ([True, False], [(2, "set aside")])


def test_spans_that_are_not_asked_for_are_not_said_to_lack_offsets(tmp_path):
    assert changes(read(tmp_path, json_lines({"text": TEXT, "entities": SPANS}), label_column="none")) == []


def test_half_a_surrogate_pair_is_replaced_and_nothing_else(tmp_path):
    reading = read(tmp_path, json_lines({"text": "😀 \\ud800"}, {"text": "a \ud83d b \ude00"}))
    assert [document.text for document in reading.corpus.documents] == ["😀 \\ud800", "a \ufffd b \ufffd"]
    assert changes(reading) == [(2, "repaired")]


@pytest.mark.parametrize("name", ["doccano", "prodigy", "spacy doc", "names in pairs"])
def test_a_column_of_texts_is_no_list_of_tokens(tmp_path, name):
    columns = {key: [value] * 2 for key, value in RECORDS[name].items()}
    expected = " // ".join(["[PER Ada Quill] left [LOC Oslo] ."] * 2)
    assert bracketed(read(tmp_path, json.dumps(columns)).corpus) == expected


def test_sentences_with_a_row_for_each_token(tmp_path):
    sentences = [list(zip(WORDS, TAGS, strict=True)), [("Bo", "B-PER"), ("ran", "O")]]
    for content in (json.dumps(sentences), json_lines(*sentences)):
        assert bracketed(read(tmp_path, content).corpus) == "[PER Ada Quill] left [LOC Oslo] . / [PER Bo] ran"
