"""Checks of rules that need a tokenizer. What can never match as text is cut is sought in sentences made of it."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from ...grammar.loader.literals import String, is_plain, is_word_test, lists_in, own_nodes, place_of, short_capitals
from ...grammar.parser.printer import element_to_text, quote
from ...grammar.parser.regex_samples import samples_of
from ...grammar.support.errors import RulewrightError
from ...grammar.support.identity_cache import once_per_object
from ...grammar.syntax.diagnostics import Diagnostic, shortened
from ...grammar.syntax.limits import PHRASE_TOKENS
from ...grammar.syntax.nodes import Choice, Equals, Lexicon, Matches, OneToken, Regex, RuleSet, WordClass
from ...grammar.syntax.traversal import walk, word_classes_used
from ..corpus import Corpus, Indexes, Text
from ..text import Tokenizer
from ..text.vocabulary import LEAD_ON, OPENERS
from .examples import run_examples
from .marking import hits, truth
from .phrases import find, index_of
from .spelling import Spelling, spelling

_WARNINGS_FOR_A_LIST = 10
_TRIED_AT_ONCE = 20_000
_NO_TEXT = Corpus.from_sentences([])
_COMMON_WORDS = {*LEAD_ON, *map(str.lower, OPENERS), "is", "are", "was", "be", "has", "had", "can", "may", "do", "us"}
# What stands before and after a text on trial: mid-sentence, alone, as a clitic, and as an elision.
_SETTINGS = (("so ", " is"), ("", ""), ("so do", " is"), ("so ", "ami is"))


def _in_setting(
    texts: Sequence[str], tokenizer: Tokenizer, setting: tuple[str, str] = _SETTINGS[0]
) -> tuple[Text, Indexes]:
    """One sentence for each text, as none ends inside a literal; and the (start, end) of each text's tokens."""
    before, after = setting
    corpus = tokenizer.corpus(before + text + after for text in texts)
    assert corpus.offsets is not None
    edges, ends = corpus.sentence_starts[corpus.document_starts], len(before) + np.array([*map(len, texts)])
    is_before = corpus.offsets[:, 1] <= len(before)
    is_inside = ~is_before & (corpus.offsets[:, 0] < ends[corpus.document_of])
    skipped, held = (np.bincount(corpus.document_of[each], minlength=len(texts)) for each in (is_before, is_inside))
    starts = np.unique(edges)
    whole = replace(corpus, sentence_starts=starts, document_starts=starts.searchsorted(edges).astype(np.int32))
    return whole, np.column_stack([edges[:-1] + skipped, edges[:-1] + skipped + held]).astype(np.int32)


def _how_it_is_cut(text: str, tokenizer: Tokenizer) -> str:
    corpus, ((start, end),) = _in_setting([text], tokenizer)
    tokens = shortened(" ".join(map(quote, corpus.tokens.strings(start, end))), 100)
    if end - start > PHRASE_TOKENS:
        tokens = f"{end - start:,} tokens, and the limit is {PHRASE_TOKENS}"
    return f"{quote(shortened(text))} is cut into {tokens or 'no token'}"


def _are_found(texts: Sequence[str], corpus: Text, bounds: Indexes, manner: Spelling | None) -> list[bool]:
    """Whether each is found at its bounds. Without a `manner` they are a lexicon's keys."""
    how, alive = manner or Spelling.PLAIN, []
    index = index_of(texts, how)
    found = set(map(tuple, find(corpus, index).tolist()))
    for text, (start, end) in zip(texts, bounds.tolist(), strict=True):
        if manner is None and end - start == 1:
            alive.append(corpus.tokens[start] == text)
        else:
            # What is found there may be another of the texts, as `C` is where `C++` has lost its signs.
            spelled = spelling(corpus.phrase(start, end), how)
            is_itself = spelled.replace(" ", "") == spelling(text, how).replace(" ", "")
            alive.append((start, end) in found and (is_itself or index_of([text], how).holds(spelled)))
    return alive


def _unmatched(
    texts: Collection[str], tokenizer: Tokenizer, are_found: Callable[[Sequence[str], Text, Indexes], list[bool]]
) -> list[str]:
    """The texts that are found in none of the settings."""
    waiting = list(texts)
    for setting in _SETTINGS:
        parts = (waiting[first : first + _TRIED_AT_ONCE] for first in range(0, len(waiting), _TRIED_AT_ONCE))
        found = [each for part in parts for each in are_found(part, *_in_setting(part, tokenizer, setting))]
        waiting = [text for text, is_found in zip(waiting, found, strict=True) if not is_found]
    return waiting


@lru_cache(maxsize=16)
def _verdicts(_tokenizer: Tokenizer, _manner: Spelling | None) -> dict[str, bool]:
    """Whether each text is dead, so that an edit tries only what it adds."""
    return {}


def _dead(texts: Collection[str], tokenizer: Tokenizer, manner: Spelling | None) -> list[str]:
    known = _verdicts(tokenizer, manner)
    doubtful = texts if tokenizer.regex else [text for text in texts if not is_plain(text)]
    new = [text for text in dict.fromkeys(doubtful) if text not in known]
    dead = _unmatched(new, tokenizer, partial(_are_found, manner=manner))
    known |= dict.fromkeys(new, False) | dict.fromkeys(dead, True)
    return [text for text in doubtful if known[text]]


def _absent(texts: list[str], corpus: Text, manner: Spelling | None) -> list[str]:
    """A corpus may have tokens that no tokenizer gives."""
    how = manner or Spelling.PLAIN
    found = corpus.phrases(find(corpus, index_of(texts, how))) if texts and len(corpus) else []
    present = {spelling(phrase, how) for phrase in found}
    return [text for text in texts if spelling(text, how) not in present]


@once_per_object
def _dead_entries(block: WordClass | Lexicon, tokenizer: Tokenizer, language: str) -> dict[Spelling | None, list[str]]:
    groups = block.by_strictness().items() if isinstance(block, WordClass) else [(None, block.entries)]
    manners = ((entries, kind and Spelling.of(language, kind)) for kind, entries in groups)
    return {manner: _dead(entries, tokenizer, manner) for entries, manner in manners}


def _dead_literals(own: RuleSet, language: str, tokenizer: Tokenizer, corpus: Text) -> Iterator[Diagnostic]:
    """Warnings of those that the tokenizer rules out, and that the corpus does not have either."""

    def hint(text: str) -> str:
        return _how_it_is_cut(text, tokenizer) + ", by the Token = regex" * bool(tokenizer.regex)

    strings = [node for node in own_nodes(own) if isinstance(node, String)]
    manner = Spelling.of(language)
    dead = {*_absent(_dead([string.text for string in strings], tokenizer, manner), corpus, manner)}
    for string in (string for string in strings if string.text in dead):
        yield Diagnostic(string.location, "this string can never match as text is cut", hint(string.text), "warning")
    for written in lists_in(own):
        groups = _dead_entries(written.block, tokenizer, language).items()
        entries = [entry for manner, own in groups for entry in _absent(own, corpus, manner)]
        for number, entry in enumerate(entries[:_WARNINGS_FOR_A_LIST], 1):
            kind = "entry" if isinstance(written.block, WordClass) else "key"
            message = f"this {kind} of {written.block.name} can never match as text is cut"
            if number == _WARNINGS_FOR_A_LIST < len(entries):
                message += f", nor can {len(entries) - number:,} more"
            yield Diagnostic(place_of(entry, written), message, hint(entry), "warning")


@once_per_object
def _ordinary_words(corpus: Corpus) -> set[str]:
    """Function words, and the tokens that the corpus has outside its mentions."""
    return {*_COMMON_WORDS, *corpus.tokens.take(np.flatnonzero(~corpus.spans.covered(len(corpus)))).values}


def _common_words(own: RuleSet, rules: RuleSet, corpus: Corpus) -> Iterator[Diagnostic]:
    """Warnings of entries in capitals by which a rule would label words such as `was` or `aids`."""
    labelling = (pattern for pattern in rules.patterns if pattern.given_label)
    names = {name.lower() for pattern in labelling for name in word_classes_used(pattern)}
    for written in (each for each in lists_in(own) if each.block.name.lower() in names):
        if entries := [entry for entry in short_capitals(written.block) if entry.lower() in _ordinary_words(corpus)]:
            message = f"{written.block.name} ignores case, so {shortened(', '.join(entries))} will label common words"
            hint = 'put such entries in an exact WordClass; where "capitals" = "yes" or "no" parts those of a file'
            yield Diagnostic(place_of(entries[0], written), message, hint, "warning")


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


@lru_cache(maxsize=8192)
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
    return len(_unmatched(samples, tokenizer, are_found)) == len(samples) > 0


def _has_stand_in(test: Equals | Matches, choice: Choice, rules: RuleSet, tokenizer: Tokenizer) -> bool:
    """Whether another branch matches the text as it is cut, as in a pattern that was converted from spaCy's."""
    corpus, bounds = _in_setting(_samples(test), tokenizer)
    # The choice may test a column that this text lacks.
    with suppress(RulewrightError):
        return bool({*map(tuple, bounds.tolist())} & {*map(tuple, hits(corpus, choice, rules).tolist())})
    return False


def _dead_word_tests(own: RuleSet, rules: RuleSet, tokenizer: Tokenizer, corpus: Text) -> Iterator[Diagnostic]:
    nodes, choices = own_nodes(own), dict[int, Choice]()
    for choice in (node for node in nodes if isinstance(node, Choice)):
        choices |= {id(part): choice for each in choice.branches if isinstance(each, OneToken) for part in walk(each)}
    for test in (node for node in nodes if is_word_test(node) and _is_dead(node, tokenizer)):
        has_stand_in = id(test) in choices and _has_stand_in(test, choices[id(test)], rules, tokenizer)
        if has_stand_in or (corpus and truth(corpus, test, rules).any()):
            continue
        wanted = f"match /{shortened(test.regex)}/" if isinstance(test, Matches) else f"be {shortened(test.value)}"
        message = f"no token can {wanted}, as the tokenizer cuts such text apart"
        hint = f"{_how_it_is_cut(_samples(test)[0], tokenizer)}; write {_instead(test)}"
        yield Diagnostic(test.location, message, hint, "warning")


def literal_warnings(own: RuleSet, rules: RuleSet, tokenizer: Tokenizer, corpus: Corpus = _NO_TEXT) -> list[Diagnostic]:
    """Of what in `own`, a part of `rules`, matches common words, or can match neither text so cut nor the corpus."""
    dead = [*_dead_word_tests(own, rules, tokenizer, corpus), *_dead_literals(own, rules.language, tokenizer, corpus)]
    return [*dead, *_common_words(own, rules, corpus)]


def text_diagnostics(
    own: RuleSet,
    rules: RuleSet,
    tokenizer: Tokenizer,
    with_columns: Callable[[Corpus], Corpus] | None = None,
    corpus: Corpus = _NO_TEXT,
) -> list[Diagnostic]:
    """All these warnings for an editor. See `run_examples` and `literal_warnings` for the arguments."""
    return run_examples(own, rules, tokenizer, with_columns).failures + literal_warnings(own, rules, tokenizer, corpus)
