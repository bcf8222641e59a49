"""The arrays that the curtailment kernels read and write."""

from typing import NamedTuple

import numpy as np

#: The columns of `Output.figures`, as `CurtailmentResults` describes them.
TOTAL, SHORT, ISOLATED, MERIT, MERIT_SLOPE, FIGURES = range(6)


class Columns(NamedTuple):
    """The program's columns: first sources, of which the last are DC links, then blocks of load.

    Attributes:
        bus: Where the column injects. Shedding load is an injection too.
        link_from: Where each DC link draws.
        centre: By source, its preferred output as a share of its limit, at `reference_mw` of load.
        share: By block, its share of the bus's load.
        price_cap: The price at which a rating may be broken.
        per_hop: What each branch between a load and the nearest outage adds to its cost.
    """

    bus: np.ndarray
    cost: np.ndarray
    link_from: np.ndarray
    centre: np.ndarray
    share: np.ndarray
    rating: np.ndarray
    reference_mw: float
    price_cap: float
    per_hop: float
    transport: bool


class Input(NamedTuple):
    """The arrays of `States`, and the state and the factor on its load of each question."""

    limit_mw: np.ndarray
    out: np.ndarray
    load_mw: np.ndarray
    load_row: np.ndarray
    cut: np.ndarray
    faulted: np.ndarray
    cost: np.ndarray
    state: np.ndarray
    scale: np.ndarray


class Output(NamedTuple):
    """The arrays of `CurtailmentResults`. `used[0]` counts the filled rows of `shed_mw`."""

    figures: np.ndarray
    row: np.ndarray
    shed_mw: np.ndarray
    price: np.ndarray
    rating_value: np.ndarray
    dispatch_mw: np.ndarray
    flow_mw: np.ndarray
    used: np.ndarray


class Workspace(NamedTuple):
    """Room for one state.

    Attributes:
        load_mw, cut_mw: By bus, the load that is connected, and the load that is not.
        by_bus: The program's rows in terms of bus injections.
        limits: For each row, its branch, or `BALANCE` or `CUT`.
    """

    load_mw: np.ndarray
    cut_mw: np.ndarray
    injection_mw: np.ndarray
    price: np.ndarray
    by_island: np.ndarray
    labels: np.ndarray
    cost: np.ndarray
    flow_mw: np.ndarray
    rating_value: np.ndarray
    overloaded: np.ndarray
    by_bus: np.ndarray
    limits: np.ndarray


BALANCE, CUT = -1, -2


def empty_workspace(buses: int, branches: int, rows: int, columns: int) -> Workspace:
    """Room for a network and a program of these sizes."""
    load_mw, cut_mw, injection_mw, price = np.zeros((4, buses))
    flow_mw, rating_value = np.zeros((2, branches))
    return Workspace(
        load_mw,
        cut_mw,
        injection_mw,
        price,
        np.zeros((2, buses)),
        np.zeros(buses, np.int64),
        np.zeros(columns),
        flow_mw,
        rating_value,
        np.zeros(branches, np.int64),
        np.empty((rows, buses)),
        np.zeros(rows, np.int64),
    )
