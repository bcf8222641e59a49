"""AC power flow: admittances, Newton-Raphson, and the voltage controls around it."""

from gridrel.network.ac.solver import DEFAULT_SETPOINT_PU, AcSolve, Controls, branch_power

__all__ = ["DEFAULT_SETPOINT_PU", "AcSolve", "Controls", "branch_power"]
