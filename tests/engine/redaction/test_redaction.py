"""What is hidden, and what is promised."""

import json
import random
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from command_line import DEMO_CORPUS

from rulewright.engine import Corpus, Span, Tagger, read_corpus
from rulewright.engine.corpus import concatenate
from rulewright.engine.corpus.dataset import Dataset
from rulewright.engine.model.promise import DEFAULT_THRESHOLD, LeakCounts, promise_for
from rulewright.engine.model.recipe import base_recipe
from rulewright.engine.redaction.leaks import Exposure, leak_counts
from rulewright.engine.training.learner import fit
from rulewright.grammar.support.errors import RulewrightError


def by_rules(folder, text):
    (folder / "a.rules").write_text(text, encoding="utf-8")
    return Tagger.load(folder / "a.rules")


@pytest.mark.parametrize(
    ("name", "rest", "expected"),
    [
        ("Ines Varga", "ask ines\nvarga, or INÉS VARGA", "ask [X], or [X]"),
        ("Ines Varga", "ask Var-\nga or Varga's son", "ask [X] or [X]'s son"),
        ("Ines Varga", "mail ines.varga@example.org now", "mail [X] now"),
        ("Ines Varga", "so Vargas goes, Guinness and Various stay", "so [X] goes, Guinness and Various stay"),
        ("Иван Петров", "дали Петрову от Ивана Петрова петрушку", "дали [X] от [X] петрушку"),
        ("Marek Kowalski", "dla Marka Kowalskiego, nie marki", "dla [X], nie marki"),
        ("Aino Virtanen", "anna se Virtaselle tai Ainolle", "anna se [X] tai [X]"),
        ("Anna Müller", "in Müllers Haus am Müllwagen", "in [X] Haus am Müllwagen"),
        ("Городская больница", "из городской больницы в город", "из [X] в город"),
        ("The Green Party", "They saw the greener grass.", "They saw the greener grass."),
        ("Ana de la Cruz", "so de la an a Cruz", "so de la an a [X]"),
        ("Will Hart", "she will, and will see Will. Will she?", "she will, and will see [X]. Will she?"),
        ("Rosa Olmo", "Una mancha rosa. Rosa vino.", "Una mancha rosa. [X] vino."),
        ("Иван Соколов", "Логин соколов. Соколову дали.", "Логин [X]. [X] дали."),
        ("Павлу", "это Павел", "это [X]"),
        ("Eva Ruiz", "con Ru-\niz y Ru\xad\niz, no ru-\nido", "con [X] y [X], no ru-\nido"),
        ("Иван Соколов", "дали Соко-\nлову", "дали [X]"),
        ("Eva Fer-\nnández", "con Fernández", "con [X]"),
        ("612 345 678", "dial 0034612345678, not 0034612345679", "dial [X], not 0034612345679"),
        ("+34612345678", "dial 612345678", "dial [X]"),
        ("김철수는", "어제 김철수가 철수를 봤다", "어제 [X] [X] 봤다"),
        ("남궁민수", "어제 민수가 왔다", "어제 [X] 왔다"),
        ("佐々木希", "佐々木さん", "[X]さん"),
        ("長谷川健太郎", "長谷川さんと健太郎は川へ", "[X]さんと[X]は川へ"),
        ("鈴木ひろみ", "鈴木さんとひろみさん", "[X]さんと[X]さん"),
        ("612 345 678", "dial 612345678 or 612-345-678, not 612", "dial [X] or [X], not 612"),
        ("H", "after 3 h", "after 3 h"),
        ("Иван Петров", "это ПЕТРОВ там", "это [X] там"),
        ("김철수", "어제 김철수가 왔다", "어제 [X] 왔다"),
        ("김철수", "어제 철수를 봤다", "어제 [X] 봤다"),
        ("山田太郎", "山田さんと太郎は山へ", "[X]さんと[X]は山へ"),
        ("ジョン・スミス", "スミス氏とｽﾐｽ氏のミス", "[X]氏と[X]氏のミス"),
        ("山田太郎", "昨日山田太郎が来た", "昨日[X]が来た"),
    ],
)
def test_repeats_and_distinctive_parts(tmp_path, name, rest, expected):
    tagger = by_rules(tmp_path, 'Rule: A always X { : "(" < [Word!=")"]+ > ")" }')
    assert tagger.redact(f"{rest}\n\n( {name} )") == f"{expected}\n\n( [X] )"


@pytest.mark.parametrize(("language", "last"), [("", 4), ('Language = "russian"', 1)])
def test_the_forms_of_a_name_have_one_pseudonym(tmp_path, language, last):
    tagger = by_rules(tmp_path, language + '\nRule: A always X { : "(" < [Word!=")"]+ > ")" }')
    text = "( Иван Петров ) дал Петрову, Ивана Петрова и ( Олег Сомов ), ( Анна Сомова ) Олегу от ( Иваном Петровым )"
    expected = f"( [X-1] ) дал [X-1], [X-1] и ( [X-2] ), ( [X-3] ) [X-2] от ( [X-{last}] )"
    assert tagger.redact(text, pseudonyms=True) == expected


def test_a_word_that_two_names_share_takes_the_pseudonym_of_neither(tmp_path):
    tagger = by_rules(tmp_path, 'Rule: A always X { : "Dr" < [cl=Capital]+ > }')
    hidden = tagger.redact("Dr Ines Varga, Dr Olu Varga, Varga, Vargas, Olu", pseudonyms=True)
    assert hidden == "Dr [X-1], Dr [X-2], [X-3], [X-3], [X-2]"


def test_a_short_part_has_the_pseudonym_of_its_name(tmp_path):
    tagger = by_rules(tmp_path, 'Rule: A always X { : "Dr" < [cl=Capital]+ > }')
    assert tagger.redact("Dr Li Wu, or Wu", pseudonyms=True) == "Dr [X-1], or [X-1]"


def test_names_with_one_stem_stay_apart_where_names_take_no_endings(tmp_path):
    tagger = by_rules(tmp_path, 'Language = "spanish"\nRule: A always X { : "Mario" : "Maria" }')
    assert tagger.redact("Mario y Maria", pseudonyms=True) == "[X-1] y [X-2]"


def test_a_part_that_the_document_uses_as_an_ordinary_word_stays_in_lower_case(tmp_path):
    tagger = by_rules(tmp_path, 'Rule: A always X { : "Dr" < [cl=Capital]+ > }')
    assert tagger.redact("Dr Ann River saw river, and river.") == "Dr [X] saw [X], and [X]."
    assert tagger.redact("Dr Ann River saw ann river, and River." + " A river." * 30) == (
        "Dr [X] saw [X], and [X]." + " A river." * 30
    )


def test_hits_that_lose_to_another_are_hidden_and_cancelled_ones_are_not(tmp_path):
    rules = 'Rule: A always A { : "a1" "b1" "c1" }\nRule: B prefer B { : "c1" "d1" }\n'
    tagger = by_rules(tmp_path, rules + 'Rule: C always C { : "e1" }\nRule: N never C { : "not" < "e1" > }')
    assert [entity.text for entity in tagger.tag("a1 b1 c1 d1, not e1")] == ["a1 b1 c1"]
    assert tagger.redact("a1 b1 c1 d1, not e1") == "[A], not e1"


@pytest.fixture(scope="module")
def news():
    corpus = read_corpus(DEMO_CORPUS).corpus
    return Tagger.train(corpus.select_documents(0, 70)), corpus.select_documents(70, len(corpus.documents))


def leaked(tagger, corpus, recall):
    """By the characters of masked text alone."""
    masks = [tagger.redact(document.text, recall=recall, mask=True) for document in corpus.documents]
    shown = (
        masks[corpus.document_of[start]][corpus.offsets[start, 0] : corpus.offsets[end - 1, 1]]
        for start, end, _ in corpus.spans
    )
    return 100 * sum(any(map(str.isalnum, each)) for each in shown) / len(corpus.spans)


def test_the_promise_holds_on_new_text_and_more_recall_hides_more(news):
    tagger, test = news
    low, high = tagger.promise(80), tagger.promise(99)
    assert low.reached and low.threshold > high.threshold and low.missed > high.missed
    for promise in low, high:
        assert promise.low <= leaked(tagger, test, promise.recall) + 0.5 <= promise.high + 0.5


def test_all_that_is_tagged_is_hidden(news):
    tagger, test = news
    for text in (document.text for document in test.documents):
        mask = tagger.redact(text, recall=50, mask=True)
        assert all(new in (old, "*") for old, new in zip(text, mask, strict=True))
        assert not any(mask[entity.start : entity.end].strip("*\n") for entity in tagger.tag(text))


def test_the_report_counts_what_the_copies_show(news, tmp_path):
    tagger, test = news
    records = [{"text": document.text, "label": []} for document in test.documents]
    for start, end, label in test.spans:
        edges = int(test.offsets[start, 0]), int(test.offsets[end - 1, 1])
        records[test.document_of[start]]["label"].append([*edges, label])
    (tmp_path / "a.jsonl").write_text("\n".join(map(json.dumps, records)))
    found = tagger.redact_files(tmp_path / "a.jsonl", tmp_path / "safe", recall=80).labelled
    assert found.leaks and 100 * len(found.leaks) / found.mentions == leaked(tagger, test, 80)


def test_a_saved_model_keeps_its_promise_as_numbers_alone(news, tmp_path):
    tagger, _ = news
    tagger.save(tmp_path / "a.model")
    assert Tagger.load(tmp_path / "a.model").promise() == tagger.promise()
    with zipfile.ZipFile(tmp_path / "a.model") as archive:
        header = json.loads(archive.read(next(name for name in archive.namelist() if name.endswith(".json"))))
    assert {type(cell) for row in header["tagger"]["leak_counts"] for cell in row} == {int, float}


def test_what_cannot_be_reached_or_known_is_said(news):
    tagger, test = news
    assert not tagger.promise(100).reached and "cannot promise a recall of 100%" in str(tagger.promise(100))
    old = next(path for path in (Path(__file__).parents[2] / "format-2").rglob("*.model"))
    for model in Tagger.train(test.select_documents(0, 3)), Tagger.load(old):
        promise = model.promise()
        assert (promise.missed, promise.threshold) == (None, DEFAULT_THRESHOLD) and "No recall" in str(promise)
    with pytest.raises(RulewrightError, match="percentage"):
        tagger.promise(0.99)


def test_only_a_model_to_keep_pays_for_the_counts(news):
    assert fit(Dataset(news[1]), base_recipe()).leak_counts == ()


def random_names(seed=0):
    """Nothing tells a name from the other words, so a model that never saw one can only guess."""
    chance, documents = random.Random(seed), []
    for _ in range(20):
        words = ["".join(chance.choices("abcdefghij", k=8)) for _ in range(100)]
        spans = [Span(at, at + 1, "X") for at in sorted(chance.sample(range(100), 5))]
        documents.append(Corpus.from_sentences([words[at : at + 10] for at in range(0, 100, 10)], spans))
    return concatenate(documents)


@pytest.mark.parametrize("rules", ["", "Rule: Again { : [ent=X] }"])
def test_the_counts_are_of_text_that_the_model_never_saw(tmp_path, rules):
    (tmp_path / "a.rules").write_text(rules)
    promise = Tagger.train(random_names(), tmp_path / "a.rules").promise()
    assert not promise.reached and promise.missed > 50 and promise.mentions == 100


@pytest.mark.parametrize("kind", ["", "always X", "prefer X"])
def test_the_counts_are_of_the_model_with_its_rules(tmp_path, kind):
    corpus = random_names()
    names = " ".join(corpus.tokens[span.start] for span in corpus.spans)
    (tmp_path / "a.rules").write_text(f"WordClass: Names {{ {names} }}\nRule: A {kind} {{ : [wc=Names] }}")
    promise = Tagger.train(corpus, tmp_path / "a.rules").promise(90)
    assert promise.reached and promise.missed == 0 < promise.high


def test_the_interval_holds_though_leaks_cluster_in_documents():
    chance, held = np.random.default_rng(0), []
    for _ in range(300):
        rates = np.repeat(chance.beta(0.3, 2.7, 40), 25)
        levels = (chance.random(1000) >= rates).astype(np.float32)
        counts = leak_counts([Exposure(np.repeat(np.arange(40), 25), levels, np.zeros(0, int), levels[:0])])[0]
        held.append([each.missed(-1.96) <= 10 <= each.missed(1.96) for each in (counts, counts._replace(spread=0))])
    with_clusters, without = np.mean(held, axis=0)
    assert with_clusters > 0.92 and without < 0.87


def test_no_threshold_is_taken_that_leaves_nothing_to_read():
    rows = [LeakCounts(0.1, 50, 1000, 50, 0, 100, 99), LeakCounts(0.01, 50, 1000, 30, 0, 100, 90)]
    promise = promise_for([*rows, LeakCounts(0.001, 50, 1000, 0, 0, 100, 20)], 99)
    assert (promise.threshold, promise.reached, promise.missed) == (0.01, False, pytest.approx(3))
    assert promise_for(rows, 94)[:3] == (94, 0.1, True)


def test_a_model_that_labels_every_token_is_refused():
    corpus = Corpus.from_sentences([["a", "b"]], [Span(0, 1, "D"), Span(1, 2, "N")])
    with pytest.raises(RulewrightError, match="every token"):
        Tagger.train(replace(corpus, token_labels=True)).redact("a b")


def test_a_copy_does_not_depend_on_the_files_beside_it(news, tmp_path):
    tagger, test = news
    texts = {f"{number}.txt": document.text for number, document in enumerate(test.documents[:8])}
    (folder := tmp_path / "news").mkdir()
    for name, text in texts.items():
        (folder / name).write_bytes(text.encode())
    tagger.redact_files(folder, tmp_path / "safe")
    for name, text in texts.items():
        assert (tmp_path / "safe" / name).read_bytes().decode() == tagger.redact(text)


@pytest.mark.parametrize("text", ["", " \n", "...", "\ufeffe\u0301 ( Ine\u0301s )\r\nINÉS ", f"( {'ab ' * 70})"])
def test_a_mask_changes_nothing_but_what_it_hides(tmp_path, text):
    mask = by_rules(tmp_path, 'Rule: A always X { : "(" < [Word!=")"]+ > ")" }').redact(text, mask=True)
    assert all(new in (old, "*") for old, new in zip(text, mask, strict=True))
    assert not any(map(str.isalpha, mask.partition("(")[2]))
