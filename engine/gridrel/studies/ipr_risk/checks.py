"""What the study needs of its input."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gridrel.model.case import Case
from gridrel.model.cells import split_names
from gridrel.model.problems import Problem, errors, option_problem, option_warning, warning
from gridrel.model.validation import check_table, problems_at
from gridrel.network.ac.pq_curve import has_curve
from gridrel.studies.framework.digits import listed, number
from gridrel.studies.framework.flows.options import PowerFlowOptions, check_point, point_features
from gridrel.studies.framework.options import options_of
from gridrel.studies.ipr_risk import events, impact
from gridrel.studies.ipr_risk.actions import AMOUNTS, TARGETS, actions_of
from gridrel.studies.ipr_risk.collapse import LINE_COLUMNS, typed_rows, uses_flow
from gridrel.studies.ipr_risk.options import IprOptions
from gridrel.studies.ipr_risk.scheme_checks import check_scheme
from gridrel.system import features
from gridrel.system.hourly import check_hourly
from gridrel.system.system import System

_CIRCUITS, _EVENTS, _ACTIONS = "monitored_circuits", "scheme_events", "scheme_actions"
_COSTS, _SECTORS, _DAMAGE = "scheme_costs", "customer_sectors", "damage_functions"
_MOST_CIRCUITS = 200

#: The options that add actions, by action.
_ACTION_OPTIONS = {
    "switch shunt": "shunt_buses",
    "shed load": "shed_buses",
    "trip generation": "trip_units",
    "open line": "open_branches",
}


def check_study(case: Case, options: IprOptions) -> list[Problem]:
    """The problems of the scheme, its events and actions, and the costs."""
    found = list(_cells(case, options))
    if not errors(found):
        found += [*_circuits(case, options), *_typed_events(case, options), *_sectors(case)]
        found += _action_rows(case)
    if not errors(found):
        found += [*_actions(case, options), *_affected(case, options)]
    return check_scheme(case, options) + found


def honours(case: Case, options: IprOptions) -> set[features.Feature]:
    """Events that are all typed ask nothing of the system."""
    if not uses_flow(case, options):
        return set(features.FEATURES)
    found = point_features(case, PowerFlowOptions(**options.for_flow())) - {features.WEATHER}
    found |= {features.NO_RATINGS} if options.trip_loading is None else set()
    return found - {features.PART_YEAR} if options.arming_curve else found


def _cells(case: Case, options: IprOptions) -> Iterator[Problem]:
    for key in (_CIRCUITS, _ACTIONS, _COSTS, _SECTORS, _DAMAGE):
        yield from check_table(case, key)
    if options.method != "power-flow":
        yield from check_table(case, _EVENTS)
    yield from check_table(case, "system", "base_mva")
    yield from check_table(case, "common_mode", "branches", "units", "outage_rate", "in_service")
    yield from check_table(case, "buses", "load_mw", "in_service")
    circuits = events.monitored(case, options)
    rows = {case["branches"].row_of.get(name, -1) for name in circuits}
    yield from (
        p for p in check_table(case, "branches", "outage_rate", "repair_h") if p.row in rows
    )
    flows = uses_flow(case, options)
    if flows:
        yield from check_point(case, PowerFlowOptions(**options.for_flow()))
    if len(case["load"]) and (options.arming_curve if flows else not case["buses"].has("load_mw")):
        yield from check_hourly(case)


def _circuits(case: Case, options: IprOptions) -> Iterator[Problem]:
    circuits, flows = events.monitored(case, options), uses_flow(case, options)
    if not 0 < len(circuits) <= _MOST_CIRCUITS:
        message = (
            f"Monitored circuits: choose from 1 to {_MOST_CIRCUITS} circuits whose loss the scheme "
            "answers, here or in the Monitored circuits table."
        )
        yield option_problem("monitored", message)
        return
    count = events.event_count(len(circuits), events.highest_order(len(circuits), options))
    if count > events.MOST_EVENTS:
        message = f"Most circuits out: this gives over {events.MOST_EVENTS:,} events. Lower it."
        yield option_problem("order", message)
    live = System.of(case).grid.branches.position if flows else circuits
    networked = options.method == "auto" and len(case["branches"]) > 0
    for name in circuits:
        key = _CIRCUITS if name in case[_CIRCUITS].row_of else "branches"
        row = case[key].row_of[name]
        if name not in live:
            yield Problem(key, row, "name", f"“{name}” is not a branch that is in service.")
        elif networked and name not in case["branches"].row_of:
            message = f"“{name}” is not in Branches, so no event is solved by power flow."
            yield warning(key, row, "name", message)
        if events.circuit_value(case, name, "outage_rate") is None:
            yield Problem(key, row, "outage_rate", "A monitored circuit needs an outage rate.")
        if options.overlap == "repair" and events.circuit_value(case, name, "repair_h") is None:
            yield Problem(key, row, "repair_h", "Overlapping outages need a repair time.")
    for row, event in events.common_modes(case, circuits).items():
        if event is None:
            message = "This takes out more than monitored circuits, so it is left out."
            yield warning("common_mode", row, "branches", message)


def _typed_events(case: Case, options: IprOptions) -> Iterator[Problem]:
    table, circuits = case[_EVENTS], events.monitored(case, options)
    known, order = set(), events.highest_order(len(circuits), options)
    common = set(events.common_modes(case, circuits).values())
    for event, rows in typed_rows(case, options).items():
        for row, record in ((row, table.record(row)) for row in rows):
            line = [key for key in LINE_COLUMNS if key in record]
            if "probability" in record or line:
                known.add(event)
            elif "probability_after" not in record:
                yield Problem(_EVENTS, row, "probability", "Give this, or the line's values.")
            if line and "probability" not in record:
                for key in (key for key in LINE_COLUMNS if key not in (*line, "b_pu")):
                    yield Problem(_EVENTS, row, key, "The line's P-Q curve needs this value.")
                if not has_curve(record.get("x_pu", 1e-9), record.get("b_pu", 0.0)):
                    yield Problem(_EVENTS, row, "b_pu", "X times B must be below 2. Give B in pu.")
            if not (set(event) <= set(circuits) and (0 < len(event) <= order or event in common)):
                message = "This is not among the study's events, so the row plays no part."
                yield warning(_EVENTS, row, "circuits", message)
    missing = [name for name in circuits if (name,) not in known]
    if missing and not uses_flow(case, options):
        message = (
            f"Add a row for the loss of each of {listed(missing)}, with its collapse probability "
            "or its stressed line. A network that holds the circuits would also do."
        )
        yield Problem(_EVENTS, None, None, message)


def _action_rows(case: Case) -> Iterator[Problem]:
    table = case[_ACTIONS]
    for row, record in enumerate(map(table.record, range(len(table)))):
        kind = record["action"]
        target, amount = TARGETS[kind][0], AMOUNTS.get(kind)
        for key in (target, *([amount] if kind == "switch shunt" else [])):
            if key not in record:
                yield Problem(_ACTIONS, row, key, f"The action “{kind}” needs this.")
        for key in ("bus", "unit", "branch", "amount_mw", "amount_mvar"):
            if key in record and key not in (target, amount):
                yield Problem(_ACTIONS, row, key, f"The action “{kind}” has no use for this.")


def _actions(case: Case, options: IprOptions) -> Iterator[Problem]:
    actions, table = actions_of(case, options), case[_ACTIONS]
    if not uses_flow(case, options):
        if actions:
            message = "With no power flow the scheme's actions are not tried, and shed no load."
            yield option_warning("method", message)
        typed = replace(options, method="typed")
        for spec in options_of(IprOptions):
            changed = getattr(options, spec.name) != spec.default
            if changed and spec.applies(options) and not spec.applies(typed):
                message = f"“{spec.label}” plays no part, as no event is solved by power flow."
                yield option_warning(spec.name, message)
        return
    if not actions:
        message = (
            "The scheme has no action, so it is taken to prevent every collapse. Choose one under "
            "Sources of risk or in Scheme actions to see whether it does."
        )
        yield option_warning("shunt_buses", message)
    grid = System.of(case).grid
    for action in actions:
        column, part = TARGETS[action.kind]
        at = getattr(grid, part).position.get(action.target)
        rows = np.flatnonzero((table["action"] == action.kind) & (table[column] == action.target))
        key, row = (_ACTIONS, int(rows[0])) if len(rows) else (None, None)
        column = column if key else _ACTION_OPTIONS[action.kind]
        if at is None or (part == "buses" and not grid.buses.in_service[at]):
            yield Problem(key, row, column, f"“{action.target}” is not in service.")
        elif action.kind == "shed load" and grid.buses.load_mw[at] <= 0:
            yield warning(key, row, column, f"Bus “{action.target}” has no load to shed.")
    circuits = set(events.monitored(case, options))
    for row, text in enumerate(table["circuits"]):
        if not circuits.issuperset(split_names(text)):
            message = "Not all of these are monitored, so no event calls for this action."
            yield warning(_ACTIONS, row, "circuits", message)


def _sectors(case: Case) -> Iterator[Problem]:
    sectors, points = case[_SECTORS], case[_DAMAGE]
    if len(sectors) and abs((total := sectors["share"].sum()) - 1) > 1e-3:
        yield Problem(_SECTORS, None, "share", f"The shares come to {number(total)}, and not to 1.")
    bare = ~np.isin(sectors["name"], points["sector"])
    yield from problems_at(_SECTORS, "name", bare, "Damage functions has no row for this sector.")
    seen = set()
    for row, point in enumerate(zip(points["sector"], points["duration_h"], strict=True)):
        if point in seen:
            yield Problem(_DAMAGE, row, "duration_h", "The sector has this duration further up.")
        seen.add(point)


def _affected(case: Case, options: IprOptions) -> Iterator[Problem]:
    if impact.typed_cost(case, options) is not None or impact.typed_load(case, options) is not None:
        return
    areas = impact.affected_areas(case, options)
    key, row = (None, None) if options.affected_areas else (_COSTS, 0)
    for area in areas:
        if not impact.area_load_mw(case, (area,)) > 0:
            yield Problem(key, row, "affected_areas", f"The case has no load in an area “{area}”.")
    if not areas and not impact.area_load_mw(case, ()) > 0:
        message = "Affected load: the case has no load, so give this or the cost of a collapse."
        yield option_problem("affected_mw", message)
