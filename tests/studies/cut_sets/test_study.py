import json
from itertools import combinations

import numpy as np
import pytest

import gridrel
from gridrel import Cancelled, Case, InputError, Progress
from gridrel.cli.main import main
from gridrel.files.examples import load_example
from gridrel.files.writing import write_case
from gridrel.network.curtailment import least_curtailment
from gridrel.system.grid import Grid
from tests.studies.cut_sets.brute_force import BRIDGE, network, run, sets_in

Q = 5 / 8765
UNIT = [{"name": "G", "bus": "S", "capacity_mw": 500}]


def feeder(**tables):
    """Two circuits to a load of 100 MW."""
    more = {"x_pu": [0.4, 0.4]} | tables.pop("more", {})
    return network(("ST", "ST"), buses={"load_mw": [0, 100]}, more=more, units=UNIT, **tables)


def test_the_command_on_a_workbook_with_only_buses_and_branches(tmp_path, capsys):
    write_case(network(BRIDGE, repair_h=5), path := tmp_path / "bridge.xlsx")
    flags = "--source S --sink T --normal-weather-h 200 --adverse-weather-h 1.5 --adverse-share 0.2"
    assert main(["run", "cut-sets", str(path), *flags.split(), "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    index = answer["indices"]["frequency"]
    assert answer["warnings"] == []
    assert index["lower"] < index["value"] < index["upper"]
    assert len(answer["tables"]["cut_sets"]) == 4


def test_a_lower_order_shows_what_it_leaves_out():
    result = run(network(BRIDGE), order=2)
    assert sets_in(result) == {frozenset("12"), frozenset("34")}
    assert result["markov_probability"].value == pytest.approx(
        run(network(BRIDGE))["probability"].value
    )
    assert result["probability"].upper < result["markov_probability"].value


def test_customer_indices_and_temporary_interruptions_of_a_chain():
    more = {
        "transient_rate": [4, 2],
        "transient_s": [None, 20],
        "temporary_rate": [0, 1],
        "maintenance_rate": [0, 2],
        "maintenance_h": [None, 6],
    }
    buses = {"load_mw": [10, 0, 30], "customers": [100, None, 300]}
    result = run(network(("SA", "AT"), buses=buses, more=more), sink="AT")
    one, both = 0.5 * (1 - Q), (1 - Q) ** 2
    saifi, lost = (one + 3 * both) / 4, (Q + 3 * (1 - both)) / 4
    assert result["saifi"].value == pytest.approx(saifi)
    assert result["saidi"].value == pytest.approx(8760 * lost)
    assert result["caidi"].value == pytest.approx(8760 * lost / saifi)
    assert result["asai"].value == pytest.approx(1 - lost, abs=1e-14)
    assert result["maifi"].value == pytest.approx((4 + 3 * 6) / 4 * (1 - Q))
    assert result["eue"].value == pytest.approx(8760 * (10 * Q + 30 * (1 - both)))
    assert result.table("load_points")["planned_h"] == (12, 0)
    rows = [row for row in result.table("temporary").rows() if row["load_point"] == "T"]
    assert [row["frequency"] / (1 - Q) for row in rows] == pytest.approx([4, 2, 1])
    assert rows[2]["interrupted_mwh"] == pytest.approx(30 * 0.5 * (1 - Q))


def test_a_transient_interrupts_while_the_other_circuit_is_out():
    more = {"transient_rate": [4, 0], "maintenance_rate": [0, 1], "maintenance_h": [0, 24]}
    (row,) = run(network(("ST", "ST"), more=more)).table("temporary").rows()
    assert row["frequency"] == pytest.approx(4 * (Q + 24 / 8760), rel=1e-3)


def test_flow_limits_by_load_level():
    day = np.array([50.0] * 16 + [100.0] * 8)
    case = feeder(more={"rating_mva": [60, 60]}, load={"System": np.tile(day, 365)})
    result = gridrel.run("cut-sets", case, method="flow")
    rows = {row["members"]: row["above_load"] for row in result.table("cut_sets").rows()}
    assert rows == {"1": 60, "2": 60, "1, 2": 0}
    either, both = 1 - (1 - Q) ** 2, Q**2
    assert result["probability"].value == pytest.approx(either / 3 + 2 * both / 3)
    frequency = (1 - Q) ** 2 / 3 + 2 / 3 * both * 2 * 876 + 365 * (either - both)
    assert result["frequency"].value == pytest.approx(frequency)
    assert result["markov_frequency"].value == pytest.approx(frequency)


def test_flow_cut_sets_are_the_least_outages_that_shed_load():
    case = load_example("rbts").case
    grid, shedding = Grid.of(case), {}
    for out in (c for size in (1, 2) for c in combinations(range(9), size)):
        found = least_curtailment(grid, on=~np.isin(np.arange(9), out))
        shedding[frozenset(grid.branches.names[list(out)])] = found.shed_mw[2] > 1e-3
    failing = {names for names, sheds in shedding.items() if sheds}
    expected = {names for names in failing if not any(other < names for other in failing)}
    result = gridrel.run("cut-sets", case, method="flow", sink=("3",), order=2, load_levels=())
    assert sets_in(result) == expected != set()
    follow_up, row = result.table("cut_sets").follow_up, result.table("cut_sets").rows()[0]
    what_if = gridrel.run("what-if", case, out=row["members"].split(", "), **follow_up.options)
    assert what_if["curtailment"].value > 0


def test_flow_keeps_losses_of_connection_beyond_its_order():
    case = network(["ST"] * 4, buses={"load_mw": [0, 100]}, more={"x_pu": [0.1] * 4}, units=UNIT)
    assert sets_in(gridrel.run("cut-sets", case, method="flow")) == {frozenset("1234")}
    assert sets_in(gridrel.run("cut-sets", case, method="flow", order=3)) == set()


def test_the_voltage_limit_against_the_two_bus_formula():
    """With no reactive load, V⁴ − E²V² + (PX)² = 0."""
    units = [UNIT[0] | {"voltage_setpoint_pu": 1.0}]
    case = feeder().with_tables(Case.build(units=units)["units"])
    voltage_pu = np.sqrt(0.5 + np.sqrt(0.25 - 0.4**2))
    for margin, expected in ((0.002, {"1", "2"}), (-0.002, {"1, 2"})):
        result = gridrel.run("cut-sets", case, method="voltage", vmin_pu=voltage_pu + margin)
        assert set(result.table("cut_sets")["members"]) == expected
    collapsing = feeder(more={"x_pu": [0.6, 0.6]})
    result = gridrel.run("cut-sets", collapsing, method="voltage", vmin_pu=0.1)
    assert set(result.table("cut_sets")["members"]) == {"1", "2"}


def test_units_and_station_outages_as_members():
    units = [UNIT[0] | {"forced_outage_rate": 0.02, "mttr_h": 50}]
    station = [{"name": "Feeder bay", "loads": "T", "outage_rate": 0.1, "duration_h": 2}]
    case = feeder(station_outages=station).with_tables(Case.build(units=units)["units"])
    for method in ("network", "flow"):
        result = gridrel.run("cut-sets", case, method=method, unit_outages=True)
        assert set(result.table("cut_sets")["members"]) == {"G", "Feeder bay", "1, 2"}
        works = 0.98 * (1 - Q**2) * 8760 / 8760.2
        assert result["probability"].value == pytest.approx(1 - works)


def test_typed_cut_sets_need_no_network():
    parts = [{"name": name, "outage_rate": 0.5, "repair_h": 10} for name in "12345"]
    typed = {"members": ["1, 2", "4, 3", "1, 4, 5", "2, 3, 5", "1, 2, 3"]}
    case = Case.build(supply_components=parts, cut_sets=typed)
    result = gridrel.run("cut-sets", case, method="typed", adverse_share=0.5)
    found = run(network(BRIDGE), adverse_share=0.5)
    assert result["frequency"] == found["frequency"]
    assert "row 6" in result.warnings[0]


def test_a_load_that_is_lost_with_nothing_out():
    day = np.array([50.0] * 18 + [100.0] * 6)
    case = feeder(more={"rating_mva": [40, 40]}, load={"System": np.tile(day, 365)})
    result = gridrel.run("cut-sets", case, method="flow", adverse_share=0.3)
    assert result["probability"].value == pytest.approx(0.25 + 0.75 * 2 * Q, rel=1e-4)
    assert "everything in service" in result.warnings[0]


def test_nothing_fails():
    result = run(network(BRIDGE, rate=0))
    assert result["probability"].value == result["frequency"].value == 0
    assert "nothing ever fails" in result.warnings[0]


def test_row_order_plays_no_part():
    case = load_example("supply-points").case
    turned = case.with_tables(
        *(case[key].take(np.arange(len(case[key]))[::-1]) for key in ("branches", "common_mode"))
    )
    first, second = (gridrel.run("cut-sets", each) for each in (case, turned))
    assert (first.indices, first.tables) == (second.indices, second.tables)
    table = first.table("cut_sets")
    lit = dict(zip(table["members"], table[table.highlight], strict=True))
    assert lit["Towers 1-3, Towers 2-4"] == "L1, L2, L6, L7"


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        (network(BRIDGE), {"sink": ("T",)}, "Sources: name at least one"),
        (network(BRIDGE), {"source": ("S",)}, "Load points: name at least one"),
        (network(("SA", "BT")), {"source": ("S",), "sink": ("T",)}, "No path leads .* to T"),
        (feeder(more={"repair_h": [10, None]}), {}, "row 3, column Repair time"),
        (feeder(more={"maintenance_rate": [1, 0]}), {}, "row 2, column Maintenance time"),
        (feeder(), {"method": "flow", "sink": ("S",)}, "no load to lose"),
        (feeder(), {"method": "typed"}, "Sheet Cut sets"),
        (feeder(cut_sets={"members": ["1, 9"]}), {"method": "typed"}, "“9” is not in"),
        (Case(), {}, "Sheet Buses"),
    ],
)
def test_bad_input_is_named(case, options, message):
    with pytest.raises(InputError, match=message):
        gridrel.run("cut-sets", case, **options)


def test_connections_need_no_buses_table():
    whole = network(BRIDGE)
    bare, ends = Case().with_tables(whole["branches"]), {"source": "S", "sink": "T"}
    first, second = (gridrel.run("cut-sets", case, **ends) for case in (whole, bare))
    assert first.indices == second.indices


def test_it_can_be_cancelled():
    progress = Progress(lambda update: progress.cancel())
    with pytest.raises(Cancelled):
        gridrel.run("cut-sets", load_example("rts96").case, progress=progress, method="flow")
