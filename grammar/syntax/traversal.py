"""Tree traversal."""

from collections.abc import Iterator

from . import nodes as tree
from .nodes import Attribute, Node, RuleSet


def children(node: Node | RuleSet) -> tuple[Node, ...]:
    """A rule set's children are its switched-on patterns, its templates and its statistics."""
    match node:
        case tree.OneToken() | tree.Not():
            return (node.test,)
        case tree.Equals() | tree.Matches():
            return (node.attribute,)
        case tree.Sequence():
            return node.elements
        case tree.Repeat() | tree.Target() | tree.Pattern():
            return (node.element,)
        case tree.And() | tree.Or():
            return node.tests
        case tree.Choice():
            return node.branches
        case tree.Rule():
            return node.patterns
        case tree.Template():
            return node.checks
        case tree.Check():
            return (node.subject,)
        case tree.Statistic():
            return node.terms
        case tree.Term(argument=tree.InClass() as word_class):
            return (word_class,)
        case RuleSet():
            return (*node.patterns, *node.templates, *node.statistics.values())
    return ()


def walk(node: Node | RuleSet) -> Iterator[Node]:
    """The node and all below it, in the order in which they are written."""
    waiting = [node]
    while waiting:
        current = waiting.pop()
        if isinstance(current, Node):
            yield current
        waiting.extend(reversed(children(current)))


def word_classes_used(node: Node | RuleSet) -> set[str]:
    return {
        part.name
        for part in walk(node)
        if isinstance(part, tree.InClass) or (isinstance(part, tree.Reference) and part.kind == "wordclass")
    }


def attributes_used(node: Node | RuleSet) -> set[Attribute]:
    return {part for part in walk(node) if isinstance(part, Attribute)}
