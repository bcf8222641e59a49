"""Automatic places for the nodes of a diagram.

Places are cells of a square grid, with at most one node in each, as (column, row) with rows
counted downwards. Edges come as an (m, 2) array of node indices; loops and repeats are allowed.
"""

from gridrel.network.layout.placing import arrange, place_missing, project

__all__ = ["arrange", "place_missing", "project"]
