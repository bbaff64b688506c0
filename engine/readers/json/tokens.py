"""Records that give their tokens: with a tag for each, with their places in a text, or with spans that count them."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from ...corpus import Column, Corpus, starts_of
from ...corpus.schemes import OUTSIDE, UNKNOWN, spans_from_tags
from ..mentions import AnnotatedText, Mention
from ..report import Source, shown
from ..tables.layout import Layout, Table, column_name, is_predicted, role_of
from ..tables.table import table_corpus
from ..tables.tags import is_integer, is_tag, tag_style, tally
from .finding import is_tags, spelt_tags, words_to_fit
from .members import Record, first_of, is_strings, objects_in, record_text, record_tokens
from .spans import SPAN_KEYS, edges_of, mentions_from

_WORD_KEYS = ("text", "orth", "token", "word", "form")
_NOT_ATTRIBUTES = frozenset({"start", "end", "ws", "whitespace", "ent_type", "ent_iob"})
_PREFERRED = ("ner_tags", "ner", "tags", "labels")
_DOCUMENT_KEYS = ("doc_id", "document_id", "doc_key", "docid")


class TokenList(NamedTuple):
    """`fields` has the record's other lists, by name. `document` names the one that it belongs to, if any."""

    line: int
    words: list[str]
    fields: dict[str, list[str]]
    document: str | None = None


def words_of(tokens: Sequence[Any]) -> list[str] | None:
    """The tokens as strings, if they are spelt out."""
    if is_strings(tokens):
        return tokens
    words = [first_of(token, _WORD_KEYS) if isinstance(token, dict) else token for token in tokens]
    if any(isinstance(word, list | dict) for word in words) or all(word is None for word in words):
        return None
    # A token such as 1984 or NaN may have lost its quotes in a data frame.
    return ["" if word is None else str(word) for word in words]


def _fields_of(tokens: Sequence[Any]) -> dict[str, list[Any]]:
    """If the tokens are objects, their values under each key."""
    keys = tokens[0] if tokens and all(isinstance(token, dict) for token in tokens) else ()
    return {key: [token.get(key) for token in tokens] for key in keys}


def _is_flat_list(value: object) -> TypeGuard[list[Any]]:
    return isinstance(value, list) and {list, dict}.isdisjoint(map(type, value))


def tagged_tokens(record: Record, has_spans: bool, line: int, source: Source) -> TokenList | None:
    """The record's tokens if it has a tag for each, or else its text, cut to fit a list of tags."""
    text, tokens = record_text(record), record_tokens(record)
    if tokens and _has_tag_list(record, tokens, source):
        return _token_list(record, tokens, line, source)
    return None if text is None or has_spans else _tagged_text(record, text, line, source)


def _has_tag_list(record: Record, tokens: Sequence[Any], source: Source) -> bool:
    if isinstance(tokens[0], dict) and not any(key in record for key in SPAN_KEYS):
        keys = [key for key, value in tokens[0].items() if role_of(key) == "label" and is_tag(str(value))]
    else:
        keys = [k for k, own in record.items() if own is not tokens and _is_flat_list(own) and len(own) == len(tokens)]
        keys = [k for k in keys if k == source.options.label_column or role_of(k) == "label" or is_tags(record[k])]
    return bool(keys) and words_of(tokens) is not None


def _token_list(record: Record, tokens: Sequence[Any], line: int, source: Source) -> TokenList:
    words, fields = [word.strip() for word in words_of(tokens) or ()], {}
    own = {key: cells for key, cells in _fields_of(tokens).items() if key not in ("id", "orth", "text")}
    for key, value in (record | own).items():
        are_tags = role_of(key) == "label" or column_name(key) == column_name(str(source.options.label_column))
        if are_tags and isinstance(value, str) and len(parts := spelt_tags(value)) == len(words):
            value = parts
        if value is tokens or not _is_flat_list(value):
            continue
        if len(value) == len(words):
            # For spaCy, None is a tag that is not known, like its dash.
            missing = "-" if are_tags else ""
            fields[column_name(key)] = [missing if item is None else str(item).strip() for item in value]
        elif are_tags and value:
            raise source.error(f"the record has {len(words)} tokens but {len(value)} of {shown(key)}", line)
    return TokenList(line, words, fields, next((str(record[key]) for key in _DOCUMENT_KEYS if key in record), None))


def _tagged_text(record: Record, text: str, line: int, source: Source) -> TokenList | None:
    for key, value in record.items():
        is_named = "label" in (role_of(key), role_of(column_name(key).rpartition("_")[2]))
        tags = spelt_tags(value) if is_named and isinstance(value, str) else value
        if not tags or not _is_flat_list(tags):
            continue
        count = sum(is_tag(str(tag)) or tag in ("-", UNKNOWN, None) for tag in tags)
        are_numbered = source.options.tag_names is not None and all(type(tag) is int for tag in tags)
        if not (is_named and (2 * count > len(tags) or are_numbered)) and not (is_tags(value) and len(tags) > 1):
            continue
        words = words_to_fit(text, len(tags), source.tokenizer)
        if words is None:
            words, lost = text.split(), len(spans_from_tags([tag if is_tag(str(tag)) else OUTSIDE for tag in tags]))
            cause = f"no way of cutting the text gives {len(tags)} tokens for the {len(tags)} tags of {shown(key)}"
            source.set_aside(line, f"{cause}; its labels are unknown", lost)
            tags = [UNKNOWN] * len(words)
        return _token_list(record | {"tokens": words, key: tags}, words, line, source)
    return None


def spacy_sentences(record: Record, name: str, line: int, source: Source) -> Iterator[TokenList]:
    """spaCy 2's training format."""

    def members(value: Any, key: str) -> list[Any]:
        if not isinstance(value, dict) or not isinstance(value.get(key), list):
            raise source.error(f"expected a list of {key}, as in spaCy's training format, in {shown(value)}", line)
        return value[key]

    for sentence in (each for paragraph in members(record, "paragraphs") for each in members(paragraph, "sentences")):
        tokens = objects_in(members(sentence, "tokens"))
        tags, pos = [token.get("ner", OUTSIDE) for token in tokens], [token.get("tag", "_") for token in tokens]
        lists: Record = {} if all(own in ("_", "-", "") for own in pos) else {"pos": pos}
        lists |= {"ner": [UNKNOWN if tag in ("-", None) else tag for tag in tags], "doc_id": name}
        yield _token_list(lists, [token.get("orth") for token in tokens], line, source)


def token_lists_corpus(sentences: Sequence[TokenList], source: Source) -> Corpus:
    columns = {
        name: Column.of([value for s in sentences for value in s.fields.get(name) or [""] * len(s.words)])
        for name in dict.fromkeys(name for sentence in sentences for name in sentence.fields)
    }
    names, label = ["token", *columns], _label_field(columns, source)
    for sentence in sentences:
        if label is not None and sentence.words and label not in sentence.fields:
            source.assumed(sentence.line, f"the record has no {shown(label)}; read as having no mentions")
    # Integers mean nothing to a rule.
    named = (name for name, column in columns.items() if name != label and not all(map(is_integer, column.values)))
    attributes = {role: names.index(name) for name in named if (role := role_of(name)) in ("pos", "chunk", "lemma")}
    label_number = None if label is None else names.index(label, 1)
    for role, number in attributes.items():
        names[number] = role
    lengths = [len(sentence.words) for sentence in sentences]
    starts, lines = starts_of(lengths), np.repeat([sentence.line for sentence in sentences], lengths)
    documents = {
        start: sentence.document
        for start, sentence, earlier in zip(starts.tolist(), sentences, [None, *sentences], strict=False)
        if sentence.document and (earlier is None or earlier.document != sentence.document)
    }
    words = Column.of([word for sentence in sentences for word in sentence.words])
    layout = Layout(tuple(names), 0, label_number, tuple(attributes.values()))
    return table_corpus(Table([words, *columns.values()], lines, starts, documents), layout, source)[0]


def _label_field(columns: dict[str, Column], source: Source) -> str | None:
    names, asked = list(columns), source.options.label_column
    if asked is not None:
        name = column_name(str(asked))
        matching = [key for key in names if key == name] or [key for key in names if role_of(key) == name]
        return matching[0] if matching else source.asked_among(names, "list of tags")
    styles = {name: tag_style(tally(column)) for name, column in columns.items()}
    candidates = [name for name in names if role_of(name) == "label" or styles[name] or "ner" in name.split("_")]
    # Names before integers, where a record has both.
    candidates.sort(
        key=lambda name: (role_of(name) == "chunk", is_predicted(name), not styles[name], name not in _PREFERRED)
    )
    candidates = candidates or [name for name in names if role_of(name) in ("chunk", "pos")]
    if not candidates:
        source.assumed(None, "the records have no list of tags that is known; name one with --label-column")
        return None
    source.chose_labels(candidates[0], candidates[1:])
    return candidates[0]


def with_tokens(document: AnnotatedText, tokens: Sequence[Any], line: int, source: Source) -> AnnotatedText:
    """The document with these tokens; or the tokens alone, if the quotes show that its mentions count them."""
    words, mentions = words_of(tokens), document.mentions
    places = _places(tokens, words, document.text)
    if words and mentions and all(m.end <= len(words) and _end_by_quote(m, words) for m in mentions):
        starts, ends = {start for start, _ in places or ()}, {end for _, end in places or ()}
        if not any(mention.start in starts and mention.end in ends for mention in mentions):
            return _counted_text(document.name, [words], mentions, False, source)
    if places is None:
        source.repaired(line, f"the tokens of {shown(document.name)} do not fit its text, which is tokenized anew")
        return document
    kept = [number for number, (start, end) in enumerate(places) if document.text[start:end].strip()]
    document.tokens = [places[number] for number in kept]
    for key, cells in _fields_of(tokens).items():
        if key not in _NOT_ATTRIBUTES and role_of(key) not in ("token", "label", "index") and is_strings(cells):
            document.columns[column_name(key)] = [cells[number] for number in kept]
    return document


def _places(tokens: Sequence[Any], words: list[str] | None, text: str) -> list[tuple[int, int]] | None:
    """Each token's place in the text, by its own offsets or by search. None if they do not fit the text."""
    given = list(filter(None, map(edges_of, tokens)))
    bounds = [0, *(edge for pair in given for edge in pair), len(text)]
    are_placed = len(given) == len(tokens) and bounds == sorted(bounds)
    if words is None or (are_placed and [text[start:end] for start, end in given] == words):
        return given if are_placed else None
    places, position = [], 0
    for word in map(str.strip, words):
        start = text.find(word, position, position + len(word) + 1000)
        if start < 0 or text[position:start].strip():
            # Tokens in a corpus's own forms, such as `` for ", still stand where their offsets say.
            return given if are_placed else None
        position = start + len(word)
        places.append((start, position))
    return None if text[position:].strip() else places


def textless_record(
    record: Record, spans: Sequence[Any] | None, inclusive: bool, name: str, line: int, source: Source
) -> AnnotatedText | TokenList:
    """Tokens with spans that count them, or with no labels. DyGIE lists both by sentence, and counts through."""
    if (tokens := record_tokens(record)) is None:
        sentences, groups = record.get("sentences"), record.get("ner")
        if not (isinstance(sentences, list) and all(map(is_strings, sentences)) and isinstance(groups, list)):
            raise source.error("the record has no text and no tokens; name their key with --token-column", line)
        spans = [span for group in groups for span in (group if isinstance(group, list) else [group])]
        mentions = mentions_from(spans, line, source)
        return _counted_text(str(record.get("doc_key", name)), sentences, mentions, True, source)
    if (words := words_of(tokens)) is None:
        raise source.error(f"the tokens are no list of words: {shown(tokens)}", line)
    if spans is None and not (words and any(record.get(key) == [] for key in SPAN_KEYS)):
        return _token_list(record, tokens, line, source)
    mentions, is_gliner = mentions_from(spans or (), line, source), "tokenized_text" in record
    if not is_gliner and any(mention.quote is None for mention in mentions):
        end = "at its last token" if inclusive else "before the token that its end numbers"
        source.assumed(None, f"the spans count tokens from 0, and each ends {end}")
    return _counted_text(name, [words], mentions, is_gliner or inclusive, source)


def _end_by_quote(mention: Mention, words: Sequence[str]) -> int | None:
    quote = "".join((mention.quote or "").split())
    ends = (mention.end, mention.end + 1)
    return next((end for end in ends if quote and "".join(words[mention.start : end]) == quote), None)


def _counted_text(
    name: str, sentences: Sequence[Sequence[str]], mentions: Sequence[Mention], inclusive: bool, source: Source
) -> AnnotatedText:
    """The text of these words, for mentions that count them through all the sentences."""
    words = [word.strip() for sentence in sentences for word in sentence]
    starts = [0, *accumulate(len(word) + 1 for word in words)]
    document = AnnotatedText(name, " ".join(words), sentences_given=True)
    document.tokens = [(start, start + len(word)) for start, word in zip(starts, words, strict=False) if word]
    document.breaks = [starts[first] for first in accumulate(map(len, sentences)) if first < len(words)]
    for mention in mentions:
        start, end = mention.start, _end_by_quote(mention, words) or mention.end + inclusive
        if 0 <= start < end <= len(words):
            document.mentions.append(mention._replace(start=starts[start], end=starts[end] - 1, quote=None))
        else:
            place = f"tokens {mention.start}-{mention.end} of {len(words)}"
            source.set_aside(mention.line, f"a {shown(mention.label)} mention has impossible offsets: {place}")
    return document
