"""The `errors` command's groups."""

import re
from collections import Counter

from command_line import cli
from small_project import stories, write_conll

from rulewright.workbench.analysis.causes import CAUSES


def test_errors_are_grouped_by_cause_also_under_rules_with_ent(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "r.rules").write_text("Rule: Again everywhere { : [ent=ORG]+ }")
    command = "errors", write_conll(tmp_path / "s.conll", stories(9)), "--rules", "r.rules", "--folds", 2
    records = cli(*command, "--json").records
    assert [record["sentence"] for record in records] == sorted(record["sentence"] for record in records)
    headings = [(title, int(count)) for title, count in re.findall(r"(?m)^(.+): (\d+) errors?\. ", cli(*command).out)]
    assert dict(headings) == Counter(CAUSES[record["cause"]][0] for record in records) != {}
    assert headings == sorted(headings, key=lambda heading: -heading[1])
    assert len(cli(*command, "--sort", "position").out.splitlines()) == len(records)
