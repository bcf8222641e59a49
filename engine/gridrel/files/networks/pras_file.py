"""The layout of a PRAS file (PRAS's "SystemModel HDF5 representation specification")."""

import datetime as dt
from fractions import Fraction
from typing import Any

import numpy as np

from gridrel.files.networks.notes import ImportNotes

#: The most values of one dataset: 20,000 units for a year, or 1,500 for fifteen.
MOST_VALUES = 200_000_000
MOST_HOURS = 1_000_000

_VERSIONS = ("v0.5.", "v0.6.", "v0.7.", "v0.8.")
_HOURS = {"sec": Fraction(1, 3600), "min": Fraction(1, 60), "h": Fraction(1), "d": Fraction(24)}
_MEGA = {"k": 1e-3, "M": 1.0, "G": 1e3, "T": 1e6}


class PrasError(Exception):
    """Something in the file that is not as the specification says."""


class PrasFile:
    """An open file's series by (hour, resource), in MW and MWh.

    Attributes:
        step_h: The file's time step, to which its probabilities refer.
    """

    def __init__(self, root: Any, notes: ImportNotes) -> None:
        self._root, self.notes = root, notes
        self.version = self._attribute("pras_dataversion")
        if not self.version.startswith(_VERSIONS):
            raise PrasError(f"its format is {self.version}, and GridRel reads 0.5 to 0.8.")
        self._steps = self._count("timestep_count")
        self.step_h = self._count("timestep_length") * self._chosen("timestep_unit", _HOURS)
        self._scales = {
            "MW": self._chosen("power_unit", {f"{k}W": v for k, v in _MEGA.items()}),
            "MWh": self._chosen("energy_unit", {f"{k}Wh": v for k, v in _MEGA.items()}),
        }
        self.hours = int(self._steps * self.step_h)
        if 1 not in (self.step_h.numerator, self.step_h.denominator):
            raise PrasError(f"steps of {float(self.step_h):g} h do not line up with whole hours.")
        if not 1 <= self.hours <= MOST_HOURS:
            raise PrasError(f"it covers {self.hours:,} hours; GridRel reads 1 to {MOST_HOURS:,}.")
        if self.step_h < 1:
            notes.add(
                f"Steps of {float(self.step_h * 60):g} minutes were averaged to whole hours, which "
                "hides peaks and shortfalls within the hour."
            )
        elif self.step_h > 1:
            notes.add(f"Each step of {self.step_h} hours became that many equal hours.")

    def times(self) -> np.ndarray:
        """When each hour begins, in the file's own time zone."""
        text = self._attribute("start_timestamp")
        try:
            start = dt.datetime.fromisoformat(text).replace(tzinfo=None)
        except ValueError:
            raise PrasError(f"start_timestamp “{text}” is not a date and time.") from None
        return np.datetime64(start, "s") + np.arange(self.hours) * np.timedelta64(1, "h")

    def texts(self, group: str, field: str) -> np.ndarray:
        """One field of a group's `_core` table; empty if the file has no such group."""
        if group not in self._root:
            return np.array([], dtype=object)
        core = self._dataset(group, "_core")
        if field not in (core.dtype.names or ()) or core.ndim != 1:
            raise PrasError(f"{group}/_core has no field “{field}”.")
        return np.array([_text(value) for value in core[field]], dtype=object)

    def series(self, group: str, name: str, unit: str = "") -> np.ndarray:
        """A dataset by (hour, resource). One without a unit holds shares of one."""
        if group not in self._root:
            return np.zeros((self.hours, 0))
        dataset, count = self._dataset(group, name), len(self._dataset(group, "_core"))
        if dataset.shape != (self._steps, count) or dataset.dtype.kind not in "fiu":
            raise PrasError(f"{group}/{name} must hold {self._steps:,} rows of {count:,} numbers.")
        if self.hours * count > MOST_VALUES:
            raise PrasError(f"{group}/{name} has more than {MOST_VALUES:,} hourly values.")
        values = dataset[()].astype(float, copy=False)
        bad = ~(np.isfinite(values) & (values >= 0) & (values <= (np.inf if unit else 1)))
        if bad.any():
            step, at = np.unravel_index(bad.argmax(), bad.shape)
            raise PrasError(
                f"{group}/{name} holds {values[step, at]:g} in row {step + 1}, column {at + 1}, "
                f"and must be {'zero or more' if unit else 'from 0 to 1'}."
            )
        values *= self._scales.get(unit, 1.0)
        if self.step_h >= 1:
            return values if self.step_h == 1 else np.repeat(values, self.step_h.numerator, axis=0)
        per_hour = self.step_h.denominator
        return values[: self.hours * per_hour].reshape(self.hours, per_hour, count).mean(axis=1)

    def level(self, group: str, name: str, unit: str = "") -> np.ndarray:
        """One value per resource: its mean, with a note where it varies."""
        values = self.series(group, name, unit)
        varies = (values != values[0]).any(axis=0)
        if varies.any():
            sentence = f"The {name} of {group} varies in time, and its mean was taken."
            self.notes.about(self.texts(group, "name")[varies], sentence)
        return np.where(varies, values.mean(axis=0), values[0])

    def _dataset(self, group: str, name: str) -> Any:
        import h5py

        found = self._root
        for part in (group, name):
            link = found.get(part, getlink=True) if isinstance(found, h5py.Group) else None
            if not isinstance(link, h5py.HardLink):
                raise PrasError(f"it lacks {group}/{name}.")
            found = found[part]
        if not isinstance(found, h5py.Dataset) or found.external or found.is_virtual:
            raise PrasError(f"{group}/{name} is not data held in the file itself.")
        if (found.size or 0) * max(found.dtype.itemsize, 8) > 8 * MOST_VALUES:
            raise PrasError(f"{group}/{name} has more than {MOST_VALUES:,} values.")
        return found

    def _attribute(self, name: str) -> str:
        if name not in self._root.attrs:
            raise PrasError(f"it lacks the attribute {name}.")
        return _text(self._root.attrs[name])

    def _count(self, name: str) -> int:
        text = self._attribute(name)
        if not text.isdecimal() or not int(text):
            raise PrasError(f"{name} is “{text}”, and must be a whole number above zero.")
        return int(text)

    def _chosen(self, name: str, choices: dict[str, Any]) -> Any:
        text = self._attribute(name)
        if text not in choices:
            raise PrasError(f"{name} is “{text}”, and must be one of {', '.join(choices)}.")
        return choices[text]


def _text(value: Any) -> str:
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return text.partition("\0")[0].strip()
