"""The entry points of the spaCy factories. Installed metadata names this module, so it stays where it is."""

from .serving.spacy_component import make_component
from .serving.spacy_ruler import make_ruler

__all__ = ["make_component", "make_ruler"]
