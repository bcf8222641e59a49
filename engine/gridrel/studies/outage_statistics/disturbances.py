"""Disturbances by degree of severity (CIGRE 2.6.2.2)."""

from dataclasses import dataclass

import numpy as np

from gridrel.adequacy.severity import DEGREE_EDGES
from gridrel.model.case import Case
from gridrel.model.load_level import peak_load_mw
from gridrel.studies.outage_statistics.options import StatisticsOptions
from gridrel.studies.outage_statistics.period import Period, seconds

DEGREE_RANGES = ("Under 1", "1 to 9", "10 to 99", "100 to 999", "1,000 and more")


def system_peak_mw(case: Case, options: StatisticsOptions) -> float:
    """That of the options, else of the Load table, else of Buses; zero if there is none."""
    if options.peak_mw:
        return options.peak_mw
    return peak_load_mw(case, "load" if len(case["load"]) and case["load"].series() else "buses")


@dataclass(frozen=True, eq=False)
class Disturbances:
    """Those of the period, the most severe first. `outside` are the rows of the others."""

    event: np.ndarray
    start_s: np.ndarray
    energy_mwh: np.ndarray
    system_minutes: np.ndarray
    outside: list[int]

    @classmethod
    def of(cls, case: Case, options: StatisticsOptions, period: Period) -> "Disturbances":
        """Severity is the energy not supplied over the system peak, in minutes."""
        table = case["disturbances"]
        start_s, energy = seconds(table["start"]), table["energy_mwh"]
        energy = np.where(np.isnan(energy), table["lost_mw"] * table["duration_min"] / 60, energy)
        minutes = 60 * energy / table.values("peak_mw", system_peak_mw(case, options))
        inside = (start_s >= period.start_s) & (start_s < period.end_s)
        rows = np.lexsort((start_s, -minutes))
        rows, outside = rows[inside[rows]], np.flatnonzero(~inside).tolist()
        return cls(table["event"][rows], start_s[rows], energy[rows], minutes[rows], outside)

    def __len__(self) -> int:
        return len(self.event)

    @property
    def degree(self) -> np.ndarray:
        """Each one's degree."""
        return np.searchsorted(DEGREE_EDGES, np.round(self.system_minutes, 9), side="right")

    @property
    def counts(self) -> np.ndarray:
        """How many there were of each degree, from 0 to at least 3."""
        return np.bincount(self.degree, minlength=len(DEGREE_EDGES))
