import pytest

from rulewright.grammar import RuleError, RuleSet, RulewrightError, format_rules, load_rules
from rulewright.grammar.editor.completion import complete
from rulewright.grammar.editor.edits import add_pattern, add_to_word_class, pattern_at, set_enabled, set_preferred
from rulewright.grammar.editor.highlighting import highlight
from rulewright.grammar.parser.printer import WIDTH
from rulewright.grammar.syntax.nodes import Location, Pattern, Phrase, Verdict

RULES = load_rules(text="WordClass: Country { a } Lexicon: Cluster { } Rule: Money { }")


def test_the_canonical_layout():
    text = """

    // top
    token="\\S+"
    rule :R  ALWAYS x { // why

     : "a"{1, 3}[ cl = Capital&!"x"]< >   // first
     // more
     ("b"|"c") off : Suffix ( 3 )!=ing


     // last
    } wordclass:C{a   "b c"}
    featuretemplate:logprob{check:0,Word check:-1,[wc=C]}"""
    assert format_rules(text).splitlines() == [
        "// top",
        'Token = "\\S+"',
        "Rule: R always x {  // why",
        '  : "a"{1,3} [cl=Capital & !"x"] <>  // first',
        "    // more",
        '    ("b" | "c")',
        "  Off: Suffix(3)!=ing",
        "",
        "  // last",
        "}",
        "",
        'WordClass: C { a "b c" }',
        "FeatureTemplate: LogProb { Check: 0, Word  Check: -1, [wc=C] }",
    ]


def test_long_lists_wrap_without_stray_short_lines():
    rows = [" ".join(f"w{row}x{number:02}" for number in range(20)) for row in range(5)]
    lines = format_rules("WordClass: C {\n" + "\n".join(rows) + "\n}").splitlines()
    assert all(WIDTH - 6 < len(line) <= WIDTH for line in lines[1:-2]) and len(lines) == 8
    one_a_line = "WordClass: C {\n  a\n  b\n}\n"
    assert format_rules(one_a_line) == one_a_line


def test_broken_text_is_not_formatted():
    with pytest.raises(RuleError, match=r"a\.rules:1:13"):
        format_rules("Rule: R { : [ }", "a.rules")


def test_highlighting_survives_broken_text():
    lines = ['Rule: R never X { : <wc=C> "open', "  Off: [] // why", "WordClass: C { a b “c” }"]
    shown = [(lines[line][start:end], kind) for line, start, end, kind in highlight("\n".join(lines))]
    assert [pair for pair in shown if pair[1] not in ("operator", "bracket")] == [
        ("Rule", "keyword"), ("R", "name"), ("never", "keyword"), ("X", "name"), ("<", "target"),
        ("wc", "attribute"), ("C", "value"), (">", "target"), ('"open', "string"), ("Off", "keyword"),
        (":", "comment"), ("[", "comment"), ("]", "comment"), ("// why", "comment"),
        ("WordClass", "keyword"), ("C", "name"), ("a b", "string"), ("“c”", "error"),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("before", "word", "candidates"),
    [
        ("", "wo", ["WordClass:"]),
        ('Include: "a"\n', "Ru", ["Rule:"]),
        ("Rule: R { : [", "c", ["cl", "Capitalization", "chunk", "Cluster"]),
        ("Rule: R { : [cl=", "year", ["YearTwo", "YearFour"]),
        ("Rule: R { : [adj != ", "Start-", ["Start-Sentence"]),
        ("Rule: R { : [wc=", "", ["Country", "Unsaved", "Cluster"]),
        ('Lexicon: L from "a.csv" ', "", ["column", "value", "where"]),
        ('WordClass: C from "a.csv" column 2 ', "", ["where"]),
        ('WordClass: C from "a.csv" where "label" ', "", []),
        ('WordClass: C from "a.csv" where "label" = "A" ', "a", ["and"]),
        ("Link: Ill ", "", ["to"]),
        ("Link: Ill to ", "c", ["Cluster"]),
        ("Rule: R { : [wc=", "saved", ["Unsaved"]),
        ("Rule: R { : [", "Ta", []),
        ('Rule: R { : "', "c", []),
        ("Rule: R { // [", "c", []),
        ("WordClass: Country { ", "c", []),
        ("Rule: R ", "a", ["always"]),
        ('Language = "', "spa", ["spanish"]),
        ("FeatureTemplate: { ", "", ["Check:"]),
        ("FeatureTemplate: { Check: -1, ", "Ta", ["Tag"]),
        ("FeatureTemplate: { Check: 0, ", "mo", ["Money"]),
        ('Statistic: S from "s" { ', "b", ["Before:", "Bins:"]),
    ],
)
def test_completion(before, word, candidates):
    text = before + word + "\nWordClass: Unsaved { }"
    assert complete(text, len(before + word), RULES, ["chunk"]) == (len(before), candidates)


def test_the_pattern_under_the_cursor_is_found_in_a_broken_file():
    text = 'Rule: R { : "a" : [ }\nnonsense "\nRule: R never X {\n  : "b" : "c"\n\n  : "d"\n    wc=Country'
    assert pattern_at(text, 3, 0, RULES) == Pattern("R", 3, Phrase("b"), Verdict("never", "X"))
    assert pattern_at(text, 3, 7, RULES).element == Phrase("b")
    assert pattern_at(text, 3, 8, RULES).element == Phrase("c")
    assert pattern_at(text, 6, 14, RULES).name == "R#5"
    assert pattern_at(text, 0, 19, RULES) is None
    assert pattern_at(text, 4, 0, RULES) is None
    assert pattern_at(text, 6, 14, RuleSet()) is None


def test_the_pattern_under_the_cursor_is_numbered_after_included_ones(tmp_path):
    (tmp_path / "a.rules").write_text('Rule: R { : "a" }')
    text = 'Include: "a.rules"\nRule: R { : "b" }'
    assert pattern_at(text, 1, 12, load_rules(tmp_path / "main.rules", text=text)).name == "R#2"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("WordClass: C { a } // c", 'WordClass: C { a "x y" } // c'),
        ("WordClass: C {}", 'WordClass: C { "x y" }'),
        ("WordClass: C {\n  a\n}", 'WordClass: C {\n  a "x y"\n}'),
        ("WordClass: C {\r\n  a // c\r\n}", 'WordClass: C {\r\n  a // c\r\n  "x y"\r\n}'),
        ('WordClass: C { "X Y" }', 'WordClass: C { "X Y" }'),
        ('WordClass: C from "c" // c', 'WordClass: C from "c" // c\n\nWordClass: C { "x y" }\n'),
        ("", 'WordClass: C { "x y" }\n'),
    ],
)
def test_adding_to_a_word_class(text, expected):
    assert add_to_word_class(text, "C", " x  y") == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('Rule: R {\n  : "a" // c\n}\n', 'Rule: R {\n  : "a" // c\n  // why\n  : "b"\n}\n'),
        ('Rule: R { : "a" } // c', 'Rule: R { : "a"\n  // why\n  : "b"\n} // c'),
        ("Rule: R always X { }\n", 'Rule: R always X { }\n\nRule: R {\n  // why\n  : "b"\n}\n'),
    ],
)
def test_adding_a_pattern(text, expected):
    assert add_pattern(text, "R", '"b"', "why") == expected


def test_switching_a_pattern_off_and_on():
    text = 'Rule: R { : cl=Upper : "b" // c\r\n}'
    off = set_enabled(text, load_rules(text=text).patterns[1].location, False)
    assert off == 'Rule: R { : cl=Upper Off: "b" // c\r\n}'
    place = load_rules(text=off).rules["R"].patterns[1].location
    assert (set_enabled(off, place, True), set_enabled(off, place, False)) == (text, off)


def test_edits_that_cannot_be_made_are_refused():
    with pytest.raises(RulewrightError, match="cannot be a name"):
        add_to_word_class("", "two words", "a")
    with pytest.raises(RulewrightError, match="no pattern on line 3"):
        set_enabled("", Location(line=3), False)


@pytest.mark.parametrize("head", ["Rule {", "Rule: {", "Rule R {"])
def test_a_pattern_under_a_broken_head_is_not_made_to_prefer(head):
    with pytest.raises(RuleError, match="missing"):
        set_preferred(f'{head}\n  : "a"\n}}', Location("", 2, 3), "X")
