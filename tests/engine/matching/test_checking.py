import json
from dataclasses import replace
from pathlib import Path

import pytest
import regex

from rulewright.engine.corpus import Column, Corpus
from rulewright.engine.corpus.attributes import FIRST_PASS
from rulewright.engine.matching import hits
from rulewright.engine.matching.checking import literal_warnings, text_diagnostics
from rulewright.engine.matching.examples import run_examples
from rulewright.engine.text import Tokenizer
from rulewright.grammar import load_rules
from rulewright.grammar.editor.edits import add_example
from rulewright.grammar.loader.entity_ruler import imported_rules
from rulewright.grammar.loader.literals import depends_on_cuts
from rulewright.grammar.loader.loading import parse_pattern
from rulewright.grammar.parser.regex_samples import samples_of

TOKENIZER = Tokenizer()
ALBUM = 'Rule: R { : "album" < [cl=Capital]+ > '


def report(text, **options):
    rules = load_rules(text=text)
    return run_examples(rules, rules, TOKENIZER, **options)


@pytest.mark.parametrize(
    "text",
    [
        ALBUM + 'Yes: "the album <Blue Rain>, and album < Two >." No: "the album was late" }',
        'Rule: R { : "<" <> Yes: "if \\< <x> \\> \\"y\\"" No: "x" }',
        'Rule: R { : "a" : "b" Yes: "<a> <b>" Yes: "<a b>" }',
        'Rule: R everywhere { : "(" <> Yes: "A cat (<X>) sat. Then <X> left." No: "Then X left." }',
        'Rule: R { Yes: "<é>" } Rule: R never X { : "e\u0301" No: "e" }',
    ],
)
def test_examples_that_pass(text):
    outcome = report(text)
    assert (outcome.passed, outcome.failures, outcome.not_run) == (2, [], [])


@pytest.mark.parametrize(
    ("example", "message", "hint"),
    [
        ('Yes: "album <rain>"', "misses <rain>", "R#1: Stopped at [cl=Capital]"),
        ('Yes: "album <Blue> Rain"', "misses <Blue> and marks <Blue Rain>", 'R#1 gives "album <Blue Rain>"'),
        ('Yes: "album <Blue>, album Rain"', "R marks <Rain>", "R#1 gives"),
        ('Yes: "album <Blu>e"', "misses <Blu>", "whole tokens"),
        ('No: "album Blue"', "marks <Blue>", "R#1 gives"),
    ],
)
def test_a_failing_example_says_why(example, message, hint):
    rules = load_rules(text=f"{ALBUM}\n{example} }}")
    (failure,) = text_diagnostics(rules, rules, TOKENIZER)
    assert (failure.location.line, failure.severity) == (2, "warning")
    assert message in failure.message
    assert hint in failure.hint


def test_an_example_that_needs_a_model_waits_for_one():
    def with_columns(corpus):
        return replace(corpus, columns={FIRST_PASS: Column.of(["X", "O", "O"])})

    text = 'Rule: R { : ent=X <> Yes: "a <b>" } Rule: S { : "c" Yes: "<c>" }'
    assert (report(text).passed, len(report(text).not_run), report(text).failures) == (1, 1, [])
    assert report(text, with_columns=with_columns).passed == 2


def test_an_added_example_is_read_back_as_it_was_meant():
    tokens, attached = ["<", "album", "Blue", "Rain", ",", '"', "\\"], [False] * 4 + [True, False, False]
    text = add_example(ALBUM + "}", "R", tokens, [(3, 4), (2, 4)], attached)
    assert 'Yes: "\\< album <Blue Rain>, \\" \\\\"' in text
    assert add_example(text, "R", tokens, [(2, 4)], attached) == text
    assert report(add_example(text, "R", ["no", "album"])).passed == 2


def dead(text, tokenizer=TOKENIZER, known=(), path=None):
    rules = load_rules(path, text=text)
    return literal_warnings(rules, rules, tokenizer, Corpus.from_sentences([known] if known else []))


def warnings(expression, tokenizer=TOKENIZER, known=()):
    return dead(f"Rule: R {{ : [Token=/{expression}/] }}", tokenizer, known)


@pytest.mark.parametrize(
    ("expression", "text"),
    [(r"\d{3}-\d{4}", "555-0199"), (r"\$\d+", "$25"), (r"\([A-Z]+\)", "(LF)"), (r"New\s+York", "New York")],
)
def test_what_the_hint_says_to_write_matches_what_the_regex_was_meant_for(expression, text):
    (warning,) = warnings(expression)
    corpus, rules = TOKENIZER.corpus([f"so {text} is"]), load_rules(text="")
    pattern = parse_pattern(warning.hint.partition("; write ")[2], rules)
    assert hits(corpus, pattern, rules).tolist() == [[1, len(corpus) - 1]]


@pytest.mark.parametrize(
    "expression", [r"\d+", r".*-.*", r"\d+(-\d+)?", r"a b|c", r"(?=.*\d)\w+", r"(a)\1", r"[^a]+", r"U\.S\.", "a{300}"]
)
def test_a_regex_that_some_token_matches_is_left_alone(expression):
    assert warnings(expression) == []


def test_the_tokenizer_and_the_corpus_decide():
    assert warnings(r"\d{3}-\d{4}", Tokenizer(regex=r"\S+")) == []
    assert warnings(r"\d{3}-\d{4}", known=["555-0199"]) == []


@pytest.mark.parametrize(
    "expression", [r"(?i)(ab|c{2,}){1,2}\.?", r"^\p{Lu}[^\W\d]*?-(?:x|\d{,2})$", r"[]a]\[é+", "a{b"]
)
def test_samples_match_their_regex(expression):
    texts = samples_of(expression)
    assert texts
    assert all(regex.fullmatch(expression, text) for text in texts)


WORDS_ONLY = Tokenizer(regex=r"\w+")


def underlined(text, warning):
    return text.splitlines()[warning.location.line - 1][warning.location.column - 1 : warning.location.end_column - 1]


def test_what_the_token_regex_loses_is_reported_at_its_place():
    text = """WordClass: Language { C "objective c"
      C# "C++" }
    WordClass: Language loose { "é!" }
    Lexicon: Firm { ibm = a  "AT&T" = b  "new olm" = c }
    Rule: R { : "dr" "." [Word="$" | "u.s."] }
    FeatureTemplate: { Check: 0, "%" }"""
    found = dead(text, WORDS_ONLY)
    assert {underlined(text, each) for each in found} == {
        *('"C++"', "C#", '"é!"', '"AT&T"', '"."', 'Word="$"', '"u.s."', '"%"')
    }
    assert any('"AT&T" is cut into "AT" "T"' in each.hint and "key of Firm" in each.message for each in found)
    assert dead(text) == []


def test_a_list_file_gets_a_few_warnings_with_their_lines_and_a_count(tmp_path):
    (tmp_path / "list.txt").write_text("fine\n" + "".join(f"a{number}!\n" for number in range(500)))
    found = dead('WordClass: C from "list.txt"', WORDS_ONLY, path=tmp_path / "a.rules")
    assert [each.location.line for each in found] == list(range(2, 12))
    assert found[0].location.path.endswith("list.txt") and "nor can 490 more" in found[-1].message


def test_the_corpus_s_own_tokens_may_match():
    text = 'WordClass: C { "C++" } Rule: R { : Word=covid-19 }'
    assert (len(dead(text, WORDS_ONLY)), dead(text, WORDS_ONLY, ["c++", "COVID-19"])) == (2, [])


def test_a_value_of_several_tokens_is_reported_with_the_string_to_write():
    (warning,) = dead("Rule: R { : Word=covid-19 }")
    assert warning.hint == '"covid-19" is cut into "covid" "-" "19"; write "covid-19"'


def test_what_does_match_in_some_sentence_is_left_alone():
    entries = (
        '"Av. Olmo" "Hopla! Records" "hepatitis B." "Jean-Luc" "北京" "d\'Or" "(x)" "1,200.5" "a@b.org" "don\'t" ".NET"'
    )
    tests = """Word="'s" Word="n't" Word=u.s. Token="." Token="Dr." Word=straße Word="$" Word=e.g."""
    keys = '"Dr." = a  "new olm" = b  "ZX-6" = c  Łódź = d  "," = e  北京 = f'
    classes = "".join(f"WordClass: C {kind} {{ {entries} }}" for kind in ("", "exact", "loose", "stem"))
    assert dead(f"{classes} Rule: R {{ : {tests} {entries} }} Lexicon: L {{ {keys} }}") == []


def test_patterns_converted_from_spacy_s_give_no_warning(tmp_path):
    patterns = [[{"LOWER": "covid-19"}], "A/B test", [{"TEXT": {"REGEX": r"^\d+/\d+$"}}], [{"LIKE_URL": True}]]
    lines = "\n".join(json.dumps({"label": "X", "pattern": pattern}) for pattern in patterns)
    (tmp_path / "p.jsonl").write_text(lines)
    assert dead('Include: "p.jsonl"', path=tmp_path / "a.rules") == dead(imported_rules(lines).text) == []


def list_warnings(folder, lines, head='WordClass: L from "terms.tsv"', verdict="prefer X"):
    (folder / "terms.tsv").write_text("".join(f"{line}\tD{number}\n" for number, line in enumerate(lines)))
    rules = load_rules(folder / "a.rules", text=f"{head}\nRule: R {verdict} {{ : [wc=L] }}")
    found = literal_warnings(rules, rules, TOKENIZER)
    assert depends_on_cuts(rules, None) or not found
    return [(Path(each.location.path).name, each.location.line, f"{each.message}; {each.hint}") for each in found]


@pytest.mark.parametrize("kind", ["WordClass", "Lexicon"])
def test_an_entry_that_is_too_long_to_match_is_named_with_its_line(tmp_path, kind):
    ((name, line, said),) = list_warnings(tmp_path, ["gout", "olm " * 250 + "fever"], f'{kind}: L from "terms.tsv"')
    assert (name, line) == ("terms.tsv", 2) and "251 tokens, and the limit is 250" in said
    assert list_warnings(tmp_path, ["gout", "olm " * 249 + "fever"]) == []


@pytest.mark.parametrize("kind", ["WordClass", "Lexicon"])
def test_capitals_that_would_label_common_words_are_named(tmp_path, kind):
    terms = ["gout", "olm fever", "WAS", "AT", "COPD", "tide cough"]
    ((name, line, said),) = list_warnings(tmp_path, terms, f'{kind}: L from "terms.tsv"')
    assert (name, line) == ("terms.tsv", 3) and "so WAS, AT will label" in said
    parted = 'WordClass: L exact from "terms.tsv" where "capitals" = "yes"\n'
    assert list_warnings(tmp_path, terms, parted + 'WordClass: L from "terms.tsv" where "capitals" = "no"') == []
    assert list_warnings(tmp_path, terms, verdict="") == list_warnings(tmp_path, map(str.upper, terms)) == []


def test_capitals_are_named_if_the_corpus_has_them_as_ordinary_words():
    rules = load_rules(text="WordClass: L { gout asthma mumps AIDS COPD MRSA } Rule: R prefer X { : [wc=L] }")
    corpus = Corpus.from_sentences([["hearing", "aids", "and", "copd", "or", "MRSA"]], [(3, 4, "X")])
    (warning,) = literal_warnings(rules, rules, TOKENIZER, corpus)
    assert "so AIDS will label" in warning.message and depends_on_cuts(rules, None)
    assert literal_warnings(rules, rules, TOKENIZER) == []
