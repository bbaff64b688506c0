"""The manual's examples run, and its links lead somewhere. Commands and the tutorial have tests of their own."""

import importlib
import re
from dataclasses import fields
from pathlib import Path

import pytest

from rulewright.engine.model.settings import Settings

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if python_blocks(page)], ids=lambda page: page.name)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in python_blocks(page):
        exec(compile(block, page.name, "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", text_of(page), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("package", ["grammar", "engine", "workbench"])
def test_every_public_name_exists_and_is_documented(package):
    module = importlib.import_module(f"rulewright.{package}")
    for name in module.__all__:
        assert getattr(module, name).__name__ == name
        assert f"`{name}" in text_of(ROOT / "docs" / "api.md")


def test_every_learner_setting_is_documented():
    page = text_of(ROOT / "docs" / "methods.md")
    assert [setting.name for setting in fields(Settings) if f"`{setting.name}`" not in page] == []
