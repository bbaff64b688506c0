"""Web pages, Word documents and PDFs give their text, and say what they leave out."""

import gzip
import io
import sys
import zipfile
from pathlib import Path
from unittest import mock

import pytest
from command_line import cli, refused, write
from document_files import docx, pdf

from rulewright.engine.readers import ReadOptions, read_corpus, stream_inputs
from rulewright.engine.readers.documents.docx import docx_text
from rulewright.engine.readers.documents.html import html_text
from rulewright.engine.statistics.counting import count_text

SCAN = b"q 600 0 0 800 0 0 cm BI /W 1 /H 1 /BPC 8 /CS /G ID x EI Q "


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def text_of(name, content):
    """The text, which must be the same whether it is read whole or streamed."""
    reading = read_corpus(write(name, content))
    (document,) = reading.corpus.documents
    assert reading.files[0].format in ("html", "docx", "pdf") and not reading.notes
    assert [each.text for batch in stream_inputs(name) for each in batch.documents] == [document.text]
    return document.text


def notes_of(name, content):
    return " ".join(map(str, read_corpus(write(name, content)).notes))


def run(text):
    return f"<w:r><w:t>{text}</w:t></w:r>"


def paragraph(text):
    return f"<w:p>{run(text)}</w:p>"


def placed(text, x=50, y=700):
    return b"BT /F 10 Tf %d %d Td (%b) Tj ET " % (x, y, text.encode("cp1252"))


@pytest.mark.parametrize(
    ("markup", "text"),
    [
        ("<p>A<b>d</b>a <i>Berg</i>\n  &amp; S&#248;n&nbsp;Ltd", "Ada Berg & Søn\xa0Ltd"),
        ("<ul><li>Ada<li>Bo</ul>Cy</p>Di<br/>Ed<br><br>Fay", "Ada\n\nBo\n\nCy\n\nDi\nEd\n\nFay"),
        ("<table>\n<tr>\n<td>Ada</td><td>Bo</td>\n</tr>\n</table>", "Ada\n\nBo"),
        ("<title>T</title><style>p{}</style><script>a='<p>x'</script><template><p>y</template><!-- z -->U", "T\n\nU"),
        ("<p>Ada <del>Bo</del><ins>Berg</ins><img src=a alt=b>left", "Ada Berg left"),
        ("<p><ruby>東<rp>(<rt>とう<rp>)</ruby><ruby>京<rt>きょう</rt></ruby>へ", "東京へ"),
        ("<pre>\r\na  b\r\nc</pre>1 < 2 <![if x]>AT&T", "a  b\nc\n\n1 < 2 AT&T"),
        ('<p>Name:<input value="Ada"><input type=hidden value=x>Age', "Name: Ada Age"),
        ('<p><em data-type="x" aria-label="y">Ada</em> left</p></html>late', "Ada left\n\nlate"),
    ],
)
def test_a_page_gives_its_text(markup, text):
    assert text_of("a.html", markup) == text_of("saved.txt", f"<!-- saved --><!doctype html>{markup}") == text


@pytest.mark.parametrize("rest", ["<!-- Bo", "<script>Bo", '<a href="Bo', "<template>Bo"])
def test_a_page_says_where_it_breaks_off(rest):
    assert "never closed" in notes_of("a.html", f"<p>Ada\n{rest}")


@pytest.mark.parametrize(("encoding", "word"), [("iso-8859-1", "Þórð"), ("koi8-r", "Юг"), ("iso-8859-2", "Łódź")])
@pytest.mark.parametrize("padding", [0, 100_000])
def test_a_declared_encoding_counts(encoding, word, padding):
    page = f'<html><meta charset="{encoding}"><!--{"x" * padding}--><p>{word}'
    assert read_corpus(write("a.html", page.encode(encoding))).corpus.documents[0].text == word


@pytest.mark.parametrize(
    "content",
    [
        '<html><p><ENAMEX TYPE="PER">Ada</ENAMEX> left</p></html>',
        "<p>Then <PER>Ada</PER> left</p>",
        "<p>Then [PER]Ada[/PER] left</p>",
        '<TEI><text><p>Then <persName ref="a">Ada</persName> left</p></text></TEI>',
        '{"text": "Ada <b>left</b>", "label": [[0, 3, "PER"]]}',
        "Ada B-PER\nleft O\n",
        "Ada B-PER\n<b> O\nleft O\n",
    ],
)
def test_labels_are_read_whatever_the_suffix(content):
    assert len(read_corpus(write("a.html", content)).corpus.spans) == 1


def test_markup_can_be_read_as_it_is():
    assert read_corpus(write("a.html", "<p>Ada"), ReadOptions(format="text")).corpus.documents[0].text == "<p>Ada"


def test_a_word_document_gives_all_its_parts():
    box = f"<w:txbxContent>{paragraph('Box')}</w:txbxContent>"
    either = "<mc:AlternateContent><mc:Choice>{}</mc:Choice><mc:Fallback>{}</mc:Fallback></mc:AlternateContent>"
    body = (
        f"<w:p><w:pPr><w:tabs><w:tab/></w:tabs></w:pPr>{run('A')}{either.format(box, box)}{run('da')}"
        f"<w:del><w:r><w:delText>x</w:delText><w:br/></w:r></w:del><w:moveFrom>{run('y')}</w:moveFrom>"
        f"<w:r><w:noBreakHyphen/><w:instrText>PAGE</w:instrText></w:r><w:ins>{run('Li')}</w:ins>"
        f'<w:r><w:tab/><w:sym w:font="Symbol" w:char="F06D"/><w:t>g</w:t><w:br/></w:r>'
        f"{either.format('', '<w:t>☺</w:t>')}"
        f"</w:p><w:tbl><w:tr><w:tc>{paragraph('Bo')}</w:tc><w:tc>{paragraph('Cy')}</w:tc></w:tr></w:tbl>"
    )
    parts = {"footer1": "Foot", "footnotes": "Note", "header2": "Head", "header1": "Head", "styles": "Style"}
    data = docx(body, **{name: paragraph(text) for name, text in parts.items()})
    expected = ["Head", "Ada\u2011Li\tμg\n☺", "Box", "Bo", "Cy", "Note", "Foot"]
    assert text_of("a.docx", data).split("\n\n") == text_of("a.gz", gzip.compress(data)).split("\n\n") == expected
    assert "embedded" in notes_of("b.docx", docx("<w:altChunk/>"))


def test_a_pdf_keeps_cells_and_pages_apart():
    pytest.importorskip("pypdfium2")
    prose = placed("Søn Berg is Tar-") + placed("vik's", y=688) + placed("mayor", y=664)
    row = placed("Ada ") + placed("Bo", x=150) + placed("Cy", y=688)
    assert text_of("a.pdf", pdf(prose, b"", row)) == "Søn Berg is Tar-\nvik's\nmayor\n\fAda\n\nBo\n\nCy"


def test_a_justified_line_has_no_cells():
    pytest.importorskip("pypdfium2")
    assert text_of("a.pdf", pdf(b"20 Tw " + placed("We met Ada Berg"))) == "We met Ada Berg"


def test_a_pdf_says_what_it_cannot_give():
    pytest.importorskip("pypdfium2")
    assert "scanned" in refused("inspect", write("scan.pdf", pdf(SCAN, SCAN)))
    pages = placed("Ada"), SCAN, SCAN + placed("Page 3"), SCAN + b"3 Tr " + placed("Read by OCR"), b""
    write("some.pdf", pdf(*pages))
    for words in (
        ["match", write("a.rules", 'Rule: A { : "ada" }')],
        ["count", "-o", "a.stats"],
        ["convert", "--to", "jsonl"],
    ):
        assert "2 of 5 pages (2, 3)" in cli(*words, "some.pdf").err
    lock = b"/ID[(a)(a)]/Encrypt<</Filter/Standard/V 1/R 2/P -4/O(%b)/U(%b)>>" % (b"o" * 32, b"u" * 32)
    assert "encrypted" in refused("inspect", write("locked.pdf", pdf(placed("Ada"), trailer=lock)))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pypdfium2", None)
    write("in/a.pdf", pdf(placed("Ada")))
    rules = write("a.rules", 'Rule: A { : "ada" }')
    assert "the extra 'pdf': pip install pypdfium2" in refused("match", rules, "in")


def test_a_folder_of_documents_is_searched():
    write("in/a.html", "<p class=ada>Ada left")
    write("in/b.docx", docx(paragraph("Ada came")))
    write("in/c.doc", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600))
    write("in/d.rtf", r"{\rtf1 Ada}")
    with zipfile.ZipFile("in/e.odt", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.text")
    ran = cli("match", write("a.rules", 'Rule: A { : "ada" }'), "in", "--json")
    assert len(ran.records) == 2 and all(kind in ran.err for kind in ("old Office", "RTF", "OpenDocument"))
    assert count_text("in", "a.stats").tokens == 4
    for name in ("c.doc", "d.rtf", "e.odt"):
        assert ".docx" in refused("inspect", Path("in", name))


def test_guidelines_beside_a_corpus_are_no_part_of_it():
    write("in/a.conll", "Ada B-PER\nleft O\n")
    write("in/guide.docx", docx(paragraph("Mark Ada")))
    write("in/guide.html", "<p>Mark Ada")
    write("in/guide.pdf", b"%PDF-1.4\n")
    reading = read_corpus("in")
    assert len(reading.corpus) == 2 and sum("skipped" in note.message for note in reading.notes) == 3


@pytest.mark.parametrize(
    ("before", "raised", "read"),
    [("Ida Reyl", "1,2", "¹,²"), ("10", "3", "³"), ("kg/m", "2", "2"), ("the 4", "th", "th"), ("with ", "13", "13")],
)
def test_a_raised_number_joins_no_word_or_number(before, raised, read):
    source, packed = mock.Mock(), io.BytesIO()
    assert html_text(f"<p>{before}<sup>{raised}</sup>, 5</p>", source) == f"{before}{read}, 5"
    runs = f'<r><t>{before}</t></r><r><rPr><vertAlign val="superscript"/></rPr><t>{raised}</t></r><r><t>, 5</t></r>'
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("word/document.xml", f"<document><p>{runs}</p></document>")
    assert docx_text(zipfile.ZipFile(packed), source) == f"{before}{read}, 5"
