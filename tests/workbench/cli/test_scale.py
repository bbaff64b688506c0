import itertools
import json
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import command_line
import pytest
from command_line import COMMAND, DEMO_CORPUS, QUICK, Probe, cli, refused, wait_for, write
from fitting import cv_of

from rulewright.engine import read_corpus
from rulewright.engine.model.recipe import base_recipe
from rulewright.engine.statistics import counting
from rulewright.grammar.support.errors import InputError, RulewrightError
from rulewright.workbench.serving.parallel import Workers

ENCODER = "sentence-transformers/all-MiniLM-L6-v2"


@pytest.fixture(autouse=True)
def a_batch_for_each_file(monkeypatch):
    """So that a few short files are many items of work."""
    monkeypatch.setattr("rulewright.engine.text.batches.BATCH_CHARACTERS", 1)


def test_map_is_ordered_lazy_and_sends_the_function_once():
    taken = itertools.count()
    with closing(Workers(jobs=2).map(Probe(), taken)) as results:
        squares, processes, arrivals = zip(*itertools.islice(results, 20), strict=True)
    assert squares == tuple(number**2 for number in range(20))
    assert len(set(processes) - {os.getpid()}) == 2
    assert set(arrivals) == {1}
    assert next(taken) <= 24
    assert not multiprocessing.active_children()


def test_an_error_arrives_as_it_is_and_stops_the_other_workers(tmp_path):
    with pytest.raises(InputError, match=r"a\.txt:3: a bad line"):
        list(Workers(jobs=2).map(Probe(), ["fail", tmp_path / "endless"]))
    assert not multiprocessing.active_children()


def test_a_dead_worker_is_a_message():
    with pytest.raises(RulewrightError, match="ended suddenly"):
        list(Workers(jobs=2).map(Probe(), ["die"]))


def test_results_before_a_bad_input_still_come():
    def items():
        yield -2
        raise InputError("b.txt", "binary")

    results = Workers(jobs=2).map(abs, items())
    assert next(results) == 2
    with pytest.raises(InputError):
        next(results)


@pytest.fixture
def outcome(model, monkeypatch):
    """What each command gives with these flags, on input of many batches."""
    monkeypatch.setattr(counting, "BATCH_CHARACTERS", 5000)
    for number, record in enumerate(cli("convert", DEMO_CORPUS, "--to", "jsonl").records[:40]):
        write(f"texts/{number:02}.txt", record["text"])
    write("a.rules", "WordClass: Say { said told }\nRule: A { : [wc=Say] <> : [Word=/.*ton/] }")

    def run(command, *flags):
        if command == "count":
            cli("count", "texts", "-o", "a.stats", *flags)
            return Path("a.stats").read_bytes()
        if command == "entities":
            names = write("names.rules", "Rule: Name always NAME { : [cl=Capital]+ }")
            return cli("entities", names, "texts", "--to", "html", *flags).out
        if command == "redact":
            return cli("redact", model, "texts", "--pseudonyms", *flags).out
        if command == "tag":
            return cli("tag", model, "texts", "--to", "jsonl", *flags).out
        return cli("cv", DEMO_CORPUS, "--rules", "a.rules", "--folds", 3, "--json", *QUICK, *flags).out

    return run


@pytest.mark.parametrize("command", ["tag", "entities", "redact", "count", "cv"])
def test_jobs_give_the_results_of_one_process(outcome, command):
    assert outcome(command, "--jobs", 2) == outcome(command)


@pytest.mark.encoder
def test_a_model_with_an_encoder_works_wherever_a_plain_one_does(corpus):
    spacy = pytest.importorskip("spacy")
    flags, text = ("--encoder", ENCODER, *QUICK), "Greta Lund flew to Nairobi."
    write("raw.txt", text)
    assert f"needs the encoder {ENCODER}" in cli("train", corpus, "-o", "m", *flags).out
    assert cli("eval", "m", corpus, "--json").json["f1"] == 100
    tagged = cli("tag", "m", "raw.txt", "--to", "jsonl")
    assert cli("tag", "m", "raw.txt", "--to", "jsonl", "--jobs", 2).out == tagged.out
    nlp = spacy.blank("xx")
    nlp.add_pipe("rulewright", config={"model": "m"})
    found = [(span["start"], span["end"], span["label"]) for span in tagged.json["spans"]]
    assert [(e.start_char, e.end_char, e.label_) for e in nlp(text).ents] == found == [(0, 10, "PER"), (19, 26, "LOC")]
    assert "needs no encoder" in cli("train", corpus, "-o", "plain", "--raw", "raw.txt", "--distil", *flags).out

    fold, plain = cv_of(read_corpus(corpus).corpus).fold(0), base_recipe()
    assert fold.key(plain) != fold.key(replace(plain, encoder=ENCODER))


def test_without_dask_the_message_says_what_to_install(corpus, monkeypatch):
    monkeypatch.delitem(sys.modules, "rulewright.workbench.serving.cluster", raising=False)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "dask[distributed]" in refused("cv", corpus, "--scheduler", "unused")


@pytest.fixture
def cluster():
    pytest.importorskip("distributed")
    from rulewright.workbench.serving import cluster

    return cluster


def test_an_unreachable_scheduler(corpus, cluster, closed_port, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    assert "cannot reach" in refused("cv", corpus, "--scheduler", f"tcp://127.0.0.1:{closed_port}")


def test_a_port_that_accepts_but_is_no_scheduler(corpus, cluster, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert "cannot reach" in refused("cv", corpus, "--scheduler", f"127.0.0.1:{silent.getsockname()[1]}")


@pytest.fixture
def dask():
    """Starts `dask scheduler` or `dask worker` on the loopback interface."""
    started = []
    places = [str(Path(command_line.__file__).parent), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(places)}
    private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *private]
        started.append(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def test_a_real_cluster_gives_the_same_results_though_a_worker_is_killed(cluster, dask, outcome, model, monkeypatch):
    from distributed import Client

    scheduler, found = dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json"), Path("scheduler.json")
    wait_for(lambda: found.exists() and found.read_text().rstrip().endswith("}"))
    address = json.loads(found.read_text())["address"]
    flags = "--scheduler", address

    with monkeypatch.context() as patch:
        patch.setattr(cluster, "PATIENCE_SECONDS", 0)
        assert "no workers" in refused("count", "texts", *flags)

    def start_worker():
        return dask("worker", address, "--no-nanny", "--nthreads", "1", "--local-directory", "scratch")

    def await_two_workers():
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)

    workers = {process.pid: process for process in (start_worker(), start_worker())}
    await_two_workers()
    for command in ("count", "cv", "entities", "redact"):
        assert outcome(command, *flags) == outcome(command)

    # However a command ends, neither the scheduler nor a worker keeps its model.
    with Client(address, set_as_default=False) as client:

        def kept():
            on_scheduler = client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.worker_plugins))
            on_workers = client.run(lambda dask_worker: list(dask_worker.plugins)).values()
            return [name for name in itertools.chain(on_scheduler, *on_workers) if name.startswith("rulewright")]

        for sent in (signal.SIGTERM, signal.SIGKILL):
            wait_for(lambda: not kept())
            with subprocess.Popen([*COMMAND, "tag", str(model), *flags], stdin=subprocess.PIPE) as waiting:
                wait_for(lambda: len(kept()) == 3)
                waiting.send_signal(sent)
                assert waiting.wait(30) == -sent
        wait_for(lambda: not kept())

    # A worker is killed with an item in its hands.
    signed = Path("signed").resolve()
    results = Workers(scheduler=address).map(Probe(), [1, signed, *range(3, 12)])
    done = [next(results)]
    workers.pop(int(wait_for(lambda: signed.exists() and signed.read_text()))).kill()
    done += results
    assert [square for square, _, _ in done] == [1, 0, *(number**2 for number in range(3, 12))]
    assert {arrivals for _, _, arrivals in done} == {1}

    # Another is killed a quarter of the way through `tag`.
    start_worker()
    await_two_workers()
    _, victim = workers.popitem()
    submit, calls = cluster.Client.submit, itertools.count()

    def submit_with_a_death(*arguments, **more):
        if next(calls) == 14:
            victim.kill()
        return submit(*arguments, **more)

    monkeypatch.setattr(cluster.Client, "submit", submit_with_a_death)
    assert outcome("tag", *flags) == outcome("tag")
    assert victim.poll() is not None

    victim, calls = scheduler, itertools.count()
    assert "was lost" in cli("tag", model, "texts", *flags, code=1).err
