"""Token tests translated for spaCy's Matcher.

A test becomes alternatives, each a tuple of demands that one dictionary can make together.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise

from ...engine.corpus.attributes import CHARACTER_TESTS, fold
from ...engine.matching.fingerprints import word_class_named
from ...engine.matching.spelling import Spelling, spelling
from ...engine.matching.token_tests import accepted_values
from ...grammar.parser.printer import quote, test_to_text
from ...grammar.syntax import names
from ...grammar.syntax.names import CLOSED_VALUES, SPELLINGS, TURKISH
from ...grammar.syntax.nodes import (
    And,
    AnyToken,
    Attribute,
    Compares,
    Equals,
    InClass,
    InPhrase,
    InRule,
    Matches,
    Not,
    Or,
    RuleSet,
    Test,
    WordClass,
)
from .spacy_demands import (
    ATTACHED,
    CLASS_FLAGS,
    SENTENCE_START,
    Among,
    Demands,
    Fits,
    Flag,
    as_regex,
    combinations,
    gathered,
)
from .spacy_regexes import ANY, CLASS_REGEXES, Inexpressible, length_regex, portable, shape_regex

_APOSTROPHES = ["'", "’", "ʼ"]
_ADJACENCY: Mapping[str, Demands] = {
    "True": (Flag(SENTENCE_START, negated=True), Flag(ATTACHED)),
    "False": (Flag(SENTENCE_START, negated=True), Flag(ATTACHED, negated=True)),
    "Start-Sentence": (Flag(SENTENCE_START),),
}


def tokenizations(text: str, manner: Spelling) -> Iterator[list[str]]:
    """Each run of tokens without spaces that the string matches."""
    pieces = spelling(text, manner).split()
    gaps = [[" "] if " " not in spelling(a + b) else ["", " "] for a, b in pairwise(pieces)]
    for chosen in combinations(gaps) if pieces else ():
        yield "".join(gap + piece for gap, piece in zip(("", *chosen), pieces, strict=True)).split()


@dataclass(frozen=True)
class Translator:
    """`columns` names spaCy's attribute for each corpus column that has one."""

    rules: RuleSet
    columns: Mapping[str, str]

    def lower_forms(self, folded: str, source: str, apostrophes: bool = True) -> frozenset[str]:
        """The values of spaCy's LOWER that stand for a folded word. Lowering keeps `ß` and final `ς`."""
        sharp = "ß" in source.lower() or self.rules.language == "german"
        choices = {"ss": ["ss", "ß"] if sharp else ["ss"], "'": _APOSTROPHES if apostrophes else ["'"]}
        parts = re.split("(ss|')", folded)
        forms = {"".join(form) for form in combinations(choices.get(part, [part]) for part in parts)}
        return frozenset(forms | {other for form in forms if fold(other := form.upper().lower()) == fold(form)})

    def word(self, spelled: str, source: str, manner: Spelling) -> Among:
        """The demand for one token of a string or an entry."""
        if manner is Spelling.EXACT:
            forms = combinations(_APOSTROPHES if character == "'" else [character] for character in spelled)
            return Among("TEXT", frozenset(map("".join, forms)))
        if manner is Spelling.LOOSE:
            raise Inexpressible("spaCy cannot ignore accents, as a loose word class does")
        self._refuse_turkish(spelled)
        return Among("LOWER", self.lower_forms(spelled, source))

    def _refuse_turkish(self, folded: str) -> None:
        if self.rules.language == TURKISH and {"i", "ı"} & {*folded}:
            raise Inexpressible("spaCy does not pair İ with i and I with ı")

    def entries(self, test: InPhrase | InClass) -> list[tuple[str, Spelling]]:
        word_class = (
            WordClass("", (test.text,)) if isinstance(test, InPhrase) else word_class_named(test.name, self.rules)
        )
        if word_class.stem:
            raise Inexpressible("spaCy cannot compare stems, as a stem word class does")
        groups = word_class.by_strictness().items()
        return [(entry, Spelling.of(self.rules.language, kind)) for kind, entries in groups for entry in entries]

    def alternatives(self, test: Test, negated: bool = False, given: tuple[Test, ...] = ()) -> list[Demands]:
        """The answer matters only for tokens that pass the `given` tests."""
        match test:
            case AnyToken():
                return [] if negated else [()]
            case Not(inner):
                return self.alternatives(inner, not negated, given)
            case And(tests) | Or(tests):
                given += tuple(tests) if isinstance(test, And) else ()
                each = [self.alternatives(inner, negated, given) for inner in tests]
                if isinstance(test, Or) != negated:
                    return gathered(demands for own in each for demands in own)
                return [sum(parts, ()) for parts in combinations(each)]
            case Equals() | Matches() if test.attribute.name in CLOSED_VALUES and not test.attribute.length:
                return self._closed(test, negated)
            case InPhrase() | InClass():
                lists = [Among(name, frozenset(words), negated) for name, words in self._words(test, given).items()]
                return [tuple(lists)] if negated else [(among,) for among in lists]
            case InRule(name):
                raise Inexpressible(f"spaCy's patterns cannot test the rule {name}")
            case Compares(Attribute(names.LENGTH), operator, number):
                return [(Fits("TEXT", length_regex(operator, Decimal(number)), negated),)]
            case Equals(Attribute(names.LENGTH), number):
                return [(Fits("TEXT", length_regex("=", Decimal(number)), negated),)]
            case Compares():
                raise Inexpressible(f"spaCy has no equivalent of {test_to_text(test)}")
            case _:
                return [(replace(self._compared(test), negated=negated),)]

    def _words(self, test: InPhrase | InClass, given: tuple[Test, ...]) -> dict[str, set[str]]:
        """By spaCy's attribute. Words will do if no part of an entry, as `Jan.`'s dot, passes only by being one."""
        entries = self.entries(test)
        spellings = {(spelling(entry, manner), manner) for entry, manner in entries}
        words: dict[str, set[str]] = {}
        for entry, manner in entries:
            for tokens in tokenizations(entry, manner):
                if not all(
                    (spelling(token, manner), manner) in spellings or self._fails(token, given) for token in tokens
                ):
                    owner = f" in {test.name}" if isinstance(test, InClass) else ""
                    raise Inexpressible(
                        f"{quote(entry)}{owner} may span several tokens, and spaCy cannot test"
                        " one token for being part of a phrase"
                    )
                if len(tokens) == 1:
                    among = self.word(tokens[0], entry, manner)
                    words.setdefault(among.attribute, set()).update(among.values)
        return words

    def _fails(self, token: str, tests: tuple[Test, ...]) -> bool:
        """Whether a token of digits and ASCII marks, which is spelt in one way only, fails a test of `cl`."""
        if not token.isascii() or "'" in token or any(map(str.isalpha, token)):
            return False
        return any(
            not any(CHARACTER_TESTS[name](token) for name in accepted_values(test, self.rules))
            for test in tests
            if isinstance(test, Equals) and test.attribute.name == "cl" and not test.attribute.length
        )

    def _closed(self, test: Equals | Matches, negated: bool) -> list[Demands]:
        known = CLOSED_VALUES[test.attribute.name]
        if isinstance(test, Equals):
            values = [value for value in known if value in accepted_values(test, self.rules)]
        else:
            values = [value for value in known if re.fullmatch(portable(test.regex, False), value)]
        if test.attribute.name == "adj":
            return [_ADJACENCY[value] for value in known if (value in values) != negated]
        demands = [
            Flag(CLASS_FLAGS[name], negated) if name in CLASS_FLAGS else Fits("TEXT", CLASS_REGEXES[name](), negated)
            for name in values
        ]
        return [tuple(demands)] if negated else [(demand,) for demand in demands]

    def _compared(self, test: Equals | Matches) -> Among | Fits:
        name, length = test.attribute.name, test.attribute.length
        if name in self.rules.lexicons:
            raise Inexpressible(f"spaCy does not have the lexicon {self.rules.lexicons[name].name}")
        if name == "word" and isinstance(test, Matches):
            self._refuse_turkish("i")
        attribute = "TEXT" if name in ("token", "word") else self.columns.get(name)
        if isinstance(test, Matches):
            if attribute and length is None:
                return Fits(attribute, portable(test.regex, ignore_case=name == "word"))
        elif name in ("shape", "fullshape") and length is None:
            return Fits("TEXT", shape_regex(test.value, 1 if name == "shape" else 4))
        elif name in ("word", "prefix", "suffix") or attribute:
            (value,) = accepted_values(test, self.rules)
            exact = name not in ("word", "prefix", "suffix")
            self._refuse_turkish("" if exact else value)
            forms = frozenset([value]) if exact else self.lower_forms(value, test.value, apostrophes=False)
            among = Among(attribute if exact and attribute else "LOWER", forms)
            if length is None or len(value) < length:
                return among
            whole = as_regex(among)
            cut = f"{ANY}(?:{whole.regex})" if name == "suffix" else f"(?:{whole.regex}){ANY}"
            return replace(whole, regex=cut if len(value) == length else "(?!)")
        if name not in SPELLINGS and attribute is None:
            raise Inexpressible(f"it tests the corpus's column {name}, which spaCy's tokens do not have")
        raise Inexpressible(f"spaCy has no equivalent of {test_to_text(test)}")
