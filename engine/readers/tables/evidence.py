"""Evidence that rows are a table of tokens, which prose is unlikely to give by chance: headers, tags and marks."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, takewhile

from ...corpus.schemes import OUTSIDE, parse_tag
from .layout import role_of
from .tags import OUTSIDE_TAGS, is_integer, is_tag, outside_word, tag_style

Row = Sequence[str]

_COMMON_POS = re.compile(
    r"NN\w?\w?|VB\w?|JJ\w?|RB\w?|PRP\$?|W(?:DT|P|RB)|DT|IN|CC|CD|MD|TO"
    r"|NOUN|PROPN|VERB|AUX|ADJ|ADV|ADP|DET|PRON|NUM|PART|PUNCT|[CS]?CONJ"
)
_USUAL_LABEL = re.compile(r"PERS?|PERSON|LOC|LOCATION|ORG|ORGANI[SZ]ATION|MISC|GPE|DATE|NP|VP", re.IGNORECASE)
# A cell that is no word: a number, a mark, or a name in capitals such as a part of speech.
_CODE = re.compile(r"[\W\d_A-Z]+")
_MANY_ROWS = 8
# A wider row is a paragraph on one line, and trying each of its words as a column would take quadratic time.
_MOST_COLUMNS = 300
_PUNCTUATION = frozenset(".,!;。，、।۔،")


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


def is_surely_tokens(rows: Sequence[Row]) -> bool:
    """Whether the cells beside the words can only be annotation: `Reyl B` and `Smith MD` are lines of a list."""
    cells = [set(" ".join(row).split()) for row in rows]
    values = set().union(*cells)
    tags = [parse_tag(value) for value in values if is_tag(value)]
    begun, continued = ({tag.label for tag in tags if tag.prefix in prefixes} for prefixes in ("B", "IEL"))
    has_runs = OUTSIDE in values and any(label[:1].isalpha() for label in begun & continued)
    if has_runs or any(_USUAL_LABEL.fullmatch(tag.label) for tag in tags):
        # A phrase without a tag, below any header, is a line of prose around an example.
        tagged = {number for number, own in enumerate(cells) if any(map(is_tag, own))}
        widest = max(len(" ".join(rows[number]).split()) for number in tagged)
        header = header_place(rows, len(rows[-1]))
        return all(len(own) <= widest or n in tagged or n == header for n, own in enumerate(cells))
    words = [next((cell for cell in row if cell and not is_integer(cell)), "") for row in rows]
    return 0.02 * len(rows) <= sum(word in _PUNCTUATION for word in words) <= 0.5 * len(rows)


def token_rows(rows: Sequence[Row]) -> list[Row]:
    filled = [row for row in rows if any(row) and not row[0].startswith("-DOCSTART-")]
    return [row for row in filled if not row[0].startswith("#") or (len(row) == 2 and is_tag(row[1]))]


def column_values(rows: Sequence[Row], share: float) -> list[Counter[str]]:
    """The values of each column, if this share of the rows have one width."""
    widths = Counter(map(len, rows))
    width = max(widths, key=widths.__getitem__, default=0)
    if not 2 <= width <= _MOST_COLUMNS or widths[width] < share * len(rows):
        return []
    return [Counter(cells) for cells in zip(*(row for row in rows if len(row) == width), strict=True)]


def has_tags(rows: Sequence[Row], tabs: bool = False) -> bool:
    """Whether these are tokens with a column of tags."""
    if len(rows) > 2 and all(len(row) > 11 and "*" in row[5] and re.search(r"[*(]", row[10]) for row in rows):
        return True
    last = Counter(row[-1] for row in rows if 1 < len(row) <= 12)
    candidates = [last] if 2 * last.total() > len(rows) else []
    # A line of verse may begin with O.
    candidates += [values for n, values in enumerate(column_values(rows, 0.7)) if n or set(values) != {OUTSIDE}]
    candidates.append(_sparse_tags(rows))
    return any(_are_tags(values) and _is_beyond_chance(values, rows, tabs) for values in candidates if values)


def _is_beyond_chance(values: Counter[str], rows: Sequence[Row], tabs: bool) -> bool:
    """Whether prose could not put these tags one under another: a few lines of it may, with B-cell or group O."""
    tags = Counter({parse_tag(value): count for value, count in values.items() if is_tag(value)})
    outside = sum(count for value, count in values.items() if value in OUTSIDE_TAGS or "*" in value)
    outside += values[outside_word(values) or ""]
    begun, continued = ({tag.label for tag in tags if tag.prefix in prefixes} for prefixes in ("B", "IEL"))
    kinds = sum(map(bool, (outside, any(tag.label for tag in tags), begun & continued)))
    is_regular = len(rows) > 2 and column_values(rows, 0.8) and tags.total() >= 0.8 * len(rows)
    if outside >= _MANY_ROWS or (kinds > 1 and is_regular):
        return True
    # Little evidence will do where a row holds one word, and so no other words would be lost.
    words = (sum(not is_tag(word) and not _CODE.fullmatch(word) for word in " ".join(row).split()) for row in rows)
    is_usual = any(_USUAL_LABEL.fullmatch(parse_tag(value).label) for value in values)
    is_terse = 3 * sum(count <= 1 + tabs for count in words) >= 2 * len(rows)
    return is_terse and (tabs or is_usual or kinds > 1 or outside > 1 or tags.total() >= _MANY_ROWS)


def _are_tags(values: Counter[str]) -> bool:
    """Stricter than `tag_style`, since B-52, E-mail and Plan B occur in prose."""
    style, total = tag_style(values), values.total()
    outside = sum(values[value] for value in (OUTSIDE, "o", "*"))
    if (word := outside_word(values)) and (word.isupper() or style == "prefixed"):
        outside += values[word]
    if style != "prefixed":
        return style is not None and outside >= 0.2 * total
    clear = [value for value in values if is_tag(value) and re.search(r"[^\W\d_]", value[1:])]
    telling = outside or any(value.isupper() for value in clear) or len({value[0] for value in clear} & {*"BI"}) == 2
    letters = sum(values[letter] for letter in "BIES") if outside else 0
    return bool(telling) and 2 * (outside + letters + sum(values[value] for value in clear)) > total


def _sparse_tags(rows: Sequence[Row]) -> Counter[str]:
    """The tags, where a token outside mentions has an empty cell, a dash or a zero, or no cell at all."""
    filled = Counter(row[-1] for row in rows if len(row) > 1 and row[-1] not in OUTSIDE_TAGS)
    short = sum(len(" ".join(row).split()) <= 6 for row in rows) >= 0.95 * len(rows)
    return filled if short and all(map(is_tag, filled)) else Counter()


def has_header(rows: Sequence[Row], spaced: bool = False) -> bool:
    """Whether headings stand above rows of single words. Prose has `no word` and `type, class` too."""
    place = header_place(rows, len(rows[-1])) if len(rows) > 1 else None
    below = [] if place is None else rows[place + 1 :]
    if not below or 4 * sum(" " in cell for row in below for cell in row) > sum(map(len, below)):
        return False
    roles = set(map(role_of, rows[0]))
    return not spaced or len(below) >= _MANY_ROWS or (len(below) > 1 and roles >= {"token", "label"})


def is_word(cell: str) -> bool:
    """Lines of a script without spaces are single cells too."""
    return " " not in cell and (len(cell) == 1 or not re.search("[，。、！？]", cell)) and len(cell) <= 40


def has_marks(values: Counter[str]) -> bool:
    """Whether punctuation stands alone among the words, as it does among tokens."""
    marks = sum(count for value, count in values.items() if not any(map(str.isalnum, value)))
    return 0.02 <= marks / values.total() <= 0.5


def is_numbered(rows: Sequence[Row]) -> bool:
    numbers = [int(row[0]) for row in rows if is_integer(row[0])]
    steps = pairwise(numbers)
    return len(numbers) == len(rows) > 2 and all(b == a + 1 or b <= 1 for a, b in steps) and max(numbers) > 1


def is_annotation(values: Counter[str], tabs: bool, marks: bool) -> bool:
    """Whether the column looks like parts of speech or integer tags."""
    total = values.total()
    known = sum(count for value, count in values.items() if _COMMON_POS.fullmatch(value))
    if total >= 2 and known >= 0.6 * total:
        return True
    if total >= 3 and all(map(is_integer, values)) and values["0"] >= 0.4 * total and len(values) > 1:
        return tabs or marks
    is_closed = 3 <= len(values) <= (0.7 * total if tabs else 5 + total // 4)
    return total >= 8 and is_closed and (tabs or marks)
