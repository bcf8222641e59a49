"""One CSV file of an RTS-GMLC or PyPSA folder."""

import csv
import io
import math
from pathlib import Path

import numpy as np

from gridrel.files.networks.notes import ImportNotes
from gridrel.files.networks.source import LineError, read_text, shortened
from gridrel.model.problems import InputError

_BLANKS = ("", "NA", "N/A")


def find(folder: Path, relative: str) -> Path | None:
    """A file or folder in whatever letter case: the pointers say HYDRO for the folder Hydro."""
    for part in relative.replace("\\", "/").split("/"):
        if part in ("", ".", ".."):
            folder = folder.parent if part == ".." else folder
            continue
        try:
            matches = [entry for entry in folder.iterdir() if entry.name.lower() == part.lower()]
        except OSError:
            return None
        if not matches:
            return None
        folder = min(matches, key=lambda entry: entry.name != part)
    return folder


class Sheet:
    """Columns by header, in whatever letter case, with errors that name the line."""

    def __init__(self, path: Path, notes: ImportNotes) -> None:
        self.path = path
        text = read_text(path, notes).lstrip("\n")
        self._delimiter = max(",;\t", key=text.partition("\n")[0].count)
        reader = csv.reader(io.StringIO(text), delimiter=self._delimiter, skipinitialspace=True)
        try:
            found = [(reader.line_num, row) for row in reader if "".join(row).strip()]
        except csv.Error as error:
            raise LineError(reader.line_num, "This is not CSV.").located(path) from error
        headers = found[0][1] if found else []
        self.headers = [header.strip() for header in headers]
        self._places = {header.strip().lower(): at for at, header in enumerate(headers)}
        self._lines, self._rows = [line for line, _ in found[1:]], [row for _, row in found[1:]]
        for at, row in enumerate(self._rows):
            if len(row) < len(headers) or "".join(row[len(headers) :]).strip():
                raise self.error(at, f"It has {len(row)} cells, and the header has {len(headers)}.")

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, header: str) -> bool:
        return header.lower() in self._places

    def error(self, row: int, message: str) -> InputError:
        """A fault in a row."""
        return LineError(self._lines[row], message).located(self.path)

    def texts(self, header: str, *, needed: bool = True) -> np.ndarray:
        """A column of text. One that is not `needed` may be absent."""
        if header not in self:
            if needed:
                raise InputError(f"{self.path.name} has no column “{header}” in its first line.")
            return np.full(len(self), "", dtype=object)
        at = self._places[header.lower()]
        return np.array([row[at].strip() for row in self._rows], dtype=object)

    def numbers(self, header: str, *, needed: bool = True, infinite: bool = False) -> np.ndarray:
        """A column of numbers. One that is not `needed` may be absent or have blanks."""
        values = np.full(len(self), np.nan)
        for row, text in enumerate(self.texts(header, needed=needed)):
            if needed or text.upper() not in _BLANKS:
                try:
                    value = float(text.replace(",", ".") if self._delimiter == ";" else text)
                except ValueError:
                    value = math.nan
                if math.isnan(value) or (math.isinf(value) and not infinite):
                    raise self.error(
                        row, f"{header} is “{shortened(text)}”, which is not a number."
                    )
                values[row] = value
        return values

    def given(self, **headers: str) -> dict[str, np.ndarray]:
        """Optional columns of numbers, by GridRel's keys."""
        return {key: self.numbers(header, needed=False) for key, header in headers.items()}

    def times(self) -> np.ndarray:
        """When each row of a series begins; Period 1 is the hour from midnight."""
        year, month, day, hour = (self.numbers(h) for h in ("Year", "Month", "Day", "Period"))
        fine = (year >= 1900) & (year <= 9999) & (month >= 1) & (month <= 12)
        fine &= (day >= 1) & (day <= 31) & (hour >= 1) & (hour <= 24)
        if not fine.all():
            raise self.error(int(fine.argmin()), "This is not a date with a Period from 1 to 24.")
        if not len(self):
            raise InputError(f"{self.path.name} has no rows.")
        months = ((year - 1970) * 12 + month - 1).astype(int).astype("datetime64[M]")
        hours = ((day - 1) * 24 + hour - 1).astype(int).astype("timedelta64[h]")
        return (months + hours).astype("datetime64[s]")
