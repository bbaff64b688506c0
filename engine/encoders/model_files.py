"""An encoder's files on this machine, found and digested without importing torch."""

import os
from importlib.util import find_spec
from pathlib import Path

from ...grammar.support.errors import RulewrightError

_TOKENIZER_FILES = ("tokenizer.json", "vocab.txt", "vocab.json", "*.model")


class EncoderError(RulewrightError):
    """An encoder cannot be had, or cannot be run."""


def require_extra() -> None:
    if not all(find_spec(name) for name in ("torch", "transformers", "threadpoolctl")):
        raise EncoderError(
            "an encoder needs an extra, [encoder]: pip install torch transformers threadpoolctl; without a GPU, first "
            "install the much smaller CPU build of torch (at pytorch.org, choose the compute platform CPU)"
        )


def weight_files(folder: Path) -> list[Path]:
    whole = folder / "model.safetensors"
    return [whole] if whole.is_file() else sorted(folder.glob("model-*-of-*.safetensors"))


def tokenizer_files(folder: Path) -> list[Path]:
    """The first kind that is there: the others are not read then."""
    return next((found for pattern in _TOKENIZER_FILES if (found := sorted(folder.glob(pattern)))), [])


def local_folder(name: str) -> Path | None:
    """The folder of that name, or the model's in the Hugging Face cache. None if it has to be downloaded."""
    folder = Path(name)
    if os.path.isdir(name):  # noqa: PTH112 (never raises)
        if not (folder / "config.json").is_file():
            raise EncoderError(f"the encoder {name}: the folder has no config.json")
        if not weight_files(folder):
            raise EncoderError(f"the encoder {name}: the folder has no model.safetensors, and no other kind is loaded")
        return folder
    if folder.is_absolute() or name.startswith((".", "~")) or name.count("/") > 1 or os.path.lexists(name):
        raise EncoderError(f"the encoder {name}: there is no such folder")
    require_extra()
    from huggingface_hub import try_to_load_from_cache

    try:
        config = try_to_load_from_cache(name, "config.json")
    except ValueError as error:
        raise EncoderError(f"the encoder '{name}' is neither a folder nor the name of a model") from error
    if not isinstance(config, str):
        return None
    folder = Path(config).parent
    weights = weight_files(folder)
    # A download of several shards may have been cut short.
    whole = weights and len(weights) == int(weights[0].stem.partition("-of-")[2] or 1)
    return folder if whole and tokenizer_files(folder) else None
