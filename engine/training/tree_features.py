"""High-order features from a decision tree, as rules.

The tree predicts a token's tag from the word and from one attribute in a window around it. Each leaf becomes a
pattern, so exactly one marks any token, and the rule's value in a `Check:` is the token's leaf. A pattern cannot test
tags, so the earlier tags split each leaf in a template.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import sparse

from ...grammar.parser.printer import rules_to_text
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax import nodes as syntax
from ...grammar.syntax.nodes import Attribute, Check, Element, Pattern, Reference, Rule, RuleSet, Template, Test
from ..corpus import Column, Corpus
from ..corpus.attributes import attribute_column
from ..corpus.tagset import TagSet
from ..corpus.withholding import withheld_tokens
from ..features.sources import TAG, spells

if TYPE_CHECKING:
    from sklearn.tree import DecisionTreeClassifier

RULE_NAME = "Tree"
DEFAULT_LEAVES = 500
WINDOW = 2
# The tree may ask about this many of an attribute's commonest values.
MOST_VALUES = 300
# Keeps a pattern well within the rule language's limit on its length.
_MOST_DEPTH = 200
_LEAST_TOKENS_IN_LEAF = 3


class Question(NamedTuple):
    """Whether the token at `offset` has this value or, with None, lies outside the sentence."""

    offset: int
    attribute: Attribute
    value: str | None


Branch = Sequence[tuple[Question, bool]]


@dataclass(frozen=True)
class Tree:
    """`classifier` was fitted to the answers to `questions`, and its classes are tags of `tagset`."""

    classifier: DecisionTreeClassifier
    questions: Sequence[Question]
    tagset: TagSet

    def leaves(self) -> Iterator[tuple[int, Branch]]:
        """Each leaf's node, with the answers that lead to it."""
        nodes: Any = self.classifier.tree_
        waiting: list[tuple[int, Branch]] = [(0, ())]
        while waiting:
            node, path = waiting.pop()
            if nodes.children_left[node] < 0:
                yield node, path
            else:
                question = self.questions[int(nodes.feature[node])]
                waiting.append((nodes.children_left[node], (*path, (question, False))))
                waiting.append((nodes.children_right[node], (*path, (question, True))))

    def rules(self, name: str = RULE_NAME) -> RuleSet:
        patterns = tuple(Pattern(name, number, _element(path)) for number, (_, path) in enumerate(self.leaves(), 1))
        leaf = Check(0, Reference("rule", name))
        return RuleSet({name: Rule(name, patterns)}, templates=(Template((leaf, Check(-1, TAG))),))

    def summary(self, node: int) -> str:
        nodes: Any = self.classifier.tree_
        shares = nodes.value[node, 0]
        tag = self.tagset.names[int(np.asarray(self.classifier.classes_)[shares.argmax()])]
        return f"{nodes.n_node_samples[node]:,} tokens, {shares.max():.0%} {tag}"


def _commonest(corpus: Corpus, attribute: Attribute, min_documents: int) -> list[str]:
    column = Column.of(attribute_column(corpus, attribute).strings())
    counts = np.bincount(column.codes)
    if spells(attribute):
        counts[column.codes[withheld_tokens(corpus, column, min_documents)]] = 0
    order = np.argsort(-counts, kind="stable")[:MOST_VALUES]
    values = (column.values[int(code)] for code in order[counts[order] >= _LEAST_TOKENS_IN_LEAF].tolist())
    # A string in a rule is never blank, and holds no line break.
    return [value for value in values if value.strip() and value.splitlines() == [value]]


def _questions(corpus: Corpus, column: str, min_documents: int) -> list[Question]:
    word, context = Attribute("word"), Attribute(column)
    values, offsets = _commonest(corpus, context, min_documents), range(-WINDOW, WINDOW + 1)
    questions = [Question(offset, context, None) for offset in offsets if offset]
    questions += [Question(offset, context, value) for offset in offsets for value in values]
    questions += [Question(0, word, value) for value in _commonest(corpus, word, min_documents)]
    return list(dict.fromkeys(questions))


def answers(corpus: Corpus, questions: Sequence[Question]) -> sparse.csc_matrix:
    """(tokens, questions): 1 for yes."""
    numbers = {question: number for number, question in enumerate(questions)}
    tokens, asked = [], []
    for offset, attribute in dict.fromkeys(question[:2] for question in questions):
        column, other = attribute_column(corpus, attribute), np.arange(len(corpus)) + offset
        nearest = np.clip(other, 0, len(corpus) - 1)
        inside = (other == nearest) & (corpus.sentence_of[nearest] == corpus.sentence_of)
        by_code = np.array([numbers.get(Question(offset, attribute, value), -1) for value in (*column.values, None)])
        found = by_code[np.where(inside, column.codes[nearest], -1)]
        tokens.append(np.flatnonzero(found >= 0))
        asked.append(found[found >= 0])
    places = np.concatenate(tokens).astype(np.int32), np.concatenate(asked).astype(np.int32)
    return sparse.csc_matrix((np.ones(len(places[0]), np.float32), places), (len(corpus), len(questions)))


def _token_test(path: Branch) -> Test:
    """What these answers about one token come to. A yes makes the noes about its attribute needless."""
    known = {question.attribute: question.value for question, yes in path if yes and question.value is not None}
    tests: list[Test] = [syntax.Equals(attribute, value) for attribute, value in known.items()]
    barred = [syntax.Equals(q.attribute, q.value) for q, _ in path if q.attribute not in known and q.value is not None]
    if barred:
        tests.append(syntax.Not(barred[0] if len(barred) == 1 else syntax.Or(tuple(barred))))
    return syntax.And(tuple(tests)) if len(tests) > 1 else tests[0] if tests else syntax.AnyToken()


def _joined(elements: Sequence[Element]) -> Element:
    return elements[0] if len(elements) == 1 else syntax.Sequence(tuple(elements))


def _context(path: Branch, offset: int) -> list[Element]:
    """The pattern from `offset` outward. Outside the sentence every question about a value is answered no."""
    step = 1 if offset > 0 else -1
    outward = [(question, yes) for question, yes in path if question.offset * step >= abs(offset)]
    if not outward:
        return []
    here = [(question, yes) for question, yes in outward if question.offset == offset]
    edge = syntax.Anchor("end" if offset > 0 else "start")
    if any(yes and question.value is None for question, yes in here):
        return [edge]
    token, beyond = syntax.OneToken(_token_test(here)), _context(outward, offset + step)
    inside = [token, *beyond] if offset > 0 else [*beyond, token]
    may_be_outside = all(yes == (question.value is None) for question, yes in outward)
    return [syntax.Choice((edge, _joined(inside)))] if may_be_outside else inside


def _element(path: Branch) -> Element:
    target = syntax.Target(syntax.OneToken(_token_test([step for step in path if step[0].offset == 0])))
    return _joined([*_context(path, -1), target, *_context(path, 1)])


def grow_tree(
    corpus: Corpus, leaves: int = DEFAULT_LEAVES, column: str | None = None, seed: int = 0, min_documents: int = 1
) -> Tree:
    """Split by information gain, the best split first, until there are this many leaves.

    It is grown on the sentences that are labelled completely.
    """
    try:
        from sklearn.tree import DecisionTreeClassifier
    except ImportError:
        raise RulewrightError("growing a tree needs the extra 'trees': pip install scikit-learn") from None
    if leaves < 2:
        raise RulewrightError(f"a tree needs at least 2 leaves, not {leaves}")
    if not corpus.spans:
        raise RulewrightError("a tree is grown from labels, and this corpus has none")
    if not corpus.complete.all():
        corpus = corpus.select(np.flatnonzero(corpus.complete))
        if not corpus.spans:
            raise RulewrightError("a tree is grown on sentences that are labelled completely, and none has a mention")
    column = column.lower() if column else "pos" if "pos" in corpus.columns else "shape"
    tagset = TagSet(tuple(corpus.labels), "token" if corpus.token_labels else "iob2")
    questions = _questions(corpus, column, min_documents)
    classifier = DecisionTreeClassifier(
        criterion="entropy",
        max_leaf_nodes=leaves,
        max_depth=_MOST_DEPTH,
        min_samples_leaf=_LEAST_TOKENS_IN_LEAF,
        random_state=seed,
    )
    return Tree(classifier.fit(answers(corpus, questions), tagset.encode(corpus.spans, len(corpus))), questions, tagset)


def unused_name(rules: RuleSet) -> str:
    """Blocks of one name add up, which would mix the tree's leaves with other patterns."""
    names = chain([RULE_NAME], (f"{RULE_NAME}{number}" for number in count(2)))
    return next(name for name in names if name not in {*rules.rules, *rules.word_classes, *rules.statistics})


def tree_rules(corpus: Corpus, leaves: int = DEFAULT_LEAVES, column: str | None = None, seed: int = 0) -> str:
    """Rule text with a pattern for each leaf of a tree grown on the corpus.

    `column` is the attribute seen in the window: by default `pos`, or `shape` where the corpus has no such column.
    """
    tree = grow_tree(corpus, leaves, column, seed)
    comments = {f"{RULE_NAME}#{number}": tree.summary(node) for number, (node, _) in enumerate(tree.leaves(), 1)}
    tokens = int(corpus.complete[corpus.sentence_of].sum())
    header = (
        f"// The {len(comments):,} leaves of a decision tree, grown on {tokens:,} labelled tokens.\n"
        "// Scores on that same text flatter these rules: judge them on other text.\n\n"
    )
    return header + rules_to_text(tree.rules(), comments=comments)
