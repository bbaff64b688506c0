import pytest
from reading_cases import bracketed, changes, mentions, read, written

from rulewright.engine.model.scored_text import bare
from rulewright.engine.readers import ReadOptions, stream_inputs, streaming
from rulewright.engine.text import Tokenizer
from rulewright.grammar.support.errors import InputError, RulewrightError

STORY = "[PER Ada Quill] left [LOC Oslo] . / [ORG Fenwick] grew ."
WORDS = [["Ada", "Quill", "left", "Oslo", "."], ["Fenwick", "grew", "."]]
POS = [["NNP", "NNP", "VBD", "NNP", "."], ["NNP", "VBD", "."]]
IOB2 = "B-PER I-PER O B-LOC O B-ORG O O"


def table(row, header="", between="\n", tags=IOB2):
    """The story, with `row` filled in for each token."""
    tags = iter(tags.split())
    return header + between.join(
        "".join(
            row.format(w=word, p=POS[s][i], t=next(tags), i=i + 1, s=s + 1, first=f"Sentence: {s + 1}" * (i == 0))
            + "\n"
            for i, word in enumerate(words)
        )
        for s, words in enumerate(WORDS)
    )


LAYOUTS = {
    "spaces": table("{w} {t}"),
    "tabs": table("{w}\t{t}"),
    "aligned": table("{w:10} {p:5} {t}  "),
    "tag first": table("{t}\t{w}"),
    "token last": table("{t} {p} {w}"),
    "pos first": table("{p}\t{w}\t{t}"),
    "index": table("{i}\t{w}\t{t}\t-"),
    "index and no empty lines": table("{i} {w} {t}", between=""),
    "sentence numbers": table("{s}\t{w}\t{t}", between=""),
    "sentence and token numbers": table("{s}\t{i}\t{w}\t{t}", between=""),
    "second tags": table("{i}\t{w}\t{t}\tO"),
    "header": table("{t}\t{w}", "NER\tToken\n"),
    "header that we do not know": table("{w}\t{t}", "Sana\tMerkintä\n"),
    "header in a comment": table("{p} {w} {t}", "# pos word tag\n"),
    "comments": table("{w} {t}", "# made in May\n# sent_id = 1\n", "\n# text = Fenwick grew.\n"),
    "comment of two words": table("{w} {t}", "# First\n", "\n# Second\n"),
    "white separators": table("{w}\t{t}", between=" \t \n\n"),
    "trailing tabs": table("{w}\t{t}\t\t"),
    "doubled tabs": table("{w}\t\t{t}"),
    "tabs and spaces mixed": table("{w}\t{t}").replace("left\t", "left "),
    "no sentence breaks": table("{w}\t{t}", between=""),
    "no tag outside": table("{w}\t{t}").replace("\tO", ""),
    "empty cell outside": table("{w}\t{t}").replace("\tO", "\t"),
    "a word outside": table("{w}\t{t}", tags="PER PER OTHER LOC OTHER ORG OTHER OTHER"),
    "zero outside": table("{w}\t{t}").replace("\tO", "\t0"),
    "sentence tags": table("{w}\t{t}", "<s>\n", "</s>\n<s>\n"),
    "title and no header": table("{i}\t{w}\t{t}", "My corpus\t\t\n\n"),
    "code fence": table("{w} {t}", "```text\n") + "```\n",
    "language prefix": table("en:{w}\t{t}"),
    "a space and a tab": table("{w} {p}\t{t}"),
    "comment as wide as a row": table("{w} _ _ {t}", "# id 5f3\tdomain=en\n"),
    "label studio": table("{w} -X- _ {t}"),
    "csv": table("{w},{t}"),
    "csv with a header": table("{first},{w},{p},{t}", "Sentence #,Word,POS,Tag\n", ""),
    "csv without a header": table("{first},{w},{p},{t}", between=""),
    "semicolons and a title": table("{s};{w};{t}", "Exported in May;;\n;;\nsentence_id;words;labels\n", ";;\n"),
    "quoted": table('"{s}","{w}","{t}"', '"sent","token","ner"\n', ""),
    "quoted tabs": table('"{w}"\t"{t}"', '"token"\t"ner"\n'),
    "stated separator": table("{w};{t}", "sep=;\nWord;Tag\n", ";\n"),
    "data frame": table("{i},{s}.0,{w},{t}", ",sentence_idx,word,tag\n", ""),
    "pipes": table("{w}|{p}|{t}"),
    "slashes": "Ada/B-PER Quill/I-PER left/O Oslo/B-LOC ./O\nFenwick/B-ORG grew/O ./O\n",
    "spacy iob": "Ada|NNP|B-PER Quill|NNP|I-PER left|VBD|O Oslo|NNP|B-LOC .|.|O\nFenwick|NNP|B-ORG grew|VBD|O .|.|O",
    "ontonotes": table(
        "doc 0 {i} {w} {p} (NP*) - - - - {t} * -", "#begin document (doc); part 000\n",
        tags="(PER* *) * (LOC) * (ORG) * *"
    ).replace("grew VBD (NP*) - - - - * *", "grew VBD (NP*) - - - - * * (V*)") + "#end document\n",
    "a sentence a row": "tokens,ner_tags\n"
    "\"['Ada', 'Quill', 'left', 'Oslo', '.']\",\"['B-PER', 'I-PER', 'O', 'B-LOC', 'O']\"\n"
    "['Fenwick' 'grew' '.'],['B-ORG' 'O' 'O']\n",
    "a sentence a row, with spaces": "text\tlabels\n"
    "Ada Quill left Oslo .\tB-PER I-PER O B-LOC O\nFenwick grew .\tB-ORG O O\n",
}  # fmt: skip


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_corpus(tmp_path, name):
    reading = read(tmp_path, LAYOUTS[name])
    assert bracketed(reading.corpus) == STORY
    assert reading.mentions_set_aside == 0


@pytest.mark.parametrize(
    ("scheme", "tags"),
    [
        ("io", "I-PER I-PER O I-LOC O I-ORG O O"),
        ("iob2", IOB2),
        ("iob2", "B_PER I_PER O B_LOC O B_ORG O O"),
        ("iob2", "PER-B PER-I O LOC-B O ORG-B O O"),
        ("bioes", "B-PER E-PER O S-LOC O S-ORG O O"),
        ("bilou", "B-PER L-PER O U-LOC O U-ORG O O"),
        ("bare", "PER PER O LOC O ORG O O"),
        ("brackets", "(PER* *) * (LOC) * (ORG*) * *"),
    ],
)
def test_the_scheme_is_found(tmp_path, scheme, tags):
    reading = read(tmp_path, table("{w} {t}", tags=tags))
    assert (bracketed(reading.corpus), reading.files[0].scheme, reading.notes) == (STORY, scheme, [])


def test_a_bracket_without_its_partner_is_reported(tmp_path):
    reading = read(tmp_path, table("{w} {t}", tags="(PER* * * (LOC) * (ORG) *) *"))
    assert mentions(reading.corpus) == [("Oslo", "LOC"), ("Fenwick", "ORG")]
    assert changes(reading) == [(1, "set aside"), (8, "repaired")]


def test_iob1_and_documents(tmp_path):
    text = "-DOCSTART- -X- O O\n\nAda NNP I-NP I-PER\nBo NNP I-NP B-PER\n\n-DOCSTART- -X- O O\n\nran VBD I-VP O\n"
    reading = read(tmp_path, text)
    assert bracketed(reading.corpus) == "[PER Ada] [PER Bo] // ran"
    assert (reading.files[0].scheme, list(reading.corpus.columns)) == ("iob1", ["pos", "chunk"])


def test_hyphens_stay_in_labels(tmp_path):
    assert mentions(read(tmp_path, "Up B-creative-work\nis O\n").corpus) == [("Up", "creative-work")]
    bare = read(tmp_path, "mail O\na@b.c E-MAIL\nto O\nAda PERSON\nor O\nBo PERSON\n")
    assert bare.corpus.labels == ["E-MAIL", "PERSON"]


def test_labels_may_hold_spaces(tmp_path):
    reading = read(tmp_path, "Ada B-First Name\nleft O\nit O\n")
    assert (reading.corpus.labels, changes(reading)) == (["First Name"], [(1, "repaired")])


def test_a_number_that_covers_several_sentences_marks_documents(tmp_path):
    text = "d1 Ada B-PER\nd1 left O\n\nd1 So O\nd1 what O\n\nd2 Bo B-PER\nd2 ran O\n"
    assert bracketed(read(tmp_path, text).corpus) == "[PER Ada] left / So what // [PER Bo] ran"


def test_hashes_are_tokens_where_they_have_a_tag(tmp_path):
    text = "# a comment\n#\tO\n#oslo\tB-LOC\n\n#tag\tO\nok\tO\n"
    assert bracketed(read(tmp_path, text).corpus) == "# [LOC #oslo] / #tag ok"
    assert bracketed(read(tmp_path, text.replace("\t", " ")).corpus) == "# [LOC #oslo] / #tag ok"


@pytest.mark.parametrize(("separator", "expected"), [("\t", []), (" ", [(2, "repaired")])])
def test_tokens_may_hold_spaces(tmp_path, separator, expected):
    reading = read(tmp_path, "in|O\nNew York|B-LOC\n10\u00a0000|O\nnow|O\n".replace("|", separator))
    assert reading.corpus.tokens.strings() == ["in", "New York", "10\u00a0000", "now"]
    assert changes(reading) == expected


def test_commas_and_quotes_as_tokens(tmp_path):
    expected = 'said " [PER Ada] , " so'
    careful = 'word,tag\nsaid,O\n"""",O\nAda,B-PER\n",",O\n"""",O\nso,O\n'
    careless = 'word,tag\nsaid,O\n",O\nAda,B-PER\n,,O\n",O\nso,O\n'
    for text in (careful, careless, careful.replace(",O", "\tO").replace(",B", "\tB").replace(",t", "\tt")):
        assert bracketed(read(tmp_path, text).corpus) == expected


def test_words_that_look_like_headings_or_tags_stay_tokens(tmp_path):
    assert bracketed(read(tmp_path, "Word O\ntag O\nO O\nB-52 B-MISC\n").corpus) == "Word tag O [MISC B-52]"


def test_repairs_are_listed_by_line(tmp_path):
    reading = read(tmp_path, "Ada B-PER\nmet O\nBo I-PER\nand\n B-LOC\nx O\nCy B-PER|B-ORG\n", outermost=True)
    assert bracketed(reading.corpus) == "[PER Ada] met [PER Bo] and x [PER Cy]"
    assert changes(reading) == [
        (3, "repaired"),
        (4, "repaired"),
        (5, "repaired"),
        (5, "set aside"),
        (7, "set aside"),
    ]
    assert reading.mentions_set_aside == 2


def test_a_first_row_without_its_tag_is_not_a_header(tmp_path):
    assert read(tmp_path, "Ada\t\nmet\tO\nBo\tB-PER\n").corpus.tokens.strings() == ["Ada", "met", "Bo"]


def test_lines_that_ran_together_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"corpus:3: .*4 columns"):
        read(tmp_path, "a O\nb O\nAda B-PER Bo I-PER\nc O\n")


def test_punctuation_never_cuts_a_mention(tmp_path):
    text = "J\tPER\n.\tPER\nQuill\tPER\nleft\tO\n.\tO\nWhy\tO\n?\tO\n"
    assert bracketed(read(tmp_path, text).corpus) == "[PER J . Quill] left . / Why ?"


def test_the_dots_of_abbreviations_end_no_sentence(tmp_path):
    words = ["Mr", ".", "Quill", "of", "Fenwick", "Inc", ".", "and", "U", ".", "S", ".", "Steel"]
    assert read(tmp_path, "".join(f"{word} O\n" for word in words)).corpus.sentence_count == 1


def test_labels_that_look_alike_are_pointed_out(tmp_path):
    assert "'PER' and 'per'" in read(tmp_path, "Ada B-PER\nand O\nBo B-per\n").notes[0].message


def test_parts_of_speech_label_every_token(tmp_path):
    corpus = read(tmp_path, table("{w}\t{p}")).corpus
    assert corpus.token_labels and not corpus.columns
    assert corpus.spans[:2] == [(0, 1, "NNP"), (1, 2, "NNP")]


@pytest.mark.parametrize("column", ["pos", "POS", 2, "2"])
def test_the_label_column_is_never_an_attribute(tmp_path, column):
    corpus = read(tmp_path, table("{w} {p} {t}"), label_column=column).corpus
    assert corpus.token_labels and corpus.labels == [".", "NNP", "VBD"] and not corpus.columns


def test_a_column_that_gives_the_labels_away_is_no_attribute(tmp_path):
    text = "Ada\tB-PER\tQ1\nleft\tO\t_\nOslo\tB-LOC\tQ2\nnow\tO\t_\n"
    assert not read(tmp_path, text).corpus.columns
    assert list(read(tmp_path, text, columns="word,tag,link").corpus.columns) == ["link"]


def test_a_second_tag_column_is_reported_and_can_be_chosen(tmp_path):
    text = "1\tOslo\tB-ORG\tB-LOC\n2\tBank\tI-ORG\tO\n3\tgrew\tO\tO\n4\tfast\tO\tO\n"
    reading = read(tmp_path, text)
    assert mentions(reading.corpus) == [("Oslo Bank", "ORG")] and "--label-column" in reading.notes[0].message
    assert mentions(read(tmp_path, text, label_column=4).corpus) == [("Oslo", "LOC")]


def test_options_name_the_columns(tmp_path):
    corpus = read(tmp_path, table("{p} x {w} {t}"), columns=["Shape", "_", "token", "ner"]).corpus
    assert (bracketed(corpus), list(corpus.columns)) == (STORY, ["shape_column"])
    assert read(tmp_path, table("{w} {p} {t}"), token_column=2).corpus.tokens[0] == "NNP"
    assert read(tmp_path, table("{w} {p} {t}"), token_column="pos").corpus.tokens[0] == "NNP"
    assert not read(tmp_path, table("{w} {p}"), label_column="none").corpus.spans


def test_integer_tags_need_names(tmp_path):
    text = table("{w}\t{t}", tags="1 2 0 3 0 4 0 0")
    with pytest.raises(InputError, match="--tag-names"):
        read(tmp_path, text)
    assert bracketed(read(tmp_path, text, tag_names="O,B-PER,I-PER,B-LOC,B-ORG").corpus) == STORY
    with pytest.raises(InputError, match="corpus:7: the tag 4"):
        read(tmp_path, text, tag_names="O,B-PER,I-PER,B-LOC")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"label_column": 9}, "no column 9"),
        ({"label_column": "sense"}, "--label-column names no column.*1 token"),
        ({"token_column": "sense"}, "--token-column names no column"),
        ({"token_column": 1, "label_column": 1}, "both"),
        ({"columns": "a,b,c"}, "--columns names 3"),
        ({"scheme": "xyz"}, "--scheme takes"),
        ({"format": "xyz"}, "--format takes"),
        ({"label_column": 0}, "from 1"),
        ({"encoding": "rot13"}, "--encoding"),
    ],
)
def test_wrong_options_are_explained(tmp_path, options, message):
    with pytest.raises(RulewrightError, match=message):
        read(tmp_path, table("{w} {t}"), **options)


def test_options_from_flags_equal_those_from_toml():
    assert ReadOptions(columns="a, b", label_column="2", format="JSONL") == ReadOptions(
        columns=["a", "b"], label_column=2, format="json"
    )


def test_a_very_long_sentence_stays_whole(tmp_path):
    assert read(tmp_path, "word O\n" * 50_000 + "\nAda B-PER\n").corpus.sentence_starts.tolist() == [
        0,
        50_000,
        50_001,
    ]


def conllu(*rows):
    def line(row):
        if not row or row[0] == "#":
            return row
        number, form, misc = row.split()
        return "\t".join([number, form, form.lower(), "X", "_", "_", "0", "dep", "_", misc])

    return "\n".join(map(line, rows)) + "\n\n"


@pytest.mark.parametrize("key", ["NE=", "name=", "NER=", "Tagg=", ""])
def test_conllu(tmp_path, key):
    text = conllu(
        "# newdoc id = first", f"1 Ada {key}B-PER", "2-3 can't SpaceAfter=No", "2 ca _", "3 n't _", "3.1 go _",
        "4 . _", "", "# newdoc", "1-2 al _", "1 a _", "2 el _", f"3 Oslo SpaceAfter=No|{key}B-LOC", "4 # _",
    )  # fmt: skip
    corpus = read(tmp_path, text).corpus
    assert bracketed(corpus) == "[PER Ada] ca n't . // al [LOC Oslo] #"
    assert [document[:2] for document in corpus.documents] == [
        ("first", "Ada can't."),
        ("corpus#2", "al Oslo#"),
    ]
    assert corpus.columns["lemma"][0] == "ada"


def test_conllu_with_brackets_or_without_entities(tmp_path):
    text = conllu("1 Oslo Entity=(e1-org-2(e2-place-1)", "2 Bank Entity=e1)", "3 grew _")
    reading = read(tmp_path, text)
    assert (bracketed(reading.corpus), reading.mentions_set_aside) == ("[org [place Oslo] Bank] grew", 0)
    assert "--label-column pos" in read(tmp_path, conllu("1 grew _")).notes[0].message
    assert read(tmp_path, text, label_column="upos").corpus.token_labels


def test_corefud_pairs_brackets_by_entity(tmp_path):
    text = conllu(
        "# global.Entity = eid-etype-head-other", "1 Oslo Entity=(e1-place-1", "2 Bank Entity=(e2-org-1",
        "3 Ltd Entity=e1)", "4 of _", "5 Norway Entity=e2)", "6 it Entity=(e3--1-new)", "6.1 it Entity=(e3--1)",
        "7 a Entity=(e4[1/2]-x-1)", "8 b Entity=(e4[2/2]-x-1)",
    )  # fmt: skip
    assert mentions(read(tmp_path, text).corpus)[:2] == [("Oslo Bank Ltd", "place"), ("Bank Ltd of Norway", "org")]
    reading = read(tmp_path, text, outermost=True)
    assert bracketed(reading.corpus) == "Oslo [org Bank Ltd of Norway] [ENTITY it] a b"
    assert reading.mentions_set_aside == 3
    for opening, closing in (("(place-4-new", "place-4)"), ("(place-4-new", "4)"), ("(place", "place)")):
        assert mentions(read(tmp_path, conllu(f"1 New Entity={opening}", f"2 York Entity={closing}")).corpus) == [
            ("New York", "place")
        ]


def test_a_multiword_token_keeps_its_spelling(tmp_path):
    text = conllu(
        "1 Uni NE=B-ORG", "2-3 del _", "2 de NE=I-ORG", "3 el NE=I-ORG", "4 Sur NE=I-ORG", "5-6 al _", "5 a NE=O",
        "6 el NE=B-LOC", "7 Paso NE=I-LOC",
    )  # fmt: skip
    reading = read(tmp_path, text)
    assert (bracketed(reading.corpus), changes(reading)) == ("[ORG Uni del Sur] [LOC al Paso]", [(6, "repaired")])
    assert reading.corpus.columns["lemma"][1] == "de+el"
    assert read(tmp_path, text, label_column="pos").corpus.labels == ["X", "X+X"]


def test_hipe_flags_end_sentences_but_never_a_mention(tmp_path):
    rows = [
        "Herr O _",
        "v B-pers NoSpaceAfter",
        ". I-pers EndOfSentence",
        "Olm I-pers _",
        "kam O EndOfLine|EndOfSentence",
        "so O _",
        ". O _",
        "Ja O _",
    ]
    text = "TOKEN\tNE-COARSE-LIT\tMISC\n# hipe2022:document_id = a\n" + "\n".join(rows).replace(" ", "\t")
    assert bracketed(read(tmp_path, text).corpus) == "Herr [pers v . Olm] kam / so . Ja"


@pytest.mark.parametrize("flags", [False, True], ids=["punctuation", "hipe"])
def test_a_mention_has_no_say_in_the_sentences_that_are_scored_or_tagged(tmp_path, flags):
    rows = [("At", "O"), ("Yum", "B-ORG"), ("!", "I-ORG"), ("Foods", "I-ORG"), (".", "O"), ("Ada", "I-PER"), ("!", "O")]
    lines = "".join(f"{word}\t{tag}\t{'EndOfSentence' if flags and word in '.!' else '_'}\n" for word, tag in rows)
    text = f"TOKEN\tNE-COARSE-LIT\tMISC\n# document_id = a\nSo\tO\t_\n# document_id = b\n{lines}"
    corpus = read(tmp_path, text).corpus
    assert bracketed(corpus) == "So // At [ORG Yum ! Foods] . / [PER Ada] !"
    unlabelled = "So // At Yum ! / Foods . / Ada !"
    assert bracketed(read(tmp_path, text, label_column="none").corpus) == unlabelled
    assert bracketed(bare(corpus, Tokenizer())) == unlabelled
    assert bracketed(bare(corpus.select_documents(1, 2), Tokenizer())) == unlabelled.removeprefix("So // ")
    (batch,) = stream_inputs(tmp_path / "corpus")
    assert bracketed(batch) == "So // At [ORG Yum !] / [ORG Foods] . / [PER Ada] !"


def test_hipe_with_its_tags_masked_and_empty_flags(tmp_path):
    header = "TOKEN NE-COARSE-LIT NE-COARSE-METO NE-FINE-LIT NE-FINE-METO NE-FINE-COMP NE-NESTED NEL-LIT NEL-METO MISC"
    rows = [("Ada", "NoSpaceAfter"), (".", ""), ("#", "_"), ("kam", "EndOfSentence"), ("so", "_")]
    lines = [header.replace(" ", "\t"), "# hipe2022:document_id = a", *("\t".join([w, *"_" * 8, f]) for w, f in rows)]
    assert bracketed(read(tmp_path, "\n".join(lines)).corpus) == "Ada . # kam / so"


HIPE = """TOKEN NE-COARSE-LIT MISC
Bei O _
Olms B-pers NoSpaceAfter|Partial-0:3
- O NoSpaceAfter
Haus B-loc LED0.25
! O EndOfSentence
""".replace(" ", "\t")


def test_hipe_flags_give_the_spacing_and_never_the_mentions(tmp_path):
    reading = read(tmp_path, HIPE)
    assert reading.corpus.documents[0].text == "Bei Olms-Haus !"
    assert reading.corpus.columns["misc"].strings() == ["_", "NoSpaceAfter", "NoSpaceAfter", "_", "EndOfSentence"]
    assert "rules cannot test them" in reading.notes[0].message


def test_streamed_hipe_gives_each_part_of_its_text_once(tmp_path, monkeypatch):
    monkeypatch.setattr(streaming, "BATCH_TOKENS", 50)
    batches = list(stream_inputs(written(tmp_path, HIPE + HIPE.partition("\n")[2] * 49)))
    texts = [document.text for batch in batches for document in batch.documents]
    assert len(texts) > 1 and " ".join(texts) == " ".join(["Bei Olms-Haus !"] * 50)


def test_conllu_plus(tmp_path):
    text = table("{i}\t{w}\t{p}\t{t}", "# global.columns = ID FORM UPOS CORPUS:NE\n")
    corpus = read(tmp_path, text).corpus
    assert (bracketed(corpus), list(corpus.columns)) == (STORY, ["pos"])


WEBANNO = """#FORMAT=WebAnno TSV 3.3
#T_SP=de.tudarmstadt.ukp.dkpro.core.api.lexmorph.type.pos.POS|PosValue|coarseValue
#T_SP=de.tudarmstadt.ukp.dkpro.core.api.ner.type.NamedEntity|identifier|value

#Text=😀 Oslo Bank, Ada Bo
1-1 0-2 😀 X _ _ _
1-2 3-7 Oslo N _ *[1]|* ORG[1]|GPE\\_LOC
1-3 8-12 Bank N _ *[1] ORG[1]
1-4 12-13 , X _ _ _
1-5 14-17 Ada N _ * PER
1-6 18-20 Bo N _ * PER

#Text=pro-Oslo it
2-1 21-29 pro-Oslo A _ _ _
2-1.1 25-29 Oslo _ _ * GPE\\_LOC
2-2 30-32 it N _ * *
"""


def test_webanno(tmp_path):
    text = "\n".join(line if line[:1] == "#" else line.replace(" ", "\t") for line in WEBANNO.split("\n"))
    reading = read(tmp_path, text, outermost=True)
    assert bracketed(reading.corpus) == "😀 [ORG Oslo Bank] , [PER Ada] [PER Bo] / pro- [GPE_LOC Oslo] it"
    assert reading.corpus.columns["pos"].strings(6) == ["A", "A", "N"]
    assert changes(reading) == [(7, "set aside"), (15, "repaired"), (16, "set aside")]
    with pytest.raises(InputError, match="version 3"):
        read(tmp_path, text.replace("3.3", "2"))


def test_webanno_relations_are_counted(tmp_path):
    layers = "#T_SP=x.NamedEntity|value\n#T_RL=x.Knows|label|BT_x.NamedEntity\n#T_RL=x.Dependency|type|BT_x.POS\n"
    rows = "1-1 0-3 Ada PER _ _ nsubj 1-2\n1-2 4-6 Bo PER a|b 1-1|1-1 root 1-2\n".replace(" ", "\t")
    (note,) = read(tmp_path, f"#FORMAT=WebAnno TSV 3.3\n{layers}\n{rows}").notes
    assert (note.kind, note.mentions) == ("set aside", 0) and "relations: 2" in note.message


@pytest.mark.parametrize(
    ("header", "row", "between"),
    [
        ("", "{1}\t{2}", " "),
        ("", "{0},{1},{2}", " "),
        ("", "{1} ||| {2}", " "),
        ("Satz;Marken\n", "{1};{2}", " "),
        ("sentence,word_labels\n", '{1},"{2}"', ","),
    ],
)
def test_a_sentence_a_row_beside_its_tags(tmp_path, header, row, between):
    tags = [IOB2.split()[:5], IOB2.split()[5:]]
    rows = [row.format(n, " ".join(WORDS[n]), between.join(tags[n])) + "\n" for n in range(2)]
    assert bracketed(read(tmp_path, header + "".join(rows)).corpus) == STORY


def test_a_sentence_with_a_tag_too_few(tmp_path):
    with pytest.raises(InputError, match=r":3: .*3 tokens but 2 tags"):
        read(tmp_path, "Ada left\tB-PER O\n" * 2 + "Ada Quill left\tB-PER O\n")


@pytest.mark.parametrize(("old", "new"), [("-", "–"), ("-", "- "), ("\tO\n", "\tNA\n")])
def test_tags_as_office_programs_leave_them(tmp_path, old, new):
    assert bracketed(read(tmp_path, table("{w}\t{t}", "word\ttag\n").replace(old, new)).corpus) == STORY


def test_an_unknown_tag_in_place_of_o_is_pointed_out(tmp_path):
    reading = read(tmp_path, table("{w}\t{t}", "word\ttag\n").replace("\tO\n", "\tnix\n"))
    assert any("nix" in note.message and "--scheme" in note.message for note in reading.notes)


@pytest.mark.parametrize(
    ("header", "numbers"),
    [("sentence,word,tag\n", "1,1,NA,1,1,2,2,2"), ("sentence,word,tag\n", "1,1,,,,2,2,"), ("", "1,1,,1,1,2,2,2")],
)
def test_a_missing_sentence_number_ends_no_sentence(tmp_path, header, numbers):
    rows = zip(numbers.split(","), [*WORDS[0], *WORDS[1]], IOB2.split(), strict=True)
    assert bracketed(read(tmp_path, header + "\n".join(map(",".join, rows))).corpus) == STORY


@pytest.mark.parametrize(
    ("row", "comment"), [("{t},{w},{p}", ",# a note,"), ("{p},{t},{w}", ",,# sent_id = 2"), ("{t} {w}", "# two")]
)
def test_a_comment_is_no_token_in_any_order_of_columns(tmp_path, row, comment):
    header = row.format(t="tag", w="word", p="pos") + "\n"
    assert bracketed(read(tmp_path, table(row, header, f"\n{comment}\n")).corpus) == STORY
