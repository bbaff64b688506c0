"""Corpora, matching, training and tagging."""
