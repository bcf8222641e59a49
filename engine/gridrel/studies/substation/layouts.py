"""The stations that a study compares, and what stops it from doing so."""

from collections.abc import Iterator
from dataclasses import dataclass

from gridrel.model.case import Case
from gridrel.model.problems import Problem, errors, option_problem, option_warning, warning
from gridrel.model.switchyard import MOST_TERMINALS, Station, equipment_of, station_names
from gridrel.model.tables.substations import PART_TABLES
from gridrel.model.validation import check_table
from gridrel.model.yard_templates import (
    TEMPLATES,
    Terminal,
    plain_terminals,
    terminals_at,
    with_station,
)
from gridrel.studies.framework.digits import counted
from gridrel.studies.substation.options import SubstationOptions

_KINDS = ("breaker", "disconnector", "bus", "transformer", "terminal", "link", "junction")


@dataclass(frozen=True)
class Layout:
    """A station that is drawn in the case, or one made from a template for this study."""

    station: Station
    drawn: bool

    def needed(self, options: SubstationOptions) -> tuple[int, int]:
        """The inputs and outputs that success takes."""
        inputs, outputs = self.station.normal_counts()
        return options.min_inputs or inputs, options.min_outputs or outputs


def layouts_of(case: Case, options: SubstationOptions) -> list[Layout]:
    """The drawn stations, then the standard layouts."""
    names, templates = _chosen(case, options)
    found = [Layout(Station.of(case, name), True) for name in names]
    bare = Case().with_tables(case["yard_equipment"])
    for key in templates:
        name = TEMPLATES[key].title + (f" at bus {options.bus}" if options.bus else "")
        name += " (standard)" * (name in station_names(case))
        made = with_station(bare, name, key, _terminals(case, options))
        found.append(Layout(Station.of(made, name), False))
    return found


def check_study(case: Case, options: SubstationOptions) -> list[Problem]:
    """The problems of the equipment data, of the drawn stations and of the success condition."""
    names, templates = _chosen(case, options)
    found = check_table(case, "yard_equipment")
    if names or not options.layouts:
        found += [problem for key in PART_TABLES for problem in check_table(case, key)]
    found += [
        option_problem("stations", f"Drawn stations: the case has no station “{name}”.")
        for name in names
        if name not in station_names(case)
    ]
    if templates:
        found += _check_terminals(case, options)
    elif options.bus or (options.inputs, options.outputs) != _default_counts():
        message = "The bus and the counts of terminals apply to standard layouts; none is chosen."
        found.append(option_warning("layouts", message))
    if errors(found):
        return found
    for layout in layouts_of(case, options):
        found += _check_station(layout, options)
    return found + list(_unused_equipment(case))


def _default_counts() -> tuple[int, int]:
    return SubstationOptions.inputs, SubstationOptions.outputs


def _chosen(case: Case, options: SubstationOptions) -> tuple[list[str], list[str]]:
    if options.stations or options.layouts:
        return list(dict.fromkeys(options.stations)), list(dict.fromkeys(options.layouts))
    names = station_names(case)
    return names, [] if names else list(TEMPLATES)


def _terminals(case: Case, options: SubstationOptions) -> list[Terminal]:
    if options.bus:
        return terminals_at(case, options.bus)
    return plain_terminals(options.inputs, options.outputs)


def _check_terminals(case: Case, options: SubstationOptions) -> Iterator[Problem]:
    terminals, option = _terminals(case, options), "bus" if options.bus else "inputs"
    if len(terminals) > MOST_TERMINALS:
        yield option_problem(option, f"A station has at most {MOST_TERMINALS} terminals.")
    if len({terminal["role"] for terminal in terminals}) < 2:
        message = f"Bus {options.bus} has too little connected for an input and an output."
        yield option_problem(option, message)


def _check_station(layout: Layout, options: SubstationOptions) -> Iterator[Problem]:
    station = layout.station
    served, first = station.normally_served(), station.nodes[0].row
    if len(served) > MOST_TERMINALS:
        message = f"{station.name} has more than {MOST_TERMINALS} terminals. Study it in parts."
        yield Problem("yard_nodes", first, "station", message)
        return
    if not any(served):
        message = f"In {station.name}, no closed path joins an input terminal to an output."
        yield Problem("yard_nodes", first, "station", message)
        return
    roles = zip(("input", "output"), layout.needed(options), station.normal_counts(), strict=True)
    for role, needed, count in roles:
        if needed > count:
            message = f"{station.name} serves {counted(count, role)}, and {needed} are needed."
            yield option_problem(f"min_{role}s", message)
    for terminal, on in zip(station.terminals, served, strict=True):
        if not on:
            message = "No closed path serves this terminal, so it counts only as a standby."
            yield warning(terminal.table, terminal.row, "node", message)
    reached = station.reach((t.nodes[0] for t in station.terminals), station.devices)
    for node in station.nodes:
        if node.nodes[0] not in reached:
            yield warning(node.table, node.row, "name", "No device joins it to a terminal.")


def _unused_equipment(case: Case) -> Iterator[Problem]:
    used = {name for key in PART_TABLES for name in case[key]["equipment"]}
    types = equipment_of(case)
    used |= {types["kind", kind].name for kind in _KINDS if ("kind", kind) in types}
    for row, name in enumerate(case["yard_equipment"]["name"]):
        if name not in used:
            message = "No part names this equipment and it is not named as a kind, so it is unused."
            yield warning("yard_equipment", row, "name", message)
