"""The demo corpus, read once, and recipes made from rule text."""

from functools import cache
from importlib.resources import files

from rulewright.engine import read_corpus
from rulewright.engine.model.recipe import base_recipe
from rulewright.grammar.loader.loading import load_rules

DEMO = files("rulewright.samples") / "demo"


@cache
def demo_corpus():
    return read_corpus([DEMO / "news.sgml"]).corpus


@cache
def demo_split():
    """A small training corpus and a small test corpus."""
    return demo_corpus().select_documents(0, 25), demo_corpus().select_documents(25, 40)


def recipe(text="", preset="default", columns=None, **settings):
    base = base_recipe(preset, settings={"recall_bias": 0, **settings})
    return base.with_rules(load_rules(text=text, base=base.rules, columns=columns))
