"""The tables of a substation study. Each has a row, or a run of rows, per layout."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from gridrel.model.cells import join_names
from gridrel.model.tables.substations import PART_TABLES
from gridrel.studies.framework.result import Field, FollowUp, ResultTable, from_rows
from gridrel.studies.substation import events
from gridrel.studies.substation.risk import TYPES, LayoutRisk, Loss, duration_h

#: The classes of CIGRE II.1.
LOSS_CLASSES = ("One terminal", "Several terminals", "Entire station")

_MOST_ROWS = 100

_Rows = Iterator[tuple[Any, ...]]

_HOURS = Field("unavailability", "Unavailability", "h/yr")
_RISK = (_HOURS, Field("frequency", "Frequency", "1/yr"), Field("duration", "Mean duration", "h"))
_SHARE = Field("share", "Share", "%")
_PLANNED = Field("planned", "Planned outage", "h/yr")
_DRAWN = Field("drawn", "On the diagram")


def result_tables(found: Sequence[LayoutRisk]) -> tuple[ResultTable, ...]:
    """All of them that have rows."""
    drawn = any(each.layout.drawn for each in found)

    def listing(
        key: str, title: str, fields: Iterable[Field], rows: Any, lit: bool = False, **details: Any
    ) -> ResultTable:
        """With `lit`, each row ends with the names that light up on the diagram."""
        every = [
            (each.name, *row[:-1], *[row[-1] * each.layout.drawn] * drawn)
            if lit
            else (each.name, *row)
            for each in found
            for row in rows(each)
        ]
        if lit and drawn:
            fields = (*fields, _DRAWN)
            details |= {"highlight": _DRAWN.key, "highlight_in": PART_TABLES}
        return from_rows(key, title, (Field("layout", "Layout"), *fields), every, **details)

    kinds = kinds_at_fault(found)
    made = (
        listing(
            "layouts",
            "Layouts side by side",
            (
                *_RISK,
                _PLANNED,
                *(Field(f"{kind}_share", TYPES[kind], "%") for kind in kinds),
                Field("breakers", "Breakers", "count"),
                Field("disconnectors", "Disconnectors", "count"),
                Field("left_out", "States left out", "h/yr"),
            ),
            lambda each: _layout(each, kinds),
            note="The members of an event share its unavailability equally.",
        ),
        listing(
            "conditions",
            "Every success condition",
            (Field("inputs", "Inputs needed"), Field("outputs", "Outputs needed"), *_RISK),
            _conditions,
            follow_up=FollowUp(
                "Study this success condition",
                "substation",
                {"min_inputs": "inputs", "min_outputs": "outputs"},
            ),
        ),
        listing(
            "events",
            "Events that fail the station",
            (Field("event", "Event"), Field("class", "Class"), _SHARE, *_RISK),
            _events,
            True,
            note=f"The {_MOST_ROWS} weightiest of each layout. A fault and the repair that follows "
            "it are two events and one failure, so frequencies do not add up.",
        ),
        listing(
            "classes",
            "Classes of event",
            (Field("class", "Class"), Field("events", "Events"), _SHARE, _HOURS),
            _classes,
        ),
        listing(
            "components",
            "Share of each component",
            (Field("component", "Component"), Field("kind", "Kind"), _SHARE, _HOURS),
            _components,
            True,
        ),
        listing(
            "terminals",
            "Terminals",
            (Field("terminal", "Terminal"), Field("role", "Role"), *_RISK, _PLANNED),
            _terminals,
            True,
        ),
        listing(
            "losses",
            "Losses of terminals",
            (Field("terminals", "Terminals lost"), Field("class", "Class"), *_RISK),
            _losses,
            True,
            note=f"The {_MOST_ROWS} most frequent of each layout. In each row exactly these "
            "terminals are not served, whatever the success condition.",
        ),
        listing(
            "spares",
            "Spares",
            (
                Field("equipment", "Equipment"),
                Field("installed", "Installed"),
                Field("spares", "Spares"),
                Field("at_hand", "Spare at hand", "%"),
                Field("repair_h", "Repair time", "h"),
                Field("single_h", "Outage of one", "h"),
                Field("double_h", "Outage while two are out", "h"),
                Field("triple_h", "Outage while three are out", "h"),
            ),
            _spares,
        ),
    )
    return tuple(table for table in made if len(table))


def kinds_at_fault(found: Sequence[LayoutRisk]) -> list[str]:
    """The keys of `TYPES` that have a share in some layout, and always the first three."""
    return [k for at, k in enumerate(TYPES) if at < 3 or any(e.type_hours[k] for e in found)]


def loss_class(loss: Loss, served: int) -> str:
    """Its class, in a station that normally serves so many terminals."""
    return LOSS_CLASSES[2 if len(loss.terminals) == served else int(len(loss.terminals) > 1)]


def _risk(hours: float, frequency: float) -> tuple[float, float, float]:
    return hours, frequency, duration_h(hours, frequency)


def _share(each: LayoutRisk, hours: float) -> float:
    return 100 * hours / each.hours if each.hours else np.nan


def _layout(each: LayoutRisk, kinds: list[str]) -> _Rows:
    devices = [device.kind for device in each.station.devices]
    yield (
        *_risk(each.hours, each.frequency),
        each.planned_h,
        *(_share(each, each.type_hours[kind]) for kind in kinds),
        devices.count("breaker"),
        devices.count("disconnector"),
        each.left_out_h,
    )


def _conditions(each: LayoutRisk) -> _Rows:
    inputs, outputs = each.station.normal_counts()
    for need in ((n, m) for n in range(inputs, 0, -1) for m in range(outputs, 0, -1)):
        yield *need, *_risk(each.hours_by_need[need], each.frequency_by_need[need])


def _events(each: LayoutRisk) -> _Rows:
    codes = events.class_codes(each)
    leaving = each.likelihood.of_states(each.events[:, :_MOST_ROWS])[1].sum(axis=0)
    for at, hours in enumerate(each.event_hours[:_MOST_ROWS].tolist()):
        yield (
            events.describe(each, at),
            events.class_name(codes[at]),
            _share(each, hours),
            *_risk(hours, hours * leaving[at]),
            events.members(each, at),
        )


def _classes(each: LayoutRisk) -> _Rows:
    codes = events.class_codes(each)
    hours, counts = np.bincount(codes, each.event_hours), np.bincount(codes)
    for code in sorted(np.flatnonzero(counts).tolist(), key=lambda code: -hours[code]):
        yield events.class_name(code), counts[code], _share(each, hours[code]), hours[code]


def _components(each: LayoutRisk) -> _Rows:
    station, hours = each.station, each.component_hours
    for at in np.argsort(-hours.astype(np.float32), kind="stable"):
        if hours[at]:
            part = station.components[at]
            share, kind = _share(each, hours[at]), part.kind.capitalize()
            yield station.short(part), kind, share, hours[at], join_names([part.name])


def _terminals(each: LayoutRisk) -> _Rows:
    station = each.station
    for at in np.flatnonzero(station.normally_served()):
        terminal = station.terminals[at]
        yield (
            station.short(terminal),
            "Input" if terminal.is_input else "Output",
            *_risk(each.terminal_hours[at], each.terminal_frequency[at]),
            each.planned_by_terminal[at],
            join_names([terminal.name]),
        )


def _losses(each: LayoutRisk) -> _Rows:
    served = sum(each.station.normal_counts())
    for loss in each.losses[:_MOST_ROWS]:
        yield (
            join_names(map(each.station.short, loss.terminals)),
            loss_class(loss, served),
            *_risk(loss.hours, loss.frequency),
            join_names(terminal.name for terminal in loss.terminals),
        )


def _spares(each: LayoutRisk) -> _Rows:
    for kind, stock in each.modes.stocks.items():
        if stock.at_hand:
            counts = stock.parts, int(kind.spares)
            yield kind.name, *counts, 100 * stock.at_hand, kind.repair_h, *stock.outage_h
