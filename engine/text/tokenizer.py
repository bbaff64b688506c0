"""The tokenizer: raw text as a corpus, in the style of the training data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import Cutting
from ..corpus import Column, Corpus, Document, Indexes, code_points, starts_of
from .characters import compose, moved, with_digits_grouped
from .cutting import compile_token_regex, cut_by_regex, cut_by_style, pieces_at
from .forms import in_corpus_forms, with_dots_joined
from .sentences import find_sentence_starts
from .style import Style
from .style_learning import learn_style
from .word_breaks import WordBreaks

_BETWEEN_TEXTS = "\n\n"


@dataclass(frozen=True, kw_only=True)
class Tokenizer:
    """Cuts text into tokens and sentences. With a `regex`, its matches are the tokens.

    Without one, the `style` cuts, and any `breaks` that training has learned then join and split its pieces.
    """

    style: Style = Style()  # noqa: RUF009 (immutable)
    regex: str | None = None
    breaks: WordBreaks | None = None

    def __post_init__(self) -> None:
        if self.regex is not None:
            compile_token_regex(self.regex)

    @classmethod
    def learn(cls, corpus: Corpus) -> Tokenizer:
        """A tokenizer in this corpus's style. Labels play no part, and word breaks are left to training."""
        return cls(style=corpus.memo.get("tokenizer style", lambda: learn_style(corpus)))

    def under(self, cutting: Cutting) -> Tokenizer:
        """With what these rules say about cutting, in place of what any others said."""
        words = (word.removesuffix(".") for entry in cutting.abbreviations for word in entry.split() if "." in word)
        stated = frozenset(compose(word).casefold() for word in words if word)
        style = replace(self.style, language=cutting.language, stated_abbreviations=stated, by_lines=cutting.by_lines)
        return replace(self, style=style, regex=cutting.token_regex)

    @property
    def cutting(self) -> Cutting:
        """What rules said, as `under` takes it."""
        abbreviations = tuple(sorted(f"{stem}." for stem in self.style.stated_abbreviations))
        return Cutting(self.regex, self.style.language, abbreviations, self.style.by_lines)

    def to_dict(self) -> dict[str, Any]:
        breaks = {"breaks": self.breaks.to_dict()} if self.breaks else {}
        return {"regex": self.regex, "style": self.style.to_dict(), **breaks}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Tokenizer:
        match stored:
            case {"regex": str() | None as regex, "style": dict() as style}:
                breaks = WordBreaks.from_dict(stored["breaks"]) if "breaks" in stored else None
                return cls(style=Style.from_dict(style), regex=regex, breaks=breaks)
        raise RulewrightError("the tokenizer's settings are damaged")

    def sentence_starts(self, text: str, offsets: Indexes) -> Indexes:
        """The first token of each sentence, and the total. The tokens may have been cut in any way."""
        offsets = np.asarray(offsets, np.int32).reshape(-1, 2)
        if (composed := compose(text)) != text:
            offsets = moved(offsets, text, composed)
        return find_sentence_starts(pieces_at(composed, offsets), offsets, code_points(composed), self.style)

    def corpus(self, texts: Iterable[str], names: Sequence[str] | None = None) -> Corpus:
        """A document for each text. A text is cut the same whatever others come with it."""
        texts = list(texts)
        tokens, offsets, sentence_starts, first_tokens = self._cut(texts)
        return Corpus(
            tokens,
            sentence_starts,
            np.searchsorted(sentence_starts, first_tokens).astype(np.int32),
            [Document(name, text) for name, text in zip(names or [""] * len(texts), texts, strict=True)],
            offsets=offsets,
        )

    def _cut(self, texts: list[str]) -> tuple[Column, Indexes, Indexes, Indexes]:
        """The tokens, their offsets in their own text, and the first token of each sentence and each text."""
        if not any(texts):  # as when a file gives its own tokens
            return Column.of([]), np.zeros((0, 2), np.int32), starts_of([]), np.zeros(len(texts) + 1, np.int32)
        composed = [compose(text) for text in texts]
        places = starts_of([len(text) + len(_BETWEEN_TEXTS) for text in composed])
        whole = _BETWEEN_TEXTS.join(composed)
        if self.regex is None and self.style.edition > 1:
            whole = with_digits_grouped(whole)
        points = code_points(whole)
        if self.regex is None:
            tokens, offsets = cut_by_style(points, self.style)
            if self.breaks:
                offsets = self.breaks.applied(points, offsets)
                tokens = pieces_at(whole, offsets)
        else:
            found = [cut_by_regex(text, self.regex) + places[number] for number, text in enumerate(composed)]
            offsets = np.concatenate([np.zeros((0, 2), np.int32), *found])
            tokens = pieces_at(whole, offsets)
        sentence_starts = find_sentence_starts(tokens, offsets, points, self.style)
        if self.regex is None:
            tokens, offsets, sentence_starts = with_dots_joined(tokens, offsets, sentence_starts, self.style)
        tokens = in_corpus_forms(tokens, offsets, self.style)

        first_tokens = np.searchsorted(offsets[:, 0], places).astype(np.int32)
        shifts = np.repeat(places[:-1], np.diff(first_tokens))
        for edges in offsets.T:
            edges -= shifts
        for number, text in enumerate(texts):
            if text != composed[number]:
                own = slice(first_tokens[number], first_tokens[number + 1])
                offsets[own] = moved(offsets[own], composed[number], text)
        return tokens, offsets, sentence_starts, first_tokens
