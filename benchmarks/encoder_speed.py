"""What an encoder costs: encoding beside a plain forward pass and other runtimes, the loop, and fine-tuning."""

import gzip
import json
import os
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import numpy as np
import psutil
from encoder_accuracy import ENGLISH, read_pair
from measuring import HERE, Process, print_table

from rulewright.engine import Corpus, Tagger, read_corpus, score
from rulewright.engine.encoders import Encoder, open_encoder, store
from rulewright.engine.encoders.network import Network
from rulewright.engine.encoders.process import EncoderProcess, Greeting
from rulewright.engine.encoders.windows import Windows

TURNS, DOCUMENTS_A_TURN = 4, 12
SMALL = "sentence-transformers/all-MiniLM-L6-v2"


def _windows(corpus: Corpus) -> list[Any]:
    windows = Windows(corpus)
    return [windows[number] for number in range(len(windows.starts) - 1)]


def _uncached(folder: Path, name: str = ENGLISH) -> Encoder:
    encoder = Encoder(name)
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
            for text, _ in _windows(part):
                model(**tokenizer(text, return_tensors="pt"))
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


def _tiny_model(folder: Path, width: int) -> str:
    """Random weights and a real tokenizer. Whatever the width of its vectors, its two layers work at a width of 8."""
    import transformers

    transformers.logging.disable_progress_bar()
    tokenizer = transformers.AutoTokenizer.from_pretrained(SMALL)
    tokenizer.save_pretrained(folder)
    narrow = dict.fromkeys(("embedding_size", "intra_bottleneck_size", "intermediate_size"), 8)
    counts = {"num_hidden_layers": 2, "num_attention_heads": 1, "num_feedforward_networks": 1}
    config = transformers.MobileBertConfig(vocab_size=len(tokenizer), hidden_size=width // 2, **narrow, **counts)
    transformers.set_seed(0)
    transformers.MobileBertModel(config).save_pretrained(folder)
    return str(folder)


def _rates(words: int, work: Callable[[], object]) -> list[str]:
    def seconds() -> np.ndarray:
        own, *others = (sum(each.cpu_times()[:2]) for each in (psutil.Process(), *psutil.Process().children()))
        return np.array([own + sum(others), own])

    began = seconds()
    work()
    return [f"{words / each:,.0f}" for each in seconds() - began]


def _overhead_rows(corpora: Path, scratch: Path, width: int) -> Iterator[tuple[object, ...]]:
    name, corpus = _tiny_model(scratch / str(width), width), read_corpus(corpora / "conll2003" / "eng.train").corpus
    text = " ".join(gzip.decompress((corpora / "raw" / "wikinews.txt.gz").read_bytes()).decode().split(" ")[:170_000])
    encoder = _uncached(scratch / "vectors", name)
    yield "filling the cache", width, *_rates(len(corpus), lambda: encoder.encode(corpus))
    with patch("rulewright.engine.encoders.encoder._opened", lambda name: encoder):
        Tagger.train(corpus.select_documents(0, 50), encoder=name).save(scratch / "tiny.model")
    encoder.close()
    tagger = Tagger.load(scratch / "tiny.model")
    tagger.tag(text[:100_000])
    yield "`Tagger.tag`", width, *_rates(len(tagger.cut([text])), lambda: tagger.tag(text))
    open_encoder(name).close()


def report_overhead(corpora: Path, scratch: Path) -> None:
    """What a fast GPU would leave: a network that costs next to nothing, on one thread, for 200,000 words.

    Tagging sends no vectors, so the narrow ones bound its overhead. With wide ones, the CPU pools as a GPU would.
    """
    header = "once loaded", "width of the vectors", "words a CPU second", "without torch's process"
    with patch.dict(os.environ, OMP_NUM_THREADS="1", TOKENIZERS_PARALLELISM="false"):
        rows = (row for width in (64, 1536) for row in _overhead_rows(corpora, scratch, width))
        print_table("With a tiny encoder", header, rows)


class _InProcess(EncoderProcess):
    """Stands in for the encoder process, with a network that runs in this one."""

    def __init__(self, network: Network, folder: Path) -> None:
        super().__init__(ENGLISH, folder)
        self._greeting = Greeting(folder, network.tokens_at_once)
        self.network, self.tokens, self.seconds = network, 0, 0.0

    def encode(self, windows: list[Any], weights: Any, *ignored: object) -> np.ndarray:
        began = time.process_time()
        vectors = self.network.encode(windows, weights)
        self.tokens, self.seconds = self.tokens + len(vectors), self.seconds + time.process_time() - began
        return vectors


def _onnx_model(network: Network, scratch: Path) -> Any:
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

    def run(input_ids: Any, attention_mask: Any, **ignored: object) -> SimpleNamespace:
        [states] = session.run(None, {"pieces": input_ids.numpy(), "mask": attention_mask.numpy()})
        return SimpleNamespace(hidden_states=dict(zip(network._layers, torch.tensor(states).chunk(2, 2), strict=True)))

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
            network._model = _onnx_model(network, scratch)
        encoder._process = process = _InProcess(network, encoder.fetch())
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
