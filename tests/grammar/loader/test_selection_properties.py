"""Seeded tests of `from ... column ... value ... where`, which no printed rule set has."""

import csv
from random import Random

from random_rules import damaged, meaning, scattered

from rulewright.grammar import format_rules, load_rules
from rulewright.grammar.loader.loading import check_rules
from rulewright.grammar.parser.printer import quote, rules_to_text

# Headings and cells that are also keywords or symbols.
HEADINGS = ["where", "and", "Rule: {", 'a "b"', "größe"]
CELLS = ["value", "column", "x // y", "東京", "to"]


def selection(random, folder):
    """Rule text, and the values that it must take from a new table."""
    rows = [[f"w{number}", *random.choices(CELLS, k=len(HEADINGS))] for number in range(30)]
    with (folder / "t.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["term", *HEADINGS], *rows])

    def column(number):
        return random.choice([str(number + 1), quote(["term", *HEADINGS][number])])

    value, tests = (
        random.randint(1, 5),
        [(random.randint(1, 5), random.random() < 0.3, random.choice(CELLS)) for _ in "ab"],
    )
    tests = tests[: random.randint(0, 2)]
    where = " AND ".join(f"{column(n)} {'=' if equal else '!='} {quote(cell)}" for n, equal, cell in tests)
    where = where and f"Where {where}"
    text = f'Lexicon: L from "t.csv" value {column(value)} COLUMN {column(0)} {where}\n'
    text += f'WordClass: C {random.choice(["", "loose", "stem"])} from "t.csv" column {column(0)} {where}\n'
    return text, {row[0]: row[value] for row in rows if all((row[n] == cell) == equal for n, equal, cell in tests)}


def test_a_selection_takes_its_rows_however_it_is_laid_out_formatted_or_printed(tmp_path):
    for seed in range(60):
        text, wanted = selection(random := Random(seed), tmp_path)
        rules, formatted = load_rules(tmp_path / "a.rules", text=text), format_rules(scattered(random, text))
        assert dict(rules.lexicons["l"].values) == wanted and [*rules.word_classes["C"].entries] == [*wanted], text
        assert format_rules(formatted) == formatted
        for other in (formatted, rules_to_text(rules)):
            assert meaning(load_rules(tmp_path / "a.rules", text=other)) == meaning(rules), other


def test_a_damaged_selection_gets_errors_with_file_and_line(tmp_path):
    errors = []
    for seed in range(40):
        text, _ = selection(random := Random(seed), tmp_path)
        for _ in range(15):
            found = check_rules(tmp_path / "a.rules", text=damaged(random, text))[1]
            errors += [each for each in found if each.severity == "error"]
    assert len(errors) > 300
    assert all(
        each.location.path.endswith("a.rules") and each.location.line and "^" in each.render() for each in errors
    )
