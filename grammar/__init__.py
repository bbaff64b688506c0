"""The rule language."""

from typing import TYPE_CHECKING

from .diagnostics import Diagnostic, RuleError
from .errors import RulewrightError
from .exports import on_demand
from .syntax import RuleSet

if TYPE_CHECKING:
    from .formatting import format_rules
    from .loading import load_rules

__all__ = ["Diagnostic", "RuleError", "RuleSet", "RulewrightError", "format_rules", "load_rules"]

# Everything imports this package for its errors, and most commands need no parser.
__getattr__ = on_demand(__name__, {".formatting": "format_rules", ".loading": "load_rules"})
