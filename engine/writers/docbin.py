"""spaCy's DocBin, ready for `spacy train`. Each text is kept character for character."""

import json
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from ...grammar.support.errors import RulewrightError
from ..corpus import Corpus
from .documents import Passage, passages_of


def to_bytes(batches: Iterable[Corpus]) -> bytes:
    try:
        from spacy.tokens import DocBin
        from spacy.vocab import Vocab
    except ImportError:
        raise RulewrightError("writing a DocBin needs the extra 'spacy': pip install spacy") from None
    vocab, docs = Vocab(), DocBin(store_user_data=True)
    batches = list(batches)
    is_nested = not all(batch.spans.is_flat for batch in batches)
    for passage in passages_of(batches):
        for first, last in _blocks(passage):
            docs.add(_doc(passage, first, last, vocab, is_nested))
    return docs.to_bytes()


def _blocks(passage: Passage) -> Iterator[tuple[int, int]]:
    """A file that marks no documents would be one Doc too long to train on, so each of its blocks is one."""
    corpus, (first, last) = passage.corpus, passage.sentence_bounds[[0, -1]].tolist()
    sentences = corpus.document_starts[passage.number : passage.number + 2]
    blocks = corpus.block_starts[slice(*np.searchsorted(corpus.block_starts, sentences))]
    return pairwise([first, *corpus.sentence_starts[blocks[1:]].tolist(), last])


def _doc(passage: Passage, first: int, last: int, vocab: Any, is_nested: bool) -> Any:
    """Tokens `first` to `last`. As spaCy has it, all between two tokens but one space is a token too."""
    from spacy.tokens import Doc
    from spacy.util import filter_spans

    corpus, text, bounds = passage.corpus, passage.text.encode("utf-8", "replace").decode(), passage.sentence_bounds
    assert corpus.offsets is not None
    start = 0 if first == bounds[0] else int(corpus.offsets[first, 0])
    end = len(text) if last == bounds[-1] else int(corpus.offsets[last, 0])
    words: list[str] = []
    spaces: list[bool] = []
    # For each of the Doc's tokens, ours; -1 for white space.
    tokens: list[int] = []
    position = start
    for token, (left, right) in enumerate([*corpus.offsets[first:last].tolist(), (end, end)], first):
        gap, position = text[position:left], right
        if words and gap.startswith(" "):
            spaces[-1], gap = True, gap[1:]
        for word, own in ((gap, -1), (text[left:right], token)):
            if word:
                words.append(word)
                spaces.append(False)
                tokens.append(own)
    columns: dict[str, Any] = {
        keyword: [column[token] if token >= 0 else "" for token in tokens]
        for keyword, name in (("tags", "pos"), ("lemmas", "lemma"))
        if (column := corpus.columns.get(name)) is not None
    }
    # White space before a Doc's first token is part of its first sentence.
    starts = [not n or (token > first and corpus.sentence_bounds(token)[0] == token) for n, token in enumerate(tokens)]
    doc: Any = Doc(vocab, words, spaces, sent_starts=[1 if is_start else -1 for is_start in starts], **columns)
    if passage.meta:
        # A DocBin holds only plain data, and numbers of 64 bits.
        plain = json.dumps(passage.meta, default=str)
        doc.user_data["meta"] = json.loads(plain, parse_int=lambda digits: digits if digits[18:] else int(digits))

    def spans(mentions: Any) -> list[Any]:
        own = (mention for mention in mentions if start <= mention.start < end)
        return [doc.char_span(each.start - start, each.end - start, each.label, each.id) for each in own]

    if corpus.token_labels:
        for span in spans(passage.mentions):
            span[0].tag_ = span.label_
        return doc
    missing = [doc[n : n + 1] for n, token in enumerate(tokens) if token >= 0 and not corpus.known[token]]
    doc.set_ents(filter_spans(spans(passage.mentions)), missing=missing)
    if is_nested:
        # The group that spaCy's span categorizer learns from.
        doc.spans["sc"] = spans(passage.mentions)
    for mention in passage.mentions:
        if mention.values and start <= mention.start < end:
            # Where spaCy keeps `span._.values`.
            values = {name: value.encode("utf-8", "replace").decode() for name, value in mention.values.items()}
            doc.user_data["._.", "values", mention.start - start, mention.end - start] = values
    if excluded := spans(passage.excluded):
        doc.spans["incorrect_spans"] = excluded
    return doc
