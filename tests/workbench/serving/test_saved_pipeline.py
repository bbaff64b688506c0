"""`pipeline-1` was saved by the first release, from four model-written sentences. It is never made again."""

from pathlib import Path

import pytest

spacy = pytest.importorskip("spacy")


@pytest.mark.filterwarnings("ignore:.*W095")
def test_a_pipeline_of_the_first_release_tags_as_it_did():
    nlp = spacy.load(Path(__file__).with_name("pipeline-1"), exclude=["tokenizer", "vocab"])
    found = nlp("Una flew to Hanoi .").ents
    assert [(entity.text, entity.label_) for entity in found] == [("Una", "PER"), ("Hanoi", "LOC")]
    assert [entity._.confidence for entity in found] == pytest.approx([0.8839, 0.8781], abs=1e-3)
