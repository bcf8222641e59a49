"""Reading the folder of CSV files that PyPSA exports, by the attributes of its components."""

from pathlib import Path

import numpy as np

from gridrel.files.networks.gmlc_sheet import find
from gridrel.files.networks.notes import ImportNotes, unique_names
from gridrel.files.networks.profiles import Profiles
from gridrel.files.networks.pypsa_branches import (
    UNLIMITED_MW,
    Row,
    as_dc_links,
    read_lines,
    read_links,
    read_transformers,
    rows_of,
)
from gridrel.files.networks.pypsa_folder import Components, Folder, foreign_files
from gridrel.files.tabular.headers import DOUBTFUL, Header, matches
from gridrel.model.case import Case
from gridrel.model.fuels import SOLAR, WIND, fuel_of
from gridrel.model.problems import InputError
from gridrel.model.schema import added_key
from gridrel.model.tables import SCHEMAS
from gridrel.model.typical import NO_OUTAGE_DATA

_ELECTRIC = ("", "ac", "dc", "electricity", "elec", "low voltage")
_SHEDDING = ("load", "load shedding", "load_shedding", "shedding", "voll", "unserved energy")
_OUTAGE_KEYS = ("forced_outage_rate", "mttf_h", "mttr_h")
# Inputs that may vary by snapshot in PyPSA, and are constant here.
_VARYING = (
    *("lines-s_max_pu", "transformers-s_max_pu", "links-p_max_pu", "links-p_min_pu", "links-p_set"),
    *("links-efficiency", "storage_units-p_max_pu", "stores-e_max_pu", "generators-p_min_pu"),
)


def read_pypsa(path: Path) -> Case:
    """The network, its units and storage, and its series. Each bus is an area of its own."""
    notes, profiles = ImportNotes(), Profiles()
    folder = Folder(path, notes)
    for name in ("converters", "transport_links", "processes", "scenarios"):
        if find(path, f"{name}.csv"):
            raise InputError(f"{path.name} is a PyPSA network with {name}.csv, which is not read.")
    table = Components(folder, "buses")
    carriers = np.array(
        [text.lower() for text in _either(table, "carrier", "current_type")], object
    )
    links = read_links(Components(folder, "links"))
    stores, hidden = _stores(folder, links, set(table.names[~np.isin(carriers, _ELECTRIC)]))
    kept = ~np.isin(table.names, list(hidden))
    if len(set(carriers[kept])) > 1 and (foreign := kept & ~np.isin(carriers, _ELECTRIC)).any():
        at = int(foreign.argmax())
        raise table.error(
            at,
            f"This PyPSA network has a bus for “{carriers[at]}”. GridRel reads electricity alone: "
            "export it without the other sectors.",
        )
    buses, load, peak = _buses(folder, table, kept)
    voltage_kv = {bus["name"]: bus["voltage_kv"] for bus in buses}
    branches = read_lines(folder, voltage_kv, set(table.names[carriers == "dc"]))
    branches += read_transformers(folder)
    links = [link for link in links if hidden.isdisjoint((link["from_bus"], link["to_bus"]))]
    links = as_dc_links(links, notes)
    for row, name in zip(
        branches + links, unique_names(r["name"] for r in branches + links), strict=True
    ):
        row["name"] = name
    units = _units(folder, buses, profiles, peak)
    storage = _storage_units(folder, profiles) + stores
    notes.about(
        (f"{name}.csv" for name in _VARYING if find(path, f"{name}.csv")),
        "These series were left out, and the constant values taken.",
    )
    notes.add(
        "Each bus is an area of its own. Investment costs, commitment data, ramp limits and "
        "global constraints were left out."
    )
    notes.about(foreign_files(path), "Files that are not PyPSA's were not read.")
    # Ties follow from the network by themselves, but only a table of them has two limits.
    ties = [_tie(row) for row in branches + links if row["from_bus"] != row["to_bus"]]
    if one_way := [
        link["name"] for link in links if link["reverse_capacity_mw"] < 0.9 * link["capacity_mw"]
    ]:
        notes.about(
            one_way,
            "In network studies a link carries its capacity either way, which may understate the "
            "risk. For multi-area studies all branches and links are listed as Ties, which keep "
            "the two limits apart and need their own outage data.",
        )
    if not any(key in unit for unit in units[:1] for key in _OUTAGE_KEYS):
        notes.add(NO_OUTAGE_DATA)
    hours = len(next(iter(folder.clock.values()), ()))
    shares = {key: v for key, v in profiles.columns(np.empty(0)).items() if key != "time"}
    hourly = {
        added_key(b["name"]): load.get(b["name"], np.full(hours, b["load_mw"])) for b in buses
    }
    return notes.case(
        path.resolve().name,
        f"PyPSA, from the folder {path.resolve().name}",
        buses=buses,
        branches=branches,
        dc_links=[{k: v for k, v in link.items() if k != "reverse_capacity_mw"} for link in links],
        ties=ties if one_way else [],
        units=units,
        storage=storage,
        load=folder.clock | hourly if hours else {},
        profiles=folder.clock | shares if shares else {},
    )


def _either(table: Components, header: str, older: str) -> np.ndarray:
    return table.texts(header if header in table.headers else older)


def _tie(row: Row) -> Row:
    limit_mw = np.fmin(row["capacity_mw" if "capacity_mw" in row else "rating_mva"], UNLIMITED_MW)
    ends = {"from_area": row["from_bus"], "to_area": row["to_bus"], "capacity_mw": limit_mw}
    return ends | {key: row.get(key) for key in ("name", "reverse_capacity_mw", "in_service")}


def _buses(
    folder: Folder, table: Components, kept: np.ndarray
) -> tuple[list[Row], dict[str, np.ndarray], int]:
    """The buses with their load at the system's peak, their hourly load, and that peak's hour."""
    lowest, highest = table.numbers("v_mag_pu_min"), table.numbers("v_mag_pu_max", np.inf)
    x, y, voltage_kv = table.numbers("x"), table.numbers("y"), table.numbers("v_nom", 1.0)
    for row in np.flatnonzero(~((voltage_kv > 0) & (voltage_kv < np.inf))).tolist():
        raise table.error(row, "v_nom must be above 0.")
    mapped = (x.any() or y.any()) and (abs(x) <= 180).all() and (abs(y) <= 90).all()
    rows = rows_of(
        {
            "name": table.names,
            "area": table.names,
            "voltage_kv": voltage_kv,
            "voltage_pu": table.numbers("v_mag_pu_set", 1.0),
            "vmin_pu": np.where(lowest > 0, lowest, np.nan),
            "vmax_pu": np.where(highest < np.inf, highest, np.nan),
            **({"longitude": x, "latitude": y} if mapped else {}),
        }
    )
    buses = {row["name"]: row for row, own in zip(rows, kept, strict=True) if own}
    load_mw, load_mvar = (_by_bus(folder, buses, key) for key in ("p_set", "q_set"))
    total = sum(load_mw.values(), np.zeros(1))
    peak = int(total.argmax())
    for name, bus in buses.items():
        mw, mvar = (load.get(name, np.zeros(1)) for load in (load_mw, load_mvar))
        # A bus takes its area's load only if it has some itself.
        bus["load_mw"] = mw[min(peak, len(mw) - 1)] or mw[abs(mw).argmax()]
        bus["load_mvar"] = mvar[min(peak, len(mvar) - 1)]
    shunts = Components(folder, "shunt_impedances")
    active = shunts.flags("active", default=True)
    admittances = (shunts.numbers("g") * active, shunts.numbers("b") * active)
    for at, (name, g, b) in enumerate(zip(shunts.texts("bus"), *admittances, strict=True)):
        if name not in buses:
            raise shunts.error(at, f"bus is “{name}”, which is not in buses.csv.")
        for key, siemens in (("shunt_mw", g), ("shunt_mvar", b)):
            buses[name][key] = buses[name].get(key, 0.0) + siemens * buses[name]["voltage_kv"] ** 2
    if len(total) > 1:
        folder.notes.add("Buses and units have the load and output of the hour of peak load.")
    return list(buses.values()), {name: mw for name, mw in load_mw.items() if len(mw) > 1}, peak


def _by_bus(folder: Folder, buses: dict[str, Row], attribute: str) -> dict[str, np.ndarray]:
    """The sum of each bus's loads: by hour, or one value if none has a series."""
    loads, found = Components(folder, "loads"), dict[str, np.ndarray]()
    series = loads.series(attribute)
    weights = -loads.numbers("sign", -1.0) * loads.flags("active", default=True)
    listed = zip(
        loads.names, loads.texts("bus", needed=True), loads.numbers(attribute), weights, strict=True
    )
    for at, (name, bus, constant, weight) in enumerate(listed):
        if bus not in buses:
            raise loads.error(at, f"bus is “{bus}”, which is not an electric bus of buses.csv.")
        found[bus] = found.get(bus, 0) + weight * series.get(name, np.full(1, constant))
    for name in sorted(series.keys() - set(loads.names)):
        if name not in buses:
            raise InputError(f"loads-{attribute}.csv: “{name}” is not in PyPSA's loads.csv.")
        folder.notes.about([name], "Loads that loads.csv lacks stand at the bus of their name.")
        found[name] = found.get(name, 0) + series[name]
    return found


def _units(folder: Folder, buses: list[Row], profiles: Profiles, peak: int) -> list[Row]:
    """The generators. Their control sets that of their buses."""
    table, notes = Components(folder, "generators"), folder.notes
    size_mw, carriers = (
        np.minimum(table.size("p_nom"), UNLIMITED_MW),
        _either(table, "carrier", "source"),
    )
    shares, outputs = table.series("p_max_pu"), table.series("p_set")
    dispatched = bool(outputs) or table.numbers("p_set").any()
    rows = rows_of(
        {
            "name": table.names,
            "bus": table.texts("bus", needed=True),
            "type": [_with_weather_word(text) for text in carriers],
            "capacity_mw": size_mw * table.numbers("p_max_pu", 1.0),
            "min_output_mw": size_mw * np.maximum(table.numbers("p_min_pu"), 0),
            "running_cost": table.numbers("marginal_cost"),
            "output_mw": table.numbers("p_set") + (0 if dispatched else np.nan),
            "output_mvar": table.numbers("q_set"),
            "in_service": table.flags("active", default=True),
            **_outage_data(table, "units"),
        }
    )
    shedding = np.isin([text.lower() for text in carriers], _SHEDDING) | (
        table.numbers("sign", 1.0) != 1
    )
    notes.about(
        table.names[shedding], "Generators that stand for shed load or for demand were left out."
    )
    limited = table.names[table.numbers("e_sum_max", np.inf) < np.inf]
    notes.about(limited, "Limits on yearly energy were left out, which understates the risk.")
    at_bus = {bus["name"]: bus for bus in buses}
    controls = zip(rows, size_mw, table.texts("control"), strict=True)
    for at, (row, mw, control) in enumerate(controls):
        if shedding[at]:
            continue
        if (bus := at_bus.get(row["bus"])) is None:
            raise table.error(
                at, f"bus is “{row['bus']}”, which is not an electric bus of buses.csv."
            )
        if (name := row["name"]) in shares:
            row["capacity_mw"], row["profile"] = profiles.add(name, mw * shares[name].clip(0), mw)
        if name in outputs:
            row["output_mw"] = outputs[name][peak]
        row["voltage_setpoint_pu"] = bus["voltage_pu"]
        # Without set points, PyPSA's default of PQ says nothing about the plant.
        control = {"slack": "slack", "pv": "PV"}.get(control.lower(), "PQ" if dispatched else "")
        bus["control"] = max(control, bus.get("control", ""), key=("", "PQ", "PV", "slack").index)
    return [row for row, shed in zip(rows, shedding, strict=True) if not shed]


def _with_weather_word(carrier: str) -> str:
    fuel = fuel_of(carrier)
    unsaid = fuel in (WIND, SOLAR) and fuel not in carrier.lower().replace("-", " ").split()
    return f"{carrier} ({fuel})" if unsaid else carrier


def _outage_data(table: Components, key: str) -> dict[str, np.ndarray]:
    """Columns that the user has added to PyPSA's own."""
    found = table.outage_columns()
    for header in table.headers:
        for match in matches(Header(header, (header,)), SCHEMAS[key]):
            plain = match.unit in ("", "h", "share") and match.rank < DOUBTFUL
            if match.key in _OUTAGE_KEYS and match.key in SCHEMAS[key].by_key and plain:
                found.pop(added_key(header), None)
                found[match.key] = table.numbers(header, np.nan)
    return found


def _storage_units(folder: Folder, profiles: Profiles) -> list[Row]:
    """Energy and inflow count as they would be delivered."""
    table = Components(folder, "storage_units")
    size_mw, inflows = table.size("p_nom"), table.series("inflow")
    stored_mwh = size_mw * table.numbers("max_hours", 1.0)
    drawing, giving = (table.numbers(f"efficiency_{key}", 1.0) for key in ("store", "dispatch"))
    cyclic = table.flags("cyclic_state_of_charge", default=False)
    rows = rows_of(
        {
            "name": table.names,
            "bus": table.texts("bus", needed=True),
            "power_mw": size_mw * table.numbers("p_max_pu", 1.0),
            "charge_mw": size_mw * np.maximum(-table.numbers("p_min_pu", -1.0), 0) * (drawing > 0),
            "energy_mwh": stored_mwh * giving,
            "efficiency": np.where(drawing > 0, drawing * giving, 1.0),
            "initial_fill": _fill(
                folder, table, cyclic, table.numbers("state_of_charge_initial") / stored_mwh
            ),
            "inflow_mw": table.numbers("inflow") * giving,
            **_outage_data(table, "storage"),
            "in_service": table.flags("active", default=True),
        }
    )
    for row, share in zip(rows, giving, strict=True):
        if (name := row["name"]) in inflows:
            row["inflow_mw"], row["inflow_profile"] = profiles.add(
                name, share * inflows[name].clip(0)
            )
    return rows


def _fill(folder: Folder, table: Components, cyclic: np.ndarray, share: np.ndarray) -> np.ndarray:
    folder.notes.about(table.names[cyclic], "Storage with a cyclic state of charge begins full.")
    return np.where(cyclic, 1.0, np.nan_to_num(share).clip(0, 1))


def _stores(folder: Folder, links: list[Row], foreign: set[str]) -> tuple[list[Row], set[str]]:
    """The stores as storage, and the buses that only hold one behind a charger and a discharger."""
    table, rows, hidden = Components(folder, "stores"), [], set()
    size_mwh, homes = table.size("e_nom"), table.texts("bus", needed=True)
    usable_mwh = size_mwh * (table.numbers("e_max_pu", 1.0) - table.numbers("e_min_pu"))
    cyclic, active = table.flags("e_cyclic", default=False), table.flags("active", default=True)
    fills = _fill(folder, table, cyclic, table.numbers("e_initial") / size_mwh)
    for name, bus, mwh, fill, on in zip(table.names, homes, usable_mwh, fills, active, strict=True):
        row = {"name": name, "bus": bus, "power_mw": mwh, "energy_mwh": mwh}
        if bus in foreign:
            into = [link for link in links if link["to_bus"] == bus]
            out = [link for link in links if link["from_bus"] == bus]
            paired = len(into) == len(out) == 1 and into[0]["from_bus"] == out[0]["to_bus"]
            if not paired or bus in hidden:
                hidden.discard(bus)
                continue
            hidden.add(bus)
            giving, on = out[0]["efficiency"], on and out[0]["in_service"]
            row |= {
                "bus": out[0]["to_bus"],
                "power_mw": out[0]["capacity_mw"] * giving,
                "charge_mw": into[0]["capacity_mw"],
                "energy_mwh": mwh * giving,
                "efficiency": into[0]["efficiency"] * giving,
            }
        rows.append(row | {"initial_fill": fill, "in_service": on})
    return rows, hidden
