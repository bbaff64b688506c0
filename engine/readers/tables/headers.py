"""Table headers: titles and column names above the tokens."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile

from .layout import role_of
from .tags import OUTSIDE_TAGS, is_integer, is_tag, tag_style

Row = Sequence[str]


def header_place(rows: Sequence[Row], width: int) -> int | None:
    """Which of the first rows names the columns, if one does."""
    for place, row in enumerate(rows[:10]):
        if any(is_tag(cell) and role_of(cell) is None for cell in row):
            return None
        roles = {role_of(cell) for cell in row} - {None}
        below = [cells for cells in rows[place + 1 : place + 2000] if len(cells) == len(row)]
        # A shared task's test set has `_` for every tag.
        masked = {cells[n] for n, cell in enumerate(row) if role_of(cell) == "label" for cells in below[:50]} == {"_"}
        is_plain = 2 * len(roles) > len(row) or masked or any(is_tag(cell) for cells in below[:50] for cell in cells)
        if len(roles) >= 2 and len(row) >= width - 1 and roles & {"token", "label"} and is_plain:
            return place
        if len(row) == width > 1 and len(below) >= 2:
            # Headings that we do not know still stand out above a column of tags.
            for number, heading in enumerate(row):
                values = Counter(cells[number] for cells in below)
                odd = heading not in OUTSIDE_TAGS and len(heading) > 1 and not is_integer(heading)
                if odd and all(v in OUTSIDE_TAGS or is_tag(v) for v in values) and any(map(is_tag, values)):
                    if roles or any(len(value) > 2 for value in values):
                        return place
                elif role_of(heading) == "label" and heading not in values and tag_style(values):
                    return place
    return None


def title_count(rows: Sequence[Row]) -> int:
    """How many first rows have only a phrase in their first cell, above rows that all have two cells or more."""
    titles = len([*takewhile(lambda row: " " in row[0] and not any(row[1:]), rows[:10])])
    return titles if titles and rows[titles:] and all(any(row[1:]) for row in rows[titles:]) else 0


def commented_header(rows: Sequence[Row], width: int) -> Row | None:
    """Names given in a first comment: `# global.columns = FORM NER`, or `# word pos tag`."""
    for line in map(" ".join, rows):
        if line.startswith("#"):
            names = re.sub(r"^#\s*(?:(?:global\.)?columns\s*[=:])?", "", line).split()
            if len(names) == width and "token" in map(role_of, names) and width > 1:
                return names
    return None
