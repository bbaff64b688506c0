import io
import json
import zipfile

import pytest
from reading_cases import bracketed, changes, json_lines, mentions, read, written

from rulewright.engine.readers import read_corpus, stream_inputs
from rulewright.grammar.support.errors import InputError

BIOC = """<?xml version="1.0"?><!DOCTYPE collection SYSTEM "BioC.dtd">
<collection><source/><document><id>7</id>
<passage><offset>0</offset><text>β-Zolvex trial</text>
<annotation><infon key="MESH">D1</infon><infon key="type">Drug</infon>
<location offset="0" length="8"/><text>β-Zolvex</text></annotation></passage>
<passage><offset>40</offset>
<sentence><offset>40</offset><text>No renal or liver failure</text>
<annotation><infon key="type">Ill</infon><location offset="52" length="13"/><text>liver failure</text></annotation>
<annotation><infon key="type">Ill</infon><location offset="43" length="5"/><location offset="58" length="7"/>
<text>renal failure</text></annotation></sentence>
<sentence><offset>66</offset><text>one rash</text></sentence></passage>
<annotation><infon key="type">Ill</infon><location offset="70" length="4"/><text>rash</text></annotation>
</document></collection>"""


def test_bioc_with_gaps_sentences_and_annotations_at_each_level(tmp_path):
    reading = read(tmp_path, BIOC)
    assert bracketed(reading.corpus) == "[Drug β - Zolvex] trial / No renal or [Ill liver failure] / one [Ill rash]"
    assert (reading.corpus.documents[0].name, changes(reading)) == ("7", [(9, "set aside")])


@pytest.mark.parametrize(("title", "offset"), [(15, 19), (16, 20), (15, 4), (18, 19)], ids=range(4))
def test_bioc_json(tmp_path, title, offset):
    rash = {"infons": {"type": "Ill"}, "text": "rash", "locations": [{"offset": offset, "length": 4}]}
    passages = [{"offset": 0, "text": "β-Zolvex trial"}, {"offset": title, "text": "One rash.", "annotations": [rash]}]
    document = {"id": "7", "passages": passages}
    for content in ({"source": "x", "documents": [document]}, {"PubTator3": [document]}, [{"documents": [document]}]):
        reading = read(tmp_path, json.dumps(content))
        assert (bracketed(reading.corpus), reading.notes) == ("β - Zolvex trial / One [Ill rash] .", [])
    assert len(read(tmp_path, json_lines(document, document), format="bioc").corpus.spans) == 2


def xmi(*annotations, text="😀 Ada Quill&#10;left Oslo", members=None):
    body = "\n".join(f'<{each} xmi:id="{number}" sofa="1"/>' for number, each in enumerate(annotations, 2))
    return (
        '<?xml version="1.1"?><xmi:XMI xmlns:xmi="x" xmlns:cas="http:///uima/cas.ecore" '
        'xmlns:n="http:///de/tudarmstadt/ukp/dkpro/core/api/ner/type.ecore" xmlns:c="http:///webanno/custom.ecore" '
        f'xmlns:s="http:///de/tudarmstadt/ukp/dkpro/core/api/segmentation/type.ecore">\n{body}\n'
        f'<cas:Sofa xmi:id="1" sofaString="{text}"/><cas:View sofa="1" members="{members or ""}"/></xmi:XMI>'
    )


NAMES = ['n:NamedEntity begin="3" end="12" value="PER"', 'n:Location begin="18" end="22"']
CUSTOM = ['c:Span begin="3" end="6" sure="true" kind="first"', 'c:Link begin="3" end="6" Governor="2" label="x"']


def test_xmi_counts_utf16_and_keeps_the_tools_tokens(tmp_path):
    tokens = [f's:Token begin="{a}" end="{b}"' for a, b in ((3, 12), (13, 17), (18, 22))]
    corpus = read(tmp_path, xmi(*NAMES, 's:Token end="2"', *tokens, 's:Sentence begin="0" end="22"')).corpus
    assert (corpus.tokens.strings(), corpus.sentence_count) == (["😀", "Ada Quill", "left", "Oslo"], 1)
    assert mentions(corpus) == [("Ada Quill", "PER"), ("Oslo", "Location")]
    assert changes(read(tmp_path, xmi(*NAMES, *tokens))) == [(None, "repaired")]


@pytest.mark.parametrize("end", ["", "x", "-1", "1 2", "1.5", "٣", "9" * 30])
def test_an_offset_that_is_none_spoils_only_its_own_annotation(tmp_path, end):
    reading = read(tmp_path, xmi(f'n:NamedEntity begin="0" end="{end}" value="X"', 'n:Location begin=" 18" end="022"'))
    assert (mentions(reading.corpus), reading.mentions_set_aside) == ([("Oslo", "Location")], 1)


def test_xmi_columns_follow_their_tokens_past_blank_and_unordered_ones(tmp_path):
    places = [(2, 3, 0), (17, 22, 2), (0, 2, 3), (3, 13, 2), (13, 17, 3)]
    tokens = [f's:Token begin="{start}" end="{end}"' + f' pos="{pos}"' * bool(pos) for start, end, pos in places]
    corpus = read(tmp_path, xmi('s:POS PosValue="N"', 's:POS PosValue="V"', *tokens)).corpus
    assert corpus.tokens.strings() == ["😀", "Ada Quill", "left", "Oslo"]
    assert corpus.columns["pos"].strings() == ["V", "N", "V", "N"]


def test_xmi_layers(tmp_path):
    both = read(tmp_path, xmi(*NAMES, *CUSTOM))
    assert both.corpus.labels == ["Location", "PER"] and "Span; choose with --label-column" in both.notes[0].message
    assert mentions(read(tmp_path, xmi(*CUSTOM)).corpus) == [("Ada", "first")]
    assert mentions(read(tmp_path, xmi(*NAMES, *CUSTOM), label_column="Span.sure").corpus) == [("Ada", "true")]
    assert read(tmp_path, xmi('c:Drug begin="3" end="6"', 'c:Dose begin="7" end="9"')).corpus.labels == ["Dose", "Drug"]
    assert read(tmp_path, xmi(*NAMES, members="3")).corpus.labels == ["Location"]


def test_xmi_with_a_control_character_in_a_zip(tmp_path):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("TypeSystem.xml", "<typeSystemDescription/>")
        archive.writestr("admin.xmi", xmi(*NAMES, text="😀 Ada Quill&#12;left Oslo"))
    assert [phrase for phrase, _ in mentions(read(tmp_path, data.getvalue()).corpus)] == ["Ada Quill", "Oslo"]


def gate(**sets):
    def annotation(kind, start, end, feature="", value=""):
        features = f"<Feature><Name>{feature}</Name><Value>{value}</Value></Feature>"
        return f'<Annotation Type="{kind}" StartNode="{start}" EndNode="{end}">{features}</Annotation>\n'

    return (
        '<GateDocument><TextWithNodes><Node id="0"/>Ada<Node id="3"/> &amp; <Node id="9"/>Oslo<Node id="5"/>'
        "</TextWithNodes>\n"
        + "".join(
            f'<AnnotationSet Name="{name}">{"".join(annotation(*each) for each in own)}</AnnotationSet>'
            for name, own in sets.items()
        )
        + "</GateDocument>"
    )


def test_gate_prefers_the_key_set_and_finds_offsets_by_node(tmp_path):
    tokens = [("Token", a, b, "category", pos) for a, b, pos in ((0, 3, "N"), (3, 9, "C"), (9, 5, "N"))]
    guesses = [*tokens, ("Lookup", 0, 3), ("Person", 0, 3), ("Person", 9, 5)]
    text = gate(ANNIE=guesses, Key=[("Mention", 9, 5, "class", "City"), ("Person", 0, 77)])
    reading = read(tmp_path, text)
    assert (bracketed(reading.corpus), reading.mentions_set_aside) == ("Ada & [City Oslo]", 1)
    assert reading.corpus.columns["pos"].strings() == ["N", "C", "N"] and "'ANNIE'" in reading.notes[0].message
    assert read(tmp_path, text, label_column="annie").corpus.labels == ["Person"]
    with pytest.raises(InputError, match="There are ANNIE, Key"):
        read(tmp_path, text, label_column="gold")


def test_gate_takes_no_guesses_where_the_gold_standard_is_empty(tmp_path):
    reading = read(tmp_path, gate(ANNIE=[("Person", 0, 3)], Key=[]))
    assert not reading.corpus.spans and "'ANNIE'" in reading.notes[0].message
    tokens = [("Token", 0, 3), ("Token", 3, 9), ("Token", 9, 5)]
    text = gate(ANNIE=[*tokens, ("Date", 0, 3)], Mine=[("Person", 0, 3), ("City", 9, 5)])
    assert read(tmp_path, text).corpus.labels == ["City", "Person"]


def test_relations_in_xmi_and_gate_are_counted(tmp_path):
    relations = '<RelationSet Name="Key"><Relation Id="1" Type="in" Members="1;2"/></RelationSet></GateDocument>'
    dependency = 'c:Dependency begin="3" end="6" Governor="2" DependencyType="nsubj"'
    for text in (
        xmi(*NAMES, CUSTOM[1], dependency),
        gate(Key=[("Person", 0, 3)]).replace("</GateDocument>", relations),
    ):
        (note,) = read(tmp_path, text).notes
        assert (note.kind, note.mentions) == ("set aside", 0) and "relations: 1" in note.message


def tei(body, prolog=""):
    header = "<teiHeader><licence>Free</licence><persName>An Editor</persName></teiHeader>"
    return f'{prolog}<TEI xmlns="http://www.tei-c.org/ns/1.0">{header}\n<text><body>{body}</body></text></TEI>'


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("<p>To <del>Bo</del> <add>dear <persName>Ada</persName></add></p>", "To dear [persName Ada]"),
        ("<p><persName><forename>Ada</forename>\n <surname>Quill</surname></persName></p>", "[persName Ada Quill]"),
        ('<p><name type="ship">Gull</name> at <settlement>Oslo</settlement></p>', "[ship Gull] at [settlement Oslo]"),
        ('<p><placeName>Ber-\n <lb break="no"/>gen</placeName> by<lb/>sea</p>', "[placeName Bergen] by sea"),
        ("<p><choice>\n<abbr>Dr</abbr> <expan>Doctor</expan></choice> Bo</p>", "Doctor Bo"),
        ("<p>in <app><rdg>Olso</rdg><lem>Oslo</lem></app></p>", "in Oslo"),
        ("<p>we <note>see <orgName>Gull</orgName></note>left</p><p>so</p>", "we left / see [orgName Gull] / so"),
        ("<s><w>We</w><w>left</w><pc>,</pc></s><s><w>so</w></s>", "We left , / so"),
        ("<head>On <date>May 1</date></head><lg><l>one</l><l>two</l></lg>", "On May 1 / one two"),
        (
            '<s><w>far</w> <pc join="both">-</pc> <w>flung</w> <w>x</w><pc join="both">=</pc><w>y</w></s>',
            "far - flung x = y",
        ),
        (
            "<p>in <app><rdgGrp><rdg>Olso</rdg><lem>Oslo</lem></rdgGrp><note>sic</note></app> now</p>",
            "in Oslo now / sic",
        ),
        ("<p>in <app><rdgGrp><rdg>Oslo</rdg></rdgGrp><rdg>Bergen</rdg></app></p>", "in Oslo"),
        ("<p>Os<choice><am>~</am><ex>lo</ex></choice></p><interpGrp><interp>a town</interp></interpGrp>", "Oslo"),
        (
            '<l><persName xml:id="a">Ada</persName></l><l><persName prev="#a">Quill</persName></l>',
            "[persName Ada Quill]",
        ),
    ],
)
def test_tei_gives_the_reading_text_and_only_names(tmp_path, body, expected):
    reading = read(tmp_path, tei(body))
    assert (bracketed(reading.corpus), changes(reading)) == (expected, [])


def test_tei_counts_deleted_names_and_reads_other_elements_on_request(tmp_path):
    text = tei("<p><del><persName>Bo</persName></del> left on <date>Monday</date></p>")
    reading = read(tmp_path, text)
    assert reading.mentions_set_aside == 1 and "date=DATE" in reading.notes[0].message
    assert mentions(read(tmp_path, text, labels="date=DAY").corpus) == [("Monday", "DAY")]
    assert len(read(tmp_path, f"<teiCorpus>{text}{text}</teiCorpus>").corpus.documents) == 2


def test_tei_says_what_it_does_not_follow(tmp_path):
    reading = read(tmp_path, tei('<p>Ada</p><xi:include href="b.xml"/><spanGrp><span from="#w1">PER</span></spanGrp>'))
    assert (bracketed(reading.corpus), changes(reading)) == ("Ada", [(None, "set aside")] * 2)
    assert read(tmp_path, tei("<app><rdg>a</rdg><rdg><persName>Bo</persName></rdg></app>")).mentions_set_aside == 1


def test_entities_of_the_file_itself_and_of_html_are_resolved(tmp_path):
    prolog = '<!DOCTYPE TEI SYSTEM "tei.dtd" [<!ENTITY who "Ada">]>'
    assert bracketed(read(tmp_path, tei("<p>&who; caf&eacute;</p>", prolog)).corpus) == "Ada café"


@pytest.mark.parametrize(
    ("declarations", "body", "message"),
    [
        ('<!ENTITY x SYSTEM "beside.txt">', "&x;", "beside.txt', which is not read"),
        ('<!ENTITY a "ha"><!ENTITY b "&a;&a;">', "&b;", "made of other entities"),
        (f'<!ENTITY a "{"x" * 10_000}">', "&a;" * 1001, "limit"),
        ("", "<hi>" * 300 + "</hi>" * 300, "nested more than 200"),
        ("", "<p>", "corpus:2: this is not well-formed XML: mismatched tag"),
    ],
    ids=range(5),
)
def test_xml_is_held_to_its_limits(tmp_path, declarations, body, message):
    written(tmp_path, "private", "beside.txt")
    with pytest.raises(InputError, match=message):
        read(tmp_path, tei(body, f"<!DOCTYPE TEI [{declarations}]>"))


@pytest.mark.parametrize(
    ("name", "text", "seen"),
    [
        (
            "a.xml",
            '<?xml version="1.0"?><notes><n>Ada left</n><n>So</n></notes>',
            "<notes> and mostly <n>.*--format muc",
        ),
        ("a.xml", '<r><TEXT>Ada left</TEXT><NAME start="0" end="3" TYPE="P"/></r>', "<r>"),
        ("a.csv", "id,review\n1,Ada left the old town.\n2,Bo came to the sea.\n", "id, review.*--token-column"),
        ("a.yml", "names:\n  - Ada\n", "YAML"),
    ],
)
def test_a_structure_that_is_not_understood_is_named_but_can_be_tagged(tmp_path, name, text, seen):
    with pytest.raises(InputError, match=f"{seen}.*--format text"):
        read(tmp_path, text, name)
    assert [batch.documents[0].text for batch in stream_inputs(tmp_path / name)] == [text]
    written(tmp_path, "Ada B-PER\n", "b.conll")
    assert bracketed(read_corpus(tmp_path).corpus) == "[PER Ada]"
