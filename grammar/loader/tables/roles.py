"""What is evident of a table: which row has its headings, and which columns its terms, ids and labels."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache
from pathlib import Path

from .table import ITEMS, Row, TermTable

_TITLE_ROWS, _SAMPLE = 50, 5_000
# Each kind of heading, by its lower-case words. Of two columns, that of the earlier kind is the likelier.
_HEADINGS = {
    "term": "terms?|patterns?|phrases?|literal|keywords?|words?|text|str(ing)?|mention|surface( form)?|entry"
    "|expression|token|t[eé]rmin[eo]s?|termes?|termo|begriff|wort|mot|palabra|термин|词语?|术语|用語",
    "name": r"names?|(pref(erred)?|canonical|common) ?(label|term|name)|lbl|nom(bre|e)?|naam|libell[eé]|bezeichnung"
    "|d[eé]nomination|nazwa|n[aá]z[ei]v|navn|namn|nimi|isim|название|наименование|名称|名前|이름|الاسم",
    "synonym": r"(\w+ )?(s[iy]n[oó]n[iy]m(s|es?|os?)?|alias(es)?|variants?|alt(ernat(e|ive))? ?(name|label)s?)( \d+)?",
    "concept": "cui|(concept|kb) ?(id|uri|code)",
    "id": "id|identifier|code|c[oó]digo|uri|iri|curie|qid|k[oó]de?|код|编号|番号",
    "label": r"(entity |ner |semantic )?(label|types?|class|category|tag)|entity|ner|kind|typ|tipo|categor[ií][ae]"
    "|kategorie|etiqueta|тип|类别|種類",
    "other id": r".+ (id|code|uri)",
    "other name": r".+ (name|term)|title",
    "note": "def(inition)?|desc(ription)?|comments?|notes?|source|url|lang(uage)?|count|freq(uency)?|value|version",
}
_KINDS = re.compile("|".join(f"(?P<{kind.replace(' ', '_')}>{words})" for kind, words in _HEADINGS.items()))
CODE = re.compile(r"[A-Za-z_]{0,12}[-+:.]?\d[\w.:/+|-]*|\w+[:=]\S+")
USUAL_LABEL = re.compile("(?:[BI]-)?(?:PER|PERSON|ORG|ORGANI[SZ]ATION|LOC|LOCATION|GPE|MISC)")
# What lists are lists of. Such a word heads a column, or is a label.
_SUBJECT = re.compile(
    "(?:person|people|surname|author|organi[sz]ation|compan(?:y|ie)|firma?|institution|brand|product|place|location"
    "|cit(?:y|ie)|town|street|state|region|province|countr(?:y|ie)|capital|drug|medication|medicine|chemical|substance"
    "|ingredient|disease|diagnosis|symptom|gene|protein|specie|abbreviation|acronym|stadt|ort|land|wirkstoff|krankheit"
    "|ville|commune|pays|maladie|m[eé]dicamento?|ciudad|municipio|provincia|pa[ií]s|enfermedad|empresa|apellido"
    "|città|cidade|город|страна|фамилия|城市|国家)s?",
    re.IGNORECASE,
)
_MOST_LABELS = 200


@lru_cache(maxsize=4096)
def heading_kind(cell: str) -> str:
    """A key of `_HEADINGS` with `_` for its space, or "" for a cell that is no usual heading."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z\d])", " ", cell[:60]))
    found = _KINDS.fullmatch(" ".join(words).lower())
    return (found.lastgroup or "") if found else ""


def _column(rows: Sequence[Row], column: int) -> list[str]:
    """Filled cells from all through the table, since it may be sorted."""
    return [row[column] for row in rows[:: 1 + len(rows) // _SAMPLE] if column < len(row) and row[column]]


def _share_of_codes(cells: Sequence[str]) -> float:
    return sum(CODE.fullmatch(cell[:200]) is not None for cell in cells) / len(cells)


def _are_labels(cells: Sequence[str], most_distinct: int) -> bool:
    """Few, where another column has many."""
    distinct = {cell.casefold() for cell in cells}
    if all(USUAL_LABEL.fullmatch(cell.upper()) or _SUBJECT.fullmatch(cell) for cell in distinct):
        return True
    in_capitals = len(distinct) < most_distinct and all(cell.isupper() and len(cell) > 2 for cell in cells)
    repeated = (3 * len(distinct) < 2 * most_distinct and 3 * len(distinct) < 2 * len(cells)) or (
        in_capitals and len(distinct) < len(cells)
    )
    return repeated and len(distinct) <= _MOST_LABELS


def _is_header(row: Row, body: Sequence[Row]) -> bool:
    """Whether it has usual headings or, for unusual ones, cells that are unlike all those below them."""
    columns = [(cell, _column(body, number)) for number, cell in enumerate(row) if cell]
    kinds = [kind for cell, _ in columns if (kind := heading_kind(cell))]
    if len(kinds) == len(columns) > 1 or (len({*kinds}) > 1 and {*kinds} - {"other_id", "other_name", "note"}):
        return True
    if any(cell in below or CODE.fullmatch(cell[:200]) for cell, below in columns):
        return False
    first, below = columns[0]
    names_subject = _SUBJECT.fullmatch(first) or heading_kind(first) == "other_name"
    # Unless it opens a list of such words, or has a label beside it.
    if names_subject and not any(map(_SUBJECT.fullmatch, below[:20])) and not any(map(USUAL_LABEL.fullmatch, row[1:])):
        return True
    if len(columns) == 1:
        return kinds in (["term"], ["name"], ["label"], ["synonym"])
    return bool({*kinds} - {"other_id", "other_name"}) or any(
        (len(below) > 2 and all(any(map(str.isdigit, cell)) for cell in below) and not any(map(str.isdigit, heading)))
        or (len(below) >= 12 and min(Counter(below).values()) > 3)
        for heading, below in columns
    )


def header_row(rows: Sequence[Row], named: Collection[str] = ()) -> int | None:
    """The row of the headings, below any titles. `named` are the headings that the rules name."""
    filled = [sum(map(bool, row)) for row in rows[:_TITLE_ROWS]]
    # A data frame numbers the columns that have no names, and leaves the heading of its row numbers empty.
    if len(rows) > 1 and [*rows[0]] == [*map(str, range(len(rows[0])))] and any(map(str.isalpha, "".join(rows[1]))):
        return 0
    if len(rows) > 1 and len(rows[0]) > 1 and not rows[0][0] and rows[1][:1] in (("0",), ("1",)):
        return 0
    for number, row in enumerate(rows[:_TITLE_ROWS]):
        kinds = {*map(heading_kind, row[:100])} - {""}
        if any(cell.casefold() in named for cell in row):
            return number
        # A title has fewer cells than the headings do, or a blank row below it.
        is_apart = not any(filled[number - 1 : number]) or filled[number] > max(filled[:number])
        is_first = is_apart and (len(kinds) > 1 or filled[number] > max(filled[:number], default=0))
        below_title = sum(filled[:number]) < 3 and is_apart and filled[number] == max(filled) and bool(kinds)
        is_wide = filled[number] > 1 or max(filled) == 1
        if is_wide and (is_first or below_title) and _is_header(row[:100], rows[number + 1 :]):
            return number
    return None


def _separator(heading: str, cells: Sequence[str]) -> str:
    """What parts the synonyms in a cell. Commas and semicolons are also in terms, so they need a plural heading."""
    text = "".join(cells)
    marks = [ITEMS, "|", "\n", *";," * heading.lower().endswith(("s", "me"))]
    return next((mark for mark in marks if mark in text), ITEMS)


def with_roles(path: Path, rows: Sequence[Row], headings: Sequence[str] = ()) -> TermTable:
    """Headings decide where they are usual ones, and otherwise what the cells look like."""
    width = max(len(headings), 1)
    for row in rows:
        if len(row) > width and any(row[width:]):
            width = max(number for number, cell in enumerate(row, 1) if cell)
    columns = {number: cells for number in range(width) if (cells := _column(rows, number))}
    kinds = {number: heading_kind(heading) for number, heading in enumerate(headings)}
    codes = [number for number, cells in columns.items() if _share_of_codes(cells) >= 0.9]
    distinct = {number: len(set(cells)) for number, cells in columns.items()}
    labels = [n for n, cells in columns.items() if n not in codes and _are_labels(cells, max(distinct.values()))]
    wordy = [number for number in columns if number not in codes + labels]

    def headed(*wanted: str, among: Collection[int] = columns) -> list[int]:
        return next(filter(None, ([n for n in among if kinds.get(n, "") == kind] for kind in wanted)), [])

    synonyms = [number for number in kinds if kinds[number] == "synonym" and number not in codes]
    terms = headed("term", "name") or headed("other_name", among=wordy) or headed("synonym")[:1]
    terms = terms or headed("", "label", "note", among=wordy) or [*columns][:1] or [0]
    # Of several, the first column is meant, unless many of its cells are codes.
    term = terms[0] if len(terms) == 1 or (terms[0] == 0 and _share_of_codes(columns[0]) < 0.3) else None
    others = [number for number in columns if number != term]
    candidates = {
        "id": headed("concept", "id", "other_id", among=others)
        or ([] if headings else [n for n in codes if n != term]),
        "label": headed("label", among=others)[:1]
        or headed("", among=[n for n in labels if n != term and (distinct[n] > 1 or width == 2)]),
    }
    roles = {role: found[0] for role, found in candidates.items() if len(found) == 1}
    listed = [number for number in terms if any(ITEMS in cell for cell in columns.get(number, ()) if number == term)]
    parted = {number: _separator(headings[number], columns.get(number, ())) for number in [*listed, *synonyms]}
    return TermTable(
        path, rows, width, headings, roles | ({} if term is None else {"term": term}), parted, ranked=bool(parted)
    )
