"""A rule file in place of a model, and a person's labels in place of its guesses."""

import unicodedata
from pathlib import Path

import pytest
from command_line import PEOPLE, PLACES, cli, refused, write

from rulewright.engine import Span, Tagger
from rulewright.workbench import Project, Workbench
from rulewright.workbench.labelling.answers import Answer
from rulewright.workbench.labelling.sentences import Sentence
from rulewright.workbench.labelling.store import LabelStore

RULES = """WordClass: Town from "towns.csv"
Rule: Town always LOC { : [wc=Town] as name  Set: id = "t:{name}" }
Rule: Again always LOC { : [ent=LOC] "again" }
"""


@pytest.fixture
def rules():
    write("towns.csv", "term\n" + "\n".join(PLACES))
    return write("towns.rules", RULES)


def mentions(ran):
    return [(span["text"], span["label"]) for record in ran.records for span in record["spans"]]


@pytest.mark.parametrize("jobs", [1, 2])
def test_rules_alone_tag(rules, jobs):
    ran = cli(
        "tag", rules, write("a.txt", "Ana flew to Lima."), write("b.txt", "Oslo!"), "--to", "jsonl", "--jobs", jobs
    )
    assert mentions(ran) == [("Lima", "LOC"), ("Oslo", "LOC")]
    assert [(found.text, found.values) for found in Tagger.load(rules).tag("To Lima.")] == [("Lima", {"id": "t:Lima"})]


def test_rules_are_scored_and_may_test_the_corpus_s_columns(rules, corpus):
    assert cli("eval", rules, corpus, "--json").json["labels"]["LOC"]["f1"] == 100
    write("pos.rules", "Rule: Name always PER { : [pos=NNP] [pos=NNP] }")
    assert cli("eval", "pos.rules", corpus, "--against", rules, "--json").json["labels"]["PER"]["f1"] == 100
    assert "'pos' that this text lacks" in refused("tag", "pos.rules", stdin="Ana Bo left.")


def test_rules_rank_first_what_looks_like_their_hits(rules):
    lines = [f"{person} flew to {place} today." for person in PEOPLE for place in PLACES]
    lines += [f"It rained for {days} days." for days in range(20)] + ["Ana Bo flew to Quito today."]
    first, *others = cli("rank", rules, write("a.txt", "\n\n".join(lines)), "--json", "--top", 100).records
    assert first["token"] == "Quito" and len(others) == len(lines) - 1


def test_what_cannot_stand_in_is_refused(rules):
    assert "no rule gives a label" in refused("tag", write("soft.rules", 'Rule: A { : "a" }'))
    assert "bad.rules:1" in refused("tag", write("bad.rules", "Rule: A always X { : [wc=None] }"))
    assert "is an input" in refused("tag", rules, "--to", "jsonl", "-o", write("towns.rules", RULES))


def answer(text, *marked, **place):
    spans = [Span(text.index(phrase), text.index(phrase) + len(phrase), label) for phrase, label in marked]
    LabelStore(Project.open(".").labels_folder).put(Answer(Sentence(text, **place), "finished", tuple(spans)))


def test_all_that_was_labelled_in_the_workbench_comes_out_so_and_no_score_gains(rules):
    write("texts/a.txt", "Oslo Vik met Dr. Lima in Turin. Nobody came.\nAccra said no. Hanoi said yes.")
    write("gold.conll", "Accra B-ORG\nsaid O\nno O\n. O\n")
    cli("init", ".", "--raw", "texts", "--rules", rules)
    with Workbench(Project.open(".")) as bench:
        labeller, given = bench.labeller(), set()
        while offer := labeller.next():
            labeller.accept(offer, [(*offer.tokens[0], "ORG")])
            given.add(offer.text[slice(*offer.tokens[0])])
    # Its sentences are whole lines, unlike the project's.
    write("lines.rules", 'Sentences = "lines"\n' + RULES)
    for model in rules, "lines.rules":
        ran = cli("tag", model, "texts", "--to", "jsonl")
        assert sorted(mentions(ran)) == sorted((text, "ORG") for text in given) and "Your labels stand" in ran.err
        assert {span["values"]["source"] for span in ran.records[0]["spans"]} == {"workbench"}
    assert {label for _, label in mentions(cli("tag", rules, "texts", "--to", "jsonl", "--no-project"))} == {"LOC"}
    assert cli("eval", rules, "gold.conll", "--json").json["correct"] == 0
    cli("tag", rules, "gold.conll", "-o", "tagged.jsonl")
    assert "labelled in the workbench" in cli("score", "gold.conll", "tagged.jsonl").err


def test_a_mention_may_cut_a_token_or_cross_the_model_s_sentences(project, rules):
    answer(
        "Grüße aus Osloweg 4, sagte Lima. Turin aus Accra.", ("Oslo", "LOC"), ("Lima. Turin", "PER"), ("Accra", "LOC")
    )
    text = unicodedata.normalize("NFD", "Hanoi kam. Grüße aus\r\nOsloweg 4, sagte Lima. Turin aus Accra. Turin ging.")
    (record,) = cli("tag", rules, write("new.txt", text), "--to", "jsonl").records
    assert [(text[span["start"] : span["end"]], span["label"], span["values"]) for span in record["spans"]] == [
        ("Hanoi", "LOC", {"id": "t:Hanoi"}),
        ("Oslo", "LOC", {"id": "t:Oslo", "source": "workbench"}),
        ("Lima. Turin", "PER", {"source": "workbench"}),
        ("Accra", "LOC", {"id": "t:Accra", "source": "workbench"}),
        ("Turin", "LOC", {"id": "t:Turin"}),
    ]
    cli("tag", rules, "new.txt", "-o", "new.conll")
    assert "Oslo B-LOC\nweg O\n" in Path("new.conll").read_text(encoding="utf-8")


def test_a_short_answer_holds_only_as_a_whole_sentence(project, rules):
    answer("Lima.", ("Lima", "PER"))
    answer("Oslo won.")
    ran = cli("tag", rules, write("new.txt", "We saw Lima. Lima. Oslo won. Then Oslo won."), "--to", "jsonl")
    assert mentions(ran) == [("Lima", "LOC"), ("Lima", "PER"), ("Oslo", "LOC")]
    columns = cli("tag", rules, write("new.conll", "Lima O\n. O\n\nLima O\n! O\n"), "--to", "conll").out
    assert "Lima B-PER\n. O\n\nLima B-LOC" in columns


@pytest.mark.parametrize("command", [("tag",), ("entities", "--by-document")])
def test_a_table_tells_files_of_one_name_apart(command):
    for name in "in/ann/note.txt", "in/bo/note.txt", "in/bo/other.txt":
        write(name, "Off to Olm.")
    rules = write("town.rules", 'Rule: Town always LOC { : "olm" }')
    rows = cli(*command, rules, "in", "--to", "csv").out.splitlines()[1:]
    assert [row.split('"')[1] for row in rows] == ["ann/note.txt", "bo/note.txt", "other.txt"]


def test_rules_alone_say_that_ent_sees_nothing(rules):
    text, plain = write("a.txt", f"{PLACES[0]} again."), write("plain.rules", 'Rule: R always X { : "again" }')
    assert "test ent" in cli("redact", rules, text).err and "test ent" not in cli("redact", plain, text).err
