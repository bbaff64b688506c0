"""Tree traversal."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from operator import is_
from typing import TypeVar, cast

from ..support.identity_cache import once_per_object
from . import nodes as tree
from .nodes import Attribute, Element, Node, Pattern, RuleSet

_Node = TypeVar("_Node", bound=Node)

# The field that holds each kind of node's children: one node, or a tuple of them.
_CHILDREN: dict[type, str] = {
    **dict.fromkeys([tree.OneToken, tree.Not], "test"),
    **dict.fromkeys([tree.Equals, tree.Matches, tree.Compares], "attribute"),
    **dict.fromkeys([tree.Repeat, tree.Target, tree.Capture, tree.MacroUse, tree.Everywhere, tree.Pattern], "element"),
    **dict.fromkeys([tree.And, tree.Or], "tests"),
    **dict.fromkeys([tree.Rule, tree.Macro, tree.Section], "patterns"),
    tree.Sequence: "elements",
    tree.Choice: "branches",
    tree.Template: "checks",
    tree.Check: "subject",
    tree.Statistic: "terms",
    tree.Term: "argument",
}


def children(node: Node | RuleSet) -> tuple[Node, ...]:
    """A rule set's children are its switched-on patterns and headings, its templates and its statistics."""
    if isinstance(node, RuleSet):
        return (*node.patterns, *node.headings, *node.templates, *node.statistics.values())
    held = getattr(node, _CHILDREN[type(node)]) if type(node) in _CHILDREN else None
    return held if isinstance(held, tuple) else (held,) if isinstance(held, Node) else ()


def walk(node: Node | RuleSet, into_macros: bool = True) -> Iterator[Node]:
    """The node and all below it, in the order in which they are written."""
    waiting = [node]
    while waiting:
        current = waiting.pop()
        if isinstance(current, Node):
            yield current
        if into_macros or not isinstance(current, tree.MacroUse):
            waiting.extend(reversed(children(current)))


def rewritten(node: _Node, change: Callable[[Node], Node]) -> _Node:
    """The tree with `change` applied to each node, from the leaves up, but not to the bodies of macros.

    A part in which nothing changes stays the same object, so that what was computed from it stays valid.
    """
    old = () if isinstance(node, tree.MacroUse) else children(node)
    new = [rewritten(child, change) for child in old]
    if not all(map(is_, old, new)):
        name = _CHILDREN[type(node)]
        node = replace(node, **{name: tuple(new) if isinstance(getattr(node, name), tuple) else new[0]})
    return cast(_Node, change(node))


def inlined(element: _Node, captures: bool = False) -> _Node:
    """The element with each macro's body in place of its name. All of a body is located at that name.

    Its `captures` are dropped unless asked for, since they change nothing in what it matches.
    """

    def written_out(node: Node) -> Node:
        if isinstance(node, tree.Capture) and not captures:
            return node.element
        if not isinstance(node, tree.MacroUse):
            return node
        return rewritten(inlined(node.element, captures), lambda part: replace(part, location=node.location))

    return rewritten(element, written_out)


@once_per_object
def captures_of(element: Element) -> frozenset[str]:
    return frozenset(part.name for part in walk(element) if isinstance(part, tree.Capture))


def lexicons_read(patterns: Iterable[Pattern]) -> set[str]:
    """The lower-case names that their `Set:` clauses read captures by."""
    return {slot.function.lower() for pattern in patterns for each in pattern.assignments for slot in each.slots}


@once_per_object
def _naming(node: Node | RuleSet) -> frozenset[Node]:
    """Its distinct nodes that name something. Every retrain asks for these many times."""
    if isinstance(node, RuleSet | Pattern):
        return frozenset().union(*map(_naming, children(node)))
    named = (part for part in walk(node) if isinstance(part, Attribute | tree.InRule | tree.InClass | tree.Reference))
    # A copy of the node itself, which its own entry in the cache must not keep alive.
    return frozenset(replace(part) if part is node else part for part in named)


def rules_used(node: Node | RuleSet) -> frozenset[str]:
    """The rules that are tested with `rule=`."""
    return frozenset(part.name for part in _naming(node) if isinstance(part, tree.InRule))


def word_classes_used(node: Node | RuleSet) -> frozenset[str]:
    checked = {part.name for part in _naming(node) if isinstance(part, tree.Reference) and part.kind == "wordclass"}
    return frozenset(part.name for part in _naming(node) if isinstance(part, tree.InClass)) | checked


def attributes_used(node: Node | RuleSet) -> frozenset[Attribute]:
    return frozenset(part for part in _naming(node) if isinstance(part, Attribute))
