"""Exports: self-contained rule files, spaCy patterns and the HTML error report."""
