import json
import textwrap

import pytest
from shared_data import shared

from rulewright.engine.corpus import Corpus
from rulewright.engine.matching import marks
from rulewright.engine.text import Tokenizer
from rulewright.grammar import RuleError, load_rules
from rulewright.grammar.loader.entity_ruler import imported_rules
from rulewright.grammar.loader.loading import check_rules
from rulewright.grammar.support.errors import InputError

TEXT = (
    "The US told us that New York , new york and McCoy-Smith Ltd. paid $ 30 or € 4.5 to O'Neil 's big big "
    "firm in the U.S. ; Straße , STRASSE , ΟΔΟΣ , οδος , ǅ , x² , ² , 東京 ( A1 ) and Jean-Luc at Yahoo!"
)
PATTERNS = [
    "New York",
    "US",
    "U.S.",
    "O'Neil's",
    "McCoy-Smith Ltd.",
    [{"lower": "new"}, {"LOWER": "york"}],
    [{"ORTH": "us"}],
    [{"LOWER": "straße"}],
    [{"LOWER": "οδος"}],
    [{"LOWER": {"IN": ["us", "The", "firm"]}}],
    [{"TEXT": {"not_in": ["US", ","]}, "IS_UPPER": True}],
    [{"TEXT": {"IN": []}}],
    [{"TEXT": {"REGEX": "or"}}],
    [{"TEXT": {"REGEX": "(?i)^u|k$"}}],
    [{"LOWER": {"REGEX": "[A-Z]|^y"}}],
    [{"LOWER": "big", "OP": "+"}, {"IS_ALPHA": True, "op": "?"}],
    [{"LOWER": "big", "OP": "{2}"}, {}],
    [{"IS_CURRENCY": True}, {"IS_DIGIT": True, "OP": "*"}],
    [{"ORTH": ","}, {"IS_LOWER": True, "OP": "!"}],
    [{"SHAPE": "Xxxx"}],
    [{"LENGTH": 4}],
    [{"LENGTH": {">": 3, "<=": 5, "!=": 4}}],
    [{"IS_SENT_START": True}],
    *(
        [{flag: value}]
        for flag in ("IS_TITLE", "IS_UPPER", "IS_LOWER", "IS_ALPHA", "IS_DIGIT", "IS_ASCII", "IS_PUNCT")
        for value in (True, False)
    ),
]


def lines(*patterns):
    return "\n".join(json.dumps({"label": "X", "pattern": pattern}) for pattern in patterns)


@pytest.fixture(scope="module")
def nlp():
    return pytest.importorskip("spacy").blank("en")


def marked_by_spacy(nlp, document, patterns):
    from spacy.pipeline import EntityRuler

    ruler = EntityRuler(nlp, patterns=[{"label": "X", "pattern": pattern} for pattern in patterns])
    return sorted({token for _, start, end in ruler.match(document) for token in range(start, end)})


def marked_by_us(document, text):
    rules, corpus = (
        load_rules(text=imported_rules(text).text),
        Corpus.from_sentences([[token.text for token in document]]),
    )
    return sorted({int(token) for pattern in rules.patterns for token in marks(corpus, pattern, rules)})


@pytest.mark.parametrize("pattern", PATTERNS, ids=str)
def test_a_converted_pattern_marks_what_spacy_matches(nlp, pattern):
    document = nlp(TEXT)
    assert not imported_rules(lines(pattern)).left_out
    assert marked_by_us(document, lines(pattern)) == marked_by_spacy(nlp, document, [pattern])


RAW = (
    "She had COVID-19 (not Covid-19 or covid - 19) and/or IL-2 trouble on 12/03/2020, and in 10-20 days took 1/2 mg, "
    "ten mg or 1,200.5 mg at -3 degrees for the 3rd time. Write to ida.r@example.org, or see "
    "https://example.org/a?b=1, www.example.net and example.com/notes. In COVID-19 patients v1.2/3 gave p<0.05 "
    "twenty times, in old patients never."
)
RAW_PATTERNS = [
    "had COVID-19",
    [{"LOWER": "covid-19"}],
    [{"ORTH": "COVID-19"}, {"LOWER": "patients"}],
    [{"LOWER": {"IN": ["il-2", "and/or", "v1.2/3", "took"]}, "OP": "+"}],
    [{"TEXT": {"REGEX": r"^\d{1,2}/\d{1,2}/\d{4}$"}}],
    [{"TEXT": {"REGEX": r"\d/\d"}}],
    [{"TEXT": {"REGEX": r"^\d+-\d+$|^[^a-z]+-.$"}}],
    [{"LOWER": {"IN": [f"il-{number}" for number in range(1000)]}}],
    [{"LOWER": {"REGEX": r"^covid-\d+"}}],
    [{"LOWER": "on"}, {"SHAPE": "dd/dd/dddd"}],
    [{"LOWER": "in"}, {}, {"LOWER": {"IN": ["patients", "days"]}}],
    [{"IS_UPPER": True, "LENGTH": {">": 3}}, {"IS_SPACE": True, "OP": "?"}, {"IS_LOWER": True, "IS_SPACE": False}],
    [{"LOWER": "gave"}, {"IS_ALPHA": True, "OP": "!"}, {"LOWER": "twenty"}],
    [{"LIKE_NUM": True}],
    [{"LIKE_NUM": True}, {"LOWER": "mg"}],
    [{"LIKE_NUM": False}, {"LOWER": "trouble"}],
    [{"LIKE_EMAIL": True}],
    [{"LIKE_URL": True}],
]


@pytest.mark.parametrize("pattern", RAW_PATTERNS, ids=lambda pattern: str(pattern)[:80])
def test_on_raw_text_a_converted_pattern_hits_what_spacy_does_however_the_text_wraps(nlp, pattern):
    def characters(text, bounds):
        return [
            text[place] * any(a <= place < b for a, b in bounds) for place in range(len(text)) if text[place].strip()
        ]

    document, (converted,) = nlp(RAW), load_rules(text=imported_rules(lines(pattern)).text).patterns
    tokens = (document[token] for token in marked_by_spacy(nlp, document, [pattern]))
    expected = characters(RAW, [(token.idx, token.idx + len(token)) for token in tokens])
    assert any(expected)
    for text in (RAW, *(textwrap.fill(RAW, width, break_on_hyphens=False) for width in (61, 67, 75))):
        corpus = Tokenizer().corpus([text])
        found = characters(text, corpus.offsets[marks(corpus, converted, load_rules(text=""))].tolist())
        assert "".join(found) == "".join(expected) and found == expected


def test_a_published_pattern_file_converts_whole(nlp):
    (path,) = shared("formats/entityruler/explosion-countries").glob("*.jsonl")
    text = path.read_text(encoding="utf-8")
    patterns = [json.loads(line)["pattern"] for line in text.splitlines()]
    rules, found = check_rules(text=f'Include: "{path.as_posix()}"')
    assert len(rules.patterns) + len(found) == len(patterns) == 1010
    assert [warning.source.count('"lower": " "') for warning in found] == [1, 1]
    from spacy.tokens import Doc

    words = [token["lower"].title() for pattern in patterns[::3] for token in pattern if token["lower"].strip()]
    document = Doc(nlp.vocab, words=words)
    expected = marked_by_spacy(nlp, document, patterns)
    assert marked_by_us(document, text) == expected and len(expected) > 500


def test_what_cannot_be_expressed_is_listed_by_line(tmp_path):
    patterns = [
        "kept",
        [{"IS_STOP": True}],
        [{"LOWER": {"FUZZY": "a"}}],
        [{"LEMMA": "be"}],
        [{"LOWER": "US"}],
        [],
    ]
    (tmp_path / "p.jsonl").write_text(lines(*patterns))
    rules, found = check_rules(tmp_path / "main.rules", text='Include: "p.jsonl"', columns=[])
    assert len(rules.patterns) == 1
    assert [(warning.location.line, warning.severity) for warning in found] == [(n, "warning") for n in range(2, 7)]
    assert "p.jsonl:2:1" in str(found[0]) and "IS_STOP" in str(found[0]) and "lemma column" in str(found[2])


def test_an_array_is_read_and_any_label_names_a_rule():
    text = json.dumps([{"label": "WORK OF ART", "pattern": "Ame\u0301lie", "id": 1}], indent=1)
    (pattern,) = load_rules(text=imported_rules(text).text).patterns
    assert (pattern.rule, pattern.verdict) == ("WORK_OF_ART", None)
    assert pattern.element.test.value == "Amélie"


@pytest.mark.parametrize("bad", ["{", '{"text": "a"}', "[" * 100_000, '{"label": "X", "pattern": "\\ud800"}'], ids=len)
def test_a_file_of_something_else_is_refused_by_line(bad):
    with pytest.raises(InputError, match=r"p\.jsonl:2: "):
        imported_rules(lines("a") + "\n" + bad, "p.jsonl")


def test_plain_phrases_make_a_word_class(tmp_path):
    path, text = tmp_path / "p.jsonl", 'WordClass: C from "p.jsonl"'
    path.write_text(lines("New York", [{"lower": "la"}, {"lower": "paz"}]))
    assert load_rules(tmp_path / "main.rules", text=text).word_classes["C"].entries == ("New York", "la paz")
    path.write_text(lines("a", [{"IS_TITLE": True}]))
    with pytest.raises(RuleError, match=r"p\.jsonl:2: .* Include:"):
        load_rules(tmp_path / "main.rules", text=text)


@pytest.mark.parametrize(
    ("phrase", "tokens"),
    [("don't go", "do n't go"), ("don't go", "don't go"), ("don't go", "don ' t go"), ("We’ll win", "We ’ll win")],
)
def test_a_phrase_matches_however_its_clitics_are_cut(phrase, tokens):
    (rule,) = imported_rules(json.dumps({"label": "X", "pattern": phrase}), "p.jsonl").rules
    corpus = Corpus.from_sentences([tokens.split()])
    assert len(marks(corpus, rule.patterns[0], load_rules(text=""))) == len(corpus)
