"""Scenarios: named differences from the base case, applied to it and recorded from edits.

Load growth applies first, then the rows of Scenario changes. Profiles, notes
and the drawing of existing elements are common to all scenarios.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from gridrel.model import cells
from gridrel.model.case import Case
from gridrel.model.differences import (
    Difference,
    difference,
    differing,
    identity_keys,
    item_finder,
    item_namer,
)
from gridrel.model.load_level import grow_load
from gridrel.model.problems import InputError, Problem, raise_errors
from gridrel.model.table import Table
from gridrel.model.tables import SCHEMAS
from gridrel.model.validation import check_table

_CHANGES = "scenario_changes"
_KEYS = {schema.title.casefold(): key for key, schema in SCHEMAS.items()}

#: The Load tables grown last, by their identity and the factor, so that an edit need not wait.
_grown_loads: dict[tuple[int, float], tuple[Table, Table]] = {}
_MOST_GROWN = 4


@dataclass
class _Trace:
    """Where the rows and cells of a scenario's table come from.

    Attributes:
        rows: For each of them, its row in the base table, where added rows count on from the end.
        written: By such a row and a column key, the row of Scenario changes that wrote the cell.
        added: By such a row, the first row of Scenario changes that adds it.
    """

    rows: np.ndarray
    written: dict[tuple[int, str | None], int] = field(default_factory=dict)
    added: dict[int, int] = field(default_factory=dict)
    retired: set[int] = field(default_factory=set)


def is_common(key: str) -> bool:
    """Whether a table is the same in every scenario."""
    return key in ("profiles", "notes", "scenarios", _CHANGES)


def grown_case(base: Case, name: str) -> Case:
    """The base case with a scenario's load growth, before its other changes."""
    scenarios = base["scenarios"]
    load, factor = base["load"], 1 + scenarios.values("load_growth")[scenarios.row_of[name]]
    if factor == 1 or not len(load):
        return grow_load(base, factor)
    if (known := _grown_loads.get((id(load), factor))) is None:
        known = load, grow_load(Case().with_tables(load), factor)["load"]
        if len(_grown_loads) >= _MOST_GROWN:
            _grown_loads.clear()
        _grown_loads[id(load), factor] = known
    return grow_load(base.with_tables(Table(load.schema)), factor).with_tables(known[1])


def apply_scenario(base: Case, name: str) -> Case:
    """The case of a scenario; "" is the base case. Raises `InputError` if a change does not fit."""
    if name and name not in base["scenarios"].row_of:
        known = ", ".join(base.names("scenarios")) or "none"
        raise InputError(f"There is no scenario “{name}”. The case has: {known}.")
    case, problems = scenario_case(base, name)
    # A change under a misspelt scenario may have been meant for this one.
    raise_errors(problems + (check_table(base, _CHANGES, "scenario") if name else []), base)
    return case


def scenario_case(base: Case, name: str) -> tuple[Case, list[Problem]]:
    """The case of a scenario with every change that fits, and the problems of the others."""
    return _build(base, name)[:2] if name else (base, [])


def without_scenarios(case: Case) -> Case:
    """A case on its own, such as a scenario's, to which no further scenario can be applied."""
    return case.with_tables(*(Table(SCHEMAS[key]) for key in ("scenarios", _CHANGES)))


def check_scenarios(base: Case, shown: str = "") -> list[Problem]:
    """Changes that no longer fit the base case, and the bad cells that changes write.

    The cells of the scenario `shown` are left out, for a caller that checks its case itself.
    """
    found = []
    for name in base.names("scenarios"):
        case, problems, traces = _build(base, name)
        cells_at_fault = [p for key in traces if name != shown for p in check_table(case, key)]
        located = (_located(p, case, traces) for p in cells_at_fault)
        found += problems + [problem for problem in located if problem.table == _CHANGES]
    return found


def located_in_base(base: Case, name: str, problems: Iterable[Problem]) -> list[Problem]:
    """The problems of a scenario's case, each at the cell of the base case that has to be mended.

    For a cell that the scenario writes, or a row that it adds, that is in Scenario changes.
    """
    problems = list(problems)
    if not name or not problems:
        return problems
    case, _, traces = _build(base, name)
    return [_located(problem, case, traces) for problem in problems]


def changed_names(base: Case, name: str) -> dict[str, set[str]]:
    """By table key, the items that a scenario adds or changes."""
    changes = base[_CHANGES]
    found = defaultdict(set)
    for row in np.flatnonzero((changes["scenario"] == name) & (changes["action"] != "retire")):
        if name and (key := _KEYS.get(changes["table"][row].casefold())):
            found[key].add(changes["item"][row])
    return dict(found)


def new_names(case: Case, key: str) -> list[str]:
    """The items that any scenario adds to a table, or puts in service."""
    changes, schema = case[_CHANGES], SCHEMAS[key]
    rows = zip(*(changes[k] for k in ("table", "action", "item", "column", "value")), strict=True)
    return [
        item
        for title, action, item, header, value in rows
        if title.casefold() == schema.title.casefold()
        if action == "add" or (header.casefold(), value.casefold()) == ("in service", "yes")
    ]


def record_scenario(base: Case, name: str, edited: Case) -> Case:
    """The base case whose scenario `name` gives `edited`."""
    grown = grown_case(base, name)
    if set(base.names("profiles")) - set(edited.names("profiles")):
        raise InputError("All scenarios share the profiles. Rename or delete one in the base case.")
    # A rename rewrites Scenario changes, but one made here is no concern of other scenarios.
    edited = edited.with_tables(base[_CHANGES])
    rows: list[dict[str, str]] = []
    for key in SCHEMAS:
        if is_common(key):
            base = base.with_tables(edited[key])
        elif edited[key] is not grown[key] and edited[key] != grown[key]:
            found = difference(grown[key], edited[key])
            rows += _change_rows(name, grown[key], edited[key], found)
            base = base.with_tables(_with_drawing(base[key], edited[key], found))
    others = base[_CHANGES].take(base[_CHANGES]["scenario"] != name)
    return base.with_tables(others.extended(Table.from_rows(others.schema, rows)))


def rename_in_changes(case: Case, target: str, renamed: Mapping[str, str]) -> Case:
    """The case with Scenario changes following new names in a table of the base case."""
    changes = case[_CHANGES]
    if not len(changes):
        return case
    texts = {key: changes[key].tolist() for key in ("item", "column", "value")}

    def follow(text: str) -> str:
        return cells.join_names(renamed.get(part, part) for part in cells.split_names(text))

    for row, title in enumerate(changes["table"]):
        if (key := _KEYS.get(title.casefold())) is None:
            continue
        schema, (item, header, value) = SCHEMAS[key], (texts[k][row] for k in texts)
        if key == target and changes["action"][row] != "add":
            texts["item"][row] = renamed.get(item, item)
        elif not schema.named and any(target in c.refers_to for c in schema.columns):
            texts["item"][row] = _renamed_item(key, item, target, renamed)
        if key == "load" and target == "areas":
            texts["column"][row] = renamed.get(header, header)
        for column in schema.columns:
            if column.header.casefold() == header.casefold() and target in column.refers_to:
                texts["value"][row] = follow(value) if column.many else renamed.get(value, value)
    for key, column_texts in texts.items():
        changes = changes.with_column(key, column_texts)
    return case.with_tables(changes)


def _unreadable_growth(base: Case, name: str) -> list[Problem]:
    row = base["scenarios"].row_of[name]
    growth = base["scenarios"].cell(row, "load_growth")
    if growth is None or (isinstance(growth, float) and growth > -1):
        return []
    return [Problem("scenarios", row, "load_growth", "Give a share above −1, such as 0.05.")]


def _build(base: Case, name: str) -> tuple[Case, list[Problem], dict[str, _Trace]]:
    changes = base[_CHANGES]
    problems = _unreadable_growth(base, name)
    by_table = defaultdict(list)
    for row in np.flatnonzero(changes["scenario"] == name).tolist():
        key = _KEYS.get(changes["table"][row].casefold())
        if key is None or is_common(key):
            problems.append(Problem(_CHANGES, row, "table", "Scenarios change no such table."))
        else:
            by_table[key].append(row)
    case = grown_case(base, name)
    changed = {key: _changed(case[key], changes, rows, problems) for key, rows in by_table.items()}
    traces = {key: trace for key, (_, trace) in changed.items()}
    case = case.with_tables(*(table for table, _ in changed.values()))
    return _retire(case, {key: t for key, t in traces.items() if t.retired}), problems, traces


def _located(problem: Problem, case: Case, traces: Mapping[str, _Trace]) -> Problem:
    if problem.table is None or problem.table not in traces or problem.row is None:
        return problem
    table, trace = case[problem.table], traces[problem.table]
    if problem.row >= len(table):
        return replace(problem, row=None)
    row = int(trace.rows[problem.row])
    if (change := trace.written.get((row, problem.column))) is not None:
        return replace(problem, table=_CHANGES, row=change, column="value")
    if row not in trace.added:
        return replace(problem, row=row)
    header = f"{table.column(problem.column).header} of the" if problem.column else "The"
    message = f"{header} row that this adds to {table.schema.title}: {problem.message}"
    return Problem(_CHANGES, trace.added[row], "item", message, problem.severity)


def _renamed_item(key: str, item: str, target: str, renamed: Mapping[str, str]) -> str:
    parts, keys = cells.split_names(item), identity_keys(key)
    if len(parts) != len(keys):
        return item
    refers = (target in SCHEMAS[key].by_key[column].refers_to for column in keys)
    pairs = zip(parts, refers, strict=True)
    return cells.join_names(renamed.get(part, part) if ref else part for part, ref in pairs)


def _with_drawing(base: Table, edited: Table, found: Difference) -> Table:
    for column in base.schema.columns:
        if column.cosmetic and (rows := differing(base, edited, column.key, found.base_row)).size:
            values = edited.cells(column.key)
            base = base.with_cells(column.key, found.base_row[rows], [values[r] for r in rows])
    return base


def _change_rows(
    name: str, base: Table, edited: Table, found: Difference
) -> Iterator[dict[str, str]]:
    title = base.schema.title
    if base.added != edited.added or (base.schema.series and len(base) != len(edited)):
        what = "hours and columns" if base.schema.series else "columns"
        raise InputError(f"A scenario keeps the {what} of {title}. Change them in the base case.")
    old, new = item_namer(base), item_namer(edited)

    def change(action: str, item: str, row: int = 0, key: str = "") -> dict[str, str]:
        header = key and edited.column(key).header
        value = key and cells.as_text(edited.cell(row, key))
        fields = ("scenario", "action", "table", "item", "column", "value")
        return dict(zip(fields, (name, action, title, item, header, value), strict=True))

    for row in found.retired.tolist():
        yield change("retire", old(row))
    for key, rows in found.changed.items():
        yield from (change("change", new(row), row, key) for row in rows.tolist())
    for row in found.added.tolist():
        record = edited.record(row)
        if record.get("name") == new(row):
            del record["name"]
        yield from (change("add", new(row), row, key) for key in record or [""])


def _changed(
    table: Table, changes: Table, rows: list[int], problems: list[Problem]
) -> tuple[Table, _Trace]:
    """A table with some rows of Scenario changes applied, but none retired yet.

    Changes that do not fit join `problems`.
    """
    title, size, single = table.schema.title, len(table), table.schema.single_row
    row_of, trace = item_finder(table), _Trace(np.arange(size))
    keys = {column.header.casefold(): column.key for column in table.columns}
    added: dict[str, int] = {}
    writes: dict[str, dict[int, str]] = defaultdict(dict)
    for row in rows:
        action, item, header = (changes[key][row] for key in ("action", "item", "column"))
        key, value = keys.get(header.casefold()), changes["value"][row]
        if single and action in ("add", "change"):
            # The base case may have gained or lost its one row since this was written.
            action, item = "change" if size and header else "add", "1"
        if action not in changes.column("action").choices:
            problems.append(Problem(_CHANGES, row, "action", "Write add, retire or change."))
        elif (at := size if action == "add" else row_of(item)) is None:
            problems.append(Problem(_CHANGES, row, "item", f"“{item}” is not in {title}."))
        elif action == "retire":
            trace.retired.add(at)
        elif key is None and (header or action == "change"):
            problems.append(Problem(_CHANGES, row, "column", f"{title} has no column “{header}”."))
        elif not (single and size and key is None):
            if action == "add":
                at = added.setdefault(item, size + len(added))
                trace.added.setdefault(at, row)
            if key is not None:
                trace.written.setdefault((at, key), row)
            if key is not None and writes[key].setdefault(at, value) != value:
                message = "A row further up gives this cell another value."
                problems.append(Problem(_CHANGES, row, "value", message))
    for item, at in added.items():
        if table.schema.named and not item.startswith("#"):
            writes["name"].setdefault(at, item)
    table = table.with_blank_rows(size, len(added)) if added else table
    for key, values in writes.items():
        table = table.with_cells(key, list(values), list(values.values()))
    trace.rows = np.arange(len(table))
    return table, trace


def _retire(case: Case, traces: dict[str, _Trace]) -> Case:
    """Retired rows go. One that the rest of the case still names stays, out of service."""
    retired = {key: trace.retired for key, trace in traces.items()}
    kept: dict[str, set[int]] = {key: set() for key in retired}
    while True:
        left = case.with_tables(
            *(case[key].without_rows(sorted(retired[key] - kept[key])) for key in retired)
        )
        missed = {key: rows for key in retired if (rows := _still_named(left, case[key]))}
        if not missed:
            for key, trace in traces.items():
                trace.rows = np.delete(trace.rows, sorted(retired[key] - kept[key]))
            return left
        for key, rows in missed.items():
            kept[key] |= rows
            off = case[key].with_cells("in_service", sorted(rows), [False] * len(rows))
            case = case.with_tables(off)


def _still_named(left: Case, whole: Table) -> set[int]:
    """The rows of a table that a case no longer has, but refers to."""
    key = whole.schema.key
    if not (whole.schema.named and "in_service" in whole.schema.by_key):
        return set()
    names = {
        name
        for table in left.filled()
        for column in table.schema.columns
        if key in column.refers_to and column.key in table.arrays
        for text in set(table[column.key])
        for name in (cells.split_names(text) if column.many else (text,))
    }
    return {whole.row_of[name] for name in (names & whole.row_of.keys()) - set(left.names(key))}
