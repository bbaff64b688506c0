import json
import random
import zipfile
from functools import cache

import numpy as np
import pytest
from demo_data import demo_split, recipe
from fitting import learner_of

from rulewright.engine import Tagger
from rulewright.engine.model.model_file import write_model
from rulewright.engine.model.probe import Stacker
from rulewright.grammar import RulewrightError

TRAIN, TEST = demo_split()
RULES = r"""
Token = "\w+|\S"
WordClass: Toward { in near "just outside" }
Lexicon: Origin { anna = sv  oslo = no }
Rule: Place { : [wc=Toward] <[cl=Capital]+>   Off: "x"   : [Origin=sv] }
Rule: Days never PER { : "monday" }
FeatureTemplate: { Check: 0, Place  Check: -2, Tag }
FeatureTemplate: { Check: 0, DocumentTag }
FeatureTemplate: { Check: 0, KnownToken }
FeatureTemplate: { Check: -1, Tag }
FeatureTemplate: LogProb { Check: 0, shape }
"""


@cache
def trained():
    return learner_of(TRAIN.select_documents(0, 6)).fit(recipe(RULES, "none", recall_bias=0.5, tolerance=1e-3))


@pytest.fixture
def model(tmp_path):
    Tagger.of(trained()).save(tmp_path / "model")
    return tmp_path / "model"


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write(path, contents, compression=zipfile.ZIP_STORED):
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, data in contents.items():
            archive.writestr(name, data)


def edit_header(path, edit):
    contents = members(path)
    header = json.loads(contents["model.json"])
    edit(header)
    write(path, {**contents, "model.json": json.dumps(header)})


def name_one_array_many_times(path):
    """Each of twenty column taggers has the same 8 MB as its probe's weights."""
    stacker = {f"part{number}": bytes(4 * np.prod(shape)) for number, shape in enumerate(Stacker.shapes(1, 1))}

    def edit(header):
        probe = {"encoder": "none", "digest": "0", "weights": "zeros", "stacker": list(stacker)}
        inner = header["tagger"] | {"probe": probe, "first_pass": None, "column_taggers": {}}
        inner |= {"labels": ["A"], "scheme": "io", "rules": "", "markov": [], "free": [], "statistics": {}}
        header["tagger"]["column_taggers"] = {f"column{number}": inner for number in range(20)}

    edit_header(path, edit)
    write(path, members(path) | stacker | {"zeros": bytes(12 * 700_000)}, zipfile.ZIP_DEFLATED)


def test_a_loaded_model_predicts_the_same_and_saves_the_same(model, tmp_path):
    loaded = Tagger.load(model)
    assert np.array_equal(loaded.predict(TEST).probabilities, Tagger.of(trained()).predict(TEST).probabilities)
    assert loaded.tag(TEST.documents[0].text) == Tagger.of(trained()).tag(TEST.documents[0].text) != []
    loaded.save(tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == model.read_bytes()


def test_a_model_needs_none_of_the_files_that_it_was_made_from(tmp_path):
    (tmp_path / "list.txt").write_text("near\nin\n")
    (tmp_path / "a.rules").write_text('WordClass: Toward from "list.txt"  Rule: R { : [wc=Toward] <[]> }')
    tagger = Tagger.train(TRAIN, tmp_path / "a.rules", settings={"recall_bias": 0})
    tagger.save(tmp_path / "model")
    for name in ("list.txt", "a.rules"):
        (tmp_path / name).unlink()
    assert Tagger.load(tmp_path / "model").predict(TEST).spans == tagger.predict(TEST).spans
    assert str(tmp_path).encode() not in members(tmp_path / "model")["model.json"]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path: path.unlink(), "cannot read the model"),
        (lambda path: path.write_bytes(b""), "not a Rulewright model"),
        (lambda path: write(path, {"other": b"x"}), "not a Rulewright model"),
        (lambda path: path.write_bytes(path.read_bytes()[:-200]), "cut short"),
        (lambda path: edit_header(path, lambda header: header.update(version=4)), "version 4.*upgrade"),
        (lambda path: edit_header(path, lambda h: h["tagger"].update(rules='Include: "other.rules"')), "damaged"),
        (lambda path: write(path, {"model.json": bytes(64 << 20)}, zipfile.ZIP_DEFLATED), "past the limit"),
        (lambda path: write(path, members(path), zipfile.ZIP_BZIP2), "compressed in an unknown way"),
        (lambda path: write(path, members(path), zipfile.ZIP_LZMA), "compressed in an unknown way"),
        (name_one_array_many_times, "past the limit"),
    ],
)
def test_a_bad_model_file_is_named_with_its_cause(model, damage, message):
    damage(model)
    with pytest.raises(RulewrightError, match=f"model: .*{message}"):
        Tagger.load(model)


def slots(value):
    """Each (container, key) in a JSON value."""
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from slots(value[key])


def test_a_mangled_model_is_refused_or_works(model):
    generator, sound, refused = random.Random(0), members(model), 0
    oddities = [None, True, -1, 0, 3, 10**30, 0.5, float("nan"), "", "arrays/3", "io", [], [[]], {}, {"a": 1}]
    for _ in range(200):
        contents, header = dict(sound), json.loads(sound["model.json"])
        if generator.random() < 0.75:
            container, key = generator.choice(list(slots(header)))
            container[key] = generator.choice(oddities)
        else:
            name = generator.choice([name for name in sound if name != "model.json"])
            contents[name] = generator.choice([b"", sound[name][8:], generator.randbytes(len(sound[name]))])
        write(model, {**contents, "model.json": json.dumps(header)})
        try:
            entities = Tagger.load(model).tag("Anna Berg lives just outside Oslo. Berg said so.")
        except RulewrightError:
            refused += 1
        else:
            assert all(0 <= entity.confidence <= 1.001 for entity in entities)
    assert 50 < refused < 200


def test_rounding_shrinks_the_file_and_barely_moves_a_probability(model, tmp_path):
    write_model(trained(), tmp_path / "unrounded")
    assert model.stat().st_size < 0.8 * (tmp_path / "unrounded").stat().st_size
    exact = trained().predict(TEST).probabilities
    assert np.array_equal(Tagger.load(tmp_path / "unrounded").predict(TEST).probabilities, exact)
    assert np.abs(Tagger.load(model).predict(TEST).probabilities - exact).max() < 0.02


def test_the_first_pass_holds_no_list_or_macro_that_its_templates_do_not_read(tmp_path):
    text = """Rule: Big { : [cl=Capital] }  Macro: Name { : [rule=Big]+ }  Rule: Peer { : [ent=PER] "and" <@Name> }
        Lexicon: Kind { said = verb }  FeatureTemplate: { Check: -1, Kind }
        WordClass: Patient { %s }  Rule: Known { : [wc=Patient] }"""
    learner = learner_of(TRAIN)
    learner.fit(recipe(text % "Quillfeather Ana"))
    tagger = Tagger.of(learner.fit(recipe(text % "Ana")))
    tagger.save(tmp_path / "model")
    assert b"uillfeather" not in members(tmp_path / "model")["model.json"]
    assert Tagger.load(tmp_path / "model").predict(TEST).spans == tagger.predict(TEST).spans
