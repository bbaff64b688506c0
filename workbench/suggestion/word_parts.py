"""Classes of the parts that mentions are built from: heads, modifiers, suffixes and prefixes."""

from collections.abc import Iterator

import numpy as np
import regex

from ...engine.corpus import Column, Indexes
from ...engine.corpus.attributes import attribute_column
from ...engine.matching import hits
from ...engine.support.progress import Progress
from ...grammar.loader.loading import parse_pattern
from ...grammar.syntax.nodes import Attribute, RuleSet
from .candidates import Candidate
from .constructions import ent
from .cue_classes import class_candidate
from .residuals import Residuals
from .tally import LEAST_SUPPORT, Tally

_AFFIX_LENGTHS = (2, 3, 4, 5)
# An affix leaves a stem of this many letters, and needs this many different words.
_SHORTEST_STEM, _AFFIX_SUPPORT = 2, 3
_LEAST_AFFIXES = 2
_LETTERS = regex.compile(r"[\p{L}\p{M}]+")
_CONTENT = "[cl!=Punct & Length>=4]"


def _is_word(column: Column) -> np.ndarray:
    return np.array([_LETTERS.fullmatch(value) is not None for value in column.values], bool)[column.codes]


def _word_candidates(residuals: Residuals) -> Iterator[Candidate]:
    """A head or a modifier marks its neighbour too, which the tagger may never have seen."""
    corpus = residuals.corpus
    words = attribute_column(corpus, Attribute("word"))
    is_word, lengths = _is_word(words), np.array(list(map(len, words.values)))[words.codes]
    joined = np.flatnonzero(is_word[:-1] & is_word[1:] & (np.diff(corpus.sentence_of) == 0))
    needed = np.full(len(words.values), LEAST_SUPPORT)
    for role, own, other, pattern, purpose in (
        ("Head", 1, 0, f"{_CONTENT} [wc=§]", "a word that ends many a {}, with the word before it"),
        ("Modifier", 0, 1, f"[wc=§]+ {_CONTENT}", "a word that opens many a {}, with the word after it"),
    ):
        starts = joined[lengths[joined + other] >= 4]
        tally = Tally(residuals, np.column_stack([starts, starts + 2]), words.codes[starts + own], needed)
        for label, name in enumerate(residuals.labels[1:], 1):
            yield from class_candidate(residuals, tally, label, role, pattern, purpose.format(name))
    first_pass = residuals.first_pass
    for label, name in enumerate(residuals.labels[1:], 1):
        for role, own, other, pattern in (
            ("Head", 1, 0, f"[{ent(name)}] < [wc=§] >"),
            ("Modifier", 0, 1, f"< [wc=§] > [{ent(name)}]"),
        ):
            at = joined[first_pass[joined + other] == label] + own
            tally = Tally(residuals, np.column_stack([at, at + 1]), words.codes[at], needed, words.codes[at + other - own])
            purpose = f"a word that belongs to the {name} which the first pass finds {'before' if own else 'after'} it"
            yield from class_candidate(residuals, tally, label, role, pattern, purpose)


def _affixes(residuals: Residuals, kind: str) -> tuple[Indexes, Column]:
    """Each token that is a word, once for each of its affixes; and those affixes."""
    words = attribute_column(residuals.corpus, Attribute("word"))
    is_word, lengths = _is_word(words), np.array(list(map(len, words.values)))[words.codes]
    tokens, codes, values = [], [], []
    for length in _AFFIX_LENGTHS:
        column = attribute_column(residuals.corpus, Attribute(kind, length))
        tokens.append(np.flatnonzero(is_word & (lengths >= length + _SHORTEST_STEM)))
        codes.append(column.codes[tokens[-1]] + len(values))
        values += column.values
    distinct = Column.of(values)
    return np.concatenate(tokens).astype(np.int32), Column(distinct.values, distinct.codes[np.concatenate(codes)])


def affix_pattern(kind: str, affixes: list[str]) -> str:
    """Those that end or start with a shorter one of the list add nothing, and are left out."""
    covers = str.endswith if kind == "suffix" else str.startswith
    kept = [affix for affix in affixes if not any(other != affix and covers(affix, other) for other in affixes)]
    choice = f"({'|'.join(kept)})" if kept[1:] else kept[0]
    return f"[Word=/..+{choice}/]" if kind == "suffix" else f"[Word=/{choice}..+/]"


def _affix_candidates(residuals: Residuals, kind: str) -> Iterator[Candidate]:
    corpus, (tokens, affixes) = residuals.corpus, _affixes(residuals, kind)
    needed = np.full(len(affixes.values), _AFFIX_SUPPORT)
    tally = Tally(residuals, np.column_stack([tokens, tokens + 1]), affixes.codes, needed, spellings=affixes.values)
    for label, name in enumerate(residuals.labels[1:], 1):
        if len(entries := tally.entries(label)) >= _LEAST_AFFIXES:
            element = parse_pattern(affix_pattern(kind, list(entries)), RuleSet()).element
            marked, purpose = hits(corpus, element, RuleSet()), f"a word with a {kind} that many a {name} has"
            yield Candidate(marked, tally.held_out_tokens(label), label, 1, element, None, kind.title(), purpose, True)


def part_candidates(residuals: Residuals, progress: Progress) -> Iterator[Candidate]:
    progress("gathering heads, modifiers and suffixes", None)
    yield from _word_candidates(residuals)
    for kind in ("suffix", "prefix"):
        yield from _affix_candidates(residuals, kind)
