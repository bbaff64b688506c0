"""The encoder process: the only code that imports torch. It is run as a script, and imports nothing of ours.

Its one argument is a model's name or folder. It answers on standard output with a JSON line, `{"folder", "width"}`.
Then each line of standard input is a list of windows, `[text, [[start, end], ...]]` with the bounds of each token, and
is answered by `{"tokens": n}` and n × width little-endian float16 values. Any answer may be `{"error": cause}`.
"""

import errno
import json
import os
import re
import signal
import sys
from collections.abc import Iterator
from http import HTTPStatus
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

# The last layers serve the pretraining task, and say less about names. These are shares of the model's depth.
_LAYERS = (1 / 2, 3 / 4)
_FEWEST_PIECES, _MOST_PIECES = 16, 256
_PIECES_IN_A_BATCH = {"cpu": 768, "gpu": 16_384}
_DISK_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EACCES, errno.ENOTDIR)
_SHARD_INDEX = "model.safetensors.index.json"
_TOKENIZER_FILES = ("vocab.txt", "vocab.json", "merges.txt", "sentencepiece.bpe.model", "spiece.model", "spm.model")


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
    """One run of the model over pieces `start` to `end` of a window, of which those from `first` to `last` are kept."""

    window: int
    start: int
    end: int
    first: int
    last: int


def passes(window: int, length: int, room: int) -> Iterator[Pass]:
    """A window that is too long is read in overlapping parts, so that each piece has context on both sides."""
    margin, first = room // 8, 0
    while first < length:
        start = max(min(first - margin, length - room), 0)
        end = min(start + room, length)
        last = end if end == length else end - margin
        yield Pass(window, start, end, first, last)
        first = last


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
        self.width = config.hidden_size * len(self._layers)

        example = self._tokenizer("a", return_special_tokens_mask=True)
        words = np.flatnonzero(np.array(example["special_tokens_mask"]) == 0)
        self._opening, self._closing = example["input_ids"][: words[0]], example["input_ids"][words[-1] + 1 :]
        self._room = positions - len(self._opening) - len(self._closing)

    @staticmethod
    def _best_device() -> tuple[str, Any]:
        import torch

        if torch.cuda.is_available():
            return "cuda", torch.bfloat16 if torch.cuda.is_bf16_supported() else torch.float32
        if torch.backends.mps.is_available():
            return "mps", torch.float32
        # Emulated bfloat16 is slower than float32.
        abilities = getattr(torch.cpu, "get_capabilities", dict)()
        native = any(abilities.get(name) for name in ("avx512_bf16", "amx_bf16", "bf16"))
        return "cpu", torch.bfloat16 if native else torch.float32

    def _pieces(self, text: str, bounds: list[list[int]]) -> tuple[list[int], NDArray[np.intp]]:
        """The pieces, and for each token the range of those that share a character with it."""
        cut = self._tokenizer(text, add_special_tokens=False, return_offsets_mapping=True, split_special_tokens=True)
        pieces, offsets = cut["input_ids"], np.array(cut["offset_mapping"], np.intp).reshape(-1, 2)
        starts, ends = np.array(bounds).T
        firsts = np.searchsorted(np.maximum.accumulate(offsets[:, 1]), starts, "right")
        lasts = np.searchsorted(np.maximum.accumulate(offsets[:, 0]), ends)
        # A token of characters that the tokenizer drops gets the piece for unknown words.
        bare = lasts <= firsts
        pieces = np.insert(np.array(pieces, np.int64), firsts[bare], self._tokenizer.unk_token_id or 0).tolist()
        shifts = np.cumsum(bare) - bare
        return pieces, np.stack([firsts + shifts, np.where(bare, firsts + 1, lasts) + shifts], axis=1)

    def _run(self, inputs: list[list[int]]) -> NDArray[np.float32]:
        import torch

        lengths = torch.tensor([len(pieces) for pieces in inputs])
        mask = torch.arange(int(lengths.max())) < lengths[:, None]
        padded = torch.full(mask.shape, self._tokenizer.pad_token_id or 0)
        padded[mask] = torch.tensor([piece for pieces in inputs for piece in pieces])
        with torch.inference_mode():
            padded, mask = padded.to(self._device), mask.long().to(self._device)
            found = self._model(input_ids=padded, attention_mask=mask, output_hidden_states=True)
            return torch.cat([found.hidden_states[layer] for layer in self._layers], dim=2).float().cpu().numpy()

    def encode(self, windows: list[Any]) -> NDArray[np.float16]:
        """A token's vector is the mean of its pieces' vectors."""
        pieces, ranges = zip(*(self._pieces(*window) for window in windows), strict=True)
        states = [np.empty((len(own), self.width), np.float32) for own in pieces]
        waiting = [each for number, own in enumerate(pieces) for each in passes(number, len(own), self._room)]
        waiting.sort(key=lambda each: each.start - each.end)
        budget = _PIECES_IN_A_BATCH["cpu" if self._device == "cpu" else "gpu"]
        while waiting:
            count = max(budget // (waiting[0].end - waiting[0].start), 1)
            batch, waiting = waiting[:count], waiting[count:]
            inputs = [[*self._opening, *pieces[each.window][each.start : each.end], *self._closing] for each in batch]
            for each, rows in zip(batch, self._run(inputs), strict=True):
                shift = len(self._opening) - each.start
                states[each.window][each.first : each.last] = rows[each.first + shift : each.last + shift]
        vectors, row = np.empty((sum(map(len, ranges)), self.width), np.float32), 0
        for own, bounds in zip(states, ranges, strict=True):
            for first, last in bounds.tolist():
                vectors[row] = own[first] if last == first + 1 else own[first:last].mean(axis=0)
                row += 1
        largest = np.finfo(np.float16).max
        return np.clip(vectors, -largest, largest, out=vectors).astype("<f2")


def serve(name: str, output: BinaryIO) -> None:
    def answer(header: dict[str, Any], data: bytes = b"") -> None:
        output.write(json.dumps(header).encode() + b"\n")
        output.write(data)
        output.flush()

    try:
        folder = Path(name) if Path(name).is_dir() else download(name)
        network = Network(folder)
        answer({"folder": str(folder), "width": network.width})
        for line in sys.stdin.buffer:
            vectors = network.encode(json.loads(line))
            answer({"tokens": len(vectors)}, vectors.tobytes())
    except Exception as error:
        cause = str(error).strip().partition("\n")[0]
        if "trust_remote_code" in str(error):
            cause = "it needs code of its own, which is never run"
        answer({"error": cause if isinstance(error, Refused) else f"it cannot be run ({cause})"})


if __name__ == "__main__":
    # Ctrl-C is for the parent, which then stops this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Whatever a library prints must not land among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    serve(sys.argv[1], answers)
    os._exit(0)
