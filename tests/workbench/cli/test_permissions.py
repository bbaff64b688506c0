"""Output is no more readable than the input that it was made from."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from command_line import COMMAND, QUICK, cli, columns_text, write

from rulewright.engine import Tagger, read_corpus
from rulewright.engine.support import storage
from rulewright.grammar.support.privacy import Barrier, forget_inputs
from rulewright.workbench import Project, Workbench

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="has no modes")


@pytest.fixture(autouse=True)
def _usual_umask(_apart):
    before = os.umask(0o022)
    forget_inputs()
    yield
    os.umask(before)


def mode(path):
    return Path(path).stat().st_mode & 0o777


def modes(folder):
    return {mode(path) for path in Path(folder).rglob("*")}


def with_mode(path, bits):
    Path(path).chmod(bits)
    return path


@pytest.mark.parametrize(
    ("file", "folder", "expected"),
    [(0o644, 0o755, 0o644), (0o600, 0o755, 0o600), (0o644, 0o700, 0o600), (0o640, 0o755, 0o640), (0o644, 0o750, 0o640)],
)
def test_every_command_follows_its_input(file, folder, expected):
    cli("train", write("open.conll", columns_text()), "-o", "open.model", *QUICK)
    corpus = with_mode(write("in/deep/notes.conll", columns_text()), file)
    with_mode("in", folder)
    Path("link.conll").symlink_to(corpus)
    Path("out").mkdir()
    cli("train", corpus, "-o", "out/m", *QUICK)
    cli("count", corpus, "-o", "out/c.stats")
    cli("convert", "link.conll", "-o", "out/c.json.gz")
    cli("tag", "open.model", corpus, "-o", write("out/old.html", ""))
    cli("tag", "open.model", "open.conll", "in", "--to", "brat", "-o", "out/new/brat")
    cli("tag", "out/m", "open.conll", "-o", "out/by-model.conll")
    cli("errors", corpus, "--html", "out/errors.html", "--folds", 2, *QUICK)
    cli("init", "out/project", corpus)
    assert modes("out") == {expected, expected | (expected & 0o444) >> 2}


@pytest.mark.parametrize("way", ["link/a.conll", "link/../deep/a.conll", "open/../link/a.conll"])
def test_a_private_folder_counts_by_whatever_way_it_is_reached(way):
    write("in/deep/a.conll", columns_text())
    with_mode("in", 0o700)
    Path("link").symlink_to("in/deep")
    Path("open").mkdir()
    cli("convert", way, "-o", "out.jsonl")
    assert mode("out.jsonl") == 0o600


def test_a_private_folder_that_holds_both_changes_nothing(corpus, tmp_path):
    tmp_path.chmod(0o700)
    cli("convert", corpus, "-o", "out.jsonl")
    assert mode("out.jsonl") == 0o644


def test_a_replaced_file_never_opens_up_and_an_edited_one_keeps_its_mode(corpus):
    cli("convert", corpus, "-o", with_mode(write("out.jsonl", ""), 0o600))
    rules = [with_mode(write(f"{bits}.rules", 'Rule:A{:"a"}'), bits) for bits in (0o600, 0o664)]
    cli("format", "--write", *rules)
    assert [mode(path) for path in ("out.jsonl", *rules)] == [0o600, 0o600, 0o664]


def test_private_lists_and_statistics_count(corpus):
    write("names.txt", "Ana\n")
    cli("count", corpus, "-o", "words.stats")
    rules = write("a.rules", 'WordClass: Name from "names.txt"\nStatistic: Words from "words.stats" { After: "to" }')
    for private in ("names.txt", "words.stats"):
        with_mode(private, 0o600)
        words = ["train", corpus, "--rules", rules, "-o", f"{private}.model", *QUICK]
        subprocess.run([*COMMAND, *words], check=True, capture_output=True)
        assert mode(f"{private}.model") == 0o600
        with_mode(private, 0o644)


def test_a_private_file_on_standard_input_counts(corpus):
    with Path(with_mode(corpus, 0o600)).open() as file:
        subprocess.run([*COMMAND, "convert", "-", "-o", "out.jsonl"], stdin=file, check=True, capture_output=True)
    assert mode("out.jsonl") == 0o600


def test_the_api_follows_what_it_has_read(corpus):
    for bits in (0o644, 0o600):
        Tagger.train(read_corpus(with_mode(corpus, bits)).corpus, settings={"recall_bias": 0}).save(f"{bits}.model")
        assert mode(f"{bits}.model") == bits


def test_a_project_s_files_follow_text_that_became_private(corpus):
    raw = write("raw.txt", "Ana Bo met Ivo Rask in Lima. It rained in Oslo all day.")
    cli("init", "p", corpus, "--raw", raw, "--folds", 2, *QUICK)
    before = set(Path("p").rglob("*"))
    with_mode(corpus, 0o600)
    with Workbench(Project.open("p")) as bench:
        bench.save('Rule: A { : "to" }')
        bench.retrain()
        bench.correct(4, 5, "CITY")
        labeller = bench.labeller()
        labeller.accept(labeller.next(), [])
    made = set(Path("p").rglob("*")) - before
    assert {"corrections.json", "history", "cache"} <= {path.name for path in made} and made & {
        *Project.open("p").labels_folder.relative_to(Path.cwd()).glob("*.jsonl")
    }
    # The lock is taken before the corpus is read.
    assert {path.name for path in made if mode(path) & 0o077} <= {".rulewright", ".gitignore", "lock"}


def test_caches_are_private_whatever_the_input(corpus, tmp_path, monkeypatch):
    cli("init", "p", corpus, "--folds", 2, *QUICK)
    with Workbench(Project.open("p")) as bench:
        bench.retrain()
    assert (mode("p/history"), mode("p/.rulewright/cache")) == (0o755, 0o700)
    (old := tmp_path / "cache").mkdir(0o755)
    monkeypatch.setattr(storage, "user_cache_path", lambda *_, **__: old)
    assert mode(storage.cache_folder("vectors").parent) == 0o700


def test_another_group_gets_nothing_of_what_only_one_group_may_read():
    barrier = Barrier(group=10, admits_group=True, admits_others=False)
    assert (0o664 & ~barrier.closed_bits(10), 0o664 & ~barrier.closed_bits(11)) == (0o660, 0o600)


def test_where_drafts_need_a_name_they_are_private_and_swept(monkeypatch):
    monkeypatch.setattr(storage, "_nameless_file", lambda folder: None)
    os.utime(write(".out.0123abcd.tmp", "left by a kill"), (0, 0))
    with storage.replacing("out") as file:
        (draft,) = Path().iterdir()
        assert mode(draft) == 0o600 and "0123abcd" not in draft.name
        os.utime(draft, (0, 0))
        storage.write_text("out", "a second writer leaves the first one's draft")
        file.write(b"first")
    assert [(path.name, path.read_text(), mode(path)) for path in Path().iterdir()] == [("out", "first", 0o644)]


def test_a_pipe_that_is_named_by_a_link_is_written_to(corpus):
    words = ["convert", corpus, "--to", "conll"]
    assert subprocess.check_output([*COMMAND, *words, "-o", "/dev/stdout"]).decode() == cli(*words).out
