from gridrel import read_case
from gridrel.system.system import System
from tests.shared_files import SHARED
from tests.studies.multi_area.cases import (
    example,
    peaking_areas,
    run,
    two_rts,
    with_column,
    with_rows,
)
from tests.validation.check import Check

TITLE = "Multi-area"
NOTE = (
    "Singh's system is that of his table 9.2, and the three-area tie that of table 2 in Singh, "
    "Patton and others (1987). Two RTS are two copies of RTS-79 with a 300 MW tie and no loss "
    "sharing. PRAS steps through whole hours where GridRel follows continuous time; the expected "
    "hours and energy are the same. The two small areas have 18 units with every rule for starting "
    "and stopping; the [study's page](studies/multi-area.md#how-well-the-methods-agree) compares "
    "the methods on a larger system."
)

_SINGH = {
    0: ("1.64035e-3", "1.64035e-3"),
    25: ("9.00464e-4", "8.94798e-4"),
    125: ("1.44838e-4", "1.19425e-4"),
    250: ("5.90150e-5", "2.40163e-5"),
    625: ("5.55797e-5", "1.67990e-5"),
}
_METHODS = {"two-area": {}, "decomposition": {}, "chronological": {"years": 5000}}


def _index(what, index, reference, source, **details):
    return Check(what, index.value, reference, source, index.std_error or 0.0, **details)


def _singh():
    for mw, references in _SINGH.items():
        case = with_column(example("two-areas"), "ties", "capacity_mw", mw)
        for model, reference in zip(("correlated", "independent"), references, strict=True):
            lolp = run(case, method="two-area", load_model=model).table("areas")["lolp"][0]
            what = f"Singh's system A, {mw} MW tie, {model} loads: LOLP"
            yield Check(what, lolp, reference, "enumeration")


def _two_rts():
    for method, options in _METHODS.items():
        result, name = run(two_rts(), method=method, **options), f"Two RTS, {method}"
        yield _index(f"{name}: system LOLH (h/yr)", result["lolh"], "2.04901", "enumeration")
        yield _index(f"{name}: system EUE (MWh/yr)", result["eue"], "249.858", "enumeration")
        area = result.table("areas").rows()[0]
        for key, label, reference in (
            ("lolh", "LOLH (h/yr)", "1.10740"),
            ("eue", "EUE (MWh/yr)", "124.929"),
        ):
            error = area.get(f"{key}_std_error", 0.0)
            yield Check(f"{name}: area {label}", area[key], reference, "enumeration", error)


def _limits():
    tie = {"capacity_mw": 1e5, "from_area": "A"}
    case = with_rows(example("rts96"), ties=[tie | {"name": to, "to_area": to} for to in "BC"])
    result = run(case)
    yield _index("RTS-96, unlimited ties: LOLH (h/yr)", result["lolh"], "0.138914", "published")
    yield _index("RTS-96, unlimited ties: EUE (MWh/yr)", result["eue"], "24.2603", "convolution")
    area = result.table("areas").rows()[0]
    yield Check(
        "RTS-96, an isolated area: LOLH (h/yr)", area["lolh_isolated"], "9.39418", "published"
    )
    yield Check(
        "RTS-96, an isolated area: LOLF (1/yr)", area["lolf_isolated"], "2.01967", "convolution"
    )
    clustered = run(two_rts(), method="two-area", load_model="correlated")["lolh"]
    what = "Two RTS in 100 load states: system LOLH (h/yr)"
    yield _index(what, clustered, "2.04901", "enumeration by hour", tolerance=0.01)


def _tie_states():
    ties = System.of(example("three-areas")).ties
    references = ("0.0000165", "0.002469", "0.024509", "0.973005")
    for mw, share, reference in zip(
        (0, 200, 400, 600), ties.probability[0], references, strict=True
    ):
        yield Check(
            f"Three-area tie: probability of {mw} MW", share, reference, "balance equations"
        )


def _pras():
    path = SHARED / "samples" / "pras" / "rts.pras"
    if path.exists():
        result = run(read_case(path), method="chronological", years=10_000)
        yield _index(
            "PRAS's RTS-GMLC: LOLH (h)",
            result["lolh"],
            "0.0015",
            "published",
            reference_error=0.0002,
        )
        yield _index(
            "PRAS's RTS-GMLC: EUE (MWh)", result["eue"], "0.20", "published", reference_error=0.04
        )


def _commitment():
    model = run(peaking_areas(), commitment="pool")
    simulated = run(peaking_areas(), commitment="pool", method="chronological", years=500)
    for key, label in (("lolh", "LOLH (h/yr)"), ("eue", "EUE (MWh/yr)"), ("lolf", "LOLF (1/yr)")):
        other, what = simulated[key], f"Two small areas, pool commitment: {label}"
        yield _index(
            what, model[key], f"{other.value:.4g}", "simulation", reference_error=other.std_error
        )


def checks():
    return [*_singh(), *_two_rts(), *_limits(), *_tie_states(), *_pras(), *_commitment()]
