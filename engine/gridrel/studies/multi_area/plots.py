"""The plots of a multi-area study."""

from collections.abc import Iterator

import numpy as np

from gridrel.adequacy.area_indices import (
    ENERGY,
    EVENTS,
    FIRST_AREA,
    HOURS,
    SYSTEM,
    AreaIndices,
    AreaRisk,
    Duty,
)
from gridrel.adequacy.areas import AreaSystem
from gridrel.studies.framework.charts import Axis, Chart, Marker, Series, ranking, series
from gridrel.studies.framework.digits import listed
from gridrel.studies.framework.indices import standard_axis
from gridrel.studies.framework.result import Z95

_MOST_CURVES, _MOST_BARS = 5, 20


def plots(system: AreaSystem, found: AreaRisk, limit: float | None) -> Iterator[Chart]:
    """Risk by area and against tie capacity, the ties that limit, and duty cycles."""
    yield _by_area(system, found, "lolh", HOURS, "Hours short in each area", limit)
    yield _by_area(system, found, "eue", ENERGY, "Unserved energy in each area")
    if found.joined.limited_h.any():
        yield _limiting(system, found.joined)
    if len(found.curve) > 1:
        yield from _curves(system, found)
    if found.duty is not None and len(found.duty.units):
        yield _duty(system, found.duty)


def _with_interval(name: str, x: np.ndarray, values: np.ndarray, errors: np.ndarray) -> Series:
    """A series for a log axis: zero leaves a gap, and the interval stops short of it."""
    values = np.where(values > 0, values, np.nan)
    half = Z95 * np.nan_to_num(errors)
    bounds = (np.maximum(values - half, values / 10), values + half) if half.any() else ((), ())
    return series(name, x, values, "line", *bounds)


def _by_area(
    system: AreaSystem,
    found: AreaRisk,
    key: str,
    measure: int,
    title: str,
    limit: float | None = None,
) -> Chart:
    at, x = (measure, slice(FIRST_AREA, None)), np.arange(len(system.areas))
    bars = []
    for name, outcome in (("Isolated", found.alone), ("Interconnected", found.joined)):
        values, half = outcome.value[at], Z95 * np.nan_to_num(outcome.error[at])
        bounds = (np.maximum(values - half, 0.0), values + half) if half.any() else ((), ())
        bars.append(series(name, x, values, "bars", *bounds))
    every = np.concatenate([found.alone.value[at], found.joined.value[at]])
    log = every.min() > 0 and every.max() > 30 * every.min()
    return Chart(
        f"{key}_by_area",
        title,
        Axis("Area", categories=system.areas),
        standard_axis(key, log=bool(log)),
        tuple(bars),
        (Marker("Criterion", y=limit),) if limit else (),
    )


def _limiting(system: AreaSystem, joined: AreaIndices) -> Chart:
    arcs = np.argsort(-joined.limited_h, kind="stable")[:_MOST_BARS]
    tails, arcs = system.ties.ends.ravel(), arcs[joined.limited_h[arcs] > 0]
    names = [f"{system.areas[tails[arc]]} → {system.areas[tails[arc ^ 1]]}" for arc in arcs]
    axis = Axis("Time in which it limits help", "h/yr")
    title = "Which transfers limit help"
    return ranking("limiting_ties", title, "Transfer", names, joined.limited_h[arcs], axis)


def _curves(system: AreaSystem, found: AreaRisk) -> Iterator[Chart]:
    """Singh's figures 9.14 and 9.15, for the system and the areas at most risk."""
    x, year_h = np.array(system.tie_scales) * system.varied_mw, system.points.hours.sum()
    worst = np.argsort(-found.joined.value[HOURS, FIRST_AREA:].astype(np.float32), kind="stable")[
        :_MOST_CURVES
    ]
    places = [*((system.areas[a], FIRST_AREA + a) for a in sorted(worst)), ("System", SYSTEM)]
    other = "correlated" if system.settings.load_model == "independent" else "independent"
    note = f"The total capacity of {listed(np.array(system.ties.names)[system.varied])}."
    if len(worst) < len(system.areas):
        note += " The areas at most risk are shown."
    for key, what, axis in (
        ("lolp", "Risk", standard_axis("lolp", log=True)),
        ("eue", "Unserved energy", standard_axis("eue", log=True)),
        ("cycle_time", "Time between shortfalls", Axis("Cycle time", "yr", log=True)),
    ):
        y, error = _along(found.curve, key, year_h)
        lines = [_with_interval(name, x, y[:, at], error[:, at]) for name, at in places]
        if found.other_curve:
            name, at = system.areas[worst[0]], FIRST_AREA + worst[0]
            beside = _along(found.other_curve, key, year_h)[0][:, at]
            beside = np.where(beside > 0, beside, np.nan)
            lines.append(series(f"{name}, {other} loads", x, beside, "dashed"))
        if (y > 0).any():
            title, present = f"{what} against tie capacity", Marker("Present", x=system.varied_mw)
            along = Axis("Tie capacity", "MW")
            yield Chart(
                f"{key}_by_tie_capacity", title, along, axis, tuple(lines), (present,), note=note
            )


def _along(
    curve: tuple[AreaIndices, ...], key: str, year_h: float
) -> tuple[np.ndarray, np.ndarray]:
    """Values and standard errors by (tie capacity, place)."""
    measure = {"lolp": HOURS, "eue": ENERGY, "cycle_time": EVENTS}[key]
    values = np.array([outcome.value[measure] for outcome in curve])
    errors = np.array([outcome.error[measure] for outcome in curve])
    if key == "cycle_time":
        events = np.where(values > 0, values, np.nan)
        return 1 / events, errors / events**2
    return (values / year_h, errors / year_h) if key == "lolp" else (values, errors)


def _duty(system: AreaSystem, duty: Duty) -> Chart:
    edges_mw = np.append(0.0, np.cumsum(system.fleet.capacity_mw[duty.units]))
    area, needed_h = system.unit_area[duty.units], duty.need * system.points.hours.sum()
    groups = [(name, area == at) for at, name in enumerate(system.areas)]
    groups = groups if len(groups) <= _MOST_CURVES else [("Units", area >= 0)]
    middle_mw = (edges_mw[:-1] + edges_mw[1:]) / 2
    return Chart(
        "duty_cycles",
        "How long each unit is needed",
        Axis("Capacity in the order of commitment", "MW"),
        Axis("Needed", "h/yr", minimum=0.0),
        tuple(series(name, middle_mw[own], needed_h[own], "points") for name, own in groups),
    )
