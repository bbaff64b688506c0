"""Text for the tests of tokenizing, writing and counting."""

import json
from itertools import pairwise

from rulewright.engine import ReadOptions, read_corpus

STORY = """\
Harbour plan wins backing

Dr. Imre Halász, who chairs the U.K. arm of Tidewell Corp., said the well-known quay wouldn't reopen before \
Sept. 12. "It's a 3.5 km stretch, and we've fixed half," he told Mrs. O'Rourke of B&T News. Repairs cost \
$1,250,000 (about 8% of the budget). The ferry's owners - two brothers - agreed at 9:30 on Monday.

Ms. Adeyemi-Cole disagreed. She asked whether the 2-1 vote was fair and/or legal. Nobody answered! The \
council meets again in the U.S. The date isn't fixed... J. P. Varga will write the minutes.
"""

_ODDITIES = """
é Åse ñu Straße İz 한국 がぎ 北京。 😀 🇳🇴 ≠ <b> & &amp; " ' ’ “ ” « » ( ) . . , ! ? - -- ... # #tag @you
-5 5% 3. n't l'eau http://example.org/x </TEXT> [x] =1+1 O B-PER
"""
_BITS = (STORY + _ODDITIES).split()


def random_text(chance, most=40):
    gaps = [" "] * 10 + ["", "", "\n", "\n\n", "  ", "\t"]
    return "".join(chance.choice(_BITS) + chance.choice(gaps) for _ in range(chance.randint(0, most)))


def sentences_of(corpus):
    return [corpus.phrase(start, end) for start, end in pairwise(corpus.sentence_starts.tolist())]


def agglutinating_records(chance, count):
    """Sentences of an invented language with character offsets. Names take case endings, as other words do."""
    syllables = [consonant + vowel for consonant in "bdgmps" for vowel in "aeiou"]

    def word(size):
        return "".join(chance.choices(syllables, k=size))

    records = []
    for _ in range(count):
        opening, name = f"{word(2).title()}{chance.choice(['', 'lle'])} ", word(chance.randint(2, 3)).title()
        text = f"{opening}{name}{chance.choice(['lle', 'nkin', 'lta', ''])} {word(3)}{chance.choice(['', 'lta'])}."
        records.append({"text": text, "label": [[len(opening), len(opening) + len(name), "PER"]]})
    return records


def telltale_records(chance, count):
    """Each mention is a random start of a random word. Only a cut made for it gives a token that lacks the final z."""
    records = []
    for _ in range(count):
        text = " ".join("".join(chance.choices("abcdefgh", k=7)) + "z" for _ in range(5))
        start = 9 * chance.randrange(5)
        records.append({"text": text, "label": [[start, start + chance.randint(2, 6), "X"]]})
    return records


def read_records(folder, records, name="corpus.jsonl"):
    (folder / name).write_text("".join(json.dumps(record) + "\n" for record in records), encoding="utf-8")
    return read_corpus(folder / name, ReadOptions(offsets="characters")).corpus


def character_spans(corpus, spans):
    """Each span's document, characters and label."""
    return [
        (int(corpus.document_of[start]), int(corpus.offsets[start, 0]), int(corpus.offsets[end - 1, 1]), label)
        for start, end, label in spans
    ]


def tagged_f1(tagger, gold):
    """By characters, from `tag` on each document's bare text."""
    wanted = set(character_spans(gold, gold.spans))
    found = {(number, *entity[:3]) for number, d in enumerate(gold.documents) for entity in tagger.tag(d.text)}
    return 200 * len(wanted & found) / (len(wanted) + len(found))
