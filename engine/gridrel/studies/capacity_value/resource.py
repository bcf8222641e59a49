"""What is being valued, and the case without it."""

from dataclasses import dataclass

import numpy as np

from gridrel.model.case import Case
from gridrel.model.problems import InputError, option_problem
from gridrel.studies.capacity_value.options import (
    ANALYTICAL,
    AUTOMATIC,
    CHRONOLOGICAL,
    MULTI_AREA,
    RESOURCE_TABLES,
    CapacityValueOptions,
)
from gridrel.studies.framework.digits import listed
from gridrel.system.fleet import Fleet
from gridrel.system.stores import left_out


@dataclass(frozen=True)
class Resource:
    """Its rows by table key, its name, and its nameplate capacity.

    Attributes:
        firm_mw, most_mw: It gives no less than the one and no more than the other, at any time.
    """

    rows: dict[str, np.ndarray]
    name: str
    capacity_mw: float
    firm_mw: float
    most_mw: float

    @classmethod
    def of(cls, case: Case, options: CapacityValueOptions) -> "Resource":
        """The resource that the options name. Raises `InputError` if they name none in service."""
        chosen = {key: np.zeros(len(case[key]), dtype=bool) for key in RESOURCE_TABLES}
        for text in options.unit:
            key, row = _row_of(case, text)
            chosen[key][row] = True
        units = case["units"]
        for profile in options.profile:
            if not (following := (units["profile"] == profile) & units.values("in_service")).any():
                raise _refusal("profile", f"No unit in service follows the profile {profile}.")
            chosen["units"] |= following
        rows = {key: np.flatnonzero(mask) for key, mask in chosen.items() if mask.any()}
        sizes = (
            case[k]["capacity_mw" if k in ("units", "ties") else "power_mw"][r]
            for k, r in rows.items()
        )
        capacity_mw, (firm_mw, extra_mw) = (
            float(sum(map(np.sum, sizes))),
            _range_mw(case, chosen["units"]),
        )
        name = listed((*options.unit, *options.profile))
        return cls(rows, name, capacity_mw, firm_mw, capacity_mw + extra_mw)

    def removed_from(self, case: Case) -> Case:
        """The case with the resource out of service."""
        off = (case[k].with_cells("in_service", r, [False] * len(r)) for k, r in self.rows.items())
        return case.with_tables(*off)

    def method(self, case: Case, options: CapacityValueOptions) -> str:
        """The method that was chosen, or that suits."""
        if options.method != AUTOMATIC:
            return options.method
        if "ties" in self.rows or options.area:
            return MULTI_AREA
        simulated = left_out(case) or options.metric == "lole_event_days"
        return CHRONOLOGICAL if simulated else ANALYTICAL


def _range_mw(case: Case, chosen: np.ndarray) -> tuple[float, float]:
    """What some units give for certain, and how far their seasons exceed their capacity."""
    fleet, seasons = Fleet.of(case), case["seasonal_capacity"]
    own = fleet.take(chosen[fleet.rows])
    varying = np.isin(own.names, [*case["maintenance"]["unit"], *seasons["unit"]])
    varying |= (own.profile != "") | case["units"].given("reservoir")[own.rows]
    least_mw = np.where(own.probability > 0, own.state_mw, np.inf).min(axis=1)
    extra_mw = sum(
        seasons["capacity_mw"][seasons["unit"] == name].max(initial=mw) - mw
        for name, mw in zip(own.names, own.capacity_mw, strict=True)
    )
    return float(least_mw[~varying].sum()), float(extra_mw)


def _row_of(case: Case, text: str) -> tuple[str, int]:
    found = [(key, case[key].row_of[text]) for key in RESOURCE_TABLES if text in case[key].row_of]
    found = found or [("units", case["units"].row_of[text.partition(":")[2].strip()])]
    if len(found) > 1:
        raise _refusal("unit", f"“{text}” names rows of two tables. Rename one of them.")
    key, row = found[0]
    if not case[key].values("in_service")[row]:
        raise _refusal("unit", f"{text} is not in service. Put it in service to value it.")
    return key, row


def _refusal(option: str, message: str) -> InputError:
    return InputError(message, [option_problem(option, message)])
