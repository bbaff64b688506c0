"""Projects and the rule loop, with no user interface. docs/api.md describes each name."""

from typing import TYPE_CHECKING

from ..grammar.exports import on_demand

if TYPE_CHECKING:
    from .clues import clue_table, confusion_matrix
    from .config import Config
    from .doubts import find_doubts
    from .drafting import draft_rules
    from .filters import ErrorFilter
    from .loop import Workbench
    from .project import Project
    from .suggestion import suggest

__all__ = [
    "Config",
    "ErrorFilter",
    "Project",
    "Workbench",
    "clue_table",
    "confusion_matrix",
    "draft_rules",
    "find_doubts",
    "suggest",
]

__getattr__ = on_demand(
    __name__,
    {
        ".clues": "clue_table confusion_matrix",
        ".config": "Config",
        ".doubts": "find_doubts",
        ".drafting": "draft_rules",
        ".filters": "ErrorFilter",
        ".loop": "Workbench",
        ".project": "Project",
        ".suggestion": "suggest",
    },
)
