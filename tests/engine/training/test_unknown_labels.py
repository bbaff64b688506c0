"""Learning from partial labels and from word lists."""

import gc
import random
import weakref
from dataclasses import replace

import numpy as np
import pytest
from demo_data import demo_corpus, recipe
from fitting import learner_of

from rulewright.engine import Corpus, Span, Tagger, score
from rulewright.engine.corpus import Column, concatenate
from rulewright.engine.support.progress import silent
from rulewright.engine.training import fitter as fitter_module
from rulewright.engine.training.fitter import Fitter
from rulewright.engine.training.hard_rules import seeded
from rulewright.engine.training.unknown_labels import fill_in
from rulewright.grammar import RulewrightError

TRAIN, TEST = demo_corpus().select_documents(0, 80), demo_corpus().select_documents(80, 110)


def half_of_the_names(corpus):
    names = sorted({corpus.phrase(*span[:2]) for span in corpus.spans})
    kept = set(random.Random(0).sample(names, len(names) // 2))
    return corpus.with_spans(span for span in corpus.spans if corpus.phrase(*span[:2]) in kept)


def listed(corpus):
    """`always` rules that list the corpus's names."""
    lists = {
        label: {corpus.phrase(*span[:2]) for span in corpus.spans if span.label == label} for label in corpus.labels
    }
    return "".join(
        f"WordClass: Of{label} exact {{ {' '.join(f'{chr(34)}{name}{chr(34)}' for name in sorted(names))} }}\n"
        f"Rule: Is{label} always {label} {{ : [wc=Of{label}] }}\n"
        for label, names in lists.items()
    )


HALF = half_of_the_names(TRAIN)


def test_unknown_is_not_o():
    as_outside, as_unknown = (learner_of(each).fit(recipe()).evaluate(TEST) for each in (HALF, HALF.partial()))
    assert as_unknown.recall > as_outside.recall + 15
    assert as_unknown.f1 > as_outside.f1 + 8


def test_guesses_keep_what_is_known_and_obey_rejections_and_never_rules():
    def guesses(corpus, barred):
        filled = fill_in(corpus, barred, recipe(), silent)
        assert set(corpus.spans) <= set(filled.spans)
        return sorted(set(filled.spans) - set(corpus.spans))

    free = guesses(HALF.partial(), {})
    assert score(TRAIN.spans, free).precision > 60
    assert "LOC" in {span.label for span in free}
    bound = guesses(replace(HALF.partial(), excluded=free[::2]), {"LOC": np.ones(len(HALF), bool)})
    assert bound and not set(bound) & set(free[::2])
    assert "LOC" not in {span.label for span in bound}


def test_a_list_and_raw_text_teach_more_than_the_list():
    rules = recipe(listed(HALF))
    alone = learner_of(Corpus.from_sentences([])).fit(rules).evaluate(TEST)
    taught = learner_of(Corpus.from_sentences([]), TRAIN.unlabelled()).fit(rules).evaluate(TEST)
    assert taught.f1 > alone.f1 + 10


def test_labels_that_raw_text_came_with_are_not_read(tmp_path):
    path = tmp_path / "listed.rules"
    path.write_text(listed(HALF))
    models = [Tagger.train(None, path, raw=raw) for raw in (TRAIN, TRAIN.unlabelled())]
    assert np.array_equal(*(model.predict(TEST).probabilities for model in models))


def test_hard_rules_alone_tag_their_hits_and_nothing_else(tmp_path):
    (tmp_path / "a.rules").write_text('Rule: Dose always DOSE { : [cl=Number] "mg" }\nRule: Soft { : [cl=Capital] }')
    Tagger.train(None, tmp_path / "a.rules").save(tmp_path / "model")
    assert Tagger.load(tmp_path / "model").tag("Ada took 20 mg in Oslo.") == [(9, 14, "DOSE", "20 mg", 1.0)]


def test_a_stated_label_stands_against_a_rule_and_a_disputed_hit_stays_unknown():
    stated = Corpus.from_sentences([["Jordan", "met", "Amman", "and", "Nile"]], [Span(0, 1, "PER")]).partial()
    rules = recipe('Rule: A always LOC { : [cl=Capital] }\nRule: B always ORG { : "Nile" }').rules
    corpus = seeded(stated, rules)
    assert corpus.spans == [Span(0, 1, "PER"), Span(2, 3, "LOC")]
    assert corpus.known.tolist() == [True, False, True, False, False]


def test_unlabelled_documents_and_a_rare_rule_leave_a_labelled_corpus_as_it_was():
    small, rest = TRAIN.select_documents(0, 20), TRAIN.select_documents(20, 80).unlabelled()
    rules = recipe('Rule: A always LOC { : "Poland" }')
    expected = learner_of(small).fit(rules).predict(TEST).spans
    assert learner_of(concatenate([small, rest])).fit(rules).predict(TEST).spans == expected
    assert learner_of(small, rest).fit(rules).predict(TEST).spans == expected


def test_a_few_marks_in_other_text_are_filled_in_by_the_labelled_part():
    small, rest = TRAIN.select_documents(0, 20), TRAIN.select_documents(20, 80)
    marked = concatenate([small, rest.with_spans(rest.spans[::8]).partial()])
    assert learner_of(marked).fit(recipe()).evaluate(TEST).f1 > learner_of(small).fit(recipe()).evaluate(TEST).f1


def test_only_complete_sentences_are_scored():
    model = learner_of(HALF).fit(recipe())
    assert model.evaluate(concatenate([TEST, HALF.partial()])) == model.evaluate(TEST)
    with pytest.raises(RulewrightError, match="nothing to score"):
        model.evaluate(HALF.partial())


def test_raw_text_may_be_given_as_files(tmp_path):
    (tmp_path / "a.rules").write_text(listed(HALF), encoding="utf-8")
    (tmp_path / "raw.txt").write_text("\n\n".join(document.text for document in TRAIN.documents), encoding="utf-8")
    alone, taught = (Tagger.train(None, tmp_path / "a.rules", raw=raw) for raw in (None, tmp_path / "raw.txt"))
    assert taught.evaluate(TEST).f1 > alone.evaluate(TEST).f1 + 5


def test_a_first_pass_on_partial_labels_leaves_most_tokens_outside():
    labels = learner_of(HALF.partial()).first_pass(recipe()).labels
    assert 0.7 < labels.strings().count("O") / len(HALF) < 0.95


def test_headlines_that_are_all_name_are_not_taken_for_completely_labelled_text():
    names = [HALF.tokens.strings(*span[:2]) for span in HALF.spans]
    ends = np.cumsum(list(map(len, names))).tolist()
    spans = [Span(end - len(name), end, span.label) for name, end, span in zip(names, ends, HALF.spans, strict=True)]
    corpus = concatenate([Corpus.from_sentences(names, spans), HALF]).partial()
    assert learner_of(corpus).fit(recipe()).evaluate(TEST).precision > 60


def test_a_column_that_a_new_rule_tests_is_predicted_for_the_raw_text():
    small = HALF.select_documents(0, 4).partial()
    kinds = ["NNP" if token.istitle() else "X" for token in small.tokens.strings()]
    learner = learner_of(replace(small, columns={"pos": Column.of(kinds)}), TRAIN.select_documents(4, 8))
    always = 'Rule: A always LOC { : "Poland" }\n'
    learner.fit(recipe(always))
    model = learner.fit(recipe(always + "Rule: B { : [pos=NNP] }"))
    assert list(model.column_taggers) == ["pos"]


def test_only_the_fitters_that_are_used_are_kept_and_all_are_released(monkeypatch):
    made, released, make = weakref.WeakSet(), [], Fitter.__init__
    monkeypatch.setattr(Fitter, "__init__", lambda fitter, *given: made.add(fitter) or make(fitter, *given))
    monkeypatch.setattr(Fitter, "release", lambda fitter, *kept: released.append(fitter))
    learner = learner_of(HALF.select_documents(0, 4).partial())
    assert len(made) == 1
    for name in ("Poland", "Peru"):
        learner.fit(recipe(f'Rule: A always LOC {{ : "{name}" }}'))
    learner.release()
    gc.collect()
    assert len(made) == len(released) == 2 and set(made) == set(released)


def test_labels_are_guessed_anew_after_an_edit_to_a_lexicon_that_a_template_checks():
    part, template = HALF.select_documents(0, 20).partial(), "FeatureTemplate: { Check: 0, Kind }  Lexicon: Kind { %s }"
    words = {word for span in TRAIN.spans for word in TRAIN.tokens.strings(*span[:2]) if word.isalpha()}
    edited, learner = recipe(template % " ".join(f"{word} = name" for word in sorted(words))), learner_of(part)
    learner.fit(recipe(template % "zzyzx = name"))
    expected = learner_of(part).fit(edited).predict(TEST).probabilities
    assert learner.fit(edited).predict(TEST).probabilities == pytest.approx(expected, abs=0.01)


def test_labels_and_raw_text_add_up():
    small, raw = TRAIN.select_documents(0, 8), TRAIN.select_documents(8, 80)
    rules = recipe(listed(HALF).replace(" always ", " prefer "), recall_bias="auto")
    parts = (small, None), (Corpus.from_sentences([]), raw), (small, raw)
    labels_alone, raw_alone, both = (learner_of(*part).fit(rules).evaluate(TEST).f1 for part in parts)
    assert both > max(labels_alone, raw_alone) + 1


@pytest.mark.parametrize("documents", [(0, 3), (3, 6), (0, 20)])
def test_raw_text_does_not_drown_a_label_that_no_rule_gives(documents):
    small, raw = TRAIN.select_documents(*documents), TRAIN.select_documents(20, 80)
    rules = recipe(listed(TRAIN.with_spans(span for span in TRAIN.spans if span.label == "LOC")), recall_bias="auto")
    alone, both = (learner_of(small, text).fit(rules).evaluate(TEST).labels["PER"].f1 for text in (None, raw))
    assert both > alone - 2 > 30


def test_an_edit_beside_raw_text_starts_warm_and_gives_what_a_fresh_fit_does(monkeypatch, tmp_path):
    given = TRAIN.select_documents(0, 15), TRAIN.select_documents(15, 50)
    text = listed(HALF) + 'Rule: E { : [ent=PER] "," < [] > }\nFeatureTemplate: { Check: 0, DocumentTag }\n'
    text += 'Rule: N prefer NEW { : "the" < "year" >  : "said" }'
    first, second = (
        recipe(text + more, recall_bias="auto") for more in ("", 'Rule: B prefer LOC { : "in" < [cl=Capital]+ > }')
    )
    fresh, learner = learner_of(*given).fit(second), learner_of(*given)
    learner.fit(first)
    starts, solve_all = [], fitter_module.solve_all
    monkeypatch.setattr(fitter_module, "solve_all", lambda *each: starts.append(each[2]) or solve_all(*each))
    warm = learner.fit(second)
    # The rule is often wrong, so the teacher learns it as a feature too.
    assert len(starts) == 2 and all(starts)
    assert warm.predict(TEST).probabilities == pytest.approx(fresh.predict(TEST).probabilities, abs=0.03)
    Tagger.of(warm).save(tmp_path / "model")
    assert "NEW" in warm.tagset.labels and Tagger.load(tmp_path / "model").trust == fresh.trust


def test_rejections_lower_a_prefer_rule_before_any_sentence_is_complete():
    text = Corpus.from_sentences([["in", f"W{number}"] for number in range(20)]).unlabelled()
    rejected = replace(text, excluded=[Span(at, at + 1, "LOC") for at in range(1, 24, 2)])
    rules = recipe('Rule: A prefer LOC { : "in" < [] > }')
    assert [len(learner_of(each).fit(rules).tag("in Olm")) for each in (text, rejected)] == [1, 0]


@pytest.mark.parametrize("seed", range(2))
def test_a_short_list_makes_no_guess_of_punctuation(seed):
    chance, marks = random.Random(seed), '(),;:"«»—!'

    def word():
        return "".join(chance.choices("abcdefghiklmnoprstu", k=6))

    plain, names, sentences = [word() for _ in range(80)], [word().title() for _ in range(40)], []
    for _ in range(300):
        cued = chance.choice([names[:3], names, marks])
        sentences.append([*chance.choices(plain, k=3), "in", chance.choice(cued), *chance.choices(plain, k=2), "."])
    listing = f"WordClass: N {{ {' '.join(names[:3])} }} Rule: A always X {{ : [wc=N] }}"
    seeds = seeded(Corpus.from_sentences(sentences).unlabelled(), recipe(listing).rules)
    filled = fill_in(seeds, {}, recipe(), silent)
    guessed = {filled.phrase(start, end) for start, end, _ in filled.spans}
    assert guessed & {*names[3:]} and not guessed & {*marks}


def test_a_first_pass_on_half_of_much_guessed_text_does_nearly_as_well(monkeypatch, tmp_path):
    rules = recipe(listed(HALF) + 'Rule: E prefer PER { : [ent=PER] "and" < [cl=Capital]{2} > }')
    whole = learner_of(Corpus.from_sentences([]), TRAIN).fit(rules)
    monkeypatch.setattr(fitter_module, "_MUCH_TEXT", 0)
    Tagger.of(learner_of(Corpus.from_sentences([]), TRAIN).fit(rules)).save(tmp_path / "model")
    rough = Tagger.load(tmp_path / "model")
    assert len(rough.first_pass.words.seen) < len(whole.first_pass.words.seen)
    assert rough.evaluate(TEST).f1 > whole.evaluate(TEST).f1 - 2 > 60


def test_rejections_lower_a_prefer_rule_beside_complete_sentences_too():
    text = Corpus.from_sentences([["zorp", f"w{number}"] for number in range(20)]).unlabelled()
    rejected = replace(text, excluded=[Span(at, at + 1, "LOC") for at in range(1, 24, 2)])
    rules, small = recipe('Rule: A prefer LOC { : "zorp" < [] > }'), TRAIN.select_documents(0, 5)
    models = [learner_of(concatenate([small, each])).fit(rules) for each in (text, rejected)]
    assert [model.trust.records[0][:2] for model in models] == [(0, 0), (0, 12)]
    assert [len(model.tag("zorp olm")) for model in models] == [1, 0]
