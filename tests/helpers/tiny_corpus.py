"""Part of the demo corpus, with made-up `pos` and `chunk` columns."""

from dataclasses import replace

from demo_data import demo_corpus

from rulewright.engine.corpus import Column


def _part_of_speech(token):
    if token.lower() in ("the", "a", "of", "in", "to", "and", "said"):
        return token.upper()
    return "NAME" if token[0].isupper() else "WORD" if token.isalpha() else "SIGN"


def with_syntax(first, last):
    """Documents `first` to `last` (exclusive)."""
    corpus = demo_corpus().select_documents(first, last)
    parts = list(map(_part_of_speech, corpus.tokens.strings()))
    chunks = ["I-NP" if part in ("NAME", "THE", "A") else "O" for part in parts]
    return replace(corpus, columns={"pos": Column.of(parts), "chunk": Column.of(chunks)})
