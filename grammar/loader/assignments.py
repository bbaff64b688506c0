"""Checks the captures and lexicons that `Set:` clauses name."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ..syntax import names
from ..syntax.diagnostics import Diagnostic, did_you_mean, shortened
from ..syntax.nodes import Assignment, Location, Pattern, Rule
from ..syntax.traversal import captures_of


def _unknown_functions(assignment: Assignment, lexicons: Mapping[str, str]) -> Iterator[Diagnostic]:
    for slot in assignment.slots:
        if slot.function and slot.function.lower() not in (*lexicons, "value"):
            hint = did_you_mean(slot.function, [*lexicons.values(), names.SPELLINGS[names.VALUE]])
            hint = (
                hint or f"define it: Lexicon: {shortened(slot.function)} {{ word = value }}; a word class has no values"
            )
            yield Diagnostic(assignment.location, f"unknown lexicon '{shortened(slot.function)}'", hint)


def _unknown_captures(assignment: Assignment, captured: list[frozenset[str]]) -> Iterator[Diagnostic]:
    known = frozenset[str]().union(*captured)
    for name in sorted(assignment.captures - known):
        hint = did_you_mean(name, known) or f"capture a part of the pattern: [cl=Number] as {shortened(name)}"
        yield Diagnostic(assignment.location, f"unknown capture '{shortened(name)}'", hint)
    if assignment.captures <= known and not any(assignment.captures <= own for own in captured):
        hint = "write a Set: for each pattern; the first that can be filled is taken"
        yield Diagnostic(assignment.location, "no one pattern has all of these captures", hint)


def assignment_faults(rule: Rule, lexicons: Mapping[str, str], is_whole: bool) -> Iterator[Diagnostic]:
    """Of a linked rule. Unless it `is_whole`, a capture may stand in a pattern that was left out as unsound."""
    serving: dict[tuple[Location, Assignment], list[frozenset[str]]] = {}
    for pattern in rule.patterns:
        for assignment in pattern.assignments:
            serving.setdefault((assignment.location, assignment), []).append(captures_of(pattern.element))
    for (_, assignment), captured in serving.items():
        yield from _unknown_functions(assignment, lexicons)
        yield from _unknown_captures(assignment, captured) if is_whole else ()


def with_usable_assignments(rule: Rule, lexicons: Mapping[str, str]) -> Rule:
    """Each pattern keeps those that it can fill, so that it can be written out without the rest of its block."""

    def trimmed(pattern: Pattern) -> Pattern:
        sound = (each for each in pattern.assignments if not any(_unknown_functions(each, lexicons)))
        usable = tuple(each for each in sound if each.captures <= captures_of(pattern.element))
        return pattern if usable == pattern.assignments else replace(pattern, assignments=usable)

    return replace(rule, patterns=tuple(map(trimmed, rule.patterns)))
