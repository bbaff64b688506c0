"""`everywhere` and sections through a document of several passages and batches."""

from collections import Counter

import pytest
from command_line import QUICK, cli, write

from rulewright.engine import Tagger
from rulewright.engine.matching import whole_documents
from rulewright.engine.readers import streaming

RULES = """
WordClass: Kind stem { otter }
Section: Plan { : [line=First & Word=plan] ":" }
Section: Unused { Off: pos=X }
Rule: Short everywhere always SHORT { : "(" < [cl=Upper] > ")" }
Rule: Kind always KIND { : [section=Plan & wc=Kind] }
"""
REPEATS = 3000
PARAGRAPH = "The ZQX saw otters, and then it rained on all of them for many long days and nights on end.\n\n"
LONG = "No otter.\nPlan: go.\n\n" + PARAGRAPH * REPEATS + "It is called so (ZQX).\n"


@pytest.fixture
def texts(monkeypatch):
    monkeypatch.setattr("rulewright.engine.text.batches.BATCH_CHARACTERS", 1)
    return write("long.txt", LONG), write("other.txt", PARAGRAPH)


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_saved_model_tags_all_of_a_document_and_none_of_the_next(corpus, texts, jobs):
    cli("train", corpus, "--rules", write("a.rules", RULES), "-o", "a.model", *QUICK)
    records = cli("tag", "a.model", *texts, "--to", "jsonl", "--jobs", jobs).records
    tagged = Counter(span["label"] for record in records for span in record["spans"])
    called = Counter(entity.label for entity in Tagger.load("a.model").tag(LONG))
    assert len(records) > 3
    assert (tagged["SHORT"], tagged["KIND"]) == (called["SHORT"], called["KIND"]) == (REPEATS + 1, REPEATS)


def test_match_reads_all_of_a_document(texts):
    rules = write("a.rules", RULES.replace("pos=X", '"x"'))
    found = Counter(record["rule"] for record in cli("match", rules, *texts, "--json").records)
    assert found == {"Short": REPEATS + 1, "Kind": REPEATS}
    sections = write("b.rules", 'Section: Plan { : "plan" }')
    assert (
        len(cli("match", sections, *texts, "--json", "--pattern", "[section=Plan & Word=zqx]").records) == REPEATS + 1
    )


def test_a_section_runs_through_the_batches_of_a_column_file(monkeypatch):
    monkeypatch.setattr(streaming, "BATCH_TOKENS", 50)
    corpus = write("a.conll", "Plan O\n\n" + "rest O\nOslo B-LOC\n\n" * 30_000)
    rules = write("a.rules", 'Section: Plan { : "plan" } Rule: R { : [section=None] : [section=Plan & Word=oslo] }')
    assert Counter(record["pattern"] for record in cli("match", rules, corpus, "--json").records) == {2: 30_000}


def test_past_the_limit_a_warning_says_so(texts, monkeypatch):
    monkeypatch.setattr(whole_documents, "MOST_TOKENS", 50_000)
    ran = cli("match", write("a.rules", RULES.replace("pos=X", '"x"')), *texts, "--json", "--only", "Kind")
    assert 0 < len(ran.records) < REPEATS
    assert "long.txt: everywhere and sections start afresh" in ran.err
