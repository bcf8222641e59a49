import numpy as np
from scipy.optimize import brentq

import gridrel
from gridrel.model.edits import append_rows
from tests.validation.check import Check

TITLE = "Capacity value"
NOTE = """On RTS-79. The direct search repeats the static reserve study on cases with the load
raised, or with a firm unit added, until the risk matches."""


def with_load(case, added_mw):
    load = case["load"]
    for name, values in load.series().items():
        load = load.with_series(name, values + added_mw)
    return case.with_tables(load)


def without(case, name, key="units"):
    return case.with_tables(case[key].without_rows([case[key].row_of[name]]))


def with_firm(case, capacity_mw):
    firm = {"name": "Firm", "capacity_mw": capacity_mw, "forced_outage_rate": 0}
    return append_rows(case, "units", [firm])


def direct_search(case, name, metric, most_mw):
    """ELCC and equivalent firm capacity."""

    def risk(of):
        return np.log(gridrel.run("static", of)[metric].value)

    rest = without(case, name)
    before, after = risk(rest), risk(case)
    return (
        brentq(lambda mw: risk(with_load(case, mw)) - before, 0, most_mw, xtol=1e-4),
        brentq(lambda mw: risk(with_firm(rest, mw)) - after, 0, most_mw, xtol=1e-4),
    )


def checks():
    rts, found = gridrel.read_case("example:rts79"), []
    for metric, label in (("lolh", "LOLH"), ("eue", "EUE"), ("lole_daily_peak", "LOLE")):
        firm = gridrel.run("capacity-value", with_firm(rts, 37.5), unit=["Firm"], metric=metric)
        what = f"ELCC of 37.5 MW that never fails, by {label} (MW)"
        found.append(Check(what, firm["elcc"].value, "37.50000", "its capacity"))
    ours = gridrel.run("capacity-value", rts, unit=["B18_U400_1"], metric="eue")
    searched = direct_search(rts, "B18_U400_1", "eue", 400)
    for key, value in zip(("elcc", "efc"), searched, strict=True):
        what = f"{ours[key].label} of a 400 MW unit, by EUE (MW)"
        found.append(Check(what, ours[key].value, f"{value:.2f}", "direct search"))
    return found
