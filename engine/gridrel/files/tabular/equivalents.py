"""Columns that files give in place of declared ones, such as a line's MTTF for its outage rate."""

from dataclasses import replace

import numpy as np

from gridrel.files.tabular.answers import Log
from gridrel.model.schema import HOURS_PER_YEAR, Column, Kind, TableSchema
from gridrel.model.table import Table
from gridrel.model.tables import SCHEMAS

#: The kept column in which a branch's own voltage stays.
VOLTAGE = "Voltage (kV)"

#: For a circuit that has only a forced outage rate: that of most lines of the IEEE RTS.
_USUAL_REPAIR_H = 10.0

_MTTF = SCHEMAS["units"].by_key["mttf_h"]
_RATE = SCHEMAS["units"].by_key["forced_outage_rate"]
_OUT = Column(
    "out_of_service",
    "Out of service",
    kind=Kind.FLAG,
    aliases=("retired", "mothballed", "inactive", "decommissioned", "disabled", "offline"),
)
_DURATION = Column(
    "duration_h",
    "Duration",
    "h",
    aliases=(
        *("storage duration", "discharge duration", "max hours", "hours", "storage hours"),
        *("hours of storage", "discharge time", "energy to power ratio", "e/p ratio"),
    ),
)
_VOLTAGE = Column(
    "voltage_kv", "Voltage", "kV", aliases=("voltage level", "nominal voltage", "base kv", "un")
)
_OTHERS = {
    "units": (_OUT,),
    "storage": (_DURATION, _MTTF, _OUT),
    "branches": (_MTTF, _RATE, _VOLTAGE, _OUT),
    "dc_links": (_MTTF, _RATE, _OUT),
    "ties": (_MTTF, _RATE, _OUT),
}

#: The declared column that each stands for, where that helps to tell which table a sheet is.
STANDS_FOR = {("storage", "duration_h"): "energy_mwh"}

_READABLE = {
    key: replace(
        SCHEMAS[key],
        columns=SCHEMAS[key].columns + tuple(c for c in more if c.key not in SCHEMAS[key].by_key),
    )
    for key, more in _OTHERS.items()
}


def readable(schema: TableSchema) -> TableSchema:
    """A table's declaration, with the columns that an import converts to its own."""
    return _READABLE.get(schema.key, schema)


def converted(table: Table, log: Log) -> Table:
    """A table of the `readable` declaration as one of the declared columns alone."""
    schema = SCHEMAS[table.schema.key]
    others = [
        key for key in table.arrays if key not in schema.by_key and key in table.schema.by_key
    ]
    if "out_of_service" in others:
        out = np.flatnonzero(table["out_of_service"] == 1)
        table = table.with_cells("in_service", out, [False] * len(out))
        table = _with_unreadable(table, "out_of_service", "in_service")
        log.note(f"Yes under “{_header(table, 'out_of_service')}” puts a row out of service.")
    if "voltage_kv" in others:
        table = table.with_kept(VOLTAGE, table.cells("voltage_kv"))
    if "duration_h" in others:
        energy_mwh = table["power_mw"] * table["duration_h"]
        table = _filled(table, "energy_mwh", energy_mwh, "duration_h", log)
    if schema.key == "storage" and "mttf_h" in others:
        rate = table["mttr_h"] / (table["mttf_h"] + table["mttr_h"])
        table = _filled(table, "forced_outage_rate", rate, "mttf_h", log)
    elif "mttf_h" in others or "forced_outage_rate" in others:
        table = _with_outage_rate(table, log)
    for key in others:
        table = table.without_column(key)
    return replace(table, schema=schema)


def _with_outage_rate(table: Table, log: Log) -> Table:
    """λ = 8760 / MTTF, and FOR = λr / (8760 + λr), for outages per year in service."""
    mttf_h, share = table["mttf_h"], table["forced_outage_rate"]
    odds = np.where((share >= 0) & (share < 1), share / (1 - share), np.inf * share)
    # Programs write an MTTF and an MTTR of 0 for a circuit that never fails.
    never = (mttf_h == 0) & ~(table["repair_h"] > 0)
    table = _filled(
        table, "outage_rate", np.where(never, 0, HOURS_PER_YEAR / mttf_h), "mttf_h", log
    )
    repair_h = np.where(
        table["outage_rate"] > 0, odds * HOURS_PER_YEAR / table["outage_rate"], np.nan
    )
    if (np.isfinite(repair_h) & ~table.given("repair_h")).any():
        table = _filled(table, "repair_h", repair_h, "forced_outage_rate", log)
    untimed = (
        np.isfinite(odds) & (odds > 0) & ~table.given("outage_rate") & ~table.given("repair_h")
    )
    untimed[list(table.unreadable.get("repair_h", ()))] = False
    if (rows := np.flatnonzero(untimed)).size:
        mark = (
            f"A repair time of {_USUAL_REPAIR_H:g} h, as the file gave only a forced outage rate. "
            "That rate holds; frequencies and durations are rough."
        )
        table = table.with_cells("repair_h", rows, np.full(rows.size, _USUAL_REPAIR_H))
        table = table.with_cells("assumed", rows, [mark] * rows.size)
        log.note(f"Assumed where there is none: {mark}")
    rate = np.where(odds == 0, 0, odds * HOURS_PER_YEAR / table["repair_h"])
    return _filled(table, "outage_rate", rate, "forced_outage_rate", log)


def _filled(table: Table, key: str, values: np.ndarray, source: str, log: Log) -> Table:
    """The table with a column's blanks worked out from another. Nothing of that one is lost."""
    if not table.has(source):
        return table
    blank, header = ~table.given(key), _header(table, source)
    blank[list(table.unreadable.get(key, ()))] = False
    rows = np.flatnonzero(blank & np.isfinite(values))
    if rows.size:
        how = ", the share of time out" if source == "forced_outage_rate" else ""
        log.note(f"{table.column(key).header} was worked out from “{header}”{how}.")
    if (np.abs(table[key] - values) > 0.02 * np.abs(values)).any():
        log.note(f"“{header}” disagrees with {table.column(key).header}, which is used.")
        table = table.with_kept(header, table.cells(source))
    table = table.with_cells(key, rows, np.array([float(f"{v:.12g}") for v in values[rows]]))
    if key != "repair_h":
        stuck = np.flatnonzero(blank & table.given(source) & ~np.isfinite(values)).tolist()
        table = table.with_cells(key, stuck, [f"{header} {table[source][r]:g}" for r in stuck])
        table = _with_unreadable(table, source, key)
    if table.origin and key not in table.origin.headers:
        headers = {**table.origin.headers, key: header}
        table = replace(table, origin=replace(table.origin, headers=headers))
    return table


def _with_unreadable(table: Table, source: str, key: str) -> Table:
    given = table.given(key)
    texts = {row: text for row, text in table.unreadable.get(source, {}).items() if not given[row]}
    return table.with_cells(key, list(texts), list(texts.values()))


def _header(table: Table, key: str) -> str:
    return table.origin.headers.get(key, key) if table.origin else table.column(key).header
