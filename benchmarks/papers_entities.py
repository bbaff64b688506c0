"""Named entities on CoNLL-2003: binary and real-valued features, their estimation, and MERGE."""

from collections.abc import Iterator
from pathlib import Path

from measuring import LIBRARY, print_table
from papers_common import SCORE_HEADER, fit, read, score_row

from rulewright.engine import Corpus, score
from rulewright.engine.model.model import Model
from rulewright.engine.model.recipe import base_recipe
from rulewright.grammar.parser.printer import rules_to_text

# The preset, what is changed in it, and the paper's number of weights and F1 on the test set.
MODELS = [
    ("basebin", None, "580K", "77.22"),
    ("basereal", None, "10", "76.84"),
    ("basereal", "leave-one-out", "", ""),
    ("basemix", None, "753", "77.34"),
    ("basemix", "leave-one-out", "753", "78.46"),
    ("finbin", None, "673K", "81.13"),
    ("finreal", None, "19", "78.07"),
    ("finmix", None, "3K", "82.31"),
    ("finmix", "held-out", "", ""),
]


def _models(train: Corpus) -> Iterator[tuple[str, Model, list[str]]]:
    for preset, estimation, *theirs in MODELS:
        changes = {"estimation": estimation} if estimation else {}
        yield ", ".join([f"`{preset}`", *changes.values()]), fit(train, preset, **changes), theirs
    finmix = base_recipe("finmix")
    rules = rules_to_text(finmix.rules).replace("KnownToken", "Token")
    yield "`finmix`, rare words kept", fit(train, "none", rules, **vars(finmix.settings)), []


def _rows(train: Corpus, test: Corpus) -> Iterator[list[str]]:
    for name, tagger, theirs in _models(train):
        known = tagger.words.knows(test)
        both = test.spans, tagger.predict(test).spans
        gold, predicted = ([span for span in spans if not known[span.start : span.end].all()] for spans in both)
        yield [*score_row(name, tagger, test, *theirs), f"{score(gold, predicted).f1:.2f}"]


def report(corpora: Path) -> None:
    title = "Entities: CoNLL-2003, ours on `eng.testa` and the paper's on the harder `eng.testb`"
    print_table(title, (*SCORE_HEADER, "F1, names with an unknown word"), _rows(*read(corpora, "conll2003")))


def _merge_rows(train: Corpus, test: Corpus) -> Iterator[tuple[str, str]]:
    fast = {"trainer": "sdca"}
    for name, rules, changes in [
        ("`merge`", "", {}),
        ("`merge` by the fast solver", "", fast),
        ("the same with `model_per_tag = false`", "", {**fast, "model_per_tag": False}),
        ('the same with `combination = "none"`', "", {**fast, "combination": "none"}),
        ("the same with the rule library", LIBRARY, fast),
    ]:
        yield name, f"{fit(train, 'merge', rules, **changes).evaluate(test).f1:.2f}"


def report_merge(corpora: Path) -> None:
    print_table("MERGE: CoNLL-2003 `eng.testa`", ("model", "F1"), _merge_rows(*read(corpora, "conll2003")))
