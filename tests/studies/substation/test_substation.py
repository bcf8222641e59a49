import random
import re
from pathlib import Path

import numpy as np
import pytest

import gridrel
from gridrel import Cancelled, Case, InputError, Progress, read_case
from gridrel.model.edits import append_rows, set_cells
from gridrel.model.switchyard import Equipment, Station
from gridrel.model.table import Table
from gridrel.model.tables import SCHEMAS
from gridrel.model.validation import check_case
from gridrel.model.yard_templates import TEMPLATES
from gridrel.studies.substation.effects import effects_of, yard_of
from gridrel.studies.substation.modes import Modes, Stage
from gridrel.studies.substation.options import SubstationOptions
from gridrel.studies.substation.spares import Stock
from tests.studies.substation.simulation import Switchyard
from tests.studies.substation.stations import HARSH, drawn, standard, two_transformers

MANUAL = Path(__file__).parents[3] / "docs" / "studies" / "substation.md"


def run(case=None, **options):
    return gridrel.run("substation", Case() if case is None else case, **options)


def by(result, table, key):
    return {row[key]: row for row in result.table(table).rows()}


def applied(case, proposal):
    return proposal.applied_to(case)


@pytest.mark.parametrize(("inputs", "outputs"), [(1, 1), (1, 2), (5, 2), (3, 10)])
def test_templates_have_their_breakers_for_any_terminals(inputs, outputs):
    n = inputs + outputs
    counts = (n, n + 1, n, max(n + n % 2, 8) + 2, (3 * n + 1) // 2, 2 * n)
    for key, count in zip(TEMPLATES, counts, strict=True):
        case = standard(key, inputs, outputs)
        nodes = case["yard_nodes"]
        assert not check_case(case)
        assert (case["yard_devices"]["kind"] == "breaker").sum() == count
        assert Station.of(case, "A").normal_counts() == (inputs, outputs)
        assert len(set(zip(nodes["diagram_x"], nodes["diagram_y"], strict=True))) == len(nodes)


@pytest.mark.parametrize(
    "case",
    [standard("main-and-transfer", 1, 2), standard("double-ring", 2, 3), two_transformers()],
)
def test_effects_agree_with_brute_force(case):
    modes, plain = Modes.of(Station.of(case, "A"), SubstationOptions()), Switchyard(case)
    parts, draw = modes.station.components, random.Random(1)
    words = {
        Stage.OPENED: "opened",
        Stage.MAINTENANCE: "maintenance",
        Stage.STUCK_OPEN: "stuck open",
    }

    def said(mode):
        name = parts[mode.component].name
        if mode.stage is Stage.FAULT:
            return name, frozenset([parts[mode.stuck].name] * (mode.stuck >= 0))
        return name, words.get(mode.stage, "isolated" if mode.nodes else "broken")

    states = [[*draw.sample(range(modes.plain), 2), draw.randrange(len(modes))] for _ in range(300)]
    states = [s for s in states if len(set(modes.group[s])) == 3]
    served = effects_of(yard_of(modes), np.array(states).T)[0][:, 0]
    for state, bits in zip(states, served, strict=True):
        ours = {t.name for at, t in enumerate(modes.station.terminals) if bits >> at & 1}
        story = frozenset(said(modes.listed[number]) for number in state if number)
        assert ours == plain.served(story), story


def test_a_single_bus_by_hand():
    result = run(layouts=["single-bus"], inputs=1, outputs=2, spares=False, maintenance=False)
    breakers, disconnectors, bus = 3 * (0.11 * 53 + 5), 6 * (0.001 * 17 + 0.015), 0.006 * 32 + 0.15
    assert result["unavailability"].value == pytest.approx(breakers + disconnectors + bus, 3e-3)
    assert result["frequency"].value == pytest.approx(3 * 0.21 + 6 * 0.002 + 0.011, 5e-3)
    row = result.table("layouts").rows()[0]
    assert row["bus_share"] == pytest.approx(100 * bus / (breakers + disconnectors + bus), 0.01)
    assert sum(result.table("components")["share"]) == pytest.approx(100)
    # The other feeder's faults take this one out too, until switching.
    own = 2 * 0.21 + 0.11 + 4 * 0.002 + 0.001 + 0.011
    assert by(result, "terminals", "terminal")["Out 1"]["frequency"] == pytest.approx(own, 5e-3)


def test_maintenance_that_alone_takes_a_terminal_out_is_planned():
    result = run(layouts=["single-bus", "main-and-transfer"], inputs=1, outputs=2, order=2)
    rows = by(result, "layouts", "layout")
    assert rows["Single bus"]["planned"] == pytest.approx(3 * 0.25 * 70)
    assert rows["Main and transfer"]["planned"] == 0


def test_every_class_of_event_of_the_guide_arises():
    devices = [f"Q{n} breaker a b" for n in range(2)] + ["S breaker a b open automatic"]
    found = set(run(drawn(devices, ["In a", "Out b"])).table("classes")["class"])
    for case, least in (
        (standard("ring", 2, 2), 2),
        (standard("ring", 3, 3), 1),
        (two_transformers(), 2),
    ):
        found |= set(run(case, min_inputs=1, min_outputs=least).table("classes")["class"])
    found |= set(run(standard("single-bus", 1, 1)).table("classes")["class"])
    assert found >= {
        "Repair",
        "Switching",
        "Double repair",
        "Repair + switching",
        "Maintenance + repair",
        "Maintenance + switching",
        "Switching + stuck breaker",
        "Repair + stuck-open switch",
        "Switching + stuck-open switch",
        "Triple repair",
        "Double repair + switching",
        "Maintenance + repair + switching",
        "Double repair + stuck-open switch",
        "Maintenance + repair + stuck-open switch",
        "Maintenance + double repair",
    }


def test_one_spare_serves_one_of_two_failures():
    def stock(spares):
        return Stock.of(Equipment("B", 0.11, 0.1, 3, 50, spares=spares, replacement_h=10), 12)

    load = 12 * 0.21 * 60 / 8760
    assert stock(1).at_hand == pytest.approx(1 / (1 + load))
    assert stock(1).outage_h[0] == pytest.approx((10 + 50 * load) / (1 + load))
    assert 10 < stock(1).outage_h[0] < stock(1).outage_h[1] < stock(1).outage_h[2] < 50
    assert stock(12).outage_h == pytest.approx((10, 10, 10))
    assert stock(0).outage_h == (50, 50, 50)


@pytest.mark.parametrize(("spares", "factor"), [(False, 1), (True, 1), (False, 0.2), (True, 0.2)])
def test_breaker_and_a_half_beats_the_double_ring_as_the_manual_says(spares, factor):
    options = {"spares": spares, "breaker_rate_factor": factor, "order": 2}
    layouts = ["double-ring", "breaker-and-a-half"]
    results = [run(layouts=layouts, switching=on, **options) for on in (True, False)]
    for result in results:
        assert result.table("layouts")["layout"] == ("Breaker-and-a-half", "Double ring")
    for name in ("Breaker-and-a-half", "Double ring"):
        start = f"| {name} | {'Yes' if spares else 'No'} | {factor * 100:.0f} % |"
        line = re.search(re.escape(start) + "(.*)", MANUAL.read_text(encoding="utf-8"))[1]
        rows = [by(result, "layouts", "layout")[name] for result in results]
        ours = [row[key] for row in rows for key in ("unavailability", "frequency")]
        assert [float(x) for x in re.findall(r"[\d.]+", line)[2:]] == pytest.approx(ours, 0.006)


def test_the_order_of_rows_does_not_matter():
    case = standard("main-and-transfer", 1, 2)
    shuffled = case.with_tables(
        *(t.take(np.random.default_rng(1).permutation(len(t))) for t in case.filled())
    )
    assert run(case, order=2).tables == run(shuffled, order=2).tables


def test_a_standby_input_counts_only_once_it_is_closed():
    devices = ["Q1 breaker a B", "Q2 breaker s B open automatic"]
    types = Case.build(
        yard_equipment=[
            {"name": "Breaker", "passive_rate": 0.1, "repair_h": 50, "stuck_probability": 0.1},
            {"name": "Bus"},
        ]
    )
    result = run(drawn(devices, ["In1 a", "In2 s", "Out B"], types))
    assert result["frequency"].value == pytest.approx(0.1 * 0.1, 0.02)
    assert "standby" in result.warnings[0]


def test_a_circuit_s_own_fault_reaches_the_composite_study_only_with_a_stuck_breaker():
    line = {"active_rate": 1.0, "switching_h": 1, "repair_h": 10}
    types = [{"name": "Terminal", **line}, {"name": "Breaker", "stuck_probability": 0.01}]
    case = read_case("example:substation").with_tables(
        Table.from_rows(
            SCHEMAS["yard_equipment"], [*types, {"name": "Bus"}, {"name": "Disconnector"}]
        )
    )
    rows = run(case, order=2, min_event_rate=0.005).proposals[0].rows
    assert len(rows) == 5 and all(row["name"].count(" + ") == 1 for row in rows)
    assert [row["outage_rate"] for row in rows] == pytest.approx([0.02] * 5, 0.08)


def test_station_outages_add_their_share_to_the_composite_study():
    case = read_case("example:substation")
    result = run(case, stations=["Station 3"], layouts=["single-bus"], bus="3", order=2)
    ring, single = result.proposals
    changed = applied(applied(case, single), ring)
    table = changed["station_outages"]
    assert not check_case(changed)
    assert set(table["station"][table.values("in_service")]) == {"Station 3"}
    before, after = (gridrel.run("composite", c, method="enumeration") for c in (case, changed))
    # The 85 MW at bus 3 are lost while their terminal is; the other events add little.
    terminals = result.table("terminals").rows()
    hours = next(t["unavailability"] for t in terminals if t["drawn"] == "Station 3 Load")
    assert 1 <= (after["edns"].value - before["edns"].value) / (85 * hours / 8760) < 1.25


@pytest.mark.parametrize(
    ("table", "column", "value", "message"),
    [
        ("yard_devices", "to_node", "nowhere", "row 2, column To node: “nowhere” is not in"),
        ("yard_devices", "automatic", True, "Only a normally open switch"),
        ("yard_nodes", "station", "B", "are in different stations"),
        ("yard_equipment", "repair_h", None, "row 2, column Repair time"),
        ("yard_equipment", "replacement_h", 0, "Spares need a replacement time"),
        ("yard_terminals", "role", "output", "no closed path joins an input"),
    ],
)
def test_bad_input_is_named(table, column, value, message):
    with pytest.raises(InputError, match=message):
        run(set_cells(standard("ring", 1, 2), table, column, [0, 1], [value, value]))


def test_bad_options_are_named():
    with pytest.raises(InputError, match="Ring serves 2 inputs, and 3 are needed"):
        run(layouts=["ring"], inputs=2, min_inputs=3)
    with pytest.raises(InputError, match="no station “X”"):
        run(stations=["X"])
    with pytest.raises(InputError, match="at most 60 terminals"):
        run(inputs=40, outputs=40)


def test_equipment_that_never_fails_or_is_never_used():
    types = Case.build(yard_equipment={"name": ["Breaker", "Bus", "Disconnector", "Spare part"]})
    result = run(types, layouts=["ring"], inputs=1, outputs=1)
    assert result["unavailability"].value == 0 and "no event" in result.summary
    assert "row 5" in result.warnings[0] and len(result.warnings) == 1


def test_more_maintenance_than_the_year_holds_is_reported():
    case = set_cells(HARSH, "yard_equipment", "maintenance_rate", [0], [100])
    result = run(case, layouts=["ring"], inputs=1, outputs=2)
    assert any("has time for only" in line for line in result.warnings)
    assert 0 < result["probability"].value < 1


def test_a_named_type_overrides_that_of_the_kind():
    case = append_rows(standard("ring", 1, 1), "yard_equipment", [{"name": "Perfect"}])
    row = case["yard_devices"].row_of["A CB1"]
    result = run(set_cells(case, "yard_devices", "equipment", [row], ["Perfect"]))
    assert "CB2" in result.table("components")["component"]
    assert "CB1" not in result.table("components")["component"]


def test_it_can_be_cancelled():
    progress = Progress(lambda update: update.fraction and progress.cancel())
    with pytest.raises(Cancelled):
        gridrel.run("substation", Case(), progress=progress)
