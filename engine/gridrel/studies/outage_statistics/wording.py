"""The outage statistics study's summary, assumptions and warnings."""

from collections.abc import Iterable, Iterator

import numpy as np

from gridrel.model.outage_vocabulary import CABLE, LINE, Type
from gridrel.model.table import Table
from gridrel.studies.framework.digits import counted, listed, number
from gridrel.studies.outage_statistics.disturbances import system_peak_mw
from gridrel.studies.outage_statistics.inventory import stand_ins
from gridrel.studies.outage_statistics.options import OWN
from gridrel.studies.outage_statistics.period import DAY_S, HOUR_S, log_times
from gridrel.studies.outage_statistics.proposals import Offer
from gridrel.studies.outage_statistics.statistics import OutageStatistics
from gridrel.studies.outage_statistics.timeline import SERVICE

#: Groups with fewer sustained outages, and regions with fewer storms, earn a warning.
_FEW = 10

#: Service hours that differ by more than this share disagree.
_AGREEMENT = 0.01


def summary_of(found: OutageStatistics) -> str:
    """What the log holds."""
    parts = []
    if fleet := found.fleet:
        parts.append(f"{counted(fleet.outages, 'forced outage')} of {counted(fleet.count, 'unit')}")
    if pools := list(found.equipment_groups.values()):
        sustained = sum(pool.sustained.item.events for pool in pools)
        transient = sum(pool.transient.item.events for pool in pools)
        items = counted(len(found.equipment), "network item")
        parts.append(f"{sustained:,} sustained and {transient:,} transient outages of {items}")
    if storms := found.bunching.storms:
        parts.append(counted(len(storms), "storm"))
    if len(found.case["disturbances"]):
        parts.append(counted(len(found.disturbances), "disturbance"))
    return f"From {found.period.words} the records show {'; '.join(parts) or 'nothing'}."


def assumptions_of(found: OutageStatistics, offer: Offer) -> tuple[str, ...]:
    """What the figures rest on."""
    return (*_reading(found), *_units(found), *_network(found), *_offered(found, offer))


def warnings_of(found: OutageStatistics, offer: Offer) -> tuple[str, ...]:
    """What a planner should look into."""
    passed = "No figures are offered where the whole group has had no finished sustained outage"
    none = [f"{passed}: {listed(offer.passed_over)}."] if offer.passed_over else []
    return (*_records(found), *_gaps(found), *_thin(found), *none)


def _rows(table: Table, rows: Iterable[int]) -> str:
    """Sheet and rows, as they stand in the user's file."""
    numbers = [table.origin.rows[row] if table.origin else row + 2 for row in sorted(set(rows))]
    return f"{table.locate(None, None)}, row{'s' * (len(numbers) > 1)} {listed(map(str, numbers))}"


def _reading(found: OutageStatistics) -> Iterator[str]:
    case = found.case
    yield (
        f"The period is {found.period.words}, or {number(found.period.years)} years of 8760 h. "
        "Times are taken as written, with no change for summer time."
    )
    if keys := stand_ins(case):
        titles = " and ".join(case[key].schema.title for key in keys)
        yield f"With no Inventory, the log is taken to cover all that is in service in {titles}."
    if len(case["outage_log"]):
        yield (
            "Outages of one class that overlap or touch are one. Where classes overlap, the first "
            "holds until it ends. An unfinished outage adds its hours and no repair."
        )
        if rounded := found.log.rows[found.log.ends.rounded].tolist():
            yield f"{_rows(case['outage_log'], rounded)}: An end such as 23:59 was read as 24:00."
        yield "Intervals take outages as independent. With storms, those of lines are too narrow."
    if not case["disturbances"].given("peak_mw").all():
        peak = number(system_peak_mw(case, found.options))
        yield f"Disturbances that give no system peak are measured against {peak} MW."


def _units(found: OutageStatistics) -> Iterator[str]:
    if not found.unit_hours:
        return
    names = found.inventory.name
    if always := [names[item] for item, own in found.unit_hours.items() if not own.reserve_h]:
        yield (
            "Units with no reserve shutdown or service time on record ran whenever they could, so "
            f"their EFORd is their EFOR: {listed(always)}."
        )
    yield (
        "An outage that leaves a unit some capacity is a derating, unless a GADS code says "
        "otherwise. Deratings that overlap add up. A group sums its units' hours, unweighted."
    )
    if found.case["outage_log"].has("available_mw"):
        yield (
            "With a GADS code, the capacity available fixes a derating's size at its start. With "
            "a type in words, it is the most that the unit has for as long as the record lasts."
        )


def _network(found: OutageStatistics) -> Iterator[str]:
    if not found.equipment:
        return
    options = found.options
    yield (
        f"A forced outage under {options.transient_min:g} min is transient. Rates are per year in "
        "service, and an outage with no Origin began on the line."
    )
    if found.overhead is not None:
        cause = ", one of them caused by weather" if found.bunching.caused else ""
        yield (
            f"A storm is two or more faults on the overhead lines of a region, at most "
            f"{options.bunch_gap_h:g} h apart{cause}. Storms with fewer faults go unseen, so "
            "their number and their share of faults are understated."
        )


def _offered(found: OutageStatistics, offer: Offer) -> Iterator[str]:
    tables = {proposal.table for proposal in offer.proposals}
    whose = "its own" if found.options.estimate == OWN else "its group's"
    if "units" in tables:
        yield (
            f"Each unit is offered {whose} EFORd as its forced outage rate, with the MTTR and the "
            "MTTF that agrees with both. A unit with a derated state shares EFORd with that state. "
            "MTTF in service goes with them, for operating reserve and unit commitment."
        )
    if "branches" in tables:
        yield f"Each branch is offered {whose} rates, by length and terminals if it has a length."


def _records(found: OutageStatistics) -> Iterator[str]:
    table, period = found.case["outage_log"], found.period
    if period.guessed:
        yield (
            f"The period was taken from the records as {period.words}. Every rate depends on it: "
            "give the first and last day if the log covers another."
        )
    records = [record for own in found.log.records for record in own]
    outside = {row for line in found.lines for row in line.outside}
    going = [r for r in records if r.end_s == np.inf and r.row not in outside]
    longest = number(max((period.end_s - r.start_s for r in going), default=0) / HOUR_S, digits=3)
    said = found.log.statements
    notes = (
        (outside, "Left out, as outside the period or the item's observation."),
        (
            [row for line in found.lines for row in line.overlapping],
            "Overlaps another record of the same item. No hour is counted twice.",
        ),
        (
            [r.row for r in going],
            f"No end, so counted as still out when the period ends, for up to {longest} h.",
        ),
        (
            [r.row for r in records if r.lost and r.end_s > r.start_s],
            "No end, so given the mean duration of like records, at most up to the next record.",
        ),
        (
            [r.row for r in records if r.lost and r.end_s == r.start_s],
            "No end, so counted as an event with no hours. That understates the time out.",
        ),
        (
            [row for line in found.lines for row in line.stacked],
            "Adds to an overlapping derating of the same size. If it restates that one, give both "
            "the same Ticket.",
        ),
        (np.flatnonzero(said.restated).tolist(), "Left out, as restated by another row."),
        (
            np.flatnonzero(said.shortened & said.standing).tolist(),
            "Cut short where another row of its ticket takes over.",
        ),
        (np.flatnonzero(said.cancelled & ~said.restated).tolist(), "Left out, as cancelled."),
    )
    for rows, text in notes:
        if rows:
            yield f"{_rows(table, rows)}: {text}"
    if rows := found.disturbances.outside:
        yield f"{_rows(found.case['disturbances'], rows)}: Left out, as outside the period."
    if len(table) and not (len(found.case["inventory"]) or stand_ins(found.case)):
        yield (
            "With no Inventory, only the units in the log count. Any that had no outage are "
            "missing, so the rates of groups are too high."
        )
    if found.log.ends.whole_days:
        yield "Each record of a unit names one date, and was taken to last that whole day."
    elif len(table) > 1 and not np.nan_to_num(np.array(log_times(table)) % DAY_S).any():
        yield "No record has a time of day, so durations, overlaps and storms are rough."


def _gaps(found: OutageStatistics) -> Iterator[str]:
    inventory, names = found.inventory, found.inventory.name
    unmeasured = np.isin(inventory.kind, (LINE, CABLE)) & (inventory.length_km == 0)
    hours = found.unit_hours.items()
    logged = {item: found.lines[item].total_h(SERVICE) for item, _ in hours}
    differing = [
        names[item]
        for item, own in hours
        if abs(inventory.service_h[item] - own.service_h) > _AGREEMENT * logged[item]
    ]
    notes = (
        (names[unmeasured & inventory.observed], "With no length, left out of rates per 100 km"),
        (names[~inventory.observed], "Left out, as not observed in the period"),
        (differing, "The inventory's service time disagrees with the log, which is used"),
        (
            [names[item] for item, own in hours if np.isnan(own.starts)],
            "With no Starts, all forced outage hours count as in demand, which overstates EFORd",
        ),
        (
            sorted(set(names[list(found.units)]) & set(found.case["unit_states"]["unit"])),
            "These units keep their rows in Unit states, which the figures offered do not change",
        ),
    )
    for own, text in notes:
        if len(own):
            yield f"{text}: {listed(own)}."


def _thin(found: OutageStatistics) -> Iterator[str]:
    few = [name for name, own in found.unit_groups.items() if own.outages < _FEW]
    few += [n for n, pool in found.equipment_groups.items() if pool.sustained.item.events < _FEW]
    if few:
        yield f"Groups with under {_FEW} sustained outages give rough figures: {listed(few)}."
    seasons = found.bunching.seasons
    if any(season.storms < _FEW for season in seasons):
        yield f"A region or season has under {_FEW} storms, so its weather figures are rough."
    if seasons and not found.bunching.caused:
        yield "The log gives no causes, so faults that fell together by chance count as storms too."
    if not seasons and found.logs(found.inventory.kind == LINE, Type.FORCED):
        yield "No bunch of line faults was found, so there are no weather figures."
