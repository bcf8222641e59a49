import csv
from functools import cache

import numpy as np
import pytest
from pytest import approx

from gridrel import InputError, check_case, read_case
from gridrel.files.networks import is_network_source, read_network
from tests.files.raw_samples import row
from tests.shared_files import matpower_path, shared_path

FILES = {
    "SourceData/bus.csv": "Bus ID,Bus Type,MW Load,Area\n1,Ref,0,N\n2,PQ,50.5,N\n",
    "SourceData/branch.csv": "UID,From Bus,To Bus,R,X,B,Length\nA,1,2,0.01,0.1,0,10\n",
    "SourceData/gen.csv": "GEN UID,Bus ID,Unit Type,PMax MW,FOR\nW,1,WIND,80,NA\n",
    "SourceData/timeseries_pointers.csv": "Simulation,Object,Parameter,Data File\n"
    "DAY_AHEAD,W,PMax MW,../SERIES/a.csv\nDAY_AHEAD,N,MW Load,..\\series\\a.csv\n"
    "REAL_TIME,W,PMax MW,../absent.csv\n",
    "Series/a.csv": "Year,Month,Day,Period,W,N\n2020,2,29,23,20,41.5\n2020,2,29,24,40,42\n",
}


def write_folder(folder, change=lambda text: text):
    for name, text in FILES.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(change(text))
    return folder


@cache
def gmlc():
    return read_case(shared_path("samples/rts-gmlc"))


def test_a_folder_is_found_from_any_level_and_in_regional_csv(tmp_path):
    assert not is_network_source(tmp_path)
    case = read_network(write_folder(tmp_path))
    assert case["profiles"].series()["W"].tolist() == [0.25, 0.5]
    assert str(case["load"]["time"][1]) == "2020-02-29T23:00:00"
    assert row(case, "branches", "A")["length_km"] == approx(16.09344)
    assert read_case(tmp_path) == case
    write_folder(tmp_path, lambda t: t.replace(",", ";").replace(".5", ",5").replace("0.", "0,"))
    assert read_network(tmp_path / "SourceData") == case


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("41.5", "n/a", "a.csv, line 2: N is “n/a”"),
        ("50.5", "50,5", "bus.csv, line 3: It has 5 cells"),
        ("SERIES", "other", "names ../other/a.csv for W"),
        ("To Bus", "End", "branch.csv has no column “To Bus”"),
        ("29,24", "29,25", "a.csv, line 3: This is not a date"),
    ],
)
def test_faults_are_located(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_network(write_folder(tmp_path, lambda text: text.replace(old, new)))


def test_the_time_to_cool_down_is_not_a_start_time(tmp_path):
    def change(text):
        return text.replace(",FOR", ",Start Time Cold Hr").replace("80,NA", "80,96")

    assert not read_network(write_folder(tmp_path, change))["units"].given("start_time_h").any()


def test_the_sample_has_the_totals_of_its_files():
    def total(name, *headers):
        with shared_path(f"samples/rts-gmlc/RTS_Data/{name}.csv").open() as stream:
            return sum(float(line[header]) for line in csv.DictReader(stream) for header in headers)

    case = gmlc()
    assert check_case(case) == []
    assert [len(case[key]) for key in ("buses", "branches", "units", "storage")] == [
        73,
        120,
        157,
        1,
    ]
    assert case["units"]["capacity_mw"].sum() + 50 == approx(total("SourceData/gen", "PMax MW"))
    load = total("timeseries_data_files/Load/DAY_AHEAD_regional_Load", "1", "2", "3")
    assert sum(case["load"].series().values()).sum() == approx(load)
    wind = total("timeseries_data_files/WIND/DAY_AHEAD_wind", "317_WIND_1")
    assert case["profiles"].series()["317_WIND_1"].sum() * 799.1 == approx(wind)
    assert row(case, "storage", "313_STORAGE_1")["energy_mwh"] == 150
    assert row(case, "units", "212_CSP_1")["reservoir"] == "212_CSP_HEAD_STORAGE"


def test_running_costs_agree_with_the_matpower_form():
    def costs(case):
        units = case["units"].take(case["units"]["capacity_mw"] == 155)
        return sorted(units["running_cost"])

    assert costs(gmlc()) == approx(costs(read_network(matpower_path("case_RTS_GMLC"))), rel=1e-4)


def test_the_raw_and_csv_forms_agree_on_the_network():
    def circuits(case):
        table = case["branches"]
        keys = ("from_bus", "to_bus", "r_pu", "x_pu", "b_pu", "tap", "rating_mva")
        return sorted(zip(*(table.values(key) for key in keys), strict=True))

    raw, folder = read_network(shared_path("samples/raw/gmlc_RTS-GMLC.RAW")), gmlc()
    for ours, theirs in zip(circuits(raw), circuits(folder), strict=True):
        # The RAW file writes a resistance of zero as 1e-7.
        assert ours == (*theirs[:2], theirs[2] or 1e-7, *theirs[3:])
    for key in ("name", "area", "voltage_kv", "load_mw", "load_mvar"):
        assert raw["buses"].cells(key) == folder["buses"].cells(key)
    shunts = folder["buses"].take(folder["buses"]["shunt_mvar"] != 0)
    assert raw["shunts"].cells("bus") == shunts.cells("name")
    assert np.array_equal(raw["shunts"]["setting_mvar"], shunts["shunt_mvar"])
