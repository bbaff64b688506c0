import gzip
import io
import json
import multiprocessing
import pickle
import random
import re
import zipfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from statistics import mean

import numpy as np
import pytest
from text_samples import STORY, random_text, sentences_of

from rulewright.engine.corpus import Corpus, Span
from rulewright.engine.corpus.hashing import hash_strings
from rulewright.engine.statistics import context_words, count_text, counting, statistic_table, tables
from rulewright.engine.statistics.storage import reading_statistics
from rulewright.engine.text import Tokenizer
from rulewright.grammar.support.errors import InputError, RulewrightError
from rulewright.grammar.syntax.nodes import InClass, RuleSet, Statistic, Term, WordClass

RULES = RuleSet(word_classes={"Small": WordClass("Small", ("The", "a", "in the")), "Long": WordClass("Long", ("a b",))})


@pytest.fixture
def small_memory(monkeypatch):
    monkeypatch.setattr(counting, "BATCH_CHARACTERS", 500)
    monkeypatch.setattr(counting, "MOST_WORD_ROWS", 150)
    monkeypatch.setattr(counting, "MOST_PAIR_ROWS", 400)


@pytest.fixture
def texts(tmp_path):
    chance = random.Random(6)
    texts = [STORY, *(random_text(chance, 200) for _ in range(30))]
    # Identifiers are not counted exactly, and have tests of their own.
    texts = [re.sub(r"[\d@]", "x", text) for text in texts]
    (tmp_path / "raw" / "more").mkdir(parents=True)
    (tmp_path / "raw" / ".hidden").write_text("unseen", "utf-8")
    for number, text in enumerate(texts):
        if number % 2:
            (tmp_path / "raw" / f"{number}.txt").write_bytes(text.encode())
        else:
            (tmp_path / "raw" / "more" / f"{number}.gz").write_bytes(gzip.compress(text.encode()))
    return [sentence.split(" ") for sentence in sentences_of(Tokenizer().corpus(texts))]


@pytest.fixture
def source(tmp_path, texts, small_memory):
    count_text(tmp_path / "raw", tmp_path / "raw.stats")
    return tmp_path / "raw.stats"


def table_of(source, *terms, cap=None):
    return statistic_table(Statistic("S", source, terms, cap), RULES)


def counted(tmp_path, text, **options):
    (tmp_path / "text.txt").write_text(text, "utf-8")
    count_text(tmp_path / "text.txt", tmp_path / "text.stats", **options)
    return tmp_path / "text.stats"


def folded_pairs(sentences):
    return Counter(pair for sentence in sentences for pair in pairwise(map(str.casefold, sentence)))


def assert_shares(table, hits, totals):
    prior = mean(hits[word] / total for word, total in totals.items())
    assert table.default == pytest.approx(prior, abs=1e-5)
    words = [*totals, "never seen"]
    assert set(table.words.keys.tolist()) <= set(hash_strings(words).tolist())
    assert table.of(words) == pytest.approx([(hits[word] + prior) / (totals[word] + 1) for word in words], abs=1e-5)


def test_spilled_counts_are_exact(source, texts):
    with reading_statistics(source) as reader:
        keys, counts = reader.words()
        parts = list(reader.pairs())
        assert reader.header["word_parts"] > 2 < len(parts)
    folded = [word.casefold() for sentence in texts for word in sentence]
    words = list(map(dict(zip(hash_strings(folded).tolist(), folded, strict=True)).get, keys.tolist()))
    assert sorted(zip(words, counts[0], strict=True)) == sorted(Counter(w.casefold() for s in texts for w in s).items())
    pairs = [((words[left], words[right]), count) for part in parts for left, right, count in part.T.tolist()]
    assert sorted(pairs) == sorted(folded_pairs(texts).items())


@pytest.mark.parametrize(
    ("term", "context"),
    [
        (Term("after", "THE"), {"the"}),
        (Term("before", ","), {","}),
        (Term("after", InClass("Small")), {"the", "a"}),
    ],
)
def test_shares_of_neighbours(source, texts, term, context):
    hits = Counter()
    for pair, count in folded_pairs(texts).items():
        neighbour, word = pair if term.kind == "after" else pair[::-1]
        hits[word] += count * (neighbour in context)
    assert hits.total() > 10
    assert_shares(table_of(source, term), hits, Counter(w.casefold() for sentence in texts for w in sentence))


def test_the_lower_case_share_leaves_out_first_words_and_headlines(tmp_path):
    source = counted(tmp_path, 'BIG BILL\n\n"Bill paid the bill. Bill met Bill and Ana over a bill."')
    lower = Counter(["paid", "the", "bill", "met", "and", "over", "a", "bill"])
    assert_shares(table_of(source, Term("lowercase")), lower, lower + Counter(["bill", "ana"]))


def test_suffixes_sums_and_caps(tmp_path):
    source = counted(tmp_path, "the cat and the Cats saw dogs")
    plural, after = Term("withsuffix", "s"), Term("after", "the")
    assert table_of(source, plural).of(["cat", "dog", "cats", "the", "saw", "bird"]).tolist() == [1, 1, 0, 0, 0, 0]
    alone, summed = table_of(source, after), table_of(source, after, plural)
    assert summed.of(["cat", "dog"]) == pytest.approx([alone.of(["cat"])[0] + 1, alone.default + 1])
    assert table_of(source, after, plural, cap=1).of(["cat"]) == [1]


def test_context_words_are_respelt_as_the_counted_text_was(tmp_path):
    tokenizer = Tokenizer.learn(Corpus.from_sentences([["-LRB-", "a", "-RRB-"]]))
    table = table_of(counted(tmp_path, "see (this) one", tokenizer=tokenizer), Term("after", "("))
    assert table.of(["this"]) == table.values.max() > table.default


def test_a_table_keeps_the_most_frequent_words(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "MOST_WORDS", 2)
    table = table_of(counted(tmp_path, "a b a b a c"), Term("after", "a"))
    assert table.words.keys.tolist() == hash_strings(["a", "b"]).tolist()


def test_tables_are_kept_until_the_file_changes(tmp_path):
    term = Term("withsuffix", "s")
    source = counted(tmp_path, "cats")
    assert table_of(source, term) is table_of(source, term)
    assert table_of(counted(tmp_path, "two dogs"), term).of(["cat", "dog"]).tolist() == [0, 1]


def test_other_processes_give_the_same_bytes(source, tmp_path):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        count_text(tmp_path / "raw", tmp_path / "pool.stats", map=pool.map)
    assert (tmp_path / "pool.stats").read_bytes() == source.read_bytes()


def test_standard_input(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"One two. One more.")))
    summary = count_text("-", tmp_path / "in.stats")
    assert (summary.tokens, summary.sentences, summary.words, summary.pairs) == (6, 2, 4, 4)


def test_a_failed_count_keeps_the_old_files(tmp_path):
    source = counted(tmp_path, "some text")
    before = source.read_bytes()
    with pytest.raises(RulewrightError, match="no text to count"):
        counted(tmp_path, " \n")
    with pytest.raises(InputError, match="no such file"):
        count_text(tmp_path / "absent.txt", source)
    with pytest.raises(InputError, match="would overwrite"):
        count_text(source, source)
    assert source.read_bytes() == before


@pytest.mark.parametrize("argument", ["in the", InClass("Long")])
def test_a_context_of_several_words_is_refused(tmp_path, argument):
    with pytest.raises(RulewrightError, match="single word"):
        table_of(counted(tmp_path, "text"), Term("after", argument))


def test_files_that_are_not_statistics(tmp_path):
    with pytest.raises(InputError, match="no such statistics file"):
        table_of(tmp_path / "absent.stats", Term("lowercase"))
    (tmp_path / "other.stats").write_bytes(pickle.dumps({}))
    with pytest.raises(InputError, match="not a statistics file"):
        table_of(tmp_path / "other.stats", Term("lowercase"))
    with zipfile.ZipFile(tmp_path / "newer.stats", "w") as archive:
        archive.writestr("header.json", json.dumps({"format": "rulewright statistics", "version": 3}))
    with pytest.raises(InputError, match="format version 3"):
        table_of(tmp_path / "newer.stats", Term("lowercase"))


def test_a_part_that_cannot_be_unpacked_in_pieces_is_refused(tmp_path):
    repacked = tmp_path / "repacked.stats"
    with zipfile.ZipFile(counted(tmp_path, STORY)) as sound, zipfile.ZipFile(repacked, "w", zipfile.ZIP_BZIP2) as copy:
        for name in sound.namelist():
            copy.writestr(name, sound.read(name))
    with pytest.raises(InputError, match="not packed with deflate"):
        table_of(repacked, Term("lowercase"))


def test_damage_is_reported_or_harmless(tmp_path):
    source, term = counted(tmp_path, STORY), Term("after", "the")
    sound, expected = source.read_bytes(), table_of(source, term)
    chance = random.Random(7)
    refused = 0
    for trial in range(200):
        place = chance.randrange(len(sound))
        damaged = tmp_path / f"{trial}.stats"
        damaged.write_bytes(sound[:place] + chance.choice([b"", chance.randbytes(1) + sound[place + 1 :]]))
        try:
            found = table_of(damaged, term)
            assert np.array_equal(found.words.keys, expected.words.keys) and found.default == expected.default
            assert np.array_equal(found.values, expected.values)
        except InputError:
            refused += 1
    assert refused > 150


def test_context_words_of_spans():
    sentences = ["Mr Al Bo said so", "Mr Cy said no", "said Di", "Mr and more", "so Ed"]
    spans = [Span(1, 3, "PER"), Span(6, 7, "PER"), Span(10, 11, "PER"), Span(15, 16, "LOC")]
    corpus = Corpus.from_sentences([sentence.split() for sentence in sentences], spans)
    assert context_words(corpus, "PER", "after") == [("said", 2, 3)]
    assert context_words(corpus, "PER", "before") == [("mr", 2, 3)]
    assert context_words(corpus, "*", "before", 2) == [("mr", 2, 3), ("so", 1, 2)]
    with pytest.raises(RulewrightError, match=r"no label 'ORG' \(it has: LOC, PER\)"):
        context_words(corpus, "ORG", "after")


def test_context_words_of_token_labels():
    chance = random.Random(8)
    sentences = [[(chance.choice("abcdef"), chance.choice(["NN", "NNS", "JJ"])) for _ in range(5)] for _ in range(60)]
    tokens = [token for sentence in sentences for token in sentence]
    corpus = Corpus.from_sentences(
        [[word for word, _ in sentence] for sentence in sentences],
        [Span(place, place + 1, tag) for place, (_, tag) in enumerate(tokens)],
    )
    beside = Counter(word for sentence in sentences for (_, tag), (word, _) in pairwise(sentence) if tag != "JJ")
    totals = Counter(word for word, _ in tokens)
    expected = {(word, count, totals[word]) for word, count in beside.items() if 2 * count >= totals[word]}
    assert set(context_words(corpus, "NN*", "after")) == expected != set()


def test_what_a_folder_holds_besides_text_is_skipped_and_told(tmp_path):
    (tmp_path / "a.txt").write_text("Three short words")
    (tmp_path / "b.pdf").write_bytes(b"%PDF-1.7")
    notes = []
    assert count_text(tmp_path, tmp_path / "out.stats", on_note=notes.append).tokens == 3
    assert [note.path for note in notes] == [str(tmp_path / "b.pdf")]
