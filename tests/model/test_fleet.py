from gridrel import Case
from gridrel.system.features import UNPROFILED_RENEWABLES


def test_wind_and_solar_without_a_profile_are_found_unless_firm():
    units = {
        "name": list("ABCDE"),
        "type": ["coal", "Onshore wind", "PV", "wind", "wind"],
        "capacity_mw": [1, 20, 300, 4000, 50000],
        "forced_outage_rate": [0, 0.7, 0.05, 0, 0],
        "profile": ["", "", "", "Wind", ""],
        "firm": [None, None, None, None, True],
    }
    assert UNPROFILED_RENEWABLES.find(Case.build(units=units)) == ("units", 1, "profile", "320 MW")
