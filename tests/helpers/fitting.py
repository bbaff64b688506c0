"""Learners and cross-validations of a corpus, for tests that need no project."""

from rulewright.engine.corpus.dataset import Dataset
from rulewright.engine.training.learner import Learner
from rulewright.workbench.evaluation.cross_validation import CrossValidation
from rulewright.workbench.evaluation.splits import Splits


def learner_of(corpus, raw=None):
    return Learner(Dataset(corpus, raw and raw.unlabelled()))


def cv_of(corpus, folds=5, seed=0, *, raw=None, scored=None, kept=None):
    return CrossValidation(Splits(Dataset(corpus, raw and raw.unlabelled(), scored), folds, seed, kept))
