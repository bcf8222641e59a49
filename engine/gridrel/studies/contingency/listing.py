"""The outages to try, and their division into batches."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gridrel.model.case import Case
from gridrel.model.cells import join_names
from gridrel.network.outage_names import GROUP_TABLES, group_outages, unambiguous_names
from gridrel.network.state import Outage
from gridrel.studies.contingency.options import ContingencyOptions
from gridrel.system.grid import Connections, Elements, Grid
from gridrel.system.service import in_service


@dataclass(frozen=True, eq=False)
class Listing:
    """Single contingencies: first those of one element, which form the pairs, then the groups.

    Attributes:
        names: As the option `out` of a what-if takes them.
        elements: Counted through the branches, then the units, then the DC links.
        sizes: The numbers of branches and of units in the grid.
    """

    names: np.ndarray
    kinds: np.ndarray
    elements: np.ndarray
    groups: list[Outage]
    sizes: tuple[int, int]

    @classmethod
    def of(cls, case: Case, grid: Grid, options: ContingencyOptions) -> "Listing":
        """What the options ask for, by kind and then by name."""
        names: list[str] = []
        kinds: list[str] = []
        elements, groups, offset = [], [], 0
        for key, kind, part, chosen in chosen_elements(grid, options):
            order = np.argsort(part.name_rank)
            positions = order[chosen[order]]
            names += unambiguous_names(case, key, part.names[positions]) if len(positions) else []
            kinds += [kind] * len(positions)
            if key == "buses":
                groups += [Outage(buses=(bus,)) for bus in positions.tolist()]
            else:
                elements.append(offset + positions)
                offset += len(part)
        for key, kind in zip(GROUP_TABLES, ("Listed", "Common mode", "Station"), strict=True):
            table = case[key]
            if own := sorted(table["name"][in_service(case, key) & options.listed]):
                names += unambiguous_names(case, key, own)
                kinds += [kind] * len(own)
                groups += group_outages(case, grid, key, [table.row_of[name] for name in own])
        quoted = [join_names([name]) if "," in name or '"' in name else name for name in names]
        texts = np.array(quoted, object), np.array(kinds, object)
        return cls(*texts, np.concatenate(elements), groups, (len(grid.branches), len(grid.units)))

    def __len__(self) -> int:
        return len(self.names)

    def labels(self, members: np.ndarray) -> np.ndarray:
        """The names of contingencies, each given as two members of which -1 is none."""
        low, high = members.min(axis=1), members.max(axis=1)
        labels, pairs = np.append(self.names, "")[high], low >= 0
        labels[pairs] = self.names[low[pairs]] + ", " + labels[pairs]
        return labels

    def outage(self, first: int, second: int = -1) -> Outage:
        """What a contingency takes out."""
        if second >= 0:
            return self.outage(first) | self.outage(second)
        if first >= len(self.elements):
            return self.groups[first - len(self.elements)]
        element, (branches, units) = int(self.elements[first]), self.sizes
        if element < branches:
            return Outage(branches=(element,))
        if element < branches + units:
            return Outage(units=(element - branches,))
        return Outage(links=(element - branches - units,))


def chosen_elements(
    grid: Grid, options: ContingencyOptions
) -> Iterator[tuple[str, str, Elements, np.ndarray]]:
    """For each kind: its table, its name, its elements, and which of them are to go out."""
    buses = grid.buses
    inside = buses.in_service & (np.isin(buses.area, options.areas) if options.areas else True)
    high = ~(buses.voltage_kv < options.min_kv)

    def chosen(part: Connections) -> np.ndarray:
        first, second = part.from_bus, part.to_bus
        return (inside[first] | inside[second]) & (high[first] | high[second]) & options.branches

    yield "branches", "Branch", grid.branches, chosen(grid.branches)
    yield "units", "Unit", grid.units, inside[grid.units.bus] & options.units
    yield "dc_links", "DC link", grid.links, chosen(grid.links)
    yield "buses", "Bus", buses, inside & high & options.buses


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
