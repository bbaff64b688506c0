"""JSON and JSON Lines: doccano, Label Studio, Prodigy, spaCy, token lists, and Rulewright's own output.

Records are told apart by their shape, not by the tool that wrote them, since scripts imitate all of these.
"""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from ...corpus import Corpus, concatenate
from ..alignment import aligned_corpus
from ..mentions import AnnotatedText
from ..offsets import correct_offsets, from_utf16, lies_on_words
from ..report import Source, empty_corpus, shown
from ..tables.grid import read_rows
from ..tables.layout import role_of
from .bioc import bioc_document, is_bioc
from .choosing import SpanChoice
from .finding import inner_tags
from .label_studio import Tasks, is_task
from .members import TEXT_KEYS, TOKEN_KEYS, Record, member_named, meta_of, record_text, record_tokens
from .names import named_mentions, placed_names
from .shapes import as_records, token_table
from .spans import EXCLUDED_KEYS, edges_of, is_spans, mentions_from, span_count, stray_offsets
from .tokens import TokenList, spacy_sentences, tagged_tokens, textless_record, token_lists_corpus, with_tokens
from .values import JsonRecords

Item = AnnotatedText | TokenList


def read_json(text: str, source: Source) -> Corpus:
    return records_corpus(JsonRecords(text, source), source)


def records_corpus(values: Iterable[tuple[int, Any]], source: Source, earlier_records: int = 0) -> Corpus:
    """The corpus made of these records, each given with its line."""
    values = list(values)
    if table := token_table(values):
        return read_rows(*table, list, source)
    records = as_records(values, source, earlier_records)
    tasks = Tasks([record for _, record in records if is_task(record)], source)
    choice = SpanChoice([each for each in records if not (is_task(each[1]) or is_bioc(each[1]))], source)
    items: list[Item] = []
    for number, (line, record) in enumerate(records, earlier_records + 1):
        own_id = record["id"] if isinstance(record.get("id"), int | str) else number
        name = record["name"] if isinstance(record.get("name"), str) else f"{source.name}#{own_id}"
        if is_task(record):
            items += tasks.read(record, name, line)
            continue
        is_discarded = str(record.get("status")).lower() == "discarded"  # as in Argilla
        if (answer := "discarded" if is_discarded else record.get("answer")) in ("reject", "ignore", "discarded"):
            source.set_aside(line, f"the record {name}: its answer is {answer!r}", span_count(record))
            if not source.keeps_unlabelled:
                continue
            record = {key: value for key, value in record.items() if key in (*TEXT_KEYS, *TOKEN_KEYS)}
        if is_bioc(record):
            items.append(bioc_document(record, name, line, source))
        elif "paragraphs" in record and not isinstance(record.get("text"), str):
            items += spacy_sentences(record, name, line, source)
        else:
            items.append(_read_record(record, choice, name, line, source))
            source.unread |= _unread_keys(record, items[-1])
    # BioC says so itself, article by article.
    relations = sum(_relation_count(record) for _, record in records if not is_bioc(record))
    source.set_aside_relations(relations + tasks.relations)
    is_bare = all(isinstance(item, AnnotatedText) and not (item.mentions or item.unknown) for item in items)
    if items and is_bare and not choice.paths and not source.keeps_unlabelled:
        keys = shown(", ".join(dict.fromkeys(key for _, record in records[:100] for key in record)), 100)
        seen = f"no record has spans under its keys {keys}; name the right one with --label-column"
        # Offsets beyond a record's text say where it lies in a longer one.
        are_parts = any((edges_of(record) or (0, 0))[1] > len(record_text(record) or "") for _, record in records)
        for line, value in () if source.options.label_column or are_parts else values[:100]:
            if not is_task(value if isinstance(value, dict) else {}) and (key := stray_offsets(value)):
                cause = f"there are offsets under {shown(key)}, but {seen}"
                raise source.error(f"{cause}, or give --label-column none", line)
        source.assumed(None, seen)
    return _joined(items, source)


def _unread_keys(record: Record, item: Item) -> set[str]:
    """The keys of facts that the item lacks. Other lists and objects hold labels, or get notes of their own."""
    is_text = isinstance(item, AnnotatedText)
    kept = (None, "", {}, [], record_text(record), item.meta if is_text else None)
    facts = [key for key in record if key in ("meta", "metadata", "cats") or not isinstance(record[key], list | dict)]
    own = [key for key in facts if key[:1] != "_" and record[key] not in kept and (is_text or not role_of(key))]
    return set(own) - {"id", "name", "answer", "offset", "offset_unit"}


def _relation_count(record: Record) -> int:
    """DyGIE has a list of relations for each sentence."""
    relations = record.get("relations") or record.get("relation_mentions")
    items = relations if isinstance(relations, list) else ()
    return sum(len(own) if isinstance(own, list) and all(isinstance(r, list) for r in own) else 1 for own in items)


def _joined(items: Sequence[Item], source: Source) -> Corpus:
    placed = [item for item in items if isinstance(item, AnnotatedText) and item.offsets_given]
    lines = [mention.line for text in placed for mention in text.mentions]
    correct_offsets(placed, source)
    fitting = sum(lies_on_words(text.text, mention) for text in placed for mention in text.mentions)
    if 2 * fitting < len(lines) > 2 and not source.options.offsets:
        seen = f"only {fitting:,} of {len(lines):,} spans fit the words of their text. If it is under another key, give"
        source.undecided(f"{seen} --token-column; if the offsets are right, give --offsets characters", lines[0])
    parts = []
    for is_text, run in groupby(items, key=lambda item: isinstance(item, AnnotatedText)):
        group: list[Any] = list(run)
        parts.append(aligned_corpus(group, source) if is_text else token_lists_corpus(group, source))
    return concatenate(parts) if parts else empty_corpus()


def _read_record(record: Record, choice: SpanChoice, name: str, line: int, source: Source) -> Item:
    spans, record = choice.spans(record, line), inner_tags(record) | record
    if tagged := tagged_tokens(record, bool(spans), line, source):
        return tagged
    text, tokens = record_text(record), record_tokens(record)
    names = [] if spans or text is None else named_mentions(record, text, source.options.label_column)
    if spans is None and not names and source.options.label_column is None:
        # A list that should hold mentions was understood neither as spans nor as names.
        for key in ("spans", "entities", "ents", "mentions"):
            if isinstance(items := record.get(key), list) and items:
                source.set_aside(line, f"the items of {shown(key)} have no offsets: {shown(items[0])}", len(items))
    if text is None:
        return textless_record(record, spans, choice.ends_inclusively, name, line, source)
    document = AnnotatedText(name, text, mentions_from(spans or (), line, source, text), meta=meta_of(record))
    if not spans:
        document.mentions = placed_names(names, text, line, source)
    elif record.get("offset_unit") == "utf-16" and not source.options.offsets:
        document.mentions = from_utf16(text, document.mentions)
    else:
        document.offsets_given = True
    _add_gaps_and_sentences(document, record, line, source)
    return with_tokens(document, tokens, line, source) if tokens else document


def _add_gaps_and_sentences(document: AnnotatedText, record: Record, line: int, source: Source) -> None:
    if is_spans(unknown := record.get("unknown")):
        document.unknown = list(filter(None, map(edges_of, unknown)))
    if is_spans(excluded := next(filter(None, (member_named(record, key) for key in EXCLUDED_KEYS)), None)):
        document.excluded = mentions_from(excluded, line, source)
    if is_spans(sentences := record.get("sentences") or record.get("sents")):
        document.breaks = [min(max(edges[0], 0), len(document.text)) for edges in map(edges_of, sentences) if edges]
        document.sentences_given = True
