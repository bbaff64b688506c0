"""Strings, entries and keys that can never match as text is cut. Each is sought in a sentence that was made of it."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...grammar.loader.literals import is_plain, lists_in, place_of, strings_in
from ...grammar.parser.printer import quote
from ...grammar.support.identity_cache import once_per_object
from ...grammar.syntax.diagnostics import Diagnostic, shortened
from ...grammar.syntax.nodes import Lexicon, RuleSet, WordClass
from ..corpus import Indexes, Text
from ..text import Tokenizer
from .phrases import find, index_of
from .spelling import Spelling, spelling

_WARNINGS_FOR_A_LIST = 10
_TRIED_AT_ONCE = 20_000
# What stands before and after a text on trial: mid-sentence, alone, as a clitic, and as an elision.
SETTINGS = (("so ", " is"), ("", ""), ("so do", " is"), ("so ", "ami is"))


def in_setting(
    texts: Sequence[str], tokenizer: Tokenizer, setting: tuple[str, str] = SETTINGS[0]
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


def how_it_is_cut(text: str, tokenizer: Tokenizer) -> str:
    corpus, ((start, end),) = in_setting([text], tokenizer)
    tokens = shortened(" ".join(map(quote, corpus.tokens.strings(start, end))), 100)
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
            own, spelled = index_of([text], how), spelling(corpus.phrase(start, end), how)
            is_itself = own.holds(spelled) or spelled.replace(" ", "") == spelling(text, how).replace(" ", "")
            alive.append((start, end) in found and is_itself)
    return alive


def unmatched(
    texts: Collection[str], tokenizer: Tokenizer, are_found: Callable[[Sequence[str], Text, Indexes], list[bool]]
) -> list[str]:
    """The texts that are found in none of the settings."""
    waiting = list(texts)
    for setting in SETTINGS:
        parts = (waiting[first : first + _TRIED_AT_ONCE] for first in range(0, len(waiting), _TRIED_AT_ONCE))
        found = [each for part in parts for each in are_found(part, *in_setting(part, tokenizer, setting))]
        waiting = [text for text, is_found in zip(waiting, found, strict=True) if not is_found]
    return waiting


@once_per_object
def _verdicts(_tokenizer: Tokenizer) -> dict[Spelling | None, dict[str, bool]]:
    """Whether each text is dead, so that an edit tries only what it adds."""
    return {}


def _dead(texts: Collection[str], tokenizer: Tokenizer, manner: Spelling | None) -> list[str]:
    known = _verdicts(tokenizer).setdefault(manner, {})
    doubtful = texts if tokenizer.regex else [text for text in texts if not is_plain(text)]
    new = [text for text in dict.fromkeys(doubtful) if text not in known]
    dead = unmatched(new, tokenizer, partial(_are_found, manner=manner))
    known |= dict.fromkeys(new, False) | dict.fromkeys(dead, True)
    return [text for text in doubtful if known[text]]


def _absent(texts: list[str], corpus: Text | None, manner: Spelling | None) -> list[str]:
    """A corpus may have tokens that no tokenizer gives."""
    if not texts or corpus is None or not len(corpus):
        return texts
    how = manner or Spelling.PLAIN
    present = {spelling(corpus.phrase(*bounds), how) for bounds in find(corpus, index_of(texts, how)).tolist()}
    return [text for text in texts if spelling(text, how) not in present]


@once_per_object
def _dead_in(_block: WordClass | Lexicon) -> dict[tuple[Tokenizer, str], list[tuple[list[str], Spelling | None]]]:
    return {}


def _dead_entries(block: WordClass | Lexicon, tokenizer: Tokenizer, language: str, corpus: Text | None) -> list[str]:
    if (key := (tokenizer, language)) not in _dead_in(block):
        groups = block.by_strictness().items() if isinstance(block, WordClass) else [(None, block.entries)]
        manners = ((entries, kind and Spelling.of(language, kind)) for kind, entries in groups)
        _dead_in(block)[key] = [(_dead(entries, tokenizer, manner), manner) for entries, manner in manners]
    return [entry for entries, manner in _dead_in(block)[key] for entry in _absent(entries, corpus, manner)]


def dead_literals(own: RuleSet, language: str, tokenizer: Tokenizer, corpus: Text | None) -> Iterator[Diagnostic]:
    """Warnings of those that the tokenizer rules out, and that the corpus does not have either."""

    def hint(text: str) -> str:
        return how_it_is_cut(text, tokenizer) + ", by the Token = regex" * bool(tokenizer.regex)

    strings, manner = strings_in(own), Spelling.of(language)
    dead = {*_absent(_dead([string.text for string in strings], tokenizer, manner), corpus, manner)}
    for string in (string for string in strings if string.text in dead):
        yield Diagnostic(string.location, "this string can never match as text is cut", hint(string.text), "warning")
    for written in lists_in(own):
        entries = _dead_entries(written.block, tokenizer, language, corpus)
        for number, entry in enumerate(entries[:_WARNINGS_FOR_A_LIST], 1):
            kind = "entry" if isinstance(written.block, WordClass) else "key"
            message = f"this {kind} of {written.block.name} can never match as text is cut"
            if number == _WARNINGS_FOR_A_LIST < len(entries):
                message += f", nor can {len(entries) - number:,} more"
            yield Diagnostic(place_of(entry, written), message, hint(entry), "warning")
