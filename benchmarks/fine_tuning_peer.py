"""The usual way with an encoder: all its weights fine-tuned under a softmax layer, with IOB2 tags on first pieces."""

import random
from itertools import pairwise
from typing import Any

import torch
from transformers import AutoModelForTokenClassification, AutoTokenizer, get_linear_schedule_with_warmup

from rulewright.engine import Corpus, Span
from rulewright.engine.corpus.tagset import TagSet

EPOCHS, BATCH, RATE = 20, 4, 5e-5


class FineTuned:
    """It computes in bfloat16, as our encoder does, and keeps its weights in float32."""

    def __init__(self, name: str, train: Corpus) -> None:
        torch.manual_seed(0)
        self.tagset = TagSet(tuple(train.labels), "iob2")
        self.tokenizer = AutoTokenizer.from_pretrained(name, add_prefix_space=True)
        self.model = AutoModelForTokenClassification.from_pretrained(name, num_labels=len(self.tagset)).train()
        tags = torch.tensor(self.tagset.encode(train.spans, len(train))).long()
        # Sentences of like length share a batch, so that little time goes to padding.
        sentences = sorted(pairwise(train.sentence_starts.tolist()), key=lambda bounds: bounds[1] - bounds[0])
        batches = [sentences[first : first + BATCH] for first in range(0, len(sentences), BATCH)]
        optimizer, steps = torch.optim.AdamW(self.model.parameters(), RATE, fused=True), EPOCHS * len(batches)
        schedule, generator = get_linear_schedule_with_warmup(optimizer, steps // 10, steps), random.Random(0)
        for _ in range(EPOCHS):
            for batch in generator.sample(batches, len(batches)):
                gold = torch.cat([tags[start:end] for start, end in batch])
                torch.nn.functional.cross_entropy(self._scores(train, batch), gold).backward()
                torch.nn.utils.clip_grad_norm_(self.model.parameters(), 1.0)
                optimizer.step()
                schedule.step()
                optimizer.zero_grad()
        self.model.eval()

    def _scores(self, corpus: Corpus, sentences: list[tuple[int, int]]) -> Any:
        words = [corpus.tokens.strings(*bounds) for bounds in sentences]
        pieces = self.tokenizer(words, is_split_into_words=True, padding=True, return_tensors="pt")
        with torch.autocast("cpu", torch.bfloat16):
            scores = self.model(**pieces).logits.float()
        firsts = [[pieces.word_ids(row).index(word) for word in range(len(own))] for row, own in enumerate(words)]
        return torch.cat([scores[row, own] for row, own in enumerate(firsts)])

    def tag(self, corpus: Corpus) -> list[Span]:
        sentences = list(pairwise(corpus.sentence_starts.tolist()))
        with torch.inference_mode():
            scores = torch.cat([self._scores(corpus, sentences[at : at + 8]) for at in range(0, len(sentences), 8)])
        return self.tagset.decode(scores.argmax(dim=1).int().numpy(), corpus.sentence_starts)
