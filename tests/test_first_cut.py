"""Projects from before the tokenizer's second edition, which cuts nearly all of their sentences otherwise.

The files in first-cut/ are never made again. Their text is model-written and model-labelled.
"""

import json
import shutil
import zipfile
from pathlib import Path

import pytest
from text_samples import character_spans

from rulewright.engine import Tagger
from rulewright.workbench import Project, Workbench

STORED = Path(__file__).parent / "first-cut"
EXPECTED = json.loads((STORED / "expected.json").read_text(encoding="utf-8"))


def state_of(bench):
    corpus = bench.cv.corpus
    names = [Path(document.name).stem for document in corpus.documents]
    documents = corpus.document_of[corpus.sentence_starts[:-1]]
    return {
        "folds": [sorted({names[number] for number in documents[fold]}) for fold in bench.cv.folds],
        "read": list(bench.snapshot.read_folds.read),
        "mentions": [[names[number], *rest] for number, *rest in character_spans(corpus, corpus.spans)],
    }


@pytest.fixture
def notes(tmp_path):
    return shutil.copytree(STORED / "notes", tmp_path / "notes")


def test_corrections_folds_and_read_marks_find_their_text(notes):
    # The second time, what the first stored holds.
    for _ in range(2):
        with Workbench(Project.open(notes)) as bench:
            assert bench.corpus.sentence_count == 3 * len(bench.corpus.documents)
            assert state_of(bench) == {key: EXPECTED[key] for key in ("folds", "read", "mentions")}
            assert bench.snapshot.corrected.set_aside == ()
            bench.mark_read(EXPECTED["read"])


def test_they_outlast_rules_that_cut_otherwise(notes):
    with Workbench(Project.open(notes)) as bench:
        doctor = bench.corpus.tokens.strings().index("Dr.") + 1
        bench.correct(doctor, doctor + 1, "PER")
        before, words = state_of(bench), len(bench.corpus)
        bench.save('Sentences = "lines"\nToken = "[A-Za-z]+|[0-9]+"\n')
        bench.retrain()
        assert len(bench.corpus) < words
        assert state_of(bench)["folds"] == before["folds"]
        bench.save('Abbreviations { Olmo. }\nLanguage = "french"\n')
        bench.retrain()
        assert state_of(bench) == before


def test_labelled_sentences_of_raw_text_stay_and_are_not_offered_again(tmp_path):
    with Workbench(Project.open(shutil.copytree(STORED / "raw", tmp_path / "raw"))) as bench:
        labeller = bench.labeller()
        labelled = labeller.labelled()
        assert sorted(labelled.phrase(*span[:2]).replace(" ", "") for span in labelled.spans) == sorted(
            mention for _, _, mention in EXPECTED["labelled"]
        )
        taken = {place for start, text, _ in EXPECTED["labelled"] for place in range(start, start + len(text))}
        offered = 0
        while offer := labeller.next():
            sentence, offered = offer.sentence, offered + 1
            assert taken.isdisjoint(range(sentence.start, sentence.start + len(sentence.text)))
            labeller.skip(offer)
        assert offered > 3


def test_a_model_of_that_time_reads_numbers_as_it_did(tmp_path):
    rules = 'Language = "german"\nRule: Large always LOC { : [Value>=1000] }\n'
    with zipfile.ZipFile(STORED.parent / "format-2" / "stories.model") as old:
        members = {name: old.read(name) for name in old.namelist()}
    header = json.loads(members["model.json"])
    header["tagger"]["rules"] += f"\n{rules}"
    with zipfile.ZipFile(tmp_path / "model", "w") as new:
        for name, data in (members | {"model.json": json.dumps(header)}).items():
            new.writestr(name, data)
    (tmp_path / "a.rules").write_text(rules, encoding="utf-8")
    taggers = Tagger.load(tmp_path / "model"), Tagger.train(None, tmp_path / "a.rules")
    found = [[entity.text for entity in tagger.tag("it is 2,500 or 73.000 now")] for tagger in taggers]
    assert found == [["2,500"], ["73.000"]]
