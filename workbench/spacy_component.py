"""The entry point of the spaCy factory. Installed metadata names this module, so it stays where it is."""

from .serving.spacy_component import make_component

__all__ = ["make_component"]
