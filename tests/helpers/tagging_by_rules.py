"""What hard rules alone find in a text."""

from rulewright.engine.model.recipe import base_recipe
from rulewright.engine.text import Tokenizer
from rulewright.engine.training.hard_rules import unlearned_model
from rulewright.grammar import load_rules


def model_of(rules):
    return unlearned_model(base_recipe("none").with_rules(load_rules(text=rules)), Tokenizer())


def tagged(rules, text):
    return [entity.text for entity in model_of(rules).tag(text)]
