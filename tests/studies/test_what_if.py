import pytest

import gridrel
from gridrel import Case, InputError, read_case

RTS = read_case("example:rts79")
NUMBERED = Case.build(
    buses={"name": ["1", "2"], "load_mw": [10, 80], "priority": [2, 1]},
    branches={"name": ["1", "2"], "from_bus": ["1", "1"], "to_bus": ["2", "2"], "x_pu": [0.1, 0.1]}
    | {"rating_mva": [50, 50], "emergency_rating_mva": [70, 70]},
    units=[{"name": "G", "bus": "1", "capacity_mw": 100}],
    contingencies=[{"name": "Tower", "branches": "1, 2"}],
)


def run(case=RTS, **options):
    return gridrel.run("what-if", case, **options)


@pytest.mark.parametrize(
    ("options", "cause", "mw"),
    [
        ({"out": ["L5", "L10"]}, "islanding", 136),
        ({"out": ["14"]}, "islanding", 194),
        ({"out": ["B18_U400_1", "B21_U400_1"]}, "generation", 245),
        ({"out": ["B18_U400_1"], "derated": ["B21_U400_1=100"]}, "generation", 145),
        ({"load_mw": 3500}, "generation", 95),
        ({"out": ["L2", "L7"]}, "overload", 5),
        ({"out": []}, "overload", 0),
    ],
)
def test_curtailment_that_can_be_worked_out_by_hand(options, cause, mw):
    result = run(**options)
    assert result[f"curtailment_{cause}"].value == pytest.approx(mw, abs=1e-5)
    total = result["curtailment"].value
    assert total == pytest.approx(mw, abs=1e-5)
    assert sum(result.table("buses")["curtailment_mw"]) == pytest.approx(total, abs=1e-5)
    supplied = options.get("load_mw", 2850) - total
    assert sum(result.table("units")["output_mw"]) == pytest.approx(supplied)
    assert max(result.table("branches")["loading"]) <= 100


def test_nothing_moves_while_nothing_is_overloaded():
    result = run(out=["L25"])
    branches = result.table("branches")
    assert result["redispatch"].value == 0
    assert branches["flow_mw"] == pytest.approx(branches["first_flow_mw"], abs=1e-4)


def test_redispatch_clears_an_overload_without_shedding():
    result = run(out=["L12"])
    assert result["overloads"].value == 1
    assert result["curtailment"].value == 0
    assert result["redispatch"].value == pytest.approx(296 - 175, abs=1e-3)


def test_a_shared_name_needs_its_prefix():
    with pytest.raises(InputError, match="branch:2 or bus:2"):
        run(NUMBERED, out=["2"])
    assert run(NUMBERED, out=["branch:2"])["curtailment"].value == pytest.approx(30)
    result = run(NUMBERED, out=["bus:2"])
    assert result["curtailment"].value == pytest.approx(80)
    assert result.overlays[0].out == {"branches": ("1", "2"), "buses": ("2",)}


def test_ratings_lists_and_priorities_count():
    assert run(NUMBERED, out=["branch:1"], ratings="emergency")[
        "curtailment"
    ].value == pytest.approx(10)
    assert run(NUMBERED, out=["Tower"])["curtailment"].value == pytest.approx(80)
    assert run(NUMBERED, derated=["G=85"], shedding="priority").table("buses")["bus"] == ("1",)


@pytest.mark.parametrize("text", ["G", "G=abc", "G=-1", "G=500", "H=5"])
def test_a_bad_derating_is_refused(text):
    with pytest.raises(InputError, match="Derated units"):
        run(NUMBERED, derated=[text])
