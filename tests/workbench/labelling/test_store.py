import json
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from rulewright.engine.corpus import Span
from rulewright.engine.support.storage import WriteError
from rulewright.engine.text import Tokenizer
from rulewright.grammar.support.errors import RulewrightError
from rulewright.workbench.labelling.answers import Answer
from rulewright.workbench.labelling.sentences import Sentence
from rulewright.workbench.labelling.store import LabelStore, Rejection, cut_answers
from rulewright.workbench.project.label_map import LabelMap


def read_labelled(folder, tokenizer):
    store = LabelStore(folder, read_only=True)
    cut = cut_answers(store.finished, tokenizer)
    random = np.array([answer.random for answer in store.finished], bool)[cut.numbers]
    warnings = store.stored().warnings + cut.warnings
    return SimpleNamespace(
        corpus=cut.corpus, random=random, warnings=warnings, names=store.names, rejected=store.stored().rejected
    )


def relabel(store, changes):
    for path, data in store.relabelling_file(LabelMap.of(changes, store.names), undo=False).items():
        path.write_bytes(data)
    store.refresh()


def finished(text, *mentions, random=False, start=0):
    spans = tuple(Span(text.index(words), text.index(words) + len(words), label) for words, label in mentions)
    return Answer(Sentence(text, "a.txt", "p", start), "finished", spans, random)


ANNA = finished("Anna left Port-Olm.", ("Anna", "PER"), ("Olm", "LOC"), random=True)
RAIN = finished("It rained.", start=20)


def mentions_of(corpus):
    return [
        (corpus.documents[corpus.document_of[s]].text[corpus.offsets[s, 0] : corpus.offsets[e - 1, 1]], label)
        for s, e, label in corpus.spans
    ]


def test_a_folder_that_is_not_there_holds_nothing_and_is_not_made(tmp_path):
    labelled = read_labelled(tmp_path / "labels", Tokenizer())
    assert len(labelled.corpus) == len(labelled.random) == 0
    assert not (tmp_path / "labels").exists()


def test_only_the_latest_finished_answers_become_a_corpus(tmp_path):
    store = LabelStore(tmp_path)
    store.put(RAIN)
    store.put(finished("Anna left Port-Olm.", ("left", "PER")))
    store.put(ANNA)
    store.put(Answer(Sentence("Unclear."), "skipped"))
    store.put(finished("Taken back.", ("back", "PER")))
    store.put(Answer(Sentence("Taken back."), "withdrawn"))
    labelled = read_labelled(tmp_path, Tokenizer())
    assert mentions_of(labelled.corpus) == [("Anna", "PER"), ("Olm", "LOC")]
    assert labelled.random.tolist() == [True, False]
    assert labelled.corpus.complete.all() and labelled.warnings == []


@pytest.mark.parametrize("regex", [None, r"\S+", r"\S", r"\w+"])
def test_labels_outlive_a_new_tokenizer(tmp_path, regex):
    store = LabelStore(tmp_path)
    for answer in (finished("...", start=50), finished("서울에서 왔다.", ("서울", "LOC"), random=True, start=60), ANNA):
        store.put(answer)
    labelled = read_labelled(tmp_path, Tokenizer(regex=regex))
    assert mentions_of(labelled.corpus) == [("Anna", "PER"), ("Olm", "LOC"), ("서울", "LOC")]
    assert labelled.random.tolist() == ([True, True] if regex == r"\w+" else [True, False, True])


def test_tokens_that_the_source_gave_are_kept(tmp_path):
    LabelStore(tmp_path).put(Answer(Sentence("東京都に住む", tokens=("東京", "都", "に", "住む")), "finished"))
    assert read_labelled(tmp_path, Tokenizer()).corpus.tokens.strings() == ["東京", "都", "に", "住む"]


def test_an_answer_outlives_a_kill_straight_after_it(tmp_path):
    script = (
        "import os, sys; from rulewright.workbench.labelling.store import *;"
        "from rulewright.workbench.labelling.sentences import Sentence;"
        "LabelStore(sys.argv[1]).put(Answer(Sentence('Safe.'), 'finished')); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path], check=False).returncode == 9
    assert [answer.sentence.text for answer in LabelStore(tmp_path).finished] == ["Safe."]


def test_a_write_cut_short_at_any_byte_costs_only_its_own_line(tmp_path):
    store = LabelStore(tmp_path)
    store.put(ANNA)
    store.put(finished("Łódź is far.", ("Łódź", "LOC")))
    (path,) = tmp_path.glob("*.jsonl")
    whole = path.read_bytes()
    for length in range(whole.index(b"\n") + 2, len(whole) - 1):
        path.write_bytes(whole[:length])
        reopened = LabelStore(tmp_path)
        assert reopened.finished == [ANNA]
        assert reopened.stored().warnings == [f"{path}:2: this line is not used: it was cut short"]
    reopened.put(RAIN)
    assert LabelStore(tmp_path).finished == [ANNA, RAIN]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"mentions": [[0, 3, "PER", "Anna"]]}, "'Ann', not 'Anna'"),
        ({"mentions": [[0, 99, "PER", "Anna"]]}, "no stretch"),
        ({"mentions": [[0, 4, "PER", "Anna"], [1, 9, "LOC", "nna left"]]}, "overlaps"),
        ({"mentions": [[0, 4, 7, "Anna"]]}, "cannot be a label"),
        ({"mentions": [3]}, "a mention must be"),
        ({"status": "guessed"}, "'status'"),
        ({"pieces": ["Bob"]}, "'pieces'"),
        ({"start": None}, "'start'"),
        ({"time": "noon"}, "no record"),
    ],
)
def test_a_damaged_line_is_named_and_left_alone(tmp_path, change, cause):
    store = LabelStore(tmp_path)
    store.put(ANNA)
    store.put(RAIN)
    (path,) = tmp_path.glob("*.jsonl")
    first, second = path.read_text().splitlines()
    path.write_text(damaged := f"{json.dumps(json.loads(first) | change)}\n{second}\n")
    store = LabelStore(tmp_path)
    assert store.finished == [RAIN] and path.read_text() == damaged
    assert store.stored().warnings[0].startswith(f"{path}:1: ") and cause in store.stored().warnings[0]


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "a.jsonl").write_text('{"version": 3}\n')
    with pytest.raises(RulewrightError, match=r"a\.jsonl:1: has format version 3"):
        LabelStore(tmp_path)


def test_what_cannot_be_written_is_not_believed(tmp_path):
    (tmp_path / "file").write_text("")
    for store in (LabelStore(tmp_path / "file"), LabelStore(tmp_path, read_only=True)):
        with pytest.raises(WriteError):
            store.put(ANNA)
        assert store.answers == {}


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
@pytest.mark.parametrize("one_sitting", [False, True])
def test_two_branches_merge_in_git(tmp_path, one_sitting):
    def git(*arguments):
        identity = "-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"
        subprocess.run(["git", "-C", tmp_path, *identity, *arguments], check=True, capture_output=True)

    def commit(*answers):
        own = store if one_sitting else LabelStore(tmp_path)
        own.refresh()
        for answer in answers:
            own.put(answer)
        git("add", ".")
        git("commit", "-m", "Label")

    git("init", "-b", "ours")
    store = LabelStore(tmp_path)
    commit(RAIN)
    git("checkout", "-b", "theirs")
    commit(ANNA, finished("Bo ran.", ("Bo", "PER")))
    git("checkout", "ours")
    later = finished("Anna left Port-Olm.", ("Port-Olm", "LOC"))
    commit(later, Answer(Sentence("Bo ran."), "skipped"))
    git("merge", "theirs", "-m", "Merge")

    store.refresh()
    assert [len(answer.mentions) for answer in store.finished] == [0, 1, 1]
    assert store.finished[1].mentions == later.mentions and store.finished[1].random
    assert len(store.stored().warnings) == 1 and "labelled twice" in store.stored().warnings[0]
    store.put(ANNA)
    assert LabelStore(tmp_path).stored().warnings == []


def test_names_keep_their_order_and_can_be_changed(tmp_path):
    store = LabelStore(tmp_path)
    for name in (" Ship ", "LOC", "Typo"):
        store.add_name(name)
    store.put(ANNA)
    relabel(store, "Typo=,PER=Person")
    for bad in ("", "O", "a\nb"):
        with pytest.raises(RulewrightError, match="cannot be a label"):
            store.add_name(bad)
    labelled = read_labelled(tmp_path, Tokenizer())
    assert labelled.names == ["Ship", "LOC", "Person"]
    assert mentions_of(labelled.corpus) == [("Anna", "Person"), ("Olm", "LOC")]


def test_the_first_format_still_opens():
    labelled = read_labelled(Path(__file__).parent / "format-1", Tokenizer())
    assert labelled.warnings == [] and labelled.names == ["PER", "LOC", "Ship"]
    assert mentions_of(labelled.corpus) == [("Anna", "PER"), ("Olm", "LOC"), ("東京都", "LOC")]
    assert labelled.random.tolist() == [True, False, False]
    assert labelled.corpus.tokens.strings()[-4:] == ["東京", "都", "に", "住む"]
    assert labelled.rejected == {Rejection("Monday", "PER")}


def test_a_renamed_label_keeps_its_rejections(tmp_path):
    store = LabelStore(tmp_path)
    store.add_name("PER")
    store.reject(Rejection("May", "PER"))
    relabel(store, "PER=Person")
    assert LabelStore(tmp_path).stored().rejected == {Rejection("May", "Person")}


def test_a_line_from_the_end_of_time_does_not_stop_the_labelling(tmp_path):
    line = {"version": 1, "time": "9999-12-31T23:59:59.999999+00:00", "label": "A", "used": True}
    (tmp_path / "a.jsonl").write_text(json.dumps(line) + "\n")
    store = LabelStore(tmp_path)
    store.add_name("B")
    assert store.names == ["B"] and "a.jsonl:1: this line is not used" in store.stored().warnings[0]
