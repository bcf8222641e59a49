"""The indices and the words of a substation study. The layouts come best first."""

from collections.abc import Iterator, Sequence
from functools import partial

from gridrel.model.case import Case
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.studies.framework.digits import counted, listed, number
from gridrel.studies.framework.result import Index
from gridrel.studies.substation.options import SubstationOptions
from gridrel.studies.substation.risk import TYPES, LayoutRisk, duration_h

#: The share of the unavailability that the states left out may reach without a warning.
_NEGLIGIBLE = 0.1

_short = partial(number, digits=3)


def indices(found: Sequence[LayoutRisk], options: SubstationOptions) -> tuple[Index, ...]:
    """Those of the layout with the least forced unavailability."""
    best = found[0]
    whose = f" Of {best.name}, the best layout." if len(found) > 1 else ""

    def index(key: str, label: str, value: float, unit: str, text: str, headline: bool) -> Index:
        label += " of the best layout" if whose and key == "unavailability" else ""
        limit = options.unavailability_limit if key == "unavailability" else None
        return Index(key, label, value, unit, text + whose, headline=headline, limit=limit)

    failing = "failures break the success condition"
    rows = (
        ("unavailability", "Unavailability", best.hours, "h/yr", f"The time in which {failing}."),
        ("frequency", "Frequency", best.frequency, "1/yr", f"How often {failing}."),
        (
            "duration",
            "Mean duration",
            duration_h(best.hours, best.frequency),
            "h",
            "Unavailability over frequency.",
        ),
        (
            "planned",
            "Planned outage",
            best.planned_h,
            "h/yr",
            "The time in which maintenance by itself would break the success condition.",
        ),
        (
            "probability",
            "Probability of failure",
            best.hours / HOURS_PER_YEAR,
            "",
            f"The share of time in which {failing}.",
        ),
        (
            "left_out",
            "States left out",
            best.left_out_h,
            "h/yr",
            "The time with more overlapping outages than were studied: the most that they add.",
        ),
    )
    return tuple(index(*row, headline=at < 4) for at, row in enumerate(rows))


def summary(found: Sequence[LayoutRisk]) -> str:
    """The best layout, what weighs most in it, and the next best."""
    best = found[0]
    need = f"{counted(best.needed[0], 'input')} and {counted(best.needed[1], 'output')} needed"
    if not best.hours:
        return f"With {need}, no event studied makes {best.name} fail."
    kind = max(TYPES, key=best.type_hours.__getitem__)
    text = (
        f"With {need}, {best.name} is unavailable for {_short(best.hours)} h a year, in "
        f"{_short(best.frequency)} failures. {TYPES[kind]} cause "
        f"{best.type_hours[kind] / best.hours * 100:.0f} % of that."
    )
    if len(found) > 1:
        text += (
            f" It is the best of {len(found)} layouts; {found[1].name} comes next with "
            f"{_short(found[1].hours)} h."
        )
    return text


def assumptions(case: Case, found: Sequence[LayoutRisk], options: SubstationOptions) -> list[str]:
    """What the method takes for granted, and the data that stand in for the planner's own."""
    parts = [part for each in found for part in each.station.components]
    states = sum(each.tally.states for each in found)
    lines = [
        "An input is served while it is joined to an output, and an output while it is joined to "
        "an input. Ratings, power flow and weather are not considered.",
        f"{counted(states, 'state')} were evaluated, with independent, exponentially distributed "
        "times. At most one breaker sticks on a fault.",
        "A fault trips all up to the nearest breakers. After switching, all up to the nearest "
        "switches stays dead for the repair; breakers have their own disconnectors unless marked "
        "otherwise. A passive failure takes out only the component."
        + " Switching takes no time, so no stuck breaker counts."
        * (not options.switching),
    ]
    if options.maintenance:
        lines.append(
            "Maintenance waits until nothing else is out. Where it breaks the success "
            "condition by itself, that time counts as planned outage and not as unavailability."
        )
    if any(part.normally_open for part in parts):
        lines.append(
            "Normally open switches are closed as needed, terminal by terminal in the order of "
            "their names, and never so that two terminals are joined without a breaker."
        )
    if any(stock.at_hand for each in found for stock in each.modes.stocks.values()):
        lines.append("Each station has its own spares. A replaced part is repaired and restocked.")
    if any(part.kind == "terminal" and not part.equipment.name for part in parts):
        lines.append("Faults on the circuits themselves count only where a terminal has Equipment.")
    own = set(case.names("yard_equipment"))
    typical = {p.equipment.name: p.equipment.assumed for p in parts if p.equipment.name not in own}
    for source in filter(None, dict.fromkeys(typical.values())):
        names = listed(sorted(name for name in typical if typical[name] == source))
        lines.append(f"Assumed data, as Switchyard equipment has no row for {names}: {source}.")
    return lines


def warnings(found: Sequence[LayoutRisk], options: SubstationOptions) -> Iterator[str]:
    """What limits the figures or their comparison."""
    for each in found:
        if (order := each.likelihood.order) < options.order:
            yield f"{each.name} is so large that it was studied to order {order} only."
        if (done := each.likelihood.kept_up) < 1:
            yield (
                f"{each.name} has time for only {done * 100:.0f} % of its maintenance, one outage "
                "at a time. The rest is left out."
            )
    if unsure := [each.name for each in found if each.left_out_h > _NEGLIGIBLE * each.hours]:
        yield (
            f"For {listed(unsure)}, states of a higher order could add more than "
            f"{_NEGLIGIBLE * 100:.0f} % to the unavailability. See “States left out” in the table "
            "of layouts."
        )
    if len({each.needed for each in found}) > 1:
        yield "The layouts need different numbers of terminals, so they are not like for like."
    if found[0].planned_h and not all(each.planned_h for each in found):
        yield f"{found[0].name} ranks first on failures alone: its maintenance also takes it out."
