"""spaCy's default entity recogniser, trained from scratch on the CPU with no word vectors."""

import random
from bisect import bisect_left
from itertools import pairwise

import spacy
from spacy.tokens import Doc
from spacy.training import Example
from spacy.util import fix_random_seed, minibatch

from rulewright.engine import Corpus, Span

EPOCHS = 10
SENTENCES_A_BATCH = 32


def _docs(nlp: spacy.Language, corpus: Corpus, labelled: bool) -> list[Doc]:
    docs = []
    for start, end in pairwise(corpus.sentence_starts.tolist()):
        docs.append(doc := Doc(nlp.vocab, words=corpus.tokens.strings(start, end)))
        if labelled:
            spans = corpus.spans[bisect_left(corpus.spans, (start,)) : bisect_left(corpus.spans, (end,))]
            doc.ents = [spacy.tokens.Span(doc, s.start - start, s.end - start, s.label) for s in spans]
    return docs


def train_and_tag(train: Corpus, test: Corpus) -> list[Span]:
    fix_random_seed(0)
    nlp = spacy.blank("xx")
    recogniser = nlp.add_pipe("ner")
    examples = list(map(Example, _docs(nlp, train, False), _docs(nlp, train, True)))
    optimizer = nlp.initialize(lambda: examples)
    for _ in range(EPOCHS):
        random.shuffle(examples)
        for batch in minibatch(examples, SENTENCES_A_BATCH):
            nlp.update(batch, drop=0.2, sgd=optimizer)
    tagged = zip(test.sentence_starts.tolist(), recogniser.pipe(_docs(nlp, test, False)), strict=False)
    return [
        Span(first + entity.start, first + entity.end, entity.label_) for first, doc in tagged for entity in doc.ents
    ]
