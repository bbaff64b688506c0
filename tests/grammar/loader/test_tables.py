"""Term tables of every kind, and the clauses that select from them."""

import json

import pytest
from shared_data import shared

from rulewright.grammar.editor.formatting import format_rules
from rulewright.grammar.loader import word_lists
from rulewright.grammar.loader.loading import check_rules, load_rules
from rulewright.grammar.syntax import limits
from rulewright.grammar.syntax.diagnostics import RuleError

PAIRS = {"olm fever": "K001", "quay ague": "K001", "gout": "K002"}
SKOS = "http://www.w3.org/2004/02/skos/core#"
DOUBLINGS = "".join(f'<!ENTITY e{n + 1} "&e{n};&e{n};">' for n in range(40))


@pytest.fixture
def listed(tmp_path):
    def read(name, content, clause="", kind="WordClass"):
        if content is not None:
            (tmp_path / name).write_text(content)
        rules = load_rules(tmp_path / "main.rules", text=f'{kind}: L from "{name}" {clause}')
        return dict(rules.lexicons["l"].values) if kind == "Lexicon" else list(rules.word_classes["L"].entries)

    return read


def lines(*records):
    return "\n".join(map(json.dumps, records))


TABLES = {
    "headed.csv": "id,term,label\nK001,olm fever,Ill\nK001,quay ague,Ill\nK002,gout,Ill\n",
    "titled.csv": "sep=;\nIlls, by us;\n;\nCode;Name\nK001;olm fever\nK001;quay ague\n;\nK002;gout\n",
    "preamble.csv": "Ills\nExported,2020-01-01\n\nname,id\nolm fever,K001\nquay ague,K001\ngout,K002\n",
    "unusual.csv": "Schlüssel,Leiden\nK001,olm fever\nK001,quay ague\nK002,gout\n",
    "bare.tsv": "K001\tolm fever\nK001\tquay ague\nK002\tgout\n",
    "piped.txt": "K001||olm fever\nK001||quay ague\nK002||gout\n",
    "commas.txt": "term,id\nolm fever,K001\nquay ague,K001\ngout,K002\n",
    "frame.tsv": "\tterm\tid\n0\tolm fever\tK001\n1\tquay ague\tK001\n2\tgout\tK002\n",
    "synonyms.csv": 'Ill ID,Common name,Synonyms,Notes\nK001,olm fever,quay ague | gout,"a\nb"\nK002,gout,,\n',
    "commented.tsv": "# Ills\n#\n# Fields:\n# IllName\tIllID\tSynonyms\n#\nolm fever\tK001\tquay ague\ngout\tK002\t\n",
    "features.lst": "olm fever:id=K001\nquay ague&kind=old&id=K001\ngout\tid=K002\n",
    "ids.json": json.dumps({"K001": ["olm fever", "quay ague"], "K002": ["gout"]}),
    "flat.json": json.dumps(PAIRS),
    "labelled.json": json.dumps({"ILL": {"K001": ["olm fever", "quay ague"], "K002": ["gout"]}}),
    "keyed.json": json.dumps({"K001": {"name": "olm fever", "synonyms": ["quay ague"]}, "K002": {"name": "gout"}}),
    "wrapped.json": json.dumps({"name": "Ills", "items": [{"term": t, "id": i} for t, i in PAIRS.items()]}),
    "columns.json": json.dumps({"term": dict(enumerate(PAIRS)), "id": dict(enumerate(PAIRS.values()))}),
    "base.jsonl": lines(
        {"concept_id": "K001", "canonical_name": "olm fever", "aliases": ["quay ague"], "types": ["T1"]},
        {"concept_id": "K002", "canonical_name": "gout", "aliases": [], "definition": "Of the toe."},
    ),
    "patterns.jsonl": lines(
        {"label": "ILL", "pattern": [{"LOWER": "olm"}, {"LOWER": "fever"}], "id": "K001"},
        {"label": "ILL", "pattern": "quay ague", "id": "K001"},
        {"label": "ILL", "pattern": "gout", "id": "K002"},
    ),
    "graph.json": json.dumps({"graphs": [{"id": "g", "nodes": [
        {"id": "K001", "lbl": "olm fever", "meta": {"synonyms": [{"pred": "hasExactSynonym", "val": "quay ague"}]}},
        {"id": "K002", "lbl": "gout"},
        {"id": "K003", "lbl": "old rash", "meta": {"deprecated": True}},
        {"id": "part", "lbl": "part of", "type": "PROPERTY"},
    ]}]}),
    "old.obo": 'format-version: 1.0\ndate: today\nimport: elsewhere.obo\n[Term]\nid: K001\nname: olm fever ! sic\n'
    'exact_synonym: "quay ague" [a b c]\nsynonym: "gout" []\n[Term]\nid: K002\nname: gout\n\n'
    "[Term]\nid: K003\nname: old rash\nis_obsolete: true\n[Typedef]\nid: part_of\nname: part of",
    "skos.rdf": f'<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE r [<!ENTITY s "{SKOS}">]>'
    '<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:s="&s;">'
    '<s:ConceptScheme r:about="all"><s:prefLabel>Ills</s:prefLabel></s:ConceptScheme>'
    '<s:Concept r:about="K001"><s:prefLabel>olm fever</s:prefLabel><s:altLabel>quay ague</s:altLabel></s:Concept>'
    '<s:Concept r:about="K002" s:prefLabel="gout"/></r:RDF>',
    "xl.ttl": f"@prefix s: <{SKOS}> . @prefix x: <http://www.w3.org/2008/05/skos-xl#> .\n"
    '<K001> s:prefLabel "olm fever"@en; x:altLabel [ x:literalForm "quay ague" ] . <K002> s:prefLabel "gout" .\n'
    '<K003> s:prefLabel "old rash"; <http://www.w3.org/2002/07/owl#deprecated> true .',
}  # fmt: skip


@pytest.mark.parametrize("name", TABLES)
def test_each_kind_of_table_gives_the_same_terms_and_ids(listed, name):
    assert sorted(listed(name, TABLES[name])) == sorted(PAIRS)
    assert listed(name, None, kind="Lexicon") == PAIRS


@pytest.mark.parametrize(
    ("name", "content", "terms"),
    [
        ("a.txt", "name\nterm\nSmith, Jo\n1,2-diol\nA|B\n", ["name", "term", "Smith, Jo", "1,2-diol", "A|B"]),
        ("a.txt", "Smith, Jo\nLee, Al\n", ["Smith, Jo", "Lee, Al"]),
        ("a.csv", "1,2-diol\n2,4-D\nbenzene\n", ["1,2-diol", "2,4-D", "benzene"]),
        ("a.csv", "Term\nolm\nrome\n", ["olm", "rome"]),
        ("a.csv", "Our towns\n\nName\nolm\nrome\n", ["olm", "rome"]),
        ("a.csv", "FBI,Federal Bureau\nWHO,World Health\n", ["FBI", "WHO"]),
        ("a.csv", "ORG,Olm Mill\nPER,Ada Lee\n", ["Olm Mill", "Ada Lee"]),
        ("a.csv", "Drug,qat\nDrug,opium\nIll,gout\nIll,flu\n", ["qat", "opium", "gout", "flu"]),
        ("a.csv", "entity,label\nOlm,Town\nAda,Name\n", ["Olm", "Ada"]),
        ("a.csv", "town,country,people\nOlm,Nor,12\nTar,Vik,30\nRome,Ita,9\n", ["Olm", "Tar", "Rome"]),
        ("a.txt", "name\tNN\ndog\tNN\n", ["name", "dog"]),
        ("a.txt", "A320\tplane\nB747\tplane\n", ["A320", "B747"]),
        ("a.txt", "Gout (acute)\tILL\nC++\tTOOL\n", ["Gout (acute)", "C++"]),
        ("a.txt", "Master of (Arts|Laws?)\tDEGREE\nSt\\. Olm\tLOC\tMISC\t1.0\n",
         ["Master of Arts", "Master of Laws", "Master of Law", "St. Olm"]),
        ("a.csv", "1" * 60 + " a,b\n", ["1" * 60 + " a"]),
        ("a.obo", '[Term]\nid: C:1\nname: N-{4-[a]}diol {by="us"}\nsynonym: "a ! b\\: {c}" EXACT []\n',
         ["N-{4-[a]}diol", "a ! b: {c}"]),
        ("a.csv", '"","x"\n"1","olm"\n"2","rome"\n', ["olm", "rome"]),
        ("a.csv", "first_name,last_name\nAda,Lee\n", ["Ada"]),
        ("a.json", '["olm", "rome"]', ["olm", "rome"]),
        ("a.json", '{"name": ["olm"], "town": ["rome"]}', ["olm", "rome"]),
    ],
)  # fmt: skip
def test_the_terms_that_are_evident(listed, name, content, terms):
    assert listed(name, content) == terms


def test_column_where_and_value(listed):
    table = "Nr;Leiden;Kurz;Art\n1;olm fever;OF;Ill\n2;Zolvex;zx;Drug\n3;gout;GT;ill\n"
    assert listed("a.csv", table, 'column "kurz"') == ["OF", "zx", "GT"]
    assert listed("a.csv", None, 'column 2\n  where "Art" = "ILL" and 1 != "3"') == ["olm fever"]
    assert listed("a.csv", None, 'column 3 where "capitals" = "no"') == ["zx"]
    assert listed("a.csv", None, 'column 3 value "Leiden" where 4 = "Drug"', "Lexicon") == {"zx": "Zolvex"}
    assert listed("b.ttl", f'<a> <{SKOS}prefLabel> "gout"@en, "gota"@es .', 'where "language" = "es"') == ["gota"]


@pytest.mark.parametrize(
    ("name", "content", "statement", "words"),
    [
        (
            "a.tsv",
            "K1\tague\tolm fever\nK2\tzx\tZolvex\n",
            "WordClass",
            ["not evident", "1 (K1), 2 (ague)", "column 3"],
        ),
        ("a.tsv", "C1\tague\tfever\nnone\tzx\tZolvex\n", "WordClass", ["not evident"]),
        ("a.csv", "term,x,y\ngout,a,b\n", "Lexicon", ["holds the values", '"x" (a)', 'value "x"']),
        ("a.txt", "a\t1\nb\n", "Lexicon", ["a.txt:2", "word<TAB>value"]),
        ("a.obo", "[Term]\nname: a\n", "WordClass", ["a.obo:2", "not OBO"]),
        ("a.ttl", "<a> <b> .", "WordClass", ["a.ttl:1", "Turtle"]),
        ("a.jsonld", '{"@context": "context.jsonld"}', "WordClass", ["JSON-LD"]),
        ("a.rdf", f'<!DOCTYPE r [<!ENTITY e0 "a">{DOUBLINGS}]><r>&e40;</r>', "WordClass", ["entity"]),
        ("a.csv", "<!DOCTYPE html><html>", "WordClass", ["no list"]),
        ("a.def", "lost.lst:town\n", "WordClass", ["a.def:1", "lost.lst"]),
    ],
)
def test_a_refusal_names_its_cause(listed, name, content, statement, words):
    with pytest.raises(RuleError) as refusal:
        listed(name, content, kind=statement)
    assert [word for word in words if word not in str(refusal.value)] == []


@pytest.mark.parametrize(
    ("clause", "message"),
    [
        ('column "trem"', "did you mean term"),
        ("column 9", "there is no column 9"),
        ("column term", 'write "term"'),
        ("column 0", "whole number"),
        ('colum "term"', "did you mean column"),
        ("column 1 column 2", "twice"),
        ('where "label"', "needs a comparison"),
        ('where "label" = Ill', "in quotes"),
        ('value "id"', "only a lexicon"),
    ],
)
def test_mistakes_in_clauses(listed, clause, message):
    with pytest.raises(RuleError, match=message):
        listed("a.csv", TABLES["headed.csv"], clause)


def test_what_is_left_out_gets_a_warning(tmp_path):
    (tmp_path / "a.txt").write_text("(Olm|Tar) Mill\tFIRM\n[0-9]+ mg\tDOSE\n")
    text = 'WordClass: A from "a.txt" where "label" = "FIRN"'
    no_row, pattern = check_rules(tmp_path / "main.rules", text=text)[1]
    assert no_row.hint == "did you mean FIRM?" and pattern.location.line == 2


def test_a_workbook_has_a_table_on_each_sheet(listed, tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Read me first"])
    for title, rows in (
        ("Ills", [["Our ills"], [], ["Id", "Term"], [7, "gout"]]),
        ("Drugs", [["Name", "Code"], ["qat", 8.0]]),
    ):
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert listed("a.xlsx", None, kind="Lexicon") == {"gout": "7", "qat": "8"}
    assert listed("a.xlsx", None, 'where "sheet" = "Drugs"') == ["qat"]


def test_an_index_of_lists_follows_each_of_them(listed, tmp_path):
    (tmp_path / "a.lst").write_text("Olm\tsize=2\n")
    (tmp_path / "b.lst").write_text("Tar\n")
    assert listed("lists.def", "a.lst:place:town\nb.lst:firm\n", kind="Lexicon") == {"Olm": "place", "Tar": "firm"}
    (tmp_path / "a.lst").write_text("Rome\n")
    assert listed("lists.def", None, 'where "minor" = "town"') == ["Rome"]
    files = load_rules(tmp_path / "main.rules", text='WordClass: A from "lists.def"').files
    assert {"lists.def", "a.lst", "b.lst"} <= {file.name for file in files}


def test_a_table_is_read_once_however_the_rules_change(listed, monkeypatch):
    reads, table_in = [], word_lists.table_in
    monkeypatch.setattr(word_lists, "table_in", lambda *given: reads.append(given) or table_in(*given))
    listed("a.csv", TABLES["headed.csv"])
    listed("a.csv", None, 'where "label" = "Ill"\nRule: R { : "a" }', "Lexicon")
    assert len(reads) == 1


def test_a_table_past_the_limit_is_refused(listed, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_ROWS", 2)
    for name in ("headed.csv", "ids.json"):
        with pytest.raises(RuleError, match="at most 2 "):
            listed(name, TABLES[name])


def test_the_clauses_are_formatted():
    text = 'lexicon:L FROM "a"  COLUMN 2\n Where "x"!="y" AND 1="b"\nlink:"A b" TO L\n'
    assert format_rules(text) == 'Lexicon: L from "a" column 2 where "x" != "y" and 1 = "b"\nLink: "A b" to L\n'


def test_the_shared_cases():
    folder = shared("term-tables")
    for case in json.loads((folder / "expected.json").read_text()):
        rules, faults = check_rules(
            folder / "x.rules", text=f'WordClass: L from "{case["file"]}" {case.get("clause", "")}'
        )
        if not (faults and case.get("may_refuse")):
            entries = {*rules.word_classes["L"].entries}
            assert not faults and entries >= {*case["entries"]} and entries.isdisjoint(case["others"]), case


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", "city,country\nOlm Vale,Norvik\nTarvik,Reyl\n"),
        ("a.csv", "Stadt;Land\r\nOlm Vale;Norvik\r\nTarvik;Reyl\r\n"),
        ("a.csv", "Kod;Nazwa\nA1;Olm Vale\nB2;Tarvik\n"),
        ("a.csv", "Town,Harbourmaster\nOlm Vale,Ida\nTarvik,Ilse\n"),
        ("a.csv", "Cities\nOlm Vale\nTarvik\n"),
        ("a.csv", "harbour_name\nOlm Vale\nTarvik\n"),
        ("a.csv", "loc,Olm Vale\norg,Tarvik\n"),
        ("a.csv", "Town,Olm Vale\nCompany,Tarvik\n"),
        ("a.txt", "1,Olm Vale,LOC\n2,Tarvik,ORG\n"),
        ("a.txt", "LOC,Olm Vale\nORG,Tarvik\n"),
        ("a.txt", "LOC Olm Vale\nMISC Tarvik\n"),
        ("a.txt", "Olm Vale   1.006    1\nTarvik     0.810    2\n"),
        ("a.txt", "A00    Olm Vale\nA001   Tarvik\n"),
        ("a.txt", "1. Olm Vale\n2. Tarvik\n"),
        ("a.md", "# Places\n\n- Olm Vale\n- Tarvik\n"),
        ("a.md", "| term | label |\n|:---|---|\n| Olm Vale | LOC |\n| Tarvik | ORG |\n"),
    ],
)
def test_headings_labels_and_layout_are_no_terms(listed, name, content):
    assert listed(name, content) == ["Olm Vale", "Tarvik"]


@pytest.mark.parametrize("name", ["a.txt", "a.csv"])
@pytest.mark.parametrize(
    "entries",
    [["city", "town", "village"], ["1. FC Olm", "1. FC Tarvik"], ["Reyl, Ida", "Brandt, Ilse"], ["PER se", "Olm"]],
)
def test_terms_that_look_like_layout_stay(listed, name, entries):
    assert listed(name, "\n".join(f'"{each}"' if "," in each else each for each in entries)) == entries


@pytest.mark.parametrize(
    ("name", "content", "line", "said"),
    [
        ("a.csv", "term,label\nOlm,LOC\nReyl, Ida,PER\n", 3, "more cells"),
        ("a.csv", "Olm,Tarvik,Norvik,Reyl\n", 1, "one line"),
        ("a.txt", "Olm; Tarvik; Norvik; Reyl\n", 1, "one line"),
    ],
)
def test_terms_that_are_lost_between_cells_are_warned_of(tmp_path, name, content, line, said):
    (tmp_path / name).write_text(content)
    (warning,) = check_rules(tmp_path / "a.rules", text=f'WordClass: L from "{name}"')[1]
    assert warning.location.line == line and said in warning.message
