"""A text: tokens in sentences and documents, with no labels, and the one cache of what follows from them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...grammar.syntax.names import FIRST_PASS
from ..support.keys import Keyed
from ..support.memo import Memo
from .columns import Column, Indexes, owners, ranges, starts_of
from .spacing import estimate_attachment
from .spans import Spans

# Where a file marks no documents, this many consecutive sentences stand in for one.
BLOCK_SENTENCES = 20

AnyText = TypeVar("AnyText", bound="Text")
_SHARED = frozenset({"memo", "sentence_of", "document_of", "block_starts", "block_of", "attached"})


class TextLayout(NamedTuple):
    """How a file divides a text, whatever its mentions. Without `tokens` the tokenizer finds them.

    A sentence starts at each offset in `breaks`. If `sentences_given`, no others do.
    """

    tokens: Sequence[tuple[int, int]] | None = None
    breaks: Sequence[int] = ()
    sentences_given: bool = False


class Excerpt(NamedTuple):
    """Characters `start` to `end` of a document, which began at `place` in another text."""

    start: int
    end: int
    place: int
    starts_line: bool
    ends_line: bool


@dataclass(frozen=True)
class Excerpts:
    """A document that was put together from `parts` of the text named `passage`, whose layout they keep.

    For such a name, `find` gives a text and the number of its document, if it is still at hand.
    """

    passage: str
    parts: tuple[Excerpt, ...]
    find: Callable[[str], tuple[Text, int] | None] = field(compare=False, repr=False)


class Document(NamedTuple):
    """`text` is None where the file held tokens only. `marked` is False where it marked no documents.

    A long raw text is read as several passages of one name; `offset` is where this one starts in its file.
    A document has a `layout` if its mentions had a say in how it was cut. It is cut afresh before it is scored.
    `given` is its file's layout, whether or not they had.
    `meta` is what its file says about it, kept only to be written again.
    """

    name: str
    text: str | None = None
    marked: bool = True
    offset: int = 0
    layout: TextLayout | None = None
    meta: Mapping[str, Any] | None = None
    given: TextLayout | None = None
    excerpts: Excerpts | None = None


@dataclass(frozen=True, eq=False)
class Origin(Keyed):
    """Token i of a selection is token `tokens[i]` of `whole`.

    A view reads the attributes and marks of the whole, in place of computing its own.
    """

    whole: Text
    tokens: Indexes
    is_view: bool = False

    def own(self, tokens: Indexes) -> Indexes:
        """Those of the whole's ascending tokens that the selection has, by their numbers in it."""
        if not len(self.tokens):
            return self.tokens
        first, last = tokens.searchsorted(self.tokens[0]), tokens.searchsorted(self.tokens[-1], "right")
        places = self.tokens.searchsorted(tokens[first:last]).astype(np.int32)
        return places[self.tokens[places] == tokens[first:last]]

    @cached_property
    def root(self) -> Origin:
        """The same tokens in the text as it was read."""
        above = self.whole.origin and self.whole.origin.root
        return Origin(above.whole, above.tokens[self.tokens]) if above else Origin(self.whole, self.tokens)


@dataclass(frozen=True, eq=False, repr=False)
class Text(Keyed):
    """An immutable text of n tokens. Whatever must not read labels takes one of these, and not a `Corpus`.

    `sentence_starts` holds token numbers and `document_starts` sentence numbers; each ends with the total.
    Sentences are never empty, documents may be. `offsets` (n, 2) places each token in its document's text; its rows
    mean nothing where that is None. Where rules have split tokens, `split_at` (n,) says at which piece of its
    original each token starts. A copy made by `replace` starts with an empty `memo`.
    """

    tokens: Column
    sentence_starts: Indexes
    document_starts: Indexes
    documents: Sequence[Document]
    _: KW_ONLY
    columns: Mapping[str, Column] = field(default_factory=dict)
    offsets: Indexes | None = None
    split_at: Indexes | None = None
    origin: Origin | None = None
    memo: Memo = field(default_factory=lambda: Memo(8192), init=False)

    def __len__(self) -> int:
        return len(self.tokens.codes)

    @property
    def sentence_count(self) -> int:
        return len(self.sentence_starts) - 1

    @property
    def viewed(self) -> Origin | None:
        return self.origin if self.origin and self.origin.is_view else None

    @cached_property
    def sentence_of(self) -> Indexes:
        """Each token's sentence."""
        return owners(self.sentence_starts)

    @cached_property
    def document_of(self) -> Indexes:
        """Each token's document."""
        return owners(self.sentence_starts[self.document_starts])

    @cached_property
    def block_starts(self) -> Indexes:
        """Like `document_starts`, with unmarked documents cut into blocks and empty ones left out.

        Blocks are the unit of folds, of resampling and of document-wide evidence.
        """
        bounds = self.document_starts.tolist()
        cuts = [
            range(first, last, last - first if document.marked else BLOCK_SENTENCES)
            for document, first, last in zip(self.documents, bounds, bounds[1:], strict=False)
            if last > first
        ]
        return np.array([*chain.from_iterable(cuts), self.sentence_count], np.int32)

    @cached_property
    def block_of(self) -> Indexes:
        """Each token's block."""
        return owners(self.sentence_starts[self.block_starts])

    @cached_property
    def attached(self) -> NDArray[np.bool_]:
        """Whether no space precedes each token; estimated where there is no text."""
        has_text = np.array([document.text is not None for document in self.documents], bool)
        attached = np.zeros(len(self), bool)
        if self.offsets is not None:
            attached[1:] = self.offsets[1:, 0] == self.offsets[:-1, 1]
        if not has_text.all():
            estimate = estimate_attachment(self.tokens.values, self.tokens.codes, self.sentence_starts)
            attached = np.where(has_text[self.document_of], attached, estimate)
        attached[self.sentence_starts[:-1]] = False
        return attached

    def sentence_bounds(self, token: int) -> tuple[int, int]:
        sentence = self.sentence_of[token]
        return int(self.sentence_starts[sentence]), int(self.sentence_starts[sentence + 1])

    def phrase(self, start: int, end: int) -> str:
        """The tokens, with a space between each two."""
        return " ".join(self.tokens.strings(start, end))

    def phrases(self, bounds: Indexes) -> list[str]:
        """The `phrase` for each row of (start, end)."""
        starts, ends = bounds.T
        words = self.tokens.take(ranges(starts, ends)).strings()
        return [" ".join(words[start:end]) for start, end in pairwise(starts_of(ends - starts).tolist())]

    def in_characters(self, spans: Spans) -> Iterator[tuple[int, int, int, str]]:
        """Each span's document, its start and end in that one's text, and its label."""
        assert self.offsets is not None
        columns = self.document_of[spans.starts], self.offsets[spans.starts, 0], self.offsets[spans.ends - 1, 1]
        return zip(*(each.tolist() for each in (*columns, spans.labels)), strict=True)

    def tokens_of(self, sentences: NDArray[np.integer]) -> Indexes:
        """The token numbers of these sentences: token i of `select(sentences)` is item i of the result."""
        return ranges(self.sentence_starts[sentences], self.sentence_starts[sentences + 1])

    def _sharing_cache(self, other: AnyText) -> AnyText:
        vars(other).update((name, vars(self)[name]) for name in _SHARED.intersection(vars(self)))
        return other

    @cached_property
    def text(self) -> Text:
        """The text alone, with the same cache."""
        return self._sharing_cache(Text(**{each.name: getattr(self, each.name) for each in fields(Text) if each.init}))

    def with_first_pass(self, labels: Column) -> Self:
        """With the column that `ent` reads. The cache is shared, so its keys name that column."""
        return self._sharing_cache(replace(self, columns={**self.columns, FIRST_PASS: labels}))

    def with_columns(self, columns: Mapping[str, Column]) -> Self:
        """With these extra columns in place of its own. It is no view, since the whole lacks them."""
        return replace(self, columns=columns, origin=self.origin and self.origin.root)

    @cached_property
    def _skeleton(self) -> Text:
        """The whole that selections refer to. It lacks the cache and the columns, which they must not keep alive."""
        return replace(self.text, columns={})

    def _selected(self, sentences: NDArray[np.integer], tokens: Indexes) -> dict[str, Any]:
        first_tokens, origin = self.sentence_starts[sentences], self.origin
        _, firsts = np.unique(self.block_of[first_tokens], return_index=True)
        return {
            "tokens": self.tokens.take(tokens),
            "sentence_starts": starts_of(np.diff(self.sentence_starts)[sentences]),
            "document_starts": np.append(firsts, len(sentences)).astype(np.int32),
            "documents": [self.documents[d]._replace(marked=True) for d in self.document_of[first_tokens[firsts]]],
            "columns": {name: column.take(tokens) for name, column in self.columns.items()},
            "offsets": None if self.offsets is None else self.offsets[tokens],
            "split_at": None if self.split_at is None else self.split_at[tokens],
            "origin": replace(origin, tokens=origin.tokens[tokens]) if origin else Origin(self._skeleton, tokens),
        }

    def select(self, sentences: NDArray[np.integer]) -> Self:
        """The text made of these sentences, given in ascending order. Each block becomes a document."""
        return replace(self, **self._selected(sentences, self.tokens_of(sentences)))

    def view(self, sentences: NDArray[np.integer]) -> Self:
        """Like `select`, but what depends on a sentence alone is computed once, for this text and all its views.

        That pays for large parts of a text that is kept anyway, such as folds. Selections of a view are views.
        """
        tokens = self.tokens_of(sentences)
        own = {} if len(tokens) == len(self) else self._selected(sentences, tokens)
        return replace(self, **own | ({} if self.viewed else {"origin": Origin(self.text, tokens, is_view=True)}))

    def select_documents(self, first: int, last: int) -> Self:
        """Documents `first` to `last` (exclusive)."""
        bounds = self.document_starts[first : last + 1]
        part = self.select(np.arange(bounds[0], bounds[-1]))
        return replace(part, document_starts=bounds - bounds[0], documents=self.documents[first:last])
