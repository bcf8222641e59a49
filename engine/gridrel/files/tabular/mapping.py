"""A proposal for each column of a sheet of records, such as units or branches."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from gridrel.files.tabular import units, vocabulary
from gridrel.files.tabular.answers import Log, Question, listed
from gridrel.files.tabular.dates import looks_like_date
from gridrel.files.tabular.doubts import ask_about_units
from gridrel.files.tabular.equivalents import readable
from gridrel.files.tabular.headers import (
    ALIAS,
    DOUBTFUL,
    LOOSE,
    WRONG_UNIT,
    Header,
    Match,
    fold,
    is_numeric,
    loose_match,
    match_by_unit,
    matches,
    spelled_out,
    split_unit,
    unit_anywhere,
    words,
)
from gridrel.files.tabular.layout import KEPT_MARK
from gridrel.files.tabular.log_headers import with_log_options, without_needless_doubts
from gridrel.files.tabular.plan import COUNT, KEEP, ColumnPlan, SheetPlan, wanted_unit
from gridrel.files.tabular.sheet import Sheet
from gridrel.files.tabular.statuses import is_flag
from gridrel.model.cells import as_text
from gridrel.model.schema import Column, TableSchema

_COUNTS = set(map(fold, vocabulary.phrases(vocabulary.COUNTS)))
_CAPACITIES = vocabulary.phrases(vocabulary.CAPACITIES)
_NOT_CAPACITY = set(vocabulary.phrases(vocabulary.NOT_CAPACITY))
# Columns that need not be looked for once any of some others is found.
_ENOUGH = {
    "outage_rate": {"mttf_h", "forced_outage_rate"},
    "forced_outage_rate": {"mttf_h", "outage_rate"},
    "energy_mwh": {"duration_h"},
}
_LETTERED = re.compile(r"(?:line|branch|thermal)?(?:rating|limit)([abc])(?:mva)?")
_TITLE_UNIT = re.compile(r"(?<![\d/])(?<!\d )\b(kW|GW)\b")


def map_records(
    headers: list[Header], schema: TableSchema, log: Log, rows: Sequence[list[Any]]
) -> list[ColumnPlan]:
    """Give each declared column the header that names it best, and ask where that is in doubt.

    `rows` are the first of the data.
    """
    schema = readable(schema)
    if schema.key == "branches":
        headers = [_lettered(header, headers) for header in headers]
    columns = [[row[at] for row in rows if row[at] != ""] for at in range(len(headers))]
    options = _options(headers, schema, columns)
    taken: dict[int, Match] = {}
    for at, match in options:
        if at not in taken and all(match.key != other.key for other in taken.values()):
            taken[at] = match
    if schema.key == "outage_log":
        taken = without_needless_doubts(taken)
    plans = [kept(header) for header in headers]
    if schema.key == "units" and len(ratings := _rival_capacities(headers, options, taken)) > 1:
        taken = {at: match for at, match in taken.items() if match.key != "capacity_mw"}
        at, match = next(iter(ratings.items()))
        plans[at] = ColumnPlan(headers[at].text, match.key, match.unit)
        log.ask(_which(headers, ratings, schema.by_key[match.key], log))
    for at, match in taken.items():
        column = schema.by_key[match.key]
        if match.rank != WRONG_UNIT:
            plans[at] = ColumnPlan(headers[at].text, match.key, match.unit)
        rivals = {
            other: rival
            for other, rival in reversed(options)
            if (rival.key, rival.rank) == (match.key, match.rank) and other not in taken
        }
        repeated = any(headers[other].parts == headers[at].parts for other in rivals)
        unsure = match.rank >= DOUBTFUL and (is_numeric(column) or column.key != "name")
        unsure &= is_numeric(column) or match.rank == LOOSE
        if unsure or repeated or (rivals and is_numeric(column)):
            log.ask(_which(headers, {at: match, **dict(sorted(rivals.items()))}, column, log))
    ask_about_units(plans, columns, schema, log)
    for at, header in enumerate(headers if schema.key == "units" else ()):
        if at not in taken and fold(header.text) in _COUNTS:
            plans[at] = ColumnPlan(header.text, COUNT)
            break
    return plans


def is_recognised(text: str, schema: TableSchema) -> bool:
    """Whether a header might be read as anything but a kept column."""
    return bool(_options([Header(text, (text,))], readable(schema), [[]])) or fold(text) in _COUNTS


def kept(header: Header) -> ColumnPlan:
    """The plan of a column that no study reads."""
    return ColumnPlan(header.text, KEEP, name=header.text.removesuffix(KEPT_MARK))


def with_title_unit(sheet: Sheet, plan: SheetPlan) -> SheetPlan:
    """Where the text above a table speaks of kW or GW, ask about columns that give no unit."""
    above = (c for row in sheet.rows[: plan.header_row] for c in row if isinstance(c, str))
    found = _TITLE_UNIT.search(" | ".join(above))
    silent = [
        at
        for at, column in enumerate(plan.columns)
        if not column.unit and wanted_unit(plan.schema, column.role) == "MW"
    ]
    if not found or not silent:
        return plan
    columns = [
        replace(c, unit=found[1]) if at in silent else c for at, c in enumerate(plan.columns)
    ]
    doubts = list(plan.doubts)
    for group in [silent] if plan.schema.series else [[at] for at in silent]:
        first = plan.columns[group[0]]
        start = (
            "*=series"
            if plan.schema.series
            else _answer(first.header, plan.schema.by_key[first.role])
        )
        text = (
            f"{Log(sheet.place).at(header=first.header)}: the header gives no unit, and the text "
            f"above the table speaks of {found[1]}."
        )
        choices = {f"{start} ({unit})": f"The values are in {unit}" for unit in (found[1], "MW")}
        doubts.append(Question("column", text, choices, tuple(group)))
    return replace(plan, columns=tuple(columns), doubts=tuple(doubts))


def _options(
    headers: list[Header], schema: TableSchema, columns: list[list[Any]]
) -> list[tuple[int, Match]]:
    """Every pairing of a header with a declared column, best first."""
    usable = {at: h for at, h in enumerate(headers) if not h.text.endswith(KEPT_MARK)}
    options = [(at, match) for at, header in usable.items() for match in matches(header, schema)]
    options = [(at, match) for at, match in options if not _belied(match, columns[at])]
    if any({"existing", "cap"} <= words(header.text) for header in headers):
        # In a list for expansion planning, the least capacity is the least to be built.
        built = {at for at, header in usable.items() if "cap" in words(header.text)}
        options = [(at, m) for at, m in options if m.key != "min_output_mw" or at not in built]
    if schema.key == "outage_log":
        options = with_log_options(options, usable, columns)
    options += list(_unit_options(usable, schema, [o for o in options if o[1].rank <= ALIAS]))
    options += _loose_options(usable, schema, {m.key for _, m in options if m.rank <= ALIAS})
    if schema.key == "units" and all(m.key != "capacity_mw" for _, m in options):
        options += _capacities(headers, every=True)
    place = {column.key: at for at, column in enumerate(schema.columns)}

    def merit(option: tuple[int, Match]) -> tuple[int, bool, int, int, int]:
        at, match = option
        # "Load (kW)" may be a rating in MVA, but is sooner a load in MW.
        wanted = schema.by_key[match.key].unit
        foreign = bool(match.unit) and units.quantity(match.unit) != units.quantity(wanted)
        return match.rank, foreign and bool(wanted), place[match.key], match.order, at

    return sorted(options, key=merit)


def _belied(match: Match, cells: list[Any]) -> bool:
    """Whether a column's cells show that its header means something else."""
    if match.key == "out_of_service":
        return not all(is_flag(as_text(cell)) for cell in cells)
    if match.key == "in_service":
        return bool(cells) and all(map(looks_like_date, cells))
    return False


def _lettered(header: Header, headers: list[Header]) -> Header:
    """Beside Rating (B), Rating (A) is not in amperes."""
    found = [_LETTERED.fullmatch(fold(other.text)) for other in (header, *headers)]
    if found[0] and {"a", "b"} <= {other[1] for other in found if other}:
        return replace(header, parts=(f"Rate {found[0][1]}",))
    return header


def _rival_capacities(
    headers: list[Header], options: list[tuple[int, Match]], taken: dict[int, Match]
) -> dict[int, Match]:
    """A fleet's columns of capacity, such as nameplate and summer, the likeliest first."""
    at, best = next(((at, m) for at, m in taken.items() if m.key == "capacity_mw"), (0, None))
    if best is None or best.rank == WRONG_UNIT or fold(split_unit(headers[at].text)[0]) == "cap":
        return {}
    found = dict(_capacities(headers, every=best.rank >= DOUBTFUL))
    found |= {c: m for c, m in options if (m.key, m.rank) == (best.key, best.rank)}
    free = [c for c in found if c == at or c not in taken]
    return {c: found[c] for c in sorted(free, key=lambda c: (_preference(headers[c]), c != at))}


def _preference(header: Header) -> int:
    said = words(header.text)
    return next((n for n, word in enumerate(_CAPACITIES) if word in said), len(_CAPACITIES))


def _capacities(headers: list[Header], *, every: bool) -> list[tuple[int, Match]]:
    """The columns of MW that may be a fleet's capacity: those headed as one, or `every` one."""
    found = []
    for at, header in enumerate(headers):
        label, unit = unit_anywhere(header)
        order = _preference(header)
        usable = units.quantity(unit) == "power" and not header.text.endswith(KEPT_MARK)
        if usable and not words(label) & _NOT_CAPACITY and (every or order < len(_CAPACITIES)):
            found.append((at, Match("capacity_mw", unit, LOOSE, order)))
    return found


def _unit_options(
    headers: dict[int, Header], schema: TableSchema, sure: list[tuple[int, Match]]
) -> Iterator[tuple[int, Match]]:
    """Headers that a unit makes plain, for the columns that no other header names."""
    if schema.key == "branches":
        headers = {at: spelled_out(header) for at, header in headers.items()}
    for key, names in vocabulary.WITH_UNIT.get(schema.key, {}).items():
        for at, header in headers.items():
            free = all(other != at and found.key != key for other, found in sure)
            if free and (match := match_by_unit(header, schema.by_key[key], names.split(", "))):
                yield at, match


def _loose_options(
    headers: dict[int, Header], schema: TableSchema, found: set[str]
) -> Iterator[tuple[int, Match]]:
    """Near misses, for the columns that a table cannot do without."""
    for key, others in _ENOUGH.items():
        found = found | {key} if found & others and schema.key != "units" else found
    for column in schema.columns:
        vital = column.required or column.key in ("forced_outage_rate", "outage_rate", "rating_mva")
        if vital and column.key not in found:
            for at, header in headers.items():
                if match := loose_match(header, column, schema):
                    yield at, match


def _answer(header: str, column: Column) -> str:
    return f"{header}={column.label}"


def _which(headers: list[Header], found: dict[int, Match], column: Column, log: Log) -> Question:
    choices = {}
    for at, match in found.items():
        unit = column.unit if match.rank == WRONG_UNIT else match.unit or column.unit
        answer = _answer(headers[at].text, column) + (unit and f" ({unit})")
        choices[answer] = f"“{headers[at].text}” is {column.label}" + (unit and f", in {unit}")
        if column.key == "derating_mw" and match.rank == LOOSE:
            choices[f"{headers[at].text}=Available ({unit})"] = "It is the capacity that was left"
        if column.key == "rating_mva" and not match.unit and "a" in words(headers[at].text):
            choices[f"{_answer(headers[at].text, column)} (amps)"] = "It is Rating, in amps"
    first = headers[next(iter(found))].text
    if len(found) > 1:
        names = listed(f"“{headers[at].text}”" for at in found)
        cause = f"{log.place}: each of the columns {names} might be {column.header}."
    elif match.rank == WRONG_UNIT:
        cause = f"{log.at(header=first)}: {match.unit} does not convert to {column.header}."
        # Values in another quantity are no more of use under another name.
        kept_only = units.quantity(match.unit) not in ("apparent power", "power")
        choices = {
            f"{first}=keep": "Keep the column, but do not use it",
            **({} if kept_only else choices),
        }
    else:
        cause = f"{log.at(header=first)}: this might be {column.header}."
    if not column.required or len(found) == 1:
        choices.setdefault(
            f"{first}=keep", f"Do not use “{first}”" if len(found) == 1 else "None is"
        )
    return Question("column", cause, choices, tuple(found))
