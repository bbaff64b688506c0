"""Disk cache for compiled kernels, in place of numba's own.

numba keys a kernel by its own file alone and keeps it beside the source. So it serves stale code once a helper in
another file changes, fails once a module moves, and keeps nothing for a read-only install.
"""

import os
import pickle
import re
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from .progress import LOG
from .storage import WriteError, cache_folder, make_folder, replacing

_ENGINE = Path(__file__).parents[1]
_HAS_KERNEL_CODE = re.compile(rb"^@(?:kernel|subroutine)\b|^(?:from|import) numba\b", re.MULTILINE)
_CHECKSUM_BYTES = 16
# Several installs may share the cache, so another version's kernels go only once they have lain unused this long.
_SECONDS_KEPT = 30 * 24 * 3600


def _checksum(data: bytes) -> bytes:
    return blake2b(data, digest_size=_CHECKSUM_BYTES).digest()


@cache
def _version_folder() -> Path:
    """One folder for each version of the compiler and of all kernel source."""
    sources = ((path.relative_to(_ENGINE).as_posix(), path.read_bytes()) for path in sorted(_ENGINE.rglob("*.py")))
    kernels = [source for source in sources if _HAS_KERNEL_CODE.search(source[1])]
    version = repr((sys.version, numba.__version__, llvmlite.__version__, np.__version__, kernels))
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    root = Path(chosen, "rulewright-kernels") if chosen else cache_folder("kernels")
    folder = root / _checksum(version.encode()).hex()
    with suppress(OSError, WriteError):
        make_folder(root, private=True)
        folder.mkdir(exist_ok=True)
        os.utime(folder)
        for other in root.iterdir():
            if time.time() - other.stat().st_mtime > _SECONDS_KEPT:
                shutil.rmtree(other, ignore_errors=True)
    return folder


@cache
def _announce_compiling() -> None:
    LOG.info("Compiling the inner loops for this machine. This happens once, and can take a minute.")


class KernelCache(NullCache):
    """A checksummed file for each signature of one kernel. What cannot be read is compiled again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def _path(self, signature: Any, codegen: Any) -> Path:
        function = self._function
        # numba compiles constants in, and these may have been imported from a module that has no kernel.
        constants = sorted((k, v) for k, v in function.__globals__.items() if isinstance(v, int | float | np.number))
        key = repr((function.__module__, function.__qualname__, str(signature), codegen.magic_tuple(), constants))
        return _version_folder() / f"{function.__name__}-{_checksum(key.encode()).hex()}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would refresh the context here, which imports all its compiler and scipy. Kernels link to none of it.
        with suppress(Exception):
            stored = self._path(sig, target_context.codegen()).read_bytes()
            checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == _checksum(payload):
                return CompileResult._rebuild(target_context, *pickle.loads(payload))
        _announce_compiling()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            return
        with suppress(Exception):
            payload = dumps(cres._reduce())
            with replacing(self._path(sig, cres.codegen)) as file:
                file.write(_checksum(payload) + payload)
