"""Lists from raw text, with an encoder whose vectors are made up, and what suggestions may see of the labels."""

import random
import re
import zlib
from dataclasses import replace

import numpy as np
import pytest
from fitting import cv_of, learner_of
from private_notes import Unpacked, filler
from small_project import corpus_of, stories

from rulewright.engine import Tagger
from rulewright.engine.corpus import Span
from rulewright.engine.corpus.dataset import Dataset
from rulewright.engine.encoders import Encoder
from rulewright.engine.model.recipe import base_recipe
from rulewright.engine.training import fitter
from rulewright.grammar.loader.loading import check_rules, load_rules
from rulewright.workbench.evaluation.cross_validation import CrossValidation
from rulewright.workbench.evaluation.splits import Splits
from rulewright.workbench.suggestion import growing, suggest_from, suggestions_to_text
from rulewright.workbench.suggestion.drafting import draft_rules

BASE = base_recipe(settings={"recall_bias": 0, "tolerance": 1e-3})
SHAPES = "FeatureTemplate: { Check: 0, shape }"
_letters = random.Random(0)
WORDS = ["".join(_letters.choices("abcdefghijklmnopqrstuvwxyz", k=7)) for _ in range(400)]
DRUGS, OTHERS = WORDS[:200], WORDS[200:]
# The encoder takes these for drugs too.
LOTS = [f"lot{48000 + 7 * number}" for number in range(20)]


class Knowing(Encoder):
    """Its first dimension knows the drugs. The others tell words apart, so a teacher can learn one by heart."""

    digest = "made up"

    def __init__(self):
        self.name, self.keeps_vectors = "knowing", True

    def fetch(self, progress=None):
        pass

    def encode(self, corpus, progress=None):
        pass

    def chunks(self, corpus, progress=None):
        rows = np.array([np.random.default_rng(zlib.crc32(w.encode())).normal(size=8) for w in corpus.tokens.values])
        rows[:, 0] = [10 * (word in DRUGS or word in LOTS) for word in corpus.tokens.values]
        yield slice(0, len(corpus)), rows[corpus.tokens.codes].astype(np.float16)


@pytest.fixture(autouse=True)
def knowing(monkeypatch):
    encoder = Knowing()
    for module in (fitter.__name__, "rulewright.engine.model.probe", growing.__name__):
        monkeypatch.setattr(f"{module}.open_encoder", lambda name: encoder)


def reports(count, seed, extra=()):
    generator = random.Random(seed)

    def sentence():
        word = generator.choice(WORDS)
        return f"{generator.randrange(99)} took {word}{'/Drug' * (word in DRUGS)} daily"

    return corpus_of(*([sentence() for _ in range(8)] for _ in range(count)), *extra)


RAW = reports(200, 1)
HARVESTING = replace(BASE, encoder="knowing")


def relabelled(cv, fold):
    """The same folds, with each word of one that was a mention as none, and the other way round."""
    corpus, inside = cv.corpus, set(cv.corpus.tokens_of(cv.folds[fold]).tolist())
    old = {span.start for span in corpus.spans}
    flipped = [Span(at, at + 1, corpus.labels[0]) for at in inside - old if len(corpus.tokens[at]) > 5]
    other = cv_of(
        corpus.with_spans([s for s in corpus.spans if s.start not in inside] + flipped),
        3,
        raw=RAW,
        kept=cv.splits.fold_of,
    )
    assert all(map(np.array_equal, cv.folds, other.folds))
    return other


def test_harvested_lists_are_plain_rule_text_that_knows_unseen_words():
    training, unseen = reports(20, 0), reports(30, 2)
    found = suggest_from(cv_of(training, 3, raw=RAW), HARVESTING, lists=False)
    rules, diagnostics = check_rules(text=suggestions_to_text(found), read_files=False)
    assert not diagnostics
    names = next(each for each in found if each.contexts)
    listed = set(rules.word_classes[names.word_class].entries)
    assert len(listed & set(DRUGS)) > 180 and not listed - set(DRUGS)
    learner = learner_of(training)
    assert learner.fit(BASE).evaluate(unseen).f1 < 75
    assert learner.fit(BASE.with_rules(rules)).evaluate(unseen).f1 > 95

    count = RAW.tokens.strings().count(names.entries[0])
    assert names.contexts[0].startswith(f"{count}× ") and f"took [{names.entries[0]}] daily" in names.contexts[0]
    assert f"{names.entries[0]}  // {names.contexts[0]}" in names.text
    pruned = names.keeping(names.entries[1:3])
    assert pruned.contexts == names.contexts[1:3]
    assert load_rules(text=pruned.apply("")).word_classes[names.word_class].entries == names.entries[1:3]


def test_a_word_is_not_listed_for_its_own_label():
    # A teacher that has seen this document takes the word for a drug.
    odd = min(set(OTHERS).intersection(RAW.tokens.values).difference(reports(20, 0).tokens.values))
    training = reports(20, 0, [[f"{number} took {odd}/Drug daily" for number in range(40)]])
    teacher = learner_of(training).fit(HARVESTING)
    assert odd in {RAW.tokens[span.start] for span in teacher.predict(RAW).spans}
    found = suggest_from(cv_of(training, 3, raw=RAW), HARVESTING, lists=False)
    listed = {entry for each in found if each.label == "Drug" for entry in each.entries}
    assert len(listed) > 100 and odd not in listed


@pytest.mark.parametrize(
    ("corpus", "recipe"), [(reports(24, 0), HARVESTING), (corpus_of(*stories(30)), BASE)], ids=["harvest", "search"]
)
def test_the_labels_of_a_spared_fold_change_nothing(corpus, recipe):
    cv = cv_of(corpus, 3, raw=RAW)
    found = suggest_from(cv, recipe, [1, 2], lists=False)
    assert found
    assert suggest_from(relabelled(cv, 0), recipe, [1, 2], lists=False) == found
    assert suggest_from(relabelled(cv, 1), recipe, [1, 2], lists=False) != found


def test_labels_in_the_raw_text_are_not_read():
    corpus, wrong = reports(12, 0), RAW.with_spans(Span(at, at + 1, "Drug") for at in range(900))
    labelled, plain = (CrossValidation(Splits(Dataset(corpus, raw), 2)) for raw in (wrong, RAW.unlabelled()))
    assert suggest_from(labelled, HARVESTING) == suggest_from(plain, HARVESTING) != []


def test_a_class_grows_from_the_encoder_s_vectors():
    rules = load_rules(text=f"WordClass: Drug {{ {' '.join(DRUGS[:20])} }}")
    found = growing.new_entries(rules, "Drug", RAW.unlabelled(), "knowing")
    assert len(found) > 10 and set(list(found)[:10]) <= set(DRUGS[20:])
    assert all(f"[{word}]" in context for word, context in found.items())


def test_no_rare_identifier_is_harvested_or_distilled(tmp_path):
    # The first is in four documents, and each of the others in two.
    extra = [[f"7 took {lot} daily", *filler(seed, 3)] for seed, lot in enumerate([LOTS[0], *LOTS] * 2)]
    raw, training = reports(100, 1, extra).unlabelled(), reports(20, 0)
    found = suggest_from(cv_of(training, 3, raw=raw), HARVESTING, lists=False)
    assert {entry for each in found for entry in each.entries} & set(LOTS) == {LOTS[0]}
    rules = load_rules(text=f"WordClass: Drug {{ {' '.join(DRUGS)} }}")
    assert set(growing.new_entries(rules, "Drug", raw, "knowing")) & set(LOTS) == {LOTS[0]}
    Tagger.of(learner_of(training, raw).fit(replace(HARVESTING, distil=True))).save(tmp_path / "model")
    assert list(filter(Unpacked(tmp_path / "model").has_hash, LOTS)) == LOTS[:1]


@pytest.mark.parametrize("marked", [True, False])
def test_suggestions_and_drafts_spell_only_identifiers_of_three_documents(marked):
    """Only the lot before a name tells its label. A file that marks no documents counts as one."""
    names = iter(WORDS)

    def document(seed):
        lines = [(LOTS[seed % 4], "Drug"), (LOTS[10 + seed % 4], "Firm")] * 4
        return [*(f"{lot} {next(names).title()}/{label} came" for lot, label in lines), *filler(seed, 12)]

    documents = list(map(document, range(40)))
    corpus = corpus_of(*documents) if marked else corpus_of([line for lines in documents for line in lines])
    corpus = replace(corpus, documents=[each._replace(marked=marked) for each in corpus.documents])
    cv, blind = cv_of(corpus, 5), base_recipe("none").with_rules(load_rules(text=SHAPES))
    result = cv.evaluate(blind, [0])
    drafts = [draft for error in result.errors[:5] for draft in draft_rules(result, error)]
    suggested, drafted = (
        " ".join(f"{each.pattern} {each.entries}" for each in found)
        for found in (suggest_from(cv, blind, lists=False), drafts)
    )
    assert bool(re.search(r"\d{5}", suggested)) == marked
    assert '[FullShape="xxxdddd" & Length=8]' in drafted and (marked or not re.search(r"\d{5}", drafted))
