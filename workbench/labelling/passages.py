"""The passages that sentences were drawn from, for rules that ask in which section a sentence lies."""

from collections.abc import Callable, Iterable
from functools import cached_property

from ...engine.corpus import Corpus, Text, concatenate
from ...engine.support.keys import digest

# The sentences of any further text are in the section that the others of their passage suggest.
MOST_TOKENS = 3_000_000


def passage_name(text: str) -> str:
    return digest(text)[:12]


class Passages:
    """Finds a passage by its name. The `batches` are read only when a rule first needs one."""

    def __init__(self, batches: Callable[[], Iterable[Corpus]] = tuple) -> None:
        self._batches = batches

    @cached_property
    def _places(self) -> dict[str, tuple[Text, int]]:
        held, tokens = [], 0
        for batch in filter(len, self._batches()):
            held.append(batch)
            if (tokens := tokens + len(batch)) > MOST_TOKENS:
                break
        if not held:
            return {}
        whole = concatenate(held).text
        numbered = enumerate(whole.documents)
        return {passage_name(each.text): (whole, number) for number, each in numbered if each.marked and each.text}

    def __call__(self, name: str) -> tuple[Text, int] | None:
        """The text that has it, and its number among that one's documents."""
        return self._places.get(name)

    def __getstate__(self) -> dict[str, object]:
        # Another process cannot read the project.
        return {"_places": self._places}


NO_PASSAGES = Passages()
