"""Load forecast uncertainty as a normal distribution in seven steps."""

import numpy as np

#: The steps in standard deviations, and their weights.
SIGMAS = np.arange(-3.0, 4.0)
SIGMA_WEIGHTS = np.array([0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006])


def forecast_steps(uncertainty: float) -> list[tuple[float, float]]:
    """Each factor on the load with its weight, for a standard deviation as a share of load."""
    if not uncertainty:
        return [(1.0, 1.0)]
    return list(zip((1 + uncertainty * SIGMAS).tolist(), SIGMA_WEIGHTS.tolist(), strict=True))
