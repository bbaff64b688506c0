"""Sections, lines, bare regexes, stems and the settings of cuts: how they are read, merged and edited."""

import pytest

from rulewright.grammar import RulewrightError, format_rules, load_rules
from rulewright.grammar.editor.completion import complete
from rulewright.grammar.editor.highlighting import highlight
from rulewright.grammar.editor.navigation import NameIndex, headings
from rulewright.grammar.loader.loading import check_rules, merge
from rulewright.grammar.syntax.nodes import Phrase, Regex, Sequence, Target


def test_a_bare_regex_is_an_element():
    (pattern,) = load_rules(text=r'Rule: R { : "call" </\d{3}[/<]\//i> /a//b/ // note' + "\n}").patterns
    assert pattern.element == Sequence((Phrase("call"), Target(Regex(r"(?i)\d{3}[/<]/")), Regex("a"), Regex("b")))


def test_the_new_keywords_are_still_names_and_entries():
    rules = load_rules(
        text="""
        WordClass: Abbreviations { section:one Abbreviations Sentences stem section }
        WordClass: stem { a }  WordClass: Section stem { b }
        Rule: Sentences { : wc=Abbreviations{2} Word=section : pos=Sentences }
        Rule: Section always Section { : "a" }  Rule: line { : "a" }
        FeatureTemplate: { Check: 0, line }
        """
    )
    assert rules.word_classes["Abbreviations"].entries == (
        "section:one",
        "Abbreviations",
        "Sentences",
        "stem",
        "section",
    )
    assert [*rules.word_classes["Section"].by_strictness(), *rules.word_classes["stem"].by_strictness()] == [
        "stem",
        "plain",
    ]
    assert (len(rules.patterns), rules.templates[0].checks[0].subject.kind) == (4, "rule")
    assert (rules.sections, rules.abbreviations, rules.sentences) == ({}, (), None)


def test_abbreviations_and_sections_add_up_and_the_last_setting_wins(tmp_path):
    (tmp_path / "short.txt").write_text("Avda.\napprox\n")
    text = 'abbreviations: { Ctra. z.B. } Abbreviations from "short.txt"\nSentences = "Lines" Section: S { : "a" }'
    first = load_rules(tmp_path / "a.rules", text=text)
    both = merge(first, load_rules(text='Abbreviations { Ctra Dr. } Section: S { : "b" }'))
    assert (both.abbreviations, both.sentences) == (("Ctra.", "z.B.", "Avda.", "approx.", "Dr."), "lines")
    assert [pattern.name for pattern in both.headings] == ["S#1", "S#2"]
    assert merge(both, load_rules(text="Sentences = prose")).sentences == "prose"


def test_an_entry_given_twice_matches_in_both_ways():
    rules = load_rules(text="WordClass: C stem { a b } WordClass: C loose { a } WordClass: C exact { b c }")
    assert rules.word_classes["C"].by_strictness() == {"stem": ("a", "b"), "loose": ("a",), "exact": ("c",)}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('Section: Drugs { : "a" } Rule: R { : section=Drug }', "did you mean Drugs?"),
        ("Rule: R { : section=Plan }", "define it: Section: Plan {"),
        ('Section: S { : "a" } Rule: R { : wc=S }', "write [section=S]"),
        ('Section: S { : "a" } FeatureTemplate: { Check: 0, S }', "S is a section"),
        ("Rule: R { : line=Middle }", "First, Last"),
        ("Rule: R { : line=/F.*/ }", "not a regex"),
        ("Rule: R { : [line<3] }", "not a number"),
        ("Rule: R { : /(a/ }", "bad regex"),
        ("Rule: R { : [cl=Number] / [cl=Number] / [cl=Number] }", 'the slash as a token is "/"'),
        ("Section: S { : section=S }", "would depend on the sections"),
        ("Section: S { : rule=R } Rule: R { : @M } Macro: M { : section=None }", "would depend on the sections"),
        ('Section: None { : "a" }', "another name"),
        ('Section: S { : "a" Yes: "<a>" }', "a section has no hits"),
        ('Sentences = "line"', 'write Sentences = "lines"'),
        ("Abbreviations { Dr., Mr. }", "separated by spaces"),
        ("WordClass: C { a\nAbbreviations { Dr. }", "never closed"),
    ],
)
def test_a_mistake_gets_one_error_that_says_what_to_do(text, words):
    (found,) = check_rules(text=text, read_files=False)[1]
    assert found.severity == "error" and words in found.render()


def test_formatting():
    text = 'sentences="lines"\nabbreviations:{Dr.  Ctra.}\nsection:S{:"a"</b+/i>}\nwordclass:C STEM{a}'
    assert format_rules(text) == (
        'Sentences = "lines"\nAbbreviations { Dr. Ctra. }\n'
        'Section: S {\n  : "a" < /b+/i >\n}\n\nWordClass: C stem { a }\n'
    )


def test_highlighting():
    text = "Section: S { : /a b/ } WordClass: C stem { }"
    kinds = {text[start:end]: kind for _, start, end, kind in highlight(text)}
    assert [kinds[each] for each in ("Section", "S", "/a b/", "stem")] == ["keyword", "name", "regex", "keyword"]


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("Se", ["Section:", "Sentences ="]),
        ("Abb", ["Abbreviations {"]),
        ('Sentences = "l', ["lines"]),
        ("WordClass: C st", ["stem"]),
        ("Abbreviations { D", []),
        ("Rule: R { : [section=", ["Plan", "None"]),
        ("Section: Other { : [line=", ["First", "Last"]),
        ("Rule: R { : /se", []),
    ],
)
def test_completion(typed, offered):
    text = 'Section: Plan { : "plan" }\n' + typed
    assert complete(text, len(text), load_rules(text=""))[1] == offered


def test_a_section_is_found_and_renamed_apart_from_a_rule_of_its_name(tmp_path):
    path, text = tmp_path.resolve() / "a.rules", 'Section: Plan { : "a" }\nRule: Plan { : section=Plan }\nRule: R { }'
    index = NameIndex(path, {path: text})
    name = index.at(path, 1, 25)
    assert [(place.line, place.column) for place in index.rename(name, "R")] == [(1, 10), (2, 24)]
    assert [place.line for place in index.definitions(name)] == [1]
    with pytest.raises(RulewrightError, match="before the first section"):
        index.rename(name, "None")
    assert NameIndex(path, {path: text}, columns=["section"]).at(path, 1, 25) is None
    assert [each.kind for each in headings(text + " Abbreviations { }")] == ["SECTION", "RULE", "RULE", "ABBREVIATIONS"]
