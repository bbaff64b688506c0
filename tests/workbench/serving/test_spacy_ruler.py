import pickle

import pytest

from rulewright.grammar import RuleError, RulewrightError

spacy = pytest.importorskip("spacy")
pytest.importorskip("rulewright.workbench.spacy_component")

RULES = """
WordClass: Firm exact from "firms.txt"
Macro: Name { : [cl=Capital]+ }
Rule: Ours always ORG { : wc=Firm+ }
Rule: Days never ORG { : "monday" }
Rule: Album { : "album" < @Name > }
Rule: Short everywhere { : [rule=Ours] "(" < [cl=Upper] > ")" }
"""
TEXT = "Olm Freight (OF) made the  album Olm Freight Blues 🙂 on Monday. Then OF made the album Rain."


@pytest.fixture
def pipeline(tmp_path):
    def make(text=RULES, nlp=None, **config):
        (tmp_path / "firms.txt").write_text("Olm Freight\nMonday\n")
        (tmp_path / "main.rules").write_text(text, encoding="utf-8")
        nlp = nlp or spacy.blank("en")
        nlp.add_pipe("rulewright_rules", config={"rules": str(tmp_path / "main.rules"), **config})
        return nlp

    return make


def entities(spans):
    return [(span.text, span.label_) for span in spans]


def test_hard_rules_go_first_and_every_hit_is_kept_as_a_span(pipeline):
    nlp = pipeline()
    doc, ours, short = nlp(TEXT), ("Olm Freight", "ORG"), ("OF", "Short")
    assert entities(doc.ents) == [ours, short, ours, short, ("Rain", "Album")]
    assert ("Olm Freight Blues", "Album#1") in [(span.text, span.id_) for span in doc.spans["rulewright_rules"]]
    assert nlp.get_pipe("rulewright_rules").labels == ("Album", "ORG", "Short")
    texts = [TEXT, "", " \n", "OF is elsewhere."]
    assert [entities(each.ents) for each in nlp.pipe(texts)] == [entities(doc.ents), [], [], []]


def test_labels_choose_and_name_the_soft_rules(pipeline):
    assert {label for _, label in entities(pipeline(labels={"Short": "ORG"})(TEXT).ents)} == {"ORG"}
    with pytest.raises(RulewrightError, match="did you mean Short"):
        pipeline(labels={"Shrot": "ORG"})(TEXT)


@pytest.mark.parametrize(("overwrite", "last"), [(False, ("Bay", "LOC")), (True, ("Tarvik Bay", "Peer"))])
def test_ent_reads_the_entities_of_earlier_steps(pipeline, overwrite, last):
    nlp = spacy.blank("en")
    nlp.add_pipe("entity_ruler").add_patterns([{"label": "LOC", "pattern": name} for name in ("Olm", "Bay")])
    doc = pipeline('Rule: Peer { : ent=LOC "and" < [cl=Capital]+ > }', nlp, overwrite=overwrite)("Olm and Tarvik Bay")
    assert entities(doc.ents) == [("Olm", "LOC"), last]


def test_columns_come_from_the_doc(pipeline):
    nlp = pipeline("Rule: Noun { : [pos=NN & lemma=dog] }")
    doc = spacy.tokens.Doc(nlp.vocab, ["dogs", "dog"], tags=["NN", "VB"], lemmas=["dog", "dog"])
    assert entities(nlp(doc).ents) == [("dogs", "Noun")]
    with pytest.raises(RulewrightError, match="after a step that sets"):
        nlp("dogs")


def test_a_saved_pipeline_needs_none_of_the_files(pipeline, tmp_path):
    nlp = pipeline()
    expected = entities(nlp(TEXT).ents)
    nlp.to_disk(tmp_path / "saved")
    for name in ("main.rules", "firms.txt"):
        (tmp_path / name).unlink()
    step = pickle.loads(pickle.dumps(nlp.get_pipe("rulewright_rules")))
    assert entities(spacy.load(tmp_path / "saved")(TEXT).ents) == entities(step(nlp.make_doc(TEXT)).ents) == expected


def test_a_broken_or_missing_file_is_named(pipeline):
    with pytest.raises(RuleError, match=r"main\.rules:1:"):
        pipeline("Rule: R { : @Nothing }")
    with pytest.raises(RulewrightError, match="no such rule file"):
        pipeline(rules="absent.rules")("a")


def test_prefer_goes_after_always_and_before_soft_rules(pipeline):
    nlp = pipeline(
        'Rule: A always X { : "one" } Rule: B prefer Y { : "one two" : "three" } Rule: C { : "three four" : "five" }'
    )
    assert entities(nlp("one two three four five").ents) == [("one", "X"), ("three", "Y"), ("five", "C")]
