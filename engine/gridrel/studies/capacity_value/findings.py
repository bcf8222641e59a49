"""A capacity value as indices, words and a plot."""

from collections.abc import Iterator
from dataclasses import dataclass

from gridrel.studies.capacity_value.curves import Curves, Estimate
from gridrel.studies.capacity_value.resource import Resource
from gridrel.studies.framework.charts import Axis, Chart, Marker, series
from gridrel.studies.framework.digits import number
from gridrel.studies.framework.indices import STANDARD, standard, standard_axis
from gridrel.studies.framework.result import Index

_DEFINITIONS = {
    "elcc": (
        "ELCC",
        "MW",
        "Effective load carrying capability: the load that can be added in every hour, with the "
        "resource, before risk is back where it was without it.",
    ),
    "efc": (
        "Equivalent firm capacity",
        "MW",
        "The capacity that never fails and lowers risk as much.",
    ),
    "capacity_credit": ("Capacity credit", "%", "ELCC as a share of the resource's capacity."),
    "capacity_needed": (
        "Firm capacity needed",
        "MW",
        "The capacity that never fails which brings the system, resource included, to the target. "
        "A negative figure is a surplus.",
    ),
}


@dataclass(frozen=True)
class Valuation:
    """A resource's worth with `start_mw` added to the load, where the risk `without` it is held."""

    resource: Resource
    start_mw: float
    without: Estimate
    elcc: Estimate
    efc: Estimate


@dataclass(frozen=True)
class Findings:
    """`spare` is the load that can be added at the target; None if no load reaches it."""

    metric: str
    target: float
    risk: Estimate
    spare: Estimate | None
    valuation: Valuation | None

    def indices(self) -> Iterator[Index]:
        """The resource's, then the system's."""
        if own := self.valuation:
            share = 100 / own.resource.capacity_mw if own.resource.capacity_mw else 0.0
            yield _index("elcc", own.elcc)
            yield _index("capacity_credit", own.elcc, share)
            yield _index("efc", own.efc)
        if self.spare:
            yield _index("capacity_needed", self.spare, -1.0)
        value, error = self.risk
        yield standard(self.metric, value, std_error=error, headline=True, limit=self.target)
        if own:
            (label, unit, _), (value, error) = STANDARD[self.metric], own.without
            text = "The risk that is held: that of the system without the resource."
            yield Index(f"{self.metric}_without", f"{label} without it", value, unit, text, error)

    def summary(self, area: str) -> str:
        """What the resource carries, and what the system lacks."""
        (label, unit, _), parts = STANDARD[self.metric], []
        if own := self.valuation:
            parts.append(
                f"{own.resource.name} carries {number(own.elcc.value, digits=3)} MW of load with "
                f"{number(own.resource.capacity_mw)} MW of capacity."
            )
        if self.spare:
            mw = number(abs(self.spare.value), digits=3)
            short = self.spare.value < 0
            state = f"needs {mw} MW more firm capacity" if short else f"has {mw} MW to spare"
            aim = f"{label} of {number(self.target, digits=3)} {unit}"
            parts.append(f"For {aim}, {area or 'the system'} {state}.")
        return " ".join(parts)

    def chart(self, curves: Curves) -> Chart:
        """Risk against added load, over all the loads that matter."""
        markers = [Marker("Target", y=self.target)]
        spots = [0.0, self.spare.value if self.spare else 0.0]
        if own := self.valuation:
            spots += [own.start_mw + own.elcc.value, own.start_mw - own.efc.value]
            markers += [
                Marker("Risk held", own.start_mw, own.without.value),
                Marker(f"ELCC {number(own.elcc.value, digits=3)} MW", spots[2], own.without.value),
            ]
        margin, lines = 0.15 * (max(spots) - min(spots)) + 1, []
        names = {True: "With the resource", False: "Without it"} if own else {True: "The system"}
        for present, name in names.items():
            points = curves.points(present, min(spots) - margin, max(spots) + margin)
            lines.append(series(name, list(points), [each.value for each in points.values()]))
        x, y = Axis("Load added in every hour", "MW"), standard_axis(self.metric, log=True)
        return Chart("risk", "Risk against added load", x, y, tuple(lines), tuple(markers))


def _index(key: str, found: Estimate, factor: float = 1.0) -> Index:
    label, unit, definition = _DEFINITIONS[key]
    value, error = round(factor * found.value, 5) + 0.0, found.error and abs(factor) * found.error
    return Index(key, label, value, unit, definition, error, headline=True)
