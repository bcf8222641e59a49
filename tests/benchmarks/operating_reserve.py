import numpy as np

import gridrel
from gridrel.files.examples import rts_load_shape
from gridrel.probability.capacity_table import CapacityTable
from gridrel.studies.operating_reserve.commitment import CommitmentSchedule, hourly_search
from gridrel.studies.operating_reserve.forecast import Forecast
from gridrel.studies.operating_reserve.options import ReserveOptions
from gridrel.studies.operating_reserve.plant import Plant
from tests.benchmarks.figure import Figure, best_time

TITLE = "Operating reserve"
METHOD = (
    "500 units of 20 to 800 MW are committed in merit order for each of the 168 hours of the "
    "peak week of the RTS load shape, by basic PJM with a 4 h lead time, 2 % forecast uncertainty "
    "and a target risk of 0.001. The other side builds a new compiled capacity table for each "
    "candidate, on the same grid. It bisects the merit order, from the first commitment that "
    "covers the load, and only finds the units. Both sides must find the same ones."
)

UNITS, HOURS = 500, 168
OPTIONS = ReserveOptions(start_hour=8401, schedule_h=HOURS, load_uncertainty=0.02)


def fleet_case():
    rng = np.random.default_rng(7)
    capacity_mw = np.rint(20 * 40 ** rng.random(UNITS))
    units = {
        "name": [f"G{i}" for i in range(UNITS)],
        "capacity_mw": capacity_mw,
        "mttf_h": rng.uniform(500, 3000, UNITS),
        "mttr_h": rng.uniform(20, 100, UNITS),
        "running_cost": rng.uniform(5, 150, UNITS),
    }
    load = {"System": 0.9 * capacity_mw.sum() * rts_load_shape()}
    return gridrel.Case.build(units=units, load=load)


def rebuilding(search):
    criterion = search.criterion
    states = criterion.plant.states(criterion.moments[-1])
    counts = []
    for hour, load_mw in enumerate(criterion.outlook.load_mw):
        low, high = int(np.searchsorted(states.top_mw.cumsum(), load_mw)), UNITS
        while high - low > 1:
            middle = (low + high) // 2
            table = CapacityTable.build(states.take(slice(middle)), search.grid)
            holds = criterion.risk([table], search.needed_mw[:, hour]) <= OPTIONS.target_risk
            low, high = (low, middle) if holds else (middle, high)
        counts.append(high)
    return counts


def measure():
    case = fleet_case()
    plant = Plant.of(case, OPTIONS)
    outlook = Forecast.of(case, plant, OPTIONS)
    found = {}

    def search():
        return hourly_search(plant, outlook, HOURS, gridrel.Progress())

    def schedule():
        found["ours"] = CommitmentSchedule.of(
            case["units"], plant, outlook, HOURS, gridrel.Progress()
        )

    choice_s = best_time(lambda: search().least_counts())
    schedule_s = best_time(schedule)
    peer_s = best_time(lambda: found.update(peer=rebuilding(search())), repeats=1)
    assert found["ours"].committed.sum(axis=1).tolist() == found["peer"]
    study_s = best_time(lambda: gridrel.run("operating-reserve", case, OPTIONS), repeats=2)
    peer = f"{peer_s:.1f} s, rebuilding"
    return [
        Figure("The units for each hour", f"{choice_s:.3f} s", peer, peer_s / choice_s, "20×"),
        Figure(
            "The same with each hour's risk and the load that it can carry",
            f"{schedule_s:.3f} s",
            peer,
            peer_s / schedule_s,
            "20×",
        ),
        Figure("The whole study, with curves and response risk", f"{study_s:.2f} s"),
    ]
