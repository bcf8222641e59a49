"""The views of the diagram: the network, areas with their ties, and switchyards."""

import numpy as np

from gridrel.model.case import Case
from gridrel.model.edits import append_rows
from gridrel.model.schema import AREAS
from gridrel.system.service import areas_of
from gridrel_app.oneline.parts import Part, PerRow, View
from gridrel_app.oneline.switchyard import SWITCHYARD

_BUS_ENDS = ("from_bus", "to_bus")
_CIRCUIT_FACTS = ("x_pu", "rating_mva", "outage_rate", "repair_h")


def _end_voltages(case: Case) -> np.ndarray:
    buses, branches = case["buses"], case["branches"]
    kv = np.append(buses["voltage_kv"], np.nan)
    row_of = buses.row_of
    return np.array([kv[[row_of.get(name, -1) for name in branches[end]]] for end in _BUS_ENDS])


def _is_transformer(case: Case) -> np.ndarray:
    branches, kv = case["branches"], _end_voltages(case)
    tapped = ~np.isin(branches.values("tap"), (0, 1)) | (branches.values("shift_deg") != 0)
    implied = tapped | (np.abs(kv[0] - kv[1]) > 0)
    return np.where(branches.given("kind"), branches["kind"] == "transformer", implied)


def _branch_lengths(case: Case) -> np.ndarray:
    """Reactance in ohms grows with the length of a line; a transformer has next to none."""
    with np.errstate(over="ignore", invalid="ignore"):
        ohms = np.abs(case["branches"]["x_pu"]) * np.nan_to_num(_end_voltages(case)[0], nan=1) ** 2
    return np.where(_is_transformer(case), 1e-9, ohms)


def _on_bus(
    title: str, shortcut: str, holds: tuple[str, ...], symbols: PerRow | None = None
) -> Part:
    """A symbol for cells of the Buses table. Once drawn, it shows while they are blank too."""
    symbol = title.lower()
    offset = f"diagram_{symbol}_offset"

    def where(case: Case) -> np.ndarray:
        buses = case["buses"]
        waiting = buses.given(offset) & ~buses.given(holds[0])
        return waiting | np.any([buses.values(key) != 0 for key in holds], axis=0)

    return Part(
        title,
        "buses",
        symbol,
        ("name",),
        shortcut,
        ask=holds[0],
        where=where,
        symbols=symbols,
        holds=holds,
        offset=offset,
        caption=holds[0],
        facts=holds,
    )


def _shunt_symbols(mvar: np.ndarray) -> np.ndarray:
    return np.where(mvar < 0, "reactor", "shunt")


NETWORK = View(
    "Network",
    Part(
        "Bus",
        "buses",
        "bar",
        shortcut="B",
        inherits=("voltage_kv", "area"),
        facts=("label", "area", "voltage_kv", "load_mw"),
    ),
    (
        Part(
            "Line",
            "branches",
            "line",
            _BUS_ENDS,
            shortcut="L",
            stem="L",
            ask="x_pu",
            where=lambda case: ~_is_transformer(case),
            facts=_CIRCUIT_FACTS,
        ),
        Part(
            "Transformer",
            "branches",
            "transformer",
            _BUS_ENDS,
            shortcut="T",
            stem="T",
            preset={"kind": "transformer"},
            ask="x_pu",
            where=_is_transformer,
            facts=("tap", *_CIRCUIT_FACTS),
        ),
        Part(
            "DC link",
            "dc_links",
            "converter",
            _BUS_ENDS,
            shortcut="H",
            stem="DC",
            ask="capacity_mw",
            facts=("flow_mw", "capacity_mw", "outage_rate"),
        ),
        Part(
            "Unit",
            "units",
            "unit",
            ("bus",),
            shortcut="G",
            stem="G",
            ask="capacity_mw",
            side=-1,
            caption="capacity_mw",
            facts=("type", "capacity_mw", "forced_outage_rate"),
        ),
        _on_bus("Load", "D", ("load_mw", "load_mvar")),
        Part(
            "Storage",
            "storage",
            "storage",
            ("bus",),
            shortcut="S",
            stem="S",
            ask="power_mw",
            side=-1,
            caption="power_mw",
            facts=("power_mw", "energy_mwh"),
        ),
        _on_bus(
            "Shunt",
            "C",
            ("shunt_mvar", "shunt_mw"),
            symbols=lambda case: _shunt_symbols(case["buses"]["shunt_mvar"]),
        ),
        Part(
            "Switched shunt",
            "shunts",
            "shunt",
            ("bus",),
            stem="C",
            symbols=lambda case: _shunt_symbols(case["shunts"]["setting_mvar"]),
            caption="setting_mvar",
            facts=("setting_mvar", "min_mvar", "max_mvar"),
        ),
    ),
    colourings=("voltage_kv", "area"),
    lengths={"branches": _branch_lengths},
)


def _with_every_area(case: Case) -> Case:
    ties, placed = case["ties"], set(case["area_positions"]["area"])
    named = dict.fromkeys([*case.names(AREAS), *ties["from_area"], *ties["to_area"]])
    missing = [{"area": name} for name in named if name and name not in placed]
    return append_rows(case, "area_positions", missing) if missing else case


def _area_notes(case: Case) -> list[str]:
    """Installed capacity and peak load."""
    units, buses, series = case["units"], case["buses"], case["load"].series()
    capacity = units.values("capacity_mw", 0.0) * units.values("in_service")
    unit_area, bus_area = areas_of(case, "units"), areas_of(case, "buses")
    states, notes = case["load_states"], []
    for area in case["area_positions"]["area"]:
        hourly = np.nan_to_num(series.get(area, states["load_mw"][states["area"] == area]))
        peak = hourly.max() if len(hourly) else buses.values("load_mw")[bus_area == area].sum()
        notes.append(f"{capacity[unit_area == area].sum():,.0f} MW installed\n{peak:,.0f} MW peak")
    return notes


AREA_VIEW = View(
    "Areas",
    Part("Area", "area_positions", "box", shortcut="B", stem="Area ", name="area", known_as=AREAS),
    (
        Part(
            "Tie",
            "ties",
            "line",
            ("from_area", "to_area"),
            shortcut="L",
            stem="Tie ",
            ask="capacity_mw",
            caption="capacity_mw",
            facts=("capacity_mw", "reverse_capacity_mw", "outage_rate", "repair_h"),
        ),
    ),
    cell=320 + 220j,
    colourings=("area",),
    reads=("load", "units", "buses"),
    complete=_with_every_area,
    notes=_area_notes,
)

#: In the order of the toolbar's list.
VIEWS: tuple[View, ...] = (NETWORK, AREA_VIEW, SWITCHYARD)
