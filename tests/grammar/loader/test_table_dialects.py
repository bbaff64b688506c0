"""A random table, written by another library in a random dialect, is read back as it was."""

import csv
import gzip
import io
import json
import random

import pytest

from rulewright.grammar.loader.loading import load_rules
from rulewright.grammar.loader.word_lists import read_word_class
from rulewright.grammar.support.errors import InputError

WORDS = ["olm", "quay", "fever", "Zoë", "Łódź", "Омск", "北京", "O'Hara", "2,4-D", "a;b", "x|y", "(old)", "#1", "=so"]
WORDS += ['5"', '"big"', "NA", "null", "\\", "type-2", "1984"]
HEADINGS = {"term": ["term", "Name", "PHRASE"], "id": ["id", "Code"], "label": ["label", "Type"], "note": ["notes"]}


def random_table(rng):
    """The records, and the heading of each column in the order in which they stand."""
    phrases = (" ".join([rng.choice(WORDS[:7]), *rng.choices(WORDS, k=rng.randrange(3))]) for _ in range(40))
    terms = list(dict.fromkeys(phrase + rng.choice(["", "", ", acute"]) for phrase in phrases))[: rng.randint(2, 30)]
    notes = ["", "seen once", "two\nlines", 'a "so"; b, c\td | e']
    records = [
        {"term": term, "id": f"K{number:03}", "label": rng.choice(["ILL", "DRUG"]), "note": rng.choice(notes)}
        for number, term in enumerate(terms)
    ]
    columns = ["term", "id", *rng.sample(["label", "note"], rng.randrange(3))]
    rng.shuffle(columns)
    return records, {column: rng.choice(HEADINGS[column]) for column in columns}


def as_delimited(rows, folder, rng):
    out, delimiter = io.StringIO(), rng.choice(",;\t|")
    quoting, end = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), rng.choice(["\n", "\r\n"])
    csv.writer(out, delimiter=delimiter, quoting=quoting, lineterminator=end).writerows(rows)
    data, packed = out.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])), rng.random() < 0.2
    path = folder / f"terms{rng.choice(['.tsv', '.txt']) if delimiter == chr(9) else '.csv'}{'.gz' * packed}"
    path.write_bytes(gzip.compress(data) if packed else data)
    return path


def as_workbook(rows, folder, _):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in rows:
        book.active.append(row)
    book.save(folder / "terms.xlsx")
    return folder / "terms.xlsx"


def as_json(rows, folder, rng):
    records = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
    by_column = {key: [record[key] for record in records] for key in rows[0]}
    wholes = [records, by_column, {"title": "Ills", "items": records}]
    text = json.dumps(rng.choice(wholes), ensure_ascii=rng.random() < 0.5, indent=rng.choice([None, 1]))
    (folder / "terms.json").write_text(rng.choice([text, "\n".join(map(json.dumps, records))]), "utf-8")
    return folder / "terms.json"


def lexicon(path, clauses=""):
    rules = load_rules(path.with_name("main.rules"), text=f'Lexicon: L from "{path.name}" {clauses}')
    return dict(rules.lexicons["l"].values)


@pytest.mark.parametrize(("write", "rounds"), [(as_delimited, 300), (as_workbook, 25), (as_json, 60)])
def test_headings_give_the_terms_and_their_ids(tmp_path, write, rounds):
    for seed in range(rounds):
        records, headings = random_table(rng := random.Random(seed))
        above = [] if write is as_json else rng.choice([[], [], [["Our list"], []], [[]]])
        rows = [*above, list(headings.values()), *([record[column] for column in headings] for record in records)]
        path = write(rows, tmp_path, rng)
        assert lexicon(path) == {record["term"]: record["id"] for record in records}, seed
        if "label" in headings:
            ills = {record["term"]: record["id"] for record in records if record["label"] == "ILL"}
            assert lexicon(path, 'where "label" = "ill"') == ills, seed


@pytest.mark.parametrize(("write", "rounds"), [(as_delimited, 300), (as_workbook, 25)])
def test_without_headings_the_columns_are_numbered(tmp_path, write, rounds):
    for seed in range(rounds):
        records, headings = random_table(rng := random.Random(seed))
        path = write([[record[column] for column in headings] for record in records], tmp_path, rng)
        clauses = f"column {[*headings].index('term') + 1} value {[*headings].index('id') + 1}"
        assert lexicon(path, clauses) == {record["term"]: record["id"] for record in records}, seed


def test_a_merged_cell_counts_for_all_its_rows(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    rows = [["Our list"], ["label", "term", "id"], [None, None, "ours", "theirs"]]
    rows += [["DRUG", "aspirin", "D1"], [None, "ASA"], [], [None, "heparin", "D2"], ["ILL", "gout", "I1"]]
    for row in [*rows, [None, "mumps", "I2"]]:
        book.active.append(row)
    for cells in ("A1:D1", "A2:A3", "B2:B3", "C2:D2", "A4:A7", "C4:C5", "A8:A12", "F20:F21"):
        book.active.merge_cells(cells)
    book.save(path := tmp_path / "terms.xlsx")
    assert lexicon(path, 'where "label" = "DRUG"') == {"aspirin": "D1", "ASA": "D1", "heparin": "D2"}
    assert lexicon(path, 'where "label" = "ILL"') == {"gout": "I1", "mumps": "I2"}
    assert len(lexicon(path)) == 5


TERMS = ["Olm fever", "tide cough", "Zolvex"]
BINDINGS = [{"item": {"value": f"http://x/Q{n}"}, "itemLabel": {"value": term}} for n, term in enumerate(TERMS)]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", "term,synonyms\nOlm fever,NA\ntide cough,-\nZolvex,NULL\n"),
        ("a.csv", "name,aliases\nOlm fever,\"['Zolvex']\"\ntide cough,[]\n"),
        ("a.csv", "0\nOlm fever\ntide cough\nZolvex\n"),
        ("a.txt", "A001    Olm fever\nA002    tide cough\nS72001A Zolvex\n"),
        ("a.txt", "'Olm fever',\n\"tide cough\",\nZolvex\n"),
        ("a.txt", json.dumps(TERMS, indent=1)),
        ("a.json", json.dumps({"description": "Ills of the coast", "version": 2, "ills": TERMS})),
        ("a.json", json.dumps({"head": {"vars": ["item", "itemLabel"]}, "results": {"bindings": BINDINGS}})),
    ],
)
def test_what_programs_write_around_terms_is_no_term(tmp_path, name, content):
    (tmp_path / name).write_text(content)
    assert list(read_word_class("Ill", tmp_path / name).content.entries) == TERMS


def test_yaml_is_refused(tmp_path):
    (tmp_path / "a.yml").write_text("ills:\n  - Olm fever\n")
    with pytest.raises(InputError, match="YAML is not read"):
        read_word_class("Ill", tmp_path / "a.yml")
