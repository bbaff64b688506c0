import gzip
import json
from collections import Counter
from dataclasses import fields
from html.parser import HTMLParser
from pathlib import Path

import pytest
from command_line import DEMO_CORPUS, QUICK, Terminal, cli, columns_text, refused, write
from seqeval.metrics import f1_score, precision_score, recall_score

from rulewright.engine.readers import ReadOptions
from rulewright.engine.tagger import Tagger
from rulewright.engine.training.uncertainty import rank_sentences
from rulewright.engine.writers import OUTPUT_FORMATS
from rulewright.workbench.cli import commands
from rulewright.workbench.evaluation.errors import KINDS, ORDERS

TEXT = "The mayor of Mombasa thanked Odile Ferrant.\r\n\r\nShe left for Canada."
TWO_FOLDS = ("--folds", "2", *QUICK)


def tags_in(text):
    sentences = [
        [line.split()[-1] for line in block.splitlines()] for block in text.split("\n\n") if "DOCSTART" not in block
    ]
    return [tags for tags in sentences if tags]


def test_the_flags_keep_up_with_the_engine():
    assert {*(flag.parameter for flag in commands.READING), "cutting"} == {each.name for each in fields(ReadOptions)}
    assert commands.OUTPUT_FORMATS == OUTPUT_FORMATS
    assert (*(kind.replace(" ", "-") for kind in KINDS), "cause", *ORDERS) == commands.KINDS + commands.ORDERS


def test_inspect(corpus):
    found = cli("inspect", corpus, "--json").json
    expected = {"documents": 10, "sentences": 20, "tokens": 110, "mentions": 20, "mentions_set_aside": 0}
    assert found.items() >= (expected | {"labels": {"LOC": 10, "PER": 10}}).items()
    assert "NNP" in cli("inspect", corpus, "--label-column", 2, "--json").json["labels"]


def test_what_was_set_aside_is_a_warning_and_inspect_lists_it(model):
    write("a.txt", "The Bank of Oslo closed. Ana Bo left.")
    write("a.ann", "T1\tORG 4 16\tBank of Oslo\nT2\tORG 4 16\tBank of Oslo\n")
    for command in (["convert", "--to", "conll"], ["eval", model], ["tag", model], ["match", "--pattern", "[]"]):
        assert "1 mention set aside" in cli(*command, "a.ann").err
    assert "a.ann:2: set aside" in cli("inspect", "a.ann").out


def test_eval_agrees_with_seqeval_on_the_output_of_tag(corpus):
    cli("train", corpus, "-o", "m", *QUICK)
    write("gold.conll", gold := cli("convert", DEMO_CORPUS, "--to", "conll").out)
    tagged = cli("tag", "m", "gold.conll", "--to", "conll").out
    assert [line.split()[:1] for line in tagged.splitlines()] == [line.split()[:1] for line in gold.splitlines()]
    scores = cli("eval", "m", "gold.conll", "--json").json
    for key, measure in {"precision": precision_score, "recall": recall_score, "f1": f1_score}.items():
        assert scores[key] == pytest.approx(100 * measure(tags_in(gold), tags_in(tagged)))
    assert 0 < scores["f1"] < scores["overlapping"]["f1"]
    table = cli("eval", "m", "gold.conll").out.splitlines()
    assert f"{scores['f1']:.2f}" in table[-1]
    assert max(map(len, table)) <= 80


def test_token_labels_get_accuracies(corpus):
    cli("train", corpus, "--label-column", 2, "--preset", "pos", "-o", "m")
    write("test.conll", "It PRP\nrained XX\n99 CD\ndays NNS\n. .\n\nIt PRP\nflew VBD\nto TO\nOslo NNP\n. .\n")
    scores = cli("eval", "m", "test.conll", "--json").json
    assert (scores["accuracy"], scores["unknown_word_accuracy"], scores["unknown_words"]) == (90, 100, 1)
    assert "Unknown-word accuracy" in cli("cv", corpus, "--label-column", 2, "--preset", "pos").out
    assert "It PRP\nrained VBD\n" in cli("tag", "m", "--to", "conll", stdin="It rained 3 days.").out
    assert "--label-column" in cli("eval", "m", corpus).err


def test_learner_settings_reach_the_model(corpus):
    cli("train", corpus, "-o", "m", "--set", "scheme=iob2", "--set", "tolerance=1e-3", "--recall-bias", "-1.5")
    tagger = Tagger.load("m")
    assert (tagger.recipe.settings.scheme, tagger.recipe.settings.tolerance, tagger.recall_bias) == ("iob2", 1e-3, -1.5)


@pytest.mark.parametrize("how", [("--rules", "a.rules"), ("--token-regex", r"\S+")])
def test_a_token_regex_cuts_the_corpus_and_then_all_that_the_model_reads(how):
    write("a.rules", 'Token = "\\S+"')
    write("a.sgml", '<DOC><TEXT>\nWell,then <ENAMEX TYPE="PER">Ana</ENAMEX> left,too\n</TEXT></DOC>\n')
    assert "3 tokens" in cli("train", "a.sgml", "-o", "m", *how, *QUICK).out
    assert cli("eval", "m", "a.sgml", "--json").json["f1"] == 100
    assert "Well,then O" in cli("tag", "m", "a.sgml", "--to", "conll").out


@pytest.mark.parametrize(
    ("rules", "text", "sentences"),
    [
        ("Abbreviations { Trva. }", "on Trva. Alta. Then", ["on Trva. Alta .", "Then"]),
        ('Sentences = "lines"', "It is. So the\nend", ["It is . So the", "end"]),
        ('Language = "turkish"', "Van'da", ["Van 'da"]),
    ],
)
def test_all_that_rules_say_about_cutting_holds_for_the_corpus_and_the_saved_model(rules, text, sentences):
    record = {"text": f"Ana\n\n{text}", "label": [[0, 3, "PER"]]}
    trained = cli("train", write("a.jsonl", json.dumps(record)), "-o", "m", "--rules", write("a.rules", rules), *QUICK)
    assert f"{1 + len(' '.join(sentences).split())} tokens" in trained.out
    written = cli("tag", "m", write("a.txt", text), "--to", "conll").out.strip().split("\n\n")
    found = [" ".join(line.split()[0] for line in sentence.splitlines()) for sentence in written]
    assert [sentence for sentence in found if sentence != "-DOCSTART-"] == sentences


def test_tag_reads_files_gzip_and_standard_input_alike(model):
    expected = [(entity.start, entity.end, entity.label) for entity in Tagger.load(model).tag(TEXT)]
    assert len(expected) == 3
    for inputs in ([], ["-"], [write("a.txt", TEXT)], [write("a.txt.gz", gzip.compress(TEXT.encode()))]):
        record = cli("tag", model, *inputs, "--to", "jsonl", stdin=TEXT).json
        assert record["text"] == TEXT
        assert [(span["start"], span["end"], span["label"]) for span in record["spans"]] == expected
    assert cli("tag", model, stdin="").out.strip() == ""


@pytest.mark.parametrize(
    "output", [("-o", "b.conll"), ("-o", "b.jsonl"), ("-o", "b.sgml"), ("--to", "brat", "-o", "b")]
)
def test_convert_keeps_every_span(output):
    cli("convert", DEMO_CORPUS, *output)
    assert cli("inspect", output[-1], "--json").json["labels"] == cli("inspect", DEMO_CORPUS, "--json").json["labels"]


def test_errors_account_for_the_scores_and_can_be_filtered():
    scores = cli("cv", DEMO_CORPUS, "--json", *TWO_FOLDS).json
    errors = cli("errors", DEMO_CORPUS, "--json", *TWO_FOLDS).records
    for side in ("gold", "predicted"):
        assert sum(len(error[side]) for error in errors) == scores[side] - scores["correct"]
    chosen = "--fold", 2, "--kind", "wrong-label", "--label", "PER", "--sort", "confidence"
    some = cli("errors", DEMO_CORPUS, "--json", *TWO_FOLDS, *chosen).records
    assert len(some) > 1
    assert some == sorted(some, key=lambda error: -error["confidence"])
    assert len(some) == sum(
        (e["fold"], e["kind"]) == (2, "wrong-label") and "PER" in (e["gold"][0]["label"], e["predicted"][0]["label"])
        for e in errors
    )


HOSTILE = "<script>\x1b[2J[bold]&amp;"


@pytest.fixture
def hostile():
    """A token and a label, each an error, that a terminal, Rich or a browser would act on."""
    lines = f"\n-DOCSTART- -X- O\n\nSaw VBD O\n{HOSTILE} NNP B-<i>\x1b[31m\nthere RB O\n"
    return write("a.conll", columns_text(100) + lines)


def test_users_text_cannot_steer_the_terminal(hostile, model, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    commands = [["inspect"], ["errors", *TWO_FOLDS], ["match", "--pattern", '"saw" <>'], ["convert", "--to", "conll"]]
    for command in [*commands, ["tag", model]]:
        ran = cli(*command, hostile, screen=Terminal)
        assert "[bold]" in ran.out
        assert "\x1b" not in ran.out + ran.err
    for command in (["cv", hostile, *TWO_FOLDS], ["eval", model, hostile]):
        assert "\x1b" not in "".join(cli(*command, screen=Terminal)[1:])
    assert "\x1b" not in refused("inspect", HOSTILE) + refused("inspect", f"--{HOSTILE}", code=2)


def test_colour_is_for_terminals_only(model, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    assert "\x1b[" in cli("tag", model, stdin=TEXT, screen=Terminal).out
    assert "\x1b[" not in cli("tag", model, stdin=TEXT).out


def test_the_report_is_escaped_and_self_contained(hostile):
    cli("errors", hostile, "--html", "report.html", *TWO_FOLDS)
    tags, attributes, texts = Counter(), set(), []

    class Reader(HTMLParser):
        def handle_starttag(self, tag, pairs):
            tags[tag] += 1
            attributes.update(name for name, _ in pairs)

        def handle_data(self, data):
            texts.append(data)

    Reader().feed(Path("report.html").read_text(encoding="utf-8"))
    assert not {"script", "i", "link", "img"} & tags.keys() and not {"src", "href"} & attributes
    assert HOSTILE.replace("\x1b", r"\x1b") in texts


def test_counts_can_be_used_by_rules(corpus):
    write("raw.txt", "We flew to Oslo. They flew to Lima. It rained.")
    assert "13 tokens" in cli("count", "raw.txt").out
    write("a.rules", 'Statistic: Goal from "raw.stats" { After: "to" }\nFeatureTemplate: { Check: 0, Goal }')
    cli("train", corpus, "--rules", "a.rules", "-o", "m", *QUICK)
    assert "Goal" in Tagger.load("m").statistics


def test_contexts(corpus):
    first = cli("contexts", corpus, "--label", "L*", "--json").records[0]
    assert first == {"label": "L*", "side": "before", "word": "to", "beside": 10, "occurrences": 10, "share": 100}
    assert "after PER" in cli("contexts", corpus).out


def test_suggestions_are_rule_text():
    cli("suggest", DEMO_CORPUS, "--top", 3, "-o", "new.rules", *TWO_FOLDS)
    assert Path("new.rules").read_text(encoding="utf-8").count("such as") == 3
    assert cli("match", "new.rules", DEMO_CORPUS, "--json").records


def test_a_trees_leaves_mark_every_token_once(corpus):
    pytest.importorskip("sklearn")
    cli("trees", corpus, "--leaves", 3, "-o", "tree.rules")
    hits = cli("match", "tree.rules", corpus, "--json").records
    assert {hit["pattern"] for hit in hits} == {1, 2, 3}
    assert sum(hit["end"] - hit["start"] for hit in hits) == 110
    assert "colour" in refused("trees", corpus, "--attribute", "colour")


def test_rank_keeps_the_least_sure_sentences_of_all_inputs_once_each(model):
    texts = ["It rained. Qux Vorl beat Zib. He left.", "She smiled. Blen Ost met Tarn Ek today. It was late."]
    tagger, paths = Tagger.load(model), [write(f"{number}.txt", text) for number, text in enumerate(texts)]
    expected = rank_sentences(tagger, tagger.tokenizer.corpus(texts))[:3]
    found = cli("rank", model, *paths, write("again.txt", texts[0]), "--top", 3, "--json").records
    assert [row["sentence"] for row in found] == [each.sentence for each in expected]
    assert {row["text"] for row in found[:2]} == {"Qux Vorl beat Zib.", "Blen Ost met Tarn Ek today."}


def test_eval_cuts_raw_text_as_the_models_corpus_was_cut():
    corpus = write("hyphens.conll", "Mei-Ling B-PER\nleft O\n- O\n\nMei O\n\nLing O\n\nwell-known O\n\n" * 20)
    cli("train", corpus, "-o", "hyphens.model", *QUICK)
    text = write("text.jsonl", '{"text": "Mei-Ling left", "label": [[0, 8, "PER"]]}')
    assert cli("eval", "hyphens.model", text, "--json").json["f1"] == 100
    assert cli("eval", "hyphens.model", text, "--json", "--token-regex", r"\w+|\S").json["f1"] == 0


def test_every_command_names_an_encoding_that_is_not_unicode(model):
    content = "// El niño llegó a Logroño. ¿Qué pasó?\n".encode("cp1252")
    text, rules = write("old.txt", content), write("old.rules", content)
    readers = (["count"], ["inspect"], ["tag", model], ["rank", model], ["match", "--pattern", "[]"])
    for arguments in (["check", rules], ["format", rules], *([*words, text] for words in readers)):
        ran = cli(*arguments)
        assert "looks like cp1252" in ran.out + ran.err, arguments


def test_train_counts_the_patterns_that_a_tree_grew(corpus):
    pytest.importorskip("sklearn")
    assert "grown by a tree" not in cli("train", corpus, "-o", "plain.model").out
    said = cli("train", corpus, "-o", "tree.model", "--set", "tree_leaves=4").out
    grown = len(Tagger.load("tree.model").recipe.rules.patterns)
    assert grown > 0 and f"0 patterns, {grown} grown by a tree" in said
