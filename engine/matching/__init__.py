"""Pattern matching: the tokens that patterns mark, and the spans of those that name a label.

Tests become rows of bits, one bit a token (`token_tests`, `phrases`), and steps over tokens and their pieces (`steps`).
A pattern becomes an automaton (`automaton`), which one compiled loop runs over those steps in time linear
in the text (`simulation`).
"""

from .claims import claims
from .columns import column_of
from .fingerprints import fingerprint, is_local, reads_first_pass
from .fitting import fitted_to_rules, may_join
from .marking import hits, marks, truth
from .mismatch import Mismatch, why_not
from .phrases import occurrences
from .settling import settle, settle_in_order
from .values import hit_values, with_values

__all__ = [
    "Mismatch",
    "claims",
    "column_of",
    "fingerprint",
    "fitted_to_rules",
    "hit_values",
    "hits",
    "is_local",
    "marks",
    "may_join",
    "occurrences",
    "reads_first_pass",
    "settle",
    "settle_in_order",
    "truth",
    "why_not",
    "with_values",
]
