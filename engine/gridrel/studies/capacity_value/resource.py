"""What is being valued, and the system without it."""

from dataclasses import dataclass

import numpy as np

from gridrel.model.case import Case
from gridrel.model.cells import named_in
from gridrel.model.problems import InputError, option_problem
from gridrel.studies.capacity_value.options import RESOURCE_TABLES, CapacityValueOptions
from gridrel.studies.framework.digits import listed
from gridrel.system.service import in_service
from gridrel.system.system import System


@dataclass(frozen=True)
class Resource:
    """Its elements by table key, its name, and its nameplate capacity."""

    members: dict[str, list[str]]
    name: str
    capacity_mw: float

    @classmethod
    def of(cls, case: Case, options: CapacityValueOptions) -> "Resource":
        """The resource that the options name. Raises `InputError` if they name none in service."""
        chosen = {key: np.zeros(len(case[key]), dtype=bool) for key in RESOURCE_TABLES}
        for text in options.unit:
            key, row = _row_of(case, text)
            chosen[key][row] = True
        for profile in options.profile:
            if not (
                following := (case["units"]["profile"] == profile) & in_service(case, "units")
            ).any():
                raise _refusal("profile", f"No unit in service follows the profile {profile}.")
            chosen["units"] |= following
        tables = {key: case[key].take(mask) for key, mask in chosen.items() if mask.any()}
        sizes = (
            own["capacity_mw" if key in ("units", "ties") else "power_mw"]
            for key, own in tables.items()
        )
        members = {key: own["name"].tolist() for key, own in tables.items()}
        return cls(
            members, listed((*options.unit, *options.profile)), float(sum(map(np.sum, sizes)))
        )

    def among(self, system: System) -> np.ndarray:
        """Which of a system's units belong to it."""
        return named_in(system.fleet.names, self.members.get("units", []))

    def range_mw(self, system: System) -> tuple[float, float]:
        """The least and the most that it gives at any time."""
        fleet, scale, own = system.fleet, system.schedule.scale, self.among(system)
        steady = (scale == 1).all(axis=0) & (fleet.profile == "") & (system.unit_store < 0)
        steady &= ~system.events.hits("units", fleet.names).any(axis=0)
        least_mw = np.where(fleet.probability > 0, fleet.state_mw, np.inf).min(axis=1)
        extra_mw = fleet.capacity_mw * np.maximum(scale.max(axis=0) - 1, 0.0)
        return float(least_mw[own & steady].sum()), self.capacity_mw + float(extra_mw[own].sum())


def _row_of(case: Case, text: str) -> tuple[str, int]:
    found = [(key, case[key].row_of[text]) for key in RESOURCE_TABLES if text in case[key].row_of]
    found = found or [("units", case["units"].row_of[text.partition(":")[2].strip()])]
    if len(found) > 1:
        raise _refusal("unit", f"“{text}” names rows of two tables. Rename one of them.")
    key, row = found[0]
    if not in_service(case, key)[row]:
        raise _refusal("unit", f"{text} is not in service. Put it in service to value it.")
    return key, row


def _refusal(option: str, message: str) -> InputError:
    return InputError(message, [option_problem(option, message)])
