"""The rule language."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .diagnostics import Diagnostic, RuleError
from .errors import RulewrightError
from .syntax import RuleSet

if TYPE_CHECKING:
    from .formatting import format_rules
    from .loading import load_rules

__all__ = ["Diagnostic", "RuleError", "RuleSet", "RulewrightError", "format_rules", "load_rules"]

# Everything imports this package for its errors, and most commands need no parser.
_ON_DEMAND = {"format_rules": ".formatting", "load_rules": ".loading"}


def __getattr__(name: str) -> Any:
    if name not in _ON_DEMAND:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_ON_DEMAND[name], __name__), name)
