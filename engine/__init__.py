"""Read a corpus, train a tagger, and tag text. docs/api.md describes each name."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .corpus import Corpus, Span
    from .formats import ReadOptions, read_corpus
    from .scoring import Scores, score
    from .tagger import Entity, Tagger

__all__ = ["Corpus", "Entity", "ReadOptions", "Scores", "Span", "Tagger", "read_corpus", "score"]

# Imported on first use: commands that train nothing should not wait for numba.
_MODULES = {
    "Corpus": ".corpus",
    "Span": ".corpus",
    "ReadOptions": ".formats",
    "read_corpus": ".formats",
    "Scores": ".scoring",
    "score": ".scoring",
    "Entity": ".tagger",
    "Tagger": ".tagger",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name], __name__), name)
