"""Least load curtailment, with redispatch, for one state of the network or for many."""

from gridrel.network.curtailment.shedding import Shedding
from gridrel.network.curtailment.single_state import Curtailment, least_curtailment
from gridrel.network.curtailment.solver import CurtailmentResults, CurtailmentSolver, States

__all__ = [
    "Curtailment",
    "CurtailmentResults",
    "CurtailmentSolver",
    "Shedding",
    "States",
    "least_curtailment",
]
