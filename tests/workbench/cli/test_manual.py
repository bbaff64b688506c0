import re
import shlex
from pathlib import Path

import pytest
from command_line import cli, write

from rulewright.workbench.cli.commands import COMMANDS

MANUAL = (Path(__file__).parents[3] / "docs" / "commands.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", MANUAL, re.DOTALL | re.MULTILINE)


def test_the_examples_run_in_order(monkeypatch):
    pytest.importorskip("sklearn")
    for line in "".join(blocks("sh")).splitlines():
        program, *words = shlex.split(line)
        words, target = (words[:-2], words[-1]) if ">" in words else (words, None)
        if program == "cd":
            monkeypatch.chdir(words[0])
            continue
        printed = {"echo": lambda *words: words[0], "rulewright": lambda *words: cli(*words).out}[program](*words)
        if target:
            write(target, printed)
    assert Path("letter.html").stat().st_size and Path("letter.stats").stat().st_size


def test_the_guide_to_an_index_gives_what_it_shows():
    guide = (Path(__file__).parents[3] / "docs" / "entities.md").read_text(encoding="utf-8")
    for name, content in re.findall(r"`(\S+)`:\n\n```text\n(.*?)```", guide, re.DOTALL):
        write(name, content)
    first, *_ = (cli(*line.split()[1:]).out for line in re.findall(r"^rulewright .*", guide, re.MULTILINE))
    assert f"```text\n{first}```" in guide
    assert all(Path(name).stat().st_size for name in re.findall(r" -o (\S+)", guide))


def test_every_command_and_flag_is_in_the_manual():
    for name, command in COMMANDS.items():
        assert f"`{name}`" in MANUAL
        for spellings in (flag.names for flag in command.flags if flag.names):
            assert any(re.search(rf"[ `]{flag}(?![\w-])", MANUAL) for flag in spellings), (name, spellings)
