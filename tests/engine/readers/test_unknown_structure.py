"""What tools export beside their mentions never becomes one, and what the evidence leaves open is refused."""

import json

import pytest
from reading_cases import bracketed, json_lines, mentions, read, written

from rulewright.engine.readers import stream_inputs
from rulewright.grammar.support.errors import InputError

TEXT = "Ada Quill left Oslo."
EXPECTED = [("Ada Quill", "PER"), ("Oslo", "LOC")]
PLACES = [(0, 9, "PER"), (15, 19, "LOC")]
TOKENS = [(0, 3), (4, 9), (10, 14), (15, 19), (19, 20)]


def spans(key="label", places=PLACES, **more):
    return [{"start": a, "end": b, key: label, **more} for a, b, label in places]


@pytest.mark.parametrize(
    "flag",
    [
        {"deleted": True}, {"killed": True}, {"isDeleted": 1}, {"is_rejected": "true"}, {"irrelevant": True},
        {"deleted_at": "2020-01-02"}, {"validated": False}, {"correct": False}, {"accepted": False},
        {"status": "REJECTED"}, {"state": "deleted"}, {"answer": "ignore"}, {"false_positive": True},
        {"attributes": {"deleted": True}},
    ],
    ids=str,
)  # fmt: skip
def test_a_withdrawn_annotation_is_set_aside(tmp_path, flag):
    record = {"text": TEXT, "annotations": spans() + spans(places=[(10, 14, "ACT")], **flag)}
    names = {"text": TEXT, "entities": [{"name": TEXT[s["start"] : s["end"]], "type": s["label"]} for s in spans()]}
    names["entities"].append({"name": "left", "type": "ACT", **flag})
    for content in (record, names):
        reading = read(tmp_path, json_lines(content))
        assert (mentions(reading.corpus), reading.mentions_set_aside) == (EXPECTED, 1)


@pytest.mark.parametrize(
    "flag",
    [
        {"deleted": False, "deleted_at": None, "status": "submitted"}, {"negated": True}, {"removed": ""},
        {"correct": False, "alternative": True}, {"correct": False, "manually_created": True},
    ],
    ids=str,
)  # fmt: skip
def test_an_annotation_that_stands_is_read(tmp_path, flag):
    assert mentions(read(tmp_path, json_lines({"text": TEXT, "spans": spans(**flag)})).corpus) == EXPECTED


QUOTED = [{**span, "as_written": TEXT[span["start"] : span["end"]]} for span in spans("sort_of_thing", user="bo", n=3)]
LABELLED = {
    "an unusual key": {"entities": QUOTED},
    "a key that says so": {"entities": spans("semanticType", rank="high")},
    "a general type": {"entities": spans("value", type="NamedEntity")},
    "features": {"entities": spans("features", [(a, b, {"class": x}) for a, b, x in PLACES], type="Mention")},
    "a usual key within": {"entities": spans("more", [(a, b, {"entity": x}) for a, b, x in PLACES], stepType="chunk")},
    "lists by label": {"entities": {x: [{"start": a, "end": b}] for a, b, x in PLACES}},
    "spans by number": {"entities": dict(enumerate(spans()))},
    "names": {"entities": [{"name": TEXT[a:b], "sort": x} for a, b, x in PLACES]},
    "beside sections": {"sections": spans(places=[(0, 20, "intro")]), "found": spans()},
    "beside guesses": {"guesses": spans(places=[(10, 14, "ACT")]), "entities": spans()},
    "the gold set": {
        "annotation_sets": {"": {"annotations": spans(places=[(10, 14, "ACT")])}, "Key": {"annotations": spans()}}
    },
}  # fmt: skip


@pytest.mark.parametrize("name", LABELLED)
def test_evidence_that_singles_out_the_labels(tmp_path, name):
    assert mentions(read(tmp_path, json_lines({"text": TEXT, **LABELLED[name]})).corpus) == EXPECTED


def test_guesses_do_not_stand_in_where_a_record_has_no_mentions(tmp_path):
    records = [{"text": TEXT, "entities": own, "guesses": spans(places=[(10, 14, "ACT")])} for own in (spans(), [])]
    assert mentions(read(tmp_path, json_lines(*records)).corpus) == EXPECTED


@pytest.mark.parametrize(
    ("record", "seen", "option"),
    [
        ({"entities": spans("sort", mood="glad")}, "'sort', 'mood'.*entities.sort", {"label_column": "entities.sort"}),
        ({"entities": spans("sort", mood="glad")}, "--label-column", {"label_column": "sort"}),
        ({"bo": spans(places=PLACES[:1]), "cy": spans()}, "'bo', 'cy'.*--label-column", {"label_column": "cy"}),
        ({"spans": {"bo": spans()[:1], "cy": spans()}}, "'spans.bo', 'spans.cy'", {"label_column": "spans.cy"}),
    ],
)
def test_a_choice_of_labels_is_left_to_the_user(tmp_path, record, seen, option):
    content = json_lines({"text": TEXT, **record})
    with pytest.raises(InputError, match=f"corpus:1: .*{seen}"):
        read(tmp_path, content)
    assert mentions(read(tmp_path, content, **option).corpus) == EXPECTED
    assert [batch.documents[0].text for batch in stream_inputs(tmp_path / "corpus")] == [TEXT]


def test_spans_without_labels_are_mentions_only_under_a_usual_key(tmp_path):
    bare = [{"start": 0, "end": 9}]
    assert read(tmp_path, json_lines({"text": TEXT, "spans": bare})).corpus.labels == ["ENTITY"]
    with pytest.raises(InputError, match="--label-column bold"):
        read(tmp_path, json_lines({"text": TEXT, "bold": bare}))
    assert read(tmp_path, json_lines({"text": TEXT, "bold": bare}), label_column="bold").corpus.labels == ["ENTITY"]


@pytest.mark.parametrize("values", [(1, 2), ("123", "456"), ("m0", "m1")])
def test_codes_under_an_unusual_key_need_not_be_labels(tmp_path, values):
    own = spans("code", [(a, b, value) for (a, b, _), value in zip(PLACES, values, strict=True)])
    content = json_lines({"text": TEXT, "entities": own})
    with pytest.raises(InputError, match=r"--label-column entities\.code"):
        read(tmp_path, content)
    assert read(tmp_path, content, label_column="entities.code").corpus.labels == list(map(str, values))


@pytest.mark.parametrize(
    "rest",
    [
        {"annotations": [{"body": "PER", "target": {"selector": [{"start": 0, "end": 9}]}}]},
        {"entities": {"PER": [{"indices": [0, 9]}]}},
        {"start": 0, "end": 9, "sort": "PER"},
    ],
)
def test_offsets_in_an_unknown_shape_are_not_taken_for_no_mentions(tmp_path, rest):
    content = json_lines({"text": TEXT, **rest})
    with pytest.raises(InputError, match=f"offsets under '{next(iter(rest))}'.*--label-column none"):
        read(tmp_path, content)
    assert bracketed(read(tmp_path, content, label_column="none").corpus) == "Ada Quill left Oslo ."


def test_two_texts_that_fit_equally_are_left_to_the_user(tmp_path):
    content = json_lines({"first": "Eve Stone sang Tosc.", "second": TEXT, "entities": spans()})
    with pytest.raises(InputError, match=r"'first' and 'second'.*--token-column"):
        read(tmp_path, content)
    assert mentions(read(tmp_path, content, token_column="second").corpus) == EXPECTED


def test_spans_of_another_text_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"only 0 of 4 spans fit.*--token-column"):
        read(tmp_path, json_lines(*[{"text": "Title", "body": TEXT, "entities": spans()}] * 2))


@pytest.mark.parametrize("spelt", [str, str.lower, "http://example.org/vocab/{}".format])
def test_tokens_and_sentences_among_the_annotations_are_no_mentions(tmp_path, spelt):
    parts = [(0, 20, spelt("Sentence")), (0, 20, spelt("Paragraph")), *((a, b, spelt("Token")) for a, b in TOKENS)]
    written(tmp_path, "".join(f"T1\t{x} {a} {b}\t{TEXT[a:b]}\n" for a, b, x in parts + PLACES), "a.ann")
    record = {"text": TEXT, "annotations": spans("type", parts + PLACES)}
    for reading in (read(tmp_path, json_lines(record)), read(tmp_path, TEXT, "a.txt")):
        assert (mentions(reading.corpus), reading.mentions_set_aside) == (EXPECTED, 7)


def test_a_label_may_be_called_sentence(tmp_path):
    record = {"text": "He got two years for it.", "label": [[7, 16, "SENTENCE"]]}
    assert mentions(read(tmp_path, json_lines(record)).corpus) == [("two years", "SENTENCE")]


WORDS = ["Ada", "left", "Oslo"]


def each(pattern):
    return "\n".join(map(pattern.format, WORDS))


UNKNOWN_MARKUP = {
    "KAF": f"<KAF><text>{each('<wf>{}</wf>')}</text>"
    '<entities><entity type="PER"><span><target id="w1"/></span></entity></entities></KAF>',
    "TCF": f"<D-Spin><TextCorpus><text>Ada left Oslo</text><tokens>{each('<token>{}</token>')}</tokens>"
    '<namedEntities><entity class="PER" tokenIDs="t1"/></namedEntities></TextCorpus></D-Spin>',
    "CoreNLP": f"<root><document>{each('<token><word>{}</word><NER>O</NER></token>')}</document></root>",
    "tags in attributes": "<text><s>" + each('<w ne="B-PER">{}</w>') + "</s></text>",
    "offsets in attributes": '<all><sentence><text>Ada left Oslo</text><term from="0" to="3"/></sentence></all>',
    "offsets in elements": "<doc><text>Ada left Oslo for good</text><e><start>0</start><end>3</end></e></doc>",
    "names after the text": '<doc><text>Ada left Oslo</text>\n<entity type="PER">Ada</entity></doc>',
    "ACE": '<source_file><document><entity ID="1" TYPE="PER"><charseq START="0" END="2">Ada</charseq></entity>'
    "</document></source_file>",
    "fields": "<people><row><NAME>Ada Quill</NAME><LOCATION>Oslo</LOCATION></row></people>",
    "vertical": '<text>\n<s>\n<name type="PER">\nAda\tNNP\tAda\n</name>\nleft\tVBD\tleave\n</s>\n</text>\n',
    "vertical with spaces": "<doc>\n<PER>\nAda NNP\n</PER>\nleft VBD\n</doc>\n",
}  # fmt: skip


@pytest.mark.parametrize("name", UNKNOWN_MARKUP)
def test_markup_that_is_not_running_text_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=r"<\w+.*--format"):
        read(tmp_path, UNKNOWN_MARKUP[name])
    assert [batch.documents[0].text for batch in stream_inputs(tmp_path / "corpus")] == [UNKNOWN_MARKUP[name]]


@pytest.mark.parametrize(
    "text",
    [
        '<text><s><ne type="PER"><w>Ada</w><w>Quill</w></ne><w>left</w><w>home</w></s></text>',
        '<ROOT><RECORD ID="1"><TEXT>\n<PHI TYPE="PER">Ada Quill</PHI> left home\n</TEXT></RECORD></ROOT>',
        '<text id="a">\nAda\tB-PER\n<g/>\nQuill\tI-PER\n<hi rend="b">\nleft\tO\n</hi>\nhome\tO\n</text>',
        '<text>\n<s>\n<ne type="PER">\nAda\nQuill\n</ne>\nleft\nhome\n</s>\n</text>\n',
    ],
)
def test_markup_around_tokens_that_is_plain(tmp_path, text):
    assert bracketed(read(tmp_path, text).corpus) == "[PER Ada Quill] left home"


def test_a_vertical_file_without_mentions_is_a_table(tmp_path):
    corpus = read(tmp_path, "<text>\n<s>\nAda\tNNP\nleft\tVBD\n</s>\n</text>\n", label_column="none").corpus
    assert (corpus.tokens.strings(), corpus.columns["pos"].strings()) == (["Ada", "left"], ["NNP", "VBD"])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("No\tWord\tNE\ta\tb\tc\td\te\tf\tg\n", "{n}\t{word}\t{tag}\t_\t_\t_\t0\t_\t_\t_"),
        ("", "{n}\t{word}\t{tag}\tO\t-\t0\t1{n}0\t2{n}0\t400\t419"),
        ("", "{n}\t{word}\t_\tX\t{tag}\t_\t0\troot\t_\t_"),
        ("", "{n}\t{word}\t_\tX\t_\t_\t0\troot\t{tag}\t_"),
        ("", "{n}\t{word}\t_\tX\t_\t_\t0\troot\t_\t{tag}"),
    ],
)
def test_ten_columns_with_tags_anywhere(tmp_path, header, row):
    tagged = zip(["Ada", "Quill", "left", "Oslo", "."], ["B-PER", "I-PER", "O", "B-LOC", "O"], strict=True)
    text = header + "".join(row.format(n=n, word=word, tag=tag) + "\n" for n, (word, tag) in enumerate(tagged, 1))
    assert mentions(read(tmp_path, text).corpus) == EXPECTED


def i2b2(*tags, text="\n😀 Ada Quill\nleft Oslo"):
    return f'<?xml version="1.0"?>\n<Task>\n<TEXT><![CDATA[{text}]]></TEXT>\n<TAGS>\n{"".join(tags)}</TAGS></Task>'


def test_i2b2_and_mae(tmp_path):
    text = i2b2(
        '<NAME id="P0" start="3" end="12" text="Ada Quill" TYPE="PATIENT" comment=""/>',
        '<City id="C0" spans="18~22" text="Oslo"/><Trip spans="3~6,18~22" text="Ada ... Oslo"/>',
        '<LINK fromID="P0" toID="C0" fromText="Ada Quill"/><Topic spans="-1~-1" text=""/>',
    )
    for content in (text, text.replace("\n", "\r\n")):
        reading = read(tmp_path, content)
        assert (mentions(reading.corpus), reading.mentions_set_aside) == (
            [("Ada Quill", "PATIENT"), ("Oslo", "City")],
            1,
        )
    assert read(tmp_path, text, label_column="element").corpus.labels == ["City", "NAME"]
    long = i2b2('<DATE start="0" end="3"/>', text="May " + "and so on " * 30_000)
    assert [mentions(batch) for batch in stream_inputs(written(tmp_path, long))] == [[("May", "DATE")]]
    with pytest.raises(InputError, match="corpus:7: expected numbers"):
        read(tmp_path, i2b2('<NAME start="three" end="12"/>'))


DKPRO = "de.tudarmstadt.ukp.dkpro.core.api."
CAS_TEXT = "😀 Ada Quill left"


def cas(*annotations, members=None):
    sofa = {"%ID": 1, "%TYPE": "uima.cas.Sofa", "sofaID": "_InitialView", "sofaString": CAS_TEXT}
    own = [{"%ID": number, "@sofa": 1, **each} for number, each in enumerate(annotations, 2)]
    view = {"%SOFA": 1, "%MEMBERS": members or [each["%ID"] for each in own]}
    return {"%TYPES": {}, "%FEATURE_STRUCTURES": [*own, sofa], "%VIEWS": {"_InitialView": view}}


def test_cas_json_in_both_forms(tmp_path):
    name = {"%TYPE": DKPRO + "ner.type.NamedEntity", "begin": 3, "end": 12, "value": "PER"}
    tokens = [
        {"%TYPE": DKPRO + "segmentation.type.Token", "begin": a, "end": b} for a, b in ((0, 2), (3, 12), (13, 17))
    ]
    listed = cas(name, *tokens, name | {"begin": 13, "end": 17}, members=[2, 3, 4, 5])
    by_id = listed | {"%FEATURE_STRUCTURES": {each["%ID"]: each for each in listed["%FEATURE_STRUCTURES"]}}
    older = {
        "_views": {"_InitialView": {"NamedEntity": [7], "Token": [{"sofa": 1, "end": 2}, *tokens[1:]]}},
        "_referenced_fss": {
            "1": {"_type": "Sofa", "sofaString": CAS_TEXT},
            "7": {"_type": "NamedEntity", "sofa": 1, "begin": 3, "end": 12, "value": "PER"},
        },
    }
    for content in (listed, by_id, older):
        for format in (None, "json", "uima"):
            corpus = read(tmp_path, json.dumps(content, sort_keys=format is None), format=format).corpus
            assert (corpus.tokens.strings(), mentions(corpus)) == (["😀", "Ada Quill", "left"], EXPECTED[:1])


def test_layers_of_a_cas_that_could_each_be_the_labels(tmp_path):
    layers = [("Who", 3, 12, "PER"), ("Deed", 13, 17, "MOVE")]
    content = json.dumps(cas(*({"%TYPE": f"my.{n}", "begin": a, "end": b, "sort": x} for n, a, b, x in layers)))
    with pytest.raises(InputError, match=r"Who\.sort, Deed\.sort; choose with --label-column"):
        read(tmp_path, content)
    assert mentions(read(tmp_path, content, label_column="Who").corpus) == EXPECTED[:1]
    assert read(tmp_path, content, label_column="Who,Deed").corpus.labels == ["Deed", "Who"]


@pytest.mark.parametrize("place", [{"start_char": 300, "end_char": 330}, {"metadata": {"start_index": 0}}])
def test_the_place_of_a_record_in_a_longer_text_is_no_mention(tmp_path, place):
    assert bracketed(read(tmp_path, json_lines({"text": TEXT, **place})).corpus) == "Ada Quill left Oslo ."


def test_suggestions_are_not_taken_for_the_answers(tmp_path):
    record = {"text": TEXT, "suggestions": {"names": {"value": spans(places=[(10, 14, "ACT")])}}}
    assert mentions(read(tmp_path, json_lines(record | {"gold": spans()})).corpus) == EXPECTED
    with pytest.raises(InputError, match="a model's spans"):
        read(tmp_path, json_lines(record | {"answers": {"names": [{"value": spans()}]}}))


def argilla_record(form, number, answers):
    """`answers` has each user's spans. Every record also has a model's guess, and an answer to another question."""
    guess, users, values = spans(places=[(10, 14, "ACT")]), list(answers), list(answers.values())
    if form == "flat":
        given = {"names.responses": values or None, "names.responses.users": users or None, "mood.responses": ["calm"]}
        return {"id": str(number), "status": "completed", "story": TEXT, "names.suggestion": guess} | given
    responses = {"names": [{"value": answers[user], "user_id": user} for user in users], "mood": [{"value": "calm"}]}
    if form == "server":
        responses = [{"user_id": user, "values": {"names": {"value": answers[user]}}} for user in users]
    fields, suggestions = {"title": "A note", "story": TEXT}, {"names": {"value": guess, "agent": "model"}}
    return {"id": str(number), "fields": fields, "metadata": {}, "suggestions": suggestions, "responses": responses}


@pytest.mark.parametrize("form", ["nested", "flat", "server"])
@pytest.mark.parametrize("saved", [json.dumps, lambda records: json_lines(*records)])
def test_argilla_gives_one_users_responses_and_never_the_suggestions(tmp_path, form, saved):
    answers = [{"ann": spans()[:1], "bo": spans()}, {"ann": []}, {}]
    reading = read(tmp_path, saved([argilla_record(form, number, own) for number, own in enumerate(answers)]))
    assert mentions(reading.corpus) == EXPECTED and reading.mentions_set_aside == 1
    assert [document.text for document in reading.corpus.documents] == [TEXT] * 3
    assert reading.corpus.complete.tolist() == [True, True, False]


def test_a_damaged_argilla_record_is_set_aside_with_a_note(tmp_path):
    records = [
        argilla_record("nested", n, {"ann": own}) for n, own in enumerate([spans(), [spans()[0] | {"end": None}]])
    ]
    reading = read(tmp_path, json_lines(*records, records[0] | {"fields": {"story": None}}))
    assert mentions(reading.corpus) == EXPECTED
    assert [note.line for note in reading.notes if note.kind == "set aside"] == [2, 3]


def test_a_response_that_was_not_submitted_is_no_answer(tmp_path):
    record = argilla_record("flat", 1, {"ann": spans(), "bo": spans()[:1]})
    record["names.responses.status"] = ["submitted", "draft"]
    assert mentions(read(tmp_path, json_lines(record)).corpus) == EXPECTED


def test_newswire_may_have_any_fields(tmp_path):
    content = "<DOC>\n<DOCNO>1</DOCNO>\n<CONTENT>Ada left Oslo today.</CONTENT>\n</DOC>"
    assert bracketed(read(tmp_path, content).corpus) == "Ada left Oslo today ."
