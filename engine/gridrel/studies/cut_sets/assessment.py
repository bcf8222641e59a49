"""Everything that the study works out, before it is put into words and tables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel.model.case import Case
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.probability.overlap import Overlap, approximate_pair_rate
from gridrel.probability.progress import Progress
from gridrel.studies.cut_sets.chains import Course, course_of, exact_model
from gridrel.studies.cut_sets.loads import Load
from gridrel.studies.cut_sets.moments import terms
from gridrel.studies.cut_sets.options import CutSetOptions
from gridrel.studies.cut_sets.search import Search, find, merged
from gridrel.studies.cut_sets.sets import Sets
from gridrel.studies.cut_sets.union import VALUE, Band, Risk, bands_of, risk_of, summed
from gridrel.studies.cut_sets.weather import Weather
from gridrel.system.grid import Grid

#: The steps that the pairs of cut sets may take, for all load points together and for each.
_EFFORT, _POINT_EFFORT = 2e7, 3e5


@dataclass(frozen=True, eq=False)
class Assessment:
    """`system` is the risk that any load point is interrupted; `risks` are by load point."""

    case: Case
    options: CutSetOptions
    grid: Grid
    weather: Weather
    load: Load
    search: Search
    sets: Sets
    bands: list[Band]
    system: Risk
    risks: list[Risk]
    exact: Overlap | None
    course: Course | None
    progress: Progress

    @classmethod
    def of(cls, case: Case, options: CutSetOptions, progress: Progress) -> "Assessment":
        """Find the cut sets and work out their risk."""
        grid, weather, check = Grid.of(case), Weather.of(case, options), progress.check
        load = Load.of(case, grid)
        search = find(case, options, grid, weather, load, progress.part(0.0, 0.7))
        families = list(search.points.values())
        progress.report(0.7, "Solving the cut sets")
        sets = Sets.of(merged(families), search.events, search.events.rates(weather), check)
        bands = bands_of(merged(families), load)
        system = risk_of(bands, sets, _EFFORT, check)
        risks = [system] if len(families) == 1 else []
        for at, cuts in enumerate(families[len(risks) :]):
            progress.report(0.75 + 0.2 * at / len(families), "Solving the load points")
            risks.append(risk_of(bands_of(cuts, load), sets, _POINT_EFFORT, check))
        progress.report(0.95, "Following the risk in time")
        every = bands if search.complete is None else bands_of(search.complete, load)
        exact = exact_model(every, sets.rates, check)
        course = course_of(bands, sets, options.horizon_h, check)
        found = (search, sets, bands, system, risks, exact, course)
        return cls(case, options, grid, weather, load, *found, progress)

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

    def _sets_in(self, weather: Weather) -> Overlap:
        found = terms(self.search.events.rates(weather), self.sets.members, self.progress.check)
        return Overlap(found.probability, found.frequency)

    def upper_in(self, weather: Weather) -> Overlap:
        """The upper bounds for forced outages in other weather."""
        return summed(self.bands, self.sets, self._sets_in(weather))

    @cached_property
    def without_weather(self) -> Overlap:
        """The upper bounds with failures spread evenly."""
        return self.upper_in(self.weather.ignored())

    def error_factor(self, weather: Weather) -> float:
        """How many times the frequency is understated by ignoring that weather (CIGRE 6.6.8)."""
        even = self.without_weather.frequency
        return float(self.upper_in(weather).frequency / even) if even > 0 else np.nan

    def error_factors(self) -> list[float]:
        """That of each load point, in the weather of the study."""
        both, factors = (self.sets.forced, self._sets_in(self.weather.ignored())), []
        for cuts in self.search.points.values():
            self.progress.check()
            bands = bands_of(cuts, self.load)
            bunched, even = (summed(bands, self.sets, each).frequency for each in both)
            factors.append(bunched / even if even > 0 else np.nan)
        return factors

    def approximate(self, *, with_weather: bool) -> Overlap | None:
        """The sums of CIGRE's approximate equations, which reach to the second order."""
        weather, members, events = self.weather, self.sets.members, self.search.events
        if members.shape[1] > 2 or weather.normal_h.shape != (1, 1) or () in self.sets.row:
            return None
        if not weather.repair_in_storms or not len(members):
            return None
        factor = np.where(events.region[:, None] >= 0, weather.factor[0, 0], 1.0)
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
        return summed(self.bands, self.sets, each)
