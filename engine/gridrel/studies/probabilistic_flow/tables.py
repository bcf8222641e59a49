"""The tables of a probabilistic load flow."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gridrel.model.cells import join_names
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.studies.framework.indices import error_field, standard_field
from gridrel.studies.framework.result import Field, FollowUp, ResultTable, table
from gridrel.studies.probabilistic_flow.maxgen import ratio
from gridrel.studies.probabilistic_flow.risk import EDNS, LOLP, FlowRisk
from gridrel.system.grid import sum_by

_MOST_ROWS = 1000

_BRANCH, _AREA, _LOAD = (
    Field("branch", "Branch"),
    Field("area", "Area"),
    Field("load_mw", "Load", "MW"),
)
_TRANSMISSION = Field("edns_transmission", "Transmission EDNS", "MW")
_SEPARATION = Field("edns_separation", "Separation EDNS", "MW")
_GENERATION = Field("edns_generation", "Generation EDNS", "MW")
_HEURISTIC = Field("edns_transmission_heuristic", "Transmission EDNS, heuristic", "MW")

Columns = list[tuple[Field, Any]]


def tables_of(found: FlowRisk) -> tuple[ResultTable, ...]:
    """Every table."""
    return (
        _overloads(found),
        *_levels(found),
        *_assigned(found),
        _shedding(found),
        _branch_states(found),
        _convolution(found),
    )


def bus_edns_mw(found: FlowRisk) -> np.ndarray:
    """By (cause, bus): generation, separation and transmission."""
    generation_mw = found.at_load(found.generation) * found.system.bus_share
    return np.array([generation_mw, found.survey.bus_separation_mw, found.correction.mean["buses"]])


def _overloads(found: FlowRisk) -> ResultTable:
    survey, grid, rows = found.survey, found.system.grid, found.overloaded
    branches, both = grid.branches, found.way_probability[rows]
    ways = both * (both >= found.options.min_probability / 2)
    intact = survey.state == 0
    when_intact = sum_by(survey.way[intact] // 2, survey.probability[intact], len(branches))
    extremes_mw = survey.flows.bounds_mw[[0, 3]] + found.factors.offset_mw
    excess_mw = survey.by_way(survey.excess_mw).reshape(-1, 2).sum(axis=1)
    worst = [join_names(found.state_names(found.worst_state[row])) for row in rows.tolist()]
    return table(
        "overloads",
        "Overloads",
        (_BRANCH, branches.names[rows]),
        (Field("from_bus", "From"), grid.buses.names[branches.from_bus[rows]]),
        (Field("to_bus", "To"), grid.buses.names[branches.to_bus[rows]]),
        (Field("probability", "Probability"), np.minimum(both.sum(axis=1), 1.0)),
        (Field("probability_forward", "From → To"), ways[:, 0]),
        (Field("probability_reverse", "To → From"), ways[:, 1]),
        (Field("probability_intact", "With no branch out"), when_intact[rows]),
        (Field("excess_mw", "Expected overload", "MW"), excess_mw[rows]),
        (Field("rating_mw", "Rating", "MW"), found.system.rating_mw[rows]),
        (Field("maxgen_flow_mw", "MaxGen flow", "MW"), found.factors.maxgen_mw[rows]),
        (Field("highest_flow_mw", "Highest possible", "MW"), abs(extremes_mw).max(axis=0)[rows]),
        (Field("worst_outage", "Worst outage"), worst),
        note="Before any relief, with every available unit at full output and load to match, so "
        "the same at every load level. The two flows are with no branch out.",
        follow_up=FollowUp("Plot this branch's flow", "probabilistic-flow", {"branch": "branch"}),
        highlight="branch",
        highlight_in=("branches",),
    )


def _estimated(found: FlowRisk, field: Field, values: np.ndarray, errors: np.ndarray) -> Columns:
    return [(field, values), *([] if found.correction.exact else [(error_field(field), errors)])]


def _risk(found: FlowRisk, level: np.ndarray, place: np.ndarray) -> Columns:
    """The columns of every table of risk, for pairs of level and place."""
    total, transmission, error, generation, separation, heuristic = (
        risk[:, level, place]
        for risk in (
            found.total,
            found.transmission,
            found.error,
            found.generation,
            found.survey.separation,
            found.heuristic.risk,
        )
    )
    transmission_eue = Field("eue_transmission", "Transmission EUE, annualized", "MWh/yr")
    return [
        (_LOAD, found.system.levels_mw[level] * found.place_share[place]),
        (standard_field("lolp"), total[LOLP]),
        *_estimated(found, Field("tlop", "TLOP"), transmission[LOLP], error[LOLP]),
        (standard_field("edns"), total[EDNS]),
        (_GENERATION, generation[EDNS]),
        (_SEPARATION, separation[EDNS]),
        *_estimated(found, _TRANSMISSION, transmission[EDNS], error[EDNS]),
        (_HEURISTIC, heuristic[EDNS]),
        (Field("eue", "EUE, annualized", "MWh/yr"), HOURS_PER_YEAR * total[EDNS]),
        (transmission_eue, HOURS_PER_YEAR * transmission[EDNS]),
    ]


def _levels(found: FlowRisk) -> Iterator[ResultTable]:
    system, areas = found.system, np.array(found.system.areas, object)
    falling, places = np.arange(len(system.levels_mw))[::-1], 1 + np.arange(len(areas))
    percent, of_maxgen = (
        100 * system.levels_mw / system.capacity_mw,
        Field("load_percent", "Of MaxGen load", "%"),
    )
    note = "Standard errors are those of the transmission part, and so of the totals too."
    yield table(
        "load_levels",
        "Load levels",
        (of_maxgen, percent[falling]),
        *_risk(found, falling, 0 * falling),
        note="" if found.correction.exact else note,
    )
    yield table("areas", "Areas", (_AREA, areas), *_risk(found, 0 * places + system.level, places))
    if len(areas) > 1:
        place, level = np.repeat(places, len(falling)), np.tile(falling, len(places))
        columns = (
            (_AREA, areas[place - 1]),
            (of_maxgen, percent[level]),
            *_risk(found, level, place),
        )
        yield table("area_load_levels", "Areas by load level", *columns)


def _assigned(found: FlowRisk) -> Iterator[ResultTable]:
    """Transmission EDNS by branch, by unit and by bus, as both methods share it out."""
    system, loads, pair_mw = found.system, found.factors.loads, found.heuristic.pair_mw
    grid, (way, unit, load) = system.grid, found.survey.pairs.T
    by_load = sum_by(load, pair_mw, len(loads.names))
    causes_mw = bus_edns_mw(found)
    of_buses: Columns = [
        (_AREA, system.bus_area),
        (_LOAD, system.bus_share * system.load_mw),
        (standard_field("edns"), np.maximum(causes_mw.sum(axis=0), 0.0)),
        (_GENERATION, causes_mw[0]),
        (_SEPARATION, causes_mw[1]),
    ]
    parts: list[tuple[str, str, Field, np.ndarray, np.ndarray, Columns]] = [
        (
            "branches",
            "Branches that cause shedding",
            _BRANCH,
            grid.branches.names,
            sum_by(way // 2, pair_mw, len(grid.branches)),
            [],
        ),
        (
            "units",
            "Units held back",
            Field("unit", "Unit"),
            grid.units.names[system.unit],
            sum_by(unit, pair_mw, len(system.unit)),
            [],
        ),
        (
            "buses",
            "Buses",
            Field("bus", "Bus"),
            grid.buses.names,
            by_load @ loads.weights,
            of_buses,
        ),
    ]
    for key, title, name, names, heuristic_mw, more in parts:
        mw, error_mw = found.correction.mean[key], found.correction.error[key]
        network_mw = mw + causes_mw[1] if more else mw
        rows = np.lexsort((names.astype(str), -heuristic_mw, -network_mw))
        rows = rows[(system.bus_share > 0 if more else mw + heuristic_mw > 0)[rows]]
        columns = [
            (name, names),
            *more,
            *_estimated(found, _TRANSMISSION, mw, error_mw),
            (_HEURISTIC, heuristic_mw),
        ]
        cells = ((field, values[rows]) for field, values in columns)
        yield table(key, title, *cells, highlight=name.key, highlight_in=(key,))


def _shedding(found: FlowRisk) -> ResultTable:
    system, survey, grid = found.system, found.survey, found.system.grid
    rows = np.argsort(-survey.pair_mw[:, 0], kind="stable")[:_MOST_ROWS]
    (way, unit, load), (shed_mw, relief_mw) = survey.pairs[rows].T, survey.pair_mw[rows].T
    return table(
        "shedding",
        "Load shedding table",
        (_BRANCH, grid.branches.names[way // 2]),
        (Field("direction", "Direction"), np.where(way % 2, "To → From", "From → To")),
        (Field("unit", "Unit lowered"), grid.units.names[system.unit[unit]]),
        (
            Field("load", f"{found.options.shedding.capitalize()} shed"),
            found.factors.loads.names[load],
        ),
        (Field("factor", "Relief per MW", "MW"), ratio(relief_mw, shed_mw)),
        (Field("maxgen_shed_mw", "Expected shedding at MaxGen load", "MW"), shed_mw),
        (_HEURISTIC, found.heuristic.pair_mw[rows]),
        note="The pairs with which the heuristic relieves each branch." + _cut(len(survey.pairs)),
        highlight="branch",
        highlight_in=("branches",),
    )


def _branch_states(found: FlowRisk) -> ResultTable:
    survey, states = found.survey, found.survey.states
    shed_mw = sum_by(survey.state, survey.shed_mw, len(states))
    likeliest = np.zeros(len(states))
    np.maximum.at(likeliest, survey.state, survey.probability)
    rows = np.argsort(-states.weight * (shed_mw + survey.separation_mw), kind="stable")[:_MOST_ROWS]
    return table(
        "branch_states",
        "Branch states",
        (Field("out", "Branches out"), [join_names(found.state_names(row)) for row in rows]),
        (Field("probability", "Probability"), np.exp(states.log_probability[rows])),
        (Field("separates", "Splits the network"), survey.splits[rows]),
        (_SEPARATION, survey.separation_mw[rows]),
        (Field("overload_probability", "Likeliest overload"), likeliest[rows]),
        (Field("maxgen_shed_mw", "Heuristic shedding at MaxGen load", "MW"), shed_mw[rows]),
        note="The last three columns hold while the state lasts." + _cut(len(states)),
        highlight="out",
        highlight_in=("branches",),
    )


def _convolution(found: FlowRisk) -> ResultTable:
    exact, quadratic = found.generation[:, ::-1, 0], found.quadratic[:, ::-1]
    error = 100 * ratio(quadratic[EDNS] - exact[EDNS], exact[EDNS])
    return table(
        "convolution",
        "Convolution error",
        (_LOAD, found.system.levels_mw[::-1]),
        (Field("lolp_exact", "LOLP, exact"), exact[LOLP]),
        (Field("lolp_quadratic", "LOLP, on the grid"), quadratic[LOLP]),
        (Field("edns_exact", "EDNS, exact", "MW"), exact[EDNS]),
        (Field("edns_quadratic", "EDNS, on the grid", "MW"), quadratic[EDNS]),
        (Field("edns_error", "Error in EDNS", "%"), np.where(exact[EDNS] > 0, error, np.nan)),
        note="Lack of generation by piecewise-quadratic convolution alone, against the exact table "
        "that the indices use. Flows do better, since their largest units are combined exactly.",
    )


def _cut(count: int) -> str:
    return f" Only the worst {_MOST_ROWS:,} of {count:,} are listed." if count > _MOST_ROWS else ""
