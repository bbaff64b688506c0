"""Pattern matching: the tokens that patterns mark.

Tests become rows of bits, one bit a token (`token_tests`, `phrases`); a pattern becomes an automaton over
those rows (`targets`, `automaton`), which one compiled loop runs in time linear in the text (`simulation`).
"""

from .fingerprints import fingerprint, is_local, reads_first_pass
from .marking import hits, marks, truth
from .mismatch import Mismatch, why_not
from .phrases import occurrences
from .sections import column_of

__all__ = [
    "Mismatch",
    "column_of",
    "fingerprint",
    "hits",
    "is_local",
    "marks",
    "occurrences",
    "reads_first_pass",
    "truth",
    "why_not",
]
