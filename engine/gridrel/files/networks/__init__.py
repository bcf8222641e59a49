"""Cases from the files of other power system programs: MATPOWER, PSS/E, RTS-GMLC, PRAS, PyPSA."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from gridrel.files.networks.gmlc import read_gmlc, source_folder
from gridrel.files.networks.matpower import read_matpower
from gridrel.files.networks.matpower_export import matpower_omissions, write_matpower
from gridrel.files.networks.pras import read_pras
from gridrel.files.networks.pypsa import read_pypsa
from gridrel.files.networks.pypsa_folder import is_pypsa_folder
from gridrel.files.networks.raw import read_raw
from gridrel.model.case import Case
from gridrel.model.problems import InputError

__all__ = [
    "NETWORK_SUFFIXES",
    "is_network_source",
    "matpower_omissions",
    "read_network",
    "write_matpower",
]

_READERS: dict[str, Callable[[Path], Case]] = {
    ".m": read_matpower,
    ".raw": read_raw,
    ".pras": read_pras,
}

#: The endings of the files that `read_network` reads, in lower case.
NETWORK_SUFFIXES = tuple(_READERS)


def is_network_source(path: str | Path) -> bool:
    """Whether `read_network` is the reader for this file or folder."""
    source = Path(path)
    return (
        source.suffix.lower() in NETWORK_SUFFIXES
        or source_folder(source) is not None
        or is_pypsa_folder(source)
    )


def read_network(path: str | Path) -> Case:
    """The case in a file or folder. Its Notes table lists what was dropped or approximated."""
    source, reader = Path(path), _READERS.get(Path(path).suffix.lower())
    if reader is None and is_pypsa_folder(source):
        reader = read_pypsa
    if reader is None:
        folder = source_folder(source)
        if folder is None:
            raise InputError(
                f"{source.name} is not a MATPOWER, PSS/E RAW, PRAS, RTS-GMLC or PyPSA case."
            )
        source, reader = folder, read_gmlc
    # Overflow from absurd values ends up in cells, where validation points at it.
    with np.errstate(all="ignore"):
        return reader(source)
