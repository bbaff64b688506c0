"""Whatever is done to a file, reading gives a sound corpus or a message, never another exception."""

import gzip
import json
import os
import random

import pytest
from reading_cases import assert_sound, written

from rulewright.engine.readers import FORMATS, ReadOptions, read_corpus, stream_inputs
from rulewright.grammar.support.errors import RulewrightError

ROUNDS = int(os.environ.get("RULEWRIGHT_FUZZ_ROUNDS", "60"))

TEXT = "Zoë 😀 left\r\nOslo. So?"
SPAN = {"start": 0, "end": 3, "label": "PER", "text": "Zoë"}
RECORDS = [
    {"id": 1, "text": TEXT, "label": [[0, 3, "PER"], [12, 16, "LOC"]]},
    {"text": "Zoë ran", "spans": [SPAN], "tokens": [SPAN, {"text": "ran", "start": 4, "end": 7}], "sents": [[0, 7]]},
    {"data": {"text": TEXT}, "annotations": [{"result": [{"type": "labels", "value": {**SPAN, "labels": ["A"]}}]}]},
    {"annotation_id": 1, "id": 2, "story": TEXT, "label": [SPAN], "answer": "accept"},
    {"tokens": ["Zoë", "ran"], "ner_tags": ["B-PER", "O"], "pos": ["N", "V"], "doc_id": "a"},
    {"tokens": ["Zoë", "ran"], "entities": [{"start": 0, "end": 1, "type": "PER"}]},
    {"sentences": [["Zoë"], ["ran"]], "ner": [[[0, 0, "PER"]], []]},
    {"paragraphs": [{"sentences": [{"tokens": [{"orth": "Zoë", "ner": "U-PER", "tag": "N"}]}]}]},
    {"content": TEXT, "annotation": [{"label": ["A"], "points": [SPAN]}], "more": {"A": {"Zoë": [[0, 2]]}}},
    [TEXT, {"entities": [[0, 3, "PER"]]}],
    {"text": "Zoë ran", "labels": "B-PER O"},
    {"input": "Zoë ran", "output": {"entities": {"PER": ["Zoë"]}}, "more": {"y": ["B-PER", "O"]}},
    {"source": "Zoë ran", "job": {"a": {"b": [SPAN]}}, "unknown": [[4, 7]], "excluded": [SPAN]},
    {"text": "Zoë ran", "spans": [SPAN], "answer": "reject", "_view_id": "ner"},
    {"passages": [{"offset": 0, "text": TEXT, "annotations": [{"locations": [{"offset": 0, "length": 3}]}]}]},
    {"Word": "Zoë", "Tag": "B-PER", "sent": 1},
]  # fmt: skip
FILES = {
    "a.conll": "-DOCSTART- -X- O\n\n# note\nZoë NNP B-PER\nran VBD O\n. . O\n\nOslo NNP B-LOC\nBank NNP I-LOC\n",
    "a.tsv": "doc\tsent\tid\tword\ttag\nd\t1\t1\tZoë\t(PER*\nd\t1\t2\tQuill\t*)\nd\t2\t1\tran\t*\n",
    "a.csv": 'Sentence #;Word;Tag\nSentence: 1;Zoë;S-PER\n;"""";O\n;ran;O\nSentence: 2;So;O\n',
    "b.csv": "text,label,tokens\nZoë ran,\"[[0, 3, 'PER']]\",\"['Zoë', 'ran']\"\n",
    "a.conllu": "# newdoc id = a\n1-2\tZoë's\t_\t_\t_\t_\t_\t_\t_\tSpaceAfter=No|NE=B-X\n"
    "1\tZoë\tz\tX\t_\t_\t0\td\t_\t_\n2\t's\tz\tX\t_\t_\t1\td\t_\tEntity=(1-a)\n2.1\tx\t_\t_\t_\t_\t_\t_\t_\t_\n\n",
    "b.tsv": "#FORMAT=WebAnno TSV 3.3\n#T_SP=a.NamedEntity|value\n#T_SP=a.Lemma|value\n\n#Text=Zoë ran\n"
    "1-1\t0-3\tZoë\tPER[1]|X\tz\n1-1.1\t1-2\to\tY\t_\n2-1\t4-7\tran\tPER[1]\tr\n",
    "a.sgml": '<DOC><DOCNO>1</DOCNO><HL>Hi &amp;</HL><TEXT>\n<ENAMEX TYPE="P">Zoë</ENAMEX> <b>ran</b>\n'
    '\t<b_timex type="D">now<e_timex>&#33;</TEXT></DOC>',
    "a.train": "<START:a> Zoë <START:b> Quill <END> <END> ran\n\nSo <START> it <END>.\n",
    "a.iob": "Zoë|N|B-PER ran|V|O .|.|O\nSo|R|O\n",
    "a.ann": "T1\tPER 0 3\tZoë\nT2\tLOC 6 10;12 16\tleft Oslo\nR1\tIn Arg1:T1 Arg2:T2\n",
    "a.pubtator": "1|t|Zoë ran\n1|a|to Oslo\n1\t0\t3\tZoë\tPER\tx\n1\t11\t15\tOslo\tLOC\n1\tCID\ta\tb\n",
    "bioc.xml": '<collection><document><passage><offset>2</offset><text>Zoë ran</text><annotation><infon key="type">'
    'P</infon><location offset="2" length="3"/></annotation></passage></document></collection>',
    "a.xmi": '<XMI><A sofa="1" begin="0" end="3" value="P"/><Token begin="0" end="3"/><Token begin="4" end="7"/>'
    '<Sentence begin="4" end="7"/><Sofa xmi:id="1" sofaString="Zoë ran"/></XMI>',
    "gate.xml": '<GateDocument><TextWithNodes><Node id="0"/>Zoë<Node id="3"/> ran</TextWithNodes><AnnotationSet>'
    '<Annotation Type="P" StartNode="0" EndNode="3"/></AnnotationSet></GateDocument>',
    "tei.xml": '<TEI><text><p><persName>Zo-<lb break="no"/>ë</persName> <fw>so</fw> <del>ran</del></p></text></TEI>',
    "a.yml": 'nlu:\n- intent: a\n  examples: |\n    - [Zoë](P) ran to [Oslo]{"entity": "L"}\n',
    "marks": "[P]Zoë [Q]Quill[/Q][/P] ran\n[P]So[/P]",
    "ragged": "Zoë B-P B-Q\nQuill I-P\nran O\nso ?\n\nOslo B-L\n",
    "a.json": json.dumps({"data": RECORDS[:5]}, indent=0),
}  # fmt: skip
SPLINTERS = [
    *"\n\n\t\t  \r\"',;|#<>/[]{}()*-_.&=\\0O\0\u0301\ufeff\x85\u3000²", "\n\n", "B-", "I-X", "-1", "99999999999",
    "<DOC>", "</ENAMEX>", "<END>", "\\ud800", "-DOCSTART-", "word", "tag",
]  # fmt: skip
VALUES = [
    None,
    True,
    0,
    -1,
    2,
    10**30,
    1.5,
    float("nan"),
    "",
    " ",
    "O",
    "x y",
    [],
    {},
    [[]],
    [None],
    [1, 2],
    ["a"],
    SPAN,
]
OPTIONS = {
    "format": FORMATS,
    "label_column": [1, 2, 4, "none", "pos", "label"],
    "token_column": [1, 2, "text", "word"],
    "columns": ["a,b", "word,_,tag", "_,_,_"],
    "scheme": ["io", "bilou", "bare", "token"],
    "tag_names": ["O,B-X"],
    "token_regex": [r"\w+", r"[a-z]"],
    "offsets": ["utf-8", "utf-16"],
    "labels": ["PER=,P=Q", "*=X"],
    "innermost": [True],
    "partial": [True],
    "encoding": ["utf-16", "cp1252", "ascii"],
}


def damaged(text, rng):
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(text) + 1)
        end = start + rng.choice([0, 0, 1, 1, 4, 20, 999])
        text = text[:start] + rng.choice([*SPLINTERS, "", "", "", text[start:end] * 2]) + text[end:]
    data = text.encode(rng.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace")
    return rng.choice([data] * 20 + [gzip.compress(data), gzip.compress(data)[:-5], data + rng.randbytes(9)])


def altered(value, rng):
    if not isinstance(value, list | dict) or not value or rng.random() < 0.15:
        return rng.choice(VALUES)
    key = rng.choice(range(len(value)) if isinstance(value, list) else list(value))
    copy = value.copy()
    copy[key] = altered(value[key], rng)
    if rng.random() < 0.1:
        del copy[key]
    return copy


def is_read(path, rng):
    options = ReadOptions(**{name: rng.choice(values) for name, values in OPTIONS.items() if rng.random() < 0.07})
    try:
        corpora = [read_corpus(path, options).corpus] if rng.random() < 0.7 else list(stream_inputs(path, options))
    except RulewrightError:
        return False
    for corpus in corpora:
        assert_sound(corpus)
    return True


@pytest.mark.parametrize("name", FILES)
def test_damaged_files(tmp_path, name):
    rng = random.Random(name)
    written(tmp_path, TEXT, "a.txt")
    assert read_corpus(written(tmp_path, FILES[name], name)).corpus.spans
    assert sum(is_read(written(tmp_path, damaged(FILES[name], rng), name), rng) for _ in range(ROUNDS))


def test_records_with_values_of_the_wrong_kind(tmp_path):
    rng = random.Random(0)
    read = 0
    for _ in range(5 * ROUNDS):
        records = [altered(rng.choice(RECORDS), rng), *rng.sample(RECORDS, rng.randrange(2))]
        text = rng.choice([json.dumps(records), "\n".join(map(json.dumps, records))])
        read += is_read(written(tmp_path, text, "a.json"), rng)
    assert read > ROUNDS
