"""Multi-area indices from the whole Markov chain and from every cut, with no flow algorithm."""

from itertools import combinations, pairwise, product

import numpy as np

from gridrel import Case

TOLERANCE = 1e-7


def deficits(margin, limit):
    """For each set of areas, what it lacks even with full imports. `limit[i, j]` is i to j."""
    areas = range(len(margin))
    return {
        frozenset(inside): -sum(margin[i] for i in inside)
        - sum(limit[j, i] for i in inside for j in areas if j not in inside)
        for size in range(len(margin) + 1)
        for inside in combinations(areas, size)
    }


def unserved(margin, limit):
    return max(deficits(margin, limit).values())


def levelled(margin, limit, weight):
    """Shed by weight: the set that lacks most per weight sheds at that ratio, and so on."""
    margin, weight, shed = np.array(margin, float), np.array(weight, float), np.zeros(len(margin))
    while unserved(margin, limit) > TOLERANCE:
        lacking = {s: mw for s, mw in deficits(margin, limit).items() if mw > TOLERANCE}
        worst = max(lacking, key=lambda s: lacking[s] / weight[list(s)].sum())
        at = list(worst)
        part = weight[at] * lacking[worst] / weight[at].sum()
        shed[at] += part
        margin[at] += part
        weight[at] = 0
    return shed


def shed_by_area(margin, load, limit, proportional, priority, contract=None):
    """`contract` is a path of areas and its MW, applied as in the paper: to loads and ties."""
    if proportional:
        return levelled(margin, limit, load)
    margin, limit = np.array(margin, float), limit.copy()
    if contract:
        path, mw = contract
        legs = list(pairwise(path))
        mw = min(mw, margin[path[0]] + load[path[0]], *(limit[leg] for leg in legs))
        margin[path[0]] -= mw
        margin[path[-1]] += mw
        for tail, head in legs:
            limit[tail, head] -= mw
            limit[head, tail] += mw
    own, shed = np.maximum(-margin, 0), np.zeros(len(margin))
    for turn in sorted(set(priority)):
        later, now = np.greater(priority, turn), np.equal(priority, turn)
        shed += levelled(margin + own * later + shed, limit, own * now)
    return shed


class SmallSystem:
    """Random areas in a ring, with a derating unit, a three-state tie and unequal directions."""

    def __init__(self, seed, areas, contract=None, priority=None, no_load=None):
        rng = np.random.default_rng(seed)
        self.names, self.contract = "ABCD"[:areas], contract
        self.priority = priority or [1] * areas
        self.units = [
            (area, float(rng.integers(4, 13) * 5), rng.uniform(0.002, 0.01), rng.uniform(0.03, 0.1))
            for area in np.arange(5) % areas
        ]
        self.ties = [
            (i, (i + 1) % areas, *(rng.integers(1, 6, 2) * 5.0)) for i in range(max(areas, 2))
        ]
        installed = np.bincount([u[0] for u in self.units], [u[1] for u in self.units])
        self.load = np.round(installed * rng.uniform(0.4, 1.0, (3, areas)) / 5) * 5
        if no_load is not None:
            self.load[:, no_load] = 0

    def case(self):
        name = self.names
        units = [
            {"name": f"G{n}", "area": name[a], "capacity_mw": mw, "mttf_h": 1 / f, "mttr_h": 1 / r}
            for n, (a, mw, f, r) in enumerate(self.units)
        ]
        ties = [
            {
                "name": f"T{n}",
                "from_area": name[i],
                "to_area": name[j],
                "capacity_mw": along,
                "reverse_capacity_mw": against,
                **({"outage_rate": 87.6, "repair_h": 10} if n == 1 else {}),
            }
            for n, (i, j, along, against) in enumerate(self.ties)
        ]
        top = self.ties[0][2]
        tables = {
            "units": units,
            "ties": ties,
            "tie_states": {
                "tie": ["T0"] * 3,
                "capacity_mw": [top, top / 2, 0],
                "up_rate": [None, 0.2, 0.5],
                "down_rate": [0.01, 0.05, None],
            },
            "load": {name[a]: np.tile(self.load[:, a], 8) for a in range(len(name))},
            "area_policies": {"area": list(name), "priority": self.priority},
        }
        if self.contract:
            path, mw = [name[a] for a in self.contract[0]], self.contract[1]
            deal = {"name": "K", "from_area": path[0], "to_area": path[-1], "power_mw": mw}
            tables["contracts"] = [deal | {"path": ", ".join(path)}]
        return Case.build(**tables)

    def solve(self, proportional):
        """LOLH, EUE and LOLF by (system, joint, each area), and limiting hours by (from, to)."""
        chains = [np.array([[0, fail], [mend, 0]]) for _, _, fail, mend in self.units]
        chains += [np.array([[0, 0.01, 0], [0.2, 0, 0.05], [0, 0.5, 0]])]
        chains += [np.array([[0, 0.01], [0.1, 0]])]
        rates = np.zeros((1, 1))
        for chain in chains:
            rates = np.kron(rates, np.eye(len(chain))) + np.kron(np.eye(len(rates)), chain)
        balance = np.vstack([(rates - np.diag(rates.sum(axis=1))).T[1:], np.ones(len(rates))])
        chance = np.linalg.solve(balance, np.eye(len(rates))[-1])
        areas = len(self.names)
        shed, limiting = np.zeros((3, len(rates), areas)), np.zeros((areas, areas))
        for state, at in enumerate(product(*(range(len(chain)) for chain in chains))):
            capacity, limit = np.zeros(areas), np.zeros((areas, areas))
            for (area, mw, _, _), down in zip(self.units, at, strict=False):
                capacity[area] += mw * (1 - down)
            shares = [1 - at[-2] / 2, 1 - at[-1], 1, 1]
            for (i, j, along, against), share in zip(self.ties, shares, strict=False):
                limit[i, j] += along * share
                limit[j, i] += against * share
            for hour, load in enumerate(self.load):
                if (total := unserved(capacity - load, limit)) > TOLERANCE:
                    policy = proportional, self.priority, self.contract
                    shed[hour, state] = shed_by_area(capacity - load, load, limit, *policy)
                    for leg in {leg for tie in self.ties for leg in (tie[:2], tie[1::-1])}:
                        more = limit.copy()
                        more[leg] += 0.01
                        if unserved(capacity - load, more) < total - TOLERANCE:
                            limiting[leg] += 8 * chance[state]
        short = shed > TOLERANCE
        lost = np.dstack([short.any(axis=2), short.all(axis=2), short]).astype(float)
        energy = np.dstack([shed.sum(axis=2), 0 * shed[:, :, 0], shed])
        begun = np.einsum("s,st,hsp,htp->p", chance, rates, 1 - lost, lost, optimize=True)
        begun += np.einsum("s,hsp->p", chance, lost * (1 - np.roll(lost, 1, axis=0)))
        totals = [np.einsum("s,hsp->p", chance, values) for values in (lost, energy)]
        return dict(
            zip(("lolh", "eue", "lolf"), 8 * np.array([*totals, begun]), strict=True)
        ), limiting
