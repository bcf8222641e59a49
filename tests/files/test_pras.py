import sys

import numpy as np
import pytest
from pytest import approx

from gridrel import InputError, check_case
from gridrel.files.networks import pras_file, read_network
from tests.files.raw_samples import notes, row
from tests.shared_files import shared_path

h5py = pytest.importorskip("h5py")

STEPS = 4
STORE = {
    "chargecapacity": 40,
    "dischargecapacity": 50,
    "energycapacity": 200,
    "chargeefficiency": 0.9,
    "dischargeefficiency": 0.8,
    "carryoverefficiency": 1.0,
}


def write_system(path, load=100, **attributes):
    def group(name, core, **series):
        fields = np.dtype([(field, "S128") for field in core])
        file[f"{name}/_core"] = np.array(list(zip(*core.values(), strict=True)), fields)
        for key, values in series.items():
            file[f"{name}/{key}"] = np.broadcast_to(values, (STEPS, len(file[f"{name}/_core"])))

    def resources(name, label, **series):
        core = {"name": [label], "category": ["kind"], "region": ["A"]}
        group(name, core, failureprobability=0.01, repairprobability=0.04, **series)

    with h5py.File(path, "w") as file:
        file.attrs.update(pras_dataversion="v0.8.0", start_timestamp="2030-07-01T00:00:00-07:00")
        file.attrs.update(timestep_count=STEPS, timestep_length=1, timestep_unit="h")
        file.attrs.update({"power_unit": "MW", "energy_unit": "MWh"} | attributes)
        group("regions", {"name": ["A", "B"]}, load=load)
        resources("generators", "Wind", capacity=[[0], [20], [40], [80]])
        resources("storages", "Battery", **STORE)
        grid = {"gridinjectioncapacity": 45, "gridwithdrawalcapacity": 0}
        resources("generatorstorages", "Dam", inflow=[[0], [10], [20], [0]], **STORE, **grid)
        resources("demandresponses", "Shift", borrowcapacity=10, energycapacity=30)
        ends = {"region_from": ["A"], "region_to": ["B"]}
        group("interfaces", ends, forwardcapacity=100, backwardcapacity=999)
        ends = {"name": ["L1", "L2"], "region_from": ["A", "B"], "region_to": ["B", "A"]}
        outages = {"failureprobability": 0.001, "repairprobability": 0.1}
        group("lines", ends, forwardcapacity=[150, 70], backwardcapacity=[60, 50], **outages)
    return path


def test_every_kind_of_resource(tmp_path):
    case = read_network(write_system(tmp_path / "a.pras"))
    assert check_case(case) == []
    wind, battery = row(case, "units", "Wind"), row(case, "storage", "Battery")
    assert (wind["capacity_mw"], wind["forced_outage_rate"], wind["mttr_h"]) == approx(
        (80, 0.2, 25)
    )
    assert case["profiles"].series()["Wind"].tolist() == [0, 0.25, 0.5, 1]
    assert [battery[k] for k in ("energy_mwh", "efficiency", "initial_fill")] == approx(
        [160, 0.72, 0]
    )
    assert row(case, "units", "Dam")["capacity_mw"] == 45
    assert row(case, "reservoirs", "Dam")["inflow_mw"] == 20
    assert row(case, "demand_response", "Shift")["daily_limit_h"] == 3
    ties = case["ties"]
    assert (ties.cells("capacity_mw"), ties.cells("reverse_capacity_mw")) == ([75, 70], [60, 25])
    assert ties["outage_rate"][0] == approx(8.76)
    assert "scaled down" in notes(case)
    assert str(case["load"]["time"][0]) == "2030-07-01T00:00:00"


def test_units_and_time_steps_convert(tmp_path):
    path = write_system(
        tmp_path / "a.pras", power_unit="kW", timestep_length=30, timestep_unit="min"
    )
    case = read_network(path)
    wind = row(case, "units", "Wind")
    assert (wind["capacity_mw"], wind["mttr_h"]) == approx((0.06, 12.5))
    assert "averaged to whole hours" in notes(case)
    assert len(read_network(write_system(path, timestep_unit="d"))["load"]) == 96


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pras_dataversion": "v0.9.0"}, "its format is v0.9.0"),
        ({"power_unit": "hp"}, "power_unit is “hp”"),
        ({"timestep_count": 5}, "must hold 5 rows"),
        ({"timestep_length": 45, "timestep_unit": "min"}, "do not line up"),
        ({"load": [1, -1]}, "regions/load holds -1 in row 1, column 2"),
    ],
)
def test_faults_are_named(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        read_network(write_system(tmp_path / "a.pras", **changes))


def test_damaged_or_oversized_files_and_missing_h5py(tmp_path, monkeypatch):
    path = write_system(tmp_path / "a.pras")
    (tmp_path / "cut.pras").write_bytes(path.read_bytes()[:3000])
    with pytest.raises(InputError, match="damaged"):
        read_network(tmp_path / "cut.pras")
    monkeypatch.setattr(pras_file, "MOST_VALUES", 3)
    with pytest.raises(InputError, match="more than 3"):
        read_network(path)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match="needs h5py"):
        read_network(path)


@pytest.mark.parametrize(("name", "per_hour"), [("rts", 1), ("toymodel", 12)])
def test_samples_keep_their_load_and_capacity_in_every_hour(name, per_hour):
    path = shared_path(f"samples/pras/{name}.pras")
    case = read_network(path)
    assert check_case(case) == []
    with h5py.File(path) as file:
        load, capacity = (file[key][()] for key in ("regions/load", "generators/capacity"))
    profiles, units = case["profiles"].series(), case["units"].take(range(capacity.shape[1]))
    ours = sum(
        mw * profiles.get(p, 1.0)
        for mw, p in zip(units["capacity_mw"], units["profile"], strict=True)
    )
    for found, given in ((ours, capacity), (sum(case["load"].series().values()), load)):
        assert np.allclose(found, given.sum(axis=1).reshape(-1, per_hour).mean(axis=1), rtol=1e-12)
