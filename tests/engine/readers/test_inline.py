import pytest
from reading_cases import bracketed, changes, read, written

from rulewright.engine.readers import read_corpus
from rulewright.grammar.support.errors import InputError


@pytest.mark.parametrize(
    "text",
    [
        '<ENAMEX TYPE="PER">Ada Quill</ENAMEX> paid <NUMEX TYPE="MONEY">nothing</NUMEX>.',
        "<enamex status=opt type=PER>Ada\nQuill</enamex> paid <numex type='MONEY'>nothing</numex>.",
        '<b_enamex type="PER">Ada Quill<e_enamex> paid <b_numex type="MONEY" alt="x">nothing<e_numex>.',
        "<PER>Ada Quill</PER> paid <MONEY>nothing</MONEY>.",
        '<?xml version="1.0"?><!-- x --><text><p><name type="PER">Ada <hi>Quill</hi></name> paid '
        '<rs type="MONEY"><![CDATA[nothing]]></rs>.</p></text>',
        "<START:PER> Ada Quill <END> paid <START:MONEY> nothing <END>.",
        "[PER]Ada Quill[/PER] paid [MONEY]nothing[/money].",
        '[Ada Quill](PER) paid [nothing]{"entity": "MONEY", "value": "0"}.',
        "## intent:pay\n- [Ada Quill](PER:ada) paid [nothing](MONEY).\n\n## synonym:ada\n- Ms Quill\n",
        "nlu:\n- lookup: names\n  examples: |\n    - Bo\n- intent: pay\n  examples:\n  - text: |\n"
        '      [Ada Quill][{"entity": "PER"}] paid [nothing](MONEY).\n    metadata: {mood: sad}\n',
    ],
)
def test_each_kind_of_markup(tmp_path, text):
    assert bracketed(read(tmp_path, text).corpus) == "[PER Ada Quill] paid [MONEY nothing] ."


def test_headlines_and_paragraphs_end_sentences(tmp_path):
    text = (
        "<DOC>\n<DOCNO> n-1 </DOCNO><DOCTYPE>STORY</DOCTYPE>\n<HEADLINE>Ferry stops</HEADLINE><TEXT>\n"
        "\tit sank near the\nquay and\n\tthen it rose<P>and sailed</TEXT></DOC>\n<DOC></DOC>"
        '<DOC id="n-3"><TEXT>Calm</TEXT></DOC>'
    )
    corpus = read(tmp_path, text).corpus
    assert bracketed(corpus) == "Ferry stops / it sank near the quay and / then it rose / and sailed //  // Calm"
    assert [document.name for document in corpus.documents] == ["n-1", "corpus#2", "n-3"]


def test_references_are_resolved_and_stray_signs_are_text(tmp_path):
    text = '<ENAMEX TYPE="R&amp;D">B&AMP;Q</ENAMEX> &lt;b&gt; 1 < 2 &x; caf&#233; <ada> R&D &copy'
    corpus = read(tmp_path, text).corpus
    assert corpus.documents[0].text == "B&Q <b> 1 < 2 &x; café <ada> R&D &copy"
    assert corpus.labels == ["R&D"]


def test_broken_markup_is_reported(tmp_path):
    text = (
        '<ENAMEX TYPE="ORG"><ENAMEX TYPE="LOC">Oslo</ENAMEX> Bank</ENAMEX> has\n'
        '<ENAMEX TYPE="LOC">Oslo</ENAMEX>vian and\nmore</TIMEX> of\n<ENAMEX TYPE="PER">them'
    )
    reading = read(tmp_path, text)
    assert bracketed(reading.corpus).replace(" /", "") == "[ORG [LOC Oslo] Bank] has [LOC Oslo] vian and more of them"
    assert changes(reading) == [(2, "repaired"), (3, "repaired"), (4, "set aside")]


def test_a_mention_joins_the_sentences_that_it_crosses(tmp_path):
    text = 'We saw <ENAMEX TYPE="FILM">Stop! Go Home</ENAMEX> twice. It was long.'
    assert bracketed(read(tmp_path, text).corpus) == "We saw [FILM Stop ! Go Home] twice . / It was long ."


def test_opennlp_documents_and_faults(tmp_path):
    text = "<START:org> <START:loc> Oslo <END> Bank <END> grew\nso <END>\n\n<START> Ada <END> and <START:per> Bo\n"
    reading = read(tmp_path, text)
    assert bracketed(reading.corpus) == "[org [loc Oslo] Bank] grew / so // [ENTITY Ada] and Bo"
    assert changes(reading) == [(2, "repaired"), (4, "set aside")]


def test_ontonotes_offsets_take_characters_off_both_ends(tmp_path):
    text = '<ENAMEX TYPE="LOC" S_OFF="5" E_OFF="6">Oslo-New York-Paris</ENAMEX>'
    assert bracketed(read(tmp_path, text).corpus) == "Oslo - [LOC New York] - Paris"


def test_brackets_that_mark_nothing_stay_text(tmp_path):
    reading = read(tmp_path, "[PER]Ada[/PER] [sic] left[/PER]\n[PER]Bo")
    assert (reading.corpus.documents[0].text, changes(reading)) == (
        "Ada [sic] left\nBo",
        [(1, "repaired"), (2, "set aside")],
    )


@pytest.mark.parametrize(
    "text",
    ["[b]Read[/b] this [url]now[/url]", "See [the guide](guide.md) and [this](here).", "[Intro](intro), [Use](use)"],
)
def test_forum_markup_and_links_are_no_mentions(tmp_path, text):
    assert read(tmp_path, text).corpus.documents[0].text == text


def test_rasa_in_a_folder_and_with_faults(tmp_path):
    text = "version: '3.1'\nnlu:\n- intent: go\n  examples: |\n    - hello\n    # places\n    - to [Oslo](city)\n"
    written(tmp_path, "stories:\n- story: one\n", "data/stories.yml")
    written(tmp_path, text, "data/nlu.yml")
    assert bracketed(read_corpus(tmp_path / "data").corpus) == "hello // to [city Oslo]"
    for line, message in (('    - [Oslo]{"role": "to"}', "corpus:8: expected"), ("  x: [", "not valid YAML")):
        with pytest.raises(InputError, match=message):
            read(tmp_path, text + line)
