"""The figures and plots by which a planner can tell that load and fleet were read right."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel.model.calendar import MONTHS, Calendar, check_clock
from gridrel.model.case import Case
from gridrel.model.problems import errors
from gridrel.model.table import Table
from gridrel.studies.framework.charts import Axis, Chart, Marker, ranges, series
from gridrel.studies.framework.result import Field, ResultTable, from_rows

_HOURLY_UP_TO = 8784
_MOST_POINTS = 2000
_MOST_BARS = 7


@dataclass(frozen=True, eq=False)
class SeriesSummary:
    """A load in MW, or a profile as a share of capacity."""

    name: str
    values: np.ndarray
    calendar: Calendar
    is_load: bool

    @cached_property
    def peak(self) -> float:
        """The highest value; NaN if there is none."""
        return float(np.fmax.reduce(self.values))

    @property
    def fields(self) -> tuple[Field, ...]:
        """What `figures` gives."""
        if not self.is_load:
            return Field("highest", "Highest", "%"), Field("factor", "Capacity factor", "%")
        return (
            Field("peak_mw", "Peak", "MW"),
            Field("peak_at", "Peak at"),
            Field("energy_gwh", "Energy", "GWh"),
            Field("factor", "Load factor", "%"),
        )

    def figures(self, hours: slice, years: int = 1) -> tuple[float | str | None, ...]:
        """The peak, the energy of each year and the like, over some hours."""
        values = self.values[hours]
        if np.isnan(values).all():
            return (None,) * len(self.fields)
        at, mean = int(np.nanargmax(values)), float(np.nanmean(values))
        if not self.is_load:
            return round(100 * values[at], 1), round(100 * mean, 1)
        factor = round(100 * mean / values[at], 1) if values[at] > 0 else None
        return values[at], self._when(hours.start + at), np.nansum(values) / 1000 / years, factor

    def by_year(self) -> ResultTable:
        """The figures of each weather year."""
        calendar = self.calendar
        years = list(map(calendar.year, range(calendar.years)))
        rows = [
            (self._year(at), hours.stop - hours.start, *self.figures(hours))
            for at, hours in enumerate(years)
        ]
        fields = (Field("year", "Year"), Field("hours", "Hours"), *self.fields)
        return from_rows("years", f"{'Load' if self.is_load else 'Profile'} by year", fields, rows)

    def chart(self) -> Chart:
        """The whole series: each hour of up to a year, or else the range of every few days."""
        hours, years = len(self.values), self.calendar.years
        if hours <= _HOURLY_UP_TO:
            drawn = series(self.name, 1 + np.arange(hours) / 24, self.values)
            return Chart("series", "Hour by hour", Axis("Day"), self._axis, (drawn,))
        starts = np.arange(0, hours, 24 * -(-hours // (24 * _MOST_POINTS)))
        low, high = (bound.reduceat(self.values, starts) for bound in (np.fmin, np.fmax))
        x = np.interp(starts, self.calendar.year_starts, np.arange(years + 1))
        drawn = series(self.name, x, high, low=low, high=high)
        return Chart("series", "Daily range", Axis("Years from the start"), self._axis, (drawn,))

    def mean_day(self) -> Chart:
        """The mean of each hour of the day, which shows a wrong time zone at a glance."""
        values = self.values[: self.calendar.hours]
        given = np.isfinite(values)
        hours = self.calendar.hour_of_day[given]
        counts = np.bincount(hours, minlength=24)
        means = np.bincount(hours, values[given], 24) / np.where(counts, counts, np.nan)
        axis = Axis("Hour beginning", categories=tuple(map(str, range(24))))
        return Chart("day", "Mean day", axis, self._axis, (series(self.name, range(24), means),))

    @property
    def _axis(self) -> Axis:
        return Axis("Load", "MW") if self.is_load else Axis("Share of capacity")

    def _year(self, index: int) -> str:
        if self.calendar.times is None:
            return str(index + 1)
        times = self.calendar.times[self.calendar.year(index)]
        # A change of clock or of zone moves some hours over the turn of the year.
        edge = min(24, (len(times) - 1) // 2)
        first, last = (str(times[at])[:4] for at in (edge, -1 - edge))
        return first if first == last else f"{first}/{last[2:]}"

    def _when(self, hour: int) -> str:
        calendar = self.calendar
        if calendar.times is None:
            day = calendar.hour_of_year[hour] // 24 + 1
            year = int(np.searchsorted(calendar.year_starts, hour, "right"))
            lead = f"Year {year}, day" if calendar.years > 1 else "Day"
            return f"{lead} {day}, {calendar.hour_of_day[hour]:02}:00"
        time = calendar.times[hour].item()
        return f"{time.day} {MONTHS[time.month - 1]} {time:%Y %H:%M}"


@dataclass(frozen=True, eq=False)
class Summary:
    """A case's series and fleet.

    Attributes:
        loads: The whole load first, and then that of each area if there are several.
        fleet: The type, number and MW of what is in service, largest first.
    """

    loads: tuple[SeriesSummary, ...]
    profiles: tuple[SeriesSummary, ...]
    fleet: tuple[tuple[str, int, float], ...]

    @classmethod
    def of(cls, case: Case) -> "Summary":
        """The summary of a case, whose tables may still hold errors."""
        loads = _series(case["load"])
        if len(loads) > 1:
            total = np.sum([one.values for one in loads], axis=0)
            loads = (SeriesSummary("Total load", total, loads[0].calendar, True), *loads)
        return cls(loads, _series(case["profiles"]), _fleet(case))

    @property
    def peak_mw(self) -> float:
        """The highest load of the whole system; NaN without any."""
        return self.loads[0].peak if self.loads else np.nan

    @property
    def capacity_mw(self) -> float:
        """The capacity of all that is in service."""
        return sum(mw for _, _, mw in self.fleet)

    def fleet_table(self) -> ResultTable:
        """The fleet by type, against the peak load."""
        rows = [*self.fleet, ("All", sum(row[1] for row in self.fleet), self.capacity_mw)]
        rows = rows[: len(rows) - (len(self.fleet) < 2)]
        fields = [Field("type", "Type"), Field("count", "Number"), Field("mw", "Capacity", "MW")]
        if not self.peak_mw > 0:
            return from_rows("fleet", "Fleet in service", fields, rows)
        shares = [(*row, round(100 * row[2] / self.peak_mw, 1)) for row in rows]
        fields.append(Field("share", "Of the peak", "%"))
        return from_rows("fleet", "Fleet in service", fields, shares)

    def fleet_chart(self) -> Chart:
        """Each type's capacity, beginning where the one before ends, and the peak load."""
        bars = [(name, mw) for name, _, mw in self.fleet]
        if len(bars) > _MOST_BARS:
            bars[_MOST_BARS - 1 :] = [("Others", sum(mw for _, mw in bars[_MOST_BARS - 1 :]))]
        ends = np.cumsum([0, *(mw for _, mw in bars)])
        return Chart(
            "fleet",
            "Fleet against the peak",
            Axis("Capacity, added up", "MW", minimum=0),
            Axis("", categories=tuple(name for name, _ in bars)),
            (ranges("Capacity", range(len(bars)), ends[:-1], ends[1:]),),
            (Marker("Peak load", x=self.peak_mw),) if self.peak_mw > 0 else (),
        )

    def tables(self) -> list[ResultTable]:
        """The load by year, its areas, the profiles and the fleet, as far as the case has them."""
        found = [one.by_year() for one in self.loads[:1]]
        for key, label, group in (
            ("areas", "Area", self.loads[1:]),
            ("profiles", "Profile", self.profiles),
        ):
            if group:
                hours, years = slice(0, group[0].calendar.hours), group[0].calendar.years
                rows = [(one.name, *one.figures(hours, years)) for one in group]
                title = key.capitalize() + f", over {years} years" * (years > 1)
                fields = [
                    Field(f.key, f.label, "GWh/yr") if f.unit == "GWh" and years > 1 else f
                    for f in group[0].fields
                ]
                found.append(from_rows(key, title, (Field("name", label), *fields), rows))
        return found + [self.fleet_table()] * bool(self.fleet)


def _series(table: Table) -> tuple[SeriesSummary, ...]:
    if not len(table):
        return ()
    broken = errors(check_clock(table))
    calendar = Calendar(np.array([0, len(table)])) if broken else Calendar.of(table)
    if calendar.hours < len(table):
        # The part year at the end is shown too.
        times = table["time"] if table.has("time") else None
        calendar = Calendar(np.append(calendar.year_starts, len(table)), times)
    is_load = table.schema.key == "load"
    return tuple(SeriesSummary(*pair, calendar, is_load) for pair in table.series().items())


def _fleet(case: Case) -> tuple[tuple[str, int, float], ...]:
    sizes: dict[str, list[float]] = defaultdict(list)
    units = case["units"]
    working = units.values("in_service")
    unnamed = "No type" if units.has("type") else "Units"
    for kind, mw in zip(units["type"][working], units["capacity_mw"][working], strict=True):
        sizes[kind or unnamed].append(mw)
    for table in (case["storage"], case["demand_response"]):
        for mw in table["power_mw"][table.values("in_service")]:
            sizes[table.schema.title].append(mw)
    rows = ((kind, len(each), float(np.nansum(each))) for kind, each in sizes.items())
    return tuple(sorted(rows, key=lambda row: -row[2]))
