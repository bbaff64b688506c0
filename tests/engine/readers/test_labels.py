"""Choosing labels, nested mentions, and labels that are unknown."""

import json
import random

import pytest
from reading_cases import bracketed, json_lines, mentions, read, written

from rulewright.engine.readers import ReadOptions, read_corpus, stream_inputs
from rulewright.grammar.support.errors import RulewrightError

NESTED = {
    "json": json_lines({"text": "Oslo Bank grew", "label": [[0, 4, "LOC"], [0, 9, "ORG"]]}),
    "muc": "<ORG><LOC>Oslo</LOC> Bank</ORG> grew",
    "brackets": "[ORG][LOC]Oslo[/LOC] Bank[/ORG] grew",
    "opennlp": "<START:ORG> <START:LOC> Oslo <END> Bank <END> grew",
    "stacked": "Oslo B-ORG|B-LOC\nBank I-ORG\ngrew O\n",
    "ragged": "Oslo B-LOC B-ORG\nBank I-ORG\ngrew O\n",
    "ragged with tabs": "Oslo\tB-ORG\tB-LOC\nBank\tI-ORG\ngrew\tO\n",
    "ontonotes": "Oslo\t(ORG(LOC*)\nBank\t*)\ngrew\t*\n",
}


@pytest.mark.parametrize("name", NESTED)
def test_labels_are_chosen_before_nesting_is_resolved(tmp_path, name):
    for options, expected in [
        ({"outermost": True}, "[ORG Oslo Bank] grew"),
        ({"innermost": True}, "[LOC Oslo] Bank grew"),
        ({"labels": "ORG=,LOC=place"}, "[place Oslo] Bank grew"),
        ({"labels": {"ORG": "firm", "*": None}, "innermost": True}, "[firm Oslo Bank] grew"),
    ]:
        reading = read(tmp_path, NESTED[name], **options)
        assert (bracketed(reading.corpus), reading.mentions_set_aside) == (expected, 1)
    reading = read(tmp_path, NESTED[name])
    assert (bracketed(reading.corpus), reading.mentions_set_aside) == ("[ORG [LOC Oslo] Bank] grew", 0)


def test_a_second_column_of_nested_tags_is_read(tmp_path):
    text = "1\tOslo\tB-ORG\tB-LOC\n2\tBank\tI-ORG\tO\n3\tleft\tO\tO\n4\tRome\tB-LOC\tO\n"
    assert bracketed(read(tmp_path, text, innermost=True).corpus) == "[LOC Oslo] Bank left [LOC Rome]"
    assert bracketed(read(tmp_path, text).corpus) == "[ORG [LOC Oslo] Bank] left [LOC Rome]"


def test_innermost_of_random_nestings_are_those_that_hold_no_other(tmp_path):
    rng = random.Random(0)

    def nested(start, end):
        if end - start < 2 or rng.random() < 0.3:
            return [(start, end)]
        middle = rng.randrange(start + 1, end)
        return [(start, end)] * rng.randrange(2) + nested(start, middle) + nested(middle, end) * rng.randrange(2)

    for _ in range(20):
        spans = nested(0, 12)
        record = {"text": "a " * 12, "label": [[2 * a, 2 * b - 1, "X"] for a, b in spans]}
        leaves = [(a, b) for a, b in spans if not any(a <= c and d <= b and (a, b) != (c, d) for c, d in spans)]
        assert [span[:2] for span in read(tmp_path, json_lines(record), innermost=True).corpus.spans] == sorted(leaves)


def test_merged_neighbours_stay_two_mentions_and_labels_can_swap(tmp_path):
    text = "Ada I-a\nBo I-b\nleft O\n"
    assert bracketed(read(tmp_path, text, labels="a=X,b=X").corpus) == "[X Ada] [X Bo] left"
    assert bracketed(read(tmp_path, text, labels=["a=b", "b=a"]).corpus) == "[b Ada] [a Bo] left"
    (batch,) = stream_inputs(tmp_path / "corpus", ReadOptions(labels="a=O", partial=True))
    assert (bracketed(batch), batch.known.tolist()) == ("Ada [b Bo] left", [False, True, False])


def test_a_misspelt_label_is_pointed_out(tmp_path):
    assert (
        "'per', which no mention has; the labels are PER"
        in read(tmp_path, "Ada B-PER\n", labels="per=X").notes[0].message
    )


@pytest.mark.parametrize(
    "options", [{"labels": "PER"}, {"labels": "=X"}, {"labels": "a=B,a=C"}, {"labels": 3}, {"partial": "yes"}]
)
def test_wrong_choices_are_refused(options):
    with pytest.raises(RulewrightError, match=r"--labels|true or false"):
        ReadOptions(**options)


def unknown_words(corpus):
    return [word for word, is_known in zip(corpus.tokens.strings(), corpus.known, strict=True) if not is_known]


@pytest.mark.parametrize(
    ("text", "unknown"),
    [
        (json_lines({"words": ["Ada", "left", "Oslo"], "entities": ["U-PER", "O", "-"]}), ["Oslo"]),
        (json_lines({"words": ["Ada", "left", "Oslo"], "entities": ["U-PER", "-", None]}), ["left", "Oslo"]),
        (json_lines(["Ada left Oslo", {"entities": ["U-PER", "O", "-"]}]), ["Oslo"]),
        (json_lines({"paragraphs": [{"sentences": [{"tokens": [{"orth": "Oslo", "ner": "-"}]}]}]}), ["Oslo"]),
        ("Ada\tB-PER\nleft\tO\nOslo\t-\n", ["Oslo"]),
        ("Ada B-PER\nleft ?\nOslo ?\n", ["left", "Oslo"]),
        ("Ada\tB-PER\nleft\t-\nOslo\t-\n", []),
        ("Ada\tNNP\nleft\tVBD\n?\t?\n", []),
    ],
)
def test_tags_that_say_unknown(tmp_path, text, unknown):
    assert unknown_words(read(tmp_path, text).corpus) == unknown


def question(start, end, label, answer, text="Ada left Oslo", **more):
    return {"text": text, "spans": [{"start": start, "end": end, "label": label}], "answer": answer, **more}


@pytest.mark.parametrize("view", [{"_view_id": "ner"}, {}])
def test_prodigys_answers_on_one_text_are_merged(tmp_path, view):
    records = [
        question(0, 3, "PER", "accept", **view),
        question(0, 2, "LOC", "reject", "Bo came", **view),
        question(9, 13, "PER", "reject", **view),
        question(4, 8, "PER", "ignore", **view),
    ]
    corpus = read(tmp_path, json_lines(*records)).corpus
    assert (bracketed(corpus), corpus.excluded) == ("[PER Ada] left Oslo // Bo came", [(2, 3, "PER"), (3, 4, "LOC")])
    assert unknown_words(corpus) == ["left", "Oslo", "Bo", "came"]
    renamed = read(tmp_path, json_lines(*records), labels="PER=person,LOC=").corpus
    assert renamed.excluded == [(2, 3, "person")]
    assert not read(tmp_path, json_lines(*records), labels="PER=X,LOC=X").corpus.excluded


def test_prodigys_manual_records_are_complete(tmp_path):
    records = [question(0, 3, "PER", answer, _view_id="ner_manual") for answer in ("accept", "reject")]
    corpus = read(tmp_path, json_lines(*records)).corpus
    assert (bracketed(corpus), corpus.known.all(), corpus.excluded) == ("[PER Ada] left Oslo", True, ())


def test_label_studio_tasks_that_nobody_labelled(tmp_path):
    tasks = [{"data": {"text": "Done"}, "annotations": [{"result": []}]}, {"data": {"text": "Not"}, "annotations": []}]
    short = [{"id": 1, "text": "Done", "annotation_id": 5}, {"id": 2, "text": "Not"}]
    for content in (json.dumps(tasks), json.dumps(tasks[1:]), json.dumps(short)):
        assert unknown_words(read(tmp_path, content).corpus) == ["Not"]
    assert unknown_words(
        read(tmp_path, "id,annotation_id,text,label\n1,5,All done,\n2,,Not yet,\n", "a.csv").corpus
    ) == ["Not", "yet"]


def test_a_file_for_each_annotator_gives_each_text_once(tmp_path):
    texts = ["Ada left", "Bo came", "It rained"]
    for name, own in (("admin", None), ("ida", 0), ("max", 1)):
        records = [{"text": text, "label": [[0, text.index(" "), "PER"]] * (n == own)} for n, text in enumerate(texts)]
        written(tmp_path, json_lines(*records), f"{name}.jsonl")
    corpus = read_corpus(tmp_path).corpus
    assert bracketed(corpus) == "It rained // [PER Ada] left // [PER Bo] came"
    assert mentions(corpus) == [("Ada", "PER"), ("Bo", "PER")] and corpus.known.all()
