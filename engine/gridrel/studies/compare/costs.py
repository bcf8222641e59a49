"""The yearly capital, running and risk cost of an alternative (CIGRE guide, 2.7 and table 3.6)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from gridrel.adequacy.analytical.hourly_risk import HourlyRisk
from gridrel.model.case import Case
from gridrel.model.load_level import grow_load, peak_load_mw
from gridrel.model.problems import Problem, errors
from gridrel.model.study_year import in_study_year
from gridrel.model.table import Table
from gridrel.model.tables.planning import ASSETS
from gridrel.model.validation import check_table
from gridrel.probability.progress import Progress
from gridrel.studies.compare.options import CompareOptions
from gridrel.studies.framework.repeats import Variant
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.side_by_side import difference
from gridrel.system.fleet import check_fleet
from gridrel.system.hourly import check_hourly
from gridrel.system.schedule import check_schedule
from gridrel.system.service import in_service
from gridrel.system.system import System

_MOST_STEPS = 64
_USUAL_LOST_LOAD_COST = 10_000.0


@dataclass(frozen=True)
class Costs:
    """In $/yr. `running` is NaN where the data does not give it.

    `change_error` is the standard error of the total less the reference's total.
    """

    capital: float
    running: float
    risk: float
    change_error: float | None

    @property
    def total(self) -> float:
        """All three together."""
        return self.capital + (0.0 if math.isnan(self.running) else self.running) + self.risk


@dataclass(frozen=True)
class Pricing:
    """How all alternatives are costed, so that they are costed alike.

    Attributes:
        risk_key, price: Risk cost is this index times this.
        running: Whether running cost is the study's own, comes from the merit order, or is unknown.
    """

    options: CompareOptions
    risk_key: str
    price: float
    running: Literal["study", "merit order", "unknown"]

    @classmethod
    def of(
        cls, results: Sequence[Result], options: CompareOptions, *, by_merit_order: bool
    ) -> "Pricing | None":
        """None for a study that reports no unserved energy."""

        def all_have(key: str) -> bool:
            return all(key in result for result in results)

        price = options.lost_load_cost
        key = "risk_cost" if price is None and all_have("risk_cost") else "eue"
        if not all_have(key):
            return None
        price = 1.0 if key == "risk_cost" else _USUAL_LOST_LOAD_COST if price is None else price
        if all_have("running_cost"):
            return cls(options, key, price, "study")
        return cls(options, key, price, "merit order" if by_merit_order else "unknown")


class RunningCosts:
    """The cost of each variant in merit order, if the data of all the cases makes it `known`.

    It can take longer than the study, so it follows each run and has its share of the progress.
    """

    def __init__(self, cases: Sequence[Case], check: Callable[[], object]) -> None:
        self.known = any(case["units"].has("running_cost") for case in cases)
        for case in cases if self.known else ():
            check()
            self.known &= not errors(check_fleet(case) + check_hourly(case) + check_schedule(case))
        self._found: dict[tuple[str, float | None], float] = {}

    def add(self, variant: Variant, result: Result, progress: Progress) -> None:
        """Work out a variant's cost, if its result calls for that."""
        if ("eue" in result or "risk_cost" in result) and "running_cost" not in result:
            self.of(variant, result, progress)

    def of(self, variant: Variant, result: Result, progress: Progress) -> float:
        """The cost of a variant, at the peak load that its result was for."""
        key = variant.scenario, variant.case.setting("study_year")
        if key not in self._found:
            case, peak_mw = in_study_year(variant.case), result.stamp.options.get("peak_mw")
            case = grow_load(case, peak_mw / peak_load_mw(case) if peak_mw else 1)
            self._found[key] = running_cost(case, progress, f"{variant.label}: running cost")
        return self._found[key]


def check_costs(case: Case) -> list[Problem]:
    """The problems of the columns that costs come from."""
    found = check_table(case, "scenarios") + check_table(case, "units", "running_cost")
    return found + [p for key in ASSETS for p in check_table(case, key, "investment", "life_years")]


def costs_of(
    case: Case,
    scenario: str,
    result: Result,
    reference: Result,
    pricing: Pricing,
    merit_order_cost: Callable[[], float],
) -> Costs:
    """The costs of a scenario's case in its study year."""
    case, key, price = in_study_year(case), pricing.risk_key, pricing.price
    own = case["scenarios"].take(case["scenarios"]["name"] == scenario)
    built = (table.take(in_service(case, table.schema.key)) for table in case.filled(ASSETS))
    capital = sum(_repayments(table, pricing.options) for table in (own, *built))
    change_error, running = price * (difference(result, reference, key)[1] or 0.0), math.nan
    if pricing.running == "study":
        running = result["running_cost"].value
        running_error = difference(result, reference, "running_cost")[1]
        change_error = math.hypot(change_error, running_error or 0.0)
    elif pricing.running == "merit order":
        running = merit_order_cost()
    return Costs(
        capital + float(own.values("yearly_cost").sum()),
        running,
        price * result[key].value,
        (result is not reference and change_error) or None,
    )


def annuity(rate: float, years: np.ndarray) -> np.ndarray:
    """The share of an investment to pay each year: i / (1 − (1 + i)^−n)."""
    return rate / -np.expm1(-years * math.log1p(rate)) if rate else 1 / years


def running_cost(case: Case, progress: Progress | None = None, message: str = "") -> float:
    """The expected yearly cost of serving hourly load in merit order, on one bus.

    The energy of the units at one cost is the fall in unserved energy when they join all cheaper
    ones. A unit with no cost runs free. Beyond 64 different costs, neighbours are averaged.
    """
    progress = progress or Progress()
    system = System.of(case)
    fleet, hourly = system.fleet, system.hourly
    cost = case["units"].values("running_cost", 0.0)[fleet.rows]
    levels, total = np.unique(cost), 0.0
    unserved = np.maximum(hourly.total_mw, 0).sum() / hourly.calendar.years
    steps = np.array_split(levels, min(len(levels), _MOST_STEPS)) if len(levels) else []
    # A step's time goes to looking up the hours, and to convolving its units.
    work = np.cumsum([0, *(0.5 + np.mean(cost <= step[-1]) for step in steps)])
    for step, done in zip(steps, work, strict=False):
        progress.report(done / work[-1], message)
        cheaper, joining = system.without(units=fleet.names[cost > step[-1]]), np.isin(cost, step)
        left = HourlyRisk.of(cheaper, progress.check).index("eue")
        total += (unserved - left) * np.average(
            cost[joining], weights=fleet.capacity_mw[joining] + 1e-9
        )
        unserved = left
    return float(total)


def _repayments(table: Table, options: CompareOptions) -> float:
    shares = annuity(options.interest_rate, table.values("life_years", options.life_years))
    return float(table.values("investment", 0.0) @ shares)
