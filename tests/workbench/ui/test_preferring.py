"""What the workbench shows of `prefer`, and the key that turns a pattern into it."""

import csv
import io

import pytest
from small_project import make_project, stories
from ui_driver import workbench

from rulewright.grammar.editor.edits import set_preferred
from rulewright.grammar.loader.loading import load_rules
from rulewright.workbench.export.rules import table_to_csv
from rulewright.workbench.session.workbench import Workbench

ANY_OLD = 'Rule: Old prefer ORG { : "old" < [cl=Capital]+ > }\n'
DOCTOR = 'Rule: Doctor prefer PER { : "dr" < [cl=Capital] > }\n'
BLOCKS = [
    'Rule: R { : "a" }',
    'Rule: R everywhere { : "a" : "b"  Off: "c" }',
    'Rule: R {\r\n  : "a"  // first\r\n  // second\r\n  : "b"\r\n    "x"\r\n  Yes: "<b x>"\r\n  : "c"\r\n}\r\n',
    'Rule: R { : "z" }\nRule: S { : "y" }\nrule : R\n{\n  No: "q"\n  : "a"\n  : "b" }',
]


@pytest.mark.parametrize("text", BLOCKS)
def test_only_the_chosen_soft_pattern_changes(text):
    def described(rules):
        return [(p.name, p.element, p.enabled) for rule in rules.rules.values() for p in rule.patterns]

    before = load_rules(text=text)
    for pattern in before.rules["R"].patterns:
        changed, place = set_preferred(text, pattern.location, '"Place name"')
        after = load_rules(text=changed)
        assert described(after) == described(before)
        assert after.rules["R"].examples == before.rules["R"].examples
        (own,) = (each for rule in after.rules.values() for each in rule.patterns if each.verdict)
        assert (own.name, own.kind, own.given_label) == (pattern.name, "prefer", "Place name")
        assert own.location.line == place.line
        assert changed.count("\n") == changed.count("\r\n") or "\r" not in text


@pytest.mark.parametrize(
    "text", ['Rule: R always X { : "a" : "b" }', 'Rule: R { : "a" as v : "b" as v Set: w = "{v}" }']
)
def test_a_hard_block_and_one_with_values_change_whole(text):
    changed, _ = set_preferred(text, load_rules(text=text).patterns[1].location, "X")
    assert changed == "Rule: R prefer X " + text[text.index("{") :]


def test_the_table_and_the_reasons_count_what_was_claimed(tmp_path):
    sentences = [sentence for story in stories() for sentence in story]
    firms = sum("/ORG" in sentence for sentence in sentences)
    with Workbench(make_project(tmp_path / "p", ANY_OLD + DOCTOR)) as bench:
        result = bench.retrain()
        held = [span.label for span in result.gold]
        old, doctor = csv.DictReader(io.StringIO(table_to_csv(bench.round.rule_table())))
        assert (int(old["claims_right"]), int(old["claims_wrong"])) == (firms, len(sentences) - firms)
        trained = len(sentences) - held.count("PER")
        record = f"{firms - held.count('ORG')} of {trained} right in training"
        assert (
            old["trust"] == f"weighed hit by hit: {record}; also a clue, like a soft rule" and "ORG" in old["decides"]
        )
        assert old["weight"] and not doctor["weight"]
        assert doctor["trust"] == f"obeyed: {trained} of {trained} right in training"

        for span in result.gold[:12]:
            (note,) = (note for note in bench.round.explain(span.start).notes if "claimed" in note)
            assert f"claimed “{bench.corpus.phrase(span.start, span.end)}”" in note
            assert ("was obeyed" if span.label == "PER" else record) in note and "hard rule" not in note
            reasons = bench.round.explain(span.start)
            pushing = {push.description for push in (*reasons.for_gold, *reasons.for_rival) if push.pattern}
            assert bool(pushing) == ("also a clue" in note) == (span.label != "PER")

        bench.save(DOCTOR + 'Rule: No never PER { : "dr" < [] > }')
        person = next(span for span in bench.retrain().gold if span.label == "PER")
        assert "Doctor#1 (prefer PER) fired, but a hard rule overruled it" in bench.round.explain(person.start).notes


async def test_the_editor_offers_prefer_and_one_key_takes_it(tmp_path):
    documents = stories()
    for story in documents[:3]:
        story.append("ring 555/TEL 0101/+ now .")
    async with workbench(make_project(tmp_path / "p", documents=documents).folder, size=(80, 24)) as user:

        async def write(rule):
            await user.press("escape", "n")
            await user.type(rule)
            await user.press("left", "left")

        await write('Rule: Tel { : "ring" < [cl=Number]+ > }')
        assert "too few to learn from" in user.text and "prefer TEL" in user.text
        await user.press("ctrl+l")
        assert "Rule: Tel prefer TEL {" in user.editor.text and "too few" not in user.text

        await write('Rule: Fax { : "fax" < [cl=Number]+ > }')
        assert "cannot be learned" in user.text
        await user.press("ctrl+l", "a", "enter")
        await user.type("FAX\n")
        assert "Rule: Fax prefer FAX {" in user.editor.text

        await write(ANY_OLD.replace("prefer", "always").strip())
        places = sum("/LOC" in sentence for story in documents for sentence in story)
        assert f"contradict {places} of its 180 labelled hits" in user.text
        await user.press("ctrl+l")
        assert ANY_OLD.strip() in user.editor.text

        for sound in (DOCTOR.replace("prefer", "always").strip(), 'Rule: Clue { : "old" < [] > }'):
            await write(sound)
            assert "180 hits" in user.text and "Ctrl+L" not in user.text
