"""A beam search for patterns whose matches lean the same way in many documents: a target, and context around it."""

from collections.abc import Iterator
from dataclasses import replace
from heapq import nlargest
from typing import NamedTuple

import numpy as np

from ...engine.corpus import Indexes
from ...engine.corpus.attributes import attribute_column, has_class
from ...engine.corpus.withholding import withheld_tokens
from ...engine.matching import hits, truth
from ...engine.support.progress import Progress
from ...grammar.parser.printer import quote
from ...grammar.syntax.nodes import Attribute, InClass, RuleSet, Verdict
from ...grammar.syntax.traversal import word_classes_used
from ..analysis.preferring import tally
from .proposal import Proposal, name_for
from .ranking import LEAST_DOCUMENTS, Candidate
from .residuals import NAME, VARIANCE, Residuals, tokens_in

_MOST_CONTEXT, _BEAM, _FILLERS_KEPT, _SHORTLIST = 4, 40, 30, 500
_COMMONEST_KINDS = 6
_LEAST_SHARE_TO_PREFER = 0.7
# The first elements of every search. A capital's kind is a whole run of them.
_ELEMENTS = ("^", "$", NAME, "[cl=Lower]", "[cl=Number]")


class _Hypothesis(NamedTuple):
    """`parts` are a pattern's elements. A row of `matches` has the start and end of the target, then of the whole.

    `promise` approximates the gain. `trouble` is how much is wrong among the matches, in any direction.
    """

    parts: tuple[str, ...]
    matches: Indexes
    promise: float = 0
    trouble: float = 0


class _Search:
    """Context is made of words, kinds of token and the word classes of `rules`, all numbered as in `_elements`."""

    def __init__(self, residuals: Residuals, rules: RuleSet) -> None:
        self._residuals, self._rules, corpus, words = residuals, rules, residuals.corpus, residuals.words
        shapes, elements = attribute_column(corpus, Attribute("shape")), {each: at for at, each in enumerate(_ELEMENTS)}

        def numbers(texts: list[str]) -> Indexes:
            return np.array([elements.setdefault(text, len(elements)) for text in texts], np.int32)

        kinds = numbers([f"[shape={quote(shape)}]" for shape in shapes.values])[shapes.codes]
        # A punctuation mark is its own shape, and reads better as a string.
        kinds[has_class(corpus, "Punct")] = -1
        for name, element in (("Number", "[cl=Number]"), ("Lower", "[cl=Lower]"), ("Capital", NAME)):
            kinds[has_class(corpus, name)] = elements[element]
        spelt = np.where(withheld_tokens(corpus), -1, numbers(list(map(quote, words.values)))[words.codes])
        # A token that is in several classes counts for the one with the fewest entries.
        classes = np.full(len(corpus), -1)
        for name in sorted(rules.word_classes, key=lambda name: -len(rules.word_classes[name].entries)):
            classes[truth(corpus, InClass(name), rules)] = numbers([f"[wc={name}]"])
        # Context grows by a run of capitals, or by any other token.
        self._steps = np.arange(len(corpus))[:, None] + [0, 1]
        runs = residuals.hits(NAME)
        self._steps[tokens_in(runs)] = np.repeat(runs, runs[:, 1] - runs[:, 0], axis=0)
        alone = self._steps[:, 1] - self._steps[:, 0] == 1
        self._codes = np.column_stack([kinds, np.where(alone, spelt, -1), np.where(alone, classes, -1)])
        self._elements = list(elements)

    def targets(self) -> Iterator[str]:
        corpus, kinds = self._residuals.corpus, self._codes[:, 0]
        yield from (NAME, "[cl=Upper]+")
        counts = np.bincount(kinds[kinds > _ELEMENTS.index(NAME)])
        yield from (self._elements[code] for code in np.argsort(-counts)[:_COMMONEST_KINDS] if counts[code])
        for name in self._rules.word_classes:
            capitals = has_class(corpus, "Capital")[truth(corpus, InClass(name), self._rules)]
            yield f"[wc={name}{' & cl=Capital' * bool(2 * capitals.sum() > len(capitals))}]+"

    def grown(self, hypothesis: _Hypothesis) -> Iterator[_Hypothesis]:
        """With one more element before it, or after it."""
        corpus, parts = self._residuals.corpus, hypothesis.parts
        parts = parts if parts[1:] else (f"< {parts[0]} >",)
        # Matches that the tagger is sure and right about are left out, which is most of them.
        matches = hypothesis.matches[self._residuals.unsettled(*hypothesis.matches[:, :2].T)]
        for side in (side for side in (0, 1) if parts[-side] != _ELEMENTS[side]):
            ends, wider = matches[:, 2 + side], matches.copy()
            at_edge = ends == corpus.sentence_starts[corpus.sentence_of[matches[:, 0]] + side]
            at = np.clip(ends - 1 + side, 0, len(corpus) - 1)
            wider[:, 2 + side] = np.where(at_edge, ends, self._steps[at, side])
            codes = np.where(at_edge[:, None], [side, -1, -1], self._codes[at])
            for each in self._filled(wider[np.nonzero(codes >= 0)[0]], codes[codes >= 0]):
                yield each._replace(parts=parts + each.parts if side else each.parts + parts)

    def _filled(self, matches: Indexes, codes: Indexes) -> Iterator[_Hypothesis]:
        """The best of the elements with these codes, each with its own matches."""
        if len(codes) < LEAST_DOCUMENTS:
            return
        residuals, order = self._residuals, np.argsort(codes, kind="stable")
        codes, matches = codes[order], matches[order]
        starts, ends = matches[:, :2].T
        slopes, curvatures = residuals.derivatives(starts, ends)
        new_code = np.diff(codes, prepend=-1) != 0
        cells = np.flatnonzero(new_code | (np.diff(residuals.document_of[starts], prepend=-1) != 0))
        by_document, firsts = np.add.reduceat(slopes, cells), np.flatnonzero(new_code[cells])
        # A Newton step's gain, counting only products of slopes from different documents.
        own, bounds = np.add.reduceat(by_document**2, firsts), np.append(cells[firsts], len(codes))
        gains = np.maximum(np.add.reduceat(by_document, firsts), 0) ** 2 - own
        gains /= np.add.reduceat(curvatures, bounds[:-1]) + 1 / VARIANCE
        # Retraining learns a pattern from the labels of its hits, so only a push towards the usual one comes about.
        labels = np.eye(slopes.shape[1] + 1)[residuals.labels_of(starts, ends), :-1]
        figures = gains[np.arange(len(firsts)), np.add.reduceat(labels, bounds[:-1]).argmax(axis=1)], own.sum(axis=1)
        supported = np.flatnonzero(np.diff(firsts, append=len(cells)) >= LEAST_DOCUMENTS)
        for at in np.union1d(*(supported[np.argsort(-each[supported])[:_FILLERS_KEPT]] for each in figures)):
            parts, own_matches = (self._elements[int(codes[bounds[at]])],), matches[bounds[at] : bounds[at + 1]]
            yield _Hypothesis(parts, own_matches, float(figures[0][at]), float(figures[1][at]))


def _shortlist(residuals: Residuals, rules: RuleSet, progress: Progress) -> list[tuple[str, ...]]:
    search = _Search(residuals, rules)
    beam = [_Hypothesis((target,), np.tile(residuals.hits(target, rules), 2)) for target in search.targets()]
    plain, found = [each.parts for each in beam], dict[tuple[str, ...], float]()
    # Within a run of capitals, only classes are tried. Words there are left to `gaps.py`.
    for word in (f"[wc={name} & cl=Capital]" for name in rules.word_classes):
        plain += (word, NAME), (NAME, word), (word, f"< {NAME} >"), (f"< {NAME} >", word)
    for depth in range(_MOST_CONTEXT):
        grown: dict[tuple[str, ...], _Hypothesis] = {}
        for done, hypothesis in enumerate(beam):
            progress("searching for patterns", (depth + done / len(beam)) / _MOST_CONTEXT)
            grown |= {each.parts: each for each in search.grown(hypothesis)}
        promising = nlargest(_SHORTLIST, grown.values(), key=lambda each: each.promise)
        # A context that says nothing yet, such as a comma, may lead on to one that does.
        troubled = nlargest(2 * _BEAM, grown.values(), key=lambda each: each.trouble)
        found |= {each.parts: each.promise for each in promising if each.promise > 0}
        beam = list({each.parts: each for each in promising[:_BEAM] + troubled}.values())
    # Long patterns come in many near copies, which would crowd out the rest.
    return plain + nlargest(_SHORTLIST, found, key=lambda parts: found[parts] / len(parts))


def context_candidates(
    residuals: Residuals, rules: RuleSet, sources: dict[str, str], progress: Progress
) -> Iterator[Candidate]:
    """`sources` has the paths of those of the rules' classes that are shipped lists."""
    corpus, shortlist = residuals.corpus, _shortlist(residuals, rules, progress)
    for done, parts in enumerate(shortlist):
        progress("matching patterns", done / len(shortlist))
        proposal = Proposal(pattern=" ".join(parts))
        pattern = proposal.parsed(rules, corpus.columns)[0]
        marked, used = hits(corpus, pattern, rules), sorted(word_classes_used(pattern))
        label = residuals.labels[number := residuals.usual_label(marked)]
        # One whose hits are mostly whole mentions does best with `prefer`, but one with a class as a soft rule.
        prefers = number and not used and tally(corpus, marked, label).reaches(_LEAST_SHARE_TO_PREFER)
        proposal = replace(
            proposal,
            rule="Suggested" + name_for(label),
            verdict=Verdict("prefer", label) if prefers else None,
            classes_used=tuple((name, sources.get(name)) for name in used),
        )
        yield Candidate(proposal, marked, tokens_in(marked), number, "searched", len(parts))
