import pytest
from small_project import corpus_of

from rulewright.grammar.loader.loading import load_rules
from rulewright.grammar.support.errors import RulewrightError
from rulewright.workbench.suggestion.growing import similar_words

CLUSTERS = """Lexicon: Cluster {
  Oslo = 0100  Lima = 0100  Rome = 0100  ROME = 0100  Bern = 0100  Riga = 0100  Peru = 0101
  oslo = 1100  ran = 1100  sang = 1110  mayor = 1000  judge = 1000  Mayor = 0010  Ann = 0010
}"""
CORPUS = corpus_of(["Oslo Bern Riga Riga Peru ran Mayor Mayor mayor Ann"])


def similar(entries, **options):
    return similar_words(load_rules(text=f"{CLUSTERS} WordClass: Mine {{ {entries} }}"), "Mine", CORPUS, **options)


def test_words_of_the_corpus_come_first_then_the_nearest_and_commonest():
    assert similar("oslo lima") == ["Riga", "Bern", "Peru", "Rome"]
    assert similar("oslo lima", limit=1) == ["Riga"]


def test_a_title_finds_titles_and_not_names():
    assert similar("mayor")[0] == "judge"


def test_a_stray_entry_opens_no_cluster():
    assert "ran" not in similar("Oslo Lima Rome ROME Bern Riga sang")


def test_unknown_entries_have_no_neighbours():
    assert similar('atlantis "new town"') == []


def test_values_need_not_be_paths():
    rules = load_rules(text="Lexicon: Cluster { a = c17  b = c17  c = c18 } WordClass: Mine { a }")
    assert similar_words(rules, "Mine", CORPUS) == ["b"]


def test_messages():
    with pytest.raises(RulewrightError, match=r"--pack.*Lexicon: Cluster"):
        similar_words(load_rules(text="WordClass: Mine { a }"), "Mine", CORPUS)
    with pytest.raises(RulewrightError, match="no word class 'Other'"):
        similar_words(load_rules(text=CLUSTERS), "Other", CORPUS)
