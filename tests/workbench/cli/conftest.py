import socket

import pytest
from command_line import DEMO_CORPUS, QUICK, cli, columns_text, write

from rulewright.workbench.project import downloads


@pytest.fixture(autouse=True)
def _apart(tmp_path, monkeypatch):
    """Each test has a folder of its own, and knows no address to download from."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RULEWRIGHT_DEBUG", "1")
    monkeypatch.setattr(downloads, "CORPORA", {})


@pytest.fixture
def corpus():
    return write("small.conll", columns_text())


@pytest.fixture
def project(corpus, tmp_path, monkeypatch):
    """The current folder is a project on the small corpus."""
    cli("init", "project", corpus, "--folds", "3", *QUICK)
    monkeypatch.chdir("project")
    return tmp_path / "project"


@pytest.fixture(scope="session")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "news.model"
    cli("train", DEMO_CORPUS, "-o", path, "--no-project", *QUICK)
    return path


@pytest.fixture
def closed_port():
    """A port of ours that refuses connections."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]
