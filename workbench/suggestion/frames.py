"""The forms that a suggested pattern may take: a target, and context that grows outwards from it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engine.corpus import Column, Corpus, Indexes
from ...engine.corpus.attributes import attribute_column, has_class
from ...engine.corpus.withholding import withheld_tokens
from ...engine.matching import hits, truth
from ...grammar.syntax import nodes as tree
from ...grammar.syntax.nodes import Attribute, Element, RuleSet


def _of_class(name: str) -> tree.Equals:
    return tree.Equals(Attribute("cl"), name)


_IS_CAPITAL = _of_class("Capital")
_CAPITAL = tree.OneToken(_IS_CAPITAL)
RUN = tree.Repeat(_CAPITAL, 1, None)
_START, _END = tree.Anchor("start"), tree.Anchor("end")


def _joined(*elements: Element) -> Element:
    return elements[0] if len(elements) == 1 else tree.Sequence(elements)


class Alphabet(NamedTuple):
    """One way to describe tokens: `element(codes[t])` matches token t, unless that code is -1."""

    codes: Indexes
    element: Callable[[int], Element]


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """A pattern that the search is growing, with the places where it matches.

    Match i marks the tokens `starts[i]` to `ends[i]`, and with its context covers `lefts[i]` to `rights[i]`.
    A run of capitals is always taken whole here, so the matcher may find somewhat more.
    """

    before: tuple[Element, ...]
    target: tuple[Element, ...]
    after: tuple[Element, ...]
    starts: Indexes
    ends: Indexes
    lefts: Indexes
    rights: Indexes

    @classmethod
    def of(cls, starts: NDArray[np.integer], ends: NDArray[np.integer], *target: Element) -> Hypothesis:
        bounds = starts.astype(np.int32), ends.astype(np.int32)
        return cls((), target, (), *bounds, *bounds)

    @property
    def size(self) -> int:
        return len(self.before) + len(self.target) + len(self.after)

    @property
    def element(self) -> Element:
        if not self.before and not self.after:
            return _joined(*self.target)
        return _joined(*self.before, tree.Target(_joined(*self.target)), *self.after)

    def where(self, kept: NDArray[np.bool_]) -> Hypothesis:
        return replace(
            self, starts=self.starts[kept], ends=self.ends[kept], lefts=self.lefts[kept], rights=self.rights[kept]
        )


class Frame(NamedTuple):
    """A hypothesis with a gap. `codes` says what fills it in each match, and `filled` closes it with one code.

    `role` is set where the gap holds a word, and then names a class of such words, which `using` puts in it.
    """

    hypothesis: Hypothesis
    codes: Indexes
    alphabet: Alphabet
    using: Callable[[Hypothesis, Element], Hypothesis]
    role: str = ""

    def filled(self, code: int) -> Hypothesis:
        return self.using(self.hypothesis.where(self.codes == code), self.alphabet.element(code))


def _capitalised(element: Element) -> Element:
    """Strings and classes ignore case, which a word inside a name should not."""
    match element:
        case tree.Phrase(text):
            return tree.OneToken(tree.And((tree.InPhrase(text), _IS_CAPITAL)))
        case tree.OneToken(test):
            return tree.OneToken(tree.And((test, _IS_CAPITAL)))
        case _:
            return element


class Frames:
    """The frames of one corpus. Gaps are filled by words, kinds of token and the word classes of `rules`."""

    def __init__(self, corpus: Corpus, rules: RuleSet) -> None:
        self.corpus, self._rules = corpus, rules
        self.words = attribute_column(corpus, Attribute("word"))
        #: For each word's code, and for -1, whether it starts with a letter.
        self.is_word = np.array([*(word[:1].isalpha() for word in self.words.values), False])
        self._capital = capital = has_class(corpus, "Capital")
        goes_on = np.zeros(len(corpus) + 1, bool)
        goes_on[1:-1] = capital[1:] & capital[:-1]
        goes_on[corpus.sentence_starts] = False
        # A unit is a run of capitals, or any other token.
        bounds = np.flatnonzero(~goes_on).astype(np.int32)
        unit_of = np.cumsum(~goes_on[:-1]) - 1
        self._unit_start, self._unit_end = bounds[unit_of], bounds[unit_of + 1]
        spelt = np.where(withheld_tokens(corpus), -1, self.words.codes).astype(np.int32)
        self._word = Alphabet(spelt, lambda code: tree.Phrase(self.words.values[int(code)]))
        self._kind = self._kinds()
        self._classes = self._word_classes(rules)
        firsts = bounds[:-1][capital[bounds[:-1]]]
        self.runs = Hypothesis.of(firsts, self._unit_end[firsts], RUN)

    def _kinds(self) -> Alphabet:
        shapes = attribute_column(self.corpus, Attribute("shape"))
        distinct = Column.of(shapes.values)
        general: list[Element] = [RUN, tree.OneToken(_of_class("Lower")), tree.OneToken(_of_class("Number"))]
        codes = distinct.codes[shapes.codes] + len(general)
        # A punctuation mark is its own shape, and reads better as a string.
        codes[has_class(self.corpus, "Punct")] = -1
        for code, name in ((2, "Number"), (1, "Lower"), (0, "Capital")):
            codes[has_class(self.corpus, name)] = code
        elements = general + [tree.OneToken(tree.Equals(Attribute("shape"), shape)) for shape in distinct.values]
        return Alphabet(codes, elements.__getitem__)

    def _word_classes(self, rules: RuleSet) -> Alphabet:
        """A token that is in several classes counts for the one with the fewest entries."""
        names = sorted(rules.word_classes, key=lambda name: -len(rules.word_classes[name].entries))
        codes = np.full(len(self.corpus), -1, np.int32)
        for code, name in enumerate(names):
            codes[truth(self.corpus, tree.InClass(name), rules)] = code
        return Alphabet(codes, lambda code: tree.OneToken(tree.InClass(names[code])))

    def _attribute(self, attribute: Attribute) -> Alphabet:
        column = attribute_column(self.corpus, attribute)
        distinct = Column.of(column.values)
        return Alphabet(
            distinct.codes[column.codes], lambda code: tree.OneToken(tree.Equals(attribute, distinct.values[int(code)]))
        )

    def _occurrences(self, name: str) -> Hypothesis:
        """The runs of a class's words: of its capitalised ones, if those are most of them."""
        test: tree.Test = tree.InClass(name)
        members = truth(self.corpus, test, self._rules)
        if 2 * self._capital[members].sum() > members.sum():
            test = tree.And((test, _IS_CAPITAL))
        element = tree.Repeat(tree.OneToken(test), 1, None)
        return Hypothesis.of(*hits(self.corpus, element, self._rules).T, element)

    def roots(self) -> Iterator[Hypothesis]:
        """The targets that context is added to."""
        runs = self.runs
        yield runs
        lower = np.append(0, np.cumsum(~has_class(self.corpus, "Upper")))
        upper = runs.where(lower[runs.ends] == lower[runs.starts])
        yield replace(upper, target=(tree.Repeat(tree.OneToken(_of_class("Upper")), 1, None),))
        for name in self._rules.word_classes:
            yield self._occurrences(name)
        counts = np.bincount(self._kind.codes + 1, minlength=2)[2:]
        for code in (np.argsort(-counts, kind="stable")[:6] + 1).tolist():
            tokens = np.flatnonzero(self._kind.codes == code)
            yield Hypothesis.of(tokens, tokens + 1, self._kind.element(code))

    def inner(self) -> Iterator[Frame]:
        """Gaps within a run of capitals, and between two runs that may be one name."""
        long = self.runs.where(self.runs.ends - self.runs.starts > 1)
        first, last = long.starts, long.ends - 1
        shape = self._attribute(Attribute("shape"))
        # The usual shape of a capitalised word would only say that the run is long.
        shape.codes[truth(self.corpus, tree.Equals(Attribute("shape"), "Xx"), RuleSet())] = -1
        gaps: list[tuple[Hypothesis, Indexes, Callable[[Hypothesis, Element], Hypothesis], str]] = [
            (long, first, lambda hypothesis, filler: replace(hypothesis, target=(_capitalised(filler), RUN)), "Opener"),
            (long, last, lambda hypothesis, filler: replace(hypothesis, target=(RUN, _capitalised(filler))), "Ending"),
            (replace(long, starts=first + 1), first, _with_before, "Title"),
            (replace(long, ends=last), last, _with_after, "Follower"),
        ]
        for hypothesis, at, using, role in gaps:
            yield Frame(hypothesis, self._word.codes[at], self._word, using, role)
            yield Frame(hypothesis, self._classes.codes[at], self._classes, using)
        for alphabet in (shape, self._attribute(Attribute("suffix", 3))):
            for hypothesis, at, using, _ in gaps[:2]:
                yield Frame(hypothesis, alphabet.codes[at], alphabet, using)
        starts, ends, sentence_of = self.runs.starts, self.runs.ends, self.corpus.sentence_of
        pairs = np.flatnonzero((starts[1:] == ends[:-1] + 1) & (sentence_of[starts[1:]] == sentence_of[starts[:-1]]))
        linked = Hypothesis.of(starts[pairs], ends[pairs + 1])
        yield Frame(
            linked, self._word.codes[ends[pairs]], self._word, lambda d, e: replace(d, target=(RUN, e, RUN)), "Link"
        )

    def outer(self, hypothesis: Hypothesis) -> Iterator[Frame]:
        """The gaps just before and just after the hypothesis."""
        corpus = self.corpus
        sentences = corpus.sentence_of[hypothesis.starts]
        for is_left in (True, False):
            if (hypothesis.before[:1] if is_left else hypothesis.after[-1:]) in ((_START,), (_END,)):
                continue
            if is_left:
                at_edge, at = hypothesis.lefts == corpus.sentence_starts[sentences], np.maximum(hypothesis.lefts - 1, 0)
                wider, using = replace(hypothesis, lefts=self._unit_start[at]), _with_before
            else:
                at_edge = hypothesis.rights == corpus.sentence_starts[sentences + 1]
                at = np.minimum(hypothesis.rights, len(corpus) - 1)
                wider, using = replace(hypothesis, rights=self._unit_end[at]), _with_after
            is_token = ~at_edge & (self._unit_end[at] - self._unit_start[at] == 1)
            role = "LeftCue" if is_left else "RightCue"
            yield Frame(wider, np.where(is_token, self._word.codes[at], -1), self._word, using, role)
            yield Frame(wider, np.where(is_token, self._classes.codes[at], -1), self._classes, using)
            yield Frame(wider, np.where(at_edge, -1, self._kind.codes[at]), self._kind, using)
            edge = Alphabet(np.where(at_edge, 0, -1), [_START if is_left else _END].__getitem__)
            yield Frame(hypothesis, edge.codes, edge, using)


def _with_before(hypothesis: Hypothesis, element: Element) -> Hypothesis:
    return replace(hypothesis, before=(element, *hypothesis.before))


def _with_after(hypothesis: Hypothesis, element: Element) -> Hypothesis:
    return replace(hypothesis, after=(*hypothesis.after, element))
