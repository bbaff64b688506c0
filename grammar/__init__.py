"""The rule language."""

from typing import TYPE_CHECKING

from .support.errors import RulewrightError
from .support.lazy_imports import on_demand
from .syntax.diagnostics import Diagnostic, RuleError
from .syntax.nodes import RuleSet

if TYPE_CHECKING:
    from .editor.formatting import format_rules
    from .loader.loading import load_rules

__all__ = ["Diagnostic", "RuleError", "RuleSet", "RulewrightError", "format_rules", "load_rules"]

# Everything imports this package for its errors, and most commands need no parser.
__getattr__ = on_demand(__name__, {".editor.formatting": "format_rules", ".loader.loading": "load_rules"})
