"""Records whose spans count tokens, not characters."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from ..mentions import AnnotatedText, Mention
from ..report import Source, shown


class TokenSpans(NamedTuple):
    """The mentions count tokens through all the sentences. `inclusive` is None where the format does not say."""

    name: str
    sentences: Sequence[Sequence[str]]
    mentions: Sequence[Mention]
    inclusive: bool | None = None


def counts_tokens(mentions: Sequence[Mention], words: Sequence[str], places: Sequence[tuple[int, int]]) -> bool:
    """Whether, in a record that has both a text and tokens, the mentions fit only the tokens."""
    starts, ends = {start for start, _ in places}, {end for _, end in places}
    if not mentions or any(m.end > len(words) or (m.start in starts and m.end in ends) for m in mentions):
        return False
    return all(m.quote is not None and _end_by_quote(m, words) is not None for m in mentions)


def _end_by_quote(mention: Mention, words: Sequence[str]) -> int | None:
    quote = "".join((mention.quote or "").split())
    ends = (mention.end, mention.end + 1)
    return next((end for end in ends if quote and "".join(words[mention.start : end]) == quote), None)


def as_texts(records: Sequence[TokenSpans], source: Source) -> list[AnnotatedText]:
    """A span that ends where it starts shows that the file's ends are inclusive."""
    unsure = [mention for record in records if record.inclusive is None for mention in record.mentions]
    inclusive = any(mention.start == mention.end for mention in unsure)
    if any(mention.quote is None for mention in unsure):
        end = "at its last token" if inclusive else "before the token that its end numbers"
        source.assumed(None, f"the spans count tokens from 0, and each ends {end}")
    return [_as_text(record, inclusive if record.inclusive is None else record.inclusive, source) for record in records]


def _as_text(record: TokenSpans, inclusive: bool, source: Source) -> AnnotatedText:
    words = [word.strip() for sentence in record.sentences for word in sentence]
    starts = [0, *accumulate(len(word) + 1 for word in words)]
    document = AnnotatedText(record.name, " ".join(words), sentences_given=True)
    document.tokens = [(start, start + len(word)) for start, word in zip(starts, words, strict=False) if word]
    document.breaks = [starts[first] for first in accumulate(map(len, record.sentences)) if first < len(words)]
    for mention in record.mentions:
        start, end = mention.start, _end_by_quote(mention, words) or mention.end + inclusive
        if 0 <= start < end <= len(words):
            document.mentions.append(mention._replace(start=starts[start], end=starts[end] - 1, quote=None))
        else:
            place = f"tokens {mention.start}-{mention.end} of {len(words)}"
            source.set_aside(mention.line, f"a {shown(mention.label)} mention has impossible offsets: {place}")
    return document
