"""Linking: the id of each mention, from labelled mentions and a lexicon."""

from .linker import LabelledIds, Linked, labelled_ids, links_of, with_ids

__all__ = ["LabelledIds", "Linked", "labelled_ids", "links_of", "with_ids"]
