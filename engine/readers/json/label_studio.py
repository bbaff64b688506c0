"""Label Studio's tasks, which may hold the work of several annotators and a model's predictions."""

from typing import Any

from ..mentions import AnnotatedText, Mention
from ..report import Source, shown
from .spans import edges_of, is_spans, mentions_from


def is_task(record: dict[str, Any]) -> bool:
    return isinstance(record.get("data"), dict)


def annotations_of(task: dict[str, Any], key: str = "annotations") -> list[dict[str, Any]]:
    found = task.get(key) or (task.get("completions") if key == "annotations" else None)
    return [item for item in found if isinstance(item, dict)] if isinstance(found, list) else []


def read_task(task: dict[str, Any], name: str, line: int, any_annotated: bool, source: Source) -> AnnotatedText | None:
    """Of several annotations the ground truth counts, or else the latest. Predictions only stand in for all."""
    versions = annotations_of(task, "annotations" if any_annotated else "predictions")
    finished = [v for v in versions if not v.get("was_cancelled") and not v.get("skipped")]
    chosen = max(
        reversed(finished),
        key=lambda v: (bool(v.get("ground_truth")), str(v.get("updated_at") or v.get("created_at") or "")),
        default=None,
    )
    for version in versions:
        if version is not chosen and (count := len(_mentions(version, line, source))):
            reason = "another one is used" if version in finished else "it was cancelled"
            source.set_aside(line, f"annotation {shown(version.get('id', '?'))} of {name}: {reason}", count)
    if chosen is None and any_annotated and not source.keeps_unlabelled:
        source.set_aside(line, f"{name} has no finished annotation; its text is left out", 0)
        return None
    if chosen is not None and not any_annotated:
        source.assumed(line, f"no task is annotated, so the predictions for {name} are its labels")
    regions = _regions(chosen or {})
    text = _text(task["data"], regions)
    if text is None:
        raise source.error(f"the data of {name} holds no text; choose its key with --token-column", line)
    return AnnotatedText(name, text, _mentions(chosen or {}, line, source), offsets_given=True)


def _regions(version: dict[str, Any]) -> list[dict[str, Any]]:
    result = version.get("result")
    regions = [item for item in result if isinstance(item, dict)] if isinstance(result, list) else []
    return [region for region in regions if isinstance(region.get("value"), dict)]


def _mentions(version: dict[str, Any], line: int, source: Source) -> list[Mention]:
    spans = []
    for region in _regions(version):
        value = region["value"]
        labels = next((value[key] for key in value if key.endswith("labels") or key == "taxonomy"), None)
        if labels is None or "start" not in value:
            continue
        if region.get("type", "labels") not in ("labels", "taxonomy") or edges_of(value) is None:
            source.set_aside(line, f"a region of type {shown(region.get('type'))} is not placed in plain text")
        elif isinstance(labels, list):
            spans.append({**value, "labels": [v[-1] if isinstance(v, list) and v else v for v in labels]})
    return mentions_from(spans, line, source)


def _text(data: dict[str, Any], regions: list[dict[str, Any]]) -> str | None:
    """The project's set-up names the key, and is not exported: take the field that the quotes come from."""
    fields = {key: value for key, value in data.items() if isinstance(value, str)}
    quotes = [quote for region in regions if isinstance(quote := region["value"].get("text"), str)]
    named = {"text", *(str(region.get("to_name")) for region in regions)}
    best = max(
        fields,
        key=lambda key: (sum(quote in fields[key] for quote in quotes[:20]), key in named, len(fields[key])),
        default=None,
    )
    return None if best is None else fields[best]


def short_form_text(record: dict[str, Any]) -> str | None:
    """The text of a JSON-MIN record whose key is the project's own."""
    spans = next((value for value in record.values() if is_spans(value)), [])
    data = {key: value for key, value in record.items() if not key.endswith("_at") and key != "annotator"}
    return _text(data, [{"value": span} for span in spans if isinstance(span, dict)])
