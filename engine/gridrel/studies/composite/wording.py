"""What a composite result says in words: its summary, assumptions and warnings."""

from collections.abc import Iterator

import numpy as np

from gridrel.adequacy.composite.operation import MOST_TRIED
from gridrel.adequacy.composite.places import CAUSES, SYSTEM
from gridrel.adequacy.composite.tally import ENERGY, HOURS
from gridrel.network.ac import DEFAULT_SETPOINT_PU
from gridrel.network.curtailment.phase_shifters import SHIFTERS_RESET
from gridrel.studies.composite.options import CHRONOLOGICAL, SAMPLING
from gridrel.studies.composite.risk import CompositeRisk
from gridrel.studies.framework.assumptions import multiple_outages, storage_rules
from gridrel.studies.framework.digits import counted, listed, number
from gridrel.system.grid_checks import grid_assumptions

#: Bounds on EUE further apart than this share of it deserve a warning.
_WIDE = 0.5
_FEW_YEARS, _FEW_STATES = 30, 1000

#: A standard error above this share of what the network adds comes from a handful of events.
_ROUGH = 0.25

_FLOW = {
    "dc": (
        "Flows are those of DC power flow: no losses, shunts or reactive power, and MW against "
        "ratings in MVA."
    ),
    "transport": "Flows take any path within the ratings, with no losses. This understates risk.",
    "ac": "Overloads are relieved by DC flow. AC flow then finds losses, voltages and reactive "
    "power, and load is "
    "shed to cover losses and to lift low voltages. Taps and shunts stay as they are.",
}

_SHEDDING = {
    "least": (
        "The least load is shed. Where there is a choice, buses share it in proportion to load."
    ),
    "priority": "Load is shed by bus priority, with blank priorities first.",
    "cost": "The load whose interruption costs least is shed.",
    "firm": "Curtailable load is shed before firm load.",
    "nearest": "The least load is shed, from the buses nearest to the outages.",
}


def summary_of(found: CompositeRisk) -> str:
    """How much is lost, why, and where."""
    mean, places = found.estimates.mean, found.system.places
    eue, by_bus = mean[ENERGY, SYSTEM], mean[ENERGY, places.of_buses]
    if not eue > 0:
        return "No load was lost in any state examined."
    if found.options.load == "peak":
        peak = "the net peak's load" if found.base.unit_profile.any() else "the peak"
        text = (
            f"At {peak} of {number(found.peak_mw)} MW, load is lost with a probability of "
            f"{number(mean[HOURS, SYSTEM] / found.year_h, digits=3)}, and "
            f"{number(eue / found.year_h, digits=3)} MW goes unserved on average."
        )
    else:
        text = (
            f"Load is lost for {number(mean[HOURS, SYSTEM], digits=3)} hours a year, and "
            f"{number(eue, digits=4)} MWh goes unserved."
        )
    causes = zip(found.causes.values(), 100 * mean[ENERGY, CAUSES] / eue, strict=False)
    shares = [f"{words.lower()} {share:.0f} %" for words, share in causes if share >= 0.5]
    names = found.system.grid.buses.names[places.buses]
    worst = np.lexsort((names.astype(str), -by_bus.astype(np.float32)))[0]
    return (
        f"{text} By cause: {', '.join(shares)}. Bus {names[worst]} loses most, "
        f"{number(100 * by_bus[worst] / eue, digits=2)} % of it."
    )


def assumptions_of(found: CompositeRisk) -> tuple[str, ...]:
    """What the figures rest on."""
    return (
        *_load(found),
        _FLOW[found.options.flow],
        "After any outage, units are redispatched at once between zero and their available "
        "capacity, and each "
        "island supplies itself. Stability and momentary interruptions are not judged.",
        _SHEDDING[found.options.shedding],
        *grid_assumptions(found.system.grid, outages=True),
        *_outages(found),
        *_method(found),
    )


def _load(found: CompositeRisk) -> Iterator[str]:
    hourly = found.system.timeline.hourly
    if hourly.annualized:
        yield (
            f"The peak load of {number(found.peak_mw)} MW is held for 8760 h, so yearly figures "
            "are annualized."
        )
        if hourly.held is not None:
            net = ", in which load less the output of units with a profile is highest"
            yield (
                "Area loads, profiles and maintenance are those of the peak hour, "
                f"{hourly.held[1] + 1:,}{net * bool(found.base.unit_profile.any())}."
            )
    else:
        yield "Each bus keeps its share of its area's load in every hour."
    if (found.system.grid.buses.load_mw < 0).any():
        yield "A negative load is generation that never fails and can be spilled."


def _outages(found: CompositeRisk) -> Iterator[str]:
    system = found.system
    if len(system.grid.links):
        yield "DC links carry any flow up to their capacity."
    if system.neutral is not None:
        yield "Phase shifters keep their angles wherever shedding can hold the ratings."
    yield from multiple_outages(len(system.components.groups))
    if system.weather.regions:
        yield (
            "Weather bunches branch outages. Regions are independent, and repair goes on in all "
            "weather."
        )
        if found.options.method != CHRONOLOGICAL and system.weather.season_of_month.any():
            yield "Each season is taken in its steady state."
    if not (system.components.groups or system.weather.regions):
        yield "Elements fail independently."
    yield from storage_rules(found.base)


def _method(found: CompositeRisk) -> Iterator[str]:
    options, operation, units = found.options, found.operation, found.system.grid.units
    if found.outcome.effort is None:
        yield (
            "A state that is not examined counts with its lack of generation alone. The upper "
            "bounds give it the whole load."
        )
        if found.system.weather.regions and found.outcome.unexamined:
            yield (
                "Under weather, probabilities and bounds come from a Markov chain cut off at the "
                "states examined, so the bounds are close estimates and not guarantees."
            )
    elif found.system.stores is None:
        yield "Lack of generation is computed exactly, and only what the network adds is sampled."
    if error_mw := found.estimates.control.error_mw:
        yield f"The exact part rounds capacity by up to {number(error_mw, digits=2)} MW."
    if options.flow == "ac":
        yield "A state that has no AC solution however much is shed counts as losing all load."
    if options.flow == "ac" and np.isnan(units.voltage_setpoint_pu).any():
        yield f"Units with no voltage setpoint hold {DEFAULT_SETPOINT_PU} pu."
    if operation.healthy or operation.cost:
        yield (
            "Well-being and running cost come from a separate sample of states, without AC checks "
            "or storage."
        )
    if not operation.all_tried:
        yield f"Well-being tries the {MOST_TRIED} most severe further outages."
    if operation.cost and (blank := np.isnan(units.running_cost)).any():
        yield f"Units with no running cost run for nothing: {listed(units.names[blank])}."


def warnings_of(found: CompositeRisk) -> tuple[str, ...]:
    """What was left out, and reasons to distrust the figures."""
    return (*_omissions(found), *_precision(found))


def _omissions(found: CompositeRisk) -> Iterator[str]:
    case, system = found.case, found.system
    if len(case["ties"]):
        yield "The Ties table is not used. Here the branches connect the areas."
    if case["buses"].has("interruption_cost") and not system.places.cost.any():
        yield "Some buses with load have no interruption cost, so there is no risk cost."
    if not system.components.timed:
        names = listed(system.fleet.names[~system.fleet.timed])
        yield (
            f"Frequency and duration are left out, since these units have no MTTR or MTTF: {names}."
        )
    fallbacks, neutral = found.estimates.tally["fallbacks"].tolist()
    if neutral:
        yield SHIFTERS_RESET
    if fallbacks:
        yield (
            f"{counted(fallbacks, 'state')} needed the general solver. The totals are the same, "
            "but it does not share ties between buses in proportion to load."
        )


def _precision(found: CompositeRisk) -> Iterator[str]:
    outcome, estimates, effort = found.outcome, found.estimates, found.outcome.effort
    eue = estimates.mean[ENERGY, SYSTEM]
    intact = ~found.contingencies.state.any(axis=1)
    if intact.any():
        lost_mw = number(found.contingencies.mw[intact, SYSTEM][0], digits=3)
        unaided = " without stores" if found.system.stores else ""
        yield (
            f"Even with no forced outage, {lost_mw} MW cannot be served{unaided}. Check the "
            "ratings and capacities."
        )
    if effort is None:
        if outcome.upper[ENERGY, SYSTEM] > (1 + _WIDE) * eue and outcome.unexamined > 1e-6:
            yield (
                f"States with a probability of {number(outcome.unexamined, digits=2)} were not "
                "examined, so the bounds "
                "are wide and the figures may be too low. Examine more states, or use state "
                "sampling."
            )
        return
    count, error = estimates.count, estimates.error[ENERGY, SYSTEM]
    done = counted(count, effort.counted.removesuffix("s"))
    if count < (_FEW_STATES if found.options.method == SAMPLING else _FEW_YEARS):
        yield (
            f"With so few {effort.counted}, {count:,}, the estimates and their standard errors are "
            "rough."
        )
    if effort.rule.exact is None and error > effort.rule.target_cov * eue:
        yield (
            f"The limit of {done} was reached with a standard error of "
            f"{number(100 * error / eue, digits=2)} % of EUE, above the target."
        )
    added = estimates.mean[ENERGY, CAUSES][1:].sum()
    if np.hypot.reduce(estimates.error[ENERGY, CAUSES][1:]) > _ROUGH * added > 0:
        yield (
            "What the network adds rests on few events, so the standard errors may be too small. "
            f"Sample more {effort.counted}."
        )
    limited = np.isfinite(found.system.curtailer.columns.rating).any()
    fails = found.system.components.unavailability[found.system.components.units :].any()
    if (limited or fails) and not estimates.mean[ENERGY, CAUSES][1:].any():
        yield (f"The network added no loss in {done}. Its share is small, but need not be zero.")
