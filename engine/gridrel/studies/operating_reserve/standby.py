"""Markov models of standby units (Singh, figures 9.9 and 9.10).

A unit's own capacity states come first: those with capacity are together the state "in service".
Four more follow: ready, failed to start, failed and cold.
"""

from dataclasses import dataclass

import numpy as np

from gridrel.model.case import Case
from gridrel.model.cells import split_names
from gridrel.model.tables.commitment import STANDBY_STATES
from gridrel.probability import markov
from gridrel.studies.operating_reserve.options import MODIFIED_PJM, ReserveOptions
from gridrel.system.fleet import Fleet

_READY, _NOT_STARTED, _FAILED, _COLD = range(-4, 0)
_PLACE = dict(zip(STANDBY_STATES, (0, _READY, _NOT_STARTED, _FAILED, _COLD), strict=True))

#: Rates per hour by the names of the state left and the state entered.
GivenRates = dict[tuple[str, str], float]


@dataclass(frozen=True, eq=False)
class Standby:
    """Chains by (unit, state) whose clocks begin when the unit's start time has passed.

    Attributes:
        success: The chance s that a start succeeds (9.44).
        needed: The states among which probabilities are shared out: all, or those of P_N (9.46).
    """

    state_mw: np.ndarray
    rates: np.ndarray
    start: np.ndarray
    success: np.ndarray
    needed: np.ndarray

    @classmethod
    def of(cls, case: Case, fleet: Fleet, options: ReserveOptions) -> "Standby":
        """The model that a method takes for each unit, should it be on standby."""
        state_mw = np.pad(fleet.state_mw, ((0, 0), (0, 4)))
        rates, success = _duty_cycles(case, fleet, options)
        start, needed = np.zeros(state_mw.shape), np.ones(state_mw.shape[1])
        start[:, 0], start[:, _NOT_STARTED] = success, 1 - success
        if options.method != MODIFIED_PJM:
            rates = _kept_running(rates, start, state_mw > 0)
        elif options.standby_model == "original":
            start = np.zeros(state_mw.shape)
            start[:, _READY], state_mw[:, _READY] = 1.0, state_mw[:, 0]
        else:
            needed[_READY] = 0.0
        return cls(state_mw, rates, start, success, needed)

    def take(self, units: np.ndarray) -> "Standby":
        """Some of the units."""
        parts = (self.state_mw, self.rates, self.start, self.success)
        state_mw, rates, start, success = (part[units] for part in parts)
        return Standby(state_mw, rates, start, success, self.needed)

    def probability(self, elapsed_h: np.ndarray) -> np.ndarray:
        """The solution of (9.40), in the improved form divided by P_N as in (9.46) and (9.47)."""
        shares = markov.transient(self.rates, self.start, elapsed_h) * self.needed
        shares[~shares.any(axis=1), 0] = 1.0
        return shares / shares.sum(axis=1, keepdims=True)


def given_rates(case: Case) -> dict[str, GivenRates]:
    """The rows of Standby transitions, by unit."""
    table = case["standby_transitions"]
    found: dict[str, GivenRates] = {}
    for row, names in enumerate(table["units"]):
        for name in split_names(names):
            move = table["from_state"][row], table["to_state"][row]
            found.setdefault(name, {})[move] = float(table["rate"][row])
    return found


def start_failure(given: GivenRates) -> float:
    """f = λ23 / (λ21 + λ23) (9.45), or NaN for rates that never call on the unit."""
    started = given.get(("ready", "in service"), 0.0)
    failed = given.get(("ready", "failed to start"), 0.0)
    return failed / (started + failed) if started + failed > 0 else np.nan


def _duty_cycles(
    case: Case, fleet: Fleet, options: ReserveOptions
) -> tuple[np.ndarray, np.ndarray]:
    """Each unit's rates and chance of starting, from Standby transitions or else from Units."""
    width = fleet.state_mw.shape[1]
    up = np.pad(fleet.state_mw > 0, ((0, 0), (0, 4)))
    rates = np.pad(fleet.rates, ((0, 0), (0, 4), (0, 4)))
    success = 1 - case["units"].values("start_failure_probability")[fleet.rows]
    repairs = rates[:, :, 0] * ~up
    rates[:, :, 0] -= repairs
    rates[:, :, _READY] = repairs + up / options.standby_run_h
    rates[:, _NOT_STARTED, _READY] = repairs.max(axis=1)
    rates[:, _READY, 0] = success / options.standby_wait_h
    rates[:, _READY, _NOT_STARTED] = (1 - success) / options.standby_wait_h
    for name, given in given_rates(case).items():
        if (unit := fleet.position.get(name)) is not None:
            rates[unit] = 0.0
            rates[unit, :width, :width] = fleet.rates[unit] * np.outer(*[up[unit, :width]] * 2)
            for (left, entered), rate in given.items():
                sources = up[unit] if left == "in service" else _PLACE[left]
                rates[unit, sources, _PLACE[entered]] = rate
            success[unit] = 1 - start_failure(given)
    return rates, success


def _kept_running(rates: np.ndarray, start: np.ndarray, up: np.ndarray) -> np.ndarray:
    """The chain of a unit that stays needed: never shut down, and started as soon as ready."""
    rates = rates.copy()
    rates[:, :, [_READY, _COLD]] *= ~up[:, :, None]
    rates += rates[:, :, [_READY]] * start[:, None, :]
    rates[:, :, _READY] = rates[:, _READY, :] = 0.0
    return rates
