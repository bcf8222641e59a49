"""Every feature of the model, and every pair, through every adequacy study and method."""

from itertools import combinations, combinations_with_replacement

import numpy as np
import pytest

from gridrel import Case, Progress, run
from gridrel.studies import catalog
from gridrel.studies.framework.runner import left_out_of
from gridrel.system import features
from tests.adequacy import plain_simulation
from tests.adequacy.generated_cases import CERTAIN, FEATURES, generated

AREAS, NETWORK = {"tie_curve": False}, {"load": "hourly", "well_being": False}
SIMULATORS = (
    ("static", {"method": "chronological"}),
    ("multi-area", {"method": "chronological"} | AREAS),
    ("composite", {"method": "chronological"} | NETWORK),
)
EXACT = (
    ("static", {}),
    ("multi-area", {"method": "decomposition"} | AREAS),
    ("multi-area", {"method": "two-area"} | AREAS),
    ("composite", {"method": "enumeration", "cut_off": 0.0} | NETWORK),
)
SAMPLING = ("composite", {"samples": 2000} | NETWORK)
STORES = {features.STORAGE, features.RESERVOIRS, features.DEMAND_RESPONSE}
NO_STEPS = "Frequency leaves out the step in capacity"

#: Some 900 comparisons are made, so a chance difference of this many errors is unlikely in any.
MOST_ERRORS = 4.5


def pairs(names):
    chosen = [tuple(dict.fromkeys(pair)) for pair in combinations_with_replacement(names, 2)]
    return pytest.mark.parametrize("chosen", [(), *chosen, tuple(names)], ids="+".join)


def results(case, methods, chosen, **effort):
    """The results of the methods that honour the case. The others must say what they left out."""
    brought = set().union(*(FEATURES[name][1] for name in chosen))
    for name, values in methods:
        result = run(name, case, progress=Progress(workers=1), **values, **effort)
        options = catalog.find(name).load().options(**values, **effort)
        left_out = [o for o in left_out_of(name, case, options) if o.feature in brought]
        for omission in left_out:
            assert any(omission.effect in warning for warning in result.warnings)
        if not left_out:
            yield result


@pairs(sorted(FEATURES))
def test_methods_agree_or_say_what_they_leave_out(chosen):
    tables = generated(chosen)
    case, stored = Case.build(**tables), any(FEATURES[name][1] & STORES for name in chosen)
    simulated = list(results(case, SIMULATORS, chosen, years=400))
    exact, sampled = list(results(case, EXACT, chosen)), list(results(case, [SAMPLING], chosen))
    assert len(simulated) == len(SIMULATORS) and (stored or len(exact) >= 2)
    plain = dict(zip(("lolh", "eue"), plain_simulation.simulate(tables, 2000, 3), strict=True))
    # When a store runs out within a step, the hours short depend on the step and the energy not.
    for key in ("eue",) if stored else ("eue", "lolh"):
        mean, error = plain[key].mean(), plain[key].std() / np.sqrt(len(plain[key]))
        assert error < 0.03 * mean
        for index in (result[key] for result in (*simulated, *exact, *sampled)):
            assert abs(index.value - mean) < MOST_ERRORS * np.hypot(error, index.std_error or 0)
    for key in ("eue", "lolh", "lolf"):
        whole = [r for r in exact if key != "lolf" or NO_STEPS not in " ".join(r.assumptions)]
        for one, other in combinations(whole, 2):
            assert one[key].value == pytest.approx(other[key].value, rel=1e-6), key
        assert simulated[0][key].value == pytest.approx(simulated[1][key].value, rel=1e-9), key


@pairs(CERTAIN)
def test_with_perfect_units_the_simulators_agree_to_the_digit(chosen):
    tables = generated(chosen, perfect=True)
    tables["load"] = {area: 1.25 * mw for area, mw in tables["load"].items()}
    (lolh,), (eue,) = plain_simulation.simulate(tables, 1, 1)
    assert eue > 0
    case = Case.build(**tables)
    for result in (*results(case, SIMULATORS, chosen, years=2), *results(case, EXACT, chosen)):
        found = result["lolh"].value, result["eue"].value
        assert found == pytest.approx((lolh, eue), rel=1e-9), result.stamp.settings
