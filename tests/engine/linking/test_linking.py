"""Link: its steps, the nearest term against a plain computation, and what a model keeps of labelled ids."""

import math
import random
from collections import Counter

import pytest
from private_notes import Unpacked

from rulewright.engine import Tagger, read_corpus
from rulewright.engine.corpus import Span, Spans
from rulewright.engine.corpus.ids import ids_in, score_ids
from rulewright.engine.corpus.scoring import Counts
from rulewright.engine.linking import links_of, terms
from rulewright.engine.linking.terms import TermIndex
from rulewright.grammar.loader.loading import check_rules

TABLE = """
Lexicon: Ills {
  "chronic olm fever" = K1  "Ménière ague" = K2  COF = K3  "tide cough type 1" = K4  "quay cough" = K5
  "mill cough" = K6  "harbourmaster palsy" = K7  US = K8  us = K9  "C++" = K10  C = K11  "olm rash" = K12
  "sea itch" = S1  "marine itch" = S1  "sea sore" = S2  "marine sore" = S2  "sea pox" = S3  "marine pox" = S3
  "sea gout" = S4  "港湾熱" = K13  "портовая лихорадка" = K14  "ガス熱" = K15  "olm pox 2.5" = K16
}
Link: ILL to Ills
"""


def tagger_for(tmp_path, phrases, corpus=None, more="", **given):
    patterns = " ".join(f': "{phrase}"' for phrase in phrases)
    (tmp_path / "main.rules").write_text(f"{TABLE}\n{more}\nRule: R always ILL {{ {patterns} }}")
    Tagger.train(corpus, tmp_path / "main.rules", **given).save(tmp_path / "m.model")
    return Tagger.load(tmp_path / "m.model")


def ids(tagger, text):
    return [entity.values.get("id") for entity in tagger.tag(text)]


@pytest.mark.parametrize(
    ("phrase", "wanted", "step"),
    [
        ("MENIERE-ague", "K2", "the table's term 'Ménière ague'"),
        ("US", "K8", "the table's term"),
        ("us", "K9", "the table's term"),
        ("C", "K11", "the table's term"),
        ("港湾熱", "K13", "the table's term"),
        ("ｶﾞｽ熱", "K15", "the table's term"),
        ("rashes, olm", "K12", "same stems"),
        ("marine gout", "S4", "synonym"),
        ("quay and mill cough", "K5|K6", "its parts"),
        ("harbormaster palsy", "K7", "differs by a letter"),
        ("портовая лихорадку", "K14", "differs by a letter"),
        ("a harbourmaster palsy", "K7", "the nearest term, 'harbourmaster palsy'"),
        ("tide cough type 2", None, ""),
        ("2.5 olm pox", "K16", "same stems"),
        ("olm pox 5.2", None, ""),
        ("rickets", None, ""),
        ("?", None, ""),
    ],
)
def test_each_step(tmp_path, phrase, wanted, step):
    tagger = tagger_for(tmp_path, [phrase])
    text = tagger.cut([f"It was {phrase} again"])
    spans = tagger.predict(text).spans
    assert spans.values_of(0).get("id") == wanted
    [linked] = links_of(text, spans, tagger.recipe.rules, {})
    assert step in linked.step if wanted else linked is None


def test_an_abbreviation_means_what_its_own_document_says(tmp_path):
    tagger = tagger_for(tmp_path, ["cof", "cofs", "ro", "olm rash", "qc"])
    assert ids(tagger, "The COF eased.") == ["K3"]
    assert ids(tagger, "COFs spread. One had chronic olm fever (COF).") == ["K1", "K1"]
    assert ids(tagger, "An olm rash (RO) came, and QC (quay cough).") == ["K12", "K12", "K5"]
    found = tagger.predict(tagger.cut(["A quay cough (QC) came.", "The QC failed."])).spans
    assert found.values["id"].tolist() == ["K5", None]


def test_a_looser_variant_is_linked_beside_a_mention_of_its_concept(tmp_path):
    tagger = tagger_for(tmp_path, ["harbourmaster palsy", "harbourmaster shakes"])
    assert ids(tagger, "It was harbourmaster shakes.") == [None]
    assert ids(tagger, "It was harbourmaster shakes, or harbourmaster palsy.") == ["K7", "K7"]


def test_a_looser_variant_is_linked_to_an_id_that_labelled_mentions_have(tmp_path):
    phrase = "harbourmaster palsy attacks again"
    assert ids(tagger_for(tmp_path, [phrase]), f"It was {phrase}.") == [None]
    assert ids(tagger_for(tmp_path, [phrase], pubtator(tmp_path / "a.pubtator", ("shakes", "K7"))), phrase) == ["K7"]


def test_an_id_that_a_rule_sets_stays(tmp_path):
    tagger = tagger_for(tmp_path, ["olm rash", "cof"], more='Rule: Own { : "olm rash"  Set: id = "mine" }')
    assert ids(tagger, "An olm rash and COF.") == ["mine", "K3"]


def pubtator(path, *mentions):
    records = (
        f"{number}|t|Ward {number} saw {phrase} today.\n{number}\t11\t{11 + len(phrase)}\t{phrase}\tILL\t{given}\n"
        for number, (phrase, given) in enumerate(mentions)
    )
    path.write_text("\n".join(records))
    return read_corpus([path]).corpus


def test_labelled_mentions_come_first_and_are_kept_without_their_spelling(tmp_path):
    labelled = [("wobbles", "MESH:K5"), ("olm rash", "K6"), ("olm rash", "K6"), ("olm rash", "K5"), ("aches", "K1+N2")]
    corpus = pubtator(tmp_path / "a.pubtator", *labelled, ("quay cough", "-1"))
    tagger = tagger_for(tmp_path, ["wobble", "olm rash", "ache", "quay cough"], corpus)
    assert ids(tagger, "wobble, olm rash, ache, quay cough") == ["K5", "K6", "K1|N2", "K5"]
    assert not Unpacked(tmp_path / "m.model").spells("wobbles")


def test_labels_that_share_a_lexicon_share_their_labelled_mentions(tmp_path):
    more = 'Link: KIND to Ills\nRule: K always KIND { : "wobbles" }'
    tagger = tagger_for(tmp_path, ["cof"], pubtator(tmp_path / "a.pubtator", ("wobbles", "K5")), more)
    assert [(entity.label, entity.values) for entity in tagger.tag("wobbles")] == [("KIND", {"id": "K5"})]


def test_rare_identifiers_are_kept_neither_as_mentions_nor_as_ids(tmp_path):
    labelled = [("case 4821773", "K1"), ("shakes", "P5550199"), ("sneezes", "K2"), *[("chills", "P7770001")] * 3]
    corpus, phrases = pubtator(tmp_path / "a.pubtator", *labelled), ["case 4821773", "shakes", "sneezes", "chills"]
    assert ids(tagger_for(tmp_path, phrases, corpus), ", ".join(phrases)) == [None, None, "K2", "P7770001"]
    assert not Unpacked(tmp_path / "m.model").spells("5550199")
    tagger = tagger_for(tmp_path, phrases, corpus, settings={"min_documents": 2})
    assert ids(tagger, "sneezes, chills") == [None, "P7770001"]


def test_the_nearest_term_is_that_of_a_plain_computation():
    generator = random.Random(3)
    words = ["".join(generator.choices("bdgkmpz", k=generator.randint(2, 7))) for _ in range(60)]
    phrases = list({" ".join(generator.choices(words, k=generator.randint(1, 4))): 0 for _ in range(300)})
    index = TermIndex(dict.fromkeys(phrases, "id"), "english")

    def trigrams(own):
        return Counter(f" {word} "[at : at + 3] for word in own for at in range(len(word)))

    stemmed = [terms.stems_of(phrase, "english") for phrase in phrases]
    counts = sum(map(trigrams, stemmed), Counter())
    weights = {each: max(1, 1 + math.log((1 + len(phrases)) / (1 + count))) for each, count in counts.items()}

    def vector(own):
        return {each: count * weights.get(each, max(weights.values())) for each, count in trigrams(own).items()}

    def likeness(one, other):
        own, others = math.hypot(*one.values()), math.hypot(*other.values())
        cosine = sum(value * other.get(each, 0) for each, value in one.items()) / own / others
        return cosine * min(1, own / others) ** 0.5

    vectors, compared = list(map(vector, stemmed)), 0
    for own in stemmed[:80]:
        query = [*own[:-1], own[-1] + "z"]
        best = max(likeness(vector(query), other) for other in vectors)
        if best > 0.71:
            compared += 1
            assert index.nearest(tuple(query), 0.7)[0][0] == pytest.approx(best, abs=1e-4)
    assert compared > 40


def test_an_edit_builds_no_index_again(tmp_path):
    (tmp_path / "a.tsv").write_text("gout\tK1\n")

    def index(rule):
        rules = check_rules(tmp_path / "main.rules", text=f'{rule}\nLexicon: L from "a.tsv"\nLink: ILL to L')[0]
        return terms.index_of(rules.lexicons["l"], rules.language)

    first = index("")
    assert index('Rule: R { : "a" }') is first
    (tmp_path / "a.tsv").write_text("flu\tK2\n")
    assert index("").ids == ["K2"]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("Lexicon: Ills { a = 1 }\nLink: A to Ils", "did you mean Ills"),
        ("WordClass: W { a }\nLink: A to W", "has no ids"),
        ("Lexicon: L { } Lexicon: M { }\nLink: A to L\nLink: A to M", "linked to L already"),
        ("Link: A", "Link: Disease to Medic"),
    ],
)
def test_mistakes(rules, message):
    [fault] = check_rules(text=rules)[1]
    assert message in fault.render()


def test_ids_as_corpora_write_them():
    written = [" D1|D2", "D1+OMIM:2", "-1", "D1|-1", None, "MESH:-1", "Lee, Al", "http://a.example/b;c"]
    wanted = [["D1", "D2"], ["D1", "OMIM:2"], [], ["D1"], [], [], ["Lee, Al"], ["http://a.example/b;c"]]
    assert list(map(ids_in, written)) == wanted


def test_scores_of_ids():
    def spans(*given):
        return Spans.of([Span(n, n + 1, "A") for n, _ in given], [{"id": own} if own else {} for _, own in given])

    gold = spans((0, "MESH:D1"), (1, "D2|D3"), (2, "HP:7"), (3, "-1"), (4, "D1"), (5, "D9"))
    predicted = spans((0, "D1"), (1, "D3|D2"), (2, "MP:7"), (3, "D5"), (4, None), (6, "D6"), (7, "D7"))
    scores = score_ids(gold, predicted, {"A"}, [0, 0, 0, 0, 0, 1, 1, 2])
    assert (scores.mentions, scores.documents) == (Counts(2, 4, 5), Counts(3, 5, 5))
    assert [(each.span.start, each.gold, each.predicted) for each in scores.wrong] == [
        (2, "HP:7", "MP:7"),
        (4, "D1", ""),
    ]
