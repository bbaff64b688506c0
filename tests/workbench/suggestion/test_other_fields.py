"""Suggestions and drafts where names have no capitals, on generated text whose rules are known."""

import random

import pytest
from fitting import cv_of, learner_of
from small_project import corpus_of

from rulewright.engine.matching import hits, reads_first_pass
from rulewright.engine.model.recipe import base_recipe
from rulewright.grammar.loader.loading import load_rules
from rulewright.grammar.syntax.nodes import RuleSet
from rulewright.workbench.analysis.preferring import ENOUGH_HITS
from rulewright.workbench.suggestion import suggest_from, suggestions_to_text
from rulewright.workbench.suggestion.drafting import LEAST_HITS, draft_rules

BASE = base_recipe(settings={"recall_bias": 0, "tolerance": 1e-3})
BLIND = base_recipe("none", settings={"recall_bias": 0, "tolerance": 1e-3}).with_rules(
    load_rules(text="FeatureTemplate: { Check: 0, shape }")
)
LABEL = "sick-ness"


def word(generator):
    return "".join(generator.choices("bcdfghjklmnpqrvwxz", k=generator.randint(4, 11)))


def generated(document, count=30, seed=0):
    generator = random.Random(seed)
    return corpus_of(*(document(generator) for _ in range(count)))


def abstract(generator):
    """Only its definition tells whether an abbreviation is a disease."""
    sick, other = word(generator)[:3].upper(), word(generator)[:3].upper()
    sentences = [
        f"they had {word(generator)}itis/{LABEL} ( {sick}/{LABEL} ) then",
        f"they had {word(generator)}ment ( {other} ) then",
        *[f"so {sick}/{LABEL} rose", f"so {other} rose"] * 2,
    ]
    return generator.sample(sentences, len(sentences))


def note(generator):
    head, suffix = generator.choice(["fever", "palsy", "ulcer"]), generator.choice(["itis", "emia"])

    def among_words(mention):
        return " ".join(generator.sample([mention, *(word(generator) for _ in range(6))], 7))

    return [among_words(f"{word(generator)}/{LABEL} {head}/+"), among_words(f"{word(generator)}{suffix}/{LABEL}")]


def test_abbreviations_are_carried_through_their_document():
    training, unseen = generated(abstract), generated(abstract, seed=1)
    found = suggest_from(cv_of(training, 3), BASE, lists=False)
    best = found[0]
    assert (best.rule, best.everywhere, best.label) == ("SickNessAbbreviation", True, LABEL)
    assert best.apply(best.apply("")) == best.apply("")
    learner, recipe = learner_of(training), BASE.with_rules(load_rules(text=suggestions_to_text(found)))
    assert learner.fit(BASE).evaluate(unseen).f1 < 85
    assert learner.fit(recipe).evaluate(unseen).f1 > 97
    assert best.rule not in [each.rule for each in suggest_from(cv_of(training, 3), recipe, lists=False)]


def test_heads_and_suffixes_are_grown_from_the_corpus():
    training = generated(note)
    found = {each.rule: each for each in suggest_from(cv_of(training, 3), BLIND, lists=False)}
    assert set(found["SickNessHead"].entries) == {"fever", "palsy", "ulcer"}
    rules, unseen = load_rules(text=found["SickNessSuffix"].text), generated(note, seed=1)
    marked = {tuple(hit) for hit in hits(unseen, rules.patterns[0], rules).tolist()}
    assert marked >= {span[:2] for span in unseen.spans if span.end - span.start == 1}
    assert len(marked) < 1.1 * len(unseen.spans)


def test_one_syllable_can_be_a_suffix():
    def story(generator):
        def stem():
            return "".join(generator.choices("가나다라마바사아자차카타파하", k=2))

        words = [stem() + generator.choice("시군") + "/LOC", *(stem() + stem()[0] for _ in range(5))]
        return [" ".join(generator.sample(words, 6))]

    best = suggest_from(cv_of(generated(story, 40), 3), BLIND, lists=False)[0]
    assert best.pattern in ("[Word=/.+(시|군)/]", "[Word=/.+(군|시)/]")


def test_a_cue_reaches_through_a_list():
    def review(generator):
        def sentence(cue, label):
            names = " , ".join(f"{word(generator).title()}/{label}" for _ in range(5))
            return f"we saw {cue} à la {names} ."

        return [sentence(*generator.choice([("records", "Album"), ("groups", "Band")])) for _ in range(3)]

    best = suggest_from(cv_of(generated(review), 3), BLIND, lists=False)[0]
    assert (best.entries, best.precision) == (({"Album": "records", "Band": "groups"}[best.label],), 100)
    assert best.hits == sum(span.label == best.label for span in generated(review).spans)


def gain_of(found, training, unseen, recipe=BASE):
    learner, rules = learner_of(training), load_rules(text=suggestions_to_text(found))
    return learner.fit(recipe.with_rules(rules)).evaluate(unseen).f1 - learner.fit(recipe).evaluate(unseen).f1


def test_the_word_for_a_label_speaks_for_the_names_of_its_sentence():
    def review(generator):
        def sentence(label):
            filler = " ".join(word(generator) for _ in range(5))
            return f"so {word(generator).title()}/{label} was one {filler} of the {label.lower()}s ."

        return [sentence(generator.choice(["Album", "Band"])) for _ in range(3)]

    training = generated(review, 12)
    found = [each for each in suggest_from(cv_of(training, 3), BASE, lists=False) if each.rule == f"{each.label}Topic"]
    assert {each.label for each in found} == {"Album", "Band"}
    assert gain_of(found, training, generated(review, seed=1)) > 30


def test_a_name_after_the_word_for_its_label_is_preferred_on_one_hit():
    def review(generator):
        return [f"we saw {word(generator).title()}/Band ." for _ in range(3)]

    generator = random.Random(0)
    training = corpus_of(*(review(generator) for _ in range(9)), ["his poem Olm/Poem of/+ Rain/+ ."], ["Tarv/Poem"])
    found = {each.rule: each for each in suggest_from(cv_of(training, 3), BASE, lists=False)}
    assert found["PoemAnnounced"].manner == "prefer Poem"
    tagger = learner_of(training).fit(BASE.with_rules(load_rules(text=found["PoemAnnounced"].text)))
    assert list(tagger.predict(corpus_of(["we saw the poem Sea in Snow ."])).spans) == [(4, 7, "Poem")]


def test_ordinary_words_come_from_the_raw_text_too_and_never_from_a_mention():
    generator = random.Random(0)
    common = [word(generator) for _ in range(300)]

    def review(generator):
        names = [f"{generator.choice(common).title()}/Song", f"{word(generator).title()}/Band"]
        return [*(f"we heard {generator.choice(names)} ." for _ in range(4)), "by secret/Band"]

    training, raw = generated(review), corpus_of([" ".join(common)], [" ".join(reversed(common))])
    assert "Ordinary" not in [each.rule for each in suggest_from(cv_of(training, 3), BASE, lists=False)]
    [found] = [each for each in suggest_from(cv_of(training, 3, raw=raw), BASE, lists=False) if each.rule == "Ordinary"]
    assert set(found.entries) == {*common, "we", "heard", "by"}
    assert gain_of([found], training, generated(review, seed=1)) > 10


@pytest.fixture(scope="module")
def missed():
    return cv_of(generated(note), 3).evaluate(BLIND, [0])


def test_every_draft_touches_its_error_and_can_be_learned(missed):
    corpus, scored = missed.corpus, set(missed.tokens.tolist())
    for error in missed.errors[:6]:
        drafts = draft_rules(missed, error)
        assert drafts[0].precision == 100 and drafts[0].errors > 1
        suffixes = [draft.errors for draft in drafts if draft.rule.endswith("Suffix") and draft.precision == 100]
        assert suffixes == sorted(suffixes, reverse=True)
        for draft in drafts:
            rules = load_rules(text=draft.added_to(""))
            [pattern] = rules.patterns
            assert not reads_first_pass(pattern, rules)
            runs = hits(corpus, pattern, rules).tolist()
            assert len(runs) == draft.hits
            learned_from = len({corpus.phrase(*run).casefold() for run in runs if run[0] not in scored})
            if pattern.verdict:
                assert pattern.kind == "prefer" and learned_from < ENOUGH_HITS and list(error.gold[0][:2]) in runs
            else:
                assert learned_from >= LEAST_HITS
            touched = [e for e in missed.errors if any(start < e.end and e.start < end for start, end in runs)]
            assert error in touched and len(touched) == draft.errors


def test_drafts_read_no_label_of_another_fold(missed):
    scored = set(missed.tokens.tolist())
    bare = missed.corpus.with_spans(span for span in missed.corpus.spans if span.start in scored)
    other = type(missed)(bare, missed.recipe, missed.parts)
    for error in missed.errors[:4]:
        assert draft_rules(other, error) == draft_rules(missed, error)


def test_a_missed_abbreviation_is_drafted_with_everywhere():
    cv = cv_of(generated(abstract), 3)
    result = cv.evaluate(BASE, [0])
    best = draft_rules(result, next(error for error in result.errors if error.kind == "missed"))[0]
    assert best.manner == "everywhere"
    assert cv.evaluate(BASE.with_rules(load_rules(text=best.added_to(""))), [0]).scores.f1 > 97 > result.scores.f1


def test_where_nothing_can_be_learned_the_draft_prefers_the_form_of_the_mention():
    cv = cv_of(corpus_of(*(note(random.Random(seed)) for seed in range(9)), ["§/Sign 7/+"]), 2)
    result = cv.evaluate(BLIND)
    error = next(error for error in result.errors if error.gold_label == "Sign")
    draft = draft_rules(result, error)[0]
    assert draft.manner == "prefer Sign"
    assert hits(
        corpus_of(["see § 12 , not 12"]), load_rules(text=draft.added_to("")).patterns[0], RuleSet()
    ).tolist() == [[1, 3]]
    assert error.gold[0] in cv.evaluate(BLIND.with_rules(load_rules(text=draft.added_to("")))).predicted


@pytest.mark.parametrize("sign", "@+|\\")
def test_a_word_is_drafted_by_the_sign_inside_it(sign):
    documents = [note(random.Random(seed)) for seed in range(9)]
    result = cv_of(corpus_of(*documents, [f"( ana{sign}olm/Address )"]), 2).evaluate(BLIND)
    draft = draft_rules(result, next(error for error in result.errors if error.gold_label == "Address"))[0]
    [pattern] = load_rules(text=draft.added_to("")).patterns
    assert (pattern.kind, draft.scored_hits) == ("prefer", 1)
    assert hits(corpus_of([f"ask bo or bo{sign}tarvik"]), pattern, RuleSet()).tolist() == [[3, 4]]


def test_a_habit_is_suggested_only_where_mentions_have_it():
    def report(generator):
        name, other = word(generator).title(), word(generator).title()
        return generator.sample([f"{name}/Firm of/+ {other}/+ rose", f"so {word(generator).title()} fell"], 2)

    found = {each.rule: each for each in suggest_from(cv_of(generated(report), 3), BLIND, lists=False)}
    assert (found["Joined"].hits, found["Joined"].precision) == (30, 100)
    assert not {"Listed", "Tabled"} & found.keys()


def test_a_context_that_finds_whole_mentions_is_suggested_as_prefer():
    def diary(generator):
        lines = [
            f"met {word(generator).title()}/PER there",
            *(f"{word(generator)} {word(generator).title()} x" for _ in "ab"),
        ]
        return generator.sample(lines, 3)

    best = suggest_from(cv_of(generated(diary), 3), BLIND, lists=False)[0]
    [pattern] = load_rules(text=best.text).patterns
    assert (pattern.kind, pattern.given_label) == ("prefer", "PER") and best.summary.startswith("prefer PER")
