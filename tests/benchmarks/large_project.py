"""Saving, opening, editing and long work on the present-day case."""

import json
import os
import runpy
import subprocess
import sys
import tempfile
import threading
import time
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

import gridrel
from gridrel.files.project import Project, Run
from gridrel.files.project_file import load_project, save_project
from gridrel.model.edits import append_rows
from tests.benchmarks.figure import Figure, best_time
from tests.shared_files import shared_path

TITLE = "A large project"
METHOD = """The case is `present_day.py`: 12 areas, 1,524 units and 30 weather years, or 10 million
cells of series. Beside saving and opening stands format version 1, written and read with the `json`
module. Stalls are measured as for the window, by `tests/benchmarks/stalls.py`, while a table is
scrolled during autosave and export. For long work, the error of progress is the furthest that the
share reported lies from the share of time gone, and Cancel is tried at five moments."""


def measure():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        runpy.run_path(str(shared_path("cases/present_day.py")))["write"](folder / "case")
        case = gridrel.read_case(folder / "case")
        case = append_rows(case, "scenarios", [{"name": "High", "load_growth": 0.05}])
        result = gridrel.run("static", case, method="chronological", years=60)
        figures = [*storing(case, folder)]
        save_project(Project(case, runs=(Run("Static", result, case),)), folder / "new.gridrel")
        figures += stalls(folder / "new.gridrel", folder / "old.gridrel")
        units = case["units"]
        costed = case.with_tables(units.with_column("running_cost", np.arange(len(units)) % 97))
        works = {
            "a sweep of 5 loads": lambda p: gridrel.run("sweep", case, progress=p),
            "a comparison with running costs": lambda p: gridrel.run("compare", costed, progress=p),
            "the report": lambda p: gridrel.write_report(
                result, case, folder / "r.xlsx", progress=p
            ),
        }
        return figures + [each for what, work in works.items() for each in long_work(what, work)]


def storing(case, folder):
    def afresh():
        """Copied columns, of which saving remembers nothing."""
        copies = (
            replace(t, arrays={k: a.copy() for k, a in t.arrays.items()}) for t in case.filled()
        )
        return Project(case.with_tables(*copies))

    new, old = folder / "new.gridrel", folder / "old.gridrel"
    for what, ours, peer in (
        ("Save", lambda: save_project(afresh(), new), lambda: save_version_1(case, old)),
        ("Open", lambda: load_project(new), lambda: open_version_1(old)),
    ):
        ours_s, peer_s = best_time(ours, 3), best_time(peer, 1)
        yield Figure(what, f"{ours_s:.2f} s", f"Version 1: {peer_s:.2f} s", peer_s / ours_s, "5×")
    assert load_project(old).case == load_project(new).case == case
    yield Figure("File", f"{new.stat().st_size / 1e6:.0f} MB", f"{old.stat().st_size / 1e6:.0f} MB")


def save_version_1(case, path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for table in case.filled():
            columns = [
                {"key": c.label if c.added else c.key, "role": "series" if c.added else "declared"}
                | {"values": table.cells(c.key)}
                for c in table.columns
                if table.has(c.key)
            ]
            document = {"key": table.schema.key, "rows": len(table), "columns": columns}
            archive.writestr(f"tables/{table.schema.key}.json", json.dumps(document))
        head = {"format": "gridrel project", "version": 1, "written_by": "1.0.0"}
        head |= {"case": {"name": case.name, "tables": archive.namelist()}}
        archive.writestr(
            "project.json", json.dumps(head | {"studies": [], "runs": [], "paused": []})
        )


def open_version_1(path):
    with zipfile.ZipFile(path) as archive:
        documents = (json.loads(archive.read(name)) for name in archive.namelist()[:-1])
        return [np.array(column["values"]) for table in documents for column in table["columns"]]


def stalls(*projects):
    command = [sys.executable, "-m", "tests.benchmarks.stalls", *projects]
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    output = subprocess.run(command, env=environment, capture_output=True, check=True).stdout
    longest = {}
    for group, _, stall_s in map(json.loads, output.splitlines()):
        longest[group] = max(longest.get(group, 0), stall_s)
    return [
        Figure(f"Longest stall: {group}", f"{1000 * stall_s:.0f} ms", target="100 ms")
        for group, stall_s in longest.items()
    ]


def long_work(what, work):
    seen, started = [(0.0, 0.0)], time.perf_counter()
    work(gridrel.Progress(lambda u: seen.append((time.perf_counter() - started, u.fraction or 0))))
    whole_s = time.perf_counter() - started
    elapsed, fraction = np.array([*seen, (whole_s, 1.0)]).T
    shown = np.maximum.accumulate(fraction)
    error = max(np.abs(part - elapsed[1:] / whole_s).max() for part in (shown[1:], shown[:-1]))
    slowest_s = max(cancelled(work, share * whole_s) for share in (0.02, 0.1, 0.25, 0.45, 0.7))
    yield Figure(f"Progress of {what}", f"within {100 * error:.0f} points over {whole_s:.0f} s")
    yield Figure(f"Cancel of {what}", f"{slowest_s:.2f} s", target="1 s")


def cancelled(work, after_s):
    """The seconds from a cancel until the work has stopped."""
    progress, started = gridrel.Progress(), time.perf_counter()
    threading.Timer(after_s, progress.cancel).start()
    with suppress(gridrel.Cancelled):
        work(progress)
    return time.perf_counter() - started - after_s
