"""Arithmetic on a run of neighbouring values at once, for the innermost loops of kernels.

A plain loop over a short run spends most of its time checking for overlap and for a remainder.
This states the vector operation outright, and the compiler fits it to the processor at hand.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import unpack_tuple
from numba.extending import intrinsic

from gridrel.kernels.decorators import kernel

#: The values in a run.
LANES = 16


def aligned_zeros(count: int) -> np.ndarray:
    """Zeros that begin on a cache line of 64 bytes, where runs are read and written fastest."""
    room = np.zeros(count + 7)
    return room[-room.ctypes.data % 64 // 8 :][:count]


@kernel(_nrt=False, forceinline=True)
def blend(
    values: np.ndarray, to: int, base: float, starts: tuple[int, ...], weights: tuple[float, ...]
) -> None:
    """Set values[to + j] = base + Σ weight·values[start + j] for each j below `LANES`.

    All is read before anything is written. Every run must lie inside the array: nothing checks it.
    """
    _blend(values, to, base, starts, weights)


@intrinsic
def _blend(_typing: Any, values: Any, to: Any, base: Any, starts: Any, weights: Any) -> Any:
    if values != types.float64[::1] or len(starts) != len(weights):
        return None
    return types.void(values, to, base, starts, weights), _emit


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    values, to, base, starts, weights = arguments
    data = context.make_array(signature.args[0])(context, builder, values).data
    vector, index = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)

    def run(start: Any) -> Any:
        return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())

    def repeated(number: Any) -> Any:
        first = builder.insert_element(vector(None), number, index(0))
        return builder.shuffle_vector(first, first, ir.VectorType(index, LANES)(None))

    total, fused = repeated(base), ("contract",)
    for start, weight in zip(
        unpack_tuple(builder, starts), unpack_tuple(builder, weights), strict=True
    ):
        term = builder.fmul(repeated(weight), builder.load(run(start), align=8), flags=fused)
        total = builder.fadd(total, term, flags=fused)
    builder.store(total, run(to), align=8)
