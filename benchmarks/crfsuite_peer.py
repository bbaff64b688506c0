"""python-crfsuite with the features of samples/presets/default.rules, as a user of it would write them.

It has no counterpart for the one real-valued template. Tags are BILOU, as ours are. As a program, it goes from a
CoNLL file to a saved model: crfsuite_peer.py ALGORITHM CORPUS MODEL
"""

import re
import sys
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import groupby
from pathlib import Path

import pycrfsuite

Sentence = list[str]
Document = list[Sentence]

SETTINGS = {
    "lbfgs": {"c2": 0.1, "max_iterations": 150, "epsilon": 0, "delta": 0},
    "ap": {"max_iterations": 15, "epsilon": 0},
}
BLOCK_SENTENCES = 20
MOST_OCCURRENCES = 8


@lru_cache(100_000)
def spelling(token: str) -> tuple[str, str, str, list[str]]:
    """The word, its shape, its case, and the features that need no context."""
    word = token.casefold()
    full = "".join("X" if c.isupper() else "x" if c.isalpha() else "d" if c.isdigit() else c for c in token)
    shape = re.sub(r"(.)\1+", r"\1", full)
    case = shape if shape in ("X", "Xx", "x", "d") else "mixed" if any(map(str.isalnum, token)) else "punct"
    own = ["bias", f"w={word}", f"s={shape}", "f=" + re.sub(r"(.)\1{4,}", r"\1\1\1\1", full)]
    own += [f"p{n}={word[:n]}" for n in (2, 3, 4)] + [f"x{n}={word[-n:]}" for n in (1, 2, 3, 4)]
    return word, shape, case, own


def features(document: Document) -> Iterator[list[list[str]]]:
    """For each sentence, each token's features."""
    edge = [("|", "|", "|", [])] * 2
    rows = [edge + [spelling(token) for token in sentence] + edge for sentence in document]
    contexts, cases = defaultdict(list), defaultdict(set)
    for sentence, row in zip(document, rows, strict=True):
        for i, token in enumerate(sentence, 2):
            word, capital = row[i][0], token[0].isupper()
            if capital and len(contexts[word]) < MOST_OCCURRENCES:
                shapes = f"{row[i - 1][1]} {row[i][1]} {row[i + 1][1]}"
                contexts[word].append((row, i, (f"dw-={row[i - 1][0]}", f"dw+={row[i + 1][0]}", f"ds={shapes}")))
            if not capital or (i > 2 and not token.isupper()):
                cases[word].add(capital)
    for sentence, row in zip(document, rows, strict=True):
        headline, items = not any(map(str.islower, sentence)), []
        for i, token in enumerate(sentence, 2):
            far_left, left, (word, shape, case, own), right, far_right = row[i - 2 : i + 3]
            item = [
                *own,
                f"w-2={far_left[0]}", f"w-1={left[0]}", f"w+1={right[0]}", f"w+2={far_right[0]}",
                f"s-2={far_left[1]}", f"s-1={left[1]}", f"s+1={right[1]}", f"s+2={far_right[1]}",
                f"x-1={left[0][-3:]}", f"x+1={right[0][-3:]}", f"sss={left[1]} {shape} {right[1]}",
                f"wc={left[0]} {case}", f"cw={case} {right[0]}",
                f"dc={True in cases[word]} {False in cases[word]} {case} {headline}",
            ]  # fmt: skip
            if token[0].isupper():
                others = (names for other, at, names in contexts[word] if other is not row or at != i)
                item += sorted({name for names in others for name in names})
            items.append(item)
        yield items


def train(documents: Iterable[Document], tags: Iterable[list[str]], algorithm: str, model: Path) -> float:
    """Returns the processor seconds of training alone, without the features. It uses one core."""
    trainer = pycrfsuite.Trainer(algorithm, SETTINGS[algorithm], verbose=False)
    for items, labels in zip((items for document in documents for items in features(document)), tags, strict=True):
        trainer.append(items, labels)
    began = time.process_time()
    trainer.train(str(model))
    return time.process_time() - began


def tag(documents: Iterable[Document], model: Path) -> Iterator[list[str]]:
    tagger = pycrfsuite.Tagger()
    tagger.open(str(model))
    for document in documents:
        for items in features(document):
            yield tagger.tag(items)


def bilou(tags: list[str]) -> list[str]:
    """From IOB1 or IOB2."""
    continues = [tag[0] == "I" and tag[1:] == before[1:] for before, tag in zip(["O", *tags], tags, strict=False)]
    return [
        "O" if tag == "O" else "UBLI"[2 * joined + goes_on] + tag[1:]
        for tag, joined, goes_on in zip(tags, continues, [*continues[1:], False], strict=True)
    ]


def read(path: Path) -> tuple[list[Document], list[list[str]]]:
    """A CoNLL file's documents, and each sentence's tags. Unmarked text is cut into blocks."""
    text, documents, tags = path.read_text(encoding="utf-8"), [[]], []
    marked = "-DOCSTART-" in text
    for has_text, lines in groupby(map(str.split, text.splitlines()), bool):
        rows = list(lines)
        if has_text and rows[0][0] == "-DOCSTART-":
            documents.append([])
        elif has_text:
            if not marked and len(documents[-1]) == BLOCK_SENTENCES:
                documents.append([])
            documents[-1].append([row[0] for row in rows])
            tags.append(bilou([row[-1] for row in rows]))
    return documents, tags


if __name__ == "__main__":
    print(train(*read(Path(sys.argv[2])), sys.argv[1], Path(sys.argv[3])))
