"""The time to import large networks, and how it grows with their size."""

import tempfile
from pathlib import Path

from gridrel.files.networks import read_network
from tests.benchmarks.figure import Figure, best_time
from tests.files.raw_samples import raw_text
from tests.shared_files import matpower_path

TITLE = "Importing networks"
METHOD = (
    "MATPOWER's ACTIVSg cases of 10,000 and 70,000 buses, and generated PSS/E files of the same "
    "sizes with a load at every bus, 1.2 branches per bus and a machine at every seventh. The "
    "time per bus stays the same if import is linear."
)


def write_raw(path, count):
    numbers = range(1, count + 1)
    owners = "1,1.0,0,1.0,0,1.0,0,1.0"
    sections = {
        "bus": [f"{n},'BUS {n}',230.0,2,7,1,1,1.01,-3.25,1.1,0.9,1.1,0.9" for n in numbers],
        "load": [f"{n},'1 ',1,7,1,10.5,2.5,0.0,0.0,0.0,0.0,1,1" for n in numbers],
        "generator": [
            f"{n},'1 ',70,9,50,-40,1.02,0,100,0,1,0,0,1,1,100,90,0,{owners}" for n in numbers[::7]
        ],
        "branch": [
            f"{n},{n + 1},'1 ',0.01,0.1,0.02,150,180,200,0,0,0,0,1,1,0,{owners}"
            for n in numbers[:-1]
        ],
        "transformer": [
            line
            for n in numbers[:-5:5]
            for line in (
                f"{n},{n + 5},0,'1 ',1,1,1,0,0,2,' ',1,{owners}",
                "0,0.08,100",
                "1.05,0,0,400",
                "1,0",
            )
        ],
    }
    path.write_text(raw_text(33, **sections))
    return path


def figures(name, small, large):
    first, second = (best_time(lambda path=path: read_network(path), 2) for path in (small, large))
    return [
        Figure(f"{name}, 70,000 buses", f"{second:.1f} s"),
        Figure(
            f"{name}, time per bus at 70,000 over that at 10,000",
            f"{second / first / 7:.2f}",
            target="about 1",
        ),
    ]


def measure():
    with tempfile.TemporaryDirectory() as folder:
        raw = [write_raw(Path(folder) / f"{count}.raw", count) for count in (10_000, 70_000)]
        matpower = [matpower_path(f"case_ACTIVSg{size}k") for size in (10, 70)]
        return figures("MATPOWER", *matpower) + figures("PSS/E RAW", *raw)
