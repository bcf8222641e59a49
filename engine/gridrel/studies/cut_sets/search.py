"""The cut sets of each load point, by whichever method was chosen."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from gridrel.model.case import Case
from gridrel.model.cells import split_names
from gridrel.model.problems import InputError
from gridrel.model.tables.supply import MEMBER_TABLES
from gridrel.network.curtailment.phase_shifters import SHIFTERS_RESET
from gridrel.network.state import Outage
from gridrel.probability.cuts import Members
from gridrel.probability.progress import Progress
from gridrel.studies.cut_sets.criteria import Criteria, affordable_order
from gridrel.studies.cut_sets.events import Events, searched_rows
from gridrel.studies.cut_sets.loads import Load, sink_buses, source_buses
from gridrel.studies.cut_sets.options import TYPED, CutSetOptions
from gridrel.studies.cut_sets.paths import Paths
from gridrel.studies.framework.digits import counted, listed
from gridrel.system.dependent_outages import Weather
from gridrel.system.grid import Grid
from gridrel.system.service import in_service
from gridrel.system.system import System

#: Cut sets, each with the share of the peak load above which it interrupts supply.
Cuts = dict[Members, float]

#: With no more events than this, the connections are searched to every order.
_SMALL = 12

#: Otherwise to the first of these orders whose limit on events times load points is kept.
_ORDERS = ((5, 200), (4, 20_000), (3, np.inf))

UNNAMED_POINT = "Load point"


@dataclass(frozen=True, eq=False)
class Search:
    """What was found. `points` holds the cut sets by the load point's name.

    Attributes:
        order: The highest order searched, or None if no cut set was left out.
        complete: For a small network searched to a lower order, the cut sets of every order.
        connected_order: The higher order, if any, to which losses of connection were added.
    """

    events: Events
    outages: list[Outage]
    points: dict[str, Cuts]
    order: int | None
    complete: Cuts | None = None
    warnings: list[str] = field(default_factory=list)
    connected_order: int = 0


def merged(families: Iterable[Cuts]) -> Cuts:
    """The cut sets of any of some load points, each at the lowest level at which it cuts."""
    every: Cuts = {}
    for cuts in families:
        for members, above in cuts.items():
            every[members] = min(above, every.get(members, above))
    return every


def find(
    case: Case,
    system: System,
    options: CutSetOptions,
    weather: Weather,
    load: Load,
    progress: Progress,
) -> Search:
    """Search the network, or read the typed cut sets."""
    grid = system.grid
    if options.method == TYPED:
        return _typed(case, options, grid, weather)
    events = Events.of(case, options, weather, searched_rows(system, options))
    outages, sinks = events.outages(case, grid), sink_buses(case, grid, options)
    if not options.by_flow:
        return _connected(grid, events, outages, sinks, options, progress)
    order = options.order or affordable_order(len(events), len(grid.buses), options)
    criteria = Criteria(grid, outages, sinks, load, options, progress.part(0.0, 0.9))
    # What fails with nothing out at every load that occurs has no other cut set.
    found: list[Cuts] = [
        {(): 0.0} if () in cuts and load.above(cuts[()])[0] == 1 else cuts
        for cuts in criteria.cut_sets(order)
    ]
    points = dict(zip(grid.buses.names[sinks], found, strict=True))
    search = Search(events, outages, points, None, warnings=[SHIFTERS_RESET] * criteria.forced)
    if order >= len(events):
        return search
    # A negative load can feed an island, which the connections do not show.
    if options.order or (load.peak_mw < 0).any():
        return replace(search, order=order)
    paths, further = Paths(grid, outages), _default_order(len(events), len(sinks))
    for at, (sink, cuts) in enumerate(zip(sinks, found, strict=True)):
        progress.report(0.9 + 0.1 * at / len(sinks), "Finding losses of connection")
        always = [set(members) for members, above in cuts.items() if not above]
        for members in paths.cut_sets(sink, further, progress.check):
            if not any(part.issubset(members) for part in always):
                cuts[members] = 0.0
    return replace(search, order=order, connected_order=further if further > order else 0)


def _default_order(events: int, points: int) -> int:
    if events <= _SMALL:
        return events
    return next(order for order, most in _ORDERS if events * points <= most)


def _connected(
    grid: Grid,
    events: Events,
    outages: list[Outage],
    sinks: list[int],
    options: CutSetOptions,
    progress: Progress,
) -> Search:
    paths, count = Paths(grid, outages, source_buses(grid, options)), len(events)
    order = options.order or _default_order(count, len(sinks))
    every: dict[str, Cuts] = {}
    for at, sink in enumerate(sinks):
        progress.report(at / len(sinks), "Finding cut sets")
        sets = paths.cut_sets(sink, count if count <= _SMALL else order, progress.check)
        every[grid.buses.names[sink]] = dict.fromkeys(sets, 0.0)
    dead = [name for name, cuts in every.items() if () in cuts]
    if dead and (options.sink or len(dead) == len(every)):
        raise InputError(
            f"No path leads from a source to {listed(dead)}, with everything in service."
        )
    points = {
        name: {members: 0.0 for members in cuts if len(members) <= order}
        for name, cuts in every.items()
    }
    if count <= _SMALL and points == every:
        return Search(events, outages, points, None)
    complete = merged(every.values()) if count <= _SMALL else None
    return Search(events, outages, points, order, complete)


def homes_of(case: Case, name: str) -> list[str]:
    """The tables in which a typed member's name stands."""
    return [key for key in MEMBER_TABLES if name in case[key].row_of]


def typed_rows(case: Case) -> dict[int, set[str]]:
    """The members' names in each row of Cut sets that is in service."""
    table = case["cut_sets"]
    used = np.flatnonzero(in_service(case, "cut_sets")).tolist()
    return {row: set(split_names(table["members"][row])) for row in used}


def member_rows(case: Case) -> dict[str, list[int]]:
    """By table, the rows that typed cut sets name."""
    rows = defaultdict(list)
    for name in sorted(set().union(*typed_rows(case).values())):
        for key in homes_of(case, name):
            rows[key].append(case[key].row_of[name])
    return rows


def _typed(case: Case, options: CutSetOptions, grid: Grid, weather: Weather) -> Search:
    table = case["cut_sets"]
    events = Events.of(case, options, weather, member_rows(case), keep_perfect=True)
    number = {name: at for at, name in enumerate(events.names)}
    above = table.values("above_load").tolist()
    typed = [
        (len(names), above[row], row, tuple(sorted(map(number.__getitem__, names))))
        for row, names in typed_rows(case).items()
    ]
    points: dict[str, Cuts] = {}
    warnings, beyond = [], 0
    for size, level, row, members in sorted(typed):
        cuts = points.setdefault(table["load_point"][row] or UNNAMED_POINT, {})
        own = set(members)
        if any(low <= level and own.issuperset(other) for other, low in cuts.items()):
            where = table.locate(row, "members")
            warnings.append(f"{where}: This holds another cut set whole, so it adds nothing.")
        elif options.order and size > options.order:
            beyond += 1
        else:
            cuts[members] = level
    if beyond:
        warnings.append(f"Left out for their order: {counted(beyond, 'typed cut set')}.")
    order = options.order if beyond else None
    points = dict(sorted(points.items()))
    return Search(events, events.outages(case, grid), points, order, None, warnings)
