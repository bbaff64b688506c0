"""What an encoder costs: encoding beside a plain forward pass and other runtimes, the loop, and fine-tuning."""

import json
import os
import statistics
import sys
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from encoder_accuracy import ENGLISH, read_pair
from measuring import HERE, Process, print_table

from rulewright.engine import Corpus, Tagger, read_corpus, score
from rulewright.engine.encoders import Encoder, open_encoder, store
from rulewright.engine.encoders.network import Network
from rulewright.engine.encoders.windows import window, window_starts

TURNS, DOCUMENTS_A_TURN = 4, 12


def _windows(corpus: Corpus) -> list[Any]:
    return [window(corpus, start, end) for start, end in pairwise(window_starts(corpus).tolist())]


def _uncached(folder: Path) -> Encoder:
    encoder = Encoder(ENGLISH)
    with patch.object(store, "cache_folder", lambda name: folder):
        encoder.encode(Corpus.from_sentences([["Nothing", "is", "left", "to", "load"]]))
    return encoder


def time_encoding(corpus: Corpus, scratch: Path) -> tuple[int, float, float]:
    """The tokens, and the seconds of each side once loaded, in turns. Ours include writing the vectors to disk."""
    import torch
    from transformers import AutoModel, AutoTokenizer

    tokenizer, model = AutoTokenizer.from_pretrained(ENGLISH), AutoModel.from_pretrained(ENGLISH, dtype=torch.float32)
    encoder, tokens, ours, theirs = _uncached(scratch / "vectors"), 0, 0.0, 0.0
    for first in range(0, TURNS * DOCUMENTS_A_TURN, DOCUMENTS_A_TURN):
        part = corpus.select_documents(first, first + DOCUMENTS_A_TURN)
        began = time.perf_counter()
        encoder.encode(part)
        ours, tokens, began = ours + time.perf_counter() - began, tokens + len(part), time.perf_counter()
        with torch.inference_mode():
            for each in _windows(part):
                model(**tokenizer(each.text, return_tensors="pt"))
        theirs += time.perf_counter() - began
    encoder.close()
    return tokens, ours, theirs


def _cost_rows(corpora: Path, scratch: Path) -> Iterator[tuple[str, ...]]:
    train = corpora / "conll2003" / "eng.train"
    corpus = read_corpus(train).corpus
    tokens, ours, theirs = time_encoding(corpus, scratch)
    rates = (f"{tokens / seconds:,.0f} words/s" for seconds in (ours, theirs))
    yield "encoding; the peer is a float32 forward pass", *rates, f"{theirs / ours:.1f}×"
    open_encoder(ENGLISH).encode(corpus)
    open_encoder(ENGLISH).close()
    loops = [Process(sys.executable, HERE / "loop.py", train, "--turns", *own) for own in (["--encoder", ENGLISH], [])]
    while loops[0].turn():
        loops[1].turn()
    encoded, plain = (loop.finish() for loop in loops)
    with_it, without = (statistics.median(json.loads(run.output)["edits"]) for run in (encoded, plain))
    what = "save → screen, median of 20; the peer has no encoder"
    yield what, f"{with_it:.2f} s", f"{without:.2f} s", f"{with_it / without:.2f}×"
    sizes = (f"{run.megabytes:.0f} MB" for run in (encoded, plain))
    yield "memory of that workbench", *sizes, f"{encoded.megabytes - plain.megabytes:+.0f} MB"


def report(corpora: Path, scratch: Path) -> None:
    print_table("The cost of an encoder", ("what", "Rulewright", "peer", "ratio"), _cost_rows(corpora, scratch))


class _InProcess:
    """Stands in for the encoder process, with a network that runs in this one."""

    def __init__(self, network: Network) -> None:
        self.network, self.tokens, self.seconds = network, 0, 0.0

    def encode(self, windows: list[Any], *ignored: object) -> np.ndarray:
        began = time.process_time()
        vectors = self.network.encode(windows)
        self.tokens, self.seconds = self.tokens + len(vectors), self.seconds + time.process_time() - began
        return vectors


def _onnx_run(network: Network, scratch: Path) -> Any:
    import onnxruntime
    import torch
    from onnxruntime.quantization import quantize_dynamic

    class Layers(torch.nn.Module):
        def __init__(self) -> None:
            super().__init__()
            self.inner = network._model.float()

        def forward(self, pieces: Any, mask: Any) -> Any:
            states = self.inner(pieces, mask, output_hidden_states=True).hidden_states
            return torch.cat([states[layer] for layer in network._layers], dim=2)

    example, axes = torch.tensor([[0, 100, 200, 2], [0, 100, 2, 1]]), {0: "batch", 1: "length"}
    names = {"input_names": ["pieces", "mask"], "dynamic_axes": {"pieces": axes, "mask": axes}}
    torch.onnx.export(Layers().eval(), (example, (example != 1).long()), scratch / "full.onnx", dynamo=False, **names)
    quantize_dynamic(scratch / "full.onnx", scratch / "int8.onnx", per_channel=True)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(scratch / "int8.onnx", options)

    def run(inputs: list[list[int]]) -> np.ndarray:
        mask = np.arange(max(map(len, inputs))) < np.array([[len(each)] for each in inputs])
        pieces = np.ones(mask.shape, np.int64)
        pieces[mask] = np.concatenate(inputs)
        return session.run(None, {"pieces": pieces, "mask": mask.astype(np.int64)})[0]

    return run


def _runtime_rows(corpora: Path, scratch: Path) -> Iterator[tuple[str, ...]]:
    """Converting a model to int8 needs torch anyway. CTranslate2 is not tried: it gives only the last layer."""
    import torch

    torch.set_num_threads(1)
    train, development = read_pair(corpora, "crossner/music.train", "crossner/music.dev")
    for name in ("torch, bfloat16 (used)", "torch, int8", "ONNX Runtime, int8"):
        encoder = _uncached(scratch / name)
        encoder.close()
        network = Network(encoder.fetch())
        if name == "torch, int8":
            per_channel = {torch.nn.Linear: torch.ao.quantization.per_channel_dynamic_qconfig}
            network._model = torch.ao.quantization.quantize_dynamic(network._model.float(), per_channel)
        elif name.startswith("ONNX"):
            network._run = _onnx_run(network, scratch)
        encoder._process = process = _InProcess(network)
        with patch("rulewright.engine.encoders.encoder._opened", lambda name, chosen=encoder: chosen):
            f1 = Tagger.train(train, encoder=ENGLISH).evaluate(development).f1
        yield name, f"{process.tokens / process.seconds:,.0f}", f"{f1:.1f}"


def report_runtimes(corpora: Path, scratch: Path) -> None:
    """It needs onnx and onnxruntime."""
    print_table("Runtimes, on CrossNER music", ("runtime", "words a CPU second", "F1"), _runtime_rows(corpora, scratch))


def _processor_seconds() -> float:
    return sum(os.times()[:4])


def report_fine_tuning(corpora: Path, scratch: Path) -> None:
    """Each side goes from the training text to a model, loading included. Tagging is left out."""
    import fine_tuning_peer

    train, development = read_pair(corpora, "crossner/music.train", "crossner/music.dev")
    began, encoder = _processor_seconds(), _uncached(scratch / "vectors")
    with patch("rulewright.engine.encoders.encoder._opened", lambda name: encoder):
        tagger = Tagger.train(train, encoder=ENGLISH)
    encoder.close()
    ours, began = _processor_seconds() - began, _processor_seconds()
    peer = fine_tuning_peer.FineTuned(ENGLISH, train)
    theirs = _processor_seconds() - began
    rows = [
        ("`--encoder`", f"{tagger.evaluate(development).f1:.1f}", f"{ours:.0f}"),
        ("fine-tuned", f"{score(development.spans, peer.tag(development)).f1:.1f}", f"{theirs:.0f}"),
    ]
    print_table("Beside fine-tuning, on CrossNER music", ("", "F1", "CPU seconds to train"), rows)
