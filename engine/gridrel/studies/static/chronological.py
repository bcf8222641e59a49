"""Static reserve by sequential Monte Carlo simulation."""

from dataclasses import replace

import numpy as np

from gridrel.adequacy.sequential.one_bus import DELIVERED, OneBusSimulation
from gridrel.adequacy.sequential.recorder import MEASURES
from gridrel.adequacy.sequential.years import Years, simulate_years
from gridrel.probability.progress import Progress
from gridrel.studies.framework import year_charts
from gridrel.studies.framework.assumptions import storage_rules
from gridrel.studies.framework.charts import Chart
from gridrel.studies.framework.digits import counted
from gridrel.studies.framework.indices import error_field, standard_field
from gridrel.studies.framework.result import Field, FollowUp, Index, Result, ResultTable, table
from gridrel.studies.static import plots
from gridrel.studies.static.criterion import Criterion
from gridrel.studies.static.indices import margin_indices, multiples, own
from gridrel.studies.static.options import StaticOptions
from gridrel.studies.static.peak_search import search_peak
from gridrel.studies.static.replay import replay, shortfall_chart
from gridrel.system.load_models import CONSTANT_PEAK, LoadModel
from gridrel.system.system import System

_SAMPLED = (*MEASURES, "lole_daily_peak")
_WORST_YEARS = 20


def simulate(
    system: System,
    load: LoadModel,
    criterion: Criterion,
    options: StaticOptions,
    progress: Progress,
) -> Result:
    """Sampled indices with their distributions; or the replay of one year."""

    def at(factor: float) -> OneBusSimulation:
        scaled = system if factor == 1 else system.with_load(factor * system.hourly.load_mw)
        return OneBusSimulation.of(scaled, options.load_uncertainty, options.seed)

    progress.report(0.0, "Preparing the simulation")
    simulation = at(1.0)
    fleet, policies = system.fleet, storage_rules(system)
    if options.replay_year is not None:
        result = replay(simulation, system, options.replay_year)
        return replace(result, assumptions=(*result.assumptions, *policies))
    plan = simulation.plan(options.years, options.target_cov, options.max_years)
    share = 0.2 if options.search_peak else 1.0
    years = simulate_years(simulation, plan, progress.part(0.0, share))
    installed_mw = float(fleet.capacity_mw.sum())
    found = _indices(system, years, load, options) + margin_indices(installed_mw, load.peak_mw)
    charts, tables = _over_time(load, years)
    warnings = year_charts.year_warnings(years)
    if options.search_peak:
        judged = next(index for index in found if index.key == criterion.key)
        carried, curve = search_peak(at, years, load, criterion, judged, progress.part(share, 1.0))
        found, charts = found + carried, [curve, *charts]
        warnings += (
            [] if carried else ["No peak load was found at which the criterion is just met."]
        )
    indices = criterion.applied(found, "lolh", "eue", "peak_at_criterion", "lolf", "lold")
    capacity = plots.exceeded("Mean available capacity", system.capacity_mw(fleet.mean_mw))
    worst = int(years.of("eue").argmax())
    method = (
        f"{counted(years.count, 'independent year')} in continuous time, with exponentially "
        "distributed stays. Units begin each year in their long-run state."
    )
    return Result(
        indices,
        (_worst_years(years), year_charts.percentile_table(years), *tables),
        (
            *charts,
            shortfall_chart(system, simulation.trace(worst), worst + 1),
            year_charts.yearly_chart(years),
            *year_charts.event_charts(years.sums["sizes"], years.count),
            plots.duration_chart(load, installed_mw, capacity),
            year_charts.convergence_chart(years),
        ),
        (f"The simulation covers {method}", *policies),
        tuple(warnings),
        criterion.summary(indices, load.peak_mw),
        samples=years.samples(*_SAMPLED),
    )


def _indices(system: System, years: Years, load: LoadModel, options: StaticOptions) -> list[Index]:
    main = {
        key: year_charts.year_index(years, key, annualized=load.kind == CONSTANT_PEAK)
        for key in _SAMPLED
    }
    found = list(main.values())
    lolh, eue, lolf = (years.of(key) for key in ("lolh", "eue", "lolf"))
    if lolf.any():
        cycle_h = years.ratio(np.full(years.count, load.hours), lolf)
        found += [year_charts.year_index(years, "lold"), own("cycle_time", *cycle_h)]
    found += multiples(main["lolh"], main["eue"], load, options)
    if lolh.any():
        found.append(own("mean_shortfall", *years.ratio(eue, lolh)))
    if len(kinds := system.stores.kind):
        found.append(
            own("eue_capacity", *years.estimate(np.maximum(eue - years.of("eue_energy"), 0)))
        )
        keys = ["eue_energy", "lolh_energy", *(DELIVERED[kind] for kind in np.unique(kinds))]
        found += [own(key, *years.estimate(years.of(key))) for key in keys]
    simulated = Index("years", "Years simulated", years.count, definition="Independent years.")
    return [*found, simulated]


def _worst_years(years: Years) -> ResultTable:
    eue = years.of("eue")
    short = np.flatnonzero(eue)
    rows = short[np.argsort(-eue[short], kind="stable")[:_WORST_YEARS]]
    return table(
        "worst_years",
        "Worst years",
        (Field("year", "Simulated year"), rows + 1),
        (Field("unserved_mwh", "Unserved energy", "MWh"), eue[rows]),
        (Field("short_h", "Time short", "h"), years.of("lolh")[rows]),
        (Field("shortfalls", "Shortfalls begun"), years.of("lolf")[rows].astype(int)),
        (Field("days", "Days with a shortfall"), years.of("lole_event_days")[rows].astype(int)),
        follow_up=FollowUp("Replay this year", "static", {"replay_year": "year"}),
    )


def _over_time(load: LoadModel, years: Years) -> tuple[list[Chart], list[ResultTable]]:
    lolh, eue = years.sums["by_week"] / years.count
    chart, weeks = plots.weekly(load, (standard_field("lolh"), lolh), (standard_field("eue"), eue))
    tables = [weeks]
    if 1 < load.years <= years.count:
        columns = []
        for key in ("lole_event_days", "lolh", "eue"):
            parts = [years.of(key)[start :: load.years] for start in range(load.years)]
            errors = [p.std(ddof=1) / np.sqrt(len(p)) if len(p) > 1 else np.nan for p in parts]
            field = standard_field(key)
            columns += [(field, [part.mean() for part in parts]), (error_field(field), errors)]
        tables.append(plots.weather_table(load, *columns))
    return [chart, plots.heat_map(years.sums["by_month_hour"] / years.count)], tables
