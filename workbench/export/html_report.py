"""Errors as one HTML page to share. It has no scripts and loads nothing."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from ...engine.corpus import Corpus, Span
from ...engine.corpus.scoring import Counts
from ...engine.writers.page import head
from ..analysis.clues import POSITIONS, clue_table, confusion_matrix
from ..analysis.context import line_around, written
from ..evaluation.errors import KINDS, Error
from ..evaluation.results import Result
from .index_page import as_html

_CLUES = 8
# A wider matrix cannot be read, so the commonest confusions are listed instead.
_MOST_MATRIX_LABELS = 15
_CONTEXT_TOKENS = 14

_STYLE = """\
body { display: block; max-width: 76rem; font: 15px/1.5 system-ui, sans-serif; }
h1 { font-size: 1.5rem; margin-bottom: 0; overflow-wrap: anywhere; }
h2, summary { color: inherit; font-size: 1.1rem; font-weight: 600; margin: 1.5rem 0 .4rem; }
summary { cursor: pointer; }
p, th, small, .where { color: var(--faint); }
.panels { display: flex; flex-wrap: wrap; gap: 0 3rem; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .6rem; border-bottom: 1px solid #8884; text-align: right; vertical-align: top; }
th { font-weight: 500; }
th:first-child, td:first-child, .errors td, .errors th { text-align: left; }
.errors { width: 100%; table-layout: fixed; }
.errors td { overflow-wrap: anywhere; }
.errors th:first-child, .errors th:last-child { width: 11%; }
.errors .left { text-align: right; }
mark::after { content: none; }
mark small { margin-inline-start: .3em; font-size: .7em; font-weight: 700; }
.gold { --hue: 46; }
.guess { --hue: 213; }
"""


def _table(title: str, heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    top = "".join(f"<th>{as_html(cell)}</th>" for cell in heading)
    body = "".join("<tr>" + "".join(f"<td>{as_html(cell)}</td>" for cell in row) + "</tr>\n" for row in rows)
    return f"<section><h2>{as_html(title)}</h2><table>\n<tr>{top}</tr>\n{body}</table></section>\n"


def _scores(result: Result) -> str:
    def row(label: str, counts: Counts) -> list[object]:
        return [label, f"{counts.gold:,}", *(f"{x:.2f}" for x in (counts.precision, counts.recall, counts.f1))]

    rows = [row(*item) for item in (*result.scores.labels.items(), ("all", result.scores.overall))]
    return _table("Scores", ["label", "gold", "precision", "recall", "F1"], rows)


def _confusions(result: Result, errors: Sequence[Error]) -> str:
    matrix = confusion_matrix(result, errors)
    if len(matrix.labels) > _MOST_MATRIX_LABELS:
        rows = [(*cell, count) for cell, count in matrix.errors.most_common(20)]
        return _table("Commonest confusions", ["gold", "predicted", "errors"], rows)
    cells = [[gold, *(matrix.errors[gold, other] or "·" for other in matrix.labels)] for gold in matrix.labels]
    return _table("Errors by label", ["gold ↓ predicted →", *matrix.labels], cells)


def _clues(result: Result, errors: Sequence[Error]) -> Iterator[str]:
    for position in POSITIONS:
        clues = [row for row in clue_table(result, errors, position, "word", _CLUES) if row.errors > 1]
        if clues:
            rows = [(row.clue.value, row.errors, row.others) for row in clues]
            yield _table(f"{position.capitalize()} words", ["word", "errors", "other mentions"], rows)


def _with_spans(corpus: Corpus, error: Error, spans: Sequence[Span], style: str) -> str:
    parts, place = [], error.start
    for start, end, label in spans:
        marked = f'<mark class="{style}">{as_html(written(corpus, start, end))}<small>{as_html(label)}</small></mark>'
        parts += [as_html(written(corpus, place, start)), marked]
        place = end
    return " ".join(filter(None, [*parts, as_html(written(corpus, place, error.end))]))


def _error_row(corpus: Corpus, error: Error) -> str:
    left, _, right = line_around(corpus, error.start, error.end, _CONTEXT_TOKENS)
    sides = (error.gold, "gold"), (error.predicted, "guess")
    middle = "<br>".join(_with_spans(corpus, error, spans, style) for spans, style in sides if spans)
    document = corpus.documents[corpus.document_of[error.start]].name
    return (
        f'<tr><td>{as_html(error.summary)}</td><td class="left" dir="auto">{as_html(left)}</td>'
        f'<td dir="auto">{middle}</td><td dir="auto">{as_html(right)}</td>'
        f'<td class="where"><small>{as_html(document)}</small></td></tr>\n'
    )


def _error_lists(corpus: Corpus, errors: Sequence[Error]) -> Iterator[str]:
    counts = Counter(error.kind for error in errors)
    for kind in filter(counts.get, KINDS):
        yield f"<details open><summary>{kind.capitalize()}: {counts[kind]:,}</summary>\n"
        yield '<table class="errors">\n'
        yield '<tr><th>error</th><th class="left">before</th><th>gold, then predicted</th><th>after</th>'
        yield "<th>document</th></tr>\n"
        yield from (_error_row(corpus, error) for error in errors if error.kind == kind)
        yield "</table></details>\n"


def error_report(result: Result, errors: Sequence[Error], name: str, selection: str = "") -> str:
    """A page for some of the result's errors. `name` is the corpus's; `selection` says which they are."""
    facts = [selection, f"errors: {len(errors):,}", f"F1 {result.scores.f1:.2f}"]
    if result.corrections:
        facts.append(f"corrections to the gold labels in effect: {result.corrections}")
    of_spans = [error for error in errors if not error.ids]
    parts = [
        head(f"Errors in {as_html(name)}", _STYLE),
        f"<h1>Errors in {as_html(name)}</h1>\n<p>{as_html(' · '.join(filter(None, facts)))}</p>\n",
        f'<div class="panels">\n{_scores(result)}{_confusions(result, of_spans)}</div>\n',
        f'<div class="panels">\n{"".join(_clues(result, of_spans))}</div>\n',
        '<p>Spans are <mark class="gold">gold</mark> or <mark class="guess">predicted</mark>.</p>\n',
        *_error_lists(result.corpus, errors),
        "</body>\n</html>\n",
    ]
    return "".join(parts)
