"""Suggestions on generated text, where the rule to be found is known."""

import random
from dataclasses import replace

import pytest
from fitting import cv_of, learner_of
from small_project import corpus_of, make_project, stories

from rulewright.engine.matching import hits
from rulewright.engine.model.recipe import base_recipe
from rulewright.engine.support.progress import Cancelled
from rulewright.grammar.loader.includes import LIBRARY
from rulewright.grammar.loader.loading import check_rules, load_rules
from rulewright.grammar.support.errors import RulewrightError
from rulewright.workbench.session.workbench import Workbench
from rulewright.workbench.suggestion import source_folds, suggest, suggest_from, suggestions_to_text

BASE = base_recipe(settings={"recall_bias": 0, "tolerance": 1e-3})
OFFICES = ["envoy", "director", "treasurer", "auditor"]
LANDS = ["shores", "hills", "plains", "woods"]
OFFICE_RULES = """\
WordClass: Office { envoy director }
Rule: Employer { : [wc=Office] "of" "the" "old" < [cl=Capital]+ > }
"""


def recipe_with(text):
    return BASE.with_rules(load_rules(text=text))


def nonsense(generator):
    return "".join(generator.choice("bdfklmnprst") + generator.choice("aeiou") for _ in range(3)).title()


def generated(sentence, count=40, seed=0):
    generator = random.Random(seed)
    return corpus_of(*([sentence(generator) for _ in range(4)] for _ in range(count)))


def cued(generator):
    cues, label = generator.choice([(OFFICES, "ORG"), (LANDS, "LOC"), (LANDS, "LOC")])
    return f"we saw the {generator.choice(cues)} of the old {nonsense(generator)}/{label} again ."


@pytest.fixture(scope="module")
def cv():
    return cv_of(corpus_of(*stories()), 3)


@pytest.fixture(scope="module")
def found(cv):
    return suggest_from(cv, BASE)


def test_suggestions_help_on_new_text(cv, found):
    unseen, learner = corpus_of(*stories(seed=1)), learner_of(cv.corpus)
    assert learner.fit(BASE).evaluate(unseen).f1 < 85
    assert learner.fit(recipe_with(suggestions_to_text(found))).evaluate(unseen).f1 > 97


def test_figures_are_those_of_the_text(cv, found):
    corpus, errors = cv.corpus, cv.evaluate(replace(BASE, rough=True)).errors
    label_at = {token: span.label for span in corpus.spans for token in range(span.start, span.end)}
    assert found[0].rule
    for suggestion in filter(lambda each: each.rule, found):
        rules, diagnostics = check_rules(text=suggestion.text)
        assert not diagnostics
        [pattern] = rules.patterns
        runs = hits(corpus, pattern, rules).tolist()
        right = sum({label_at.get(token, "O") for token in range(*run)} == {suggestion.label} for run in runs)
        touched = sum(any(start < error.end and error.start < end for start, end in runs) for error in errors)
        assert (suggestion.hits, suggestion.errors_touched) == (len(runs), touched)
        assert suggestion.precision == pytest.approx(100 * right / len(runs))


def test_accepted_suggestions_are_not_made_again(cv, found):
    assert suggest_from(cv, recipe_with(suggestions_to_text(found))) == []


def test_limit_keeps_the_best(cv, found):
    [best] = suggest_from(cv, BASE, limit=1)
    assert best.gain == pytest.approx(found[0].gain, rel=0.05)
    assert best.gain > found[-1].gain
    assert suggest_from(cv, BASE, limit=0) == []
    with pytest.raises(RulewrightError, match="no fold"):
        suggest_from(cv, BASE, [])


@pytest.mark.parametrize("seed", range(3))
def test_random_labels_give_no_suggestions(seed):
    def sentence(generator):
        before, after = (" ".join(generator.choices(OFFICES + LANDS, k=3)) for _ in range(2))
        return f"{before} {nonsense(generator)}/{generator.choice(['ORG', 'LOC', 'PER'])} {after}"

    assert suggest_from(cv_of(generated(sentence, seed=seed), 3), BASE) == []


def test_a_class_grows_by_words_that_do_its_work():
    found = suggest_from(cv_of(generated(cued), 3), recipe_with(OFFICE_RULES))
    [addition] = [each for each in found if each.pattern is None]
    assert (addition.word_class, set(addition.entries), addition.label) == ("Office", {"treasurer", "auditor"}, "ORG")
    assert set(load_rules(text=addition.apply(OFFICE_RULES)).word_classes["Office"].entries) == set(OFFICES)


def test_clusters_vouch_for_words_seen_once():
    rare = [f"clerk{letter}" for letter in "abcdefghijkl"]
    generator = random.Random(0)

    def sentence(cue, label):
        return f"we saw the {cue} of the old {nonsense(generator)}/{label} again ."

    usual = [("envoy", "ORG"), ("director", "ORG"), ("shores", "LOC"), ("hills", "LOC"), ("woods", "LOC")]
    documents = [[sentence(*each) for each in usual] for _ in range(24)]
    for document, cue in zip(documents, rare, strict=False):
        document.append(sentence(cue, "ORG"))
    lexicon = " ".join(f"{word} = 01" for word in ["envoy", "director", *rare])
    cv = cv_of(corpus_of(*documents), 3)

    def added(text):
        return {entry for each in suggest_from(cv, recipe_with(text)) for entry in each.entries}

    assert added(OFFICE_RULES).isdisjoint(rare)
    assert added(f"{OFFICE_RULES} Lexicon: Cluster {{ {lexicon} shores = 10 }}") == set(rare)


def test_a_shipped_list_is_offered_where_it_mends_errors():
    lines = (LIBRARY / "lists" / "countries.txt").read_text(encoding="utf-8").splitlines()
    countries = [line.title() for line in lines if line.isalpha()]

    def sentence(generator):
        name = generator.choice([f"{generator.choice(countries)}/LOC", f"{nonsense(generator)}/PER"])
        return f"we spoke of {name} again ."

    cv = cv_of(generated(sentence), 3)
    best = suggest_from(cv, recipe_with("WordClass: Countries { atlantis }"))[0]
    assert best.label == "LOC"
    assert 'WordClass: Countries2 from "builtin:lists/countries.txt"' in best.text
    assert len(hits(cv.corpus, load_rules(text=best.text).patterns[0], load_rules(text=best.text))) == best.hits
    assert "builtin:" not in suggestions_to_text(suggest_from(cv, BASE, lists=False))


def test_new_classes_hold_cues_and_never_the_names():
    endings = {"ORG": ["Works", "Mills", "Trust", "Foundry"], "LOC": ["Bay", "Ridge", "Ford", "Heath"]}

    def sentence(generator):
        label = generator.choice(list(endings))
        middle = " ".join(f"{nonsense(generator)}/+" for _ in range(4))
        return f"at {nonsense(generator)}/{label} {middle} {generator.choice(endings[label])}/+ today"

    recipe = base_recipe("none", settings={"recall_bias": 0, "tolerance": 1e-3})
    recipe = recipe.with_rules(load_rules(text="FeatureTemplate: { Check: 0, shape  Check: -1, Tag }"))
    found = suggest_from(cv_of(generated(sentence), 3), recipe)
    classes = {each.label: set(each.entries) for each in found if each.entries}
    assert classes and classes == {label: set(map(str.lower, endings[label])) for label in classes}


@pytest.mark.parametrize(
    "documents",
    [
        [["Ana/PER sang", "Bo/PER sang", "Cy/PER sang"]],
        [["x/A y/B"], ["x/A y/B"], ["y/A x/B"]],
        [[f'北 京/地-名 " {number} \\', f"海/+1 {number}"] for number in range(12)],
    ],
)
def test_tiny_and_caseless_corpora_do_no_harm(documents):
    found = suggest_from(cv_of(corpus_of(*documents), 3), recipe_with(OFFICE_RULES))
    assert not check_rules(text=suggestions_to_text(found))[1]


def test_every_stage_can_be_cancelled():
    cv, recipe, stages = cv_of(generated(cued), 3), recipe_with(OFFICE_RULES), {}
    suggest_from(cv, recipe, progress=lambda stage, done: stages.setdefault(stage))
    searching = [stage for stage in stages if not stage.startswith("fold")]
    assert len(searching) == 5
    for last in searching:

        def stop(stage, done, last=last):
            if stage == last:
                raise Cancelled

        with pytest.raises(Cancelled):
            suggest_from(cv, recipe, progress=stop)


def test_source_folds_spare_the_open_fold_and_an_unread_one():
    assert source_folds(5, 0, [1, 2, 3, 4]) == [1, 2, 3]
    assert source_folds(5, 3, [1]) == [0, 2, 4]
    assert source_folds(5, 0, []) == [1, 2, 3, 4]
    assert source_folds(2, 1, [0]) == [0]


def test_in_a_project_the_source_folds_become_read_and_the_open_one_judges(tmp_path):
    with Workbench(make_project(tmp_path, "// mine\n", folds=5)) as bench:
        found = suggest(bench)
        assert found[0].folds == (1, 2, 3)
        assert bench.snapshot.read_folds.unread == (4,)
        text = bench.file.text
        for suggestion in found:
            text = suggestion.apply(text)
        assert text.startswith("// mine\n")
        assert bench.round.try_text(text).scores.f1 > bench.result.scores.f1 + 10
