"""Where spaces stood between tokens, estimated from punctuation."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_LEANS_LEFT = frozenset([*".,;:!?%)]}»”’…-/", "...", "''", "n't", "'s", "'re", "'ve", "'ll", "'d", "'m", "'"])
_LEANS_RIGHT = frozenset([*"([{«“‘¿¡$£€#-/", "``", "`"])


def estimate_attachment(
    values: Sequence[str], codes: NDArray[np.int32], sentence_starts: NDArray[np.int32]
) -> NDArray[np.bool_]:
    """For each token, whether it was probably written with no space before it."""
    attached = np.array([value.lower() in _LEANS_LEFT for value in values], bool)[codes]
    attached[1:] |= np.array([value in _LEANS_RIGHT for value in values], bool)[codes[:-1]]
    return attached
