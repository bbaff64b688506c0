import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest
from command_line import DEMO_CORPUS, QUICK, Terminal, cli, columns_text, refused, write
from fitting import cv_of
from shared_data import shared
from small_project import configured

from rulewright.workbench.cli import projects
from rulewright.workbench.project import downloads
from rulewright.workbench.project.corrections import make_correction, write_corrections
from rulewright.workbench.project.downloads import CORPORA, Download
from rulewright.workbench.project.project import Project, read_files


def test_demo_without_a_terminal_says_how_to_open_it_and_keeps_the_users_work():
    assert "rulewright open rulewright-demo" in cli("demo").out
    write("rulewright-demo/main.rules", "// mine\n")
    assert "as you left it" in cli("demo", "--no-open").out
    assert Path("rulewright-demo/main.rules").read_text() == "// mine\n"
    assert "needs a terminal" in cli("open", "rulewright-demo").out


def test_open_hands_the_enclosing_project_to_the_workbench(project, monkeypatch):
    opened = []
    monkeypatch.setattr("rulewright.workbench.ui.run", opened.append)
    monkeypatch.setattr(projects, "sys", SimpleNamespace(stdin=Terminal(), stdout=Terminal()))
    (project / "lists").mkdir()
    monkeypatch.chdir("lists")
    cli("open")
    cli("demo", "--no-open")
    assert opened == [project.resolve()]


def test_open_without_a_project():
    assert "rulewright init" in refused("open")


def test_init_stores_its_flags(corpus):
    write("my rules/a.rules", "Rule: Went { : [pos=TO] <> }")
    flags = "--label-column", "3", "--folds", "4", "--set", "prior_variance=2", "--recall-bias", "-.5"
    cli("init", "p", corpus, "--test", corpus, "--rules", "my rules/a.rules", *flags)
    config = Project.open("p").config
    assert (config.folds, config.read.label_column, config.test) == (4, 3, (Path(corpus).resolve(),))
    assert config.learner == {"prior_variance": 2, "recall_bias": -0.5}
    assert "1 pattern" in cli("check", "p/main.rules").out


@pytest.mark.parametrize("flags", [("--preset", "nonesuch"), ("--folds", "500"), ("--rules", "absent.rules")])
def test_init_writes_nothing_after_a_mistake(corpus, flags):
    assert flags[1] in refused("init", "p", corpus, *flags)
    assert not Path("p").exists()


def test_commands_default_to_the_project(project):
    write("main.rules", "Rule: Went { : [pos=TO] <> }")
    spelt_out = cli("cv", "../small.conll", "--no-project", "--rules", "main.rules", "--folds", 3, "--json", *QUICK)
    assert cli("cv", "--json").json == spelt_out.json
    assert len(spelt_out.json["folds"]) == 3
    assert len(cli("cv", "--json", "--folds", 2).json["folds"]) == 2
    assert len(cli("match", "--json").records) == 10
    assert "name a corpus" in refused("cv", "--no-project", code=2)


def test_check_knows_the_projects_columns(project):
    write("main.rules", "Rule: A { : [pos=TO] }")
    cli("check")
    write("main.rules", "Rule: A { : [chunk=NP] }")
    assert "main.rules:1:" in cli("check", code=1).out
    cli("check", "main.rules", "--no-project")


def test_a_projects_format_does_not_apply_to_text_being_tagged(corpus, model, monkeypatch):
    cli("init", "p", corpus, "--format", "conll", "--label-column", 3)
    monkeypatch.chdir("p")
    assert cli("tag", model, "--to", "jsonl", stdin="It rained.").json["text"] == "It rained."


def test_corrections_are_applied_and_named(project):
    opened = Project.open(project)
    write_corrections(
        opened.corrections_path,
        [make_correction(read_files(opened.config.corpus, opened.read_options()).corpus, 4, 5, "CITY")],
    )
    assert "Oslo NNP B-CITY" in cli("convert", "--to", "conll").out
    assert "CITY" not in cli("convert", "../small.conll", "--to", "conll", "--no-project").out
    scores = cli("cv", "--json").json
    assert (scores["corrections"], scores["labels"]["CITY"]["gold"]) == (1, 1)
    assert "1 correction" in cli("cv").out
    assert "1 correction" in cli("errors").err


@pytest.mark.parametrize("named", [["data"], ["data/a.conll", "data/b.conll"]])
def test_corrections_follow_the_files_however_they_are_named(named, monkeypatch):
    write("data/a.conll", columns_text())
    write("data/b.conll", columns_text().replace("flew", "rode"))
    write("data/README.md", "Two files.")
    write("copy.conll", columns_text())
    write("more.conll", columns_text().replace("flew", "sailed"))
    Path("linked").symlink_to("data")
    Path("hard.conll").hardlink_to("data/a.conll")
    cli("init", "p", *named, "--folds", "3", *QUICK)
    monkeypatch.chdir("p")
    opened = Project.open(".")
    write_corrections(
        opened.corrections_path,
        [make_correction(read_files(opened.config.corpus, opened.read_options()).corpus, 4, 5, "CITY")],
    )
    whole = (["data"], ["linked/"], ["data/b.conll", "data/a.conll"], ["hard.conll", "data/b.conll"])
    for names in (*whole, ["data/a.conll"], ["data", "more.conll"]):
        assert cli("convert", *(f"../{name}" for name in names), "--to", "conll").out.count("B-CITY") == 1, names
    for name in ("../data/b.conll", "../copy.conll"):
        ran = cli("convert", name, "--to", "conll")
        assert "CITY" not in ran.out + ran.err
    assert cli("cv", "../linked", "--json").json == cli("cv", "--json").json


def test_errors_count_as_reading_their_folds(project):
    opened = Project.open(project)

    def read():
        return opened.read_folds(cv_of(read_files(opened.config.corpus, opened.read_options()).corpus, 3)).read

    cli("cv")
    assert read() == ()
    opened.keep_place({"fold": 1})
    assert "fold 2 of 3" in cli("errors").err
    assert read() == (1,)
    cli("errors", "--fold", "all")
    assert read() == (0, 1, 2)


@pytest.mark.parametrize("command", ["suggest", "trees"])
def test_drawing_rules_from_folds_reads_them_and_spares_the_open_one(command, monkeypatch):
    pytest.importorskip("sklearn")
    cli("init", "p", DEMO_CORPUS, *QUICK)
    monkeypatch.chdir("p")
    assert "folds 2, 3, 4 of 5" in "".join(cli(command)[1:])
    opened = Project.open(".")
    assert opened.read_folds(cv_of(read_files(opened.config.corpus, opened.read_options()).corpus)).unread == (0, 4)


def test_eval_uses_the_test_set_and_never_the_training_corpus(project, model):
    assert "test set" in refused("eval", model, code=2)
    configured(Project.open(project), test=(Path(write("test.conll", columns_text(2))).resolve(),))
    assert cli("eval", model, "--json").json["gold"] == 4


@pytest.fixture
def server(monkeypatch):
    """Serves its `body` as the corpus `wikigold`."""
    content = columns_text().encode()
    state = SimpleNamespace(body=content, status=200, requests=0)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests += 1
            self.send_response(state.status)
            self.end_headers()
            self.wfile.write(state.body)

        def log_message(self, *arguments):
            pass

    def point_at(port):
        url, checksum = f"http://127.0.0.1:{port}/gold", hashlib.sha256(content).hexdigest()
        downloads.CORPORA["wikigold"] = Download("gold.txt", url, len(content), checksum, CORPORA["wikigold"].credit)

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        point_at(httpd.server_port)
        state.point_at = point_at
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        yield state
        httpd.shutdown()


def test_a_real_corpus_is_downloaded_once_and_credited(server):
    assert "CC BY 4.0" in cli("demo", "--corpus", "wikigold").out
    assert "Balasuriya" in Path("wikigold-demo/CREDIT.txt").read_text()
    assert (
        len(read_files((demo := Project.open("wikigold-demo")).config.corpus, demo.read_options()).corpus.spans) == 20
    )
    assert "as you left it" in cli("demo", "--corpus", "wikigold").out
    assert server.requests == 1


@pytest.mark.parametrize(
    ("status", "body", "cause"),
    [(200, b"<html>Log in</html>", "checksum"), (200, columns_text().upper().encode(), "checksum"), (404, b"", "404")],
    ids=["login page", "same size", "gone"],
)
def test_a_bad_download_leaves_nothing(server, status, body, cause):
    server.status, server.body = status, body
    assert cause in refused("demo", "here", "--corpus", "wikigold")
    assert not Path("here").exists()


def test_offline_the_message_says_what_to_do_and_that_works(server, closed_port):
    server.point_at(closed_port)
    message = refused("demo", "here", "--corpus", "wikigold")
    assert "offline" in message
    assert str(Path("here/gold.txt")) in message
    write("here/gold.txt", server.body)
    assert "Made" in cli("demo", "here", "--corpus", "wikigold").out


def test_a_download_replaces_no_file(server):
    write("here/gold.txt", "mine")
    assert "there already" in refused("demo", "here", "--corpus", "wikigold")
    assert Path("here/gold.txt").read_text() == "mine"


def test_the_checksum_is_that_of_wikigold():
    assert CORPORA["wikigold"].is_at(shared("corpora/wikigold/wikigold.conll.txt"))


def test_the_raw_demo_has_the_text_without_labels_and_reopens_as_left():
    assert "Made the demo project in raw-demo" in cli("demo", "--raw", "--no-open").out
    texts = [path.read_text(encoding="utf-8") for path in Path("raw-demo/texts").iterdir()]
    assert len(texts) > 100 and not any("ENAMEX" in text for text in texts)
    write("raw-demo/main.rules", "// mine")
    assert "as you left it" in cli("demo", "--raw", "--no-open").out
    assert Path("raw-demo/main.rules").read_text() == "// mine"
    assert "is there already" in refused("demo", "raw-demo", "--no-open")


def test_a_project_is_made_from_raw_text_and_trains_on_its_rules(monkeypatch):
    write("a/1.txt", "They flew to Oslo. It rained.")
    write("b.txt", "They flew to Lima today.")
    write("seed.rules", 'Rule: Town always LOC { : "to" < [cl=Capital] > }')
    assert "14 raw tokens" in cli("init", "p", "--raw", "a", "--raw", "b.txt", "--rules", "seed.rules").out
    assert 'raw = ["../a", "../b.txt"]' in Path("p/rulewright.toml").read_text()
    monkeypatch.chdir("p")
    assert cli("inspect", "--json").json.items() >= {"documents": 0, "raw_tokens": 14}.items()
    cli("train", "-o", "m", *QUICK)
    found = cli("tag", "m", "--to", "jsonl", stdin="We ran to Accra.").records[0]["spans"]
    assert (10, 15, "LOC") in [(span["start"], span["end"], span["label"]) for span in found]
