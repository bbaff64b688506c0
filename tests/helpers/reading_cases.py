"""Helpers for the tests of the corpus readers."""

import json
from itertools import pairwise

from rulewright.engine.readers import ReadOptions, read_corpus


def written(folder, content, name="corpus"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(folder, content, name="corpus", **options):
    reading = read_corpus(written(folder, content, name), ReadOptions(**options))
    assert_sound(reading.corpus)
    return reading


def json_lines(*records):
    return "".join(json.dumps(record) + "\n" for record in records)


def bracketed(corpus):
    """As in `[PER Ada Quill] left . / Why ?`, with // between documents."""
    words = corpus.tokens.strings()
    for start, end, label in corpus.spans:
        words[start] = f"[{label} {words[start]}"
        words[end - 1] += "]"
    starts, firsts = corpus.sentence_starts.tolist(), corpus.document_starts.tolist()
    sentences = [" ".join(words[start:end]) for start, end in pairwise(starts)]
    return " // ".join(" / ".join(sentences[a:b]) for a, b in pairwise(firsts))


def mentions(corpus):
    return [(corpus.phrase(start, end), label) for start, end, label in corpus.spans]


def changes(reading):
    """The line and kind of each repair and each thing set aside."""
    return [(note.line, note.kind) for note in reading.notes if note.kind != "assumed"]


def assert_sound(corpus):
    """All that `Corpus` promises."""
    starts, firsts = corpus.sentence_starts.tolist(), corpus.document_starts.tolist()
    assert starts == sorted(set(starts)) and starts[0] == 0 and starts[-1] == len(corpus)
    assert firsts == sorted(firsts) and firsts[0] == 0 and firsts[-1] == corpus.sentence_count
    assert len(firsts) == len(corpus.documents) + 1
    assert all(len(column.codes) == len(corpus) for column in corpus.columns.values())
    assert all(word.strip() for word in corpus.tokens.strings())
    assert corpus.spans == sorted(set(corpus.spans))
    for span in corpus.spans:
        assert 0 <= span.start < span.end <= corpus.sentence_bounds(span.start)[1] and span.label
        assert corpus.known[span.start : span.end].all()
    for number, document in enumerate(corpus.documents):
        if document.text is not None:
            edges = corpus.offsets[starts[firsts[number]] : starts[firsts[number + 1]]].ravel().tolist()
            assert [0, *edges, len(document.text)] == sorted([0, *edges, len(document.text)])
