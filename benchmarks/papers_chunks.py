"""Chunking on CoNLL-2000: binary and real-valued features, tree features, boosting and active learning."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, tee
from pathlib import Path

import numpy as np
from measuring import print_table
from papers_common import SCORE_HEADER, fit, read, score_row

from rulewright.engine import Corpus, Span, score
from rulewright.engine.corpus import Column
from rulewright.engine.corpus.tagset import TagSet
from rulewright.engine.model.recipe import base_recipe
from rulewright.engine.training import active_learning as active
from rulewright.engine.training.tree_features import tree_rules
from rulewright.grammar.parser.printer import rules_to_text

PRESETS = {
    "chunk-finbin": ("2M", "91.26"),
    "chunk-finreal": ("19", "89.65"),
    "chunk-finmix": ("6K", "92.08"),
    "chunk": ("", ""),
}
BOOSTED = base_recipe("chunk-boosted")
# The paper's attributes: it leaves out the neighbouring words.
NARROW = "FeatureTemplate: { Check: 0, Word }\n" + rules_to_text(
    replace(BOOSTED.rules, templates=tuple(t for t in BOOSTED.rules.templates if t.checks[0].subject.name != "word"))
)
# Up to half of the pool.
CURVE_STEPS = 10


def report(corpora: Path) -> None:
    train, test = read(corpora, "conll2000")
    rows = (score_row(f"`{preset}`", fit(train, preset), test, *theirs) for preset, theirs in PRESETS.items())
    print_table("Chunks: CoNLL-2000 test set", SCORE_HEADER, rows)


def _with_gold_tags(corpus: Corpus, tagset: TagSet) -> Corpus:
    """Each token is classified alone, and the column `gold` gives away the right tags of those before it."""
    gold = Column(tagset.names, tagset.encode(corpus.spans, len(corpus)))
    spans = [Span(token, token + 1, tag) for token, tag in enumerate(gold.strings())]
    return replace(corpus, spans=spans, token_labels=True, columns={**corpus.columns, "gold": gold})


def _tree_rows(train: Corpus, test: Corpus) -> Iterator[tuple[str, ...]]:
    tagset = TagSet(tuple(sorted({*train.labels, *test.labels})), "iob2")
    gold = tagset.encode(test.spans, len(test))

    def figures(tags: np.ndarray) -> tuple[str, str]:
        f1 = score(test.spans, tagset.decode(tags, test.sentence_starts)).f1
        return f"{100 * np.mean(tags == gold):.2f}", f"{f1:.2f}"

    def measured(preset: str, rules: str, **changes: float) -> tuple[str, str]:
        tagger = fit(train, preset, rules, **{**vars(BOOSTED.settings), "tree_leaves": 0, **changes})
        return figures(tagset.encode(tagger.predict(test).spans, len(test)))

    tree = tree_rules(train, BOOSTED.settings.tree_leaves)
    yield "no tree, no boosting", *measured("chunk-boosted", "", boosting_rounds=1), "95.5", "90.5"
    yield "tree features", *measured("chunk-boosted", tree, boosting_rounds=1), "96.72", "92.48"
    yield "boosted: `chunk-boosted`", *measured("chunk-boosted", tree), "96.88", "92.82"
    full_rate = measured("chunk-boosted", tree, boosting_rate=1, boosting_rounds=3, tolerance=1e-3)
    yield "boosted at the rate 1, 3 rounds", *full_rate, "", ""
    yield "tree features, no neighbouring words", *measured("none", NARROW + tree, boosting_rounds=1), "", ""
    yield "the same, boosted", *measured("none", NARROW + tree), "", ""

    rules = (NARROW + tree).replace(", Tag }", ", gold }")
    tagger = fit(_with_gold_tags(train, tagset), "none", rules, prior_variance=0.5, place_sharing=0, label_sharing=0)
    tags = np.array([tagset.names.index(span.label) for span in tagger.predict(_with_gold_tags(test, tagset)).spans])
    yield "the same, not boosted, given the gold previous tags", *figures(tags), "", ""


def report_tree(corpora: Path) -> None:
    header = "model", "tag accuracy", "F1", "paper's accuracy", "paper's F1"
    print_table("Tree features and AdaBoost: CoNLL-2000 test set", header, _tree_rows(*read(corpora, "conll2000")))


def _active_rows(train: Corpus, test: Corpus) -> Iterator[tuple[str, ...]]:
    pool, validation = active.validation_split(train)
    learn = partial(fit, preset="chunk-boosted", boosting_rounds=1)
    for_curve, for_stopping = tee(active.stages(pool, learn))
    in_order = active.stages(pool, learn, sequential=True, step=2 * active.STEP)
    for pair in zip(islice(for_curve, 1, CURVE_STEPS, 2), in_order, strict=False):
        yield f"{pair[0].share:.0%}", *(f"{stage.tagger.evaluate(test).f1:.2f}" for stage in pair)
    yield "100%", *[f"{learn(pool).evaluate(test).f1:.2f}"] * 2
    stop = active.last_to_improve(for_stopping, validation)
    yield f"stopping rule: {stop.share:.0%}", f"{stop.tagger.evaluate(test).f1:.2f}", ""


def report_active_learning(corpora: Path) -> None:
    header = "share of the pool", "active", "sequential"
    print_table("Active learning: F1 on the CoNLL-2000 test set", header, _active_rows(*read(corpora, "conll2000")))
