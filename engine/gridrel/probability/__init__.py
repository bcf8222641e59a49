"""Capacity tables, Markov models, sampling and cut sets."""
