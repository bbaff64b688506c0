"""Linking: gives each `@Macro` its body, and refuses cycles and overgrowth among macros and rules."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..support.identity_cache import once_per_object
from ..syntax import limits
from ..syntax import nodes as tree
from ..syntax.diagnostics import Diagnostic, RuleError, refusal, shortened
from ..syntax.names import SECTION
from ..syntax.nodes import Attribute, Element, InRule, MacroUse, Node, Pattern, RuleSet
from ..syntax.traversal import captures_of, children, inlined, rewritten, walk


class _Size(NamedTuple):
    """`positions` counts tests and strings with repeats written out, and `nodes` and `depth` measure the tree."""

    positions: int
    nodes: int
    depth: int


def size_of(node: Node) -> _Size:
    """Takes time by the text, however large the macros in it are."""
    if isinstance(node, MacroUse):
        return _body_size(node.element)._replace(depth=_body_size(node.element).depth + 1)
    parts = list(map(size_of, children(node)))
    positions = 1 if isinstance(node, tree.OneToken) else max(1, sum(part.positions for part in parts))
    if isinstance(node, tree.Repeat):
        positions *= node.most or max(node.least, 1)
    return _Size(positions, 1 + sum(part.nodes for part in parts), 1 + max((part.depth for part in parts), default=0))


_body_size = once_per_object(size_of)


def _misplaced_targets(element: Element) -> Iterator[Diagnostic]:
    for outer in walk(element):
        if not isinstance(outer, tree.Target | tree.Repeat) or isinstance(outer.element, tree.OneToken | tree.Phrase):
            continue
        for part in walk(outer.element):
            if isinstance(outer, tree.Target) and isinstance(part, tree.Target | tree.EmptyTarget):
                yield Diagnostic(part.location, "a target cannot be inside another", "keep one pair of < >")
            elif isinstance(outer, tree.Repeat) and isinstance(part, tree.EmptyTarget) and outer.most != 1:
                yield Diagnostic(part.location, "<> cannot be inside a repeat", "put < > around what is to be marked")


_Use = MacroUse | InRule | Attribute


@once_per_object
def _uses(pattern: Pattern) -> list[_Use]:
    parts = (part for part in walk(pattern, into_macros=False) if isinstance(part, _Use))
    return [part for part in parts if not isinstance(part, Attribute) or part.name == SECTION]


def _written(use: _Use) -> str:
    return f"@{use.name}" if isinstance(use, MacroUse) else use.name


class Linker:
    """Links patterns whose names are resolved. A faulty pattern is reported and left out, which breaks any cycle.

    Macros and rules go by their names as written, so a macro's starts with `@`. Any section ends any other, so all
    their patterns go by one name, that of the attribute.
    """

    def __init__(self, rule_sets: Sequence[RuleSet]) -> None:
        self._patterns: dict[str, list[Pattern]] = {SECTION: []}
        for rules in rule_sets:
            self._patterns[SECTION] += (pattern for each in rules.sections.values() for pattern in each.patterns)
            for name, block in (*rules.rules.items(), *((f"@{name}", m) for name, m in rules.macros.items())):
                self._patterns.setdefault(name, []).extend(block.patterns)
        self._open: list[str] = []
        self._heights: dict[str, int] = {}
        self._bodies: dict[str, Element] = {}
        self._linked: dict[int, Pattern | None] = {}
        self.diagnostics: list[Diagnostic] = []

    def linked(self, rules: RuleSet) -> RuleSet:
        """One of the rule sets, with its sound patterns only."""
        for name in (*(f"@{name}" for name in rules.macros), SECTION, *rules.rules):
            self._visit(name)
        # A pattern that is off is on no cycle, so it waits until all the others are done.
        return rules.with_patterns(lambda each: self._linked[id(each)] if each.enabled else self.pattern(each))

    def pattern(self, pattern: Pattern) -> Pattern | None:
        """The pattern with the bodies of its macros, or None if it is unsound."""
        try:
            return self._written_out(pattern)
        except RuleError as error:
            self.diagnostics += error.diagnostics
            return None

    def _written_out(self, pattern: Pattern) -> Pattern:
        for use in _uses(pattern):
            self._follow(use)
        if has_macros := any(isinstance(use, MacroUse) for use in _uses(pattern)):
            pattern = rewritten(pattern, self._with_body)
        size = size_of(pattern.element)
        start = f"with its repeats{' and macros' * has_macros} written out, this pattern"
        if size.positions > limits.PATTERN_POSITIONS:
            hint = "use + or * for a long repeat, and a word class for a long list"
            raise refusal(pattern, f"{start} has over {limits.PATTERN_POSITIONS:,} elements", hint)
        if has_macros and (size.nodes > limits.EXPANDED_NODES or size.depth > limits.EXPANDED_DEPTH):
            hint = "make a part of it a rule, and test that with [rule=Name]"
            raise refusal(pattern, f"{start} is too large or too deeply nested", hint)
        if faults := list(_misplaced_targets(inlined(pattern.element) if has_macros else pattern.element)):
            raise RuleError(faults)
        if len(captures_of(pattern.element)) > limits.CAPTURES:
            message = f"this pattern has more than {limits.CAPTURES} captures"
            raise refusal(pattern, message, "capture only what a Set: reads")
        return pattern

    def _with_body(self, node: Node) -> Node:
        return replace(node, element=self._bodies[node.name]) if isinstance(node, MacroUse) else node

    def _follow(self, use: _Use) -> None:
        name = _written(use)
        cycle = [*self._open[self._open.index(name) :], name] if name in self._open else []
        if SECTION in cycle:
            hint = "a section's pattern cannot test section, nor use a rule or macro that does"
            raise refusal(use, "where sections start would depend on the sections", hint)
        if cycle:
            hint = "to build on some of a rule's patterns, give these a rule of their own; to repeat, use + or *"
            raise refusal(use, f"{shortened(name)} depends on itself: {shortened(' -> '.join(cycle), 200)}", hint)
        if len(self._open) > limits.USE_DEPTH or self._visit(name) >= limits.USE_DEPTH:
            message = f"rules and macros build on one another more than {limits.USE_DEPTH} deep"
            raise refusal(use, message, "shorten the chain")

    def _visit(self, name: str) -> int:
        """Links the patterns of a rule or macro. Returns the length of the longest chain of uses below it."""
        if name not in self._heights:
            self._open.append(name)
            written = [pattern for pattern in self._patterns[name] if pattern.enabled]
            self._linked |= {id(pattern): self.pattern(pattern) for pattern in written}
            self._open.pop()
            sound = tuple(filter(None, (self._linked[id(pattern)] for pattern in written)))
            below = (self._heights[_written(use)] + 1 for pattern in sound for use in _uses(pattern))
            self._heights[name] = max(below, default=0)
            if name.startswith("@"):
                self._bodies[name[1:]] = tree.Macro(name[1:], sound).body
        return self._heights[name]
