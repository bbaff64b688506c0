"""Text fitted to the rules, as the readers fit it to gold mentions. What a file gave stays as given.

A guessed sentence end goes if it lies inside an entry or a string. One inside a bare regex, or after the final dot of
an entry, goes if a match of the pattern needs that. A token is split where a labelled span starts or ends inside it.
"""

from collections import abc
from dataclasses import replace
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import regex

from ...grammar.support.identity_cache import once_per_object
from ...grammar.syntax import nodes as tree
from ...grammar.syntax.nodes import Element, Node, Pattern, Regex, RuleSet
from ...grammar.syntax.traversal import walk
from ..corpus import Corpus, Flags, Indexes, Text, TextLayout, ranges
from ..corpus.text import AnyText
from ..support.keys import key_of
from ..support.memo import Memo
from ..text.vocabulary import OPENERS
from .automaton import POINTS, build_automaton, without_targets
from .claims import claims
from .fingerprints import columns_read, memo_key
from .marking import spans_of
from .pieces import EDGE, cut_by_us, has_text, own_columns, pieces_of, with_sentences_joined, with_tokens_split
from .spelling import INVISIBLE, spelling
from .token_sets import NO_TOKENS
from .token_tests import BasicTest, ValueTest, is_looked_up, occurrences_of

_SPACES = rf"(?:[^\S\n\r\v\f\x85\u2028\u2029]|{INVISIBLE})*"
# What parts two sentences of one paragraph. A paragraph may go on after a page break, whatever margins that has.
_BREAK = r"[^\S\f]*+\f\s*+|\r\n|[\n\r\v\x85\u2028]"
_within_paragraph = lru_cache(regex.compile(rf"{_SPACES}+(?P<line>{_BREAK})?{_SPACES}").fullmatch)


class _Ends(NamedTuple):
    """The sentences that start at a guess, by number; and whether each of these surely starts one after a dot."""

    guessed: Indexes
    is_sure: Flags


def _guessed_ends(corpus: Text) -> _Ends:
    assert corpus.offsets is not None
    firsts, guessed, is_sure = corpus.sentence_starts[:-1], [], []
    gaps = np.column_stack([corpus.offsets[firsts - 1, 1], corpus.offsets[firsts, 0]]).tolist()
    words, bounds = corpus.tokens.take(firsts).strings(), pairwise(corpus.document_starts.tolist())
    for document, (first, last) in zip(corpus.documents, bounds, strict=True):
        given = document.given or TextLayout()
        if document.text is None or given.sentences_given or last - first < 2:
            continue
        stated = {*(first + corpus.offsets[firsts[first:last], 0].searchsorted(given.breaks)).tolist()}
        for sentence in range(first + 1, last):
            if sentence not in stated and (gap := _within_paragraph(document.text[slice(*gaps[sentence])])):
                guessed.append(sentence)
                is_sure.append(words[sentence] in OPENERS or (gap["line"] is not None and words[sentence][0].isupper()))
    return _Ends(np.array(guessed, np.int32), np.array(is_sure, bool))


@once_per_object
def _may_span_sentences(node: Node) -> list[BasicTest | Regex]:
    """The pattern's strings of several runs, word classes, tests of values and bare regexes."""
    found: list[BasicTest | Regex] = []
    for part in walk(node):
        if isinstance(part, tree.Reference) and part.kind == "wordclass":
            found.append(tree.InClass(part.name))
        elif isinstance(part, tree.InClass | Regex | ValueTest) or (
            isinstance(part, tree.Phrase | tree.InPhrase) and " " in spelling(part.text)
        ):
            found.append(part)
    return found


@once_per_object
def _whole_match(element: Element) -> Element:
    """With all that it matches as its target, and with no `^` or `$`, which joining sentences would move."""
    inner = element.element if isinstance(element, tree.Everywhere) else element
    pointed = [tree.OneToken(tree.AnyToken())] * bool((build_automaton(inner, False).roles & POINTS).any())
    # Of a copy, so that the cache does not keep the element alive.
    return tree.Sequence((without_targets(replace(element), tree.Anchor), *pointed))


class _Joiner:
    """Finds the guessed ends that rules undo, each by its place in `_Ends`."""

    def __init__(self, corpus: Text, rules: RuleSet, ends: _Ends) -> None:
        self.corpus, self.rules, self.ends = corpus, rules, ends
        self.paragraphs = corpus.memo.get("paragraphs", lambda: with_sentences_joined(corpus, self.ends.guessed))
        self.pieces = pieces_of(self.paragraphs)
        self.places = self.pieces.starts[corpus.sentence_starts[self.ends.guessed]]

    def _inside(self, bounds: Indexes) -> Indexes:
        return ranges(self.places.searchsorted(bounds[:, 0], "right"), self.places.searchsorted(bounds[:, 1]))

    def _of_test(self, test: BasicTest | Regex) -> tuple[Indexes, Indexes]:
        """The ends that go, and those that go if a match needs it."""
        if isinstance(test, Regex):
            return NO_TOKENS, self._inside(spans_of(self.paragraphs, test, self.rules))
        found, text = occurrences_of(self.pieces.text, test, self.rules), self.pieces.text
        if not len(found) or not len(found := found[found[:, 1] - found[:, 0] > 1]):
            return NO_TOKENS, NO_TOKENS
        after = np.flatnonzero(np.isin(self.places, found[:, 1], kind="table") & ~self.ends.is_sure)
        stops = [end for end in after.tolist() if text.tokens[self.places[end] - 1] in (".", "!", "?")]
        # A sentence's final dot opens no entry, so `.NET` is not in `It fell. Net income rose.`
        opens_at_stop = text.tokens.take(found[:, 0]).where(".".__eq__) & ~text.attached[found[:, 0] + 1]
        return self._inside(found[~opens_at_stop]), np.array(stops, np.int32)

    def _needed(self, element: Element, doubtful: Indexes) -> Indexes:
        """Those of the ends that a match runs across once they are gone."""
        if not columns_read(element, self.rules) <= own_columns(self.corpus).keys():
            return doubtful
        # Many patterns doubt the same ends, as those that share a word class do.
        trials = self.paragraphs.memo.get("trials", lambda: Memo(32))
        part, tokens = trials.get(key_of(doubtful), lambda: self._trial(doubtful))
        starts, ends = pieces_of(part).tokens_around(spans_of(part, _whole_match(element), self.rules)).T
        return doubtful[np.isin(tokens, ranges(starts + 1, ends))]

    def _trial(self, doubtful: Indexes) -> tuple[Text, Indexes]:
        """The sentences that these ends part, joined; and there, the token after each end."""
        joined = with_sentences_joined(self.corpus, self.ends.guessed[doubtful])
        tokens = self.pieces.owners[self.places[doubtful]]
        sentences = np.unique(joined.sentence_of[tokens])
        return joined.select(sentences), joined.tokens_of(sentences).searchsorted(tokens).astype(np.int32)

    def undone_by(self, node: Node, tests: list[BasicTest | Regex]) -> Indexes:
        memo, rules = self.paragraphs.memo, self.rules
        found = [memo.get(("ends", memo_key(self.corpus, t, rules)), partial(self._of_test, t)) for t in tests]
        inside, doubtful = map(np.concatenate, zip(*found, strict=True))
        if not len(doubtful) or not isinstance(node, Pattern):
            return inside
        key = ("needed ends", memo_key(self.corpus, node.element, rules))
        return np.concatenate([inside, memo.get(key, lambda: self._needed(node.element, np.unique(doubtful)))])


def _kept(corpus: AnyText, name: str, change: Indexes, make: abc.Callable[[], Corpus]) -> AnyText | Corpus:
    """By the change and not by the rules, so that an edit which changes no cut keeps the text's cache."""
    return corpus.memo.get(name, lambda: Memo(2)).get(key_of(change), make) if len(change) else corpus


def _spanning_tests(node: Node, rules: RuleSet) -> list[BasicTest | Regex]:
    return [test for test in _may_span_sentences(node) if not isinstance(test, ValueTest) or is_looked_up(test, rules)]


def may_join(corpus: Text, pattern: Pattern, rules: RuleSet) -> bool:
    """Whether fitting the text to the pattern could join sentences."""
    return bool(_spanning_tests(pattern, rules)) and bool(has_text(corpus).any())


def _with_entries_in_sentences(corpus: AnyText, rules: RuleSet, patterns: list[Pattern]) -> AnyText | Corpus:
    ends = corpus.memo.get("guessed ends", lambda: _guessed_ends(corpus))
    nodes = (*patterns, *rules.headings, *rules.templates) if len(ends.guessed) else ()
    if not (spanning := [(node, tests) for node in nodes if (tests := _spanning_tests(node, rules))]):
        return corpus
    joiner = _Joiner(corpus, rules, ends)
    sentences = ends.guessed[np.unique(np.concatenate([joiner.undone_by(*each) for each in spanning]))]
    return _kept(corpus, "joined", sentences, partial(with_sentences_joined, corpus, sentences))


def _with_spans_on_tokens(corpus: AnyText, rules: RuleSet, patterns: list[Pattern]) -> AnyText | Corpus:
    # A rule that reads what a model has yet to predict cannot be matched here. Its spans grow to whole tokens.
    patterns = [each for each in patterns if each.verdict and columns_read(each, rules) <= own_columns(corpus).keys()]
    if not patterns:
        return corpus
    found = claims(corpus, rules, patterns)
    places = np.unique(found.places[found.won])
    places = places[found.pieces.kinds[places] != EDGE]
    places = places[cut_by_us(corpus)[found.pieces.owners[places]]] if len(places) else places
    return _kept(corpus, "split", places, partial(with_tokens_split, corpus, places))


def fitted_to_rules(
    corpus: AnyText, rules: RuleSet, typed: abc.Iterable[Pattern] = (), joins: bool = True
) -> AnyText | Corpus:
    """The text fitted to the rules and to any `typed` patterns, with no labels; the same object if it fits already."""
    if corpus.split_at is not None or not has_text(corpus).any():
        return corpus
    patterns = [*rules.patterns, *typed]
    joined = _with_entries_in_sentences(corpus, rules, patterns) if joins and rules.sentences != "lines" else corpus
    return _with_spans_on_tokens(joined, rules, patterns)
