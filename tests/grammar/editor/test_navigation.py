import pytest

from rulewright.grammar.editor.navigation import NameIndex, headings
from rulewright.grammar.loader.loading import load_rules
from rulewright.grammar.parser.lexer import editor_lines
from rulewright.grammar.support.errors import RulewrightError

MAIN = """\
Include: "parts/more.rules"
WordClass: Title { mr Title }  // Title
Lexicon: Cluster { oslo=a }
Rule: Person { : [wc=Title] "Title" < [cluster=a & wc!="City"] > [Word=Title] }
FeatureTemplate: { Check: -1, Title Check: 0, Rule Person Check: 1, Cluster Check: 2, Word }
"""
MORE = 'WordClass: City from "cities.txt"\nWordClass: Title { dr }\nRule: Visit { : wc=Title "in" wc=City }\n'


@pytest.fixture
def main(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "more.rules").write_text(MORE)
    (tmp_path / "parts" / "cities.txt").write_text("Oslo\n")
    (tmp_path / "main.rules").write_text(MAIN)
    return (tmp_path / "main.rules").resolve()


def definitions(text, line, column, path):
    index = NameIndex(path, {path: text})
    name = index.at(path, line, column)
    return index.definitions(name) if name else []


def cursor(text, needle, shift=0):
    before = text[: text.index(needle) + shift]
    return before.count("\n"), len(before.rpartition("\n")[2])


def places(locations):
    return [(place.path.rpartition("/")[2], place.line) for place in locations]


@pytest.mark.parametrize(
    ("needle", "shift", "expected"),
    [
        ("wc=Title", 3, [("main.rules", 2), ("more.rules", 2)]),
        ("-1, Title", 9, [("main.rules", 2), ("more.rules", 2)]),
        ('"City"', 2, [("more.rules", 1)]),
        ("cluster=a", 0, [("main.rules", 3)]),
        ("1, Cluster", 4, [("main.rules", 3)]),
        ("Rule Person", 6, [("main.rules", 4)]),
        ("parts/more", 3, [("more.rules", 1)]),
        ("Word=Title", 6, []),
        ('"Title"', 2, []),
        ("mr Title", 5, []),
        ("2, Word", 4, []),
    ],
)
def test_definitions_are_found_across_includes(main, needle, shift, expected):
    assert places(definitions(MAIN, *cursor(MAIN, needle, shift), main)) == expected


def test_broken_and_unsaved_text_and_cycles_do_no_harm(main):
    text = 'Include: "main.rules"\nInclude: "gone.rules"\nRule: A { : [wc=New \nWordClass: New { a'
    assert places(definitions(text, *cursor(text, "New"), main)) == [("main.rules", 4)]
    assert definitions(text, *cursor(text, "gone"), main) == []


def rename(main, needle, shift, new):
    index = NameIndex(main, {})
    name = index.at(main, *cursor(main.read_text(), needle, shift))
    assert name
    for place in reversed(index.rename(name, new)):
        file = main.parent / place.path
        lines = editor_lines(file.read_text())
        line = lines[place.line - 1]
        lines[place.line - 1] = line[: place.column - 1] + new + line[place.end_column - 1 :]
        file.write_text("\n".join(lines))


def test_a_rename_touches_the_name_and_nothing_that_looks_like_it(main):
    before = load_rules(main)
    rename(main, "wc=Title", 3, "Anrede")
    rename(main, '"City"', 1, "Stadt")
    rename(main, "cluster=a", 1, "Group")
    after = load_rules(main)
    assert after.word_classes["Anrede"].entries == before.word_classes["Title"].entries
    assert after.word_classes.keys() == {"Anrede", "Stadt"} and after.lexicons.keys() == {"group"}
    assert main.read_text().count("Title") == 4


@pytest.mark.parametrize(
    ("new", "message"),
    [("City", "word class called City"), ("Person", "rule called"), ("a b", "not a name"), ("shape", "built-in")],
)
def test_a_rename_that_would_change_the_meaning_is_refused(main, new, message):
    with pytest.raises(RulewrightError, match=message):
        rename(main, "wc=Title", 3, new)


def test_a_built_in_name_is_not_renamed(main):
    name = next(iter(load_rules(text='Include: "builtin:english-news.rules"').word_classes))
    main.write_text(f'Include: "builtin:english-news.rules"\nRule: Mine {{ : wc={name} }}')
    with pytest.raises(RulewrightError, match="is built in"):
        rename(main, "wc=", 3, "Other")


def test_the_outline_names_each_statement():
    assert [(heading.kind, heading.name, heading.extent.line) for heading in headings(MAIN)] == [
        ("INCLUDE", "parts/more.rules", 1),
        ("WORDCLASS", "Title", 2),
        ("LEXICON", "Cluster", 3),
        ("RULE", "Person", 4),
        ("FEATURETEMPLATE", "-1, Title & 0, Rule Person & 1, Cluster & 2, Word", 5),
    ]


COMPOSED = """\
Rule: Next everywhere { : [rule=Album]+ "and" < @Title > Yes: "@Title and <Album>" }
Macro: Title { : [cl=Capital]+ }
Rule: Album { : "album" < @Title > }
WordClass: Title exact from "parts/cities.txt"
"""


def test_macros_and_rules_in_tests_are_names_of_their_own_kind(main):
    main.write_text(COMPOSED)
    assert places(definitions(COMPOSED, *cursor(COMPOSED, "@Title", 2), main)) == [("main.rules", 2)]
    assert places(definitions(COMPOSED, *cursor(COMPOSED, "parts/"), main)) == [("cities.txt", 1)]
    rename(main, "@Title", 2, "Words")
    rename(main, "rule=Album", 6, "Record")
    rules = load_rules(main)
    assert (list(rules.macros), list(rules.rules), list(rules.word_classes)) == (
        ["Words"],
        ["Next", "Record"],
        ["Title"],
    )
    assert '"@Title and <Album>"' in main.read_text()


def test_a_column_called_rule_keeps_its_meaning(main):
    text = COMPOSED + "FeatureTemplate: { Check: 0, Album }"
    index = NameIndex(main, {main: text}, columns=["rule"])
    assert index.at(main, *cursor(text, "rule=Album", 6)) is None
    assert [name.location.line for name in index.names if name.text == "Album"] == [3, 5]
