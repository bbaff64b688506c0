"""Text for the tests of tokenizing, writing and counting."""

from itertools import pairwise

STORY = """\
Harbour plan wins backing

Dr. Imre Halász, who chairs the U.K. arm of Tidewell Corp., said the well-known quay wouldn't reopen before \
Sept. 12. "It's a 3.5 km stretch, and we've fixed half," he told Mrs. O'Rourke of B&T News. Repairs cost \
$1,250,000 (about 8% of the budget). The ferry's owners - two brothers - agreed at 9:30 on Monday.

Ms. Adeyemi-Cole disagreed. She asked whether the 2-1 vote was fair and/or legal. Nobody answered! The \
council meets again in the U.S. The date isn't fixed... J. P. Varga will write the minutes.
"""

_ODDITIES = """
é Åse ñu Straße İz 한국 がぎ 北京。 😀 🇳🇴 ≠ <b> & &amp; " ' ’ “ ” « » ( ) . . , ! ? - -- ... # #tag @you
-5 5% 3. n't l'eau http://example.org/x </TEXT> [x] =1+1 O B-PER
"""
_BITS = (STORY + _ODDITIES).split()


def random_text(chance, most=40):
    gaps = [" "] * 10 + ["", "", "\n", "\n\n", "  ", "\t"]
    return "".join(chance.choice(_BITS) + chance.choice(gaps) for _ in range(chance.randint(0, most)))


def sentences_of(corpus):
    return [corpus.phrase(start, end) for start, end in pairwise(corpus.sentence_starts.tolist())]
