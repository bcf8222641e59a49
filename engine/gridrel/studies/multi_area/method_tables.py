"""The tables that show how an analytical method went about it."""

import numpy as np

from gridrel.studies.framework.result import Field, ResultTable, table
from gridrel.studies.multi_area.decomposition import Decomposition
from gridrel.studies.multi_area.loads import LoadPoints
from gridrel.studies.multi_area.splitting import LOSS

_MOST_TRANSITIONS_SHOWN = 5000


def sets_table(sets: Decomposition) -> ResultTable:
    """The time spent in each kind of set."""
    year_h, loss = sets.clusters.hours.sum(), sets.boxes.kind == LOSS
    hours = np.array([max(year_h - sets.hours.sum(), 0.0), sets.loss_h, sets.hours[~loss].sum()])
    return table(
        "sets",
        "Decomposition",
        (Field("kind", "States"), ["Acceptable", "Loss of load", "Unclassified"]),
        (Field("sets", "Sets kept"), [None, int(loss.sum()), int((~loss).sum())]),
        (Field("probability", "Probability"), hours / year_h),
        (Field("hours", "Time", "h/yr"), hours),
        note="With no sampling at all, the system's LOLH is at least the time in loss sets and at "
        "most that plus the unclassified time.",
    )


def state_tables(areas: tuple[str, ...], states: LoadPoints) -> tuple[ResultTable, ...]:
    """The load states that clustering made, and the transitions between them."""
    loads = (
        (Field(f"load_{at + 1}_mw", f"Load of {area}", "MW"), states.gross_mw[:, at])
        for at, area in enumerate(areas)
    )
    order = np.lexsort((states.target, states.source))[:_MOST_TRANSITIONS_SHOWN]
    shown = f"The first {len(order):,} are shown." if len(order) < len(states.source) else ""
    return (
        table(
            "load_states",
            "Load states",
            (Field("state", "State"), np.arange(len(states)) + 1),
            (Field("probability", "Probability"), states.hours / states.hours.sum()),
            *loads,
        ),
        table(
            "load_transitions",
            "Load transitions",
            (Field("from_state", "From"), states.source[order] + 1),
            (Field("to_state", "To"), states.target[order] + 1),
            (Field("frequency", "Frequency", "1/yr"), states.frequency[order]),
            note=shown,
        ),
    )
