"""Pieces: the parts in which a token can also be read, and the text split or joined to fit them."""

import re
import weakref
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np
import regex
from numpy.typing import NDArray

from ...grammar.syntax import limits
from ...grammar.syntax.names import FIRST_PASS
from ..corpus import Column, Corpus, Document, Flags, Indexes, Text, TextLayout, interned, ranges, starts_of
from ..corpus.columns import owners
from ..support.memo import Memo
from .spelling import DIGIT, INVISIBLE, LETTER

# What a place is: a token's edge, the place before its final dot or particle, or any other inside it.
EDGE, ENDING, INSIDE = range(3)
_Numbers = NDArray[np.integer]

# A number has one mark, or groups of three digits. Any other digits with marks between them, as in a date, are several.
_NUMBER = r"""(?:(?<=^)[-+−]?[.,]?|(?<!\d[.,]))
    (?:\d{1,3}(?:(?:,\d\d)*(?:[.,٬，\s]\d{3})+)(?:[.,٫．]\d+)?|\d+(?:[.,٫．]\d+)?)(?![.,]?\d)"""
_PIECE = regex.compile(
    rf"""(?<=^[@\#])\w+ | {LETTER}(?:{INVISIBLE}*{LETTER})* | {_NUMBER} | {DIGIT}+ | \.{{2,}} | (?!\s)\X""",
    regex.VERSION1 | regex.VERBOSE,
)
# Most tokens are plainly one piece, which this tells far more quickly.
_is_plain = re.compile(r"[A-Za-z]+|(?:[0-9]+|[0-9]{1,3}(?:,[0-9]{3})+)(?:\.[0-9]+)?|.").fullmatch
# Korean writes its particles on to a name. Some have one form after a vowel, and another after a consonant.
_PARTICLE = r"""(?:(?<!\p{HST=LV})(?:[은이을과]|이[나라란며다]|이라[고는]|이었다|(?:으로(?:[서써]|부터)?|과)[는도의]?)
    |(?<!\p{HST=LVT})(?:[는가를와]|라[고는]|였다|와[는도의])|로(?:[서써]|부터)?[는도의]?
    |(?:에서(?:부터)?|에게서?|한테|께서|부터|까지|보다|처럼|에)[는도의만]?|[의도만뿐]|마저|조차|입니다)$"""
# After a number these are no particles, but degrees and tens of thousands.
_UNITS = {"도", "만"}
_is_particle = regex.compile(_PARTICLE, regex.VERSION1 | regex.VERBOSE).match
_final_particle = regex.compile(rf"(?<=\w\p{{L}}){_PARTICLE}", regex.VERSION1 | regex.VERBOSE).search


def without_particle(word: str) -> str:
    particle = word[-1:] >= "가" and _final_particle(word, concurrent=False)
    return word[: particle.start()] if particle else word


@dataclass(frozen=True, eq=False)
class Pieces:
    """A text of n tokens cut into m pieces, which are the tokens of `text`. Place p is where piece p starts.

    `starts` (n + 1) has each token's place, `owners` (m + 1) each place's token, and `kinds` (m + 1) what it is.
    """

    text: Text
    starts: Indexes
    owners: Indexes
    kinds: NDArray[np.int8]

    @classmethod
    def of(cls, text: Text, starts: Indexes) -> "Pieces":
        kinds, lasts = np.full(len(text) + 1, INSIDE, np.int8), starts[1:] - 1
        values, codes = text.tokens.values, text.tokens.codes
        is_number, is_unit = (np.fromiter(map(test, values), bool) for test in (str.isdigit, _UNITS.__contains__))
        ends = np.array([value == "." or (value >= "가" and bool(_is_particle(value))) for value in values], bool)
        kinds[lasts[ends[codes[lasts]] & ~(is_unit[codes[lasts]] & is_number[codes[lasts - 1]])]] = ENDING
        kinds[starts] = EDGE
        return cls(text, starts, np.append(owners(starts), np.int32(len(starts) - 1)), kinds)

    def tokens_around(self, bounds: Indexes) -> Indexes:
        """For rows of (start, end) in places, the tokens that they touch."""
        return np.column_stack([self.owners[bounds[:, 0]], self.owners[bounds[:, 1] - 1] + 1])

    def lengths(self, bounds: Indexes) -> Indexes:
        """How many tokens each touches."""
        return np.diff(self.tokens_around(bounds))[:, 0]

    @cached_property
    def divided(self) -> Indexes:
        """The pieces that are not a whole token."""
        return np.flatnonzero((self.kinds[:-1] != EDGE) | (self.kinds[1:] != EDGE)).astype(np.int32)

    @cached_property
    def parts(self) -> Text:
        """Those pieces alone, for tests of their own spelling."""
        tokens = self.text.tokens.take(self.divided)
        return Text(tokens, starts_of([len(self.divided)]), starts_of([1]), [Document("")])


def whole_tokens(corpus: Text) -> Pieces:
    """Each token as one piece."""
    size = len(corpus) + 1
    places, kinds = corpus.memo.get("whole tokens", lambda: (np.arange(size, dtype=np.int32), np.zeros(size, np.int8)))
    return Pieces(corpus, places, places, kinds)


def pieces_of(corpus: Text) -> Pieces:
    """`40mg` as `40` `mg`, `14:30` as `14` `:` `30`, and `Dr.` as `Dr` `.`."""
    cut = _cut if corpus.split_at is None else _pieces_before_splitting
    return corpus.memo.get("pieces", lambda: cut(corpus)) or whole_tokens(corpus)


def _in_documents(corpus: Text, name: str, holds: Callable[[Document], bool]) -> Flags:
    """For each token, whether it has a place in a text, and that is a document for which this `holds`."""
    written = (corpus.offsets is not None and each.text is not None and holds(each) for each in corpus.documents)
    return corpus.memo.get(name, lambda: np.fromiter(written, bool)[corpus.document_of])


def has_text(corpus: Text) -> Flags:
    """For each token, whether it has a place in a text."""
    return _in_documents(corpus, "has text", lambda _: True)


def cut_by_us(corpus: Text) -> Flags:
    """For each token, whether a tokenizer found it, and no file gave it."""
    return _in_documents(corpus, "cut by us", lambda document: (document.given or TextLayout()).tokens is None)


def _bounds(token: str) -> list[tuple[int, int]]:
    if _is_plain(token):
        return [(0, len(token))]
    found = [piece.span() for piece in _PIECE.finditer(token, concurrent=False)]
    if found and found[-1][0] < (end := len(without_particle(token))) < len(token):
        found[-1:] = (found[-1][0], end), (end, len(token))
    # Marks alone, as in `...` or `:-)`, stay together.
    return found if 1 < len(found) <= limits.PIECES and any(map(str.isalnum, token)) else [(0, len(token))]


def _cut(corpus: Text) -> Pieces | None:
    values, codes = corpus.tokens.values, corpus.tokens.codes
    of_value = list(map(_bounds, values))
    firsts = starts_of([len(bounds) for bounds in of_value])
    counts = np.diff(firsts)[codes]
    # Where the text spells a token otherwise, as in NFD, the pieces' offsets come from the text.
    respelt: dict[int, list[tuple[int, int]]] = {}
    if corpus.offsets is not None:
        lengths = np.fromiter(map(len, values), np.int32, len(values))[codes]
        differs = (np.diff(corpus.offsets)[:, 0] != lengths) & (counts > 1) & has_text(corpus)
        for token in np.flatnonzero(differs).tolist():
            text = corpus.documents[corpus.document_of[token]].text or ""
            respelt[token] = _bounds(text[slice(*corpus.offsets[token])])
            if len(respelt[token]) != counts[token]:
                counts[token], respelt[token] = 1, [(0, corpus.offsets[token, 1] - corpus.offsets[token, 0])]
    starts = starts_of(counts)
    if starts[-1] == len(corpus):
        return None
    token_of, rows = owners(starts), ranges(firsts[codes], firsts[codes] + counts)
    forms = [value[start:end] for value, bounds in zip(values, of_value, strict=True) for start, end in bounds]
    offsets = None
    if corpus.offsets is not None:
        offsets = np.fromiter(chain.from_iterable(chain.from_iterable(of_value)), np.int32).reshape(-1, 2)
        offsets = offsets.take(rows, axis=0) + corpus.offsets[:, 0].take(token_of)[:, None]
        for token, bounds in respelt.items():
            offsets[starts[token] : starts[token + 1]] = corpus.offsets[token, 0] + np.array(bounds)
            if len(bounds) == 1:
                rows[starts[token]] = len(forms)
                forms.append(corpus.tokens[token])
        offsets[starts[:-1], 0], offsets[starts[1:] - 1, 1] = corpus.offsets.T
    distinct, numbers = interned(forms)
    tokens = Column(distinct, numbers[rows])
    text = Text(tokens, starts[corpus.sentence_starts], corpus.document_starts, corpus.documents, offsets=offsets)
    pieces = Pieces.of(text, starts)
    if not has_text(corpus).all():
        # The estimate of spacing is for tokens, and would part some pieces.
        vars(text)["attached"] = corpus.attached[token_of] | (pieces.kinds[:-1] != EDGE)
    return pieces


def own_columns(corpus: Text) -> dict[str, Column]:
    """Without the first pass, which a model gives a text after it is cut."""
    return {name: column for name, column in corpus.columns.items() if name != FIRST_PASS}


def token_memo(corpus: Text, like: Text | None = None) -> Memo:
    """For what follows from the tokens alone. A new text shares that of one `like` it but for its sentences."""
    return corpus.memo.get("of the tokens", lambda: Memo(16) if like is None else token_memo(like))


def with_sentences_joined(corpus: Text, sentences: Indexes) -> Corpus:
    """The text with each of these sentences added to the one before it."""
    starts = np.delete(corpus.sentence_starts, sentences)
    firsts = starts.searchsorted(corpus.sentence_starts[corpus.document_starts]).astype(np.int32)
    joined = Corpus(
        corpus.tokens, starts, firsts, corpus.documents, columns=own_columns(corpus), offsets=corpus.offsets
    )
    token_memo(joined, like=corpus)
    if (pieces := pieces_of(corpus)).text is not corpus and has_text(corpus).all():
        text = replace(pieces.text, sentence_starts=pieces.starts[starts], document_starts=firsts)
        token_memo(text, like=pieces.text)
        joined.memo.get("pieces", lambda: replace(pieces, text=text))
    return joined


def _recut(corpus: Text, origins: _Numbers, changed: _Numbers, forms: list[str], offsets: Indexes) -> Corpus:
    """New tokens, each with the columns of the one in which it starts, and its spelling unless it is `changed`."""
    values, numbers = interned([*corpus.tokens.values, *forms])
    codes = corpus.tokens.codes[origins]
    codes[changed] = len(corpus.tokens.values) + np.arange(len(forms))
    columns = {name: Column(column.values, column.codes[origins]) for name, column in own_columns(corpus).items()}
    tokens, starts = Column(values, numbers[codes]), origins.searchsorted(corpus.sentence_starts).astype(np.int32)
    return Corpus(tokens, starts, corpus.document_starts, corpus.documents, columns=columns, offsets=offsets)


def with_tokens_split(corpus: Text, places: Indexes) -> Corpus:
    """The text with a token starting at each of these places too. `unsplit` gives it back."""
    pieces, forms = pieces_of(corpus), []
    starts = np.union1d(pieces.starts, places).astype(np.int32)
    origins, offsets = pieces.owners[starts[:-1]], pieces.text.offsets
    split_at, parts = starts[:-1] - pieces.starts[origins], np.flatnonzero(np.isin(origins, pieces.owners[places]))
    for token, first, count in zip(origins[parts], split_at[parts], np.diff(starts)[parts], strict=True):
        edges = [0, *(start for start, _ in _bounds(corpus.tokens[token])[1:]), None]
        forms.append(corpus.tokens[token][edges[first] : edges[first + count]])
    assert offsets is not None
    offsets = np.column_stack([offsets[starts[:-1], 0], offsets[starts[1:] - 1, 1]])
    split = replace(_recut(corpus, origins, parts, forms, offsets), split_at=split_at)
    # The original has the matches that asked for the split. It may cache the result, so it is held weakly.
    split.memo.get("original", lambda: weakref.ref(corpus))
    return split


def unsplit(corpus: Text) -> Text:
    """The text before it was split to fit rules. Labelled rules are matched there, or a split could undo a match."""
    if (split_at := corpus.split_at) is None:
        return corpus
    whole = corpus.memo.get("original", lambda: lambda: None)()
    whole = whole or corpus.memo.get("unsplit", lambda: with_tokens_joined(corpus, split_at > 0, corpus.tokens))
    if (labels := corpus.columns.get(FIRST_PASS)) is None:
        return whole
    return whole.with_first_pass(
        corpus.memo.get(("unsplit", labels), lambda: labels.take(np.flatnonzero(split_at == 0)))
    )


def _pieces_before_splitting(corpus: Text) -> Pieces:
    assert corpus.split_at is not None
    pieces, origins = pieces_of(unsplit(corpus)), np.cumsum(corpus.split_at == 0) - 1
    return Pieces.of(pieces.text, np.append(pieces.starts[origins] + corpus.split_at, pieces.starts[-1]))


def with_tokens_joined(corpus: Text, joined: Flags, forms: Column) -> Text:
    """The text with each flagged token added to the one before it. `forms` is what each token adds."""
    firsts = np.flatnonzero(~joined)
    ends = np.append(firsts[1:], len(corpus))
    several = np.flatnonzero(ends - firsts > 1)
    words = ["".join(forms.strings(first, end)) for first, end in zip(firsts[several], ends[several], strict=True)]
    assert corpus.offsets is not None
    offsets = np.column_stack([corpus.offsets[firsts, 0], corpus.offsets[ends - 1, 1]])
    return _recut(corpus, firsts, several, words, offsets).text
