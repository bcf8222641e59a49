"""PyPSA's lines, transformers and links. Lines are in ohms, transformers on their own rating."""

from typing import Any

import numpy as np

from gridrel.files.networks.notes import ImportNotes
from gridrel.files.networks.pypsa_folder import Components, Folder

BASE_MVA = 100.0

#: What stands for an infinite size.
UNLIMITED_MW = 1e6

Row = dict[str, Any]

#: Ω/km, Ω/km and nF/km at 50 Hz of PyPSA's standard types for transmission, which it does not
#: export. From its line_types.csv.
_LINE_TYPES = {
    "Al/St 240/40 2-bundle 220.0": (0.06, 0.301, 12.5),
    "Al/St 240/40 3-bundle 300.0": (0.04, 0.265, 13.2),
    "Al/St 240/40 4-bundle 380.0": (0.03, 0.246, 13.8),
    "Al/St 490/64 4-bundle 380.0": (0.015, 0.16, 16.5),
    "Al/St 560/50 4-bundle 750.0": (0.013, 0.276, 13.13),
    "HTLS 4-bundle 380.0": (0.02, 0.26, 13.9),
}
_UNKNOWN_TYPE = (
    "The type “{}” is not in the folder. In PyPSA, call calculate_dependent_values() and export "
    "again, so that the impedance is written."
)


def rows_of(columns: dict[str, Any]) -> list[Row]:
    """Columns of equal length as rows."""
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def read_lines(folder: Folder, voltage_kv: dict[str, float], direct: set[str]) -> list[Row]:
    """The lines as branches. `direct` are the buses of DC grids."""
    lines, types = Components(folder, "lines"), _line_types(folder)
    r, x, b, g, length_km = (lines.numbers(key) for key in ("r", "x", "b", "g", "length"))
    parallel, rows = lines.numbers("num_parallel", 1.0), _ends(lines, folder.notes)
    for at, (row, kind) in enumerate(zip(rows, lines.texts("type"), strict=True)):
        if kind in types and parallel[at] > 0:
            r[at], x[at] = (ohm * length_km[at] / parallel[at] for ohm in types[kind][:2])
            b[at] = types[kind][2] * length_km[at] * parallel[at]
        elif kind in types:
            row["in_service"] = False
        elif kind and not x[at]:
            raise lines.error(at, _UNKNOWN_TYPE.format(kind))
        if row["from_bus"] not in voltage_kv:
            raise lines.error(at, f"bus0 is “{row['from_bus']}”, which is not in buses.csv.")
        if row["from_bus"] in direct:
            sentence = "Lines of a DC grid have their resistance as X, which shares the flow alike."
            folder.notes.about([row["name"]], sentence)
            r[at], x[at], b[at] = 0.0, r[at], 0.0
        base_ohm = voltage_kv[row["from_bus"]] ** 2 / BASE_MVA
        row |= {"r_pu": r[at] / base_ohm, "x_pu": x[at] / base_ohm, "b_pu": b[at] * base_ohm}
        row |= dict.fromkeys(("g_from_pu", "g_to_pu"), g[at] * base_ohm / 2 or None)
        row |= {"length_km": length_km[at] or None, "kind": "line"}
    return rows


def read_transformers(folder: Folder) -> list[Row]:
    """The transformers as branches in the pi model, with their tap at the From end."""
    table = Components(folder, "transformers")
    rows, own_mva = _ends(table, folder.notes), table.numbers("s_nom")
    for at, (kind, x) in enumerate(zip(table.texts("type"), table.numbers("x"), strict=True)):
        if kind and not x:
            raise table.error(at, _UNKNOWN_TYPE.format(kind))
        if not 0 < own_mva[at] < np.inf:
            raise table.error(at, "s_nom is needed, as the base of the impedance.")
    z = (table.numbers("r") + 1j * table.numbers("x")) * BASE_MVA / own_mva
    y = (table.numbers("g") + 1j * table.numbers("b")) * own_mva / BASE_MVA
    star = np.where(table.texts("model") == "pi", 1, 1 + z * y / 4)
    tap, shift_deg = table.numbers("tap_ratio", 1.0), table.numbers("phase_shift")
    tap[tap == 0] = 1.0
    moved = np.where(table.numbers("tap_side") == 1, tap**2, 1.0)
    z, y, tap = z * star * moved, y / star / moved, tap / moved
    for at, row in enumerate(rows):
        row |= {"r_pu": z[at].real, "x_pu": z[at].imag, "b_pu": y[at].imag, "kind": "transformer"}
        row |= {
            "g_from_pu": y[at].real / 2 / tap[at] ** 2 or None,
            "g_to_pu": y[at].real / 2 or None,
        }
        row |= {"tap": tap[at], "shift_deg": shift_deg[at] or None}
    return rows


def read_links(links: Components) -> list[Row]:
    """Each link with the most that it draws either way, and its efficiency."""
    # Before version 0.8 the size of a link was s_nom.
    old = "s_nom" in links.headers and "p_nom" not in links.headers
    size_mw = links.size("s_nom" if old else "p_nom")
    shares = {
        "capacity_mw": links.numbers("p_max_pu", 1.0),
        "reverse_capacity_mw": -links.numbers("p_min_pu"),
    }
    columns = {
        **_joined(links),
        **{key: np.where(share > 0, size_mw * share, 0.0) for key, share in shares.items()},
        "efficiency": links.numbers("efficiency", 1.0),
        "flow_mw": links.numbers("p_set"),
    }
    return rows_of(columns)


def as_dc_links(links: list[Row], notes: ImportNotes) -> list[Row]:
    """Links between electric buses, with two opposite one-way links of one size as one."""
    found: list[Row] = []
    one_way: dict[tuple[object, ...], Row] = {}
    for link in map(dict, links):
        efficiency, start, end = link.pop("efficiency"), link["from_bus"], link["to_bus"]
        size = (link["capacity_mw"], link["in_service"])
        link["capacity_mw"] = min(link["capacity_mw"] * efficiency, UNLIMITED_MW)
        link["reverse_capacity_mw"] = min(link["reverse_capacity_mw"], UNLIMITED_MW)
        link["loss_mw"] = link["flow_mw"] * (1 - efficiency)
        notes.about(
            [link["name"]] * bool(efficiency != 1), "Links carry their size less their loss."
        )
        if not link["reverse_capacity_mw"] and (twin := one_way.pop((end, start, *size), None)):
            twin["reverse_capacity_mw"] = link["capacity_mw"]
            twin["flow_mw"] -= link["flow_mw"]
            notes.about([link["name"]], "One-way links were joined to their opposites.")
            continue
        if not link["reverse_capacity_mw"]:
            one_way[start, end, *size] = link
        found.append(link)
    return found


def _joined(table: Components) -> dict[str, np.ndarray]:
    return {
        "name": table.names,
        "from_bus": table.texts("bus0", needed=True),
        "to_bus": table.texts("bus1", needed=True),
        "in_service": table.flags("active", default=True),
        **table.outage_columns(),
    }


def _ends(table: Components, notes: ImportNotes) -> list[Row]:
    size_mva, usable = table.size("s_nom"), table.numbers("s_max_pu", 1.0)
    notes.about(table.names[usable != 1], "Ratings are s_nom times s_max_pu.")
    notes.about(table.names[size_mva == 0], "Branches with an s_nom of 0 have no limit.")
    rating = size_mva * usable
    columns = _joined(table) | {
        "rating_mva": np.where((rating > 0) & (rating < np.inf), rating, np.nan)
    }
    return rows_of(columns)


def _line_types(folder: Folder) -> dict[str, tuple[float, float, float]]:
    """Ω/km, Ω/km and S/km by name."""
    found = {name: (r, x, 2e-9 * np.pi * 50 * c) for name, (r, x, c) in _LINE_TYPES.items()}
    own = Components(folder, "line_types")
    b = 2e-9 * np.pi * own.numbers("f_nom", 50.0) * own.numbers("c_per_length")
    values = zip(own.numbers("r_per_length"), own.numbers("x_per_length"), b, strict=True)
    return found | dict(zip(own.names, values, strict=True))
