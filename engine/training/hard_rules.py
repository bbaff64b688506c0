"""Rules as a source of labels, and as a model of their own."""

from dataclasses import replace

from ...grammar.syntax.nodes import RuleSet
from ..corpus import Corpus, Flags
from ..corpus.tagset import TagSet
from ..features.extraction import TrainingWords
from ..model.decoder.constraints import Constraints
from ..model.maxent import Maxent
from ..model.model import Model, first_pass_labels
from ..model.recipe import Recipe
from ..model.settings import Settings
from ..model.trust import Trust, preferring
from ..text import Tokenizer
from .tuning import tune
from .unknown_labels import with_guesses

_NO_TAGS = TagSet((), "bilou")


def _searchable(corpus: Corpus) -> Corpus:
    """There is no model yet, so `ent` finds nothing."""
    return corpus.with_first_pass(first_pass_labels(None, corpus))


def unlearned_trust(corpus: Corpus, rules: RuleSet) -> Trust:
    """From single mentions and rejections, where there is no model to give cues."""
    if not (preferring(rules) and (corpus.spans or corpus.excluded)):
        return Trust()
    return tune(_searchable(corpus), rules, _NO_TAGS, None, Settings()).trust


def unlearned_model(recipe: Recipe, tokenizer: Tokenizer, corpus: Corpus | None = None) -> Model:
    """A model with no weights. Its only tag is O, so it finds just the spans that rules give."""
    rules, words = replace(recipe.rules, templates=(), statistics={}), TrainingWords.of(Corpus.from_sentences([]))
    trust = Trust() if corpus is None else unlearned_trust(corpus, rules)
    return Model(Recipe(rules, recipe.settings), Maxent(_NO_TAGS, [], []), words, tokenizer, trust=trust)


def seeded(corpus: Corpus, rules: RuleSet) -> Corpus:
    """The corpus with the spans that rules give where its labels are unknown. One that two labels claim stays so."""
    found = unlearned_model(Recipe(rules, Settings(consistency=0)), Tokenizer(), corpus).predict(corpus)
    spans = with_guesses(corpus, found.spans.take(found.confidences > 0.5)).spans
    return corpus.with_labels(spans, ~corpus.known & ~spans.covered(len(corpus)), corpus.excluded)


def barred_in(corpus: Corpus, rules: RuleSet) -> dict[str, Flags]:
    """For each label, the tokens that `never` rules keep it from."""
    return Constraints.hard(_searchable(corpus), rules, each_token=False).barred
