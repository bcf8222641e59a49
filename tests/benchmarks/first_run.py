"""The first run of a study from source, which compiles its kernels, beside the second."""

import os
import subprocess
import sys
import tempfile

from tests.benchmarks.figure import Figure

TITLE = "The first run from source"
METHOD = (
    "Processor time of the whole `gridrel run` command with default options, first with an empty "
    "cache of compiled kernels and then again, for which the median of three counts. Python's own "
    "byte code is cached in both. The ratio is the first over the second, so less is better. The "
    "Windows installer brings its kernels compiled."
)

_RUNS = (
    ("Static reserve, RTS-79", "static example:rts79", 4),
    ("Multi-area, RTS-96", "multi-area example:rts96", 8),
    ("Composite, RTS-79", "composite example:rts79", 10),
)


def _processor_s(words, environment):
    command = [sys.executable, "-m", "gridrel.cli", "run", *words.split()]
    before = os.times()
    subprocess.run(command, env=environment, check=True, capture_output=True)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def measure():
    if os.name == "nt":  # which does not tell the processor time of a child
        return []
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        usual = os.environ | {"PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
        for what, words, most in _RUNS:
            _processor_s(words, usual)
            empty = usual | {"GRIDREL_CACHE": tempfile.mkdtemp(dir=folder)}
            first, *later = (_processor_s(words, empty) for _ in range(4))
            second = sorted(later)[1]
            times = f"{first:.1f} s", f"{second:.1f} s, run again"
            figures.append(Figure(what, *times, first / second, f"at most {most}×"))
    return figures
