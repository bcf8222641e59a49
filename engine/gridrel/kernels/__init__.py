"""Compiling hot loops with numba. No other package imports numba or llvmlite."""

from gridrel.kernels.decorators import (
    compact_kernel,
    flag,
    inlined_kernel,
    inner_kernel,
    kernel,
    merged_kernel,
    wide,
)

__all__ = [
    "compact_kernel",
    "flag",
    "inlined_kernel",
    "inner_kernel",
    "kernel",
    "merged_kernel",
    "wide",
]
