"""Cut sets and their risk the slow way, with no code of the study."""

from itertools import combinations, product

import numpy as np

import gridrel


def network(ends, rate=0.5, repair_h=10.0, **tables):
    """Branches 1, 2, ... between pairs of buses. A list gives each its own rate or repair time."""
    count = len(ends)
    branches = {
        "name": [str(at + 1) for at in range(count)],
        "from_bus": [a for a, _ in ends],
        "to_bus": [b for _, b in ends],
        "outage_rate": np.broadcast_to(rate, count).astype(float),
        "repair_h": np.broadcast_to(repair_h, count).astype(float),
    }
    buses = {"name": sorted({bus for pair in ends for bus in pair})}
    more = {"buses": buses | tables.pop("buses", {}), "branches": branches | tables.pop("more", {})}
    return gridrel.Case.build(**more, **tables)


BRIDGE = ("SA", "SB", "AT", "BT", "AB")


def run(case, source="S", sink="T", **options):
    return gridrel.run("cut-sets", case, source=tuple(source), sink=tuple(sink), **options)


def sets_in(result):
    return {frozenset(text.split(", ")) for text in result.table("cut_sets")["members"]}


def minimal_cuts(ends, takes_out, sources, order):
    """By bus, from every combination of events. `takes_out` lists each event's edges.

    A bit of a long integer stands for each combination, so that all are searched at once.
    """
    tried = [c for size in range(order + 1) for c in combinations(range(len(takes_out)), size)]
    padded = np.array([(*c, *[-1] * (order - len(c))) for c in tried])
    everywhere = (1 << len(tried)) - 1
    intact = [everywhere] * len(ends)
    for event, edges in enumerate(takes_out):
        bits = np.packbits((padded == event).any(axis=1), bitorder="little")
        for edge in edges:
            intact[edge] &= ~int.from_bytes(bits.tobytes(), "little")
    fed = {bus: everywhere * (bus in sources) for pair in ends for bus in pair}
    before = None
    while fed != before:
        before = dict(fed)
        for (a, b), on in zip(ends, intact, strict=True):
            fed[a], fed[b] = fed[a] | fed[b] & on, fed[b] | fed[a] & on
    found = {}
    for bus, bits in fed.items():
        raw = np.frombuffer((everywhere ^ bits).to_bytes(len(tried) // 8 + 1, "little"), np.uint8)
        cuts = {tried[at] for at in np.flatnonzero(np.unpackbits(raw, bitorder="little"))}
        found[bus] = {c for c in cuts if not c or cuts.isdisjoint(combinations(c, len(c) - 1))}
    return found


def full_chain(rate, repair_h, region, weathers, repair_in_storms=True):
    """The states (out, adverse) and the generator per hour. A weather is (N, S, F, factor)."""
    count = len(rate)
    states = list(product((0, 1), repeat=count + len(weathers)))
    number = {state: at for at, state in enumerate(states)}
    generator = np.zeros((len(states), len(states)))
    for state, place in product(states, range(len(states[0]))):
        if place >= count:
            speed = 1 / weathers[place - count][state[place]]
        else:
            adverse, factor = 0, 1.0
            if region[place] is not None:
                adverse = state[count + region[place]]
                n, s, share, scale = weathers[region[place]]
                factor = scale * (n + s) * (share / s if adverse else (1 - share) / n)
            repair = (repair_in_storms or not adverse) / repair_h[place]
            speed = repair if state[place] else factor * rate[place] / 8760
        flipped = (*state[:place], 1 - state[place], *state[place + 1 :])
        generator[number[state], number[flipped]] = speed
    return np.array(states, bool), generator - np.diag(generator.sum(axis=1))


def long_run(generator, failed):
    """The probability of some states, and how often a year they are entered."""
    equations = generator.T.copy()
    equations[0] = 1.0
    chance = np.linalg.solve(equations, np.eye(len(generator))[0])
    entries = chance[~failed] @ generator[~failed][:, failed].sum(axis=1)
    return np.array([chance[failed].sum(), 8760 * entries])


def any_out(states, cuts):
    return np.any([states[:, list(cut)].all(axis=1) for cut in cuts], axis=0)
