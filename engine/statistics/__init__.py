"""Word statistics from unlabelled text: the counts, and the values that rules draw from them."""

from .contexts import ContextWord, context_words
from .counting import count_text
from .storage import Summary
from .tables import WordTable, statistic_table

__all__ = ["ContextWord", "Summary", "WordTable", "context_words", "count_text", "statistic_table"]
