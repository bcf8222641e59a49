import numpy as np

import gridrel
from tests.studies.outage_statistics import simulated
from tests.validation.check import Check

TITLE = "Outage statistics"
NOTE = (
    "The ten components are the example of section 5.4.2.6 of the CIGRE application guide. The "
    "other logs are simulated from known rates, and the standard errors are those of their sizes."
)

REPAIRS_H = ((18, 25, 93), (56, 39, 107), (22, 49), (37,), (16,), (52,), (), (), (), ())
TRUTH = "simulated from it"


def checks():
    return [*_ten_components(), *_units(), *_lines(), *_storms()]


def _run(hours, log, inventory, **options):
    case = gridrel.Case.build(outage_log=log, inventory=inventory)
    return gridrel.run("outage-statistics", case, **simulated.period(hours), **options)


def _recovered(what, index, truth):
    return Check(what, index.value, truth, TRUTH, (index.upper - index.lower) / 3.92)


def _ten_components():
    log = [
        simulated.record(f"C{item}", 1000 * (at + 1), 1000 * (at + 1) + hours)
        for item, own in enumerate(REPAIRS_H)
        for at, hours in enumerate(own)
    ]
    result = _run(2 * 8760, log, [{"name": f"C{item}"} for item in range(10)])
    for what, key, reference in (
        ("frequency of failure (1/yr)", "outage_frequency", "0.550"),
        ("failure rate (1/yr)", "outage_rate", "0.552"),
        ("mean repair time (h)", "repair_time", "46.73"),
    ):
        yield Check(f"Ten components, {what}", result[key].value, reference, "published")


def _units():
    rng, hours, names = np.random.default_rng(1), 10 * 8760, [f"G{at}" for at in range(12)]
    inventory = [{"name": name, "capacity_mw": 100} for name in names]

    def repair():
        return rng.lognormal(np.log(50) - 0.5, 1.0)

    log = [r for name in names for r in simulated.base_unit(rng, name, hours, 950, repair)]
    result = _run(hours, log, inventory)
    yield _recovered("Base units, FOR (%)", result["forced_outage_rate"], "5.00")
    yield _recovered("Base units, MTTF (h)", result["mttf"], "950")
    yield _recovered("Base units, MTTR (h)", result["mttr"], "50.0")
    best = result.table("repair_fits").rows()[0]
    what = f"Base units, shape of the best fit ({best['distribution'].lower()})"
    yield Check(what, best["shape"], "1.000", TRUTH, (2 * best["repairs"]) ** -0.5)
    log, missed = simulated.peaking_unit(rng, "G0", 2 * hours, 8, 32, 100, 30, 0.03)
    result = _run(2 * hours, log, inventory[:1])
    yield _recovered("Peaking unit, EFORd (%)", result["eford"], f"{100 * missed:.2f}")
    yield _recovered("Peaking unit, start failure (%)", result["start_failure"], "3.00")


def _lines():
    rng, hours = np.random.default_rng(2), 10 * 8760
    inventory = [{"name": f"L{at}", "length_km": 20.0 + 4 * at} for at in range(60)]
    log = []
    for line in inventory:
        name, length = line["name"], line["length_km"] / 100
        log += simulated.line(rng, name, hours, 0.8 * length, lambda: 0.1 + rng.exponential(11.9))
        log += simulated.line(rng, name, hours, 1.5 * length, lambda: 0.002)
        log += simulated.line(rng, name, hours, 2 * 0.2, lambda: 12.0, origin="terminal")
    result = _run(hours, log, inventory)
    yield _recovered("Lines, sustained (per 100 km·yr)", result["line_rate"], "0.800")
    yield _recovered("Lines, transient (per 100 km·yr)", result["transient_line_rate"], "1.500")
    yield _recovered("Lines, sustained (per terminal·yr)", result["terminal_rate"], "0.200")
    yield _recovered("Lines, repair time (h)", result["repair_time"], "12.00")


def _storms():
    """With some 40 faults in a mean storm, one storm in 20 has fewer than two and goes unseen."""
    rng, hours = np.random.default_rng(3), 10 * 8760
    spells, names = simulated.storms(rng, hours, 800, 4), [f"L{at}" for at in range(300)]
    log = [r for n in names for r in simulated.line(rng, n, hours, 1.8, lambda: 0.05, spells, 0.8)]
    inventory = [{"name": name, "length_km": 100} for name in names]
    (row,) = _run(hours, log, inventory, bunch_gap_h=1.0).table("weather").rows()
    error = row["storms"] ** -0.5
    yield Check("Storms, normal weather (h)", row["normal_h"], "800", TRUTH, 800 * error)
    yield Check("Storms, adverse weather (h)", row["adverse_h"], "4.00", TRUTH, 4 * error)
    share = row["adverse_share"]
    yield Check("Storms, adverse share (%)", share, "80.0", TRUTH, 40 / len(log) ** 0.5)
