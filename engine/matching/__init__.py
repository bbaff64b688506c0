"""Pattern matching: the tokens that patterns mark.

Tests become rows of bits, one bit a token (`token_tests`, `phrases`); a pattern becomes an automaton over
those rows (`targets`, `automaton`), which one compiled loop runs in time linear in the text (`reachability`).
"""

from .fingerprints import fingerprint
from .marking import hits, marks
from .mismatch import Mismatch, why_not
from .phrases import occurrences
from .token_tests import truth

__all__ = ["Mismatch", "fingerprint", "hits", "marks", "occurrences", "truth", "why_not"]
