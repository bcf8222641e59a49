"""A case's network as dense arrays: names are mapped to positions once, here.

Every array is writable and contiguous, with int64 positions, so that kernels see one signature.
None is ever changed in place.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridrel.model.case import Case
from gridrel.model.table import Table
from gridrel.probability.two_state import TwoState
from gridrel.system.service import areas_of, bus_load_mw, bus_positions, in_service

#: Stands in for a reactance of zero, as of a bus coupler.
JUMPER_X_PU = 1e-5


@dataclass(frozen=True, eq=False)
class Elements:
    """Elements of one table, with each one's row there."""

    rows: np.ndarray
    names: np.ndarray

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def position(self) -> dict[str, int]:
        """Each element's position by name."""
        return {name: position for position, name in enumerate(self.names.tolist())}

    @cached_property
    def name_rank(self) -> np.ndarray:
        """Each element's place in the order of names: a tie-break that ignores the row order."""
        return np.argsort(np.argsort(self.names.astype(str), kind="stable"))


@dataclass(frozen=True, eq=False)
class Buses(Elements):
    """Every row of Buses. One that is out of service has no load, shunt, branch or link.

    Attributes:
        shunt_mvar: The bus's own shunt together with those of the Shunts table.
        control, voltage_pu, angle_deg, vmin_pu, vmax_pu, interruption_cost: "" or NaN if blank.
    """

    in_service: np.ndarray
    area: np.ndarray
    voltage_kv: np.ndarray
    load_mw: np.ndarray
    load_mvar: np.ndarray
    shunt_mw: np.ndarray
    shunt_mvar: np.ndarray
    control: np.ndarray
    voltage_pu: np.ndarray
    angle_deg: np.ndarray
    vmin_pu: np.ndarray
    vmax_pu: np.ndarray
    interruption_cost: np.ndarray

    @cached_property
    def is_slack(self) -> np.ndarray:
        """Which buses are marked as slack."""
        return self.control == "slack"

    @cached_property
    def may_regulate(self) -> np.ndarray:
        """Which buses are not marked as PQ."""
        return self.control != "PQ"


@dataclass(frozen=True, eq=False)
class Connections(Elements):
    """Elements between two buses that fail and are repaired. Blank outage data is zero."""

    from_bus: np.ndarray
    to_bus: np.ndarray
    outage_rate: np.ndarray
    repair_h: np.ndarray

    @cached_property
    def outages(self) -> TwoState:
        """How each fails."""
        return TwoState.of_rate(self.outage_rate, self.repair_h)

    @property
    def unavailability(self) -> np.ndarray:
        """The probability of being out."""
        return self.outages.unavailability


@dataclass(frozen=True, eq=False)
class Branches(Connections):
    """The lines and transformers in service. A blank rating is infinite."""

    r_pu: np.ndarray
    x_pu: np.ndarray
    b_pu: np.ndarray
    tap: np.ndarray
    shift_rad: np.ndarray
    from_shunt_pu: np.ndarray
    to_shunt_pu: np.ndarray
    rating_mva: np.ndarray
    emergency_rating_mva: np.ndarray
    weather_region: np.ndarray

    def ratings(self, which: str) -> np.ndarray:
        """The "normal" or the "emergency" ratings."""
        return {"normal": self.rating_mva, "emergency": self.emergency_rating_mva}[which]


@dataclass(frozen=True, eq=False)
class Links(Connections):
    """The DC links in service. `flow_mw` is drawn at From, and arrives less `loss_mw`."""

    flow_mw: np.ndarray
    loss_mw: np.ndarray
    capacity_mw: np.ndarray
    from_mvar: np.ndarray
    to_mvar: np.ndarray


@dataclass(frozen=True, eq=False)
class Units(Elements):
    """The units in service, in the order of `Fleet`. Blank reactive limits are infinite.

    Attributes:
        running_cost, output_mw, voltage_setpoint_pu: NaN where blank.
    """

    bus: np.ndarray
    capacity_mw: np.ndarray
    running_cost: np.ndarray
    output_mw: np.ndarray
    output_mvar: np.ndarray
    min_output_mw: np.ndarray
    qmin_mvar: np.ndarray
    qmax_mvar: np.ndarray
    voltage_setpoint_pu: np.ndarray
    regulated_bus: np.ndarray

    @cached_property
    def by_size(self) -> np.ndarray:
        """The positions from the smallest unit to the largest; of equals, the first name last."""
        return np.lexsort((-self.name_rank, self.capacity_mw))


@dataclass(frozen=True, eq=False)
class Shunts(Elements):
    """The switchable shunts in service. A fixed one has its setting as both limits."""

    bus: np.ndarray
    setting_mvar: np.ndarray
    min_mvar: np.ndarray
    max_mvar: np.ndarray


@dataclass(frozen=True, eq=False)
class Grid:
    """The network of a case."""

    base_mva: float
    buses: Buses
    branches: Branches
    units: Units
    links: Links
    shunts: Shunts

    @classmethod
    def of(cls, case: Case, unit_rows: np.ndarray | None = None) -> "Grid":
        """The grid of a case that `check_grid` has passed, with all its units or those listed."""
        shunts = _shunts(case)
        return cls(
            float(case.setting("base_mva")),
            _buses(case, shunts),
            _branches(case),
            _units(
                case, np.flatnonzero(in_service(case, "units")) if unit_rows is None else unit_rows
            ),
            _links(case),
            shunts,
        )

    def without_shifts(self) -> "Grid":
        """With every phase shifter at zero."""
        return replace(self, branches=replace(self.branches, shift_rad=0 * self.branches.shift_rad))

    def at_buses(self, by_unit: np.ndarray) -> np.ndarray:
        """A quantity by unit, summed by bus."""
        return sum_by(self.units.bus, by_unit, len(self.buses))

    def link_injection_mw(self, on: np.ndarray | None = None) -> np.ndarray:
        """What the DC links of a mask, or all of them, put into each bus at their schedules."""
        links, count = self.links, len(self.buses)
        on = np.ones(len(links), bool) if on is None else on
        arriving = sum_by(links.to_bus, on * (links.flow_mw - links.loss_mw), count)
        return arriving - sum_by(links.from_bus, on * links.flow_mw, count)


def sum_by(group: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """The sum of the values in each of `count` groups, as floats even where there are none."""
    return np.bincount(group, values, count).astype(float, copy=False)


def connected_rows(case: Case, key: str, *columns: str) -> tuple[np.ndarray, list[np.ndarray]]:
    """The rows of a table that are in service, and their buses by column."""
    rows = np.flatnonzero(in_service(case, key))
    return rows, [bus_positions(case, key, column)[rows] for column in columns]


def _columns(table: Table, rows: np.ndarray, *keys: str) -> dict[str, np.ndarray]:
    named = {"rows": rows, "names": table["name"][rows]}
    return named | {key: table.values(key)[rows] for key in keys}


def _buses(case: Case, shunts: Shunts) -> Buses:
    table = case["buses"]
    live = in_service(case, "buses")
    given = (
        "voltage_kv",
        "control",
        "voltage_pu",
        "angle_deg",
        "vmin_pu",
        "vmax_pu",
        "interruption_cost",
    )
    return Buses(
        **_columns(table, np.arange(len(table)), *given),
        in_service=live,
        area=areas_of(case, "buses"),
        load_mw=bus_load_mw(case),
        load_mvar=table.values("load_mvar") * live,
        shunt_mw=table.values("shunt_mw") * live,
        shunt_mvar=table.values("shunt_mvar") * live
        + sum_by(shunts.bus, shunts.setting_mvar, len(table)),
    )


def _connections(case: Case, key: str, *keys: str) -> dict[str, np.ndarray]:
    table = case[key]
    rows, (from_bus, to_bus) = connected_rows(case, key, "from_bus", "to_bus")
    return _columns(table, rows, *keys) | {
        "from_bus": from_bus,
        "to_bus": to_bus,
        "outage_rate": table.values("outage_rate", 0.0)[rows],
        "repair_h": table.values("repair_h", 0.0)[rows],
    }


def _branches(case: Case) -> Branches:
    table, common = (
        case["branches"],
        _connections(case, "branches", "r_pu", "b_pu", "weather_region"),
    )
    rows = common["rows"]

    def column(key: str, default: float | None = None) -> np.ndarray:
        return table.values(key, default)[rows]

    x_pu, tap = column("x_pu"), column("tap")
    rating, emergency = column("rating_mva", np.inf), column("emergency_rating_mva")
    return Branches(
        **common,
        x_pu=np.where(x_pu == 0, JUMPER_X_PU, x_pu),
        tap=np.where(tap == 0, 1.0, tap),
        shift_rad=np.radians(column("shift_deg")),
        from_shunt_pu=column("g_from_pu") + 1j * column("b_from_pu"),
        to_shunt_pu=column("g_to_pu") + 1j * column("b_to_pu"),
        rating_mva=rating,
        emergency_rating_mva=np.where(np.isnan(emergency), rating, emergency),
    )


def _links(case: Case) -> Links:
    common = _connections(case, "dc_links", "flow_mw", "loss_mw", "from_mvar", "to_mvar")
    given = case["dc_links"]["capacity_mw"][common["rows"]]
    return Links(**common, capacity_mw=np.where(np.isnan(given), abs(common["flow_mw"]), given))


def _units(case: Case, rows: np.ndarray) -> Units:
    table = case["units"]
    bus = bus_positions(case, "units", "bus")[rows]
    regulated = bus_positions(case, "units", "regulated_bus")[rows]
    given = ("capacity_mw", "running_cost", "output_mw", "output_mvar", "min_output_mw")
    return Units(
        **_columns(table, rows, *given, "voltage_setpoint_pu"),
        bus=bus,
        qmin_mvar=table.values("qmin_mvar", -np.inf)[rows],
        qmax_mvar=table.values("qmax_mvar", np.inf)[rows],
        regulated_bus=np.where(regulated < 0, bus, regulated),
    )


def _shunts(case: Case) -> Shunts:
    table = case["shunts"]
    rows, (bus,) = connected_rows(case, "shunts", "bus")
    common = _columns(table, rows, "setting_mvar")
    setting = common["setting_mvar"]
    return Shunts(
        **common,
        bus=bus,
        min_mvar=np.fmin(table["min_mvar"][rows], setting),
        max_mvar=np.fmax(table["max_mvar"][rows], setting),
    )
