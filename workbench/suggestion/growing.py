"""Growing a word class by likeness alone: from an encoder's vectors, or from word clusters. No label is read."""

from collections import Counter
from heapq import nsmallest

from ...engine.corpus import Corpus, Text
from ...engine.corpus.withholding import may_be_listed
from ...engine.encoders import open_encoder, similar_phrases
from ...engine.matching import occurrences
from ...engine.support.progress import Progress, silent
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import RuleSet
from ..analysis.context import line_around

CLUSTER = "cluster"
# A cluster counts if it holds this share of what the class's main cluster holds: a stray entry opens none.
_LEAST_SHARE = 0.2
_SIBLING_WEIGHT = 0.1
_CONTEXT_TOKENS = 3


def in_context(corpus: Text, start: int, end: int, count: int) -> str:
    """Such as `12× caused [renal failure] in rats`."""
    line = line_around(corpus, start, end, _CONTEXT_TOKENS)
    return f"{count}× {line.left}[{line.middle}]{line.right}"


def _sibling(path: str, paths: set[str]) -> str | None:
    """The cluster that shares this one's parent, unless a whole subtree does. Paths may be padded with zeros."""
    for length in range(len(path), 0, -1):
        if others := [other for other in paths if other != path and other.startswith(path[:length])]:
            return others[0] if len(others) == 1 else None
    return None


def _cluster_weights(votes: Counter[str], paths: set[str]) -> dict[str, float]:
    most = max(votes.values())
    weights = {path: count / most for path, count in votes.items() if count >= _LEAST_SHARE * most}
    if all(set(path) <= {"0", "1"} for path in paths):
        for path, weight in list(weights.items()):
            if sibling := _sibling(path, paths):
                weights[sibling] = max(weights.get(sibling, 0), weight * _SIBLING_WEIGHT)
    return weights


def similar_words(rules: RuleSet, word_class_name: str, corpus: Text, limit: int = 30) -> list[str]:
    """Words from the clusters of the class's entries, and not yet in it. No label is read.

    Those that the corpus has come first; within each group the nearest, and then the commonest.
    """
    if CLUSTER not in rules.lexicons:
        raise RulewrightError(
            "similar words need an encoder or word clusters: set 'encoder' or 'pack' in rulewright.toml "
            '(--pack en, es or de), or add to the rules: Lexicon: Cluster from "FILE"'
        )
    if word_class_name not in rules.word_classes:
        raise RulewrightError(f"there is no word class '{word_class_name}'")
    paths, entries = rules.lexicons[CLUSTER].values, rules.word_classes[word_class_name].entries
    forms = Counter(corpus.tokens.strings())
    counts: Counter[str] = Counter()
    usual: dict[str, str] = {}
    for form, count in forms.most_common():
        counts[form.casefold()] += count
        usual.setdefault(form.casefold(), form)

    def cluster(entry: str) -> str | None:
        # Entries ignore case and clusters do not: "paris" is looked up as the corpus writes it, if it has
        # no other form there. A title such as "president" is nearer its fellows in lower case.
        form = usual.get(entry.casefold(), entry) if entry.islower() and not forms[entry] else entry
        return next(filter(None, map(paths.get, (form, form.title(), form.lower()))), None)

    votes = Counter(filter(None, map(cluster, entries)))
    if not votes:
        return []
    weights, present = _cluster_weights(votes, set(paths.values())), set(map(str.casefold, entries))
    ranks: dict[str, tuple[bool, float, int, int, str]] = {}
    for place, (word, path) in enumerate(paths.items()):
        if path in weights and (folded := word.casefold()) not in present:
            # The cluster of a rare spelling says little about the word as the corpus uses it.
            if folded in usual and cluster(folded) != path:
                continue
            rank = folded not in counts, -weights[path], -counts[folded], place, word
            ranks[folded] = min(rank, ranks.get(folded, rank))
    return [rank[-1] for rank in nsmallest(limit, ranks.values())]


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
