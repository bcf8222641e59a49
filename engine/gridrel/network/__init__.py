"""Topology, DC and AC power flow, and load curtailment."""
