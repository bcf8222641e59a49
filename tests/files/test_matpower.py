import numpy as np
import pytest
from pytest import approx

import gridrel
from gridrel import Case, InputError, check_case
from gridrel.files.networks import matpower_omissions, read_network, source, write_matpower
from tests.files.raw_samples import notes, raw_text, read_text, row
from tests.shared_files import matpower_path, shared_path

CASE = """function mpc = small
% It's a comment, with mpc.baseMVA = 1;
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1 3 0  0  0 0 1 1 0 230 1 1.1 0.9;  % slack
    7 1 90 30 0 5 1 1 0 230 1 1.1 0.9
];
mpc.gen = [1, 90, 0, Inf, -50, 1.02, 100, 1, 200, 20];
mpc.branch = [
    1 7 0.01 0.1 0.02 150 0 0 ... the rest follows
    0 0 1;
];
mpc.gencost = [2 0 0 3 0.1 20 500];
mpc.bus_name = {'It''s 100% [north]'; 'South'};
"""


def read(tmp_path, ending=""):
    return read_text(tmp_path, CASE + ending, ".m")


def test_a_plain_case(tmp_path):
    case = read(tmp_path)
    assert case["buses"].cells("label") == ["It's 100% [north]", "South"]
    unit, branch = row(case, "units", "G1-1"), row(case, "branches", "1-7-1")
    assert unit["running_cost"] == approx(20 + 0.1 * (200 + 20))
    assert "qmax_mvar" not in unit
    assert (branch["rating_mva"], "emergency_rating_mva" in branch) == (150, False)


@pytest.mark.parametrize(
    ("ending", "load_mw"),
    [
        ("mpc.bus(:, 3:4) = mpc.bus(:, [3 4]) / 1e3;", 0.09),
        ("define_constants; mpc.bus(end, PD) = -2^2 + 2^-1;", -3.5),
        ("x = [1 -2, 3 - 4]; mpc.bus(2, 3) = x(1, 2) * 10 + x(1, 3);", -21),
        ("mpc.bus(mpc.bus(:, 2) == 1, 3) = 5", 5),
        ("mpc.bus(:, 3) = [1 2]' .* [3; 4];", 8),
        ("on = 0;\nif on\n unknown(3)\nelseif ~on\n mpc.bus(2, 3) = 1;\nelse\n more\nend", 1),
        ("%{\nmpc.bus(2, 3) = 1;\n%}\nreturn\nmpc.bus(2, 3) = 2;", 90),
        ("old = mpc; old.bus(2, 3) = 1;", 90),
    ],
)
def test_statements_are_applied(tmp_path, ending, load_mw):
    assert row(read(tmp_path, ending), "buses", "7")["load_mw"] == approx(load_mw)


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ("mpc = scale_load(2, mpc);", "line 16: “scale_load.2, mpc.” is not understood"),
        ("\nfor k = 1:2\nend", "line 17: "),
        ("mpc.bus(:, PD) = 0;", "line 16: “PD"),
        ("mpc.bus(9, 3) = 0;", "line 16: .* cannot be worked out"),
        ("mpc.bus(2, 3) = NaN;", "line 7: In row 2 of bus, PD nan"),
        ("mpc.branch(1, 2) = 8;", "line 11: In row 1 of branch, T_BUS 8 is not in the bus matrix"),
        ("mpc.gen = [1 2 3\n4 5];", "line 17: This row has 2 values"),
        ("mpc.gen = [1 2 3", "line 16: A bracket opens here and never closes"),
        ("x = 1:1e12;", "line 16: "),
        ("x = " + "(" * 500 + "1" + ")" * 500, "line 16: "),
    ],
    ids=range(10),
)
def test_what_is_not_applied_is_refused_by_line(tmp_path, ending, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, ending)


def test_version_1_returns_separate_matrices(tmp_path):
    text = CASE.replace("function mpc", "function [baseMVA, bus, gen, branch]").replace("mpc.", "")
    assert read_text(tmp_path, text, ".m")["branches"] == read(tmp_path)["branches"]


def test_unit_conversions_of_the_distribution_cases():
    """Baran and Wu's feeder has 3715 kW, and 0.0922 Ω in its first branch at 12.66 kV."""
    case = read_network(matpower_path("case33bw"))
    assert case["buses"]["load_mw"].sum() == approx(3.715)
    assert case["branches"]["r_pu"][0] == approx(0.0922 / (12.66**2 / 10))
    assert "unit conversions, were applied" in notes(case)
    buses = read_network(matpower_path("case141"))["buses"]
    assert buses["load_mw"].sum() / np.hypot(buses["load_mw"], buses["load_mvar"]).sum() == approx(
        0.85
    )
    assert read_network(matpower_path("case533mt_hi")).setting("base_mva") == approx(50 / 3)


def test_the_small_bundled_cases_read_and_survive_export(tmp_path):
    paths = [p for p in matpower_path("case9").parent.glob("case*.m") if p.stat().st_size < 70_000]
    assert len(paths) > 45
    for path in paths:
        case = read_network(path)
        assert check_case(case) == [], path.name
        write_matpower(case, tmp_path / "out.m")
        again = read_network(tmp_path / "out.m")
        for key in ("system", "buses", "branches", "units", "dc_links"):
            assert again[key] == case[key], (path.name, key)


def test_the_pglib_sample_has_the_totals_of_its_file():
    path = shared_path("samples/pglib_opf_case179_goc.m")
    case, text = read_network(path), path.read_text()
    for name, key, column, at in (
        ("bus", "buses", "load_mw", 2),
        ("gen", "units", "capacity_mw", 8),
        ("branch", "branches", "x_pu", 3),
    ):
        lines = text.split(f"mpc.{name} = [")[1].split("];")[0].strip().splitlines()
        assert case[key][column].tolist() == [float(line.split()[at]) for line in lines]


def test_an_exported_raw_case_has_the_same_power_flow(tmp_path):
    case = read_text(tmp_path, raw_text(35))
    write_matpower(case, tmp_path / "2030 peak.m")
    assert (tmp_path / "2030 peak.m").read_text("utf-8").startswith("function mpc = case_2030_peak")
    before, after = (
        gridrel.run("power-flow", each).table("buses")["voltage_pu"]
        for each in (case, read_network(tmp_path / "2030 peak.m"))
    )
    assert after == approx(before, abs=1e-8)
    assert "Switched shunts are fixed at their settings." in matpower_omissions(case)


def test_export_numbers_named_buses_and_refuses_what_it_cannot_place(tmp_path):
    buses = [{"name": "Nord's", "load_mw": 30}, {"name": "South"}]
    branches = [{"name": "L", "from_bus": "South", "to_bus": "Nord's", "x_pu": 0.1}]
    unit = {"name": "G", "capacity_mw": 50}
    with pytest.raises(InputError, match="Units, row 2, column Bus"):
        write_matpower(Case.build(buses=buses, branches=branches, units=[unit]), tmp_path / "a.m")
    case = Case.build(buses=buses, branches=branches, units=[unit | {"bus": "South"}])
    write_matpower(case, tmp_path / "a.m")
    again = read_network(tmp_path / "a.m")
    assert again["buses"].cells("label") == ["Nord's", "South"]
    assert again["buses"].cells("control") == ["PQ", "slack"]
    assert row(again, "units", "G")["output_mw"] == 30


def test_files_that_are_too_large_missing_or_not_cases(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="could not be read"):
        read_network(tmp_path / "absent.m")
    with pytest.raises(InputError, match="not a MATPOWER case: it lacks baseMVA"):
        read_text(tmp_path, "x = 1;", ".m")
    monkeypatch.setattr(source, "MOST_BYTES", 100)
    with pytest.raises(InputError, match="the limit is"):
        read(tmp_path)
