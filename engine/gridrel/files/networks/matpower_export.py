"""Writing the network of a case as a MATPOWER version 2 file."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from gridrel.files.atomic import replacing
from gridrel.files.networks.matpower_columns import COLUMNS, CONTROLS, ISOLATED
from gridrel.model.case import Case
from gridrel.model.cells import as_text
from gridrel.model.problems import raise_errors
from gridrel.model.table import Table
from gridrel.model.validation import check_table, need_cells, need_rows

_WRITTEN = ("buses", "branches", "units", "shunts", "dc_links", "system", "notes")
_GEN_COLUMNS = 21
_NO_ANGLE_LIMITS = (-360, 360)


def write_matpower(case: Case, path: str | Path) -> None:
    """Write the network, loads, units and running costs. The file's head lists what it omits."""
    _check(case)
    buses, units, branches = case["buses"], case["units"], case["branches"]
    numbers = _numbers(buses["name"])
    function = re.sub(r"\W", "_", Path(path).stem, flags=re.ASCII)
    own_numbers = all(name == str(number) for name, number in numbers.items())
    parts = [
        f"function mpc = {function if function[:1].isalpha() else f'case_{function}'}",
        *(f"% {_one_line(line)}" for line in (case.name, *matpower_omissions(case))),
        "mpc.version = '2';",
        f"mpc.baseMVA = {as_text(case.setting('base_mva'))};",
        _matrix("bus", _bus(case, numbers)),
        _matrix("gen", _gen(case, numbers)),
        _matrix("branch", _branch(branches, numbers)),
        _texts("bus_name", buses["label" if own_numbers else "name"]),
        _texts("gen_name", units["name"]),
        _texts("genfuel", units["type"]),
        _texts("branch_name", branches["name"]),
    ]
    if units.has("running_cost"):
        parts.append(_matrix("gencost", [2, 0, 0, 2, units.values("running_cost", 0.0), 0]))
    if len(case["dc_links"]):
        parts.append(_matrix("dcline", _dcline(case["dc_links"], numbers)))
    with replacing(path) as stream:
        stream.write("".join(f"{part}\n" for part in parts if part).encode())


def matpower_omissions(case: Case) -> list[str]:
    """What a MATPOWER file cannot hold of this case, in sentences."""
    units, branches = case["units"], case["branches"]
    others = [t.schema.title for t in case.filled() if t.schema.key not in _WRITTEN]
    end_shunts = any(
        branches.values(f"{part}_{end}_pu").any() for part in "gb" for end in ("from", "to")
    )
    outages = branches.has("outage_rate") or units.has("forced_outage_rate") or units.has("mttf_h")
    found = {
        f"These tables are left out: {', '.join(others)}.": others,
        "Outage data is left out.": outages,
        "Switched shunts are fixed at their settings.": len(case["shunts"]),
        "Shunts at the ends of branches are moved to their buses.": end_shunts,
        "Units that regulate another bus hold their own at its solved voltage.": _remote(
            units
        ).any(),
        "Units with no output share the remaining load by capacity.": not units.given(
            "output_mw"
        ).all(),
        "MATPOWER uses the DC lines only after toggle_dcline.": len(case["dc_links"]),
    }
    return [sentence for sentence, applies in found.items() if applies]


def _check(case: Case) -> None:
    problems = need_rows(case, "buses", "A MATPOWER file needs a network, and there are no buses.")
    if not problems:
        for key in ("system", "buses", "branches", "shunts", "dc_links"):
            problems += check_table(case, key)
        used = ("name", "bus", "capacity_mw", "qmin_mvar", "qmax_mvar", "running_cost", "output_mw")
        problems += check_table(case, "units", *used, "voltage_setpoint_pu", "in_service")
        problems += need_cells(case, "units", "bus", "A MATPOWER file needs each unit's bus.")
        problems += need_cells(case, "branches", "x_pu", "A MATPOWER file needs the reactance.")
    raise_errors(problems, case)


def _numbers(names: Iterable[str], least: int = 1) -> dict[str, int]:
    """The names' own numbers if all of them are numbers, and otherwise 1, 2, 3."""
    distinct = list(dict.fromkeys(names))
    if all(re.fullmatch(r"0|[1-9][0-9]{0,8}", name) and int(name) >= least for name in distinct):
        return {name: int(name) for name in distinct}
    return {name: number for number, name in enumerate(distinct, 1)}


def _looked_up(names: np.ndarray, numbers: dict[str, int]) -> np.ndarray:
    return np.array([numbers[name] for name in names], dtype=np.intp)


def _remote(units: Table) -> np.ndarray:
    return units.given("regulated_bus") & (units["regulated_bus"] != units["bus"])


def _at_buses(case: Case, key: str, bus: str, values: np.ndarray) -> np.ndarray:
    """The sum at each bus of a value of the rows that are in service."""
    table, buses = case[key], case["buses"]
    rows = _looked_up(table[bus], buses.row_of)
    return np.bincount(rows, values * table.values("in_service"), len(buses))


def _bus_types(case: Case) -> np.ndarray:
    buses, units = case["buses"], case["units"]
    codes = {control: code for code, control in CONTROLS.items()}
    has_unit = _at_buses(case, "units", "bus", np.ones(len(units))) > 0
    given = np.array([codes.get(control, 0) for control in buses["control"]])
    types = np.where(given > 0, given, np.where(has_unit, codes["PV"], codes["PQ"]))
    types[~buses.values("in_service")] = ISOLATED
    if codes["slack"] not in types:
        capacity_mw = _at_buses(case, "units", "bus", units["capacity_mw"])
        types[np.argmax(np.where(types == ISOLATED, -1, capacity_mw))] = codes["slack"]
    return types


def _bus(case: Case, numbers: dict[str, int]) -> list[Any]:
    buses, branches, base = case["buses"], case["branches"], case.setting("base_mva")
    shunt = {"g": buses.values("shunt_mw"), "b": buses.values("shunt_mvar")}
    shunt["b"] += _at_buses(case, "shunts", "bus", case["shunts"].values("setting_mvar"))
    for part in shunt:
        for end in ("from", "to"):
            values = base * branches.values(f"{part}_{end}_pu")
            shunt[part] += _at_buses(case, "branches", f"{end}_bus", values)
    return [
        _looked_up(buses["name"], numbers),
        _bus_types(case),
        buses.values("load_mw"),
        buses.values("load_mvar"),
        shunt["g"],
        shunt["b"],
        _looked_up(buses["area"], _numbers(buses["area"], least=0)),
        buses.values("voltage_pu", 1.0),
        buses.values("angle_deg", 0.0),
        buses.values("voltage_kv", 0.0),
        1,
        buses.values("vmax_pu", 1.1),
        buses.values("vmin_pu", 0.9),
    ]


def _gen(case: Case, numbers: dict[str, int]) -> list[Any]:
    units, buses = case["units"], case["buses"]
    running, capacity_mw = units.values("in_service"), units["capacity_mw"]
    output_mw = units.values("output_mw", 0.0)
    free = running & ~units.given("output_mw")
    if capacity_mw[free].sum() > 0:
        load_mw = buses.values("load_mw")[buses.values("in_service")].sum()
        share = (load_mw - output_mw[running].sum()) / capacity_mw[free].sum()
        output_mw[free] = np.clip(share, 0, 1) * capacity_mw[free]
    solved_pu = buses.values("voltage_pu", 1.0)[_looked_up(units["bus"], buses.row_of)]
    own = units.given("voltage_setpoint_pu") & ~_remote(units)
    columns = [
        _looked_up(units["bus"], numbers),
        output_mw,
        units.values("output_mvar"),
        units.values("qmax_mvar", np.inf),
        units.values("qmin_mvar", -np.inf),
        np.where(own, units["voltage_setpoint_pu"], solved_pu),
        case.setting("base_mva"),
        running,
        capacity_mw,
        units.values("min_output_mw"),
    ]
    return columns + [0] * (_GEN_COLUMNS - len(columns))


def _branch(branches: Table, numbers: dict[str, int]) -> list[Any]:
    tap = branches.values("tap", 0.0)
    emergency_mva = branches.values("emergency_rating_mva", 0.0)
    return [
        _looked_up(branches["from_bus"], numbers),
        _looked_up(branches["to_bus"], numbers),
        *(branches.values(key) for key in ("r_pu", "x_pu", "b_pu")),
        branches.values("rating_mva", 0.0),
        emergency_mva,
        emergency_mva,
        np.where((tap == 0) & (branches["kind"] == "transformer"), 1.0, tap),
        branches.values("shift_deg"),
        branches.values("in_service"),
        *_NO_ANGLE_LIMITS,
    ]


def _dcline(links: Table, numbers: dict[str, int]) -> list[Any]:
    flow_mw, loss_mw = links.values("flow_mw"), links.values("loss_mw")
    capacity_mw = np.where(links.given("capacity_mw"), links["capacity_mw"], np.abs(flow_mw))
    from_mvar, to_mvar = links.values("from_mvar"), links.values("to_mvar")
    return [
        _looked_up(links["from_bus"], numbers),
        _looked_up(links["to_bus"], numbers),
        links.values("in_service"),
        *(flow_mw, flow_mw - loss_mw, from_mvar, to_mvar, 1, 1, -capacity_mw, capacity_mw),
        *(from_mvar, from_mvar, to_mvar, to_mvar, loss_mw, 0),
    ]


def _matrix(name: str, columns: list[Any]) -> str:
    rows = np.column_stack(np.broadcast_arrays(*columns)).astype(float).tolist()
    body = "".join("\t" + "\t".join(map(as_text, row)) + ";\n" for row in rows)
    heading = "\t".join(COLUMNS[name])
    return f"\n%\t{heading}\nmpc.{name} = [\n{body.replace('inf', 'Inf')}];"


def _texts(name: str, texts: np.ndarray) -> str:
    quoted = (_one_line(text).replace("'", "''") for text in texts)
    body = "".join(f"\t'{text}';\n" for text in quoted)
    return f"\nmpc.{name} = {{\n{body}}};" if any(texts) else ""


def _one_line(text: str) -> str:
    return " ".join(text.replace("\0", "").splitlines())
