"""From an item's records to the one state that it is in at any time (IEEE 762; CIGRE 4.2 to 4.4).

Outages of one class that overlap or touch are one outage. Where classes overlap, the outage that
began first holds until it ends. An outage hides a reserve shutdown and any derating.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from gridrel.model.outage_vocabulary import Type
from gridrel.studies.outage_statistics.inventory import Inventory
from gridrel.studies.outage_statistics.log import Record
from gridrel.studies.outage_statistics.period import HOUR_S

#: The state of an item that no record covers.
SERVICE = -1

_FORCED = (Type.START_FAILURE, Type.FORCED, Type.TRANSIENT)
_DERATINGS = (Type.FORCED_DERATING, Type.PLANNED_DERATING, Type.SEASONAL_DERATING)


@dataclass(eq=False)
class Spell:
    """One unbroken outage, with the record that began it.

    Attributes:
        state: `Type.FORCED` for every forced outage, else the type of its records.
        from_service: Whether it began while the item was running.
        hours: Its hours within the observation, in which it `begins` and `ends`, or not.
    """

    state: Type
    start_s: float
    end_s: float
    first: Record
    from_service: bool
    transient: bool
    lost: bool
    hours: float = 0.0
    begins: bool = True
    ends: bool = True


@dataclass(eq=False)
class Timeline:
    """One item's history within its observation.

    Attributes:
        hours: By state; and by type of derating, the equivalent hours at full capacity.
        reserve_derated_h: The equivalent forced derated hours that fell in reserve shutdown.
        deratings_h: The equivalent hours of each forced derating.
        stacked: The rows of deratings that add to an overlapping one of the same size.
        overlapping, outside: The rows of records that overlap an outage, and that are left out.
    """

    spells: list[Spell] = field(default_factory=list)
    hours: dict[int, float] = field(default_factory=dict)
    reserve_derated_h: float = 0.0
    deratings_h: list[float] = field(default_factory=list)
    starts: int = 0
    overlapping: list[int] = field(default_factory=list)
    stacked: list[int] = field(default_factory=list)
    outside: list[int] = field(default_factory=list)

    def of_state(self, *states: Type) -> list[Spell]:
        """The outages of some classes."""
        return [spell for spell in self.spells if spell.state in states]

    def total_h(self, *states: int) -> float:
        """The hours in some states."""
        return sum(self.hours.get(state, 0.0) for state in states)


def timeline_of(
    records: list[Record], inventory: Inventory, item: int, shortest_s: float
) -> Timeline:
    """An item's history. A network item's forced outage under `shortest_s` is transient."""
    first, last = float(inventory.from_s[item]), float(inventory.until_s[item])
    line, unit = Timeline(), bool(inventory.is_unit[item])

    def inside(start_s: float, end_s: float) -> bool:
        return first < last and start_s < last and (end_s > first or start_s >= first)

    line.outside = [r.row for r in records if not inside(r.start_s, r.end_s)]
    spells = _merged(records, line.overlapping)
    line.spells = [spell for spell in spells if inside(spell.start_s, spell.end_s)]
    for spell in line.spells:
        short = spell.end_s - spell.start_s < shortest_s and not spell.lost
        spell.transient = spell.state is Type.FORCED and not unit and (spell.transient or short)
        spell.hours = (min(spell.end_s, last) - max(spell.start_s, first)) / HOUR_S
        spell.begins = spell.start_s >= first
        spell.ends = spell.end_s <= last and (spell.hours > 0 or not spell.lost)
    times = [time for record in records for time in (record.start_s, record.end_s)]
    edges = np.unique(np.clip([first, last, *times], first, last))
    state = _states(edges, records, line.spells)
    length_h = np.diff(edges) / HOUR_S
    line.hours = {int(own): float(length_h[state == own].sum()) for own in np.unique(state)}
    line.starts = int(((state[1:] == SERVICE) & (state[:-1] != SERVICE)).sum())
    if unit:
        _derate(line, records, edges, state, float(inventory.capacity_mw[item]))
    return line


def _merged(records: list[Record], overlapping: list[int]) -> list[Spell]:
    spells: list[Spell] = []
    resting_s = -np.inf
    for record in records:
        if record.type is Type.RESERVE:
            resting_s = max(resting_s, record.end_s)
        if record.type >= Type.RESERVE:
            continue
        state = Type.FORCED if record.type in _FORCED else record.type
        transient, start_s = record.type is Type.TRANSIENT, record.start_s
        last = spells[-1] if spells and start_s <= spells[-1].end_s else None
        if last and (start_s < last.end_s or start_s == last.start_s):
            overlapping.append(record.row)
        if last and last.state is state:
            last.transient &= transient
            if record.end_s > last.end_s:
                last.end_s, last.lost = record.end_s, record.lost
        elif not last or record.end_s > last.end_s or start_s == last.end_s:
            running = not last and start_s > resting_s and record.type is not Type.START_FAILURE
            start_s = last.end_s if last else start_s
            spells.append(
                Spell(state, start_s, record.end_s, record, running, transient, record.lost)
            )
    return spells


def _stretch(edges: np.ndarray, start_s: float, end_s: float) -> slice:
    return slice(edges.searchsorted(start_s), edges.searchsorted(end_s))


def _states(edges: np.ndarray, records: list[Record], spells: list[Spell]) -> np.ndarray:
    """The state between each two edges."""
    state = np.full(len(edges) - 1, SERVICE)
    for record in records:
        if record.type is Type.RESERVE:
            state[_stretch(edges, record.start_s, record.end_s)] = Type.RESERVE
    for spell in spells:
        own = Type.TRANSIENT if spell.transient else spell.state
        state[_stretch(edges, spell.start_s, spell.end_s)] = own
    return state


def _derate(
    line: Timeline, records: list[Record], edges: np.ndarray, state: np.ndarray, capacity_mw: float
) -> None:
    """Add up equivalent hours. Each derating takes from what the earlier ones have left."""
    left_mw = np.where(np.isin(state, (SERVICE, Type.RESERVE)), capacity_mw, 0.0)
    length_h = np.diff(edges) / HOUR_S
    # By type and size, the last derating and its place among the forced ones.
    latest: dict[tuple[Type, float, float], tuple[Record, int]] = {}
    for record, size_mw in _sized(_deratings(records, line), capacity_mw):
        part = _stretch(edges, record.start_s, record.end_s)
        asked = left_mw[part] - record.available_mw if size_mw is None else size_mw
        lost_mw = np.clip(asked, 0.0, left_mw[part])
        left_mw[part] -= lost_mw
        equivalent_h = lost_mw / capacity_mw * length_h[part]
        line.hours[record.type] = line.total_h(record.type) + float(equivalent_h.sum())
        before, place = latest.get(record[2:5], (None, 0))
        if before and before.end_s > record.start_s and size_mw and not record.ticket:
            line.stacked.append(record.row)
        if record.type is Type.FORCED_DERATING:
            if not before or before.end_s != record.start_s:
                place = len(line.deratings_h)
                line.deratings_h.append(0.0)
            line.deratings_h[place] += float(equivalent_h.sum())
            line.reserve_derated_h += float(equivalent_h[state[part] == Type.RESERVE].sum())
        latest[record[2:5]] = record, place


def _deratings(records: list[Record], line: Timeline) -> list[Record]:
    """Each derating once. One of the same start and size restates it, but for another ticket."""
    found: dict[tuple[object, ...], Record] = {}
    for record in (record for record in records if record.type in _DERATINGS):
        if found.setdefault((record.start_s, *record[2:5], record.ticket), record) is not record:
            line.overlapping.append(record.row)
    return sorted(found.values(), key=lambda record: (record.start_s, -record.available_mw))


def _sized(deratings: list[Record], capacity_mw: float) -> Iterator[tuple[Record, float | None]]:
    """Each derating with its size, or with None if it only caps what is available.

    In GADS the net available capacity is that at the start, after the deratings already under
    way. The size that follows from it stays when those end.
    """
    under_way: list[tuple[Record, float | None]] = []
    for record in deratings:
        under_way = [(other, mw) for other, mw in under_way if other.end_s > record.start_s]
        size_mw = record.derating_mw if record.derating_mw >= 0 else None
        if size_mw is None and record.gads:
            left_mw = capacity_mw
            for other, mw in under_way:
                left_mw = min(left_mw, other.available_mw) if mw is None else left_mw - mw
            size_mw = left_mw - record.available_mw if left_mw > record.available_mw else None
        under_way.append((record, size_mw))
        yield record, size_mw
