"""What the planner chooses for a substation study."""

from dataclasses import dataclass
from typing import Any

from gridrel.model.case import Case
from gridrel.model.switchyard import MOST_TERMINALS, station_names
from gridrel.model.yard_templates import TEMPLATES
from gridrel.studies.framework.options import METHOD_PAGE, Choice, option


def _drawn(case: Case, _options: Any) -> tuple[Choice, ...]:
    return tuple(Choice(name, name) for name in station_names(case))


def _terminals(label: str, help: str) -> Any:
    return option(
        4,
        label,
        help,
        minimum=1,
        maximum=MOST_TERMINALS - 1,
        page=METHOD_PAGE,
        when=lambda options: not options.bus,
    )


def _least(what: str) -> Any:
    return option(
        None,
        f"{what.capitalize()} needed",
        f"The station succeeds while at least this many {what} are served.",
        minimum=1,
        blank="All",
    )


@dataclass(frozen=True)
class SubstationOptions:
    """With neither stations nor layouts, it studies all that is drawn, or else all six layouts."""

    stations: tuple[str, ...] = option(
        (),
        "Drawn stations",
        "Stations of the diagram's Switchyard view.",
        offered=_drawn,
        blank="All, unless standard layouts are chosen",
        page=METHOD_PAGE,
    )
    layouts: tuple[str, ...] = option(
        (),
        "Standard layouts",
        "Layouts to compare side by side. They need no drawing.",
        choices=tuple(Choice(key, each.title, each.help) for key, each in TEMPLATES.items()),
        blank="All six, unless a station is drawn",
        page=METHOD_PAGE,
    )
    bus: str | None = option(
        None,
        "Terminals of bus",
        "Gives the standard layouts a terminal for each circuit, unit and load of this bus.",
        refers_to=("buses",),
        blank="None: count them below",
        page=METHOD_PAGE,
    )
    inputs: int = _terminals("Inputs", "How many terminals feed each standard layout.")
    outputs: int = _terminals("Outputs", "How many terminals each standard layout supplies.")
    min_inputs: int | None = _least("inputs")
    min_outputs: int | None = _least("outputs")
    switching: bool = option(
        True,
        "Count the time until switching",
        "Without it, only outages that outlast isolation and switching count.",
    )
    maintenance: bool = option(
        True, "Include maintenance", "Failures can then overlap a planned outage."
    )
    spares: bool = option(True, "Use spares", "A spare in stock shortens a repair.")
    breaker_rate_factor: float = option(
        1.0,
        "Breaker failure rates",
        "Scales the active and passive failure rates of every breaker, to test their weight.",
        minimum=0,
        maximum=100,
        percent=True,
    )
    unavailability_limit: float | None = option(
        None,
        "Criterion",
        "The most unavailability that is acceptable.",
        unit="h/yr",
        minimum=0,
        blank="None",
    )
    order: int = option(
        3,
        "Most overlapping outages",
        "A stuck switch and maintenance each count as one.",
        minimum=1,
        maximum=3,
        advanced=True,
    )
    min_event_rate: float = option(
        1e-5,
        "Rarest station outage",
        "Rarer losses of terminals are not offered to the composite study.",
        unit="1/yr",
        minimum=0,
        advanced=True,
    )
