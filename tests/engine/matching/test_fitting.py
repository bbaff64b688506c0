"""Text fitted to the rules: joined sentences and split tokens."""

import json
import pickle
from dataclasses import replace
from itertools import pairwise
from random import Random

import numpy as np
import pytest
from brute_force_spans import random_labelled, random_text
from tagging_by_rules import model_of, tagged

from rulewright.engine.matching import claims, fitted_to_rules, hits
from rulewright.engine.model.model_file import read_model, write_model
from rulewright.engine.model.scored_text import bare
from rulewright.engine.readers import read_corpus
from rulewright.engine.text import Tokenizer
from rulewright.engine.text.style import Style
from rulewright.grammar import load_rules
from rulewright.grammar.loader.loading import parse_pattern
from rulewright.workbench.analysis.searched_text import Search

RULES = 'Rule: R always L { : "Hopla! Records" : < [cl=Number] > "mg" }'


def sentences(corpus):
    return [corpus.phrase(*bounds) for bounds in pairwise(corpus.sentence_starts.tolist())]


@pytest.mark.parametrize(
    ("rules", "text", "count"),
    [
        ('Rule: R { : "wow! signal" }', "The Wow! Signal came. Wow! Good.", 3),
        ('WordClass: C { "wow! signal" } FeatureTemplate: { Check: 0, C }', "The Wow! Signal came.", 1),
        ('Lexicon: C { "wow! signal" = x } Rule: R { : C=x }', "The Wow! Signal came.", 1),
        ('WordClass: C { "wow! signal" }', "The Wow! Signal came.", 2),
        ('Rule: R { : "wow! signal" }', "The Wow!\n\nSignal came.", 2),
        ('Rule: R { : "new york" }', "We left New\fYork.\fThen\fYork.", 3),
        ('WordClass: C { "new york" } Rule: R { : [wc=C] }', "We left New \r\n\r\n\f\n  York at noon.", 1),
        ('Rule: R { : "xyz." [cl=Number] }', "See Xyz. 4 now. See Xyz. Good.", 3),
        ('Rule: R { : "xyz." <> }', "See Xyz. Olm now. See Xyz. The end.", 3),
        ('Rule: R { : "xyz." }', "See Xyz. Olm now.", 2),
        (r"Rule: R { : /Xyz\. \w+/ }", "See Xyz. Olm now. Go on.", 2),
        ('Rule: R { : ^ "note" ":" < /.+/ > }', "Go on. Note: Seen. Well.\n\nOne here. Two here.", 4),
    ],
)
def test_a_guessed_end_goes_only_where_a_rule_needs_it(rules, text, count):
    assert fitted_to_rules(Tokenizer().corpus([text]), load_rules(text=rules)).sentence_count == count


def test_an_end_between_documents_or_stated_lines_stays():
    assert (
        fitted_to_rules(Tokenizer().corpus(["To Hopla!", "Records fell."]), load_rules(text=RULES)).sentence_count == 2
    )
    lines = Tokenizer().corpus(["To Hopla!\nRecords fell."])
    assert fitted_to_rules(lines, load_rules(text=f'Sentences = "lines" {RULES}')) is lines


def test_tokens_and_sentences_that_a_file_gives_stay(tmp_path):
    rows = [["1", "Hopla"], ["2", "!"]], [["1", "Records"], ["2", "40mg"]]
    blocks = (
        "\n".join([f"# text = {' '.join(word for _, word in own)}", *("\t".join(row + ["_"] * 8) for row in own)])
        for own in rows
    )
    (tmp_path / "a.conllu").write_text("\n\n".join(blocks) + "\n")
    tokens = [{"text": "so", "start": 0, "end": 2, "id": 0}, {"text": "40mg", "start": 3, "end": 7, "id": 1}]
    (tmp_path / "b.jsonl").write_text(json.dumps({"text": "so 40mg", "tokens": tokens, "spans": []}))
    for name in ("a.conllu", "b.jsonl"):
        corpus = read_corpus([tmp_path / name]).corpus
        assert sentences(bare(corpus, Tokenizer(), load_rules(text=RULES))) == sentences(corpus)
        assert [corpus.phrase(*span[:2]) for span in model_of(RULES).predict(corpus).spans] == ["40mg"]


def test_scores_and_live_hits_are_those_of_tag(tmp_path):
    text = "Hopla! Records gave 40mg. Take 5mg."
    spans = [{"start": start, "end": end, "label": "L"} for start, end in ((0, 14), (20, 22), (31, 34))]
    (tmp_path / "a.jsonl").write_text(json.dumps({"text": text, "spans": spans}))
    corpus, model = read_corpus([tmp_path / "a.jsonl"]).corpus, model_of(RULES)
    assert tagged(RULES, text) == ["Hopla! Records", "40", "5"]
    assert model.evaluate(corpus).f1 == pytest.approx(200 / 3)
    raw, none = Tokenizer().corpus([text]), load_rules(text="")
    typed = parse_pattern('"hopla! records"', none)
    assert Search(raw, rules=none, typed=(typed,)).hits(typed, none).tolist() == [[0, 3]]


def test_a_split_neither_makes_nor_undoes_a_match():
    more = r'Rule: S always M { : [Token=/\d+mg/] < [] > } Rule: T always N { : "mg" }'
    assert tagged(RULES + more, "take 40mg aspirin") == ["40", "aspirin"]


def test_each_span_that_wins_is_whole_tokens_of_the_fitted_text_in_any_process():
    random, splits = Random(0), 0
    for _ in range(150):
        corpus, rules = random_text(random, 4), random_labelled(random)
        if "(ent)" in repr(rules.patterns):
            continue
        before, fit = claims(corpus, rules), fitted_to_rules(corpus, rules, joins=False)
        starts, ends = before.places[before.won].T
        expected = np.column_stack([before.pieces.text.offsets[starts, 0], before.pieces.text.offsets[ends - 1, 1]])
        for text in (fit, pickle.loads(pickle.dumps(fit)), fit.view(np.arange(4))):
            after = claims(text, rules)
            won = after.spans.take(after.won)
            assert np.array_equal(
                np.column_stack([text.offsets[won.starts, 0], text.offsets[won.ends - 1, 1]]), expected
            )
            assert text.tokens.strings() == [text.documents[0].text[start:end] for start, end in text.offsets]
        splits += len(fit) > len(corpus)
    assert splits > 10


def test_an_edit_that_changes_no_cut_keeps_the_text_and_its_matches():
    corpus, rules = Tokenizer().corpus(["Hopla! Records gave 40mg to Olm."]), load_rules(text=RULES)
    edited = load_rules(text=RULES + 'Rule: S always M { : "olm" }')
    first, second = (bare(corpus, Tokenizer(), each) for each in (rules, edited))
    assert first is second is not corpus
    assert hits(first, rules.patterns[0], rules) is hits(second, edited.patterns[0], edited)


def test_a_model_of_the_first_edition_keeps_its_sentences_and_its_soft_marks(tmp_path):
    model = model_of(RULES + 'Rule: Soft { : [cl=Number] "kg" }')
    found = []
    for tokenizer in (Tokenizer(), Tokenizer(style=Style(edition=1))):
        write_model(replace(model, tokenizer=tokenizer), tmp_path / "m.model")
        loaded = read_model(tmp_path / "m.model")
        text, rules = loaded.cut(["Hopla! Records sold 9kg"]), loaded.recipe.rules
        found.append((text.sentence_count, len(hits(text, rules.patterns[-1], rules))))
    assert found == [(1, 1), (2, 0)]
