"""Compiled kernels on disk: a file for each kernel and signature, named after its content.

Numba's own cache is tied to the path of the source, misses a changed callee in another file, loads
damaged files, and numbers its files in an index that two processes can write at once, after which
one signature may load the code of another. Here there is no index: a file is moved into place
whole, and begins with a checksum of its name and content.
"""

import hashlib
import itertools
import os
import pickle
import secrets
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import serialize, sigutils
from numba.core.bytecode import FunctionIdentity
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from gridrel.kernels import shipped
from gridrel.kernels.fingerprint import fingerprint
from gridrel.paths import long_path

#: Room for a file's name inside the cache.
_NAME_CHARACTERS = 60
_CHECKSUM_BYTES = 32
_TOOLS = (
    sys.implementation.cache_tag,
    numba.__version__,
    llvmlite.__version__,
    np.__version__,
    numba.config.BOUNDSCHECK,
    repr(numba.config.OPT),
)

# Numba tells functions of one name apart by a serial number. Counted from 1 in each process, two
# that were compiled apart and loaded together could have the same symbol.
FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))

shipped.target_shipped_processor()


@cache
def cache_folder() -> Path | None:
    """Where compiled kernels are kept: GRIDREL_CACHE or the user's cache; None if unwritable."""
    base = os.environ.get("GRIDREL_CACHE") or platformdirs.user_cache_dir("GridRel", False)
    folder = long_path(Path(base) / "kernels", _NAME_CHARACTERS)
    # Only trying tells: on Windows, os.access says that every folder is writable.
    trial = folder / f"trial-{secrets.token_hex(4)}"
    try:
        trial.mkdir(parents=True)
        trial.rmdir()
    except OSError:
        return None
    return folder


class KernelCache(NullCache):
    """The files of one kernel, in the form that numba's dispatcher asks of a cache."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled code for a signature, or None."""
        context.refresh()
        name = self._file_name(signature)
        for folder in (shipped.FOLDER, cache_folder()):
            if folder and (payload := _read(folder / name)):
                return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep compiled code, if it can be kept."""
        folder = cache_folder()
        # The address of a large array or of a function holds in this process alone.
        if folder and not compiled.library.has_dynamic_globals:
            _write(folder / self._file_name(signature), serialize.dumps(compiled._reduce()))

    def _file_name(self, signature: Any) -> str:
        arguments = tuple(sigutils.normalize_signature(signature)[0])
        processor = self._dispatcher.targetctx.codegen().magic_tuple()
        digest = fingerprint(self._dispatcher, arguments, processor, _TOOLS)
        return f"{self._dispatcher.__name__.strip('<_>')[:20]}-{digest[:24]}.bin"


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()


def _read(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    payload = content[_CHECKSUM_BYTES:]
    return payload if content[:_CHECKSUM_BYTES] == _checksum(path, payload) else None


def _write(path: Path, payload: bytes) -> None:
    """A full disk or a locked file costs the next run a compilation, and this one nothing."""
    draft = path.with_name(f"{secrets.token_hex(8)}.tmp")
    with suppress(OSError):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_checksum(path, payload) + payload)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
