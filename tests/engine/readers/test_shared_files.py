import gzip
import unicodedata

import pytest
from reading_cases import assert_sound, bracketed, written
from seqeval.metrics.sequence_labeling import get_entities
from shared_data import shared

from rulewright.engine.readers import read_corpus

# As counted in the files themselves, nested and overlapping mentions included.
MENTIONS = {
    "corpora/ieer": 5038,
    "formats/brat/nerel": 317,
    "formats/brat/litbank": 725,
    "formats/brat/brat-tutorial-news": 119,
    "formats/doccano/bsner-setswana": 444,
    "formats/doccano/chemistry-suli": 2077,
    "formats/label-studio/nerine": 29,
    "formats/prodigy/news-headlines": 303,
    "formats/spacy-json/explosion-demo": 8,
    "formats/hf-json/crossner-politics": 1304,
    "formats/germeval/germeval2014-dev": 1078 + 76,  # The two columns of tags.
    "formats/uner-iob2/en-pud": 602,
    "formats/chinese-char/lattice-demo-bmes": 218,
    "formats/stanford-io-tsv/austen-emma": 94,
    "formats/kaggle-gmb-csv/ner-dataset": 2067,
    "formats/webanno-tsv3/dkpro": 74 + 9,
    "formats/conllu-misc/norne": 156,
    "formats/opennlp/apache-opennlp": 2 * 35,
    "formats/muc-sgml/opennlp-ontonotes-name": 13,
    "formats/tei/dahn": 149,
    "formats/uima-xmi/voc-missives": 124,
    "formats/bioc/bc5cdr-sample": 945,
    "formats/gate-xml/pathways": 726,
    "formats/spacy-docbin/bangla": 438,
    "formats/text-with-tags/bangla": 660,
    "formats/rasa/financial-demo": 258,
    "formats/nested-columns/wojood": 470,
    "formats/bracket-inline/thainer": 1423,
    "corpora/bc5cdr/train.pubtator": 9365,
}


@pytest.mark.parametrize("folder", MENTIONS)
def test_every_mention_is_read_or_counted_as_set_aside(folder):
    reading = read_corpus(shared(folder))
    assert_sound(reading.corpus)
    assert len(reading.corpus.spans) + reading.mentions_set_aside == MENTIONS[folder]
    assert len(reading.corpus.spans) > 0.7 * MENTIONS[folder]


@pytest.mark.parametrize(
    "folder",
    [
        "formats/brat/nerel",
        "formats/germeval",
        "formats/webanno-tsv3",
        "formats/label-studio",
        "formats/tei",
        "formats/rasa",
    ],
)
def test_other_spellings_of_a_file_give_the_same_corpus(tmp_path, folder):
    for path in filter(lambda path: path.is_file(), shared(folder).rglob("*")):
        text = unicodedata.normalize("NFD", path.read_text("utf-8")).replace("\n", "\r\n")
        written(tmp_path, gzip.compress(text.encode("utf-16"), 1), path.name + ".gz")
    assert bracketed(read_corpus(tmp_path).corpus) == bracketed(read_corpus(shared(folder)).corpus)


@pytest.mark.parametrize(
    ("file", "columns"),
    [
        ("conll2003/eng.testa", ["pos", "chunk"]),
        ("conll2002/esp.testa", ["pos"]),
        ("conll2000/test.txt", ["pos"]),
    ],
)
def test_conll_files_agree_with_seqeval(file, columns):
    path = shared(f"corpora/{file}")
    rows = [line.split() for line in path.read_text("utf-8").split("\n") if not line.startswith("-DOCSTART-")]
    words = [row[0] if row else "" for row in rows]
    entities = get_entities([row[-1] if row else "O" for row in rows])
    corpus = read_corpus(path).corpus
    assert list(corpus.columns) == columns
    assert corpus.tokens.strings() == list(filter(None, words))
    assert [(corpus.phrase(start, end), label) for start, end, label in corpus.spans] == [
        (" ".join(words[start : last + 1]), label) for label, start, last in entities
    ]
