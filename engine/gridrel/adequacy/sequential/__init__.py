"""Sequential Monte Carlo simulation of one bus, of areas, and of a network."""
