"""The learner's settings: the `[learner]` table of a project or a preset."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from ...grammar.support.errors import RulewrightError

AUTO = "auto"


def _choice(*values: str) -> Any:
    return field(default=values[0], metadata={"values": values})


def _number(default: float | str, least: float, most: float) -> Any:
    return field(default=default, metadata={"range": (least, most)})


@dataclass(frozen=True)
class Settings:
    """See docs/methods.md for what each one does."""

    trainer: str = _choice("sdca", "gis")
    scheme: str = _choice("bilou", "iob2", "io")
    combination: str = _choice("product", "average", "none")
    model_per_tag: bool = False
    estimation: str = _choice("leave-one-out", "held-out")
    prior_variance: float = _number(0.7, 1e-4, 1e4)
    # Every token bears on a log-probability's one weight, so a tight prior costs little,
    # and it keeps these large, dense features from slowing the solver.
    logprob_variance: float = _number(0.01, 1e-6, 1e4)
    label_sharing: float = _number(1.0, 0, 100)
    place_sharing: float = _number(0.5, 0, 100)
    min_documents: int = _number(1, 1, 1_000_000)
    tolerance: float = _number(5e-7, 1e-9, 1)
    max_iterations: int = _number(200, 1, 1_000_000)
    recall_bias: float | str = _number(AUTO, -20, 20)
    consistency: float = _number(3.0, 0, 20)
    tree_leaves: int = _number(0, 0, 4000)
    boosting_rounds: int = _number(1, 1, 1000)
    boosting_rate: float = _number(1.0, 0.001, 1)
    active_learning: bool = False
    seed: int = _number(0, 0, 2**32 - 1)

    def updated(self, changes: Mapping[str, Any]) -> "Settings":
        """These settings with the changes, which are checked."""
        return replace(self, **{name: _checked(name, value) for name, value in changes.items()})


def _checked(name: str, value: Any) -> Any:
    known = {setting.name: setting for setting in fields(Settings)}
    if name not in known:
        close = difflib.get_close_matches(name, known, 1)
        hint = f"did you mean '{close[0]}'?" if close else f"the settings are {', '.join(known)}"
        raise RulewrightError(f"unknown learner setting '{name}': {hint}")
    setting = known[name]
    if "values" in setting.metadata:
        expected = "one of " + ", ".join(setting.metadata["values"])
        if value in setting.metadata["values"]:
            return str(value)
    elif "range" in setting.metadata:
        least, most = setting.metadata["range"]
        kind = int if setting.type is int else float
        expected = f"a {'whole ' if kind is int else ''}number from {least} to {most}"
        if setting.default == AUTO:
            expected += f' or "{AUTO}"'
            if value == AUTO:
                return AUTO
        is_number = isinstance(value, int | kind) and not isinstance(value, bool)
        if is_number and least <= value <= most and math.isfinite(value):
            return kind(value)
    else:
        expected = "true or false"
        if isinstance(value, bool):
            return value
    raise RulewrightError(f"the learner setting '{name}' must be {expected}, not {value!r}")
