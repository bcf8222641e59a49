"""Reading the RTS-GMLC folder (Barrows et al., 2020), as its SourceData/README.md describes it."""

from pathlib import Path
from typing import Any

import numpy as np

from gridrel.files.networks.gmlc_sheet import Sheet, find
from gridrel.files.networks.notes import ImportNotes
from gridrel.files.networks.profiles import Profiles
from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.model.schema import added_key

_KM_PER_MILE = 1.609344
_NEEDED = ("bus.csv", "branch.csv", "gen.csv")
_SOURCE_FILES = (*_NEEDED, "dc_branch.csv", "storage.csv", "timeseries_pointers.csv")
_CONTROLS = {"ref": "slack", "pv": "PV", "pq": "PQ"}
_INFLOW, _AVAILABLE, _LOAD = "natural_inflow", "pmax mw", "mw load"

Columns = dict[str, Any]


def source_folder(path: Path) -> Path | None:
    """The SourceData folder, given itself or a folder one or two above it."""
    path = path.resolve()
    for relative in (".", "SourceData", "RTS_Data/SourceData"):
        folder = find(path, relative)
        files = [find(folder, name) for name in _NEEDED] if folder else [None]
        if all(files) and files[-1] is not None and _names_units(files[-1]):
            return folder
    return None


def read_gmlc(folder: Path) -> Case:
    """The network, units, storage and day-ahead series of a SourceData folder."""
    notes = ImportNotes()
    sheets = {n: Sheet(path, notes) for n in _SOURCE_FILES if (path := find(folder, n))}
    series = _Series(sheets.get("timeseries_pointers.csv"), folder, notes)
    buses, branches = _buses(sheets["bus.csv"]), _branches(sheets["branch.csv"], notes)
    links = _links(sheets["dc_branch.csv"], notes) if "dc_branch.csv" in sheets else {}
    load = series.load(buses["area"])
    fleet = _fleet(sheets["gen.csv"], sheets.get("storage.csv"), series, notes)
    notes.add(
        "The day-ahead series were taken. Real-time series, reserve requirements, hourly least "
        "outputs, start-up costs, emissions and dynamic data were left out."
    )
    notes.add(
        "Start time is blank: the start times in gen.csv say how long a unit takes to cool down, "
        "not how long it takes to start."
    )
    return notes.case(
        "RTS-GMLC",
        "RTS-GMLC (DOE/NREL/ALLIANCE), from its SourceData folder",
        buses=buses,
        branches=branches,
        dc_links=links,
        ties=_ties(buses, branches, links, notes),
        load=load,
        profiles=series.profiles.columns(series.times),
        **fleet,
    )


def _names_units(gen: Path) -> bool:
    try:
        with gen.open("rb") as stream:
            return b"gen uid" in stream.read(4096).replace(b"\0", b"").lower()
    except OSError:
        return False


class _Series:
    """The day-ahead series that the pointer file names. Their values are MW as they stand."""

    def __init__(self, pointers: Sheet | None, folder: Path, notes: ImportNotes) -> None:
        self.profiles, self.times = Profiles(), np.array([], dtype="datetime64[s]")
        self._folder, self._notes = folder, notes
        self._sheets: dict[str, Sheet] = {}
        self._files: dict[tuple[str, str], str] = {}
        if pointers is None:
            notes.add(
                "There is no timeseries_pointers.csv: the case has no hourly load or profiles."
            )
            return
        columns = (pointers.texts(h) for h in ("Simulation", "Object", "Parameter", "Data File"))
        for simulation, name, parameter, file in zip(*columns, strict=True):
            if simulation.upper() == "DAY_AHEAD":
                self._files[name, parameter.lower()] = file

    def hourly_mw(self, name: str, parameter: str, other_name: str = "") -> np.ndarray | None:
        """An object's series, if it has one. Its column may go by another name."""
        file = self._files.get((name, parameter))
        if file is None:
            return None
        if file not in self._sheets:
            self._sheets[file] = self._read(file, name)
        sheet = self._sheets[file]
        return sheet.numbers(other_name if other_name and name not in sheet else name)

    def load(self, areas: np.ndarray) -> Columns:
        """The columns of the Load table."""
        found = {added_key(area): self.hourly_mw(area, _LOAD) for area in dict.fromkeys(areas)}
        given = {key: values for key, values in found.items() if values is not None}
        return {"time": self.times, **given} if given else {}

    def _read(self, file: str, name: str) -> Sheet:
        path = find(self._folder, file)
        if path is None or path.suffix.lower() != ".csv":
            raise InputError(
                f"timeseries_pointers.csv names {file} for {name}, and there is no such CSV file. "
                "Add the file, or delete the rows that name it."
            )
        sheet = Sheet(path, self._notes)
        times = sheet.times()
        if self._sheets and not np.array_equal(times, self.times):
            first = next(iter(self._sheets.values())).path.name
            raise InputError(f"{path.name} does not cover the same hours as {first}.")
        self.times = times
        return sheet


def _buses(bus: Sheet) -> Columns:
    return {
        "name": bus.texts("Bus ID"),
        "label": bus.texts("Bus Name", needed=False),
        "area": bus.texts("Area"),
        "control": [_CONTROLS.get(kind.lower(), kind) for kind in bus.texts("Bus Type")],
        "load_mw": bus.numbers("MW Load"),
        **bus.given(
            voltage_kv="BaseKV",
            load_mvar="MVAR Load",
            voltage_pu="V Mag",
            angle_deg="V Angle",
            shunt_mw="MW Shunt G",
            shunt_mvar="MVAR Shunt B",
            latitude="lat",
            longitude="lng",
        ),
    }


def _ends(sheet: Sheet) -> Columns:
    headers = {"name": "UID", "from_bus": "From Bus", "to_bus": "To Bus"}
    return {key: sheet.texts(header) for key, header in headers.items()}


def _branches(branch: Sheet, notes: ImportNotes) -> Columns:
    positive = branch.given(
        tap="Tr Ratio", rating_mva="Cont Rating", emergency_rating_mva="LTE Rating"
    )
    notes.add(
        "The long-term emergency rating is the emergency rating. Short-term ratings and transient "
        "outages of branches were left out."
    )
    return {
        **_ends(branch),
        **{f"{part.lower()}_pu": branch.numbers(part) for part in "RXB"},
        **{key: np.where(values == 0, np.nan, values) for key, values in positive.items()},
        **branch.given(outage_rate="Perm OutRate", repair_h="Duration"),
        "kind": np.where(positive["tap"] > 0, "transformer", "line"),
        "length_km": np.round(branch.numbers("Length", needed=False) * _KM_PER_MILE, 6),
    }


def _links(link: Sheet, notes: ImportNotes) -> Columns:
    notes.about(
        link.texts("UID"),
        "A DC link's MW Load is its capacity, and it is scheduled at zero as in the MATPOWER "
        "form. It has the permanent outages of its line; those of its stations were left out.",
    )
    outages = link.given(outage_rate="Line FOR Perm", repair_h="MTTR Line Hours")
    return {**_ends(link), "capacity_mw": link.numbers("MW Load"), **outages}


def _ties(buses: Columns, branches: Columns, links: Columns, notes: ImportNotes) -> list[Columns]:
    area_of = dict(zip(buses["name"], buses["area"], strict=True))
    ties = []
    for table, capacity in ((branches, "rating_mva"), (links, "capacity_mw")):
        for row in range(len(table.get("name", ()))):
            start, end = (area_of.get(table[key][row]) for key in ("from_bus", "to_bus"))
            if start and end and start != end:
                tie = {key: table[key][row] for key in ("name", "outage_rate", "repair_h")}
                ties.append(
                    tie | {"from_area": start, "to_area": end, "capacity_mw": table[capacity][row]}
                )
    notes.about(
        (tie["name"] for tie in ties),
        "Branches and DC links between areas are also listed as ties, at their normal ratings, "
        "for multi-area studies.",
    )
    return ties


def _running_costs(gen: Sheet) -> np.ndarray:
    """Fuel price times the mean incremental heat rate, plus variable O&M, in $/MWh."""
    points = np.array([gen.numbers(f"Output_pct_{k}", needed=False) for k in range(5)])
    rates = np.array([gen.numbers(f"HR_incr_{k}", needed=False) for k in range(1, 5)])
    spans = np.diff(points, axis=0)
    btu_per_kwh = np.nan_to_num(np.nansum(spans * rates, axis=0) / np.nansum(spans, axis=0))
    fuel = gen.numbers("Fuel Price $/MMBTU", needed=False) * btu_per_kwh / 1000
    return np.round(fuel + np.nan_to_num(gen.numbers("VOM", needed=False)), 4)


def _fleet(gen: Sheet, storage: Sheet | None, series: _Series, notes: ImportNotes) -> Columns:
    columns = {
        "name": gen.texts("GEN UID"),
        "bus": gen.texts("Bus ID"),
        "type": gen.texts("Category" if "Category" in gen else "Unit Type"),
        "capacity_mw": gen.numbers("PMax MW"),
        "running_cost": _running_costs(gen),
        **gen.given(
            forced_outage_rate="FOR",
            mttf_h="MTTF Hr",
            mttr_h="MTTR Hr",
            maintenance_weeks="Scheduled Maint Weeks",
            output_mw="MW Inj",
            output_mvar="MVAR Inj",
            voltage_setpoint_pu="V Setpoint p.u.",
            min_output_mw="PMin MW",
            qmin_mvar="QMin MVAR",
            qmax_mvar="QMax MVAR",
            min_up_h="Min Up Time Hr",
            min_down_h="Min Down Time Hr",
            ramp_mw_per_min="Ramp Rate MW/Min",
        ),
    }
    store = gen.given(charge_mw="Pump Load MW", percent="Storage Roundtrip Efficiency")
    heads = _head_reservoirs(storage) if storage else {}
    tables: Columns = {"units": [], "storage": [], "reservoirs": []}
    for row, kind in enumerate(gen.texts("Unit Type")):
        unit = {key: values[row] for key, values in columns.items()}
        if not (unit["mttf_h"] or unit["mttr_h"]):
            del unit["mttf_h"], unit["mttr_h"]
        head = heads.get(unit["name"])
        if kind.upper() != "STORAGE":
            tables["units"].append(unit)
            tables["reservoirs"] += _follow_series(unit, head, series, notes)
        elif head is None:
            raise gen.error(row, f"storage.csv does not give the energy of {unit['name']}.")
        else:
            kept = {k: unit.get(k) for k in ("name", "bus", "forced_outage_rate", "mttr_h")}
            kept |= {
                "charge_mw": store["charge_mw"][row],
                "efficiency": store["percent"][row] / 100,
            }
            tables["storage"].append(head | kept | {"power_mw": unit["capacity_mw"]})
    notes.add("Each heat rate curve became one running cost, from its mean incremental heat rate.")
    return tables


def _head_reservoirs(storage: Sheet) -> dict[str, Columns]:
    volume = storage.numbers("Max Volume GWh")
    fill = storage.numbers("Initial Volume GWh", needed=False) / volume
    names, positions = storage.texts("Storage"), storage.texts("position", needed=False)
    return {
        unit: {"name": names[row], "energy_mwh": 1000 * volume[row], "initial_fill": fill[row]}
        for row, unit in enumerate(storage.texts("GEN UID"))
        if positions[row].lower() != "tail"
    }


def _follow_series(
    unit: Columns, head: Columns | None, series: _Series, notes: ImportNotes
) -> list[Columns]:
    """Give a unit its profile or its reservoir, and return the reservoir's row if it has one."""
    name, rated_mw = unit["name"], unit["capacity_mw"]
    hourly_mw = series.hourly_mw(name, _AVAILABLE)
    if hourly_mw is not None:
        unit["capacity_mw"], unit["profile"] = series.profiles.add(name, hourly_mw, rated_mw)
        if unit["capacity_mw"] > rated_mw:
            notes.about([name], "Where a series exceeds PMax, its peak became the capacity.")
        if head:
            notes.about([name], "Hydro units follow their hourly series, without their reservoirs.")
    elif head and (inflow_mw := series.hourly_mw(head["name"], _INFLOW, name)) is not None:
        peak_mw, profile = series.profiles.add(f"{name} inflow", inflow_mw)
        unit["reservoir"] = head["name"]
        return [head | {"inflow_mw": peak_mw, "inflow_profile": profile}]
    elif head:
        notes.about([name], "A reservoir with no inflow series was left out: energy is unlimited.")
    return []
