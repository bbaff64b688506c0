"""Label Studio's tasks, which may hold the work of several annotators, a model's predictions, and several texts."""

from collections.abc import Sequence
from typing import Any

from ..mentions import AnnotatedText, Mention
from ..report import Source, shown
from .argilla import as_regions
from .finding import REFERENCE, span_fit
from .members import Record, is_flat, meta_of, objects_in
from .spans import edges_of, mentions_from, span_lists

_TASK_KEYS = ("annotations", "completions", "predictions")
_SHORT_FORM_KEYS = ("id", "annotator", "annotation_id", "created_at", "updated_at", "lead_time")


def is_task(record: Record) -> bool:
    return isinstance(record.get("data"), dict) and not span_lists(_without(record, _TASK_KEYS))


def is_short_form(record: Record) -> bool:
    """Whether the record is of JSON-MIN or CSV, given that some in its file have an `annotation_id`."""
    return "annotation_id" in record or ("id" in record and is_flat(record))


def _without(record: Record, keys: Sequence[str]) -> Record:
    return {key: value for key, value in record.items() if key not in keys}


def with_short_forms_as_tasks(records: Sequence[tuple[int, Record]]) -> list[tuple[int, Record]]:
    """JSON-MIN and CSV exports have a flat record for each annotation, and one for each task that has none."""
    if not any("annotation_id" in record for _, record in records):
        return list(records)
    tasks: dict[object, tuple[int, Record]] = {}
    for line, record in records:
        if not is_short_form(record):
            tasks[object()] = line, record
            continue
        data = _without(record, _SHORT_FORM_KEYS)
        key = shown(record["id"]) if "id" in record else object()
        task = tasks.setdefault(key, (line, {"id": record.get("id"), "data": data, "annotations": []}))[1]
        lists = span_lists(data)
        task["data"] = _without(task["data"], list(lists))
        if lists or record.get("annotation_id") not in (None, ""):
            result = [region for name, spans in lists.items() for region in as_regions(name, spans)]
            version = {"id": record.get("annotation_id"), "updated_at": record.get("updated_at"), "result": result}
            task["annotations"].append(version)
    return list(tasks.values())


class Tasks:
    """The tasks of one file. Together they show which fields of their data were labelled."""

    def __init__(self, tasks: Sequence[Record], source: Source) -> None:
        self.source, self.relations = source, 0
        self.any_annotated = any(map(_versions, tasks))
        labelled = (self._by_field(task, self._chosen(task)) for task in tasks)
        self.fields = list(dict.fromkeys(field for regions in labelled for field in regions))

    def _chosen(self, task: Record) -> Record | None:
        """Of several annotations the ground truth counts, or else the latest. Predictions only stand in for all."""
        return max(
            reversed([v for v in _versions(task, self.any_annotated) if _is_finished(v)]),
            key=lambda v: (bool(v.get("ground_truth")), str(v.get("updated_at") or v.get("created_at") or "")),
            default=None,
        )

    def _by_field(self, task: Record, version: Record | None) -> dict[str | None, list[Record]]:
        """The project's set-up ties each name to a field, and is not exported: take the field that the spans fit."""
        by_name: dict[str, list[Record]] = {}
        for region in _regions(version or {}):
            by_name.setdefault(str(region.get("to_name")), []).append(region)
        by_field: dict[str | None, list[Record]] = {}
        for name, regions in by_name.items():
            by_field.setdefault(_field(task["data"], name, [r["value"] for r in regions]), []).extend(regions)
        return by_field

    def read(self, task: Record, name: str, line: int) -> list[AnnotatedText]:
        """A document for each labelled field. If nobody finished the task, its labels are unknown."""
        source, chosen, data = self.source, self._chosen(task), task["data"]
        for version in _versions(task, self.any_annotated):
            if version is not chosen and (count := len(_mentions(_regions(version), line, source))):
                reason = "another one is used" if _is_finished(version) else "it was cancelled"
                source.set_aside(line, f"annotation {shown(version.get('id', '?'))} of {name}: {reason}", count)
        if chosen is None and not source.keeps_unlabelled:
            source.assumed(line, f"{shown(name)} has no finished annotation, so its labels are unknown")
        elif chosen is not None and not self.any_annotated:
            source.assumed(None, "no task is annotated, so the predictions are taken as the labels")
        self.relations += sum(region.get("type") == "relation" for region in objects_in((chosen or {}).get("result")))
        by_field = self._by_field(task, chosen)
        fields = [field for field in self.fields if isinstance(data.get(field), str)] or [_field(data, "text", [])]
        documents = []
        for field in fields:
            if field is None:
                raise source.error(f"the data of {name} holds no text; choose its key with --token-column", line)
            text, regions = data[field], by_field.get(field, [])
            quotes = [region["value"].get("text") for region in regions]
            if REFERENCE.fullmatch(text) and not any(isinstance(quote, str) and quote in text for quote in quotes):
                cause = f"the text of {name} is not in the export, only its address {shown(text, 80)}"
                raise source.error(f"{cause}; put the text in its place, or choose a key with --token-column", line)
            own = name if len(fields) == 1 else f"{name}:{field}"
            document = AnnotatedText(own, text, _mentions(regions, line, source), offsets_given=True)
            document.unknown = [(0, len(text))] if chosen is None else []
            document.meta = meta_of(task)
            source.unread |= set(data) - {*fields}
            documents.append(document)
        return documents


def _versions(task: Record, by_people: bool = True) -> list[Record]:
    return objects_in((task.get("annotations") or task.get("completions")) if by_people else task.get("predictions"))


def _is_finished(version: Record) -> bool:
    return not version.get("was_cancelled") and not version.get("skipped")


def _labels(value: Record) -> Any:
    return next((value[key] for key in reversed(value) if key.endswith("labels") or key == "taxonomy"), None)


def _regions(version: Record) -> list[Record]:
    """The results that label a stretch of text."""
    regions = [region for region in objects_in(version.get("result")) if isinstance(region.get("value"), dict)]
    return [region for region in regions if "start" in region["value"] and _labels(region["value"]) is not None]


def _mentions(regions: Sequence[Record], line: int, source: Source) -> list[Mention]:
    spans, asked = [], source.options.label_column
    for region in regions:
        value, labels = region["value"], _labels(region["value"])
        if isinstance(asked, str) and region.get("from_name") != asked:
            continue
        if region.get("type", "labels") not in ("labels", "taxonomy") or edges_of(value) is None:
            source.set_aside(line, f"a region of type {shown(region.get('type'))} is not placed in plain text")
        elif isinstance(labels, list):
            spans.append({**value, "labels": [v[-1] if isinstance(v, list) and v else v for v in labels]})
    return mentions_from(spans, line, source)


def _field(data: Record, name: str, spans: Sequence[Record]) -> str | None:
    texts = {key: value for key, value in data.items() if isinstance(value, str)}

    def rank(key: str) -> tuple[float, ...]:
        text = texts[key]
        exact = sum(text[slice(*edges)] == span.get("text") for span in spans if (edges := edges_of(span)))
        fit = span_fit(spans, text)
        return exact, key == name, int(fit), key == "text", not REFERENCE.fullmatch(text), fit, len(text)

    return max(texts, key=rank) if len(texts) > 1 else next(iter(texts), None)
