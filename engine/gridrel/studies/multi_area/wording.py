"""What a multi-area result says of its method: assumptions, and reasons for doubt."""

from collections.abc import Iterator

from gridrel.adequacy.area_indices import ENERGY, SYSTEM, AreaRisk
from gridrel.adequacy.areas import AreaSystem
from gridrel.studies.framework.assumptions import area_assumptions, multiple_outages, storage_rules
from gridrel.studies.framework.digits import counted, listed, number
from gridrel.studies.framework.year_charts import year_warnings


def assumptions_of(system: AreaSystem, found: AreaRisk, unused_states: bool) -> Iterator[str]:
    """What the figures rest on."""
    base, committed = system.base, system.settings.commitment != "none"
    if found.years is not None:
        yield f"{counted(found.years.count, 'year')} simulated in continuous time."
        yield from storage_rules(base)
    else:
        yield from _analytical(system, found, unused_states)
    yield from area_assumptions(system)
    if found.years is not None or not committed:
        hit = base.events.hits("units", system.fleet.names).any(axis=1)
        events = int((hit | base.events.hits("ties", system.ties.names).any(axis=1)).sum())
        yield from multiple_outages(events)
        if base.tie_weather.regions:
            yield "Weather bunches the outages of ties that are branches."
        if committed and (events or (system.ties.profile != "").any()):
            yield "Commitment takes no account of multiple outages or the profiles of ties."


def _analytical(system: AreaSystem, found: AreaRisk, unused_states: bool) -> Iterator[str]:
    if found.sets is not None:
        count = found.sets.sampled
        how = (
            f"estimated from {counted(count, 'sampled state')}"
            if count
            else "listed state by state"
        )
        yield f"The loss sets and unclassified sets of the decomposition were {how}."
    if found.starting is not None:
        yield "Losses while units start are sampled apart, in the hours around outages, and added."
    if system.hourly is None:
        yield "Load is in the states of the Load states table, for 8760 h a year."
    elif found.states is not None:
        yield f"Hourly load is clustered into {counted(len(found.states), 'state')} at their means."
    else:
        yield "Every hour keeps its own load, and the year's first hour follows its last."
        if unused_states:
            yield "The Load states table is not used."
    if system.settings.load_model == "independent":
        yield "The areas' loads are independent, which overstates help if they peak together."
    if len(system.schedule.scale) > 1:
        yield "Frequency leaves out the step in capacity as maintenance or a season begins."
    if found.rounding_mw:
        yield f"Capacities are rounded by at most {number(found.rounding_mw, digits=2)} MW an area."


def warnings_of(system: AreaSystem, found: AreaRisk) -> Iterator[str]:
    """Reasons to distrust the figures."""
    if found.years is not None:
        yield from year_warnings(found.years)
        return
    yield from _precision(found, system.settings.target_cov)
    advice = "This method may then understate risk by 10 % or more: use the chronological one."
    if found.failing_starts:
        yield (
            "Failed starts take a full repair time, and keep these units out much of the time: "
            f"{listed(found.failing_starts)}. {advice}"
        )
    if found.slow_units:
        yield f"These units take over a week to start or stop: {listed(found.slow_units)}. {advice}"
    if not system.points.timed:
        yield "Frequency and duration are left out: they need rows in Load transitions."
    elif not system.fleet.timed.all():
        yield "Frequency and duration are left out: they need MTTR or MTTF for every unit."


def _precision(found: AreaRisk, target_cov: float) -> Iterator[str]:
    eue, error = found.joined.value[ENERGY, SYSTEM], found.joined.error[ENERGY, SYSTEM]
    starting = 0.0 if found.starting is None else found.starting.error[ENERGY, SYSTEM]
    if found.sets is not None and (count := found.sets.sampled):
        sampled = counted(count, "sampled state")
        own = max(error**2 - starting**2 - (found.equivalents_cov * eue) ** 2, 0.0) ** 0.5
        if not eue:
            most_h = number(found.sets.hours.sum() * 3 / count, digits=2)
            yield f"None of {sampled} lost load. LOLH is below {most_h} h/yr with 95 % confidence."
        elif own > target_cov * eue:
            yield f"The limit of {sampled} was reached with {_error(own / eue)}."
    if found.equivalents_cov > target_cov:
        yield f"Sampling the equivalent units adds {_error(found.equivalents_cov)}."
    if starting > target_cov * eue > 0:
        yield (
            f"The sampling of start delays stopped at {_error(starting / eue)}. For more "
            "precision, set Most states to sample to a million or so."
        )


def _error(cov: float) -> str:
    return f"a standard error of {number(100 * cov, digits=2)} % of EUE, above the target"
