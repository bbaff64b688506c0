"""The index of entities and the table of mentions, from the command and from Python."""

import csv
import io
import random
from collections import Counter
from html.parser import HTMLParser
from pathlib import Path

import pytest
from command_line import cli, refused, write

from rulewright.engine import Tagger
from rulewright.grammar.support.errors import RulewrightError
from rulewright.workbench import TaggedFiles
from rulewright.workbench.export import entity_index

RULES = """Lexicon: Code { "salt act" = L7  "salt statute" = L7 }
WordClass: Body loose { "harbour tax office" "hill transit office" "über-rat" HTO "H.T.O." }
Rule: Law always LAW { : [wc=Code] as name  Set: id = "{Code(name)}" }
Rule: Body always ORG { : [wc=Body] }
Rule: Number always NUM { : "no" < /-?[\\d.-]*\\d/ > }
"""


@pytest.fixture
def rules():
    return write("a.rules", RULES)


def index(rules, *texts, flags=()):
    names = [write(f"{number}.txt", text) for number, text in enumerate(texts)]
    return cli("entities", rules, *names, "--to", "json", *flags).json


def groups(rows):
    return sorted((row["variants"], row["mentions"], row["documents"]) for row in rows)


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_variants_merge_by_id_and_by_folded_spelling(rules, jobs):
    texts = "The Salt Act, the salt\nstatute, the Salt Act. Über-Rat, no 2.5, no 25.", "Salt Act. UBER RAT. no 2-5"
    rows = index(rules, *texts, flags=["--jobs", jobs])
    law = {"id": "L7", "label": "LAW", "name": "Salt Act", "variants": ["Salt Act", "salt statute"]}
    assert rows[0] == law | {"mentions": 4, "documents": 2}
    assert groups(rows[1:]) == [(["2-5"], 1, 1), (["2.5"], 1, 1), (["25"], 1, 1), (["Über-Rat", "UBER RAT"], 2, 2)]


@pytest.mark.parametrize(
    ("language", "text", "expected"),
    [
        ("", "( Москва ) ( Москве )", ["Москва", "Москве"]),
        ("russian", "( Москва ) ( Москве ) ( ОАО ) ( ОА )", ["Москва Москве", "ОА", "ОАО"]),
        ("russian", "( Петрову ) ( Петров ) ( Туле ) ( Тула )", ["Петрову Петров", "Туле Тула"]),
        ("russian", "( Рига ) ( Риг ) ( Риге )", ["Риг", "Рига", "Риге"]),
        ("spanish", "( Mario ) ( Maria ) ( tumor ) ( tumores )", ["Maria", "Mario", "tumor tumores"]),
    ],
)
def test_inflected_forms_merge_under_a_language_unless_ids_part_them(language, text, expected):
    rules = f'Language = "{language}"\n' * bool(language) + "Lexicon: Code { тула = T  рига = R1  риг = R2 }\n"
    rules += 'Rule: A always X { : "(" < [] as name > ")"  Set: id = "{Code(name)}" }'
    assert sorted(" ".join(row["variants"]) for row in index(write("b.rules", rules), text)) == expected


def test_an_abbreviation_means_what_its_document_says_or_what_all_say(rules):
    tax, transit, bare = "The Harbour Tax Office (HTO) met. HTO left.", "HTO (Hill Transit Office) met.", "H.T.O. won"
    (row,) = index(rules, tax, bare)
    assert (row["name"], row["mentions"], row["documents"]) == ("Harbour Tax Office", 4, 2)
    assert groups(index(rules, tax, transit, bare)) == [
        (["H.T.O."], 1, 1),
        (["HTO", "Harbour Tax Office"], 3, 1),
        (["HTO", "Hill Transit Office"], 2, 1),
    ]
    # Its long form is no mention, and is not the other document's.
    assert groups(index(rules, tax, "Heavy tool orders (HTO) rose."))[0] == (["HTO"], 1, 1)


def test_a_definition_holds_through_a_document_of_many_batches(rules, monkeypatch):
    monkeypatch.setattr("rulewright.engine.text.batches.BATCH_CHARACTERS", 1)
    long = "HTO won. The Harbour Tax Office (HTO) met.\n\n" + "It rained all day.\n\n" * 12_000 + "HTO left."
    rows = index(rules, long, "Hill Transit Office (HTO).", flags=["--by-document"])
    assert [(row["document"], row["name"], row["mentions"]) for row in rows] == [
        ("0.txt", "Harbour Tax Office", 4),
        ("1.txt", "Hill Transit Office", 2),
    ]
    *_, last = csv.DictReader(io.StringIO(cli("tag", rules, "0.txt", "--to", "csv").out))
    assert (int(last["start"]), last["id"]) == (long.rindex("HTO"), "")


def test_the_counts_are_those_of_the_text(rules):
    chance, names = random.Random(0), {"Salt Act": "LAW", "Hill Transit Office": "ORG", "no 7": "NUM"}
    drawn = [chance.choices(list(names), k=chance.randrange(9)) for _ in range(12)]
    rows = index(rules, *(" and ".join(each) for each in drawn), flags=["--by-document"])
    expected = Counter((f"{number}.txt", names[name]) for number, each in enumerate(drawn) for name in each)
    assert {(row["document"], row["label"]): row["mentions"] for row in rows} == expected


def test_each_format_and_python_give_the_same(rules):
    write("in/a.txt", "Salt Act, salt statute and HTO.")
    assert cli("entities", rules, "in").out.splitlines()[1].split(None, 4)[3:] == ["L7", "Salt Act | salt statute"]
    tagged = TaggedFiles(Tagger.load(rules), "in")
    for suffix in "csv", "json", "html":
        cli("entities", rules, "in", "-o", f"a.{suffix}")
        tagged.entities().write(f"b.{suffix}")
        cli("tag", rules, "in", "-o", f"c.{suffix}")
        tagged.write(f"d.{suffix}")
        a, b, c, d = (Path(f"{name}.{suffix}").read_bytes() for name in "abcd")
        assert a == b != c == d
    heading, first, _ = csv.reader(Path("a.csv").read_text("utf-8-sig").splitlines())
    assert heading == ["id", "label", "name", "variants", "mentions", "documents"]
    cli("entities", rules, "in", "-o", "a.xlsx")
    rows = list(pytest.importorskip("openpyxl").load_workbook("a.xlsx")["entities"].values)
    assert rows[:2] == [tuple(heading), (*first[:4], 2, 1)]


def test_no_input_is_replaced():
    write("terms.csv", "term\nOslo\n")
    write("t.rules", 'WordClass: T from "terms.csv"\nRule: T always LOC { : [wc=T] }')
    tagged = TaggedFiles(Tagger.load("t.rules"), write("a.txt", "Oslo"))
    for name in "terms.csv", "a.txt":
        for command in "tag", "entities":
            assert "is an input" in refused(command, "t.rules", "a.txt", "-o", name)
        for writer in tagged, tagged.entities():
            with pytest.raises(RulewrightError, match="is an input"):
                writer.write(name)
    assert "a workbook is not text" in refused("entities", "t.rules", "a.txt", "--to", "xlsx", code=2)


def test_a_forced_copy_does_not_replace_a_word_list():
    write("lists/towns.txt", "Oslo\n"), write("texts/towns.txt", "Oslo sleeps.")
    write("t.rules", 'WordClass: T from "lists/towns.txt"\nRule: T always LOC { : [wc=T] }')
    assert "is an input" in refused("redact", "t.rules", "texts", "-o", "lists", "--force")
    assert Path("lists/towns.txt").read_text() == "Oslo\n"


def test_no_input_is_replaced_through_a_link_or_a_folder():
    write("t.rules", 'Rule: T always LOC { : "oslo" }')
    Path("texts").mkdir()
    Path("texts/link.txt").symlink_to(Path(write("a.txt", "Oslo")).absolute())
    assert "is an input" in refused("tag", "t.rules", "texts", "-o", "a.txt")
    assert Path("a.txt").read_text() == "Oslo"
    # Rulewright wrote this folder, so only its being an input protects the labels.
    cli("convert", write("g.conll", "Oslo B-CITY\nsleeps O\n"), "--to", "brat", "-o", "gold")
    (annotations,) = Path("gold").glob("*.ann")
    for named in "gold", annotations:
        assert "is an input" in refused("tag", "t.rules", str(named), "--to", "brat", "-o", "gold")
        with pytest.raises(RulewrightError, match="is an input"):
            TaggedFiles(Tagger.load("t.rules"), named).write("gold", "brat")
    assert "is an input" in refused("tag", "t.rules", str(annotations), "-o", str(annotations.with_suffix(".txt")))
    assert "CITY" in annotations.read_text()


def test_the_page_shows_text_as_text_and_says_what_it_leaves_out(rules, monkeypatch):
    monkeypatch.setattr(entity_index, "MOST_LINES", 2)
    tags, texts, parser = set(), [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), texts.append
    name = write("<img>.txt", "See <script>x</script> HTO \u202e now. HTO. HTO.")
    parser.feed(cli("entities", rules, name, "--to", "html").out)
    assert not tags & {"script", "img", "link", "a"}
    assert {"See <script>x</script> ", r" \u202e now. HTO. HTO.", name, " (3, 1 not shown)"} <= set(texts)
