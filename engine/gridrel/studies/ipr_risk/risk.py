"""Risk as probability times impact, by event and by source, (4.1)."""

from dataclasses import dataclass

import numpy as np

from gridrel.studies.ipr_risk.collapse import Outcome, Outcomes
from gridrel.studies.ipr_risk.events import Events
from gridrel.studies.ipr_risk.impact import Impact
from gridrel.studies.ipr_risk.response import Performance

#: The sources of risk of section 4.2.3.
SOURCES = ("Fails to act", "Acts when needed", "Acts needlessly")


@dataclass(frozen=True, eq=False)
class Stakes:
    """What is at stake at one loading, however reliable the scheme is.

    Attributes:
        unaided, aided: By event, its risk in $/yr if the scheme never acts, and if it always does.
        needless: The cost of a needless operation, times the probability of no outage.
        deeper: The most that events of higher order could add, in $/yr.
        reasons: How each outcome was judged. Where that changes with the load, risk jumps.
    """

    unaided: np.ndarray
    aided: np.ndarray
    needless: float
    deeper: float
    reasons: tuple[str, ...]

    @classmethod
    def of(cls, events: Events, outcomes: Outcomes, impact: Impact) -> "Stakes":
        """Load that an event cuts off is out as long as in a collapse; shed load, for less."""
        collapse = impact.collapse(outcomes.loading)
        cut_off, shed = impact.per_mw(impact["outage_h"]), impact.per_mw(impact["shed_h"])

        def cost(outcome: Outcome, cut_mw: float) -> float:
            cut_mw = min(cut_mw, outcome.lost_mw)
            otherwise = cut_mw * cut_off + (outcome.lost_mw - cut_mw) * shed
            return outcome.probability * collapse + (1 - outcome.probability) * otherwise

        pairs = list(zip(outcomes.unaided, outcomes.aided, strict=True))
        unaided = np.array([cost(before, before.lost_mw) for before, _ in pairs])
        aided = np.array([cost(after, before.lost_mw) for before, after in pairs])
        aided += impact["needed_cost"] * outcomes.operates
        needless = events.intact * (impact["needless_cost"] + cost(outcomes.needless, 0.0))
        deeper = events.deeper_per_yr * max(collapse + impact["needed_cost"], *unaided, *aided)
        reasons = tuple(o.reason for o in (*outcomes.unaided, *outcomes.aided, outcomes.needless))
        return cls(events.per_yr * unaided, events.per_yr * aided, needless, deeper, reasons)

    @property
    def without(self) -> float:
        """The risk with no scheme, or with one that is not armed."""
        return float(self.unaided.sum())

    def by_source(self, scheme: Performance) -> tuple[float, float, float]:
        """The risk with a scheme, by each of `SOURCES`."""
        acting = scheme.acts * float(self.aided.sum())
        return scheme.fails * self.without, acting, scheme.needless_per_yr * self.needless

    def with_scheme(self, scheme: Performance) -> float:
        """The risk with a scheme that is armed."""
        return sum(self.by_source(scheme))

    def benefit(self, scheme: Performance) -> float:
        """The risk that arming the scheme takes away."""
        saved = scheme.acts * float((self.unaided - self.aided).sum())
        return saved - scheme.needless_per_yr * self.needless
