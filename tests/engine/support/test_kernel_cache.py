"""Compiled code after an upgrade, a move or damage. Each test runs its own copy of the source."""

import io
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
PACKAGES = ("grammar", "engine", "workbench", "samples")
RELEASE = "d2beffe"

HELPER = """\
from .support.simd import subroutine

@subroutine
def step(value):
    return value + {step}
"""
KERNEL = """\
from .support.simd import kernel
from .trial_constant import FACTOR
from .trial_helper import step

@kernel
def run(value):
    return step(value) * FACTOR
"""


class Install:
    def __init__(self, folder):
        self.package, self.home = folder / "site" / "rulewright", folder / "home"
        self.package.mkdir(parents=True)
        # A regular package hides the one that the tests themselves run.
        (self.package / "__init__.py").touch()

    def upgrade(self):
        """As pip does: the source is replaced, and files that it did not install stay."""
        for source in self.package.glob("*/**/*.py"):
            source.unlink()
        for name in PACKAGES:
            ignore = shutil.ignore_patterns("__pycache__")
            shutil.copytree(ROOT / name, self.package / name, ignore=ignore, dirs_exist_ok=True)

    def python(self, code):
        environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
        environment |= {"PYTHONPATH": str(self.package.parent), "PYTHONDONTWRITEBYTECODE": "1"}
        environment |= {"HOME": str(self.home), "XDG_CACHE_HOME": str(self.home)}
        check = f"import rulewright.engine as e; assert e.__file__.startswith({str(self.package)!r})\n"
        done = subprocess.run([sys.executable, "-c", check + code], env=environment, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.split()

    def write(self, name, text):
        (self.package / "engine" / f"{name}.py").write_text(text)

    def run(self, module="trial"):
        """The kernel's result, and whether it came from the cache."""
        code = f"from rulewright.engine.{module} import run; print(run(1), len(run.stats.cache_hits))"
        result, hits = self.python(code)
        return int(result), hits == "1"


@pytest.fixture
def install(tmp_path):
    install = Install(tmp_path)
    install.upgrade()
    install.write("trial", KERNEL)
    install.write("trial_helper", HELPER.format(step=1))
    install.write("trial_constant", "FACTOR = 1")
    assert install.run() == (2, False)
    return install


def test_a_kernel_is_compiled_again_when_its_helper_its_constant_or_its_place_changes(install):
    assert install.run() == (2, True)
    assert not list(install.package.rglob("__pycache__"))
    install.write("trial_helper", HELPER.format(step=2))
    assert install.run() == (3, False)
    install.write("trial_constant", "FACTOR = 10")
    assert install.run() == (30, False)
    folder = install.package / "engine"
    (folder / "trial.py").rename(folder / "moved.py")
    assert install.run("moved") == (30, False)


def test_a_damaged_kernel_is_compiled_again_and_replaced(install):
    (stored,) = install.home.rglob("run-*")
    whole = stored.read_bytes()
    middle = len(whole) // 2
    for damaged in (b"", whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]):
        stored.write_bytes(damaged)
        assert install.run() == (2, False)
    assert install.run() == (2, True)


def test_a_cache_that_cannot_be_written_only_costs_time(install):
    shutil.rmtree(install.home)
    install.home.write_text("a file, where the folder would be")
    assert install.run() == (2, False)


def test_an_upgrade_in_place_from_the_first_release(tmp_path):
    if not shutil.which("git"):
        pytest.skip("needs git")
    archive = subprocess.run(["git", "archive", "--format=zip", RELEASE, *PACKAGES], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"needs commit {RELEASE} in the git history")
    install = Install(tmp_path)
    with zipfile.ZipFile(io.BytesIO(archive.stdout)) as source:
        source.extractall(install.package)
    model = ROOT / "tests" / "format-1" / "stories.model"
    code = (
        "from rulewright.engine import Tagger\n"
        f"for entity in Tagger.load({str(model)!r}).tag('The coach Ines Varga flew to Kandara.'): print(*entity[:3])"
    )
    before = install.python(code)
    indexes = list(install.package.rglob("*.nbi"))
    assert before and indexes
    indexes[0].write_bytes(b"")
    install.upgrade()
    assert install.python(code) == before
