"""Argilla's records, nested or flattened, as Label Studio's tasks: each user's responses are an annotation."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any

from .members import Record, objects_in
from .spans import span_lists


def is_argilla(value: object) -> bool:
    """Whether the value has responses to questions, and no spans but theirs and a model's."""
    if not isinstance(value, dict) or not any(key.endswith("responses") for key in value):
        return False
    is_flat = any(key.endswith(".responses") for key in value)
    has_answers = is_flat or isinstance(value.get("fields"), dict) or any(_responses(value))
    return has_answers and all("responses" in path or "suggestion" in path for path in span_lists(value))


def with_responses_as_tasks(values: Sequence[tuple[int, Any]]) -> list[tuple[int, Any]]:
    records = {id(value): value for _, value in values if is_argilla(value)}
    # An answer with no spans in it looks like one to any other kind of question.
    questions = {question for record in records.values() for question, own in _responses(record) if _spans(own)}
    return [(line, _task(value, questions) if id(value) in records else value) for line, value in values]


def _responses(record: Record) -> Iterator[tuple[str, Record]]:
    """Each response with its question. It has a `value`, and perhaps a `user_id` and a `status`."""
    nested = record.get("responses")
    for question, responses in nested.items() if isinstance(nested, dict) else ():
        yield from ((question, response) for response in objects_in(responses) if "value" in response)
    for response in objects_in(nested):  # as the server gives them
        answers = response["values"] if isinstance(response.get("values"), dict) else {}
        yield from ((question, response | own) for question, own in answers.items() if isinstance(own, dict))
    for key in (key for key in record if key.endswith(".responses")):
        lists = (own if isinstance(own := record.get(key + part), list) else [] for part in ("", ".users", ".status"))
        for value, user, status in zip_longest(*lists):
            yield key.removesuffix(".responses"), {"value": value, "user_id": user, "status": status}


def _spans(response: Record) -> list[Record]:
    """They are a list of objects, or as Hugging Face stores that, an object of lists."""
    value = response.get("value")
    return [span for span in objects_in(span_lists({"spans": value}).get("spans", value)) if "start" in span]


def as_regions(name: str, spans: Any) -> list[Record]:
    """Plain spans as Label Studio's results."""
    values = ({"labels": [span.get("label")], **span} for span in objects_in(spans))
    return [{"from_name": name, "to_name": name, "value": value} for value in values]


def _task(record: Record, questions: set[str]) -> Record:
    by_user: dict[str, Record] = {}
    for question, response in _responses(record):
        if question in questions:
            user, is_unfinished = str(response.get("user_id")), response.get("status") in ("draft", "discarded")
            version = by_user.setdefault(user, {"id": user, "was_cancelled": is_unfinished, "result": []})
            version["result"] += as_regions(question, _spans(response))
    suggested = [as_regions(path, spans) for path, spans in span_lists(record).items() if "suggestion" in path]
    flat = {key: value for key, value in record.items() if isinstance(value, str) and "." not in key}
    return {
        "id": flat.pop("id", None),
        "data": record["fields"] if isinstance(record.get("fields"), dict) else flat,
        "metadata": record.get("metadata"),
        "annotations": list(by_user.values()),
        "predictions": [{"result": regions} for regions in suggested],
    }
