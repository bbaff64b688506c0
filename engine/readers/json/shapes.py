"""A file's values as records with the usual keys, or as a table if each is a token."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from ....grammar.support.errors import InputError
from ....grammar.support.sheets import Row, cell_of, written_value
from ..report import NotACorpusError, Source, shown
from ..tables.layout import role_of
from ..tables.tags import is_integer, tag_style
from .argilla import with_responses_as_tasks
from .finding import content_paths, has_usual_keys, is_tags, is_token_objects, is_token_row, listed_record, with_content
from .label_studio import is_short_form, is_task, with_short_forms_as_tasks
from .members import (
    TEXT_KEYS,
    Record,
    first_of,
    is_flat,
    is_strings,
    member_named,
    members_of,
    objects_in,
    record_text,
    record_tokens,
)
from .names import NAME_KEYS
from .spans import LABEL_KEYS, edges_of, is_spans, span_count, span_lists
from .tokens import words_of

# Each with the line that it starts on.
Values = Sequence[tuple[int, Any]]

_ANSWERS = ("accept", "reject")


def token_table(values: Values) -> tuple[list[Row], list[int]] | None:
    """The header and the rows, and their lines, if each record is a token with its tag."""
    if len(values) == 1 and is_token_objects(values[0][1]):
        values = [(values[0][0], row) for row in values[0][1]]
    if not values or not is_token_row(values[0][1]) or not all(is_flat(row) for _, row in values):
        return None
    keys = list(dict.fromkeys(key for _, row in values[:10_000] for key in row))
    sample = [{key: cell_of(row.get(key)) for key in keys} for _, row in values[:10_000]]
    words = [key for key in keys if role_of(key) == "token"]
    if not any(10 * sum(" " in row[key] for row in sample) <= len(sample) for key in words):
        return None
    tags = [Counter(row[key] for row in sample) for key in keys if role_of(key) == "label"]
    if not any(tag_style(counts) or (words != ["text"] and all(map(is_integer, counts))) for counts in tags):
        return None
    rows = [tuple(cell_of(row.get(key)) for key in keys) for _, row in values]
    return [tuple(keys), *rows], [values[0][0], *(line for line, _ in values)]


def as_records(values: Values, source: Source, earlier: int) -> list[tuple[int, Record]]:
    values = [(line, _unpacked(value) if isinstance(value, dict) else value) for line, value in values]
    records = list(_with_usual_keys(with_responses_as_tasks(values), source, earlier))
    records = with_short_forms_as_tasks(_with_span_rows_joined(records, source.options.label_column))
    return _with_answers_merged(records, source)


def _unpacked(record: Record) -> Record:
    """The record with the lists that were written into strings, and with tokens that stand beside their tags."""
    for key, member in record.items():
        value = written_value(member) if isinstance(member, str) and key not in TEXT_KEYS else member
        if not isinstance(value, list):
            continue
        if value is not member and (role_of(key) in ("token", "label") or (is_spans(value) and not span_lists(record))):
            record = record | {key: value}
        own = {"tokens": value} if is_token_objects(value) else listed_record([*value]) or {}
        words = words_of(own.get("tokens", [])) if is_tags(own.get("tags", ["O"])) else None
        if words and record_tokens(record) in (None, value) and not span_lists(record):
            # A list of only the mentions' tokens must not take the place of the text.
            texts = (text for text in record.values() if isinstance(text, str) and text is not member)
            text = record_text(record) or next((text for text in texts if words[0] in text), "")
            if "".join(text.split()) in ("", "".join(words)):
                return {other: field for other, field in record.items() if other != key} | own
    return record


def _needs_search(value: Any) -> bool:
    """An object under `data` is a task's, unless the spans are outside it."""
    return isinstance(value, dict) and not (
        is_task(value) or (has_usual_keys(value) and (record_text(value) is not None or "data" not in value))
    )


def _with_usual_keys(values: Values, source: Source, earlier: int) -> Iterator[tuple[int, Record]]:
    asked = source.options.token_column
    # A record with no mentions cannot show where its text is, so the others speak for it.
    unusual = [value for _, value in values if _needs_search(value)] if asked is None else []
    votes = Counter(path for value in unusual[:1000] for path in content_paths(value))
    has_short_forms = any(isinstance(value, dict) and "annotation_id" in value for _, value in values)
    for number, (line, value) in enumerate(values, earlier):
        if isinstance(value, dict) and asked is not None:
            content = member_named(value, asked)
            if content is None and asked not in value:
                keys = shown(list(members_of(value)), 100)
                raise source.error(f"--token-column names no key of this record: {keys}", line)
            value = value | {"data": {"text": content}} if is_task(value) else with_content(value, content)
        elif isinstance(value, dict) and has_short_forms and is_short_form(value):
            yield line, value
            continue
        elif _needs_search(value):
            members = members_of(value)
            paths = [path for path, _ in votes.most_common() if isinstance(members.get(path), str | list)]
            paths = [path for path in paths if votes[path] == votes[paths[0]]] or content_paths(value)
            if any(members[path] != members[paths[0]] for path in paths):
                cause = f"the labels fit {' and '.join(map(shown, paths[:4]))} equally well"
                raise source.error(f"{cause}; name the key of the text or the tokens with --token-column", line)
            if paths:
                source.assumed(None, f"the text is under {shown(paths[0])}; choose another key with --token-column")
                value = with_content(value, members[paths[0]])
        if is_token_objects(value):
            yield from ((line, {"tokens": list(tokens)}) for _, tokens in groupby(value, _sentence_key))
            continue
        if isinstance(value, list) and (record := listed_record(value)):
            value = record
        elif isinstance(value, list) and value and all(is_strings(row) and len(row) > 1 for row in value):
            value = {"tokens": [row[0] for row in value], "tags": [row[-1] for row in value]}
        if isinstance(value, dict) and has_usual_keys(value):
            yield line, value
        elif isinstance(value, dict) and _has_null_text(value, votes):
            source.set_aside(line, "the record's text is null", span_count(value))
        else:
            raise (InputError if number else NotACorpusError)(source.path, _complaint(value), line)


def _has_null_text(record: Record, paths: Iterable[str]) -> bool:
    given = record["data"].values() if is_task(record) else (record.get(key, "") for key in ("text", "tokens", *paths))
    return None in given


def _complaint(value: Any) -> str:
    if isinstance(value, dict) and "pattern" in value and "label" in value:
        return "these are spaCy ruler patterns, which are a word list and not a corpus"
    if isinstance(value, dict):
        keys = shown(", ".join(members_of(value)), 100)
        return f"no text or tokens were found in this record, which has {keys}; name their key with --token-column"
    return f"expected a record with a text or tokens, not {shown(value, 80)}"


def _sentence_key(token: Record) -> list[Any]:
    return [field for key, field in token.items() if role_of(key) in ("document", "sentence")]


def _with_span_rows_joined(records: Sequence[tuple[int, Record]], asked: object) -> list[tuple[int, Record]]:
    """A table may have a row for each span or name, with the text in each, or only in its first."""
    joined: list[tuple[int, Record]] = []
    by_text: dict[str, list[Record]] = {}
    has_offsets = any(edges_of(record) for _, record in records)
    above = ""
    for line, record in records:
        text = record_text(record)
        has_label = any(isinstance(record.get(key), str) for key in (*LABEL_KEYS, str(asked)))
        if text is not None and not text.strip() and first_of(record, LABEL_KEYS) and above in by_text:
            text = above
        above = text
        row = {key: value for key, value in record.items() if value != text}
        # A `name` beside a text is the document's, and an `entity` with no other label is the label.
        name = first_of(row, tuple(key for key in NAME_KEYS if key != "name")) if has_label else None
        is_named = isinstance(name, str) and name and name in (text or "") and name != first_of(row, LABEL_KEYS)
        # A labelled row whose offsets are no numbers is a span too, which is set aside with a note.
        is_span = has_offsets and (edges_of(record) or (first_of(row, LABEL_KEYS) and edges_of(dict.fromkeys(row, 0))))
        if text is None or not has_label or not (is_named or is_span):
            joined.append((line, record))
            continue
        if text not in by_text:
            joined.append((line, {"text": text, "spans": by_text.setdefault(text, [])}))
        by_text[text].append(row)
    return joined


def _with_answers_merged(records: Sequence[tuple[int, Record]], source: Source) -> list[tuple[int, Record]]:
    """Prodigy's yes-or-no questions say nothing of the rest of a text. All answers on one text become one record."""
    answered = [(r["answer"], len(objects_in(r.get("spans")))) for _, r in records if r.get("answer") in _ANSWERS]
    # Without the name of the view, questions show by their one span each, and by some being answered no.
    are_questions = ("reject", 1) in answered and all(count <= 1 for _, count in answered)
    result: list[tuple[int, Record]] = []
    by_text: dict[str, Record] = {}
    for line, record in records:
        text, answer, spans = record.get("text"), record.get("answer"), objects_in(record.get("spans"))
        is_question = record.get("_view_id", "ner" if are_questions else None) == "ner" and answer in _ANSWERS
        is_merged = answer in (None, "accept") and any("answer" in span for span in spans)
        if not isinstance(text, str) or not (is_question or is_merged):
            result.append((line, record))
            continue
        if text not in by_text or source.keeps_unlabelled:
            by_text[text] = record | {"answer": "accept", "spans": [], "excluded": [], "unknown": [[0, len(text)]]}
            result.append((line, by_text[text]))
        merged = by_text[text]
        if record.get("no_missing") and answer != "reject":
            merged["unknown"] = []
        if answer == "reject" and len(spans) > 1:
            source.set_aside(line, "several spans are rejected together, and any of them may be right", len(spans))
            continue
        for span in spans:
            is_rejected = "reject" in (answer, span.get("answer"))
            merged["excluded" if is_rejected else "spans"].append(span | {"answer": "accept"} if is_rejected else span)
    if any(record["unknown"] for record in by_text.values()):
        source.assumed(None, "the records accept or reject single spans, so the other tokens' labels are unknown")
    return result
