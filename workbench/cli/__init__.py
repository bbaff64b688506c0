"""The command line. Each command imports what it needs as it runs, so `--help` and `check` start quickly."""

from .process import main

__all__ = ["main"]
