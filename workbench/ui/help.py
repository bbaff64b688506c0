"""The help page: the loop, a card of the rule language, and every key."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from rich.text import Text
from textual.binding import Binding

from .cells import coloured, fitted, plain
from .keys import commands_of, key_names
from .themes import KEY, MUTED, STRONG

_LOOP = (
    "1. Read the errors (F2). Clues (F3) show what they share.",
    "2. Draft a rule with d, or write one (n), and watch its hits.",
    "3. Save with Ctrl+S. The tagger learns what the rule is worth.",
    "   With few labelled hits, have it prefer a label: Ctrl+L.",
    "4. See what changed (F4). Trust the unread folds' score the most.",
    "With no labels yet, begin at Start (1), and label sentences with L.",
)

EXAMPLE = """\
WordClass: Position { secretary president "vice president" }
WordClass: Agency exact { WHO }        // loose ignores accents
Macro: Name { : [cl=Capital]{1,3} }    // a part to use again
Section: Plan { : ^ "plan" ":" }       // runs to the next section
Rule: Organization {
  : [wc=Position]+ "of" "the"? < @Name >
  Off: [cl=Capital] "inc"        // switched off
  Yes: "president of <Olm Freight>"    // examples are checked
  No: "president of the club"
}
Rule: Short everywhere { : "(" < [cl=Upper] > ")" }  // and its repeats
Rule: Boss prefer PER { : "mr" < @Name > }  // until labels disagree
Rule: Days never PER { : "monday" }    // a hard rule; or: always
Lexicon: Ids { "olm freight" = Q1 }    // or: from "ids.csv" column 2
Link: ORG to Ids                       // gives each ORG its id
Include: "builtin:english-news.rules"
"""

#: Each is a pattern.
ELEMENTS = {
    '"vice president"': "words, in any case",
    "[]": "any token",
    "[wc=Position]": "a token in a word class",
    "[Token=US]": "exact; also Word, Stem, shape, pos…",
    "[cl=Capital]": "also Upper, Lower, Mixed, Initial, Punct",
    "[cl=Number]": "also Alphanumeric, YearTwo, YearFour",
    "[Suffix(3)=ing]": "the last 3 letters; Word(3), the first",
    "[Word=/.*shire/]": "a regular expression, for the whole value",
    r"/\d+-\d+/": "a regular expression across tokens",
    "[line=First]": "first on its line; also Last",
    "[section=Plan]": "in a section",
    "[adj=True]": "no space before the token",
    "[Value>=100]": "a number; also Length, and < <= >",
    "[rule=Organization]": "a token that this rule marks",
    "[ent=ORG]": "its label from the tagger without rules",
    "@Name": "a macro's patterns",
    "[cl=Upper & !Word=a]": "& and, | or, ! not",
    '("mr" | "mrs") "."?': "groups, alternatives, ? optional",
    "[cl=Capital]{1,3}": "repeats: also * + {2} {2,}",
    '^ "by" [] $': "the sentence's start and end",
    '"in" < [] > ","': "< > is marked, the rest is context",
    '"president" "of" <>': "marks the token that follows",
}
_CODE_CELLS = 22
_KEY_CELLS = 10


def coloured_pattern(pattern: str) -> Text:
    head = "Rule: R { : "
    return coloured(head + pattern)[0][len(head) :]


def _commands_by_place(owners: Mapping[str, type]) -> dict[str, list[Binding]]:
    """The commands under the names of the places where they work, such as "errors, clues"."""
    commands, grouped = {name: list(commands_of(owner)) for name, owner in owners.items()}, defaultdict(list)
    for binding in dict.fromkeys(binding for own in commands.values() for binding in own):
        grouped[", ".join(name for name, own in commands.items() if binding in own)].append(binding)
    return grouped


def help_page(owners: Mapping[str, type]) -> Iterator[Text]:
    yield plain("The loop", STRONG)
    yield from map(plain, _LOOP)
    yield plain("Letters and digits are commands, except in a text box: Esc leaves it.", MUTED)
    yield from (Text(), plain("The rule language", STRONG), *coloured(EXAMPLE))
    for pattern, meaning in ELEMENTS.items():
        yield fitted(coloured_pattern(pattern), _CODE_CELLS) + plain(meaning)
    for heading, bindings in _commands_by_place(owners).items():
        yield from (Text(), plain(f"Keys: {heading}", STRONG))
        for binding in bindings:
            yield plain(f"{' '.join(key_names(binding)):{_KEY_CELLS}} ", KEY) + plain(binding.tooltip)
