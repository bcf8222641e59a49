"""Questions on a case that was read without fault, but can hardly be what the planner meant."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from gridrel.files.summary import Summary
from gridrel.files.tabular import units
from gridrel.files.tabular.answers import listed
from gridrel.files.tabular.load_shapes import shape_of
from gridrel.files.tabular.plan import JOINED
from gridrel.files.tabular.series_words import YEAR, measure, stem, version
from gridrel.model.case import Case
from gridrel.model.schema import added_key
from gridrel.model.table import Table
from gridrel.studies.framework.digits import number

#: The peak load over the capacity in service, beyond which one of them is in doubt.
_LOWEST, _HIGHEST = 0.2, 1.5
_AS_IT_IS = "Yes: import as it is"


@dataclass(frozen=True)
class Remedy:
    """One answer to a doubt.

    Attributes:
        change: What it does to the case.
        flag: What does the same when the file is read on the command line, if anything does.
    """

    words: str
    change: Callable[[Case], Case] = lambda case: case
    flag: str = ""


@dataclass(frozen=True)
class Doubt:
    """A question about some tables, with its answers by key."""

    key: str
    text: str
    tables: tuple[str, ...]
    remedies: Mapping[str, Remedy]


def doubts(case: Case, summary: Summary) -> list[Doubt]:
    """What is implausible in a case's load and fleet."""
    return [*_on_areas(case["load"]), *_on_versions(case), *_on_size(case["load"], summary)]


def _on_areas(load: Table) -> Iterator[Doubt]:
    found: dict[str, str] = {}
    for name, values in load.series().items():
        fault = shape_of(values, np.arange(len(values)) * 3600.0).fault
        if fault.startswith(("goes", "has spikes")):
            found[name] = fault + ", as a price does" * fault.startswith("has")
        elif measure(name) == "a price":
            found[name] = "is headed like a price"
    if not found:
        return
    causes = [f"“{name}” {fault}." for name, fault in list(found.items())[:3]]
    causes += [f"So it is with {listed(f'“{n}”' for n in list(found)[3:])}."] * (len(found) > 3)
    one = len(found) == 1
    remedies = {}
    if len(found) < len(load.series()):
        words = f"No: leave {'it' if one else 'them'} out of the load"
        remedies["keep"] = Remedy(
            words, partial(_put_aside, list(found)), _flag(load, list(found), "keep")
        )
    if not any((values > 0).any() for values in load.series().values()):
        remedies["sign"] = Remedy("Yes, with the sign reversed", partial(_scaled, -1))
    remedies["right"] = Remedy(_AS_IT_IS)
    asked = "Is it the load of an area?" if one else "Are they the loads of areas?"
    yield Doubt("areas", f"Load: {' '.join(causes)} {asked}", ("load",), remedies)


def _on_versions(case: Case) -> Iterator[Doubt]:
    """Years or versions of one load that came from different files, and so met only now."""
    load, named = case["load"], {*case["units"]["area"], *case["buses"]["area"]}
    groups = defaultdict(list)
    for name in load.series().keys() - named:
        groups[stem(name)].append(name)
    for names in map(sorted, groups.values()):
        if len({(version(name), *YEAR.findall(name)) for name in names}) > 1:
            remedies = {
                name: Remedy(
                    f"No: use only “{name}”", partial(_put_aside, [n for n in names if n != name])
                )
                for name in names[:3]
            }
            text = (
                f"Load: {listed(f'“{name}”' for name in names)} add up as areas, but may be years "
                "or versions of one load. Are they different places?"
            )
            yield Doubt("versions", text, ("load",), remedies | {"right": Remedy(_AS_IT_IS)})
            return


def _on_size(load: Table, summary: Summary) -> Iterator[Doubt]:
    peak, capacity = summary.peak_mw, summary.capacity_mw
    if not (capacity > 0 and peak >= 0) or _LOWEST <= peak / capacity <= _HIGHEST:
        return
    remedies = {}
    for unit, by in (("kW", 1e-3), ("W", 1e-6), ("GW", 1e3)):
        if _LOWEST <= by * peak / capacity <= _HIGHEST:
            words = f"No: the load is in {unit}, and peaks at {number(by * peak)} MW"
            flag = _flag(load, list(load.series()), f"series ({unit})")
            remedies[unit] = Remedy(words, partial(_scaled, by), flag)
    remedies["right"] = Remedy(_AS_IT_IS)
    high = peak > capacity
    size = (
        f"{number(peak / capacity, digits=3)} times"
        if high
        else f"only {number(100 * peak / capacity, digits=2)} % of"
    )
    causes = (
        "Units may be missing, or the load may count a total or another column twice."
        if high
        else "An area may be missing, or the load may be per unit or energy per step."
    )
    text = (
        f"The peak load, {number(peak)} MW, is {size} the {number(capacity)} MW in service. "
        f"{'One of them may be in another unit.' if len(remedies) > 1 else causes} Are both right?"
    )
    yield Doubt("size", text, ("load", "units"), remedies)


def _flag(load: Table, names: list[str], target: str) -> str:
    if load.origin is None:
        return ""
    if target.startswith("series"):
        return f'--column "*={target}"'
    headers = (load.origin.headers.get(added_key(name), name) for name in names)
    return f'--column "{JOINED.join(headers)}={target}"'


def _put_aside(names: list[str], case: Case) -> Case:
    load = case["load"]
    for name in names:
        cells = load.cells(added_key(name))
        load = load.without_column(added_key(name)).with_kept(name, cells)
    return case.with_tables(load)


def _scaled(by: float, case: Case) -> Case:
    load = case["load"]
    for name, values in load.series().items():
        rows = np.flatnonzero(np.isfinite(values))
        load = load.with_cells(added_key(name), rows, units.scaled(values[rows], by))
    return case.with_tables(load)
