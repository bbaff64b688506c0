import random
import unicodedata
from dataclasses import replace

import numpy as np
import pytest
from demo_data import demo_corpus
from shared_data import shared
from text_samples import agglutinating_records, random_text, read_records, sentences_of, tagged_f1

from rulewright.engine import Corpus, Tagger, read_corpus
from rulewright.engine.text import Tokenizer
from rulewright.engine.text.word_breaks import WordBreaks
from rulewright.engine.training.word_breaks import learn_tokenizer
from rulewright.grammar.support.errors import RulewrightError
from rulewright.grammar.syntax.nodes import Cutting

JAPANESE = ["東京", "大学", "は", "の", "学生", "です", "カメラ", "がぎ", "に", "新しい", "2024", "年"]
THAI = ["ธนาคาร", "ได้", "ประเทศ", "ไทย", "ที่", "บริการ", "และ", "ธปท.", "ให้"]


def sentences_from(words, chance, count, stop=()):
    return [[*chance.choices(words, k=chance.randint(4, 9)), *stop] for _ in range(count)]


@pytest.mark.parametrize(("words", "stop"), [(JAPANESE[:-2], ["。"]), (THAI, ["ได้"])], ids=["japanese", "thai"])
def test_words_come_back_from_text_without_spaces(words, stop):
    chance = random.Random(1)
    tokenizer = learn_tokenizer(Corpus.from_sentences(sentences_from(words, chance, 80, stop)))
    expected = sentences_from(words, chance, 20, stop)
    for form in ("NFC", "NFD"):
        corpus = tokenizer.corpus(unicodedata.normalize(form, "".join(sentence)) for sentence in expected)
        assert sentences_of(corpus) == [" ".join(sentence) for sentence in expected]


def test_joining_words_leaves_sentences_apart():
    tokenizer = learn_tokenizer(Corpus.from_sentences(sentences_from(JAPANESE, random.Random(2), 80, ["。"])))
    found = sentences_of(tokenizer.corpus(["東京の学生です。2024年に大学\n\n学生"]))
    assert found == ["東京 の 学生 です 。", "2024 年 に 大学", "学生"]


def test_a_corpus_of_single_characters_has_its_numbers_spelt_out():
    sentences = [list("".join(words)) for words in sentences_from(JAPANESE, random.Random(3), 40)]
    assert sentences_of(learn_tokenizer(Corpus.from_sentences(sentences)).corpus(["東京1987年"])) == [
        "東 京 1 9 8 7 年"
    ]


def test_names_are_cut_from_their_endings_and_the_model_file_keeps_how(tmp_path):
    chance = random.Random(4)
    train, test = (read_records(tmp_path, agglutinating_records(chance, count)) for count in (120, 40))
    Tagger.train(train, settings={"recall_bias": 0}).save(tmp_path / "model")
    tagger = Tagger.load(tmp_path / "model")
    assert [entity.text for entity in tagger.tag("Bama Godupenkin sodabi.")] == ["Godupe"]
    assert tagger.evaluate(test).f1 == pytest.approx(tagged_f1(tagger, test))
    assert tagger.evaluate(test).f1 > 90
    assert replace(tagger, tokenizer=replace(tagger.tokenizer, breaks=None)).evaluate(test).f1 < 50


def test_no_breaks_are_learned_where_the_style_will_do_or_a_regex_decides(tmp_path):
    for corpus in (demo_corpus(), Corpus.from_sentences([]), Tokenizer().corpus(["東京の学生です。"] * 20)):
        assert learn_tokenizer(corpus) == Tokenizer.learn(corpus)
    endings = read_records(tmp_path, agglutinating_records(random.Random(5), 40))
    assert learn_tokenizer(endings).breaks
    assert learn_tokenizer(endings, Cutting(r"\S+")).breaks is None


def test_unlabelled_sentences_do_not_teach_that_words_are_whole(tmp_path):
    records = agglutinating_records(random.Random(6), 400)
    corpus = read_records(tmp_path, records[:40] + [record | {"label": []} for record in records[40:]])
    tokenizer = learn_tokenizer(replace(corpus, unknown=corpus.document_of >= 40))
    assert sentences_of(tokenizer.corpus(["Bama Godupenkin sodabi."])) == ["Bama Godupe nkin sodabi ."]


def random_breaks():
    return WordBreaks(True, True, 0, bytes((number * 7919 + number // 5) % 256 for number in range(1000)))


def test_any_weights_cut_the_same_characters_whatever_texts_come_along():
    chance, tokenizer = random.Random(7), Tokenizer(breaks=random_breaks())
    texts = [random_text(chance) for _ in range(40)]
    together = tokenizer.corpus(texts)
    assert together.offsets.tolist() == [pair for text in texts for pair in tokenizer.corpus([text]).offsets.tolist()]
    assert (together.offsets[:, 0] < together.offsets[:, 1]).all()
    assert "".join(together.tokens.strings()) == "".join(Tokenizer().corpus(texts).tokens.strings())


def test_the_features_of_saved_breaks_never_change():
    corpus = Tokenizer(breaks=random_breaks()).corpus(["서울에서 2백23억원, 東京大学のカメラ ธนาคารไทย Oslo's co-op"])
    assert sentences_of(corpus) == ["서울에 서 2백2 3억원 , 東 京 大 学 の カ メ ラ ธน า ค า ร ไ ทย Oslo ' s co - op"]


@pytest.mark.parametrize(
    "damage", [{"weights": ""}, {"weights": "é"}, {"weights": "a*"}, {"threshold": 1 << 80}, {"joins": 1}]
)
def test_damaged_breaks_are_refused(damage):
    stored = Tokenizer(breaks=random_breaks()).to_dict()
    assert Tokenizer.from_dict(stored) == Tokenizer(breaks=random_breaks())
    with pytest.raises(RulewrightError, match="word breaks are damaged"):
        Tokenizer.from_dict(stored | {"breaks": stored["breaks"] | damage})


def test_korean_names_are_found_inside_words():
    train, dev = (read_corpus(shared(f"corpora/korean-kmou/{part}.jsonl")).corpus for part in ("train", "dev"))
    tagger = Tagger.train(train, settings={"recall_bias": 1, "tolerance": 1e-3})
    assert tagger.evaluate(dev).f1 == pytest.approx(tagged_f1(tagger, dev))
    assert tagger.evaluate(dev).f1 >= 63


def test_raw_japanese_comes_near_its_given_words():
    corpus = read_corpus(shared("corpora/japanese-gsd/dev.conllu")).corpus
    sentences = np.arange(corpus.sentence_count)
    train, held_out = corpus.select(sentences[sentences % 3 > 0]), corpus.select(sentences[::3])
    tagger = Tagger.train(train, settings={"recall_bias": 1, "tolerance": 1e-3})
    assert tagged_f1(tagger, held_out) >= 0.85 * tagger.evaluate(held_out).f1 > 25
