import json
import sys
import zipfile
from pathlib import Path

import pytest
from command_line import QUICK, cli, columns_text, refused, write

from rulewright.engine.training.learner import Learner

LEARNING = [["cv"], ["errors"], ["train", "-o", "m"], ["init", "p"], ["contexts"], ["suggest"], ["trees"]]


@pytest.mark.parametrize("command", LEARNING, ids=lambda command: command[0])
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("It O\nrained O\n\n" * 20, "no labels"),
        ("Plain prose, with no labels at all. More of it follows.", "no labels"),
        (bytes(range(256)) * 9, "binary"),
        (None, "no such file"),
    ],
    ids=["empty", "no entities", "raw text", "binary", "absent"],
)
def test_a_corpus_with_nothing_to_learn(command, content, cause):
    if content is not None:
        write("bad.txt", content)
    message = refused(*command, "bad.txt").splitlines()[-1]
    assert "bad.txt" in message and cause in message
    assert {path.name for path in Path().iterdir()} <= {"bad.txt"}


def test_an_empty_corpus_can_be_inspected_and_converted_but_not_scored(model):
    write("empty.conll", "")
    assert cli("inspect", "empty.conll", "--json").json["tokens"] == 0
    assert cli("convert", "empty.conll", "--to", "conll").out == ""
    assert "is empty" in refused("eval", model, "empty.conll")


@pytest.mark.parametrize("documents", [1, 3])
def test_fewer_documents_than_folds_get_a_score_and_a_warning(documents):
    mark = "-DOCSTART- -X- O\n\n"
    write("a.conll", mark + columns_text().replace(mark, "", 11 - documents))
    assert cli("inspect", "a.conll", "--json").json["documents"] == documents
    ran = cli("cv", "a.conll", "--json", *QUICK)
    assert len(ran.json["folds"]) == 5
    assert "too few documents" in ran.err


def test_more_folds_than_sentences(corpus):
    assert "21 folds from 20 sentences" in refused("cv", corpus, "--folds", 21)


def test_one_label():
    scores = cli("cv", write("a.conll", columns_text(place_label=None)), "--json").json
    assert list(scores["labels"]) == ["PER"] and scores["f1"] > 90


def test_a_label_only_in_validation():
    ran = cli("cv", write("a.conll", columns_text().replace("B-LOC", "B-RARE", 1)), "--json", *QUICK)
    assert (ran.json["labels"]["RARE"]["gold"], ran.json["labels"]["RARE"]["correct"]) == (1, 0)
    assert "RARE" in ran.err


def test_all_mentions_in_one_fold():
    write("a.conll", columns_text(1) + "".join(f"\n-DOCSTART- -X- O\n\nIt PRP O\nrained{n} VBD O\n" for n in range(9)))
    assert "none to train on" in refused("cv", "a.conll", *QUICK)


def newer(model):
    with zipfile.ZipFile(model) as old, zipfile.ZipFile("new.zip", "w") as new:
        new.writestr("model.json", json.dumps(json.loads(old.read("model.json")) | {"version": 99}))
    return Path("new.zip").read_bytes()


@pytest.mark.parametrize("command", ["eval", "tag", "rank"])
@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda model: model.read_bytes()[:5000], "cut short"),
        (newer, "upgrade"),
        (lambda model: b"a O", "not a Rulewright model"),
    ],
    ids=["truncated", "newer", "text"],
)
def test_a_bad_model(model, corpus, command, damage, cause):
    message = refused(command, write("bad.model", damage(model)), corpus)
    assert message.startswith("error: bad.model: ") and cause in message and message.count("\n") == 1


def test_broken_rules_stop_training_with_their_place(corpus):
    write("a.rules", "Rule: A { : [colour=red] }")
    assert refused("train", corpus, "--rules", "a.rules", "-o", "m").startswith("a.rules:1:")
    assert refused("match", "a.rules", "-", stdin="").startswith("a.rules:1:")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("nonesuch", "nonesuch"),
        ("cv", "name a corpus"),
        ("check", "name a rule file"),
        ("train small.conll", "--output"),
        ("train small.conll -o -", "not text"),
        ("cv small.conll --folds 1", "--folds"),
        ("cv small.conll --set prior_varianse=2", "did you mean 'prior_variance'"),
        ("cv small.conll --set prior_variance", "NAME=VALUE"),
        ("cv small.conll --recall-bias much", "recall_bias"),
        ("cv small.conll --format rtf", "--format"),
        ("cv small.conll --jobs 2 --scheduler here", "not both"),
        ("errors small.conll --fold 6", "1 to 5"),
        ("errors small.conll --sort size", "--sort"),
        ("convert small.conll", "--to"),
        ("convert small.conll --to pdf", "conll"),
        ("convert small.conll --to brat", "folder"),
        ("init small.conll small.conll", "folder first"),
    ],
)
def test_usage_mistakes_exit_with_2(corpus, arguments, cause):
    assert cause in refused(*arguments.split(), code=2)


@pytest.mark.parametrize(
    "arguments",
    [
        "train small.conll -o small.conll",
        "train small.conll --rules a.rules -o list.txt",
        "convert small.conll --to jsonl -o texts/../small.conll",
        "convert texts --to conll -o texts/a.txt",
        "convert texts/a.txt --to conll -o texts/a.ann",
        "convert texts/a.ann --to brat -o texts",
        "convert texts --to brat -o texts",
        "tag m small.conll -o m",
        "count list.txt -o list.txt",
        "export a.rules -o a.rules",
        "errors small.conll --html small.conll",
    ],
)
def test_no_input_is_overwritten(corpus, model, arguments):
    contents = {"a.rules": 'WordClass: A from "list.txt"', "list.txt": "to", "m": model.read_bytes()}
    contents |= {"texts/a.txt": "Ana left.", "texts/a.ann": "T1\tPER 0 3\tAna\n", corpus: columns_text()}
    before = {name: Path(write(name, content)).read_bytes() for name, content in contents.items()}
    assert "overwritten" in refused(*arguments.split())
    assert {name: Path(name).read_bytes() for name in contents} == before


def test_html_does_not_take_a_corpus_for_its_output(corpus):
    assert "not an HTML file" in refused("errors", "--html", write("b.train", columns_text()), corpus, code=2)
    assert "the name says .conll" in refused("errors", "--html", write("b.conll", columns_text()), corpus, code=2)
    assert "<html" in cli("errors", "--html", write("-", "a file"), corpus, "--folds", 2).out


@pytest.mark.parametrize(("output", "cause"), [("absent/m", "no folder"), (".", "is a folder")])
def test_the_output_is_checked_before_the_corpus_is_read(output, cause):
    assert cause in refused("train", "absent.conll", "-o", output)


def test_a_failure_midway_keeps_the_old_output(model):
    write("out.jsonl", "old")
    refused("tag", model, write("a.txt", "Ana left."), write("b.txt", b"\0\1\2" * 99), "-o", "out.jsonl")
    assert Path("out.jsonl").read_text() == "old"


@pytest.mark.parametrize(
    ("error", "code", "message"),
    [(MemoryError, 1, "out of memory"), (KeyboardInterrupt, 130, ""), (KeyError, 1, "a fault")],
)
def test_failures_in_long_work_give_no_traceback(corpus, monkeypatch, error, code, message):
    def fit(*arguments):
        raise error

    monkeypatch.delenv("RULEWRIGHT_DEBUG")
    monkeypatch.setattr(Learner, "fit", fit)
    assert message in refused("train", corpus, "-o", "m", code=code)


TRAINING = [["cv"], ["errors"], ["suggest"], ["train", "-o", "m"], ["init", "p"]]


@pytest.mark.parametrize("command", TRAINING, ids=lambda command: command[0])
@pytest.mark.parametrize(
    ("content", "cause"), [("", "holds no tokens"), (bytes(range(256)) * 9, "binary"), (None, "no such file")]
)
def test_raw_text_that_cannot_be_read(corpus, command, content, cause):
    if content is not None:
        write("bad.txt", content)
    message = refused(*command, corpus, "--raw", "bad.txt").splitlines()[-1]
    assert "bad.txt" in message and cause in message
    assert not Path("m").exists() and not Path("p").exists()


@pytest.mark.parametrize("command", TRAINING, ids=lambda command: command[0])
def test_an_encoder_that_is_no_model(corpus, command):
    Path("empty").mkdir()
    for name, cause in (("./gone", "no such folder"), ("empty", "no config.json")):
        message = refused(*command, corpus, "--encoder", name)
        assert cause in message or "needs an extra" in message
    assert not Path("m").exists() and not Path("p").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["train", "a.txt", "-o", "m", "--encoder", ""], "--encoder takes"),
        (["train", "-o", "m", "--raw", ""], "--raw takes"),
        (["train", "a.txt", "-o", "m", "--distil"], "--distil needs"),
        (["train", "-o", "m", "--raw", "a.txt", "--distil"], "--distil needs"),
        (["init", "p", "a.txt", "--encoder", "x", "--distil"], "--distil needs"),
        (["init", "p"], "--raw"),
        (["init", "p", "--raw", "-"], "standard input"),
        (["demo", "--raw", "--corpus", "wikigold"], "not both"),
    ],
)
def test_flags_for_raw_text_and_encoders_that_make_no_sense(words, cause):
    assert cause in refused(*words, code=2)
    assert not any(Path().iterdir())


def test_raw_text_alone_is_not_scored_trained_on_or_overwritten():
    write("texts/a.txt", "Ana flew to Oslo.")
    assert "no labelled text" in refused("cv", "--raw", "texts")
    assert "`always` rule" in refused("train", "--raw", "texts", "-o", "m")
    assert "is an input" in refused("train", "--raw", "texts", "-o", "texts/a.txt")
    assert "own files" in refused("init", "texts/p", "--raw", "texts")


def test_the_language_server_says_what_it_needs(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygls", None)
    assert "the extra 'lsp': pip install pygls" in refused("lsp")
