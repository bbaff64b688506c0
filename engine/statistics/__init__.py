"""What unlabelled text says about words: counting it, and the numbers that rules draw from the counts."""

from .contexts import ContextWord, context_words
from .counting import count_text
from .storage import Summary
from .tables import WordTable, statistic_table

__all__ = ["ContextWord", "Summary", "WordTable", "context_words", "count_text", "statistic_table"]
