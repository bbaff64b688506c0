"""The newer constructs of the rule language, through training and a saved model."""

from dataclasses import replace

from fitting import learner_of

from rulewright.engine import Tagger, read_corpus
from rulewright.engine.model.model_file import write_model
from rulewright.engine.model.recipe import base_recipe
from rulewright.grammar import load_rules
from rulewright.grammar.loader.includes import LIBRARY

RULES = """
Language = "turkish"
WordClass: Agency exact { WHO }  WordClass: Agency loose { Münih }  WordClass: Agency { ığdır }
Macro: Dose { : [Value>=100 & Length<4] "mg" }  Macro: Unused { : pos=NN }
Rule: Agency always AGENCY { : wc=Agency  Yes: "a secret <WHO>" }
Rule: Dose always DOSE { : @Dose }
Rule: Short everywhere always SHORT { : rule=Dose "(" < cl=Upper > ")" }
Rule: Peer { : [ent!=O] "and" < [cl=Capital]+ > }
FeatureTemplate: { Check: -1, ent  Check: 0, [rule=Peer] }
"""
TEXT = "Who told WHO of Munih or IĞDIR. He took 90 mg or 120 mg (DX) and then more DX."


def test_a_saved_model_tags_as_the_trained_one(tmp_path):
    corpus = read_corpus([LIBRARY / "demo" / "news.sgml"]).corpus
    recipe = base_recipe().with_rules(load_rules(text=RULES))
    model = learner_of(corpus.select_documents(0, 12)).fit(recipe)
    write_model(model, tmp_path / "model")
    loaded = Tagger.load(tmp_path / "model")
    forced = [entity.text for entity in loaded.tag(TEXT) if entity.label in ("AGENCY", "DOSE", "SHORT")]
    assert forced == ["WHO", "Munih", "IĞDIR", "120 mg", "DX", "DX"]
    unseen = corpus.select_documents(12, 20)
    assert loaded.predict(unseen).spans == model.predict(unseen).spans
    assert loaded.recipe.rules.rules == {n: replace(rule, examples=()) for n, rule in recipe.rules.rules.items()}
