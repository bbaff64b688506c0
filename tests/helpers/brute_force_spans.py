"""A slow matcher over pieces and whole occurrences, which lists every target of every match, and cases for it."""

import re
from dataclasses import replace
from itertools import accumulate, groupby, pairwise

import numpy as np
from brute_force_matcher import RULES, Sentence, aims, has, parts_of, random_element, squeezed

from rulewright.engine.corpus import Column, Corpus, Document
from rulewright.grammar.syntax import names
from rulewright.grammar.syntax.nodes import (
    Anchor,
    And,
    AnyToken,
    Attribute,
    Choice,
    EmptyTarget,
    Equals,
    InClass,
    InPhrase,
    InRule,
    Matches,
    Not,
    OneToken,
    Or,
    Pattern,
    Phrase,
    Regex,
    Repeat,
    Rule,
    Sequence,
    Target,
    Verdict,
)

_TAKERS = (OneToken, Phrase, Regex)
_ENTITY = Equals(Attribute(names.FIRST_PASS), "X")


def settled(spans, length=lambda span: span[1] - span[0]):
    """The longest first, then the leftmost, each unless it overlaps one before."""
    kept = []
    for span in sorted(spans, key=lambda span: (-length(span), span[0], -span[1])):
        if all(span[1] <= start or end <= span[0] for start, end in kept):
            kept.append(span)
    return sorted(kept)


def _rank(test):
    match test:
        case And(tests):
            return max(map(_rank, tests))
        case Or(tests):
            return _rank(tests[0]) if len({*map(_rank, tests)}) == 1 else 1
    return 2 * (isinstance(test, InClass | InPhrase | InRule) or test == _ENTITY)


def _takers(element):
    return [element] if isinstance(element, _TAKERS) else [each for part in parts_of(element) for each in _takers(part)]


class PiecedSentence:
    """Its words have a space between each two. A place counts pieces."""

    def __init__(self, words, tags, labels, rules, gives_spans):
        self.given, self.rules, self.gives_spans = (words, tags, labels, rules), rules, gives_spans
        cut = [
            re.findall(r"\d\.\d|[a-zA-Z]+|\d+|\S", word) if any(map(str.isalnum, word)) else [word] for word in words
        ]
        self.edges = list(accumulate(map(len, cut), initial=0))
        self.owners = [token for token, own in enumerate(cut) for _ in own]
        self.texts = [piece for own in cut for piece in own]
        self.whole = Sentence(words, tags, rules, labels, self._is_marked)
        self.fine = Sentence(self.texts, (), rules)
        self.final_dots = {end - 1 for end, own in zip(self.edges[1:], cut, strict=True) if own[1:][-1:] == ["."]}
        self.known = {}

    def _of_rule(self, name):
        if name not in self.known:
            other = PiecedSentence(*self.given, True)
            self.known[name] = [other.targets(pattern.element) for pattern in self.rules.rules[name].patterns]
        return self.known[name]

    def _is_marked(self, name, token):
        return any(token in self.tokens(span) for targets in self._of_rule(name) for span in targets)

    def tokens(self, span):
        return range(self.owners[span[0]], self.owners[span[1] - 1] + 1)

    def spans(self, targets):
        return settled(targets, lambda span: len(self.tokens(span)))

    def piece_holds(self, test, piece):
        match test:
            case And(tests) | Or(tests):
                return (all if isinstance(test, And) else any)(self.piece_holds(each, piece) for each in tests)
            case Not(inner):
                return not self.piece_holds(inner, piece) and not self.whole.holds(inner, self.owners[piece])
            case InRule() | Equals(Attribute("pos" | names.FIRST_PASS)):
                return self.whole.holds(test, self.owners[piece])
        return self.fine.holds(test, piece)

    def holds(self, test, step):
        """Of the step's first token, or of its first piece if it has only part of that token."""
        token = self.owners[step[0]]
        is_whole = step[0] in self.edges and step[1] >= self.edges[token + 1]
        return self.whole.holds(test, token) if is_whole else self.piece_holds(test, step[0])

    def steps(self, test):
        """Each (start, end, whether it is a piece that counts only if its token is read in pieces)."""
        stretches = [(a, b) for a in range(len(self.texts)) for b in range(a + 1, len(self.texts) + 1)]
        if not isinstance(test, Phrase | Regex) and not (self.gives_spans and _rank(test)):
            units = {*pairwise(self.edges), *pairwise(range(len(self.texts) + 1))}
            return {(*unit, not {*unit} <= {*self.edges}) for unit in units if self.holds(test, unit)}
        match test:
            case Or(tests):
                return {step for each in tests for step in self.steps(each)}
            case And(tests):
                leading = max(tests, key=_rank)
                others = [each for each in tests if each is not leading]
                return {step for step in self.steps(leading) if all(self.holds(each, step) for each in others)}
            case InRule(name):
                found = [span for targets in self._of_rule(name) for span in self.spans(targets)]
            case Regex(expression):
                spaced = [" " * (place in self.edges) + text for place, text in enumerate(self.texts)]
                found = [(a, b) for a, b in stretches if re.fullmatch(expression, "".join(spaced[a:b]).lstrip())]
            case Equals():
                runs = [[*run] for label, run in groupby(range(len(self.edges) - 1), self.whole.labels.__getitem__)]
                found = [(self.edges[r[0]], self.edges[r[-1] + 1]) for r in runs if self.whole.labels[r[0]] == "X"]
            case _:
                entries = self.rules.word_classes[test.name].entries if isinstance(test, InClass) else [test.text]
                found = [(a, b) for a, b in stretches if squeezed(" ".join(self.texts[a:b])) in map(squeezed, entries)]
        return {(*span, False) for span in found}

    def usable_steps(self, element):
        """By taker. A token is read in pieces only if something fits a part of it and not the whole."""
        steps = {each: self.steps(each.test if isinstance(each, OneToken) else each) for each in _takers(element)}
        if steps and isinstance(first := _takers(element)[0], Regex):
            steps[first] = {step for step in steps[first] if step[0] in self.edges}
        opened = set()
        for own in steps.values():
            for start, end, is_piece in own:
                token = self.owners[start]
                if is_piece and (self.edges[token], self.edges[token + 1], False) not in own:
                    opened.add(token)
                elif not is_piece:
                    opened.update(self.owners[place] for place in (start, end) if place not in self.edges)
        return {
            taker: {(start, end) for start, end, is_piece in own if not is_piece or self.owners[start] in opened}
            for taker, own in steps.items()
        }

    def ways(self, element, way, steps, last, free):
        """Each way on, as (place, targets, the kind of `<>` passed and where). See `Sentence.ways`."""
        place, targets, passed = way
        if free and not aims(element):
            element = Target(element)
        match element:
            case OneToken() | Phrase() | Regex():
                return {(end, targets, passed) for start, end in steps[element] if start == place}
            case Anchor(side):
                return {way} if place == (0 if side == "start" else len(self.texts)) else set()
            case EmptyTarget() if last:
                return {(place, targets | {(passed, place)} if isinstance(passed, int) else targets, "next")}
            case EmptyTarget():
                return {(place, targets, passed if isinstance(passed, int) else place)}
            case Repeat(Target(inner), least, most):
                return self.ways(Target(Repeat(inner, least, most)), way, steps, last, False)
            case Target(inner):
                ends = {end for end, *_ in self.ways(inner, way, steps, last, False)}
                return {(end, targets if isinstance(passed, int) else targets | {(place, end)}, passed) for end in ends}
            case Choice(branches):
                return {after for branch in branches for after in self.ways(branch, way, steps, last, free)}
            case Sequence(parts):
                ways = {way}
                for at, part in enumerate(parts):
                    final = last and not any(has(later, _TAKERS) for later in parts[at + 1 :])
                    alone = free and not any(map(aims, parts[:at] + parts[at + 1 :])) and aims(part)
                    ways = {after for before in ways for after in self.ways(part, before, steps, final, alone)}
                return ways
            case Repeat(inner, least, most):
                ways, result = {way}, {way} if least == 0 else set()
                for count in range(1, (least + len(self.texts) + 1 if most is None else most) + 1):
                    # One way for each target, or their sets would be too many.
                    ways = {(end, frozenset(own), now) for end, found, now in ways for own in [[], *zip(found)]}
                    ways = {after for before in ways for after in self.ways(inner, before, steps, last, free)}
                    if count >= least:
                        result |= ways
                return result
        raise AssertionError(element)

    def targets(self, element):
        found, steps = set(), self.usable_steps(element)
        ends = {*self.edges, *(self.final_dots if self.gives_spans else ())}
        for start in self.edges[:-1]:
            matches = [
                way for way in self.ways(element, (start, frozenset(), None), steps, True, True) if way[0] in ends
            ]
            for end, targets, passed in matches:
                found |= targets | ({(passed, end)} if isinstance(passed, int) else set())
            after = max((end for end, _, passed in matches if passed == "next" and end in self.edges), default=None)
            found |= {step for step in pairwise(self.edges) if step[0] == after}
        return {(start, end) for start, end in found if end > start}


def brute_force_matches(corpus, pattern, rules):
    """The marked tokens; and the spans, as places."""
    marked, spans, before = set(), [], 0
    for first, last in pairwise(corpus.sentence_starts.tolist()):
        columns = (corpus.tokens, corpus.columns["pos"], corpus.columns[names.FIRST_PASS])
        sentence = PiecedSentence(*(each.strings(first, last) for each in columns), rules, pattern.verdict is not None)
        targets = sentence.targets(pattern.element)
        marked.update(first + token for span in targets for token in sentence.tokens(span))
        spans += [[before + start, before + end] for start, end in sentence.spans(targets)]
        before += len(sentence.texts)
    return sorted(marked), spans


_WORDS = [*"aaabbbAB.11", "ab", "a.", "b.", "A.", ".b", "a.b", "b1", "1a", "1b.", "1.1", "a-b", "11", "北京", "..."]
_STRINGS = [*"aabb.1-", "a b", "a a", "a.b", "A.", "b1", "b a", "北"]
_LEAVES = [
    AnyToken(),
    *map(InClass, RULES.word_classes),
    Equals(Attribute("token"), "a"),
    Equals(Attribute("word"), "B"),
    Equals(Attribute("pos"), "N"),
    *(Equals(Attribute("cl"), name) for name in ("Capital", "Lower")),
    Matches(Attribute("token"), r"a|.?b|1"),
    _ENTITY,
]


def random_text(random, sentence_count):
    """Raw text, in which each word is a token."""
    sentences = [random.choices(_WORDS, k=random.randint(1, 6)) for _ in range(sentence_count)]
    corpus, text = Corpus.from_sentences(sentences), " ".join(map(" ".join, sentences))
    columns = {
        name: random.choices(values, k=len(corpus)) for name, values in (("pos", "NV"), (names.FIRST_PASS, "OX"))
    }
    return replace(
        corpus,
        documents=[Document("", text)],
        offsets=np.array([word.span() for word in re.finditer(r"\S+", text)], np.int32),
        columns={name: Column.of(values) for name, values in columns.items()},
    )


def _is_well_formed(element):
    """The parser refuses a `<>` that is repeated."""
    is_repeated = isinstance(element, Repeat) and element.most != 1 and has(element, EmptyTarget)
    return not is_repeated and all(map(_is_well_formed, parts_of(element)))


def random_labelled(random):
    """Rules in which `R` may build on `Below`. Something follows each regex, so that all its matches count."""

    def element(depth, leaves):
        while not _is_well_formed(made := random_element(random, depth, True, leaves, _STRINGS)):
            pass
        return made

    top = element(3, [*_LEAVES, InRule("Below")])
    if random.random() < 0.2:
        regex, anything = Regex(random.choice(["a", r"[ab]\.?", r"\w \w+", r"[ab1.]+", r"1.*?"])), OneToken(AnyToken())
        top = Sequence((*[anything] * random.randint(0, 1), regex, anything, top))
    rules = {
        name: Rule(name, (Pattern(name, 1, own, Verdict("always", "L")),))
        for name, own in (("Below", element(2, _LEAVES)), ("R", top))
    }
    return replace(RULES, rules=rules)
