import itertools
import math

import numpy as np
import pytest
from pytest import approx

from gridrel import InputError, check_case
from gridrel.files.networks import read_network
from gridrel.network.ac.admittance import ybus
from gridrel.network.power_flow import PowerFlow
from gridrel.network.state import State
from gridrel.system.grid import Grid
from tests.files.raw_samples import TWO_WINDING, notes, raw_text, read_text, row
from tests.shared_files import shared_path

NETWORK = ("buses", "branches", "units", "shunts")


@pytest.mark.parametrize("revision", range(30, 36))
def test_every_revision_gives_the_same_network(tmp_path, revision):
    case = read_text(tmp_path, raw_text(revision))
    assert check_case(case) == []
    buses = case["buses"]
    assert buses.cells("label") == ["Málaga", "O'NEIL, A/B", "LOW"]
    assert buses.cells("area") == ["NORTH"] * 3
    assert buses.cells("load_mw") == [0, 0, 75]
    assert buses.cells("shunt_mvar") == [0, 15, 0]
    assert buses.cells("angle_deg") == [-2.5] * 3
    line = row(case, "branches", "1-2-A")
    keys = (
        "x_pu",
        "rating_mva",
        "emergency_rating_mva",
        "b_from_pu",
        "b_to_pu",
        "+Length in the RAW file",
    )
    assert [line[key] for key in keys] == [0.1, 150, 180, 0.03, 0.04, 42]
    unit = row(case, "units", "G1-G")
    assert [unit[key] for key in ("capacity_mw", "min_output_mw", "qmin_mvar")] == [120, 30, -40]
    shunt = row(case, "shunts", "S3-1")
    assert [shunt[key] for key in ("min_mvar", "setting_mvar", "max_mvar")] == [-10, 10, 30]
    assert "out of service were left out. Applies to 2-1." in notes(case)


@pytest.mark.parametrize(("cw", "cz", "cm"), list(itertools.product((1, 2, 3), (1, 2, 3), (1, 2))))
def test_one_transformer_in_every_code(tmp_path, cw, cz, cm):
    """250 MVA, 220/121 kV, at 231/121 kV: 500 kW load loss, 12 %, 100 kW and 0.5 % at no load."""
    x = math.sqrt(0.12**2 - 0.002**2)
    siemens = complex(100e3 / 220e3**2, -math.sqrt((0.005 * 250e6) ** 2 - 100e3**2) / 220e3**2)
    shunt = siemens * 230**2 / 100
    windings = {1: (231 / 230, 121 / 115), 2: (231, 121), 3: (1.05, 1.0)}[cw]
    impedance = {1: (0.0008, x * 0.4), 2: (0.002, x), 3: (500e3, 0.12)}[cz]
    magnetizing = {1: (shunt.real, shunt.imag), 2: (100e3, 0.005)}[cm]
    lines = [
        f"2 3 0 '1' {cw} {cz} {cm} {magnetizing[0]} {magnetizing[1]}",
        f"{impedance[0]} {impedance[1]} 250",
        f"{windings[0]} 220 -30",
        f"{windings[1]} 121",
    ]
    found = row(read_text(tmp_path, raw_text(33, transformer=lines)), "branches", "2-3-1")
    ohm_at_low_side = complex(0.002, x) * 121**2 / 250
    assert complex(found["r_pu"], found["x_pu"]) == approx(ohm_at_low_side / (115**2 / 100))
    assert found["tap"] == approx(231 / 121 / 2)
    assert complex(found["g_from_pu"], found["b_from_pu"]) == approx(shunt)
    assert found["shift_deg"] == -30


@pytest.mark.parametrize(
    ("status", "live"),
    [(0, [0, 0, 0]), (1, [1, 1, 1]), (2, [1, 0, 1]), (3, [1, 1, 0]), (4, [0, 1, 1])],
)
def test_three_windings_meet_at_a_star(tmp_path, status, live):
    lines = [
        f"1,2,3,'T',1,2,1,0,0,2,' ',{status}",
        "0,0.2,200, 0,0.1,50, 0,0.25,100",
        "1.1",
        "1",
        "1",
    ]
    case = read_text(tmp_path, raw_text(33, transformer=lines))
    x1, x2, x3 = case["branches"]["x_pu"][1:]
    assert (x1 + x2, x2 + x3, x3 + x1) == approx((0.1, 0.2, 0.25))
    assert case["branches"]["in_service"][1:].tolist() == live
    assert row(case, "buses", "1-2-3-T star")["in_service"] == bool(status)


@pytest.mark.parametrize(
    ("revision", "table"),
    [
        (33, ["4, 1.0, 1.0, 1.1, 2.0"]),
        (34, ["4, 1.0,1,0, 1.1,2,0, 0,0,0"]),
        (35, ["4, .5,1,0, .6,1,0, .7,1,0, .8,1,0, .9,1,0, 1.0,1,0", "1.1,2,0, 0,0,0"]),
    ],
)
def test_impedance_correction_is_interpolated(tmp_path, revision, table):
    lines = [*TWO_WINDING[:2], TWO_WINDING[2].replace("33, 0", "33, 4"), "1"]
    case = read_text(tmp_path, raw_text(revision, transformer=lines, correction=table))
    assert row(case, "branches", "2-3-1")["x_pu"] == approx(0.08 * 1.5)


@pytest.mark.parametrize(("control", "table"), [(0, "4, 1,1, 5,2"), (3, "4, 1.0,1, 1.1,2")])
def test_the_range_of_an_older_correction_table_tells_angle_from_ratio(tmp_path, control, table):
    winding = f"1.05, 0, 3.0, 0,0,0, {control}, 0, 1.1, 0.9, 1.1, 0.9, 33, 4"
    text = raw_text(33, transformer=[*TWO_WINDING[:2], winding, "1"], correction=[table])
    assert row(read_text(tmp_path, text), "branches", "2-3-1")["x_pu"] == approx(0.08 * 1.5)


@pytest.mark.parametrize(("mode", "mvar"), [(1, 8), (5, 8), (6, 0), (7, None), (8, None)])
def test_facts_devices_hold_a_flow_only_in_the_modes_that_set_one(tmp_path, mode, mvar):
    case = read_text(tmp_path, raw_text(33, facts=[f"'F',2,3,{mode},40,8,1,0"]))
    if mvar is None:
        assert (len(case["dc_links"]), row(case, "branches", "FACTS F")["x_pu"]) == (0, 0.05)
    else:
        link = row(case, "dc_links", "FACTS F")
        assert (link["flow_mw"], link["to_mvar"]) == (40, mvar)


@pytest.mark.parametrize(("kind", "regulated"), [(1, "3"), (2, "3"), (3, None), (4, None)])
def test_only_buses_of_type_1_or_2_are_regulated_from_afar(tmp_path, kind, regulated):
    buses = ["1,'A',230,3", "2,'B',230,2", f"3,'C',115,{kind}"]
    case = read_text(tmp_path, raw_text(33, bus=buses, generator=["2,'1',10,0,9,-9,1.0,3"]))
    assert row(case, "units", "G2-1").get("regulated_bus") == regulated


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (raw_text(33).replace("33, 0, 0", "33, 0, 1", 1), "ratings of lines are currents"),
        (raw_text(33).replace("33, 0, 0", "33, 1, 0", 1), "ratings of transformers are currents"),
        (raw_text(33, load=["3,'1',1,8,1, 60"]), "count in the bus's area. Applies to 3-1."),
        (raw_text(34, generator=["1,'1'" + "," * 25 + "4"]), "Infeed machines"),
    ],
    ids=["lines", "transformers", "load area", "infeed"],
)
def test_fields_that_change_a_meaning_are_noted(tmp_path, text, note):
    assert note in notes(read_text(tmp_path, text))
    assert note not in notes(read_text(tmp_path, raw_text(33)))


def test_dc_fields_with_no_default_are_needed(tmp_path):
    with pytest.raises(InputError, match=r"SETVL \(field 4\) is missing"):
        read_text(tmp_path, raw_text(33, two_terminal=["'X',1,10,,500", "1,2", "2,2"]))
    with pytest.raises(InputError, match=r"TYPE \(field 2\) is missing"):
        read_text(tmp_path, raw_text(33, vsc=["'V',1,2", "3,,2,197", "2,1,1,200"]))


def test_load_of_every_kind_counts_at_the_stored_voltage(tmp_path):
    load = ["3,'1',1,7,1, 10,1, 20,2, 30,-3, 1,1,0, 5,0.5,1"]
    motor = ["3,'M',1,1,2,7,1,1,1,1,10,0,2, 9"]
    bus = row(read_text(tmp_path, raw_text(34, load=load, induction=motor)), "buses", "3")
    assert bus["load_mw"] == approx(10 + 20 * 1.02 + 30 * 1.02**2 - 5 + 9)
    assert bus["load_mvar"] == approx(1 + 2 * 1.02 + 3 * 1.02**2 - 0.5 + math.sqrt(10**2 - 9**2))


def test_an_unlimited_machine_does_not_count_as_9999_mw(tmp_path):
    case = read_text(tmp_path, raw_text(33, generator=["1,'1', 76, 12,,,,, 150"]))
    assert row(case, "units", "G1-1")["capacity_mw"] == 150
    assert "Check these capacities" in notes(case)


@pytest.mark.parametrize(
    ("mode", "demand", "sent", "loss"), [(1, 510, 510, 10), (1, -500, 510, 10), (2, 1000, 510, 10)]
)
def test_two_terminal_link_by_power_at_either_end_or_by_current(tmp_path, mode, demand, sent, loss):
    lines = [f"'X',{mode},10,{demand},500", "1,2,20,10,0,5,230,0.9", "2,2,20,15,0,5,230,0.9"]
    link = row(read_text(tmp_path, raw_text(33, two_terminal=lines)), "dc_links", "DC X")
    assert (link["flow_mw"], link["loss_mw"]) == approx((sent, loss))
    no_load_kv = 2 * 3 * math.sqrt(2) / math.pi * 1.02 * 230 * 0.9
    assert -link["from_mvar"] == approx(sent * math.tan(math.acos(510 / no_load_kv)), rel=0.03)


def test_vsc_link_loses_in_both_converters_and_the_line(tmp_path):
    lines = [
        "'V',1,2",
        "3,2,2, 197,1, 500,0.5,0, 250",
        "2,1,1, 200,1.01, 100,0.1,400, 300,,,80,-70",
    ]
    case = read_text(tmp_path, raw_text(33, vsc=lines))
    link = row(case, "dc_links", "DC V")
    assert (link["from_bus"], link["capacity_mw"]) == ("2", 250)
    assert (link["flow_mw"], link["loss_mw"]) == approx((200.4, 1 + 2 + 0.4))
    assert row(case, "units", "DC V at 2")["voltage_setpoint_pu"] == 1.01
    assert row(case, "buses", "2")["control"] == "PV"


def substation(coupler, feeder):
    nodes = [f"{node},'N{node}',2,1" for node in (1, 2, 3)]
    switches = [f"1,2,'1',' ',2,{coupler}", f"2,3,'1',' ',2,{feeder}"]
    terminals = ["2,1,'B',1,'A '", "2,2,'2',3,'1 '", "2,3,'L','1 '"]
    lines = ["1,'S',40.5,-3.5,0.1", *nodes, "0", *switches, "0", *terminals, "0"]
    return raw_text(35, substation=lines, load=["2,'1',1,7,1, 33, 0"])


def test_open_switches_split_a_bus(tmp_path):
    whole = read_text(tmp_path, substation(1, 1))
    assert len(whole["buses"]) == 3
    assert (row(whole, "buses", "2")["latitude"], row(whole, "buses", "2")["load_mw"]) == (40.5, 33)
    split = read_text(tmp_path, substation(0, 1))
    assert row(split, "branches", "2-3-1")["from_bus"] == "2"
    assert row(split, "branches", "1-2-A")["to_bus"] == "2 node 1"
    assert not row(split, "branches", "1-2-A")["in_service"]
    cut_off = read_text(tmp_path, substation(1, 0))
    assert row(cut_off, "buses", "2")["load_mw"] == 0
    assert not row(cut_off, "buses", "2 node 3")["in_service"]


def test_switching_devices_and_gne_devices(tmp_path):
    gne = ["'W','MODEL',1,3,2,0,0", "0,1,1", "0, 1.5"]
    case = read_text(tmp_path, raw_text(34, switch=["1,2,'@1',0,{rates} 2"], gne=gne))
    switch = row(case, "branches", "1-2-@1")
    assert (switch["x_pu"], switch["in_service"]) == (1e-4, True)
    assert "GNE devices were left out" in notes(case)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings_and_windows_line_ends(tmp_path, encoding):
    plain = read_text(tmp_path, raw_text(33))
    case = read_text(tmp_path, raw_text(33).replace("\n", "\r\n"), encoding=encoding)
    assert case.filled(NETWORK) == plain.filled(NETWORK)
    assert ("Windows-1252" in notes(case)) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (raw_text(33, load=["9,'1',1,7,1,5"]), "line 8: In this load record: bus 9 is not in"),
        (raw_text(33, load=["3,'1',1,7,1,5O"]), r"line 8: .* PL \(field 6\) is “5O”"),
        (raw_text(33).replace(", 33, 0, 0, 50", ", 36"), "line 1: This is revision 36"),
        (raw_text(30).replace(", 30, 0, 0, 50", ", 33"), "line 4: .*AREA"),
        (raw_text(33).replace(", 33, 0, 0, 50", ", 30"), "line 4: "),
        (raw_text(33).partition("0.98, 0")[0], "ends within the winding data"),
        (raw_text(33).partition("3,'2'")[0], "ends within the load data"),
        (raw_text(33).replace("'LOW'", "'LOW"), "line 6: .*never closed"),
        ("", "is empty"),
    ],
    ids=range(9),
)
def test_faults_are_located(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text)


def plain_sections(path):
    """The comma-separated rows of a file by the word that its closing comment gives them."""
    sections, rows = {}, []
    for line in path.read_text().splitlines():
        if "END OF" in line.upper():
            sections.setdefault(line.upper().split("END OF ")[1].split()[0], rows)
            rows = []
        elif not line.startswith("@!"):
            rows.append(line.split(","))
    return sections


@pytest.mark.parametrize(
    "name",
    [
        "gmlc_RTS-GMLC.RAW",
        "gridcal_ACTIVSg2000_v34.raw",
        "gridcal_ieee14_v35_hvdc.raw",
        "powerflowdata_v30.raw",
        "powermodels_frankenstein_70.raw",
        "powsybl_IEEE24_rev35_exported.raw",
        "powsybl_Texas2000.RAW",
        "powsybl_twoSubstations_rev35.raw",
    ],
)
def test_samples_have_the_counts_and_totals_of_their_files(name):
    path = shared_path(f"samples/raw/{name}")
    case, sections = read_network(path), plain_sections(path)
    assert check_case(case) == []
    buses, units, branches = case["buses"], case["units"], case["branches"]
    stars = sum(bus.endswith("star") for bus in buses["name"])
    assert len(buses) - stars == sum(len(r) > 8 and "'" in r[1] for r in sections["BUS"])
    machines = sections.get("GENERATOR") or sections["UNIT"]
    assert (units["type"] == "").sum() == len(machines)
    assert units["output_mw"].sum() == approx(sum(float(r[2]) for r in machines))
    assert (branches["kind"] == "line").sum() == len(sections["BRANCH"])
    assert (branches["kind"] == "transformer").sum() * 4 == len(sections["TRANSFORMER"]) + 7 * stars
    volts = dict(zip(buses["name"], buses["voltage_pu"], strict=True))
    loads = [
        np.polyval(np.array(r[9:4:-2], float), volts[r[0].strip()])
        for r in sections["LOAD"]
        if int(r[2])
    ]
    assert buses["load_mw"].sum() == approx(sum(loads))


def test_the_stored_voltages_of_the_vsc_sample_fit_all_but_its_shunts():
    """They reach 1.67 pu, and need 200 MVAr at bus 12 where the file switches in 100."""
    case = read_network(shared_path("samples/raw/gridcal_ieee14_v35_hvdc.raw"))
    grid = Grid.of(case)
    state, buses = State.of(grid), grid.buses
    voltage = buses.voltage_pu * np.exp(1j * np.radians(buses.angle_deg))
    power = 100 * voltage * np.conj(ybus(PowerFlow(grid).ac_model, state, 100.0) @ voltage)
    assert power.real == approx(state.injection_mw(grid), abs=0.05)
    power[buses.position["12"]] -= 100j * 1.67337**2
    held = [buses.position[name] for name in ("9", "10")]
    reactive = grid.at_buses(grid.units.output_mvar) - state.load_mvar
    assert np.delete(power.imag, held) == approx(np.delete(reactive, held), abs=0.2)
    swing = row(case, "units", "G1-1")
    assert (swing.get("qmin_mvar"), swing.get("qmax_mvar")) == (None, None)
