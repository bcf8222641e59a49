"""Where and why an AC flow has no solution, in a planner's words."""

from dataclasses import replace

import numpy as np

from gridrel.network.balance import Balanced
from gridrel.network.operating_point import is_unbalanced
from gridrel.network.power_flow import PowerFlow
from gridrel.network.solution import Solution
from gridrel.probability.progress import Progress
from gridrel.studies.framework.digits import listed, number
from gridrel.studies.framework.flows.base_case import imbalance
from gridrel.studies.framework.result import Field, Index, Overlay, Result, layer, table

_MOST_BUSES = 20
_NAMED = 3
_WIDE_ANGLE_DEG = 45.0
_SUSPECT_X_PU = 5.0


def unsolved_result(
    solver: PowerFlow, failed: Solution, progress: Progress, what: str = "The AC flow"
) -> Result:
    """A result that says how far the state can be loaded, and where it gives way."""
    progress.report(None, "Finding out why it does not converge")
    grid, state = solver.grid, failed.state
    point = Balanced(state, failed.island_count, failed.island, failed.live)
    collapse = solver.collapse(point, progress.check)
    reached, mismatch = collapse.solution, np.nan_to_num(abs(failed.mismatch_mva), nan=np.inf)
    live = np.flatnonzero(failed.live)
    weakness = -mismatch if reached is None else reached.voltage_pu
    weakest = live[np.lexsort((grid.buses.name_rank[live], weakness[live]))][:_MOST_BUSES]
    reasons = _reasons(solver, reached, weakest[:_NAMED])
    shortfall = _reactive_shortfall(solver, point, progress)
    reasons = reasons + shortfall if reached else shortfall + reasons
    if is_unbalanced(grid, state):
        reasons.insert(0, f"{imbalance(state)} Correct them, or let all units share the slack.")
    voltage = np.full(len(mismatch), np.nan) if reached is None else reached.voltage_pu
    share = int(100 * collapse.share)
    extent = (
        f"It solves up to {share:.0f} % of this load and generation."
        if reached
        else "A lighter load does not solve either."
    )
    buses = table(
        "weak_buses",
        "Where it gives way",
        (Field("bus", "Bus"), grid.buses.names[weakest]),
        (Field("voltage_pu", "Voltage at the limit", "pu"), voltage[weakest]),
        (Field("mismatch_mw", "Left unbalanced", "MW"), failed.mismatch_mva.real[weakest]),
        (Field("mismatch_mvar", "Left unbalanced", "MVAr"), failed.mismatch_mva.imag[weakest]),
        highlight="bus",
        highlight_in=("buses",),
    )
    definition = "The share of load and generation, raised together, up to which AC flow solves."
    painted = layer("buses", "Voltage", "pu", "voltage", grid.buses.names[live], voltage[live])
    return Result(
        indices=(
            Index("converged", "Converged", 0, "", "1 if the flow has a solution, else 0."),
            Index("solvable_load", "Solvable load", share, "%", definition, headline=True),
        ),
        tables=(buses,),
        warnings=(f"{what} did not converge. {extent}", *reasons),
        summary=f"{what} did not converge. {extent} {reasons[0]}",
        overlays=(Overlay(f"At {share:.0f} % of the load", (painted,)),) if reached else (),
    )


def _reactive_shortfall(solver: PowerFlow, point: Balanced, progress: Progress) -> list[str]:
    """What the units would have to give beyond their reactive limits, if that would solve it."""
    if not solver.controls.reactive_limits:
        return []
    grid, units = solver.grid, solver.grid.units
    unlimited = replace(solver, controls=replace(solver.controls, reactive_limits=False))
    solution = unlimited.solve(point, check=progress.check)
    found = []
    for text, beyond in (
        ("give {} MVAr beyond Qmax", solution.output_mvar - units.qmax_mvar),
        ("absorb {} MVAr beyond Qmin", units.qmin_mvar - solution.output_mvar),
    ):
        by_bus = grid.at_buses(np.maximum(beyond, 0.0) * point.state.unit_on)
        if solution.converged and by_bus.sum() > 0.1:
            amount = text.format(number(by_bus.sum(), digits=3))
            found.append(
                f"Without reactive limits it solves, and units {amount}, most of all at bus "
                f"{grid.buses.names[by_bus.argmax()]}."
            )
    return found


def _reasons(solver: PowerFlow, reached: Solution | None, named: np.ndarray) -> list[str]:
    grid, branches = solver.grid, solver.grid.branches
    where = listed(grid.buses.names[named])
    found = []
    if reached is None:
        found.append(f"Power is left most out of balance at these buses: {where}.")
    else:
        across = reached.angle_rad[branches.from_bus] - reached.angle_rad[branches.to_bus]
        degrees = np.degrees(abs(across - branches.shift_rad)) * reached.state.branch_on
        if degrees.max(initial=0.0) > _WIDE_ANGLE_DEG:
            found.append(
                f"Branch {branches.names[degrees.argmax()]} is at the most that it can transfer, "
                f"with {degrees.max():.0f}° across it."
            )
        lowest, top = reached.voltage_pu[named[0]], reached.voltage_pu.argmax()
        if reached.voltage_pu[top] - 1 > max(1 - lowest, 0.1):
            found.append(
                f"Voltage runs away upward at bus {grid.buses.names[top]} "
                f"({reached.voltage_pu[top]:.2f} pu): units cannot absorb the charging there."
            )
        if lowest < 0.9 or not found:
            found.append(
                f"Voltage gives way first at bus {grid.buses.names[named[0]]} "
                f"({number(lowest, digits=3)} pu): it needs reactive support or less load."
            )
        if (spent := reached.at_limit > 0).any():
            found.append(f"Units are at Qmax at these buses: {listed(grid.buses.names[spent])}.")
    if (high := abs(branches.x_pu) > _SUSPECT_X_PU).any():
        found.append(
            f"These reactances exceed {_SUSPECT_X_PU:g} pu and may be in ohms or percent: "
            f"{listed(branches.names[high])}."
        )
    if (odd := (branches.tap < 0.5) | (branches.tap > 2)).any():
        found.append(f"These taps are far from 1: {listed(branches.names[odd])}.")
    return found
