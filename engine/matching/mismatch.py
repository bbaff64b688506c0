"""The reason that a pattern does not mark a token, in words."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...grammar.parser.printer import attribute_to_text, element_to_text, quote, test_to_text
from ...grammar.syntax import nodes as tree
from ...grammar.syntax.names import CHARACTER_CLASSES
from ...grammar.syntax.nodes import Attribute, Compares, Element, Equals, InClass, Matches, Pattern, RuleSet
from ...grammar.syntax.traversal import walk
from ..corpus import Text
from ..corpus.attributes import CHARACTER_TESTS
from ..corpus.phrases import written
from .automaton import build_automaton
from .columns import column_of
from .fingerprints import names_label
from .marking import hits, marks, truth
from .near_miss import Failure, NearMisses
from .pieces import EDGE, ENDING
from .spelling import Spelling, spelling
from .steps import step_table

_ALWAYS_SHOWN = ("token", "word", "stem", "cl", "wc", "adj", "shape")


@dataclass(frozen=True)
class Mismatch:
    """Where the attempt that came nearest to marking a token stopped.

    `element` is the part of the pattern that does not fit, with its location; it is the whole pattern if no
    one part is at fault. `token` is the token that it was tried on, or the nearest if the sentence ran out,
    and `attributes` are that token's. `message` says all this in plain text.
    """

    element: Element
    token: int
    attributes: Mapping[str, str]
    message: str


def _value(corpus: Text, attribute: Attribute, rules: RuleSet, token: int) -> str:
    if attribute == Attribute("cl"):
        return ", ".join(name for name in CHARACTER_CLASSES if CHARACTER_TESTS[name](corpus.tokens[token]))
    if attribute == Attribute("wc"):
        return ", ".join(name for name in rules.word_classes if truth(corpus, InClass(name), rules)[token])
    return column_of(corpus, attribute, rules)[token]


def _attributes(corpus: Text, element: Element, rules: RuleSet, token: int) -> dict[str, str]:
    shown = [Attribute(name) for name in (*_ALWAYS_SHOWN, *corpus.columns, *rules.lexicons)]
    shown += [node.attribute for node in walk(element) if isinstance(node, Equals | Matches | Compares)]
    return {attribute_to_text(attribute): _value(corpus, attribute, rules, token) for attribute in dict.fromkeys(shown)}


def _cause(corpus: Text, test: tree.Test, rules: RuleSet, token: int) -> str:
    """What about the token makes the test fail; empty if the test says it all."""
    match test:
        case tree.And(tests):
            failing = next(inner for inner in tests if not truth(corpus, inner, rules)[token])
            return _cause(corpus, failing, rules, token) or f"it fails {test_to_text(failing)}"
        case InClass(name):
            return f"it is not in the word class {name}{_but_for_case(corpus, name, rules, token)}"
        case tree.Not(InClass(name)):
            return f"it is in the word class {name}"
        case tree.InRule(name):
            return f"the rule {name} does not mark it"
        case tree.Not(tree.InRule(name)):
            return f"the rule {name} marks it"
        case tree.Not(Equals() | Matches() | Compares() as compared):
            return _cause(corpus, compared, rules, token)
        case Equals(attribute) | Matches(attribute) | Compares(attribute):
            name, value = attribute_to_text(attribute), _value(corpus, attribute, rules, token)
            return f"its {name} is {value}" if value else f"it has no {name}"
        case tree.InPhrase(text):
            return _string_cause(corpus, text, rules, token)
    return ""


def _but_for_case(corpus: Text, name: str, rules: RuleSet, token: int) -> str:
    if name not in rules.word_classes or not rules.word_classes[name].exact:
        return ""
    plain = replace(rules, word_classes={name: rules.word_classes[name].with_strictness("plain")})
    return ", whose entry is exact and has another case" if truth(corpus, InClass(name), plain)[token] else ""


def _string_cause(corpus: Text, text: str, rules: RuleSet, token: int) -> str:
    manner = Spelling.of(rules.language)
    wanted = spelling(text, manner).replace(" ", "")
    last = min(corpus.sentence_bounds(token)[1], token + len(wanted))
    for end in range(token + 1, last + 1):
        phrase = corpus.phrase(token, end)
        found = spelling(phrase, manner).replace(" ", "")
        if found == wanted:
            return f"the text has {quote(phrase)}, and a break between letters or digits counts"
        if not wanted.startswith(found):
            return f"the text has {quote(phrase)}" if end > token + 1 else ""
    return ""


def _described(corpus: Text, failure: Failure, macro: tree.MacroUse | None, rules: RuleSet, token: int) -> str:
    """`token` is the failure's place, moved into the sentence. The failing element is part of `macro`, if any."""
    element, word = failure.element, quote(corpus.tokens[token])
    written = element_to_text(element) + (f" in @{macro.name}" if macro else "")
    if failure.place != token:
        edge = "starts" if failure.place < token else "ends"
        return f"Stopped at {written}: the sentence {edge} with {word}, so no token is left for it."
    match element:
        case tree.Anchor("start"):
            return f"Stopped at {written}: the sentence does not start here, for {word} comes before."
        case tree.Anchor():
            return f"Stopped at {written}: the sentence does not end here, for {word} follows."
        case tree.Phrase(text):
            cause = _string_cause(corpus, text, rules, token)
        case tree.Regex():
            cause = "a regex must match from one token's edge to another's"
        case tree.OneToken(test) if truth(corpus, test, rules)[token]:
            cause = "a rule with a label takes a whole occurrence, and asks the rest of the test of its first token"
        case tree.OneToken(test):
            cause = _cause(corpus, test, rules, token)
        case _:
            cause = ""
    return f"Stopped at {written}, which does not fit {word}{': ' if cause else ''}{cause}."


def why_not(corpus: Text, pattern: Pattern | Element, rules: RuleSet, token: int) -> Mismatch | None:
    """Why the token is in no hit of the pattern, or None if it is in one."""
    element = pattern.element if isinstance(pattern, Pattern) else pattern
    word, gives_spans, found = quote(corpus.tokens[token]), names_label(pattern), hits(corpus, pattern, rules)
    if token in marks(corpus, pattern, rules):
        distances = np.maximum(found[:, 0] - token, token + 1 - found[:, 1])
        if not len(found) or distances.min() <= 0:
            return None
        winner = quote(written(corpus, *found[distances.argmin()]))
        message = f"A match has {word}, but loses to {winner}: of overlapping ones the longest wins, then the leftmost."
        return Mismatch(element, token, _attributes(corpus, element, rules, token), message)
    if isinstance(element, tree.Everywhere):
        inner = replace(pattern, element=element.element) if isinstance(pattern, Pattern) else element.element
        here = why_not(corpus, inner, rules, token)
        return here and replace(here, message=f"{here.message} Nor is {word} in a repeat of a hit in its document.")
    automaton = build_automaton(element, gives_spans)
    steps = step_table(corpus, automaton, rules, gives_spans, int(corpus.sentence_of[token]))
    attempts = NearMisses(corpus, automaton, steps, token, ENDING if gives_spans else EDGE)
    outcome = attempts.as_target()
    culprit, place = element, token
    if outcome is None:
        message = f"No match of the pattern marks {word}."
    elif outcome.first is None:
        message = f"A match ends before {word}, but a longer one goes on; <> marks what follows the longest."
        return Mismatch(element, token, _attributes(corpus, element, rules, token), message)
    else:
        culprit, place = outcome.first.element, min(max(outcome.first.place, attempts.tokens[0]), attempts.tokens[-1])
        uses = (part for part in walk(element, into_macros=False) if isinstance(part, tree.MacroUse))
        macro = next((use for use in uses if use.location == culprit.location), None)
        culprit, message = macro or culprit, _described(corpus, outcome.first, macro, rules, place)
        if others := outcome.failures - 1:
            message += f" {others} later element{' fails' if others == 1 else 's fail'} too."
    if attempts.matches_as_context():
        message += f" The pattern does match with {word} as context, which is not marked."
    return Mismatch(culprit, place, _attributes(corpus, element, rules, place), message)
