"""Patterns and word-class entries induced from cross-validation errors. docs/suggestions.md has the method."""

from .proposal import Suggestion, suggestions_to_text
from .suggesting import harvests, source_folds, suggest, suggest_from

__all__ = ["Suggestion", "harvests", "source_folds", "suggest", "suggest_from", "suggestions_to_text"]
