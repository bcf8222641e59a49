"""All the statistics of a log, before they are put into words and tables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel.model.case import Case
from gridrel.model.outage_vocabulary import DELIVERY_POINT, LINE, Type
from gridrel.probability.progress import Progress
from gridrel.studies.outage_statistics.bunching import Bunching
from gridrel.studies.outage_statistics.disturbances import Disturbances
from gridrel.studies.outage_statistics.inventory import Inventory
from gridrel.studies.outage_statistics.log import Log, items_of, with_shares_in_mw
from gridrel.studies.outage_statistics.network import Pool
from gridrel.studies.outage_statistics.options import StatisticsOptions
from gridrel.studies.outage_statistics.period import Period
from gridrel.studies.outage_statistics.repairs import Fit, Repairs
from gridrel.studies.outage_statistics.timeline import Spell, Timeline, timeline_of
from gridrel.studies.outage_statistics.units import UnitHours, UnitIndices, pooled


@dataclass(frozen=True, eq=False)
class OutageStatistics:
    """Items are known by their position in `inventory`, and `lines` holds each one's timeline."""

    case: Case
    options: StatisticsOptions
    period: Period
    inventory: Inventory
    log: Log
    lines: list[Timeline]
    progress: Progress

    @classmethod
    def of(cls, case: Case, options: StatisticsOptions, progress: Progress) -> "OutageStatistics":
        """Read the log into timelines."""
        progress.report(0.0, "Reading the log")
        period = Period.of(case, options)
        inventory = Inventory.of(case, period)
        case = with_shares_in_mw(case, inventory)
        log, lines = Log.of(case, inventory, options), []
        for item, records in enumerate(log.records):
            progress.report(0.2 + 0.5 * item / len(inventory), "Following each item")
            lines.append(timeline_of(records, inventory, item, 60 * options.transient_min))
        progress.report(0.7, "Working out the statistics")
        return cls(case, options, period, inventory, log, lines, progress)

    @cached_property
    def unit_hours(self) -> dict[int, UnitHours]:
        """By unit that was observed."""
        items = np.flatnonzero(self.inventory.is_unit & self.inventory.observed).tolist()
        return {item: UnitHours.of(self.lines[item], self.inventory, item) for item in items}

    @cached_property
    def units(self) -> dict[int, UnitIndices]:
        """Each unit on its own."""
        return {item: self._units([item]) for item in self.unit_hours}

    @cached_property
    def unit_groups(self) -> dict[str, UnitIndices]:
        """Each group of units."""
        groups = self.inventory.groups(self.inventory.is_unit)
        return {name: self._units(items.tolist()) for name, items in groups.items()}

    @cached_property
    def fleet_weights(self) -> np.ndarray | None:
        """The capacities of the units, if all are known."""
        capacity_mw = self.inventory.capacity_mw[list(self.unit_hours)]
        return capacity_mw if (capacity_mw >= 0).all() and capacity_mw.any() else None

    @cached_property
    def fleet(self) -> UnitIndices | None:
        """All units together."""
        return self._units(list(self.unit_hours), self.fleet_weights) if self.unit_hours else None

    @cached_property
    def equipment(self) -> dict[int, Pool]:
        """Each item of network equipment on its own."""
        items = np.flatnonzero(~self.inventory.is_unit & self.inventory.observed)
        return {int(item): self._pool(np.array([item])) for item in items}

    @cached_property
    def equipment_groups(self) -> dict[str, Pool]:
        """Each group of network equipment."""
        groups = self.inventory.groups(~self.inventory.is_unit)
        return {name: self._pool(items) for name, items in groups.items()}

    @cached_property
    def network(self) -> Pool | None:
        """All network equipment together. Delivery points count only if there is nothing else."""
        among = ~self.inventory.is_unit
        return self._together(among & (self.inventory.kind != DELIVERY_POINT)) or self._together(
            among
        )

    @cached_property
    def overhead(self) -> Pool | None:
        """All overhead lines together."""
        return self._together(self.inventory.kind == LINE)

    @cached_property
    def bunching(self) -> Bunching:
        """The storms."""
        table = self.case["outage_log"]
        on_line = self.inventory.kind[items_of(table, self.inventory)] == LINE
        caused = bool(((table.given("cause") | table.given("weather")) & on_line).any())
        return Bunching.of(self.lines, self.inventory, self.options, caused=caused)

    @cached_property
    def repairs(self) -> list[tuple[str, Repairs, list[Fit]]]:
        """The groups with enough repairs to fit, those with the most first."""
        found = []
        for among in (self.inventory.is_unit, ~self.inventory.is_unit):
            for name, items in self.inventory.groups(among).items():
                self.progress.check()
                times = Repairs.of(self.forced(items))
                if fits := times.fits():
                    found.append((name, times, fits))
        return sorted(found, key=lambda each: -len(each[1].hours))

    @cached_property
    def disturbances(self) -> Disturbances:
        """The disturbances of the period."""
        return Disturbances.of(self.case, self.options, self.period)

    def forced(self, items: np.ndarray) -> list[Spell]:
        """The forced outages of some items."""
        return [spell for item in items for spell in self.lines[item].of_state(Type.FORCED)]

    def logs(self, among: np.ndarray, *types: Type) -> bool:
        """Whether the log has a record of any of some types for an item of a mask."""
        items = np.flatnonzero(among)
        return any(record.type in types for item in items for record in self.log.records[item])

    def _units(self, items: list[int], weights: np.ndarray | None = None) -> UnitIndices:
        self.progress.check()
        return pooled([self.unit_hours[item] for item in items], self.options.confidence, weights)

    def _pool(self, items: np.ndarray) -> Pool:
        self.progress.check()
        return Pool.of(items, self.lines, self.inventory, self.options.confidence)

    def _together(self, among: np.ndarray) -> Pool | None:
        items = np.flatnonzero(among & self.inventory.observed)
        return self._pool(items) if len(items) else None
