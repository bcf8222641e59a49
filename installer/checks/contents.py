"""Run by the installed Python: nothing that GridRel needs was left out or trimmed away."""

import importlib
import importlib.metadata
import importlib.util
import pkgutil
import sys
from pathlib import Path

from packaging.requirements import Requirement

_EXTRAS = {"gridrel": ("pras", "cluster"), "dask": ("distributed",)}
_LAZILY_IMPORTED = ("distributed", "h5py", "highspy", "openpyxl", "python_calamine", "xlrd")


def main() -> None:
    """Requirements are met as Windows reads them, and every module imports from byte code."""
    for distribution in importlib.metadata.distributions():
        for wanted in map(Requirement, distribution.requires or ()):
            extras = _EXTRAS.get(distribution.name, ("",))
            if not wanted.marker or any(wanted.marker.evaluate({"extra": e}) for e in extras):
                held = importlib.metadata.version(wanted.name)
                assert wanted.specifier.contains(held, prereleases=True), (wanted, held)
    for name in ("gridrel", "gridrel_app"):
        for found in pkgutil.walk_packages(importlib.import_module(name).__path__, f"{name}."):
            if not found.name.endswith("__main__"):
                importlib.import_module(found.name)
    for name in (*_LAZILY_IMPORTED, "scipy.stats"):
        importlib.import_module(name)
    for source in Path(sys.prefix, "packages").rglob("*.py"):
        assert Path(importlib.util.cache_from_source(str(source))).exists(), source


if __name__ == "__main__":
    main()
