"""Pre-annotations for Label Studio and doccano: a task for each document, or for each passage of a long one."""

import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

from ..corpus import Corpus
from ..corpus.spans import values_to_text
from ..support.storage import write_text
from .documents import Passage, passages_of, utf16_counter
from .escaping import json_line

_CONFIGURATION = """\
<View>
  <Labels name="label" toName="text">
{}  </Labels>
  <Text name="text" value="$text"/>
</View>
"""
_LABEL_LINE = re.compile(r"    <Label value=(?:\"[^\"]*\"|'[^']*')/>\n")


def _tasks(batches: Iterable[Corpus]) -> Iterator[tuple[Passage, dict[str, Any]]]:
    """Both tools refuse an empty text, and want the same keys in every task."""
    for passage in passages_of(batches):
        if passage.text:
            yield passage, {"text": passage.text, "name": passage.name, "offset": passage.offset}


def doccano_lines(batches: Iterable[Corpus]) -> Iterator[str]:
    """doccano counts UTF-16 units. It keeps further keys and exports them, so the unit can be read back."""
    for passage, task in _tasks(batches):
        units = utf16_counter(passage.text)
        triples = [[units(mention.start), units(mention.end), mention.label] for mention in passage.mentions]
        yield json_line({**task, "offset_unit": "utf-16", "label": triples})


def label_studio_lines(batches: Iterable[Corpus]) -> Iterator[str]:
    """Label Studio counts characters, and a CRLF as two."""
    for passage, task in _tasks(batches):
        regions = []
        for number, (start, end, label, confidence, values) in enumerate(passage.mentions, 1):
            region: dict[str, Any] = {"id": f"m{number}", "from_name": "label", "to_name": "text", "type": "labels"}
            region["value"] = {"start": start, "end": end, "text": passage.text[start:end], "labels": [label]}
            region |= {} if confidence is None else {"score": round(confidence, 4)}
            regions.append(region | ({"meta": {"text": [values_to_text(values)]}} if values else {}))
        # Sorted by this score, the tasks with the most doubtful mentions come first.
        score = min((region.get("score", 1) for region in regions), default=1)
        prediction = {"model_version": "rulewright", "score": score, "result": regions}
        yield json_line({"data": task, "predictions": [prediction]})


def configuration_path(tasks: Path) -> Path:
    return tasks.with_name(f"{Path(tasks.name.removesuffix('.gz')).stem}.labelling.xml")


def write_configuration(tasks: Path, labels: Iterable[str], on_loss: Callable[[str], None]) -> None:
    """Label Studio's labelling configuration, beside the tasks. One that a person has changed stays."""
    path = configuration_path(tasks)
    if path.exists() and _LABEL_LINE.sub("", path.read_text("utf-8", "replace")) != _CONFIGURATION.format(""):
        on_loss(f"{path} is not as Rulewright wrote it, so it stays; it must list all the labels")
    else:
        write_text(path, _CONFIGURATION.format("".join(f"    <Label value={quoteattr(each)}/>\n" for each in labels)))
