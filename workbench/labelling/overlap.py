"""Sentences that both the corpus files and the workbench's answers have. Each is trained on and scored once."""

from collections.abc import Sequence
from itertools import compress, pairwise

import numpy as np

from ...engine.corpus import Corpus, Flags
from ...engine.readers.report import shown
from ..support.digests import once_a_text
from .answers import Answer
from .sentences import SentenceReader, sentence_key


@once_a_text
def _keys(corpus: Corpus) -> list[str]:
    return list(map(sentence_key, SentenceReader(corpus).texts()))


def answered(corpus: Corpus, answers: Sequence[Answer]) -> Flags:
    """Flags the sentences that lack labels in the corpus, and have them among the answers."""
    keys = {answer.sentence.key for answer in answers}
    return ~corpus.complete & np.array([key in keys for key in _keys(corpus)], bool)


def unstated(answers: Sequence[Answer], corpus: Corpus) -> Sequence[Answer]:
    """The answers whose sentences the corpus does not label completely."""
    stated = set(compress(_keys(corpus), corpus.complete)) if answers and len(corpus) else ()
    return [answer for answer in answers if answer.sentence.key not in stated]


def exported_blocks(corpus: Corpus, answers: Sequence[Answer]) -> list[int]:
    """The blocks that are made of answers and nothing else, as `convert` writes them.

    Only the answers know which were drawn at random, so it is they that count.
    """
    if not answers or not len(corpus):
        return []
    keys, own = {answer.sentence.key for answer in answers}, _keys(corpus)
    longest = max(map(len, keys))

    def is_exported(first: int, last: int) -> bool:
        # A reader may have cut an answer into several sentences.
        rest = ""
        for key in own[first:last]:
            rest = "" if rest + key in keys else rest + key
            if len(rest) > longest:
                break
        return not rest and bool(corpus.complete[first:last].all())

    return [block for block, bounds in enumerate(pairwise(corpus.block_starts.tolist())) if is_exported(*bounds)]


def disputes(answers: Sequence[Answer], corpus: Corpus, winner: str) -> list[str]:
    """A warning, if the corpus labels one of the answers' sentences otherwise."""
    if not answers or not len(corpus):
        return []
    numbers = dict(compress(zip(_keys(corpus), range(corpus.sentence_count), strict=True), corpus.complete))

    def differs(answer: Answer) -> bool:
        text, spans = answer.sentence.text, corpus.spans_in(np.array([numbers[answer.sentence.key]]))
        theirs = [(sentence_key(corpus.phrase(start, end)), label) for start, end, label in spans]
        return theirs != [(sentence_key(text[start:end]), label) for start, end, label in answer.mentions]

    found = next((answer for answer in answers if answer.sentence.key in numbers and differs(answer)), None)
    said = f"the corpus and the workbench label {found and shown(found.sentence.text)} differently"
    return [f"{said}; in such sentences the labels of {winner} count"] if found else []
