"""The thesis's case and variants of it."""

from functools import cache

import numpy as np

import gridrel
from gridrel import Case


@cache
def thesis():
    return gridrel.read_case("example:ipr-voltage-collapse")


def changed(case=None, **tables):
    """A case, by default the thesis's, with other tables."""
    return (case or thesis()).with_tables(*Case.build(**tables).tables.values())


def run(case=None, **options):
    return gridrel.run("ipr-risk", case or thesis(), **{"arming_curve": False} | options)


def classes(result):
    return np.array(result.table("classes")["probability"])


def reduced_chain(result):
    """The generator of the reduced chain that a result lists, and the class of each state."""
    states = result.table("states")
    of_state = dict(zip(states["reduced"], states["class"], strict=True))
    rates = np.zeros((len(of_state),) * 2)
    for row in result.table("transitions").rows():
        rates[int(row["from_state"][1:]), int(row["to_state"][1:])] = row["rate"]
    names = np.array([of_state[f"R{at}"] for at in range(len(rates))])
    return rates - np.diag(rates.sum(axis=1)), names
