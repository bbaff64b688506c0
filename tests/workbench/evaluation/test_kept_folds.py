"""A project's folds as its corpus is edited."""

import json
import random
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from small_project import corpus_of, stories

from rulewright.engine import Corpus
from rulewright.engine.corpus.dataset import Dataset
from rulewright.grammar.support.errors import InputError
from rulewright.workbench import Project, Workbench
from rulewright.workbench.evaluation.cross_validation import CrossValidation
from rulewright.workbench.project.dealt_folds import dealing_digest, keep_folds, kept_splits
from rulewright.workbench.project.read_folds import ReadFolds

FIRST_RELEASE = Path(__file__).parents[2] / "format-1" / "project"


def marked(documents):
    return corpus_of(*documents)


def unmarked(documents):
    corpus = corpus_of([sentence for document in documents for sentence in document])
    return replace(corpus, documents=[corpus.documents[0]._replace(marked=False)])


def kept_cross_validation(history, corpus, count, seed):
    splits = kept_splits(history, Dataset(corpus), count, seed, pytest.fail)
    keep_folds(history, splits)
    return CrossValidation(splits)


def folds_by_text(cv):
    texts = [cv.corpus.phrase(*cv.corpus.sentence_starts[n : n + 2]) for n in range(cv.corpus.sentence_count)]
    return {text: fold for text, fold in zip(texts, cv.splits.fold_of.tolist(), strict=True) if text != "the end"}


@pytest.mark.parametrize("make", [marked, unmarked])
def test_text_keeps_its_fold_and_stays_read_wherever_more_is_added(tmp_path, make):
    generator, waiting = random.Random(0), [[*story, "the end"] for story in stories(90)]
    documents = [waiting.pop() for _ in range(3)]
    cv = kept_cross_validation(tmp_path, make(documents), 5, 0)
    ReadFolds(tmp_path / "read", cv.corpus, cv.folds, pytest.fail).mark([1])
    while waiting:
        before = folds_by_text(cv)
        for _ in range(min(len(waiting), generator.randint(1, 20))):
            documents.insert(generator.randint(0, len(documents)), waiting.pop())
        cv = kept_cross_validation(tmp_path, make(documents), 5, 0)
        assert before.items() <= folds_by_text(cv).items()
        assert ReadFolds(tmp_path / "read", cv.corpus, cv.folds, pytest.fail).read == (1,)
    mentions = [len(fold.gold) for fold in cv.splits.folds]
    assert max(mentions) < 2 * min(mentions)


def test_an_edited_document_and_a_new_copy_join_the_fold_of_the_original(tmp_path):
    documents = stories(12)
    before = kept_cross_validation(tmp_path, marked(documents), 3, 0).splits.fold_of[::4].tolist()
    edited = [["a new heading", *story[1:]] for story in documents]
    after = kept_cross_validation(tmp_path, marked([edited[5], *edited]), 3, 0).splits.fold_of
    assert after.tolist() == np.repeat([before[5], *before], 4).tolist()


def test_other_tokens_and_other_labels_move_nothing_and_another_seed_does(tmp_path):
    corpus = marked(stories(12))
    first = kept_cross_validation(tmp_path, corpus, 3, 0)
    letters = [list("".join(corpus.tokens.strings(*corpus.sentence_starts[n : n + 2]))) for n in range(48)]
    assert not np.array_equal(kept_cross_validation(tmp_path, corpus, 3, 1).folds, first.folds)
    for other in (Corpus.from_sentences(letters, [(0, 4, "X")]), corpus.with_spans(corpus.spans[30:])):
        assert np.array_equal(kept_cross_validation(tmp_path, other, 3, 0).folds, first.folds)
    assert len(list(tmp_path.glob("folds/*"))) == 2


def test_a_fold_whose_text_is_gone_starts_a_new_dealing(tmp_path):
    documents = stories(12)
    fold_of = kept_cross_validation(tmp_path, marked(documents), 3, 0).splits.fold_of[::4]
    rest = marked([story for story, fold in zip(documents, fold_of, strict=True) if fold])
    assert all(map(len, kept_cross_validation(tmp_path, rest, 3, 0).folds))


def test_a_damaged_record_is_named(tmp_path):
    (tmp_path / "folds").mkdir()
    (tmp_path / "folds" / "000001-a.json").write_text(json.dumps({"version": 1, "folds": 3}))
    with pytest.raises(InputError, match=r"000001-a\.json: is damaged"):
        kept_cross_validation(tmp_path, marked(stories(6)), 3, 0)


def test_a_project_of_the_first_release_keeps_its_folds_and_its_comparable_history(tmp_path):
    folder = shutil.copytree(FIRST_RELEASE, tmp_path / "project")
    for _ in range(2):
        with Workbench(Project.open(folder)) as bench:
            old, result, before = bench.history.entries[1], bench.retrain(), folds_by_text(bench.cv)
            assert bench.snapshot.setup_name == old.setup
            assert {k: c.gold for k, c in result.scores.labels.items()} == {
                k: c.gold for k, c in old.scores.labels.items()
            }
    corpus = folder / "stories.conll"
    corpus.write_text(
        "-DOCSTART- -X- O\n\nIvo NNP B-PER\nsang X O\n\n" + corpus.read_text(encoding="utf-8"), encoding="utf-8"
    )
    with Workbench(Project.open(folder)) as bench:
        assert before.items() < folds_by_text(bench.cv).items()
        assert bench.snapshot.read_folds.read == (0,)


def test_old_scores_that_copies_flattered_are_not_comparable(tmp_path):
    shutil.copytree(FIRST_RELEASE / "history", tmp_path, dirs_exist_ok=True)
    names = [dealing_digest(kept_splits(tmp_path, Dataset(marked(stories(12) * n)), 3, 0, pytest.fail)) for n in (1, 2)]
    assert [bool(name) for name in names] == [False, True]
