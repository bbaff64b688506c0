"""An invented corpus whose mentions nest, written with brackets: `[ORG Bank of [LOC Olm ] ]`."""

import json
import random

from rulewright.engine import Corpus, Span


def parsed(sentences):
    """The sentences' tokens, and their spans counted through them all."""
    tokens, spans, opened, count = [], [], [], 0
    for sentence in sentences:
        tokens.append([])
        for word in sentence.split():
            if word.startswith("["):
                opened.append((count, word[1:]))
            elif word == "]":
                start, label = opened.pop()
                spans.append(Span(start, count, label))
            else:
                tokens[-1].append(word)
                count += 1
    return tokens, sorted(spans)


def corpus_of(*sentences):
    return Corpus.from_sentences(*parsed(sentences))


def sentences(count=150, seed=0):
    draw = random.Random(seed)

    def name():
        return "".join(draw.choice("bdfklmnprst") + draw.choice("aeiou") for _ in range(3)).title()

    frames = [
        "then Dr [PER {} ] joined the [ORG Bank of [LOC {} ] ] today .",
        "the [ORG [LOC {} ] Harbour Trust ] paid Dr [PER {} ] well .",
        "we sailed to [LOC {} ] with Dr [PER {} ] .",
    ]
    return [frames[number % 3].format(name(), name()) for number in range(count)]


def write_jsonl(path, lines):
    """A document for each three sentences."""
    records = []
    for first in range(0, len(lines), 3):
        tokens, spans = parsed(lines[first : first + 3])
        words = [word for sentence in tokens for word in sentence]
        edges = [(len(" ".join([*words[:start], ""])), len(" ".join(words[:end])), name) for start, end, name in spans]
        records.append(json.dumps({"text": " ".join(words), "label": edges}))
    path.write_text("\n".join(records), encoding="utf-8")
    return path
