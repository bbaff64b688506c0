"""Warm starts: the dual variables and tunings that one fit leaves for the next."""

import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..corpus.tagset import TagSet
from ..model.calibration import Calibration
from ..support.storage import replacing
from .solvers.problem import Solution
from .tuning import Tuning

_VERSION = 2


@dataclass(frozen=True)
class WarmStart:
    scheme: str = ""
    tags: int = 0
    duals: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    tunings: dict[str, Tuning] = field(default_factory=dict)

    def duals_for(self, tagset: TagSet) -> Mapping[str, NDArray[Any]]:
        return self.duals if self.scheme == tagset.scheme else {}

    def after(self, tagset: TagSet, solutions: Mapping[str, Solution]) -> "WarmStart":
        duals = {name: solution.duals for name, solution in solutions.items() if solution.duals is not None}
        return WarmStart(tagset.scheme, len(tagset), duals, self.tunings)

    def packed(self) -> "WarmStart":
        """In a third of the memory. A start from it takes a little longer."""
        duals = {name: own[:, : self.tags].astype(np.float16, copy=False) for name, own in self.duals.items()}
        return replace(self, duals=duals)

    def save(self, path: str | Path, corpus_fingerprint: str) -> None:
        header = {
            "version": _VERSION,
            "corpus": corpus_fingerprint,
            "scheme": self.scheme,
            "tags": self.tags,
            "tunings": dict(self.tunings),
        }
        with replacing(path) as file:
            np.savez(file, allow_pickle=False, header=json.dumps(header), **self.packed().duals)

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
                    header["tags"],
                    duals,
                    {
                        key: Tuning(bias, Calibration(*curve), extra)
                        for key, (bias, curve, extra) in header["tunings"].items()
                    },
                )
        except (OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile):
            return None
