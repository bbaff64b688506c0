"""A slow matcher that lists every match, written from the language's definition, and random cases for it."""

import re
import unicodedata
from dataclasses import replace
from itertools import pairwise

import Stemmer

from rulewright.engine.corpus import Column, Corpus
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
    Matches,
    Not,
    OneToken,
    Or,
    Phrase,
    Repeat,
    RuleSet,
    Sequence,
    Target,
    WordClass,
)

_STEMMER = Stemmer.Stemmer("english")


def _kind(character):
    if unicodedata.name(character, "").startswith(("CJK", "KATAKANA", "HIRAGANA", "THAI", "FULLWIDTH")):
        return None
    return {"L": "letter", "M": "letter", "N": "digit"}.get(unicodedata.category(character)[0])


def squeezed(text):
    """The folded text, keeping only those spaces that part two letters or two digits."""
    result = ""
    for word in text.casefold().replace("’", "'").split():
        if result and _kind(word[0]) and _kind(word[0]) == _kind(result[-1]):
            result += " "
        result += word
    return result


def _parts(element):
    match element:
        case Sequence(parts) | Choice(parts):
            return parts
        case Repeat(part) | Target(part):
            return (part,)
    return ()


def _has(element, kinds):
    return isinstance(element, kinds) or any(_has(part, kinds) for part in _parts(element))


def _aims(element):
    return _has(element, (Target, EmptyTarget))


class Sentence:
    def __init__(self, words, tags, rules):
        self.words, self.tags, self.rules = words, tags, rules

    def ends_of(self, text, start):
        stops = range(start + 1, len(self.words) + 1)
        return [end for end in stops if squeezed(" ".join(self.words[start:end])) == squeezed(text)]

    def covers(self, text, place):
        return any(end > place for start in range(place + 1) for end in self.ends_of(text, start))

    def holds(self, test, place):
        word = self.words[place]
        match test:
            case AnyToken():
                return True
            case Not(inner):
                return not self.holds(inner, place)
            case And(tests):
                return all(self.holds(inner, place) for inner in tests)
            case Or(tests):
                return any(self.holds(inner, place) for inner in tests)
            case InPhrase(text):
                return self.covers(text, place)
            case InClass(name):
                return any(self.covers(entry, place) for entry in self.rules.word_classes[name].entries)
            case Equals(Attribute("token"), value):
                return word == value
            case Equals(Attribute("word"), value):
                return word.casefold() == value.casefold()
            case Equals(Attribute("stem"), value):
                return _STEMMER.stemWord(word.casefold()) == _STEMMER.stemWord(value.casefold())
            case Equals(Attribute("pos"), value):
                return self.tags[place] == value
            case Equals(Attribute("cl"), value):
                return {"Capital": word[0].isupper(), "Lower": word.islower(), "Number": word.isdigit()}[value]
            case Equals(Attribute("adj"), "Start-Sentence"):
                return place == 0
            case Matches(Attribute("token"), expression):
                return re.fullmatch(expression, word) is not None
        raise AssertionError(test)

    def ways(self, element, way, marking, last, free):
        """Each way on through the element, as (place, marked tokens, the kind of `<>` passed).

        `free` says that no target stands beside the element, so that it is marked unless it has its own.
        """
        place, marked, passed = way
        if free and not _aims(element):
            marking, free = True, False

        def taken(end):
            return end, marked | set(range(place, end)) if marking or passed == "rest" else marked, passed

        match element:
            case OneToken(test):
                return {taken(place + 1)} if place < len(self.words) and self.holds(test, place) else set()
            case Phrase(text):
                return set(map(taken, self.ends_of(text, place)))
            case Anchor(side):
                return {way} if place == (0 if side == "start" else len(self.words)) else set()
            case EmptyTarget():
                return {(place, marked, "next" if last else "rest")}
            case Target(inner):
                return self.ways(inner, way, True, last, False)
            case Choice(branches):
                return {after for branch in branches for after in self.ways(branch, way, marking, last, free)}
            case Sequence(parts):
                ways = {way}
                for number, part in enumerate(parts):
                    final = last and not any(_has(later, (OneToken, Phrase)) for later in parts[number + 1 :])
                    alone = free and not any(map(_aims, parts[:number] + parts[number + 1 :]))
                    ways = {after for before in ways for after in self.ways(part, before, marking, final, alone)}
                return ways
            case Repeat(inner, least, most):
                ways, result = {way}, {way} if least == 0 else set()
                for count in range(1, (least + len(self.words) + 1 if most is None else most) + 1):
                    restarts = {(end, tokens, passed) for end, tokens, _ in ways}
                    ways = {after for before in restarts for after in self.ways(inner, before, marking, last, free)}
                    if count >= least:
                        result |= ways
                return result
        raise AssertionError(element)

    def marks(self, element):
        found = set()
        for start in range(len(self.words) + 1):
            matches = self.ways(element, (start, frozenset(), None), False, True, True)
            found.update(*(marked for _, marked, _ in matches))
            found.add(max((end for end, _, passed in matches if passed == "next"), default=len(self.words)))
        return found - {len(self.words)}


def brute_force_marks(corpus, element, rules):
    bounds = corpus.sentence_starts.tolist()
    return [
        start + place
        for start, end in pairwise(bounds)
        for place in sorted(
            Sentence(corpus.tokens.strings(start, end), corpus.columns["pos"].strings(start, end), rules).marks(element)
        )
    ]


RULES = RuleSet(
    word_classes={
        "Short": WordClass("Short", ("a", "B", "1")),
        "Long": WordClass("Long", ("a b", "b a", "a.b", "b b b", "ab", "北京", "a’s", "11")),
    }
)
_WORDS = [*"aaabbbAB..1北京", "ab", "a.", ".b", "a b", "北京", "'", "s", "’s", "11", "b1", "runs", "running"]
_STRINGS = [*"aabb.1", "a b", "a a", "ab", "a.b", "A.", "..", "北京", "'s", "b1", "11"]
_LEAVES = [
    AnyToken(),
    InClass("Short"),
    InClass("Long"),
    Equals(Attribute("token"), "a"),
    Equals(Attribute("word"), "B"),
    Equals(Attribute("stem"), "Running"),
    Equals(Attribute("pos"), "N"),
    Equals(Attribute("adj"), "Start-Sentence"),
    *(Equals(Attribute("cl"), name) for name in ("Capital", "Lower", "Number")),
    Matches(Attribute("token"), r"a|.?b"),
]


def random_corpus(random, sentence_count, words=_WORDS):
    corpus = Corpus.from_sentences(random.choices(words, k=random.randint(1, 7)) for _ in range(sentence_count))
    return replace(corpus, columns={"pos": Column.of(random.choices("NV", k=len(corpus)))})


def random_test(random, depth=2, leaves=_LEAVES, strings=_STRINGS):
    kind = random.choice([Not, And, Or, None, None, None, None] if depth else [None])
    if kind is None:
        return InPhrase(random.choice(strings)) if random.random() < 0.25 else random.choice(leaves)
    tests = tuple(random_test(random, depth - 1, leaves, strings) for _ in range(2))
    return Not(tests[0]) if kind is Not else kind(tests)


def random_element(random, depth=3, targets=True):
    def parts():
        return tuple(random_element(random, depth - 1, targets) for _ in range(random.randint(2, 3)))

    kinds = ["test"] * 4 + ["string"] * 3 + ["anchor"] + ["<>"] * (2 * targets)
    if depth:
        kinds += (["sequence"] * 3 + ["choice", "repeat"] * 2 + ["target"] * targets) * depth
    match random.choice(kinds):
        case "test":
            return OneToken(random_test(random))
        case "string":
            return Phrase(random.choice(_STRINGS))
        case "anchor":
            return Anchor(random.choice(["start", "end"]))
        case "<>":
            return EmptyTarget()
        case "sequence":
            return Sequence(parts())
        case "choice":
            return Choice(parts())
        case "repeat":
            bounds = random.choice([(0, 1), (0, None), (1, None), (2, None), (2, 2), (1, 3), (0, 2), (0, 0)])
            return Repeat(random_element(random, depth - 1, targets), *bounds)
        case _:
            return Target(random_element(random, depth - 1, targets=False))
