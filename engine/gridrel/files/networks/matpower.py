"""Reading a MATPOWER case file, version 1 or 2 (MATPOWER User's Manual, appendix B)."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from gridrel.files.networks.matlab_script import Script, run_script
from gridrel.files.networks.matpower_columns import COLUMNS, CONTROLS, ISOLATED
from gridrel.files.networks.notes import ImportNotes, unique_names
from gridrel.files.networks.source import LineError, read_text
from gridrel.model.case import Case
from gridrel.model.cells import as_text
from gridrel.model.problems import InputError
from gridrel.model.typical import NO_OUTAGE_DATA

#: Columns in which Inf means that there is no limit.
_LIMITS = ("QMAX", "QMIN", "PMAX", "PMIN", "RATE_", "VMAX", "VMIN")
_UNUSED = ("MBASE", "ZONE", "STARTUP", "SHUTDOWN")
_READ = {
    *COLUMNS,
    "version",
    "baseMVA",
    "bus_name",
    "gen_name",
    "branch_name",
    "gentype",
    "genfuel",
}

Columns = dict[str, Any]


class _Matrix:
    """One matrix of the file, with columns by MATPOWER's names."""

    def __init__(self, name: str, fields: dict[str, Any], script: Script) -> None:
        self.name, self._fields, self._columns = name, fields, COLUMNS[name]
        self._lines = script.row_lines.get(name, [1])
        values = fields.get(name, np.zeros((0, 0)))
        if not isinstance(values, np.ndarray):
            raise LineError(self._lines[0], f"{name} must be a matrix of numbers.")
        width = len(self._columns)
        self.values = values.astype(float) if values.size else np.zeros((0, width))
        if self.values.shape[1] < width:
            raise LineError(
                self._lines[0], f"{name} has {values.shape[1]} columns, and needs {width}."
            )
        for column in self._columns:
            if column not in _UNUSED:
                cells = self[column]
                bad = np.isnan(cells) if column.startswith(_LIMITS) else ~np.isfinite(cells)
                self.refuse(bad, column, "is not a usable number")

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, column: str) -> np.ndarray:
        return self.values[:, self._columns[column] - 1]

    def refuse(self, bad: np.ndarray, column: str, fault: str) -> None:
        """Stop at the first row of a mask."""
        if bad.any():
            row = int(bad.argmax())
            line = self._lines[row if len(self._lines) == len(self) else 0]
            value = f"{self[column][row]:.10g}"
            raise LineError(line, f"In row {row + 1} of {self.name}, {column} {value} {fault}.")

    def texts(self, column: str) -> np.ndarray:
        """A column of numbers as names."""
        return np.array([as_text(number) for number in self[column].tolist()], dtype=object)

    def limit(self, column: str) -> np.ndarray:
        """A column with blanks for infinite values."""
        return np.where(np.isinf(self[column]), np.nan, self[column])

    def positive(self, column: str) -> np.ndarray:
        """A column in which zero means "not given"."""
        return np.where(self[column] > 0, self.limit(column), np.nan)

    def labels(self, field: str, notes: ImportNotes) -> list[str]:
        """A cell array with a text for each row, or blanks."""
        rows = self._fields.get(field)
        if isinstance(rows, list):
            cells = rows[0] if len(rows) == 1 and len(self) > 1 else [row[0] for row in rows]
            if len(cells) == len(self) and all(isinstance(cell, str) for cell in cells):
                return [cell.strip() for cell in cells]
        if rows is not None:
            notes.add(f"{field} was left out: it does not hold one text per row of {self.name}.")
        return [""] * len(self)

    def connected(self, bus: "_Matrix", *columns: str) -> np.ndarray:
        """Which rows touch no isolated bus."""
        live = np.ones(len(self), dtype=bool)
        for column in columns:
            self.refuse(~np.isin(self[column], bus["BUS_I"]), column, "is not in the bus matrix")
            live &= ~np.isin(self[column], bus["BUS_I"][bus["BUS_TYPE"] == ISOLATED])
        return live


def read_matpower(path: Path) -> Case:
    """The case in a MATPOWER file, after any statements that convert its units."""
    notes = ImportNotes()
    try:
        script = run_script(read_text(path, notes))
        fields = _fields(script, path)
        bus, gen, branch, dcline, gencost = (_Matrix(name, fields, script) for name in COLUMNS)
        tables = {
            "system": {"base_mva": [_base_mva(fields, script)]},
            "buses": _buses(bus, notes),
            "units": _units(gen, bus, gencost, notes),
            "branches": _branches(branch, bus, notes),
            "dc_links": _dc_links(dcline, bus, notes),
        }
    except LineError as error:
        raise error.located(path) from error
    lines = (f"line {line}" for line in script.changes)
    notes.about(lines, "Statements that change the data, such as unit conversions, were applied.")
    notes.about(sorted(set(fields) - _READ), "Fields that GridRel does not use were left out.")
    notes.add(NO_OUTAGE_DATA)
    return notes.case(path.stem, f"MATPOWER case {path.name}", **tables)


def _fields(script: Script, path: Path) -> dict[str, Any]:
    """The struct that the file returns; version 1 returns separate variables instead."""
    fields = script.variables.get(script.outputs[0] if script.outputs else "mpc")
    if not isinstance(fields, dict):
        fields = {k: v for k, v in script.variables.items() if k in _READ or k in script.outputs}
    missing = [name for name in ("baseMVA", "bus", "gen", "branch") if name not in fields]
    if missing:
        raise InputError(f"{path.name} is not a MATPOWER case: it lacks {', '.join(missing)}.")
    return fields


def _base_mva(fields: dict[str, Any], script: Script) -> float:
    base = fields["baseMVA"]
    if not (isinstance(base, np.ndarray) and base.size == 1 and 0 < base.item() < np.inf):
        raise LineError(script.row_lines.get("baseMVA", [1])[0], "baseMVA must be above zero.")
    return float(base.item())


def _buses(bus: _Matrix, notes: ImportNotes) -> Columns:
    repeated = np.ones(len(bus), dtype=bool)
    repeated[np.unique(bus["BUS_I"], return_index=True)[1]] = False
    bus.refuse(repeated, "BUS_I", "is used further up")
    bus.refuse(~np.isin(bus["BUS_TYPE"], (*CONTROLS, ISOLATED)), "BUS_TYPE", "is not 1, 2, 3 or 4")
    if len(np.unique(bus["ZONE"])) > 1:
        notes.add("Loss zones were left out. Areas were kept.")
    return {
        "name": bus.texts("BUS_I"),
        "area": bus.texts("BUS_AREA"),
        "voltage_kv": bus.positive("BASE_KV"),
        "load_mw": bus["PD"],
        "load_mvar": bus["QD"],
        "shunt_mvar": bus["BS"],
        "shunt_mw": bus["GS"],
        "control": [CONTROLS.get(int(kind)) for kind in bus["BUS_TYPE"]],
        "voltage_pu": bus.positive("VM"),
        "angle_deg": bus["VA"],
        "vmin_pu": bus.positive("VMIN"),
        "vmax_pu": bus.positive("VMAX"),
        "label": bus.labels("bus_name", notes),
        "in_service": bus["BUS_TYPE"] != ISOLATED,
    }


def _names(given: list[str], stems: np.ndarray) -> np.ndarray:
    """The file's own names, or else the stem and a count: G7-1, G7-2."""
    seen = Counter[str]()
    names = []
    for name, stem in zip(given, stems, strict=True):
        seen[stem] += 1
        names.append(name or f"{stem}-{seen[stem]}")
    return np.array(unique_names(names), dtype=object)


def _units(gen: _Matrix, bus: _Matrix, gencost: _Matrix, notes: ImportNotes) -> Columns:
    buses = gen.texts("GEN_BUS")
    names = _names(gen.labels("gen_name", notes), "G" + buses)
    unlimited = np.isinf(gen["PMAX"])
    capacity = np.where(unlimited, gen["PG"], gen["PMAX"])
    notes.about(names[unlimited], "Units with no upper limit took their output as capacity.")
    notes.about(
        names[(capacity <= 0) & (gen["PMIN"] < 0)],
        "Units that only consume have no capacity. Power flow counts their negative output; "
        "reliability studies do not count it as load.",
    )
    capacity = np.maximum(capacity, 0)
    if gen.values[:, 10:21].any():
        notes.add("Capability curves, ramp rates and participation factors were left out.")
    kinds = zip(gen.labels("genfuel", notes), gen.labels("gentype", notes), strict=True)
    return {
        "name": names,
        "bus": buses,
        "type": [" ".join(kind).strip() for kind in kinds],
        "capacity_mw": capacity,
        "qmin_mvar": gen.limit("QMIN"),
        "qmax_mvar": gen.limit("QMAX"),
        "running_cost": _running_costs(gencost, gen, capacity, notes),
        "output_mw": gen["PG"],
        "output_mvar": gen["QG"],
        "min_output_mw": gen.limit("PMIN"),
        "voltage_setpoint_pu": gen.positive("VG"),
        "in_service": gen.connected(bus, "GEN_BUS") & (gen["GEN_STATUS"] > 0),
    }


def _running_costs(
    gencost: _Matrix, gen: _Matrix, capacity_mw: np.ndarray, notes: ImportNotes
) -> np.ndarray:
    """The mean slope of each cost curve, (C(Pmax) − C(Pmin)) / (Pmax − Pmin)."""
    costs = np.full(len(gen), np.nan)
    if len(gencost) < len(gen) or not len(gencost):
        if len(gencost):
            notes.add("Costs were left out: gencost has fewer rows than gen.")
        return costs
    model, count = gencost["MODEL"], gencost["NCOST"]
    gencost.refuse(~np.isin(model, (1, 2)), "MODEL", "is not 1 or 2")
    widths = np.where(model == 1, 2, 1) * count
    fits = (count >= 1) & (count % 1 == 0) & (widths <= gencost.values.shape[1] - 4)
    gencost.refuse(~fits, "NCOST", "does not match the values that follow")
    for row, high in enumerate(capacity_mw):
        terms = gencost.values[row, 4 : 4 + int(widths[row])]
        if model[row] == 1:
            span = terms[-2] - terms[0]
            costs[row] = (terms[-1] - terms[1]) / span if span > 0 else 0.0
        else:
            low = min(max(gen["PMIN"][row], 0.0), high)
            # Horner's rule for the divided difference, which also holds where the limits meet.
            value = slope = 0.0
            for term in terms:
                slope, value = slope * high + value, value * low + term
            costs[row] = slope
    notes.add(
        "Each cost curve became one running cost: its mean slope from least to full output. "
        "Start-up, no-load and reactive power costs were left out."
    )
    return costs


def _branches(branch: _Matrix, bus: _Matrix, notes: ImportNotes) -> Columns:
    starts, ends = branch.texts("F_BUS"), branch.texts("T_BUS")
    if (branch["RATE_C"] > branch["RATE_B"]).any():
        notes.add("RATE_A is the rating and RATE_B the emergency rating. RATE_C was left out.")
    angles = np.abs(branch.values[:, 11:13])
    if ((angles > 0) & (angles < 360)).any():
        notes.add("Limits on the angle across branches were left out.")
    return {
        "name": _names(branch.labels("branch_name", notes), starts + "-" + ends),
        "from_bus": starts,
        "to_bus": ends,
        "r_pu": branch["BR_R"],
        "x_pu": branch["BR_X"],
        "b_pu": branch["BR_B"],
        "tap": np.where(branch["TAP"] == 0, np.nan, branch["TAP"]),
        "shift_deg": branch["SHIFT"],
        "rating_mva": branch.positive("RATE_A"),
        "emergency_rating_mva": branch.positive("RATE_B"),
        "kind": ["transformer" if tap else None for tap in branch["TAP"]],
        "in_service": branch.connected(bus, "F_BUS", "T_BUS") & (branch["BR_STATUS"] > 0),
    }


def _dc_links(dcline: _Matrix, bus: _Matrix, notes: ImportNotes) -> Columns:
    starts, ends = dcline.texts("F_BUS"), dcline.texts("T_BUS")
    names = _names([""] * len(dcline), "DC " + starts + "-" + ends)
    notes.about(
        names,
        "DC lines hold their scheduled real and reactive power, and do not control voltage. "
        "The larger of their two limits applies both ways.",
    )
    return {
        "name": names,
        "from_bus": starts,
        "to_bus": ends,
        "flow_mw": dcline["PF"],
        "loss_mw": dcline["LOSS0"] + dcline["LOSS1"] * dcline["PF"],
        "capacity_mw": np.fmax(np.abs(dcline.limit("PMIN")), np.abs(dcline.limit("PMAX"))),
        "from_mvar": dcline["QF"],
        "to_mvar": dcline["QT"],
        "in_service": dcline.connected(bus, "F_BUS", "T_BUS") & (dcline["BR_STATUS"] > 0),
    }
