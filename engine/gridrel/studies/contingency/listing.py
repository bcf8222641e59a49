"""The outages to try, and their division into batches."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gridrel.model.case import Case
from gridrel.model.cells import join_names
from gridrel.network.grid import Elements, Grid
from gridrel.network.outage_names import GROUP_TABLES, outage_of, unambiguous_names
from gridrel.network.state import Outage
from gridrel.studies.contingency.options import ContingencyOptions


@dataclass(frozen=True, eq=False)
class Listing:
    """Single contingencies. The first `pairable` are of one element each, and form the pairs."""

    names: list[str]
    kinds: list[str]
    outages: list[Outage]
    pairable: int

    @classmethod
    def of(cls, case: Case, grid: Grid, options: ContingencyOptions) -> "Listing":
        """What the options ask for, by kind and then by name."""
        names: list[str] = []
        kinds: list[str] = []
        outages: list[Outage] = []
        pairable = 0
        for key, field, kind, part, chosen in _elements(grid, options):
            order = np.argsort(part.name_rank)
            positions = order[chosen[order]].tolist()
            names += unambiguous_names(case, key, part.names[positions])
            kinds += [kind] * len(positions)
            outages += [Outage(**{field: (position,)}) for position in positions]
            pairable += len(positions) * (key != "buses")
        for key, kind in zip(GROUP_TABLES, ("Listed", "Common mode", "Station"), strict=True):
            own = sorted(case[key]["name"][case[key].values("in_service") & options.listed])
            names += unambiguous_names(case, key, own)
            kinds += [kind] * len(own)
            outages += [outage_of(case, grid, key, name) for name in own]
        return cls(names, kinds, outages, pairable)

    def __len__(self) -> int:
        return len(self.names)

    def label(self, first: int, second: int = -1) -> str:
        """A contingency as the option `out` of a what-if takes it."""
        names = [self.names[at] for at in sorted((first, second)) if at >= 0]
        plain = not any("," in name or '"' in name for name in names)
        return ", ".join(names) if plain else join_names(names)

    def outage(self, first: int, second: int = -1) -> Outage:
        """What a contingency takes out."""
        return self.outages[first] if second < 0 else self.outages[first] | self.outages[second]


def _elements(
    grid: Grid, options: ContingencyOptions
) -> Iterator[tuple[str, str, str, Elements, np.ndarray]]:
    """For each kind: its table, its field of `Outage`, its name, its elements and those chosen."""
    buses = grid.buses
    inside = buses.in_service & (np.isin(buses.area, options.areas) if options.areas else True)
    high = ~(buses.voltage_kv < options.min_kv)
    for key, field, kind, part in (
        ("branches", "branches", "Branch", grid.branches),
        ("dc_links", "links", "DC link", grid.links),
    ):
        first, second = part.from_bus, part.to_bus
        chosen = (inside[first] | inside[second]) & (high[first] | high[second])
        yield key, field, kind, part, chosen & options.branches
    yield "units", "units", "Unit", grid.units, inside[grid.units.bus] & options.units
    yield "buses", "buses", "Bus", buses, inside & high & options.buses


@dataclass(frozen=True, eq=False)
class Tiles:
    """Batches of contingencies: each is a tile of the triangle of pairs, or a run of singles.

    Attributes:
        order: The pairable contingencies, with those that cost most to solve first.
        bounds: By batch, the ranges of its first and second members. Singles have no second.
    """

    order: np.ndarray
    bounds: np.ndarray

    @classmethod
    def of(cls, listing: Listing, dear: np.ndarray | None, per_batch: int, width: int) -> "Tiles":
        """Singles, and pairs too if `dear` marks the pairable ones that need a solve of their own.

        A batch holds about `per_batch` solves. Pairs with a cheap second member need only their
        columns of distribution factors, of which a batch can keep twice `width`.
        """
        bounds = [
            (at, min(at + per_batch, len(listing)), 0, 0)
            for at in range(0, len(listing), per_batch)
        ]
        if dear is None:
            return cls(np.zeros(0, int), np.array(bounds, int).reshape(-1, 4))
        count, dear_count = len(dear), int(dear.sum())
        for start in range(0, count, width):
            end = min(start + width, count)
            rows = max(per_batch // width, 1) if start < dear_count else width
            bounds += [(at, min(at + rows, end - 1), start, end) for at in range(0, end - 1, rows)]
        return cls(np.argsort(~dear, kind="stable"), np.array(bounds, int).reshape(-1, 4))

    def __len__(self) -> int:
        return len(self.bounds)

    def members(self, batch: int) -> tuple[np.ndarray, np.ndarray]:
        """The first and the second member of each contingency of a batch; -1 for no second."""
        top, bottom, left, right = self.bounds[batch]
        rows, columns = np.arange(top, bottom), np.arange(left, right)
        if not right:
            return rows, np.full(len(rows), -1)
        first, second = np.nonzero(rows[:, None] < columns)
        return self.order[rows[first]], self.order[columns[second]]
