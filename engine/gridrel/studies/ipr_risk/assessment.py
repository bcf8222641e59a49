"""One assessment from start to finish: the numbers from which the result is written."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.probability.progress import Progress
from gridrel.studies.framework.digits import number
from gridrel.studies.ipr_risk.arming import ArmingCurve, Year
from gridrel.studies.ipr_risk.collapse import CollapseModel, Outcomes
from gridrel.studies.ipr_risk.events import Events
from gridrel.studies.ipr_risk.impact import Impact
from gridrel.studies.ipr_risk.options import STANDARD_ARRANGEMENTS, IprOptions
from gridrel.studies.ipr_risk.response import Performance, SchemeModel
from gridrel.studies.ipr_risk.risk import Stakes
from gridrel.studies.ipr_risk.scheme import Scheme, component_table
from gridrel.system.system import System


@dataclass(frozen=True)
class Sensitivity:
    """The risk with the scheme if one cause fails never, half as often or twice as often."""

    name: str
    perfect: float
    halved: float
    doubled: float


@dataclass(frozen=True)
class Alternative:
    """A standard arrangement: its F as it is and with one breaker, and its performance."""

    label: str
    failure: float
    failure_one_breaker: float
    performance: Performance


@dataclass(frozen=True, eq=False)
class SchemeRisk:
    """`hourly` is the year's load as shares of the load studied, where it is used."""

    case: Case
    options: IprOptions
    model: SchemeModel
    performance: Performance
    judge: CollapseModel
    outcomes: Outcomes
    impact: Impact
    stakes: Stakes
    curve: ArmingCurve | None
    hourly: np.ndarray | None

    @classmethod
    def of(cls, case: Case, options: IprOptions, progress: Progress) -> "SchemeRisk":
        """Steps 2 to 6 of the procedure."""
        progress.report(0.0, "Classifying the scheme's states")
        model = SchemeModel(Scheme.of(case, options), options.period_yr, progress.check)
        performance = model.performance(options.timing)
        events = Events.of(case, options)
        judge = CollapseModel(case, options, events, progress)
        outcomes = judge.outcomes(1.0, progress.part(0.0, 0.05 if options.arming_curve else 1.0))
        if outcomes is None:
            raise InputError(
                f"The intact network has no AC solution at {number(judge.system_mw)} MW. Lower the "
                "system load or let the reactive limits go. The power flow study shows where it "
                "is weak."
            )
        impact = Impact(case, options, judge.point.asked.load_mw if judge.point else None)
        stakes = Stakes.of(events, outcomes, impact)

        def stakes_at(loading: float, part: Progress) -> Stakes | None:
            found = outcomes if loading == 1 else judge.outcomes(loading, part)
            return None if found is None else Stakes.of(events, found, impact)

        curve = hourly = None
        if options.arming_curve:
            low, high = options.lowest_loading, options.highest_loading
            if judge.system_mw and len(case["load"]):
                hourly = System.of(case).hourly.total_mw / judge.system_mw
                low, high = max(min(low, hourly.min()), 0.01), max(high, hourly.max())
            curve = ArmingCurve.trace(stakes_at, performance, (low, high), progress.part(0.05, 1))
        return cls(
            case, options, model, performance, judge, outcomes, impact, stakes, curve, hourly
        )

    @property
    def events(self) -> Events:
        """The initiating events."""
        return self.judge.events

    @property
    def risk_with(self) -> float:
        """The risk with the scheme at the load studied."""
        return self.stakes.with_scheme(self.performance)

    @property
    def year(self) -> Year | None:
        """The risks over the hourly load, if it is used."""
        return None if self.curve is None or self.hourly is None else self.curve.over(self.hourly)

    @property
    def benefit(self) -> float:
        """The risk that the scheme takes away: over the hourly load, else at the load studied."""
        year = self.year
        return year.without - year.best if year else self.stakes.benefit(self.performance)

    @property
    def by_event(self) -> np.ndarray:
        """The risk with the scheme in each outage."""
        scheme = self.performance
        return scheme.fails * self.stakes.unaided + scheme.acts * self.stakes.aided

    @property
    def by_risk(self) -> list[int]:
        """The events from the riskiest on, without the scheme."""
        return np.argsort(-self.stakes.unaided, kind="stable").tolist()

    def load_text(self, loading: float) -> str:
        """A share of the load studied, in MW where the network is solved."""
        system_mw = self.judge.system_mw
        return f"{number(loading * (system_mw or 100), digits=4)} {'MW' if system_mw else '%'}"

    def risk_if(self, name: str, factor: float) -> float:
        """The risk with the scheme if a component or common cause fails so many times as often."""
        variant = self.model.scheme.scaled(name, factor)
        return self.stakes.with_scheme(self.model.performance(self.options.timing, variant))

    def sensitivities(self, progress: Progress) -> list[Sensitivity]:
        """One for each component and common cause, those that matter most first."""
        scheme, found = self.model.scheme, []
        names = [*scheme.components, *(cause.name for cause in scheme.common)]
        for at, name in enumerate(names):
            progress.report(at / len(names), "Sensitivity to each component")
            found.append(Sensitivity(name, *(self.risk_if(name, f) for f in (0.0, 0.5, 2.0))))
        return sorted(found, key=lambda s: (-float(f"{abs(s.doubled - s.halved):.8g}"), s.name))

    def alternatives(self, progress: Progress) -> Iterator[Alternative]:
        """The arrangements of table 3.1, for a router and its software with no blocks."""
        table = component_table(self.case)
        if len(self.case["scheme_blocks"]) or not {"router", "software"} <= set(table["kind"]):
            return
        for choice in STANDARD_ARRANGEMENTS:
            scheme = Scheme.of(self.case, replace(self.options, arrangement=choice.value))
            model = SchemeModel(scheme, self.options.period_yr, progress.check)
            breakers = [name for name in scheme.components if scheme.switches(name)]
            for name in breakers[1:]:
                scheme = scheme.scaled(name, 0.0)
            failures = model.failure_probability(), model.failure_probability(scheme)
            yield Alternative(choice.label, *failures, model.performance(self.options.timing))
