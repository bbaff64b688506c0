"""A saved model is searched for the identifiers of its training text, as someone who was given it would."""

import json
import random
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from fitting import learner_of
from private_notes import Unpacked, feature_key, filler, word_hash
from small_project import corpus_of

from rulewright.engine import Corpus, Span, Tagger
from rulewright.engine.corpus import Column
from rulewright.engine.model.recipe import base_recipe
from rulewright.engine.statistics import count_text, counting
from rulewright.engine.training.raw_text import tokenizer_for

TESTS = Path(__file__).parents[2]
_chance = random.Random(1)
NUMBERS = [str(_chance.randrange(10**7, 10**8)) for _ in range(12)]
CODES = [f"Ward{_chance.randrange(10**4, 10**5)}" for _ in range(12)]
ADDRESSES = [f"{name}@example.org" for name in sorted(set(" ".join(filler(99, 2)).split()))[:12]]
# A tokenizer cuts these at their hyphens.
PIECES = [(str(1000 + 37 * n), str(7000 + 41 * n)) for n in range(12)]
SECRETS = [*NUMBERS, *CODES, *ADDRESSES, *(piece for pair in PIECES for piece in pair)]
SWITCHBOARD, SURNAME = "55501234", "Quillfeather"
BESIDE = ["record", "Smith", "smith", "Number", "Lower", "Capital", "Alphanumeric", "-", "to", "at", "is"]

EVERY_KIND = """
FeatureTemplate: { Check: 0, Token }
FeatureTemplate: { Check: 0, Stem }
FeatureTemplate: { Check: 0, KnownToken }
FeatureTemplate: { Check: 0, Value }
FeatureTemplate: { Check: 0, Prefix(30) }
FeatureTemplate: { Check: 1, Suffix(30) }
FeatureTemplate: { Check: -1, Word  Check: 0, Word }
FeatureTemplate: { Check: -1, Word  Check: 0, Word  Check: 1, Word }
FeatureTemplate: { Check: 0, Word  Check: -1, Tag }
FeatureTemplate: LogProb { Check: 0, Token  Check: 1, Token }
FeatureTemplate: LogProb { Check: -1, Tag  Check: 0, Word }
FeatureTemplate: Document { Check: 0, Token }
FeatureTemplate: { Check: 0, DocumentTag }
FeatureTemplate: { Check: 0, lemma }
Rule: Again { : [ent=ID] }
"""


def note(number):
    """Each identifier is in two notes, and several times in each."""
    own = number // 2
    lines = [
        f"record {NUMBERS[own]}/ID is open",
        f"Smith {NUMBERS[own]}/ID Smith",
        f"at {CODES[own]}/PLACE is Smith",
        f"mail to {ADDRESSES[own]}/MAIL",
        f"case {PIECES[own][0]}/ID -/+ {PIECES[own][1]}/+ is shut",
        f"ring {SWITCHBOARD}/PHONE",
    ]
    lines += [f"ask {SURNAME}/NAME or Qx. today"] * 2 * (number == 0)
    return [f"{line} {rest}" for line, rest in zip(lines * 2, filler(number, 2 * len(lines)), strict=True)]


NOTES = corpus_of(*map(note, range(24)))


def saved(folder, corpus=NOTES, rules="", settings=None, **options):
    (folder / "own.rules").write_text(rules, "utf-8")
    settings = {"recall_bias": 0, "tolerance": 1e-3} | (settings or {})
    Tagger.train(corpus, folder / "own.rules", settings=settings, **options).save(folder / "model")
    return Unpacked(folder / "model")


def traces(archive):
    # Four digits occur by chance among a header's numbers.
    found = [word for word in SECRETS if archive.has_hash(word, BESIDE) or (len(word) > 4 and archive.spells(word))]
    found += [pair for pair in PIECES if archive.has_key(feature_key(pair[0], "-", pair[1]))]
    # A number's two halves would have equal weights, and so be matched.
    return found + [number for number in NUMBERS if archive.has_key(feature_key(number[:4]))]


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"model_per_tag": True},
        {"boosting_rounds": 3},
        {"estimation": "held-out"},
        {"trainer": "gis", "max_iterations": 20, "tolerance": 1},
        {"tree_leaves": 40},
        {"active_learning": True},
    ],
    ids=str,
)
def test_no_way_of_training_keeps_a_rare_identifier(tmp_path, settings):
    archive = saved(tmp_path, settings=settings)
    assert traces(archive) == []
    assert archive.has_key(feature_key("record"))


def test_no_template_and_no_inner_tagger_keeps_one(tmp_path):
    lemmas = Column([word.lower() for word in NOTES.tokens.values], NOTES.tokens.codes)
    archive = saved(tmp_path, replace(NOTES, columns={"lemma": lemmas}), EVERY_KIND)
    tagger = json.loads(archive.members["model.json"])["tagger"]
    assert tagger["first_pass"] and SWITCHBOARD in tagger["column_taggers"]["lemma"]["labels"]
    assert traces(archive) == []
    assert archive.has_key(feature_key("ring", SWITCHBOARD)) and archive.has_key(word_hash(SWITCHBOARD))


def test_raw_text_leaves_none_but_those_typed_into_the_rules(tmp_path):
    rules = 'Rule: Records always ID { : "record" < [cl=Number] > }\nWordClass: Typed { 99887766 }'
    archive = saved(tmp_path, None, rules, raw=NOTES.unlabelled())
    assert traces(archive) == []
    assert archive.spells("99887766") and archive.has_key(feature_key("record"))


def test_a_seen_identifier_is_tagged_like_one_that_was_never_seen(tmp_path):
    """In a fold's model too, which is not rounded or saved."""
    saved(tmp_path)
    fitted = learner_of(NOTES).fit(base_recipe(settings={"tolerance": 1e-3}))
    # It differs only in the middle, where no common affix reaches.
    seen = NUMBERS[0]
    other = seen[:3] + str(int(seen[3:5]) ^ 33).zfill(2)[:2] + seen[5:]
    for model in (fitted, Tagger.load(tmp_path / "model")):
        first, second = (model.predict(corpus_of([f"record {number} is open"])) for number in (seen, other))
        assert first.spans == [Span(1, 2, "ID")]
        assert np.array_equal(first.probabilities, second.probabilities)


def test_the_order_of_keys_does_not_follow_the_text(tmp_path):
    archive = saved(tmp_path)
    tagger = json.loads(archive.members["model.json"])["tagger"]
    for name in [*tagger["words"], *(table["keys"] for table in tagger["markov"] + tagger["free"])]:
        keys = np.frombuffer(archive.members[name], "<u8").tolist()
        assert keys == sorted(keys)


def test_words_of_one_document_go_on_request(tmp_path):
    usual = saved(tmp_path)
    assert usual.has_hash(SURNAME) and usual.spells('"Qx"')
    strict = saved(tmp_path, settings={"min_documents": 2})
    assert not strict.has_hash(SURNAME, ["ask", "or", "Lower"]) and not strict.has_key(feature_key("quil"))
    assert not strict.spells('"Qx"') and strict.has_hash("Smith") and traces(strict) == []


def test_learned_word_breaks_do_not_depend_on_an_identifier():
    def breaks(number):
        sentences = [["東京", "都", "に", "住む"], ["番号", "は", number, "です"]] * 20
        return tokenizer_for(Corpus.from_sentences(sentences)).breaks

    assert breaks("482133") == breaks("905718") is not None


def write_notes(folder):
    folder.mkdir()
    for number in range(24):
        lines = (" ".join(word.partition("/")[0] for word in line.split()) for line in note(number))
        text = "\n\n".join(lines).replace(" - ", "-")
        for copy in range(3 if number == 0 else 1):
            (folder / f"{number}-{copy}.txt").write_text(f"{text}\n\nPrinted as copy {'abc'[copy]}", "utf-8")


STATISTIC = """
Statistic: Cued from "notes.stats" { After: "record"  After: "ring"  After: "case"  WithSuffix: "s" }
FeatureTemplate: { Check: 0, Cued }
"""


@pytest.mark.parametrize("batch", [300, 10**6])
def test_statistics_hold_no_word_in_clear_and_no_rare_identifier(tmp_path, monkeypatch, batch):
    monkeypatch.setattr(counting, "BATCH_CHARACTERS", batch)
    monkeypatch.setattr(counting, "MOST_WORD_ROWS", 200)
    write_notes(tmp_path / "notes")
    count_text(tmp_path / "notes", tmp_path / "notes.stats")
    model = saved(tmp_path, corpus_of(["see 7/ID here", "go on"]), STATISTIC)
    for archive in (Unpacked(tmp_path / "notes.stats"), model):
        assert traces(archive) == []
        assert all(archive.has_hash(word) and not archive.spells(word) for word in (SURNAME, SWITCHBOARD))
    table = Tagger.load(tmp_path / "model").statistics["Cued"]
    assert table.of([SWITCHBOARD])[0] > 0.9 > table.of([NUMBERS[0]])[0] == pytest.approx(table.default)


def test_a_text_of_nothing_but_an_identifier_can_be_counted(tmp_path):
    (tmp_path / "a.txt").write_text("48213377", "utf-8")
    assert count_text(tmp_path / "a.txt", tmp_path / "notes.stats").words == 0
    saved(tmp_path, corpus_of(["see 7/ID here"]), STATISTIC)
    assert Tagger.load(tmp_path / "model").tag("see 7 here")[0].label == "ID"


def test_an_older_statistics_file_gives_a_model_no_identifier(tmp_path):
    members = Unpacked(TESTS / "format-1" / "project" / "raw.stats").members
    members["words/0.txt"] = members["words/0.txt"].replace(b"oslo", NUMBERS[0].encode())
    with zipfile.ZipFile(tmp_path / "notes.stats", "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    model = saved(tmp_path, corpus_of(["see 7/ID here"]), STATISTIC)
    assert traces(model) == [] and model.has_hash("nepal") and not model.spells("nepal")


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_model_is_saved_again_without_its_words_and_its_sketch(tmp_path, version):
    path = TESTS / f"format-{version}" / "stories.model"
    old, tagger = Unpacked(path), Tagger.load(path)
    tagger.save(tmp_path / "model")
    new, header = Unpacked(tmp_path / "model"), json.loads(old.members["model.json"])["tagger"]
    if version == 1:
        assert old.spells("owners") and not new.spells("owners")
    else:
        assert not any(map(new.has_key, np.frombuffer(old.members[header["sketch"]], "<u8")[2:].tolist()))
    text = json.loads((path.parent / "expected.json").read_text("utf-8"))["text"]
    assert Tagger.load(tmp_path / "model").tag(text) == tagger.tag(text)
