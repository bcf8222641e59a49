"""What a draft would do to the open case. No Qt."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from gridrel.files.plausibility import Doubt, doubts
from gridrel.files.reading import import_notes
from gridrel.files.summary import Summary
from gridrel.files.tabular.assembly import aligned, assemble, combined, joined, with_notes
from gridrel.files.tabular.time_zones import lined_up
from gridrel.model.case import Case
from gridrel.model.edits import MergeMode, merge_table, same_hours
from gridrel.model.problems import describe_all, errors
from gridrel.model.table import Table
from gridrel.model.validation import check_table
from gridrel.studies.framework.digits import counted
from gridrel_app.importing.draft import Draft

_TOTALLED = ("capacity_mw", "power_mw", "load_mw")


@dataclass(frozen=True)
class Arrival:
    """A table that comes in, with the ways in which it can join the case and the one chosen."""

    table: Table
    summary: str
    modes: Mapping[MergeMode, str]
    mode: MergeMode


@dataclass(frozen=True)
class Review:
    """The case after the import, with its notes and the errors that are left to mend.

    Attributes:
        doubts: The questions on what is implausible, each with its answer if it has one.
    """

    case: Case
    arrivals: tuple[Arrival, ...]
    notes: tuple[str, ...]
    problems: tuple[str, ...]
    summary: Summary
    doubts: tuple[tuple[Doubt, str | None], ...]

    @property
    def waiting(self) -> bool:
        """Whether a question has no answer."""
        return any(answer is None for _, answer in self.doubts)


def review(
    draft: Draft, case: Case, chosen: Mapping[str, MergeMode], answers: Mapping[str, str]
) -> Review:
    """Merge the draft's tables into a case, each in the mode chosen or else the likeliest.

    Args:
        answers: The key of the remedy that was picked, by the text of a doubt.
    """
    incoming, notes = assemble([entry.outcome for entry in draft.entries])
    if draft.cases:
        # Sheets update the network files, as when a list of outage data comes with a RAW file.
        (_, first), *others = (*draft.cases, ("The sheets", incoming))
        for name, other in others:
            first = combined(first, other, name)
        incoming = first
    merged, arrivals = case, []
    for table in incoming.filled():
        key = table.schema.key
        if key == "notes":
            continue
        modes = _modes(case[key], table)
        mode = chosen[key] if chosen.get(key) in modes else next(iter(modes))
        if mode == "append":
            merged = merged.with_tables(joined(case[key], table))
        else:
            merged = merge_table(merged, table, mode)
        arrivals.append(Arrival(table, _summary(table), modes, mode))
    if case.filled():
        merged = aligned(merged, notes)
    elif case.name == Case().name:
        merged = replace(merged, name=draft.name or case.name)
    if any(entry.plan.answers.time_zone for entry in draft.entries):
        merged = lined_up(merged, notes)
    merged, asked = _questioned(merged, {a.table.schema.key for a in arrivals}, answers, notes)
    fresh = ~np.isin(incoming["notes"]["text"], case["notes"]["text"])
    if fresh.any():
        merged = merge_table(merged, incoming["notes"].take(fresh), "append")
    merged = with_notes(merged, notes)
    found = errors(p for table in merged.filled() for p in check_table(merged, table.schema.key))
    told = (*notes, *import_notes(incoming))
    problems = tuple(describe_all(found, merged))
    return Review(merged, tuple(arrivals), told, problems, Summary.of(merged), tuple(asked))


def _questioned(
    case: Case, arriving: set[str], answers: Mapping[str, str], notes: list[str]
) -> tuple[Case, list[tuple[Doubt, str | None]]]:
    """The case with the remedies picked, and the doubts. One remedy may lift the next doubt."""
    asked: dict[str, tuple[Doubt, str | None]] = {}
    while True:
        fresh = (d for d in doubts(case, Summary.of(case)) if d.key not in asked)
        doubt = next((d for d in fresh if arriving.intersection(d.tables)), None)
        if doubt is None:
            return case, list(asked.values())
        asked[doubt.key] = doubt, (answer := answers.get(doubt.text))
        if answer is not None:
            case = doubt.remedies[answer].change(case)
            notes.append(f"{doubt.text} {doubt.remedies[answer].words}.")


def _modes(old: Table, new: Table) -> dict[MergeMode, str]:
    """The ways that make sense, likeliest first."""
    if not len(old):
        return {"replace": "New table"}
    modes: dict[MergeMode, str] = {}
    replacing = f"Replace the present {counted(len(old), 'row')}"
    if old.schema.series is not None:
        shared = len(old.series().keys() & new.series().keys())
        if same_hours(old, new):
            modes["update"] = f"Update {shared} and add {len(new.series()) - shared} series"
        modes["replace"] = replacing
        if old.series().keys() == new.series().keys() and old.has("time") and new.has("time"):
            modes["append"] = "Append as further hours"
        return modes
    shared = sum(name in old.row_of for name in new["name"]) if old.schema.named else 0
    if shared and shared == len(old.row_of.keys() & new.row_of.keys()):
        modes["update"] = f"Update {counted(shared, 'row')} by name, add {len(new) - shared:,}"
    modes["replace"] = replacing
    if not old.schema.single_row:
        modes["append"] = f"Append to the present {counted(len(old), 'row')}"
    return modes


def _summary(table: Table) -> str:
    """Counts and totals, to be checked against the file."""
    if table.schema.series is not None:
        parts = [counted(len(table), "hour"), f"{len(table.series())} series"]
        if table.schema.key == "load" and table.series() and len(table):
            total = np.nansum(list(table.series().values()), axis=0)
            parts += [f"peak {total.max():,.1f} MW", f"{total.sum() / 1000:,.1f} GWh"]
        return ", ".join(parts)
    totals = [
        f"{table.column(key).label.lower()} {np.nansum(table[key]):,.1f} MW"
        for key in _TOTALLED
        if key in table.schema.by_key and table.schema.named and table.has(key)
    ]
    return ", ".join([counted(len(table), "row"), *totals])
