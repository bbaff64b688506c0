import os
import unicodedata

import pytest

from rulewright.grammar import RuleError, load_rules
from rulewright.grammar.loader.loading import check_rules, merge
from rulewright.grammar.parser.printer import rules_to_text
from rulewright.grammar.syntax import limits


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def entries(path):
    return load_rules(path.with_name("main.rules"), text=f'WordClass: C from "{path.name}"').word_classes["C"].entries


def test_includes_are_relative_to_their_file_and_count_once(write):
    files = [
        write("main.rules", r'Include: "sub\a.rules" Include: "sub/../sub/b.rules" Rule: R { : wc=C }'),
        write("sub/a.rules", 'Include: "b.rules" Rule: R { : "a" }'),
        write("sub/b.rules", 'Rule: R { : "b" } WordClass: C from "c.txt"'),
        write("sub/c.txt", "c"),
    ]
    rules = load_rules(files[0])
    assert [pattern.location.path for pattern in rules.patterns] == list(map(str, files[2::-1]))
    assert rules.files == tuple(file.resolve() for file in files)
    assert load_rules(text=rules_to_text(rules), read_files=False).rules == rules.rules


def test_an_error_in_an_included_file_is_shown_there(write):
    included = write("a.rules", "\nRule: R { : cl=Uper }")
    (found,) = check_rules(write("main.rules", 'Include: "a.rules"'))[1]
    assert str(found).startswith(f"{included}:2:16: ") and found.source == "Rule: R { : cl=Uper }"


def test_a_cycle_through_unsaved_text_is_named(write):
    write("a.rules", 'Include: "main.rules"')
    with pytest.raises(RuleError, match=r"include cycle: main.rules -> a.rules -> main.rules"):
        load_rules(write("main.rules", ""), text='Include: "a.rules"')


def test_includes_may_be_only_so_deep(write):
    files = [write(f"{number}.rules", f'Include: "{number + 1}.rules"') for number in range(limits.INCLUDE_DEPTH + 1)]
    write(f"{len(files)}.rules", 'Rule: R { : "a" }')
    assert load_rules(files[1]).patterns
    with pytest.raises(RuleError, match="nested"):
        load_rules(files[0])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('Include: "date.rules"', "did you mean dates.rules?"),
        ('Include: "sub"', "folder"),
        ('Include: "binary"', "binary"),
        (f'Include: "{"a" * 5000}"', "no such file"),
        ('Include: "builtin:../dates.rules"', "not a built-in file"),
        ('Include: "sub/a.lst"', "write WordClass"),
        ('WordClass: C from "none.txt" Rule: R { : wc=C }', "no such file"),
        ('Lexicon: L from "sub/a.lst" Rule: R { : L=a }', "a.lst:2: expected word<TAB>value"),
        ('Statistic: S from "none" { LowerCase } FeatureTemplate: { Check: 0, S }', "no such file"),
    ],
    ids=lambda text: text[:30],
)
def test_a_file_that_cannot_be_used_gives_one_error(write, text, words):
    write("dates.rules", "")
    write("binary", bytes(range(256)))
    write("sub/a.lst", "a\tb\nc\n")
    (found,) = check_rules(write("main.rules", text))[1]
    assert words in found.render()


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_without_waiting_on_it(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert "not a plain file" in check_rules(tmp_path / "main.rules", text='Include: "pipe"')[1][0].message


def test_a_missing_or_oversized_rule_file_is_a_diagnostic(write, tmp_path, monkeypatch):
    assert "none.rules: No such file" in str(check_rules(tmp_path / "none.rules")[1][0])
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    assert "larger than" in check_rules(write("main.rules", "// eleven bytes"))[1][0].message


def test_builtin_files_come_from_the_library(write):
    write("english-news.rules", 'Rule: Mine { : "a" }')
    rules = load_rules(write("main.rules", 'Include: "builtin:english-news.rules"'))
    assert "Person" in rules.rules and "Mine" not in rules.rules
    assert load_rules(text='Include: "builtin:presets/default.rules"').templates


@pytest.mark.parametrize("statement", ["Include:", "WordClass: C from", "Lexicon: L from"])
def test_file_access_can_be_forbidden(write, statement):
    text = f'{statement} "{write("empty", "").as_posix()}"'
    assert load_rules(text=text).files
    with pytest.raises(RuleError, match="may not read files"):
        load_rules(text=text, read_files=False)


def test_a_statistics_file_is_found_but_not_read(write, tmp_path):
    source = write("a.stats", bytes(range(256))).resolve()
    rules = load_rules(write("main.rules", 'Statistic: S from "a.stats" { LowerCase }'))
    assert rules.statistics["S"].source == source
    assert 'from "../a.stats"' in rules_to_text(rules, folder=tmp_path.resolve() / "out")


def test_word_lists(write):
    lines = {
        "  New   York ": "New York",
        "Paris\tcountry=fr": "Paris",
        "Rome:country=it:kind=city": "Rome",
        "AT&T&type=company": "AT&T",
        "Star Trek: Voyager": "Star Trek: Voyager",
        "re:invent:type=event": "re:invent",
        "E=mc2": "E=mc2",
        "#tag": "#tag",
        '"Smith, ""Jo"""': 'Smith, "Jo"',
    }
    assert entries(write("a.lst", "\n".join(["# a comment", "", *lines, "Paris"]))) == tuple(lines.values())


@pytest.mark.parametrize(
    "content", ['Paris,fr\n"Rome, GA",us\n,\n', "Paris;1,5\n\nRome, GA;2,5\n", 'Paris\n"Rome, GA"\n', "Paris\nRome, GA"]
)
def test_a_spreadsheet_gives_its_first_column(write, content):
    assert entries(write("a.csv", content)) == ("Paris", "Rome, GA")


def test_a_row_that_spoils_the_columns_of_a_spreadsheet_is_named(write):
    write("a.csv", "Paris,fr\n\nCities of 2020\nRome,it\n")
    rules, [warning] = check_rules(write("main.rules", 'WordClass: C from "a.csv"'))
    assert rules.word_classes["C"].entries == ("Paris", "Cities of 2020", "Rome")
    assert str(warning).endswith("a.csv:3:1: warning: " + warning.message) and "one column" in warning.message


def test_a_lexicon_loses_its_quotes_only_if_every_word_has_them(write):
    def values(content):
        write("a.tsv", content)
        return load_rules(write("main.rules", 'Lexicon: L from "a.tsv"')).lexicons["l"].values

    assert values('"paris"\t"fr"\n"a ""b"""\t2\n') == {"paris": "fr", 'a "b"': "2"}
    assert values('"a"\t1\na\t2\n') == {'"a"': "1", "a": "2"}


def test_a_message_cannot_turn_the_line_round():
    [fault] = check_rules(text="Rule: R { : [wc=A\u202eB] }")[1]
    assert "unknown word class" in fault.render() and "\u202e" not in fault.render()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_encodings_and_line_ends_change_nothing(write, encoding):
    def saved(text):
        return unicodedata.normalize("NFD", text).replace("\n", "\r\n").encode(encoding)

    write("a.txt", saved("São Paulo\nZürich\n"))
    rules, found = check_rules(write("main.rules", saved('WordClass: É from "a.txt"\nWordClass: É { año }\n')))
    assert rules.word_classes["É"].entries == ("São Paulo", "Zürich", "año") and not found


def test_an_empty_list_gets_a_warning(write):
    write("a.txt", "\n")
    (found,) = check_rules(write("main.rules", 'WordClass: C from "a.txt"'))[1]
    assert str(found).endswith("a.txt: warning: this list has no entries")


def test_a_guessed_code_page_gets_a_warning(write):
    write("a.txt", "São Paulo\nZürich\nMálaga\n".encode("cp1252"))
    rules, (found,) = check_rules(write("main.rules", 'WordClass: C from "a.txt"'))
    assert rules.word_classes["C"].entries == ("São Paulo", "Zürich", "Málaga")
    assert found.severity == "warning" and "a.txt" in str(found)


@pytest.mark.parametrize("content", ["cat\t01\n\n# note\n#\t1\n", "01\tcat\t7\n1\t#\t3\n"])
def test_lexicons_in_both_forms(write, content):
    write("a.txt", content)
    assert load_rules(write("main.rules", 'Lexicon: L from "a.txt"')).lexicons["l"].values == {
        "cat": "01",
        "#": "1",
    }


def test_an_unchanged_list_is_the_same_object_after_an_edit_and_a_changed_one_is_read_again(write):
    path = write("a.txt", "\n".join(f"w{number}" for number in range(2000)))
    base = load_rules(text="WordClass: C { first }")

    def word_class(prefix):
        text = prefix + 'WordClass: C from "a.txt" WordClass: C { last }'
        return merge(base, load_rules(path.with_name("main.rules"), text=text)).word_classes["C"]

    before = word_class("")
    assert len(before.entries) == 2002 and word_class("\n// edited\n") is before
    path.write_text(path.read_text().replace("w", "v"))
    assert word_class("").entries[1] == "v0"
