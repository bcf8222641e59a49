"""Kernels that come compiled with the Windows installer, and the processors that can run them."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path

import numba
from llvmlite import binding

#: The installer's build makes this folder. A checkout and the wheel have none.
FOLDER = Path(__file__).with_name("compiled")

#: The level of the x86-64 psABI that Intel has met since 2013 and AMD since 2015, but for some
#: of their smallest processors.
PROCESSOR = "x86-64-v3"
FEATURES = (
    *("cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"),
    *("avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"),
)


def target_shipped_processor(
    host_features: Callable[[], Mapping[str, bool]] = binding.get_host_cpu_features,
) -> bool:
    """Have numba compile for the shipped kernels' processor, if there are any and they can run.

    The processor is part of a kernel's key. So on an older one, or where the user has named
    another, no shipped kernel is found, and each is compiled for the processor at hand.
    """
    if not FOLDER.is_dir() or os.environ.get("NUMBA_CPU_NAME", PROCESSOR) != PROCESSOR:
        return False
    try:
        features = host_features()
    except RuntimeError:
        return False
    if not all(features.get(name) for name in FEATURES):
        return False
    os.environ["NUMBA_CPU_NAME"] = PROCESSOR
    os.environ["NUMBA_CPU_FEATURES"] = ",".join(f"+{name}" for name in FEATURES)
    numba.core.config.reload_config()
    return True
