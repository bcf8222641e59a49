from gridrel import Progress
from gridrel.studies.framework.runner import run_study
from tests.shared_files import SHARED, shared_case
from tests.studies.composite.cases import (
    composite,
    copper_plate,
    dependent_triangle,
    eleven_units,
    example,
)
from tests.studies.composite.exact_markov import exact_indices
from tests.validation.check import Check

TITLE = "Composite generation and transmission"
NOTE = (
    "DC flow, normal ratings and least curtailment. The CIGRE guide's 125,215 and 145,819 MWh for "
    "the RTS at constant peak rest on two programs' own shedding policies and on few samples or "
    "contingencies; the exact lack of generation alone is 128,717 MWh. "
    "`python -m tests.validation.plain_composite` derives the references again, with a linear "
    "program per state."
)

_PROGRAM = "a linear program per state"
_EFFORT = {"enumeration": {}, "sampling": {"samples": 8192}, "chronological": {"years": 250}}


def _against(what, result, source=_PROGRAM, **references):
    """Each reference is text, or text and its standard error."""
    for key, reference in references.items():
        text, error = (reference, 0.0) if isinstance(reference, str) else reference
        index = result[key]
        yield Check(
            f"{what}: {index.label}", index.value, text, source, index.std_error or 0, error
        )


def _test_systems():
    rbts, rts = example("rbts"), example("rts79")
    for method, effort in _EFFORT.items():
        options = {"method": method, **effort}
        yield from _against(
            f"RBTS at peak, {method}",
            composite(rbts, **options),
            lolp="0.00976131",
            edns="0.120008",
        )
        found = composite(rbts, load="hourly", **options)
        yield from _against(f"RBTS hourly, {method}", found, lolh="11.0857", eue="132.694")
    found = composite(rts, **_EFFORT["sampling"])
    yield from _against("RTS-79 at peak", found, lolp=("0.08464", 3e-5), edns=("14.700", 0.003))
    for method in ("sampling", "chronological"):
        found = composite(rts, load="hourly", method=method, **_EFFORT[method])
        yield from _against(
            f"RTS-79 hourly, {method}", found, lolh=("10.508", 0.014), eue=("1300.3", 0.7)
        )
    found = composite(rts, rating_factor=0.6, samples=16384)
    yield from _against("RTS-79, ratings × 0.6", found, lolp=("0.1380", 4e-4), edns=("22.47", 0.04))
    found = composite(eleven_units(), method="enumeration")
    yield from _against("Eleven units", found, lolp="0.181810", edns="37.1124")
    if (SHARED / "cases" / "texas2000.xlsx").exists():
        found = composite(shared_case("texas2000"), samples=2560)
        yield from _against(
            "2,000 buses at peak", found, lolp=("0.0376", 0.0012), edns=("6.79", 0.21)
        )
        lack_mw = found["eue_generation"].value / 8760
        yield Check(
            "2,000 buses at peak: lack of generation (MW)", lack_mw, "4.4950", "convolution"
        )


def _without_a_network():
    static = run_study("static", example("rts79"), progress=Progress(workers=1))
    exact = {key: f"{static[key].value:.7g}" for key in ("lolh", "eue", "lolf")}
    efforts = {
        "enumeration": {"order": 2},
        "sampling": {"samples": 500},
        "chronological": {"years": 20},
    }
    for method, effort in efforts.items():
        found = composite(copper_plate(example("rts79")), load="hourly", method=method, **effort)
        yield from _against(f"RTS-79, perfect network, {method}", found, "static reserve", **exact)


def _dependent_outages():
    exact = {key: f"{exact_indices()[key]:.7g}" for key in ("lolp", "edns", "lolf")}
    for method, effort in _EFFORT.items():
        found = composite(dependent_triangle(), method=method, **effort)
        what = f"Common mode, station fault and weather, {method}"
        yield from _against(what, found, "the whole Markov model", **exact)


def checks():
    return [*_test_systems(), *_without_a_network(), *_dependent_outages()]
