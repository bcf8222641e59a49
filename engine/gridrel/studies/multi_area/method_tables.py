"""The tables that show how an analytical method went about it."""

import numpy as np

from gridrel.adequacy.area_indices import SetSummary
from gridrel.adequacy.load_points import LoadPoints
from gridrel.studies.framework.result import Field, ResultTable, table

_MOST_TRANSITIONS_SHOWN = 5000


def sets_table(sets: SetSummary, year_h: float, starts: bool) -> ResultTable:
    """The time spent in each kind of set."""
    hours = np.array([max(year_h - sets.hours.sum(), 0.0), *sets.hours])
    return table(
        "sets",
        "Decomposition",
        (Field("kind", "States"), ["Acceptable", "Loss of load", "Unclassified"]),
        (Field("sets", "Sets kept"), [None, *sets.sets]),
        (Field("probability", "Probability"), hours / year_h),
        (Field("hours", "Time", "h/yr"), hours),
        note="With no sampling at all, the system's LOLH is at least the time in loss sets and at "
        "most that plus the unclassified time." + " Start delays add to that." * starts,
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
