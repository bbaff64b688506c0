"""Rules as patterns for spaCy's entity_ruler and span_ruler. spaCy need not be installed.

On the same tokens and sentences, the matches of a pattern's lines together cover exactly the tokens that it
marks, and the line breaks between them, which spaCy makes tokens.
A pattern for which that cannot be had is left out, with the reason.

This assumes text in NFC and tokens without spaces. spaCy lowers case where we fold it, so ligatures such as
`ﬁ` differ, and so does a `ß` that the rules spell `ss`, unless their language is German. In its regexes,
a combining mark is no word character. A repeat of `adj=False` without a limit crosses only the line breaks at its ends.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

from ...engine.matching.automaton import POINTS, build_automaton
from ...engine.matching.spelling import Spelling
from ...grammar.syntax.nodes import (
    Anchor,
    Choice,
    Element,
    EmptyTarget,
    InClass,
    InPhrase,
    OneToken,
    Or,
    Pattern,
    Phrase,
    Regex,
    Repeat,
    RuleSet,
    Sequence,
    Target,
)
from ...grammar.syntax.traversal import inlined, walk
from .spacy_demands import (
    ATTACHED,
    GAP,
    SENTENCE_START,
    SPACE,
    Among,
    Demands,
    Fits,
    Flag,
    as_one,
    combinations,
    gathered,
    or_gap,
    token_dictionary,
    within_limit,
)
from .spacy_regexes import Inexpressible
from .spacy_tokens import Translator, tokenizations

# Any other range becomes a line for each count, as spaCy's time doubles with each optional token.
_OPERATORS = {(1, 1): {}, (0, 1): {"OP": "?"}, (0, None): {"OP": "*"}, (1, None): {"OP": "+"}}


class Omission(NamedTuple):
    pattern: Pattern
    reason: str

    def __str__(self) -> str:
        return f"{self.pattern.name}: {self.reason}"


@dataclass(frozen=True)
class SpacyExport:
    """`patterns` have a `label`, a `pattern` and, as `id`, the name of the pattern that they came from."""

    patterns: list[dict[str, Any]]
    omissions: list[Omission]

    def to_jsonl(self) -> str:
        return "".join(json.dumps(pattern, ensure_ascii=False) + "\n" for pattern in self.patterns)


class _Step(NamedTuple):
    demands: Demands
    least: int = 1
    most: int | None = 1

    def less_one(self) -> tuple["_Step", ...]:
        return () if self.most == 1 else (_Step(self.demands, max(self.least - 1, 0), self.most and self.most - 1),)


_GAP = _Step((Flag(SPACE), Fits("TEXT", GAP), Flag(SENTENCE_START, True)), 0, 1)

# One of spaCy's patterns, which are flat. None stands for `^`.
_Line = tuple[_Step | None, ...]


def _merged(lines: list[_Line]) -> list[_Line]:
    """Make one line of those that differ only in their last word."""
    endings: dict[_Line, list[Demands]] = {}
    others = []
    for line in lines:
        if line and line[-1] is not None and line[-1][1:] == (1, 1):
            endings.setdefault(line[:-1], []).append(line[-1].demands)
        else:
            others.append(line)
    merged = [(*start, _Step(demands)) for start, each in endings.items() for demands in gathered(each)]
    merged += dict.fromkeys(others)
    within_limit(len(merged))
    return merged


def _string_lines(text: str, manner: Spelling, translator: Translator) -> list[_Line]:
    return [
        tuple(_Step((translator.word(token, text, manner),)) for token in tokens)
        for tokens in tokenizations(text, manner)
    ]


def _repeated(lines: list[_Line], least: int, most: int | None) -> list[_Line]:
    if most == 0 or not lines:
        return [] if least else [()]
    steps = [line[0] for line in lines if len(line) == 1 and line[0] is not None]
    if len(steps) == len(lines) == 1 and steps[0].least <= 1:
        step = steps[0]
        return [(_Step(step.demands, step.least * least, step.most and most and step.most * most),)]
    if most != 1 and len(steps) == len(lines) and all(step[1:] == (1, 1) for step in steps):
        demands = as_one([step.demands for step in steps])
        if demands is not None:
            return [(_Step(demands, least, most),)]
    if most is None:
        raise Inexpressible("spaCy can repeat without limit only a test that one of its tokens can hold")
    result: list[_Line] = []
    for count in range(least, most + 1):
        result += [sum(parts, ()) for parts in combinations([lines] * count)]
        within_limit(len(result))
    return _merged(result)


def _lines(element: Element, translator: Translator) -> list[_Line]:
    match element:
        case OneToken(test):
            return [(_Step(demands),) for demands in translator.alternatives(test)]
        case Phrase(text):
            return _string_lines(text, Spelling.of(translator.rules.language), translator)
        case Anchor("start"):
            return [(None,)]
        case Anchor():
            raise Inexpressible("spaCy cannot test for the end of a sentence")
        case EmptyTarget():
            return [()]
        case Target(inner):
            return _lines(inner, translator)
        case Sequence(parts):
            return [sum(lines, ()) for lines in combinations(_lines(part, translator) for part in parts)]
        case Choice(branches):
            return _merged([line for branch in branches for line in _lines(branch, translator)])
        case Repeat(inner, least, most):
            return _repeated(_lines(inner, translator), least, most)
        case _:
            raise TypeError(f"{type(element).__name__} has no lines")


def _whole_lines(element: Element, translator: Translator) -> list[_Line]:
    """A test that is a whole pattern marks whole occurrences of its phrases, so these can be written out."""
    match element:
        case Target(inner) | Sequence((inner,) | (EmptyTarget(), inner)):
            return _whole_lines(inner, translator)
        case Choice(branches):
            return _merged([line for branch in branches for line in _whole_lines(branch, translator)])
        case OneToken(Or(tests)):
            return _whole_lines(Choice(tuple(map(OneToken, tests))), translator)
        case OneToken(InPhrase() | InClass() as test):
            lines, divided = list[_Line](), 0
            for entry, manner in translator.entries(test):
                lines += (own := _string_lines(entry, manner, translator))
                # Stop early on a huge list; the bound is loose because lines will merge.
                divided += sum(len(line) > 1 for line in own)
                within_limit(divided // 10)
            return _merged(lines)
        case Repeat(OneToken() as inner, 0 | 1, most) if most != 0:
            lines = _whole_lines(inner, translator)
            single = [line for line in lines if len(line) == 1]
            return _repeated(single, 1, most) + [line for line in lines if len(line) > 1]
        case _:
            lines = _lines(element, translator)
            return _merged(lines) if isinstance(element, OneToken) else lines


def _within_sentence(line: _Line) -> Iterator[list[_Step]]:
    """The line for each token that may come first, with no later token at a sentence's start."""
    anchored = max((place for place, step in enumerate(line) if step is None), default=None)
    if anchored is not None and any(step is not None and step.least for step in line[:anchored]):
        return
    steps = [step for step in line[anchored:] if step is not None]
    for place, step in enumerate(steps):
        first = _Step(step.demands if anchored is None else (*step.demands, Flag(SENTENCE_START)))
        rest = [*step.less_one(), *steps[place + 1 :]]
        yield [first, *(later._replace(demands=(*later.demands, Flag(SENTENCE_START, True))) for later in rest)]
        if step.least:
            return


def _with_gaps(steps: list[_Step]) -> list[list[_Step]]:
    """The lines in which a gap may stand between any two tokens. None starts or ends with one."""

    def one(step: _Step) -> _Step:
        is_a_word = any(isinstance(demand, Among) and not demand.negated for demand in step.demands)
        return _Step(step.demands if is_a_word else (*step.demands, Flag(SPACE, True)))

    def ways(step: _Step, is_followed: bool) -> list[list[_Step]]:
        token = one(step)
        if step.most == 1 and is_followed:
            return [[_GAP, token._replace(least=step.least)]]
        if step.most is not None:
            return [[_GAP, token] * count for count in range(step.least, step.most + 1)]
        if any(demand.attribute == ATTACHED for demand in step.demands):
            # No one dictionary can ask for a space that is either a gap or kept with the token before.
            more = [_GAP, token._replace(least=0, most=None), _GAP]
        else:
            more = [_Step(or_gap(step.demands), 0, None)]
        line = [*[_GAP, token] * max(step.least - 1, 0), *more, token]
        return [line] if step.least else [[], line]

    each = (ways(step, any(later.least for later in steps[place:])) for place, step in enumerate(steps[1:], 2))
    return [[one(steps[0]), *chain.from_iterable(parts)] for parts in combinations(each)]


def _with_spacing(steps: list[_Step]) -> list[list[_Step]]:
    """Move each test of `adj` to the token before, which is where spaCy keeps the space."""
    for place, step in enumerate(steps):
        spacing = [Flag("SPACY", not demand.negated) for demand in step.demands if demand.attribute == ATTACHED]
        if not spacing:
            continue
        if place == 0:
            raise Inexpressible("spaCy cannot see the space before a match's first token")
        before, own, after = steps[: place - 1], steps[place - 1], steps[place + 1 :]
        plain = _Step(tuple(demand for demand in step.demands if demand.attribute != ATTACHED))
        # Each token of a repeat but its last now answers for the space after it.
        rounds = [rest._replace(demands=(*plain.demands, *spacing)) for rest in step.less_one()]
        lines = [[*before, *own.less_one(), _Step((*own.demands, *spacing)), *rounds, plain, *after]]
        if own.demands == _GAP.demands:
            # A gap is a space, whatever follows it.
            apart = not any(demand.negated for demand in spacing)
            lines = [[*before, own._replace(least=1), *rounds, plain, *after]] if apart else []
        if own.least == 0:
            lines.append([*before, step._replace(least=max(step.least, 1)), *after])
        if step.least == 0:
            lines.append([*before, own, *after])
        result: list[list[_Step]] = []
        for line in lines:
            result += _with_spacing(line)
            within_limit(len(result))
        return result
    return [steps]


def _dictionaries(steps: list[_Step]) -> list[dict[str, Any]] | None:
    """None if no token can take a step that must be taken."""
    tokens = []
    for step in steps:
        if (token := token_dictionary(step.demands)) is not None:
            tokens.append(token | _OPERATORS[step.least, step.most])
        elif step.least:
            return None
    return tokens


def _token_patterns(pattern: Pattern, translator: Translator) -> list[list[dict[str, Any]]]:
    if pattern.verdict is not None and pattern.verdict.kind == "never":
        raise Inexpressible("spaCy's rulers can give a label, but not forbid one")
    if pattern.everywhere:
        raise Inexpressible("spaCy's rulers cannot carry a hit to the rest of its document")
    element = inlined(pattern.element)
    if any(isinstance(part, Regex) for part in walk(element)):
        raise Inexpressible("spaCy's regexes see one token, and a bare regex reads the text")
    automaton = build_automaton(element)
    if (automaton.roles & POINTS).any() or any(edge.condition >= 0 and not edge.marked for edge in automaton.edges):
        raise Inexpressible("it has context outside its target, and spaCy labels the whole of a match")
    found: list[list[dict[str, Any]]] = []
    for line in dict.fromkeys(_whole_lines(element, translator)):
        for placed in _within_sentence(line):
            gapped = _with_gaps(placed) if token_dictionary(placed[0].demands) is not None else []
            for steps in gapped:
                found += filter(None, map(_dictionaries, _with_spacing(steps)))
                within_limit(len(found))
    if not found:
        raise Inexpressible("it can mark no token")
    return found


def export_patterns(
    rules: RuleSet, labels: Mapping[str, str] | None = None, columns: Mapping[str, str] | None = None
) -> SpacyExport:
    """Translate the patterns that are switched on.

    `labels` gives the label for a `Pattern.name`; the others get their hard rule's label, or their rule's
    name. `columns` names the attribute of spaCy's that holds a corpus column's values: `{"pos": "TAG"}`.
    """
    translator = Translator(rules, columns or {})
    export = SpacyExport([], [])
    for pattern in rules.patterns:
        label = (labels or {}).get(pattern.name) or (pattern.verdict.label if pattern.verdict else pattern.rule)
        try:
            found = _token_patterns(pattern, translator)
        except Inexpressible as cause:
            export.omissions.append(Omission(pattern, str(cause)))
        else:
            export.patterns.extend({"label": label, "pattern": tokens, "id": pattern.name} for tokens in found)
    return export
