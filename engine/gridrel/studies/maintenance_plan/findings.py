"""A maintenance plan as indices, tables, plots and a proposal."""

from dataclasses import replace

import numpy as np

from gridrel.adequacy.analytical.hourly_risk import HourlyRisk
from gridrel.model.case import Case
from gridrel.studies.framework.charts import Axis, Chart, ranges, series
from gridrel.studies.framework.digits import counted, number
from gridrel.studies.framework.indices import STANDARD, standard, standard_axis
from gridrel.studies.framework.result import Field, Index, Proposal, Result, table
from gridrel.studies.maintenance_plan.options import MaintenanceOptions
from gridrel.studies.maintenance_plan.weekly_risk import WEEKS, weekly_index

PLANNED, PRESENT, NONE = "With this plan", "With the present schedule", "With no maintenance"

_MOST_BARS = 48
_WEEK = np.arange(1, WEEKS + 1)


def result_of(
    planned: Case, risks: dict[str, HourlyRisk], options: MaintenanceOptions, hourly: bool
) -> Result:
    """`risks` has the exact tables of the plan and of what it is compared with.

    Unless the load is truly `hourly`, they give LOLE alone.
    """
    metric, uncertainty = options.metric, options.load_uncertainty
    label, unit, _ = STANDARD[metric]
    weekly = {name: weekly_index(risk, metric, uncertainty) for name, risk in risks.items()}
    keys = dict.fromkeys((metric, "lole_daily_peak", "lolh", "eue") if hourly else (metric,))
    own = [
        standard(k, risks[PLANNED].index(k, None, uncertainty), headline=k == metric) for k in keys
    ]
    others = [
        Index(
            f"{metric}_{key}",
            f"{label} {name.lower()}",
            weekly[name].sum(),
            unit,
            f"{name}.",
            headline=True,
        )
        for key, name in (("present", PRESENT), ("unmaintained", NONE))
        if name in risks
    ]
    rows, units = planned["maintenance"], planned["units"]
    capacity_mw = units["capacity_mw"][[units.row_of[name] for name in rows["unit"]]]
    calendar = risks[PLANNED].calendar
    hours = np.maximum(np.bincount(calendar.week, minlength=WEEKS), 1)
    out_mw = (
        np.bincount(calendar.week, risks[NONE].offered_mw - risks[PLANNED].offered_mw, WEEKS)
        / hours
    )
    peak_mw = np.zeros(WEEKS)
    np.maximum.at(peak_mw, calendar.week, risks[PLANNED].load_mw)
    beside = " and ".join(
        f"{number(i.value, digits=3)} {i.label.removeprefix(label + ' ')}" for i in others
    )
    schedule = table(
        "schedule",
        "Schedule",
        (Field("unit", "Unit"), rows["unit"]),
        (Field("capacity_mw", "Capacity", "MW"), capacity_mw),
        (Field("start_week", "Start week"), rows["start_week"]),
        (Field("weeks", "Weeks"), rows["weeks"]),
    )
    weeks = table(
        "weeks",
        "By week",
        (Field("week", "Week"), _WEEK),
        (Field("peak_mw", "Peak load", "MW"), peak_mw),
        (Field("out_mw", "On maintenance", "MW"), out_mw),
        (Field(metric, label, unit), weekly[PLANNED]),
    )
    lines = tuple(
        series(name, _WEEK, values, "line" if name == PLANNED else "dashed")
        for name, values in weekly.items()
    )
    stacked = (
        series("Peak load", _WEEK, peak_mw, "stacked"),
        series("On maintenance", _WEEK, out_mw, "stacked"),
    )
    records = tuple(rows.record(row) for row in range(len(rows)))
    return Result(
        (own[0], *others, *(replace(index, headline=True) for index in own[1:])),
        (schedule, weeks),
        (
            _gantt(planned, capacity_mw),
            Chart(
                "weekly_risk", "Risk by week", Axis("Week"), standard_axis(metric, log=True), lines
            ),
            Chart("reserve", "Load and maintenance", Axis("Week"), Axis("Power", "MW"), stacked),
        ),
        summary=f"With {counted(len(rows), 'outage')} planned, {label} is "
        f"{number(own[0].value, digits=3)} {unit}, against {beside}.",
        proposals=(Proposal("Write this plan to Maintenance", "maintenance", "replace", records),),
    )


def _gantt(planned: Case, capacity_mw: np.ndarray) -> Chart:
    rows = planned["maintenance"]
    largest = np.argsort(-capacity_mw, kind="stable")[:_MOST_BARS]
    shown = largest[np.argsort(rows["start_week"][largest], kind="stable")]
    names = list(dict.fromkeys(rows["unit"][shown]))
    start = rows["start_week"][shown]
    bars = ranges(
        "Maintenance",
        [names.index(n) for n in rows["unit"][shown]],
        start,
        start + rows["weeks"][shown],
    )
    return Chart(
        "gantt",
        "The plan",
        Axis("Week", minimum=1, maximum=WEEKS + 1),
        Axis("Unit", categories=tuple(names)),
        (bars,),
        note=f"The {_MOST_BARS} largest units; the table has all."
        if len(rows) > _MOST_BARS
        else "",
    )
