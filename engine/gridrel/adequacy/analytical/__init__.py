"""Convolution on one bus, the two-area method, and decomposition-simulation."""
