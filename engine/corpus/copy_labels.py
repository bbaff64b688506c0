"""The labels of copies: which copies were left unlabelled, and which are labelled differently."""

from collections import defaultdict
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .columns import Indexes
from .copies import Copies, find_copies, text_shingles
from .corpus import Corpus
from .phrases import written
from .scoring import NothingToScoreError
from .shingles import letters_of

_SHORTEST_RUN = 3
# Repeats below this share of the text are as natural as in any text to be tagged. A toy corpus needs its repeats.
_MANY_REPEATS = 0.1
_FEWEST_TOKENS_LEFT = 500


class CopyLabels:
    def __init__(self, corpus: Corpus, copies: Copies | None = None) -> None:
        self.corpus, self.copies = corpus, copies or find_copies(corpus)

    @cached_property
    def _mentions(self) -> dict[int, list[tuple[str, str]]]:
        """The letters and the label of each mention, by sentence, in the pieces that have copies."""
        corpus, mentions = self.corpus, defaultdict(list)
        sentences = corpus.sentence_of[corpus.spans.starts]
        for number in np.flatnonzero(np.isin(self.copies.piece_of[sentences], self.copies.links)).tolist():
            start, end, label = corpus.spans[number]
            mentions[int(sentences[number])].append((letters_of(corpus.phrase(start, end)), label))
        return dict(mentions)

    def _sentences(self, piece: int) -> range:
        return range(self.copies.starts[piece], self.copies.starts[piece + 1])

    @cached_property
    def unlabelled(self) -> NDArray[np.bool_]:
        """Flags the sentences of each piece with no mention, if a copy of it marks one that it has in its text."""
        corpus, copies = self.corpus, self.copies
        flags = np.zeros(len(copies.group), bool)
        if not len(copies.links):
            return flags[copies.piece_of]
        marked: defaultdict[int, set[str]] = defaultdict(set)
        for sentence, mentions in self._mentions.items():
            marked[int(copies.piece_of[sentence])].update(letters for letters, _ in mentions)
        nearby: defaultdict[int, set[str]] = defaultdict(set)
        for piece, phrases in marked.items():
            nearby[int(copies.group[piece])] |= phrases
        stated = np.logical_or.reduceat(corpus.complete, copies.starts[:-1])
        for piece in np.unique(copies.links).tolist():
            if piece not in marked and stated[piece] and (phrases := nearby.get(int(copies.group[piece]))):
                text = letters_of(corpus.phrase(*corpus.sentence_starts[copies.starts[piece : piece + 2]].tolist()))
                flags[piece] = any(phrase in text for phrase in phrases if phrase)
        # Sentences count only in a run of copies with no mention: a single one is a difference of opinion.
        bare = np.isin(np.arange(len(flags)), copies.links) & ~np.isin(np.arange(len(flags)), list(marked))
        runs = np.cumsum(~bare)
        in_run = bare & (np.bincount(runs, flags) > 0)[runs] & (np.bincount(runs, bare) >= _SHORTEST_RUN)[runs]
        return np.where(copies.is_sentence, in_run, flags)[copies.piece_of]

    @cached_property
    def differing(self) -> list[int]:
        """The first sentence that differs, for each piece that labels a sentence otherwise than an earlier copy."""
        copies, wholes = self.copies, text_shingles(self.corpus).wholes
        first: dict[tuple[int, int], set[tuple[tuple[str, str], ...]]] = {}
        found: dict[int, int] = {}
        for piece in np.unique(copies.links).tolist():
            own: defaultdict[tuple[int, int], set[tuple[tuple[str, str], ...]]] = defaultdict(set)
            for sentence in self._sentences(piece):
                if self.corpus.complete[sentence] and not self.unlabelled[sentence]:
                    key = int(copies.group[piece]), int(wholes[sentence])
                    labelling = tuple(self._mentions.get(sentence, ()))
                    own[key].add(labelling)
                    if key in first and labelling not in first[key]:
                        found.setdefault(piece, sentence)
            for key, labellings in own.items():
                first.setdefault(key, labellings)
        return list(found.values())

    @cached_property
    def surplus(self) -> NDArray[np.bool_]:
        """Flags the sentences that an earlier copy has too, where there are many.

        Trained on twice, no word would be rare and no count left out, which costs several points of F1.
        """
        corpus, copies = self.corpus, self.copies
        flags, lengths = np.zeros(corpus.sentence_count, bool), np.diff(corpus.sentence_starts)
        stated = np.flatnonzero(corpus.complete & ~self.unlabelled & np.isin(copies.piece_of, copies.links))
        pieces = copies.piece_of[stated]
        keys = text_shingles(corpus).wholes[stated] + copies.group[pieces].astype(np.uint64)
        _, firsts, kinds = np.unique(keys, return_index=True, return_inverse=True)
        flags[stated] = pieces != pieces[firsts[kinds]]
        tokens = lengths[flags].sum()
        return flags & (_MANY_REPEATS * len(corpus) <= tokens <= len(corpus) - _FEWEST_TOKENS_LEFT)

    @property
    def untrained(self) -> NDArray[np.bool_]:
        """Flags the sentences to leave out of training. An unlabelled copy would teach that its names are none."""
        return self.unlabelled | self.surplus

    @cached_property
    def scorable(self) -> NDArray[np.bool_]:
        """Flags the sentences whose labels are all known, but for unlabelled copies and for repeats.

        A document that equals an earlier one is a repeat. A sentence is one only if it is surplus.
        """
        copies, stated = self.copies, self.corpus.complete & ~self.unlabelled
        pieces = np.unique(copies.piece_of[stated])
        firsts = pieces[np.unique(copies.keys[pieces], return_index=True)[1]]
        repeats = copies.is_copy & ~copies.is_sentence & ~np.isin(np.arange(len(copies.keys)), firsts)
        return stated & ~self.surplus & ~repeats[copies.piece_of]

    def counts(self) -> dict[str, int]:
        """How many pieces repeat an earlier one, equally or nearly, and how many have labels that are amiss."""
        copies = self.copies
        pairs = copies.keys[copies.links]
        equal = int((pairs[:, 0] == pairs[:, 1]).sum())
        return {
            "equal": equal,
            "near": int(copies.is_copy.sum()) - equal,
            "unlabelled": len(np.unique(copies.piece_of[self.unlabelled])),
            "differing": len(self.differing),
        }

    def notes(self) -> list[str]:
        """What a user should know: how many copies there are, then what is amiss with their labels."""
        copies, counts = self.copies, self.counts()
        if not (total := counts["equal"] + counts["near"]):
            return []
        kinds = copies.is_sentence[copies.is_copy]
        noun = "sentence" if kinds.all() else "piece" if kinds.any() else "document"
        notes = [
            f"{total:,} of {len(copies.group):,} {noun}s {'repeats an earlier one' if total == 1 else 'repeat others'}"
            f" ({counts['equal']:,} equal, {counts['near']:,} nearly)"
        ]
        if count := counts["differing"]:
            start, end = self.corpus.sentence_starts[self.differing[0] : self.differing[0] + 2].tolist()
            quote = written(self.corpus, start, min(end, start + 8)) + " …" * (end > start + 8)
            notes.append(f'{_copies(count)} labelled otherwise than the original, as in "{quote}"')
        if count := counts["unlabelled"]:
            notes.append(f"{_copies(count)} unlabelled, and so neither trained on nor scored")
        if self.surplus.any():
            return [*notes, "of equal text, only the first is trained on and scored"]
        is_repeat = self.corpus.complete & ~self.unlabelled & ~self.scorable
        return notes + ["of equal documents, only the first is scored"] * bool(is_repeat.any())


def _copies(count: int) -> str:
    return "1 copy is" if count == 1 else f"{count:,} copies are"


def scored_sentences(corpus: Corpus) -> Indexes:
    sentences = np.flatnonzero(CopyLabels(corpus).scorable).astype(np.int32)
    if not len(sentences):
        raise NothingToScoreError("no sentence is labelled completely, so there is nothing to score")
    return sentences
