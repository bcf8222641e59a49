"""The composite references from plain code: the tables' columns, and a linear program per state.

`python -m tests.validation.plain_composite [STATES]` prints those of `composite.py` again. Small
systems are enumerated. Larger ones are sampled, and as many states as the references' standard
errors need take some hours.
"""

import itertools
import sys
from collections import defaultdict
from types import SimpleNamespace

import numpy as np

from tests.benchmarks.composite_peers import WarmHighs
from tests.shared_files import SHARED, shared_case
from tests.studies.composite.cases import eleven_units, example

ROUNDING_MW = 1e-6


class Network:
    """Two-state units and branches, and bus loads that follow the total of the Load table."""

    def __init__(self, case, hourly=False, rating_factor=1.0):
        units, lines = (case[k].take(case[k].values("in_service")) for k in ("units", "branches"))
        bus = np.vectorize(list(case["buses"]["name"]).index)
        self.unit_bus, self.unit_mw = bus(units["bus"]), units["capacity_mw"]
        self.unit_down = np.nan_to_num(units["forced_outage_rate"])
        down_h = np.nan_to_num(lines["outage_rate"] * lines["repair_h"])
        self.line_down = down_h / (8760 + down_h)
        self.load_mw = np.nan_to_num(case["buses"]["load_mw"])
        total = sum(case["load"].series().values()) if hourly else np.ones(1)
        self.scale, hours = np.unique(total / total.max(), return_counts=True)
        self.share, self.year_h = hours / len(total), len(total) if hourly else 8760
        branches = _Rows(
            from_bus=bus(lines["from_bus"]),
            to_bus=bus(lines["to_bus"]),
            x_pu=lines["x_pu"],
            tap=np.nan_to_num(lines["tap"], nan=1.0),
            rating_mva=rating_factor * np.where(lines["rating_mva"] > 0, lines["rating_mva"], 1e6),
        )
        # The units of a bus act as one source.
        sources = _Rows(bus=np.arange(len(self.load_mw)))
        self.program = WarmHighs(
            SimpleNamespace(buses=sources, units=sources, branches=branches), False
        )

    def risk(self, bus_mw, out):
        """A state's LOLP and EDNS. Curtailment is convex in load, so straight stretches show."""
        scale, lost_mw = self.scale, np.zeros(len(self.scale))

        def solve(level):
            lost_mw[level] = self.program.curtailment_mw(bus_mw, out, scale[level] * self.load_mw)

        def fill(low, high):
            if high - low > 1 and lost_mw[high] > ROUNDING_MW:
                solve(middle := (low + high) // 2)
                line = np.interp(scale[low:high], scale[[low, high]], lost_mw[[low, high]])
                if abs(line[middle - low] - lost_mw[middle]) < 1e-8:
                    lost_mw[low:high] = line
                else:
                    fill(low, middle), fill(middle, high)

        solve(len(scale) - 1)
        if len(scale) > 1 and lost_mw[-1] > ROUNDING_MW:
            solve(0), fill(0, len(scale) - 1)
        return self._indices(lost_mw)

    def risk_on_one_bus(self, capacity_mw):
        return self._indices(np.maximum(self.scale * self.load_mw.sum() - capacity_mw, 0.0))

    def _indices(self, lost_mw):
        return np.array([self.share @ (lost_mw > ROUNDING_MW), self.share @ lost_mw])

    def enumerated(self, least=1e-15):
        """LOLP and EDNS over every state with at least this probability."""
        own = [self.unit_bus == bus for bus in range(len(self.load_mw))]
        by_bus = [_capacities(self.unit_mw[at], self.unit_down[at]).items() for at in own]
        by_line = [
            [(False, 1 - down), *[(True, down)] * (down > 0)] for down in self.line_down.tolist()
        ]
        supplies, total = list(_joint(by_bus)), np.zeros(2)
        for out, chance in _joint(by_line):
            for bus_mw, probability in supplies:
                if chance * probability >= least:
                    total += chance * probability * self.risk(bus_mw, out)
        return total, np.zeros(2)

    def sampled(self, count, seed=1):
        """LOLP and EDNS with their errors: one bus by convolution, and what the network adds."""
        rng, added = np.random.default_rng(seed), np.zeros((count, 2))
        for at in range(count):
            unit_mw = self.unit_mw * (rng.random(len(self.unit_mw)) >= self.unit_down)
            bus_mw = np.bincount(self.unit_bus, unit_mw, len(self.load_mw))
            out = rng.random(len(self.line_down)) < self.line_down
            added[at] = self.risk(bus_mw, out) - self.risk_on_one_bus(unit_mw.sum())
        table = _capacities(self.unit_mw, self.unit_down)
        alone = sum(chance * self.risk_on_one_bus(mw) for mw, chance in table.items())
        return alone + added.mean(axis=0), added.std(axis=0) / np.sqrt(count)


class _Rows(SimpleNamespace):
    def __len__(self):
        return len(next(iter(vars(self).values())))


def _capacities(unit_mw, down):
    table = {0.0: 1.0}
    for mw, chance in zip(unit_mw.tolist(), down.tolist(), strict=True):
        before, table = table, defaultdict(float)
        for total, probability in before.items():
            if probability > 1e-18:
                table[round(total + mw, 6)] += probability * (1 - chance)
                table[total] += probability * chance
    return table


def _joint(variables):
    for states in itertools.product(*variables):
        values, chances = zip(*states, strict=True)
        yield np.array(values), np.prod(chances)


def main(count=100_000):
    rbts, rts = example("rbts"), example("rts79")
    small = {
        "Eleven units": Network(eleven_units()),
        "RBTS at peak": Network(rbts),
        "RBTS hourly": Network(rbts, hourly=True),
    }
    large = {
        "RTS-79 at peak": (Network(rts), count),
        "RTS-79 hourly": (Network(rts, hourly=True), count),
        "RTS-79, ratings × 0.6": (Network(rts, rating_factor=0.6), count),
    }
    if (SHARED / "cases" / "texas2000.xlsx").exists():
        large["2,000 buses at peak"] = Network(shared_case("texas2000")), count // 50
    for name, (network, states) in ({k: (n, 0) for k, n in small.items()} | large).items():
        values, errors = network.sampled(states) if states else network.enumerated()
        hourly = len(network.scale) > 1
        labels, factor = (("LOLH", "EUE"), network.year_h) if hourly else (("LOLP", "EDNS"), 1)
        figures = zip(labels, factor * values, factor * errors, strict=True)
        print(
            name,
            *(f"{label} {value:.7g} ± {error:.2g}" for label, value, error in figures),
            sep="; ",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
