"""Prodigy's answers to yes-or-no questions, which say something of one span and nothing of the rest of its text."""

from collections.abc import Sequence

from ..report import Source
from .spans import Record, objects_in

_ANSWERS = ("accept", "reject")


def with_answers_merged(records: Sequence[tuple[int, Record]], source: Source) -> list[tuple[int, Record]]:
    """One record for each text that was asked about, with its accepted and rejected spans, and the rest unknown."""
    answered = [record for _, record in records if record.get("answer") in _ANSWERS]
    # Without the name of the view, questions show by their one span each, and by some being answered no.
    are_questions = all(len(_spans(record)) <= 1 for record in answered) and any(
        record["answer"] == "reject" and _spans(record) for record in answered
    )
    result: list[tuple[int, Record]] = []
    by_text: dict[str, Record] = {}
    for line, record in records:
        text, answer, spans = record.get("text"), record.get("answer"), _spans(record)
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
            if answer == "reject" or span.get("answer") == "reject":
                merged["excluded"].append(span | {"answer": "accept"})
            else:
                merged["spans"].append(span)
    if any(record["unknown"] for record in by_text.values()):
        source.assumed(None, "the records accept or reject single spans, so the other tokens' labels are unknown")
    return result


def _spans(record: Record) -> list[Record]:
    return objects_in(record.get("spans"))
