"""Values, from the rule file to what the commands and the spaCy components give."""

import json
import pickle
from pathlib import Path
from xml.etree import ElementTree

import cassis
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
def test_the_value_cases(corpus, is_trained):
    cases = json.loads(shared("value-cases.json").read_text(encoding="utf-8"))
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
    pytest.importorskip("rulewright.workbench.spacy_component")
    nlp, model = spacy.blank("en"), trained(RULES)
    nlp.add_pipe(factory, config={"model": model} if factory == "rulewright" else {"rules": "main.rules"})
    doc = pickle.loads(pickle.dumps(nlp))(TEXT)
    for each in (doc, spacy.tokens.Doc(nlp.vocab).from_bytes(doc.to_bytes())):
        assert [(entity.kb_id_, entity._.values) for entity in each.ents] == list(zip(["D:1", ""], VALUES, strict=True))


AWKWARD = 'Rule: R always X { : "olmex" []+ as rest Set: id = "D:1" rest = "{rest}" value = "a,b" día = "<b>" }'


def written(format, out=None, rules=AWKWARD):
    arguments = "tag", trained(rules), write("a.txt", 'Take olmex "now"\nplease'), "--to", format
    return cli(*arguments, *(["-o", out] if out else [])).out


def test_brat_has_a_normalisation_and_attributes():
    written("brat", "out")
    assert Path("out/a.ann").read_text(encoding="utf-8").splitlines()[1:5] == [
        "N1\tReference T1 D:1\tD:1", 'A1\trest T1 "now"_please', "A2\tvalue T1 a,b", "A3\td_x00ED_a T1 <b>",
    ]  # fmt: skip
    written("brat", "other", RULES.replace('"{dose}"', '"5 mg"'))
    assert Path("other/annotation.conf").read_text(encoding="utf-8").endswith("dose\tArg:<ENTITY>, Value:5_mg\n")


def test_cassis_reads_xmi_with_our_type_system_alone_and_merged_with_that_of_dkpro():
    written("xmi", "out")
    ours = cassis.load_typesystem(Path("out/TypeSystem.xml"))
    for types in (ours, cassis.merge_typesystems(ours, cassis.load_dkpro_core_typesystem())):
        (entity,) = cassis.load_cas_from_xmi(Path("out/a.xmi"), types).select("NamedEntity")
        assert (entity.value, entity.identifier) == ("X", "D:1")


def test_xmi_has_features_which_its_type_system_declares_from_run_to_run():
    written("xmi", "out")
    entity = ElementTree.parse("out/a.xmi").find("{*}NamedEntity").attrib
    expected = {"value": "X", "identifier": "D:1", "rest": '"now"\nplease', "value_value": "a,b", "value_d_ed_a": "<b>"}
    assert expected.items() <= entity.items()
    assert [span["label"] for span in cli("convert", "out", "--to", "jsonl").records[0]["spans"]] == ["X"]
    written("xmi", "out", AWKWARD.replace("rest =", "more ="))
    declared = ElementTree.parse("out/TypeSystem.xml").findall(".//{*}featureDescription/{*}name")
    assert sorted(name.text for name in declared) == sorted([*expected, "more"])


def test_a_docbin_has_the_id_and_the_extension():
    spacy = pytest.importorskip("spacy")
    written("docbin", "a.spacy")
    (doc,) = spacy.tokens.DocBin().from_disk("a.spacy").get_docs(spacy.blank("xx").vocab)
    spacy.tokens.Span.set_extension("values", default={}, force=True)
    assert [(each.kb_id_, each._.values["rest"]) for each in doc.ents] == [("D:1", '"now"\nplease')]


def test_the_other_formats_show_them_as_text():
    assert written("pubtator").splitlines()[2].endswith("\tX\tD:1")
    assert 'please | id=D:1 rest="now" please value=a,b día=<b>]' in written("text")
    assert 'data-values="id=D:1 rest=&quot;now&quot; please value=a,b día=&lt;b&gt;"' in written("html")


def test_an_export_keeps_them_or_says_that_it_cannot():
    assert "the Set: of 1 pattern is left out" in cli("export", write("main.rules", AWKWARD), "--to", "spacy").err
    exported = cli("export", write("main.rules", RULES)).out
    assert [entity.values for entity in Tagger.load(trained(exported)).tag(TEXT)] == VALUES
