"""`pipeline-1` was saved by the first release, from four model-written sentences. It is never made again."""

import io
from pathlib import Path

import pytest
from private_notes import Unpacked

from rulewright.engine import Tagger

spacy = pytest.importorskip("spacy")


@pytest.mark.filterwarnings("ignore:.*W095")
def test_a_pipeline_of_the_first_release_tags_as_it_did():
    nlp = spacy.load(Path(__file__).with_name("pipeline-1"), exclude=["tokenizer", "vocab"])
    found = nlp("Una flew to Hanoi .").ents
    assert [(entity.text, entity.label_) for entity in found] == [("Una", "PER"), ("Hanoi", "LOC")]
    assert [entity._.confidence for entity in found] == pytest.approx([0.8839, 0.8781], abs=1e-3)


def test_a_pipeline_keeps_no_sketch_of_an_older_model(tmp_path):
    old = Path(__file__).parents[2] / "format-2" / "stories.model"
    nlp = spacy.blank("en")
    component = nlp.add_pipe("rulewright", config={"model": str(old)})
    nlp.to_disk(tmp_path)
    assert Unpacked(old).spells('"sketch"')
    for copy in (tmp_path / "rulewright" / "model", io.BytesIO(component.to_bytes())):
        assert not Unpacked(copy).spells('"sketch"')
    text = "The envoy Tamu Resk came to Kandara."
    assert Tagger.load(tmp_path / "rulewright" / "model").tag(text) == Tagger.load(old).tag(text) != []
