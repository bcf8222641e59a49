"""What the batches of a contingency analysis add up to, in bounded memory."""

import numpy as np

from gridrel.network.balance import ROUNDING_MW
from gridrel.network.dc.screening import SAME_MW
from gridrel.probability.batches import Batch
from gridrel.studies.contingency.tasks import Limits
from gridrel.system.grid import sum_by

#: The arrays of `Tally.listed` by violation. The others are by contingency.
_BY_VIOLATION = ("outage", "element", "value")

#: Digits that count when contingencies are ranked. The rest is the noise of a solve.
_DIGITS = 4


class Extreme:
    """The highest value that each element reaches, and the contingency that brings it."""

    def __init__(self, base: np.ndarray, margin: float) -> None:
        self.value, self.margin = base.copy(), margin
        self.members = np.full((len(base), 2), -1)

    def add(self, value: np.ndarray, members: np.ndarray) -> None:
        """Take in a batch's highest values, with the two members of each one's contingency."""
        worse = value > self.value + self.margin
        self.value[worse], self.members[worse] = value[worse], members[worse]


class Tally:
    """Counts over all contingencies, and the details of every single one and of the worst pairs.

    All singles must come before the first pair. Load that the base case leaves without supply is
    lost in every contingency.
    """

    def __init__(self, limits: Limits, singles: int, max_pairs: int, base_lost_mw: float) -> None:
        self.base_lost_mw = base_lost_mw if base_lost_mw > ROUNDING_MW else 0.0
        self.limits, self.max_pairs = limits, max_pairs
        branches = len(limits.rating_mva)
        self.flow = Extreme(np.zeros(branches), SAME_MW)
        self.high = Extreme(limits.base[branches:], 1e-7)
        self.low = Extreme(-limits.base[branches:], 1e-7)
        self.violations_of = np.zeros(len(limits.base), int)
        self.tried = self.failing = self.failing_pairs = self.unsolved = 0
        self.most_lost_mw = 0.0
        self._single_harm = np.zeros((singles + 1, 3))
        self._singles: list[Batch] = []
        self._pairs: list[Batch] = []
        self._least_kept: tuple[float, ...] | None = None

    def add(self, batch: Batch) -> None:
        """Take in the next batch."""
        first, second, solved = batch["first"], batch["second"], batch["solved"]
        lost = np.where(batch["lost_mw"] > ROUNDING_MW, batch["lost_mw"], 0.0) + self.base_lost_mw
        points = self.limits.severity(batch["element"], batch["value"])
        severity = sum_by(batch["outage"], points, len(first))
        harm = np.column_stack([~solved, lost, severity])
        failing = ~solved | (lost > 0) | (severity > 0)
        self.tried += len(first)
        self.failing += int(failing.sum())
        self.unsolved += int((~solved).sum())
        self.most_lost_mw = max(self.most_lost_mw, lost.max())
        self.violations_of += np.bincount(batch["element"], minlength=len(self.violations_of))
        members = np.column_stack([first, second])
        self.flow.add(batch["worst_mva"], members[batch["worst_outage"]])
        part = {key: batch[key] for key in ("islands", "loading", *_BY_VIOLATION)}
        part |= {"members": members, "harm": harm, "min_voltage": self._voltages(batch, members)}
        if second[0] < 0:
            self._single_harm[first] = harm
            self._singles.append(part | {"added": np.full_like(harm, np.nan)})
        else:
            self.failing_pairs += int(failing.sum())
            alone = np.maximum(self._single_harm[first], self._single_harm[second])
            self._keep_pairs(part | {"added": np.round(harm - alone, _DIGITS)}, failing)

    def listed(self) -> Batch:
        """The contingencies that are kept, from the worst down.

        `harm` is whether each is unsolved, its load lost and its severity; `added` is how far a
        pair exceeds the worse of its two singles in these.
        """
        self._prune()
        whole = _joined(self._singles + self._pairs)
        return _taken(whole, _ranked(np.column_stack([whole["harm"], whole["loading"]]), whole))

    def _voltages(self, batch: Batch, members: np.ndarray) -> np.ndarray:
        """Track the extremes by bus, and return the lowest voltage by contingency."""
        voltage = batch.get("voltage_pu")
        if voltage is None:
            return np.full(len(members), np.nan)
        for extreme, sign in ((self.high, 1.0), (self.low, -1.0)):
            values = np.nan_to_num(sign * voltage, nan=-np.inf)
            top = values.max(axis=0)
            extreme.add(top, members[(values >= top - extreme.margin).argmax(axis=0)])
        return np.fmin.reduce(voltage, axis=1)

    def _keep_pairs(self, part: Batch, failing: np.ndarray) -> None:
        if self._least_kept is not None:
            above = np.zeros(len(failing), bool)
            for column, least in reversed(
                list(zip(part["added"].T, self._least_kept, strict=True))
            ):
                above = (column > least) | ((column == least) & above)
            failing = failing & above
        self._pairs.append(_taken(part, np.flatnonzero(failing)))
        if sum(len(kept["members"]) for kept in self._pairs) > 2 * self.max_pairs:
            self._prune()
        elif len(self._pairs) > 50:
            self._pairs = [_joined(self._pairs)]

    def _prune(self) -> None:
        if self._pairs:
            whole = _joined(self._pairs)
            order = _ranked(whole["added"], whole)[: self.max_pairs]
            self._pairs = [_taken(whole, order)]
            if len(order) == self.max_pairs:
                self._least_kept = tuple(whole["added"][order[-1]])


def _ranked(keys: np.ndarray, part: Batch) -> np.ndarray:
    """Positions by falling keys, the first column foremost; then singles first, then by name."""
    low, high = np.sort(part["members"], axis=1).T
    return np.lexsort((high, low, *(-np.round(keys, _DIGITS)).T[::-1]))


def _joined(parts: list[Batch]) -> Batch:
    whole = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    starts = np.cumsum([0, *(len(part["members"]) for part in parts[:-1])])
    whole["outage"] += np.repeat(starts, [len(part["outage"]) for part in parts])
    return whole


def _taken(part: Batch, chosen: np.ndarray) -> Batch:
    place = np.full(len(part["members"]), -1)
    place[chosen] = np.arange(len(chosen))
    kept = place[part["outage"]] >= 0
    taken = {key: values[kept if key in _BY_VIOLATION else chosen] for key, values in part.items()}
    return taken | {"outage": place[taken["outage"]]}
