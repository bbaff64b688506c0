"""`eval --against` and `score`."""

import json

import pytest
from command_line import DEMO_CORPUS, QUICK, cli, columns_text, refused, write
from seqeval.metrics import f1_score

from rulewright.workbench import Project

GOLD = [("Ana Bo flew to New York.", [(0, 6, "PER"), (15, 23, "LOC")]), ("Oslo's mayor left.", [(0, 4, "LOC")])]


def records(name, texts):
    lines = [
        {"text": text, "spans": [{"start": a, "end": b, "label": c} for a, b, c in spans]} for text, spans in texts
    ]
    return write(name, "".join(json.dumps(line) + "\n" for line in lines))


def test_two_models_are_compared_on_the_same_text(model, corpus):
    cli("train", corpus, "-o", "weak", *QUICK)
    strong, weak = (cli("eval", name, DEMO_CORPUS, "--json").json for name in (model, "weak"))
    both = cli("eval", model, DEMO_CORPUS, "--against", "weak", "--json").json
    assert (both["f1"], both["against"]["f1"]) == (strong["f1"], weak["f1"])
    difference = both["difference"]
    assert difference["low"] < difference["f1"] < difference["high"]
    assert difference["f1"] == pytest.approx(strong["f1"] - weak["f1"])
    assert "in_training" not in strong
    ran = cli("eval", "weak", DEMO_CORPUS, "--against", model)
    assert f"{-difference['f1']:+.2f} F1 (95% interval" in ran.out and ": worse" in ran.out
    assert "no change in F1" in cli("eval", "weak", corpus, "--against", "weak").out


def test_a_project_tells_how_much_of_a_text_it_trains_on(project, model):
    (own,) = Project.open(".").config.corpus
    seen = cli("eval", model, own, "--json")
    assert seen.json["in_training"] == 100
    assert "100% of this text is in the project's training text" in seen.err
    unseen = cli("eval", model, DEMO_CORPUS, "--json")
    assert unseen.json["in_training"] == 0 and "flatters" not in unseen.err
    assert "in_training" not in cli("eval", model, own, "--json", "--no-project").json
    own.unlink()
    assert cli("eval", model, DEMO_CORPUS, "--json").json["f1"] == unseen.json["f1"]


def test_the_output_of_tag_scores_as_eval_does(corpus):
    cli("train", corpus, "-o", "m", *QUICK)
    evaluated = cli("eval", "m", DEMO_CORPUS, "--json").json
    for output in ("out.jsonl", "out.conll"):
        cli("tag", "m", DEMO_CORPUS, "-o", output)
        assert cli("score", DEMO_CORPUS, output, "--json").json["labels"] == evaluated["labels"]


def test_two_columns_of_one_file():
    rows = [("Ana", "B-PER", "B-PER"), ("Bo", "I-PER", "O"), ("saw", "O", "O"), ("Oslo", "B-LOC", "B-LOC")]
    write("both.conll", "".join(" ".join(row) + "\n" for row in rows))
    found = cli("score", "both.conll", "--label-column", 2, "--other-column", 3, "--json").json
    assert found["f1"] == 100 * f1_score([[row[1] for row in rows]], [[row[2] for row in rows]]) == 50
    assert [(each["kind"], each["text"], each["right"]) for each in found["disagreements"]] == [
        ("wrong-boundary", "Ana Bo", "saw Oslo")
    ]
    assert "--other-column" in refused("score", "both.conll", code=2)


def test_documents_in_another_order_are_scored_by_character():
    other = [(GOLD[1][0], [(0, 3, "LOC")]), (GOLD[0][0], [(0, 6, "PERSON"), (15, 23, "LOC")])]
    ran = cli("score", records("a.jsonl", GOLD), records("b.jsonl", other), "--labels", "PERSON=PER", "--json")
    assert (ran.json["correct"], ran.json["predicted"], ran.json["overlapping"]["correct"]) == (2, 3, 3)
    (error,) = ran.json["disagreements"]
    assert (error["kind"], error["predicted"][0]["text"]) == ("wrong-boundary", "Osl")
    assert "2 disagreements" in cli("score", "a.jsonl", "b.jsonl").out


def test_text_that_one_side_lacks_is_named_and_not_scored():
    ran = cli("score", records("a.jsonl", GOLD), records("b.jsonl", GOLD[:1]), "--json")
    assert (ran.json["f1"], ran.json["gold"], ran.json["unscored_sentences"]) == (100, 2, 1)
    assert "1 of the gold text's 2 sentences" in ran.err and "Oslo" in ran.err
    message = refused("score", "a.jsonl", records("c.jsonl", [("Ana Bo flew to Lima.", [])]))
    assert "not labellings of one text" in message and "Lima" in message


def test_partial_labels_give_no_f1(model, corpus):
    for command in (["cv", corpus], ["eval", model, corpus], ["score", corpus, corpus]):
        assert "nothing to score" in refused(*command, "--partial")
    write("some.conll", columns_text().replace("flew VBD O", "flew VBD ?", 3))
    for command in (["cv", "some.conll", *QUICK], ["eval", model, "some.conll"], ["score", corpus, "some.conll"]):
        found = cli(*command, "--json").json
        assert (found["gold"], found["unscored_sentences"]) == (14, 3)


def test_copies_are_counted(corpus):
    ran = cli("cv", corpus, write("again.conll", columns_text(place_label="CITY")), "--json", *QUICK)
    assert ran.json["copies"] == {"equal": 10, "near": 0, "unlabelled": 0, "differing": 10}
    assert "10 of 20 documents repeat others" in ran.err


def test_a_model_is_trained_on_raw_text_and_a_list():
    write("raw.txt", "\n\n".join(f"They flew to {place} on day {n}." for n, place in enumerate(["Oslo", "Lima"] * 5)))
    write("seed.rules", 'Rule: City always LOC { : "oslo" | "lima" }')
    assert (
        "trained on 80 raw tokens, 1 label" in cli("train", "--raw", "raw.txt", "--rules", "seed.rules", "-o", "m").out
    )
    assert "[LOC Lima]" in cli("tag", "m", stdin="We left Lima.").out
    assert "no labelled text" in refused("cv", "--raw", "raw.txt", "--rules", "seed.rules")
