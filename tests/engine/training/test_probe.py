"""The probe, on made-up vectors, so that no network is needed."""

from dataclasses import replace

import numpy as np
import pytest
from demo_data import demo_corpus, recipe
from fitting import learner_of
from scipy import optimize
from sklearn.linear_model import Ridge
from solver_oracle import flattened, lbfgs, objective, random_problem

from rulewright.engine import Tagger, score
from rulewright.engine.corpus.tagset import TagSet
from rulewright.engine.encoders import Encoder, EncoderError
from rulewright.engine.model import probe
from rulewright.engine.model.explanation import evidence
from rulewright.engine.model.probe import Stacker, StackerInputs
from rulewright.engine.model.settings import Settings
from rulewright.engine.support.progress import silent
from rulewright.engine.training import fitter, probe_fitting, unknown_labels
from rulewright.engine.training.probe_fitting import FoldedProbe, stacker_loss
from rulewright.engine.training.solvers import gis, sdca
from rulewright.grammar import RulewrightError

WHOLE = demo_corpus().select_documents(0, 70)
TRAIN, RAW, TEST = WHOLE.select_documents(0, 6), WHOLE.select_documents(6, 50), WHOLE.select_documents(50, 70)
TAGSET = TagSet(tuple(WHOLE.labels), "bilou")


class MadeUp(Encoder):
    """A token's vector is noise plus `signal` times a direction for its true tag."""

    name, digest, keeps_vectors = "made-up", "0" * 32, True

    def __init__(self, signal, width):
        generator, whole = np.random.default_rng(0), demo_corpus()
        directions = generator.normal(size=(len(TAGSET), width))
        tags = TAGSET.encode(WHOLE.spans, len(WHOLE))
        self.all = (generator.normal(3, 1, (len(WHOLE), width)) + signal * directions[tags]).astype(np.float16)
        self._place = {
            (whole.documents[d].text, int(start)): n
            for n, (d, start) in enumerate(zip(WHOLE.document_of, WHOLE.offsets[:, 0], strict=True))
        }
        self.read = 0

    def fetch(self, progress):
        pass

    def encode(self, corpus, progress):
        pass

    def vectors(self, corpus):
        pairs = zip(corpus.document_of, corpus.offsets[:, 0], strict=True)
        return self.all[[self._place.get((corpus.documents[d].text, int(start)), 0) for d, start in pairs]]

    def chunks(self, corpus, progress):
        vectors = self.vectors(corpus)
        self.read += 1
        return (
            (slice(at, at + len(vectors[at : at + 500])), vectors[at : at + 500]) for at in range(0, len(corpus), 500)
        )


@pytest.fixture
def encoder(monkeypatch):
    made_up = MadeUp(signal=0.9, width=48)
    for module in (fitter, probe, unknown_labels):
        monkeypatch.setattr(module, "open_encoder", lambda name: made_up)
    return made_up


def encoded(text="", **settings):
    return replace(recipe(text, **settings), encoder="made-up")


def folded(encoder, corpus, penalty=30.0):
    tags, folds = TAGSET.encode(corpus.spans, len(corpus)), corpus.document_of % 3
    return tags, folds, FoldedProbe(encoder, corpus, TAGSET, tags, np.ones(len(corpus), bool), folds, silent, penalty)


@pytest.mark.parametrize("left_out", [None, 1])
def test_the_regressions_agree_with_scikit_learn_and_see_neither_the_fold_left_out_nor_their_own(monkeypatch, left_out):
    encoder, seen, fit_stacker = MadeUp(1, 12), [], probe_fitting.fit_stacker
    monkeypatch.setattr(probe_fitting, "fit_stacker", lambda *given: seen.append(given) or fit_stacker(*given))
    tags, folds, probes = folded(encoder, TRAIN)
    vectors = encoder.vectors(TRAIN).astype(float)
    scaled, labels = vectors / vectors.std(axis=0), TAGSET.label_of[tags][:, None] == np.arange(len(TAGSET.labels))
    places = ((tags[:, None] - 1) % 4 == np.arange(4)) & (tags[:, None] > 0)

    def theirs(kept):
        every = Ridge(30).fit(scaled[kept], np.hstack([labels, places])[kept])
        return np.hstack(
            [every.predict(scaled), Ridge(30).fit(scaled[kept & (tags > 0)], labels[kept & (tags > 0)]).predict(scaled)]
        )

    fitted, _ = probes.fit(left_out)
    assert vectors @ fitted.weights[:-1] + fitted.weights[-1] == pytest.approx(theirs(folds != left_out), abs=3e-3)
    [(_, outputs, _, _, counted, _)] = seen
    assert np.array_equal(counted, folds != left_out)
    for fold in range(3):
        expected = theirs((folds != left_out) & (folds != fold))
        assert outputs[folds == fold] == pytest.approx(expected[folds == fold], abs=3e-3)


def test_the_stackers_gradient_agrees_with_finite_differences():
    generator = np.random.default_rng(0)
    inputs = StackerInputs(generator.normal(size=(40, 3, 6)), generator.normal(size=(40, 13)))
    tags, shapes = generator.integers(0, 13, 40), Stacker.shapes(3, 4)

    def loss(point):
        parts = np.split(point, np.cumsum([np.prod(shape) for shape in shapes])[:-1])
        return stacker_loss(Stacker(*map(np.reshape, parts, shapes)), inputs, tags)

    point = generator.normal(0, 0.3, sum(map(np.prod, shapes)))
    numeric = optimize.approx_fprime(point, lambda x: loss(x)[0], 1e-6)
    assert np.concatenate([part.ravel() for part in loss(point)[1]]) == pytest.approx(numeric, abs=1e-3)


@pytest.mark.parametrize("solver", [sdca, gis])
def test_given_scores_reach_the_optimum_of_lbfgs(solver):
    problem = random_problem(4, shared=1)
    problem = replace(problem, offsets=np.random.default_rng(0).normal(size=(150, 8)).astype(np.float32))
    found = flattened(solver.solve(problem, Settings(tolerance=1e-7, max_iterations=5000), None, silent), problem)
    assert objective(found, problem)[0] == pytest.approx(lbfgs(problem).fun, rel=1e-4)


def test_shuffled_labels_score_at_chance_though_the_vectors_could_memorise_them():
    labels = np.random.default_rng(0).permutation([span.label for span in TRAIN.spans])
    shuffled = TRAIN.with_spans(
        span._replace(label=str(label)) for span, label in zip(TRAIN.spans, labels, strict=True)
    )
    encoder = MadeUp(0, 600)
    tags, _, probes = folded(encoder, shuffled)
    fitted, scores = probes.fit()

    def accuracy(by_label):
        return np.mean(by_label[tags > 0].argmax(axis=1) == TAGSET.label_of[tags[tags > 0]])

    commonest = np.bincount(TAGSET.label_of[tags[tags > 0]]).max() / (tags > 0).sum()
    assert accuracy((encoder.vectors(shuffled) @ fitted.weights[:-1] + fitted.weights[-1])[:, -3:]) > 0.95
    assert accuracy(scores[:, 1 : len(TAGSET)].reshape(len(tags), 3, 4).max(axis=2)) < commonest + 0.1


def test_an_encoder_helps_and_a_rule_edit_does_not_read_the_vectors_again(encoder):
    learner = learner_of(TRAIN)
    assert learner.fit(encoded()).evaluate(TEST).f1 > learner.fit(recipe()).evaluate(TEST).f1 + 10
    learner.release()
    before = encoder.read
    model = learner.fit(encoded('Rule: Said { : <[cl=Capital]+> "said" }'))
    model.predict(TEST)
    assert encoder.read == before
    items = evidence(model, TEST, model.predict(TEST), TEST.spans[0].start)
    assert sum(item.from_encoder for item in items) == 1


def test_a_saved_model_keeps_its_probe_and_refuses_other_weights(encoder, tmp_path):
    (tmp_path / "a.rules").write_text('Rule: Peer { : [ent=ORG] "and" <[]> }')
    tagger = Tagger.train(TRAIN, tmp_path / "a.rules", encoder="made-up")
    tagger.save(tmp_path / "model")
    loaded = Tagger.load(tmp_path / "model")
    assert loaded.encoder == "made-up"
    assert np.array_equal(loaded.predict(TEST).probabilities, tagger.predict(TEST).probabilities)
    encoder.digest = "1" * 32
    with pytest.raises(EncoderError, match="other weights"):
        Tagger.load(tmp_path / "model").predict(TEST)


def test_a_distilled_model_needs_no_encoder_and_beats_the_plain_one(encoder, tmp_path):
    Tagger.train(TRAIN, encoder="made-up", raw=RAW.unlabelled(), distil=True).save(tmp_path / "model")
    before, student = encoder.read, Tagger.load(tmp_path / "model")
    assert student.evaluate(TEST).f1 > Tagger.train(TRAIN).evaluate(TEST).f1 + 5
    assert (student.encoder, encoder.read) == (None, before)
    with pytest.raises(RulewrightError, match="--encoder and --raw"):
        Tagger.train(TRAIN, raw=RAW, distil=True)


def test_an_encoder_improves_the_guesses_for_unknown_labels(encoder):
    names = sorted({RAW.phrase(*span[:2]) for span in RAW.spans})[::2]
    half = RAW.with_spans(span for span in RAW.spans if RAW.phrase(*span[:2]) in names).partial()
    plain, helped = (unknown_labels.fill_in(half, {}, each, silent) for each in (recipe(), encoded()))
    assert score(RAW.spans, helped.spans).f1 > score(RAW.spans, plain.spans).f1
