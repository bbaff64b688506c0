from dataclasses import replace

import pytest
import regex

from rulewright.engine.corpus import Column
from rulewright.engine.corpus.attributes import FIRST_PASS
from rulewright.engine.matching import hits
from rulewright.engine.matching.checking import text_diagnostics, unmatchable_regexes
from rulewright.engine.matching.examples import run_examples
from rulewright.engine.text import Tokenizer
from rulewright.grammar import load_rules
from rulewright.grammar.editor.edits import add_example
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


def warnings(expression, tokenizer=TOKENIZER, known=()):
    return unmatchable_regexes(load_rules(text=f"Rule: R {{ : [Token=/{expression}/] }}"), tokenizer, known)


@pytest.mark.parametrize(
    ("expression", "text"),
    [(r"\d{3}-\d{4}", "555-0199"), (r"\$\d+", "$25"), (r"\([A-Z]+\)", "(LF)"), (r"New\s+York", "New York")],
)
def test_the_tokens_to_write_match_what_the_regex_was_meant_for(expression, text):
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
    texts = ["".join(text for _, text in sample) for sample in samples_of(expression)]
    assert texts
    assert all(regex.fullmatch(expression, text) for text in texts)
