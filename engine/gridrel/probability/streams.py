"""Random streams keyed by what they are for, so that no result depends on who draws first.

Inside kernels a stream is one uint64 in an array, advanced by SplitMix64 (Steele, Lea and Flood,
2014). Keying a component's stream by its name gives two cases the same history for every
component that they share, whatever the order of their rows.
"""

import hashlib
from collections.abc import Iterable

import numpy as np

from gridrel.kernels import compact_kernel, kernel

_STEP = np.uint64(0x9E3779B97F4A7C15)
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_LN2 = 0.6931471805599453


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


@kernel(inline="always")
def _fraction(bits: np.uint64) -> float:
    return (np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52


@kernel(forceinline=True)
def open_stream(seed: int, batch: int, key: np.uint64) -> np.uint64:
    """The first state of the stream for a seed, a batch or year, and a component's key."""
    return _mix(_mix(_mix(np.uint64(seed) + _STEP) + np.uint64(batch) * _STEP) ^ np.uint64(key))


@kernel(inline="always")
def uniform(streams: np.ndarray, index: int) -> float:
    """Advance `streams[index]` and return a number strictly between 0 and 1."""
    streams[index] += _STEP
    return _fraction(_mix(streams[index]))


@kernel(_nrt=False, forceinline=True)
def ahead(stream: np.uint64, draws: int) -> np.uint64:
    """A stream's state after so many draws, which need not be made."""
    return stream + np.uint64(draws) * _STEP


@kernel(_nrt=False, forceinline=True)
def uniform_at(stream: np.uint64) -> float:
    """The number that `uniform` gives on reaching this state."""
    return _fraction(_mix(stream))


@compact_kernel
def exponentials_at(streams: np.ndarray, draws: np.ndarray) -> None:
    """Fill `draws` with −ln `uniform_at` each state, to 14 digits.

    With u = m 2^k and m within a factor √2 of 1, ln u = k ln 2 + 2 artanh((m − 1) / (m + 1)).
    Unlike a call to the library, this series vectorises, and is the same on every platform.
    """
    for at in range(len(draws)):
        bits = np.float64(uniform_at(streams[at])).view(np.int64)
        power = (bits - _ROOT_HALF_BITS) >> 52
        mantissa = np.int64(bits - (power << 52)).view(np.float64)
        r = (mantissa - 1) / (mantissa + 1)
        z = r * r
        tail = 2 / 9 + z * (2 / 11 + z * (2 / 13 + z * (2 / 15)))
        draws[at] = -power * _LN2 - r * (2 + z * (2 / 3 + z * (2 / 5 + z * (2 / 7 + z * tail))))
