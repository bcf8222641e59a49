import pytest

import gridrel
from gridrel import InputError
from gridrel.model.edits import set_cells

RTS = gridrel.read_case("example:rts79")


def lole(**options):
    return gridrel.run("sweep", RTS, **options).table("points")["lole_daily_peak"]


def test_load_and_an_option_give_the_published_values():
    assert lole(values=[2850, 3135]) == pytest.approx((1.36886, 6.68051), abs=5e-6)
    assert lole(parameter="load_uncertainty", values=[0.02, 0]) == pytest.approx(
        (1.36886, 1.45110), abs=5e-6
    )


def test_longer_repairs_raise_the_outage_rate_of_the_rows_named():
    row = RTS["units"].row_of["B18_U400_1"]
    by_hand = set_cells(RTS, "units", "forced_outage_rate", [row], [300 / (1100 + 300)])
    swept = lole(parameter="units.mttr_h", rows=["B18_U400_1"], factors=[1, 2])
    assert swept[1] == pytest.approx(gridrel.run("static", by_hand)["lole_daily_peak"].value)


def test_a_tornado_ranks_by_swing():
    result = gridrel.run(
        "sweep", RTS, method="tornado", parameters=["units.mttr_h", "load"], swing=0.1
    )
    first, second = result.table("swings").rows()[:2]
    assert first["parameter"].startswith("Peak load")
    assert first["up"] == pytest.approx(6.68051 - 1.36886, abs=1e-5)
    assert second["down"] < 0 < second["up"] < first["up"]


def test_a_value_out_of_range_is_refused_before_the_run():
    with pytest.raises(InputError, match="Forced outage rate at 2: Sheet Units, row 2"):
        lole(parameter="units.forced_outage_rate", values=[0.1, 2])
