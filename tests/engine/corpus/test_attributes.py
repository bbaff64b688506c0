import pytest

from rulewright.engine import Corpus
from rulewright.engine.corpus.attributes import CHARACTER_TESTS, attribute_column
from rulewright.grammar.syntax.names import CHARACTER_CLASSES, VALUE
from rulewright.grammar.syntax.nodes import Attribute


def values(name, *sentences, length=None, **options):
    corpus = Corpus.from_sentences(sentence.split() for sentence in sentences)
    return " ".join(attribute_column(corpus, Attribute(name, length), **options).strings())


@pytest.mark.parametrize(
    ("token", "classes"),
    [
        ("Łódź", "Capital"),
        ("NFL", "Upper Capital"),
        ("iPod", "Mixed"),
        ("McKay", "Mixed Capital"),
        ("J.", "Initial Upper Capital"),
        ("москва", "Lower"),
        ("1,200.5", "Number"),
        ("96", "YearTwo Number"),
        ("1996", "YearFour Number"),
        ("B52", "Alphanumeric Upper Capital"),
        ("--", "Punct"),
        ("€", "Punct"),
        ("北京", ""),
    ],
)
def test_character_classes_overlap_and_capitalization_picks_the_first(token, classes):
    assert {name for name in CHARACTER_CLASSES if CHARACTER_TESTS[name](token)} == set(classes.split())
    assert values("capitalization", token) == (classes or "Other").split()[0]


def test_spelling_attributes():
    assert values("shape", "Coca-Cola 3.50 Straße") == "Xx-Xx d.d Xx"
    assert values("fullshape", "Mississippi 3.50") == "Xxxxx d.dd"
    assert values("word", "Straße") == "strasse"
    assert (values("prefix", "Walking a", length=2), values("suffix", "Walking a", length=3)) == ("wa a", "ing a")
    assert values("stem", "caminando", language="spanish", length=9) == "camin"


def test_case_elsewhere_in_the_document_ignores_headlines_and_first_words():
    sentences = "BILL FAILS", "Bill fails", "the bill angers Bill"
    assert values("sentencecase", *sentences) == "Upper Upper Plain Plain Plain Plain Plain Plain"
    assert values("documentcase", *sentences) == "Both Lower Both None None Capital None Lower"


@pytest.mark.parametrize(
    ("language", "values"),
    [
        ("english", ["73", "2500", "", "1250.5", "", "2.5", "0.125", "12500.5", "1200000"]),
        ("german", ["73000", "2.5", "1250.5", "1250.5", "2.5", "2.5", "0.125", "12500.5", "1200000"]),
        ("russian", ["73", "2.5", "1250.5", "1250.5", "2.5", "2.5", "0.125", "12500.5", "1200000"]),
        ("hindi", ["73", "2500", "", "1250.5", "", "2.5", "0.125", "12500.5", "1200000"]),
    ],
)
def test_a_value_is_read_with_the_marks_of_the_language(language, values):
    tokens = ["73.000", "2,500", "1.250,50", "1,250.50", "2,5", "2.5", "0.125", "12\u202f500,5", "12,00,000"]
    corpus = Corpus.from_sentences([tokens])
    attribute_column(corpus, Attribute(VALUE), None, "french")
    assert attribute_column(corpus, Attribute(VALUE), None, language).strings() == values
    assert all(map(CHARACTER_TESTS["Number"], tokens))


def test_the_word_before_the_colon_lasts_to_the_next_colon_or_the_end_of_the_sentence():
    corpus = Corpus.from_sentences([line.split() for line in ("Age : 9 Sex : F .", ": no", "Seen on :", "then")])
    expected = ["", "", "age", "age", "age", "sex", "sex", *[""] * 6]
    assert attribute_column(corpus, Attribute("beforecolon")).strings() == expected
