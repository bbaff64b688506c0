import pytest
from small_project import CUE_RULES, make_project


@pytest.fixture
def folder(tmp_path):
    """A small project without rules."""
    return make_project(tmp_path / "stories").folder


@pytest.fixture
def ruled(tmp_path):
    """The same with rules that fix most of its errors."""
    return make_project(tmp_path / "stories", CUE_RULES).folder
