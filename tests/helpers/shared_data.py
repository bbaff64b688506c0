"""Other people's corpora, which lie beside the checkout and are no part of it."""

import os
from pathlib import Path

import pytest

SHARED = Path(os.environ.get("RULEWRIGHT_SHARED", Path(__file__).resolve().parents[3] / "shared"))


def shared(relative):
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"needs {relative}, third-party data that is not part of the project")
    return path
