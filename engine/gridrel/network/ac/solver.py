"""AC power flow of a balanced state: Newton's method inside a loop over the voltage controls."""

from dataclasses import dataclass, replace

import numpy as np

from gridrel.network.ac.newton import (
    DEAD,
    PQ,
    PV,
    AcModel,
    Equations,
    Iterate,
    find_direction,
    linearize,
    newton,
    start_at,
)
from gridrel.network.ac.voltage_control import VoltageControl
from gridrel.network.balance import Balanced
from gridrel.network.slack import reference_buses, slack_shares
from gridrel.network.solution import Solution
from gridrel.network.sparse.ordering import SparsityPattern
from gridrel.system.grid import Grid, sum_by

DEFAULT_SETPOINT_PU = 1.03

_TOLERANCE_PU = 1e-8
_CONTROL_TOLERANCE_PU = 1e-6
_MOST_ROUNDS = 60

#: A bus that has left a limit this often stays at the next one, which ends any hunting.
_MOST_RELEASES = 3
_MOST_CROSSED_PU = 0.005
_RUNAWAY_PU = 1.5

#: The terminal voltages within which a unit tries to hold a remote bus, and its longest step.
_TERMINAL_PU = (0.8, 1.2)
_MOST_ADJUSTMENT = 0.05


@dataclass(frozen=True)
class Controls:
    """How a solve treats the units. `setpoint_pu` is for those that have none."""

    distributed_slack: bool = False
    reactive_limits: bool = False
    setpoint_pu: float = DEFAULT_SETPOINT_PU


def ac_model(grid: Grid, pattern: SparsityPattern) -> AcModel:
    """π models behind an ideal transformer of complex ratio t at the From end.

    y_ff = (y + jb/2)/|t|², y_ft = −y/conj(t), y_tf = −y/t and y_tt = y + jb/2, with each end's
    own shunt on the bus side (Zimmerman and others, MATPOWER, 2011).
    """
    branches = grid.branches
    series = 1 / (branches.r_pu + 1j * branches.x_pu)
    own, ratio = series + 0.5j * branches.b_pu, branches.tap * np.exp(1j * branches.shift_rad)
    return AcModel(
        pattern,
        branches.from_bus,
        branches.to_bus,
        own / branches.tap**2 + branches.from_shunt_pu,
        -series / ratio.conj(),
        -series / ratio,
        own + branches.to_shunt_pu,
    )


def branch_power(model: AcModel, voltage: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The complex power, per unit, that enters each branch at its From and To ends."""
    first, second = voltage[model.from_bus], voltage[model.to_bus]
    return (
        first * (model.y_ff * first + model.y_ft * second).conj(),
        second * (model.y_tf * first + model.y_tt * second).conj(),
    )


class AcSolve:
    """One solve, from given voltages and, if any, the limits at which buses stood.

    Units that hold a remote bus keep the terminal voltage that they start with, unless `adjust`.
    """

    def __init__(
        self,
        grid: Grid,
        model: AcModel,
        point: Balanced,
        controls: Controls,
        start: tuple[np.ndarray, np.ndarray],
        at_limit: np.ndarray | None = None,
    ) -> None:
        self.grid, self.model, self.point, self.controls = grid, model, point, controls
        state, count = point.state, len(grid.buses)
        reference = reference_buses(grid, point)
        self.control = control = VoltageControl.of(grid, point, reference, controls.setpoint_pu)
        self.shares = slack_shares(grid, point, reference, distributed=controls.distributed_slack)
        self.at_limit = np.zeros(count, int) if at_limit is None else at_limit * control.holds
        self.releases = np.zeros(count, int)
        magnitude = np.where(start[0] > 0, start[0], 1.0) * point.live
        self.terminal_pu = np.where(control.remote, magnitude, control.setpoint_pu)
        self.at: Iterate = start_at(model, magnitude, start[1], point.island_count)
        links, on = grid.links, state.link_on
        self.other_mvar = control.fixed_mvar - state.load_mvar * state.supplied
        self.other_mvar += sum_by(links.from_bus, links.from_mvar * on, count)
        self.other_mvar += sum_by(links.to_bus, links.to_mvar * on, count)
        self.equations = Equations(
            state.branch_on,
            np.empty(count, np.int64),
            state.injection_mw(grid) / grid.base_mva + 0j,
            (state.shunt_mw + 1j * state.shunt_mvar) / grid.base_mva,
            grid.at_buses(self.shares),
            point.island,
            reference,
        )
        self._apply_controls()

    def run(self, *, adjust: bool = True) -> Solution:
        """Solve, switching buses at their reactive limits until none is left to switch."""
        # Rounding in the power of a branch of almost no impedance sets a floor.
        tolerance = max(_TOLERANCE_PU, 1e-14 * abs(self.model.y_tt.imag).max(initial=0.0))
        iterations = 0
        for _ in range(_MOST_ROUNDS):
            steps = newton(self.model, self.equations, self.at, tolerance)
            iterations += steps if steps >= 0 else -1 - steps
            if steps < 0:
                break
            changed = self.controls.reactive_limits and self._switch(adjust)
            if not (changed or (adjust and self._adjust_terminals())):
                return self._solution(self._is_operable(adjust), iterations)
            self._apply_controls()
        return self._solution(False, iterations)

    def response(self, real_pu: np.ndarray, reactive_pu: np.ndarray) -> np.ndarray:
        """The change of (angle, ln |V|) by bus for more injection, on the last linearization.

        At a bus that holds its voltage, `reactive_pu` is the change of its ln |V| instead.
        """
        step = self.model.pattern.step
        self.at.mismatch[step, 0], self.at.mismatch[step, 1] = real_pu, reactive_pu
        find_direction(self.model, self.equations, self.at)
        return self.at.direction[step].T

    def _apply_controls(self) -> None:
        """If all its buses are at their limits, an island's largest unit holds its voltage."""
        control, equations, island = self.control, self.equations, self.point.island
        holding = sum_by(island, control.holds & (self.at_limit == 0), 0) > 0
        if self.at_limit[~holding[island]].any():
            units, last = self.grid.units, equations.reference.copy()
            rising = units.bus[units.by_size[control.regulating[units.by_size]]]
            last[island[rising]] = rising
            self.at_limit[last[~holding]] = 0
        held = control.holds & (self.at_limit == 0)
        equations.kind[:] = np.where(held, PV, np.where(self.point.live, PQ, DEAD))
        limit = np.where(self.at_limit > 0, control.qmax_mvar, control.qmin_mvar)
        reactive = self.other_mvar + np.where(self.at_limit != 0, limit, 0.0)
        equations.power.imag = reactive / self.grid.base_mva
        self.at.magnitude[held] = self.terminal_pu[held]

    def _regulated_mvar(self) -> np.ndarray:
        return self.at.power.imag * self.grid.base_mva - self.other_mvar

    def _crossed_pu(self, adjust: bool) -> np.ndarray:
        """How far each bus at Qmax is above its setpoint, and each bus at Qmin below it."""
        control, magnitude = self.control, self.at.magnitude
        remote = magnitude[control.target] - control.setpoint_pu
        return self.at_limit * np.where(
            control.remote & adjust, remote, magnitude - self.terminal_pu
        )

    def _is_operable(self, adjust: bool) -> bool:
        """Whether the switching has ended in a state that regulators could hold.

        Past the point of collapse the equations still have roots, with units at the wrong limit
        or with runaway voltages.
        """
        runaway = self.at_limit.any() and self.at.magnitude.max() > _RUNAWAY_PU
        return not runaway and self._crossed_pu(adjust).max() < _MOST_CROSSED_PU

    def _switch(self, adjust: bool) -> bool:
        """Fix buses beyond a limit at it, and release those whose voltage has crossed back."""
        control, magnitude, before = self.control, self.at.magnitude, self.at_limit.copy()
        mvar, margin = self._regulated_mvar(), _CONTROL_TOLERANCE_PU * self.grid.base_mva
        crossed = self._crossed_pu(adjust) > 10 * _CONTROL_TOLERANCE_PU
        released, remote = crossed & (self.releases < _MOST_RELEASES), control.remote & adjust
        held = self.equations.kind == PV
        self.at_limit[held & (mvar > control.qmax_mvar + margin)] = 1
        self.at_limit[held & (mvar < control.qmin_mvar - margin)] = -1
        self.at_limit[released] = 0
        self.releases += released
        self.terminal_pu[released & remote] = magnitude[released & remote]
        self._apply_controls()
        return not np.array_equal(before, self.at_limit)

    def _adjust_terminals(self) -> bool:
        """A Newton step of the terminal voltages toward the setpoints of remote buses.

        Buses that hold the same target move together.
        """
        control, terminal = self.control, self.terminal_pu
        buses = np.flatnonzero(control.remote & (self.equations.kind == PV))
        error = np.log(control.setpoint_pu[buses] / self.at.magnitude[control.target[buses]])
        free = np.where(
            error > 0, terminal[buses] < _TERMINAL_PU[1], terminal[buses] > _TERMINAL_PU[0]
        )
        buses, error = buses[free], error[free]
        targets, group = np.unique(control.target[buses], return_inverse=True)
        error = sum_by(group, error, 0) / np.bincount(group)
        if not (abs(error) > _CONTROL_TOLERANCE_PU).any():
            return False
        linearize(self.model, self.equations, self.at)
        gain = np.empty((len(targets), len(targets)))
        for column in range(len(targets)):
            raised = np.zeros(len(terminal))
            raised[buses[group == column]] = 1.0
            gain[:, column] = self.response(0 * raised, raised)[1, targets]
        move = np.linalg.solve(gain + 1e-6 * np.eye(len(targets)), error)
        move *= min(1.0, _MOST_ADJUSTMENT / abs(move).max())
        terminal[buses] = np.clip(terminal[buses] * np.exp(move[group]), *_TERMINAL_PU)
        return True

    def _solution(self, converged: bool, iterations: int) -> Solution:
        grid, point, at, base = self.grid, self.point, self.at, self.grid.base_mva
        state, scale = point.state, base * point.state.branch_on
        slack = at.slack[point.island[grid.units.bus]] if converged else 0.0
        output = state.output_mw + self.shares * base * slack
        from_pu, to_pu = branch_power(self.model, at.voltage)
        return Solution(
            replace(state, output_mw=output),
            point.island_count,
            point.island,
            point.live,
            self.equations.reference,
            at.magnitude,
            at.angle * point.live,
            from_pu * scale,
            to_pu * scale,
            self.control.unit_mvar(grid, state.unit_on, self._regulated_mvar()),
            self.at_limit,
            at.mismatch.view(complex)[self.model.pattern.step, 0] * base,
            converged,
            iterations,
        )
