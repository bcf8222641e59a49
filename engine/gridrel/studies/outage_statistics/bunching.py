"""Weather parameters from the bunching of line faults (CIGRE appendix I.2)."""

import calendar
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gridrel.model.outage_vocabulary import LINE, Type
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.studies.outage_statistics.intervals import (
    Estimate,
    binomial_share,
    mean_duration,
    ratio,
)
from gridrel.studies.outage_statistics.inventory import Inventory
from gridrel.studies.outage_statistics.options import StatisticsOptions
from gridrel.studies.outage_statistics.period import HOUR_S, dates, seconds
from gridrel.studies.outage_statistics.timeline import Spell, Timeline


@dataclass(frozen=True, eq=False)
class Storm:
    """One bunch of faults."""

    region: str
    start_s: float
    duration_h: float
    faults: list[tuple[int, Spell]]


@dataclass(frozen=True, eq=False)
class Season:
    """One region in some months. Pairs are for normal and then adverse weather.

    Attributes:
        adverse_share: Of the sustained faults.
        rate_factor: The season's sustained rate over that of the whole period.
        sustained_rate, transient_rate: Per 100 km and year of that weather, (I.3) and (I.4).
    """

    region: str
    first_month: int
    last_month: int
    storms: int
    normal_h: float
    adverse_h: Estimate
    adverse_share: Estimate
    rate_factor: float
    sustained_rate: tuple[float, ...]
    transient_rate: tuple[float, ...]
    repair_h: tuple[float, ...]

    @property
    def name(self) -> str:
        """Its months in words."""
        if (self.last_month + 1 - self.first_month) % 12 == 0:
            return "All year"
        return " to ".join(calendar.month_abbr[m] for m in (self.first_month, self.last_month))


@dataclass(frozen=True, eq=False)
class Bunching:
    """`caused` says whether the log tells the causes or the weather of line faults."""

    storms: list[Storm]
    seasons: list[Season]
    caused: bool

    @classmethod
    def of(
        cls,
        lines: Sequence[Timeline],
        inventory: Inventory,
        options: StatisticsOptions,
        *,
        caused: bool,
    ) -> "Bunching":
        """The storms of each region of overhead lines."""
        overhead = (inventory.kind == LINE) & inventory.observed
        storms: list[Storm] = []
        seasons: list[Season] = []
        for region in sorted(set(inventory.weather_region[overhead])):
            items = np.flatnonzero(overhead & (inventory.weather_region == region))
            faults = [
                (item, spell)
                for item in items.tolist()
                for spell in lines[item].of_state(Type.FORCED)
                if spell.begins
            ]
            faults.sort(key=lambda fault: fault[1].start_s)
            if own := _storms(region, faults, options, caused=caused):
                storms += own
                seasons += _seasons(own, faults, items, inventory, options)
        return cls(storms, seasons, caused)


def _storms(
    region: str, faults: list[tuple[int, Spell]], options: StatisticsOptions, *, caused: bool
) -> list[Storm]:
    """Runs of faults with short gaps, of which one had a weather cause.

    Faults that all fall at one instant are a common-mode outage, and no storm.
    """
    time_s = np.array([spell.start_s for _, spell in faults])
    breaks = np.flatnonzero(np.diff(time_s) > options.bunch_gap_h * HOUR_S) + 1
    runs = [
        run
        for run in np.split(np.arange(len(faults)), breaks)
        if len(run) > 1 and time_s[run[-1]] > time_s[run[0]]
        if not caused or any(faults[at][1].first.weather for at in run)
    ]
    span_h = [(time_s[run[-1]] - time_s[run[0]]) / HOUR_S for run in runs]
    gap_h = ratio(sum(span_h), sum(len(np.unique(time_s[run])) - 1 for run in runs))
    return [
        Storm(
            region, time_s[run[0]], span + gap_h * options.end_correction, [faults[i] for i in run]
        )
        for run, span in zip(runs, span_h, strict=True)
    ]


def _seasons(
    storms: list[Storm],
    faults: list[tuple[int, Spell]],
    items: np.ndarray,
    inventory: Inventory,
    options: StatisticsOptions,
) -> Iterator[Season]:
    starts = sorted(set(options.season_starts)) or [1]
    hours = _hours_by_month(inventory.from_s[items], inventory.until_s[items])
    region_h = _hours_by_month(inventory.from_s[items].min(), inventory.until_s[items].max())
    in_storm = {id(spell) for storm in storms for _, spell in storm.faults}
    adverse = np.array([id(spell) in in_storm for _, spell in faults])
    sustained = np.array([not spell.transient for _, spell in faults])
    measured = inventory.length_km[[item for item, _ in faults]] > 0
    down_h, ended = np.transpose([(spell.hours, spell.ends) for _, spell in faults])
    fault_month = _months([spell.start_s for _, spell in faults])
    storm_month = _months([storm.start_s for storm in storms])
    for first, following in zip(starts, [*starts[1:], starts[0] + 12], strict=True):
        months = np.arange(first - 1, following - 1) % 12
        season_h, inside = float(region_h[months].sum()), np.isin(fault_month, months)
        if not season_h:
            continue
        lengths = [storms[at].duration_h for at in np.flatnonzero(np.isin(storm_month, months))]
        stormy = min(sum(lengths) / season_h, 1.0)
        km_years = inventory.length_km[items] @ hours[:, months].sum(axis=1) / HOURS_PER_YEAR
        weathers = ((inside & ~adverse, 1 - stormy), (inside & adverse, stormy))
        rates = [
            tuple(ratio((own & sort).sum(), time * km_years / 100) for own, time in weathers)
            for sort in (measured & sustained, measured & ~sustained)
        ]
        count = (inside & sustained).sum()
        yield Season(
            storms[0].region,
            first,
            int(months[-1]) + 1,
            len(lengths),
            ratio(season_h * (1 - stormy), len(lengths)),
            mean_duration(lengths, len(lengths), options.confidence),
            binomial_share((inside & sustained & adverse).sum(), count, options.confidence),
            ratio(ratio(count, hours[:, months].sum()), ratio(sustained.sum(), hours.sum())),
            rates[0],
            rates[1],
            tuple(ratio(down_h @ (o & sustained), ended @ (o & sustained)) for o, _ in weathers),
        )


def _months(times_s: list[float]) -> np.ndarray:
    return dates(np.array(times_s), "M").astype(np.int64) % 12


def _hours_by_month(from_s: np.ndarray, until_s: np.ndarray) -> np.ndarray:
    """By (..., month of the year), the hours that some stretches of time have in it."""
    first, last = dates(np.array([np.min(from_s), np.max(until_s)]), "M")
    months = np.arange(first, last + 2)
    edges = np.clip(seconds(months), np.expand_dims(from_s, -1), np.expand_dims(until_s, -1))
    return np.diff(edges) / HOUR_S @ np.eye(12)[months[:-1].astype(np.int64) % 12]
