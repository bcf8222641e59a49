import numpy as np
import pytest

from gridrel import Case
from gridrel.network.ac.pq_curve import PqCurves
from gridrel.network.power_flow import PowerFlow
from gridrel.system.grid import Grid
from tests.studies.ipr_risk.brute_force import beyond_share


@pytest.mark.parametrize("rise", [None, 0.1, 0.4, 3.0])
def test_the_probability_is_the_share_of_the_box_with_no_solution(rise):
    rng = np.random.default_rng(1)
    limits = ((0.9, 1.1), (0.05, 0.1), (-0.5, 2), (0, 700), (-200, 250))
    lines = [rng.uniform(low, high, 30) for low, high in limits]
    curves = PqCurves(np.arange(30), *lines, 100.0, rise)
    expected = [beyond_share(*line, rise) for line in zip(*lines, strict=True)]
    assert 0 < curves.beyond.sum() < 20
    assert curves.probability == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(("ends", "tap"), [("AB", 1.0), ("BA", 1.0), ("AB", 1.05), ("BA", 0.95)])
def test_the_curve_is_where_the_power_flow_stops_solving(ends, tap):
    def solved(scale):
        line = {"name": "L", "from_bus": ends[0], "to_bus": ends[1], "x_pu": 0.1, "b_pu": 0.6}
        grid = Grid.of(
            Case.build(
                buses={"name": [*"AB"], "load_mw": [0, 200 * scale], "load_mvar": [0, 60 * scale]},
                branches=[line | {"tap": tap}],
                units=[{"name": "G", "bus": "A", "capacity_mw": 5000}],
            )
        )
        return grid, PowerFlow(grid).base()

    curves = PqCurves.of(*solved(1.0))
    assert [*curves.p_mw, *curves.q_mvar] == pytest.approx([200, 60])
    limit = 1 / curves.loading[0]
    assert solved(0.995 * limit)[1].converged
    assert not solved(1.005 * limit)[1].converged
