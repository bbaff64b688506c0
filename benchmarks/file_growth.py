"""How the CPU time of reading documents and term tables, and of writing tables, grows at ten times the size."""

import gc
import io
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import HERE, print_table

from rulewright.engine.readers import read_corpus
from rulewright.engine.writers import write_corpus
from rulewright.grammar.loader.word_lists import read_word_class

sys.path.append(str(HERE.parent / "tests" / "helpers"))
from document_files import docx, pdf

SENTENCES, TERMS = 2000, 10_000
SKOS = "http://www.w3.org/2004/02/skos/core#"
RDF = f'<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:s="{SKOS}">'
SENTENCE = "Ada Quill left the town of Olm{n} on day {n}."


def _repeated(count: int, each: str, before: str = "", after: str = "") -> str:
    return before + "".join(each.replace("{n}", str(number)) for number in range(count)) + after


def _workbook(rows: Iterable[list[str]]) -> bytes:
    from openpyxl import Workbook

    book, packed = Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(packed)
    return packed.getvalue()


def _i2b2(count: int) -> str:
    tags = "".join(f'<NAME start="{16 * n}" end="{16 * n + 9}" text="Ada Quill"/>' for n in range(count))
    return f"<r><TEXT>{'Ada Quill left. ' * count}</TEXT><TAGS>{tags}</TAGS></r>"


ANSWER = {"fields": {"text": SENTENCE}, "responses": {"names": [{"value": [{"start": 0, "end": 9, "label": "PER"}]}]}}
PAGE = _repeated(50, f"({SENTENCE})'", "BT /F 10 Tf 14 TL 50 780 Td ", " ET").encode()
NESTED = "Bank B-ORG\nof I-ORG\nOlm{n} I-ORG B-LOC\nshut O\n. O\n\n"
# Each file's content, for a number of sentences or of terms.
CORPORA: dict[str, Callable[[int], str | bytes]] = {
    "page.html": lambda count: _repeated(count, f"<p><b>{SENTENCE}</b></p>", "<html>"),
    "letter.docx": lambda count: docx(_repeated(count, f"<w:p><w:r><w:t>{SENTENCE}</w:t></w:r></w:p>")),
    "report.pdf": lambda count: pdf(*[PAGE] * (count // 50)),
    "nested.conll": lambda count: _repeated(5 * count, NESTED),
    "i2b2.xml": _i2b2,
    "argilla.jsonl": lambda count: _repeated(count, json.dumps(ANSWER) + "\n"),
}
TABLES: dict[str, Callable[[int], str | bytes]] = {
    "terms.txt": lambda count: _repeated(count, "olm fever {n}\n"),
    "terms.lst": lambda count: _repeated(count, "olm fever {n}:id=K{n}\n"),
    "terms.csv": lambda count: _repeated(count, '"fever, olm {n}",K{n}\n', "term,id\n"),
    "terms.xlsx": lambda count: _workbook([["term", "id"], *([f"olm fever {n}", f"K{n}"] for n in range(count))]),
    "terms.jsonl": lambda count: _repeated(count, '{"name": "olm fever {n}", "id": "K{n}"}\n'),
    "regexner.txt": lambda count: _repeated(count // 2, "olm fevers? {n}\tILL\n"),
    "terms.obo": lambda count: _repeated(count, "[Term]\nid: K:{n}\nname: olm fever {n}\n\n"),
    "terms.ttl": lambda count: _repeated(count, f'<K{{n}}> <{SKOS}prefLabel> "olm fever {{n}}" .\n'),
    "terms.rdf": lambda count: _repeated(count, '<s:Concept r:about="K{n}" s:prefLabel="olm {n}"/>', RDF, "</r:RDF>"),
}


def _seconds(work: Callable[[], object]) -> float:
    """With the time of child processes, which read PDFs."""
    gc.unfreeze()
    gc.collect()
    gc.freeze()  # or the collector's pauses would depend on what the earlier rows left
    before = sum(os.times()[:4])
    work()
    return max(sum(os.times()[:4]) - before, 0.01)


def _rows(scratch: Path) -> Iterator[tuple[str, str]]:
    def written(name: str, count: int) -> Path:
        content = (CORPORA | TABLES)[name](count)
        (path := scratch / f"{count}-{name}").write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def read_terms(path: Path, count: int) -> None:
        if len(read_word_class("Terms", path).content.entries) != count:
            raise RuntimeError(f"terms were lost in reading {path.name}")

    def work(name: str, count: int) -> Callable[[], object]:
        if name in TABLES:
            return partial(read_terms, written(name, count), count)
        if name in CORPORA:
            return partial(read_corpus, written(name, count))
        corpus = read_corpus(written("nested.conll", count)).corpus
        return partial(write_corpus, [corpus], name, scratch / f"{name}-{count}", on_loss=lambda loss: None)

    for name in (*CORPORA, *TABLES, "csv", "xlsx", "label-studio", "doccano"):
        count = TERMS if name in TABLES else SENTENCES
        # The first run pays for imports.
        _, small, large = (_seconds(work(name, size)) for size in (100, count, 10 * count))
        yield f"{'reading' if '.' in name else 'writing'} {name}", f"{small:.2f} → {large:.2f} s ({large / small:.1f}×)"


def report(_corpora: Path, scratch: Path) -> None:
    print_table("Growth of files", ("ten times the size", "CPU time"), _rows(scratch))


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        report(Path(), Path(folder))
