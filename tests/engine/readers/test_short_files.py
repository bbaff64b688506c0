"""Short raw texts share a batch, and each stays a document of its own."""

from pathlib import Path

import pytest

from rulewright.engine import Tagger
from rulewright.engine.readers import read_corpus, stream_inputs
from rulewright.grammar.support.errors import RulewrightError

TEXTS = ["Drugs: aspirin. She went to Oslo", "heparin helps in Bergen.", " \n", "Dr.", "Oslo and Bergen are far."]
RULES = """
Section: Drugs { : [Word=drugs] ":" }
Rule: Drug always DRUG { : [section=Drugs & Word=/.+rin/] }
Rule: Town always LOC everywhere { : "to" <[cl=Capital]> }
"""


def written(folder: Path, texts: list[str]) -> list[Path]:
    paths = [folder / f"{number}.txt" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text, encoding="utf-8")
    return paths


def test_sections_and_spreading_keep_to_each_file(tmp_path: Path) -> None:
    (tmp_path / "main.rules").write_text(RULES, encoding="utf-8")
    tagger = Tagger.load(tmp_path / "main.rules")
    [batch] = stream_inputs(written(tmp_path, TEXTS), tokenizer=tagger.tokenizer)
    assert [(each.name, each.text) for each in batch.documents] == [(f"{n}.txt", t) for n, t in enumerate(TEXTS)]
    assert [batch.phrase(start, end) for start, end, _ in tagger.predict(batch).spans] == ["aspirin", "Oslo"]

    (tmp_path / "copies").mkdir()
    tagger.redact_files(written(tmp_path, ["", *TEXTS]), tmp_path / "copies")
    copies = [(tmp_path / "copies" / f"{number}.txt").read_text(encoding="utf-8") for number in range(len(TEXTS) + 1)]
    assert copies == ["", tagger.redact(TEXTS[0]), *TEXTS[1:]]


def test_a_batch_of_files_is_bounded_and_keeps_their_order(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr("rulewright.engine.text.batches.BATCH_CHARACTERS", 300)
    texts = ["It rained."] * 4 + ["Ada B-PER\nran O\n"] + ["It cleared."]
    batches = list(stream_inputs(written(tmp_path, texts)))
    assert ["".join(each.name[0] for each in batch.documents) for batch in batches] == ["012", "3", "4", "5"]


@pytest.mark.parametrize(
    ("line", "format"),
    [
        ('"[T]he town [Oslo] is far [...]", she said', "text"),
        ("[PER]Ada[/PER] left", "brackets"),
        ("Fly to [Oslo](CITY) now", "rasa"),
        ('[["Ada left", [[0, 3, "PER"]]]]', "json"),
    ],
)
def test_square_brackets_on_one_line_are_prose_unless_they_are_markup(tmp_path: Path, line: str, format: str) -> None:
    assert read_corpus(written(tmp_path, [line])).files[0].format == format


def test_files_before_a_missing_one_are_still_given(tmp_path: Path) -> None:
    batches = stream_inputs([*written(tmp_path, TEXTS[:2]), tmp_path / "missing.txt"])
    assert len(next(batches).documents) == 2
    with pytest.raises(RulewrightError, match="no such file"):
        next(batches)
