"""Everything that the study works out, before it is put into words and tables."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from gridrel.model.case import Case
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.probability.overlap import Overlap, approximate_pair_rate
from gridrel.probability.progress import Progress
from gridrel.studies.cut_sets.chains import TransientRisk, course_of, exact_model
from gridrel.studies.cut_sets.events import weather_of
from gridrel.studies.cut_sets.loads import Load
from gridrel.studies.cut_sets.moments import terms
from gridrel.studies.cut_sets.options import CutSetOptions
from gridrel.studies.cut_sets.search import Search, find, merged
from gridrel.studies.cut_sets.sets import Sets
from gridrel.studies.cut_sets.union import VALUE, Band, Risk, bands_of, risk_of, summed
from gridrel.system.dependent_outages import Weather
from gridrel.system.grid import Grid
from gridrel.system.system import System

#: The steps that the pairs of cut sets may take, for all load points together and for each.
_EFFORT, _POINT_EFFORT = 2e7, 3e5


@dataclass(frozen=True, eq=False)
class SupplyRisk:
    """`system` is the risk that any load point is interrupted; `risks` are by load point."""

    case: Case
    options: CutSetOptions
    grid: Grid
    weather: Weather
    load: Load
    search: Search
    seasons: list[Sets]
    bands: list[Band]
    system: Risk
    risks: list[Risk]
    exact: Overlap | None
    course: TransientRisk | None
    progress: Progress

    @classmethod
    def of(cls, case: Case, options: CutSetOptions, progress: Progress) -> "SupplyRisk":
        """Find the cut sets and work out their risk."""
        base, check = System.of(case), progress.check
        weather, load = (
            weather_of(base, options),
            Load.of(base, bool(len(case["load"])), options.by_flow),
        )
        search = find(case, base, options, weather, load, progress.part(0.0, 0.7))
        families, events = list(search.points.values()), search.events
        progress.report(0.7, "Solving the cut sets")
        cuts, seasons = merged(families), []
        for season, own in _by_season(base, weather, load).items():
            rates = events.rates(weather, options.repair_in_storms, season)
            seasons.append(Sets.of(cuts, events, rates, season, own, check))
        bands, system = bands_of(cuts, seasons), risk_of(cuts, seasons, _EFFORT, check)
        risks = [system] if len(families) == 1 else []
        for at, cuts in enumerate(families[len(risks) :]):
            progress.report(0.75 + 0.2 * at / len(families), "Solving the load points")
            risks.append(risk_of(cuts, seasons, _POINT_EFFORT, check))
        progress.report(0.95, "Following the risk in time")
        every = bands if search.complete is None else bands_of(search.complete, seasons)
        exact = exact_model(every, seasons, check)
        course = course_of(bands, seasons, options.horizon_h, check)
        found = (search, seasons, bands, system, risks, exact, course)
        return cls(case, options, base.grid, weather, load, *found, progress)

    @property
    def sets(self) -> Sets:
        """The cut sets of any one season, for what is the same in all."""
        return self.seasons[0]

    @property
    def unsupplied(self) -> list[str]:
        """The load points that lose supply at every load with nothing out."""
        return sorted(name for name, cuts in self.search.points.items() if cuts.get(()) == 0)

    @property
    def point_names(self) -> list[str]:
        """The load points, in the order of `risks`."""
        return list(self.search.points)

    @cached_property
    def by_point(self) -> Overlap:
        """The values by load point."""
        totals = [risk.total for risk in self.risks]
        pairs = [(total.probability[VALUE], total.frequency[VALUE]) for total in totals]
        return Overlap(*np.transpose(pairs))

    def at_points(self, by_bus: np.ndarray) -> np.ndarray:
        """A quantity by bus, by load point: zero where it is blank, negative or no bus."""
        buses = [self.grid.buses.position.get(name, -1) for name in self.point_names]
        return np.fmax(np.append(by_bus, 0.0)[buses], 0.0)

    @cached_property
    def customers(self) -> np.ndarray:
        """By load point."""
        return self.at_points(self.case["buses"]["customers"])

    @cached_property
    def mean_mw(self) -> np.ndarray:
        """The mean load by load point."""
        return self.at_points(self.load.mean_mw)

    @cached_property
    def energy_mwh(self) -> np.ndarray:
        """By load point, what a year's interruptions take if each takes all its load."""
        mean_mw = [self.at_points(sets.load.mean_mw) for sets in self.seasons]
        chance = np.transpose([risk.by_season for risk in self.risks])
        return HOURS_PER_YEAR * (chance * mean_mw).sum(axis=0)

    @property
    def loses_all(self) -> bool:
        """Whether there is load, and an interruption takes all that its load point has."""
        whole = not self.options.by_flow and all(band.level == 0 for band in self.bands)
        return whole and bool(self.mean_mw.any())

    @cached_property
    def stormy(self) -> bool:
        """Whether any member of a cut set sees storms."""
        regions = np.unique(np.append(self.sets.rates.region, -1)[self.sets.members])
        return bool(self.weather.adverse_h[:, regions[regions >= 0]].any())

    def _figures_in(self, weather: Weather, repair_in_storms: bool) -> Callable[[Sets], Overlap]:
        @cache
        def figures(sets: Sets) -> Overlap:
            rates = self.search.events.rates(weather, repair_in_storms, sets.season)
            return Overlap(*terms(rates, sets.members, self.progress.check)[:2])

        return figures

    @cached_property
    def _evenly(self) -> Callable[[Sets], Overlap]:
        return self._figures_in(self.weather.with_share(self.weather.adverse_time), True)

    @cached_property
    def without_weather(self) -> Overlap:
        """The upper bounds with failures spread evenly over each season, and constant repair."""
        return summed(self.bands, self._evenly)

    def error_factor(self, share: float | None = None, repair: bool | None = None) -> float:
        """How many times the frequency is understated by ignoring weather (CIGRE 6.6.8).

        The share of failures in storms, and whether repair goes on, are by default the study's.
        """
        weather = self.weather if share is None else self.weather.with_share(share)
        figures = self._figures_in(
            weather, self.options.repair_in_storms if repair is None else repair
        )
        even = self.without_weather.frequency
        return float(summed(self.bands, figures).frequency / even) if even > 0 else np.nan

    def error_factors(self) -> list[float]:
        """That of each load point, in the weather of the study."""
        factors = []
        for cuts in self.search.points.values():
            self.progress.check()
            bands = bands_of(cuts, self.seasons)
            bunched, even = summed(bands, lambda sets: sets.forced), summed(bands, self._evenly)
            factors.append(bunched.frequency / even.frequency if even.frequency > 0 else np.nan)
        return factors

    def approximate(self, *, with_weather: bool) -> Overlap | None:
        """The sums of CIGRE's approximate equations, which reach to the second order."""
        weather, members, events = self.weather, self.sets.members, self.search.events
        if members.shape[1] > 2 or weather.normal_h.shape != (1, 1) or () in self.sets.row:
            return None
        if not self.options.repair_in_storms or not len(members):
            return None
        factor = np.where(events.region[:, None] >= 0, weather.multiplier[0, 0], 1.0)
        mean = events.rate * np.where(events.region >= 0, weather.rate_factor[0, 0], 1.0)
        rate = events.rate[:, None] * factor if with_weather else np.column_stack([mean, mean])
        frequency = mean[members[:, 0]]
        if (pairs := np.flatnonzero((members >= 0).sum(axis=1) == 2)).size:
            own = members[pairs]
            spells = weather.normal_h[0, 0], weather.adverse_h[0, 0] * with_weather
            frequency[pairs] = approximate_pair_rate(
                rate[own, 0], rate[own, 1], events.repair_h[own], *spells
            )
        duration_h = HOURS_PER_YEAR / self.sets.exits(np.arange(len(members)))
        each = Overlap(frequency * duration_h / HOURS_PER_YEAR, frequency)
        return summed(self.bands, lambda _: each)


def _by_season(system: System, weather: Weather, load: Load) -> dict[int | None, Load]:
    """Each season with its own hours, where the load has them all; else the year as one."""
    if load.varies and len(weather.normal_h) > 1:
        month = system.hourly.calendar.month
        if len(np.unique(month)) == 12:
            season = weather.season_of_month[month]
            return {each: load.during(season == each) for each in range(len(weather.normal_h))}
    return {None: load}
