"""CorefUD's mentions: `Entity=(e1-person-1` opens one, and `e1)` closes it."""

import re
from collections.abc import Iterable

from ...corpus.schemes import UNNAMED
from ..mentions import Mention
from ..report import Source, shown

_FIELDS = re.compile(r"#\s*global\.Entity\s*=\s*(\S+)", re.IGNORECASE)
_CELL = re.compile(r"(?:^|[\s|])Entity=([^\s|]+)", re.IGNORECASE)
_CHUNK = re.compile(r"(\(?)([^()]+)(\)?)")
_PART = re.compile(r"\[(\d+)/\d+\]$")
_NUMBERED = re.compile(r"(?:\w+\.)?[a-z]?\d+(?:\[\d+/\d+\])?")


def bracketed_mentions(lines: Iterable[str], source: Source) -> list[Mention]:
    """The mentions, counted in words. A bracket closes the latest mention of its entity, so mentions may cross."""
    mentions: list[Mention] = []
    opened: list[tuple[str, Mention]] = []
    fields: list[str] = []
    words = 0
    for number, line in enumerate([*lines, ""], 1):
        if declared := _FIELDS.match(line):
            fields = declared[1].lower().split("-")
        for _, mention in () if line.strip() else opened:
            source.set_aside(mention.line, f"a {shown(mention.label)} mention is still open at its sentence's end")
        opened = opened if line.strip() else []
        if not line.strip() or line[0] == "#":
            continue
        first = words
        words += not re.match(r"\s*\d+[-.]\d", line)
        cell = _CELL.search(line)
        for opening, content, closing in _CHUNK.findall(cell[1]) if cell else ():
            entity, label = _entity_and_type(content, fields, bool(opening))
            if opening:
                opened.append((entity, Mention(first, first, label, number)))
            if not closing:
                continue
            place = max((n for n, (other, _) in enumerate(opened) if other == entity), default=None)
            if place is None:
                source.repaired(number, f"{shown(content + ')')} closes no mention; left out")
                continue
            mention = opened.pop(place)[1]._replace(end=words)
            if part := _PART.search(entity):
                source.set_aside(
                    mention.line, f"a {shown(mention.label)} mention is discontinuous", int(part[1] == "1")
                )
            elif mention.start == mention.end:
                source.set_aside(mention.line, f"a {shown(mention.label)} mention is an empty node, not in the text")
            else:
                mentions.append(mention)
    # An outer mention closes after those inside it, but wins over one of the same extent.
    return mentions[::-1]


def _entity_and_type(content: str, fields: list[str], opens: bool) -> tuple[str, str]:
    """Without a `# global.Entity` line the entity comes first, or as in GUM's earlier releases the type does."""
    values = content.split("-")
    is_bare = not opens and len(values) == 1
    if not fields or is_bare:
        fields = ["eid", "etype"] if _NUMBERED.fullmatch(values[0]) or is_bare else ["etype", "eid"]
    named = dict(zip(fields, values, strict=False))
    label = named.get("etype") or named.get("entity") or UNNAMED
    return named.get("eid") or named.get("grp") or label, label
