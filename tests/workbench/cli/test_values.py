"""Values, from the rule file to what the commands and the spaCy components give."""

import json
import pickle

import pytest
from command_line import QUICK, cli, write
from shared_data import shared

from rulewright.engine import Tagger

RULES = """Lexicon: Code { olmex = "D:1" }
Rule: Drug always DRUG {
  : < ("olmex" | "tarvin") as name > ([cl=Number] "mg") as dose?
  Set: id = "{Code(name)}"  dose = "{dose}"
}"""
TEXT = "Take Olmex 5 mg, not tarvin."
VALUES = [{"id": "D:1", "dose": "5 mg"}, {}]


def trained(rules, *training):
    write("main.rules", rules)
    if training:
        cli("train", *training, "--rules", "main.rules", "-o", "m.model")
    else:
        Tagger.train(None, "main.rules").save("m.model")
    return "m.model"


@pytest.mark.parametrize("is_trained", [False, True])
def test_the_value_cases_that_need_no_link(corpus, is_trained):
    cases = json.loads(shared("value-cases.json").read_text(encoding="utf-8"))
    cases = [case for case in cases if "Link:" not in case["rules"]]
    assert cases
    for case in cases:
        model = trained(case["rules"], *[corpus, *QUICK] * is_trained)
        (record,) = cli("tag", model, write("text.txt", case["text"]), "--to", "jsonl").records
        own = [span for span in record["spans"] if span["label"] not in ("PER", "LOC")]
        assert [[span["text"], span["label"], span.get("values", {})] for span in own] == case["mentions"]


def test_other_processes_give_the_values():
    records = cli("tag", trained(RULES), write("a.txt", TEXT), write("b.txt", TEXT), "--to", "jsonl", "--jobs", "2")
    assert [[span.get("values", {}) for span in record["spans"]] for record in records.records] == [VALUES] * 2


def test_match_shows_them():
    arguments = "match", write("main.rules", RULES), write("a.txt", TEXT)
    assert [record.get("values") for record in cli(*arguments, "--json").records] == [VALUES[0], None]
    assert "[Olmex] id=D:1 dose=5 mg" in cli(*arguments).out


@pytest.mark.parametrize("factory", ["rulewright", "rulewright_rules"])
def test_spacy_gets_them_and_keeps_them(factory):
    spacy = pytest.importorskip("spacy")
    pytest.importorskip("rulewright.workbench.serving.spacy_ruler")
    nlp, model = spacy.blank("en"), trained(RULES)
    nlp.add_pipe(factory, config={"model": model} if factory == "rulewright" else {"rules": "main.rules"})
    doc = pickle.loads(pickle.dumps(nlp))(TEXT)
    for each in (doc, spacy.tokens.Doc(nlp.vocab).from_bytes(doc.to_bytes())):
        assert [(entity.kb_id_, entity._.values) for entity in each.ents] == list(zip(["D:1", ""], VALUES, strict=True))
