"""How a stock of spares shortens outages, also where several of one type overlap."""

from dataclasses import dataclass
from math import comb, factorial, perm

import numpy as np

from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.model.switchyard import Equipment


@dataclass(frozen=True)
class Stock:
    """The parts of one type in a station.

    Attributes:
        at_hand: The chance that a failure finds a spare.
        outage_h: The mean time that each stays out while one, two or three of them are out.
    """

    equipment: Equipment
    parts: int
    at_hand: float
    outage_h: tuple[float, ...]

    @classmethod
    def of(cls, equipment: Equipment, parts: int) -> "Stock":
        """A failure takes a spare if there is one and that is quicker (CIGRE II.2.4.1).

        The part that it replaces is repaired, and then joins the stock. With G(n) the n-th
        factorial moment of the number of parts out and L the rate of failures, the balance of
        flows gives the n-th overlapping outage a mean time G(n) / (L G(n - 1)).
        """
        rate = parts * (equipment.active_rate + equipment.passive_rate) / HOURS_PER_YEAR
        if not (equipment.spares and equipment.replacement_h < equipment.repair_h and rate > 1e-30):
            return cls(equipment, parts, 0.0, (equipment.repair_h,) * 3)
        empty, moments = _moments(equipment, rate)
        times = (moments[n] / (rate * moments[n - 1]) for n in (1, 2, 3))
        return cls(equipment, parts, 1 - empty, tuple(times))

    def during_maintenance_h(self, maintenance_h: float) -> float:
        """The one mean time that overlaps maintenance as long as replacement and repair do.

        An outage of mean r that begins during maintenance of mean m overlaps it for r m / (r + m).
        """
        times = self.equipment.replacement_h, self.equipment.repair_h
        swap, repair = (time / (time + maintenance_h) for time in times)
        share = self.at_hand * swap + (1 - self.at_hand) * repair
        return maintenance_h * share / (1 - share)


def _moments(equipment: Equipment, rate: float) -> tuple[float, list[float]]:
    """The chance of an empty stock, and G(0) to G(3).

    Spares being put in and parts in the workshop form Erlang's loss system. What overflows is
    repaired in place; by state of the stock, the j-th factorial moment of that number solves
    m(j) (j / repair - Q) = j L m(j - 1) [stock empty].
    """
    spares, swap_h, repair_h = int(equipment.spares), equipment.replacement_h, equipment.repair_h
    states = [(x, h) for x in range(spares + 1) for h in range(spares + 1 - x)]
    index = {state: at for at, state in enumerate(states)}
    rates = np.zeros((len(states), len(states)))
    for (x, h), at in index.items():
        for to, speed in (
            ((x + 1, h), rate),
            ((x - 1, h + 1), x / swap_h),
            ((x, h - 1), h / repair_h),
        ):
            if to in index:
                rates[at, index[to]] += speed
                rates[at, at] -= speed
    weights = np.array(
        [
            (rate * swap_h) ** x * (rate * repair_h) ** h / (factorial(x) * factorial(h))
            for x, h in states
        ]
    )
    empty = np.array([x + h == spares for x, h in states])
    in_place = [weights / weights.sum()]
    for j in (1, 2, 3):
        matrix = np.eye(len(states)) * j / repair_h - rates.T
        in_place.append(np.linalg.solve(matrix, j * rate * in_place[-1] * empty))
    swapping = [np.array([perm(x, j) for x, _ in states]) for j in range(4)]
    moments = [
        float(sum(comb(n, j) * swapping[n - j] @ in_place[j] for j in range(n + 1)))
        for n in range(4)
    ]
    return float(in_place[0] @ empty), moments
