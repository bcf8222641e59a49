"""The files of a PyPSA folder: a list for each kind of component, and series by snapshot."""

from __future__ import annotations

import io
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from gridrel.files.networks.gmlc_sheet import Sheet, find
from gridrel.files.networks.notes import ImportNotes
from gridrel.files.networks.source import read_text, shortened
from gridrel.model.problems import InputError
from gridrel.model.schema import added_key
from gridrel.model.unused import names_outage_data

if TYPE_CHECKING:
    import pandas as pd

# Headers that only PyPSA gives these files.
_SIGNS = {
    "network.csv": {"pypsa_version"},
    "buses.csv": {"v_nom"},
    "generators.csv": {"p_nom", "bus"},
    "lines.csv": {"bus0", "bus1", "s_nom"},
}
_FILES = (
    *("network", "snapshots", "buses", "carriers", "generators", "loads", "lines", "line_types"),
    *("transformers", "transformer_types", "links", "storage_units", "stores", "shunt_impedances"),
    *("global_constraints", "investment_periods", "shapes", "sub_networks", "sources"),
)
_HOUR = np.timedelta64(1, "h")
_MOST_HOURS = 1_000_000


def is_pypsa_folder(path: Path) -> bool:
    """Whether a folder has a buses.csv, and headers as `export_to_csv_folder` writes them."""
    if not find(path, "buses.csv"):
        return False
    found = {name for name, signs in _SIGNS.items() if signs <= _headers(find(path, name))}
    series = find(path, "loads-p_set.csv")
    # Sheets of other names beside them are a planner's own, with headers borrowed from PyPSA.
    own = foreign_files(path) and not series and not find(path, "loads.csv")
    return "network.csv" in found or (len(found) + bool(series) > 1 and not own)


def foreign_files(path: Path) -> list[str]:
    """The CSV files of a folder that PyPSA does not write."""
    names = sorted(file.name for file in path.iterdir() if file.suffix.lower() == ".csv")
    return [name for name in names if name[:-4].lower().partition("-")[0] not in _FILES]


def _headers(path: Path | None) -> set[str]:
    try:
        with (path or Path()).open("rb") as file:
            line = file.readline(10_000).replace(b"\0", b"").decode("ascii", "ignore")
    except OSError:
        return set()
    return {text.strip('"\r\n ') for text in line.replace(";", ",").replace("\t", ",").split(",")}


class Components:
    """One kind of component. PyPSA leaves out a file with no rows and a column of defaults."""

    def __init__(self, folder: Folder, kind: str) -> None:
        self.kind, self._folder = kind, folder
        path = find(folder.path, f"{kind}.csv")
        self._sheet = Sheet(path, folder.notes) if path else None
        self.names = (
            self._sheet.texts(self._sheet.headers[0]) if self._sheet else np.empty(0, object)
        )

    def __len__(self) -> int:
        return len(self.names)

    @property
    def headers(self) -> list[str]:
        """As they stand in the file."""
        return self._sheet.headers if self._sheet else []

    def error(self, row: int, message: str) -> InputError:
        """A fault in a row."""
        assert self._sheet is not None
        return self._sheet.error(row, message)

    def texts(self, header: str, *, needed: bool = False) -> np.ndarray:
        """A column of text."""
        return self._sheet.texts(header, needed=needed) if self._sheet else self.names

    def numbers(self, header: str, default: float = 0.0) -> np.ndarray:
        """A column of numbers, with PyPSA's default for a blank."""
        if not self._sheet:
            return np.empty(0)
        values = self._sheet.numbers(header, needed=False, infinite=True)
        return np.where(np.isnan(values), default, values)

    def flags(self, header: str, *, default: bool) -> np.ndarray:
        """A column of True and False."""
        texts = [text.lower() for text in self.texts(header)]
        for row, text in enumerate(texts):
            if text not in ("", "true", "false", "1", "0", "1.0", "0.0"):
                raise self.error(row, f"{header} is “{shortened(text)}”, and not True or False.")
        return np.array([text[0] in "t1" if text else default for text in texts], bool)

    def size(self, header: str) -> np.ndarray:
        """A nominal size; where it could be extended and has been optimised, the result."""
        given, optimised = self.numbers(header), self.numbers(f"{header}_opt", np.nan)
        extendable = self.flags(f"{header}_extendable", default=False)
        solved = extendable & ~np.isnan(optimised)
        notes = self._folder.notes
        notes.about(self.names[solved], f"Extendable {self.kind} have their optimised size.")
        notes.about(
            self.names[extendable & ~solved],
            f"Extendable {self.kind} that were not optimised have their present size.",
        )
        return np.where(solved, optimised, given)

    def outage_columns(self) -> dict[str, np.ndarray]:
        """Outage data that the user has added, as columns to keep. Studies warn of them."""
        return {added_key(h): self.texts(h) for h in self.headers if names_outage_data(h)}

    def series(self, attribute: str) -> dict[str, np.ndarray]:
        """By name, the hourly values of those that have a series."""
        return self._folder.series(f"{self.kind}-{attribute}.csv")


class Folder:
    """A folder that is being read."""

    def __init__(self, path: Path, notes: ImportNotes) -> None:
        self.path, self.notes = path, notes
        self._snapshots: pd.Index | None = None
        self.clock: dict[str, np.ndarray] = {}

    def series(self, name: str) -> dict[str, np.ndarray]:
        """The columns of a file by snapshot, as hours. Reading one sets `clock`."""
        import pandas as pd

        if not (path := find(self.path, name)):
            return {}
        frame = self._frame(path)
        values = frame.apply(pd.to_numeric, errors="coerce").to_numpy(float)
        for row, column in np.argwhere(~np.isfinite(values))[:1]:
            place = f"{name}, line {row + 2}, column {frame.columns[column]}"
            raise InputError(f"{place}: A number is needed here.")
        if self._snapshots is None:
            self._snapshots = frame.index
        if not frame.index.equals(self._snapshots):
            raise InputError(f"{name} has other snapshots than the other series of the folder.")
        hourly = self._hourly(values)
        return {str(header): hourly[:, at] for at, header in enumerate(frame.columns)}

    def _frame(self, path: Path) -> pd.DataFrame:
        import pandas as pd

        text = read_text(path, self.notes)
        delimiter = max(",;\t", key=text.partition("\n")[0].count)
        try:
            frame = pd.read_csv(
                io.StringIO(text),
                sep=delimiter,
                index_col=0,
                decimal="," if delimiter == ";" and "," in text else ".",
            )
        except ValueError as error:
            raise InputError(f"{path.name} is not a table: {shortened(str(error))}") from error
        if not len(frame):
            raise InputError(f"{path.name} has no rows.")
        return frame

    @cached_property
    def _timing(self) -> tuple[np.ndarray | None, np.ndarray]:
        """When each snapshot begins, if they are dated, and the hours that each stands for."""
        import pandas as pd

        assert self._snapshots is not None
        labels, weights = self._snapshots, np.ones(len(self._snapshots))
        if path := find(self.path, "snapshots.csv"):
            listed = self._frame(path)
            if "period" in listed or listed.index.name == "period":
                raise InputError("This PyPSA network has investment periods. Export one of them.")
            if len(listed) != len(labels):
                raise InputError(
                    f"snapshots.csv has {len(listed):,} rows, and the series have {len(labels):,}."
                )
            labels = pd.Index(listed["snapshot"]) if "snapshot" in listed else listed.index
            for header in ("generators", "weightings"):
                if header in listed:
                    weights = pd.to_numeric(listed[header], errors="coerce").to_numpy(float)
        times = pd.to_datetime(labels.astype(str), format="ISO8601", errors="coerce", utc=True)
        dated = labels.dtype.kind not in "iuf" and not times.hasnans
        return times.tz_localize(None).to_numpy("datetime64[s]") if dated else None, weights

    def _hourly(self, values: np.ndarray) -> np.ndarray:
        """Shorter snapshots are averaged, and longer ones repeated."""
        times, weights = self._timing
        steps_h = np.diff(times) / _HOUR if times is not None and len(times) > 1 else np.ones(1)
        if (steps_h <= 0).any():
            raise InputError("The snapshots of this PyPSA network are not in order of time.")
        if times is not None and steps_h.min() < 1:
            self.notes.add("Snapshots shorter than an hour were averaged to hours.")
            hours, first, counts = np.unique(
                times.astype("datetime64[h]"), return_index=True, return_counts=True
            )
            self.clock = {"time": hours}
            return np.add.reduceat(values, first) / counts[:, None]
        lengths = np.full(len(values), steps_h.min()) if (weights == 1).all() else weights
        if not (lengths >= 1).all() or (lengths % 1).any() or lengths.sum() > _MOST_HOURS:
            raise InputError(
                "GridRel reads PyPSA snapshots that each stand for whole hours. See snapshots.csv."
            )
        if (lengths > 1).any():
            self.notes.add("Each snapshot was repeated for the hours that it stands for.")
        counts = lengths.astype(int)
        self.clock = {"hour": np.arange(counts.sum()) + 1}
        if times is not None and (steps_h >= lengths[: len(steps_h)]).all():
            within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
            self.clock = {"time": np.repeat(times, counts) + within * _HOUR}
        return np.repeat(values, counts, axis=0)
