"""Read a corpus, train a tagger, and tag text. docs/api.md describes each name."""

from typing import TYPE_CHECKING

from ..grammar.exports import on_demand

if TYPE_CHECKING:
    from .corpus import Corpus, Span
    from .formats import ReadOptions, read_corpus
    from .scoring import Scores, score
    from .tagger import Entity, Tagger

__all__ = ["Corpus", "Entity", "ReadOptions", "Scores", "Span", "Tagger", "read_corpus", "score"]

# Imported on first use: commands that train nothing should not wait for numba.
__getattr__ = on_demand(
    __name__,
    {
        ".corpus": "Corpus Span",
        ".formats": "ReadOptions read_corpus",
        ".scoring": "Scores score",
        ".tagger": "Entity Tagger",
    },
)
