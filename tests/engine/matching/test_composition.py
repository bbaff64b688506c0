"""Macros, rules that build on rules, `everywhere`, strictness, comparisons and Turkish case."""

import json

from shared_data import shared

from rulewright.engine.corpus import Corpus, concatenate
from rulewright.engine.matching import hits
from rulewright.grammar import load_rules


def corpus_of(*documents):
    """Each document is a list of sentences, or one string in which `/` ends a sentence."""
    split = (document.split(" / ") if isinstance(document, str) else document for document in documents)
    return concatenate([Corpus.from_sentences(map(str.split, sentences)) for sentences in split])


def test_the_composition_cases_give_their_hits():
    cases = json.loads(shared("rule-cases-composition.json").read_text(encoding="utf-8"))
    assert cases
    for case in cases:
        rules, corpus = load_rules(text=case["rules"]), corpus_of(*case["documents"])
        result = [
            [pattern.rule, corpus.sentence_of[hit[0]], *(hit - corpus.sentence_bounds(hit[0])[0])]
            for pattern in rules.patterns
            for hit in hits(corpus, pattern, rules)
        ]
        assert sorted(result) == sorted(case["hits"]), case["name"]
