"""The stated limits hold in a real process with little memory and time."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from command_line import QUICK, cli, write

# Runs each command line under the caps, and prints its exit code and messages.
CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
sys.path.insert(0, sys.argv[1])
from command_line import cli
for arguments in json.loads(sys.argv[2]):
    ran = cli(*arguments, code=1)
    print(json.dumps(ran.out + ran.err))
"""


def rule(pattern):
    return f"Rule: A {{ : {pattern} }}"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not cap a process's memory")
def test_each_limit_is_refused_under_a_cap_on_memory_and_time():
    for depth in range(200):
        write(f"{depth}.rules", f'Include: "{depth + 1}.rules"')
    with zipfile.ZipFile("bomb.model", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("model.json", b" " * (128 << 20))
    labels = "".join(f"w{n} B-L{n}\nx O\n\n" for n in range(20_000))
    cases = [
        (["check", write("deep.rules", rule("(" * 5000 + '"a"' + ")" * 5000))], "32"),
        (["check", write("repeats.rules", rule('((("a"{999}){999}){999}){999}'))], "2,000"),
        (["check", write("regex.rules", rule("Token=/((a{999}){999}){999}/"))], "20,000"),
        (["check", "0.rules"], "32"),
        (["check", write("line.rules", rule('"' + "a" * 5_000_000 + '"'))], "1,000,000"),
        (["inspect", write("line.conll", "a O\n" * 9 + "a" * 5_000_000 + " O\n")], "1,000,000"),
        (["train", write("labels.conll", labels), "-o", "labels.model"], "the limit is 500"),
        (["tag", "bomb.model", "labels.conll"], "past the limit"),
    ]
    command = [sys.executable, "-c", CAPPED, str(Path(__file__).parents[2] / "helpers")]
    # Each of the linear algebra library's threads reserves memory, and there is one for each core.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    lines = json.dumps([arguments for arguments, _ in cases])
    ran = subprocess.run([*command, lines], capture_output=True, env=environment, timeout=300, check=False)
    assert ran.returncode == 0, ran.stderr
    for (arguments, limit), message in zip(cases, map(json.loads, ran.stdout.splitlines()), strict=True):
        assert limit in message and len(message) < 2000, arguments


def test_a_sentence_of_50_000_tokens_trains_and_is_tagged():
    rows = ["Ana B-PER", "Bo I-PER", "flew O", "to O", "Oslo B-LOC"] * 10_000
    corpus = write("long.conll", "\n".join(rows))
    assert cli("inspect", corpus, "--json").json["sentences"] == 1
    rules = write("long.rules", rule('[]* "to" < cl=Capital > []*'))
    cli("train", corpus, "--rules", rules, "-o", "long.model", *QUICK)
    assert cli("tag", "long.model", corpus, "--to", "conll").out.strip().splitlines()[-50_000:] == rows
