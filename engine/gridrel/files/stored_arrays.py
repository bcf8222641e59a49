"""Columns of numbers and times as the binary members of a project file.

Measured series have few decimals, so they are stored as the smallest integers that give back the
very same floats. That is as compact as compressing them, and many times quicker.
"""

import hashlib
import weakref
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

_MOST_DECIMALS = 9
_SAMPLE = 256


@dataclass(frozen=True)
class StoredArray:
    """Where a column's values are, and how: an integer is the value times 10^`decimals`.

    The lowest integer of the type stands for a blank.
    """

    member: str
    type: Literal["<i1", "<i2", "<i4", "<f8", "<M8[s]"]
    decimals: int = 0


#: By the identity of a column, which never changes, for as long as it exists.
_known: dict[int, StoredArray] = {}


def describe(column: np.ndarray) -> StoredArray:
    """How a column is stored. It is named by its content, and worked out once."""
    if id(column) not in _known:
        form = StoredArray("", "<M8[s]") if column.dtype.kind == "M" else _smallest(column)
        _known[id(column)] = replace(form, member=member_of(pack(column, form)))
        weakref.finalize(column, _known.pop, id(column), None)
    return _known[id(column)]


def member_of(content: bytes) -> str:
    """The name of the member with this content."""
    return f"arrays/{hashlib.sha256(content).hexdigest()[:32]}.bin"


def pack(column: np.ndarray, form: StoredArray) -> bytes:
    """The content of a column's member."""
    if np.dtype(form.type).kind == "i":
        column = np.rint(column * 10.0**form.decimals)
        column[np.isnan(column)] = np.iinfo(form.type).min
    return column.astype(form.type, copy=False).tobytes()


def unpack(content: bytes, form: StoredArray) -> np.ndarray:
    """The column in a member. Raises ValueError for values that no table holds."""
    stored = np.frombuffer(content, form.type)
    if not 0 <= form.decimals <= _MOST_DECIMALS:
        raise ValueError(f"a column claims {form.decimals} decimals")
    if stored.dtype.kind == "i":
        column = stored / 10.0**form.decimals
        column[stored == np.iinfo(form.type).min] = np.nan
    else:
        column = stored.astype(stored.dtype.newbyteorder("="), copy=False)
    if column.dtype.kind == "f" and np.isinf(column).any():
        raise ValueError("a column holds an infinite number")
    return column


def _smallest(column: np.ndarray) -> StoredArray:
    values = column[~np.isnan(column)]
    largest, sample = np.abs(values).max(initial=0.0), values[:: max(len(values) // _SAMPLE, 1)]
    for decimals in range(_MOST_DECIMALS + 1):
        scale = 10.0**decimals
        for kind in ("<i1", "<i2", "<i4"):
            if largest <= np.iinfo(kind).max / scale:
                if all((np.rint(part * scale) / scale == part).all() for part in (sample, values)):
                    return StoredArray("", kind, decimals)
                break
    return StoredArray("", "<f8")
