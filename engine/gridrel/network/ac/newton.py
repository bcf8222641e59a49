"""Newton's method for AC power flow (Tinney and Hart, 1967), for all islands at once.

At each bus V·conj(Y·V) = S + k·w, where k is the slack of its island and w its share of that.
The unknowns are the angles, the logarithms of the magnitudes, and k. Everything is per unit.
"""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import compact_kernel, inner_kernel
from gridrel.network.sparse.block_lu import BlockMatrix, empty_block_matrix, factorize_lu, solve_lu
from gridrel.network.sparse.ordering import SparsityPattern

#: Kinds of bus: of given reactive power, of given voltage, and without supply.
PQ, PV, DEAD = 0, 1, 2

_MOST_ITERATIONS = 40
_MOST_TURN_RAD = 1.0
_MOST_STRETCH = 0.25
_LEAST_STEP = 1e-3
_GROUND = 10.0

#: The Jacobian is kept while each step cuts the sum of squared mismatches to this share.
_FAST = 0.02


class AcModel(NamedTuple):
    """What stays the same in every state: the four admittances of each branch's π model."""

    pattern: SparsityPattern
    from_bus: np.ndarray
    to_bus: np.ndarray
    y_ff: np.ndarray
    y_ft: np.ndarray
    y_tf: np.ndarray
    y_tt: np.ndarray


class Equations(NamedTuple):
    """One state. All is by bus but `on`, by branch, and `reference`, a bus by island."""

    on: np.ndarray
    kind: np.ndarray
    power: np.ndarray
    shunt: np.ndarray
    share: np.ndarray
    island: np.ndarray
    reference: np.ndarray


class Iterate(NamedTuple):
    """The unknowns, and what follows from them.

    Attributes:
        power: What each bus puts into the network and its shunt.
        mismatch, direction, per_slack: By (step, 2). The last is the response to a unit of slack.
    """

    magnitude: np.ndarray
    angle: np.ndarray
    slack: np.ndarray
    voltage: np.ndarray
    power: np.ndarray
    y_self: np.ndarray
    jacobian: BlockMatrix
    mismatch: np.ndarray
    direction: np.ndarray
    per_slack: np.ndarray
    slack_direction: np.ndarray


def start_at(model: AcModel, magnitude: np.ndarray, angle: np.ndarray, islands: int) -> Iterate:
    """An iterate that owns copies of these voltages."""
    count = len(magnitude)
    voltage, power, y_self = np.zeros((3, count), complex)
    mismatch, direction, per_slack = np.zeros((3, count, 2))
    slack, slack_direction = np.zeros((2, islands))
    unknowns = magnitude.copy(), angle.copy(), slack
    steps = mismatch, direction, per_slack, slack_direction
    return Iterate(*unknowns, voltage, power, y_self, empty_block_matrix(model.pattern), *steps)


@compact_kernel
def newton(model: AcModel, equations: Equations, at: Iterate, tolerance: float) -> int:
    """Iterate in place. Returns the number of steps, or -1 minus that if it does not converge.

    Steps are shortened until the mismatch falls, so without a solution it stops near the least
    mismatch, which shows where the trouble is.
    """
    for bus in range(len(at.y_self)):
        at.y_self[bus] = equations.shunt[bus]
    for branch in range(len(equations.on)):
        if equations.on[branch]:
            at.y_self[model.from_bus[branch]] += model.y_ff[branch]
            at.y_self[model.to_bus[branch]] += model.y_tt[branch]
    squares, worst = _evaluate(model, equations, at)
    fresh = True
    for iteration in range(_MOST_ITERATIONS):
        if worst < tolerance:
            return iteration
        if fresh:
            linearize(model, equations, at)
        length, before = find_direction(model, equations, at), squares
        _move(model, at, length)
        squares, worst = _evaluate(model, equations, at)
        while not squares < before and length > _LEAST_STEP:
            length /= 2
            _move(model, at, -length)
            squares, worst = _evaluate(model, equations, at)
        if fresh and not squares < before:
            return -2 - iteration
        fresh = squares > _FAST * before
    return -1 - _MOST_ITERATIONS


@inner_kernel
def _evaluate(model: AcModel, equations: Equations, at: Iterate) -> tuple[float, float]:
    """Fill the voltages, powers and mismatches; return the sum of squares and the largest."""
    voltage, power = at.voltage, at.power
    for bus in range(len(voltage)):
        size, angle = at.magnitude[bus], at.angle[bus]
        voltage[bus] = complex(size * np.cos(angle), size * np.sin(angle))
        power[bus] = at.y_self[bus] * voltage[bus]
    for branch in range(len(equations.on)):
        if equations.on[branch]:
            first, second = model.from_bus[branch], model.to_bus[branch]
            power[first] += model.y_ft[branch] * voltage[second]
            power[second] += model.y_tf[branch] * voltage[first]
    squares = worst = 0.0
    for bus in range(len(voltage)):
        power[bus] = voltage[bus] * power[bus].conjugate()
        short, kind = equations.power[bus] - power[bus], equations.kind[bus]
        real = short.real + at.slack[equations.island[bus]] * equations.share[bus]
        real, reactive = 0.0 if kind == DEAD else real, short.imag if kind == PQ else 0.0
        at.mismatch[model.pattern.step[bus], 0] = real
        at.mismatch[model.pattern.step[bus], 1] = reactive
        squares += real * real + reactive * reactive
        worst = max(worst, abs(real), abs(reactive))
    return squares, worst if squares < np.inf else np.inf


@compact_kernel
def linearize(model: AcModel, equations: Equations, at: Iterate) -> None:
    """Factor the Jacobian at the iterate's voltages.

    With s = Vᵢ·conj(Yᵢⱼ·Vⱼ), ∂Sᵢ/∂θⱼ = −j·s and ∂Sᵢ/∂ln|Vⱼ| = s. A bus that holds its voltage has
    the identity in place of its reactive row. Each reference bus gains a term in its own angle,
    which makes the matrix regular and has no effect, since that angle does not move.
    """
    step, (diagonal, lower, upper) = model.pattern.step, at.jacobian
    for entry in range(len(lower)):
        for part in range(4):
            lower[entry, part] = upper[entry, part] = 0.0
    for branch in range(len(equations.on)):
        if equations.on[branch]:
            bus, other, y = model.from_bus[branch], model.to_bus[branch], model.y_ft[branch]
            entry = model.pattern.entry[branch]
            for _ in range(2):
                s = at.voltage[bus] * (y * at.voltage[other]).conjugate()
                reactive = s if equations.kind[bus] == PQ else 0j
                terms = s.imag, s.real, -reactive.real, reactive.imag
                for part in range(4):
                    if step[bus] > step[other]:
                        lower[entry, part] += terms[part]
                    else:
                        upper[entry, part] += terms[part]
                bus, other, y = other, bus, model.y_tf[branch]
    for bus in range(len(step)):
        row, own = step[bus], at.y_self[bus].conjugate() * at.magnitude[bus] ** 2
        by_angle, by_size = 1j * (at.power[bus] - own), at.power[bus] + own
        grounded = equations.kind[bus] == DEAD or equations.reference[equations.island[bus]] == bus
        free = equations.kind[bus] == PQ
        diagonal[row, 0], diagonal[row, 1] = by_angle.real + _GROUND * grounded, by_size.real
        diagonal[row, 2] = by_angle.imag if free else 0.0
        diagonal[row, 3] = by_size.imag if free else 1.0
        at.per_slack[row, 0], at.per_slack[row, 1] = equations.share[bus], 0.0
    factorize_lu(model.pattern, at.jacobian)
    solve_lu(model.pattern, at.jacobian, at.per_slack)


@compact_kernel
def find_direction(model: AcModel, equations: Equations, at: Iterate) -> float:
    """Fill the direction that clears the mismatch, and return how much of it is safe to take.

    Each island's slack is whatever leaves the angle of its reference bus where it is.
    """
    step, direction = model.pattern.step, at.direction
    for row in range(len(step)):
        direction[row, 0], direction[row, 1] = at.mismatch[row, 0], at.mismatch[row, 1]
    solve_lu(model.pattern, at.jacobian, direction)
    for island in range(len(at.slack)):
        row = step[equations.reference[island]]
        alive = equations.kind[equations.reference[island]] != DEAD
        at.slack_direction[island] = -direction[row, 0] / at.per_slack[row, 0] if alive else 0.0
    excess = 1.0
    for bus in range(len(step)):
        row, slack = step[bus], at.slack_direction[equations.island[bus]]
        direction[row, 0] += slack * at.per_slack[row, 0]
        direction[row, 1] += slack * at.per_slack[row, 1]
        excess = max(excess, abs(direction[row, 1]) / _MOST_STRETCH)
    for branch in range(len(equations.on)):
        if equations.on[branch]:
            first, second = step[model.from_bus[branch]], step[model.to_bus[branch]]
            excess = max(excess, abs(direction[first, 0] - direction[second, 0]) / _MOST_TURN_RAD)
    return 1.0 / excess


@inner_kernel
def _move(model: AcModel, at: Iterate, length: float) -> None:
    for bus in range(len(at.angle)):
        row = model.pattern.step[bus]
        at.angle[bus] += length * at.direction[row, 0]
        at.magnitude[bus] *= np.exp(length * at.direction[row, 1])
    for island in range(len(at.slack)):
        at.slack[island] += length * at.slack_direction[island]
