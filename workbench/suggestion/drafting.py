"""First drafts of a rule for one error, for the user to edit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...engine.corpus import Column, Corpus, Indexes, Miscut
from ...engine.corpus.dataset import Dataset
from ...engine.corpus.identifiers import identifier_tokens
from ...engine.matching import reads_first_pass
from ...engine.training.raw_text import tokenizer_for
from ...grammar.parser.printer import quote
from ...grammar.syntax.diagnostics import RuleError
from ...grammar.syntax.names import FIRST_PASS
from ...grammar.syntax.nodes import Verdict
from ..analysis.concordance import errors_touched, label_counts, token_labels
from ..analysis.context import line_around
from ..analysis.preferring import ENOUGH_HITS, tally
from ..analysis.searched_text import Search, model_tokenizer
from ..evaluation.errors import OUTSIDE, Error
from ..evaluation.results import Result
from ..support.rule_text import names_in
from .draft_forms import Form, asking_for, draft_forms
from .proposal import Proposal, name_for

# A soft pattern needs this many different hits in the training text to get a weight that counts.
LEAST_HITS = 3
_LEAST_PRECISION, _LEAST_PRECISION_TO_PREFER = 0.4, 0.75
# What is left of the promise of a `prefer` pattern, which little text has tried.
_UNTRIED = 0.5
_MOST_DRAFTS, _HITS_READ = 12, 200


@dataclass(frozen=True)
class RuleDraft(Proposal):
    """`hits` counts those in the whole corpus, and `errors` the result's errors that they touch.

    For a pattern with `ent`, only the hits in the result's text that go beyond the tagger's own labels are counted.

    `precision` is the percentage of the `scored_hits`, those in the result's text, that have the wanted label.
    """

    hits: int
    errors: int
    precision: float
    scored_hits: int

    added_to = Proposal.apply


class _Trial:
    """Tries patterns against one error."""

    def __init__(self, result: Result, error: Error) -> None:
        self._result, self._error, corpus = result, error, result.corpus
        self._span = start, end, label = (error.gold or error.predicted)[0]
        self._name = "Not" * (not error.gold) + name_for(label)
        self._verdict = Verdict("prefer" if error.gold else "never", label)
        line = line_around(corpus, start, end, width=4)
        self._comment = f"{error.summary}: {line.left}[{line.middle}]{line.right}"
        self._scored, self._training = np.zeros(len(corpus), bool), corpus.known.copy()
        self._scored[result.tokens] = True
        if part := result.part_at(start):
            self._training[corpus.tokens_of(part.sentences)] = False

    @cached_property
    def _corpus(self) -> Corpus:
        """The result's predictions stand in for the first pass, which would take a fit."""
        tagged = self._result.corpus.with_labels(self._result.predicted, None)
        return self._result.corpus.with_first_pass(Column([*tagged.labels, OUTSIDE], token_labels(tagged)))

    @cached_property
    def _search(self) -> Search:
        corpus, recipe = self._result.corpus, self._result.recipe
        learned = partial(tokenizer_for, corpus, recipe.rules.cutting)
        tokenizer = partial(model_tokenizer, Dataset(corpus), learned, recipe.settings.min_documents)
        return Search(self._corpus, tokenizer, rules=recipe.rules)

    def _news(self, bounds: Indexes) -> Indexes:
        """The hits that do more than repeat the tagger's own label."""
        found = self._corpus.columns[FIRST_PASS]
        return bounds[[set(found.strings(*hit)) != {self._error.gold_label} for hit in bounds.tolist()]]

    def _claims_well(self, bounds: Indexes) -> bool:
        """Whether a hit is the error's mention, and most in the result's text are such mentions, edges and all."""
        if not self._error.gold or isinstance(self._span, Miscut) or not (bounds == self._span[:2]).all(axis=1).any():
            return False
        here = bounds[self._scored[bounds[:, 0]]]
        return tally(self._result.corpus, here, self._span.label).reaches(_LEAST_PRECISION_TO_PREFER)

    def _figures(self, proposal: Proposal, bounds: Indexes) -> tuple[RuleDraft, float]:
        """The draft with its figures, and its promise by the errors of this label that it touches and its precision."""
        corpus, wanted = self._result.corpus, self._error.gold_label
        here = bounds[self._scored[bounds[:, 0]]]
        agreeing = label_counts(corpus, here).get(wanted, 0)
        touched = errors_touched(self._result.errors, here)
        precision = 100 * agreeing / max(len(here), 1)
        proposal = replace(proposal, purpose="", comment=self._comment)
        draft = RuleDraft(len(bounds), len(touched), precision, len(here), **vars(proposal))
        return draft, (agreeing / (len(here) + 1)) ** 2 * sum(each.gold_label == wanted for each in touched) ** 0.5

    def weighed(self, form: Form) -> Iterator[tuple[RuleDraft, float]]:
        """The draft and its promise, if it touches the error. With few hits to learn from, it is a `prefer` rule."""
        rules, sought = self._result.recipe.rules, form.sought
        proposal = (
            Proposal(rule=self._name, pattern=sought) if isinstance(sought, str) else sought.named(names_in(rules))
        )
        try:
            pattern, rules = proposal.parsed(rules, self._result.corpus.columns)
        except RuleError:
            return
        bounds = self._search.hits(pattern, rules)
        # The tagger learns a repeated phrase from its words, with no help from a pattern.
        seen = bounds[self._training[bounds[:, 0]]][:_HITS_READ].tolist()
        training: float = len({self._corpus.phrase(*hit).casefold() for hit in seen})
        if reads_first_pass(pattern, rules):
            # It is known only in the result's text. In the rest, expect hits at the rate of the other documents there.
            bounds, block_of = bounds[self._scored[bounds[:, 0]]], self._corpus.block_of
            elsewhere = np.count_nonzero(block_of[bounds[:, 0]] != block_of[self._span.start])
            if self._scored[block_of == block_of[self._span.start]].sum() == self._scored.sum():
                elsewhere = len(bounds) - 1
            unscored = (self._training & ~self._scored).sum()
            training = self._training[bounds[:, 0]].sum() + elsewhere * unscored / self._scored.sum()
            bounds = self._news(bounds)
        # One that spells out every token would find nothing new.
        prefers = bool(training < ENOUGH_HITS) and "[" in (proposal.pattern or "") and self._claims_well(bounds)
        if not (prefers or training >= LEAST_HITS) or not errors_touched([self._error], bounds):
            return
        draft, promise = self._figures(replace(proposal, verdict=self._verdict if prefers else None), bounds)
        if draft.precision >= 100 * _LEAST_PRECISION:
            yield draft, promise * form.worth * max(min(1, training / ENOUGH_HITS), _UNTRIED * prefers)

    def of_own_words(self) -> RuleDraft:
        """For the error's own words, with as much context as it takes to be right in the result's text."""
        corpus, rules, (start, end, _) = self._result.corpus, self._result.recipe.rules, self._span
        first, last = corpus.sentence_bounds(start)
        own = " ".join(asking_for(corpus, token, token + 1, _with_its_case) for token in range(start, end))
        if isinstance(self._span, Miscut) and not identifier_tokens(corpus)[start:end].any():
            # The tagger cuts these tokens otherwise than the corpus does.
            own = f"({quote(self._span.text)} | {own})"
        left = asking_for(corpus, start - 1, start, quote) if start > first else "^"
        right = asking_for(corpus, end, end + 1, quote) if end < last else "$"
        drafts = []
        for text in (own, f"{left} < {own} >", f"{left} < {own} > {right}"):
            proposal = Proposal(rule=self._name + "Fixed", pattern=text)
            bounds = self._search.hits(*proposal.parsed(rules, corpus.columns))
            drafts.append(self._figures(replace(proposal, verdict=self._verdict), bounds)[0])
        return max(drafts, key=lambda draft: draft.precision)


def _with_its_case(word: str) -> str:
    return quote(word) if word == word.lower() else f"[Token={quote(word)}]"


def draft_rules(result: Result, error: Error) -> list[RuleDraft]:
    """Patterns that mark what was right at this error, ranked by the errors that they touch and by their precision.

    Each has enough hits in the training text to be learned, or is a `prefer` rule. If there is none, the one draft
    has the error's own words. No label outside the result's text is looked at. Slow: use a worker thread.
    """
    trial, forms = _Trial(result, error), dict.fromkeys(draft_forms(result, error))
    ranked = sorted((each for form in forms for each in trial.weighed(form)), key=lambda each: -each[1])
    distinct = {draft.summary: draft for draft, _ in ranked}
    return list(distinct.values())[:_MOST_DRAFTS] or [trial.of_own_words()]
