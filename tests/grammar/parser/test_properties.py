"""Round trips and fuzzing. RULEWRIGHT_FUZZ multiplies the number of cases."""

import os
from random import Random

from random_rules import damaged, meaning, rule_set, scattered

from rulewright.grammar import RuleError, format_rules, load_rules
from rulewright.grammar.editor.completion import complete
from rulewright.grammar.editor.edits import add_pattern, add_to_word_class, pattern_at
from rulewright.grammar.editor.highlighting import KINDS, highlight
from rulewright.grammar.loader.loading import check_rules, parse_pattern
from rulewright.grammar.parser.lexer import composed, editor_lines
from rulewright.grammar.parser.outline import outline
from rulewright.grammar.parser.printer import rules_to_text

SCALE = int(os.environ.get("RULEWRIGHT_FUZZ", "1"))


def loaded(text):
    return load_rules(text=text, read_files=False)


def comments(text):
    return [comment.text[2:].strip() for comment in outline(composed(text)).comments]


def assert_formats_well(text):
    formatted = format_rules(text)
    assert meaning(loaded(formatted)) == meaning(loaded(text)), text
    assert comments(formatted) == comments(text), text
    assert format_rules(formatted) == formatted, text


def test_written_rules_load_as_the_same_rules():
    for seed in range(150 * SCALE):
        rules = rule_set(Random(seed))
        text = rules_to_text(rules, comments={"Place#1": "two\nlines }"})
        assert meaning(loaded(text)) == meaning(rules), text


def test_formatting_keeps_meaning_and_comments_and_settles_at_once():
    for seed in range(60 * SCALE):
        random = Random(seed)
        rules = rule_set(random)
        text = scattered(random, rules_to_text(rules))
        assert meaning(loaded(text)) == meaning(rules), text
        assert_formats_well(text)


def test_damaged_text_gives_placed_diagnostics_and_breaks_no_tool():
    outcomes = set()
    for seed in range(30 * SCALE):
        random = Random(seed)
        sound = rules_to_text(rule_set(random))
        for _ in range(10):
            text = damaged(random, sound)
            lines = editor_lines(composed(text))
            rules, diagnostics = check_rules(text=text, read_files=False)
            for diagnostic in diagnostics:
                place = diagnostic.location
                assert 1 <= place.column <= len(lines[place.line - 1]), text
                assert "^" in diagnostic.render() and "\x1b" not in diagnostic.render()
                diagnostic.render().encode()
            is_sound = all(diagnostic.severity == "warning" for diagnostic in diagnostics)
            outcomes.add(is_sound)
            if is_sound:
                assert_formats_well(text)
                assert meaning(loaded(rules_to_text(rules))) == meaning(rules), text
                assert "zzz" in loaded(add_to_word_class(text, "Place", "zzz")).word_classes["Place"].entries
                added = loaded(add_pattern(text, "Place", '"zzz"')).rules["Place"].patterns[-1]
                assert (added.element.text, added.verdict) == ("zzz", None)
            assert all(start < end and kind in KINDS for _, start, end, kind in highlight(text))
            offset, line = random.randrange(len(text) + 1), random.randrange(len(lines))
            assert complete(text, offset, rules, ["pos"])[0] <= offset
            found = pattern_at(text, line, random.randrange(30), rules)
            assert found is None or found.location.line <= line + 1 <= found.location.end_line
            try:
                parse_pattern(lines[line], rules)
            except RuleError as error:
                assert "<pattern>:1:" in str(error)
    assert outcomes == {True, False}
