"""Sums over states or years, in the one form that all three methods report from.

A tally is a `Batch`. Its keys, with figures per year:

    count                samples or years
    fallbacks            states that the general solver answered, and with phase shifters in neutral
    sum, square, cross   by (measure, place): Σx, Σx², and Σx·(the control's x)
    shared               by place, hours in which the control loses load too
    causes               by (cause, place), energy
    gains                what one more MW saves at each branch, DC link, unit and bus
    levels               by level, Σ MW: of the system, and of the control
    adverse              energy in adverse weather: of the system, and of the control
    degrees              disturbances by degree of severity
    most                 by (MW, MWh, h; place), the largest in one contingency or disturbance
    worst_*              the states that lose most, with their level, score and MW
"""

import numpy as np

from gridrel.adequacy.composite.curtailment_curves import Curves
from gridrel.adequacy.composite.places import CAUSES, CONTROL, MEAN, SYSTEM
from gridrel.adequacy.composite.state_evaluation import CompositeSystem
from gridrel.adequacy.severity import DEGREE_EDGES
from gridrel.probability.batches import Batch

#: Hours with loss, energy lost, interruptions, and MW interrupted.
HOURS, ENERGY, FREQUENCY, LOAD = range(4)

_MOST_WORST = 120


def moments(system: CompositeSystem, measures: np.ndarray, weight: np.ndarray) -> Batch:
    """The sums of an array by (measure, sample, place), whose summary columns it fills in."""
    buses = measures[:, :, system.places.of_buses].sum(axis=2)
    measures[:, :, MEAN] = buses / max(len(system.places.buses), 1)
    measures[LOAD, :, SYSTEM] = buses[LOAD]
    weighted = measures * weight[:, None]
    return {
        "sum": weight @ measures,
        "square": np.einsum("msp,msp->mp", weighted, weighted),
        "cross": np.einsum("msp,ms->mp", weighted, weighted[:, :, CONTROL]),
        "shared": weight @ np.minimum(measures[HOURS], measures[HOURS][:, [CONTROL]]),
    }


def by_cause(mw: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """Energy by (cause, place) of rows of loss that last so long. Places share causes alike."""
    total = np.where(mw[:, SYSTEM] > 0, mw[:, SYSTEM], 1.0)
    return (mw[:, CAUSES] * (hours / total)[:, None]).T @ mw


def by_degree(system: CompositeSystem, energy_mwh: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The weight of disturbances by degree, from each one's unserved energy."""
    minutes = 60 * energy_mwh / system.timeline.load_mw.max()
    return np.bincount(
        np.searchsorted(DEGREE_EDGES, minutes, "right"), weight, len(DEGREE_EDGES) + 1
    )


def worst(state: np.ndarray, level: np.ndarray, score: np.ndarray, mw: np.ndarray) -> Batch:
    """The states with the highest scores, and the one that loses the most MW."""
    order = np.argsort(-score, kind="stable")[:_MOST_WORST]
    kept = np.union1d(order, np.argsort(-mw, kind="stable")[:1])
    parts = {"state": state, "level": level, "score": score, "mw": mw}
    return {f"worst_{key}": part[kept] for key, part in parts.items()}


def of_curves(
    system: CompositeSystem,
    curves: Curves,
    state: np.ndarray,
    weight: np.ndarray,
    adverse: np.ndarray,
) -> tuple[Batch, np.ndarray, np.ndarray]:
    """All that does not need a state's neighbours. The arguments are by losing state.

    Also returns the measures with hours and energy filled in, and each state's mean energy per
    stay, which the CIGRE guide takes as the size of its disturbance.
    """
    timeline = system.timeline
    measures = np.zeros((4, len(state), len(system.places)))
    hats, top_mw = curves.hat_weights(timeline.hours_at), curves.mw[curves.top_rows()]
    hours, energy = measures[HOURS], measures[ENERGY]
    hours[:], energy[:] = curves.counts(timeline.hours_at), hats @ curves.mw
    lowest = curves.lowest_level()
    period, falls = timeline.period_of_level[lowest], np.append(0, np.cumsum(timeline.falls))
    ends = falls[timeline.first_level[period + 1]] - falls[lowest] + (timeline.periods > 1)
    short_h = np.maximum(hours[:, SYSTEM], 1.0)
    leaving = system.components.departure_per_h(state) + ends / short_h
    stay_h = 1 / np.maximum(leaving, 1 / short_h)
    size = energy / np.maximum(hours, 1.0) * stay_h[:, None]
    pair = [SYSTEM, CONTROL]
    most = [top_mw, size, (hours > 0) * stay_h[:, None]]
    tally = {
        "fallbacks": np.array(curves.fallbacks),
        "causes": by_cause(curves.mw, weight @ hats),
        "gains": curves.summed_gains(weight),
        "levels": np.array([curves.by_level(curves.mw[:, place], weight) for place in pair]),
        "adverse": (weight * adverse) @ energy[:, pair],
        "most": np.array([part.max(axis=0, initial=0.0) for part in most]),
    }
    score = weight * energy[:, SYSTEM]
    tally |= worst(state, timeline.top_level(period), score, top_mw[:, SYSTEM])
    return tally, measures, size[:, SYSTEM]


def merge(total: Batch, batch: Batch) -> Batch:
    """Two tallies as one. Keys that begin with "each_" are listed one after the other."""
    merged = dict(total)
    for key, value in batch.items():
        if key not in total:
            merged[key] = value
        elif key.startswith(("worst_", "each_")):
            merged[key] = np.concatenate([total[key], value])
        else:
            merged[key] = np.maximum(total[key], value) if key == "most" else total[key] + value
    if "worst_state" in batch:
        merged |= worst(*(merged[f"worst_{key}"] for key in ("state", "level", "score", "mw")))
    return merged
