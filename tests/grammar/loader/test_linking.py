"""Macros and `rule=`: what loading refuses, and what the editor makes of the newer syntax."""

import pytest

from rulewright.grammar import RuleSet, format_rules, load_rules
from rulewright.grammar.editor.completion import complete
from rulewright.grammar.editor.edits import add_pattern, add_to_word_class, pattern_at, set_enabled
from rulewright.grammar.editor.highlighting import highlight
from rulewright.grammar.loader.loading import check_rules
from rulewright.grammar.syntax import limits


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("Rule: A { : rule=B } Rule: B { : rule=A }", "rule=A", "A -> B -> A"),
        ('Macro: M { : "a" @M? }', "@M", "@M -> @M"),
        ("Macro: M { : rule=A } Rule: A { : @M }", "@M", "@M -> A -> @M"),
        ("Macro: Title { } Rule: A { : @Titel }", "@Titel", "did you mean Title?"),
        ("Rule: B { } Rule: A { : @B }", "@B", "write [rule=B]+"),
        ("Macro: M { } Rule: A { : rule=M }", "M", "write @M"),
        ("Macro: M { } FeatureTemplate: { Check: 0, M }", "M", "marks nothing"),
        ("Rule: A { : [rule=/B/] }", "/B/", "not a regex"),
        ("Macro: M { : < [] > } Rule: A { : < @M > }", "@M", "inside another"),
        ("Macro: M { : []{50} } Rule: A { : @M{50} }", ": @M{50}", "over 2,000 elements"),
        ('Macro: M { No: "a" }', 'No: "a"', "a macro has no hits"),
        ("Rule: A { : [Value>=ten] }", "ten", "needs a number"),
        ("Rule: A { : [Value=ten] }", "ten", "Value is a number"),
        ("Rule: A { : [cl>1] }", "cl", "not a number"),
        ("Rule: A { : [Length(2)=1] }", "Length(2)", "takes no length"),
        ("Rule: A everywere { }", "everywere", "did you mean everywhere?"),
        ("Rule: A always { }", "always", "needs a label"),
        ("Rule: A always X never Y { }", "never", "one always, prefer or never"),
        ("WordClass: C exakt { a }", "exakt", "did you mean exact?"),
        ('Rule: A { Yes: "a b" }', '"a b"', "shows no hit"),
        ('Rule: A { No: "a <b>" }', '"a <b>"', "has no hits"),
        ('Rule: A { Yes: "a <b" }', '"a <b"', "never closed"),
        ('Rule: A { Yes: "<a <b>>" }', '"<a <b>>"', "do not pair up"),
        ("Rule: A { : wc=GeoCity }", "GeoCity", "--pack en"),
        ("Rule: A { : [Cluster(4)=0110] }", "Cluster(4)", "--pack en"),
    ],
)
def test_an_error_points_at_its_cause(text, place, words):
    (found,) = check_rules(text=text)[1]
    assert text[found.location.column - 1 : found.location.end_column - 1] == place
    assert words in found.render()


@pytest.mark.parametrize(
    ("link", "count", "words"),
    [
        ("Macro: M{0} {{ : @M{1} @M{1} }}", 30, "over 2,000 elements"),
        ("Macro: M{0} {{ : @M{1} }}", 2000, f"more than {limits.USE_DEPTH} deep"),
        ("Rule: M{0} {{ : rule=M{1} }}", limits.USE_DEPTH + 1, f"more than {limits.USE_DEPTH} deep"),
        ("Macro: M{0} {{ : " + "(" * 30 + "@M{1}" + ")?" * 30 + " }}", 30, "too deeply nested"),
    ],
)
@pytest.mark.parametrize("order", [list, reversed])
def test_growth_is_refused_without_being_written_out(link, count, words, order):
    blocks = [*(link.format(n, n + 1) for n in range(count)), f'{link.partition(":")[0]}: M{count} {{ : "a" }}']
    diagnostics = check_rules(text="\n".join(order(blocks)))[1]
    assert diagnostics
    assert all(words in diagnostic.message for diagnostic in diagnostics)


def test_the_new_keywords_are_still_names_and_entries():
    rules = load_rules(
        text="""WordClass: exact { macro macro:economics yes no:one @home }  WordClass: Rule exact { A }
        Rule: Macro always everywhere { : Word=yes : Word= macro : Token=@a }  Rule: everywhere { }"""
    )
    assert rules.word_classes["exact"].entries == ("macro", "macro:economics", "yes", "no:one", "@home")
    assert [(p.verdict.label, p.everywhere) for p in rules.rules["Macro"].patterns] == [("everywhere", False)] * 3


def test_lists_from_files_take_a_strictness_and_unsaved_text(tmp_path):
    (tmp_path / "a.txt").write_text("Olm\n")
    (tmp_path / "b.rules").write_text("Rule: Old { }")
    text = 'WordClass: A exact from "a.txt" WordClass: B loose from "a.txt" Include: "b.rules"'
    unsaved = {(tmp_path / "a.txt").resolve(): "Tarvik", (tmp_path / "b.rules").resolve(): "Rule: New { }"}
    for buffers, entry, rule in ({}, "Olm", "Old"), (unsaved, "Tarvik", "New"):
        rules, _ = check_rules(tmp_path / "main.rules", text=text, unsaved=buffers)
        assert (rules.word_classes["A"].exact, rules.word_classes["B"].loose, *rules.rules) == ({entry}, {entry}, rule)


TEXT = """\
Macro: M {
  : [Value>=100 & Length<5]
}

WordClass: C exact { WHO }
Rule: R everywhere always Exact {
  Yes: "<a>"
  : < @M > [rule=S]
}

Rule: S { }
"""


def test_formatting():
    untidy = TEXT.replace("Macro: M {\n", "MACRO : M {").replace(">=", " >= ").replace("<5", " < 5")
    assert format_rules(untidy.replace(" exact", " EXACT").replace("every", "Every").replace("Yes", "yes")) == TEXT


def test_highlighting():
    kinds = {TEXT.split("\n")[line][start:end]: kind for line, start, end, kind in highlight(TEXT)}
    assert {kinds[word] for word in ("Macro", "exact", "everywhere", "always", "Yes")} == {"keyword"}
    assert [kinds[word] for word in ("@M", "Exact", ">=", ">")] == ["name", "name", "operator", "target"]


@pytest.mark.parametrize(
    ("typed", "candidates"),
    [
        ("Rule: T { : @", ["M"]),
        ("Rule: T { : [rule=", ["R", "S", "T"]),
        ("Rule: T { : [ent=", ["PER", "O"]),
        ("Rule: T { : [Len", ["Length"]),
        ("Rule: T { : []\n  Ye", ["Yes:"]),
        ("Rule: T always PER ", ["everywhere"]),
        ("Rule: T everywhere never ", ["PER"]),
        ("WordClass: D loose ", ["from"]),
        ("Mac", ["Macro:"]),
    ],
)
def test_completion(typed, candidates):
    assert complete(TEXT + typed, len(TEXT + typed), RuleSet(), labels=["PER"])[1] == candidates


def test_edits_and_the_cursor_know_examples_macros_and_everywhere():
    rules = load_rules(text=TEXT)
    assert pattern_at(TEXT, 7, 4, rules) == rules.patterns[0]
    assert pattern_at(TEXT, 6, 4, rules) is None
    assert pattern_at(TEXT, 1, 4, rules).name == "@M#1"
    assert "Off: < @M" in set_enabled(TEXT, rules.patterns[0].location, False)
    assert "{ WHO Who }" in add_to_word_class(TEXT, "C", "Who")
    assert not load_rules(text=add_pattern("Rule: R everywhere { }", "R", '"a"')).patterns[0].everywhere
