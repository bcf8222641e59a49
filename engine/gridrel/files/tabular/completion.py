"""What one table of an import settles for another, whichever file each came from."""

import math
from typing import Any

import numpy as np

from gridrel.files.tabular.answers import listed
from gridrel.files.tabular.equivalents import VOLTAGE, readable
from gridrel.files.tabular.headers import DOUBTFUL, Header, matches
from gridrel.files.tabular.units import factor, scaled
from gridrel.model.case import Case
from gridrel.model.cells import as_text, split_names
from gridrel.model.edits import referring_columns
from gridrel.model.fuels import STORAGE, fuel_of
from gridrel.model.outages import rate_and_repair
from gridrel.model.per_unit import PHYSICAL_UNITS, physical_value, to_system_base
from gridrel.model.schema import added_key
from gridrel.model.table import Table
from gridrel.studies.framework.digits import counted


def completed(case: Case, notes: list[str]) -> Case:
    """The case with ohms and amperes converted, and with what belongs together linked."""
    for step in (_in_per_unit, _with_batteries_as_storage, _with_own_profiles, _with_known_names):
        case = step(case, notes)
    return case


def _in_per_unit(case: Case, notes: list[str]) -> Case:
    """Convert the cells of Branches that wait for a voltage, where it is known by now."""
    table, buses = case["branches"], case["buses"]
    if not any(table.unreadable.get(key) for key in PHYSICAL_UNITS):
        return case
    level_kv = dict(zip(buses["name"], buses["voltage_kv"].tolist(), strict=True))
    own_kv = _numbers(table, added_key(VOLTAGE))
    starts, ends, base_mva = table["from_bus"], table["to_bus"], case.setting("base_mva")
    for key in PHYSICAL_UNITS:
        values = {}
        for row, text in table.unreadable.get(key, {}).items():
            levels = {kv for end in (starts, ends) if (kv := level_kv.get(end[row], 0)) > 0}
            # A transformer's ohms and amperes are those of one side, which only the file can name.
            bus_kv = levels.pop() if len(levels) == 1 else math.nan
            order = (own_kv[row], bus_kv) if "rating" in key else (bus_kv, own_kv[row])
            kv = next((kv for kv in order if kv > 0), None)
            if kv and (value := physical_value(key, text)) is not None:
                values[row] = float(f"{to_system_base(key, value, kv, base_mva):.10g}")
        if values:
            table = table.with_cells(key, list(values), list(values.values()))
            base = "" if "rating" in key else f" and {base_mva:g} MVA"
            notes.append(
                f"Branches: {table.column(key).header} was worked out from {PHYSICAL_UNITS[key]} "
                f"with the voltage{base}, in {counted(len(values), 'row')}."
            )
    return case.with_tables(table)


def _with_batteries_as_storage(case: Case, notes: list[str]) -> Case:
    """Move the batteries of a fleet list to Storage, if it gives their energy or duration."""
    units, storage = case["units"], case["storage"]
    stores = np.array([fuel_of(kind) == STORAGE for kind in units["type"]], bool)
    if not stores.any():
        return case
    given = _storage_columns(units)
    energy_mwh = given.get("duration_h", np.nan) * units["capacity_mw"]
    energy_mwh = np.where(
        given.get("energy_mwh", np.nan) > 0, given.get("energy_mwh", 0), energy_mwh
    )
    named = {
        n
        for t, c in referring_columns(case, "units")
        for x in t[c.key]
        for n in (x, *split_names(x))
    }
    free = np.array([name not in named and name not in storage.row_of for name in units["name"]])
    moved = stores & free & (energy_mwh > 0) & ~units.given("reservoir") & ~units.given("profile")
    if not moved.any():
        return case
    part = units.take(moved)
    columns: dict[str, Any] = {
        key: part.cells(key) for key in part.arrays if key in storage.schema.by_key
    }
    rate, mttr_h = rate_and_repair(part)
    columns |= {"power_mw": part["capacity_mw"], "energy_mwh": energy_mwh[moved]}
    columns |= {} if part.unreadable else {"forced_outage_rate": rate, "mttr_h": mttr_h}
    columns |= {"efficiency": given["efficiency"][moved]} if "efficiency" in given else {}
    notes.append(f"Units: Moved to Storage, with their energy: {listed(part['name'])}.")
    added = storage.extended(Table.from_columns(storage.schema, columns))
    return case.with_tables(units.take(~moved), added)


def _storage_columns(units: Table) -> dict[str, np.ndarray]:
    """The kept columns of Units that Storage knows, in its units."""
    schema, found = readable(Case()["storage"].schema), {}
    for column in units.added:
        for match in matches(Header(column.label, (column.label,)), schema):
            if match.rank < DOUBTFUL and match.key in ("energy_mwh", "duration_h", "efficiency"):
                by = factor(match.unit, schema.by_key[match.key].unit) or 1
                found[match.key] = scaled(_numbers(units, column.key), by)
    return found


def _with_own_profiles(case: Case, notes: list[str]) -> Case:
    """Give a unit the profile that is named after it, unless that is an inflow."""
    units = case["units"]
    inflows = {
        n for t, c in referring_columns(case, "profiles") if c.key != "profile" for n in t[c.key]
    }
    profiles = {_plain(name): name for name in case["profiles"].series() if name not in inflows}
    if not profiles:
        return case
    names = units["name"]
    open_rows = np.flatnonzero(~units.given("profile") & ~units.values("firm")).tolist()
    own = {row: profiles[_plain(names[row])] for row in open_rows if _plain(names[row]) in profiles}
    if not own:
        return case
    notes.append(f"Units: Given the profile of the same name: {listed(names[list(own)])}.")
    return case.with_tables(units.with_cells("profile", list(own), list(own.values())))


def _with_known_names(case: Case, notes: list[str]) -> Case:
    """Of a log's columns of names and codes, take as Equipment the one that the case knows."""
    log = case["outage_log"]
    known = {name for key in ("inventory", "units", "branches") for name in case[key].row_of}
    if not (known and log.added) or known.issuperset(log["equipment"]):
        return case
    texts = {c.label: [as_text(cell).strip() for cell in log[c.key]] for c in log.added}
    hits = {label: sum(name in known for name in names) for label, names in texts.items()}
    best = max(hits, key=hits.__getitem__)
    if 2 * hits[best] <= len(log) or hits[best] <= sum(name in known for name in log["equipment"]):
        return case
    old = (
        log.origin.headers.get("equipment", "Name in the log") if log.origin else "Name in the log"
    )
    log = log.without_column(added_key(best)).with_kept(old, log.cells("equipment"))
    notes.append(f"Outage log: Read “{best}” as Equipment, since the case uses these names.")
    return case.with_tables(log.with_column("equipment", texts[best]))


def _numbers(table: Table, key: str) -> np.ndarray:
    """A kept column's numbers, with NaN for anything else."""
    cells = table[key] if key in table.arrays else [""] * len(table)
    texts = (as_text(cell).replace(",", "?") for cell in cells)
    return np.array([float(t) if t.replace(".", "", 1).isdecimal() else np.nan for t in texts])


def _plain(name: str) -> str:
    return " ".join(name.casefold().replace("_", " ").split())
