"""Records with tokens and spans: the tokens' places in a text, or spans that count tokens."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from ..mentions import AnnotatedText, Mention
from ..report import Source, shown
from ..tables.layout import column_name, role_of
from .members import first_of, is_strings
from .spans import edges_of

_WORD_KEYS = ("text", "orth", "token", "word", "form")
_NOT_ATTRIBUTES = frozenset({"start", "end", "ws", "whitespace", "ent_type", "ent_iob"})


class TokenSpans(NamedTuple):
    """The mentions count tokens through all the sentences. `inclusive` is None where the format does not say."""

    name: str
    sentences: Sequence[Sequence[str]]
    mentions: Sequence[Mention]
    inclusive: bool | None = None


def words_of(tokens: object) -> list[str] | None:
    """The tokens as strings, if this is a list of tokens that spells them out."""
    if not isinstance(tokens, list):
        return None
    if is_strings(tokens):
        return tokens
    words = [first_of(token, _WORD_KEYS) if isinstance(token, dict) else token for token in tokens]
    if any(isinstance(word, list | dict) for word in words) or (words and all(word is None for word in words)):
        return None
    # A token such as 1984 or NaN may have lost its quotes in a data frame.
    return ["" if word is None else str(word) for word in words]


def _places(tokens: Sequence[Any], words: list[str] | None, text: str) -> list[tuple[int, int]] | None:
    """Each token's place in the text, by its own offsets or by search. None if they do not fit the text."""
    given = [edges for token in tokens if (edges := edges_of(token))]
    bounds = [0, *(edge for pair in given for edge in pair), len(text)]
    are_placed = len(given) == len(tokens) and bounds == sorted(bounds)
    if are_placed and (words is None or all(text[a:b] == w for (a, b), w in zip(given, words, strict=True))):
        return given
    places, position = [], 0
    for word in map(str.strip, words or ()):
        start = text.find(word, position, position + len(word) + 1000)
        if start < 0 or text[position:start].strip():
            # Tokens in a corpus's own forms, such as `` for ", still stand where their offsets say.
            return given if are_placed else None
        position = start + len(word)
        places.append((start, position))
    return places if words is not None and not text[position:].strip() else None


def with_tokens(
    document: AnnotatedText, tokens: Sequence[Any], line: int, source: Source
) -> AnnotatedText | TokenSpans:
    """The document with these tokens; or the tokens alone, if its mentions fit only them."""
    words = words_of(tokens)
    if (places := _places(tokens, words, document.text)) is None:
        source.repaired(line, f"the tokens of {shown(document.name)} do not fit its text, which is tokenized anew")
    else:
        kept = [number for number, (start, end) in enumerate(places) if document.text[start:end].strip()]
        document.tokens = [places[number] for number in kept]
        for key in tokens[0] if all(isinstance(token, dict) for token in tokens) else ():
            is_attribute = key not in _NOT_ATTRIBUTES and role_of(key) not in ("token", "label", "index")
            if is_attribute and all(isinstance(token.get(key), str) for token in tokens):
                document.columns[column_name(key)] = [tokens[number][key] for number in kept]
    if words and _counts_tokens(document.mentions, words, document.tokens or ()):
        return TokenSpans(document.name, [words], document.mentions)
    return document


def _counts_tokens(mentions: Sequence[Mention], words: Sequence[str], places: Sequence[tuple[int, int]]) -> bool:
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
