"""Rules on documents, from the rule file to the mentions that `tag` writes."""

import json

import pytest
from command_line import QUICK, cli, write
from shared_data import shared

from rulewright.engine import Tagger


def tagged(rules, text, *training, suffix=".txt"):
    name, path = write(f"text{suffix}", text), write("main.rules", rules)
    if training:
        cli("train", *training, "--rules", path, "-o", "m.model")
    else:
        Tagger.train(None, path).save("m.model")
    records = cli("tag", "m.model", name, "--to", "jsonl").records
    return [[each["text"][span["start"] : span["end"]], span["label"]] for each in records for span in each["spans"]]


@pytest.mark.parametrize("is_trained", [False, True])
def test_the_text_cases_give_their_mentions(corpus, is_trained):
    cases, wrong = json.loads(shared("text-cases.json").read_text(encoding="utf-8")), {}
    assert cases
    for case in cases:
        training = [corpus, *QUICK] if is_trained else []
        found = tagged(case["rules"], case["text"], *training, suffix=case.get("suffix", ".txt"))
        # A trained model adds mentions of its own.
        found = [each for each in found if not is_trained or each in case["mentions"] + case.get("also_right", [])]
        if found not in (case["mentions"], case.get("also_right")):
            wrong[case["name"]] = found
    assert not wrong, "\n".join(map(str, wrong.items()))
