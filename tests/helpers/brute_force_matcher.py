"""A slow matcher that lists every match, written from the language's definition, and random cases for it."""

import re
import unicodedata
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import Stemmer

from rulewright.engine.corpus import Column, Corpus, concatenate
from rulewright.grammar.syntax import names
from rulewright.grammar.syntax.nodes import (
    Anchor,
    And,
    AnyToken,
    Attribute,
    Choice,
    Compares,
    EmptyTarget,
    Equals,
    Everywhere,
    InClass,
    InPhrase,
    InRule,
    Macro,
    MacroUse,
    Matches,
    Not,
    OneToken,
    Or,
    Pattern,
    Phrase,
    Repeat,
    Rule,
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


def folded(text, language="english", strictness="plain"):
    if strictness == "exact":
        return text
    if strictness == "loose":
        letters = unicodedata.normalize("NFD", text.casefold().replace("ı", "i"))
        return "".join(letter for letter in letters if not unicodedata.combining(letter))
    return (text.replace("I", "ı").replace("İ", "i") if language == "turkish" else text).casefold()


def number(word, language):
    word = word.replace(",", ".") if language == "turkish" else word
    whole, _, fraction = word.removeprefix("-").partition(".")
    first, *thousands = whole.split(",")
    if thousands and not (0 < len(first) <= 3 and {*map(len, thousands)} == {3}):
        return None
    is_number = (whole.replace(",", "") + fraction).isdigit() and not word.endswith(".")
    return Fraction(word.replace(",", "")) if is_number else None


def squeezed(text, *manner):
    """The folded text, keeping only those spaces that part two letters or two digits."""
    result = ""
    for word in folded(text, *manner).replace("’", "'").split():
        if result and _kind(word[0]) and _kind(word[0]) == _kind(result[-1]):
            result += " "
        result += word
    return result


def parts_of(element):
    match element:
        case Sequence(parts) | Choice(parts):
            return parts
        case Repeat(part) | Target(part):
            return (part,)
    return ()


def has(element, kinds):
    return isinstance(element, kinds) or any(has(part, kinds) for part in parts_of(element))


def aims(element):
    return has(element, (Target, EmptyTarget))


class Sentence:
    """`labels` are the first pass's, and `is_marked(rule, place)` answers for the other rules."""

    def __init__(self, words, tags, rules, labels=(), is_marked=None):
        self.words, self.tags, self.rules, self.labels, self.is_marked = words, tags, rules, labels, is_marked

    def ends_of(self, text, start, strictness="plain"):
        stops, manner = range(start + 1, len(self.words) + 1), (self.rules.language, strictness)
        return [end for end in stops if squeezed(" ".join(self.words[start:end]), *manner) == squeezed(text, *manner)]

    def covers(self, text, place, strictness="plain"):
        return any(end > place for start in range(place + 1) for end in self.ends_of(text, start, strictness))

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
                known = self.rules.word_classes[name]
                kinds = {**dict.fromkeys(known.exact, "exact"), **dict.fromkeys(known.loose, "loose")}
                return any(self.covers(entry, place, kinds.get(entry, "plain")) for entry in known.entries)
            case InRule(name):
                return self.is_marked(name, place)
            case Equals(Attribute(names.FIRST_PASS), value):
                return self.labels[place] == value
            case Equals(Attribute(names.VALUE | names.LENGTH) as attribute, value):
                return all(self.holds(Compares(attribute, sign, value), place) for sign in ("<=", ">="))
            case Compares(Attribute(name), sign, bound):
                value, bound = len(word) if name == names.LENGTH else number(word, self.rules.language), Fraction(bound)
                return value is not None and ("<" if value < bound else ">" if value > bound else "=") in sign
            case Equals(Attribute("token"), value):
                return word == value
            case Equals(Attribute("word"), value):
                return folded(word, self.rules.language) == folded(value, self.rules.language)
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
        if free and not aims(element):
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
                for at, part in enumerate(parts):
                    final = last and not any(has(later, (OneToken, Phrase)) for later in parts[at + 1 :])
                    alone = free and not any(map(aims, parts[:at] + parts[at + 1 :]))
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


def _written_out(element, macros):
    """Each macro is looked up by its name, whatever body loading gave it."""
    match element:
        case MacroUse(name):
            return Choice(tuple(_written_out(p.element, macros) for p in macros[name].patterns if p.enabled))
        case Sequence(parts) | Choice(parts):
            return type(element)(tuple(_written_out(part, macros) for part in parts))
        case Repeat(part) | Target(part):
            return replace(element, element=_written_out(part, macros))
    return element


def _everywhere(corpus, marked):
    words, bounds, found = corpus.tokens.strings(), list(pairwise(corpus.sentence_starts.tolist())), set()
    stretches = [(a, b) for first, last in bounds for a in range(first, last) for b in range(a + 1, last + 1)]
    for start, end in stretches:
        first, last = corpus.sentence_bounds(start)
        beside = {start - 1, end} & {*range(first, last)}
        if {*range(start, end)} <= marked and not beside & marked:
            for a, b in stretches:
                if words[a:b] == words[start:end] and corpus.document_of[a] == corpus.document_of[start]:
                    found.update(range(a, b))
    return found


def brute_force_marks(corpus, element, rules, known=None):
    """`known` keeps the marks of the rules that have been worked out."""
    known = {} if known is None else known
    if isinstance(element, Everywhere):
        return sorted(_everywhere(corpus, set(brute_force_marks(corpus, element.element, rules, known))))

    def marks_of(name):
        if name not in known:
            elements = (pattern.element for pattern in rules.rules[name].patterns if pattern.enabled)
            known[name] = {token for each in elements for token in brute_force_marks(corpus, each, rules, known)}
        return known[name]

    found, element = [], _written_out(element, rules.macros)
    for start, end in pairwise(corpus.sentence_starts.tolist()):
        words, tags, labels = (
            column.strings(start, end) if column else ()
            for column in (corpus.tokens, corpus.columns["pos"], corpus.columns.get(names.FIRST_PASS))
        )
        sentence = Sentence(
            words, tags, rules, labels, lambda name, place, start=start: start + place in marks_of(name)
        )
        found += [start + place for place in sorted(sentence.marks(element))]
    return found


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


def random_element(random, depth=3, targets=True, leaves=_LEAVES, strings=_STRINGS, macros=()):
    def inner(targets=targets):
        return random_element(random, depth - 1, targets, leaves, strings, macros)

    def parts():
        return tuple(inner() for _ in range(random.randint(2, 3)))

    kinds = ["test"] * 4 + ["string"] * 3 + ["anchor"] + ["<>"] * (2 * targets) + ["macro"] * 2 * bool(macros)
    if depth:
        kinds += (["sequence"] * 3 + ["choice", "repeat"] * 2 + ["target"] * targets) * depth
    match random.choice(kinds):
        case "test":
            return OneToken(random_test(random, 2, leaves, strings))
        case "string":
            return Phrase(random.choice(strings))
        case "macro":
            return MacroUse(random.choice(macros))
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
            return Repeat(inner(), *bounds)
        case _:
            return Target(inner(targets=False))


_CASED_WORDS = [*"aaabbAIıiİ.é", "É", "e", "1", "11", "-1", "1.5", "1,000", "1,00", "ab"]
_CASED_STRINGS = [*"aabiIé1", "a b", "a i"]
_CASED_CLASSES = {
    "Exact": WordClass("Exact", ("A", "a b", "İ", "é", "a.")).with_strictness("exact"),
    "Loose": WordClass("Loose", ("É", "a i", "b")).with_strictness("loose"),
    "Mixed": WordClass("Mixed", ("i", "A", "e"), exact=frozenset("A"), loose=frozenset("e")),
}


def random_documents(random):
    """Three documents with a first pass."""
    corpus = concatenate([random_corpus(random, 3, _CASED_WORDS) for _ in range(3)])
    return replace(corpus, columns={**corpus.columns, names.FIRST_PASS: Column.of(random.choices("OX", k=len(corpus)))})


def random_composition(random):
    """Macros and rules that use those made before them, in a random order. No macro has its body yet."""
    leaves = [
        AnyToken(),
        *map(InClass, _CASED_CLASSES),
        Equals(Attribute("word"), "I"),
        Equals(Attribute(names.FIRST_PASS), "X"),
        Equals(Attribute(names.VALUE), "1000"),
        Compares(Attribute(names.VALUE), random.choice(["<", "<=", ">", ">="]), random.choice(["1", "1.5", "-1"])),
        Compares(Attribute(names.LENGTH), random.choice(["<", "<=", ">", ">="]), "2"),
    ]
    rules, macros = {}, {}

    def patterns(name, is_rule):
        for count in range(1, random.randint(2, 3)):
            element = random_element(random, random.randint(1, 2), is_rule, leaves, _CASED_STRINGS, list(macros))
            everywhere = is_rule and random.random() < 0.4
            yield Pattern(name, count, Everywhere(element) if everywhere else element, enabled=random.random() < 0.9)

    for name in "ABCDEF":
        if random.random() < 0.35:
            macros[name] = Macro(name, tuple(patterns(name, is_rule=False)))
        else:
            rules[name] = Rule(name, tuple(patterns(name, is_rule=True)))
            leaves += [InRule(name)] * 4
    rules, macros = (dict(random.sample(list(blocks.items()), len(blocks))) for blocks in (rules, macros))
    return RuleSet(rules, _CASED_CLASSES, language=random.choice(["english", "turkish"]), macros=macros)
