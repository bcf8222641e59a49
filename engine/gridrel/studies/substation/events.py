"""Minimal events in words."""

import numpy as np

from gridrel.model.cells import join_names
from gridrel.studies.substation.modes import Stage
from gridrel.studies.substation.risk import LayoutRisk

#: What the classes of CIGRE II.2.2 are made of, in the order in which it names them.
_PARTS = ("maintenance", "repair", "switching", "stuck breaker", "stuck-open switch")
_PART_OF = {
    Stage.MAINTENANCE: 0,
    Stage.REPAIR: 1,
    Stage.FAULT: 2,
    Stage.OPENED: 2,
    Stage.STUCK_OPEN: 4,
}
_WORDS = {
    Stage.MAINTENANCE: "{} in maintenance",
    Stage.REPAIR: "{} in repair",
    Stage.FAULT: "fault on {}",
    Stage.OPENED: "{} open until switching",
    Stage.STUCK_OPEN: "{} stuck open",
}


def class_codes(each: LayoutRisk) -> np.ndarray:
    """For each event, how many of each of `_PARTS` it has, as digits to base 4."""
    codes = [
        4 ** _PART_OF[mode.stage] + 4**3 * (mode.stuck >= 0) if mode.stage else 0
        for mode in each.modes.listed
    ]
    return np.array(codes)[each.events].sum(axis=0)


def class_name(code: int) -> str:
    """Such as "Maintenance + double repair"."""
    counts = [(part, code // 4**at % 4) for at, part in enumerate(_PARTS)]
    words = [("", "double ", "triple ")[count - 1] + part for part, count in counts if count]
    return " + ".join(words).capitalize()


def describe(each: LayoutRisk, event: int) -> str:
    """Such as "CB1 in maintenance, fault on CB4"."""
    station = each.station
    words: list[str] = []
    modes = [each.modes.listed[number] for number in each.events[:, event] if number]
    for mode in sorted(modes, key=lambda mode: _PART_OF[mode.stage]):
        part = station.components[mode.component]
        form = _WORDS[mode.stage]
        if mode.stage is Stage.REPAIR and mode.nodes and part.table == "yard_devices":
            form = "{} isolated for repair"
        words.append(
            (form if words else form.replace("fault", "Fault")).format(station.short(part))
        )
        if mode.stuck >= 0:
            words.append(f"{station.short(station.components[mode.stuck])} stuck")
    return ", ".join(words)


def members(each: LayoutRisk, event: int) -> str:
    """The names of its components."""
    modes = [each.modes.listed[number] for number in each.events[:, event]]
    found = [at for mode in modes for at in (mode.component, mode.stuck) if at >= 0]
    return join_names(each.station.components[at].name for at in found)
