"""Classes of the parts that mentions are built from: heads, modifiers, suffixes, prefixes and roots."""

from collections.abc import Iterator, Sequence

import numpy as np
import regex

from ...engine.corpus import Column, Indexes, ranges, starts_of
from ...engine.corpus.attributes import attribute_column
from ...engine.matching import hits
from ...engine.support.progress import Progress
from ...grammar.loader.loading import parse_pattern
from ...grammar.syntax.nodes import Attribute, RuleSet
from .candidates import Candidate
from .constructions import ent
from .cue_classes import CONTENT_LENGTH, class_candidate
from .proposal import name_for
from .residuals import PARTS, Labelled, Residuals
from .tally import LEAST_SUPPORT, WordSupport

# For each kind of fragment, its lengths and the regex for words that have one of some.
FRAGMENTS = {"suffix": ((2, 3, 4, 5), "..+{}"), "prefix": ((3, 4, 5), "{}..+"), "root": ((4, 5), ".*{}.*")}
# A fragment leaves this many letters, and needs this many different words.
_SHORTEST_REST, _FRAGMENT_SUPPORT = 2, 3
_LEAST_FRAGMENTS, _FRAGMENT_PRECISION = 2, 0.75
_LETTERS = regex.compile(r"[\p{L}\p{M}]+")
# In these scripts one character says as much as a suffix does in others.
_SYLLABLES = regex.compile(r"[\p{Han}\p{Hangul}\p{Hiragana}\p{Katakana}ー]+")


def _joined(source: Labelled) -> tuple[Column, Indexes]:
    """The words, and the first token of each two words of letters in a row."""
    words = attribute_column(source.corpus, Attribute("word"))
    is_word = np.array([_LETTERS.fullmatch(value) is not None for value in words.values], bool)[words.codes]
    return words, np.flatnonzero(is_word[:-1] & is_word[1:] & (np.diff(source.corpus.sentence_of) == 0)).astype(
        np.int32
    )


def pair_tallies(source: Labelled) -> Iterator[tuple[str, str, WordSupport]]:
    """For heads and for modifiers: the role, the pattern and the tally. Each marks its neighbour, which may be new."""
    words, joined = _joined(source)
    lengths, needed = np.array(list(map(len, words.values)))[words.codes], np.full(len(words.values), LEAST_SUPPORT)
    in_syllables = 2 * sum(_SYLLABLES.fullmatch(word) is not None for word in words.values) > len(words.values)
    least = 2 if in_syllables else CONTENT_LENGTH
    content = f"[cl!=Punct & Length>={least}]"
    for role, own, pattern in (("Head", 1, f"{content} [wc=§]"), ("Modifier", 0, f"[wc=§] {content}")):
        starts = joined[lengths[joined + 1 - own] >= least]
        yield (
            role,
            pattern,
            WordSupport(source, np.column_stack([starts, starts + 2]), words.codes[starts + own], needed),
        )


def _pair_candidates(source: Labelled, residuals: Residuals) -> Iterator[Candidate]:
    for role, pattern, tally in pair_tallies(source):
        verb, side = ("ends", "before") if role == "Head" else ("opens", "after")
        for label, name in enumerate(residuals.labels[1:], 1):
            purpose = f"a word that {verb} many mentions of {name}, with the word {side} it"
            yield from class_candidate(residuals, tally, label, role, pattern, purpose)


def _edge_candidates(residuals: Residuals) -> Iterator[Candidate]:
    """Heads and modifiers that belong to a mention of which the first pass finds the rest."""
    words, joined = _joined(residuals)
    needed = np.full(len(words.values), LEAST_SUPPORT)
    for label, name in enumerate(residuals.labels[1:], 1):
        found = f"[{ent(name)}]"
        for role, own, pattern in (("Head", 1, f"{found} < [wc=§] >"), ("Modifier", 0, f"< [wc=§] > {found}")):
            starts = joined[residuals.first_pass[joined + 1 - own] == label]
            bounds, others = np.column_stack([starts + own, starts + own + 1]), words.codes[starts + 1 - own]
            tally = WordSupport(residuals, bounds, words.codes[starts + own], needed, names=others)
            purpose = f"a word that {'ends' if own else 'opens'} a mention of {name} whose rest the first pass finds"
            yield from class_candidate(residuals, tally, label, role, pattern, purpose)


def fragments_of(word: str, kind: str) -> list[str]:
    """Shortest first. Only a word of letters has any."""
    lengths = [n for n in FRAGMENTS[kind][0] if n + _SHORTEST_REST <= len(word)] if _LETTERS.fullmatch(word) else []
    if _SYLLABLES.fullmatch(word):
        lengths = [n for n in (1, 2) if n < len(word) and kind != "root"]
    if kind == "root":
        return list(dict.fromkeys(word[at : at + n] for n in lengths for at in range(len(word) - n + 1)))
    return [word[-n:] if kind == "suffix" else word[:n] for n in lengths]


def fragment_pattern(kind: str, fragments: Sequence[str]) -> str:
    """A fragment that holds a shorter one of the list adds nothing, and is left out."""
    covers = {"suffix": str.endswith, "prefix": str.startswith, "root": str.__contains__}[kind]
    kept = [each for each in fragments if not any(other != each and covers(each, other) for other in fragments)]
    form = FRAGMENTS[kind][1].replace("..", ".") if _SYLLABLES.fullmatch(kept[0]) else FRAGMENTS[kind][1]
    return "[Word=/" + form.format(f"({'|'.join(kept)})" if kept[1:] else kept[0]) + "/]"


def _fragments(source: Labelled, kind: str) -> tuple[Indexes, Column]:
    """Tokens, each once for each of its fragments; and those. A word counts once for each label and part."""
    words = attribute_column(source.corpus, Attribute("word"))
    kinds = (words.codes.astype(np.int64) * len(source.labels) + source.gold) * PARTS + source.part_of
    tokens = np.unique(kinds, return_index=True)[1].astype(np.int32)
    each = [fragments_of(word, kind) for word in words.values]
    every, firsts = Column.of([fragment for own in each for fragment in own]), starts_of(list(map(len, each)))
    starts, ends = firsts[words.codes[tokens]], firsts[words.codes[tokens] + 1]
    return np.repeat(tokens, ends - starts), Column(every.values, every.codes[ranges(starts, ends)])


def fragment_tally(source: Labelled, kind: str) -> WordSupport:
    tokens, fragments = _fragments(source, kind)
    bounds, needed = np.column_stack([tokens, tokens + 1]), np.full(len(fragments.values), _FRAGMENT_SUPPORT)
    return WordSupport(
        source, bounds, fragments.codes, needed, spellings=fragments.values, precision=_FRAGMENT_PRECISION
    )


def _fragment_candidates(source: Labelled, residuals: Residuals, kind: str) -> Iterator[Candidate]:
    tally = fragment_tally(source, kind)
    for label, name in enumerate(residuals.labels[1:], 1):
        if len(entries := tally.entries(label)) >= _LEAST_FRAGMENTS:
            element = parse_pattern(fragment_pattern(kind, entries), RuleSet()).element
            marked, purpose = (
                hits(residuals.corpus, element, RuleSet()),
                f"a word with a {kind} that is common in {name}",
            )
            judged = tally.judged_tokens(label, residuals, marked)
            yield Candidate(marked, judged, label, 1, element, rule=name_for(name) + kind.title(), purpose=purpose)


def part_candidates(source: Labelled, residuals: Residuals, progress: Progress) -> Iterator[Candidate]:
    """Grown from the labels of `source`: the residuals' own, or a teacher's for raw text."""
    progress("gathering heads and modifiers", None)
    yield from _pair_candidates(source, residuals)
    if source is residuals:
        yield from _edge_candidates(residuals)
    # A small corpus has so many roots by chance that the learner trusts them too much.
    for done, kind in enumerate(["suffix", "prefix"] if source is residuals else FRAGMENTS):
        progress("gathering parts of words", done / len(FRAGMENTS))
        yield from _fragment_candidates(source, residuals, kind)
