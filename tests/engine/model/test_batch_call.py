"""`tag_many` against `tag`, and scores for a corpus that was read flat."""

import json
from itertools import islice, repeat
from pathlib import Path

import pytest
from demo_data import demo_split, recipe
from fitting import learner_of

from rulewright.engine import ReadOptions, Tagger, read_corpus
from rulewright.grammar.support.errors import RulewrightError


@pytest.fixture
def nested(tmp_path: Path) -> Tagger:
    rules = 'Nesting = "LOC in ORG"\nRule: A always ORG { : "Bank of Oslo" }\nRule: B always LOC { : "Oslo" }'
    (tmp_path / "main.rules").write_text(rules, encoding="utf-8")
    return Tagger.load(tmp_path / "main.rules")


@pytest.mark.parametrize("size", [1, 400, 1_000_000])
def test_each_text_gets_what_it_would_get_alone(size: int, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr("rulewright.engine.text.batches.BATCH_CHARACTERS", size)
    train, test = demo_split()
    tagger = Tagger.of(learner_of(train).fit(recipe()))
    texts = [test.phrase(*test.sentence_bounds(token)) for token in range(0, 600, 20)] + ["", " ", "Mr.", "Poland"]
    alone = [tagger.tag(text) for text in texts]
    assert sum(map(len, alone)) > 10
    assert list(tagger.tag_many(iter(texts))) == alone


def test_texts_are_taken_as_they_are_needed(nested: Tagger, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr("rulewright.engine.text.batches.BATCH_CHARACTERS", 1000)
    assert [found[0].text for found in islice(nested.tag_many(repeat("To Oslo.")), 30)] == ["Oslo"] * 30
    assert not list(nested.tag_many([]))
    with pytest.raises(RulewrightError, match="for one text, use tag"):
        nested.tag_many("To Oslo.")


@pytest.mark.parametrize(("flat", "labels"), [("outermost", ["ORG"]), ("innermost", ["LOC"]), ("", ["LOC", "ORG"])])
def test_a_corpus_read_flat_is_scored_flat(nested: Tagger, tmp_path: Path, flat: str, labels: list[str]) -> None:
    spans = [{"start": 4, "end": 16, "label": "ORG"}, {"start": 12, "end": 16, "label": "LOC"}]
    for name in "ab":
        record = {"text": f"The Bank of Oslo lent {name}.", "spans": spans}
        (tmp_path / f"{name}.jsonl").write_text(json.dumps(record), encoding="utf-8")
    options = ReadOptions(outermost=flat == "outermost", innermost=flat == "innermost")
    scores = nested.evaluate(read_corpus(sorted(tmp_path.glob("*.jsonl")), options).corpus)
    assert (scores.f1, sorted(scores.labels)) == (100, labels)
