"""Default targets: the marked part of a pattern that has no `<>`."""

from dataclasses import replace

from ...grammar.syntax.nodes import (
    Capture,
    Choice,
    Element,
    EmptyTarget,
    OneToken,
    Phrase,
    Regex,
    Repeat,
    Sequence,
    Target,
)
from ...grammar.syntax.traversal import walk


def has_target(element: Element) -> bool:
    return any(isinstance(node, Target | EmptyTarget) for node in walk(element))


def has_tokens(element: Element) -> bool:
    return any(isinstance(node, OneToken | Phrase | Regex) for node in walk(element))


def with_explicit_targets(element: Element) -> Element:
    """Put `< >` around a pattern that has none, and around each branch that has none where another has.

    Such a branch stays context if a target stands beside its group, as in `<"a"> (<"b"> | "c")`.
    """
    if not has_target(element):
        return Target(element)
    match element:
        case Choice(branches):
            return replace(element, branches=tuple(map(with_explicit_targets, branches)))
        case Repeat(inner) | Capture(inner):
            return replace(element, element=with_explicit_targets(inner))
        case Sequence(parts) if sum(map(has_target, parts)) == 1:
            parts = tuple(with_explicit_targets(part) if has_target(part) else part for part in parts)
            return replace(element, elements=parts)
        case _:
            return element
