"""The dictionaries of spaCy's Matcher, built from demands: what one dictionary can ask of a token's attribute."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product
from math import prod
from typing import Any

from .spacy_regexes import ANY, CLASS_REGEXES, Inexpressible, any_case, joined_regex

MAX_EXPANSIONS = 10_000
SENTENCE_START = "IS_SENT_START"
# Not spaCy's: it becomes the opposite `SPACY` on the token before.
ATTACHED = "ATTACHED"
SPACE = "IS_SPACE"
# White space but for one blank is a token to spaCy. A sentence runs on over that which holds no empty line.
GAP = r"[^\S\n]+|[^\S\n]*\n[^\S\n]*"
# What such a token has for a tag, a part of speech, a dependency or a lemma.
_GAP_VALUES = rf"_SP|SPACE|dep|{GAP}"
CLASS_FLAGS = {"Upper": "IS_UPPER", "Lower": "IS_LOWER"}


@dataclass(frozen=True)
class Among:
    attribute: str
    values: frozenset[str]
    negated: bool = False


@dataclass(frozen=True)
class Fits:
    """The regex matches the whole value."""

    attribute: str
    regex: str
    negated: bool = False


@dataclass(frozen=True)
class Flag:
    attribute: str
    negated: bool = False


Demand = Among | Fits | Flag
Demands = tuple[Demand, ...]


def within_limit(count: int) -> None:
    if count > MAX_EXPANSIONS:
        raise Inexpressible(f"it would expand into more than {MAX_EXPANSIONS:,} of spaCy's patterns")


def combinations(choices: Iterable[Iterable[Any]]) -> list[tuple[Any, ...]]:
    listed = [list(choice) for choice in choices]
    within_limit(prod(map(len, listed)))
    return list(product(*listed))


def _lookaheads(demands: Iterable[Fits]) -> str:
    return joined_regex([rf"(?{'!' if fits.negated else '='}(?:{fits.regex})\Z)" for fits in demands], "")


def as_regex(demand: Demand) -> Fits:
    """The same demand as a regex, on the token's text if it concerns the text."""
    match demand:
        case Among("LOWER", values, negated):
            return Fits("TEXT", "|".join(map(any_case, sorted(values))) or "(?!)", negated)
        case Among(attribute, values, negated):
            return Fits(attribute, "|".join(map(re.escape, sorted(values))) or "(?!)", negated)
        case Flag(attribute, negated):
            name = next((name for name, flag in CLASS_FLAGS.items() if flag == attribute), None)
            return Fits("TEXT", CLASS_REGEXES[name](), negated) if name else Fits(attribute, "", negated)
        case Fits():
            return demand


def or_gap(demands: Demands) -> Demands:
    """Demands that a line break meets too, and no other white space."""
    loosened: list[Demand] = [Fits("TEXT", rf"\S[\s\S]*|{GAP}")]
    for demand in demands:
        if demand.attribute == SENTENCE_START or (isinstance(demand, Among) and demand.negated):
            loosened.append(demand)
            continue
        if isinstance(demand, Among):
            fits = Fits(demand.attribute, "|".join(map(re.escape, sorted(demand.values))) or "(?!)")
        else:
            fits = as_regex(demand)
        gap = GAP if fits.attribute in ("TEXT", "LOWER") else _GAP_VALUES
        regex = rf"(?!(?:{gap})\Z)(?:{fits.regex})" if fits.negated else f"{fits.regex}|{gap}"
        loosened.append(replace(fits, regex=regex))
    return tuple(loosened)


def as_one(alternatives: list[Demands]) -> Demands | None:
    """One tuple of demands that holds where any of these does, if they all concern one attribute."""
    if len(alternatives) == 1:
        return alternatives[0]
    regexes = [[as_regex(demand) for demand in demands] for demands in alternatives]
    attributes = {fits.attribute for each in regexes for fits in each}
    if len(attributes) != 1 or attributes & {SENTENCE_START, ATTACHED}:
        return None
    return (Fits(attributes.pop(), joined_regex([_lookaheads(each) + ANY for each in regexes], "|")),)


def gathered(alternatives: Iterable[Demands]) -> list[Demands]:
    """The same alternatives, with plain lists of values for one attribute made into one."""
    lists: dict[str, set[str]] = {}
    others: list[Demands] = []
    for demands in alternatives:
        match demands:
            case ():
                return [()]
            case (Among(attribute, values, False),):
                lists.setdefault(attribute, set()).update(values)
            case _:
                others.append(demands)
    merged: list[Demands] = [(Among(name, frozenset(values)),) for name, values in lists.items() if values]
    return merged + list(dict.fromkeys(others))


def token_dictionary(demands: Demands) -> dict[str, Any] | None:
    """None if no token can meet the demands."""
    result: dict[str, Any] = {}
    for attribute in dict.fromkeys(demand.attribute for demand in demands):
        own = [demand for demand in dict.fromkeys(demands) if demand.attribute == attribute]
        if isinstance(own[0], Flag):
            if len(own) > 1:
                return None
            result[attribute] = not own[0].negated
            continue
        allowed = [among.values for among in own if isinstance(among, Among) and not among.negated]
        denied = frozenset().union(*(among.values for among in own if isinstance(among, Among) and among.negated))
        regexes = [fits for fits in own if isinstance(fits, Fits)]
        checks: dict[str, Any] = {"NOT_IN": sorted(denied)} if denied else {}
        if allowed:
            checks = {"IN": sorted(frozenset.intersection(*allowed) - denied)}
            if not checks["IN"]:
                return None
        if len(regexes) == 1 and not regexes[0].negated:
            checks["REGEX"] = rf"^(?:{regexes[0].regex})\Z"
        elif regexes:
            checks["REGEX"] = "^" + _lookaheads(regexes)
        if checks:
            result[attribute] = checks["IN"][0] if list(checks) == ["IN"] and len(checks["IN"]) == 1 else checks
    return result
