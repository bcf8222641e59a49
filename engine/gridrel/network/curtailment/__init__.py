"""Least load curtailment, with redispatch, for one state of the network or for many."""

from gridrel.network.curtailment.shedding import Shedding
from gridrel.network.curtailment.single import Curtailment, least_curtailment
from gridrel.network.curtailment.solver import Answers, Curtailer, States

__all__ = ["Answers", "Curtailer", "Curtailment", "Shedding", "States", "least_curtailment"]
