"""Texts with their mentions listed apart: brat, PubTator and spaCy's DocBin."""
