import io
import json
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

from rulewright.engine.corpus import Column, Corpus, Document, Spans
from rulewright.engine.text import Tokenizer
from rulewright.engine.writers import OUTPUT_FORMATS, csv_safe, printable, write_corpus
from rulewright.grammar.support.errors import RulewrightError


def written(batches, format, **options):
    out = io.StringIO()
    write_corpus(batches, format, out, **options)
    return out.getvalue()


def raw(text, *spans, name="a.txt", offset=0, confidences=None):
    corpus = replace(Tokenizer().corpus([text]), documents=[Document(name, text, offset=offset)])
    return corpus.with_spans(replace(Spans.of(spans), scores=confidences and np.array(confidences)))


def columns(*tokens, spans=(), **fields):
    corpus = replace(Corpus.from_sentences([tokens]), documents=[Document("c", marked=False)], **fields)
    return corpus.with_spans(spans)


PASSAGES = [
    raw("Ana Bo left.\n\n", (0, 2, "PER")),
    raw("In May", (1, 2, "DATE"), offset=14, confidences=[0.98765]),
]
HOSTILE = raw("<script>x</script> & \x1b[2J \u202e end", (1, 2, '"><i>\x1b'), name="<b>\x1b]0;t\x07")


@pytest.mark.parametrize(
    ("format", "expected"),
    [
        ("conll", "-DOCSTART- O\n\nAna B-PER\nBo I-PER\nleft O\n. O\n\nIn O\nMay B-DATE\n\n"),
        ("text", "==> a.txt <==\n[PER Ana Bo] left.\n\nIn [DATE May]\n"),
        (
            "muc",
            '<DOC>\n<DOCNO>a.txt</DOCNO>\n<TEXT>\n<ENAMEX TYPE="PER">Ana Bo</ENAMEX> left.\n\n'
            'In <TIMEX TYPE="DATE">May</TIMEX>\n</TEXT>\n</DOC>\n',
        ),
    ],
)
def test_passages_come_out_as_one_document(format, expected):
    assert written(PASSAGES, format) == expected


def test_a_file_given_twice_is_two_documents():
    assert written(PASSAGES * 2, "html").count("<article>") == 2


def test_json_lines():
    first, second = map(json.loads, written(PASSAGES, "jsonl").splitlines())
    assert first == {
        "name": "a.txt",
        "text": "Ana Bo left.\n\n",
        "spans": [{"start": 0, "end": 6, "label": "PER", "text": "Ana Bo"}],
    }
    assert (second["offset"], second["spans"][0]["start"], second["spans"][0]["confidence"]) == (
        14,
        3,
        0.9877,
    )


def test_json_lines_with_tokens():
    batch = columns("Hi", "!", columns={"pos": Column.of(["UH", "."])})
    record = json.loads(written([batch], "jsonl", tokens=True))
    assert record["tokens"][1] == {"text": "!", "start": 2, "end": 3, "pos": "."}
    assert record["sentences"] == [[0, 3]]


def test_confidences_follow_their_spans():
    batch = raw("a b", (1, 2, "Y"), (0, 1, "X"), confidences=[0.2, 0.1])
    spans = json.loads(written([batch], "jsonl"))["spans"]
    assert [(span["label"], span["confidence"]) for span in spans] == [("X", 0.1), ("Y", 0.2)]


def test_columns():
    both = [(0, 1, "X"), (1, 2, "X")]
    assert written([columns("a", "b", spans=both, columns={"pos": Column.of("NV")})], "conll") == "a N B-X\nb V B-X\n\n"
    assert written([columns("a", "b", spans=both, token_labels=True)], "conll") == "a X\nb X\n\n"
    assert written([columns("New York", "a\nb")], "conll") == "New York\tO\na b\tO\n\n"


def test_columns_have_the_spelling_of_the_text():
    corpus = Tokenizer.learn(Corpus.from_sentences([["-LRB-"]])).corpus(["(a"])
    assert corpus.tokens[0] == "-LRB-"
    assert written([corpus], "conll").endswith("( O\na O\n\n")


def test_batches_of_an_unmarked_column_file_run_on():
    batches = [columns("Title"), columns("One", "."), columns("Two", ".")]
    assert written(batches, "text") == "==> c <==\nTitle\nOne. Two.\n"


def test_brat_offsets_run_through_passages_and_around_line_breaks(tmp_path):
    write_corpus([*PASSAGES, raw(" Al\r\nBo", (0, 2, "a name"), offset=20)], "brat", tmp_path)
    assert (tmp_path / "a.txt").read_bytes() == b"Ana Bo left.\n\nIn May Al\r\nBo"
    assert (tmp_path / "a.ann").read_text().splitlines() == [
        "T1\tPER 0 6\tAna Bo",
        "T2\tDATE 17 20\tMay",
        "#2\tAnnotatorNotes T2\tconfidence 0.9877",
        "T3\ta_name 21 23;25 27\tAl Bo",
    ]


def test_brat_names_are_safe_and_distinct(tmp_path):
    folder = tmp_path / "out"
    folder.mkdir()
    (folder / "mine.txt").write_text("the input")
    names = ["../x", "X", "x-2", "", "..", "c:\\d\\NUL.txt", "mine.txt", "a b?" + "é" * 300]
    write_corpus([raw("Hi", name=name) for name in names], "brat", folder)
    stems = {"x", "X-2", "x-2-2", "document", "document-2", "_NUL", "mine-2", "é" * 50}
    assert {file.stem for file in tmp_path.rglob("*.ann") if file.parent == folder} == stems
    assert (folder / "mine.txt").read_text() == "the input"


@pytest.mark.parametrize("format", ["jsonl", "muc", "text", "html"])
def test_no_control_character_gets_through(format):
    assert written([HOSTILE], format).replace("\n", "").isprintable()


def test_a_terminal_is_guarded_from_columns_too():
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    write_corpus([columns("\x1b[2J")], "conll", terminal := Terminal())
    assert terminal.getvalue() == "\\x1b[2J O\n\n"


def test_text_never_becomes_markup():
    class Page(HTMLParser):
        def handle_starttag(self, tag, attributes):
            elements.append((tag, dict(attributes)))

    elements = []
    Page().feed(written([HOSTILE], "html"))
    assert not {"script", "i", "b", "link"} & {tag for tag, _ in elements}
    assert {attributes["data-label"] for tag, attributes in elements if tag == "mark"} == {'"><i>\\x1b'}


def test_colour_only_when_asked():
    assert "\x1b[36m[PER " in written(PASSAGES, "text", colour=True)
    assert "\x1b" not in written(PASSAGES, "text")


WHOLE_DOCUMENTS = ("brat", "pubtator", "xmi", "docbin", "xlsx")


@pytest.mark.parametrize("format", [name for name in OUTPUT_FORMATS if name not in WHOLE_DOCUMENTS])
def test_output_streams_and_a_failure_keeps_the_old_file(format, tmp_path):
    def failing():
        yield PASSAGES[0]
        raise RulewrightError("bad input")

    path, stream = tmp_path / "out", io.StringIO()
    path.write_text("old")
    for out in (path, stream):
        with pytest.raises(RulewrightError, match="bad input"):
            write_corpus(failing(), format, out)
    assert "left" in stream.getvalue()
    assert path.read_text() == "old"


def test_impossible_requests(tmp_path):
    with pytest.raises(RulewrightError, match="needs a folder"):
        written(PASSAGES, "brat")
    with pytest.raises(RulewrightError, match="the formats are conll"):
        written(PASSAGES, "pdf")
    (tmp_path / "file").touch()
    with pytest.raises(RulewrightError, match="cannot make the folder"):
        write_corpus(PASSAGES, "brat", tmp_path / "file")


def test_printable():
    assert printable("é\x1b[0m\n\x9b\u202e👩‍🚒") == "é\\x1b[0m\\n\\x9b\\u202e👩‍🚒"
    assert printable("a\nb\r", keep="\n") == "a\nb\\r"


def test_csv_safe():
    assert [csv_safe(cell) for cell in ("=1+1", " @x", "-a", "+1+1", "\tx")] == [
        "'=1+1",
        "' @x",
        "'-a",
        "'+1+1",
        "'\tx",
    ]
    assert [csv_safe(cell) for cell in (-0.5, "+3", "a=b", 7, None)] == ["-0.5", "+3", "a=b", "7", ""]
