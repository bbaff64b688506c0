"""The command line. Commands import what they need when they run, so that `--help` and `check` start quickly."""

from .process import main, run

__all__ = ["main", "run"]
