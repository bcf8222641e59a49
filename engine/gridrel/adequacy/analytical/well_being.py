"""Well-being: how often the system could also stand the loss of its largest running unit."""

import numpy as np

from gridrel.adequacy.analytical.load_model_risk import LoadModelRisk
from gridrel.probability.capacity_table import scaled_tables

#: Smaller units are not ranked once all the larger ones are this unlikely to be out together.
_NEGLIGIBLE = 1e-12
_MOST_RANKED = 100


def unhealthy_hours(assessment: LoadModelRisk, ranked: np.ndarray) -> float:
    """The hours a year in which load exceeds capacity less that of the largest running unit.

    Unit j is that unit if it runs and all larger ones are out, and the smaller ones must then
    serve the load. With L_j their hours short and q_j the chance that j is out, from the smallest
    up H_j = (1 − q_j) L_j + q_j H_(j−1). Only the units of the mask `ranked` can be the largest.
    """
    risk, load = assessment.risk, assessment.load
    units, stopped = risk.units, risk.units.stopped
    smaller, largest = risk.scale.copy(), []
    for scale in smaller:
        size_mw = scale * units.top_mw * ranked
        order = np.lexsort((units.mean_outage_mw, stopped, -size_mw))[: np.count_nonzero(size_mw)]
        all_out = np.cumprod([1.0, *stopped[order[:_MOST_RANKED]]])[:-1]
        largest.append(order[: np.count_nonzero(all_out > _NEGLIGIBLE)][::-1])
        scale[largest[-1]] = 0.0
    total, pattern = 0.0, risk.pattern[load.hour]
    tables = scaled_tables(units, smaller, assessment.check, risk.tables[0].grid)
    for position, table in enumerate(tables):
        part = assessment.within(np.flatnonzero(pattern == position))
        hours = part.hours_short(table)
        added = units.take(largest[position]).scaled(risk.scale[position, largest[position]])
        for rank in range(1, len(added)):
            table = table.extended(added.take([rank - 1]))
            short, out = part.hours_short(table), stopped[largest[position][rank]]
            hours = (1 - out) * short + out * hours
        total += hours
    return total
