"""The stated limits hold in a real process with little memory and time."""

import json
import os
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

import pytest
from command_line import QUICK, cli, write
from document_files import docx, pdf

# Runs each command line under the caps, and prints its exit code and messages.
CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
sys.path.insert(0, sys.argv[1])
from command_line import cli
for arguments, code in json.load(sys.stdin):
    ran = cli(*arguments, code=code)
    print(json.dumps(ran.out + ran.err))
"""


def rule(pattern):
    return f"Rule: A {{ : {pattern} }}"


def assert_refused_under_caps(cases, mistakes=()):
    """Each case is a command line and a part of its message. `mistakes` are those in the command line itself."""
    if sys.platform != "linux":
        pytest.skip("other systems do not cap a process's memory")
    command = [sys.executable, "-c", CAPPED, str(Path(__file__).parents[2] / "helpers")]
    # Each thread of the linear algebra library and of Arrow reserves memory, and there is one for each core.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    lines = json.dumps([(words, code) for code, own in ((1, cases), (2, mistakes)) for words, _ in own])
    ran = subprocess.run(
        command, input=lines, capture_output=True, text=True, env=environment, timeout=300, check=False
    )
    assert ran.returncode == 0, ran.stderr[-2000:]
    for (words, cause), message in zip([*cases, *mistakes], map(json.loads, ran.stdout.splitlines()), strict=True):
        assert cause in message and len(message) < 2000, ([word[:50] for word in words], message[:300])


def test_each_limit_is_refused_under_a_cap_on_memory_and_time():
    for depth in range(200):
        write(f"{depth}.rules", f'Include: "{depth + 1}.rules"')
    with zipfile.ZipFile("bomb.model", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("model.json", b" " * (128 << 20))
    labels = "".join(f"w{n} B-L{n}\nx O\n\n" for n in range(20_000))
    cases = [
        (["check", write("deep.rules", rule("(" * 5000 + '"a"' + ")" * 5000))], "32"),
        (["check", write("repeats.rules", rule('((("a"{999}){999}){999}){999}'))], "2,000"),
        (["check", write("regex.rules", rule("Token=/((a{999}){999}){999}/"))], "20,000"),
        (["check", "0.rules"], "32"),
        (["check", write("line.rules", rule('"' + "a" * 5_000_000 + '"'))], "1,000,000"),
        (["inspect", write("line.conll", "a O\n" * 9 + "a" * 5_000_000 + " O\n")], "1,000,000"),
        (["train", write("labels.conll", labels), "-o", "labels.model"], "the limit is 500"),
        (["tag", "bomb.model", "labels.conll"], "past the limit"),
        (["tag", zip_bomb("lying.model", "model.json", 101), "labels.conll"], "cut short or damaged (Bad CRC"),
    ]
    assert_refused_under_caps(cases)


def zipped(name, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(name, "w", method) as archive:
        for member, content in members.items():
            archive.writestr(member, content)
    return name


def deflated_spaces(megabytes):
    """A flushed block stands alone, so it can be repeated without the work of packing."""
    packer = zlib.compressobj(wbits=-15)
    return (packer.compress(b" " * (1 << 20)) + packer.flush(zlib.Z_FULL_FLUSH)) * megabytes + packer.flush()


def zip_bomb(name, member, declared):
    """Two gigabytes of spaces, under the size `declared` and the checksum of its first hundred."""
    with zipfile.ZipFile(name, "w") as archive:
        archive.writestr(member, deflated_spaces(2048))
        entry = archive.getinfo(member)
        entry.compress_type, entry.file_size, entry.CRC = zipfile.ZIP_DEFLATED, declared, zlib.crc32(b" " * 100)
    return name


def workbook(name, old, new):
    """A workbook of one cell, with its sheet's XML changed."""
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append([7])
    book.save(name)
    with zipfile.ZipFile(name) as archive:
        members = {member: archive.read(member).decode() for member in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    assert old in members[sheet]
    return zipped(name, members | {sheet: members[sheet].replace(old, new)})


def parquet(name, metadata=None, **columns):
    import pyarrow.parquet

    pyarrow.parquet.write_table(pyarrow.table(columns, metadata=metadata), name, write_statistics=False)
    return name


def docbin(name, **changes):
    """One Doc of one token, whose text is not among the strings."""
    import srsly

    parts = {"attrs": [65], "tokens": b"12345678", "spaces": b"\0", "lengths": b"\1\0\0\0", "strings": [], "cats": [{}]}
    return write(name, zlib.compress(srsly.msgpack_dumps(parts | changes)))


def test_bad_packed_files_are_refused_under_the_caps():
    pyarrow = pytest.importorskip("pyarrow")
    pytest.importorskip("openpyxl")
    pytest.importorskip("srsly")
    repeats = pyarrow.DictionaryArray.from_arrays([0] * 2048, ["a" * (1 << 20)])
    limit, damaged = "limit of 512 MB", "damaged or cut short"
    files = [
        (zip_bomb("huge.zip", "a.xmi", 1 << 40), limit),
        (zip_bomb("huge.xlsx", "xl/workbook.xml", 1 << 40), limit),
        (zip_bomb("lying.zip", "a.xmi", 100), "zip archive is damaged or cut short (Bad CRC"),
        (zip_bomb("lying.xlsx", "xl/workbook.xml", 100), "zip archive is damaged or cut short (Bad CRC"),
        (zipped("bzip2.zip", {"a.xmi": "<XMI/>"}, zipfile.ZIP_BZIP2), "not packed with deflate"),
        (zipped("empty.zip", {"a.xmi": ""}), "empty.zip/a.xmi:1: this is not well-formed XML"),
        (zipped("empty.xlsx", {"xl/workbook.xml": ""}), damaged),
        (workbook("rows.xlsx", '<row r="1"', '<row r="99999999999"'), "1,048,576 rows"),
        (workbook("columns.xlsx", '<c r="A1"', '<c r="XFD1"'), "1,000 columns"),
        (workbook("string.xlsx", 't="n"', 't="s"'), damaged),
        (workbook("entities.xlsx", "<worksheet", '<!DOCTYPE w [<!ENTITY a "b">]><worksheet'), "document type"),
        (write("empty.parquet", b"PAR1\x15\0\0\0"), damaged),
        (write("footer.parquet", b"PAR1\x15\0\0\0\xff\xff\xff\x7fPAR1"), damaged),
        (parquet("types.parquet", tokens=[1.5], ner_tags=[True]), "--token-column"),
        (parquet("deep.parquet", {"huggingface": "[" * 100_000}, text=["Ada"]), damaged),
        (parquet("repeats.parquet", text=repeats), limit),
        (parquet("list.parquet", tokens=pyarrow.ListArray.from_arrays([0, 2048], repeats)), limit),
        (write("huge.spacy", b"\x78\x9c" + deflated_spaces(2048)), limit),
        (write("deep.spacy", zlib.compress(b"\x81\xa5attrs" + b"\x91" * 100_000)), damaged),
        (write("array.spacy", zlib.compress(b"\x81\xa5attrs\xdd\xff\xff\xff\xff")), damaged),
        (docbin("types.spacy", tokens="Ada left"), damaged),
        (docbin("strings.spacy"), damaged),
    ]
    assert_refused_under_caps([(["inspect", name], cause) for name, cause in files])


def test_bad_documents_are_refused_under_the_caps():
    pytest.importorskip("pypdfium2")
    outside = f'<!DOCTYPE d [<!ENTITY e SYSTEM "{Path(write("own.txt", "Ada")).absolute().as_uri()}">]><t>&e;</t>'
    files = [
        (zip_bomb("huge.docx", "word/document.xml", 1 << 40), "limit of 512 MB"),
        (zip_bomb("lying.docx", "word/document.xml", 100), "Bad CRC"),
        (zipped("entity.docx", {"word/document.xml": outside}), "document type"),
        (zipped("empty.docx", {"word/document.xml": ""}), "damaged or cut short"),
        (write("deep.docx", docx("<w:p>" * 100_000)), "nested more than 200"),
        (write("cut.docx", docx("<w:p/>")[:-30]), "damaged or cut short"),
        (write("long.docx", docx("<w:r/>" * 5_000_001)), "limit of 5,000,000"),
        (write("late.pdf", b"\n" + pdf(b"")), "stray bytes"),
        (write("cut.pdf", pdf(b"")[:60]), "damaged or cut short"),
        (write("bomb.pdf", pdf(b"\x78\x9c" + deflated_spaces(2048), packed=True)), "limit of 1 GB"),
    ]
    cases = [(["inspect", name], cause) for name, cause in files]
    pages = ["<div>" * 200_000, "<b>" * 100_000 + "</i>" * 100_000, "<a " * 200_000, "<!--" * 200_000, "<![x" * 99_999]
    cases += [(["cv", write(f"{n}.html", f"<p>Ada{page}")], "no labels") for n, page in enumerate(pages)]
    assert_refused_under_caps(cases)


def test_bad_text_files_and_flags_are_refused_under_the_caps(corpus, model):
    files = [
        (write("deep.yml", "nlu:\n- examples: " + "[" * 2000), "nested too deeply"),
        (write("deep.md", "## intent:a\n- [Ada]" + '[{"a":' + '{"a":' * 100_000 + "}]"), "after a mention"),
        (write("deep.jsonl", '{"text": "Ada", "spans": ' + "[" * 100_000), "nested too deeply"),
        (write("stray.pubtator", "1|t|Ada\n2\t0\t3\tAda\tPER\n"), ":2: no line `2|t|title`"),
        (write("offset.pubtator", f"1|t|Ada\n1\t0\t{'9' * 5000}\tAda\tPER\n"), ":2: expected"),
    ]
    roots = {"tei": "TEI", "gate": "GateDocument", "xmi": "XMI", "bioc": "collection"}
    laughs = '<!DOCTYPE a [<!ENTITY a "ha"><!ENTITY b "&a;&a;">]>'
    cases = [(["inspect", name], cause) for name, cause in files]
    # These are sound, and took time by the square of their size.
    features = "".join(f'<A end="1" k{number}="true"/>' for number in range(10_000))
    passages = [
        {"offset": 2 * n, "text": "a", "annotations": [{"locations": [{"offset": 2 * n, "length": 1}]}]}
        for n in range(20_000)
    ]
    write("features.xmi", f'<XMI>{features}<Sofa sofaString="a"/></XMI>')
    write("passages.json", json.dumps({"passages": passages}))
    cases += [(["cv", name, "--labels", "*="], "no labels") for name in ("features.xmi", "passages.json")]
    brackets = {
        "unclosed": "[/PER] Ada " + "[PER]" * 20_000,
        "unopened": "Ada " + "[/PER]" * 20_000,
        "open": "[" * 99_999,
    }
    cases += [(["cv", write(name, text), "--format", "brackets"], "no labels") for name, text in brackets.items()]
    Path("taken").mkdir()
    for format, root in roots.items():
        contents = {
            "": "not well-formed",
            "<other/>": "expected",
            f"<{root}>" + "<a>" * 100_000: "nested more than 200",
            f"{laughs}<{root}>&b;</{root}>": "made of other entities",
        }
        for number, (content, cause) in enumerate(contents.items()):
            if content or format != "bioc":  # BioC may be JSON, of which an empty file has no records
                cases.append((["inspect", write(f"{number}.{format}", content), "--format", format], cause))
    empty, noise, model = write("empty", ""), write("noise", bytes(range(256))), str(model)
    cases += [(["inspect", empty, "--format", format], f"not {format}") for format in ("docbin", "parquet", "xlsx")]
    cases += [
        (["inspect", noise, "--format", "brackets"], "binary"),
        (["demo", empty, "--raw"], "cannot make the folder"),
        (["demo", "a" * 300, "--raw"], "too long"),
        (["demo", str(Path(write("taken/main.rules", "// mine")).parent), "--raw"], "is there already"),
        (["eval", model, corpus, "--against", empty], "empty: "),
        (["eval", model, corpus, "--against", "absent"], "absent: "),
        (["eval", model, corpus, "--against", "."], "cannot read"),
        (["score", empty, corpus], "is empty"),
        (["score", corpus, empty], "one text"),
        (["score", corpus, noise], "binary"),
        (["score", corpus, "absent"], "no such file"),
        (["score", corpus, "--other-column", "9"], "no column 9"),
        (["score", corpus, "--other-column", "9" * 5000], "names no column"),
        (["score", corpus, corpus, "--partial"], "nothing to score"),
        (["cv", corpus, "--labels", "*="], "no labels"),
        (["train", corpus, "--raw", noise, "-o", "m"], "binary"),
        (["train", corpus, "--raw", "deep.jsonl", "-o", "m"], "nested too deeply"),
        (["train", corpus, "--encoder", "./absent", "-o", "m"], "no such folder"),
    ]
    mistakes = [
        (["score", "-", "-"], "only once"),
        (["score", corpus, corpus, "--top", "-1"], "--top"),
        (["score", corpus, "--other-column", "0"], "a number from 1"),
        (["inspect", corpus, "--labels", "PER"], "OLD=NEW"),
        (["inspect", corpus, "--labels", "=" * 100_000 + ",=a"], "OLD=NEW"),
        (["inspect", corpus, "--labels", "a=B,a=C"], "two names"),
        (["cv", corpus, "--set", "prior_variance=" + "[" * 900], "prior_variance"),
        (["cv", corpus, "--distil"], "--distil needs"),
        *((["inspect", corpus, f"{flag}=no"], flag) for flag in ("--innermost", "--partial", "--all")),
        (["lsp", "--stdio=no"], "--stdio"),
        (["demo", "--raw=no"], "--raw"),
        (["demo", "--raw", "--corpus", "wikigold"], "not both"),
    ]
    assert_refused_under_caps(cases, mistakes)


def test_bad_uses_of_entities_redact_and_relabel_are_refused_under_the_caps(project):
    rules, text = write("a.rules", "Rule: A always X { : [cl=Capital]+ }"), write("texts/a.txt", "Ana left.")
    noise, soft = write("noise", bytes(range(256))), write("soft.rules", rule('"a"'))
    cases = [
        (words, cause)
        for command in ("entities", "redact")
        for words, cause in [
            ([command, noise, text], "not a Rulewright model"),
            ([command, soft, text], "no rule gives a label"),
            ([command, rules, noise], "binary"),
            ([command, rules, "absent"], "no such file"),
            ([command, rules, text, "-o", "a" * 300], "too long"),
            ([command, rules, text, "-o", f"{noise}/below"], "cannot"),
        ]
    ]
    cases += [
        (["entities", rules, text, "-o", text], "is an input"),
        (["redact", rules, "texts", "-o", "texts"], "among the inputs"),
        (["redact", rules, text, "-o", "safe", "--pseudonyms", "--key", "absent/key.json"], "no folder"),
        (["relabel", "PER=" + "a" * 100_000], "at most"),
        (["relabel", "a" * 100_000 + "=PER"], "no label"),
        (["relabel", ",".join(f"a{number}=b" for number in range(10_000))], "no label"),
        (["relabel", "PER=A", "PER=B"], "two names"),
        (["relabel", "PER"], "OLD=NEW"),
        (["relabel", "--undo"], "no relabelling"),
    ]
    mistakes = [
        *((["redact", rules, text, f"--recall={each}"], "--recall") for each in ("0.99", "101", "nan", "inf", "all")),
        *(([command, rules, text, "--jobs", "257"], "--jobs") for command in ("entities", "redact")),
        *(([command, rules, text, "--to", "a" * 100_000], "--to") for command in ("entities", "tag")),
        (["entities", rules, text, "-o", "a.pdf"], "cannot be written as .pdf"),
        (["entities", rules, text, "--to", "xlsx"], "-o"),
        (["tag", rules, text, "--outermost", "--innermost"], "innermost"),
        (["relabel"], "either"),
    ]
    assert_refused_under_caps(cases, mistakes)


def test_a_sentence_of_50_000_tokens_trains_and_is_tagged():
    rows = ["Ana B-PER", "Bo I-PER", "flew O", "to O", "Oslo B-LOC"] * 10_000
    corpus = write("long.conll", "\n".join(rows))
    assert cli("inspect", corpus, "--json").json["sentences"] == 1
    rules = write("long.rules", rule('[]* "to" < cl=Capital > []*'))
    cli("train", corpus, "--rules", rules, "-o", "long.model", *QUICK)
    assert cli("tag", "long.model", corpus, "--to", "conll").out.strip().splitlines()[-50_000:] == rows
