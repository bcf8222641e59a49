"""The substation study against an event simulation and against the textbook overlap formulas."""

import gridrel
from gridrel import Case
from tests.studies.substation.simulation import simulate
from tests.studies.substation.stations import drawn, standard, two_transformers
from tests.validation.check import Check

TITLE = "Substation layouts"

NOTE = (
    "The simulation shares no code with the study. It counts spares one by one, queues "
    "maintenance, and puts no limit on overlapping outages or stuck breakers. Its breakers are out "
    "about thirty times as long as real ones, so that overlaps weigh; with such data the study's "
    "simplifications put it up to 4 % high. “2/1” needs two inputs and one output."
)

_SIMULATED = (
    ("Ring", lambda: standard("ring", 2, 2), ((2, 2), (1, 1))),
    ("Breaker-and-a-half", lambda: standard("breaker-and-a-half", 2, 2), ((2, 2), (2, 1))),
    ("Main and transfer", lambda: standard("main-and-transfer", 1, 2), ((1, 2), (1, 1))),
    ("Two transformers, automatic coupler", two_transformers, ((1, 2), (1, 1))),
)
_INDICES = (("unavailability", "h/yr"), ("frequency", "1/yr"))


def _against_simulation():
    for title, make, needs in _SIMULATED:
        case = make()
        rows = gridrel.run("substation", case).table("conditions").rows()
        ours = {(row["inputs"], row["outputs"]): row for row in rows}
        for need, simulated in zip(needs, simulate(case, needs, 1200), strict=True):
            for (key, unit), (mean, error) in zip(_INDICES, simulated, strict=True):
                what = f"{title}, {need[0]}/{need[1]}: {key} ({unit})"
                yield Check(what, ours[need][key], f"{mean:.4g}", "event simulation", 0, error)


def _against_formulas():
    """Two breakers in parallel: f = λ²(2r) + 2λ"λr", with durations r/2 and r r"/(r + r")."""
    rate, repair_h, planned, planned_h = 0.1, 50, 0.25, 70
    data = {"passive_rate": rate, "repair_h": repair_h, "maintenance_rate": planned}
    types = Case.build(yard_equipment=[{"name": "Breaker", "maintenance_h": planned_h, **data}])
    case = drawn(["Q1 breaker a b", "Q2 breaker a b"], ["In a", "Out b"], types)
    forced, during = rate**2 * 2 * repair_h / 8760, 2 * planned * rate * planned_h / 8760
    hours = forced * repair_h / 2 + during * repair_h * planned_h / (repair_h + planned_h)
    result = gridrel.run("substation", case)
    for (key, unit), value in zip(_INDICES, (hours, forced + during), strict=True):
        what = f"Two breakers in parallel, with maintenance: {key} ({unit})"
        source = "first-order overlap formulas"
        yield Check(what, result[key].value, f"{value:.5g}", source, tolerance=0.003)


def checks():
    return [*_against_simulation(), *_against_formulas()]
