"""Nested mentions through the commands, a project and the screen."""

import json
from pathlib import Path

import pytest
from command_line import cli, refused
from nested_corpus import corpus_of, sentences, write_jsonl

from rulewright.engine import ReadOptions, Span, read_corpus
from rulewright.engine.corpus.scoring import score
from rulewright.workbench import Project, Workbench
from rulewright.workbench.evaluation.errors import error_at, find_errors
from rulewright.workbench.project.config import read_config, write_config
from rulewright.workbench.project.corrections import apply_corrections, make_correction
from rulewright.workbench.ui.span_lines import Underlining, span_lines

DEEP = "[PER [PER [PER his ] mother ] 's aunt ] left the [ORG Bank of [LOC Olm ] ] ."


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_jsonl(Path("a.jsonl"), sentences())
    write_jsonl(Path("b.jsonl"), sentences(30, seed=1))


def phrases(corpus):
    return [(corpus.phrase(start, end), label) for start, end, label in corpus.spans]


@pytest.mark.parametrize("name", ["o.jsonl", "o.conll", "o.sgml", "o.spacy", "o.pubtator", "xmi", "brat"])
def test_formats_keep_nested_mentions(name):
    write_jsonl(Path("deep.jsonl"), [DEEP, *sentences(5)])
    cli("convert", "deep.jsonl", "-o", name, *["--to", name] * ("." not in name))
    assert phrases(read_corpus(name).corpus) == phrases(corpus_of(DEEP, *sentences(5)))


def test_crossing_mentions_are_read_and_brackets_say_that_they_lose_them():
    Path("x.jsonl").write_text(json.dumps({"text": "Ada Olm Bank", "label": [[0, 7, "A"], [4, 12, "B"], [0, 3, "C"]]}))
    assert len(read_corpus("x.jsonl").corpus.spans) == 3
    ran = cli("convert", "x.jsonl", "--to", "text")
    assert "[A [C Ada] Olm] Bank" in ran.out and "mentions that cross another (1)" in ran.err


def test_scores_count_every_mention_or_those_that_a_flag_chooses():
    cli("train", "a.jsonl", "-o", "nested.model")
    cli("train", "a.jsonl", "--outermost", "-o", "flat.model")
    for flags, gold in (([], 80), (["--outermost"], 60), (["--innermost"], 60)):
        facts = cli("eval", "nested.model", "b.jsonl", "--json", *flags).json
        assert (facts["gold"], facts["predicted"], facts["f1"]) == (gold, gold, 100)
    assert cli("eval", "flat.model", "b.jsonl", "--json").json["recall"] == 75
    assert "[ORG Bank of [LOC" in cli("tag", "nested.model", "b.jsonl").out
    assert "of [LOC" not in cli("tag", "nested.model", "b.jsonl", "--outermost").out
    cli("convert", "b.jsonl", "--outermost", "-o", "flat.jsonl")
    assert cli("score", "b.jsonl", "flat.jsonl", "--json").json["recall"] == 75
    assert "the outermost or the innermost" in refused("inspect", "a.jsonl", "--outermost", "--innermost", code=2)


def test_an_older_project_stays_flat_and_is_told_once(monkeypatch):
    Path("rulewright.toml").write_text('version = 2\ncorpus = ["a.jsonl"]\nfolds = 2\n')
    Path("main.rules").write_text("")
    first, second = cli("cv", "--json"), cli("cv", "--json")
    assert "outermost = false" in first.err and "outermost = false" not in second.err
    assert first.json["gold"] == 300 and cli("inspect", "--innermost", "--json").json["mentions"] == 300
    path = Path("rulewright.toml").resolve()
    write_config(path, read_config(path))
    assert "version = 3" in path.read_text() and read_config(path).read == ReadOptions(outermost=True)
    path.write_text('version = 2\ncorpus = ["a.jsonl"]\n[read]\noutermost = false\n')
    assert cli("inspect", "--json").json["mentions"] == 400


def test_nested_errors_are_paired_off():
    gold = [Span(0, 5, "ORG"), Span(2, 3, "LOC"), Span(4, 5, "LOC")]
    predicted = [Span(0, 4, "ORG"), Span(2, 3, "PER")]
    errors = find_errors(gold, predicted, lambda *_: 0.0)
    assert [error.summary for error in errors] == ["boundary ORG", "LOC→PER", "missed LOC"]
    assert [error_at(errors, *bounds) for bounds in ((3, 4), (2, 3), (4, 5), (5, 6))] == [*errors, None]
    assert score(gold, [Span(0, 5, "LOC"), Span(2, 3, "LOC")], overlap=True).overall.correct == 2


def test_a_correction_leaves_the_mentions_that_it_nests_with():
    corpus = corpus_of("the [ORG Bank of [LOC Olm ] ] paid")

    def after(*given):
        return set(phrases(apply_corrections(corpus, [make_correction(corpus, *given)]).corpus))

    bank, olm = ("Bank of Olm", "ORG"), ("Olm", "LOC")
    assert after(3, 4, "PER") == {bank, ("Olm", "PER")}
    assert after(1, 4, None) == {olm}
    assert after(1, 2, "KIND") == {bank, olm, ("Bank", "KIND")}
    assert after(0, 4, "ORG", [Span(1, 4, "ORG")]) == {("the Bank of Olm", "ORG"), olm}
    assert after(3, 5, "X") == {olm, ("Olm paid", "X")}


def test_the_workbench_explains_an_inner_error_by_the_inner_layer():
    write_jsonl(Path("a.jsonl"), ["then we joined the [ORG Bank of [PER Tomo ] ] today .", *sentences()])
    cli("init", "p", "a.jsonl", "--folds", "2")
    with Workbench(Project.open("p")) as bench:
        bench.switch_fold(next(number for number, fold in enumerate(bench.cv.folds) if 0 in fold))
        result = bench.retrain()
        error = error_at(result.errors, 6, 7)
        assert error and error.summary == "PER→LOC"
        reasons = bench.round.explain(error.start, error.end)
        assert (reasons.gold, reasons.predicted) == ("U-PER", "U-LOC") and reasons.for_rival
        assert any("the inner of two layers" in note for note in reasons.notes)
        bench.correct(6, 7, "LOC")
        assert not error_at(bench.retrain().errors, 4, 7)


def test_each_depth_has_a_line_below_the_text():
    spans = [Span(0, 3, "ORG"), Span(2, 3, "L")]
    lines = span_lines(
        ["Bank", "of", "Olm"], ["", " ", " "], [Underlining("gold", spans), Underlining("pred", spans[:1])], 40
    )
    assert [line.text.plain for line in lines] == [
        "     Bank of Olm",
        "gold         └L┘",
        "gold └── ORG ──┘",
        "pred └── ORG ──┘",
    ]


def test_spacy_gets_every_span_and_the_outer_entities():
    spacy = pytest.importorskip("spacy")
    cli("train", "a.jsonl", "-o", "nested.model")
    nlp = spacy.blank("en")
    nlp.add_pipe("rulewright", config={"model": "nested.model"})
    doc = nlp("then Dr Zorvik joined the Bank of Quelm today.")
    assert [span.text for span in doc.spans["rulewright"]] == ["Zorvik", "Bank of Quelm", "Quelm"]
    assert [span.text for span in doc.ents] == ["Zorvik", "Bank of Quelm"]
