"""Random streams keyed by what they are for, so that no result depends on who draws first.

Inside kernels a stream is one uint64 in an array, advanced by SplitMix64 (Steele, Lea and Flood,
2014). Keying a component's stream by its name gives two cases the same history for every
component that they share, whatever the order of their rows.
"""

import hashlib
from collections.abc import Iterable

import numpy as np

from gridrel.kernels import kernel

_STEP = np.uint64(0x9E3779B97F4A7C15)


def generator(seed: int, *key: int) -> np.random.Generator:
    """A numpy generator for one batch or purpose."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def name_keys(kind: str, names: Iterable[str]) -> np.ndarray:
    """A uint64 for each name; `kind` keeps a unit and a branch of the same name apart."""
    digests = (hashlib.blake2b(f"{kind}:{name}".encode(), digest_size=8).digest() for name in names)
    return np.frombuffer(b"".join(digests), dtype="<u8").astype(np.uint64)


@kernel(inline="always")
def _mix(value: np.uint64) -> np.uint64:
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@kernel
def open_stream(seed: int, batch: int, key: np.uint64) -> np.uint64:
    """The first state of the stream for a seed, a batch or year, and a component's key."""
    return _mix(_mix(_mix(np.uint64(seed) + _STEP) + np.uint64(batch) * _STEP) ^ np.uint64(key))


@kernel(inline="always")
def uniform(streams: np.ndarray, index: int) -> float:
    """Advance `streams[index]` and return a number strictly between 0 and 1."""
    streams[index] += _STEP
    return (np.int64(_mix(streams[index]) >> np.uint64(12)) + 0.5) * 2.0**-52
