"""Read a corpus, train a tagger, and tag text. docs/api.md describes each name."""

from typing import TYPE_CHECKING

from ..grammar.support.lazy_imports import on_demand

if TYPE_CHECKING:
    from .corpus import Corpus, Span
    from .corpus.scoring import Scores, score
    from .model.entity import Entity
    from .readers import ReadOptions, read_corpus
    from .tagger import Tagger

__all__ = ["Corpus", "Entity", "ReadOptions", "Scores", "Span", "Tagger", "read_corpus", "score"]

# Imported on first use: commands that train nothing should not wait for numba.
__getattr__ = on_demand(
    __name__,
    {
        ".corpus": "Corpus Span",
        ".readers": "ReadOptions read_corpus",
        ".corpus.scoring": "Scores score",
        ".model.entity": "Entity",
        ".tagger": "Tagger",
    },
)
