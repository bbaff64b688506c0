"""Warm starts: the dual variables and held-out scores that one fit leaves for the next."""

import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..corpus import Corpus
from ..support.storage import replacing
from .held_out import HeldOut
from .solvers.packing import packed
from .solvers.problem import Solution, Start

_VERSION = 6


@dataclass
class WarmStart:
    """A start for each problem, by its name. They have so many `tags`. `held_key` names what `held` came from."""

    starts: Mapping[str, Start] = field(default_factory=dict)
    tags: int = 0
    held: HeldOut | None = None
    held_key: str = ""
    # Where it lies while it is out of memory.
    path: str | Path | None = None

    def after(self, solutions: Mapping[str, Solution], tags: int) -> "WarmStart":
        return replace(self, starts={name: own.start for name, own in solutions.items() if own.start}, tags=tags)

    def duals_only(self) -> "WarmStart":
        """Without what holds for just one labelling, or for one state of the duals."""
        return replace(self, starts={name: Start(own.duals, own.tags) for name, own in self.starts.items()})

    def packed(self) -> "WarmStart":
        """The duals alone, in a third of their memory. A start from them takes longer."""
        starts = {name: Start(packed(own.duals, self.tags), own.tags) for name, own in self.starts.items()}
        return replace(self, starts=starts)

    def saved(self, path: str | Path, corpus: Corpus) -> "WarmStart":
        """Write it. If it is packed, what is returned is no more than its path."""
        header = json.dumps([_VERSION, corpus.key, self.tags, self.held_key])
        duals = {name: start.duals for name, start in self.packed().starts.items()}
        with replacing(path) as file:
            np.savez(file, allow_pickle=False, header=header, **duals, **(self.held._asdict() if self.held else {}))
        return WarmStart(path=path) if all(self.starts[name].duals is duals[name] for name in duals) else self

    @classmethod
    def load(cls, path: str | Path, corpus: Corpus) -> "WarmStart | None":
        """None if the file is missing, damaged, or from another corpus or version: it is only a cache."""
        try:
            with Path(path).open("rb") as file, np.load(file, allow_pickle=False) as stored:
                arrays = dict(stored)
            version, corpus_key, tags, held_key = json.loads(str(arrays.pop("header")))
            held = HeldOut(*map(arrays.pop, HeldOut._fields)) if "tokens" in arrays else None
        except (OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile):
            return None
        starts = {name: Start(duals) for name, duals in arrays.items()}
        return cls(starts, tags, held, held_key) if (version, corpus_key) == (_VERSION, corpus.key) else None
