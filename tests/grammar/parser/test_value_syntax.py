"""`as` and `Set:` in rule text and in the editors."""

import pytest

from rulewright.grammar import load_rules
from rulewright.grammar.editor.completion import complete
from rulewright.grammar.editor.edits import add_pattern, pattern_at
from rulewright.grammar.editor.formatting import format_rules
from rulewright.grammar.editor.highlighting import highlight
from rulewright.grammar.editor.navigation import NameIndex
from rulewright.grammar.loader.loading import check_rules
from rulewright.grammar.parser.printer import element_to_text

TEXT = """\
Lexicon: Month { may = 5 }
Macro: Day {
  : [Value<=31] as day
}

Rule: Date {
  : @Day [wc=Month] as month ("of" | "in")
  Set: month = "{Month(month):02}{{Month(}}"
  Yes: "<1 May of>" month = "05{Month(}"
}
"""


@pytest.mark.parametrize(
    ("body", "message", "hint"),
    [
        (': [] as dose Set: a = "{does}"', "unknown capture 'does'", "did you mean dose?"),
        (': [] as m Set: a = "{Mont(m)}"', "unknown lexicon 'Mont'", "did you mean Month?"),
        (': [] as a : [] as b Set: v = "{a}{b}"', "no one pattern has all", ""),
        (': [] as a Set: v = "{a"', "do not pair up", "{{"),
        (': [] as a Set: v = "{}"', "{} names no capture", ""),
        (': [] as a Set: v = "{a.__class__}"', "names no capture", ""),
        (': [] as a Set: v = "{a!r}"', "{a!r} names no capture", ""),
        (': [] as a Set: v = "{a:>3}"', "padding is 0 and a width", ""),
        (': [] as a Set: v = "{a:0999999999}"', "at most 100", ""),
        (': [] Set: v = ""', "this value is empty", ""),
        (": [] as a Set: v = a", "Set: takes a name, = and a string", '"{dose}"'),
        ('Set: v = "a" : "a" Set: v = "b"', "serves no pattern", "below"),
        (": [] Set: " + 'v = "a" ' * 201, "at most 200", ""),
        (': [cl=Numbr] as a : [] Set: v = "{a}"', "unknown character class", ""),
        (': [] Yes: "<a> <b>" v = "1"', "one value for each hit", ""),
        (': [] } Macro: M { : [] Set: v = "a"', "a macro sets no values", ""),
    ],
)
def test_a_mistake_is_told_once(body, message, hint):
    _, (fault,) = check_rules(text=f"Lexicon: Month {{ may = 5 }}\nRule: R {{ {body} }}")
    assert (message in fault.message, hint in fault.hint, fault.location.line) == (True, True, 2), fault


def test_the_new_words_are_still_names_and_entries():
    rules = load_rules(
        text="""WordClass: Set { as set Set:up }  Lexicon: as { set = as }  Macro: as { : "as" }
        Rule: Set always as { : wc=Set : as=as as != set [as(1)=a | as<3] @as : [rule=as] Word=as }  Rule: as { : [] }
        FeatureTemplate: { Check: 0, as }"""
    )
    assert rules.word_classes["Set"].entries == ("as", "set", "Set:up")
    assert [element_to_text(pattern.element) for pattern in rules.rules["Set"].patterns] == [
        "[wc=Set]", "[as=as] [!as=set] [as(1)=a | as<3] @as", "[rule=as] [Word=as]",
    ]  # fmt: skip


def test_formatting():
    assert format_rules(TEXT.replace("Set: month = ", "set :month=").replace(" as ", "  AS ")) == TEXT


def test_highlighting():
    kinds = {TEXT.splitlines()[line][start:end]: kind for line, start, end, kind in highlight(TEXT)}
    assert (kinds["as"], kinds["Set"], kinds["day"]) == ("keyword", "keyword", "name")
    assert highlight('Rule: R { Off: "a" Set: v = "b" }')[-2][3] == "string"


@pytest.mark.parametrize(
    ("before", "offered"),
    [
        ('"{', ["month", "day", "Value", "Month"]),
        ('"{Month(m', ["month"]),
        ("[wc=Month] as", ["as"]),
        ("  Set", ["Set:"]),
    ],
)
def test_completion(before, offered):
    assert complete(TEXT, TEXT.index(before) + len(before), load_rules(text=TEXT))[1] == offered


def test_a_lexicon_is_renamed_in_values_too(tmp_path):
    index = NameIndex(path := tmp_path / "a.rules", {path: TEXT})
    places = index.rename(index.at(path, 0, 10), "Moon")
    assert [(at.line, TEXT.splitlines()[at.line - 1][at.column - 1 : at.end_column - 1]) for at in places] == [
        (1, "Month"), (8, "Month"), (7, "Month"),
    ]  # fmt: skip


def test_the_pattern_under_the_cursor_has_its_values_and_an_added_one_has_none():
    assert [each.name for each in pattern_at(TEXT, 6, 4, load_rules(text=TEXT)).assignments] == ["month"]
    assert [len(each.assignments) for each in load_rules(text=add_pattern(TEXT, "Date", '"a"')).patterns] == [1, 0]
