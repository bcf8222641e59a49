"""Static reserve by convolution: exact indices from the capacity outage table."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from gridrel.adequacy.analytical.hourly_risk import HourlyRisk
from gridrel.adequacy.analytical.load_model_risk import LoadModelRisk
from gridrel.adequacy.analytical.well_being import unhealthy_hours
from gridrel.adequacy.search import highest_load
from gridrel.probability.capacity_table import CapacityTable
from gridrel.probability.progress import Progress
from gridrel.probability.unit_states import round_step
from gridrel.studies.framework.charts import Chart, series
from gridrel.studies.framework.digits import listed, number
from gridrel.studies.framework.indices import standard, standard_field
from gridrel.studies.framework.result import Field, Index, Result, ResultTable, table
from gridrel.studies.static import plots
from gridrel.studies.static.criterion import Criterion
from gridrel.studies.static.indices import margin_indices, multiples, own
from gridrel.studies.static.options import StaticOptions
from gridrel.studies.static.outage_table import outage_chart, outage_table
from gridrel.system.fleet import Fleet
from gridrel.system.load_models import CONSTANT_PEAK, DAILY_PEAKS, DURATION_CURVE, HOURLY, LoadModel
from gridrel.system.system import System

_HEADLINES = ("lole_daily_peak", "lolh", "eue", "lolf", "lolp_at_peak", "reserve_margin")

#: The search for the peak load at the criterion, in the logarithm of the factor on the load.
_FIRST_STEP, _REACH, _PRECISION = 0.2, 8.0, 1e-7


@dataclass(frozen=True, eq=False)
class _Parts:
    """An index as the parts that add up to it over all years, and the hour of each."""

    hour: np.ndarray
    values: np.ndarray


def analyse(
    system: System,
    load: LoadModel,
    criterion: Criterion,
    options: StaticOptions,
    progress: Progress,
) -> Result:
    """Every index that the load model supports, with tables and plots."""
    progress.report(0.0, "Building the capacity outage table")
    fleet, risk = system.fleet, HourlyRisk.of(system, progress.check)
    assessment = LoadModelRisk(risk, load, options.load_uncertainty, progress.check)
    installed_mw = float(fleet.capacity_mw.sum())
    progress.report(0.3, "Computing the indices")
    parts = _parts(assessment, bool(fleet.timed.all()))
    found = _indices(assessment, parts, options) + _well_being(assessment, fleet, options)
    progress.report(0.6, "Finding the peak load at the criterion")
    factor = _factor_at(assessment, criterion)
    carried = [] if factor is None else [own("peak_at_criterion", factor * load.peak_mw)]
    found += carried + margin_indices(installed_mw, load.peak_mw)
    indices = criterion.applied(found, *_HEADLINES[:3], "peak_at_criterion", *_HEADLINES[3:])
    progress.report(0.8, "Drawing up the tables")
    capacity = risk.tables[0]
    if not np.array_equal(risk.scale, [fleet.profile == ""]):
        firm = system.without(units=fleet.names[fleet.profile != ""]).with_hourly(
            replace(load.hourly, dated=False)
        )
        capacity = HourlyRisk.of(firm, progress.check).tables[0]
    peak = risk.load_mw.argmax()
    charts, tables = _over_time(load, parts)
    return Result(
        indices,
        (*tables, _margin_table(assessment, "lolf" in parts), outage_table(capacity)),
        (
            _risk_curve(assessment, criterion, indices[0], factor),
            *charts,
            outage_chart(capacity, risk.offered_mw[peak] - load.peak_mw),
            _duration_chart(assessment, installed_mw),
        ),
        tuple(_approximations(risk)),
        tuple(_warnings(fleet, load, factor)),
        criterion.summary(indices, load.peak_mw),
    )


def _parts(assessment: LoadModelRisk, timed: bool) -> dict[str, _Parts]:
    load, parts = assessment.load, {}
    if load.kind != DURATION_CURVE:
        days = load.hourly.calendar.day_starts
        parts["lole_daily_peak"] = _Parts(days, assessment.at_daily_peaks())
    if load.kind != DAILY_PEAKS:
        parts["lolh"] = _Parts(load.hour, assessment.lolp() * load.span_h)
        parts["eue"] = _Parts(load.hour, assessment.shortfall_mw() * load.span_h)
    if timed and load.kind not in (DAILY_PEAKS, DURATION_CURVE):
        parts["lolf"] = _Parts(load.hour, assessment.frequency())
    return parts


def _indices(
    assessment: LoadModelRisk, parts: dict[str, _Parts], options: StaticOptions
) -> list[Index]:
    load = assessment.load
    total = {key: float(part.values.sum()) / load.years for key, part in parts.items()}
    main = {k: standard(k, v, annualized=load.kind == CONSTANT_PEAK) for k, v in total.items()}
    found = list(main.values())
    if total.get("lolf"):
        found.append(standard("lold", total["lolh"] / total["lolf"]))
        found.append(own("cycle_time", load.hours / total["lolf"]))
    if "eue" in total:
        found += multiples(main["lolh"], main["eue"], load, options)
    if total.get("lolh"):
        found.append(own("mean_shortfall", total["eue"] / total["lolh"]))
    return [
        *found,
        own("lolp_at_peak", assessment.at_peak(CapacityTable.lolp)),
        own("shortfall_at_peak", assessment.at_peak(CapacityTable.shortfall_mw)),
    ]


def _well_being(assessment: LoadModelRisk, fleet: Fleet, options: StaticOptions) -> list[Index]:
    """Units that fail together cannot be ranked one by one, so the reserve is then the largest."""
    reserve_mw = options.healthy_reserve_mw
    if reserve_mw is None and len(assessment.risk.units) > len(fleet):
        reserve_mw = fleet.state_mw[fleet.profile == "", 0].max()
    if reserve_mw is None:
        unhealthy_h = unhealthy_hours(assessment, fleet.profile == "")
    else:
        unhealthy_h = assessment.per_year(assessment.lolp(shift_mw=reserve_mw))
    at_risk = assessment.per_year(assessment.lolp()) / assessment.load.hours
    unhealthy = min(max(unhealthy_h / assessment.load.hours, at_risk), 1.0)
    shares = {"healthy": 1 - unhealthy, "marginal": max(unhealthy - at_risk, 0), "at_risk": at_risk}
    found = [own(key, share) for key, share in shares.items()]
    if assessment.load.kind == DAILY_PEAKS:
        return [replace(i, definition=i.definition.replace("time", "daily peaks")) for i in found]
    return found


def _factor_at(assessment: LoadModelRisk, criterion: Criterion) -> float | None:
    """The greatest factor on the load that meets the criterion."""
    risk = cache(lambda log: assessment.index(criterion.key, math.exp(log)))
    log = highest_load(risk, criterion.limit, 0.0, 0.0, _PRECISION, step=_FIRST_STEP, reach=_REACH)
    return None if log is None else math.exp(log)


def _risk_curve(
    assessment: LoadModelRisk, criterion: Criterion, index: Index, factor: float | None
) -> Chart:
    peak_mw = assessment.load.peak_mw
    low, high = sorted((1.0, factor or 1.0))
    factors = np.linspace(0.93 * low, 1.07 * high, 29)
    values = np.array([assessment.index(criterion.key, f) for f in factors.tolist()])
    values[values < min(1e-8 * criterion.limit, index.value or np.inf)] = np.nan
    line = series(index.label, factors * peak_mw, values)
    return criterion.chart(index, line, peak_mw, factor and factor * peak_mw)


def _over_time(load: LoadModel, parts: dict[str, _Parts]) -> tuple[list[Chart], list[ResultTable]]:
    """Risk by week, by month and hour, and by weather year, as far as the model tells them."""
    if not load.hourly.dated:
        return [], []
    calendar = load.hourly.calendar

    def summed(bins: np.ndarray, count: int, over: int) -> list[tuple[Field, np.ndarray]]:
        return [
            (standard_field(key), np.bincount(bins[part.hour], part.values, count) / over)
            for key, part in parts.items()
        ]

    chart, weeks = plots.weekly(load, *summed(calendar.week, 52, load.years))
    charts, tables = [chart], [weeks]
    if load.kind == HOURLY:
        lolh = np.bincount(calendar.month_hour, parts["lolh"].values, 12 * 24)
        charts.append(plots.heat_map(lolh / load.years))
    if load.years > 1:
        year = np.repeat(np.arange(load.years), np.diff(calendar.year_starts))
        tables.append(plots.weather_table(load, *summed(year, load.years, 1)))
    return charts, tables


def _margin_table(assessment: LoadModelRisk, timed: bool) -> ResultTable:
    """Probability and frequency of cumulative margins (Singh, eq. 9.17 to 9.21)."""
    load, units = assessment.load, assessment.risk.units
    step_mw = round_step(max(np.sqrt(units.variance.sum()) / 3, load.peak_mw / 1000))
    margin_mw = step_mw * np.arange(-8, 11)
    hours = np.array([assessment.per_year(assessment.lolp(shift_mw=m)) for m in margin_mw])
    columns = [(Field("probability", "Probability"), hours / load.hours)]
    if timed:
        frequency = np.array([assessment.frequency(m).sum() for m in margin_mw]) / load.years
        between = np.where(frequency > 1e-290, frequency, np.nan)
        columns += [
            (Field("frequency", "Frequency", "1/yr"), frequency),
            (Field("duration_h", "Mean duration", "h"), hours / between),
            (Field("cycle_time_h", "Cycle time", "h"), load.hours / between),
        ]
    return table(
        "margins",
        "Cumulative margin table",
        (Field("margin_mw", "Margin below", "MW"), margin_mw),
        *columns,
        note="Margin is available capacity less load. The row for 0 MW is loss of load.",
    )


def _duration_chart(assessment: LoadModelRisk, installed_mw: float) -> Chart:
    """Available capacity is at or above a level as often as that level, as a load, is served."""
    risk = assessment.risk
    hours = np.arange(0, len(risk.load_mw), 1 + 24 * (len(risk.load_mw) // 8000))
    sample, sigma_mw = risk.at(hours), np.sqrt(risk.units.variance.sum())
    lowest_mw = max(sample.expected_mw.min() - 4 * sigma_mw, 0.0)
    highest_mw = min(sample.expected_mw.max() + 4 * sigma_mw, sample.offered_mw.max())
    levels_mw = np.linspace(highest_mw + 1e-3, lowest_mw, 60)
    every = risk.at(np.tile(hours, len(levels_mw)))
    served = 1 - every.lolp(np.repeat(levels_mw, len(hours))).reshape(len(levels_mw), -1).mean(
        axis=1
    )
    line = series("Available capacity", 100 * served, levels_mw)
    return plots.duration_chart(assessment.load, installed_mw, line)


def _approximations(risk: HourlyRisk) -> list[str]:
    found = []
    if risk.profiled.banded:
        found.append(
            "Units with a profile have too many combinations of outages to enumerate. Their mean "
            "output is exact in each hour, and their outages are those of a band of like hours."
        )
    if risk.error_mw:
        found.append(
            "Outages are rounded to a grid, having no common step that is coarse enough. "
            "The error in each probability is less than that of changing "
            f"the load by {number(risk.error_mw, digits=2)} MW, plus 1e-15."
        )
    return found


def _warnings(fleet: Fleet, load: LoadModel, factor: float | None) -> list[str]:
    found = []
    if not fleet.timed.all() and load.kind not in (DAILY_PEAKS, DURATION_CURVE):
        found.append(
            "Frequency and duration are left out, since these units have no repair time or "
            f"transition rates: {listed(fleet.names[~fleet.timed])}."
        )
    if factor is None:
        found.append("There is no peak load at which the verdict on the criterion changes.")
    return found
