"""Growing a word class by likeness alone: from an encoder's vectors, or from word clusters. No label is read."""

from ...engine.corpus import Corpus, Text
from ...engine.corpus.withholding import may_be_listed
from ...engine.encoders import open_encoder, similar_phrases
from ...engine.matching import occurrences
from ...engine.packs.similarity import CLUSTER, similar_words
from ...engine.support.progress import Progress, silent
from ...grammar.syntax.nodes import RuleSet
from ..analysis.context import line_around

_CONTEXT_TOKENS = 3


def in_context(corpus: Text, start: int, end: int, count: int) -> str:
    """Such as `12× caused [renal failure] in rats`."""
    line = line_around(corpus, start, end, _CONTEXT_TOKENS)
    return f"{count}× {line.left}[{line.middle}]{line.right}"


def new_entries(
    rules: RuleSet, name: str, corpus: Corpus, encoder: str | None = None, progress: Progress = silent
) -> dict[str, str]:
    """Words and phrases like those of the class, the nearest first, each with one of its uses if that is known.

    The encoder's come from the corpus, which may be unlabelled. It encodes what it has not seen, so it may be slow.
    """
    found: dict[str, str] = {}
    if encoder:
        phrases = similar_phrases(open_encoder(encoder), corpus, occurrences(corpus, name, rules), progress=progress)
        found = {each.text: in_context(corpus, each.start, each.end, each.occurrences) for each in phrases}
    if not encoder or CLUSTER in rules.lexicons:
        offered = set(map(str.casefold, found))
        found |= {word: "" for word in similar_words(rules, name, corpus) if word.casefold() not in offered}
    listable = may_be_listed(corpus)
    return {entry: use for entry, use in found.items() if listable(entry)}
