"""Hits are sought in text that is cut as the model cuts it."""

from dataclasses import replace

import pytest

from rulewright.engine import Corpus
from rulewright.engine.corpus import Span, concatenate
from rulewright.engine.corpus.dataset import Dataset
from rulewright.engine.model.recipe import base_recipe
from rulewright.engine.training.learner import Learner
from rulewright.engine.training.raw_text import as_raw, tokenizer_for
from rulewright.workbench.analysis.searched_text import SearchedText
from rulewright.workbench.evaluation.results import Result
from rulewright.workbench.suggestion.drafting import _Trial


@pytest.mark.parametrize(("min_documents", "keeps_its_dot"), [(1, True), (2, False)])
def test_a_rare_abbreviation_is_cut_as_the_model_cuts_it(min_documents, keeps_its_dot):
    sentences = [["We", "met", "Zqv.", "Olm", "today", "."]] * 6, *[[["We", "met", "Olm", "today", "."]] * 6] * 3
    parts = (Corpus.from_sentences(own, [Span(2, 3, "PER")]) for own in sentences)
    corpus, text = (
        concatenate(
            [replace(p, documents=[p.documents[0]._replace(name=str(n), marked=True)]) for n, p in enumerate(parts)]
        ),
        "They saw Zqv. Olm there.",
    )
    recipe, learned = base_recipe(), tokenizer_for(corpus)
    recipe = replace(recipe, settings=replace(recipe.settings, min_documents=min_documents))
    searched = SearchedText(Dataset(corpus, as_raw(learned.corpus([text]))), lambda: learned, lambda: learned)
    tokens = searched.search(recipe.rules, recipe.rules, recipe).text.tokens.strings(len(corpus))
    assert tokens == Learner(Dataset(corpus)).fit(recipe).cut([text]).tokens.strings()
    assert ("Zqv." in tokens) == keeps_its_dot
    trial = _Trial.__new__(_Trial)
    trial._result = Result(corpus, recipe, ())
    assert trial._search.tokenizer().corpus([text]).tokens.strings() == tokens
