"""More entries for the word classes that the rules' patterns use."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...engine.corpus import Column, Flags, Indexes, Text
from ...engine.corpus.attributes import has_class
from ...engine.matching import hits, marks, truth
from ...engine.support.progress import Progress
from ...grammar.syntax import nodes as tree
from ...grammar.syntax.nodes import Element, InClass, Pattern, RuleSet
from ...grammar.syntax.traversal import word_classes_used
from .gaps import Gap
from .growing import CLUSTER, similar_words
from .proposal import Proposal
from .ranking import Candidate
from .residuals import Residuals

_LEAST_COSINE = 0.7
# A word inside what it marks may be just a name that is written in two or three ways.
_SUPPORT_INSIDE = 4
_MOST_TRIED = 150
_CLUSTER_NEIGHBOURS = 60


def _alike(residuals: Residuals, members: Flags) -> Indexes:
    """The codes of other words that stand as these tokens do: capitalised or not, and in and beside which labels.

    Those that are most often near an error come first.
    """
    corpus, gold, codes, count = residuals.corpus, residuals.gold, residuals.words.codes, len(residuals.labels)
    before, after, words = np.roll(gold, 1), np.roll(gold, -1), residuals.words.values
    before[corpus.sentence_starts[:-1]] = after[corpus.sentence_starts[1:] - 1] = 0
    settings = ((before * count + gold) * count + after) * 2 + has_class(corpus, "Capital")
    _, pair_of, counts = np.unique(
        settings.astype(np.int64) * len(words) + codes, return_inverse=True, return_counts=True
    )
    profile = np.bincount(settings, members)
    products, squares = (np.bincount(codes, each) for each in (profile[settings], counts[pair_of]))
    is_alike = products >= _LEAST_COSINE * np.sqrt(squares * max(profile @ profile, 1))
    found = np.setdiff1d(
        codes[is_alike[codes] & residuals.words.where(lambda word: word[:1].isalpha())], codes[members]
    )
    near_errors = np.bincount(codes, np.convolve(residuals.error_of >= 0, np.ones(7))[3:-3] > 0)
    return found[np.argsort(-near_errors[found], kind="stable")]


def _extended(rules: RuleSet, name: str, entries: Sequence[str]) -> RuleSet:
    larger = replace(rules.word_classes[name], entries=(*rules.word_classes[name].entries, *entries))
    return replace(rules, word_classes={**rules.word_classes, name: larger})


def _new_hits(corpus: Text, patterns: Sequence[Pattern], old: RuleSet, new: RuleSet) -> Indexes:
    marked = np.zeros(len(corpus), bool)
    for pattern in patterns:
        marked[marks(corpus, pattern, old)] = True
    found = np.unique(np.concatenate([hits(corpus, pattern, new) for pattern in patterns]), axis=0)
    return found[~(marked[found[:, 0]] & marked[found[:, 1] - 1])]


def _marking_class(element: Element, name: str | None) -> Element:
    """The same matches, with the tokens that test for the class as their target; for None, with no target."""
    match element:
        case tree.OneToken() | tree.Repeat() if name in word_classes_used(element):
            return tree.Target(_marking_class(element, None))
        case tree.Sequence(parts):
            return tree.Sequence(tuple(_marking_class(part, name) for part in parts if part != tree.EmptyTarget()))
        case tree.Choice(branches):
            return tree.Choice(tuple(_marking_class(branch, name) for branch in branches))
        case tree.Repeat(inner):
            return replace(element, element=_marking_class(inner, None))
        case tree.Target(inner) | tree.MacroUse(element=inner) | tree.Capture(inner) | tree.Everywhere(inner):
            return _marking_class(inner, name)
        case _:
            return element


def _nearest(tokens: Indexes, runs: Indexes) -> Indexes:
    """For each run, the one of the sorted tokens that lies in it, or else closest to it."""
    following = np.searchsorted(tokens, runs[:, 0])
    left, right = tokens[np.maximum(following - 1, 0)], tokens[np.minimum(following, len(tokens) - 1)]
    return np.where((right >= runs[:, 0]) & (right - runs[:, 1] + 1 < np.abs(runs[:, 0] - left)), right, left)


def addition_candidates(residuals: Residuals, rules: RuleSet, progress: Progress) -> Iterator[Candidate]:
    corpus, words, users = residuals.corpus, residuals.words, dict[str, list[Pattern]]()
    for pattern in rules.patterns:
        for name in sorted(word_classes_used(pattern) & rules.word_classes.keys()):
            if pattern.kind in ("soft", "prefer") and len(marks(corpus, pattern, rules)):
                users.setdefault(name, []).append(pattern)
    for done, (name, patterns) in enumerate(users.items()):
        progress("growing word classes", done / len(users))
        label = residuals.usual_label(np.concatenate([hits(corpus, pattern, rules) for pattern in patterns]))
        patterns = [pattern for pattern in patterns if residuals.usual_label(hits(corpus, pattern, rules)) == label]
        alike = _alike(residuals, truth(corpus, InClass(name), rules))
        similar = similar_words(rules, name, corpus, _CLUSTER_NEIGHBOURS) if CLUSTER in rules.lexicons else []
        vouched = np.intersect1d(alike, words.codes[words.where({*map(str.casefold, similar)}.__contains__)])
        tried = np.union1d(alike[:_MOST_TRIED], vouched)
        if not patterns or not len(tried):
            continue
        widest = _extended(rules, name, [words.values[int(code)] for code in tried.tolist()])
        runs = _new_hits(corpus, patterns, rules, widest)
        # All the words are tried at once, so each new hit has to be traced to its word.
        marking = (_marking_class(pattern.element, name) for pattern in patterns)
        in_matches = np.unique(np.concatenate([marks(corpus, element, widest) for element in marking]))
        causes = in_matches[np.isin(words.codes[in_matches], tried)]
        if not len(causes):
            continue
        causes = _nearest(causes, runs)
        needed = np.full(len(words.values), 2, np.int32)
        needed[words.codes[causes[(runs[:, 0] <= causes) & (causes < runs[:, 1])]]] = _SUPPORT_INSIDE
        # Clusters chose these without any label, so it is enough that no label speaks against them.
        needed[vouched] = 0
        gap = Gap(residuals, name, "", "", runs, Column(words.values, words.codes[causes]), needed)
        if entries := gap.entries(label):
            marked = _new_hits(corpus, patterns, rules, _extended(rules, name, entries))
            proposal = Proposal(word_class=name, entries=entries)
            yield Candidate(proposal, marked, gap.held_out_tokens(label), label, "searched")
