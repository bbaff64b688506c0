"""Line-break classification: which breaks end a sentence, and which only wrap it."""

import numpy as np
from numpy.typing import NDArray

from ..corpus import Indexes
from .token_flags import CASELESS, CLOSER, COMMA, DOTTED, LEADS_ON, LOWER, QUOTE, STOP, Kinds

# Text is taken to be wrapped only at widths in this range.
_NARROWEST, _WIDEST = 28, 135
# From this width on, a full line is more likely wrapped than a headline.
_USUAL_WIDTH = 58
# How many lines of its paragraph on each side bear on a line break.
_REACH = 5


def ending_breaks(kinds: Kinds, offsets: Indexes, breaks: Indexes) -> NDArray[np.bool_]:
    """For each token, whether the line break before it ends a sentence, whatever punctuation precedes it.

    A line is *full* if the next word would not have fitted on it. In wrapped text nearly all lines that lack
    final punctuation are full and many stop in mid-phrase; headlines, lists and tables fail one or the other.
    `breaks` counts the line breaks before each token, and is at least 2 for the first.
    """
    ending = breaks > 1
    firsts = np.flatnonzero(breaks > 0)
    if ending[firsts].all():
        return ending
    lasts = np.append(firsts[1:], len(kinds)) - 1
    following = np.append(firsts[1:], 0)
    last, next_first = kinds[lasts], kinds[following]
    last = np.where(last & (CLOSER | QUOTE), last | kinds[lasts - 1] & STOP, last)
    next_lower = next_first & LOWER > 0
    plain_words = np.add.reduceat(kinds & (LOWER | CASELESS) > 0, firsts, dtype=np.int32)
    # A first line of capitalised words alone is a headline, however long it is.
    headline = ending[firsts] & (plain_words == 0) & (np.roll(plain_words, -1) > 0)
    ending[following[headline & ~next_lower & (last & (COMMA | STOP | DOTTED) == 0)]] = True
    paragraphs = np.cumsum(ending[firsts])

    def nearby(values: NDArray[np.generic], combine: np.ufunc) -> NDArray[np.int64]:
        own = values.astype(np.int64)
        total = own.copy()
        for step in range(1, _REACH + 1):
            same = paragraphs[step:] == paragraphs[:-step]
            total[step:] = combine(total[step:], own[:-step] * same)
            total[:-step] = combine(total[:-step], own[step:] * same)
        return total

    lengths = offsets[lasts, 1] - offsets[firsts, 0]
    width = nearby(lengths, np.maximum)
    next_word = offsets[following, 1] - offsets[following, 0]
    full = (lengths + 1 + next_word >= 0.85 * width) & (width <= _WIDEST)
    open_ended = ~ending[following] & (last & (STOP | DOTTED) == 0)
    leads_on = last & LEADS_ON > 0
    wordy = 2 * plain_words > lasts - firsts
    in_phrase = next_lower | leads_on | (wordy & (width >= np.where(last & CASELESS, _NARROWEST, _USUAL_WIDTH)))

    open_count = nearby(open_ended, np.add)
    full_count = nearby(open_ended & full, np.add)
    in_phrase_count = nearby(open_ended & full & in_phrase, np.add)
    wrapped = (width >= _NARROWEST) & (3 * full_count >= 2 * open_count - 1) & (3 * in_phrase_count > open_count)
    line_by_line = (open_count >= 3) & (2 * full_count < open_count)

    goes_on = wrapped & full
    goes_on |= open_ended & ~line_by_line & (next_lower | leads_on)
    goes_on |= next_first & COMMA > 0
    # The only break of a paragraph may follow `U.S.`, so punctuation decides there.
    goes_on |= ~open_ended & full & (width >= _USUAL_WIDTH) & (nearby(~ending[following], np.add) == 1)
    ending[following[~goes_on]] = True
    return ending
