"""The encoder process: the only code that imports torch. It is run as a script, and imports nothing of ours.

Its one argument is a model's name or folder. Requests on standard input and answers on standard output are pickles.
The first answer is the model's folder and `tokens_at_once`. Then each request holds the arguments of `Network.encode`,
and is answered by its result. Any answer may be a string, which is the cause of a failure.
"""

import errno
import json
import os
import pickle
import re
import signal
import sys
from collections.abc import Iterator
from http import HTTPStatus
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

# The last layers serve the pretraining task, and say less about names. These are shares of the model's depth.
_LAYERS = (1 / 2, 3 / 4)
_FEWEST_PIECES, _MOST_PIECES = 16, 256
# A GPU wants large batches. A CPU is fastest while a layer's states, pieces × width, fit in its cache.
_PIECES_IN_A_BATCH, _CPU_STATES = 16_384, 768 * 768
# Enough to batch windows of like length, and few enough to report and to stop within seconds.
_BATCHES_AT_ONCE = 3
_DISK_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EACCES, errno.ENOTDIR)
_SHARD_INDEX = "model.safetensors.index.json"
_TOKENIZER_FILES = ("vocab.txt", "vocab.json", "merges.txt", "sentencepiece.bpe.model", "spiece.model", "spm.model")

Integers = NDArray[np.int64]


class Refused(Exception):
    """The model cannot be used. The message says why."""


def shard_names(index: Path) -> list[str]:
    """An index may name any file, and transformers would load it: a pickle, or weights that escape our digest."""
    names = sorted(set(json.loads(index.read_bytes())["weight_map"].values()))
    if other := [name for name in names if not re.fullmatch(r"model-\d+-of-\d+\.safetensors", name)]:
        raise Refused(f"its weights are in {other[0]}, but only model-N-of-N.safetensors files are loaded")
    return names


def _http_status(error: Exception) -> int | None:
    """The hub's library raises most refusals as the cause of a file that is not in its cache."""
    return getattr(getattr(error.__cause__, "response", None), "status_code", None)


def download(name: str) -> Path:
    """Fetch the configuration, the tokenizer and safetensors weights, and never code or pickles."""
    from huggingface_hub import constants, errors, hf_hub_download

    def fetch(file: str) -> Path | None:
        try:
            return Path(hf_hub_download(name, file))
        except errors.EntryNotFoundError as error:
            # A mirror's 404 lacks the header by which the library knows a missing file.
            if isinstance(error, errors.RemoteEntryNotFoundError) or _http_status(error) == HTTPStatus.NOT_FOUND:
                return None
            raise

    try:
        if not (config := fetch("config.json")):
            raise Refused("there is no such folder, and Hugging Face has no model of that name")
        for file in ("tokenizer_config.json", "special_tokens_map.json"):
            fetch(file)
        for file in () if fetch("tokenizer.json") else _TOKENIZER_FILES:
            fetch(file)
        if not fetch("model.safetensors"):
            if not (index := fetch(_SHARD_INDEX)):
                raise Refused("it has no safetensors weights, and no other kind is loaded")
            for file in shard_names(index):
                fetch(file)
    except errors.GatedRepoError as error:
        raise Refused("its owner restricts access: accept its terms, then run `hf auth login`") from error
    except (errors.RepositoryNotFoundError, errors.HFValidationError) as error:
        raise Refused("there is no such folder, and Hugging Face has no model of that name") from error
    except Refused:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno in _DISK_ERRORS:
            raise Refused(f"it cannot be saved in {constants.HF_HUB_CACHE}: {error.strerror}") from error
        if status := _http_status(error):
            cause = f"Hugging Face answers with error {status}: try again later"
        else:
            cause = "Hugging Face cannot be reached: go online once"
        raise Refused(f"it is not on this machine, and {cause}, or name a folder") from error
    return config.parent


class Pass(NamedTuple):
    """One run of the model over pieces `start` to `end`, of which those from `first` to `last` are kept."""

    start: int
    end: int
    first: int
    last: int


def passes(opening: int, closing: int, room: int) -> Iterator[Pass]:
    """A window that is too long is read in overlapping parts, so that each piece has context on both sides."""
    margin, first = room // 8, opening
    while first < closing:
        start = max(min(first - margin, closing - room), opening)
        end = min(start + room, closing)
        last = end if end == closing else end - margin
        yield Pass(start, end, first, last)
        first = last


def _ranges(starts: Integers, ends: Integers) -> tuple[Integers, Integers]:
    """All of `range(start, end)` for each pair, and the number of each item's pair."""
    lengths = ends - starts
    owners = np.repeat(np.arange(len(starts)), lengths)
    return np.arange(len(owners)) + (ends - np.cumsum(lengths))[owners], owners


class Network:
    def __init__(self, folder: Path) -> None:
        import torch
        import transformers

        transformers.logging.set_verbosity_error()
        safely: dict[str, Any] = {"local_files_only": True, "trust_remote_code": False}
        config = transformers.AutoConfig.from_pretrained(folder, **safely)
        # RoBERTa's positions start at 2. XLNet gives their number as -1.
        positions = min(_MOST_PIECES, getattr(config, "max_position_embeddings", _MOST_PIECES) - 2)
        reads_text = hasattr(config, "num_hidden_layers") and hasattr(config, "vocab_size")
        if config.is_encoder_decoder or not reads_text or positions < _FEWEST_PIECES:
            raise Refused(f"it is a {config.model_type} model, and not a text encoder like BERT")
        # A configuration may name another file of weights, a pickle too, and attention code to fetch from the hub.
        config.transformers_weights = config._attn_implementation = config._experts_implementation = None
        if not (folder / "model.safetensors").is_file():
            shard_names(folder / _SHARD_INDEX)
        self._tokenizer: Any = transformers.AutoTokenizer.from_pretrained(folder, **safely)
        if not self._tokenizer.is_fast or len(self._tokenizer) <= len(self._tokenizer.all_special_ids):
            raise Refused("it has no tokenizer that gives character offsets: it needs a tokenizer.json")
        self._device, kind = self._best_device()
        loaded: Any = transformers.AutoModel.from_pretrained(
            folder, config=config, use_safetensors=True, dtype=kind, output_loading_info=True, **safely
        )
        model, report = loaded
        if missing := sorted(key for key in report["missing_keys"] if not key.startswith("pooler")):
            raise Refused(f"its weights lack {missing[0]}")
        depth = config.num_hidden_layers
        self._layers = [max(round(share * depth), 1) for share in _LAYERS]
        stacks = [each for each in model.modules() if isinstance(each, torch.nn.ModuleList) and len(each) == depth]
        # A model that normalises its last layer then does so to the last one kept.
        # XLM and FlauBERT spread their layers over several lists and count them off, so they must run whole.
        if len(stacks) == 1:
            del stacks[0][self._layers[-1] :]
        self._model = model.to(self._device).eval()
        self._width = config.hidden_size * len(self._layers)
        self._batch_pieces = _PIECES_IN_A_BATCH
        if self._device == "cpu":
            self._batch_pieces = min(_PIECES_IN_A_BATCH, _CPU_STATES // config.hidden_size)
        self.tokens_at_once = _BATCHES_AT_ONCE * self._batch_pieces

        example = self._tokenizer("a", return_special_tokens_mask=True)
        words = np.flatnonzero(np.array(example["special_tokens_mask"]) == 0)
        self._opening, self._closing = example["input_ids"][: words[0]], example["input_ids"][words[-1] + 1 :]
        self._room = positions - len(self._opening) - len(self._closing)

    @staticmethod
    def _best_device() -> tuple[str, Any]:
        import torch

        # Emulated bfloat16 is slower than float32.
        if torch.cuda.is_available():
            return "cuda", torch.bfloat16 if torch.cuda.is_bf16_supported(including_emulation=False) else torch.float32
        if torch.backends.mps.is_available():
            return "mps", torch.float32
        abilities = getattr(torch.cpu, "get_capabilities", dict)()
        native = any(abilities.get(name) for name in ("avx512_bf16", "amx_bf16", "bf16"))
        return "cpu", torch.bfloat16 if native else torch.float32

    def _pieces(self, windows: list[Any]) -> tuple[Integers, Integers, Integers, Integers]:
        """All the windows' pieces, and where each window's start.

        Then the first and the end of those that share a character with each token.
        """
        texts, bounds = zip(*windows, strict=True)
        cut = self._tokenizer(
            list(texts),
            add_special_tokens=False,
            split_special_tokens=True,
            return_offsets_mapping=True,
            return_attention_mask=False,
            return_token_type_ids=False,
        )
        pieces = np.fromiter(chain.from_iterable(cut["input_ids"]), np.int64)
        offsets = np.fromiter(chain.from_iterable(chain.from_iterable(cut["offset_mapping"])), np.int64)
        # The windows are laid end to end, so that one search serves them all.
        places, piece_counts = np.cumsum([0, *map(len, texts[:-1])]), [*map(len, cut["input_ids"])]
        offsets = np.maximum.accumulate(offsets.reshape(-1, 2) + np.repeat(places, piece_counts)[:, None])
        window_of = np.repeat(np.arange(len(texts)), [*map(len, bounds)])
        starts, ends = np.concatenate(bounds).T + places[window_of]
        firsts, lasts = np.searchsorted(offsets[:, 1], starts, "right"), np.searchsorted(offsets[:, 0], ends)
        # A token of characters that the tokenizer drops gets the piece for unknown words.
        bare = lasts <= firsts
        pieces = np.insert(pieces, firsts[bare], self._tokenizer.unk_token_id or 0)
        window_starts = np.cumsum([0, *(np.bincount(window_of[bare], minlength=len(texts)) + piece_counts)])
        shifts = np.cumsum(bare) - bare
        return pieces, window_starts, firsts + shifts, np.where(bare, firsts + 1, lasts) + shifts

    def _states(self, pieces: Integers, starts: Integers, ends: Integers) -> Any:
        """(passes, length, width), on the device: the model's states for these ranges of the pieces."""
        import torch

        opening, lengths = len(self._opening), ends - starts
        mask = (
            np.arange(opening + lengths.max() + len(self._closing)) < (opening + lengths + len(self._closing))[:, None]
        )
        inputs = np.full(mask.shape, self._tokenizer.pad_token_id or 0, np.int64)
        chosen, rows = _ranges(starts, ends)
        inputs[:, :opening], inputs[rows, opening + chosen - starts[rows]] = self._opening, pieces[chosen]
        for place, piece in enumerate(self._closing):
            inputs[np.arange(len(inputs)), opening + lengths + place] = piece
        found = self._model(
            input_ids=self._sent(inputs), attention_mask=self._sent(mask).long(), output_hidden_states=True
        )
        return torch.cat([found.hidden_states[layer] for layer in self._layers], dim=2)

    def _sent(self, array: NDArray[Any]) -> Any:
        import torch

        return torch.tensor(array, device=self._device)

    def encode(self, windows: list[Any], weights: NDArray[np.float32] | None = None) -> NDArray[np.floating]:
        """Each token's vector, the mean of its pieces' states; or else `vector @ weights[:-1] + weights[-1]`."""
        import torch

        if weights is not None and len(weights) != self._width + 1:
            raise Refused("the model does not fit its vectors: train it again")
        pieces, window_starts, firsts, lasts = self._pieces(windows)
        # Pairs of a piece and a token that shares a character with it, by piece.
        shared, tokens = _ranges(firsts, lasts)
        order = np.argsort(shared, kind="stable")
        shared, tokens = shared[order], tokens[order]
        waiting = np.array([each for own in pairwise(window_starts.tolist()) for each in passes(*own, self._room)])
        waiting = waiting[np.argsort(waiting[:, 0] - waiting[:, 1], kind="stable")]
        with torch.inference_mode():
            sums = torch.zeros((len(firsts), self._width), device=self._device)
            while len(waiting):
                count = max(self._batch_pieces // (waiting[0, 1] - waiting[0, 0]), 1)
                starts, ends, *kept = waiting[:count].T
                pairs, rows = _ranges(*np.searchsorted(shared, kept))
                places = self._sent(rows), self._sent(len(self._opening) + shared[pairs] - starts[rows])
                try:
                    sums.index_add_(0, self._sent(tokens[pairs]), self._states(pieces, starts, ends)[places].float())
                    waiting = waiting[count:]
                except torch.OutOfMemoryError:
                    if count == 1:
                        raise
                    self._batch_pieces //= 2
            largest = torch.finfo(torch.float16).max
            vectors = sums.div_(self._sent(lasts - firsts)[:, None]).clamp_(-largest, largest).half()
            if weights is None:
                return vectors.cpu().numpy()
            return torch.addmm(self._sent(weights[-1]), vectors.float(), self._sent(weights[:-1])).cpu().numpy()


def serve(name: str, output: BinaryIO) -> None:
    def answer(value: object) -> None:
        pickle.dump(value, output, pickle.HIGHEST_PROTOCOL)
        output.flush()

    try:
        folder = Path(name) if Path(name).is_dir() else download(name)
        network = Network(folder)
        answer((folder, network.tokens_at_once))
        while True:
            answer(network.encode(*pickle.load(sys.stdin.buffer)))
    except EOFError:
        return
    except Exception as error:
        cause = str(error).strip().partition("\n")[0]
        if "trust_remote_code" in str(error):
            cause = "it needs code of its own, which is never run"
        answer(cause if isinstance(error, Refused) else f"it cannot be run ({cause})")


if __name__ == "__main__":
    # Ctrl-C is for the parent, which then stops this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Whatever a library prints must not land among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    serve(sys.argv[1], answers)
    os._exit(0)
