"""Warm starts: the dual variables and tunings that one fit leaves for the next."""

import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..corpus.tagset import TagSet
from ..model.calibration import Calibration
from ..support.simd import Floats
from ..support.storage import replacing
from .solvers.problem import Solution
from .tuning import Tuning

_VERSION = 2


@dataclass(frozen=True)
class WarmStart:
    scheme: str = ""
    duals: Mapping[str, Floats] = field(default_factory=dict)
    tunings: dict[str, Tuning] = field(default_factory=dict)

    def duals_for(self, tagset: TagSet) -> Mapping[str, Floats]:
        return self.duals if self.scheme == tagset.scheme else {}

    def after(self, tagset: TagSet, solutions: Mapping[str, Solution]) -> "WarmStart":
        duals = {name: solution.duals for name, solution in solutions.items() if solution.duals is not None}
        return WarmStart(tagset.scheme, duals, self.tunings)

    def save(self, path: str | Path, corpus_fingerprint: str) -> None:
        header = {
            "version": _VERSION,
            "corpus": corpus_fingerprint,
            "scheme": self.scheme,
            "tunings": dict(self.tunings),
        }
        with replacing(path) as file:
            np.savez(file, allow_pickle=False, header=json.dumps(header), **self.duals)

    @classmethod
    def load(cls, path: str | Path, corpus_fingerprint: str) -> "WarmStart | None":
        """None if the file is missing, damaged, or from another corpus or version: it is only a cache."""
        try:
            with Path(path).open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                header = json.loads(str(arrays["header"]))
                if header["version"] != _VERSION or header["corpus"] != corpus_fingerprint:
                    return None
                duals = {name: arrays[name] for name in arrays.files if name != "header"}
                return cls(
                    header["scheme"],
                    duals,
                    {key: Tuning(bias, Calibration(*curve)) for key, (bias, curve) in header["tunings"].items()},
                )
        except (OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile):
            return None
