import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from gridrel import read_case
from tests.benchmarks.figure import Figure
from tests.shared_files import shared_path

TITLE = "Reading long series"
METHOD = (
    "The folder of CSV files that `../shared/cases/present_day.py` writes: 30 weather years of 12 "
    "loads and 24 profiles, and 1,524 units, in 56 MB. GridRel recognises the tables, checks the "
    "clock and builds the case; `pandas.read_csv` only parses the same files. Times are processor "
    "time, the best of three. Memory is the peak of a new process that reads the folder."
)

_PEAK = (
    "import resource, sys, gridrel; gridrel.read_case(sys.argv[1]); "
    "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
)


def _processor_time(work):
    started = time.process_time()
    work()
    return time.process_time() - started


def measure():
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, shared_path("cases/present_day.py"), folder], check=True)
        kilobytes = int(subprocess.check_output([sys.executable, "-c", _PEAK, folder]))
        files = sorted(Path(folder).glob("*.csv"))
        works = (lambda: read_case(folder), lambda: [pd.read_csv(file) for file in files])
        rounds = [[_processor_time(work) for work in works] for _ in range(3)]
    ours, peer = map(min, zip(*rounds, strict=True))
    return [
        Figure("Reading the folder", f"{ours:.2f} s", f"{peer:.2f} s"),
        Figure("Time over that of pandas", f"{ours / peer:.1f}", target="at most 4"),
        Figure("Peak memory", f"{kilobytes / 1024:.0f} MB", target="under 600 MB"),
    ]
