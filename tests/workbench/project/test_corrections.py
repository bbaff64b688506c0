import random

import pytest
from small_project import corpus_of

from rulewright.engine.corpus import Span
from rulewright.grammar.support.errors import InputError, RulewrightError
from rulewright.workbench.project.corrections import (
    apply_corrections,
    make_correction,
    read_corrections,
    write_corrections,
)

FIRST = ["rain fell", "Lind/LOC won", "all went home"]
SECOND = ["snow fell", "Lind/LOC won", "we met Ana/PER Berg/ORG today"]


def labelled(corpus):
    return [(corpus.phrase(start, end), label) for start, end, label in corpus.spans]


def test_relabel_join_add_and_remove_survive_the_file(tmp_path):
    original = corpus = corpus_of(FIRST, SECOND)
    corrections = []
    for start, end, label in [
        (2, 3, "PER"),
        (13, 15, "PER"),
        (15, 16, "DAY OF"),
        (9, 10, None),
        (2, 3, "ORG"),
    ]:
        corrections.append(make_correction(corpus, start, end, label))
        corpus = apply_corrections(original, corrections).corpus
    assert labelled(corpus) == [("Lind", "ORG"), ("Ana Berg", "PER"), ("today", "DAY OF")]
    write_corrections(tmp_path / "c.json", corrections)
    assert list(read_corrections(tmp_path / "c.json")) == corrections
    assert str(corrections[1]) == "'Ana Berg' PER ORG→PER"


def test_a_correction_follows_its_document_and_not_its_twin_sentence():
    correction = make_correction(corpus_of(FIRST, SECOND), 2, 3, "PER")
    moved = apply_corrections(corpus_of(["new text"], SECOND, FIRST), [correction])
    assert [label for phrase, label in labelled(moved.corpus) if phrase == "Lind"] == ["LOC", "PER"]
    gone = apply_corrections(corpus_of(SECOND), [correction])
    assert not gone.applied
    assert gone.warnings == ["the correction 'Lind' LOC→PER is set aside: its document has changed"]


def test_a_unique_sentence_is_found_in_an_edited_document():
    correction = make_correction(corpus_of(FIRST), 2, 3, "PER")
    assert apply_corrections(corpus_of(["a title", *FIRST[1:]]), [correction]).corpus.spans == [Span(2, 3, "PER")]
    assert apply_corrections(corpus_of(SECOND), [correction]).set_aside


def test_changed_labels_set_it_aside_unless_they_are_the_correction():
    correction = make_correction(corpus_of(FIRST), 2, 3, "PER")
    other = apply_corrections(corpus_of([s.replace("LOC", "ORG") for s in FIRST]), [correction])
    assert other.set_aside == ((correction, "the labels there have changed"),)
    same = apply_corrections(corpus_of([s.replace("LOC", "PER") for s in FIRST]), [correction])
    assert (same.applied, same.set_aside) == ((), ())


def test_random_edits_never_misplace_a_correction():
    applied = 0
    for seed in range(300):
        generator = random.Random(seed)
        # Sentences repeat often. Each carries an identity that the corpus does not show.
        documents = [
            [(f"title {d}", None), *((f"N{generator.randrange(6)}/LOC won", (d, s)) for s in range(3))]
            for d in range(3)
        ]

        def build(documents):
            return corpus_of(*[[text for text, _ in document] for document in documents])

        target = generator.randrange(9)
        correction = make_correction(build(documents), *build(documents).spans[target][:2], "PER")
        for _ in range(2):
            document = generator.choice(documents)
            del document[generator.randrange(len(document))]
            generator.choice(documents).insert(generator.randrange(2), ("an addition", None))
        generator.shuffle(documents)
        identities = [identity for document in documents for _, identity in document if identity]
        spans = apply_corrections(build(documents), [correction]).corpus.spans
        changed = [identity for identity, span in zip(identities, spans, strict=True) if span.label == "PER"]
        assert changed in ([], [divmod(target, 3)])
        applied += len(changed)
    assert applied > 50


@pytest.mark.parametrize(
    ("span", "message"),
    [
        ((1, 3, "X"), "inside one sentence"),
        ((2, 3, "LOC"), "already"),
        ((0, 1, None), "already"),
        ((5, 99, "X"), "not a span"),
        ((0, 1, " "), "not a label"),
    ],
)
def test_impossible_corrections_are_refused(span, message):
    with pytest.raises(RulewrightError, match=message):
        make_correction(corpus_of(FIRST), *span)


@pytest.mark.parametrize("text", ["<<<<<<< HEAD", '{"version": 1, "corrections": [{}]}', '{"version": 9}', "[]"])
def test_a_damaged_file_is_an_error_not_an_empty_list(tmp_path, text):
    (tmp_path / "c.json").write_text(text)
    with pytest.raises(InputError, match=r"c\.json"):
        read_corrections(tmp_path / "c.json")


def test_a_corrected_span_in_a_partial_corpus_becomes_known():
    corpus = corpus_of(["we met Ana/PER in Oslo"]).partial()
    corrected = apply_corrections(corpus, [make_correction(corpus, 4, 5, "LOC")]).corpus
    assert corrected.known.tolist() == [False, False, True, False, True] and not corpus.known[4]
