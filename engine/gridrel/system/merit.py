"""The order in which units are committed."""

import numpy as np

from gridrel.model.table import Table

#: The columns of Units that decide it.
MERIT_COLUMNS = ("must_run", "commitment_priority", "running_cost")


def merit_order(units: Table, rows: np.ndarray) -> np.ndarray:
    """Positions in `rows`, from the first unit to commit to the last.

    Must-run units lead. Then come priority and running cost, each with its blanks last, then the
    larger unit, then the name, so that the order of the rows never matters.
    """
    keys = (
        units["name"].astype(str),
        -units["capacity_mw"],
        units.values("running_cost", np.inf),
        units.values("commitment_priority", np.inf),
        ~units.values("must_run"),
    )
    return np.lexsort([key[rows] for key in keys])
