"""Writing tagged text, a module for each format."""

from .escaping import csv_safe, printable
from .writing import OUTPUT_FORMATS, write_corpus

__all__ = ["OUTPUT_FORMATS", "csv_safe", "printable", "write_corpus"]
