"""Compiling hot loops with numba, under a cache that notices changed callees.

Numba keys its cache by the file of the function alone. Here each module's kernels go to a folder
named after the source of that module and of every kernel module that it draws on.
"""

import hashlib
import inspect
import os
import secrets
import sys
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, overload

import numba
import platformdirs

from gridrel.paths import long_path

Function = TypeVar("Function", bound=Callable[..., Any])

#: Room for the folders and file names that numba makes inside the cache.
_NAME_CHARACTERS = 180

_keys: dict[str, str] = {}
_configuring = threading.Lock()


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile on first use, without the interpreter lock. Options go to `numba.njit`."""
    if function is None:
        return lambda decorated: kernel(decorated, **options)
    options = {"nogil": True, "error_model": "numpy"} | options
    folder = cache_folder()
    if folder is None:
        return numba.njit(**options)(function)
    key = _module_key(function.__module__)
    with _configuring:
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder / key)
        try:
            return numba.njit(cache=True, **options)(function)
        finally:
            numba.config.CACHE_DIR = previous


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


def _module_key(name: str) -> str:
    if name not in _keys:
        module = sys.modules[name]
        sources = {
            value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", None)
            for value in vars(module).values()
        }
        callees = sorted(_keys[source] for source in sources if source in _keys)
        constants = sorted(
            (key, value) for key, value in vars(module).items() if type(value) in (int, float)
        )
        content = Path(inspect.getfile(module)).read_bytes() + repr((callees, constants)).encode()
        _keys[name] = hashlib.sha256(content).hexdigest()[:16]
    return _keys[name]
