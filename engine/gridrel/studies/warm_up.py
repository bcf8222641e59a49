"""Compile every study's kernels into the cache: `python -m gridrel.studies.warm_up [STUDY...]`.

The window runs this as a separate process, where compiling cannot hold up the GUI thread.
"""

import sys
from collections.abc import Iterable

from gridrel.processes import lower_priority
from gridrel.studies.catalog import CATALOG

COMPILING = "Preparing the calculation for this computer. Only the first run is this slow."


def warm_up(names: Iterable[str] = CATALOG) -> None:
    """Run the kernels of some studies once."""
    for name in names:
        study = CATALOG[name].load()
        if study.warm_up is not None:
            study.warm_up()


if __name__ == "__main__":
    lower_priority()
    warm_up(sys.argv[1:] or CATALOG)
