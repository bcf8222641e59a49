"""A description of everything that decides a kernel's machine code, and of nothing else.

It covers the kernel's bytecode and options and, in turn, the kernels, constants and named tuples
that it refers to. Paths, file times, line numbers and the rest of its module are no part of it.
"""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from enum import Enum
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher

#: Their versions stand for their source.
_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}


def fingerprint(*values: Any) -> str:
    """A digest of kernels, argument types and plain values."""
    return hashlib.sha256("\0".join(_describe(values, {})).encode()).hexdigest()


def _describe(value: Any, seen: dict[Any, int]) -> Iterator[str]:
    if isinstance(value, Dispatcher):
        yield from _describe((value.py_func, getattr(value, "kernel_options", None)), seen)
    elif isinstance(value, FunctionType) and not _is_library(value.__module__):
        if value in seen:
            yield f"function {seen[value]}"
        else:
            seen[value] = len(seen)
            yield from _describe(_function_parts(value), seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.strides} {value.tobytes().hex()}"
    elif (parts := _parts(value)) is not None:
        yield f"{type(value).__name__}("
        for part in parts:
            yield from _describe(part, seen)
        yield ")"
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif callable(value) and hasattr(value, "__name__"):
        module = getattr(value, "__module__", None) or "builtins"
        yield f"{module}.{value.__name__} {'' if _is_library(module) else _source(module)}"
    else:
        yield repr(value)


def _parts(value: Any) -> Any:
    """What a compound value is made of; None for any other."""
    if isinstance(value, CodeType):
        names = value.co_names, value.co_varnames, value.co_freevars
        return value.co_code, value.co_exceptiontable, value.co_consts, names
    if isinstance(value, types.BaseTuple):
        return getattr(value, "instance_class", None), *value.types
    if isinstance(value, types.Type):
        return (str(value),)
    if isinstance(value, type) and issubclass(value, Enum):
        return value.__module__, value.__qualname__, *value
    if isinstance(value, type) and hasattr(value, "_fields"):
        defaults = getattr(value, "_field_defaults", None)
        return value.__module__, value.__qualname__, value._fields, defaults
    if isinstance(value, tuple | list):
        return type(value), *value
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    return sorted(value.items()) if isinstance(value, dict) else None


def _function_parts(function: FunctionType) -> tuple[Any, ...]:
    names = sorted(set(_names(function.__code__)))
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    used += [cell.cell_contents for cell in function.__closure__ or ()]
    modules: list[ModuleType] = []
    for value in used:  # which grows by what is reached as `module.name`
        if inspect.ismodule(value) and not _is_library(value.__name__) and value not in modules:
            modules.append(value)
            used.extend(vars(value)[name] for name in names if name in vars(value))
    # A plain function stands for an overload or an intrinsic, which its module defines.
    plain = [
        _source(value.__module__)
        for value in used
        if isinstance(value, FunctionType) and not _is_library(value.__module__)
    ]
    name = f"{function.__module__}.{function.__qualname__}"
    return name, function.__code__, function.__defaults__, used, plain


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


@cache
def _source(module: str) -> str:
    path = getattr(sys.modules[module], "__file__", None)
    lines = Path(path).read_bytes().splitlines() if path else []
    return hashlib.sha256(b"\n".join(lines)).hexdigest()
