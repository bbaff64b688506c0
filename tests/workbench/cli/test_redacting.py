"""`redact`, as a user runs it. Rule files stand in for models wherever the test is not of the threshold."""

import gzip
import json
import re
import shlex
import stat
from pathlib import Path

import pytest
from command_line import cli, refused, write
from document_files import docx

from rulewright.workbench import Config, Project, Workbench

RULES = 'Rule: Patient always PER { : "Patient" ":" < [cl=Capital]+ > }\n'
NOTE = "Patient: Inés Varga.\r\nShe met INES\r\nVARGA,  twice.\tThen Varga left.\r\n"
HIDDEN = "Patient: [PER].\r\nShe met [PER],  twice.\tThen [PER] left.\r\n"


@pytest.fixture(autouse=True)
def _rules():
    write("names.rules", RULES)


def redact(*arguments, **more):
    return cli("redact", "names.rules", *arguments, **more)


def copies(folder="safe"):
    files = (path for path in Path(folder).rglob("*") if path.is_file() and not path.name.startswith("."))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [("", "utf-8"), ("", "cp1252"), ("", "utf-16-le")]
    + [("\ufeff", name) for name in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")],
)
def test_all_else_stays_byte_for_byte(mark, encoding):
    tail = "  Le café était très bon, où était-il déjà ?\r \n\n" * 3
    write("notes/a.txt", (mark + NOTE + tail).encode(encoding))
    redact("notes", "-o", "safe")
    assert copies() == {"a.txt": (mark + HIDDEN + tail).encode(encoding)}


def test_a_character_with_two_spellings_keeps_its_own():
    other_spelling = b"\xfa\x4a"
    assert other_spelling.decode("cp932").encode("cp932") != other_spelling
    write("a.txt", other_spelling + b"\nPatient: Ana Bo.\n" + other_spelling)
    redact("a.txt", "-o", "safe", "--encoding", "cp932")
    assert copies() == {"a.txt": other_spelling + b"\nPatient: [PER].\n" + other_spelling}


def test_empty_packed_and_piped_text():
    write("notes/empty.txt", ""), write("notes/mark.txt", "\ufeff"), write("notes/blank.txt", " \n\n")
    write("notes/a.txt.gz", gzip.compress(NOTE.encode()))
    redact("notes", "-o", "safe")
    found = copies()
    assert gzip.decompress(found.pop("a.txt.gz")).decode() == HIDDEN
    assert found == {"empty.txt": b"", "mark.txt": "\ufeff".encode(), "blank.txt": b" \n\n"}
    assert redact(stdin=NOTE).out == HIDDEN


def test_a_mask_keeps_the_length_and_the_lines():
    assert redact("--mask", stdin=NOTE).out == (
        "Patient: **********.\r\nShe met ****\r\n*****,  twice.\tThen ***** left.\r\n"
    )


def test_of_other_formats_only_the_text_is_written_and_no_two_share_a_name():
    page = '<html><head><meta name="author" content="Ana Bo"></head><body><p>Patient: <a href="/ana">Ana Bo</a>.</p>'
    write("notes/x/a.html", page), write("notes/x/a.html.txt", "Plain.\n"), write("notes/y/a.html", page)
    records = [{"text": "Patient: Ana Bo.", "who": "Ana"}, {"text": "Ana Bo is another here."}]
    write("notes/b.jsonl", "\n".join(map(json.dumps, records)))
    write("notes/c.docx", docx("<w:p><w:r><w:t>Patient: Ana Bo.</w:t></w:r></w:p>"))
    redact("notes", "-o", "safe")
    assert {name: data.decode().strip() for name, data in copies().items()} == {
        "b.jsonl.txt": "Patient: [PER].\n\nAna Bo is another here.",
        "c.docx.txt": "Patient: [PER].",
        "x/a.html-2.txt": "Patient: [PER].",
        "x/a.html.txt": "Plain.",
        "y/a.html.txt": "Patient: [PER].",
    }


def test_files_of_one_name_stay_apart():
    redact(write("one/a.txt", "1"), write("two/a.txt", "2"), write("two/A.txt", "3"), "-o", "safe")
    assert copies() == {"one/a.txt": b"1", "two/a.txt": b"2", "two/A-2.txt": b"3"}


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_late_name_hides_its_repeats_through_a_long_document(jobs, monkeypatch):
    monkeypatch.setattr("rulewright.engine.text.batches.BATCH_CHARACTERS", 1)
    filler = "It rained all day, and nobody came.\n\n" * 4000
    write("notes/a.txt", f"Ask ines varga.\n{filler}Varga is out.\n{filler}Patient: Ines Varga.\n{filler}VARGA!")
    write("notes/b.txt", "Varga is nobody here. Patient: Olu Ade. Patient: INÉS VARGA.")
    redact("notes", "-o", "safe", "--pseudonyms", "--jobs", jobs)
    assert {name: data.decode().replace(filler, "") for name, data in copies().items()} == {
        "a.txt": "Ask [PER-1].\n[PER-1] is out.\nPatient: [PER-1].\n[PER-1]!",
        "b.txt": "[PER-1] is nobody here. Patient: [PER-2]. Patient: [PER-1].",
    }


def test_a_key_is_written_only_if_asked_and_is_private():
    write("notes/a.txt", NOTE)
    redact("notes", "-o", "safe", "--pseudonyms")
    assert [path for path in Path().rglob("*") if path.is_file() and b"Varga" in path.read_bytes()] == [
        Path("notes/a.txt")
    ]
    redact("notes", "-o", "safe", "--pseudonyms", "--key", "key.json")
    assert json.loads(Path("key.json").read_bytes())["pseudonyms"] == {
        "PER-1": ["Inés Varga", "INES\r\nVARGA", "Varga"]
    }
    assert stat.S_IMODE(Path("key.json").stat().st_mode) == 0o600
    for key, cause in ("key.json", "other copies"), ("safe/k.json", "shared"), ("notes/k.json", "among the inputs"):
        assert cause in refused("redact", "names.rules", "notes", "-o", "safe", "--pseudonyms", "--key", key)


@pytest.mark.parametrize(
    ("given", "output"),
    [("notes", "notes"), ("notes", "notes/safe"), ("notes/a.txt", "notes"), ("notes", "link"), ("notes", "trap"),
     ("notes/x", "notes")],
)  # fmt: skip
def test_nothing_is_written_over_or_among_the_inputs(given, output):
    write("notes/a.txt", NOTE), write("notes/x/x/b.txt", NOTE), Path("trap").mkdir()
    Path("link").symlink_to("notes"), Path("trap/a.txt").symlink_to("../notes/a.txt")
    before = sorted(Path().rglob("*")), copies("notes")
    assert "nothing was written" in refused("redact", "names.rules", given, "-o", output, "--force")
    assert (sorted(Path().rglob("*")), copies("notes")) == before


def test_a_refusal_or_a_bad_file_leaves_no_copy():
    write("notes/a.txt", NOTE), write("notes/b.txt", NOTE), write("safe/b.txt", "mine")
    assert "not a file that Rulewright wrote" in refused("redact", "names.rules", "notes", "-o", "safe")
    write("notes/c.txt", "x"), write("notes/c.ann", "Inés Varga is no annotation\n")
    message = refused("redact", "names.rules", "notes", "-o", "safe", "--force")
    assert "c.ann:1" in message and "Varga" not in message
    assert copies() == {"b.txt": b"mine"}


def test_a_files_name_does_not_become_a_folder():
    assert "folder" in refused("redact", "names.rules", write("a.txt", NOTE), "-o", "safe.txt", code=2)
    assert not Path("safe.txt").exists()


def test_copies_are_no_more_readable_than_their_input():
    Path(write("notes/deep/a.txt", NOTE)).chmod(0o600)
    redact("notes", "-o", "safe")
    assert [path for path in (Path("safe"), *Path("safe").rglob("*")) if path.stat().st_mode & 0o077] == []


def test_a_name_that_reveals_is_told_of_without_revealing_it():
    write("notes/varga_2024.txt", NOTE), write("notes/InesVarga/visit.txt", NOTE), write("notes/other.txt", NOTE)
    write("notes/the_rest.txt", "Patient: The Rock. So much for the day.")
    ran = redact("notes", "-o", "safe", "--json")
    assert ran.json["revealing_names"] == ["*********/visit.txt", "*****_2024.txt"]
    assert ran.err.count("rename the copy") == 2 and "varga" not in (ran.out + ran.err).lower()


def test_leaks_of_labelled_text_are_listed_whatever_their_label():
    text = "Patient: Ana Bo.\nShe saw Olu Ade and Ana Tan in Lima.\n"
    spans = [("DOCTOR", "Ana Bo"), ("PER", "Olu Ade"), ("PER", "Ana Tan")]
    lines = [f"T{n}\t{label} {text.index(s)} {text.index(s) + len(s)}\t{s}\n" for n, (label, s) in enumerate(spans, 1)]
    write("notes/a.txt", text), write("notes/a.ann", "".join(lines))
    write("notes/b.txt", text[:17]), write("notes/b.ann", lines[0])
    ran = redact("notes", "-o", "safe")
    assert "Of 4 labelled mentions, 2 leak (50.0%), in 1 of 2 documents; 100.0%" in ran.err
    assert ran.out == "notes/a.txt:25\tPER\tOlu Ade\tOlu Ade\nnotes/a.txt:37\tPER\tAna Tan\t*** Tan\n"
    assert sorted(copies()) == ["a.txt", "b.txt"]
    assert [leak["end"] for leak in redact("notes", "-o", "safe", "--json").json["labelled"]["leaks"]] == [32, 44]


def test_rules_alone_promise_nothing():
    ran = redact(write("a.txt", NOTE), "-o", "safe", "--json")
    assert "No recall is promised" in ran.err and not re.search(r"\d%", ran.err)
    assert ran.json["promise"]["missed"] is None and ran.json["labelled"] is None


@pytest.mark.parametrize(
    "flags", ["--recall 0.99", "--recall 101", "--recall nan", "--mask --pseudonyms", "-o s --key k.json", "--json"]
)
def test_flags_that_make_no_sense(flags):
    assert "--" in refused("redact", "names.rules", write("a.txt", NOTE), *flags.split(), code=2)


def test_the_guide_runs_and_shows_what_is_written():
    guide = (Path(__file__).parents[3] / "docs" / "redaction.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```(sh|text)\n(.*?)^```", guide, re.DOTALL | re.MULTILINE)
    for language, block in blocks:
        if language == "text":
            assert Path("safe/visit.txt").read_text() == block
        for program, *words in map(shlex.split, block.splitlines() if language == "sh" else ()):
            write(words[-1], words[0] + "\n") if program == "echo" else cli(*words)
    assert "Ferrant" not in Path("safe/visit.txt").read_text() and "Odile Ferrant" in Path("key.json").read_text()


def test_in_a_project_a_persons_mentions_are_hidden_with_their_repeats(monkeypatch):
    write("raw/a.txt", "We rang zorblat about it.\n\nLater zorblat rang back.\n")
    project = Project.create(Path("mine"), Config((), raw=(Path("raw").resolve(),)))
    with Workbench(project) as bench:
        offer = (labeller := bench.labeller()).next()
        start = offer.text.index("zorblat")
        labeller.accept(offer, [(start, start + 7, "PER")])
    monkeypatch.chdir("mine")
    assert cli("redact", "../names.rules", "../raw").out == "We rang [PER] about it.\n\nLater [PER] rang back.\n"
    assert cli("redact", "../names.rules", "../raw", "--no-project").out.count("zorblat") == 2
    # The person was not asked about verbs.
    write("more.rules", 'Rule: Verb always ACT { : "we" < "rang" > } Rule: Same always ORG { : "zorblat" "about" }')
    assert cli("redact", "more.rules", "../raw").out.startswith("We [ACT] [ORG] it.")
    assert "ACT" not in cli("tag", "more.rules", "../raw").out


def test_a_flat_reading_hides_no_less():
    write("names.rules", 'Nesting = "LOC in PER"\n' + RULES + 'Rule: Town always LOC { : "olm" }')
    assert redact(write("a.txt", "Patient: Ada Olm left."), "--innermost").out == "Patient: [PER] left."


def test_an_address_does_not_make_a_name_an_ordinary_word():
    write("a.txt", "Patient: Ana Ruiz, of ana.ruiz@clinic.example. Ana left. Ruiz stayed.")
    assert redact("a.txt").out.endswith(" [PER] left. [PER] stayed.")
