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
from .automaton import without_targets
from .columns import column_of
from .marking import hits, marks, truth
from .near_miss import NearMisses
from .spelling import Spelling, spelling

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


def _fault(corpus: Text, element: Element, rules: RuleSet, token: int) -> str:
    """What follows the element in the message."""
    word = quote(corpus.tokens[token])
    match element:
        case tree.Anchor("start"):
            return f": the sentence does not start here, for {word} comes before."
        case tree.Anchor():
            return f": the sentence does not end here, for {word} follows."
        case tree.Phrase(text):
            cause = _string_cause(corpus, text, rules, token)
        case tree.OneToken(test) if truth(corpus, test, rules)[token]:
            cause = "a rule with a label takes a whole occurrence, and asks the rest of the test of its first token"
        case tree.OneToken(test):
            cause = _cause(corpus, test, rules, token)
        case _:
            cause = "a regex must match from one token's edge to another's"
    return f", which does not fit {word}{': ' if cause else ''}{cause}."


def _reason(corpus: Text, pattern: Pattern, rules: RuleSet, token: int) -> tuple[Element, int, str]:
    """For a token that the pattern does not mark: the element at fault, the token that it met, and the message."""
    element, word = pattern.element, quote(corpus.tokens[token])
    if isinstance(element, tree.Everywhere):
        culprit, place, message = _reason(corpus, replace(pattern, element=element.element), rules, token)
        return culprit, place, f"{message} Nor is {word} in a repeat of a hit in its document."
    miss = NearMisses(corpus, element, rules, pattern.verdict is not None, token).nearest()
    if miss and miss.element is None:
        message = f"A match ends before {word}, but a longer one goes on; <> marks what follows the longest."
        return element, token, message
    is_context = token in marks(corpus, replace(pattern, element=without_targets(element)), rules)
    context = f" The pattern does match with {word} as context, which is not marked." * is_context
    if not (miss and (culprit := miss.element)):
        return element, token, f"No match of the pattern marks {word}.{context}"
    first, last = corpus.sentence_bounds(token)
    place = min(max(miss.token, first), last - 1)
    uses = (part for part in walk(element, into_macros=False) if isinstance(part, tree.MacroUse))
    macro = next((use for use in uses if use.location == culprit.location), None)
    message = f"Stopped at {element_to_text(culprit)}" + (f" in @{macro.name}" if macro else "")
    if place == miss.token:
        message += _fault(corpus, culprit, rules, place)
    else:
        edge = "starts" if miss.token < first else "ends"
        message += f": the sentence {edge} with {quote(corpus.tokens[place])}, so no token is left for it."
    if others := miss.failures - 1:
        message += f" {others} later element{' fails' if others == 1 else 's fail'} too."
    return macro or culprit, place, message + context


def why_not(corpus: Text, pattern: Pattern | Element, rules: RuleSet, token: int) -> Mismatch | None:
    """Why the token is in no hit of the pattern, or None if it is in one."""
    pattern = pattern if isinstance(pattern, Pattern) else Pattern("", 1, pattern)
    if token not in marks(corpus, pattern, rules):
        culprit, place, message = _reason(corpus, pattern, rules, token)
        return Mismatch(culprit, place, _attributes(corpus, pattern.element, rules, place), message)
    found = hits(corpus, pattern, rules)
    distances = np.maximum(found[:, 0] - token, token + 1 - found[:, 1])
    if not len(found) or distances.min() <= 0:
        return None
    word, winner = quote(corpus.tokens[token]), quote(written(corpus, *found[distances.argmin()]))
    message = f"A match has {word}, but loses to {winner}: of overlapping ones the longest wins, then the leftmost."
    return Mismatch(pattern.element, token, _attributes(corpus, pattern.element, rules, token), message)
