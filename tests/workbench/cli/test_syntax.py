import inspect
import json
from importlib import import_module
from pathlib import Path

import pytest
from command_line import cli, refused, write

from rulewright.workbench.cli.commands import COMMANDS


@pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
def test_a_command_has_a_flag_for_each_parameter_and_help_for_each_flag(command):
    function = getattr(import_module(f"rulewright.workbench.cli.{command.module}"), command.function)
    parameters = [flag.parameter for flag in command.flags]
    assert len(set(parameters)) == len(parameters)
    assert set(inspect.signature(function).parameters) <= {*parameters, "request", "flags"}
    shown = cli(command.name, "-h").out
    assert all(flag.name in shown for flag in command.flags)
    assert max(map(len, shown.splitlines())) <= 100


@pytest.mark.parametrize(
    "words", [["-o", "-a.jsonl"], ["-o-a.jsonl"], ["--output=-a.jsonl"], ["-o", "b", "-o", "-a.jsonl"]]
)
def test_a_value_may_start_with_a_dash_and_flags_may_stand_anywhere(words):
    write("-first.txt", "a--b"), write("second.txt", "c--d")
    cli("convert", "second.txt", *words, "--token-regex", "--", "--tokens", "--", "-first.txt")
    assert [len(json.loads(line)["tokens"]) for line in Path("-a.jsonl").read_text().splitlines()] == [1, 1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("tarin", "no such command: tarin; did you mean train?"),
        ("--quick", "no such option: --quick"),
        ("cv a --fold 3", "no such option: --fold; did you mean --folds?"),
        ("cv a --folds", "--folds option requires 1 argument"),
        ("cv a --folds 1", "--folds takes a whole number from 2, not '1'"),
        ("cv a --jobs 257", "--jobs takes a whole number from 1 to 256, not '257'"),
        ("cv a --seed x", "--seed takes a whole number, not 'x'"),
        ("cv a --json=1", "--json option does not take a value"),
        ("redact a --recall most", "--recall takes a number, not 'most'"),
        ("export a --to pdf", "--to takes rules, spacy or csv, not 'pdf'"),
        ("tag", "MODEL is missing"),
        ("count", "TEXT is missing"),
        ("open a b", "one argument too many: 'b'"),
    ],
)
def test_a_wrong_command_line_is_named(line, message):
    assert f"error: {message}\nSee `rulewright " in refused(*line.split(), code=2)


def test_a_command_may_follow_two_dashes():
    assert cli("--", "presets", "none").out == cli("presets", "none").out


def test_an_empty_output_name_is_named():
    assert "name is empty" in refused("convert", write("a.txt", "a"), "--to", "conll", "-o", "", code=2)
