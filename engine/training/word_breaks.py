"""Learning word breaks from a corpus whose tokens no style can cut: words of Japanese, names inside Korean words."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...grammar.syntax.nodes import NOTHING_STATED, Cutting
from ..corpus import CodePoints, Corpus, Indexes, code_points, ranges, starts_of
from ..corpus.hashing import hash_strings
from ..corpus.identifiers import identifier_tokens
from ..corpus.spacing import is_unspaced
from ..features.extraction import TrainingWords
from ..features.matrix import Rows
from ..model.scored_text import Recut, recut
from ..model.settings import Settings
from ..support.progress import Progress, silent
from ..support.simd import aligned_zeros, padded
from ..text import Tokenizer
from ..text.cutting import cut_by_style
from ..text.vocabulary import ELISIONS
from ..text.word_breaks import WEIGHT_STEP, Characters, Gaps, WordBreaks, gap_features
from .solvers.problem import Problem
from .solvers.sdca import solve

# Breaks are learned only from this many examples, and only if they concern this share of the mentions.
_FEWEST_EXAMPLES = 10
_SHARE_OF_MENTIONS = 0.03
# Or this share of the gaps: a few long tokens in a corpus of single characters are no words.
_SHARE_OF_GAPS = 0.1
# The tagger can mend a needless break, but not a missing one.
_LEAST_PROBABILITY = 0.3
_PRIOR_VARIANCE = 0.5
_SETTINGS = Settings(tolerance=1e-4)
# These bound the memory of training, and the size of the model.
_MOST_GAPS, _MOST_WEIGHTS = 500_000, 1 << 20
_WEIGHTS_FOR_A_GAP = 16


def learn_tokenizer(corpus: Corpus, cutting: Cutting = NOTHING_STATED, progress: Progress = silent) -> Tokenizer:
    """The corpus's style, and its word breaks where the style does not give its tokens."""
    tokenizer = Tokenizer.learn(corpus).under(cutting)
    if tokenizer.regex is not None or not (attached := _attached(corpus)).any():
        return tokenizer
    text, starts = _written(corpus, attached)
    points = code_points(text)
    _, pieces = cut_by_style(points, tokenizer.style)
    characters = Characters(points)
    gaps = characters.gaps(pieces, joins=True, splits=True)
    tokens = np.searchsorted(starts, gaps.places, "right") - 1
    # Text that nobody labelled does not show where a name would end.
    telling = corpus.complete.copy()
    telling[corpus.sentence_of[corpus.spans.starts]] = True
    inside, between = gaps.inside & telling[corpus.sentence_of[tokens]], ~gaps.inside
    is_break = starts[tokens] == gaps.places

    joins = _are_many(~is_break[between], _SHARE_OF_GAPS)
    cut_words = np.zeros(len(corpus) + 1, bool)
    cut_words[tokens[inside & is_break]] = True
    is_cut = cut_words[corpus.spans.starts] | cut_words[corpus.spans.ends]
    splits = _are_many(is_cut, _SHARE_OF_MENTIONS) or _are_many(is_break[inside], _SHARE_OF_GAPS)
    if not (joins or splits):
        return tokenizer
    used = np.flatnonzero(between & joins | inside & splits)
    if len(used) > _MOST_GAPS:
        used = np.sort(np.random.default_rng(0).choice(used, _MOST_GAPS, replace=False))
    disguised = Characters(_disguised(corpus, points, starts))
    weights = _fitted(disguised, Gaps(gaps.places[used], gaps.pieces[used]), is_break[used], progress)
    threshold = round(math.log(_LEAST_PROBABILITY / (1 - _LEAST_PROBABILITY)) / WEIGHT_STEP)
    return replace(tokenizer, breaks=WordBreaks(joins, splits, threshold, weights))


def without_other_words(tokenizer: Tokenizer, words: TrainingWords) -> Tokenizer:
    """The tokenizer with only those of its learned abbreviations, titles and elisions that are among these words."""

    def is_known(*spellings: str) -> bool:
        return bool((words.seen.find(hash_strings(spellings)) >= 0).any())

    style = tokenizer.style
    abbreviations = frozenset(stem for stem in style.abbreviations if is_known(stem + "."))
    rare = {stem for stem in style.elisions - ELISIONS if not is_known(stem + "'", stem + "’")}
    titles = frozenset(filter(is_known, style.titles))
    style = replace(style, abbreviations=abbreviations, titles=titles, elisions=style.elisions - rare)
    return replace(tokenizer, style=style)


def held_out_tokenizer(corpus: Corpus, sentences: Indexes, tokenizer: Tokenizer) -> Tokenizer | None:
    """Where mentions cut words, an inner fold is cut by breaks learned from the other sentences."""
    if tokenizer.breaks is None or not any(document.layout for document in corpus.view(sentences).documents):
        return None
    return learn_tokenizer(corpus.select(np.setdiff1d(np.arange(corpus.sentence_count), sentences)), tokenizer.cutting)


def held_out_cut(corpus: Corpus, sentences: Indexes, tokenizer: Tokenizer) -> Recut | None:
    own = held_out_tokenizer(corpus, sentences, tokenizer)
    return own and recut(corpus.view(sentences), own)


def _are_many(flags: NDArray[np.bool_], share: float) -> bool:
    return bool(np.count_nonzero(flags) >= max(_FEWEST_EXAMPLES, share * len(flags)))


def _attached(corpus: Corpus) -> NDArray[np.bool_]:
    """Whether no space precedes each token. Without a text, only scripts that have no spaces tell for sure."""
    has_text = np.array([document.text is not None for document in corpus.documents], bool)[corpus.document_of]
    unspaced = corpus.tokens.where(lambda token: not token.isascii() and is_unspaced(token[0]))
    in_unspaced = (np.bincount(corpus.sentence_of, unspaced, corpus.sentence_count) > 0)[corpus.sentence_of]
    attached = corpus.attached & (has_text | in_unspaced)
    # A corpus with a character on each line spells out numbers and Latin words too.
    single = corpus.tokens.where(lambda token: len(token) == 1) & in_unspaced & ~has_text
    attached[1:] |= single[1:] & single[:-1]
    attached[corpus.sentence_starts[:-1]] = False
    return attached


def _written(corpus: Corpus, attached: NDArray[np.bool_]) -> tuple[str, Indexes]:
    """The tokens as one text, and where each starts in it."""
    values, codes = corpus.tokens.values, corpus.tokens.codes
    spaced = np.array([[" " + value, value] for value in values], object)
    lengths = np.array([len(value) for value in values], np.int32)[codes]
    return "".join(spaced[codes, attached.astype(np.intp)].tolist()), starts_of(lengths + ~attached)[1:] - lengths


def _disguised(corpus: Corpus, points: CodePoints, starts: Indexes) -> CodePoints:
    """The text with random digits and letters in its identifiers, so that no weight spells a real one."""
    tokens, points = np.flatnonzero(identifier_tokens(corpus)), points.copy()
    lengths = np.array([len(value) for value in corpus.tokens.values], np.int32)[corpus.tokens.codes[tokens]]
    places, random = ranges(starts[tokens], starts[tokens] + lengths), np.random.default_rng(0)
    firsts, sizes = np.array([_run_of(chr(point)) for point in points[places].tolist()], np.int64).reshape(-1, 2).T
    points[places] = firsts + random.integers(sizes)
    return points


def _run_of(character: str) -> tuple[int, int]:
    """The first code point and the number of the characters that can stand in for this one."""
    if character.isdecimal():
        return ord(character) - int(character), 10
    if character.isascii() and character.isalpha():
        return ord("A" if character.isupper() else "a"), 26
    return ord(character), 1


def _fitted(characters: Characters, gaps: Gaps, is_break: NDArray[np.bool_], progress: Progress) -> bytes:
    """The weights of a logistic regression: the tagger's own problem, with two tags."""
    count = len(is_break)
    size = min(_WEIGHTS_FOR_A_GAP * count, _MOST_WEIGHTS)
    features = np.stack(list(gap_features(characters, gaps, size)), axis=1).astype(np.uint32)
    bounds = np.arange(count + 1, dtype=np.int64) * features.shape[1]
    problem = Problem(
        Rows(bounds[:-1], bounds[1:], features.ravel(), np.ones(features.size, np.float32)),
        size,
        aligned_zeros(0, padded(2)),
        np.zeros((count, 0), np.uint32),
        is_break.astype(np.int32),
        np.ones(count, np.float32),
        np.eye(2) * _PRIOR_VARIANCE,
        1.0,
    )
    weights = solve(problem, _SETTINGS, None, lambda _, done: progress("learning word breaks", done)).weights
    return np.clip(np.round((weights[:, 1] - weights[:, 0]) / WEIGHT_STEP), -127, 127).astype(np.int8).tobytes()
