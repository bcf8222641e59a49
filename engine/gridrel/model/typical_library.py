"""The built-in typical outage values, from which a case's own library starts."""

from collections.abc import Iterator
from typing import Any

from gridrel.model.case import Case
from gridrel.model.table import Table

LIBRARY_TABLES = ("typical_units", "typical_branches")

_RTS, _GMLC = "IEEE RTS-79", "RTS-GMLC"
_CEA = "Canadian Electrical Association, 1986, in the CIGRE WG 38-03 guide, 5.4.5"
_CEGB = "CEGB, 1981-85, in the CIGRE WG 38-03 guide, 5.4.5"

#: By words: from which MW, forced outage rate, MTTR in hours, and source.
_UNITS: dict[str, list[tuple[float, float, float | None, str]]] = {
    "nuclear, agr, pwr, bwr": [(0, 0.12, 150, f"{_RTS}, 400 MW nuclear")],
    "hydro, water, pumped": [(0, 0.01, 20, f"{_RTS}, 50 MW hydro")],
    "csp, solar thermal": [(0, 0.04, 24, f"{_GMLC}, concentrating solar")],
    "wind, onshore, offshore, solar, pv, rtpv": [
        (0, 0.0, None, f"{_GMLC}, where the outages of wind and solar are in their profiles")
    ],
    "condenser, sync cond": [(0, 0.0, None, f"{_GMLC}, synchronous condenser")],
    "combined cycle, cc, ccgt, ngcc": [(0, 0.033, 33, f"{_GMLC}, 355 MW combined cycle")],
    "oil ct, oil gt, oil turbine, diesel, dfo": [(0, 0.1, 50, f"{_RTS}, 20 MW combustion turbine")],
    "coal, coal steam, lignite": [
        (0, 0.02, 40, f"{_RTS}, 76 MW coal"),
        (115, 0.04, 40, f"{_RTS}, 155 MW coal"),
        (250, 0.08, 100, f"{_RTS}, 350 MW coal"),
    ],
    "oil, gas steam, gas st, ng st, oil steam turbine, gas steam turbine": [
        (0, 0.02, 60, f"{_RTS}, 12 MW oil steam"),
        (55, 0.04, 50, f"{_RTS}, 100 MW oil steam"),
        (150, 0.05, 50, f"{_RTS}, 197 MW oil steam"),
    ],
    "gas, ng, ct, gt, ocgt, combustion turbine, single cycle, simple cycle": [
        (0, 0.031, 31, f"{_GMLC}, 55 MW gas turbine")
    ],
    "": [
        (0, 0.02, 40, f"{_RTS}, 76 MW steam, by size alone"),
        (90, 0.04, 50, f"{_RTS}, 100 MW steam, by size alone"),
        (175, 0.05, 50, f"{_RTS}, 197 MW steam, by size alone"),
        (275, 0.08, 100, f"{_RTS}, 350 MW steam, by size alone"),
    ],
}

#: Sustained forced outages as exposure, number and total hours, by the lowest kV of each class:
#: of lines (km-years, table 2), their terminals (table 4), transformers (table 5) and their
#: terminal equipment (table 6). The 150-199 kV class has too few to stand alone, and is added to
#: the one below it.
_CEA_COUNTS = {
    110: ((128_797, 1288, 4853), (3933.5, 490, 688), (4623, 61, 40_982), (4623, 324, 22_472)),
    200: ((128_320, 618, 5594), (3542.5, 475, 734), (2987, 49, 34_190), (2987, 241, 3638)),
    300: ((36_586, 108, 3160), (899.5, 75, 397), (815, 19, 9688), (815, 28, 309)),
    500: ((34_080, 52, 272), (423.5, 70, 1526), (436.5, 7, 5749), (436.5, 38, 1230)),
    600: ((40_525, 70, 977), (485, 90, 1469), (319, 33, 15_499), (319, 58, 33_190)),
}
_CEA_CLASSES = {110: "110-199", 200: "200-299", 300: "300-399", 500: "500-599", 600: "600-799"}

#: The RTS lines have about this reactance; the figures for bundles and cables are round estimates.
_SINGLE_OHM_PER_KM, _BUNDLED_OHM_PER_KM, _CABLE_OHM_PER_KM = 0.47, 0.33, 0.15


def with_library(case: Case) -> Case:
    """The case with the built-in values in whichever library table is empty."""
    return case.with_tables(*(t for t in built_in_library() if not len(case[t.schema.key])))


def built_in_library() -> tuple[Table, ...]:
    """The tables Typical units and Typical branches as GridRel ships them."""
    keys = ("words", "from_mw", "forced_outage_rate", "mttr_h", "source")
    units = [dict(zip(keys, (w, *row), strict=True)) for w, rows in _UNITS.items() for row in rows]
    return Case.build(typical_units=units, typical_branches=list(_branches())).filled()


def _branches() -> Iterator[dict[str, Any]]:
    for kv, (
        (km_years, faults, hours),
        (terminal_years, trips, trip_hours),
        *_,
    ) in _CEA_COUNTS.items():
        yield {
            "kind": "line",
            "from_kv": kv,
            "outage_rate": round(2 * trips / terminal_years, 4),
            "repair_h": round(trip_hours / trips, 1),
            "route_rate": round(100 * faults / km_years, 4),
            "route_repair_h": round(hours / faults, 1),
            "ohm_per_km": _SINGLE_OHM_PER_KM if kv < 300 else _BUNDLED_OHM_PER_KM,
            "source": f"{_CEA_CLASSES[kv]} kV lines, {_CEA}",
        }
    for kv, (*_, (years, faults, hours), (_, trips, trip_hours)) in _CEA_COUNTS.items():
        yield {
            "kind": "transformer",
            "from_kv": kv,
            "outage_rate": round((faults + trips) / years, 4),
            "repair_h": round((hours + trip_hours) / (faults + trips), 1),
            "source": f"{_CEA_CLASSES[kv]} kV transformers, {_CEA}",
        }
    for kv, rated_kv, rate, repair_h in ((0, 275, 3.07, 1702.05), (340, 400, 3.14, 107.47)):
        yield {
            "kind": "cable",
            "from_kv": kv,
            "route_rate": rate,
            "route_repair_h": repair_h,
            "ohm_per_km": _CABLE_OHM_PER_KM,
            "source": f"{rated_kv} kV cables, {_CEGB}",
        }
    source = f"{_GMLC}, DC line without its converters"
    yield {"kind": "DC link", "outage_rate": 0.22, "repair_h": 10, "source": source}
