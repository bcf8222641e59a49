import numpy as np
import pytest

import gridrel
from gridrel import InputError, check_case, read_case
from gridrel.files.reading import NeedsAnswers
from tests.files.tabular.saving import told

TOWN = {
    "buses": "name,v_nom\nAlder,220\nBirch,220",
    "generators": "name,bus,p_nom\nGen,Alder,200",
    "lines": "name,bus0,bus1,x,r,s_nom\nL,Alder,Birch,24.2,0,50",
    "loads-p_set": ",Birch\n0,80\n1,85\n2,82",
}


@pytest.fixture
def folder(tmp_path):
    def save(files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text + "\n")
        return tmp_path

    return save


def test_ohms_become_per_unit_and_the_load_arrives(folder):
    case = read_case(folder(TOWN))
    assert case["branches"]["x_pu"][0] == pytest.approx(0.05)
    assert case["load"].series()["Birch"].tolist() == [80, 85, 82]
    assert "1 branch is overloaded" in gridrel.run("power-flow", case).summary


def test_a_file_of_lines_alone_is_asked_about(folder):
    path = folder({"lines": "name,bus0,bus1,x,s_nom\nL,A,B,0.4,50"}) / "lines.csv"
    with pytest.raises(NeedsAnswers, match=r"x=X \(ohm\)"):
        read_case(path)


def test_the_ac_flow_is_that_of_pypsa(folder):
    """The figures are from `Network.import_from_csv_folder` and `pf` in PyPSA 1.4."""
    files = {
        "buses": "name,v_nom,v_mag_pu_set\nA,380,1.02\nB,380,1.02\nC,380,1\nD,110,1\nE,110,1",
        "lines": "name,bus0,bus1,type,length,num_parallel,x,r,b,g,s_nom\n"
        "AB,A,B,Al/St 240/40 4-bundle 380.0,100,2,0,0,0,0,1000\nBC,B,C,,0,1,20,2,2e-4,1e-6,500\n"
        "AC,A,C,,0,1,30,3,0,0,500\nDE,D,E,,0,1,8,2,0,0,100",
        "transformers": "name,bus0,bus1,model,x,r,b,g,s_nom,tap_ratio,tap_side,phase_shift\n"
        "T1,B,D,t,0.12,0.004,-0.01,0.002,300,1.03,1,2\nT2,C,E,pi,0.1,0.004,-0.01,0.002,200,0.98,0,0",
        "shunt_impedances": "name,bus,b,g\nS,D,1e-3,1e-5",
        "generators": "name,bus,p_nom,control,p_set,q_set\n"
        "G,A,900,Slack,0,0\nW,C,200,PQ,80,5\nH,B,200,PV,60,0",
        "loads": "name,bus,p_set,q_set\nl1,D,200,30\nl2,E,120,20",
        "links": "name,bus0,bus1,p_nom,p_set,efficiency\nk,A,E,50,20,0.95",
    }
    result = gridrel.run("power-flow", read_case(folder(files)))
    voltages = [list(row.values())[2] for row in result.table("buses").rows()]
    assert voltages == pytest.approx([1.02, 1.02, 1.019529, 1.033048, 1.03122], abs=1e-6)
    flows = {
        cells[0]: cells[4] for r in result.table("branches").rows() if (cells := [*r.values()])
    }
    expected = {"AB": 110.5314, "BC": 11.3155, "AC": 53.0108, "DE": -41.9968}
    assert flows == pytest.approx(expected | {"T1": 159.0922, "T2": 144.1181}, abs=1e-4)


def test_an_optimised_network_in_steps_of_three_hours(folder):
    files = TOWN | {
        "network": "name,pypsa_version\nn,1.4.0",
        "snapshots": ",snapshot,generators\n"
        + "\n".join(f"{n},2030-01-01 0{3 * n}:00:00,3.0" for n in range(3)),
        "buses": "name,v_nom,carrier\nAlder,220,AC\nBirch,220,AC\nCell,1,battery",
        "generators": "name,bus,carrier,p_nom,p_nom_extendable,p_nom_opt,p_nom_max,FOR\n"
        "Gen,Alder,CCGT,200,False,0,inf,0.1\nW,Birch,onwind,0,True,40,inf,0\n"
        "Shed,Birch,load,1e9,False,0,inf,0",
        "generators-p_max_pu": ",W\n0,0.5\n1,0.25\n2,0",
        "storage_units": "name,bus,p_nom,max_hours,efficiency_store,efficiency_dispatch\n"
        "Pump,Alder,10,6,0.8,0.9",
        "stores": "name,bus,e_nom,e_cyclic\nCell,Cell,40,True",
        "links": "name,bus0,bus1,p_nom,efficiency,mttf\nIn,Birch,Cell,10,0.9,\n"
        "Out,Cell,Birch,20,0.5,\nThere,Alder,Birch,30,1,900\nBack,Birch,Alder,30,1,900",
    }
    case = read_case(folder(files))
    assert case["units"].cells("capacity_mw") == [200, 40]
    assert case["units"].cells("type") == ["CCGT", "onwind (wind)"]
    assert case["units"].cells("forced_outage_rate") == [0.1, 0]
    assert case["profiles"].series()["W"].tolist() == np.repeat([0.5, 0.25, 0], 3).tolist()
    assert str(case["load"]["time"][-1]) == "2030-01-01T08:00:00"
    stored = [case["storage"][key] for key in ("power_mw", "energy_mwh", "efficiency")]
    np.testing.assert_allclose(stored, [[10, 10], [54, 20], [0.72, 0.45]])
    assert case["dc_links"].cells("capacity_mw") == [30]
    assert [(p.column, p.is_error) for p in check_case(case)] == [("+mttf", False)]
    assert "shed load" in told(case)


def test_half_hours_are_averaged_and_a_one_way_link_stays_so(folder):
    files = TOWN | {
        "loads": "name,bus\nTown,Birch",
        "loads-p_set": ",Town\n2030-01-01 00:00,10\n2030-01-01 00:30,20\n2030-01-01 01:00,40",
        "links": "name,bus0,bus1,p_nom\nK,Birch,Alder,30",
    }
    case = read_case(folder(files))
    assert case["load"].series()["Birch"].tolist() == [15, 40]
    assert case["ties"].cells("reverse_capacity_mw") == [None, 0]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"buses": "name,v_nom,carrier\nAlder,220,AC\nBirch,1,heat"}, "line 3: .*PyPSA.*heat"),
        ({"snapshots": ",period,timestep\n0,2030,0\n1,2030,1\n2,2040,0"}, "investment periods"),
        ({"lines": "name,bus0,bus1,s_nom,type\nL,Alder,Birch,5,Odd"}, "line 2: The type “Odd”"),
        ({"loads-p_set": ",Birch\n0,80\n1,\n2,x"}, "line 3, column Birch"),
        ({"loads-p_set": ",Elm\n0,80"}, "“Elm” is not in PyPSA's loads.csv"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(folder, files, message):
    with pytest.raises(InputError, match=message):
        read_case(folder(TOWN | files))
