"""Checks of rules that need a tokenizer: examples, and what can never match as text is cut."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from ...grammar.loader.literals import WordTest, is_plain, word_tests_in
from ...grammar.parser.printer import element_to_text, quote
from ...grammar.parser.regex_samples import samples_of
from ...grammar.support.errors import RulewrightError
from ...grammar.support.identity_cache import once_per_object
from ...grammar.syntax.diagnostics import Diagnostic, shortened
from ...grammar.syntax.nodes import Equals, Matches, Regex, RuleSet
from ..corpus import Corpus, Indexes, Text
from ..text import Tokenizer
from .dead_literals import dead_literals, how_it_is_cut, in_setting, unmatched
from .examples import run_examples
from .marking import hits, truth


def _samples(test: Equals | Matches) -> list[str]:
    """Texts for which the test is meant to hold."""
    if isinstance(test, Matches):
        return list(samples_of(test.regex))
    return [test.value] if test.attribute.name == "token" else [test.value, test.value.upper(), test.value.title()]


def _instead(test: Equals | Matches) -> str:
    if isinstance(test, Equals):
        return quote(test.value)
    ignores_case = test.attribute.name == "word" and not test.regex.startswith("(?i)")
    body = test.regex.removeprefix("^")
    return element_to_text(Regex("(?i)" * ignores_case + (body if body.endswith(r"\$") else body.removesuffix("$"))))


def _is_dead(test: Equals | Matches, tokenizer: Tokenizer) -> bool:
    """Whether each of its samples is cut into several tokens, or lost."""

    def are_found(_texts: Sequence[str], corpus: Text, bounds: Indexes) -> list[bool]:
        if isinstance(test, Matches):
            return (bounds[:, 1] - bounds[:, 0] == 1).tolist()
        passing = truth(corpus, test, RuleSet())
        return [bool(passing[start:end].any()) for start, end in bounds.tolist()]

    # A value with a space has its warning already.
    if isinstance(test, Equals) and (" " in test.value or (is_plain(test.value) and not tokenizer.regex)):
        return False
    samples = _samples(test)
    return len(unmatched(samples, tokenizer, are_found)) == len(samples) > 0


@once_per_object
def _verdicts(_tokenizer: Tokenizer) -> dict[Equals | Matches, bool]:
    return {}


def _has_stand_in(word_test: WordTest, rules: RuleSet, tokenizer: Tokenizer) -> bool:
    """Whether another branch matches the text as it is cut, as in a pattern that was converted from spaCy's."""
    test, choice = word_test
    if choice is not None:
        corpus, bounds = in_setting(_samples(test), tokenizer)
        # The choice may test a column that this text lacks.
        with suppress(RulewrightError):
            return bool({*map(tuple, bounds.tolist())} & {*map(tuple, hits(corpus, choice, rules).tolist())})
    return False


def _dead_word_tests(own: RuleSet, rules: RuleSet, tokenizer: Tokenizer, corpus: Text | None) -> Iterator[Diagnostic]:
    known = _verdicts(tokenizer)
    for word_test in word_tests_in(own):
        if (test := word_test.test) not in known:
            known[test] = _is_dead(test, tokenizer)
        if (
            not known[test]
            or _has_stand_in(word_test, rules, tokenizer)
            or (corpus and truth(corpus, test, rules).any())
        ):
            continue
        wanted = f"match /{shortened(test.regex)}/" if isinstance(test, Matches) else f"be {shortened(test.value)}"
        hint = f"{how_it_is_cut(_samples(test)[0], tokenizer)}; write {_instead(test)}"
        yield Diagnostic(
            test.location, f"no token can {wanted}, as the tokenizer cuts such text apart", hint, "warning"
        )


def never_matching(own: RuleSet, rules: RuleSet, tokenizer: Tokenizer, corpus: Text | None = None) -> list[Diagnostic]:
    """Warnings of what in `own`, which is part of `rules`, can match neither text so cut nor the corpus."""
    return [*_dead_word_tests(own, rules, tokenizer, corpus), *dead_literals(own, rules.language, tokenizer, corpus)]


def text_diagnostics(
    own: RuleSet,
    rules: RuleSet,
    tokenizer: Tokenizer,
    with_columns: Callable[[Corpus], Corpus] | None = None,
    corpus: Text | None = None,
) -> list[Diagnostic]:
    """All these warnings for an editor. See `run_examples` and `never_matching` for the arguments."""
    return run_examples(own, rules, tokenizer, with_columns).failures + never_matching(own, rules, tokenizer, corpus)
