"""Ids in the commands and the workbench: scored, listed as errors and explained, and never learned from the scored."""

from pathlib import Path

from command_line import QUICK, cli, write

from rulewright.grammar.editor.navigation import NameIndex
from rulewright.workbench import Project, Workbench

RULES = 'Lexicon: Ills from "ills.csv"\nRule: R always ILL { : "saw" < [] > }\nLink: ILL to Ills\n'
MENTIONS = [("gout", "MESH:K1")] * 6 + [("wobbles", "K2")] * 6 + [(word, "K3") for word in ("chills", "mumps", "pox")]


def files(folder="."):
    write(f"{folder}/ills.csv", "term,id\ngout,K1\npox,K4\n")
    return write(f"{folder}/main.rules", RULES)


def corpus():
    records = (
        f"{n}|t|Ward {n:02} saw {word} on day {n * n}.\n{n}\t12\t{12 + len(word)}\t{word}\tILL\t{given}\n"
        for n, (word, given) in enumerate(MENTIONS)
    )
    return write("a.pubtator", "\n".join(records))


def test_folds_score_ids_without_their_own_labels():
    given = corpus(), "--rules", files(), "--folds", "5", *QUICK
    [record] = cli("cv", *given, "--json").records
    assert record["f1"] == 100
    assert [record["ids"]["mentions"][name] for name in ("correct", "predicted", "gold")] == [12, 13, 15]
    errors = cli("errors", *given, "--json", "--kind", "wrong-id").records
    assert [(each["text"], each["gold_id"], each["predicted_id"]) for each in errors] == [
        ("chills", "K3", ""),
        ("mumps", "K3", ""),
        ("pox", "K3", "K4"),
    ]
    assert "id K3→K4" in cli("errors", *given).out


def test_eval_scores_ids_and_check_shows_the_list():
    cli("train", corpus(), "--rules", files(), "-o", "m.model", *QUICK)
    assert "Mentions with their ids: P 100.00  R 100.00" in cli("eval", "m.model", "a.pubtator").out
    assert "Ids of each document: P 85.71  R 40.00" in cli("eval", "main.rules", "a.pubtator").out
    assert 'Ills: 2 entries: "gout" = "K1", "pox" = "K4"' in cli("check", "main.rules").out


def test_why_names_the_step_and_a_changed_table_changes_the_result():
    cli("init", "project", corpus(), "--folds", "3", *QUICK)
    files("project")
    with Workbench(Project.open("project")) as bench:
        result = bench.retrain()
        token = next(span.start for span in result.gold if result.corpus.tokens[span.start] == "wobbles")
        assert "its id K2 is from a labelled mention that is spelt so" in bench.round.explain(token).notes
        before = (result.pooled or result).id_scores.mentions.correct
        write("project/ills.csv", "term,id\ngout,K1\npox,K3\nmumps,K3\nchills,K3\n")
        assert (before, bench.retrain().pooled.id_scores.mentions.correct) == (12, 15)


def test_an_export_links_without_the_table_s_file():
    cli("export", files(), "-o", "whole.rules")
    Path("ills.csv").unlink()
    [record] = cli("tag", "whole.rules", write("a.txt", "We saw pox."), "--to", "jsonl").records
    assert record["spans"][0]["values"] == {"id": "K4"}


def test_a_lexicon_is_renamed_in_its_link_and_where_it_is_a_word_class(tmp_path):
    path = tmp_path.resolve() / "main.rules"
    index = NameIndex(path, {path: "Lexicon: Ills { }\nRule: R { : [wc=Ills] }\nLink: ILL to Ills\n"})
    assert [place.line for place in index.rename(index.at(path, 2, 14), "Medic")] == [1, 2, 3]
