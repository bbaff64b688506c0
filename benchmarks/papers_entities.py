"""Named entities on CoNLL-2003: binary and real-valued features, their estimation, and MERGE.

Where we may differ from the paper on real-valued features:

- Held-out estimation fits weights on a fifth of the training set and counts on the rest. The paper counted on all of
  it, so its loss to leave-one-out is smaller.
- The paper maps words seen once to `oov`. We do so in binary features only: it smooths the real-valued ones, and says
  that leave-one-out simulates novel words, which `oov` would prevent. Its table of settings can be read otherwise.
- Our checks have a third value past a sentence's edge, which gives `finmix` more weights but hardly moves its F1.

As in the paper, the prior has σ = 4, and weights are counted without the probability tables.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial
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


def _without(test: str, rules: str) -> str:
    return re.sub(rf"FeatureTemplate:[^{{}}]*\{{[^{{}}]*{test}[^{{}}]*\}}", "", rules)


def _two_valued(rules: str) -> str:
    """The vector features made of rules, which say only yes or no. A check has a third value past a sentence's edge."""
    lines = [_without("cl=", rules)]
    tests = [(test, 2) for test in ("[cl=Capital]", "[cl=Upper]")]
    tests += [(f"[wc={name} & cl=Capital]", 3) for name in ("Places", "People", "Organizations", "Nationalities")]
    for number, (test, reach) in enumerate(tests):
        patterns = [f"< {test} >"]
        for between in ("[] " * count for count in range(reach)):
            patterns += [f"{test} {between}< [] >", f"< [] > {between}{test}"]
        names = {f"Near{number}x{place}": pattern for place, pattern in enumerate(patterns)}
        lines += [f"Rule: {name} {{ : {pattern} }}" for name, pattern in names.items()]
        lines.append(f"FeatureTemplate: {{ {' '.join(f'Check: 0, {name}' for name in names)} }}")
    return "\n".join(lines)


# Where the paper leaves room, or its data is not to be had: the preset, what is changed, and how.
VARIANTS: list[tuple[str, str, Callable[[str], str]]] = [
    ("finmix", "`oov` in Lex", partial(re.sub, r"(\{\s*Check: \S+ )Token(\s*\})", r"\1KnownToken\2")),
    ("finmix", "`oov` in Lex and Lex+", partial(re.sub, r"\bToken\b", "KnownToken")),
    ("finmix", "two-valued vectors", _two_valued),
    ("finmix", "no gazetteers", partial(_without, "wc=")),
    ("finbin", "no gazetteers", partial(_without, "wc=")),
]


def _models(train: Corpus) -> Iterator[tuple[str, Model, list[str]]]:
    for preset, estimation, *theirs in MODELS:
        changes = {"estimation": estimation} if estimation else {}
        yield ", ".join([f"`{preset}`", *changes.values()]), fit(train, preset, **changes), theirs
    for preset, change, edit in VARIANTS:
        recipe = base_recipe(preset)
        yield (
            f"`{preset}`, {change}",
            fit(train, "none", edit(rules_to_text(recipe.rules)), **vars(recipe.settings)),
            [],
        )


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
