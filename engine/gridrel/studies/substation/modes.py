"""Every way in which one component can be out, after CIGRE II.2.4.3."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.model.switchyard import Component, Equipment, Station
from gridrel.model.tables.substations import SWITCHES
from gridrel.studies.substation.options import SubstationOptions
from gridrel.studies.substation.spares import Stock


class Stage(IntEnum):
    """Where an outage stands."""

    NONE = 0
    #: An active failure, with its protection zone tripped.
    FAULT = 1
    #: A passive failure, before anyone has closed a normally open switch.
    OPENED = 2
    REPAIR = 3
    MAINTENANCE = 4
    STUCK_OPEN = 5


@dataclass(frozen=True)
class Mode:
    """One state of one component.

    Attributes:
        component: Its index in `Station.components`.
        nodes: The nodes that are dead, or for a fault those from which its zone spreads.
        entry_per_h: The rate at which the healthy component enters it.
        successor: The mode that follows it, or 0 for the healthy state.
        stuck: The component that failed to clear the fault, or -1.
        plain: With a stuck breaker, the mode of the same fault without.
        share: Its part of the fault's probability, or the chance of being stuck open.
    """

    component: int = -1
    stage: Stage = Stage.NONE
    nodes: tuple[int, ...] = ()
    entry_per_h: float = 0.0
    duration_h: float = np.inf
    successor: int = 0
    stuck: int = -1
    plain: int = 0
    share: float = 1.0


@dataclass(frozen=True, eq=False)
class Modes:
    """Mode 0 is no outage. Then come `plain` modes by component, then those with a stuck breaker.

    A state of the station is three modes, and an array of states has the shape (3, states).
    """

    station: Station
    listed: tuple[Mode, ...]
    stocks: dict[Equipment, Stock]
    equipment: tuple[Equipment, ...]

    @classmethod
    def of(cls, station: Station, options: SubstationOptions) -> "Modes":
        """The modes that these options leave."""
        equipment = tuple(_adjusted(part, options) for part in station.components)
        stocks = {kind: Stock.of(kind, count) for kind, count in Counter(equipment).items()}
        manual = any(device.normally_open and not device.automatic for device in station.devices)
        listed = [Mode()]
        for index, own in enumerate(equipment):
            listed += _of_component(station, index, stocks[own], manual, len(listed))
        for index, (part, own) in enumerate(zip(station.components, equipment, strict=True)):
            if part.normally_open and own.stuck_open_probability:
                listed.append(Mode(index, Stage.STUCK_OPEN, share=own.stuck_open_probability))
        for index in range(len(listed)):
            if listed[index].stage is Stage.FAULT:
                listed[index], *stuck = _with_stuck_breakers(station, listed[index], index)
                listed += stuck
        return cls(station, tuple(listed), stocks, equipment)

    def __len__(self) -> int:
        return len(self.listed)

    def column(self, name: str) -> np.ndarray:
        """One attribute of every mode."""
        return np.array([getattr(mode, name) for mode in self.listed])

    @cached_property
    def stage(self) -> np.ndarray:
        """The stage of each mode."""
        return self.column("stage").astype(np.int64)

    @cached_property
    def plain(self) -> int:
        """How many of the first modes have no stuck breaker."""
        return sum(mode.stuck < 0 for mode in self.listed)

    @cached_property
    def order(self) -> np.ndarray:
        """How many outages each mode counts as."""
        return (self.stage != Stage.NONE).astype(np.int64) + (self.column("stuck") >= 0)

    @cached_property
    def group(self) -> np.ndarray:
        """Modes of one group exclude each other. Being stuck open excludes nothing."""
        apart = len(self.equipment) * (self.stage == Stage.STUCK_OPEN)
        return self.column("component") + apart

    @cached_property
    def planned(self) -> np.ndarray:
        """Which modes are maintenance."""
        return self.stage == Stage.MAINTENANCE

    @cached_property
    def background(self) -> np.ndarray:
        """Each mode's own number if it is no failure by itself, and otherwise 0."""
        return np.arange(len(self)) * (self.stage >= Stage.MAINTENANCE)


def _adjusted(part: Component, options: SubstationOptions) -> Equipment:
    own, factor = part.equipment, options.breaker_rate_factor if part.kind == "breaker" else 1
    return replace(
        own,
        active_rate=own.active_rate * factor,
        passive_rate=own.passive_rate * factor,
        switching_h=own.switching_h * options.switching,
        maintenance_rate=own.maintenance_rate * options.maintenance,
        spares=own.spares * options.spares,
    )


def _isolated(station: Station, part: Component) -> tuple[int, ...]:
    """The nodes that stay dead for work on a component: all up to the nearest switches."""
    if part.kind == "terminal" or (part.kind == "breaker" and part.own_disconnectors):
        return ()
    solid = [device for device in station.devices if device.kind not in SWITCHES]
    return tuple(sorted(station.reach(part.nodes, solid)))


def _of_component(
    station: Station, index: int, stock: Stock, manual: bool, first: int
) -> Iterator[Mode]:
    """Its modes, numbered from `first`. Two kinds of repair with one effect are one mode."""
    part, own = station.components[index], stock.equipment
    isolated = _isolated(station, part)
    itself = part.nodes if part.table == "yard_nodes" else ()
    routes = (
        (own.active_rate, Stage.FAULT, part.nodes, own.switching_h, isolated),
        (own.passive_rate, Stage.OPENED, itself, own.switching_h * manual, itself),
    )
    repairs: dict[tuple[int, ...], float] = {}
    waits = []
    for rate, stage, nodes, wait_h, dead in routes:
        if rate and own.repair_h:
            repairs[dead] = repairs.get(dead, 0.0) + (0.0 if wait_h else rate)
        if rate and wait_h:
            successor = first + list(repairs).index(dead) if own.repair_h else 0
            waits.append(Mode(index, stage, nodes, rate / HOURS_PER_YEAR, wait_h, successor))
    for dead, rate in repairs.items():
        yield Mode(index, Stage.REPAIR, dead, rate / HOURS_PER_YEAR, stock.outage_h[0])
    yield from waits
    if own.maintenance_rate:
        rate = own.maintenance_rate / HOURS_PER_YEAR
        yield Mode(index, Stage.MAINTENANCE, isolated, rate, own.maintenance_h)


def _with_stuck_breakers(station: Station, fault: Mode, number: int) -> list[Mode]:
    """A fault with no breaker stuck, and with each one stuck that may have to clear it."""
    zone = station.reach(fault.nodes, [d for d in station.devices if d.kind != "breaker"])
    odds = {
        index: part.equipment.stuck_probability / (1 - part.equipment.stuck_probability)
        for index, part in enumerate(station.components)
        if part.kind == "breaker" and part.equipment.stuck_probability
        if index != fault.component and zone.intersection(part.nodes)
    }
    none = 1 / (1 + sum(odds.values()))
    stuck = [replace(fault, stuck=at, plain=number, share=own * none) for at, own in odds.items()]
    return [replace(fault, share=none), *stuck]
