"""The summary, assumptions and warnings of a probabilistic load flow."""

from collections.abc import Iterator

import numpy as np

from gridrel.network.curtailment.phase_shifters import SHIFTERS_RESET
from gridrel.studies.framework.digits import counted, listed, number
from gridrel.studies.framework.result import Z95
from gridrel.studies.probabilistic_flow.risk import EDNS, FlowRisk
from gridrel.system.grid_checks import grid_assumptions

#: The two methods differ when they are this share apart, beyond the sampling error.
_AGREEMENT = 0.1

#: A transmission EDNS below this share of the whole is not worth a warning.
_SLIGHT = 1e-5

#: Less of the branches' probability than this, or a larger relative error, earns a warning.
_WELL_COVERED, _ROUGH = 0.95, 0.1


def summary_of(found: FlowRisk) -> str:
    """The answer in a few sentences."""
    at, system, error_mw = found.at_load, found.system, found.at_load(found.error)
    causes = [f"{number(at(found.generation), digits=4)} MW for lack of generation"]
    if (separation_mw := at(found.survey.separation)) > 0:
        causes.append(f"{number(separation_mw, digits=3)} MW through separation")
    ratings = f"{number(at(found.transmission), error_mw, digits=None if error_mw else 4)} MW"
    text = (
        f"At a load of {number(system.load_mw, digits=6)} MW the expected demand not served is "
        f"{number(at(found.total), digits=4)} MW: {', '.join(causes)} and {ratings} through "
        "ratings. "
    )
    if _hides_shortage(found):
        own_mw = number(found.with_own_loads[0], digits=3)
        text += f"With each bus held to its own load, it is {own_mw} MW. "
    if np.isinf(system.rating_mw).all():
        return text.strip()
    least = number(found.options.min_probability)
    if not len(found.overloaded):
        return f"{text}No branch overloads with a probability of {least} or more."
    worst, count = found.overloaded[0], counted(len(found.overloaded), "branch", "branches")
    return (
        f"{text}With the available units at full output, {count} can overload. The likeliest is "
        f"{system.grid.branches.names[worst]}, with a probability of "
        f"{number(found.way_probability[worst].sum(), digits=3)}."
    )


def assumptions_of(found: FlowRisk) -> tuple[str, ...]:
    """What the figures rest on."""
    return (*_of_load(found), *_of_network(found), *_of_check(found))


def warnings_of(found: FlowRisk) -> tuple[str, ...]:
    """What the planner should know before using the figures."""
    on_figures = *_on_heuristic(found), *_on_own_loads(found), *_on_check(found)
    return (*on_figures, *_on_network(found))


def _of_load(found: FlowRisk) -> Iterator[str]:
    system, options = found.system, found.options
    how = "all loads alike"
    if options.scaling == "ownership":
        how = "each area's load to the capacity that it owns, buys and sells"
    elif len(found.case["contracts"]):
        yield "Contracts play no part while all loads are scaled alike."
    yield (
        f"The MaxGen case runs all units at full output, {number(system.capacity_mw)} MW, "
        f"and scales {how}. A unit's outage lowers all loads alike. Overload probabilities are "
        "those of this dispatch, before any relief."
    )
    yield (
        "Load is lost when the most that can be delivered is below the load level, with each bus "
        "free to take up to its MaxGen load. A local shortage can so be offset elsewhere: the "
        "composite study, which holds every bus to its own load, finds more."
    )
    if system.peak_hour is not None:
        yield (
            f"Loads, profiles, seasonal capacities and maintenance are those of the net peak, "
            f"hour {system.peak_hour + 1:,} of Load. Annualized figures hold one load level for "
            "8760 h."
        )
    else:
        yield "Loads have the pattern of Buses. Annualized figures hold one load level for 8760 h."
        if (found.case["units"]["profile"] != "").any():
            yield "With no hourly load, units with a profile give its mean."
    if system.injected_mw:
        yield (
            f"Negative loads, {number(system.injected_mw)} MW in all, count as units that never "
            "fail. Every load level is the net load plus these."
        )


def _of_network(found: FlowRisk) -> Iterator[str]:
    options, states, grid = found.options, found.survey.states, found.system.grid
    if found.factors.adjustment is None:
        yield "Flows are by DC flow, without losses."
    else:
        yield (
            "Factors come from AC flows without reactive limits, with losses counted as load. "
            f"Dominant flows were scaled by {number(100 * found.factors.adjustment, digits=2)} % "
            "on average, to add up to the MaxGen case. The linear programs use DC flow, so EDNS "
            "and LOLP do too."
        )
    share = "" if options.rating_factor == 1 else f"{number(100 * options.rating_factor)} % of "
    yield f"MW flows are held against {share}the {options.ratings} ratings."
    if states.candidates:
        yield (
            f"{counted(states.candidates, 'branch', 'branches')} can fail. The "
            f"{counted(len(states), 'state')} examined, with up to "
            f"{max(map(len, states.sets))} out, "
            f"cover {number(100 * states.covered, digits=6)} % of their probability. All figures "
            "are conditional on being in one of these states."
        )
    if found.survey.splits.any():
        yield "An island supplies its own loads, and its units run no higher than those can take."
    if len(grid.links):
        yield "DC links never fail. They keep their schedules, but the linear programs move them."
    yield from grid_assumptions(grid, outages=True)


def _of_check(found: FlowRisk) -> Iterator[str]:
    programs = counted(found.correction.programs, "state")
    which = (
        f"all {programs}"
        if found.correction.exact
        else f"{programs}, sampled mostly where branches overload"
    )
    yield f"Transmission figures come from linear programs, shedding by bus, on {which}."


def _on_heuristic(found: FlowRisk) -> Iterator[str]:
    """Where the two methods differ: at the load level, or else where sampling sees it best."""
    risks = found.heuristic.risk, found.transmission, found.error, found.total
    for level, where in ((found.system.level, ""), (-1, " at the MaxGen load")):
        heuristic_mw, checked_mw, error_mw, total_mw = (float(r[EDNS, level, 0]) for r in risks)
        allowed_mw = max(_AGREEMENT * checked_mw + Z95 * error_mw, _SLIGHT * total_mw, 1e-12)
        if abs(heuristic_mw - checked_mw) > allowed_mw:
            verdict = "understates" if heuristic_mw < checked_mw else "overstates"
            yield (
                f"The shedding heuristic {verdict} the transmission EDNS{where}: it gives "
                f"{number(heuristic_mw, digits=3)} MW, and the linear programs "
                f"{number(checked_mw, digits=3)} MW. The indices use the linear programs."
            )
            return


def _hides_shortage(found: FlowRisk) -> bool:
    """Whether EDNS is clearly higher with each bus held to its own load."""
    (own_mw, own_error_mw), edns_mw = found.with_own_loads, found.at_load(found.total)
    error_mw = own_error_mw + found.at_load(found.error)
    return own_mw - edns_mw > max(_AGREEMENT * edns_mw + Z95 * error_mw, 1e-9)


def _on_own_loads(found: FlowRisk) -> Iterator[str]:
    if _hides_shortage(found):
        own_mw, edns_mw = found.with_own_loads[0], found.at_load(found.total)
        yield (
            f"With each bus held to its own load, EDNS is {number(own_mw, digits=3)} MW, not "
            f"{number(edns_mw, digits=3)} MW. This method lets spare delivery elsewhere make up "
            "for a local shortage. For the load that customers lose, use the composite study."
        )


def _on_check(found: FlowRisk) -> Iterator[str]:
    checked_mw, error_mw = found.at_load(found.transmission), found.at_load(found.error)
    heuristic_mw, total_mw = found.at_load(found.heuristic.risk), found.at_load(found.total)
    correction = found.correction
    if correction.exact or max(checked_mw, heuristic_mw) <= _SLIGHT * total_mw:
        return
    if not correction.hits:
        yield (
            f"Ratings lost no load at this level in any of the {correction.programs:,} states "
            "sampled. A small transmission EDNS may have been missed."
        )
    elif error_mw > _ROUGH * checked_mw:
        yield (
            f"The transmission EDNS has a standard error of {100 * error_mw / checked_mw:.0f} %. "
            f"Sample more than {correction.programs:,} states for the check to narrow it."
        )


def _on_network(found: FlowRisk) -> Iterator[str]:
    options, states, system = found.options, found.survey.states, found.system
    if options.factors == "ac" and found.factors.adjustment is None:
        yield (
            "The MaxGen case has no AC power flow, so the factors are from DC flow instead. "
            "The network may lack the reactive supply for loads that high."
        )
    if found.factors.unsolved:
        names = system.grid.units.names[system.unit[list(found.factors.unsolved)]]
        yield f"No AC flow was found without {listed(names)}, so their factors are linearized."
    if collapsed := found.survey.collapses.nonzero()[0].tolist():
        names = [" + ".join(found.state_names(state)) for state in collapsed]
        yield (
            f"The MaxGen case has no AC flow with these branches out: {listed(names)}. Their flows "
            "are extrapolated from lower output, and any collapse of voltage is not counted."
        )
    if len(states) < states.possible:
        yield (
            f"Only the likeliest {len(states):,} of {states.possible:,} states of the branches "
            "were examined. Raise “Most branch states”, or let fewer branches fail."
        )
    if states.covered < _WELL_COVERED:
        yield (
            f"The states examined cover only {number(100 * states.covered, digits=3)} % of the "
            "branches' probability, so the effect of branch outages is understated. Allow more "
            "branches out at once, or let only those near your question fail."
        )
    if system.load_mw > system.capacity_mw * (1 + 1e-9):
        yield f"The load level is above the capacity of {number(system.capacity_mw, digits=6)} MW."
    if found.correction.forced:
        yield SHIFTERS_RESET
