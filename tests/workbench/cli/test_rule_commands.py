import csv
import io
import json
from pathlib import Path

import pytest
from command_line import DEMO_CORPUS, QUICK, Terminal, cli, refused, write
from rich.cells import cell_len

from rulewright.engine.model.recipe import base_recipe, preset_names
from rulewright.grammar.loader.loading import load_rules
from rulewright.workbench.cli.request import Request

RULES = 'WordClass: To { to }\n\nRule: Goal {\n  : "days"\n  : [wc=To] < [cl=Capital] > // where\n}\n'


@pytest.fixture
def rules():
    return write("a.rules", RULES)


def test_check_reports_every_error_with_its_place(rules):
    write("b.rules", "Rule: A { : [cl=Captial] }\nRule: B { : [wc=Nothing] }\n")
    ran = cli("check", "b.rules", rules, code=1)
    assert [line[:10] for line in ran.out.splitlines() if line.startswith("b.")] == ["b.rules:1:", "b.rules:2:"]
    assert "did you mean Capital" in ran.out
    assert "a.rules: ok" in ran.out
    assert "no such file" in cli("check", "absent.rules", code=1).out.lower()


def test_check_takes_the_columns_to_come():
    write("a.rules", "Rule: A { : [gloss=go] }")
    cli("check", "a.rules", code=1)
    cli("check", "a.rules", "--columns", "pos,gloss")


def test_format_prints_checks_and_rewrites():
    untidy = 'rule:A{:"a"   // why\r\n}'
    write("a.rules", untidy)
    tidy = cli("format", "a.rules").out
    assert tidy.startswith("Rule: A {\n") and "// why" in tidy
    assert "a.rules" in cli("format", "a.rules", "--check", code=1).out
    write("broken.rules", "Rule: A { : ( }")
    assert "broken.rules:1:" in refused("format", "a.rules", "broken.rules", "--write")
    assert Path("a.rules").read_bytes() == untidy.encode()
    cli("format", "a.rules", "--write")
    assert Path("a.rules").read_bytes() == tidy.replace("\n", "\r\n").encode()
    cli("format", "a.rules", "--check")


def test_match_counts_sentences_through_all_inputs_and_tokens_within_one(rules, corpus):
    write("more.txt", "Nothing here. We went to Bergen for days.")
    hits = cli("match", rules, corpus, "more.txt", "--json").records
    assert [hit.pop("document") for hit in hits][::11] == ["small.conll#1", "small.conll#6"]
    assert hits[0] == {"rule": "Goal", "pattern": 2, "sentence": 0, "start": 4, "end": 5, "text": "Oslo"}
    assert [tuple(hit.values()) for hit in hits[-2:]] == [
        ("Goal", 2, 21, 3, 4, "Bergen"),
        ("Goal", 1, 21, 5, 6, "days"),
    ]
    assert {hit["text"] for hit in cli("match", rules, corpus, "--only", "Goal#1", "--json").records} == {"days"}
    assert "did you mean Goal" in refused("match", rules, corpus, "--only", "Gaol")


def test_a_typed_pattern_may_use_the_rules_or_do_without(rules, corpus):
    assert "10 hits" in cli("match", rules, corpus, "--pattern", "[wc=To]").err
    assert "LOC" in cli("match", corpus, "--pattern", '"oslo"').out
    assert "To" in refused("match", corpus, "--pattern", "[wc=To]")


def test_the_rule_files_token_line_reaches_the_readers():
    write("a.rules", 'Token = "\\S+"\nRule: All { : ^ [] }')
    assert cli("match", "a.rules", "-", "--json", stdin="Well,then it rained").json["text"] == "Well,then"


def test_the_concordance_lines_up_with_wide_characters_and_fits(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("NO_COLOR", "1")
    sentences = [["東京都"] * 15 + ["x"] + ["大阪"] * 15, ["a", "x", "b"], ["word"] * 15 + ["x"] + ["word"] * 15]
    write("a.conll", "\n".join("".join(f"{word} O\n" for word in words) for words in sentences))
    lines = cli("match", "a.conll", "--pattern", '"x"', screen=Terminal).out.splitlines()
    assert len(lines) == 3
    assert len({cell_len(line[: line.index("[x]")]) for line in lines}) == 1
    assert max(map(cell_len, lines)) <= 80


def test_exported_rules_stand_alone_and_train_to_the_same_scores():
    write("lists/jobs.txt", "coach\nminister\nchief executive\n")
    write("a.rules", 'WordClass: Job from "lists/jobs.txt"\nRule: R { : [wc=Job] < [cl=Capital]+ > }')
    cli("export", "a.rules", "-o", "one.rules")
    scores = cli("cv", DEMO_CORPUS, "--rules", "a.rules", "--folds", 2, "--json", *QUICK).json
    Path("lists/jobs.txt").unlink()
    assert cli("cv", DEMO_CORPUS, "--rules", "one.rules", "--folds", 2, "--json", *QUICK).json == scores


def test_export_to_spacy_lists_what_it_leaves_out_and_takes_labels_from_a_corpus(rules, corpus):
    ran = cli("export", rules, "--to", "spacy")
    assert [record["id"] for record in ran.records] == ["Goal#1"]
    assert "Goal#2" in ran.err
    write("b.rules", 'Rule: Town { : "oslo"  : [pos=CD] }')
    found = cli("export", "b.rules", corpus, "--to", "spacy", "--spacy-attribute", "pos=TAG").records
    assert [record["label"] for record in found] == ["LOC", "Town"]
    assert "TAG" in found[1]["pattern"][0]


def test_the_table_of_rules_has_figures_only_where_they_were_measured(rules, corpus):
    def rows(*more):
        return list(csv.DictReader(io.StringIO(cli("export", rules, *more, "--to", "csv").out)))

    write(rules, RULES + "Rule: Number { : [pos=CD] }")
    assert [(row["rule"], row.get("hits")) for row in rows()] == [("Goal", None), ("Goal", None), ("Number", None)]
    measured = rows(corpus, "--folds", 2, "--figures")[1]
    assert (measured["hits"], measured["labels"]) == ("10", "LOC 10")
    assert measured["f1_change_without"] and measured["weight"]


def test_only_helpful_drops_a_pattern_that_never_matches(corpus):
    write("a.rules", 'Rule: Idle { : "zebra" }')
    assert "zebra" not in cli("export", "a.rules", corpus, "--only-helpful", "--folds", 2).out
    assert "needs a corpus" in refused("export", "a.rules", "--only-helpful", code=2)


def test_ruler_patterns_become_rule_text():
    patterns = [[{"lower": "new"}, {"lower": "york"}], [{"ENT_TYPE": "X"}]]
    write("p.jsonl", "".join(json.dumps({"label": "GPE", "pattern": p}) + "\n" for p in patterns))
    assert "p.jsonl:2" in cli("export", "p.jsonl", "-o", "p.rules").err
    assert cli("match", "p.rules", "--json", "-", stdin="I like New York.").json["text"] == "New York"


@pytest.mark.parametrize("name", preset_names())
def test_a_printed_preset_can_stand_in_for_it(name):
    assert name in cli("presets").out
    text, recipe = cli("presets", name).out, base_recipe(name)
    copy = load_rules(write("copy.rules", text))
    assert (copy.templates, copy.patterns) == (recipe.rules.templates, recipe.rules.patterns)
    flags = [word for line in text.splitlines() if line.startswith("//   --set") for word in line.split()[1:]]
    assert Request.of(preset="none", settings=flags[1::2]).base.settings == recipe.settings


def test_check_runs_the_examples_and_warns_of_a_regex_that_spans_tokens():
    text = 'Rule: A {\n  : "to" <>\n  Yes: "went to <Olm>"\n  No: "went home"\n}\n'
    assert "2 examples passed" in cli("check", write("a.rules", text)).out
    ran = cli("check", write("a.rules", text.replace("went home", "went to bed")), code=1)
    assert "a.rules:4:3: this example fails: A marks <bed>" in ran.out
    text = r"Rule: A { : [Token=/\d{3}-\d{4}/] }"
    assert r"write /\d{3}-\d{4}/" in cli("check", write("a.rules", text)).out
    assert "warning" not in cli("check", write("a.rules", 'Token = "\\S+"\n' + text)).out


PEERS = """
Macro: Name { : [cl=Capital]+ }
WordClass: Cue exact { to }
Rule: Known everywhere { : [ent=PER]+ }
Rule: After { : [rule=Known] [cl=Lower]+ wc=Cue < @Name >  No: "It rained." }
Rule: Idle { : "zzz"  Yes: "<zzz>" }
"""


def test_check_match_and_export_supply_the_first_pass(project):
    write("main.rules", PEERS)
    assert "2 examples passed" in cli("check").out
    assert "1 example not run" in cli("check", "main.rules", "--no-project").out
    found = [json.loads(line) for line in cli("match", "--only", "Known", "--json").out.splitlines()]
    write("other.txt", f"Then {found[0]['text']} flew to Olm.")
    assert "[Olm]" in cli("match", "other.txt", "--only", "After").out
    assert "ent" in cli("match", "main.rules", "other.txt", "--no-project", code=1).err
    rows = {row["rule"]: row for row in csv.DictReader(io.StringIO(cli("export", "--to", "csv").out))}
    assert int(rows["Known"]["hits"]) == len(found) > 0
    assert "rulewright_rules" in cli("export", "--to", "spacy").err
    assert load_rules(text=cli("export").out).rules == load_rules(text=PEERS).rules
    assert "Idle" not in load_rules(text=cli("export", "--only-helpful").out).rules


@pytest.mark.parametrize("word", ["Grüß".encode("cp1252"), "Київ".encode("cp1251"), b"Jos\xe9"])
def test_formatting_keeps_the_bytes_of_a_guessed_encoding(word):
    cli("format", "--write", write("a.rules", b'Rule:A{:"%b"}' % word))
    assert Path("a.rules").read_bytes().startswith(b"Rule: A {") and word in Path("a.rules").read_bytes()


def test_measuring_rules_does_not_wait_for_an_encoder_that_it_does_not_use(project):
    config = Path("rulewright.toml")
    config.write_text('encoder = "./absent"\n' + config.read_text(encoding="utf-8"), encoding="utf-8")
    write("main.rules", "Rule: A { : [pos=TO] }")
    assert "A,1," in cli("export", "--to", "csv").out
    assert "absent" in refused("cv")
