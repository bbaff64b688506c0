"""How far the random sentences are from giving a score."""

from math import ceil
from typing import NamedTuple

from ...grammar.support.wording import counted

# A score from a smaller sample would be noise.
FEWEST_SENTENCES, FEWEST_MENTIONS = 10, 10
# Of the sentences that are offered for labelling, this share is drawn at random.
RANDOM_SHARE = 0.2


class Shortfall(NamedTuple):
    """So many random sentences are labelled, and hold so many mentions. It is false once they give a score."""

    sentences: int
    mentions: int

    def __bool__(self) -> bool:
        return self.sentences < FEWEST_SENTENCES or self.mentions < FEWEST_MENTIONS

    @property
    def answers(self) -> int:
        """How many more it takes at the rate so far. With no mention yet, the next sentence is taken to have one."""
        sentences_a_mention = self.sentences / self.mentions if self.mentions else self.sentences + 1
        lacking = max(FEWEST_SENTENCES - self.sentences, (FEWEST_MENTIONS - self.mentions) * sentences_a_mention)
        exact = ceil(lacking / RANDOM_SHARE)
        return round(exact, 2 - len(str(exact)))

    @property
    def _to_go(self) -> str:
        return f"{'about ' * bool(self.mentions)}{self.answers:,}{'+' * (not self.mentions)} more answers"

    @property
    def brief(self) -> str:
        mentions = f"{self.mentions} of {FEWEST_MENTIONS} mentions, " * (self.mentions < FEWEST_MENTIONS)
        return f"no score yet: {mentions}{self._to_go}"

    def __str__(self) -> str:
        return (
            f"a score needs {FEWEST_SENTENCES} random sentences with {FEWEST_MENTIONS} mentions, and so far has "
            f"{self.sentences:,} with {counted(self.mentions, 'mention')}: {self._to_go}"
        )
