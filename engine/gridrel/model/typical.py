"""Filling missing outage data from the library of typical values, and marking it as assumed."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from gridrel.model.case import Case
from gridrel.model.fuels import fuel_of, technology_of
from gridrel.model.outages import rate_and_repair
from gridrel.model.problems import raise_errors
from gridrel.model.table import Table
from gridrel.model.typical_library import LIBRARY_TABLES, with_library
from gridrel.model.validation import check_table

#: Ends the name of the bus at which the three windings of an imported transformer meet.
STAR_SUFFIX = " star"

#: The tables that can be filled, with their columns of rate and repair time.
FILLED_COLUMNS = {
    "units": ("forced_outage_rate", "mttr_h"),
    "branches": ("outage_rate", "repair_h"),
    "dc_links": ("outage_rate", "repair_h"),
}

#: How a mark begins, by whether the rate and the repair time were filled.
_MARKS = {
    (True, True): "Typical outage data",
    (True, False): "Typical outage rate",
    (False, True): "Typical repair time",
}
#: A line with no more reactance than this is a bus tie or a series capacitor.
_TIE_X_PU = 1e-4
_MOST_NAMED = 5

#: The note of an import that could bring none. It goes once typical values are filled in.
NO_OUTAGE_DATA = "The file holds no outage data. Enter it, or apply typical values."


@dataclass(frozen=True)
class Fill:
    """What one row gets. A value that it had already is None."""

    table: str
    row: int
    rate: float | None
    repair_h: float | None
    source: str


@dataclass(frozen=True)
class Filled:
    """A case with typical values, what was filled, and what the planner should know of it."""

    case: Case
    fills: tuple[Fill, ...]
    warnings: tuple[str, ...]

    @property
    def summary(self) -> str:
        """How many rows of each table were filled, in a sentence."""
        counts = Counter(self.case[fill.table].schema.title for fill in self.fills)
        parts = ", ".join(f"{count:,} in {title}" for title, count in counts.items())
        return f"Rows that take typical values: {parts}." if parts else "No rows were filled."


def fill_typical(
    case: Case, tables: Iterable[str] = tuple(FILLED_COLUMNS), *, again: bool = False
) -> Filled:
    """Fill blank outage data from the case's library, or from the built-in one where it has none.

    Data that a row has is kept. With `again`, values that are still marked as typical are replaced.
    """
    library = with_library(case)
    raise_errors((p for key in LIBRARY_TABLES for p in check_table(library, key)), library)
    remarks: dict[str, list[str]] = defaultdict(list)
    fills: list[Fill] = []
    for key in tables:
        case = case.with_tables(_cleared(case[key])) if again else case
        if key == "units":
            found = list(_unit_fills(case, library["typical_units"], remarks))
        else:
            found = list(_branch_fills(case, key, library["typical_branches"], remarks))
        case = case.with_tables(_written(case[key], found)) if found else case
        fills += found
    if fills:
        notes = case["notes"]
        case = case.with_tables(notes.take(notes["text"] != NO_OUTAGE_DATA))
    warnings = (f"{sentence}: {_listing(names)}." for sentence, names in remarks.items())
    return Filled(case, tuple(fills), tuple(warnings))


def has_typical_values(case: Case) -> bool:
    """Whether any row is marked as holding typical values."""
    marks = tuple(_MARKS.values())
    return any(text.startswith(marks) for key in FILLED_COLUMNS for text in case[key]["assumed"])


def _listing(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")


def _cleared(table: Table) -> Table:
    for filled, mark in _MARKS.items():
        if rows := [row for row, text in enumerate(table["assumed"]) if text.startswith(mark)]:
            keys = [
                key
                for key, was in zip(FILLED_COLUMNS[table.schema.key], filled, strict=True)
                if was
            ]
            for key in keys:
                table = table.with_cells(key, rows, [None] * len(rows))
            rests = [table["assumed"][row].partition(" | ")[2] for row in rows]
            table = table.with_cells("assumed", rows, rests)
    return table


def _written(table: Table, fills: list[Fill]) -> Table:
    for key, name in zip(FILLED_COLUMNS[table.schema.key], ("rate", "repair_h"), strict=True):
        given = {fill.row: value for fill in fills if (value := getattr(fill, name)) is not None}
        table = table.with_cells(key, list(given), list(given.values()))
    marks, earlier = [], table["assumed"]
    for fill in fills:
        mark = f"{_MARKS[fill.rate is not None, fill.repair_h is not None]}: {fill.source}"
        marks.append(f"{mark} | {earlier[fill.row]}" if earlier[fill.row] else mark)
    return table.with_cells("assumed", [fill.row for fill in fills], marks)


def _mistyped(table: Table, *keys: str) -> set[int]:
    """Rows with text in place of a number: that is for the user to mend, and not a blank."""
    return {row for key in keys for row in table.unreadable.get(key, ())}


def _classes(library: Table, group: str, start: str) -> dict[str, list[dict[str, Any]]]:
    """The library's rows by group, in rising order of where they begin to apply."""
    classes = defaultdict(list)
    for row in range(len(library)):
        record: dict[str, Any] = {column.key: column.default for column in library.columns}
        record |= library.record(row)
        classes[record[group] or ""].append(record | {"start": record[start]})
    return {name: sorted(rows, key=lambda r: r["start"]) for name, rows in classes.items()}


def _class_of(rows: list[dict[str, Any]], size: float) -> dict[str, Any]:
    return next((row for row in reversed(rows) if row["start"] <= size), rows[0])


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", text.casefold()))


def _best_match(kind: str, groups: Iterable[str]) -> str:
    own = _words(kind)
    # Our words for a fuel stand in for the file's, whose "gas oil" is no gas.
    fuel = fuel_of(kind)
    own = (own - {"gas"} if fuel == "oil" else own) | _words(f"{fuel} {technology_of(kind)}")
    phrases = ((words, group) for group in groups for words in map(_words, group.split(",")))
    matches = [(len(words), group) for words, group in phrases if words and words <= own]
    return max(matches, key=lambda match: match[0], default=(0, ""))[1]


def _unit_fills(case: Case, library: Table, remarks: dict[str, list[str]]) -> Iterator[Fill]:
    units, classes = case["units"], _classes(library, "words", "from_mw")
    names, kinds, profiles, mttf_h = (units[k] for k in ("name", "type", "profile", "mttf_h"))
    groups = {kind: _best_match(kind, classes) for kind in set(kinds)}
    skipped = _mistyped(units, "forced_outage_rate", "mttf_h", "mttr_h")
    described, capacity_mw = set(case["unit_states"]["unit"]), units.values("capacity_mw", 0.0)
    for row, (rate, repair_h) in enumerate(zip(*rate_and_repair(units), strict=True)):
        blank = math.isnan(rate)
        # A profile with no outage data is taken to have the outages built in.
        built_in = blank and profiles[row] and math.isnan(repair_h) and math.isnan(mttf_h[row])
        complete = not blank and (rate == 0 or not math.isnan(repair_h))
        if complete or built_in or row in skipped or names[row] in described:
            continue
        if groups[kinds[row]] not in classes:
            remarks["No row of Typical units matches these units"].append(names[row])
            continue
        typical = _class_of(classes[groups[kinds[row]]], capacity_mw[row])
        timed = not (math.isnan(repair_h) and math.isnan(mttf_h[row]))
        values = (
            typical["forced_outage_rate"] if blank else None,
            None if timed else typical["mttr_h"],
        )
        if not groups[kinds[row]]:
            remarks["The Type of these units is unknown, so size alone decided"].append(names[row])
        source = typical["source"]
        if values[0] == 0 and capacity_mw[row] > 0 and not profiles[row]:
            sentence = "These units now count at full capacity in every hour. Give them a Profile"
            remarks[sentence].append(names[row])
            source += "; without a Profile it counts at full capacity in every hour"
        if values != (None, None):
            yield Fill("units", row, *values, source)


def _branch_fills(
    case: Case, key: str, library: Table, remarks: dict[str, list[str]]
) -> Iterator[Fill]:
    table, classes = case[key], _classes(library, "kind", "from_kv")
    names, rates, repairs_h = table["name"], table["outage_rate"], table["repair_h"]
    skipped, base_mva = _mistyped(table, *FILLED_COLUMNS[key]), case.setting("base_mva")
    for row, (kind, kv, x_pu, length_km) in enumerate(_described(case, key)):
        blank = math.isnan(rates[row]), math.isnan(repairs_h[row]) and rates[row] != 0
        if row in skipped or not any(blank) or kind == "winding":
            continue
        typical = _class_of(classes[kind], kv) if kind in classes else {}
        estimated = bool(typical.get("route_rate")) and math.isnan(length_km)
        if estimated:
            length_km = x_pu * kv**2 / base_mva / (typical["ohm_per_km"] or math.nan)
        if kind == "tie":
            remarks["Bus ties and series capacitors were left blank"].append(names[row])
        elif not typical:
            remarks[f"Typical branches has no row of the kind “{kind}”"].append(names[row])
        elif not kv and kind != "DC link":
            remarks["These were left blank, as their buses have no voltage"].append(names[row])
        elif estimated and not math.isfinite(length_km):
            remarks["These were left blank, as they have no length"].append(names[row])
        else:
            rate, repair_h = _in_series(typical, length_km)
            source = typical["source"] + ("; length estimated from reactance" if estimated else "")
            if estimated:
                remarks["Length was estimated from reactance for these"].append(names[row])
            if kv < typical["start"]:
                sentence = "These are below the library's lowest voltage, and took its values"
                remarks[sentence].append(names[row])
            yield Fill(key, row, rate if blank[0] else None, repair_h if blank[1] else None, source)


def _in_series(typical: dict[str, Any], length_km: float) -> tuple[float, float]:
    """λ = λ₁ + λ₂ and r = (λ₁r₁ + λ₂r₂) / λ for terminals and route, to four digits."""
    along = typical["route_rate"] * length_km / 100 if typical["route_rate"] else 0.0
    rate = typical["outage_rate"] + along
    hours = typical["outage_rate"] * typical["repair_h"] + along * typical["route_repair_h"]
    return float(f"{rate:.4g}"), float(f"{hours / rate:.4g}") if rate else 0.0


def _described(case: Case, key: str) -> Iterator[tuple[str, float, float, float]]:
    """The kind, higher voltage, reactance and length of each row.

    A three-winding transformer fails as one, by its winding of the highest voltage; the other two
    are of the kind "winding".
    """
    table, buses = case[key], case["buses"]
    voltage_kv = dict(zip(buses["name"], buses.values("voltage_kv", 0.0).tolist(), strict=True))
    starts, ends = ([voltage_kv.get(bus, 0.0) for bus in table[k]] for k in ("from_bus", "to_bus"))
    if key == "dc_links":
        yield from (("DC link", max(pair), 0.0, 0.0) for pair in zip(starts, ends, strict=True))
        return
    names, kinds, far, x_pu, length_km = (
        table[k] for k in ("name", "kind", "to_bus", "x_pu", "length_km")
    )
    stars = [row for row, bus in enumerate(far) if bus.endswith(STAR_SUFFIX)]
    highest = {far[row]: row for row in sorted(stars, key=lambda row: (starts[row], names[row]))}
    tapped = ((table.values("tap") != 1) & (table.values("tap") != 0)) | (
        table.values("shift_deg") != 0
    )
    for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
        kind = kinds[row] or ("transformer" if tapped[row] or start != end else "line")
        if highest.get(far[row], row) != row:
            kind = "winding"
        elif kind == "line" and x_pu[row] <= _TIE_X_PU and not length_km[row] > 0:
            kind = "tie"
        yield kind, max(start, end), float(x_pu[row]), float(length_km[row])
