from importlib.util import find_spec

import pytest


def pytest_runtest_setup(item):
    if item.get_closest_marker("encoder") and not (find_spec("torch") and find_spec("transformers")):
        pytest.skip("needs the extra 'encoder'")
