"""Compiling the kernels that ship. The staged Python does it, since code is made for one system."""

import os
import shutil
import subprocess
from contextlib import nullcontext
from pathlib import Path

from installer.windows.downloads import BuildError
from installer.windows.wine import passing_prefix

_PROGRAM = """
from gridrel.kernels.shipped import PROCESSOR, target_shipped_processor
from gridrel.studies.warm_up import warm_up
if not target_shipped_processor():
    raise SystemExit(f"This takes a processor of level {PROCESSOR}, and NUMBA_CPU_NAME unset.")
warm_up()
"""


def add_kernels(runtime: Path, work: Path) -> None:
    """Run every study's warm-up on an empty cache, and move that into the package."""
    shipped, cache = runtime / "packages/gridrel/kernels/compiled", work / "kernel-cache"
    shutil.rmtree(cache, ignore_errors=True)
    shipped.mkdir()
    native = os.name == "nt"
    words = [*([] if native else ["wine"]), str(runtime / "python.exe"), "-B", "-c", _PROGRAM]
    with (
        nullcontext(dict(os.environ))
        if native
        else passing_prefix(work / "wine-build", work / "downloads")
    ) as environment:
        # Through pipes, since Python under wine cannot take over every kind of handle.
        done = subprocess.run(
            words,
            env=environment | {"GRIDREL_CACHE": str(cache) if native else f"Z:{cache}"},
            input=b"",
            capture_output=True,
            check=False,
        )
    compiled = list(cache.glob("kernels/*.bin"))
    if done.returncode or not compiled:
        raise BuildError(f"The kernels did not compile.\n{done.stderr.decode('utf-8', 'replace')}")
    for path in compiled:
        shutil.move(path, shipped)
