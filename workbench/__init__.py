"""Projects and the rule loop, with no user interface. docs/api.md describes each name."""

from typing import TYPE_CHECKING

from ..grammar.support.lazy_imports import on_demand

if TYPE_CHECKING:
    from .analysis.clues import clue_table, confusion_matrix
    from .analysis.doubts import find_doubts
    from .analysis.filters import ErrorFilter
    from .evaluation.held_out import score_model
    from .evaluation.labellings import score_labels
    from .labelling.labeller import Labeller
    from .project.config import Config
    from .project.project import Project
    from .session.results import TaggedFiles
    from .session.workbench import Workbench
    from .suggestion import suggest
    from .suggestion.drafting import draft_rules

__all__ = [
    "Config",
    "ErrorFilter",
    "Labeller",
    "Project",
    "TaggedFiles",
    "Workbench",
    "clue_table",
    "confusion_matrix",
    "draft_rules",
    "find_doubts",
    "score_labels",
    "score_model",
    "suggest",
]

__getattr__ = on_demand(
    __name__,
    {
        ".analysis.clues": "clue_table confusion_matrix",
        ".evaluation.held_out": "score_model",
        ".evaluation.labellings": "score_labels",
        ".labelling.labeller": "Labeller",
        ".project.config": "Config",
        ".analysis.doubts": "find_doubts",
        ".suggestion.drafting": "draft_rules",
        ".analysis.filters": "ErrorFilter",
        ".session.results": "TaggedFiles",
        ".session.workbench": "Workbench",
        ".project.project": "Project",
        ".suggestion": "suggest",
    },
)
