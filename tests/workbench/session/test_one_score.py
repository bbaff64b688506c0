"""Every route to a project's score gives the same one, and none sees the labels that it is scored on."""

import json
import random
import shutil
from dataclasses import replace

import pytest
from command_line import cli
from small_project import configured, make_project, stories, write_conll

from rulewright.engine import Tagger, read_corpus
from rulewright.engine.corpus.scoring import Counts
from rulewright.workbench import Config, Project, Workbench, score_model
from rulewright.workbench.evaluation.significance import Difference
from rulewright.workbench.labelling.estimate import advice
from rulewright.workbench.labelling.store import Rejection

FRAMES = "We gave {} on day {}.", "Then {} went to room {}.", "Nobody spoke of {} before week {}."
SYLLABLES = [a + b for a in "bdfgklmnprstvz" for b in "aeiou"]


def word(draw):
    return "".join(draw.choices(SYLLABLES, k=3))


def notes(count, seed=0):
    """Each has a drug and a word that is none, which no other note has. Nothing but a label tells the two apart."""
    draw = random.Random(seed)
    for note in range(count):
        words = word(draw), word(draw)
        lines = [draw.choice(FRAMES).format(words[line % 2], 100 * seed + 10 * note + line) for line in range(6)]
        yield " ".join(lines), words[0]


NOTES = list(notes(40))
DRUGS = {drug for _, drug in NOTES}


def record(text, drugs):
    starts = [at for drug in drugs for at in range(len(text)) if text.startswith(f" {drug} ", at)]
    return json.dumps({"text": text, "label": [[at + 1, at + 7, "DRUG"] for at in sorted(starts)]}) + "\n"


def write_corpus(path, labelled):
    path.write_text("".join(record(text, [drug]) for text, drug in labelled))
    return path


@pytest.fixture
def project(tmp_path):
    (texts := tmp_path / "texts").mkdir()
    for number, (text, _) in enumerate(NOTES):
        (texts / f"{number}.txt").write_text(text)
    return Project.create(tmp_path / "project", Config(raw=(texts,), folds=3, learner={"recall_bias": 0}), "")


def label(bench, count, drugs=DRUGS):
    labeller = bench.labeller()
    for _ in range(count):
        offer = labeller.next()
        labeller.accept(offer, [(a, b, "DRUG") for a, b in offer.tokens if offer.text[a:b] in drugs])


def listing(words):
    return f"WordClass: Known {{ {' '.join(sorted(words))} }}\nRule: Known always DRUG {{ : [wc=Known] }}\n"


def counts(bench):
    bench.retrain()
    return bench.round.cross_validate().scores.overall


def command(folder, *arguments):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        return cli(*arguments).out


def counts_by_command(folder):
    found = json.loads(command(folder, "cv", "--json"))
    return Counts(found["correct"], found["predicted"], found["gold"])


def counts_afresh(project, tmp_path):
    copy = tmp_path / "afresh"
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(project.folder, copy, ignore=shutil.ignore_patterns(".rulewright"))
    with Workbench(Project.open(copy)) as bench:
        return counts(bench)


def assert_alike(found, expected):
    """A warm start may tip a mention that the model is torn on."""
    assert found.gold == expected.gold
    assert abs(found.correct - expected.correct) <= 1 and abs(found.predicted - expected.predicted) <= 1


@pytest.mark.parametrize("seed", range(4))
def test_after_any_changes_the_score_is_that_of_a_fresh_project_and_of_cv(project, tmp_path, seed):
    draw = random.Random(seed)
    if seed % 2:
        project = configured(project, corpus=[write_corpus(tmp_path / "corpus.jsonl", notes(6, seed=7))])

    def edit():
        parts = [
            listing(draw.sample(sorted(DRUGS), draw.randint(5, 30))),
            'Rule: Given { : "gave" < [] > }\n',
            "Rule: Short never DRUG { : [Word=/[b-g].*/] }\n",
            draw.choice(["Token = /\\w+|\\S/\n", "Token = /\\w{1,3}|\\S/\n"]),
        ]
        text = "".join(part for part, chance in zip(parts, (0.8, 0.5, 0.3, 0.3), strict=True) if draw.random() < chance)
        tried = bench.round.try_text(text)
        bench.save(text)
        assert bench.retrain().scores == tried.scores

    def reject():
        for found in bench.round.found_phrases()[:9]:
            bench.labels.reject(found.rejection)
        for drug in draw.sample(sorted(DRUGS), 15):
            bench.labels.reject(Rejection(drug, "DRUG"))

    def correct():
        start, end, _ = draw.choice(bench.result.gold)
        bench.correct(start, end, draw.choice([None, "OTHER"]))

    def configure():
        bench.configure(learner={"recall_bias": draw.choice([0, 1, 2]), "prior_variance": draw.choice([0.5, 3])})

    with Workbench(project) as bench:
        label(bench, 45)
        bench.retrain()
        steps = [edit, edit, reject, correct, configure, lambda: label(bench, 7)]
        for step in [edit, *draw.sample(steps, len(steps))]:
            step()
            found = counts(bench)
            assert_alike(found, counts_afresh(project, tmp_path))
        assert bench.labeller().score().counts == found
    assert_alike(found, counts_by_command(project.folder))


def test_rejections_change_the_score_as_they_would_with_no_cache(project, tmp_path):
    with Workbench(project) as bench:
        label(bench, 30)
        bench.save('Rule: Any always DRUG { : ("gave" | "then") < [] > }')
        before = counts(bench)
        for word in {token for text, _ in NOTES for token in text.split() if len(token) == 6}:
            bench.labels.reject(Rejection(word, "DRUG"))
        assert before != counts(bench) == counts_afresh(project, tmp_path)


def test_labels_that_were_converted_and_named_as_the_corpus_change_no_score(project, tmp_path):
    with Workbench(project) as bench:
        label(bench, 40)
        bench.labeller().learn()
        label(bench, 30)
        before = counts(bench)
    for name in ("labels.jsonl", "labels.conll"):
        command(configured(project, corpus=[]).folder, "convert", "-o", tmp_path / name)
        with Workbench(configured(project, corpus=[tmp_path / name])) as bench:
            assert counts(bench) == before
        assert counts_by_command(project.folder) == before


def test_a_sentence_that_a_later_corpus_labels_too_counts_once_and_a_dispute_is_named(project, tmp_path):
    with Workbench(project) as bench:
        label(bench, 30, drugs=())
    with Workbench(configured(project, corpus=[write_corpus(tmp_path / "all.jsonl", NOTES)])) as bench:
        assert any("the labels of the corpus count" in notice for notice in bench.take_notices())
        assert (counts(bench).gold, len(bench.round.cross_validate().sentences)) == (120, 240)


def test_listing_found_phrases_gains_nothing_that_new_text_would_not_show(project):
    with Workbench(project) as bench:
        label(bench, 120)
        before = counts(bench)
        # The user keeps only what is right. No note shares a drug with another, so no list can help on new text.
        right = {found.phrase for found in bench.round.found_phrases()} & DRUGS
        scored = {bench.corpus.phrase(start, end) for start, end, _ in bench.round.cross_validate().gold}
        assert before.recall < 70 and len(scored) > 30 and not right & scored


def test_found_phrases_that_recur_across_documents_are_still_offered(project, tmp_path):
    for path in (tmp_path / "texts").iterdir():
        path.write_text(path.read_text() + f" We gave zolvexin in week {path.stem}.")
    with Workbench(project) as bench:
        label(bench, 80, DRUGS | {"zolvexin"})
        bench.retrain()
        assert bench.round.found_phrases()[0].phrase == "zolvexin"


def test_found_does_not_put_the_phrases_of_scored_sentences_first(project, tmp_path):
    # All words are equally common, in many notes. "gave" shows a drug, and nothing else does.
    draw = random.Random(0)
    drugs, others = ([word(draw) for _ in range(100)] for _ in range(2))
    for number, drug in enumerate(drugs * 6):
        first = (FRAMES[0] if draw.random() < 0.4 else FRAMES[1]).format(drug, number)
        (tmp_path / "texts" / f"{number}.txt").write_text(f"{first} {FRAMES[1].format(others[number % 100], number)}")
    with Workbench(project) as bench:
        label(bench, 50, drugs)
        bench.retrain()
        scored = {bench.corpus.phrase(start, end) for start, end, _ in bench.round.cross_validate().gold}
        first = [found.phrase for found in bench.round.found_phrases() if found.phrase in drugs][:20]
    # By chance, about 6 of the 20 would be among the 30 that are scored.
    assert (len(first), len(scored)) == (20, 30) and len(scored.intersection(first)) <= 10


def test_with_labels_that_nothing_predicts_every_route_scores_at_chance(project, tmp_path):
    # Half of the six-letter words are drugs, so guessing is right half of the time, and a leak every time.
    corpus, test = (write_corpus(tmp_path / f"{seed}.jsonl", notes(40, seed)) for seed in (1, 2))
    tagger = Tagger.train(read_corpus(corpus).corpus, raw=tmp_path / "texts")
    assert tagger.evaluate(read_corpus(corpus).corpus).f1 > 95
    routes = {"eval": score_model(tagger, read_corpus(test).corpus).scores.overall}
    with Workbench(project) as bench:
        label(bench, 200)
        routes |= {"label": bench.labeller().score().counts, "folds": counts(bench)}
        routes |= {f"curve {point.sentences}": point.counts for point in bench.labeller().curve()}
        bench.save(listing({"unseen", *(found.phrase for found in bench.round.found_phrases())}))
        routes["found"] = counts(bench)
        command(project.folder, "convert", "-o", tmp_path / "labels.jsonl")
        bench.configure(corpus=[corpus, tmp_path / "labels.jsonl"], test=[test])
        routes |= {"converted": counts(bench), "test": bench.round.score_test().scores.overall}
        routes["unread"] = bench.round.score_unread().scores.overall
    routes["cv"] = counts_by_command(project.folder)
    assert max(each.f1 for each in routes.values()) < 72, routes


def test_the_score_in_label_is_that_of_the_folds_and_its_curve_says_when_to_stop(project):
    cued = {text.split()[at + 1] for text, _ in NOTES for at, word in enumerate(text.split()) if word == "gave"}
    with Workbench(project) as bench:
        labeller = bench.labeller()
        label(bench, 5)
        assert labeller.score() is None and bench.retrain() is None
        for _ in range(195):
            offer = labeller.next()
            start, end = offer.tokens[2]
            labeller.accept(offer, [(start, end, "DRUG")] * (offer.text[start:end] in cued and "gave" in offer.text))
        points, score = labeller.curve(), labeller.score()
        assert score.counts == points[-1].counts == counts(bench)
    assert score.low <= score.f1 <= score.high and (score.scored, score.sentences) == (200, 200)
    assert [point.sentences for point in points] == [25, 50, 100, 200] and points[0].f1 < points[-1].f1 > 90
    assert points[-1].gain.f1 == pytest.approx(points[-1].f1 - points[-2].f1)
    assert "flat" in advice([replace(points[-1], gain=Difference(0, -1, 1, 1, 60))]) and "go on" in advice(points[:1])
    assert "too few to tell" in advice([replace(points[-1], gain=Difference(0, -1, 1, 1, 60), counts=Counts(9, 9, 9))])
    assert "still pays" in advice([replace(points[-1], gain=Difference(5, 1, 9, 0.01, 60))])


def test_hits_are_those_that_the_model_gets(tmp_path):
    # The labels end inside "Tarvikstad", where no tokenizer that has seen just two such cases would cut.
    lines = [record(text, [drug]) for text, drug in NOTES]
    lines += [json.dumps({"text": f"Ship {n} left Tarvikstad.", "label": [[12, 18, "LOC"]]}) + "\n" for n in (1, 2)]
    (tmp_path / "corpus.jsonl").write_text("".join(lines))
    (tmp_path / "new.txt").write_text("Ship 3 left Tarvikstad.")
    rules = "Rule: Part always PART { : [Token=Tarvik] }\nRule: Whole always WHOLE { : [Token=Tarvikstad] }\n"
    project = Project.create(tmp_path / "project", Config((tmp_path / "corpus.jsonl",), folds=2), rules)
    with Workbench(project) as bench:
        bench.retrain()
        assert [each.label for each in bench.round.train_all().tag("Ship 3 left Tarvikstad.")] == ["WHOLE"]
        assert [row.hits for row in bench.round.rule_table()] == [0, 2]
        assert len(bench.concordance("[Token=Tarvik]")) == 0
        (first, _) = bench.concordance("[Token=Tarvikstad]").lines()
        assert bench.corpus.phrase(first.start, first.end) == "Tarvik stad"
        assert bench.why_not("[Token=Tarvik]", first.start) and not bench.why_not("[Token=Tarvikstad]", first.start)
    for inputs, times in (([], 2), ([tmp_path / "new.txt"], 1), ([tmp_path / "corpus.jsonl", "--no-project"], 2)):
        hits = command(project.folder, "match", "main.rules", *inputs, "--json").splitlines()
        assert [json.loads(hit)["rule"] for hit in hits] == ["Whole"] * times


def test_a_repeated_document_is_scored_once(tmp_path):
    tagger = Tagger.train(read_corpus(write_corpus(tmp_path / "train.jsonl", NOTES)).corpus)
    new = list(notes(5, seed=3))
    once, repeated = (
        read_corpus(write_corpus(tmp_path / "test.jsonl", new + NOTES[:1] * times)).corpus for times in (1, 30)
    )
    assert tagger.evaluate(repeated) == tagger.evaluate(once) == score_model(tagger, repeated).scores


def test_the_api_samples_raw_text_as_the_commands_do(project, tmp_path):
    for number in range(20):
        shutil.copy(tmp_path / "texts" / "0.txt", tmp_path / "texts" / f"copy-{number}.txt")
    (rules := tmp_path / "list.rules").write_text(listing(sorted(DRUGS)[:20]))
    command(tmp_path, "train", "--raw", "texts", "--rules", rules, "-o", "command.model")
    taggers = Tagger.load(tmp_path / "command.model"), Tagger.train(None, rules, raw=tmp_path / "texts")
    text = " ".join(text for text, _ in notes(9, seed=4))
    assert taggers[0].tag(text) == taggers[1].tag(text) != []


@pytest.mark.parametrize("kind", ["prefer", "always"])
def test_the_score_without_a_label_that_the_corpus_lacks_is_told_too(tmp_path, monkeypatch, kind):
    test = write_conll(tmp_path / "test.conll", stories(5, seed=1))
    monkeypatch.chdir(make_project(tmp_path / "project", test=(test,)).folder)
    assert "has no" not in cli("cv").out
    with Workbench(Project.find()) as bench:
        bench.save(f'Rule: Deed {kind} DEED {{ : "saw" }}')
        bench.retrain()
        bench.round.train_all().save("a.model")
    for command in (["cv"], ["eval", "a.model"]):
        total = cli(*command, "--json").json
        hits = total["labels"]["DEED"]["predicted"]
        assert hits and total["predicted"] == sum(counts["predicted"] for counts in total["labels"].values())
        without = 200 * total["correct"] / (total["predicted"] - hits + total["gold"])
        assert f"has no DEED, so such hits count as wrong. Without them F1 is {without:.2f}." in cli(*command).out
