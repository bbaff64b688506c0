"""Rasa's training examples, with `[text](label)` or `[text]{"entity": "label"}`: YAML, Markdown, or one a line."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from ..lines import FENCE, plain_lines
from ..mentions import AnnotatedText, Mention
from ..report import Source, shown

RASA_YAML = re.compile(r"^[\"']?nlu[\"']?[ \t]*:[ \t]*(?:#.*)?$", re.MULTILINE | re.IGNORECASE)
_SECTION = re.compile(r"^##[ \t]*(intent|synonym|regex|lookup)[ \t]*:", re.MULTILINE | re.IGNORECASE)
_MARK = re.compile(r"\[([^\[\]\n]+)\](?:\(([^:()\n]+)(?::[^()\n]*)?\)|(\{[^{}\n]*\}|\[\s*\{[^\[\]\n]*\}\s*\]))")
_ITEM = re.compile(r"\s*[-*+]\s+")


def is_rasa(lines: Sequence[str], source: Source) -> bool:
    """Markdown's links look the same, but they lead to addresses, and most lines have none."""
    head = "\n".join(lines)
    if RASA_YAML.search(head) and "examples" in head.lower():
        return True
    # Only the items of a section are read, so notes with such a heading must not pass for one.
    if _SECTION.search(head) and all(_ITEM.match(line) or line.lstrip()[:1] in "#<`" for line in lines):
        return True
    marks = list(_MARK.finditer(head)) if "](" in head or "]{" in head else []
    if not marks or not all(map(_is_label_like, marks)):
        return False
    is_dense = 4 * len(marks) >= sum(map(bool, lines)) and 300 * len(marks) > len(head)
    # In text to be tagged, what stands in round brackets is text too.
    is_telling = not source.keeps_unlabelled and (len(marks) > 1 or (marks[0][2] or "").isupper())
    if is_dense and (is_telling or any(mark[3] for mark in marks)):
        return True
    if not source.keeps_unlabelled:
        source.assumed(None, f"{shown(marks[0][0])} is taken for a link; if it marks a mention, give --format rasa")
    return False


def _is_label_like(mark: re.Match[str]) -> bool:
    """Not `[Use](use)`, `[guide](guide.md)` or `row[i](x)`."""
    before, after = mark.string[mark.start() - 1 : mark.start()], mark[0][len(mark[1]) + 2 :]
    is_label = re.fullmatch(r"\(\w[\w-]+(?::[^/].*)?\)", after) and mark[2].lower() != mark[1].lower()
    return bool(is_label or '"entity"' in after) and not (before.isascii() and before.isalnum())


def read_rasa(text: str, source: Source) -> list[AnnotatedText]:
    """Each example is a document."""
    text = FENCE.sub("", plain_lines(text))
    is_yaml, has_sections = RASA_YAML.search(text), bool(_SECTION.search(text))
    examples = _yaml_examples(text, source) if is_yaml else _line_examples(text, has_sections)
    return [
        _document(example.strip(), f"{source.name}#{number}", line, source)
        for number, (line, example) in enumerate((item for item in examples if item[1].strip()), 1)
    ]


def _line_examples(text: str, only_items: bool) -> Iterator[tuple[int, str]]:
    is_wanted = True
    for number, line in enumerate(text.split("\n"), 1):
        item = _ITEM.match(line)
        if section := _SECTION.match(line):
            is_wanted = section[1].lower() == "intent"
        elif is_wanted and (item or not only_items):
            yield number, line[item.end() if item else 0 :]


def _yaml_examples(text: str, source: Source) -> Iterator[tuple[int, str]]:
    """The examples of intents. Those of synonyms, regexes and lookup tables are no sentences."""
    import yaml

    try:
        roots = list(yaml.compose_all(text, yaml.SafeLoader))
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or getattr(error, "reason", "it is nested too deeply")
        raise source.error(f"this is not valid YAML: {cause}", mark and mark.line + 1) from None
    seen: set[int] = set()

    def member(node: Any, key: str) -> Any:
        """An alias is read once, so that aliases cannot multiply the text."""
        pairs = node.value if isinstance(node, yaml.MappingNode) else ()
        found = next((own for name, own in pairs if isinstance(name.value, str) and name.value.lower() == key), None)
        is_new = id(found) not in seen
        seen.add(id(found))
        return found if is_new else None

    def items(node: Any) -> list[Any]:
        return node.value if isinstance(node, yaml.SequenceNode) else []

    for block in (block for root in roots for block in items(member(root, "nlu"))):
        if any(member(block, kind) for kind in ("synonym", "regex", "lookup")):
            continue
        examples = member(block, "examples")
        if isinstance(examples, yaml.ScalarNode):
            first = examples.start_mark.line + 1 + (examples.style == "|")
            yield from ((first + number - 1, line) for number, line in _line_examples(examples.value, True))
        for item in items(examples):
            if isinstance(example := member(item, "text") or item, yaml.ScalarNode):
                yield example.start_mark.line + 1, example.value


def _document(example: str, name: str, line: int, source: Source) -> AnnotatedText:
    pieces, mentions, position, length = [], [], 0, 0
    for mark in _MARK.finditer(example):
        pieces.append(example[position : mark.start()] + mark[1])
        position, length = mark.end(), length + len(pieces[-1])
        labels = [mark[2]] if mark[2] else _entities(mark[3], line, source)
        mentions += [Mention(length - len(mark[1]), length, label, line) for label in labels]
    return AnnotatedText(name, "".join(pieces) + example[position:], mentions)


def _entities(written: str, line: int, source: Source) -> list[str]:
    try:
        given = json.loads(written)
        labels = [str(item["entity"]) for item in (given if isinstance(given, list) else [given])]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise source.error(f'expected {{"entity": "label"}} after a mention, not {shown(written)}', line) from None
    return [label.encode("utf-8", "replace").decode() for label in labels]
