"""The options of a sweep."""

from __future__ import annotations

from dataclasses import dataclass

from gridrel.model.case import Case
from gridrel.studies.framework.options import Choice, method_option, option, seed_option
from gridrel.studies.framework.repeats import study_option, study_options_option
from gridrel.studies.sweep.parameters import ALL_LOAD, parameters_of

CURVE, TORNADO = "curve", "tornado"

_PAGE = "What to vary"


def _parameters(case: Case, options: SweepOptions) -> tuple[Choice, ...]:
    return tuple(
        Choice(each.key, f"{each.label} ({each.unit})" if each.unit else each.label)
        for each in parameters_of(case, options).values()
    )


def _rows(case: Case, options: SweepOptions) -> tuple[Choice, ...]:
    parameter = parameters_of(case, options).get(options.parameter)
    named = parameter is not None and parameter.table and case[parameter.table].schema.named
    return tuple(Choice(n, n) for n in case.names(parameter.table)) if parameter and named else ()


def _curve(options: SweepOptions) -> bool:
    return options.method == CURVE


@dataclass(frozen=True)
class SweepOptions:
    """How does the answer move with an input?"""

    method: str = method_option(
        Choice(CURVE, "Curve", "One input takes several values in turn."),
        Choice(
            TORNADO, "Tornado chart", "Several inputs each go down and up, to see which matter."
        ),
    )
    study: str = study_option("Study to repeat")
    study_options: tuple[str, ...] = study_options_option()
    parameter: str = option(ALL_LOAD, "Vary", offered=_parameters, when=_curve, page=_PAGE)
    rows: tuple[str, ...] = option(
        (),
        "In these rows",
        blank="All",
        offered=_rows,
        when=lambda options: _curve(options) and "." in options.parameter,
        page=_PAGE,
    )
    values: tuple[float, ...] = option(
        (),
        "Values to try",
        "In its own unit, separated by commas; a share is written as 0.05.",
        blank="Scale the present values",
        when=_curve,
        page=_PAGE,
    )
    factors: tuple[float, ...] = option(
        (0.9, 0.95, 1.0, 1.05, 1.1),
        "Scale the present values to",
        minimum=0,
        percent=True,
        when=lambda options: _curve(options) and not options.values,
        page=_PAGE,
    )
    parameters: tuple[str, ...] = option(
        (),
        "Vary",
        blank="Load, capacities, ratings and outage data",
        offered=_parameters,
        when=lambda options: not _curve(options),
        page=_PAGE,
    )
    swing: float = option(
        0.05,
        "Down and up by",
        above=0,
        maximum=1,
        percent=True,
        when=lambda options: not _curve(options),
        page=_PAGE,
    )
    seed: int = seed_option(page=_PAGE)
