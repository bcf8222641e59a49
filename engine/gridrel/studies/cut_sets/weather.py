"""Two-state weather by season and region (CIGRE 6.6)."""

import calendar
from dataclasses import dataclass, replace

import numpy as np

from gridrel.model.case import Case
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.model.tables.dependencies import months_of
from gridrel.studies.cut_sets.options import CutSetOptions

_MONTH_DAYS = np.array([calendar.monthrange(2001, month)[1] for month in range(1, 13)])
_CALM = (1.0, 0.0, 0.0, 1.0)


@dataclass(frozen=True, eq=False)
class Weather:
    """Arrays by (season, region). Where `adverse_h` is zero there are no storms.

    Attributes:
        weight: Each season's share of the year.
    """

    regions: tuple[str, ...]
    weight: np.ndarray
    normal_h: np.ndarray
    adverse_h: np.ndarray
    adverse_share: np.ndarray
    rate_factor: np.ndarray
    repair_in_storms: bool

    @classmethod
    def of(cls, case: Case, options: CutSetOptions) -> "Weather":
        """The weather of the options or else of the table. Months that are alike are one season."""
        table, regions = case["weather"], []
        by_month = np.empty((12, 0, 4))
        if options.reads_weather_table:
            regions = sorted(set(table["region"]))
            by_month = np.tile(_CALM, (12, len(regions), 1))
            keys = ("normal_h", "adverse_h", "adverse_share", "rate_factor")
            for row, figures in enumerate(zip(*map(table.values, keys), strict=True)):
                by_month[months_of(table, row), regions.index(table["region"][row])] = figures
        elif options.weather and options.adverse_share is not None:
            figures = (options.normal_weather_h, options.adverse_weather_h, options.adverse_share)
            regions, by_month = [""], np.tile((*figures, 1.0), (12, 1, 1))
        seasons, season = by_month[:1], np.zeros(12, int)
        if regions:
            seasons, season = np.unique(by_month, axis=0, return_inverse=True)
        weight = np.bincount(season.ravel(), _MONTH_DAYS) / _MONTH_DAYS.sum()
        normal_h, adverse_h, share, factor = seasons.transpose(2, 0, 1)
        repair = options.repair_in_storms
        return cls(tuple(regions), weight, normal_h, adverse_h, share, factor, repair)

    @property
    def adverse_time(self) -> np.ndarray:
        """The share of time in adverse weather, S / (N + S)."""
        return self.adverse_h / (self.normal_h + self.adverse_h)

    @property
    def factor(self) -> np.ndarray:
        """By (season, region, weather), λ and λ′ over the mean rate: (1 − F)(N + S)/N and so on."""
        time, share = self.adverse_time, self.adverse_share
        adverse = np.divide(share, time, out=np.ones(time.shape), where=time > 0)
        return self.rate_factor[..., None] * np.stack([(1 - share) / (1 - time), adverse], axis=-1)

    @property
    def change(self) -> np.ndarray:
        """By (season, region, weather), the rate per year at which that weather ends."""
        stormy = self.adverse_h > 0
        ends = [stormy / self.normal_h, 1 / np.where(stormy, self.adverse_h, 1.0)]
        return HOURS_PER_YEAR * np.stack(ends, axis=-1)

    def with_share(self, share: float, *, repair_in_storms: bool) -> "Weather":
        """The same storms with another share of the failures."""
        shares = np.where(self.adverse_h > 0, share, 0.0)
        return replace(self, adverse_share=shares, repair_in_storms=repair_in_storms)

    def ignored(self) -> "Weather":
        """Failures spread evenly over each season, and repair at all times."""
        return replace(self, adverse_share=self.adverse_time, repair_in_storms=True)
