from itertools import combinations

import numpy as np

from gridrel.probability.capacity_table import CapacityTable
from gridrel.probability.piecewise_quadratic import QuadraticTable, terms_of
from gridrel.system.grid import Grid
from gridrel.system.system import System
from tests.studies.composite.cases import eleven_units, example
from tests.studies.probabilistic_flow.references import (
    convolved_tail,
    dense_flows,
    enumerated_overloads,
    factors,
    flow_study,
    overloads,
    updated_and_solved,
)
from tests.validation.check import Check

TITLE = "Probabilistic load flow"
NOTE = (
    "The eleven units are Preston's table 12.1 on the RTS network. His tables 11.1 and 11.2 take "
    "out one to three transformers of another network. On six branches they find errors up to "
    "12.1 MW, or 2.5 % of the rating, and with 710 MW of generation out as well up to 17.5 MW, or "
    "3.6 %. Here every branch must be within both limits, and each row is the one that comes "
    "nearest to them, over all such outages that split nothing and have an AC flow. With no unit "
    "out the agreement is by construction, since the study corrects its update by that AC flow."
)

_PROGRAM = "a linear program per state"
_SHORTFALL = {80: ("24.6181", "213.662"), 60: ("28.5549", "252.169"), 40: ("43.3353", "463.648")}
_UNLIMITED = ("23.4435", "203.430")
_TABLE_11_1, _TABLE_11_2 = (12.1, 0.025), (17.5, 0.036)
_TRANSFORMERS = ("L7", "L14", "L15", "L16", "L17")
_710_MW = ("B18_U400_1", "B23_U155_1", "B23_U155_2")


def _shortfall():
    for percent, references in _SHORTFALL.items():
        for load_mw, reference, alone in zip((2850, 3405), references, _UNLIMITED, strict=True):
            options = {"rating_factor": percent / 60, "load_mw": load_mw}
            what = f"Eleven units, ratings at {percent} %, {load_mw} MW"
            found = flow_study(eleven_units(), **options)
            yield Check(f"{what}: EDNS", found["edns"].value, reference, _PROGRAM)
            share = f"{float(reference) - float(alone):.3f}"
            sampled = flow_study(eleven_units(), samples=8192, **options)["edns_transmission"]
            yield Check(
                f"{what}: transmission EDNS, sampled",
                sampled.value,
                share,
                _PROGRAM,
                sampled.std_error,
            )
            if percent == 80:
                heuristic = found["edns_transmission_heuristic"].value
                yield Check(
                    f"{what}: transmission EDNS, heuristic",
                    heuristic,
                    share,
                    _PROGRAM,
                    tolerance=0.1,
                )


def _enumerated():
    result = flow_study(eleven_units())
    own = result["edns_own_loads"]
    yield Check(f"Eleven units: {own.label}", own.value, "37.1124", _PROGRAM)
    found, exact = overloads(result), enumerated_overloads(eleven_units())
    yield Check("Eleven units: branches that overload", len(found), str(len(exact)), "enumeration")
    ranked = sorted(exact, key=exact.get, reverse=True)
    for name in (*ranked[:-1:4], ranked[-1]):
        what = f"Eleven units: overload probability of {name}"
        yield Check(what, found[name], f"{exact[name]:.5e}", "enumeration")


def _convolved():
    case = example("rts96")
    grid, down = Grid.of(case), System.of(case).fleet.probability[:, 1]
    flows_mw = dense_flows(grid, np.ones(len(grid.branches), bool))[0] * grid.units.capacity_mw
    found = overloads(flow_study(case, order=0, rating_factor=0.8, samples=16))
    for name in (*list(found)[:-1:5], list(found)[-1]):
        branch = grid.branches.position[name]
        ways, rating_mw = (
            (flows_mw[branch], -flows_mw[branch]),
            0.8 * grid.branches.rating_mva[branch],
        )
        exact = sum(convolved_tail(-own, down, rating_mw - own.sum(), 0.002) for own in ways)
        what = f"RTS-96, ratings at 80 %: overload probability of {name}"
        yield Check(
            what, found[name], f"{exact:.3e}", "convolution on a 0.002 MW grid", tolerance=0.02
        )


def _order_of_error():
    random = np.random.default_rng(1)
    mw, down = random.integers(100, 900, 286), random.uniform(0.02, 0.12, 286)
    exact = CapacityTable.two_state(mw, down)
    terms = terms_of(np.column_stack([0 * mw, mw]), np.column_stack([1 - down, down]))
    outage_mw = 0.5 + exact.outage_mw[np.searchsorted(-exact.cumulative, [-1e-3, -1e-8, -1e-12])]
    steps_mw, expected = 58.197 * 2.0 ** np.arange(-2, 2), exact.lolp(mw.sum() - outage_mw)
    found = np.array([QuadraticTable.of(terms, step).tails(outage_mw)[0] for step in steps_mw])
    powers = np.polyfit(np.log(steps_mw), np.log(abs(found / expected - 1)), 1)[0]
    for value, reference, power in zip(found[2], expected, powers, strict=True):
        what = f"286 units, tail of {reference:.0e}"
        yield Check(
            f"{what}: on a 58 MW grid",
            value,
            f"{reference:.4e}",
            "the exact table",
            tolerance=0.005,
        )
        yield Check(f"{what}: power of the step in the error", power, "3.0", "published")


def _largest_error(what, found, sets, units_out):
    most_mw, share = _TABLE_11_2 if units_out else _TABLE_11_1
    allowed_mw = np.minimum(most_mw, share * found.system.rating_mw)
    updated, solved = updated_and_solved(found, sets, units_out)
    at = np.unravel_index((abs(updated - solved) / allowed_mw).argmax(), solved.shape)
    what = f"RTS-79, {what} out: flow on {found.system.grid.branches.names[at[1]]} (MW)"
    tolerance = allowed_mw[at[1]] / abs(solved[at])
    return Check(what, updated[at], f"{solved[at]:.1f}", "a full AC flow", tolerance=tolerance)


def _updated():
    found = factors(example("rts79"), factors="ac")
    chosen = [found.system.grid.branches.position[name] for name in _TRANSFORMERS]
    yield _largest_error("3 of the transformers", found, combinations(chosen, 3), ())
    yield _largest_error("any branch and 710 MW", found, combinations(range(38), 1), _710_MW)
    for size in (2, 3):
        what = f"{size} of the transformers and 710 MW"
        yield _largest_error(what, found, combinations(chosen, size), _710_MW)


def checks():
    return [*_shortfall(), *_enumerated(), *_convolved(), *_order_of_error(), *_updated()]
