"""Warm starts: the dual variables and held-out scores that one fit leaves for the next."""

import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import cast

import numpy as np

from ..corpus.tagset import TagSet
from ..support.simd import Floats
from ..support.storage import replacing
from .held_out import HeldOut
from .solvers.packing import pack_distributions
from .solvers.problem import Solution, Start

_VERSION = 5


@dataclass(frozen=True)
class WarmStart:
    """`content` names the problems that the starts' weights and norms hold for. Their duals hold for any."""

    scheme: str = ""
    tags: int = 0
    starts: Mapping[str, Start] = field(default_factory=dict)
    content: str = ""
    held: HeldOut | None = None
    held_key: str = ""

    def starts_for(self, tagset: TagSet, content: str) -> Mapping[str, Start]:
        if self.scheme != tagset.scheme:
            return {}
        return {
            name: start if content == self.content else Start(start.duals, tags=start.tags)
            for name, start in self.starts.items()
        }

    def after(self, tagset: TagSet, solutions: Mapping[str, Solution], content: str = "") -> "WarmStart":
        starts = {name: solution.start for name, solution in solutions.items() if solution.start}
        return replace(self, scheme=tagset.scheme, tags=len(tagset), starts=starts, content=content)

    @property
    def is_packed(self) -> bool:
        return all(start.duals.dtype == np.uint16 for start in self.starts.values())

    def packed(self) -> "WarmStart":
        """The duals alone, in a third of their memory. A start from them takes longer."""
        if self.is_packed:
            return self
        starts = {
            name: Start(pack_distributions(cast(Floats, own.duals), self.tags), tags=own.tags)
            for name, own in self.starts.items()
        }
        return replace(self, starts=starts)

    def save(self, path: str | Path, corpus_key: str) -> None:
        header = {
            "version": _VERSION,
            "corpus": corpus_key,
            "scheme": self.scheme,
            "tags": self.tags,
            "held": self.held_key,
        }
        duals = {name: start.duals for name, start in self.packed().starts.items()}
        held = self.held._asdict() if self.held else {}
        with replacing(path) as file:
            np.savez(file, allow_pickle=False, header=json.dumps(header), **duals, **held)

    @classmethod
    def load(cls, path: str | Path, corpus_key: str) -> "WarmStart | None":
        """None if the file is missing, damaged, or from another corpus or version: it is only a cache."""
        try:
            with Path(path).open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                header = json.loads(str(arrays["header"]))
                if header["version"] != _VERSION or header["corpus"] != corpus_key:
                    return None
                starts = {
                    name: Start(arrays[name]) for name in arrays.files if name not in ("header", *HeldOut._fields)
                }
                held = HeldOut(*(arrays[name] for name in HeldOut._fields)) if "tokens" in arrays.files else None
                return cls(header["scheme"], header["tags"], starts, held=held, held_key=header["held"])
        except (OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile):
            return None
