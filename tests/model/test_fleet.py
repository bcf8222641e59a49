from gridrel import Case
from gridrel.system.fleet import check_fleet


def test_wind_and_solar_without_a_profile_draw_one_warning():
    units = {
        "name": list("ABCDE"),
        "type": ["coal", "Onshore wind", "PV", "wind", "wind"],
        "capacity_mw": [1, 20, 300, 4000, 50000],
        "forced_outage_rate": [0, 0, 0.05, 0, 0.7],
        "profile": ["", "", "", "Wind", ""],
    }
    (found,) = check_fleet(Case.build(units=units))
    assert (found.row, found.column, found.is_error) == (1, "profile", False)
    assert "320 MW" in found.message
