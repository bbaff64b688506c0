import operator
import pickle
import shutil
import subprocess
import sys

import pytest
from command_line import cli

from rulewright.engine.tagger import Tagger
from rulewright.grammar.support.errors import RulewrightError

spacy = pytest.importorskip("spacy")

TEXT = "The mayor of Mombasa thanked  Odile Ferrant.\n\nShe left for Canada 🙂 on Monday."
FOUND = [("Mombasa", "LOC"), ("Odile Ferrant", "PER"), ("Canada", "LOC")]


def pipeline(model, patterns=(), **config):
    nlp = spacy.blank("xx")
    if patterns:
        nlp.add_pipe("entity_ruler").add_patterns([{"label": "OLD", "pattern": pattern} for pattern in patterns])
    nlp.add_pipe("rulewright", config={"model": str(model), **config})
    return nlp


def entities(spans):
    return [(span.text, span.label_) for span in spans]


def test_entities_and_confidences_are_the_taggers_own(model):
    doc = pipeline(model)(TEXT)
    assert entities(doc.ents) == FOUND
    found = [(e.start_char, e.end_char, e.label_, e.text, e._.confidence) for e in doc.ents]
    assert found == Tagger.load(model).tag(TEXT)
    assert doc.spans["rulewright"].attrs["scores"] == [entity._.confidence for entity in doc.ents]


def test_pipe_works_in_batches_and_gives_the_same(model, monkeypatch):
    nlp, texts = pipeline(model), [TEXT, "", " \n", "Nothing.", "Odile Ferrant is in Canada."] * 2
    one_by_one = [entities(nlp(text).ents) for text in texts]
    predict, calls = Tagger.predict, []
    monkeypatch.setattr(Tagger, "predict", lambda self, corpus: calls.append(corpus) or predict(self, corpus))
    assert [entities(doc.ents) for doc in nlp.pipe(texts, batch_size=6)] == one_by_one
    assert sorted({len(corpus.documents) for corpus in calls}) == [4, 6]


def test_existing_entities_stay_unless_overwritten(model):
    doc = pipeline(model, ["mayor of Mombasa", "Monday"])(TEXT)
    assert entities(doc.ents) == [("mayor of Mombasa", "OLD"), *FOUND[1:], ("Monday", "OLD")]
    assert entities(doc.spans["rulewright"]) == FOUND
    doc = pipeline(model, ["mayor of Mombasa", "Monday"], overwrite=True)(TEXT)
    assert entities(doc.ents) == [*FOUND, ("Monday", "OLD")]


@pytest.mark.parametrize("overwrite", [False, True])
def test_an_entity_has_the_confidence_of_what_set_it(model, overwrite):
    nlp = pipeline(model, overwrite=overwrite)
    doc = nlp.make_doc(TEXT)
    doc.ents = [doc.char_span(13, 20, "OLD"), doc.char_span(TEXT.index("Canada"), TEXT.index(" 🙂"), "OLD")]
    doc.ents[0]._.confidence = 0.125
    # Left by a span that is no entity.
    doc.char_span(TEXT.index("Odile"), TEXT.index(".\n"))._.confidence = 0.25
    own = [entity.confidence for entity in Tagger.load(model).tag(TEXT)]
    assert [entity._.confidence for entity in nlp(doc).ents] == (own if overwrite else [0.125, own[1], None])


@pytest.mark.parametrize("set_first", [False, True])
def test_a_failing_document_goes_to_the_error_handler(model, monkeypatch, set_first):
    predict, failed, nlp = Tagger.predict, [], spacy.blank("xx")
    monkeypatch.setattr(Tagger, "predict", lambda self, c: 1 / 0 if "Boom" in c.tokens.values else predict(self, c))
    with pytest.raises(ZeroDivisionError):
        list(pipeline(model).pipe([TEXT, "Boom"]))
    steps = [
        lambda: nlp.add_pipe("rulewright", config={"model": str(model)}),
        lambda: nlp.set_error_handler(lambda name, _, docs, error: failed.append((name, [d.text for d in docs]))),
    ]
    for step in reversed(steps) if set_first else steps:
        step()
    assert [entities(doc.ents) for doc in nlp.pipe([TEXT, "Boom", TEXT])] == [FOUND, FOUND]
    assert nlp("Boom").ents == ()
    assert failed == [("rulewright", ["Boom"])] * 2


def test_entities_inside_one_token_do_not_clash(model):
    nlp = pipeline(model)
    doc = nlp(spacy.tokens.Doc(nlp.vocab, ["He", "flew", "from", "Mombasa to Canada", "today", "."]))
    assert [entity.text for entity in doc.ents] == ["Mombasa to Canada"]
    assert doc.ents[0]._.confidence == max(doc.spans["rulewright"].attrs["scores"])


def test_a_saved_pipeline_needs_neither_the_model_file_nor_an_import(model, tmp_path):
    nlp = pipeline(shutil.copy(model, "gone.model"))
    (tmp_path / "gone.model").unlink()
    nlp.to_disk("saved")
    script = f"import spacy; print([e.text for e in spacy.load('saved')({TEXT!a}).ents])"
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert ran.stdout.strip() == str([text for text, _ in FOUND])
    assert entities(pipeline("gone.model").from_bytes(nlp.to_bytes())(TEXT).ents) == FOUND
    assert entities(pickle.loads(pickle.dumps(nlp))(TEXT).ents) == FOUND


def test_evaluate(model):
    nlp = pipeline(model)
    example = spacy.training.Example.from_dict(nlp.make_doc(TEXT), {"entities": [(13, 20, "LOC")]})
    scores = nlp.evaluate([example])
    assert (scores["ents_p"], scores["ents_r"]) == pytest.approx((1 / 3, 1))


def test_an_unfit_model_is_named(corpus):
    cli("train", corpus, "--label-column", 2, "--preset", "pos", "-o", "pos.model")
    for path, cause in {
        "absent": "no such model",
        corpus: "not a Rulewright model",
        "pos.model": "every token",
    }.items():
        with pytest.raises(RulewrightError, match=f"{path}.*{cause}"):
            pipeline(path)(TEXT)


@pytest.mark.parametrize(("batch_size", "taken"), [(3, 3), (100, 1000)])
def test_large_batches_of_short_documents_are_joined_and_small_ones_kept(model, batch_size, taken):
    texts = iter([TEXT] * 1050)
    docs = pipeline(model).pipe(texts, batch_size=batch_size)
    assert entities(next(docs).ents) == FOUND
    assert operator.length_hint(texts) == 1050 - taken
    if batch_size == 100:
        assert [entities(doc.ents) for doc in docs] == [FOUND] * 1049
