import numpy as np

from gridrel.kernels.lanes import LANES, blend


def test_a_blend_reads_before_it_writes_and_touches_one_run():
    values = np.random.default_rng(1).random(3 * LANES)
    expected = values.copy()
    expected[3 : 3 + LANES] = 0.5 + 2 * values[1 : 1 + LANES] - 3 * values[7 : 7 + LANES]
    blend(values, 3, 0.5, (1, 7), (2.0, -3.0))
    np.testing.assert_allclose(values, expected, rtol=0, atol=1e-14)
