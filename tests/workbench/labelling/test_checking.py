"""The check of precision, and text that is fitted to the rules."""

import pytest
from scipy.stats import binomtest

from rulewright.workbench import Config, Project, TaggedFiles, Workbench
from rulewright.workbench.labelling.checking import Precision
from rulewright.workbench.support.digests import sentence_texts

SHIPS = ["Marigold", "Petrel", "Osprey", "Kestrel", "Heron", "Tern"]
OTHERS = ["Monday", "Friday"]
RULES = 'Rule: Aboard prefer SHIP { : "on" < [cl=Capital] > }\nRule: Capital { : [cl=Capital] }\n'


def project_of(folder, texts, rules):
    (raw := folder / "texts").mkdir()
    for number, text in enumerate(texts):
        (raw / f"{number}.txt").write_text(text)
    return Project.create(folder / "project", Config(raw=(raw,), learner={"recall_bias": 0}), rules)


@pytest.fixture
def bench(tmp_path):
    texts = [
        f"It rained {day} days. We left on {name} at {day} bells." for day, name in enumerate((SHIPS + OTHERS) * 3)
    ]
    with Workbench(project_of(tmp_path, texts, RULES)) as bench:
        bench.retrain()
        yield bench


def judge(checker, count):
    seen = []
    while len(seen) < count and (offer := checker.next()):
        [(start, end, _)] = offer.mentions
        checker.answer(offer.text[start:end] in SHIPS)
        seen.append(offer.text)
    return seen


@pytest.mark.parametrize("counts", [(0, 1), (18, 20), (7, 7), (40, 100)])
def test_the_interval_is_wilsons(counts):
    expected = binomtest(*counts).proportion_ci(method="wilson")
    assert Precision(*counts).interval == pytest.approx([100 * edge for edge in expected], abs=0.01)


def test_each_check_counts_only_hits_that_nothing_has_learned_from(bench):
    first = bench.round.checker("Aboard")
    seen = judge(first, 11)
    first.undo()
    assert first.precision == (sum(text.split()[3] in SHIPS for text in seen[:10]), 10) and len(first) == 24
    assert seen != sorted(seen, key=lambda text: int(text.split()[5]))
    bench.retrain()
    second = bench.round.checker("Aboard")
    assert (second.earlier, second.precision, len(second)) == (first.precision, (0, 0), 14)
    assert not {*judge(second, 99)} & {*seen[:10]} and first.precision.right + second.precision.right == 18
    assert len(bench.round.checker()) == 0 and len(bench.round.checker("Capital", "SHIP")) == 48


def test_verdicts_are_labels_but_give_no_score(bench):
    judge(bench.round.checker(), 99)
    assert bench.retrain() is None and not bench.labels.finished
    raw = bench.cv.dataset.raw
    assert sorted(raw.phrase(start, end) for start, end, _ in raw.spans) == sorted(SHIPS * 3)
    assert sorted(raw.phrase(start, end) for start, end, _ in raw.excluded) == sorted(OTHERS * 3)
    assert not bench.concordance('"on" <[]>').labels, "a share of only the right hits would be 100%"

    bench.save('Rule: Day always SHIP { : "monday" }')
    bench.retrain()
    index = TaggedFiles(bench.round.train_all(), bench.project.config.raw, bench.project).entities()
    assert {entry.name: entry.mentions for entry in index.entries} == dict.fromkeys(SHIPS, 3)


def test_offers_and_found_phrases_have_the_hits_that_tag_finds(tmp_path):
    rules = 'Rule: Act always LAW { : "Pub. Law Nine" }\nRule: Dose always DOSE { : < [cl=Number] > "mg" }\n'
    texts = [f"They passed Pub. Law Nine on day {day}. Take {day}0mg now." for day in range(1, 9)]
    with Workbench(project_of(tmp_path, texts, rules)) as bench:
        bench.retrain()
        labeller, tagger, found = bench.labeller(), bench.round.train_all(), []
        assert len(labeller.pool) > 16, "without the rules, a sentence ends inside the law's name"
        labeller.learn()
        while offer := labeller.next():
            found += [(offer.text[start:end], label) for start, end, label in offer.mentions]
            labeller.accept(offer)
        assert sorted(found) == sorted((each.text, each.label) for text in texts for each in tagger.tag(text))
        assert found.count(("Pub. Law Nine", "LAW")) == 8 and ("30", "DOSE") in found
        bench.retrain()
        assert not bench.round.found_phrases()


def test_no_model_that_is_scored_on_a_sentence_learns_from_its_checks(tmp_path):
    texts = [f"On {name}." for name in SHIPS] + [f"We left on {SHIPS[day % 6]} at {day} bells." for day in range(9)]
    with Workbench(project_of(tmp_path, texts, RULES)) as bench:
        bench.retrain()
        judge(bench.round.checker(), 99)
        labeller = bench.labeller()
        while offer := labeller.next():
            labeller.accept(
                offer, [(*bounds, "SHIP") for bounds in offer.tokens if offer.text[slice(*bounds)] in SHIPS]
            )
        assert bench.retrain() and len(bench.cv.dataset.raw.spans) == 15
        for fold in bench.cv.splits.folds:
            scored, raw = fold.corpus.view(fold.sentences), fold.training.training_raw
            assert not {*sentence_texts(scored)} & {*sentence_texts(raw)} and len(raw.spans) >= 9
