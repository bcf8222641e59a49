"""The cut set study's summary, assumptions and warnings."""

from collections.abc import Iterator

import numpy as np

from gridrel.studies.cut_sets.criteria import levels_of
from gridrel.studies.cut_sets.events import DEPENDENT_TABLES
from gridrel.studies.cut_sets.loads import source_buses
from gridrel.studies.cut_sets.options import NETWORK, TYPED, VOLTAGE
from gridrel.studies.cut_sets.ranking import Ranking
from gridrel.studies.cut_sets.risk import SupplyRisk
from gridrel.studies.cut_sets.search import UNNAMED_POINT
from gridrel.studies.cut_sets.union import LOWER, UPPER, VALUE
from gridrel.studies.framework.digits import counted, listed, number
from gridrel.system.grid_checks import grid_assumptions

#: Bounds further apart than this share of the value earn a warning.
_WIDE = 0.1


def summary_of(found: SupplyRisk, ranking: Ranking) -> str:
    """The answer in two sentences."""
    names, total = found.point_names, found.system.total
    who = f"Load point {names[0]}" if len(names) == 1 else "At least one load point"
    who = "The load point" if names == [UNNAMED_POINT] else who
    frequency = total.frequency[VALUE]
    if found.unsupplied:
        return (
            f"Even with nothing out, supply is lost at {listed(found.unsupplied)}. That counts as "
            "one interruption a year, which lasts all year."
        )
    if not len(ranking) and not len(found.search.events):
        return "Nothing has outage data, so no cut set can be found."
    if not len(ranking):
        order = f" up to order {found.search.order}" if found.search.order else ""
        return f"There is no cut set{order}: no such outage interrupts {listed(names)}."
    if not frequency > 0:
        return f"Found {counted(len(ranking), 'cut set')}, but no sustained interruption begins."
    often = (
        f"{number(frequency, digits=3)} times a year"
        if frequency >= 0.5
        else f"once in {number(1 / frequency, digits=3)} years"
    )
    return (
        f"{who} loses supply {often}, for {number(total.duration_h[VALUE], digits=3)} h on "
        f"average. Of {counted(len(ranking), 'minimal cut set')}, the most frequent is "
        f"{ranking.label(0)}, with {number(100 * ranking.share[0], digits=3)} % of their sum."
    )


def assumptions_of(found: SupplyRisk) -> tuple[str, ...]:
    """What the figures rest on."""
    options = found.options
    criterion = _flow(found) if options.by_flow else _paths(found)
    blanks = grid_assumptions(found.grid, ratings=options.by_flow, outages=True)
    if options.method == TYPED:
        events = found.search.events
        never = listed(sorted(events.names[events.rate == 0]))
        criterion = iter(["The cut sets are those of the Cut sets table, and no others."])
        blanks = [f"Members with no outage data never fail: {never}."] if never else []
    return (*criterion, *_sums(found), *_weather(found), *_other_outages(found), *blanks)


def warnings_of(found: SupplyRisk) -> tuple[str, ...]:
    """What a planner should look into."""
    return (*found.search.warnings, *_doubts(found), *_left_out(found))


def _paths(found: SupplyRisk) -> Iterator[str]:
    grid, options = found.grid, found.options
    yield "Any path to a source carries the whole load: ratings and voltages play no part."
    if sources := source_buses(grid, options):
        yield f"The sources never run short: {listed(sorted(grid.buses.names[sources]))}."
    elif options.units_fail:
        yield "Any one unit is source enough. Deratings and unit maintenance are ignored."
    else:
        yield (
            "Every bus with a generating unit is a source that never runs short, so no branch "
            "outage cuts off its own load. Name the sources to study a particular infeed."
        )


def _flow(found: SupplyRisk) -> Iterator[str]:
    options, load = found.options, found.load
    yield (
        f"A load point fails when DC flow within {options.ratings} ratings, after redispatch, "
        "sheds load there. The least load is shed, in proportion where there is a choice, and all "
        "the customers there count as interrupted. A further outage never restores supply."
    )
    if options.method == VOLTAGE:
        yield (
            "It also fails when AC flow with reactive limits leaves its voltage too low, before "
            "any redispatch or switching. Where the flow has no solution, the load points too "
            "low at the point of collapse fail, or else all. High voltage is not a failure."
        )
    if load.varies:
        levels = ", ".join(f"{100 * level:g}" for level in levels_of(options, load))
        yield (
            f"Each hour counts at the next level up of {levels} % of the peak, which overstates "
            "risk. Bus loads keep the proportions of the peak hour, and units the profiles of "
            "the net peak."
        )
    else:
        yield "The loads of the Buses table hold all year, and units have their full capacity."
    if options.units_fail:
        yield "Units are fully in or out: deratings and unit maintenance are ignored."
    else:
        yield "Units do not fail on their own."


def _sums(found: SupplyRisk) -> Iterator[str]:
    order = found.search.order
    if further := found.search.connected_order:
        yield (
            f"Limits are tried to order {order}, and the connections to order {further}. Higher "
            "orders are left out, of the bounds too."
        )
    elif order is not None:
        yield f"Cut sets above order {order} are left out, of the bounds too."
    elif found.options.method != TYPED:
        yield "Cut sets of every order are counted."
    yield (
        "The upper bound is the sum over the cut sets, and the lower bound takes off their pairs. "
        + (
            "The value holds every term of the inclusion-exclusion."
            if found.system.exact
            else "The value is an estimate between them, from the same pairs."
        )
    )
    yield "Times to failure and to repair are exponential, and no repair waits for another."
    if found.loses_all:
        held = "mean hourly load" if found.load.varies else "load in the Buses table"
        yield f"An interruption takes the whole of a load point's {held}."


def _weather(found: SupplyRisk) -> Iterator[str]:
    options = found.options
    if not found.stormy:
        yield "No storms bunch the failures. Where they do, outages overlap far more often."
    elif options.reads_weather_table:
        count = "each with its own load" if len(found.seasons) > 1 else "by their length"
        yield f"Each region of the Weather table has its own storms. Seasons count {count}."
    else:
        yield "One weather covers every branch, in place of any in the Weather table."
    if found.stormy:
        repair = "goes on in" if options.repair_in_storms else "waits for the end of"
        yield (
            f"Repair {repair} adverse weather. Weather does not act on units, DC links, "
            "common-mode outages or station outages."
        )


def _other_outages(found: SupplyRisk) -> Iterator[str]:
    events = found.search.events
    if np.isin(events.tables, DEPENDENT_TABLES).any():
        yield "A common-mode or station outage is one member, and its elements return together."
    if events.maintenance_rate.any():
        yield (
            "Maintenance falls evenly over the year, on one member of a cut set at a time, and "
            "begins only with the others in service. Its overlap with their failures is added to "
            "the value and to both bounds. Maintenance that alone cuts supply is listed apart."
        )
    if events.short_rate.any():
        yield (
            "Transient and temporary outages count only as temporary interruptions, and bunch in "
            "storms as sustained ones do. Blank times are 0.5 s and 30 min."
        )


def _doubts(found: SupplyRisk) -> Iterator[str]:
    search, frequency = found.search, found.system.total.frequency
    if not search.events.rate.any() and not search.events.short_rate.any():
        yield "Nothing has an outage rate and a repair time, so nothing ever fails."
    if intact := sorted(name for name, cuts in search.points.items() if cuts.get(())):
        yield f"Limits are broken with everything in service, at some load, for {listed(intact)}."
    if not found.system.exact and frequency[UPPER] - frequency[LOWER] > _WIDE * frequency[VALUE]:
        yield (
            "Cut sets of different load points often overlap, so the bounds of all together are "
            "wide. Each load point has its own in the Load points table."
        )
    if search.order and found.options.by_flow and found.options.units_fail:
        beyond = _beyond(found, search.order)
        if beyond > _WIDE * found.system.total.probability[VALUE]:
            yield (
                f"More than {search.order} outages overlap {number(100 * beyond, digits=2)} % of "
                "the time, so higher orders may add much. The composite study covers them all."
            )
    if search.order and not any(search.points.values()):
        yield f"No cut set was found up to order {search.order}, so the risk shows as zero."
    if found.customers.any():
        blank = found.at_points(~found.case["buses"].given("customers")) > 0
        if names := listed(sorted(np.array(found.point_names, object)[blank])):
            yield f"SAIFI and SAIDI leave out the load points that give no Customers: {names}."


def _beyond(found: SupplyRisk, order: int) -> float:
    """The chance that more than so many events are out, were they independent."""
    rates, chance = found.sets.rates, np.eye(order + 1)[0]
    for out in rates.failure / (rates.failure + rates.repair):
        chance = np.convolve(chance, [1 - out, out])[:-1]
    return float(1 - chance.sum())


def _left_out(found: SupplyRisk) -> Iterator[str]:
    case, options = found.case, found.options
    if options.method != TYPED and len(case["cut_sets"]):
        yield "The Cut sets table is not used. Choose “As typed” for that."
    if options.method == TYPED and any(len(case[key]) for key in DEPENDENT_TABLES):
        yield "Common-mode and station outages count only where a typed cut set names them."
    short = case["branches"].has("transient_rate") or case["branches"].has("temporary_rate")
    if options.by_flow and short:
        yield "Transient and temporary outages are left out of cut sets from flow."
    if options.method == NETWORK and not options.source and not source_buses(found.grid, options):
        units = found.grid.units
        if lost := listed(sorted(units.names[(units.bus < 0) & (units.capacity_mw > 0)])):
            yield f"Units with no bus are no source: {lost}."
    if not options.repair_in_storms and options.weather and not found.stormy:
        yield "There is no adverse weather, so waiting for its end changes nothing."
